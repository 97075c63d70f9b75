import { readFileSync } from 'node:fs';
import { boolean, date, decimal, defineEntity, defineSite, integer, sql, text, timestamp } from 'polysite';
import { describe, expect, test, vi } from 'vitest';
import { Order } from '../../../sites/default/entities.js';
import { DailyTotals } from '../../../sites/default/queries.js';
import { createLogger } from '../../../src/core/log.js';
import { KeyReads } from '../../../src/data/connections/key-reads.js';
import { postgres } from '../../../src/data/dialects/postgres/dialect.js';
import { sqlserver } from '../../../src/data/dialects/sqlserver/dialect.js';
import { singleUse } from '../../../src/data/sql/statement.js';
import { loadConfig } from '../../../src/host/config/config.js';
import { compileSites } from '../../../src/host/sites.js';
import { readLedgers } from '../../../src/tenancy/migrate/ledger.js';
import { runStep } from '../../../src/tenancy/migrate/runner.js';
import { RowLoader } from '../../../src/tenancy/transfer/row-loader.js';
import { ORDER, ROOT, startHost } from '../../support/host.js';
import { FIRST, folderOf, Note } from '../../support/notes.js';
import { CASES, clear, tenantsOn } from './contract.js';
import { raiseOldFence } from './old-fences.js';
import { Seat, SITES } from './sites.js';
import { TRADE_CASES } from './structure.js';
import { recorded, syntaxErrorsIn, syntaxErrorsOf, transcriptOf } from './t-sql.js';
import { clearTrade, startTrade } from './trade-rows.js';

test.each(['select a from t limit 1', 'insert into t (a) values (1) on conflict do nothing', 'select a::text from t'])(
  'the grammar refuses %s',
  (text) => expect(syntaxErrorsOf(text)).not.toEqual([]),
);

async function expectSound(batches, name) {
  expect(syntaxErrorsIn(batches)).toEqual([]);
  await expect(transcriptOf(batches, name === 'records')).toMatchFileSnapshot(`__snapshots__/${name}.sql`);
}

/**
 * Runs `work` on PostgreSQL, and then again with the SQL Server dialect. The second time nothing is sent: each request
 * is written down, and given the answer that PostgreSQL gave to its twin, so that `work` goes the same way.
 */
async function tSqlOf({ host }, work) {
  const server = host.databases.servers.get('main');
  const { pool, keyReads } = server;
  const [leases, batches] = [[], []];
  const noting = async (...request) => {
    const answers = [];
    leases.push(answers);
    const lease = await pool.acquire(...request);
    const run = (...given) => answers[answers.push(lease.connection.run(...given)) - 1];
    return {
      lease,
      connection: new Proxy(lease.connection, { get: (real, key) => (key === 'run' ? run : real[key]) }),
    };
  };
  const replaying = () => {
    const answers = leases.shift();
    const { connection } = recorded(
      ({ text }) =>
        (text.includes('describe_first') && [
          ['a', 'int'],
          ['b', 'decimal(38,20)'],
        ]) ||
        [],
      batches,
    );
    const run = async (request) => {
      await connection.run(request);
      return answers.shift();
    };
    return { connection: new Proxy(connection, { get: (real, key) => (key === 'run' ? run : real[key]) }) };
  };
  const on = (standIn) => ({ pool: standIn, keyReads: new KeyReads(standIn) });
  try {
    const release = ({ lease }) => pool.release(lease);
    Object.assign(server, {
      dialect: { ...postgres, maxParameters: sqlserver.maxParameters },
      ...on({ acquire: noting, release }),
    });
    await work();
    Object.assign(server, {
      dialect: { ...sqlserver, translate: postgres.translate },
      ...on({ acquire: replaying, release() {} }),
    });
    await work();
  } finally {
    Object.assign(server, { dialect: postgres, pool, keyReads });
  }
  expect(leases).toEqual([]);
  return batches;
}

