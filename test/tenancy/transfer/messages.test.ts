import { join } from 'node:path';
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { defineEvent, defineJob, defineSite, integer } from 'polysite';
import { expect, test } from 'vitest';
import { MESSAGES } from '../../../src/calls/outbox/message.js';
import { movableClock, Note, startOutbox } from '../../calls/outbox/support.js';
import { scratch } from '../../support/host.js';

const Moved = defineEvent('box.moved', { key: () => 'one' });
const Nightly = defineJob('nightly', { schedule: { cron: '0 2 * * *' } });
const lists = {
  events: [
    Moved,
    Moved.handler('log').provide({
      needs: { notes: Note },
      run: ({ data }, { notes }) => notes.insert({ text: data }),
    }),
  ],
  jobs: [Nightly.provide(() => undefined)],
};
const TABLE = 'create table "NOTE" ("CO" int, "ID" serial primary key, "TEXT" text not null)';
const template = { postgres: pathToFileURL(join(scratch({ 'old.sql': TABLE }), 'old.sql')) };
const site = (id, outboxSchema, tenantColumn = false) =>
  defineSite({ id, existingSchema: { template, outboxSchema }, tenantColumn });
const company = { name: 'CO', company: integer() };
const sites = [site('old', 'mail'), site('erp', 'mail', company), site('bare', false), site('near', 'public')];

async function start(options = {}) {
  const app = await startOutbox({ lists, sites, ...options });
  return {
    ...app,
    tenants: app.host.tenants,
    async publish(tenant, ...texts) {
      for (const text of texts) await app.as(tenant, [Moved], (moved) => moved.publish(text));
    },
    messages: (tenant = 'acme') =>
      app.host.runAs(tenant, (call) => MESSAGES.getRepository(call).find({ orderBy: ['seq'] })),
    /** Only a later wake-up can then bring a host to the tenant. */
    async loseReminders() {
      await app.host.outbox.planFirings();
      await app.db.sql('delete from polysite.outbox_reminders');
    },
  };
}

/** Two companies in tables that were there before. */
async function startCompanies(options = {}) {
  const app = await start({ tenants: [], ...options });
  await app.db.sql(`set role polysite; create schema theirs; set search_path = theirs; ${TABLE}`);
  await Promise.all(
    ['north', 'south'].map((id, company) => app.tenants.create({ id, site: 'erp', schema: 'theirs', company })),
  );
  return app;
}

test('a site with an existing schema must say where its messages go', async () => {
  await expect(start({ sites: [site('old', undefined)] })).rejects.toThrow(
    "existingSchema: { outboxSchema: 'polysite_outbox' }, or do without events and jobs with outboxSchema: false",
  );
  for (const name of ['', 'polysite', 'polysite_places', 'site_default', 'tenant_acme', 'a"b', true])
    await expect(start({ sites: [site('old', name)] })).rejects.toThrow('"outboxSchema" must be false, or a name');
});

test("the table is made beside the customer's schema, and a tenant that lacks it is behind on migrations", async () => {
  const app = await startCompanies();
  const listTables = async () =>
    (
      await app.db.sql(
        "select schemaname || '.' || tablename as name from pg_tables where schemaname in ('theirs', 'mail')",
      )
    )
      .map(({ name }) => name)
      .sort();
  const tables = ['mail.polysite_migrations', 'mail.polysite_outbox', 'theirs.NOTE'];
  expect(await listTables()).toEqual(tables);
  await app.db.sql('drop schema mail cascade');
  await expect(app.publish('north', 'early')).rejects.toMatchObject({ reason: 'MIGRATIONS_PENDING' });
  expect(await app.host.migrations.up()).toMatchObject([{ applied: ['polysite/0-polysite_outbox'], pending: [] }]);
  expect(await listTables()).toEqual(tables);
  await expect.poll(() => app.publish('north', 'late').then(() => true)).toBe(true);
  await app.run();
  expect([await app.notes('north'), await app.notes('south')]).toEqual([['late'], []]);
});

