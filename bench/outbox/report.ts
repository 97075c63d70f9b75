import { once } from 'node:events';
import { type AddressInfo, connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Bench, median, printTable } from '../harness.js';
import { addTenants } from '../seeds.js';
import { newDatabase, openOutboxHost, Sampled } from './site.js';

const SAMPLES = 300;
const IDLE = { tenants: 10_000, schemas: 1000 };

/** The time from before an event's only statement, which also commits it, to the start of its handler. */
async function timeDeliveries(serverUrl: string, isApart: boolean): Promise<number[]> {
  const url = await newDatabase(serverUrl);
  let onHandled = (): void => undefined;
  const worker = await openOutboxHost(url, () => onHandled());
  const publisher = isApart ? await openOutboxHost(url, () => undefined) : worker;
  await worker.tenants.create({ id: 'one', site: 'default' });
  await worker.listen({ port: 0 });
  const times: number[] = [];
  for (let n = 0; n < SAMPLES; n++) {
    await sleep(20 + Math.random() * 10);
    const started = performance.now();
    const handled = new Promise<number>((resolve) => {
      onHandled = () => resolve(performance.now());
    });
    await publisher.runAs('one', (call) => call.resolve(Sampled).publish({ n }));
    times.push((await handled) - started);
  }
  await Promise.all([publisher.stop(), worker.stop()]);
  return times.sort((a, b) => a - b);
}

/** A proxy on loopback that counts each statement which PostgreSQL is asked to execute. */
async function countStatements(url: string): Promise<{ url: string; count(): number; close(): void }> {
  const target = new URL(url);
  let count = 0;
  const server = createServer((client) => {
    const upstream = connect(Number(target.port), target.hostname);
    // The first message has no type before its length.
    let [rest, start] = [Buffer.alloc(0), 0];
    client.on('data', (chunk: Buffer) => {
      rest = Buffer.concat([rest, chunk]);
      while (rest.length >= start + 4 && rest.length >= start + rest.readInt32BE(start)) {
        if (start === 1 && 'EQ'.includes(String.fromCharCode(rest[0] as number))) count++;
        [rest, start] = [rest.subarray(start + rest.readInt32BE(start)), 1];
      }
    });
    for (const [from, to] of [
      [client, upstream],
      [upstream, client],
    ] as const)
      from.on('error', () => to.destroy()).pipe(to);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const port = String((server.address() as AddressInfo).port);
  return { url: Object.assign(new URL(url), { port }).href, count: () => count, close: () => server.close() };
}

async function countIdleStatements({ url: serverUrl, quick }: Bench): Promise<number> {
  const url = await newDatabase(serverUrl);
  const seeder = await openOutboxHost(url, () => undefined);
  await addTenants(seeder, url, { sites: ['default'], ...IDLE }).finally(() => seeder.stop());
  const proxy = await countStatements(url);
  const host = await openOutboxHost(proxy.url, () => undefined);
  await host.listen({ port: 0 });
  await sleep(5000);
  const [before, seconds] = [proxy.count(), quick ? 10 : 60];
  await sleep(seconds * 1000);
  const rate = (proxy.count() - before) / seconds;
  await host.stop();
  proxy.close();
  return rate;
}

/** Prints how soon a handler starts, and what an idle fleet costs. */
export async function reportOutbox(bench: Bench): Promise<void> {
  const rows = [['commit to handler', 'p50 ms', 'p99 ms']];
  for (const isApart of [false, true]) {
    const times = await timeDeliveries(bench.url, isApart);
    const figures = [median(times), times[Math.floor(0.99 * times.length)] as number];
    rows.push([isApart ? 'on another host' : 'on the same host', ...figures.map((each) => each.toFixed(1))]);
  }
  printTable(rows);
  printTable([
    ['idle', 'statements/s'],
    [`${IDLE.tenants} tenants, ${IDLE.schemas} schemas`, (await countIdleStatements(bench)).toFixed(1)],
  ]);
}
