import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import pg from 'pg';
import { expect, test } from 'vitest';
import { createLogger } from '../../src/core/log.js';
import { EmbeddedPostgres } from '../../src/data/embedded/supervisor.js';
import { examine } from '../../src/host/doctor.js';
import { OpenHost } from '../../src/host/open-host.js';
import { newDatabase } from '../support/database.js';
import { afterFile, ROOT, scratch } from '../support/host.js';
import { newDataDir, polysite } from '../support/programs.js';
import { relayTo } from '../support/proxy.js';

/** A variable for each URL, since a password that is written in the config is itself a finding. */
function configFile(servers, rest = {}) {
  const config = JSON.stringify({ sites: [join(ROOT, 'sites/default')], servers, ...rest }, (key, value) => {
    if (!/url$/i.test(key) || value.includes('written')) return value;
    const name = `DOCTOR_URL_${Object.keys(process.env).length}`;
    process.env[name] = value;
    return `\${${name}}`;
  });
  return join(scratch({ 'polysite.yaml': config }), 'polysite.yaml');
}

async function open(servers, rest = {}) {
  const config = configFile(servers, rest);
  const host = await OpenHost.open({ config, logTo: { write() {} } });
  afterFile(() => host.stop());
  const faults = async () =>
    (await examine(host, config))
      .filter(({ level }) => level !== 'ok')
      .map(({ check, level, message }) => `${check} ${level}: ${message}`);
  return { host, config, faults };
}

async function withTenant(placement = 'schema') {
  const db = await newDatabase();
  const opened = await open({ main: { url: db.url } });
  await opened.host.tenants.create({ id: 'one', site: 'default', placement });
  return { ...opened, db };
}

async function closedPortUrl() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return `postgres://nobody:hunter2@127.0.0.1:${port}/none`;
}

async function doctor(config) {
  const { code, stdout } = await polysite(['doctor', '--json', '--config', config]);
  expect(stdout).not.toContain('hunter2');
  return [code, JSON.parse(stdout)];
}

const like = (...patterns) => patterns.map((pattern) => expect.stringMatching(pattern));

test('a sound deployment passes every check', async () => {
  const { config } = await withTenant();
  const checks = ['config', 'connections', 'roles', 'tenants', 'migrations', 'schemas', 'policies', 'outbox'];
  expect(await doctor(config)).toMatchObject([0, checks.map((check) => ({ check, level: 'ok' }))]);
});

test('each problem of a bad config is a failure', async () => {
  const config = configFile({ main: { url: await closedPortUrl(), maxConnections: 0 } }, { resolver: [] });
  const failure = (text) => ({ check: 'config', level: 'failure', message: expect.stringContaining(text) });
  expect(await doctor(config)).toEqual([1, [failure('maxConnections must be'), failure('Did you mean "resolvers"?')]]);
});

test('a config that loads is checked for passwords, TLS files, authentication and disabled sites', async () => {
  const { host, faults } = await open(
    { main: { url: (await newDatabase()).url, replicaUrl: (await closedPortUrl()).replace('hunter2', 'written') } },
    { auth: { mode: 'none' }, grpc: { tls: { cert: 'polysite.yaml', key: 'gone.key' } } },
  );
  await host.sites.disable('default');
  expect(await faults()).toEqual(
    like(
      /^config warning: .*:1 has a password in it/,
      /^config failure: grpc.tls.key cannot be read/,
      /^config warning: Authentication is off/,
      /^config warning: The site "default" is disabled/,
      /^connections warning: The replica of "main".*ECONNREFUSED/,
    ),
  );
});

test('a control server that does not answer is a failure', async () => {
  expect(await doctor(configFile({ main: { url: await closedPortUrl() } }))).toEqual([
    1,
    [{ check: 'connections', level: 'failure', message: expect.stringMatching(/server "main".*ECONNREFUSED/) }],
  ]);
});

test('another server, or a direct URL, that does not answer is a failure', async () => {
  const [db, closed] = [await newDatabase(), await closedPortUrl()];
  const { faults } = await open({ main: { url: db.url, directUrl: closed }, far: { url: closed } });
  expect(await faults()).toEqual(
    like(
      /^connections failure: The directUrl of "main".*ECONNREFUSED/,
      /^connections failure: Server "far".*ECONNREFUSED/,
      /^roles warning: .*"far" could not be checked/,
    ),
  );
});

test('tables that cannot be reached are not reported as guarded', async () => {
  const relay = await relayTo((await newDatabase()).url);
  const { host, faults } = await open({ main: { url: (await newDatabase()).url }, far: { url: relay.url } });
  await host.tenants.create({ id: 'one', site: 'default', server: 'far' });
  relay.cut();
  expect(await faults()).toEqual(
    expect.arrayContaining(like(/^migrations failure: .*server "far"/, /^policies warning: 1 of 1 .* not be checked/)),
  );
});

