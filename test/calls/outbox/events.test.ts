import { Database, defineEvent, defineSite } from 'polysite';
import { expect, test } from 'vitest';
import { MESSAGES } from '../../../src/calls/outbox/message.js';
import { createGate, movableClock, Note, startOutbox } from './support.js';

const Moved = defineEvent('box.moved', { key: (data) => data.box });
const Log = Moved.handler('log');
const noting = (write = ({ data }) => data.text) =>
  Log.provide({
    needs: { notes: Note },
    run: async (event, { notes }, call) => notes.insert({ text: await write(event, call) }),
  });
const start = (handlers, options = {}) => startOutbox({ lists: { events: [Moved, ...handlers] }, ...options });
const publish = (app, all, tenant = 'acme') =>
  app.as(tenant, [Database, Moved], (db, moved) =>
    db.transaction(() => Promise.all(all.map((each) => moved.publish(each)))),
  );
const states = (app, tenant = 'acme') =>
  app.host.runAs(tenant, async (call) =>
    (await MESSAGES.getRepository(call).find({ orderBy: ['seq'] })).map(({ state }) => state),
  );

test('an event is stored with its transaction, and not with one or a savepoint that is undone', async () => {
  const app = await start([noting()]);
  await app.as('acme', [Database, Moved, Note], async (db, moved, notes) => {
    const undone = (text) =>
      db.transaction(() => moved.publish({ text }).then(() => Promise.reject(new Error('no')))).catch(() => undefined);
    await undone('rolled back');
    await db.transaction(async () => {
      await notes.insert({ text: 'call' });
      await moved.publish({ box: 'A', text: 'first' });
      await undone('savepoint');
      await db.transaction(() => moved.publish({ box: 'A', text: 'second' }));
      await moved.publish({ box: 'A', text: 'third' });
    });
    await moved.publish({ box: 'A', text: 'alone' });
  });
  await app.run();
  expect(await app.notes()).toEqual(['call', 'first', 'second', 'third', 'alone']);
});

test("a call's writes are undone if its event cannot be stored", async () => {
  const app = await start([noting()], { tenants: [{ id: 'acme', site: 'default', placement: 'schema' }] });
  const { schema } = await app.host.tenants.get('acme');
  await app.db.sql(`alter table "${schema}".polysite_outbox add check (false)`);
  const call = app.as('acme', [Database, Moved, Note], (db, moved, notes) =>
    db.transaction(() => notes.insert({ text: 'call' }).then(() => moved.publish({}))),
  );
  await expect(call).rejects.toThrow();
  expect(await app.notes()).toEqual([]);
});

test('a handler gets the exact data, as the tenant, with the correlation id of its cause', async () => {
  const seen = [];
  const handler = Log.provide(
    (event, _, call) => void seen.push([event, call.tenant, call.correlationId, call.method]),
  );
  const app = await start([handler], { tenants: ['acme', 'globex'] });
  const data = { box: 'größe', big: 2n ** 70n, at: new Date(5), bytes: new Uint8Array([1]) };
  const [id, correlationId] = await app.as('globex', [Moved], async (moved, call) => [
    await moved.publish(data),
    call.correlationId,
  ]);
  await app.run();
  const event = { id, type: 'box.moved', key: 'größe', time: expect.any(Date), data, attempt: 1 };
  expect(seen).toEqual([[event, 'globex', correlationId, 'event:box.moved/log']]);
});

test('a payload that is too large, or is no data, is refused', async () => {
  const app = await start([noting()]);
  await expect(publish(app, [{ text: 'x'.repeat(262_145) }])).rejects.toThrow('at most 262144 bytes');
  await expect(publish(app, [{ text: () => 1 }])).rejects.toMatchObject({ reason: 'BAD_MESSAGE' });
});

test('a site adds, replaces, wraps and removes handlers', async () => {
  const seen = [];
  const say = (word) => (_event, _needs, call) => void seen.push(`${call.site} ${word}`);
  const own = {
    adds: Moved.handler('more').provide(say('more')),
    replaces: Log.replace(say('other')),
    wraps: Log.wrap((_, next) => next().then(() => seen.push('wraps after'))),
    removes: Log.remove(),
  };
  const app = await start([Log.provide(say('log'))], {
    sites: Object.entries(own).map(([id, entry]) => defineSite({ id, events: [entry] })),
    tenants: Object.keys(own).map((id) => ({ id, site: id })),
  });
  for (const tenant of Object.keys(own)) await publish(app, [{}], tenant);
  await app.run();
  expect(seen.sort()).toEqual(['adds log', 'adds more', 'replaces other', 'wraps after', 'wraps log']);
});

