import { Validator } from '@seriousme/openapi-schema-validator';
import { expect, test } from 'vitest';
import { OPERATIONS } from '../../../src/modules/identity/api/all-operations.js';
import { startWithHttp } from './http.js';
import { OPERATOR, PASSWORD } from './support.js';

const tenants = ['acme', 'globex'].map((id) => ({ id, site: 'default' }));
const app = await startWithHttp({
  tenants,
  config: { http: { port: 0, cors: { origins: ['https://other.example'] } } },
});
const rateLimit = { permitLimit: 3, windowSeconds: 3600 };
const limited = (options) => startWithHttp({ options: { rateLimit, ...options }, tenants: [], database: app.db });
const email = 'ann@example.com';
await app.identity.management.create(OPERATOR, 'acme', { email }, PASSWORD);

const ask = (host, forwarded) =>
  host.http({ 'x-forwarded-for': forwarded }).outcome('POST', '/auth/refresh', { refreshToken: 'x' });

test('the rate limit holds over two hosts, whatever address a stranger forwards', async () => {
  const hosts = [await limited(), await limited()];
  const outcomes = await Promise.all(Array.from({ length: 10 }, (_, n) => ask(hosts[n % 2], `192.0.2.${n}`)));
  expect(outcomes.sort()).toEqual([...Array(3).fill('401 BAD_CREDENTIAL'), ...Array(7).fill('429 RATE_LIMITED')]);
  const { headers } = await hosts[0].http().send('POST', '/auth/refresh', { refreshToken: 'x' });
  expect(Number(headers['retry-after'])).toBeGreaterThan(0);
  expect(await hosts[0].http().outcome('GET', '/manage/info')).toBe('401 CREDENTIAL_MISSING');
});

test('behind a configured proxy each client has a limit of its own, which it cannot choose', async () => {
  const host = await limited({ trustedProxies: ['127.0.0.0/8'] });
  const statuses = async (addresses) => {
    const all = [];
    for (const address of addresses) all.push((await ask(host, address)).slice(0, 3));
    return all.join(' ');
  };
  expect(await statuses([1, 2, 3, 4].map((n) => `198.51.100.${n}, 203.0.113.9`))).toBe('401 401 401 429');
  expect(await statuses(['::ffff:203.0.113.9', '203.0.113.9:4711', '203.0.113.10'])).toBe('429 429 401');
  expect(await statuses([1, 2, 3, 4].map((n) => `2001:db8::${n}`))).toBe('401 401 401 429');
});

test("a cookie is its tenant's, is of no use to another origin, even a listed one, and goes at logout", async () => {
  const { headers } = await app
    .http({ 'x-tenant-id': 'acme' })
    .send('POST', '/auth/login', { email, password: PASSWORD });
  const [cookie, ...flags] = headers['set-cookie'][0].split('; ');
  expect([cookie.split('=')[0], ...flags]).toEqual(['polysite.acme', 'Path=/', 'HttpOnly', 'SameSite=Strict']);
  const browser = app.http({ cookie });
  expect((await browser.get('/manage/info')).email).toBe(email);
  for (const [more, outcome] of [
    [{ 'x-tenant-id': 'globex' }, '403 TENANT_DENIED'],
    [{ cookie: cookie.replace('acme', 'globex') }, '401 BAD_CREDENTIAL'],
    [{ origin: 'https://other.example' }, '403 CROSS_ORIGIN'],
    [{ 'sec-fetch-site': 'same-site' }, '403 CROSS_ORIGIN'],
  ])
    expect(await browser.outcome('POST', '/auth/logout', {}, more)).toBe(outcome);
  expect((await browser.send('POST', '/auth/logout')).headers['set-cookie'][0]).toContain('Max-Age=0');
  expect(await browser.outcome('GET', '/manage/info')).toBe('401 BAD_CREDENTIAL');
});

test('a request is refused with every field that is wrong', async () => {
  const boss = { email: 'boss@example.com', roles: ['TenantAdmin'] };
  await app.identity.management.create(OPERATOR, 'acme', boss, PASSWORD);
  const client = await app.http().signIn('acme', boss.email);
  const wrong = async (...call) =>
    (await client.send(...call)).body.details[1].debug.fieldViolations.map(({ field }) => field);
  const invitation = { email: 'nobody', username: 'a b', roles: ['Chief'] };
  expect(await wrong('POST', '/manage/users', invitation)).toEqual(['roles', 'email', 'username']);
  expect(await client.outcome('POST', '/manage/users', { ...invitation, roles: ['SysAdmin'] })).toBe(
    '403 ROLE_ABOVE_OWN',
  );
  const changes = { oldPassword: PASSWORD, newUsername: 'a b', newEmail: 'nobody', newPassword: 'No digit in here' };
  expect(await wrong('PUT', '/manage/info', changes)).toEqual(['newUsername', 'newEmail', 'newPassword']);
});

test.each(['/openapi.json', '/manage/info', '/nothing', '/%'])('%s has the security headers', async (path) => {
  expect((await app.http().send('GET', path)).headers).toMatchObject({
    'x-content-type-options': 'nosniff',
    'x-frame-options': 'DENY',
    'referrer-policy': 'strict-origin-when-cross-origin',
    'permissions-policy': expect.any(String),
  });
});

test('the OpenAPI document is valid, and has each route with its refusals', async () => {
  const document = await app.http().get('/openapi.json');
  expect(await new Validator().validate(document)).toEqual({ valid: true });
  for (const { name, needs } of OPERATIONS) {
    const [method, path] = name.split(' ');
    const { responses } = document.paths[path.replace(/:(\w+)/g, '{$1}')][method.toLowerCase()];
    const refusals = [...(needs === 'anyone' ? [] : ['401', '403']), ...(path.startsWith('/auth') ? ['429'] : [])];
    expect(Object.keys(responses), name).toEqual(expect.arrayContaining(refusals));
  }
});

test.each(['none', 'api-key'])('auth.mode %s stops the start', async (mode) => {
  await expect(startWithHttp({ config: { auth: { mode } }, tenants: [], database: app.db })).rejects.toThrow(
    /auth\.mode/,
  );
});
