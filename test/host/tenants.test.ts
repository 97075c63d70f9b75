import { defineEntity, defineSite, integer, mapTable, text } from 'polysite';
import { expect, test } from 'vitest';
import { Order } from '../../sites/default/entities.js';
import { inspect, newDatabase } from '../support/database.js';
import { migrations, ORDER, ROOT, startHost } from '../support/host.js';

const app = await startHost({
  config: { sites: [`${ROOT}/sites/*`] },
  tenants: [{ id: 'a-b', site: 'default', placement: 'schema' }],
});
const { tenants } = app.host;

test('a placement that is not given follows from the site', async () => {
  const placed = await Promise.all(
    ['default', 'BRAVO', 'charlie', 'tci'].map((site, n) => tenants.create({ id: `p${n}`, site })),
  );
  expect(placed.map(({ placement, database, schema }) => [placement, database, schema])).toEqual([
    ['shared', null, 'site_default'],
    ['shared', null, 'site_bravo'],
    ['database', `${app.db.name}_p2`, 'public'],
    ['database', `${app.db.name}_p3`, 'public'],
  ]);
});

test.each([
  [{ id: 'a-b' }, 'exists already'],
  [{ id: 'a_b', placement: 'schema' }, 'The schema tenant_a_b on server "main" exists already'],
  [{ id: 'x', schema: 'tenant_a_b' }, 'Another tenant has the schema tenant_a_b'],
  [{ id: 'x', database: app.db.name, schema: 'tenant_a_b' }, 'Another tenant has the schema tenant_a_b'],
  [{ id: 'Upper' }, 'id must have 1 to 48 lower-case'],
  [{ id: 'x"; drop schema polysite; --' }, 'id must have 1 to 48 lower-case'],
  [{ id: 'x', site: 'brvo' }, 'Did you mean "bravo"?'],
  [{ id: 'x', server: 'mian' }, 'Did you mean "main"?'],
  [{ id: 'x', site: 'tci', placement: 'shared' }, 'cannot be shared at site "tci"'],
  [{ id: 'x', schema: 'polysite' }, "is one of the host's own"],
  [{ id: 'x', site: 'tci', database: 'misspelt' }, 'There is no database misspelt'],
  [{ id: 'x', settings: { tariff: { handlingFee: 'free' } } }, 'tariff.handlingFee must be decimal text'],
])('%j is refused, and leaves nothing behind', async (request, message) => {
  const before = await tenants.list();
  await expect(tenants.create({ site: 'default', ...request })).rejects.toThrow(message);
  expect(await tenants.list()).toEqual(before);
});

test('a database that exists is used as it is', async () => {
  const source = await tenants.create({ id: 'source', site: 'tci' });
  await inspect('postgres', 'select pg_terminate_backend(pid, 5000) from pg_stat_activity where datname = $1', [
    source.database,
  ]);
  const theirs = `${app.db.name} Legacy`;
  await inspect('postgres', `create database "${theirs}" template ${source.database} owner polysite`);
  await tenants.create({ id: 'adopted', site: 'tci', database: theirs });
  await app.as('adopted', [Order], (orders) => orders.insert({ ...ORDER, fee: '1' }));
  expect(await inspect(theirs, 'select "DG_YN" from "TB_ORD_MST"')).toEqual([{ DG_YN: 'N' }]);
});

test("migrations get each site's names, run once under rival runners, and one failure stays its own", async () => {
  const Note = defineEntity({
    name: 'Note',
    properties: { id: integer(), body: text({ nullable: true }) },
    key: ['id'],
  });
  const OldNote = defineEntity({ name: 'Note', properties: { id: integer() }, key: ['id'] });
  const first = { '1-notes': (m) => m.createTable({ name: 'Note', properties: { id: integer() }, key: ['id'] }) };
  const later = {
    '2-body'(m) {
      m.addColumn('Note', 'body', text({ nullable: true }));
      m.addIndex('Note', ['body'], { unique: true });
    },
    '10-runs': (m) =>
      m.schema((schema) =>
        schema.createTable('runs', (table) => table.string('of').defaultTo(m.columnName('Note', 'body') ?? '?')),
      ),
  };
  const sites = (steps) => [
    defineSite({ id: 'default', tables: [steps === first ? OldNote : Note], migrations: migrations(steps) }),
    defineSite({
      id: 'renamed',
      naming: 'snake_case',
      tables: steps === first ? [] : [mapTable(Note, { columns: { body: 'txt' } })],
    }),
    defineSite({ id: 'bare', tables: steps === first ? [] : [mapTable(Note, { without: ['body'] })] }),
  ];
  const database = await newDatabase();
  const shared = ['a', 'b'].map((id) => ({ id, site: 'default' }));
  await startHost({
    database,
    sites: sites(first),
    tenants: [
      ...shared,
      { id: 'r', site: 'renamed' },
      { id: 'n', site: 'bare' },
      { id: 'stuck', site: 'default', placement: 'schema' },
    ],
  });
  await database.sql('create table tenant_stuck.runs ()');

  const runners = await Promise.all([1, 2, 3].map(() => startHost({ database, sites: sites({ ...first, ...later }) })));
  const reports = (await Promise.all(runners.map(({ host }) => host.migrations.up()))).flat();
  for (const schema of ['site_default', 'site_renamed', 'site_bare']) {
    expect(
      reports
        .filter((each) => each.schema === schema)
        .flatMap(({ applied }) => applied)
        .sort(),
    ).toEqual(['default/10-runs', 'default/2-body']);
  }
  expect(reports.filter(({ error }) => error)).toMatchObject(
    Array(3).fill({ tenants: ['stuck'], error: expect.stringMatching(/default\/10-runs failed: .*already exists/) }),
  );
  expect(await database.sql("select indexdef from pg_indexes where indexname = 'note_txt_key'")).toEqual([
    { indexdef: expect.stringContaining('(tenant_id, txt)') },
  ]);
  expect(await runners[0].as('r', [Note], (notes) => notes.insert({ id: 1, body: 'x' }))).toMatchObject({ body: 'x' });
  await expect(runners[0].as('stuck', [Note], (notes) => notes.count())).rejects.toMatchObject({
    reason: 'MIGRATIONS_PENDING',
  });
});

test("a hard delete also takes the tenant's rows from a shared table that has no policy", async () => {
  await tenants.create({ id: 'leaving', site: 'default' });
  await app.db.sql(`create table site_default.notes as select unnest(array['leaving', 'staying']) as "TENANT_ID";
    alter table site_default.notes owner to polysite`);
  await tenants.purge('leaving', { confirm: 'leaving' });
  expect(await app.db.sql('table site_default.notes')).toEqual([{ TENANT_ID: 'staying' }]);
});
