import { Database, defineRpc, defineSite, sql, text } from 'polysite';
import { describe, expect, inject, test } from 'vitest';
import { Order, OrderLine } from '../../sites/default/entities.js';
import { jsonService } from '../support/client.js';
import { newDatabase, withDatabase } from '../support/database.js';
import { ORDER, ROOT, startHost, startReferenceApp } from '../support/host.js';
import { relayTo } from '../support/proxy.js';

const Careless = jsonService('test.Careless', { bookings: 'unary' });
const careless = defineSite({
  id: 'careless',
  rpc: [
    defineRpc(Careless).provide({
      needs: { db: Database },
      handlers: {
        bookings: (_, { db }) => db.query(sql`select [[bookingNo]] as no from [[Order]] order by 1`, { no: text() }),
      },
    }),
  ],
});
const TENANTS = [
  { id: 'a', site: 'careless' },
  { id: 'b', site: 'careless' },
  { id: 'c', site: 'careless' },
  { id: 'd', site: 'careless', placement: 'schema' },
  { id: 'e', site: 'careless', placement: 'database' },
];
const IDS = ['1', '2', '3'];

describe.each([
  ['an ordinary login', (db) => ({ url: db.url })],
  ['a superuser', (db) => ({ url: withDatabase(inject('superuserUrl'), db.name) })],
  ['no prepared statements', (db) => ({ url: db.url, prepare: false })],
])('with %s and a pool of one', async (_, serverFor) => {
  const database = await newDatabase();
  const server = { ...serverFor(database), maxConnections: 1, acquireTimeoutSeconds: 80 };
  const app = await startReferenceApp({ database, sites: [careless], tenants: TENANTS, server });
  for (const { id: tenant } of TENANTS) {
    for (const id of IDS) {
      await app
        .orders(tenant)
        .createOrder({ order: { ...ORDER, id, bookingNo: `${tenant}${id}`, lines: [{ description: tenant }] } });
    }
  }

  test('1,000 interleaved calls of all four kinds, on one connection, see only their own rows', async () => {
    const own = (tenant, id) => ({ id, bookingNo: `${tenant}${id}`, lines: [{ description: tenant }] });
    const seeded = (rows) => rows.filter(({ id }) => IDS.includes(id));
    const imported = Object.fromEntries(TENANTS.map(({ id }) => [id, []]));
    const kinds = [
      async (orders, tenant) => expect((await orders.getOrder({ id: '2' })).order).toMatchObject(own(tenant, '2')),
      async (orders, tenant) => {
        const rows = (await orders.exportOrders()).map(({ order }) => order);
        expect(seeded(rows)).toMatchObject(IDS.map((id) => own(tenant, id)));
        expect(rows.filter(({ bookingNo }) => bookingNo[0] !== tenant)).toEqual([]);
      },
      async (orders, tenant, n) => {
        // The other tenants import the same id at the same time.
        const order = { ...ORDER, id: `i${Math.floor(n / 20)}`, bookingNo: `${tenant}-${n}` };
        expect(await orders.importOrders([{ order }])).toEqual({ imported: 1 });
        imported[tenant].push(order.bookingNo);
      },
      async (orders, tenant) => {
        const quotes = await orders.quoteOrders(
          TENANTS.map(({ id }) => ({ order: { ...ORDER, bookingNo: `${id}3` } })),
        );
        expect(quotes.map(({ orderId }) => orderId)).toEqual(TENANTS.map(({ id }) => (id === tenant ? '3' : '')));
      },
    ];
    await Promise.all(
      Array.from({ length: 1000 }, (_, n) => kinds[n % 4](app.orders(TENANTS[n % 5].id), TENANTS[n % 5].id, n)),
    );

    for (const { id } of TENANTS) {
      const seen = await app.client.service(Careless, { 'x-api-key': app.keys[id] }).bookings();
      expect(imported[id]).toHaveLength(50);
      expect(seen.map(({ no }) => no)).toEqual([...imported[id], ...IDS.map((n) => id + n)].sort());
    }
    const shared = await database.sql(
      'select "TENANT_ID" as id, count(*) from site_careless."ORDERS" where left("BOOKING_NO", 1) = "TENANT_ID" group by 1 order by 1',
    );
    expect(shared).toEqual(['a', 'b', 'c'].map((id) => ({ id, count: '53' })));
  });

  test("hand-written SQL cannot change, plant or reach another tenant's rows", async () => {
    await app.as('a', [Database], async (db) => {
      expect(await db.execute(sql`update [[Order]] set [[fee]] = 1 where [[id]] = '1'`)).toBe(1);
      expect(await db.execute(sql`delete from [[Order]] where [[bookingNo]] = 'b1'`)).toBe(0);
      expect(await db.execute(sql`select from tenant_d."ORDERS"`)).toBe(0);
      expect(await db.execute(sql`select from polysite.tenants union all select from polysite.api_keys`)).toBe(0);
      await expect(
        db.execute(sql`update [[Order]] set "TENANT_ID" = 'b', [[id]] = 'z' where [[id]] = '1'`),
      ).rejects.toMatchObject({ reason: 'FOREIGN_ROW' });
      await expect(db.execute(sql`insert into [[OrderLine]] values ('b', '1', 9, 'x', 'x', 1)`)).rejects.toMatchObject({
        reason: 'FOREIGN_ROW',
      });
      await db.execute(
        sql`insert into [[OrderLine]] ([[orderId]], [[lineNo]], [[bookingNo]], [[description]]) values ('1', 9, 'x', 'x')`,
      );
    });
    expect(await database.sql('select "TENANT_ID" from site_careless."ORDER_LINES" where "LINE_NO" = 9')).toEqual([
      { TENANT_ID: 'a' },
    ]);
  });
});

