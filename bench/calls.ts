import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import pg from 'pg';
import { defineSite, openHost } from 'polysite';
import { Order } from '../sites/default/entities.js';
import { GetOrderRequest, GetOrderResponse } from '../sites/default/gen/terminal/v1/order.js';
import defaultSite from '../sites/default/index.js';
import type { Bench, Benchmark, Session } from './harness.js';
import { type Exchange, exchange, load } from './load.js';
import { CONSTANT_REPLY, sampleOrder } from './servers/orders.js';

const TENANTS = Array.from({ length: 10 }, (_, n) => `tenant-${n}`);
const ORDERS_EACH = 1000;
const WARM_UP_MS = 3000;

let seeded: Promise<Map<string, string>> | undefined;

/** Ten tenants in shared tables, with the same ids. Returns their keys. */
async function seed(url: string): Promise<Map<string, string>> {
  const host = await openHost({
    config: { servers: { main: { url } } },
    sites: [defineSite({ id: 'bench', extends: defaultSite })],
  });
  const client = new pg.Client(url);
  await client.connect();
  const keys = new Map<string, string>();
  for (const tenant of TENANTS) {
    await host.tenants.create({ id: tenant, site: 'bench' });
    keys.set(tenant, (await host.keys.create({ tenants: [tenant] })).key);
    const rows = Array.from({ length: ORDERS_EACH }, (_, n) => {
      const { id, bookingNo, containerNo, amount, fee, eta, hazardous } = sampleOrder(tenant, n);
      return { id, bookingNo, containerNo, amount, fee, eta, hazardous };
    });
    await host.runAs(tenant, (call) => call.resolve(Order).insertMany(rows));
    await client.query(`create schema if not exists unguarded;
      create table if not exists unguarded."ORDERS" (like site_bench."ORDERS" including all);
      set polysite.tenant = '${tenant}';
      insert into unguarded."ORDERS" select * from site_bench."ORDERS"`);
  }
  await client.query('vacuum analyze site_bench."ORDERS", unguarded."ORDERS"');
  await Promise.all([client.end(), host.stop()]);
  return keys;
}

async function openServers({ url, quick }: Bench, contenders: readonly string[], constant: boolean): Promise<Session> {
  seeded ??= seed(url);
  const keys = await seeded;
  const exchanges = Array.from({ length: TENANTS.length * ORDERS_EACH }, (_, index): Exchange => {
    const tenant = TENANTS[index % TENANTS.length] as string;
    const order = sampleOrder(tenant, (index * 7919) % (ORDERS_EACH - 3));
    return exchange(
      '/terminal.v1.OrderService/GetOrder',
      { 'x-tenant-id': tenant, 'x-api-key': keys.get(tenant) as string },
      GetOrderRequest.encode({ id: order.id }).finish(),
      GetOrderResponse.encode(constant ? CONSTANT_REPLY : { order }).finish(),
    );
  });
  const children: ChildProcess[] = [];
  const ports = new Map<string, number>();
  const close = async (): Promise<void> => {
    await Promise.all(children.map((child) => child.kill() && once(child, 'exit')));
  };
  try {
    for (const name of contenders) {
      const program = new URL(`./servers/${name.startsWith('polysite') ? 'polysite' : 'peers'}.ts`, import.meta.url);
      const child = fork(program, [name], { env: { ...process.env, DATABASE_URL: url } });
      children.push(child);
      const port = await new Promise<number>((resolve, reject) => {
        child.once('message', resolve).once('exit', () => reject(new Error(`The server ${name} did not start.`)));
      });
      ports.set(name, port);
      await load(port, exchanges, WARM_UP_MS);
    }
  } catch (error) {
    await close();
    throw error;
  }
  return {
    rounds: quick ? 7 : 11,
    measure: (name) => load(ports.get(name) as number, exchanges, quick ? 1200 : 2500),
    close,
  };
}

export const callBenchmarks: readonly Benchmark[] = [
  {
    ours: 'polysite-constant',
    ratios: { dispatch_vs_grpcjs: 'grpcjs' },
    unit: 'calls/s',
    open: (bench, contenders) => openServers(bench, contenders, true),
  },
  {
    ours: 'polysite-read',
    ratios: { read_vs_knex: 'knex', read_vs_knex_rls: 'knex-rls' },
    unit: 'calls/s',
    open: (bench, contenders) => openServers(bench, contenders, false),
  },
];
