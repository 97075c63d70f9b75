import { setImmediate } from 'node:timers/promises';
import { date, decimal, defineEntity, defineSite, int64, integer, mapTable, sql, text, timestamp } from 'polysite';
import { expect, onTestFinished, test } from 'vitest';
import { newDatabase } from '../../support/database.js';
import { startHost } from '../../support/host.js';
import { folderOf } from '../../support/notes.js';

const define = (properties, name = 'Loan') =>
  defineEntity({ name, properties: { id: integer(), ...properties }, key: ['id'], unique: [Object.keys(properties)] });
const Loan = define({ item: integer() });
const Shelf = defineEntity({ name: 'Shelf', properties: { id: integer() }, key: ['id'] });
const CREATE = {
  '1-loans': {
    up(m) {
      m.createTable(Loan.definition);
      m.createTable(Shelf.definition);
      m.sql(sql`delete from [[Loan]] where [[item]] < 0`);
    },
  },
};
const tenant = (id, site = id) => ({ id, site, placement: 'schema' });
const errorsIn = (reports) => reports.flatMap(({ error }) => error ?? []);

async function describeSchema(db, id) {
  const rows = await db.sql(
    `select concat_ws(' ', relname, attname, format_type(atttypid, atttypmod), attnotnull, pg_get_expr(adbin, adrelid),
         relforcerowsecurity, (select polname from pg_policy where polrelid = c.oid)) as line
       from pg_class c join pg_attribute on attrelid = c.oid and attnum > 0 and not attisdropped
       left join pg_attrdef on adrelid = c.oid and adnum = attnum where relnamespace = $1::text::regnamespace
     union all select conname from pg_constraint where connamespace = $1::text::regnamespace order by 1`,
    [`tenant_${id}`],
  );
  return rows.map(({ line }) => line).join('\n');
}

/** Inserts, updates and reads one tenant's loans until it is stopped, and notes how each call ended. */
function startCaller(asOld, asNext) {
  const acknowledged = new Map([[1, 42]]);
  const caller = { release: 'old', calls: [], acknowledged, stop };
  let isStopped = false;
  async function call(n) {
    const { release } = caller;
    const [as, property, convert] = release === 'old' ? [asOld, 'item', Number] : [asNext, 'itemCode', String];
    const id = n % 3 === 0 ? n : [...acknowledged.keys()].at(n % 3 === 1 ? -1 : n % acknowledged.size || 1);
    const values = { [property]: convert(n) };
    const work = [
      (loans) => loans.insert({ id, ...values }),
      (loans) => loans.update(id, values),
      (loans) => loans.get(id),
    ];
    const outcome = await as(work[n % 3]).then(
      (loan) => {
        if (n % 3 < 2) acknowledged.set(id, n);
        return loan[property] === convert(acknowledged.get(id)) ? 'right' : `wrong:${JSON.stringify(loan)}`;
      },
      ({ code }) => code,
    );
    caller.calls.push({ release, outcome });
  }
  const running = (async () => {
    for (let n = 102; !isStopped; n++) await setImmediate(await call(n));
  })();
  function stop() {
    isStopped = true;
    return running;
  }
  onTestFinished(stop);
  return caller;
}

