import { join } from 'node:path';
import { Clock, defineEvent, defineJob, defineSite } from 'polysite';
import { expect, test } from 'vitest';
import { listMessages } from '../../../src/calls/outbox/listing.js';
import { runJob } from '../../../src/calls/outbox/run-job.js';
import { cli } from '../../support/command-line.js';
import { scratch, startHost, tablesFor } from '../../support/host.js';
import { createGate, movableClock, Note } from './support.js';

const Moved = defineEvent('box.moved', { key: (data) => data.box });
const Send = defineJob('send');
const Nightly = defineJob('nightly', { schedule: { cron: '30 2 * * *', timeZone: 'Europe/Oslo' } });
const migrations = tablesFor(Note);

/** A host, and commands with the same site and database. Handlers fail for the texts and tenants in `failing`. */
async function start(tenants = [{ id: 'acme' }], outbox = {}) {
  const [clock, failing, gates] = [movableClock(new Date('2027-01-01T12:00Z').getTime()), new Set(), new Map()];
  const handler = {
    needs: { notes: Note },
    async run({ type, data }, { notes }, call) {
      const text = data?.text ?? type;
      await gates.get(text)?.promise;
      await notes.insert({ text });
      if (failing.has(text) || failing.has(call.tenant)) throw new Error('no \x1b[2J way to postgres://u:hunter2@db');
    },
  };
  const site = defineSite({
    id: 'default',
    migrations,
    tables: [Note],
    services: [Clock.replace({ create: () => clock })],
    events: [Moved, Moved.handler('log').provide(handler)],
    jobs: [Send.provide(handler), Nightly.provide(handler)],
  });
  const config = { outbox: { attempts: 1, ...outbox } };
  const app = await startHost({
    sites: [site],
    config,
    tenants: tenants.map((each) => ({ site: 'default', ...each })),
  });
  const name = `polysite.test.${Math.random()}`;
  globalThis[name] = site;
  const folder = scratch({
    'default/index.js': `export default globalThis['${name}'];`,
    'polysite.yaml': JSON.stringify({ ...config, sites: ['default'], servers: { main: { url: `\${OUTBOX_URL}` } } }),
  });
  const command = (...args) => cli([...args, '--config', join(folder, 'polysite.yaml')], { OUTBOX_URL: app.db.url });
  const json = async (...args) => JSON.parse((await command(...args, '--json')).stdout);
  return {
    ...app,
    ...{ clock, failing, gates, command, json },
    run: () => app.host.outbox.runPending(),
    list: async (group, ...args) => (await json(group, 'list', ...args)).messages,
    async publish(text, tenant = 'acme') {
      return `${tenant}:${await app.as(tenant, [Moved], (moved) => moved.publish({ box: text[0], text, big: 7n }))}.0`;
    },
    notes: (tenant = 'acme') =>
      app.as(tenant, [Note], async (notes) => (await notes.find({ orderBy: ['id'] })).map(({ text }) => text)),
    findings: async () =>
      (await json('doctor'))
        .filter(({ check }) => check === 'outbox')
        .map(({ level, message }) => `${level}: ${message}`),
  };
}