test("a company's move and purge take only its own messages, and leave its rows", async () => {
  const app = await startCompanies({ config: { control: { staleSeconds: 5 } } });
  await app.publish('south', 'done');
  await app.run();
  await app.publish('north', 'n1', 'n2');
  await app.publish('south', 's1');
  const owners = async () =>
    (await app.db.sql('select tenant_id from mail.polysite_outbox order by seq')).map((row) => row.tenant_id);
  await app.tenants.suspend('north');
  await app.db.sql("update polysite.audit set at = at - interval '1 hour'");
  await expect(app.tenants.move('north', { placement: 'schema' })).rejects.toThrow(
    'share the table of messages in mail',
  );
  await app.tenants.move('north', { site: 'default', placement: 'shared' });
  await app.tenants.dropSources('north');
  expect(await owners()).toEqual(['south', 'south']);
  await app.tenants.resume('north');
  await app.tenants.purge('south', { confirm: 'south' });
  await app.run();
  expect([await owners(), await app.notes('north')]).toEqual([[], ['n1', 'n2']]);
  expect(await app.db.sql('select "TEXT" from theirs."NOTE"')).toEqual([{ TEXT: 'done' }]);
});

test('messages keep their ids and order through every kind of place, and a host is woken for them', async () => {
  const app = await start();
  const texts = [];
  for (const to of [
    { placement: 'schema' },
    { site: 'old', placement: 'database' },
    { site: 'near' },
    { site: 'default', placement: 'shared' },
  ]) {
    texts.push(`${texts.length}`);
    await app.publish('acme', texts.at(-1));
    const before = await app.messages();
    await app.loseReminders();
    await app.tenants.move('acme', to);
    await app.tenants.dropSources('acme');
    expect(await app.messages()).toEqual(before);
  }
  expect((await app.messages()).map(({ seq }) => seq)).toEqual([1n, 2n, 3n, 4n]);
  await app.run();
  expect(await app.notes()).toEqual(texts);
});

test('an import wakes a host, and carries no message that has been delivered', async () => {
  const [app, file] = [await start({ tenants: ['acme', { id: 'copy', site: 'old' }] }), []];
  await app.publish('acme', 'done');
  await app.run();
  await app.publish('acme', 'first', 'second');
  await app.tenants.export('acme', (piece) => file.push(Buffer.from(piece)));
  await app.loseReminders();
  await app.tenants.import('copy', Readable.from(file));
  expect(await app.messages('copy')).toEqual((await app.messages()).slice(1));
  await app.run();
  expect(await app.notes('copy')).toEqual(['done', 'first', 'second']);
});

test('a tenant that publishes and is worked for during its moves has each event handled once, in order', async () => {
  const app = await start();
  await app.serve();
  const texts = [];
  let isMoving = true;
  const publishing = (async () => {
    // One key's events are handled one at a time, so the backlog would otherwise grow with the machine's load.
    for (; isMoving; await sleep(25)) await app.publish('acme', String(texts.push(`${texts.length + 1}`)));
  })();
  for (const placement of ['schema', 'database']) await app.tenants.move('acme', { placement });
  isMoving = false;
  await publishing;
  await expect.poll(() => app.notes(), { timeout: 40_000 }).toEqual(texts);
}, 90_000);

test('only pending messages stop a move or an import to a site with no outbox, where nothing is stored', async () => {
  const clock = movableClock();
  const [app, file] = [await start({ clock, tenants: ['acme', { id: 'copy', site: 'bare' }] }), []];
  const refusal = 'holds pending events or jobs, and site "bare" has no outbox';
  await app.publish('acme', 'pending');
  await expect(app.tenants.move('acme', { site: 'bare', placement: 'database' })).rejects.toThrow(refusal);
  await app.tenants.export('acme', (piece) => file.push(Buffer.from(piece)));
  await expect(app.tenants.import('copy', Readable.from(file))).rejects.toThrow(refusal);
  await app.tenants.import('copy', Readable.from(file), { discard: ['PolysiteOutbox'] });
  await app.host.outbox.planFirings();
  clock.advance(24 * 3_600_000);
  await app.run();
  expect((await app.messages()).map(({ state }) => state)).toEqual(['delivered', 'delivered', 'schedule']);
  await app.tenants.move('acme', { site: 'bare', placement: 'database' });
  await app.publish('acme', 'nowhere');
  expect(await app.as('acme', [Nightly], (nightly) => nightly.enqueue())).toBeUndefined();
  await app.run();
  expect(await app.notes()).toEqual(['pending']);
});