test("a column is renamed and retyped at three sites while they serve, and a new tenant's schema is the same", async () => {
  const database = await newDatabase();
  const ids = ['default', 'snake', 'mapped'];
  const deploy = (entity, columns, steps, tenants = []) =>
    startHost({
      database,
      tenants,
      sites: [
        defineSite({ id: 'default', tables: [entity, Shelf], migrations: folderOf({ ...CREATE, ...steps }) }),
        defineSite({ id: 'snake', naming: 'snake_case' }),
        defineSite({ id: 'mapped', tables: [mapTable(entity, { table: 'LN', columns })] }),
      ],
    });
  const old = await deploy(
    Loan,
    { item: 'ITM' },
    {},
    ids.map((id) => tenant(id)),
  );
  for (const id of ids) await old.as(id, [Loan], (loans) => loans.insert({ id: 1, item: 42 }));
  const Next = define({ itemCode: text({ length: 20, default: 'none' }) });
  const up = (m) => {
    m.renameColumn('Loan', 'item', 'itemCode');
    m.alterColumn('Loan', 'itemCode', text({ length: 20, default: 'none' }));
  };
  const next = await deploy(Next, { itemCode: { name: 'ITM', length: 30 } }, { '2-codes': { up } });
  const callers = ids.map((id) =>
    startCaller(
      (work) => old.as(id, [Loan], work),
      (work) => next.as(id, [Next], work),
    ),
  );
  const untilEach = (isDone) => expect.poll(() => callers.every(isDone), { timeout: 30_000 }).toBe(true);
  await untilEach(({ calls }) => calls.length >= 10);
  const reports = await next.host.migrations.up();
  const counts = callers.map(({ calls }) => calls.length);
  await untilEach(({ calls }, at) => calls.length >= counts[at] + 10);
  for (const caller of callers) caller.release = 'next';
  await untilEach(({ calls }) => calls.filter(({ release }) => release === 'next').length >= 10);
  await Promise.all(callers.map(({ stop }) => stop()));
  expect(reports).toMatchObject(ids.map(() => ({ applied: ['default/2-codes'], edited: [] })));

  for (const [at, id] of ids.entries()) {
    const { calls, acknowledged } = callers[at];
    const outcomes = (release) => calls.flatMap((call) => (call.release === release ? call.outcome : []));
    // The old release is served until the migration commits, and then refused only where its column is gone.
    expect(outcomes('old').join(' ')).toMatch(id === 'mapped' ? /^(right ?)+$/ : /^(right )+(INTERNAL ?)+$/);
    expect(new Set(outcomes('next'))).toEqual(new Set(['right']));
    const stored = await next.as(id, [Next], (loans) => loans.find());
    expect(new Map(stored.map((loan) => [loan.id, loan.itemCode]))).toEqual(
      new Map([...acknowledged].map(([key, item]) => [key, String(item)])),
    );
    await expect(next.as(id, [Next], (loans) => loans.insert({ id: -1, itemCode: '42' }))).rejects.toThrow(
      'same itemCode',
    );
    await next.host.tenants.create(tenant(`new${id}`, id));
    expect(await describeSchema(database, `new${id}`)).toBe(await describeSchema(database, id));
  }
  expect(await describeSchema(database, 'mapped')).toContain(
    "LN ITM character varying(30) t 'none'::character varying t polysite_tenant",
  );
  expect((await next.host.sites.check()).findings).toEqual([]);
  expect(errorsIn(await next.host.migrations.down())).toEqual([]);
  for (const [at, id] of ids.entries()) {
    const stored = await old.as(id, [Loan], (loans) => loans.find());
    expect(new Map(stored.map((loan) => [loan.id, loan.item]))).toEqual(callers[at].acknowledged);
  }
});

const byHand = (m) => m.sql(sql`alter table [[Loan]] rename column "ITEM_CD" to "ITEM_CODE"`);
const inTwoSteps = (m) => {
  m.renameColumn('Loan', 'item', { from: 'ITEM_CD', to: 'HALFWAY' });
  m.sql(sql`update [[Loan]] set [[item]] = [[item]]`);
  m.renameColumn('Loan', 'item', { from: 'HALFWAY', to: 'ITEM_CODE' });
};
const byKnex = (m) =>
  m.schema((schema) => schema.alterTable(m.tableName('Loan'), (t) => t.renameColumn('ITEM_CD', 'ITEM_CODE')));
const toMarkers = (m) => {
  m.schema((schema) => schema.renameTable('LOAN', m.tableName('Loan')));
  m.sql(sql`alter table [[Loan]] rename column "ITEM_CD" to [[item]]`);
  m.addIndex('Loan', ['item']);
};
const withTable = (m) => {
  m.renameTable('Loan', { from: 'LOAN', to: 'LENDING' });
  m.renameColumn('Loan', 'item', { from: 'ITEM_CD', to: 'ITEM_CODE' });
};
const byReplacing = (m) =>
  m.sql(sql`alter table [[Loan]] add "T" integer not null default 7; alter table [[Loan]] drop column [[item]];
    alter table [[Loan]] rename column "T" to "ITEM_CD"`);