test('events are listed by state, retried and discarded, also while their tenant is suspended', async () => {
  const app = await start();
  const ids = {};
  for (const text of ['A1', 'A2', 'B1', 'B2', 'B3', 'C1']) ids[text] = await app.publish(text);
  app.failing.add('A1').add('B1');
  await app.run();
  ids.D1 = await app.publish('D1');
  await app.host.tenants.suspend('acme');

  const listed = await app.list('outbox');
  expect(listed.map(({ key, state }) => `${key} ${state}`)).toEqual([
    'A failed',
    'A waiting',
    'B failed',
    'B waiting',
    'B waiting',
    'D pending',
  ]);
  expect(listed[0]).toEqual({
    ...{ id: ids.A1, tenant: 'acme', handler: 'event:box.moved/log', type: 'box.moved', key: 'A' },
    ...{ state: 'failed', attempts: 1, dueAt: null, error: expect.stringContaining('way to postgres://u:') },
  });
  expect(await app.list('outbox', '--state', 'delivered', '--with-data')).toMatchObject([
    { data: { text: 'C1', big: '7' } },
  ]);
  expect(await app.list('outbox', '--state', 'pending')).toMatchObject([
    { id: ids.D1, dueAt: expect.stringMatching(/^2027-01-01T12/) },
  ]);
  expect(await app.list('jobs')).toEqual([]);
  const { stdout } = await app.command('outbox', 'list', '--limit', '1');
  expect(stdout.split('\n').slice(1)).toEqual([
    expect.stringContaining('no \\x1b[2J way'),
    expect.stringContaining('There are more'),
    '',
  ]);
  expect(stdout).not.toContain('hunter2');
  expect(await app.findings()).toEqual([
    expect.stringMatching(/^failure: "acme" has 2 keys held up/),
    expect.stringMatching(/^warning: "acme" has 2 messages set aside/),
  ]);

  for (const [args, reason] of [
    [['outbox', 'retry', ids.A2], 'is waiting for an earlier message'],
    [['outbox', 'discard', ids.C1], 'has been delivered'],
    [['jobs', 'retry', ids.A1], 'There is no job'],
    [['outbox', 'retry', 'acme:none'], 'There is no event acme:none'],
    [['outbox', 'retry', 'acme'], 'TENANT:ROW'],
  ])
    expect(await app.command(...args)).toMatchObject({ code: 1, stderr: expect.stringContaining(reason) });
  app.failing.clear();
  expect(await app.json('outbox', 'retry', ids.A1)).toEqual({ id: ids.A1, retried: true });
  for (const text of ['B1', 'B2']) await app.command('outbox', 'discard', ids[text]);
  expect((await app.list('outbox')).map(({ id }) => id)).toEqual([ids.A1, ids.A2, ids.B3, ids.D1]);
  await app.host.tenants.resume('acme');
  await app.run();
  expect((await app.notes()).sort()).toEqual(['A1', 'A2', 'B3', 'C1', 'D1']);
  expect(await app.findings()).toEqual(['ok: No event or job is set aside or overdue.']);
  const logged = (await app.host.events.list()).filter(({ type }) => type.startsWith('message.'));
  expect(logged.map(({ type, details }) => [type, details.message])).toEqual([
    ['message.retried', ids.A1],
    ['message.discarded', ids.B1],
    ['message.discarded', ids.B2],
  ]);
});

test('a retry wakes a working host, and a running message is left alone', async () => {
  const app = await start();
  await app.serve();
  app.failing.add('A1');
  const id = await app.publish('A1');
  await expect.poll(() => app.logs.find(({ level }) => level === 'error')).toMatchObject({ message: id });
  await app.run();
  app.failing.clear();
  app.gates.set('A1', createGate());
  await app.command('outbox', 'retry', id);
  await expect
    .poll(() => app.list('outbox', '--state', 'running'), { timeout: 5000 })
    .toMatchObject([{ id, attempts: 1 }]);
  for (const verb of ['retry', 'discard'])
    expect(await app.command('outbox', verb, id)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('is running'),
    });
  app.gates.get('A1').resolve();
  await expect.poll(() => app.notes()).toEqual(['A1']);
});

test("a tenant that cannot be read does not hide the others' messages, and doctor sees that no host is working", async () => {
  const app = await start([{ id: 'acme', placement: 'schema' }, { id: 'globex' }]);
  const id = await app.publish('A1', 'globex');
  await app.db.sql(`drop table "${(await app.host.tenants.get('acme')).schema}".polysite_outbox`);
  const { code, stdout, stderr } = await app.command('outbox', 'list', '--json');
  expect([code, JSON.parse(stdout)]).toMatchObject([1, { messages: [{ id }], unreachable: [{ tenant: 'acme' }] }]);
  expect(stderr).toContain('The messages of "acme" could not be read');
  app.clock.advance(6 * 60_000);
  expect(await app.findings()).toEqual([
    expect.stringMatching(/^failure: "globex" has a message that has been due for 6 minutes/),
    expect.stringMatching(/^warning: The messages of "acme" could not be checked/),
  ]);
});