describe.for([
  ['plain tables', CASES, clear, () => startHost({ sites: SITES, tenants: tenantsOn('main', 'shared') })],
  ['maps with structure', TRADE_CASES, clearTrade, () => startTrade('main')],
])('the contract suite on %s', async ([, cases, empty, start]) => {
  const app = await start();
  test.for(Object.keys(cases))('%s', async (name) => {
    await empty(app);
    // The time of a soft delete is bound as a `datetime` only if that type can hold its milliseconds.
    if (name.startsWith('soft delete')) vi.setSystemTime('2026-03-01T08:30:00.001Z');
    const batches = await tSqlOf(app, () => cases[name](app)).finally(() => vi.useRealTimers());
    expect(syntaxErrorsIn(batches)).toEqual([]);
    expect(Math.max(...batches.map(({ parameters = [] }) => parameters.length))).toBeLessThanOrEqual(2097);
    await expect(transcriptOf(batches)).toMatchFileSnapshot(
      `__snapshots__/${name.split(/\W+/).slice(0, 4).join('-').toLowerCase()}.sql`,
    );
  });
});

test("the reference app's calls", async () => {
  const sites = ['default', 'bravo', 'tci'];
  const app = await startHost({
    config: { sites: [`${ROOT}/sites/*`] },
    tenants: sites.map((site) => ({ id: site, site })),
  });
  for (const site of sites) await app.as(site, [], () => undefined);
  const batches = await tSqlOf(app, async () => {
    for (const site of sites) {
      await app.as(site, [Order, DailyTotals], async (orders, totals) => {
        await orders.get((await orders.insert({ ...ORDER, fee: '1', eta: '2026-03-01' })).id);
        expect(await totals({ from: '2026-03-01' })).toHaveLength(1);
      });
    }
  });
  await expectSound(batches, 'reference-calls');
});