test.for([
  ['by hand', byHand, {}],
  ['through knex', byKnex, {}],
  ['by hand to markers', toMarkers, { table: 'LENDING' }],
  ['twice', inTwoSteps, {}],
  ['with its table', withTable, { table: 'LENDING' }],
  ['to replace another', byReplacing, { columns: { item: 'ITEM_CD' } }],
])("a column of a site's map that is renamed %s is the same for old and new tenants", async ([, up, map]) => {
  const database = await newDatabase();
  const deploy = (own, steps, tenants) =>
    startHost({
      database,
      tenants,
      sites: [
        defineSite({ id: 'default', tables: [Loan], migrations: folderOf(CREATE) }),
        defineSite({ id: 'river', tables: [mapTable(Loan, own)], migrations: folderOf(steps) }),
      ],
    });
  const old = await deploy({ columns: { item: 'ITEM_CD' } }, {}, [tenant('old', 'river')]);
  await old.as('old', [Loan], (loans) => loans.insert({ id: 1, item: 7 }));
  const next = await deploy({ columns: { item: 'ITEM_CODE' }, ...map }, { '2-rename': { up } }, [
    tenant('new', 'river'),
  ]);
  expect(await next.host.migrations.up({ tenant: 'old' })).toMatchObject([{ applied: ['river/2-rename'], edited: [] }]);
  expect(await next.as('old', [Loan], (loans) => loans.find())).toMatchObject([{ item: 7 }]);
  expect(await describeSchema(database, 'new')).toBe(await describeSchema(database, 'old'));
});

test('a mapped column is dropped under its own name, and an extra one is renamed with its index', async () => {
  const database = await newDatabase();
  const index = { '2-index': { up: (m) => m.addIndex('Loan', ['extras.gate']) } };
  const deploy = (entity, map, [inherited, own], id) =>
    startHost({
      database,
      tenants: [tenant(id, 'river')],
      sites: [
        defineSite({ id: 'default', tables: [entity], migrations: folderOf({ ...CREATE, ...inherited }) }),
        defineSite({ id: 'river', tables: [mapTable(entity, map)], migrations: folderOf({ ...index, ...own }) }),
      ],
    });
  await deploy(Loan, { columns: { item: 'ITM' }, extra: { gate: text() } }, [], 'old');
  const up = (m) => {
    m.renameColumn('Loan', 'item', { from: 'ITM', to: 'ITM' });
    m.renameColumn('Loan', 'gate', { from: 'GATE', to: 'DOOR' });
  };
  const Bare = defineEntity({ name: 'Loan', properties: { id: integer() }, key: ['id'] });
  const steps = [{ '4-drop': { up: (m) => m.dropColumn('Loan', 'item') } }, { '3-names': { up } }];
  const { host } = await deploy(Bare, { extra: { gate: text({ name: 'DOOR' }) } }, steps, 'new');
  expect(errorsIn(await host.migrations.up())).toEqual([]);
  const schema = await describeSchema(database, 'old');
  expect(schema).toContain('LOAN_DOOR_idx');
  // PostgreSQL keeps the first name of a column inside an index.
  expect(schema).not.toMatch(/ITM|LOAN.GATE/);
  expect(await describeSchema(database, 'new')).toBe(schema);
});

const shared = await newDatabase();
const start = (entity, steps, { sites = [], tenants = [], database = shared, ...site } = {}) =>
  startHost({
    database,
    tenants,
    sites: [defineSite({ id: 'default', tables: [entity], migrations: folderOf(steps), ...site }), ...sites],
  });

test("a parent's rename leaves alone a child that names the column itself, and a written down undoes it", async () => {
  const rename = (from, to) => (m) => m.renameColumn('Loan', 'item', { from, to });
  const { host } = await start(
    Loan,
    { ...CREATE, '2-r': { up: rename('ITEM', 'CODE'), down: rename('CODE', 'ITEM') } },
    {
      database: await newDatabase(),
      tables: [Loan, mapTable(Loan, { columns: { item: 'CODE' } })],
      sites: [defineSite({ id: 'own', tables: [mapTable(Loan, { columns: { item: 'CODE' } })] })],
      tenants: [tenant('default'), tenant('own')],
    },
  );
  const plans = await host.migrations.plan({ down: true });
  expect(Object.fromEntries(plans.map(({ site, steps }) => [site, steps[0].statements[0]]))).toEqual({
    default: 'alter table "LOAN" rename column "CODE" to "ITEM"',
    own: undefined,
  });
});

