import { brotliCompressSync, brotliDecompressSync, gunzipSync, gzipSync } from 'node:zlib';
import { Code } from '@connectrpc/connect';
import { compressionGzip, createConnectTransport } from '@connectrpc/connect-node';
import { BadRequest } from 'nice-grpc-error-details';
import { expect, test } from 'vitest';
import { ORDER, startReferenceApp } from '../../support/host.js';
import { DESCRIPTORS, get, head, send, socketTo } from './support.js';
import { ordersOver } from './web-clients.js';

const LIMIT = 20_000;
const { host, keys, orders, logs } = await startReferenceApp({
  tenants: ['acme', 'globex'].map((id) => ({ id, site: 'default' })),
  config: {
    http: {},
    limits: { messageBytes: LIMIT },
    resolvers: ['metadata', 'api-key', { path: '/t' }, { query: 'tenant' }, { subdomain: 'app.test' }],
  },
});
const at = host.httpAddress;
const pathOf = (method) => `/terminal.v1.OrderService/${method}`;
const call = (method, body, headers = {}) =>
  send(at, pathOf(method), { body, headers: { 'x-api-key': keys.acme, ...headers } });

test('JSON reaches the same handlers and rows as gRPC, and no other tenant', async () => {
  const made = await call('CreateOrder', { order: ORDER }, { 'x-correlation-id': 'c-1' });
  expect(made).toMatchObject({ status: 200, json: { order: ORDER } });
  expect(made.headers).toMatchObject({ 'content-type': 'application/json', 'x-correlation-id': 'c-1' });
  const { id } = made.json.order;
  expect((await orders('acme').getOrder({ id })).order).toMatchObject(ORDER);
  expect((await call('ListOrders', { booking_no: 'BK1' })).json.orders).toEqual([made.json.order]);
  expect(await call('GetOrder', { id }, { 'x-api-key': keys.globex })).toMatchObject({ status: 404 });
  expect(await call('CreateOrder', { order: ORDER })).toMatchObject({ status: 409, json: { code: 'already_exists' } });
});

test.each([true, false])('a Connect client calls, and reads the details (binary: %s)', async (useBinaryFormat) => {
  const options = { useBinaryFormat, sendCompression: compressionGzip, compressMinBytes: 0 };
  const transport = createConnectTransport({ baseUrl: `http://${at}`, httpVersion: '1.1', ...options });
  const client = ordersOver(transport, DESCRIPTORS);
  const auth = { headers: { 'x-api-key': keys.acme }, timeoutMs: 20_000 };
  const order = { ...ORDER, bookingNo: `C${useBinaryFormat}` };
  expect((await client.createOrder({ order }, auth)).order).toMatchObject(order);
  const error = await client.createOrder({ order: { bookingNo: 'X' } }, auth).catch((thrown) => thrown);
  expect(error.code).toBe(Code.InvalidArgument);
  const detail = error.details.find(({ type }) => type === 'google.rpc.BadRequest');
  expect(detail.debug.fieldViolations.length).toBeGreaterThan(1);
  expect(BadRequest.decode(detail.value)).toMatchObject(detail.debug);
  const stream = client.exportOrders({}, auth)[Symbol.asyncIterator]();
  expect((await stream.next()).value.order).toMatchObject({ amount: ORDER.amount });
});

