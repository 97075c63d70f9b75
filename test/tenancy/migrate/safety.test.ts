import pg from 'pg';
import { int64, integer, sql, text } from 'polysite';
import { expect, onTestFinished, test } from 'vitest';
import { fleetOf, Note } from '../../support/notes.js';

test.for([true, false])(
  'with transaction: %s, a step gives way to calls, and runs once when the table is free',
  async (transaction) => {
    const { db, deploy, first } = await fleetOf(['a']);
    const holder = new pg.Client(db.url);
    await holder.connect();
    onTestFinished(() => holder.end());
    await holder.query('begin; lock table tenant_a."NOTE" in access share mode');
    const up = (m) => {
      m.sql(sql`create table only_once (n integer)`);
      m.addColumn('Note', 'body', text({ nullable: true }));
    };
    const { host } = await deploy({ '2-body': { transaction, up } });
    const running = host.migrations.up({ lockTimeoutSeconds: 0 });
    const waiting = `select from pg_locks where not granted and relation = 'tenant_a."NOTE"'::regclass`;
    await expect.poll(() => db.sql(waiting), { interval: 10, timeout: 20_000 }).toHaveLength(1);
    expect(await first.as('a', [Note], (notes) => notes.count())).toBe(0);
    await holder.query('commit');
    expect(await running).toMatchObject([{ applied: ['default/2-body'] }]);
  },
);

test('the plan warns of each step that can hurt, and of no other', async () => {
  const { deploy } = await fleetOf(['a']);
  const cases = [
    [(m) => m.addColumn('Note', 'body', text({ length: 9, nullable: true })), []],
    [(m) => m.alterColumn('Note', 'body', text({ length: 20, nullable: true })), []],
    [(m) => m.alterColumn('Note', 'body', text({ length: 5, nullable: true })), ['locks-table', 'breaks-release']],
    [(m) => m.addColumn('Note', 'n', integer()), ['breaks-release']],
    [(m) => m.alterColumn('Note', 'n', int64()), ['locks-table', 'breaks-release']],
    [(m) => m.addIndex('Note', ['n'], { unique: true }), ['locks-table', 'may-fail']],
    [(m) => m.addIndex('Note', ['body'], { concurrently: true }), []],
    [(m) => m.renameColumn('Note', 'n', 'count'), ['breaks-release']],
    [(m) => m.dropColumn('Note', 'count'), ['loses-data']],
    [(m) => m.sql(sql`update [[Note]] set [[body]] = ${'drop table'}`), ['locks-table']],
    [(m) => m.sql(sql`delete from [[Note]]`), ['loses-data']],
    [
      (m) => [m.createTable({ name: 'Tag', properties: { id: integer() }, key: ['id'] }), m.addIndex('Tag', ['id'])],
      [],
    ],
    [(m) => m.renameTable('Tag', 'Label'), ['breaks-release']],
    [(m) => m.dropTable('Label'), ['loses-data']],
  ];
  const { host } = await deploy(
    Object.fromEntries(
      cases.map(([up], n) => [`${n + 2}-x`, { up, transaction: !String(up).includes('concurrently') }]),
    ),
  );
  const [{ steps }] = await host.migrations.plan();
  expect(steps.map(({ warnings }) => warnings.map(({ kind }) => kind))).toEqual(cases.map(([, kinds]) => kinds));
  expect(steps[7].warnings[0]).toMatchObject({
    message: expect.stringMatching(/^Note\.n is renamed/),
    advice: expect.stringContaining('m.backfill'),
  });
  const fill = (m) => m.backfill('Note', { set: sql`[[id]] = 1`, where: sql`1 = 0` });
  await expect(deploy({ '2-fill': { up: fill } })).rejects.toThrow('needs "transaction: false"');
  const rename = { transaction: false, up: (m) => m.renameTable('Note', 'Memo') };
  await expect(deploy({ '2-rename': rename })).rejects.toThrow('renameTable cannot be in a migration with');
});

test('the plan warns of a lock only where the table is large, or its size is not known', async () => {
  const { db, deploy } = await fleetOf(['small', 'large', 'unknown']);
  for (const [id, rows] of Object.entries({ small: 100, large: 10_000 })) {
    await db.sql(`insert into tenant_${id}."NOTE" select '${id}', generate_series(1, ${rows})`);
    await db.sql(`analyze tenant_${id}."NOTE"`);
  }
  const { host } = await deploy({ '2-wider': { up: (m) => m.alterColumn('Note', 'id', int64()) } });
  const plans = await host.migrations.plan();
  const kinds = plans.map(({ tenants, steps }) => [tenants[0], steps[0].warnings.map(({ kind }) => kind)]);
  expect(Object.fromEntries(kinds)).toEqual({
    small: ['breaks-release'],
    large: ['locks-table', 'breaks-release'],
    unknown: ['locks-table', 'breaks-release'],
  });
});

test('the plan of an undo warns of the data that it loses', async () => {
  const { deploy } = await fleetOf(['a']);
  const { host } = await deploy({
    '2-body': { up: (m) => m.addColumn('Note', 'body', text({ nullable: true })) },
    '3-index': { up: (m) => m.addIndex('Note', ['body']) },
    '4-own': { up: (m) => m.addColumn('Note', 'n', integer()), down: (m) => m.dropColumn('Note', 'n') },
  });
  await host.migrations.up();
  const [{ steps }] = await host.migrations.plan({ down: true, to: '0' });
  const loses = (subject) => [
    { kind: 'loses-data', table: 'NOTE', message: expect.stringContaining(`${subject} is dropped`) },
  ];
  expect(steps.map(({ warnings }) => warnings)).toMatchObject([
    loses('Note.n'),
    [],
    loses('Note.body'),
    loses('The table of Note'),
  ]);
});

test('the work that a step repeats counts towards the lock timeout', async () => {
  const { db, deploy } = await fleetOf(['a']);
  const holder = new pg.Client(db.url);
  await holder.connect();
  onTestFinished(() => holder.end());
  await holder.query('create sequence tenant_a.tries');
  await holder.query('begin; lock table tenant_a."NOTE" in access share mode');
  const up = (m) => {
    m.sql(sql`select nextval('tries'), pg_sleep(1.5)`);
    m.addColumn('Note', 'body', text({ nullable: true }));
  };
  const { host } = await deploy({ '2-body': { up } });
  expect(await host.migrations.up({ lockTimeoutSeconds: 2 })).toMatchObject([
    { error: expect.stringContaining('lock timeout') },
  ]);
  const { rows } = await holder.query('select last_value::integer as tries from tenant_a.tries');
  expect(rows[0].tries).toBeLessThanOrEqual(2);
});