test('jobs are listed with their schedules, a discarded one frees its key, and a delayed one can be run now', async () => {
  const app = await start();
  const enqueue = (text) =>
    app.as('acme', [Send], (send) => send.enqueue({ text }, { key: 'k', runAt: new Date('2027-01-01T18:00Z') }));
  await enqueue('first');
  const { messages, schedules } = await app.json('jobs', 'list');
  expect(messages).toMatchObject([
    { handler: 'job:send', key: 'k', state: 'pending', dueAt: '2027-01-01T18:00:00.000Z' },
  ]);
  expect(schedules).toEqual([
    {
      tenant: 'acme',
      job: 'nightly',
      cron: '30 2 * * *',
      timeZone: 'Europe/Oslo',
      nextAt: '2027-01-02T01:30:00.000Z',
      error: null,
    },
  ]);
  expect((await app.command('jobs', 'list')).stdout).toMatch(
    /acme +nightly +30 2 \* \* \* +Europe\/Oslo +2027-01-02T01:30/,
  );
  await app.command('jobs', 'discard', messages[0].id);
  expect(await enqueue('second')).toBeDefined();
  await app.command('jobs', 'retry', messages[0].id);
  await app.run();
  expect(await app.notes()).toEqual(['second']);
});

test('jobs run runs that job alone for each active tenant, and shows each outcome', async () => {
  const app = await start([{ id: 'acme' }, { id: 'globex' }, { id: 'paused' }]);
  await app.host.tenants.suspend('paused');
  await app.publish('A1');
  app.failing.add('globex');
  const { code, stdout } = await app.command('jobs', 'run', 'nightly', '--json');
  const outcomes = JSON.parse(stdout);
  expect([code, outcomes]).toMatchObject([
    1,
    [
      { tenant: 'acme', ok: true },
      { tenant: 'globex', ok: false, error: expect.stringContaining('way to') },
    ],
  ]);
  expect(stdout).not.toContain('hunter2');
  expect(await app.list('jobs')).toMatchObject([{ id: outcomes[1].id, state: 'failed' }]);
  expect((await app.command('jobs', 'run', 'send', '--tenant', 'acme', '--data', '{"text":"given"}')).code).toBe(0);
  expect([await app.notes(), await app.notes('globex')]).toEqual([['nightly', 'given'], []]);
  expect(await app.json('jobs', 'run', 'send', '--tenant', 'paused')).toEqual([
    { tenant: 'paused', ok: false, id: null, error: expect.stringContaining('suspended') },
  ]);
  expect(await app.command('jobs', 'run', 'nighty')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('nightly'),
  });
});

test('jobs run keeps its lease beside a working host, and a firing waits for it', async () => {
  const app = await start(undefined, { leaseSeconds: 1.5 });
  const getStates = async () =>
    (await listMessages(app.host, { kind: 'job', limit: 9 })).messages.map(({ state }) => state);
  app.clock.set(new Date('2027-01-02T01:29:57Z'));
  await app.serve();
  app.gates.set('nightly', createGate());
  const running = runJob(app.host, { job: 'nightly' });
  await expect.poll(getStates, { timeout: 10_000 }).toEqual(['running', 'waiting']);
  expect(await runJob(app.host, { job: 'nightly' })).toMatchObject([
    { ok: false, error: expect.stringContaining('has not finished') },
  ]);
  app.gates.get('nightly').resolve();
  expect(await running).toMatchObject([{ ok: true }]);
  await expect.poll(() => app.notes(), { timeout: 5000 }).toEqual(['nightly', 'nightly']);
});
