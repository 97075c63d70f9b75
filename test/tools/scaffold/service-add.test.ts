import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { pluralise, splitAscii } from '../../../src/tools/scaffold/service/names.js';
import { editIndex } from '../../../src/tools/scaffold/service/site-index.js';
import { contentsOf, helloProject } from '../../package/project.js';
import { cli } from '../../support/command-line.js';
import { ROOT, scratch } from '../../support/host.js';
import { polysite, run, startProcess } from '../../support/programs.js';
import { databaseWith, typeErrors } from '../infer/infer-project.js';

const SCHEMA = `
  create type rating as enum ('G', 'PG-13');
  create table sample (
    id bigint, taken_at timestamptz, title text not null, note text, count integer, open boolean, price numeric,
    ratio double precision, day date, hour time, seen_at timestamptz, lasted interval, token uuid, details jsonb,
    picture bytea, tags text[], sizes bigint[] not null, blobs bytea[], rating rating, primary key (id, taken_at));
  insert into sample values
    (9007199254740993, '2026-03-01 12:00:00.123456Z', 'a', 'b', 7, true, 12345678901234567890.123456789, 0.1,
     '2026-03-01', '09:30:00.000001', '1969-12-31 23:59:59.999999Z', '1 mon -2 days 00:00:00.000001',
     'ffffffff-0000-7000-8000-000000000001', '[{"n": 12345678901234567890123}, null, "x"]', '\\x00ff',
     '{a,NULL,"","NULL"}', '{9007199254740993}', '{"\\\\x01","\\\\x"}', 'PG-13'),
    (0, '1970-01-01Z', '', '', 0, false, 0, 0, null, null, null, '0', null, '""', '', '{}', '{}', '{}', null);
  insert into sample (id, taken_at, title, sizes) values (1, '2026-01-01Z', 'c', '{}');
  create table odd (filter text, "名前" text, a text, b text, size integer, version integer not null, primary key (filter));
  create table journal (line text);
  create view titles as select title from sample;`;

const ENTITIES = `import * as p from 'polysite';
const nullable = true;
export const Sample = p.defineEntity({
  name: 'Sample',
  properties: {
    id: p.int64(), takenAt: p.timestamp(), title: p.text(), note: p.text({ nullable }), count: p.integer({ nullable }),
    open: p.boolean({ nullable }), price: p.decimal({ nullable }), ratio: p.float({ nullable }), day: p.date({ nullable }),
    hour: p.timeOfDay({ nullable }), seenAt: p.instant({ nullable }), lasted: p.interval({ nullable }),
    token: p.uuid({ nullable }), details: p.json({ nullable }), picture: p.bytes({ nullable }),
    tags: p.array(p.text({ nullable }), { nullable }), sizes: p.array(p.int64()), blobs: p.array(p.bytes(), { nullable }),
    rating: p.text({ values: ['G', 'PG-13'], sqlType: 'rating', nullable }),
  },
  key: ['id', 'takenAt'],
});
export const UpdateMask = p.defineEntity({
  name: 'UpdateMask',
  table: 'odd',
  properties: {
    filter: p.text(), 名前: p.text({ name: '名前', nullable }), userID: p.text({ name: 'a', nullable }),
    userId: p.text({ name: 'b', nullable }), größe: p.integer({ name: 'size', nullable }), version: p.integer(),
  },
  key: ['filter'],
  version: 'version',
});
export const Argument = p.defineEntity({ name: 'Argument', table: 'journal', properties: { line: p.text({ nullable }) }, key: [] });
export const Arguments = p.defineEntity({ name: 'Arguments', properties: { title: p.text() }, key: [] });
export const tables = [Sample, UpdateMask, Argument, Arguments, p.mapTable(Arguments, { view: 'titles' })];
`;
const INDEX = `import { defineSite } from 'polysite';
import { tables } from './entities.js';

export default defineSite({
  id: 'default',
  existingSchema: { template: { postgres: new URL('./schema.sql', import.meta.url) } },
  tenantColumn: false,
  naming: 'snake_case',
  tables,
});
`;