test.for([
  [
    (m) => m.renameColumn('Loan', 'item', { from: 'ITEM', to: 'CODE' }),
    'calls it ITEM afterwards. Put the new name in its map',
  ],
  [(m) => m.renameColumn('Loan', 'item', 'id'), 'already has the property id'],
  [(m) => m.renameColumn('Loan', 'itme', 'code'), 'itme is not a property'],
  [(m) => m.renameColumn('Loan', 'item', { from: 'ITEM' }), 'give a new name, or { from, to }'],
  [(m) => m.renameTable('Loan', 'Shelf'), 'already is a table of Shelf'],
  [(m) => m.alterColumn('Loan', 'id', integer({ identity: true })), 'is an identity'],
])('%s stops the start', async ([up, message]) => {
  await expect(start(Loan, { ...CREATE, '2-bad': { up } })).rejects.toThrow(message);
});

test.for([
  ['digits', decimal({ precision: 9, scale: 3 }), decimal({ precision: 9, scale: 2 }), '1.005', '1.5', '1.5'],
  ['a fraction', decimal({ precision: 9, scale: 2 }), integer(), '1.5', '2', 2],
  ['leading zeros', text(), int64(), '007', '7', 7n],
  ['a time', timestamp(), date(), new Date(1), new Date(0), '1970-01-01'],
])('a new type that would lose %s is refused, and takes the values that fit', async ([, from, to, bad, good, read]) => {
  const [database, Old, New] = [await newDatabase(), define({ item: from }), define({ item: to })];
  const create = { '1-loans': { up: (m) => m.createTable(Old.definition) } };
  const old = await start(Old, create, { database, tenants: [{ id: 'a', site: 'default' }] });
  await old.as('a', [Old], (loans) => loans.insert({ id: 1, item: bad }));
  const next = await start(
    New,
    { ...create, '2-type': { up: (m) => m.alterColumn('Loan', 'item', to) } },
    { database },
  );
  expect(errorsIn(await next.host.migrations.up())).toEqual([expect.stringContaining('LOAN.ITEM has a value that')]);
  await old.as('a', [Old], (loans) => loans.update(1, { item: good }));
  expect(errorsIn(await next.host.migrations.up())).toEqual([]);
  expect(await next.as('a', [New], (loans) => loans.find())).toMatchObject([{ item: read }]);
});

test('a key and the reference to it are widened and renamed', async () => {
  const up = (m) => {
    m.createTable({ name: 'Rack', properties: { id: integer() }, key: ['id'] });
    m.createTable({
      name: 'Book',
      properties: { id: integer(), rack: integer() },
      key: ['id'],
      references: [{ from: ['rack'], to: 'Rack' }],
    });
    m.renameTable('Rack', 'Stand');
    m.alterColumn('Stand', 'id', int64());
    m.alterColumn('Book', 'rack', int64());
    m.renameColumn('Book', 'rack', 'stand');
  };
  await start(Loan, { ...CREATE, '2-racks': { up } }, { tenants: [tenant('racks', 'default')] });
  expect(await describeSchema(shared, 'racks')).toMatch(/BOOK STAND bigint.*BOOK_STAND_fkey.*STAND_pkey/s);
});

test.for([false, 'OWNER'])(
  'a site with an existing schema creates a table, with the tenant column %s',
  async (tenantColumn) => {
    const database = await newDatabase();
    await database.sql(`create schema legacy authorization ${new URL(database.url).username}`);
    const app = await start(Loan, { '1-loans': CREATE['1-loans'] }, { database, existingSchema: true, tenantColumn });
    await app.host.tenants.create({ ...tenant('a', 'default'), schema: 'legacy' });
    expect(errorsIn(await app.host.migrations.up())).toEqual([]);
    await app.as('a', [Loan], (loans) => loans.insert({ id: 1, item: 7 }));
    expect(await app.as('a', [Loan], (loans) => loans.find())).toMatchObject([{ item: 7 }]);
  },
);

const planOf = async (...settings: Parameters<typeof start>) => {
  const [entity, steps, site] = settings;
  const database = await newDatabase();
  const tenants = [tenant('a', 'default')];
  await start(entity, {}, { ...site, database, tenants, tables: [] });
  const [plan] = await (await start(entity, steps, { ...site, database })).host.migrations.plan();
  return plan.steps.map(({ statements }) => statements.join(';\n'));
};

