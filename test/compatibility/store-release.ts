// Adds stored/VERSION for the version in package.json. It needs pg_dump: npx tsx test/compatibility/store-release.ts
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { TOTP } from 'otpauth';
import pg from 'pg';
import { createLogger } from '../../src/core/log.js';
import { EmbeddedPostgres } from '../../src/data/embedded/supervisor.js';
import { ask, deploymentOf, EMAIL, FORMATS, STORED, send } from './deployment.js';
import { PACKAGE } from './surface/package.js';

const TABLE = {
  name: 'FEE',
  hitPolicy: 'first',
  inputs: [{ name: 'weight', type: 'number' }],
  outputs: [{ name: 'fee', type: 'number' }],
  rows: [
    { in: ['[0..2)'], out: ['4.95'], note: 'Päckchen, "small"' },
    { in: ['>= 2'], out: ['0'], disabled: true },
    { in: ['-'], out: ['weight * 2.5'] },
  ],
};
const RULES = { rules: [{ name: 'contract', when: 'weight > 0', outputs: { fee: { $feel: 'weight + 0.1' } } }] };
const FLOW = {
  nodes: [
    { id: 'start', type: 'trigger' },
    { id: 'done', type: 'end', data: { outputFacts: [{ path: 'fee', valueExpression: 'weight * 7' }] } },
  ],
  edges: [{ source: 'start', target: 'done', edgeType: 'always' }],
};

const target = join(STORED, PACKAGE.version);
if (existsSync(target)) {
  console.error(`stored/${PACKAGE.version} exists. What a release has stored is never written again.`);
  process.exit(1);
}
const work = mkdtempSync(join(tmpdir(), 'polysite-release-'));
const out = (name = '') => join(work, 'out', name);
mkdirSync(out());
const postgres = await EmbeddedPostgres.acquire(join(work, 'postgres'), createLogger('warn'));
const { run, ...deployment } = deploymentOf(postgres.url, work);

async function sql(text) {
  const client = new pg.Client(postgres.url);
  await client.connect();
  await client.query(text).finally(() => client.end());
}

async function license() {
  const { licenseKey } = await run('license issue acme --feature parcels --seats 3');
  await sql(`update polysite.license_licenses set expires_at = '9000-01-01Z'`);
  await run(['license', 'activate', '--key', licenseKey]);
  await run(['license', 'activate', '--request', out('request.json')], { machine: 'offline' });
  await run(['license', 'answer', licenseKey, out('request.json'), '--out', out('proof.jwt')]);
  await run(['license', 'activate', '--proof', out('proof.jwt')], { machine: 'offline' });
  for (const machine of ['online', 'offline'])
    cpSync(join(work, machine, 'license/state.json'), out(`${machine}/license/state.json`));
  return licenseKey;
}

async function populate() {
  await Promise.all([
    run('tenant create acme --site default'),
    run('tenant create globex --site default --placement schema'),
    run('tenant create initech --site default'),
    run('flag set express on'),
  ]);
  const [{ key }, revoked] = await Promise.all([
    run('key create --tenant acme --tenant globex --tenant initech'),
    run('key create --tenant acme'),
    run('tenant set globex --flag express=off --plan gold'),
  ]);
  await run(`key revoke ${revoked.id}`);
  return { key, revokedKey: revoked.key };
}

async function publish(host) {
  const [author, approver] = await Promise.all(
    ['RuleAuthor', 'RuleApprover'].map(async (role) => (await run(`key create --all-tenants --role ${role}`)).key),
  );
  for (const [tenant, document] of [
    [undefined, TABLE],
    ['globex', RULES],
    ['initech', FLOW],
  ]) {
    const post = (key, path, body = {}) =>
      ask(
        `${host}/api/v1/rulesets/FEE${path}${tenant ? '' : '?site=default'}`,
        { 'x-api-key': key, ...(tenant && { 'x-tenant-id': tenant }) },
        body,
      );
    await post(author, '', { document });
    await post(author, '/versions/1/submit');
    await post(approver, '/versions/1/approve');
    await post(approver, '/versions/1/activate');
  }
  const headers = { 'x-api-key': author };
  for (const format of FORMATS) {
    const response = await fetch(`${host}/api/v1/decision-tables/FEE/export?site=default&format=${format}`, {
      headers,
    });
    writeFileSync(out(`fee.${format}`), Buffer.from(await response.arrayBuffer()));
  }
  return (await run('rules verify-log')).head;
}

async function enrol(host) {
  const { password } = await run(`user create --tenant acme --email ${EMAIL} --role TenantAdmin`);
  const post = (path, body, token = undefined) =>
    ask(`${host}/api/v1${path}`, { 'x-tenant-id': 'acme', ...(token && { authorization: `Bearer ${token}` }) }, body);
  const { accessToken } = await post('/auth/token', { email: EMAIL, password });
  const { secret } = await post('/manage/two-factor/enrol', { password }, accessToken);
  const twoFactorCode = new TOTP({ secret }).generate();
  const { recoveryCodes } = await post('/manage/two-factor/confirm', { twoFactorCode }, accessToken);
  // Otherwise a clock that is behind this one would have its codes refused as used.
  await sql('update polysite.identity_two_factor set last_step = 0');
  return { password, totpSecret: secret, recoveryCode: recoveryCodes[0] };
}

/** Plain statements that any client can send. The superuser reads them, since policies hide rows from the owner. */
function dump(superuserUrl) {
  return execFileSync('pg_dump', ['--no-owner', '--column-inserts', superuserUrl], { encoding: 'utf8' })
    .replace(/^(--|\\(un)?restrict |SET (transaction_timeout|row_security) ).*\n/gm, '')
    .replace(/\n{2,}/g, '\n')
    .trimStart();
}

try {
  const { rootKey } = await deployment.startVendor();
  const [licenseKey, keys] = await Promise.all([license(), populate()]);
  const host = await deployment.startHost();
  const [head, user] = await Promise.all([publish(host), enrol(host)]);
  const secrets = { rootKey, licenseKey, ...keys, head, ...user };
  for (const [tenant, code, weight] of [
    ['acme', 'A-1', '12345678901234.5678'],
    ['acme', 'A-2', '0.5'],
    ['globex', 'G-1', '3'],
  ])
    await send(host, { 'x-api-key': keys.key, 'x-tenant-id': tenant }, code, weight);
  await run(['tenant', 'export', 'acme', '--out', out('acme.jsonl')]);
  await deployment.stop();
  const { superuserPassword } = JSON.parse(readFileSync(join(work, 'postgres/postgres.json'), 'utf8'));
  const superuserUrl = Object.assign(new URL(postgres.url), { username: 'postgres', password: superuserPassword }).href;
  writeFileSync(out('database.sql'), dump(superuserUrl));
  writeFileSync(out('secrets.json'), `${JSON.stringify(secrets, null, 2)}\n`);
  cpSync(out(), target, { recursive: true });
} finally {
  await deployment.stop();
  await postgres.release();
  rmSync(work, { recursive: true, force: true });
}