test('added services compile, pass their test and buf lint, and carry every value exactly both ways', async () => {
  const database = await databaseWith(SCHEMA);
  const tenants = [{ id: 'town', site: 'default', placement: 'database', server: 'main', database: database.name }];
  const folder = scratch({
    'polysite.yaml': JSON.stringify({
      sites: ['sites/*'],
      servers: { main: { url: (await databaseWith('')).url } },
      catalog: { store: 'config', tenants },
      auth: { mode: 'none', anonymousRoles: ['Writer'] },
      http: {},
    }),
    'sites/default/entities.ts': ENTITIES,
    'sites/default/index.ts': INDEX,
    'sites/default/schema.sql': SCHEMA,
    'sites/default/services/sample.ts': '// Mine.\n',
    'sites/default/proto/google/api/annotations.proto': readFileSync(join(ROOT, 'proto/google/api/annotations.proto')),
    'sites/default/proto/google/api/http.proto': readFileSync(join(ROOT, 'proto/google/api/http.proto')),
  });
  const config = ['--config', join(folder, 'polysite.yaml')];
  const add = 'service add Sample UpdateMask Argument Arguments --package shop.v1 --json'.split(' ');
  const { stdout, stderr } = await polysite([...add, ...config]);
  expect(stderr).toBe('');
  const added = JSON.parse(stdout);
  expect(added.services.slice(2).map(({ methods }) => methods)).toEqual([
    ['ListArguments', 'CreateArgument'],
    ['ListArguments2'],
  ]);
  expect(contentsOf(folder)['sites/default/services/sample.ts']).toBe('// Mine.\n');

  const except = ['RPC_REQUEST_RESPONSE_UNIQUE', 'RPC_RESPONSE_STANDARD_NAME'];
  const rules = JSON.stringify({ version: 'v2', lint: { use: ['STANDARD'], except, ignore: ['google'] } });
  const [host, lint, own, generated] = await Promise.all([
    startProcess(process.execPath, ['bin/polysite.js', 'serve', ...config]),
    run(join(ROOT, 'node_modules/.bin/buf'), ['lint', '--config', rules], {}, join(folder, 'sites/default/proto')),
    run(process.execPath, ['--import', 'tsx', added.test], { POLYSITE_TEST_DATABASE_URL: database.url }, folder),
    cli(['generate', '--check', ...config]),
  ]);
  for (const { code, stdout, stderr } of [lint, own, generated]) expect(code, stdout + stderr).toBe(0);
  expect(own.stdout).toMatch(/pass 4/);
  expect(typeErrors([...added.files, added.index])).toEqual([]);

  const address = await vi.waitFor(() => /HTTP is on (\S+)/.exec(host.output)[1]);
  const send = async (method, path, body = undefined) => {
    const headers = { 'x-tenant-id': 'town', 'content-type': 'application/json' };
    return (await fetch(address + path, { method, headers, body: JSON.stringify(body) })).json();
  };
  const call = (name, request) => send('POST', `/shop.v1.SampleService/${name}`, request);
  const readSamples = () => database.sql('select sample::text from sample order by id');
  const stored = await readSamples();
  const { samples } = await send('GET', '/v1/samples');
  expect(samples).toEqual([
    {
      ...{ id: '0', takenAt: '1970-01-01T00:00:00Z', title: '', note: '', count: 0, open: false, price: '0', ratio: 0 },
      ...{ lasted: 'PT0S', details: '""', picture: '', tags: [], sizes: [], blobs: [] },
    },
    { id: '1', takenAt: '2026-01-01T00:00:00Z', title: 'c', sizes: [] },
    {
      ...{ id: '9007199254740993', takenAt: '2026-03-01T12:00:00.123456Z', title: 'a', note: 'b', count: 7 },
      ...{ open: true, price: '12345678901234567890.123456789', ratio: 0.1, day: '2026-03-01' },
      ...{ hour: '09:30:00.000001', seenAt: '1969-12-31T23:59:59.999999Z', lasted: 'P1M-2DT0.000001S' },
      ...{ token: 'ffffffff-0000-7000-8000-000000000001', details: '[{"n":12345678901234567890123},null,"x"]' },
      ...{ picture: 'AP8=', tags: ['a', null, '', 'NULL'], sizes: ['9007199254740993'], blobs: ['AQ==', ''] },
      rating: 'PG-13',
    },
  ]);
  for (const [index, sample] of samples.entries()) {
    const key = { id: sample.id, takenAt: sample.takenAt };
    const other = { ...samples.at(index - 1), ...key };
    expect(await call('UpdateSample', { sample: other, updateMask: '*' })).toEqual(other);
    expect(await call('GetSample', key)).toEqual(other);
    expect(await call('DeleteSample', key)).toEqual({});
    expect(await send('POST', '/v1/samples', sample)).toEqual(sample);
  }
  expect(await readSamples()).toEqual(stored);
  const emptied = { id: samples[2].id, takenAt: samples[2].takenAt, note: '', count: 0, tags: [] };
  expect(await call('UpdateSample', { sample: emptied })).toEqual({ ...samples[2], ...emptied });
  expect((await call('DeleteSample', { takenAt: samples[0].takenAt })).message).toContain('id is required');
  expect((await call('CreateSample', { sample: { ...emptied, id: 5 } })).message).toContain('title is required');
  const tooFine = { ...samples[1], takenAt: '2026-01-01T00:00:00.000000001Z' };
  expect((await call('CreateSample', { sample: tooFine })).message).toContain('at most 6 digits');

  const { id, takenAt } = samples[1];
  for (const details of ['null', undefined]) {
    const sample = { id, takenAt, details };
    expect((await call('UpdateSample', { sample, updateMask: 'details' })).details).toBe(details);
    const read = await call('GetSample', { id, takenAt });
    expect(read.details).toBe(details);
    await call('DeleteSample', { id, takenAt });
    expect(await call('CreateSample', { sample: read })).toEqual(read);
    expect(await call('UpdateSample', { sample: read, updateMask: '*' })).toEqual(read);
    expect(await database.sql('select details::text from sample where id = 1')).toEqual([{ details: details ?? null }]);
  }

  const odd = { filter: 'a/b', 名前: '山田', userId: 'b', userId2: 'a', größe: 3 };
  expect(await send('POST', '/v1/updateMasks', odd)).toEqual({ ...odd, version: 1 });
  expect(await database.sql('select a, b from odd')).toEqual([{ a: 'a', b: 'b' }]);
  const { 名前: _, ...patched } = { ...odd, größe: 0, version: 2 };
  expect(await send('PATCH', '/v1/updateMasks/a%2Fb', { 名前: null, größe: 0, version: 1 })).toEqual(patched);
  expect(await send('GET', '/v1/updateMasks?filter=größe=0 AND grosse=0')).toEqual({ updateMasks: [patched] });
  expect((await send('DELETE', '/v1/updateMasks/a%2Fb?version=1')).message).toContain('has changed');
  expect(await send('DELETE', '/v1/updateMasks/a%2Fb?version=2')).toEqual({});
  for (const line of [{}, { line: '' }]) await send('POST', '/v1/arguments', line);
  expect(await send('GET', '/v1/arguments')).toEqual({ arguments: [{ line: '' }, {}] });
});