const zipped = { 'content-encoding': 'gzip' };
test.each([
  ['no key', '{}', { 'x-api-key': '' }, 401, 'CREDENTIAL_MISSING', 'x-api-key'],
  ['a bad body and no key', '{', { 'x-api-key': '' }, 401, 'CREDENTIAL_MISSING', 'x-api-key'],
  ['two keys', '{}', { 'x-api-key': [keys.acme, keys.globex] }, 401, 'BAD_CREDENTIAL', 'credential'],
  ['two tenants', '{}', { 'x-tenant-id': ['acme', 'acme'] }, 400, 'BAD_TENANT_HEADER', 'once'],
  ['another tenant', '{}', { 'x-tenant-id': 'globex' }, 403, 'TENANT_DENIED', 'no access'],
  ['a form', '{}', { 'content-type': 'application/x-www-form-urlencoded' }, 415, 'UNSUPPORTED_CONTENT_TYPE', 'json'],
  ['no type', '{}', { 'content-type': '' }, 415, 'UNSUPPORTED_CONTENT_TYPE', 'json'],
  ['a malformed type', '{}', { 'content-type': ';;' }, 415, 'UNSUPPORTED_CONTENT_TYPE', 'json'],
  ['no body', '', zipped, 400, 'BAD_MESSAGE', 'send {}'],
  ['broken JSON', '{"a', {}, 400, 'BAD_MESSAGE', 'not JSON'],
  ['Latin-1', Buffer.from('{"bookingNo":"é"}', 'latin1'), {}, 400, 'BAD_MESSAGE', 'UTF-8'],
  ['a list', '[]', {}, 400, 'BAD_MESSAGE', 'does not fit'],
  ['a misspelt field', '{"pagesize":1}', {}, 400, 'BAD_MESSAGE', 'pagesize'],
  ['a wrong type', '{"bookingNo":1}', {}, 400, 'BAD_MESSAGE', 'booking_no'],
  ['broken protobuf', Buffer.from([10, 99]), { 'content-type': 'application/proto' }, 400, 'BAD_MESSAGE', 'type'],
  ['another version', '{}', { 'connect-protocol-version': '2' }, 400, 'BAD_HEADER', 'must be 1'],
  ['a timeout with a unit', '{}', { 'connect-timeout-ms': '5s' }, 400, 'BAD_HEADER', 'digits'],
  ['a timeout of nothing', '{}', { 'connect-timeout-ms': '0' }, 504, 'DEADLINE_EXCEEDED', 'deadline'],
  ['an unknown encoding', '{}', { 'content-encoding': 'lzma' }, 501, 'UNSUPPORTED_ENCODING', 'gzip, br'],
  ['false gzip', '{}', zipped, 400, 'BAD_MESSAGE', 'gzip'],
  ['too much', ' '.repeat(5_000_000), { connection: 'keep-alive' }, 429, 'MESSAGE_TOO_LARGE', `${LIMIT}`],
  ['too much in chunks', ' '.repeat(LIMIT + 1), { 'transfer-encoding': 'chunked' }, 429, 'MESSAGE_TOO_LARGE', 'limit'],
  ['too much once inflated', gzipSync(Buffer.alloc(10_000_000)), zipped, 429, 'MESSAGE_TOO_LARGE', 'limit'],
])('%s is refused', async (_, body, headers, status, reason, words) => {
  const answer = await call('ListOrders', body, headers);
  expect(answer).toMatchObject({ status, reason, json: { message: expect.stringContaining(words) } });
  expect(answer.json.details[0].debug.metadata.correlationId).toBe(answer.headers['x-correlation-id']);
  expect(JSON.stringify([answer.json, logs])).not.toContain(keys.acme);
});

test('what is unusual and right is taken', async () => {
  for (const [body, headers] of [
    ['{}'.padEnd(LIMIT), {}],
    ['\uFEFF{}', { 'content-type': 'Application/JSON; charset=UTF-8' }],
    ['', { 'content-type': 'application/proto', ...zipped }],
    ['{"bookingNo": null, "pageSize": "2"}', { 'connect-timeout-ms': '9999999999' }],
    [brotliCompressSync('{}'), { 'content-encoding': 'br' }],
  ])
    expect((await call('ListOrders', body, headers)).status, JSON.stringify(headers)).toBe(200);
});

test('paths and methods that are not served', async () => {
  expect(await call('Nothing', {})).toMatchObject({ status: 404, json: { code: 'unimplemented' } });
  expect(await call('ExportOrders', {})).toMatchObject({ status: 404, reason: 'STREAMING_METHOD' });
  expect(await get(at, pathOf('CreateOrder'))).toMatchObject({ status: 405, headers: { allow: 'POST' } });
  expect(await send(at, '/healthz')).toMatchObject({ status: 405, headers: { allow: 'GET, HEAD' } });
  expect(await get(at, '/%zz')).toMatchObject({ status: 400, reason: 'BAD_URL' });
});

