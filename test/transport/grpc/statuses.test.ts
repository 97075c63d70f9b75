import { connect as connectHttp2 } from 'node:http2';
import { describe, expect, test } from 'vitest';
import { OrderServiceDefinition } from '../../../sites/default/gen/terminal/v1/order.js';
import { failureOf } from '../../support/client.js';
import { inspect } from '../../support/database.js';
import { ORDER, ROOT, startReferenceApp } from '../../support/host.js';
import { DESCRIPTORS } from '../http/support.js';
import { ordersOver, readAll, TRANSPORTS, webFailureOf } from '../http/web-clients.js';

// A host that also worked would send statements of its own.
const app = await startReferenceApp({ config: { role: 'serve', http: {}, limits: { messageBytes: 100_000 } } });
const acme = app.orders('acme');
const { key: keyForTwo } = await app.host.keys.create({ tenants: ['acme', 'globex'] });
const list = (headers) => app.client.orders(headers).listOrders();
const webClients = Object.values(TRANSPORTS).map((open) =>
  ordersOver(open(`http://${app.host.httpAddress}`), DESCRIPTORS),
);

const listHeaders = (given) =>
  Object.entries(given).flatMap(([name, values]) => [values].flat().map((value) => [name, value]));

/** A unary call and a stream over each of the protocols that browsers have. */
function listWebCalls(given) {
  const headers = listHeaders(given);
  return webClients.flatMap((orders) => [
    () => orders.listOrders({}, { headers }),
    () => readAll(orders.exportOrders({}, { headers })),
  ]);
}

const REST_ROUTES = [
  'GET /v1/orders',
  'GET /v1/orders/1',
  'GET /v1/orders:summarize',
  'POST /v1/orders',
  'PATCH /v1/orders/1',
  'POST /v1/orders/1:cancel',
];

async function callRest(route, headers) {
  const [method, path] = route.split(' ');
  return (await fetch(`http://${app.host.httpAddress}${path}`, { method, headers: listHeaders(headers) })).json();
}

async function newTenant(id, placement) {
  await app.host.tenants.create({ id, site: 'default', placement });
  return app.client.orders({ 'x-api-key': (await app.host.keys.create({ tenants: [id] })).key });
}