test('in the migration of a hand-written rename, names and markers are those after it', async () => {
  const names = [];
  const up = (m) => {
    names.push([m.tableName('Loan'), m.columnName('Loan', 'item')]);
    m.schema((schema) => schema.renameTable('LN', 'LENDING'));
    m.schema((schema) => schema.alterTable(m.tableName('Loan'), (t) => t.renameColumn('ITM', 'ITEM_CODE')));
  };
  const tables = [Loan, mapTable(Loan, { table: 'LENDING', columns: { item: 'ITEM_CODE' } })];
  const [create] = await planOf(Loan, { ...CREATE, '2-r': { up } }, { tables });
  expect(create).toMatch(/create table "LN".*"ITM"/s);
  expect(names.at(-1)).toEqual(['LENDING', 'ITEM_CODE']);
  for (const up of [
    (m) => m.sql(sql`alter table [[Loan]] rename column code to [[item]]`),
    (m) => m.schema((schema) => schema.alterTable('loan', (t) => t.renameColumn('code', m.columnName('Loan', 'item')))),
  ])
    expect((await planOf(Loan, { ...CREATE, '2-r': { up } }, { naming: 'snake_case' }))[1]).toMatch(/code"? to "item"/);
});

test.for([
  {
    map: { columns: { item: 'CD' } },
    create: (m) => m.createTable(define({ item: integer(), code: integer() }).definition),
    state: (m) => {
      m.renameColumn('Loan', 'item', { from: 'ITEM', to: 'ITEM' });
      m.renameColumn('Loan', 'code', { from: 'CD', to: 'CD' });
    },
    drop: (m) => m.dropColumn('Loan', 'item'),
    rename: (m) => m.renameColumn('Loan', 'code', 'item'),
    statement: 'alter table "LOAN" drop column if exists "ITEM"',
  },
  {
    map: { table: 'LND' },
    create: (m) => [Loan, define({ item: integer() }, 'Lending')].map((each) => m.createTable(each.definition)),
    state: (m) => {
      m.renameTable('Loan', { from: 'LOAN', to: 'LOAN' });
      m.renameTable('Lending', { from: 'LND', to: 'LND' });
    },
    drop: (m) => m.dropTable('Loan'),
    rename: (m) => m.renameTable('Lending', 'Loan'),
    statement: 'drop table "LOAN"',
  },
])('a map does not name what is dropped before a rename takes its name: $statement', async (each) => {
  const steps = { '1-create': { up: each.create }, '3-drop': { up: each.drop }, '4-rename': { up: each.rename } };
  const site = { tables: [Loan, mapTable(Loan, each.map)] };
  await expect(planOf(Loan, steps, site)).rejects.toThrow('a later rename takes its name');
  const plan = await planOf(Loan, { ...steps, '2-state': { up: each.state } }, site);
  expect(plan.slice(1)).toEqual(['', each.statement, '']);
});

test('a backfill works on a table that has the name of a built-in type', async () => {
  const Line = define({ item: integer() }, 'Line');
  const create = (m) => m.createTable(Line.definition);
  const site = { database: await newDatabase(), naming: 'snake_case' };
  const old = await start(Line, { '1-lines': { up: create } }, { ...site, tenants: [tenant('a', 'default')] });
  await old.as('a', [Line], (lines) => lines.insert({ id: 1, item: 0 }));
  const up = (m) => m.backfill('Line', { set: sql`[[item]] = 7`, where: sql`[[item]] = 0` });
  const next = await start(Line, { '1-lines': { up: create }, '2-fill': { transaction: false, up } }, site);
  expect(errorsIn(await next.host.migrations.up())).toEqual([]);
  expect(await next.as('a', [Line], (lines) => lines.find())).toMatchObject([{ item: 7 }]);
});

test('a column of an existing schema keeps its collation', async () => {
  const database = await newDatabase();
  const owner = new URL(database.url).username;
  await database.sql(`create schema legacy authorization ${owner}`);
  await database.sql('create table legacy."LOAN" ("ID" integer primary key, "ITEM" varchar(5) collate "C" not null)');
  await database.sql(`alter table legacy."LOAN" owner to ${owner}`);
  const item = text({ length: 9, default: "it's $$" });
  const steps = { '1-wider': { up: (m) => m.alterColumn('Loan', 'item', item) } };
  const { host } = await start(define({ item }), steps, { database, existingSchema: true, tenantColumn: false });
  await host.tenants.create({ ...tenant('a', 'default'), schema: 'legacy' });
  expect(errorsIn(await host.migrations.up())).toEqual([]);
  expect(
    await database.sql(`select collation_name as name, character_maximum_length as length
      from information_schema.columns where table_schema = 'legacy' and column_name = 'ITEM'`),
  ).toEqual([{ name: 'C', length: '9' }]);
});