test('a failing event is tried after growing delays and then set aside, and holds up only its own key', async () => {
  const [clock, tries] = [movableClock(), []];
  const handler = Log.provide({
    needs: { notes: Note },
    async run({ data, id, attempt }, { notes }) {
      await notes.insert({ text: data.text });
      if (data.text !== 'A1') return;
      tries.push([id, attempt]);
      throw new Error('no \0 way to postgres://u:hunter2@db');
    },
  });
  const app = await start([handler], { clock, outbox: { attempts: 3 } });
  const [id] = await publish(
    app,
    ['A1', 'B1', 'A2', 'B2'].map((text) => ({ box: text[0], text })),
  );
  const counts = [];
  for (const ms of [0, 1000, 1000, 1000, 3_600_000]) {
    clock.advance(ms);
    await app.run();
    counts.push(tries.length);
  }
  expect(counts).toEqual([1, 2, 2, 3, 3]);
  expect(tries).toEqual([1, 2, 3].map((attempt) => [id, attempt]));
  expect([await app.notes(), await states(app)]).toEqual([
    ['B1', 'B2'],
    ['failed', 'delivered', 'waiting', 'delivered'],
  ]);
  expect(JSON.stringify(app.logs)).not.toContain('hunter2');
});

test('delivered messages are deleted after the set time', async () => {
  const clock = movableClock();
  const app = await start([noting()], { clock, outbox: { keepHours: 2 } });
  await publish(app, [{ text: 'a' }]);
  const seen = [];
  for (const hours of [0, 1.9, 1.2]) {
    clock.advance(hours * 3_600_000);
    await app.run();
    seen.push(await states(app));
  }
  expect(seen).toEqual([['delivered'], ['delivered'], []]);
});

test('two working hosts keep the order of each key, and commit each write once', async () => {
  const handlers = [
    noting(async ({ data, attempt }) =>
      data.n % 17 === 0 && attempt === 1 ? Promise.reject(new Error('once')) : `${data.box} ${data.n}`,
    ),
  ];
  const clock = movableClock();
  const first = await start(handlers, { clock });
  const hosts = [first, await start(handlers, { clock, database: first.db, tenants: [] })];
  for (const each of hosts) await each.serve();
  const boxes = ['A', 'B', 'C', 'D'];
  await Promise.all(
    boxes.map(async (box) => {
      for (let n = 1; n <= 40; n++) await publish(hosts[n % 2], [{ box, n }]);
    }),
  );
  await expect.poll(async () => (await first.notes()).length, { timeout: 20_000 }).toBe(160);
  const notes = await first.notes();
  for (const box of boxes)
    expect(notes.filter((each) => each[0] === box)).toEqual(Array.from({ length: 40 }, (_, n) => `${box} ${n + 1}`));
});

test("a host that only serves wakes one that works, and a suspended tenant's messages wait", async () => {
  const serving = await start([noting()], { tenants: ['acme', 'globex'] });
  await publish(serving, [{ text: 'held' }], 'globex');
  await serving.host.tenants.suspend('globex');
  const working = await start([noting()], { database: serving.db, tenants: [] });
  await working.serve();
  await publish(serving, [{ text: 'woken' }]);
  await expect.poll(() => serving.notes()).toEqual(['woken']);
  expect(
    (await serving.db.sql('select 1 from polysite.outbox_reminders where tenant = $1', ['globex'])).length,
  ).toBeGreaterThan(0);
  await serving.host.tenants.resume('globex');
  await expect.poll(() => serving.notes('globex'), { timeout: 5000 }).toEqual(['held']);
});

test('the sweep finds a message whose reminders are lost', async () => {
  const first = await start([noting()]);
  await publish(first, [{ text: 'found' }]);
  await first.host.stop();
  await first.db.sql('delete from polysite.outbox_reminders');
  const second = await start([noting()], { database: first.db, tenants: [] });
  await second.serve();
  await expect.poll(() => second.notes(), { timeout: 10_000 }).toEqual(['found']);
});

test("one tenant's stuck handlers leave slots and connections for other tenants and for calls", async () => {
  const gate = createGate();
  const handler = Log.provide({
    needs: { notes: Note },
    async run({ data }, { notes }, call) {
      await notes.insert({ text: data.text });
      if (call.tenant === 'acme') await gate.promise;
    },
  });
  const app = await start([handler], { tenants: ['acme', 'globex'], server: { maxConnections: 12 } });
  await app.serve();
  await publish(
    app,
    Array.from({ length: 100 }, () => ({ text: 'stuck' })),
  );
  await publish(app, [{ text: 'through' }], 'globex');
  await expect.poll(() => app.notes('globex'), { timeout: 5000 }).toEqual(['through']);
  expect(await app.notes()).toEqual([]);
  gate.resolve();
  await expect.poll(async () => (await app.notes()).length, { timeout: 10_000 }).toBe(100);
});

