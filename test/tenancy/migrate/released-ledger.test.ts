import { defineEntity, defineSite, integer, mapTable, sql } from 'polysite';
import { expect, test } from 'vitest';
import { newDatabase } from '../../support/database.js';
import { startHost } from '../../support/host.js';
import { folderOf } from '../../support/notes.js';

const shape = { name: 'Loan', properties: { id: integer(), item: integer() }, key: ['id'] };
const Loan = defineEntity(shape);
const renameTo = (m, name) =>
  m.schema((schema) => schema.alterTable(m.tableName('Loan'), (t) => t.renameColumn('ITEM_CD', name)));

// Every checksum here was computed by the code of the first release, commit 668f001. None may be updated.
const CREATE_CHECKSUM = '472c5281e57887c9edcadd34dc137499';

test.for([
  [
    'SQL',
    (m) => m.sql(sql`alter table [[Loan]] rename column "ITEM_CD" to "ITEM_CODE"`),
    '80ad867cb3c640fefe067a243cc1d8ec',
  ],
  ["knex's builder", (m) => renameTo(m, 'ITEM_CODE'), '2bbf6224f0d25f7b26ebf53843fc22f1'],
  [
    "knex's builder and columnName",
    (m) => renameTo(m, m.columnName('Loan', 'item')),
    '532d61794848ab8ca0df88784821ab9a',
  ],
  [
    "knex's raw",
    (m) =>
      m.schema((schema) =>
        schema.raw(`alter table "${m.tableName('Loan')}" rename column "ITEM_CD" to "${m.columnName('Loan', 'item')}"`),
      ),
    '953ee6ce6f3a3b94949de1172cd8bcc3',
  ],
])("the first release's ledger of a rename with %s verifies, and a tenant can be created", async ([, up, checksum]) => {
  const database = await newDatabase();
  const tenant = (id) => ({ id, site: 'river', placement: 'schema' });
  const deploy = (item, steps, tenants) =>
    startHost({
      database,
      tenants,
      sites: [
        defineSite({
          id: 'default',
          tables: [Loan],
          migrations: folderOf({ '1-loans': { up: (m) => m.createTable(shape) } }),
        }),
        defineSite({ id: 'river', tables: [mapTable(Loan, { columns: { item } })], migrations: folderOf(steps) }),
      ],
    });
  await deploy('ITEM_CD', {}, [tenant('old')]);
  await database.sql('alter table tenant_old."LOAN" rename column "ITEM_CD" to "ITEM_CODE"');
  await database.sql(
    "insert into tenant_old.polysite_migrations (history, name, checksum) values ('river', '2-rename', $1)",
    [checksum],
  );

  const next = await deploy('ITEM_CODE', { '2-rename': { up } }, []);
  expect(await next.host.migrations.status()).toMatchObject([{ pending: [], edited: [], unknown: [] }]);
  await next.host.tenants.create(tenant('new'));
  for (const id of ['old', 'new']) {
    await next.as(id, [Loan], (loans) => loans.insert({ id: 1, item: 7 }));
    expect(await database.sql(`select "ITEM_CODE" as item from tenant_${id}."LOAN"`)).toEqual([{ item: '7' }]);
    expect(
      await database.sql(
        `select checksum from tenant_${id}.polysite_migrations where history <> 'polysite' order by name`,
      ),
    ).toEqual([{ checksum: CREATE_CHECKSUM }, { checksum }]);
  }
});
