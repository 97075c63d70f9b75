import { defineHostRoute, defineModule, defineRpc, defineSite, openHost } from 'polysite';
import { expect, test } from 'vitest';
import { loadConfig } from '../../../src/host/config/config.js';
import { jsonService } from '../../support/client.js';
import { afterFile } from '../../support/host.js';
import { frame, get, head, readFrames, send, socketTo } from './support.js';

const PAGE = 'http://localhost:5173';
const service = jsonService('lab.Lab', { peek: 'unary' });
service.methods.peek.options = { idempotencyLevel: 'NO_SIDE_EFFECTS' };
const PATH = '/lab.Lab/peek';
const QUERY = `${PATH}?encoding=proto&message={}`;
const HEADERS = { 'content-type': 'application/proto', 'x-tenant-id': 'a' };
const CATALOG = { store: 'config', tenants: [{ id: 'a', site: 'default' }] };
const OWN = { 'access-control-allow-origin': '*', 'access-control-allow-credentials': 'true', vary: 'accept' };
const routes = ['GET /own', 'OPTIONS /own'].map((name) =>
  defineHostRoute(name, { allow: 'public', run: () => new Response('', { headers: OWN }) }),
);

async function start(http, auth = {}) {
  const handlers = { peek: () => ({ text: 'x'.repeat(2000) }) };
  const host = await openHost({
    config: {
      catalog: CATALOG,
      auth: { mode: 'none', ...auth },
      http,
      modules: [defineModule({ name: 'own', setUp: () => ({ routes }) })],
    },
    sites: [defineSite({ id: 'default', rpc: [defineRpc(service).provide({ handlers })] })],
    logTo: { write: () => undefined },
  });
  afterFile(() => host.stop());
  await host.listen({ port: 0 });
  return host.httpAddress;
}

const at = await start({ cors: { origins: [PAGE] } }, { allowNoneBeyondLoopback: true });
const local = await start({});
const call = (headers, path = PATH) => send(at, path, { body: {}, headers: { ...HEADERS, ...headers } });
const asking = { 'access-control-request-method': 'POST', 'access-control-request-headers': 'x-api-key,x-org' };
const preflight = (address, path, origin) => send(address, path, { method: 'OPTIONS', headers: { origin, ...asking } });
const corsOf = ({ headers }) => Object.keys(headers).filter((name) => name.startsWith('access-control-'));

test.each([PATH, '/own', '/metrics', '/nowhere'])('a preflight of %s passes only for a listed origin', async (path) => {
  const passed = await preflight(at, path, PAGE);
  expect(passed).toMatchObject({
    status: 204,
    headers: {
      'access-control-allow-origin': PAGE,
      'access-control-allow-headers': 'x-api-key,x-org',
      'access-control-allow-methods': expect.stringMatching(/GET.*POST.*PATCH/),
      vary: expect.stringContaining('Origin'),
    },
  });
  expect(corsOf(passed)).not.toContain('access-control-allow-credentials');
  for (const origin of ['http://localhost:5174', `${PAGE}.elsewhere.test`, 'null']) {
    const refused = await preflight(at, path, origin);
    expect([refused.status, refused.reason, corsOf(refused)]).toEqual([403, 'ORIGIN_DENIED', []]);
  }
});

test('a listed origin can read every answer, errors too', async () => {
  const origin = PAGE;
  const answers = [
    await call({ origin, 'accept-encoding': 'gzip' }),
    await call({ origin, 'x-tenant-id': '' }),
    await call({ origin }, '/%zz'),
    await call({ origin }, '/nowhere'),
    await call({ origin }, '/healthz'),
    await call({ origin, 'content-type': 'text/plain' }),
  ];
  expect(answers.map(({ status }) => status)).toEqual([200, 400, 400, 404, 405, 415]);
  expect(answers.map(({ headers }) => headers.vary)).toEqual(['Origin, accept-encoding', ...Array(5).fill('Origin')]);
  for (const { headers } of answers) {
    expect(headers['access-control-allow-origin']).toBe(PAGE);
    expect(headers['access-control-expose-headers']).toMatch(/x-correlation-id.*retry-after.*grpc-status/);
  }
  const wire = socketTo(
    at,
    `${head(PATH, { ...HEADERS, origin, 'transfer-encoding': 'chunked' })}1;${'x'.repeat(20_000)}`,
  );
  await wire.closed;
  expect(wire.received).toMatch(/^HTTP\/1.1 413.*access-control-allow-origin: http:\/\/localhost:5173\r/s);
});

test("another origin is refused in the caller's protocol, and the host's own pages and other clients are not", async () => {
  const origin = 'https://elsewhere.test';
  const refused = await get(at, QUERY, { ...HEADERS, origin });
  expect([refused.reason, refused.headers.vary, corsOf(refused)]).toEqual(['ORIGIN_DENIED', 'Origin', []]);
  const headers = { ...HEADERS, origin, 'content-type': 'application/grpc-web' };
  expect(readFrames((await send(at, PATH, { body: frame('{}'), headers })).bytes).reason).toBe('ORIGIN_DENIED');
  for (const own of [{}, { origin: `http://${at}` }, { origin, 'sec-fetch-site': 'same-origin' }])
    expect(await call(own)).toMatchObject({ status: 200, headers: { vary: 'Origin' } });
});

test("a route's own CORS headers stand only while http.cors is off", async () => {
  const { headers } = await get(at, '/own', { origin: PAGE });
  expect(headers).toMatchObject({ 'access-control-allow-origin': PAGE, vary: 'Origin, accept' });
  expect(headers).not.toHaveProperty('access-control-allow-credentials');
  expect((await preflight(local, '/own', PAGE)).headers).toMatchObject(OWN);
  const refused = await preflight(local, PATH, PAGE);
  expect([refused.status, corsOf(refused)]).toEqual([405, []]);
});

test('a strange page cannot make a GET call by leaving out its origin', async () => {
  const status = async (address, headers) => (await get(address, QUERY, { ...HEADERS, ...headers })).status;
  expect(await status(local, {})).toBe(200);
  expect(await status(local, { host: 'a.localhost:80', 'sec-fetch-site': 'none' })).toBe(200);
  expect(await status(local, { host: 'rebound.test' })).toBe(403);
  expect(await status(at, { host: 'api.test' })).toBe(200);
  expect(await status(at, { 'sec-fetch-site': 'cross-site' })).toBe(403);
});

test('the config takes only exact origins, and no remote one while authentication is off', () => {
  const load = (origins, auth = { allowNoneBeyondLoopback: true }) =>
    loadConfig({ catalog: CATALOG, auth: { mode: 'none', ...auth }, http: { cors: { origins } } }, {});
  const good = ['https://app.test', 'http://[::1]:8000', 'capacitor://localhost'];
  expect(load(good).http.cors.origins).toEqual(good);
  for (const origin of ['https://app.test/', 'https://App.test:443', 'https://app.test/orders'])
    expect(() => load([origin])).toThrow(/http.cors.origins.*Write https:\/\/app.test\b/);
  for (const origin of ['*', 'https://*.app.test', 'app.test', 'localhost:5173', 'null'])
    expect(() => load([origin])).toThrow('such as https://app.example.com');
  expect(() => load('https://app.test')).toThrow('must be a list');
  expect(load([PAGE], {}).http.cors.origins).toEqual([PAGE]);
  expect(() => load(good, {})).toThrow(/https:\/\/app.test.*allowNoneBeyondLoopback/);
});