describe('migrations', () => {
  const stepsOf = async (site, config, sites = []) => {
    const loaded = loadConfig({ servers: { main: { url: 'embedded' } }, ...config });
    return (await compileSites(loaded, { log: createLogger('warn'), sites })).plans.get(site).steps(sqlserver);
  };
  const noteSteps = (steps) =>
    stepsOf('default', {}, [
      defineSite({ id: 'default', tables: [Note], migrations: folderOf({ ...FIRST, ...steps }) }),
    ]);
  const targetOn = ({ connection }) => {
    const server = {
      dialect: sqlserver,
      hasSessions: true,
      connect: () => connection,
      pool: { use: (_, __, work) => work(connection) },
    };
    return { server, database: null, schema: 'tenant_a' };
  };
  const batchesOf = async (steps) => {
    let action = 'up';
    const record = recorded(({ text }) => (text.includes('sp_getapplock') || action === 'down' ? [['0']] : []));
    for (const step of steps) await runStep(targetOn(record), step, action, { lockMs: 500, statementMs: 0 });
    action = 'down';
    for (const step of steps.toReversed()) await runStep(targetOn(record), step, action);
    return record.batches;
  };

  test.for(['default', 'alpha', 'bravo'])('of the reference site %s, up and down', async (site) => {
    await expectSound(await batchesOf(await stepsOf(site, { sites: [`${ROOT}/sites/*`] })), `migrations-${site}`);
  });

  test("of the contract suite's sites", async () => {
    await expectSound(await batchesOf(await stepsOf('owned', {}, SITES)), 'migrations-contract');
  });

  test('with each kind of change', async () => {
    const steps = await noteSteps({
      '2-columns': {
        up(m) {
          m.addColumn('Note', 'body', text({ length: 9, nullable: true, default: "it's\\\n" }));
          m.addColumn('Note', 'done', boolean({ default: false }));
          m.addColumn('Note', 'day', date({ default: '2026-03-01' }));
          m.addColumn('Note', 'at', timestamp({ default: new Date(762) }));
          m.addColumn('Note', 'sum', decimal({ precision: 9, scale: 2, default: '-1.5' }));
        },
      },
      '3-index': { transaction: false, up: (m) => m.addIndex('Note', ['body'], { unique: true, concurrently: true }) },
      '4-others': {
        up(m) {
          m.sql(sql`update [[Note]] set [[id]] = [[id]] -${-1} where [[done]] = ${true} and [[body]] = ${m.engine}`);
          m.dropColumn('Note', 'body');
          m.schema((schema) => schema.createTable('runs', (table) => table.string('of').index()));
        },
        down: (m) => m.schema((schema) => schema.dropTable('runs')),
      },
    });
    await expectSound(await batchesOf(steps), 'migrations-changes');
  });

  test('with renames and changes of type', async () => {
    const steps = await noteSteps({
      '2-memos': {
        up(m) {
          const properties = { id: integer(), code: text({ length: 9, nullable: true, default: 'x' }), n: integer() };
          m.createTable({ name: 'Memo', properties, key: ['id'], unique: [['code']], indexes: [['n']] });
        },
      },
      '3-changes': {
        up(m) {
          m.renameColumn('Memo', 'code', 'label');
          m.alterColumn('Memo', 'label', text({ length: 5, default: "it's" }));
          m.alterColumn('Memo', 'n', decimal({ precision: 12, scale: 2 }));
          m.renameTable('Memo', 'Remark');
        },
      },
    });
    await expectSound(await batchesOf(steps.slice(-1)), 'migrations-renames');
  });

  test('with a backfill', async () => {
    const up = (m) => {
      m.addColumn('Note', 'body', text({ nullable: true }));
      m.backfill('Note', { set: sql`[[body]] = ${"it's"}`, where: sql`[[body]] is null`, batchSize: 50 });
    };
    const steps = await noteSteps({ '2-fill': { transaction: false, up } });
    await expectSound(await batchesOf(steps.slice(-1)), 'migrations-backfill');
    expect(steps.at(-1).up.at(-1)).toContain('begin catch drop table if exists #polysite_keys; throw;');
  });

  test('a column of an existing schema keeps its collation', async () => {
    const code = text({ length: 9 });
    const tables = [defineEntity({ name: 'Port', properties: { id: integer(), code }, key: ['id'] })];
    const migrations = folderOf({ '1-wider': { up: (m) => m.alterColumn('Port', 'code', code) } });
    const steps = await stepsOf('default', {}, [
      defineSite({ id: 'default', existingSchema: true, tables, migrations }),
    ]);
    expect(steps.at(-1).up.join()).toContain('collation_name');
    await expectSound(await batchesOf(steps.slice(-1)), 'migrations-collation');
  });

  test('a filled column keeps the default that Polysite has named, also through a rename', async () => {
    const up = (m) => {
      m.addColumn('Note', 'code', text({ length: 5, default: 'x' }));
      m.alterColumn('Note', 'code', text({ length: 9, filled: true }));
      m.renameColumn('Note', 'code', 'label');
    };
    const steps = (await noteSteps({ '2-filled': { up } })).slice(-1);
    expect(steps[0].up.join()).toMatch(
      /sys\.default_constraints.*drop constraint.*exec \(@polysite_default\).*NOTE_LABEL_default/s,
    );
    await expectSound(await batchesOf(steps), 'migrations-filled');
  });

  test('a decimal with no precision is refused, since SQL Server would round it', async () => {
    await expect(noteSteps({ '2-sum': { up: (m) => m.addColumn('Note', 'sum', decimal()) } })).rejects.toThrow(
      'on SQL Server, Note.sum needs a precision of at most 38',
    );
  });

  test.for(['-2', '-3', '-999', null])(
    'sp_getapplock giving %s is a failure, and nothing is applied',
    async (result) => {
      const record = recorded(() => [[result]]);
      await expect(runStep(targetOn(record), (await noteSteps({}))[0], 'up')).rejects.toMatchObject({
        reason: 'LOCK_FAILED',
      });
      expect(record.batches.map(({ text }) => /begin tran|sp_getapplock|rollback|$/.exec(text)[0])).toEqual([
        'begin tran',
        'sp_getapplock',
        'rollback',
      ]);
    },
  );

  test('sp_getapplock giving -1 applies nothing until the lock is had', async () => {
    const results = ['-1', '-1', '0'];
    const record = recorded(({ text }) => (text.includes('sp_getapplock') ? [[results.shift()]] : []));
    await runStep(targetOn(record), (await noteSteps({}))[0], 'up');
    const texts = record.batches.map(({ text }) => text);
    expect(results).toEqual([]);
    expect(texts.findIndex((text) => text.includes('create table'))).toBe(
      texts.findLastIndex((text) => text.includes('sp_getapplock')) + 1,
    );
  });
});

