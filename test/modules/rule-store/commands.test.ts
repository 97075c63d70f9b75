import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { cli } from '../../support/command-line.js';
import { scratch } from '../../support/host.js';
import { polysite } from '../../support/programs.js';
import { ann, calling, giving, startFleet } from './small-fleet.js';

const app = await startFleet({ options: { recording: { enabled: true } } });
const folder = scratch({
  'sites/default/index.js': "import { defineSite } from 'polysite';\nexport default defineSite({ id: 'default' });",
  'polysite.yaml': `{ version: 1, sites: [sites/*], servers: { main: { url: "${app.db.url}" } }, modules: [{ use: polysite/rule-store, options: { recording: { enabled: true } } }] }`,
  'FEE.csv': 'in:amount,out:fee\n> 100,5\nelse,1\n',
  'examples.json': '[{ "name": "large", "input": { "amount": 200 }, "facts": { "fee": 5 } }]',
});
const at = (name) => join(folder, name);
const argsOf = (words) => [
  'rules',
  ...words.split(' ').map((word) => word.replace(/^@/, `${folder}/`)),
  '--config',
  at('polysite.yaml'),
];
/** `@name` is a file in the folder. */
const rules = (words, env = {}) => cli(argsOf(words), env);
const spawned = (words, env = {}) => polysite(argsOf(words), env);
const keyOf = async (key) => ({ POLYSITE_API_KEY: (await app.host.keys.create(key)).key });
const checker = await keyOf({ allTenants: true, roles: ['RuleApprover'] });
const failure = (text, code = 1) => ({ code, stderr: expect.stringContaining(text) });
const success = (text) => ({ code: 0, stdout: expect.stringContaining(text) });

test('a maker and a checker take a sheet into force on a running host, and back', async () => {
  expect(await spawned('push @FEE.csv --site default --examples @examples.json')).toMatchObject(
    success('Saved version 1 of FEE at site:default as a draft. Examples that pass: 1 of 1.'),
  );
  expect(await rules('submit FEE 1 --site default')).toMatchObject(success('Submitted'));
  expect(await rules('approve FEE 1 --site default')).toMatchObject(failure('saved or submitted'));
  expect(await rules('approve FEE 1 --site default', checker)).toMatchObject(success('Approved'));
  expect(await rules('activate FEE 1 --site default --canary-tenants acme,globex --canary-percent 2.5')).toMatchObject(
    success('canary for acme, globex, 2.5% of tenants'),
  );
  expect(await rules('activate FEE 1 --site default')).toMatchObject(success('Activated'));
  await expect.poll(async () => (await app.run('mid', 'FEE', { amount: 200 })).facts).toEqual({ fee: 5 });
  expect((await rules('list --tenant acme')).stdout).toMatch(/FEE +table +version 1 of site:default/);

  for (const amount of [50, 200]) await app.run('acme', 'FEE', { amount });
  await app.parts.upkeep.run();
  writeFileSync(at('new.csv'), 'in:amount,out:fee\n> 10,5\nelse,1\n');
  expect((await rules('replay FEE --file @new.csv --tenant acme')).stdout).toMatch(
    /acme +FEE +{"fee":1} +{"fee":5} +{"amount":50}\n1 of 2 recorded/,
  );

  expect(await rules('rollback FEE 1 --site default --reason odd\x1b[2J')).toMatchObject(
    success('No stored version is active'),
  );
  expect((await rules('versions FEE --site default')).stdout).toMatch(/1 +superseded .*odd\\x1b\[2J/);
  const entries = JSON.parse((await rules('log FEE --site default --json')).stdout).reverse();
  const [account, key] = [`os:${userInfo().username}`, `api-key:${checker.POLYSITE_API_KEY.slice(4, 20)}`];
  expect(entries.map(({ by }) => by)).toEqual([account, account, key, account, account, account]);
});

test('a pull and a push overwrite nothing that was saved in between, and keep the examples', async () => {
  expect(await rules('pull FEE --site default --out @mine.xlsx')).toMatchObject(success('Wrote version 1'));
  expect(await rules('pull FEE --site default --out @mine.xlsx')).toMatchObject(failure('--force'));
  await rules('pull FEE --site default --out @theirs.dmn');
  for (const version of [2, 3])
    expect(await rules('push @theirs.dmn --site default')).toMatchObject(success(`Saved version ${version} of FEE`));
  for (const file of ['mine.xlsx', 'FEE.csv'])
    expect(await rules(`push @${file} --site default`)).toMatchObject(failure('--based-on 3'));
  expect(await rules('push @mine.xlsx --site default --based-on 3')).toMatchObject(success('1 of 1'));
  writeFileSync(at('plain.csv'), 'amount,fee\n> 10,5\nelse,1\n');
  expect(await rules('push @plain.csv --outputs fee --code FEE --site default --based-on 4')).toMatchObject({
    code: 0,
  });
  writeFileSync(at('wrong.csv'), 'in:amount,out:fee\n-,7\n');
  expect(await rules('push @wrong.csv --code FEE --site default --based-on 5')).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('fee is 7, and should be 5.'),
  });
});

