import { loadSync } from '@grpc/proto-loader';
import { describe, expect, test } from 'vitest';
import { DEMO_TENANTS } from '../../scripts/demo-tenants.js';
import { failureOf } from '../support/client.js';
import { inspect } from '../support/database.js';
import { ORDER, ROOT, startReferenceApp } from '../support/host.js';

const app = await startReferenceApp();
const LINES = [{ description: 'Coffee', quantity: 20 }, { description: 'Tea' }];

describe.each(DEMO_TENANTS.map(({ id }) => id))('%s', (tenant) => {
  const orders = app.orders(tenant);

  test('an order with lines is created, read, changed and cancelled', async () => {
    const { order } = await orders.createOrder({ order: { ...ORDER, eta: '2026-03-01', lines: LINES } });
    expect(order).toMatchObject({ ...ORDER, eta: '2026-03-01', version: 1 });
    expect(order.lines).toEqual([
      { lineNo: 1, description: 'Coffee', quantity: 20 },
      { lineNo: 2, description: 'Tea', quantity: 1 },
    ]);
    expect(await orders.getOrder({ id: order.id })).toEqual({ order });
    expect(await orders.listOrders({ bookingNo: 'BK1' })).toEqual({ orders: [order], nextPageToken: '' });

    const changed = await orders.updateOrder({ order: { ...order, amount: '7', eta: '', lines: [LINES[1]] } });
    expect(changed.order).toMatchObject({
      id: order.id,
      amount: '7',
      eta: '',
      version: 2,
      lines: [{ lineNo: 1, description: 'Tea' }],
    });
    const cancelled = await orders.cancelOrder({ id: order.id, version: 2 });
    expect(cancelled.order).toEqual({ ...changed.order, status: 'CANCELLED', version: 3 });
    expect(await failureOf(orders.cancelOrder({ id: order.id, version: 3 }))).toMatchObject({
      reason: 'ORDER_CANCELLED',
    });
  });

  test('an import is stored whole, and comes back by pages, by export and in the totals', async () => {
    const batch = Array.from({ length: 7 }, (_, n) => ({
      order: { ...ORDER, bookingNo: `IM${n}`, eta: `2027-01-0${1 + (n % 2)}` },
    }));
    expect(await failureOf(orders.importOrders([...batch, batch[0]]))).toMatchObject({ code: 'ALREADY_EXISTS' });
    expect(await orders.importOrders(batch)).toEqual({ imported: 7 });

    const paged = [];
    let pageToken = '';
    do {
      const page = await orders.listOrders({ pageSize: 3, pageToken });
      paged.push(...page.orders);
      pageToken = page.nextPageToken;
    } while (pageToken);
    expect(paged.map(({ bookingNo }) => bookingNo).filter((no) => no !== 'BK1')).toEqual(
      batch.map(({ order }) => order.bookingNo),
    );
    expect((await orders.exportOrders()).map(({ order }) => order)).toEqual(paged);
    expect((await orders.summarizeOrders({ fromEta: '2027-01-01' })).days).toEqual([
      { eta: '2027-01-01', orders: 4, amount: '401' },
      { eta: '2027-01-02', orders: 3, amount: '300.75' },
    ]);
  });

  test('text stays text', async () => {
    const bookingNo = `'";-- $1 ? [[id]] é😀`;
    const { order } = await orders.createOrder({ order: { ...ORDER, bookingNo } });
    expect((await orders.listOrders({ bookingNo })).orders).toEqual([{ ...order, bookingNo }]);
    expect((await orders.listOrders({ bookingNo: `${bookingNo}${'x'.repeat(99)}` })).orders).toEqual([]);
  });
});

test("each site prices with its own service, hook and settings, and a tenant's settings go over the site's", async () => {
  const quotes = {};
  for (const { id } of DEMO_TENANTS) {
    const [{ fee, currency }] = await app.orders(id).quoteOrders([{ order: { ...ORDER, amount: '1000' } }]);
    quotes[id] = `${fee} ${currency}`;
  }
  expect(quotes).toEqual({
    acme: '25 USD',
    globex: '19.5 USD',
    'alpha-one': '30 EUR',
    'bravo-one': '22.5 USD',
    'charlie-one': '25 USD',
    'tci-one': '25 USD',
  });
});

