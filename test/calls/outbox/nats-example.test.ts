import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'nats';
import { defineSink, defineSite } from 'polysite';
import { expect, onTestFinished, test, vi } from 'vitest';
import example, { MeterRead } from '../../../examples/nats/sites/default/index.js';
import { scratch, startHost } from '../../support/host.js';
import { needs } from '../../support/programs.js';

async function startNats(store, port = '-1') {
  const child = spawn('nats-server', ['--jetstream', '--addr', '127.0.0.1', '--port', port, '--store_dir', store]);
  const closed = once(child, 'close');
  const stop = () => {
    child.kill();
    return closed;
  };
  onTestFinished(stop);
  let log = '';
  child.stderr.on('data', (chunk) => {
    log += chunk;
  });
  await expect.poll(() => log).toContain('Server is ready');
  return { stop, port: /client connections on 127\.0\.0\.1:(\d+)/.exec(log)[1] };
}

test('examples/nats stores each event once and in order, through a repeated send and a restart of NATS', async (context) => {
  onTestFinished(() => void vi.unstubAllEnvs());
  needs('nats-server', context);
  const store = scratch();
  const { port, stop } = await startNats(store);
  const servers = `127.0.0.1:${port}`;
  vi.stubEnv('NATS_URL', servers);
  async function useStreams(work) {
    const connection = await connect({ servers });
    return work((await connection.jetstreamManager()).streams).finally(() => connection.close());
  }
  await useStreams((streams) => streams.add({ name: 'EVENTS', subjects: ['events.>'] }));

  const sent = [];
  const forgetful = defineSink('nats').wrap(async (event, next) => {
    await next();
    if (sent.push(event.id) === 1) throw new Error('The host has died before it could record this.');
  });
  const app = await startHost({
    sites: [example, defineSite({ id: 'north', events: [forgetful] })],
    tenants: [{ id: 'acme', site: 'north' }],
    config: { settings: { 'schedule-readMeters': { cron: 'never' } } },
  });
  await app.serve();
  const publish = (wattHours) => app.as('acme', [MeterRead], (read) => read.publish({ meter: 'M1', wattHours }));
  const ids = [await publish(1n), await publish(2n)];
  await expect.poll(() => sent).toEqual([ids[0], ...ids]);

  await stop();
  ids.push(await publish(3n));
  await expect.poll(() => app.logs.filter(({ error }) => error).length).toBeGreaterThan(1);
  await startNats(store, port);
  await expect.poll(() => sent.at(-1)).toBe(ids[2]);

  const stored = await useStreams(async (streams) => {
    const { messages } = (await streams.info('EVENTS')).state;
    return Promise.all(Array.from({ length: messages }, (_, at) => streams.getMessage('EVENTS', { seq: at + 1 })));
  });
  expect(stored.map((each) => [each.subject, each.header.get('Nats-Msg-Id'), each.json().data.wattHours])).toEqual(
    ids.map((id, at) => ['events.acme.meter.read', id, String(at + 1)]),
  );
});