test('the statements of the lifecycle, moves, introspection and doctor', async () => {
  const { places, introspection, rows, fences, guards } = sqlserver;
  const column = ['ID', 'int', '4', '10', '0', 'false', '0', 'false', 'false', '0'];
  const answers = {
    'from sys.objects as o where': ['SP', 'F', 'V', 'P', 'U', 'IF', 'SN', 'SO', 'PK'].map((type) => [
      type,
      `an ${type}`,
      'T',
    ]),
    'join sys.columns': [
      ['1', 's', 'PARENT', 'U', '2', ...column],
      ['2', 's', 'CHILD', 'U', '2', ...column],
    ],
    'sys.foreign_keys': [['2', '9', 'PARENT', '0', 'ID', 'ID']],
    'select s.name, t.object_id': [['s', '1']],
    'select name from sys.databases': [['gone']],
  };
  const { connection, batches } = recorded(
    ({ text }) => Object.entries(answers).find(([part]) => text.includes(part))?.[1],
  );
  const run = (statement, ...values) => connection.run({ statement, values });
  await places.currentDatabase(connection);
  await places.ensureDatabase(connection, 'a]b');
  await places.ensureSchema(connection, 's');
  await places.dropSchema(connection, 's');
  await places.dropDatabase(connection, 'gone', '5 2026-03-01T12:00:00');
  await readLedgers(sqlserver, connection, ['s', ...Array.from({ length: 200 }, (_, n) => `s${n}`)]);
  await rows.deleteRows(connection, 's', 'a', 'TENANT_ID');
  await run(rows.anyRow({ schema: 's', name: 'T', tenantColumn: 'TENANT_ID' }), 'a');
  await run(singleUse(rows.takeNumbers('s', "it's", 2)));
  await run(singleUse(rows.readSequence('s', "it's")));
  await run(singleUse(rows.advanceSequence('s', "it's")), '7');
  await run(singleUse(rows.readIdentity('s', "it's", 'ID')));
  await run(singleUse(rows.advanceIdentity('s', "it's", 'ID')), '7');
  await run(
    introspection.sample(
      { schema: 's', name: 'T' },
      [
        { name: 'A', kind: 'text' },
        { name: 'B', kind: 'decimal' },
      ],
      100,
    ),
  );
  const fence = { schema: 's', table: 'T', tenants: ['a', 'b-2'], isForDeparted: true };
  const trigger = raiseOldFence('sqlserver', fence);
  answers['from sys.triggers'] = [['s', 'T', /polysite_departed_\w+/.exec(trigger)[0], trigger]];
  expect(await fences.listOld(connection)).toEqual([fence]);
  await sqlserver.alteration.apply(connection, fences.liftOld(fence, 'a'), { statementMs: 0 });
  await fences.setReadOnly(connection, 'd', true);
  await guards.describeLogin(connection);
  await guards.policyFaults(connection, [{ schema: 's', name: 'T' }]);
  await expectSound(batches, 'administration');
});

