import { join } from 'node:path';
import { Readable } from 'node:stream';
import { pathToFileURL } from 'node:url';
import { Database, defineEvent, defineJob, defineSite, integer } from 'polysite';
import { expect } from 'vitest';
import { createGate, movableClock, Note, startOutbox } from '../../calls/outbox/support.js';
import { scratch } from '../../support/host.js';

const Moved = defineEvent('box.moved', { key: ({ box }) => box });
const Send = defineJob('send');
const Nightly = defineJob('nightly', { schedule: { cron: 'never' } });

const folder = scratch({
  'postgres.sql': 'create table "NOTE" ("CO" int not null, "ID" serial primary key, "TEXT" text not null)',
  'sqlserver.sql':
    'create table [$(schema)].[NOTE] ([CO] int not null, [ID] int identity primary key, [TEXT] nvarchar(max) not null)',
});
const [postgres, sqlserver] = ['postgres.sql', 'sqlserver.sql'].map((name) => pathToFileURL(join(folder, name)));
const OLD = defineSite({
  id: 'old',
  existingSchema: { template: { postgres, sqlserver }, outboxSchema: 'polysite_outbox' },
  tenantColumn: { name: 'CO', company: integer() },
});

/** Either way `a` and `b` share one table of messages. At the existing schemas they even have the same company. */
export const OUTBOX_PLACES = {
  'shared tables': { site: 'default', placement: 'shared' },
  'existing schemas': { site: 'old', placement: 'schema', company: 7 },
};

/** Each handler notes a text, once `before` has let it. */
async function start({ database, config }, place, { before = (_) => undefined, tenants = ['a', 'b'] } = {}) {
  const clock = movableClock(Date.parse('2027-01-01T00:00Z'));
  const noting = (handler) =>
    handler.provide({
      needs: { notes: Note },
      async run(message, { notes }) {
        const text = (await before(message)) ?? message.data?.text ?? message.time.toISOString();
        await notes.insert({ text });
      },
    });
  const app = await startOutbox({
    ...{ database, config, clock, sites: [OLD] },
    lists: { events: [Moved, noting(Moved.handler('log'))], jobs: [noting(Send), noting(Nightly)] },
    tenants: tenants.map((id) => ({ id, server: 'tried', ...place })),
  });
  return {
    ...app,
    clock,
    /** A text's first letter is its key. */
    publish: (tenant, ...texts) =>
      app.as(tenant, [Database, Moved], (db, moved) =>
        db.transaction(async () => {
          for (const text of texts) await moved.publish({ box: text[0], text });
          if (texts.includes('undo')) throw new Error('undone');
        }),
      ),
    enqueue: (tenant, text, options?) => app.as(tenant, [Send], (send) => send.enqueue({ text }, options)),
    async runAfter(ms) {
      clock.advance(ms);
      await app.run();
      return [await app.notes('a'), await app.notes('b')];
    },
  };
}

export const OUTBOX_CASES = {
  async 'an event is stored with a commit, and not with a rollback'(where, place) {
    const app = await start(where, place);
    await expect(app.publish('a', 'A0', 'undo')).rejects.toThrow();
    await app.publish('a', 'A1 größe 箱', 'A2', 'A3');
    await app.publish('b', 'A4');
    expect(await app.runAfter(0)).toEqual([['A1 größe 箱', 'A2', 'A3'], ['A4']]);
  },

  async "a failed event is tried again, and holds up only its own key and tenant's"(where, place) {
    const before = ({ data, attempt }) =>
      data.text === 'A1' && attempt === 1 ? Promise.reject(new Error('once')) : undefined;
    const app = await start(where, place, { before });
    await app.publish('a', 'A1', 'B1', 'A2', 'B2');
    await app.publish('b', 'A3');
    // The clock is stopped, so that a slow server does not reach the retry.
    const { now } = app.clock;
    const stopped = now();
    app.clock.now = () => stopped;
    expect(await app.runAfter(0)).toEqual([['B1', 'B2'], ['A3']]);
    app.clock.now = now;
    expect(await app.runAfter(1000)).toEqual([['B1', 'B2', 'A1', 'A2'], ['A3']]);
  },

  async "a job's key prevents a duplicate within its tenant, until it has run"(where, place) {
    const app = await start(where, place);
    const options = { key: 'k', runAt: new Date('2027-01-01T01:00Z') };
    const ids = [];
    for (const [tenant, text] of ['a1', 'a2', 'b3']) ids.push(await app.enqueue(tenant, text, options));
    expect(ids.map(Boolean)).toEqual([true, false, true]);
    expect(await app.runAfter(0)).toEqual([[], []]);
    expect(await app.runAfter(3_600_000)).toEqual([['1'], ['3']]);
    await app.enqueue('a', '4', options);
    expect(await app.runAfter(0)).toEqual([['1', '4'], ['3']]);
  },

  async 'a schedule fires once a night for each tenant'(where, place) {
    const app = await start(where, { ...place, settings: { 'schedule-nightly': { cron: '0 2 * * *' } } });
    await app.host.outbox.planFirings();
    for (const hours of [3, 1]) await app.runAfter(hours * 3_600_000);
    const nights = ['2027-01-01T02:00:00.000Z', '2027-01-02T02:00:00.000Z'];
    expect(await app.runAfter(23 * 3_600_000)).toEqual([nights, nights]);
  },

  async 'a host that has lost its lease cannot commit'(where, place) {
    const [gate, started] = [createGate(), createGate()];
    const stall = () => {
      started.resolve();
      return gate.promise;
    };
    const first = await start(where, place, { before: stall });
    const second = await start(where, place, { before: ({ attempt }) => `attempt ${attempt}`, tenants: [] });
    await first.enqueue('a', 'late');
    const running = first.run();
    await started.promise;
    await first.host.outbox.close();
    await second.runAfter(120_000);
    gate.resolve();
    await running;
    expect(await second.notes('a')).toEqual(['attempt 2']);
  },

  async 'pending messages are exported, imported and purged with their tenant alone'(where, place) {
    const app = await start(where, place);
    const [{ tenants }, file] = [app.host, []];
    await app.publish('b', 'A0');
    await app.publish('a', 'A1', 'A2');
    const { rows } = await tenants.export('a', (piece) => file.push(Buffer.from(piece)));
    expect(rows).toEqual({ Note: 0, PolysiteOutbox: 2 });
    await tenants.purge('a', { confirm: 'a' });
    await tenants.create({ id: 'a', server: 'tried', ...place });
    await app.publish('a', 'A9');
    await expect(tenants.import('a', Readable.from(file))).rejects.toThrow('has PolysiteOutbox rows');
    expect(await app.runAfter(0)).toEqual([['A9'], ['A0']]);
    await tenants.import('a', Readable.from(file), { replace: true });
    await app.publish('a', 'A3');
    expect(await app.runAfter(0)).toEqual([['A1', 'A2', 'A3'], ['A0']]);
  },
};
