import { gunzipSync, gzipSync } from 'node:zlib';
import { compressionGzip, createConnectTransport, createGrpcWebTransport } from '@connectrpc/connect-node';
import { describe, expect, test } from 'vitest';
import { ORDER, startReferenceApp } from '../../support/host.js';
import { run } from '../../support/programs.js';
import { DESCRIPTORS, frame, get, head, readFrames, send, socketTo } from './support.js';
import { ordersOver, readAll, webFailureOf } from './web-clients.js';

const LIMIT = 20_000;
const { host, keys, orders, logs } = await startReferenceApp({
  tenants: [{ id: 'acme', site: 'default' }],
  config: { http: {}, limits: { messageBytes: LIMIT }, log: { level: 'debug' } },
});
const at = host.httpAddress;
const headers = { 'x-api-key': keys.acme };
const pathOf = (method) => `/terminal.v1.OrderService/${method}`;
const lines = Array.from({ length: 60 }, () => ({ description: 'a long line of an order', quantity: 1 }));
await orders('acme').createOrder({ order: { ...ORDER, bookingNo: 'é +&1', lines } });

describe.each([
  ['connect', createConnectTransport, 'connect-content-encoding', 'connect+json'],
  ['grpcweb', createGrpcWebTransport, 'grpc-encoding', 'grpc-web+json'],
])('%s', (protocol, createTransport, encodingHeader, type) => {
  const call = async (method, body, more = {}) => {
    const given = { ...headers, 'content-type': `application/${type}`, ...more };
    const answer = await send(at, pathOf(method), { body, headers: given });
    expect(answer).toMatchObject({ status: 200, headers: { 'content-type': given['content-type'] } });
    return { ...answer, ...readFrames(answer.bytes) };
  };
  const zipped = { [encodingHeader]: 'gzip' };
  const timeout = (ms) => (protocol === 'connect' ? { 'connect-timeout-ms': ms } : { 'grpc-timeout': `${ms}m` });

  test('a stock client compresses both ways, and is told which streams need gRPC', async () => {
    const options = { sendCompression: compressionGzip, compressMinBytes: 0, useHttpGet: true };
    const client = ordersOver(
      createTransport({ baseUrl: `http://${at}`, httpVersion: '1.1', ...options }),
      DESCRIPTORS,
    );
    expect((await client.listOrders({ bookingNo: 'é +&1' }, { headers })).orders).toHaveLength(1);
    expect(await readAll(client.exportOrders({}, { headers }))).toMatchObject([{ order: { lines } }]);
    async function* requests() {
      yield { order: ORDER };
    }
    expect(await webFailureOf(client.importOrders(requests(), { headers }))).toMatchObject({
      code: 'UNIMPLEMENTED',
      reason: 'STREAMING_METHOD',
      message: expect.stringContaining('over gRPC'),
    });
    expect((await call('QuoteOrders', frame('{}'))).reason).toBe('STREAMING_METHOD');
  });

  test('buf curl calls a method and reads a stream', async () => {
    const options = ['--protocol', protocol, '--schema', 'sites/default/gen/descriptors.binpb', '-d', '{}'];
    for (const method of ['ListOrders', 'ExportOrders']) {
      const args = ['curl', ...options, '-H', `x-api-key: ${keys.acme}`, `http://${at}${pathOf(method)}`];
      expect(await run('node_modules/.bin/buf', args)).toMatchObject({
        code: 0,
        stdout: expect.stringContaining('é +&1'),
      });
    }
  });

  test('a large reply is compressed only if the client accepts that', async () => {
    const [plain] = (await call('ExportOrders', frame('{}'))).messages;
    const [small] = (await call('ExportOrders', frame('{}'), zipped)).messages;
    expect([plain.flags, small.flags, gunzipSync(small.bytes)]).toEqual([0, 1, plain.bytes]);
  });

  test('a message of exactly the limit is taken', async () => {
    expect(await call('ExportOrders', frame('{}'.padEnd(LIMIT)))).toMatchObject({ messages: [{}], reason: undefined });
  });

  test.each([
    ['no message', '', {}, 'BAD_MESSAGE', 'exactly one'],
    ['two messages', Buffer.concat([frame('{}'), frame('{}')]), {}, 'BAD_MESSAGE', 'exactly one'],
    ['half a prefix', Buffer.alloc(3), {}, 'BAD_MESSAGE', 'middle'],
    ['half a message', frame('{}').subarray(0, 6), {}, 'BAD_MESSAGE', 'middle'],
    ['strange flags', frame('{}', 128), {}, 'BAD_MESSAGE', 'flags'],
    ['unnamed compression', frame(gzipSync('{}'), 1), {}, 'BAD_MESSAGE', encodingHeader],
    ['unknown compression', frame('{}', 1), { [encodingHeader]: 'lzma' }, 'UNSUPPORTED_ENCODING', 'gzip, br'],
    ['false gzip', frame('{}', 1), zipped, 'BAD_MESSAGE', 'gzip'],
    ['too much', frame('{}'.padEnd(LIMIT + 1)), {}, 'MESSAGE_TOO_LARGE', `${LIMIT}`],
    ['too much once inflated', frame(gzipSync(Buffer.alloc(LIMIT + 1)), 1), zipped, 'MESSAGE_TOO_LARGE', `${LIMIT}`],
    ['deep JSON', frame('['.repeat(600)), {}, 'BAD_MESSAGE', '500'],
    ['a bad timeout', frame('{}'), timeout('soon'), 'BAD_HEADER', 'timeout'],
    ['a timeout of nothing', frame('{}'), timeout('0'), 'DEADLINE_EXCEEDED', 'deadline'],
  ])('%s is refused in the last frame', async (_, body, more, reason, words) => {
    const message = expect.stringContaining(words);
    expect(await call('ExportOrders', body, more)).toMatchObject({ messages: [], reason, message });
  });

  test('so are an unknown method, and a stranger who has sent no body yet', async () => {
    expect((await call('Nothing', frame('{}'))).reason).toBe('NO_SUCH_PATH');
    const asking = { 'content-type': `application/${type}`, 'content-length': 7, expect: '100-continue' };
    const stranger = socketTo(at, head(pathOf('ExportOrders'), asking));
    await expect.poll(() => stranger.received).toMatch(/^HTTP\/1.1 200.*(grpc-status: 16|"unauthenticated")/s);
  });
});