test('a deployment with no events and no jobs gets no table', async () => {
  const app = await startOutbox({ lists: {} });
  await app.serve();
  expect(await app.db.sql("select relname from pg_class where relname like '%outbox%'")).toEqual([]);
});

test('a key goes on when two of its messages are discarded before any round', async () => {
  const app = await start([noting(({ data }) => (data.text === 'bad' ? Promise.reject(new Error('no')) : data.text))], {
    outbox: { attempts: 1 },
  });
  await publish(
    app,
    ['bad', 'next', 'last'].map((text) => ({ box: 'A', text })),
  );
  await app.run();
  await app.db.sql(
    "update site_default.polysite_outbox set state = 'active', lease = 'discarded', due_at = '2000-01-01' where seq < 3",
  );
  app.host.outbox.wake({ tenant: 'acme', site: 'default' });
  await app.run();
  expect([await app.notes(), await states(app)]).toEqual([['last'], ['delivered']]);
});

test('slow handlers of many tenants leave a slot for one that runs nothing', async () => {
  const [gate, seen, slow] = [createGate(), [], ['a', 'b', 'c', 'd']];
  const handler = Log.provide(async (_event, _needs, call) => {
    seen.push(call.tenant);
    if (call.tenant !== 'acme') await gate.promise;
  });
  const app = await start([handler], {
    tenants: ['acme', ...slow],
    outbox: { concurrency: 16, concurrencyPerTenant: 8 },
  });
  await app.serve();
  for (const tenant of slow) {
    await publish(app, Array(20).fill({}), tenant);
    await expect.poll(() => seen).toContain(tenant);
  }
  await publish(app, [{}]);
  await expect.poll(() => seen).toContain('acme');
  gate.resolve();
});

test('an event that commits late waits for the later one of its key that is running', async () => {
  const [gate, seen] = [createGate(), []];
  const handler = Log.provide(async ({ data }) => {
    seen.push(`${data.text} starts`);
    if (data.text === 'second') await gate.promise;
    seen.push(`${data.text} ends`);
  });
  const app = await start([handler]);
  await publish(
    app,
    ['first', 'second'].map((text) => ({ box: 'A', text })),
  );
  await app.db.sql('create table aside as select * from site_default.polysite_outbox where seq = 1');
  await app.db.sql('delete from site_default.polysite_outbox where seq = 1');
  await app.serve();
  await expect.poll(() => seen).toEqual(['second starts']);
  await app.db.sql('insert into site_default.polysite_outbox select * from aside');
  await publish(app, [{ text: 'other' }]);
  await expect.poll(() => seen).toContain('other ends');
  gate.resolve();
  await expect.poll(() => seen.slice(3), { timeout: 5000 }).toEqual(['second ends', 'first starts', 'first ends']);
});

test('a success with no writes counts after its lease has gone, though the other host fails', async () => {
  const [fast, gate, started] = [movableClock(), createGate(), createGate()];
  const slow = Log.provide(() => {
    started.resolve();
    return gate.promise;
  });
  const first = await start([slow]);
  const second = await start([Log.provide(() => Promise.reject(new Error('no')))], {
    clock: fast,
    database: first.db,
    tenants: [],
  });
  await publish(first, [{}]);
  const running = first.run();
  await started.promise;
  await first.host.outbox.close();
  fast.advance(45_000);
  await second.run();
  expect(second.logs).toMatchObject([{ attempt: 2 }]);
  gate.resolve();
  await running;
  expect(await states(first)).toEqual(['delivered']);
});

test("an attempt that a tenant's suspension stops does not count", async () => {
  const seen = [];
  const handler = Log.provide(async ({ attempt }, _, { signal }) => {
    if (seen.push(attempt) === 1)
      await new Promise((_, reject) => signal.addEventListener('abort', () => reject(signal.reason)));
  });
  const app = await start([handler], { outbox: { attempts: 1 } });
  await app.serve();
  await publish(app, [{}]);
  await expect.poll(() => seen).toEqual([1]);
  await app.host.tenants.suspend('acme');
  await app.host.outbox.runPending();
  await app.host.tenants.resume('acme');
  await expect.poll(() => states(app), { timeout: 5000 }).toEqual(['delivered']);
  expect(seen).toEqual([1, 1]);
});