test('alpha has its own lengths, default, rule and behavior', async () => {
  const long = { order: { ...ORDER, bookingNo: 'L'.repeat(21), hazardous: true } };
  expect((await app.orders('acme').createOrder(long)).order.status).toBe('NEW');
  expect((await failureOf(app.orders('alpha-one').createOrder(long))).message).toMatch(/at most 20 characters/);
  const hazardous = { ...ORDER, bookingNo: 'DG', hazardous: true };
  expect(await failureOf(app.orders('alpha-one').createOrder({ order: hazardous }))).toMatchObject({
    reason: 'RULE_REFUSED',
  });
  expect((await app.orders('alpha-one').createOrder({ order: { ...hazardous, eta: '2026-05-05' } })).order.status).toBe(
    'CONFIRMED',
  );
  expect(new Set(app.logs.filter(({ msg }) => msg === 'access').map(({ site }) => site))).toEqual(new Set(['alpha']));
});

test('bravo keeps its extra column, names one property twice, and refuses the one it removed', async () => {
  const order = { ...ORDER, bookingNo: 'X1', extras: { trackingReference: 'TR-9' }, lines: [LINES[0]] };
  expect((await app.orders('bravo-one').createOrder({ order })).order.extras).toEqual({ trackingReference: 'TR-9' });
  expect(
    await app.db.sql(`select "BOOKING_NUMBER", "ORDER_BOOKING_EXT", "BRAVO_TRACKING_REF" from tenant_bravo_one."ORDERS"
                      join tenant_bravo_one."ORDER_LINES" on "ORDER_ID" = "ID" where "BOOKING_NUMBER" = 'X1'`),
  ).toEqual([{ BOOKING_NUMBER: 'X1', ORDER_BOOKING_EXT: 'X1', BRAVO_TRACKING_REF: 'TR-9' }]);
  expect((await failureOf(app.orders('bravo-one').createOrder({ order: { ...ORDER, legacyRef: 'A' } }))).message).toBe(
    'order.legacy_ref is not stored at site "bravo", which removed it from Order.',
  );
  expect((await failureOf(app.orders('acme').createOrder({ order }))).message).toMatch(
    /extras.trackingReference is not an extra column/,
  );
});

test("tci's own proto serves its tenants and no others, and its trigger runs", async () => {
  const { CheckIn } = loadSync('tci/v1/gate.proto', { includeDirs: [`${ROOT}/sites/tci/proto`] })['tci.v1.GateService'];
  const requestType = { encode: (message) => ({ finish: () => CheckIn.requestSerialize(message) }) };
  const gate = {
    fullName: 'tci.v1.GateService',
    methods: { checkIn: { name: 'CheckIn', requestType, responseType: { decode: CheckIn.responseDeserialize } } },
  };
  const checkIn = (tenant) =>
    app.client.service(gate, { 'x-api-key': app.keys[tenant] }).checkIn({ bookingNo: 'GT', gate: 'G2' });

  const { order } = await app.orders('tci-one').createOrder({ order: { ...ORDER, bookingNo: 'GT' } });
  expect(await checkIn('tci-one')).toEqual({ orderId: order.id, status: 'CONFIRMED', version: 2 });
  expect((await app.orders('tci-one').getOrder({ id: order.id })).order.extras).toEqual({ gate: 'G2' });
  expect(
    await inspect(`${app.db.name}_tci_one`, 'select "STS_CD" from "TB_ORD_HIS" where "ORD_SEQ" = $1 order by 1', [
      order.id,
    ]),
  ).toEqual([{ STS_CD: '10' }, { STS_CD: '20' }]);
  expect(await failureOf(checkIn('acme'))).toMatchObject({ code: 'UNIMPLEMENTED', reason: 'METHOD_NOT_OFFERED' });
});

test("tci's schema gets nothing of Polysite's, and numbers its own orders", async () => {
  const tables = await inspect(
    `${app.db.name}_tci_one`,
    "select tablename from pg_tables where schemaname !~ '^(pg_|information)' order by 1",
  );
  expect(tables.map(({ tablename }) => tablename)).toEqual(['TB_ORD_DTL', 'TB_ORD_HIS', 'TB_ORD_MST']);
  expect((await failureOf(app.orders('tci-one').createOrder({ order: { ...ORDER, id: '77' } }))).message).toMatch(
    /numbered by the database/,
  );
  for (const id of ['not-a-number', '01', '9'.repeat(19)]) {
    expect(await failureOf(app.orders('tci-one').getOrder({ id }))).toMatchObject({ code: 'NOT_FOUND' });
  }
});