describe('admission', () => {
  const wrongSecret = `${app.keys.acme.slice(0, -4)}AAAA`;
  const ownKey = { 'x-api-key': app.keys.acme };

  test.each([
    ['no credential', { 'x-tenant-id': 'acme' }, 'UNAUTHENTICATED', 'CREDENTIAL_MISSING'],
    ['a malformed key', { 'x-api-key': 'nonsense' }, 'UNAUTHENTICATED', 'BAD_CREDENTIAL'],
    ['a wrong secret for a real id', { 'x-api-key': wrongSecret }, 'UNAUTHENTICATED', 'BAD_CREDENTIAL'],
    ['two keys', { 'x-api-key': [app.keys.acme, app.keys.globex] }, 'UNAUTHENTICATED', 'BAD_CREDENTIAL'],
    ['an unknown bearer token', { authorization: 'Bearer abc' }, 'UNAUTHENTICATED', 'BAD_CREDENTIAL'],
    ['no tenant, with a key for two', { 'x-api-key': keyForTwo }, 'INVALID_ARGUMENT', 'TENANT_MISSING'],
    ['an empty tenant', { ...ownKey, 'x-tenant-id': '' }, 'INVALID_ARGUMENT', 'BAD_TENANT_HEADER'],
    ['a repeated tenant', { ...ownKey, 'x-tenant-id': ['acme', 'acme'] }, 'INVALID_ARGUMENT', 'BAD_TENANT_HEADER'],
    ['comma-joined tenants', { ...ownKey, 'x-tenant-id': 'acme,globex' }, 'INVALID_ARGUMENT', 'BAD_TENANT_HEADER'],
    ['an unknown site', { ...ownKey, 'x-site-code': 'zulu' }, 'INVALID_ARGUMENT', 'UNKNOWN_SITE'],
    ['another tenant', { ...ownKey, 'x-tenant-id': 'globex' }, 'PERMISSION_DENIED', 'TENANT_DENIED'],
    ['the tenant in another letter case', { ...ownKey, 'x-tenant-id': 'ACME' }, 'PERMISSION_DENIED', 'TENANT_DENIED'],
    ["a site that is not the tenant's", { ...ownKey, 'x-site-code': 'bravo' }, 'PERMISSION_DENIED', 'SITE_MISMATCH'],
    [
      "the site that the tenant's is an alias of",
      { 'x-api-key': app.keys['charlie-one'], 'x-site-code': 'default' },
      'PERMISSION_DENIED',
      'SITE_MISMATCH',
    ],
  ])('%s is refused, for every kind of call and protocol, before any tenant SQL', async (_, headers, code, reason) => {
    const orders = app.client.orders(headers);
    const before = app.statements.length;
    for (const call of [
      () => orders.listOrders(),
      () => orders.exportOrders(),
      () => orders.importOrders([{ order: ORDER }]),
      () => orders.quoteOrders([{ order: ORDER }]),
    ]) {
      expect(await failureOf(call())).toMatchObject({ code, reason });
    }
    for (const call of listWebCalls(headers)) expect(await webFailureOf(call())).toMatchObject({ code, reason });
    for (const route of REST_ROUTES) {
      const failure = await callRest(route, headers);
      expect([failure.code, failure.details[0].debug.reason], route).toEqual([code.toLowerCase(), reason]);
    }
    expect(app.statements.length).toBe(before);
  });

  test('a tenant that does not exist gets the same answer as one that does', async () => {
    const [real, unreal] = await Promise.all(
      ['globex', 'nobody'].map((id) => failureOf(list({ ...ownKey, 'x-tenant-id': id, 'x-correlation-id': 'c' }))),
    );
    expect(unreal).toEqual(real);
  });

  test.each([
    ['the tenant that a key implies', ownKey],
    ['a site code in any letter case', { ...ownKey, 'x-site-code': 'DeFault' }],
    ['a key as a bearer token', { authorization: `Bearer ${app.keys.acme}` }],
    ["one of a key's two tenants", { 'x-api-key': keyForTwo, 'x-tenant-id': 'globex' }],
  ])('%s is admitted', async (_, headers) => {
    expect(await list(headers)).toHaveProperty('orders');
    for (const call of listWebCalls(headers)) await expect(call()).resolves.toBeDefined();
    expect(await callRest('GET /v1/orders?bookingNo=none', headers)).toEqual({});
  });

  test('a key ends when it expires, although it is cached', async () => {
    const { key } = await app.host.keys.create({ tenants: ['acme'], expiresAt: new Date(Date.now() + 3000) });
    await list({ 'x-api-key': key });
    await expect.poll(() => failureOf(list({ 'x-api-key': key }))).toMatchObject({ code: 'UNAUTHENTICATED' });
  });

  test('a key that one host revokes ends on another', async () => {
    const other = await startReferenceApp({ database: app.db, tenants: [] });
    const { id, key } = await other.host.keys.create({ tenants: ['acme'] });
    await list({ 'x-api-key': key });
    await other.host.keys.revoke(id);
    expect(await failureOf(other.client.orders({ 'x-api-key': key }).listOrders())).toMatchObject({
      code: 'UNAUTHENTICATED',
    });
    await expect.poll(() => failureOf(list({ 'x-api-key': key }))).toMatchObject({ code: 'UNAUTHENTICATED' });
  });

  test('only the hash of a key is stored', async () => {
    const stored = JSON.stringify(await app.db.sql('select * from polysite.api_keys'));
    expect(stored).toContain(app.keys.acme.slice(4, 20));
    expect(stored).not.toContain(app.keys.acme.slice(21));
  });
});