test('a request that cannot be met changes no file, and an index that cannot be edited is left alone', async () => {
  const folder = helloProject();
  const add = (line) => cli(['service', 'add', ...line.split(' '), '--config', join(folder, 'polysite.yaml')]);
  const before = contentsOf(folder);
  expect((await add('Lone')).stderr).toContain('has no entity "Lone". Did you mean "Loan"?');
  expect((await add('Loan --package library.v1')).stderr).toContain('has LoanService already');
  expect((await add('Loan --package ../up')).code).toBe(2);
  expect(contentsOf(folder)).toEqual(before);

  const index = join(folder, 'sites/riverside/index.ts');
  const spread = readFileSync(index, 'utf8').replace('defineSite({', 'defineSite({ ...{},');
  writeFileSync(index, spread);
  expect((await add('Loan --site riverside --package a.v1')).stdout).toContain('  policies: [loanPolicies],');
  expect(readFileSync(index, 'utf8')).toBe(spread);
  expect((await add('Loan --site riverside --package a.v1')).stderr).toContain('has LoanService already');
});

test('site infer --service writes services whose test passes with no database', async () => {
  const { url } = await databaseWith('create table city (city_id serial primary key, name text)');
  const folder = scratch();
  const infer = ['site', 'infer', '--url', url, '--service', '--json', '--config', join(folder, 'polysite.yaml')];
  expect((await cli(infer)).code).toBe(2);
  const { service, next } = JSON.parse((await polysite([...infer, '--entities'])).stdout);
  expect(service.services[0].methods).toEqual(['GetCity', 'ListCities', 'CreateCity', 'UpdateCity', 'DeleteCity']);
  expect(next.join('\n')).toContain('key create --tenant default --role Writer');
  expect((await run(process.execPath, ['--import', 'tsx', service.test], {}, folder)).stdout).toMatch(/pass 1/);
});

