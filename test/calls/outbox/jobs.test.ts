import { Database, defineEvent, defineJob, defineSite } from 'polysite';
import { expect, test } from 'vitest';
import { createGate, movableClock, Note, startOutbox } from './support.js';

const Send = defineJob('send');
const noting = (job, write) =>
  job.provide({
    needs: { notes: Note },
    run: async (each, { notes }, call) => notes.insert({ text: await write(each, call) }),
  });
const enqueue = (app, ...args) => app.as('acme', [Send], (send) => send.enqueue(...args));

test('a job runs now or later, and its key prevents a duplicate until it has finished', async () => {
  const clock = movableClock();
  const app = await startOutbox({ clock, lists: { jobs: [noting(Send, ({ data }) => data)] } });
  const runAt = new Date(clock.now().getTime() + 60_000);
  const ids = await Promise.all(['a', 'a', 'a'].map((data) => enqueue(app, data, { key: 'k', runAt })));
  expect(ids.filter(Boolean)).toHaveLength(1);
  await app.as('acme', [Database, Send], (db, send) =>
    db.transaction(async () => [await send.enqueue('b', { key: 'k' }), await send.enqueue('now')]),
  );
  await app.run();
  expect(await app.notes()).toEqual(['now']);
  clock.advance(60_000);
  await app.run();
  await enqueue(app, 'again', { key: 'k' });
  await app.run();
  expect(await app.notes()).toEqual(['now', 'a', 'again']);
  await expect(enqueue(app, 'x', { runAt: new Date(Number.NaN) })).rejects.toThrow('runAt');
});

test('a host that has lost its lease is replaced, and cannot commit', async () => {
  const [slow, fast, gate, started] = [movableClock(), movableClock(), createGate(), createGate()];
  const stall = async () => {
    started.resolve();
    await gate.promise;
    return 'late';
  };
  const first = await startOutbox({ clock: slow, lists: { jobs: [noting(Send, stall)] } });
  const second = await startOutbox({
    clock: fast,
    database: first.db,
    tenants: [],
    lists: { jobs: [noting(Send, ({ attempt }) => `attempt ${attempt}`)] },
  });
  await enqueue(first, undefined);
  const running = first.run();
  await started.promise;
  await first.host.outbox.close();
  await second.run();
  expect(await second.notes()).toEqual([]);
  fast.advance(45_000);
  await second.run();
  gate.resolve();
  await running;
  expect(await second.notes()).toEqual(['attempt 2']);
});

test('a long job keeps its lease, one past its timeout is stopped, and a stopping host hands its job on', async () => {
  const Slow = defineJob('slow', { timeoutSeconds: 0.1, attempts: 1 });
  const attempts = [];
  const wait = async ({ data, attempt }, call) => {
    attempts.push([data, attempt]);
    const isHandedOn = attempts.filter(([each]) => each === data).length > 1;
    await new Promise((resolve) => setTimeout(resolve, isHandedOn ? 0 : data).unref());
    return `${call.method} ${data}`;
  };
  const options = { lists: { jobs: [noting(Send, wait), noting(Slow, wait)] } };
  const config = { outbox: { leaseSeconds: 1 }, shutdown: { drainSeconds: 0.05 } };
  const first = await startOutbox({ ...options, config });
  await first.serve();
  await first.as('acme', [Slow], (slow) => slow.enqueue(300));
  await enqueue(first, 2000);
  await expect.poll(() => first.notes(), { timeout: 8000 }).toEqual(['job:send 2000']);
  expect(first.logs.filter(({ level }) => level === 'error')).toMatchObject([
    { handler: 'job:slow', error: expect.stringContaining('0.1 s') },
  ]);
  await enqueue(first, 60_000);
  await expect.poll(() => attempts.length).toBe(3);
  await first.host.stop();
  const second = await startOutbox({ ...options, config, database: first.db, tenants: [] });
  await second.serve();
  await expect.poll(() => second.notes(), { timeout: 8000 }).toEqual(['job:send 2000', 'job:send 60000']);
  expect(attempts).toEqual([
    [300, 1],
    [2000, 1],
    [60_000, 1],
    [60_000, 1],
  ]);
}, 30_000);

const Nightly = defineJob('nightly', { schedule: { cron: '30 2 * * *', timeZone: 'Europe/Oslo' } });
const nightly = { jobs: [noting(Nightly, ({ time }) => time.toISOString().slice(5, 16))] };

test.each([
  ['2027-03-27T00:00Z', ['03-27T01:30', '03-28T01:00', '03-29T00:30']],
  ['2027-10-30T00:00Z', ['10-30T00:30', '10-31T00:30', '11-01T01:30']],
])('from %s, two hosts fire once a night for each tenant', async (from, expected) => {
  const clock = movableClock(new Date(from).getTime());
  const first = await startOutbox({ clock, lists: nightly, tenants: ['acme', 'globex'] });
  const hosts = [first, await startOutbox({ clock, lists: nightly, database: first.db, tenants: [] })];
  for (let step = 0; step < 55 * 2; step++) {
    await Promise.all(hosts.map(({ host }) => host.outbox.planFirings()));
    clock.advance(1_800_000);
    await Promise.all(hosts.map((each) => each.run()));
  }
  expect([await first.notes(), await first.notes('globex')]).toEqual([expected, expected]);
});

