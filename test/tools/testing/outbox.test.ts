import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Database, defineEvent, defineJob, defineSite } from 'polysite';
import { expect, test } from 'vitest';
import { queryRows } from '../../../src/data/connections/connection.js';
import { Note } from '../../calls/outbox/support.js';
import { scratch, tablesFor } from '../../support/host.js';
import { open } from './support.js';

const Moved = defineEvent('box.moved', { key: (data) => data.box });
const Remind = defineJob('remind');
const Nightly = defineJob('nightly', { schedule: { cron: '0 2 * * *' } });
const [HOUR, START] = [3_600_000, new Date('2026-01-01T00:00Z')];
const broken = new TypeError('The yard does not answer.');
const noting = (write) => ({ needs: { notes: Note }, run: (each, { notes }) => notes.insert({ text: write(each) }) });
const site = defineSite({
  id: 'default',
  tables: [Note],
  migrations: tablesFor(Note),
  events: [
    Moved,
    Moved.handler('remind').provide({
      needs: { remind: Remind },
      run: ({ data, time }, { remind }) =>
        data.box === 'bad' ? Promise.reject(broken) : remind.enqueue(data.box, { runAt: new Date(+time + HOUR) }),
    }),
  ],
  jobs: [Remind.provide(noting(({ data }) => data)), Nightly.provide(noting(({ time }) => time.toISOString()))],
});
const publish = (tenant, box) => tenant.run({ moved: Moved }, ({ moved }) => moved.publish({ box }));
const notes = (tenant) =>
  tenant.run({ notes: Note }, async ({ notes }) => (await notes.find()).map(({ text }) => text));

test('it lists what has committed, and runs it only when it is told to and the time has come', async () => {
  const app = await open({ sites: [site] });
  const tenant = await app.tenant();
  await app.host.listen();
  const id = await publish(tenant, 'A');
  const undone = tenant.run({ db: Database, moved: Moved }, ({ db, moved }) =>
    db.transaction(() => moved.publish({ box: 'B' }).then(() => Promise.reject(broken))),
  );
  await expect(undone).rejects.toBe(broken);
  expect(app.published).toEqual([
    { tenant: tenant.id, id, type: 'box.moved', key: 'A', time: START, data: { box: 'A' } },
  ]);
  await sleep(200);
  expect(await app.runPending()).toEqual([
    { tenant: tenant.id, handler: 'event:box.moved/remind', attempt: 1, result: 'delivered' },
  ]);
  expect(app.enqueued).toMatchObject([{ tenant: tenant.id, type: 'remind', data: 'A' }]);
  app.clock.advance(HOUR - 1);
  expect(await app.runPending()).toEqual([]);
  app.clock.advance(1);
  await app.runPending();
  expect(await notes(tenant)).toEqual(['A']);
  await app.reset();
  expect([app.published, app.enqueued]).toEqual([[], []]);
  await publish(tenant, 'C');
  expect(app.published).toMatchObject([{ key: 'C' }]);
});

test('a schedule fires for the tenants that existed at its time', async () => {
  const app = await open({ sites: [site] });
  const early = await app.tenant();
  app.clock.advance(3 * HOUR);
  const late = await app.tenant();
  await app.runPending();
  app.clock.advance(24 * HOUR);
  await app.runPending();
  expect([await notes(early), await notes(late)]).toEqual([
    ['2026-01-01T02:00:00.000Z', '2026-01-02T02:00:00.000Z'],
    ['2026-01-02T02:00:00.000Z'],
  ]);
});

test("a handler's failure reaches the test, and the config's outbox is used without its webhooks", async () => {
  const yaml = `outbox:\n  webhooks:\n    - url: http://127.0.0.1:9/hook\n      secret: \${NOT_SET}\n  attempts: 2\n`;
  const app = await open({ sites: [site], config: join(scratch({ 'polysite.yaml': yaml }), 'polysite.yaml') });
  const tenant = await app.tenant();
  await publish(tenant, 'bad');
  await expect(app.runPending()).rejects.toMatchObject({
    message: 'event:box.moved/remind failed for "default-1": The yard does not answer.',
    errors: [{ cause: broken }],
  });
  app.clock.advance(1000);
  expect(await app.runPending({ allowFailures: true })).toMatchObject([
    { attempt: 2, result: 'set aside', error: broken },
  ]);
});

test("a suspended tenant's messages run once it is resumed", async () => {
  const app = await open({ sites: [site] });
  const tenant = await app.tenant();
  await publish(tenant, 'A');
  await app.host.tenants.suspend(tenant.id);
  expect(await app.runPending()).toEqual([]);
  await app.host.tenants.resume(tenant.id);
  expect(await app.runPending()).toMatchObject([{ result: 'delivered' }]);
});

test('the isolation check covers the outbox', async () => {
  const app = await open({ sites: [site] });
  await app.checkIsolation(undefined, { placements: ['shared'] });
  const { server, database, schema } = await app.host.tenants.get('default-1');
  await app.host.databases.servers
    .get(server)
    .pool.use(database, 'admin', (connection) =>
      queryRows(connection, `alter table "${schema}".polysite_outbox disable row level security`),
    );
  await expect(app.checkIsolation(undefined, { placements: ['shared'] })).rejects.toThrow(
    "The outbox: a select that forgets the tenant is affected by another tenant's message. (default/shared)",
  );
});
