import { Readable } from 'node:stream';
import { defineEntity, defineSite, integer, mapTable, sql, text } from 'polysite';
import { beforeEach, describe, expect, test } from 'vitest';
import { newDatabase } from '../../support/database.js';
import { GATE } from '../../support/gate.js';
import { ORDER, startHost, startReferenceApp } from '../../support/host.js';
import { FIRST, folderOf, Note } from '../../support/notes.js';
import { CASES, clear, tenantsOn } from './contract.js';
import { OUTBOX_CASES, OUTBOX_PLACES } from './outbox-cases.js';
import { PLACE_CASES, PLACE_SITES } from './place-cases.js';
import { Account, Seat, SITES } from './sites.js';
import { HAS_SNAPSHOTS, MSSQL_URL, newSqlServerDatabase } from './sql-server.js';
import { TRADE_CASES } from './structure.js';
import { LIVE_CASES } from './structure-live.js';
import { clearTrade, startTrade } from './trade-rows.js';

describe.for([
  { engine: 'PostgreSQL', newServer: newDatabase, skip: false, isLive: true },
  { engine: 'SQL Server', newServer: newSqlServerDatabase, skip: !MSSQL_URL, isLive: HAS_SNAPSHOTS },
])('$engine', ({ newServer, skip, isLive }) => {
  beforeEach((context) => context.skip(skip, 'POLYSITE_TEST_MSSQL_URL is not set'));
  /** `tried` is the engine's server, beside a PostgreSQL that has the control database. */
  const deployment = async (maxConnections = 3) => {
    const database = await newDatabase();
    const servers = { main: { url: database.url }, tried: { url: (await newServer()).url, maxConnections } };
    return { database, config: { servers } };
  };

  describe.for(['shared', 'schema', 'database'])('%s', (placement) => {
    let started = null;
    test.for(Object.keys(CASES))('%s', async (name) => {
      started ??= deployment().then((where) =>
        startHost({ ...where, sites: SITES, tenants: tenantsOn('tried', placement) }),
      );
      await clear(await started);
      await CASES[name](await started);
    });
  });

  describe('old tables that two companies share', () => {
    const start = async () => {
      const where = await deployment();
      const app = await startTrade('tried', where);
      return { app, rival: await startHost({ ...where, sites: SITES }), elsewhere: await startTrade('main') };
    };
    const cases = { ...TRADE_CASES, ...LIVE_CASES };
    let started = null;
    test.for(Object.keys(cases))('%s', async (name) => {
      started ??= start();
      const { app, ...others } = await started;
      for (const each of [app, others.elsewhere]) await clearTrade(each);
      await cases[name](app, others);
    });
  });

  describe('the records of places', () => {
    let started = null;
    test.for(Object.keys(PLACE_CASES))('%s', { timeout: 240_000 }, async (name, context) => {
      started ??= deployment(8).then((where) => startHost({ ...where, sites: PLACE_SITES }));
      await PLACE_CASES[name](await started, { isLive, skip: context.skip });
    });
  });

  describe.for(Object.keys(OUTBOX_PLACES))('the outbox, in %s', (place) => {
    test.for(Object.keys(OUTBOX_CASES))('%s', { timeout: 120_000 }, async (name) =>
      OUTBOX_CASES[name](await deployment(8), OUTBOX_PLACES[place]),
    );
  });

  test('a tenant moves through every placement and to another server, and is exported and purged', {
    timeout: 240_000,
  }, async () => {
    const app = await startHost({
      ...(await deployment()),
      sites: SITES,
      tenants: tenantsOn('tried', 'shared').slice(0, 2),
    });
    const { tenants } = app.host;
    const numbers = [];
    for (const tenant of ['a', 'b']) await app.as(tenant, [Account], (accounts) => accounts.insert({ id: 1 }));
    for (const to of [
      { placement: 'schema' },
      { placement: 'database' },
      { server: 'main' },
      { server: 'tried', placement: 'shared' },
    ]) {
      numbers.push((await app.as('a', [Seat], (seats) => seats.insert({ accountId: 1 }))).no);
      await tenants.move('a', to);
      await tenants.dropSources('a');
    }
    const file = [];
    await tenants.export('a', (piece) => file.push(Buffer.from(piece)));
    await tenants.purge('a', { confirm: 'a' });
    expect(await app.as('b', [Account], (accounts) => accounts.count())).toBe(1);
    await tenants.import('b', Readable.from(file), { replace: true });
    expect((await app.as('b', [Seat], (seats) => seats.find({ orderBy: ['no'] }))).map(({ no }) => no)).toEqual(
      numbers,
    );
  });

  test('rival runners apply each step once, and it can be undone', async () => {
    const where = await deployment();
    const deploy = (steps, tenants = []) =>
      startHost({
        ...where,
        tenants,
        sites: [defineSite({ id: 'default', tables: [Note], migrations: folderOf({ ...FIRST, ...steps }) })],
      });
    const first = await deploy({}, [{ id: 'a', site: 'default', server: 'tried' }]);
    await first.as('a', [Note], (notes) => notes.insert({ id: 1 }));
    const steps = {
      '2-body': { up: (m) => m.addColumn('Note', 'body', text({ length: 9, default: "it's" })) },
      '3-index': { transaction: false, up: (m) => m.addIndex('Note', ['body'], { concurrently: true }) },
      '4-rows': {
        up: (m) => m.sql(sql`update [[Note]] set [[id]] = [[id]] + ${1} where [[body]] = ${"it's"}`),
        down() {},
      },
    };
    const runners = await Promise.all([1, 2, 3].map(() => deploy(steps)));
    const reports = (await Promise.all(runners.map(({ host }) => host.migrations.up()))).flat();
    expect(reports.flatMap(({ applied, error }) => error ?? applied).sort()).toEqual(
      Object.keys(steps).map((name) => `default/${name}`),
    );
    expect(await first.as('a', [Note], (notes) => notes.find())).toMatchObject([{ id: 2 }]);
    expect(await runners[0].host.migrations.down({ to: '0' })).toMatchObject([{ applied: { length: 4 } }]);
  });

  test('a column is renamed and altered with its rows and index, and no value is cut', async () => {
    const where = await deployment();
    const define = (name, properties) =>
      defineEntity({
        name,
        properties: { id: integer(), ...properties },
        key: ['id'],
        unique: [Object.keys(properties)],
      });
    const [Old, New] = [
      define('Memo', { code: text({ length: 9 }) }),
      define('Remark', { label: text({ length: 3, default: 'x' }) }),
    ];
    const create = { '1-memos': { up: (m) => m.createTable(Old.definition) } };
    const deploy = (entity, steps, tenants = []) =>
      startHost({
        ...where,
        tenants,
        sites: [defineSite({ id: 'default', tables: [entity], migrations: folderOf(steps) })],
      });
    const first = await deploy(Old, create, [{ id: 'a', site: 'default', server: 'tried' }]);
    await first.as('a', [Old], (memos) => memos.insert({ id: 1, code: 'abc  ' }));
    const up = (m) => {
      m.renameColumn('Memo', 'code', 'label');
      m.alterColumn('Memo', 'label', text({ length: 3, default: 'x' }));
      m.renameTable('Memo', 'Remark');
    };
    const next = await deploy(New, { ...create, '2-labels': { up } });
    expect(await next.host.migrations.up()).toMatchObject([{ error: expect.stringContaining('would cut or change') }]);
    await first.as('a', [Old], (memos) => memos.update(1, { code: 'x' }));
    expect(await next.host.migrations.up()).toMatchObject([{ applied: ['default/2-labels'] }]);
    await expect(next.as('a', [New], (remarks) => remarks.insert({ id: 2 }))).rejects.toThrow('same label');
    expect(await next.host.migrations.down()).toMatchObject([{ applied: ['default/2-labels'] }]);
    expect(await first.as('a', [Old], (memos) => memos.find())).toMatchObject([{ code: 'x' }]);
  });

  test('a drop is refused where a map had another name for the column, until the site states that name', async () => {
    const where = await deployment();
    const define = (properties) =>
      defineEntity({ name: 'Memo', properties: { id: integer(), ...properties }, key: ['id'] });
    const [Old, New] = [define({ code: integer({ nullable: true }) }), define({})];
    const create = { '1-memos': { up: (m) => m.createTable(Old.definition) } };
    const deploy = (entity, steps, { mapped, bare }, tenants = []) =>
      startHost({
        ...where,
        tenants,
        sites: [
          defineSite({ id: 'default', tables: [entity], migrations: folderOf(steps) }),
          defineSite({ id: 'mapped', ...mapped }),
          defineSite({ id: 'bare', ...bare }),
        ],
      });
    const maps = {
      mapped: { tables: [mapTable(Old, { columns: { code: 'cd' } })] },
      bare: { tables: [mapTable(Old, { without: ['code'] })] },
    };
    const tenants = ['default', 'mapped', 'bare'].map((id) => ({ id, site: id, server: 'tried' }));
    const first = await deploy(Old, create, maps, tenants);
    await first.as('mapped', [Old], (memos) => memos.insert({ id: 1, code: 7 }));
    const steps = { ...create, '2-drop': { up: (m) => m.dropColumn('Memo', 'code') } };
    const reports = await (await deploy(New, steps, {})).host.migrations.up();
    expect(Object.fromEntries(reports.map(({ site, error, applied }) => [site, error ?? applied]))).toEqual({
      default: ['default/2-drop'],
      bare: ['default/2-drop'],
      mapped: expect.stringMatching(/site "mapped" a migration.*m\.renameColumn\('Memo', 'code', .*one of: cd$/),
    });
    expect(await first.as('mapped', [Old], (memos) => memos.find())).toMatchObject([{ code: 7 }]);
    const name = { '1-name': { up: (m) => m.renameColumn('Memo', 'code', { from: 'cd', to: 'cd' }) } };
    const { host } = await deploy(New, steps, { mapped: { migrations: folderOf(name) } });
    expect(await host.migrations.up({ site: 'mapped' })).toMatchObject([
      { applied: ['mapped/1-name', 'default/2-drop'] },
    ]);
    await expect(first.as('mapped', [Old], (memos) => memos.find())).rejects.toThrow();
  });

  test("a backfill commits each batch of every tenant's rows, and goes on after a failure", async () => {
    const Sum = defineEntity({
      name: 'Sum',
      properties: { id: integer(), by: integer(), share: integer({ nullable: true }) },
      key: ['id'],
    });
    const where = await deployment();
    const create = { '1-sums': { up: (m) => m.createTable(Sum.definition) } };
    const deploy = (steps, tenants = []) =>
      startHost({
        ...where,
        tenants,
        sites: [defineSite({ id: 'default', tables: [Sum], migrations: folderOf(steps) })],
      });
    const app = await deploy(
      create,
      ['a', 'b'].map((id) => ({ id, site: 'default', server: 'tried' })),
    );
    for (const tenant of ['a', 'b'])
      for (const id of [1, 2, 3, 4, 5])
        await app.as(tenant, [Sum], (sums) => sums.insert({ id, by: tenant === 'a' && id === 4 ? 0 : id }));
    const read = async (tenant) =>
      (await app.as(tenant, [Sum], (sums) => sums.find({ orderBy: ['id'] }))).map(({ share }) => share);
    const up = (m) =>
      m.backfill('Sum', {
        set: sql`[[share]] = ${60} / [[by]] -- A share.`,
        where: sql`[[share]] is null or [[id]] < ${0}`,
        batchSize: 2,
      });
    const { host } = await deploy({ ...create, '2-fill': { transaction: false, up } });
    expect(await host.migrations.up()).toMatchObject([{ error: expect.stringMatching(/by zero/) }]);
    expect(await read('a')).toEqual([60, 30, null, null, null]);
    await app.as('a', [Sum], (sums) => sums.update(4, { by: 4 }).then(() => sums.update(1, { share: 7 })));
    expect(await host.migrations.up()).toMatchObject([{ applied: ['default/2-fill'] }]);
    expect([await read('a'), await read('b')]).toEqual([
      [7, 30, 20, 15, 12],
      [60, 30, 20, 15, 12],
    ]);
  });

  test('one host serves the reference sites on it, beside those on PostgreSQL', async () => {
    const sites = ['default', 'bravo', 'tci'];
    const tenants = [{ id: 'beside', site: 'default' }, ...sites.map((site) => ({ id: site, site, server: 'tried' }))];
    const app = await startReferenceApp({ ...(await deployment()), tenants });
    const sent = {
      ...ORDER,
      amount: '99999999999999.9999',
      eta: '2026-03-01',
      hazardous: true,
      lines: [{ description: 'Tea' }],
    };
    for (const { id } of tenants) {
      const { order } = await app.orders(id).createOrder({ order: sent });
      expect((await app.orders(id).getOrder(order)).order).toMatchObject(sent);
      expect((await app.orders(id).summarizeOrders({ fromEta: sent.eta })).days).toEqual([
        { eta: sent.eta, orders: 1, amount: sent.amount },
      ]);
    }
  });

  test('tci serves every method, passes its checks, and moves to the other server and back with equal rows', async () => {
    const app = await startReferenceApp({
      ...(await deployment()),
      tenants: [{ id: 'tci', site: 'tci', server: 'tried' }],
    });
    const [orders, { tenants, sites }] = [app.orders('tci'), app.host];
    const sent = (bookingNo) => ({
      order: { ...ORDER, bookingNo, eta: '2026-03-01', lines: [{ description: 'Thé' }] },
    });
    const { order } = await orders.createOrder(sent('A'));
    expect(await orders.importOrders([sent('B'), sent('C')])).toEqual({ imported: 2 });
    const { order: updated } = await orders.updateOrder({ order: { ...order, amount: '0.0001' } });
    expect((await orders.cancelOrder(updated)).order).toMatchObject({
      amount: '0.0001',
      status: 'CANCELLED',
      version: 3,
    });
    const { nextPageToken: pageToken } = await orders.listOrders({ pageSize: 2 });
    expect((await orders.listOrders({ pageSize: 2, pageToken })).orders).toMatchObject([sent('C').order]);
    expect(await orders.quoteOrders([sent('B')])).toMatchObject([{ orderId: '2' }]);
    expect((await orders.summarizeOrders({ fromEta: '2026-03-01' })).days).toMatchObject([
      { orders: 2, amount: '200.5' },
    ]);
    const gate = app.client.service(GATE, { 'x-api-key': app.keys.tci });
    expect(await gate.checkIn({ bookingNo: 'B', gate: 'G1' })).toEqual({
      orderId: '2',
      status: 'CONFIRMED',
      version: 2,
    });
    expect((await sites.check({ site: 'tci' })).findings).toEqual([]);

    const before = await orders.exportOrders();
    expect(before).toHaveLength(3);
    for (const server of ['main', 'tried']) {
      await tenants.move('tci', { server });
      await tenants.dropSources('tci');
      expect(await orders.exportOrders()).toEqual(before);
    }
    expect((await orders.createOrder(sent('D'))).order.id).toBe('4');
  });
});