test('missed firings run once at the next start', async () => {
  const clock = movableClock(new Date('2027-01-01T12:00Z').getTime());
  const first = await startOutbox({ clock, lists: nightly });
  await first.host.outbox.planFirings();
  await first.host.stop();
  clock.set('2027-01-05T12:00Z');
  const second = await startOutbox({ clock, lists: nightly, database: first.db, tenants: [] });
  await second.serve();
  await expect.poll(() => second.notes(), { timeout: 5000 }).toEqual(['01-02T01:30']);
  clock.set('2027-01-06T12:00Z');
  await expect.poll(() => second.notes(), { timeout: 5000 }).toEqual(['01-02T01:30', '01-06T01:30']);
});

test('a site and a tenant override the schedule, and a bad one is refused', async () => {
  const clock = movableClock(new Date('2027-01-01T00:00Z').getTime());
  const own = (values) => ({ 'schedule-nightly': values });
  const app = await startOutbox({
    clock,
    lists: nightly,
    sites: [defineSite({ id: 'east', jobs: [Nightly.schedule({ timeZone: 'Asia/Kolkata' })] })],
    tenants: [
      { id: 'acme', site: 'east' },
      { id: 'early', site: 'default', settings: own({ cron: '0 6 * * *' }) },
      { id: 'off', site: 'default', settings: own({ cron: 'never' }) },
    ],
  });
  await app.host.outbox.planFirings();
  clock.advance(23 * 3_600_000);
  await app.run();
  expect(await Promise.all(['acme', 'early', 'off'].map((id) => app.notes(id)))).toEqual([
    ['01-01T21:00'],
    ['01-01T05:00'],
    [],
  ]);
  for (const values of [{ cron: '61 * * * *' }, { cron: '0 0 31 2 *' }, { timeZone: 'Oslo' }])
    await expect(app.host.tenants.create({ id: 'bad', site: 'default', settings: own(values) })).rejects.toThrow(
      'schedule-nightly',
    );
  const faulty = { jobs: [...nightly.jobs, Nightly.schedule({ cron: 'nightly' })] };
  await expect(startOutbox({ lists: faulty })).rejects.toThrow('must be a cron expression');
});

test('long jobs take turns among tenants, and do not hold up events', async () => {
  const [gate, order] = [createGate(), []];
  const Moved = defineEvent('moved');
  const slow = async (_, call) => {
    order.push(call.tenant);
    await gate.promise;
    return 'job';
  };
  const lists = { jobs: [noting(Send, slow)], events: [Moved, noting(Moved.handler('log'), () => 'event')] };
  const tenants = ['acme', 'b', 'c', 'd', 'e'];
  const app = await startOutbox({ lists, tenants });
  await app.serve();
  await app.as('acme', [Database, Send], (db, send) =>
    db.transaction(() => Promise.all(Array.from({ length: 60 }, () => send.enqueue()))),
  );
  await expect.poll(() => order).toEqual(['acme', 'acme']);
  for (const tenant of tenants.slice(1)) await app.as(tenant, [Send], (send) => send.enqueue());
  for (const tenant of tenants) await app.as(tenant, [Moved], (moved) => moved.publish({}));
  await expect
    .poll(() => Promise.all(tenants.map((each) => app.notes(each))), { timeout: 5000 })
    .toEqual(tenants.map(() => ['event']));
  expect(order).toHaveLength(3);
  gate.resolve();
  await expect.poll(() => order.length, { timeout: 10_000 }).toBe(64);
  expect(new Set(order.slice(0, 8))).toEqual(new Set(tenants));
});

test('a schedule that is turned on again does not fire for the time that it was off', async () => {
  const clock = movableClock(new Date('2027-01-01T00:00Z').getTime());
  const app = await startOutbox({ clock, lists: nightly });
  for (const cron of ['30 2 * * *', 'never', 'never', '30 2 * * *']) {
    await app.host.tenants.set('acme', { settings: { 'schedule-nightly': { cron } } });
    await app.host.outbox.planFirings();
    clock.advance(86_400_000);
    await app.run();
  }
  expect(await app.notes()).toEqual(['01-01T01:30', '01-04T01:30']);
});

test('the sweep makes good a firing whose reminder is lost', async () => {
  const clock = movableClock(new Date('2027-01-01T00:00Z').getTime());
  const first = await startOutbox({ clock, lists: nightly, outbox: { keepHours: 1000 } });
  await first.host.outbox.planFirings();
  clock.set('2027-01-01T12:00Z');
  await first.run();
  await first.host.stop();
  await first.db.sql('delete from polysite.outbox_reminders');
  clock.set('2027-01-02T12:00Z');
  const second = await startOutbox({ clock, lists: nightly, database: first.db, tenants: [] });
  await second.serve();
  await expect.poll(() => second.notes(), { timeout: 10_000 }).toEqual(['01-01T01:30', '01-02T01:30']);
});

test('a suspended tenant keeps one reminder of its firings, which run as one when it is resumed', async () => {
  const clock = movableClock(new Date('2027-01-01T00:00Z').getTime());
  const app = await startOutbox({ clock, lists: nightly });
  await app.host.tenants.suspend('acme');
  for (let day = 0; day < 4; day++) {
    await app.host.outbox.planFirings();
    clock.advance(86_400_000);
    await app.run();
  }
  expect(await app.db.sql('select due from polysite.outbox_reminders')).toHaveLength(1);
  await app.host.tenants.resume('acme');
  await app.run();
  expect(await app.notes()).toEqual(['01-01T01:30']);
});