test('the text format takes base64 in padded pieces, and nothing else', async () => {
  const call = async (body) => {
    const given = { ...headers, 'content-type': 'application/grpc-web-text+json' };
    const { bytes } = await send(at, pathOf('ListOrders'), { body, headers: given });
    return readFrames(Buffer.from(bytes.toString(), 'base64'));
  };
  const whole = frame('{}'.padEnd(LIMIT));
  const pieces = [whole.subarray(0, 5), whole.subarray(5)].map((piece) => piece.toString('base64')).join('');
  expect(await call(pieces)).toMatchObject({ messages: [{}], reason: undefined });
  expect((await call(frame('{}'.padEnd(LIMIT + 1)).toString('base64'))).reason).toBe('MESSAGE_TOO_LARGE');
  expect((await call(`*${frame('{}').toString('base64')}`)).message).toContain('base64');
});

describe('GET', () => {
  const list = (query) => get(at, `${pathOf('ListOrders')}?${query}`, headers);

  test('no cache may keep a reply, and no log has the message', async () => {
    const found = await list(`encoding=json&${new URLSearchParams({ message: '{"bookingNo": "é +&1"}' })}`);
    expect(found).toMatchObject({
      json: { orders: [{ amount: ORDER.amount }] },
      headers: { 'cache-control': 'no-store' },
    });
    expect((await list('encoding=proto&message=')).status).toBe(200);
    for (const message of ['{"bookingNo":"hush"}', '{"hush":1}', 'hush'])
      await list(`encoding=json&message=${message}`);
    await get(at, '/nowhere?message=hush');
    expect(JSON.stringify(logs)).toContain('call served');
    expect(JSON.stringify(logs)).not.toContain('hush');
  });

  const bomb = gzipSync(Buffer.alloc(LIMIT + 1)).toString('base64url');
  test.each([
    ['message={}', 400, 'BAD_URL'],
    ['encoding=json', 400, 'BAD_URL'],
    ['encoding=json&message={}&message={}', 400, 'BAD_URL'],
    ['encoding=json&message={}&connect=v2', 400, 'BAD_URL'],
    ['encoding=xml&message={}', 415, 'UNSUPPORTED_CONTENT_TYPE'],
    ['encoding=json&message={"bookingNo":"%E9"}', 400, 'BAD_MESSAGE'],
    ['encoding=proto&base64=1&message=***', 400, 'BAD_MESSAGE'],
    ['encoding=json&compression=lzma&message={}', 501, 'UNSUPPORTED_ENCODING'],
    [`encoding=json&base64=1&compression=gzip&message=${bomb}`, 429, 'MESSAGE_TOO_LARGE'],
  ])('%s is refused', async (query, status, reason) => {
    expect(await list(query)).toMatchObject({ status, reason });
  });
});