describe('requests', () => {
  test('every wrong field is in BadRequest', async () => {
    const order = {
      containerNo: 'bad',
      amount: '1.23456',
      eta: '2026-02-30',
      extras: { nope: 'x' },
      lines: [{ quantity: -1 }],
    };
    const failure = await failureOf(acme.createOrder({ order }));
    expect(failure).toMatchObject({ code: 'INVALID_ARGUMENT', reason: 'VALIDATION_FAILED' });
    expect(failure.BadRequest.fieldViolations.map(({ field }) => field).sort()).toEqual([
      'order.amount',
      'order.booking_no',
      'order.container_no',
      'order.eta',
      'order.extras.nope',
      'order.lines[0].description',
      'order.lines[0].quantity',
    ]);
  });

  test('more violations than trailers can hold are counted, and the status still arrives', async () => {
    const extras = Object.fromEntries(Array.from({ length: 300 }, (_, n) => [`${n}${'é'.repeat(100)}`, 'x']));
    const failure = await failureOf(acme.createOrder({ order: { ...ORDER, extras } }));
    expect(failure.BadRequest.fieldViolations.length + Number(failure.ErrorInfo.metadata.omittedViolations)).toBe(300);
  });

  test("no such row and another tenant's row are both NOT_FOUND, for reads and writes", async () => {
    const { order } = await app.orders('globex').createOrder({ order: ORDER });
    for (const id of [order.id, 'nothing']) {
      for (const call of [
        () => acme.getOrder({ id }),
        () => acme.cancelOrder({ id, version: 1 }),
        () => acme.updateOrder({ order: { ...order, id } }),
      ]) {
        expect(await failureOf(call())).toMatchObject({ code: 'NOT_FOUND', reason: 'ROW_NOT_FOUND' });
      }
    }
    expect(await app.orders('globex').getOrder({ id: order.id })).toEqual({ order });
  });

  test('a taken key is ALREADY_EXISTS, and of ten writers of one version nine are ABORTED', async () => {
    const { order } = await acme.createOrder({ order: ORDER });
    expect(await failureOf(acme.createOrder({ order: ORDER }))).toMatchObject({
      code: 'ALREADY_EXISTS',
      reason: 'UNIQUE_KEY_TAKEN',
      message: 'Another Order with the same bookingNo exists already.',
    });
    const writes = Array.from({ length: 10 }, (_, n) => acme.updateOrder({ order: { ...order, amount: String(n) } }));
    const outcomes = await Promise.all(
      writes.map((write) =>
        write.then(
          () => 'OK',
          () => failureOf(write).then(({ code }) => code),
        ),
      ),
    );
    expect(outcomes.sort()).toEqual([...Array(9).fill('ABORTED'), 'OK']);
  });

  test("a rule's refusal is FAILED_PRECONDITION, and names the rule", async () => {
    expect(await failureOf(acme.createOrder({ order: { ...ORDER, amount: '-1' } }))).toMatchObject({
      code: 'FAILED_PRECONDITION',
      reason: 'RULE_REFUSED',
      PreconditionFailure: { violations: [{ type: 'RULE', subject: 'AMOUNT_NOT_NEGATIVE' }] },
    });
  });

  test.each(['-0', '-0.00'])('an amount of %s is zero, and not negative', async (amount) => {
    const { order } = await acme.createOrder({ order: { ...ORDER, bookingNo: `Z${amount}`, amount } });
    expect(order.amount).toBe('0');
  });

  test('a message, a reply or a page past its limit is RESOURCE_EXHAUSTED', async () => {
    expect(await failureOf(acme.getOrder({ id: 'x'.repeat(100_001) }))).toMatchObject({
      code: 'RESOURCE_EXHAUSTED',
      reason: 'MESSAGE_TOO_LARGE',
    });
    expect(await failureOf(acme.listOrders({ pageSize: 1001 }))).toMatchObject({
      code: 'RESOURCE_EXHAUSTED',
      reason: 'PAGE_TOO_LARGE',
    });
    const heavy = await newTenant('heavy', 'shared');
    const lines = Array(100).fill({ description: 'd'.repeat(200) });
    await heavy.importOrders(Array.from({ length: 6 }, (_, n) => ({ order: { ...ORDER, bookingNo: `H${n}`, lines } })));
    expect(await failureOf(heavy.listOrders())).toMatchObject({
      code: 'RESOURCE_EXHAUSTED',
      message: expect.stringMatching(/^The reply/),
    });
  });

  test('bytes that are no message, two messages for one, a bad page size and a bad token are INVALID_ARGUMENT', async () => {
    expect(await failureOf(acme.getOrder(Buffer.from([0x0a, 0x7f])))).toMatchObject({
      code: 'INVALID_ARGUMENT',
      reason: 'BAD_MESSAGE',
    });
    const twice = app.client.open(OrderServiceDefinition, 'getOrder', { 'x-api-key': app.keys.acme });
    twice.write({ id: 'a' });
    expect(await failureOf(twice.end({ id: 'b' }).toArray())).toMatchObject({
      code: 'INVALID_ARGUMENT',
      reason: 'BAD_MESSAGE',
    });
    expect(await failureOf(acme.listOrders({ pageSize: -1 }))).toMatchObject({ code: 'INVALID_ARGUMENT' });
    expect(await failureOf(acme.listOrders({ pageToken: 'abc' }))).toMatchObject({
      code: 'INVALID_ARGUMENT',
      reason: 'BAD_PAGE_TOKEN',
    });
  });

  test('a malformed timeout gets a status, and the host goes on', async () => {
    const session = connectHttp2(`http://${app.address}`);
    const stream = session.request({
      ':method': 'POST',
      ':path': '/terminal.v1.OrderService/ListOrders',
      'content-type': 'application/grpc',
      'grpc-timeout': 'soon',
      'x-api-key': app.keys.acme,
    });
    const headers = await new Promise((resolve) => stream.on('response', resolve));
    session.destroy();
    expect(headers['grpc-status']).toBe('3');
    expect(await acme.listOrders()).toHaveProperty('orders');
  });
});