test('a large reply is compressed as the client prefers', async () => {
  for (let n = 0; n < 12; n++) await call('CreateOrder', { order: { ...ORDER, bookingNo: `Z${n}` } });
  const list = (accepted) => call('ListOrders', {}, { 'accept-encoding': accepted });
  const { bytes } = await list('identity, gzip');
  expect(JSON.parse(bytes).orders.length).toBeGreaterThan(11);
  expect(brotliDecompressSync((await list('zstd, br, gzip')).bytes)).toEqual(bytes);
  expect(gunzipSync((await list('br;q=0, gzip')).bytes)).toEqual(bytes);
});

test('the path, the query and the subdomain name the tenant', async () => {
  const { key } = await host.keys.create({ tenants: ['acme', 'globex'] });
  await call('CreateOrder', { order: { ...ORDER, bookingNo: 'WHERE' } }, { 'x-api-key': keys.globex });
  const find = (path, headers = {}) =>
    send(at, path, { body: { bookingNo: 'WHERE' }, headers: { 'x-api-key': key, ...headers } });
  const path = pathOf('ListOrders');
  for (const [tenant, count] of Object.entries({ globex: 1, acme: undefined })) {
    const found = [
      find(`/t/${tenant}${path}`),
      find(`${path}?tenant=${tenant}`),
      find(path, { host: `${tenant}.app.test` }),
    ];
    for (const { status, json } of await Promise.all(found))
      expect([status, json.orders?.length]).toEqual([200, count]);
  }
  expect(await find(`/t/acme${path}?tenant=globex`)).toMatchObject({ status: 400, reason: 'TENANT_CONFLICT' });
});

test('a caller is refused before it has sent a body, and asked for one once admitted', async () => {
  const asking = { 'content-length': 2, expect: '100-continue' };
  const stranger = socketTo(at, head(pathOf('ListOrders'), asking));
  await expect.poll(() => stranger.received).toMatch(/^HTTP\/1.1 401/);
  const known = socketTo(at, head(pathOf('ListOrders'), { ...asking, 'x-api-key': keys.acme }));
  await expect.poll(() => known.received).toMatch(/^HTTP\/1.1 100/);
  known.socket.write('{}');
  await expect.poll(() => known.received).toContain('HTTP/1.1 200');
});

test('a body in many small chunks is put together', async () => {
  const chunks = [...'{"bookingNo": "BK1"}'].map((character) => `1\r\n${character}\r\n`).join('');
  const start = head(pathOf('ListOrders'), { 'transfer-encoding': 'chunked', 'x-api-key': keys.acme });
  const wire = socketTo(at, `${start}${chunks}0\r\n\r\n`);
  await expect.poll(() => wire.received).toMatch(/^HTTP\/1.1 200.*"bookingNo":"BK1"/s);
});

test('the probes are public, and the metrics need a role', async () => {
  for (const path of ['/healthz', '/readyz', '/readyz?site=Bravo'])
    expect(await get(at, path)).toMatchObject({ status: 200, json: { status: 'SERVING' } });
  expect(await get(at, '/readyz?site=nowhere')).toMatchObject({ status: 404, reason: 'UNKNOWN_SITE' });
  await host.sites.disable('bravo');
  await expect.poll(async () => (await get(at, '/readyz?site=bravo')).status).toBe(503);
  expect((await get(at, '/readyz')).status).toBe(200);

  expect(await get(at, '/metrics')).toMatchObject({ status: 401, headers: { 'www-authenticate': 'Bearer' } });
  expect((await get(at, '/metrics', { 'x-api-key': keys.acme })).status).toBe(403);
  const { key } = await host.keys.create({ roles: ['Metrics'] });
  const metrics = await get(at, '/metrics', { 'x-api-key': key });
  expect(metrics).toMatchObject({ status: 200, headers: { 'content-type': expect.stringContaining('text/plain') } });
});

test("the host's own service takes JSON too", async () => {
  const { key } = await host.keys.create({ roles: ['SysAdmin'] });
  const list = (given) =>
    send(at, '/polysite.v1.TenantService/ListTenants', { body: {}, headers: { 'x-api-key': given } });
  expect((await list(key)).json.tenants.map(({ id }) => id)).toEqual(['acme', 'globex']);
  expect((await list(keys.acme)).status).toBe(403);
});