describe('records', () => {
  const call = { place: 's/a', incarnation: 7 };
  const operation = { ...call, operation: 9 };

  test('their tables, locks, proofs and triggers', async () => {
    const { records } = sqlserver;
    const { connection, batches } = recorded(() => [['1', '1']]);
    const columns = ['varchar(9)', 'decimal(38,20)', 'varbinary(8)', 'float'].map((type, n) => ({
      name: `C${n}`,
      type,
    }));
    const table = { schema: 's', name: 'T', columns, key: columns.map(({ name }) => name) };
    for (const sql of [
      ...records.install,
      ...records.watch(table, { isShared: true, isGlobal: false }),
      ...records.watch({ ...table, key: ['C0'] }, { isShared: true, isGlobal: true }),
      ...records.watch({ ...table, key: [] }, { isShared: false, isGlobal: false }),
    ])
      await connection.script(sql);
    await records.areUsable(connection);
    await records.lockOperations(connection, operation);
    await records.lockCalls(connection, operation, 5000);
    await records.listWatched(connection, 's');
    await records.clearChanges(connection, 's/a');
    await connection.run({ statement: singleUse(records.selectChanged(table)), values: ['s/a', 'T'] });
    for (const request of [
      { proof: call },
      { proof: call, holds: true },
      { proof: operation },
      { proof: call, holds: true, begin: {} },
      { proof: call, begin: { isolation: 'repeatable read', readOnly: true } },
      { proof: call, begin: { isolation: 'serializable', readOnly: true } },
    ])
      await connection.run({ statement: singleUse('select 1'), ...request });
    await expectSound(batches, 'records');
  });

  test('a pause that stays idle past its limit loses its connection, and one that goes on does not', async () => {
    const [idle, busy] = [recorded(), recorded()];
    const closed = [];
    for (const each of [busy, idle]) {
      each.driver.close = async () => void closed.push(each);
      await sqlserver.records.lockCalls(each.connection, operation, 20);
    }
    await sqlserver.records.clearChanges(busy.connection, 's/a');
    await expect.poll(() => closed).toEqual([idle]);
  });
});

test('rows that keep their own numbers go in lists of at most 1,000', async () => {
  const app = await startHost({ sites: SITES, tenants: [{ id: 'a', site: 'owned' }] });
  await app.as('a', [], () => undefined);
  const seats = Array.from({ length: 1100 }, (_, n) => ({ no: BigInt(n) }));
  const batches = await tSqlOf(app, () =>
    app.as('a', [Seat], (rows, call) => new RowLoader(call, rows.source.table).write(seats)),
  );
  const lists = batches.map(({ text }) => text.split('), (').length).filter((count) => count > 1);
  expect(lists).toEqual([500, 500, 100]);
  await expectSound(batches.slice(-2), 'restoring');
});

test.for([
  `${ROOT}/sites/tci/schema.sqlserver.sql`,
  ...['legacy', 'trade'].map((site) => `${ROOT}/test/data/dialects/${site}.sqlserver.sql`),
])('the script %s', async (path) => {
  const { connection, batches } = recorded();
  const script = readFileSync(path, 'utf8');
  await sqlserver.places.runFile(connection, 'dbo', script);
  expect(batches).toHaveLength(script.split('\nGO\n').length);
  expect(syntaxErrorsIn(batches)).toEqual([]);
});

test('rows of the system catalog become tables, with sizes in characters and only the indexes that always hold', async () => {
  const column = (...row) => [
    '1',
    's',
    'T',
    'U',
    '0',
    ...row.slice(0, 5).map(String),
    'true',
    '0',
    'false',
    'false',
    '0',
  ];
  const answers = {
    'join sys.columns': [
      column('A', 'nchar', 20, 0, 0),
      column('B', 'varchar', -1, 0, 0),
      column('C', 'money', 8, 19, 4),
      column('D', 'timestamp', 8, 0, 0),
      ['2', 'S', ...column('A', 'int', 4, 10, 0).slice(2)],
    ],
    'join sys.indexes': [
      ['1', '1', 'true', 'A', null],
      ...['B', 'C'].map((name) => ['1', '2', 'false', name, '([B] IS NOT NULL AND [C] IS NOT NULL)']),
      ['1', '3', 'false', 'B', '([C] IS NOT NULL)'],
    ],
  };
  const { connection } = recorded(({ text }) => Object.entries(answers).find(([part]) => text.includes(part))?.[1]);
  expect(await sqlserver.introspection.readTables(connection, ['s'])).toMatchObject([
    {
      key: ['A'],
      unique: [['B', 'C']],
      columns: [
        { type: 'nchar(10)', kind: 'text', length: 10, padded: true },
        { type: 'varchar(max)', length: undefined },
        { kind: 'decimal', precision: 19, scale: 4 },
        { kind: undefined, computed: true },
      ],
    },
  ]);
});