test('fields that look private are named in the output and marked in the contract', async () => {
  const { url } = await databaseWith(`create table staff (id int primary key, password text, "PasswordHash" bytea,
    api_key uuid, reset_token text, cardnumber text, token_type text, password_changed_at date, passage text, secretary text)`);
  const config = ['--json', '--config', join(scratch(), 'polysite.yaml')];
  const { service, next } = JSON.parse(
    (await polysite(['site', 'infer', '--url', url, '--entities', '--service', ...config])).stdout,
  );
  const names = ['password', 'password_hash', 'api_key', 'reset_token', 'cardnumber'];
  expect(next.join('\n')).toContain(`look private: ${names.map((name) => `Staff.${name}`).join(', ')}. To hide`);
  const marked = readFileSync(service.files[0], 'utf8').matchAll(/PRIVATE\?[^=]* (\w+) =/g);
  expect([...marked].map(([, name]) => name)).toEqual(names);
});

test('a relation with no tenant column gets a service only when it is named, and then only the reads', async () => {
  const { url } = await databaseWith(`create table bill (tenant_id text, id int, fee int, primary key (tenant_id, id));
    create table journal (line text)`);
  const config = ['--json', '--config', join(scratch(), 'polysite.yaml')];
  const { service, next } = JSON.parse(
    (await polysite(['site', 'infer', '--url', url, '--entities', '--service', ...config])).stdout,
  );
  expect(service.services.map(({ entity }) => entity)).toEqual(['Bill']);
  expect(next.join('\n')).toContain('got no service: Journal');
  const added = await polysite(['service', 'add', 'Journal', ...config], { EXISTING_DATABASE_URL: url });
  expect(JSON.parse(added.stdout).services).toMatchObject([{ methods: ['ListJournals'] }]);
});

test('names are spelt in ASCII, and have their usual plurals', () => {
  const spell = (name) => splitAscii(name, 'field').join('_');
  expect(['Größe', 'датаЗаказа', '名前', 'HTTPStatus', 'line_1', '_2nd', 'café'].map(spell).join(' ')).toBe(
    'grosse data_zakaza u540d_u524d http_status line1 field2nd cafe',
  );
  const singulars = 'city day address status box analysis person staff sales'.split(' ');
  expect(singulars.flatMap((word) => pluralise([word])).join(' ')).toBe(
    'cities days addresses statuses boxes analyses people staff sales',
  );
});

test('an index is edited only where the result is certain', () => {
  const site = (body, imports = '') => `import a from 'a';\n${imports}\nexport default defineSite({\n${body}\n});\n`;
  const edit = (text) => editIndex(text, { imports: ["import b from 'b';"], lists: { rpc: ['b'] } });
  for (const [from, to] of [
    ["  id: 'x',", "  id: 'x',\n  rpc: [b],"],
    ['  rpc: [a],', '  rpc: [a, b],'],
    ['  rpc: [a()],', '  rpc: [b, a()],'],
    ['  rpc: [\n    a(),\n  ],', '  rpc: [\n    b,\n    a(),\n  ],'],
  ]) {
    const edited = site(to, "import b from 'b';\n");
    expect(edit(site(from))).toBe(edited);
    expect(edit(site(from).replaceAll('\n', '\r\n'))).toBe(edited.replaceAll('\n', '\r\n'));
  }
  for (const body of ['  ...a,', '  rpc,', '  rpc: a,', "  id: 'x', rpc: [],", '  /*\n  rpc: [],\n  */', "  id: 'x'"])
    expect(edit(site(body)), body).toBeUndefined();
});