test("the repository's own predicates hold with the policies taken off, on joined tables too", async () => {
  const app = await startReferenceApp({
    tenants: [
      { id: 'a', site: 'default' },
      { id: 'b', site: 'default' },
    ],
  });
  for (const tenant of ['a', 'b'])
    await app.orders(tenant).createOrder({ order: { ...ORDER, id: '1', lines: [{ description: tenant }] } });
  for (const table of ['ORDERS', 'ORDER_LINES'])
    await app.db.sql(`alter table site_default."${table}" disable row level security`);

  await app.as('a', [Order, OrderLine, Database], async (orders, lines, db) => {
    expect(await db.execute(sql`select from [[Order]]`)).toBe(2);
    expect(await db.execute(sql`select from [[Order o]], [[OrderLine l]] where [[tenant]]`)).toBe(1);
    expect(await orders.count({ or: [{ id: '1' }, { not: { id: '1' } }] })).toBe(1);
    for (const optional of [false, true]) {
      expect(await orders.join(OrderLine, { as: 'line', on: { orderId: 'id' }, optional }).find()).toMatchObject([
        { line: { description: 'a' } },
      ]);
    }
    expect(await orders.updateWhere({}, { fee: '1' })).toBe(1);
    await orders.upsert({ ...ORDER, id: '1', fee: '2' });
    expect(await lines.deleteWhere({})).toBe(1);
    await expect(orders.insert({ ...ORDER, fee: '1', tenantId: 'b' })).rejects.toThrow(
      'tenantId is not a property of Order',
    );
  });
  expect((await app.orders('b').getOrder({ id: '1' })).order).toMatchObject({
    fee: '25',
    version: 1,
    lines: [{ description: 'b' }],
  });
});

test('a read with row-level security is one round trip, and a transaction adds one for its commit', async () => {
  const database = await newDatabase();
  const relay = await relayTo(database.url);
  const config = { servers: { control: { url: database.url }, main: { url: relay.url } } };
  const app = await startHost({
    database,
    config: { ...config, sites: [`${ROOT}/sites/default`] },
    tenants: [{ id: 'a', site: 'default', server: 'main' }],
  });
  await app.as('a', [Order, Database], async (orders, db) => {
    const roundTrips = async (work) => {
      const before = relay.syncs;
      await work();
      return relay.syncs - before;
    };
    const { id } = await orders.insert({ ...ORDER, fee: '1' });
    expect(await roundTrips(() => orders.get(id))).toBe(1);
    expect(await roundTrips(() => orders.get(id))).toBe(1);
    expect(await roundTrips(() => db.transaction(() => orders.get(id)))).toBe(2);
    expect(await roundTrips(() => db.transaction(async () => undefined))).toBe(0);
  });
  expect(
    await database.sql(`select relforcerowsecurity from pg_class where oid = 'site_default."ORDERS"'::regclass`),
  ).toEqual([{ relforcerowsecurity: 't' }]);
});
