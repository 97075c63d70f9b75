import { Client, credentials, Metadata } from '@grpc/grpc-js';
import { expect, test } from 'vitest';
import { DEMO_TENANTS } from '../../../scripts/demo-tenants.js';
import { failureOf } from '../../support/client.js';
import { inspect, newDatabase } from '../../support/database.js';
import { GATE } from '../../support/gate.js';
import { ORDER, startReferenceApp } from '../../support/host.js';

const app = await startReferenceApp();
const LINES = [{ description: 'Coffee', quantity: 20 }, { description: 'Tea' }];

// What the sites do is tested with the kit, in test/reference. Here are the wire, and what is really stored.
test.each(DEMO_TENANTS.map(({ id }) => id))('%s is served all four kinds of call', async (tenant) => {
  const orders = app.orders(tenant);
  const bookingNo = `'";-- $1 ? [[id]] é😀`;
  const { order } = await orders.createOrder({ order: { ...ORDER, bookingNo, eta: '2026-03-01', lines: LINES } });
  expect(order).toMatchObject({ ...ORDER, bookingNo, eta: '2026-03-01', version: 1, lines: LINES });
  expect(await failureOf(orders.createOrder({ order: { ...ORDER, bookingNo } }))).toMatchObject({
    code: 'ALREADY_EXISTS',
    reason: 'UNIQUE_KEY_TAKEN',
  });
  expect(await orders.importOrders([{ order: ORDER }])).toEqual({ imported: 1 });
  expect(await orders.exportOrders()).toMatchObject([{ order }, { order: ORDER }]);
  expect(await orders.quoteOrders([{ order: { ...ORDER, bookingNo } }])).toMatchObject([{ orderId: order.id }]);
});

test('bravo stores its extra column, and one property under two names', async () => {
  const order = { ...ORDER, bookingNo: 'X1', extras: { trackingReference: 'TR-9' }, lines: [LINES[0]] };
  expect((await app.orders('bravo-one').createOrder({ order })).order.extras).toEqual({ trackingReference: 'TR-9' });
  expect(
    await app.db.sql(`select "BOOKING_NUMBER", "ORDER_BOOKING_EXT", "BRAVO_TRACKING_REF" from tenant_bravo_one."ORDERS"
                      join tenant_bravo_one."ORDER_LINES" on "ORDER_ID" = "ID" where "BOOKING_NUMBER" = 'X1'`),
  ).toEqual([{ BOOKING_NUMBER: 'X1', ORDER_BOOKING_EXT: 'X1', BRAVO_TRACKING_REF: 'TR-9' }]);
});

test("tci's own proto serves its tenants and no others, and its trigger runs", async () => {
  const checkIn = (tenant) =>
    app.client.service(GATE, { 'x-api-key': app.keys[tenant] }).checkIn({ bookingNo: 'GT', gate: 'G2' });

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

test.each([false, true])('a method that no site offers is refused (stream: %s)', async (stream) => {
  const client = new Client(app.address, credentials.createInsecure());
  const metadata = new Metadata();
  const asItIs = (bytes) => bytes;
  const answer = new Promise((resolve, reject) => {
    const start = ['/terminal.v1.OrderService/Lose%20Order', asItIs, asItIs];
    // The stream is left open, so the refusal cannot be waiting for its end.
    if (stream)
      client
        .makeBidiStreamRequest(...start, metadata)
        .on('data', resolve)
        .on('error', reject)
        .write(Buffer.of(1));
    else
      client.makeUnaryRequest(...start, Buffer.alloc(300_000), metadata, (error) =>
        error ? reject(error) : resolve(),
      );
  });
  expect(await failureOf(answer.finally(() => client.close()))).toMatchObject({
    code: 'UNIMPLEMENTED',
    message: expect.stringContaining('/terminal.v1.OrderService/Lose'),
  });
});

test("tci's schema gets nothing of Polysite's, and an adopted database only the schema that the site names", async () => {
  const adopted = await newDatabase();
  await app.host.tenants.create({ id: 'adopter', site: 'tci', database: adopted.name });
  await app.host.runAs('adopter', () => undefined);
  await app.host.tenants.purge('adopter', { confirm: 'adopter' });
  expect(
    await adopted.sql("select nspname from pg_namespace where nspname !~ '^(pg_|information)' order by 1"),
  ).toEqual([{ nspname: 'polysite_outbox' }, { nspname: 'public' }]);
  const tables = await inspect(
    `${app.db.name}_tci_one`,
    "select tablename from pg_tables where schemaname !~ '^(pg_|information|polysite_(places|outbox)$)' order by 1",
  );
  expect(tables.map(({ tablename }) => tablename)).toEqual(['TB_ORD_DTL', 'TB_ORD_HIS', 'TB_ORD_MST']);
});