describe('the state of a tenant', () => {
  test.each(['suspended', 'archived'])('one that is %s is FAILED_PRECONDITION', async (status) => {
    const orders = await newTenant(status, 'shared');
    await orders.listOrders();
    await app.db.sql('update polysite.tenants set status = $1 where id = $1', [status]);
    await expect
      .poll(() => failureOf(orders.listOrders()))
      .toMatchObject({ code: 'FAILED_PRECONDITION', reason: `TENANT_${status.toUpperCase()}` });
  });

  test('one whose database is down is UNAVAILABLE alone, and recovers', async () => {
    const orders = await newTenant('fragile', 'database');
    await orders.listOrders();
    const name = `${app.db.name}_fragile`;
    await inspect('postgres', `alter database ${name} allow_connections false`);
    await inspect('postgres', 'select pg_terminate_backend(pid, 5000) from pg_stat_activity where datname = $1', [
      name,
    ]);
    expect(await failureOf(orders.listOrders())).toMatchObject({
      code: 'UNAVAILABLE',
      reason: 'DATABASE_UNAVAILABLE',
      message: 'The database is not available.',
      RetryInfo: { retryDelay: { seconds: 1 } },
    });
    expect(await acme.listOrders()).toHaveProperty('orders');
    await inspect('postgres', `alter database ${name} allow_connections true`);
    expect(await orders.listOrders()).toHaveProperty('orders');
  });

  test('one that is behind on migrations is UNAVAILABLE until they have run', async () => {
    const orders = await newTenant('behind', 'schema');
    await app.db.sql(
      `drop table tenant_behind."ORDER_LINES", tenant_behind."ORDERS";
       delete from tenant_behind.polysite_migrations where history = 'default'`,
    );
    expect(await failureOf(orders.listOrders())).toMatchObject({ code: 'UNAVAILABLE', reason: 'MIGRATIONS_PENDING' });
    expect(await app.host.migrations.up({ tenant: 'behind' })).toMatchObject([{ applied: ['default/0001-orders'] }]);
    await expect.poll(() => orders.listOrders()).toHaveProperty('orders');
  });

  test('one whose site this host does not serve is UNAVAILABLE', async () => {
    const only = await startReferenceApp({ database: app.db, tenants: [], config: { sites: [`${ROOT}/sites/bravo`] } });
    expect(only.host.sites.ids).toEqual(['bravo']);
    expect(await only.client.orders({ 'x-api-key': app.keys['bravo-one'] }).listOrders()).toHaveProperty('orders');
    expect(await failureOf(only.client.orders({ 'x-api-key': app.keys.acme }).listOrders())).toMatchObject({
      code: 'UNAVAILABLE',
      reason: 'SITE_NOT_HOSTED',
    });
  });
});

test('anything unexpected is INTERNAL: the caller gets a correlation id, and the log gets the cause', async () => {
  const tenant = await app.host.tenants.create({ id: 'broken', site: 'default', placement: 'schema' });
  const { key } = await app.host.keys.create({ tenants: ['broken'] });
  await app.db.sql(`alter table ${tenant.schema}."ORDERS" rename "FEE" to "CHARGE"`);
  const failure = await failureOf(list({ 'x-api-key': key, 'x-correlation-id': 'trace-42' }));
  expect(failure).toEqual({
    code: 'INTERNAL',
    reason: 'INTERNAL',
    message: 'Internal error. Correlation id: trace-42',
    ErrorInfo: { reason: 'INTERNAL', domain: 'polysite', metadata: { correlationId: 'trace-42' } },
  });
  expect(app.logs.find(({ correlationId }) => correlationId === 'trace-42')).toMatchObject({
    level: 'error',
    site: 'default',
    tenant: 'broken',
    method: 'terminal.v1.OrderService/ListOrders',
    err: { message: expect.stringContaining('FEE does not exist') },
  });
  const logged = JSON.stringify(app.logs);
  for (const secret of [key.slice(21), app.keys.acme.slice(21, -4), new URL(app.db.url).password])
    expect(logged).not.toContain(secret);
});