test('migrations that are pending, edited or unknown are named', async () => {
  const { host, db, faults } = await withTenant();
  await db.sql(`update tenant_one.polysite_migrations set checksum = 'other' where history = 'default'`);
  await db.sql(`insert into tenant_one.polysite_migrations values ('default', '9-newer', '')`);
  expect(await faults()).toEqual(
    like(/^migrations failure: .*default\/0001-orders before it was edited/, /^migrations warning: .*default\/9-newer/),
  );
  await db.sql(`delete from tenant_one.polysite_migrations where name = '9-newer'`);
  await host.migrations.down({ to: '0' });
  expect(await faults()).toEqual(like(/^migrations failure: The schema tenant_one .* lacks default\/0001-orders/));
});

test('many sets of tables with the same fault make one finding', async () => {
  const { host, faults } = await withTenant();
  for (const id of 'abcde') await host.tenants.create({ id, site: 'default', placement: 'schema' });
  await host.migrations.down({ to: '0' });
  expect(await faults()).toEqual(like(/^migrations failure: Each of 6 sets of tables lacks default\/0001-orders/));
});

const OWN_ROW = `"TENANT_ID" = current_setting('polysite.tenant', true)`;

test.each([
  ['alter table % no force row level security', 'does not force row-level security'],
  ['alter table % disable row level security', 'has row-level security turned off'],
  ['drop policy polysite_tenant on %', 'has no tenant policy'],
  ['alter policy polysite_tenant on % using (true)', 'has no tenant policy'],
  [`alter policy polysite_tenant on % using (${OWN_ROW} or "HAZARDOUS")`, 'has a tenant policy that was altered'],
  ['alter policy polysite_tenant on % with check (true)', 'has a tenant policy that was altered'],
  ['create policy reports on % using (true)', 'has another permissive policy'],
  ['drop table % cascade', 'does not exist'],
])('the policies fail after: %s', async (statement, fault) => {
  const { db, faults } = await withTenant('shared');
  await db.sql(statement.replace('%', 'site_default."ORDERS"'));
  const drift = statement.startsWith('drop table')
    ? [/^schemas failure: .*ORDERS is missing/, /^schemas failure: .*dailyTotals/]
    : [];
  expect(await faults()).toEqual(like(...drift, `^policies failure: On server "main": site_default.ORDERS ${fault}`));
});

test('the policies of tables that are behind are checked too', async () => {
  const { db, faults } = await withTenant();
  await db.sql(
    'delete from tenant_one.polysite_migrations; alter table tenant_one."ORDERS" no force row level security',
  );
  expect(await faults()).toEqual(like(/^migrations failure/, /^policies failure: .*ORDERS does not force/));
});

test('a tenant with old rows, a bad setting or an unfinished move is named', async () => {
  const { host, db, faults } = await withTenant();
  await host.tenants.move('one', { placement: 'shared' });
  await db.sql(`update polysite.tenants set settings = '{"tariff": {"colour": "red"}}',
    move = jsonb_build_object('to', retired->0, 'status', 'active', 'discard', '[]'::jsonb)`);
  expect(await faults()).toEqual(
    like(
      /^tenants failure: "one" has a move under way/,
      /^tenants warning: "one" still has old rows in the schema tenant_one/,
      /^tenants failure: "one": tariff.colour/,
    ),
  );
});

// Roles belong to a whole server, so this test has one of its own.
test('a login that bypasses row-level security fails, unless it takes on a role that does not', async () => {
  const folder = newDataDir();
  const server = await EmbeddedPostgres.acquire(folder, createLogger('silent'));
  afterFile(() => server.release());
  const { superuserPassword: password } = JSON.parse(readFileSync(join(folder, 'postgres.json'), 'utf8'));
  const admin = new pg.Client(Object.assign(new URL(server.url), { username: 'postgres', password }).href);
  await admin.connect();
  afterFile(() => admin.end());
  const { host, faults } = await open({ main: { url: server.url } });
  await host.tenants.create({ id: 'one', site: 'default' });
  expect(await faults()).toEqual([]);

  await admin.query('alter role polysite bypassrls');
  expect(await faults()).toEqual(like(/^roles failure: .*login polysite bypasses.*cannot take on the role/));
  await admin.query('create role polysite_tenant role polysite');
  expect(await faults()).toEqual(like(/^roles warning: .*statements run as polysite_tenant/));
  await admin.query('alter role polysite_tenant bypassrls');
  expect(await faults()).toEqual(like(/^roles failure: .*and so does the role polysite_tenant/));
});
