import { defineRpc, defineSite, PolysiteError } from 'polysite';
import { describe, expect, test } from 'vitest';
import { jsonService } from '../../support/client.js';
import { startHost } from '../../support/host.js';
import { frame, get, head, readFrames, send, socketTo } from './support.js';

const service = jsonService('lab.Lab', { watch: 'server', peek: 'unary' });
const peek = { ...service.methods.peek, options: { idempotencyLevel: 'NO_SIDE_EFFECTS' } };
const definitions = { default: { ...service, methods: { ...service.methods, peek } }, other: service };

/** Each stream sends one reply, and then does what `next` does. */
async function start(config = {}) {
  const lab = { calls: [], ended: 0, next: undefined };
  async function* watch(_, __, call) {
    lab.calls.push(call);
    try {
      yield { first: true };
      yield* lab.next?.(call) ?? (await new Promise((resolve) => (call.signal.onabort = () => resolve([{}]))));
    } finally {
      lab.ended++;
    }
  }
  const handlers = { watch, peek: (_, __, call) => ({ leftMs: call.incoming.deadline() - Date.now() }) };
  const app = await startHost({
    sites: Object.entries(definitions).map(([id, definition]) =>
      defineSite({ id, rpc: [defineRpc(definition)[id === 'default' ? 'provide' : 'replace']({ handlers })] }),
    ),
    tenants: Object.keys(definitions).map((site) => ({ id: `at-${site}`, site })),
    config: { http: { requestTimeoutSeconds: 0.5 }, ...config },
  });
  await app.serve();
  return { ...app, lab, at: app.host.httpAddress, key: app.keys['at-default'] };
}

const app = await start();

describe.each(['connect+proto', 'grpc-web'])('a stream over %s', (type) => {
  const headersFor = (key) => ({ 'content-type': `application/${type}`, 'x-api-key': key });
  const watch = async ({ at, key }, more = {}) =>
    readFrames(
      (await send(at, '/lab.Lab/watch', { body: frame('{}'), headers: { ...headersFor(key), ...more } })).bytes,
    );
  const byHand = () =>
    socketTo(app.at, `${head('/lab.Lab/watch', { ...headersFor(app.key), 'content-length': 7 })}${frame('{}')}`);
  const reset = (next = undefined) => Object.assign(app.lab, { calls: [], ended: 0, next });

  test('fails after a reply, with its details and any text', async () => {
    reset(() => {
      throw new PolysiteError('ABORTED', '100% é\r\ngrpc-status: 0', { reason: 'LATE' });
    });
    expect(await watch(app)).toMatchObject({ messages: [{}], reason: 'LATE', message: '100% é\r\ngrpc-status: 0' });
  });

  test('sends each reply at once, and is cancelled when the connection closes', async () => {
    const lab = reset();
    const wire = byHand();
    await expect.poll(() => wire.received).toContain('{"first":true}');
    wire.socket.destroy();
    await expect.poll(() => lab.ended).toBe(1);
    expect(lab.calls[0].signal.reason.code).toBe('CANCELLED');
  });

  test('may be quiet for longer than the request timeout, and ends at its deadline', async () => {
    reset();
    const timeouts = { 'connect-timeout-ms': '800', 'grpc-timeout': '800000u' };
    expect(await watch(app, timeouts)).toMatchObject({ messages: [{}], reason: 'DEADLINE_EXCEEDED' });
  });

  test('waits for a reader that has stalled, and then cuts it off', async () => {
    let produced = 0;
    const lab = reset(function* () {
      for (; produced < 1000; produced++) yield { text: 'x'.repeat(1_000_000) };
    });
    byHand().socket.pause();
    await expect.poll(() => lab.ended).toBe(1);
    expect(lab.calls[0].signal.reason.code).toBe('CANCELLED');
    expect(produced).toBeLessThan(50);
  });

  test('lets other work run between its replies', async () => {
    reset(function* () {
      let hasRun = false;
      setImmediate(() => (hasRun = true));
      yield {};
      if (!hasRun) throw new Error('The event loop has not turned.');
    });
    expect(await watch(app)).toMatchObject({ messages: [{}, {}], reason: undefined });
  });

  test('ends when its key is revoked', async () => {
    const lab = reset();
    const { id, key } = await app.host.keys.create({ tenants: ['at-default'] });
    const watching = watch({ ...app, key });
    await expect.poll(() => lab.calls).toHaveLength(1);
    await app.host.keys.revoke(id);
    expect(await watching).toMatchObject({ messages: [{}], reason: 'BAD_CREDENTIAL' });
  });

  test('may finish during a shutdown, and is told why it is stopped past the limit', async () => {
    const own = await start({ shutdown: { drainSeconds: 0.5 } });
    const endless = watch(own);
    await expect.poll(() => own.lab.calls).toHaveLength(1);
    let stopping: Promise<void> | undefined;
    own.lab.next = async function* () {
      stopping = own.host.stop();
      while ((await get(own.at, '/healthz').catch(() => undefined))?.status) yield {};
    };
    expect((await watch(own)).reason).toBeUndefined();
    expect(await endless).toMatchObject({ messages: [{}], reason: 'HOST_STOPPING' });
    await stopping;
  });
});

test.each([
  ['99999999H', 99_999_999 * 3_600_000],
  ['2592000000m', 2_592_000_000],
  ['9'.repeat(400).concat('S'), 99_999_999 * 3_600_000],
  ['10M', 600_000],
])('a long grpc-timeout is kept (%#)', async (timeout, ms) => {
  const headers = { 'content-type': 'application/grpc-web', 'x-api-key': app.key, 'grpc-timeout': timeout };
  const { messages } = readFrames((await send(app.at, '/lab.Lab/peek', { body: frame('{}'), headers })).bytes);
  expect(JSON.parse(messages[0].bytes).leftMs / ms).toBeCloseTo(1, 1);
});

test("GET needs a unary method that has no side effects at the tenant's own site", async () => {
  const call = (method, tenant) =>
    get(app.at, `/lab.Lab/${method}?encoding=proto&message={}`, { 'x-api-key': app.keys[tenant] });
  const refused = { status: 405, headers: { allow: 'POST' } };
  expect((await call('peek', 'at-default')).status).toBe(200);
  expect(await call('peek', 'at-other')).toMatchObject(refused);
  expect(await call('watch', 'at-default')).toMatchObject(refused);
});