test('a flow goes out and in as JSON', async () => {
  const level = { tenant: 'acme' };
  await app.publish(level, 'INNER', giving({ $number: '0.12345678901234567890123' }));
  await app.save(level, 'FLOW', calling('INNER'));
  expect(await rules('pull FLOW --tenant acme --out @flow.csv')).toMatchObject(failure('must end in .json'));
  for (const code of ['FLOW', 'INNER']) {
    await rules(`pull ${code} --tenant acme --out @${code}.json --examples @${code}-examples.json`);
    expect(readFileSync(at(`${code}-examples.json`), 'utf8')).toBe('[]\n');
    await rules(`push @${code}.json --tenant acme`);
    const [first, second] = await Promise.all([1, 2].map((version) => app.reading.version(ann, level, code, version)));
    expect(second.document).toEqual(first.document);
  }
  await rules('submit FLOW 2 --tenant acme');
  expect(await rules('reject FLOW 2 --tenant acme --reason no')).toMatchObject(success('Rejected'));
});

test('wrong usage exits with 2, and a key is held to its roles and tenants', async () => {
  for (const words of [
    'list',
    'list --site default --tenant acme',
    'submit FEE one --site default',
    'reject FEE 1 --site default',
    'replay FEE --site default',
    'activate FEE 1 --site default --canary-percent 5%',
    'verify-log --head x',
  ])
    expect(await rules(words)).toMatchObject(failure('error: ', 2));
  const staff = await keyOf({ tenants: ['acme'], roles: ['RuleViewer'] });
  expect(await rules('list --tenant globex', staff)).toMatchObject(failure('does not cover'));
  expect(await rules('push @FEE.csv --tenant acme', staff)).toMatchObject(failure('RuleAuthor'));
  expect(await rules('verify-log', staff)).toMatchObject(failure('does not cover'));
  const expired = await keyOf({ allTenants: true, roles: ['RuleViewer'], expiresAt: new Date(0) });
  for (const env of [expired, { POLYSITE_API_KEY: '' }, { POLYSITE_API_KEY: 'psk_wrong' }])
    expect(await rules('list --tenant acme', env)).toMatchObject(failure('The key in POLYSITE_API_KEY is'));
});

test('verify-log exits with 1 for a problem', async () => {
  const { head } = JSON.parse((await rules('verify-log --json')).stdout);
  expect(await rules(`verify-log --head ${head}`)).toMatchObject(success('intact'));
  await app.db.sql('delete from polysite.rule_audit where seq = 2');
  expect(await spawned('verify-log')).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('Entry 2 is missing.'),
  });
});

test('a push stores a model with its imports, and refuses one with a faulty decision', async () => {
  cpSync(new URL('../../rules/dmn-files', import.meta.url), at('dmn'), { recursive: true });
  writeFileSync(at('gross.json'), '[{ "name": "vat", "input": { "net": 50 }, "facts": { "total": 60 } }]');
  expect(await rules('push @dmn/import-a/main.dmn --site default --examples @gross.json')).toMatchObject(
    success('Examples that pass: 1 of 1.'),
  );
  expect(await rules('push @dmn/no-logic-a.dmn --code band --site default')).toMatchObject(
    failure('"signOff": It has no table or expression.'),
  );
});
