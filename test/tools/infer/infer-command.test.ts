import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { expect, onTestFinished, test } from 'vitest';
import { cli } from '../../support/command-line.js';
import { ROOT, scratch, startHost } from '../../support/host.js';
import { newDataDir } from '../../support/programs.js';
import { databaseWith, infer, projectWith, typeErrors } from './infer-project.js';
import { TCI } from './infer-schemas.js';

const NOTES = `import { defineEntity, integer, text } from 'polysite';
  export const Note = defineEntity({
    name: 'Note',
    properties: { id: integer(), title: text(), mood: text({ values: ['GOOD', 'BAD'], nullable: true }) },
    key: ['id'],
  });`;
const AWKWARD = [
  "it's",
  'say "hi"',
  'a\nb',
  'a\rb',
  'a\u2028b',
  `*/ \`x\` \${y}`,
  'back\\',
  '\u001b[2J',
  '名前',
  '1st',
  '__proto__',
];
const quote = (name) => `"${name.replaceAll('"', '""')}"`;
const toCompile = [];
const tci = await databaseWith(TCI.sql);

const inferIn = (folder, args, env?) => cli(['--config', join(folder, 'polysite.yaml'), 'site', 'infer', ...args], env);

test('it lists the guesses and the next commands, and the address goes nowhere', async () => {
  const folder = projectWith();
  const { code, stdout, stderr } = await inferIn(folder, ['--url-env', 'OLD_URL', '--id', 'old'], { OLD_URL: tci.url });
  expect([code, stderr]).toEqual([0, '']);
  expect(stdout).toMatch(/tables\.ts:\d+ {2}Order\.status: It holds "10", "20", "90"/);
  expect(stdout).toContain('Not mapped: "TB_ORD_HIS", "VW_ORD_DAY".');
  expect(stdout).toContain(`tenant create old --site old --server SERVER --database ${tci.name}\n`);
  expect(stdout).toContain('site check old\n');
  const names = readdirSync(join(folder, 'sites/old'));
  expect(names).toEqual(['index.ts', 'tables.ts']);
  const { password, host } = new URL(tci.url);
  for (const text of [stdout, ...names.map((name) => readFileSync(join(folder, 'sites/old', name), 'utf8'))]) {
    expect(text).not.toContain(password);
    expect(text).not.toContain(host);
  }
});

test('a dry run gives the files and writes none', async () => {
  const folder = projectWith();
  const out = join(folder, 'elsewhere');
  const { stdout } = await inferIn(folder, ['--url', tci.url, '--id', 'old', '--out', out, '--dry-run', '--json']);
  const { files, tables, guesses, next } = JSON.parse(stdout);
  expect(files[1]).toEqual({ path: join(out, 'tables.ts'), text: expect.stringContaining("table: 'TB_ORD_MST'") });
  expect(tables[0]).toMatchObject({ entity: 'Order', columns: { fee: 'FEE_AMT' }, extras: { gateCd: 'GATE_CD' } });
  expect(guesses.map(({ subject }) => subject)).toContain('Order.status');
  expect(next).toContainEqual(expect.stringMatching(/^Add .*elsewhere to "sites"/));
  expect(readdirSync(folder)).toEqual(['polysite.yaml']);
});

test('nothing is overwritten', async () => {
  const folder = projectWith(undefined, { 'taken/tables.ts': 'mine' });
  await expect(infer(folder, tci.url, { out: join(folder, 'taken') })).rejects.toThrow('exists already');
  await expect(infer(folder, tci.url, { id: 'default' })).rejects.toThrow('There is a site "default" already');
  expect(readdirSync(join(folder, 'taken'))).toEqual(['tables.ts']);
  expect(readFileSync(join(folder, 'taken/tables.ts'), 'utf8')).toBe('mine');
});

test('wrong usage exits 2 and a failure 1, with the cause and no password', async () => {
  const folder = projectWith();
  const wrongPassword = Object.assign(new URL(tci.url), { password: 'sesame' }).href;
  const old = ['--id', 'old', '--url', tci.url];
  for (const [args, code, message] of [
    [['--id', 'old'], 2, '--url, --url-env or --server'],
    [['--url', tci.url], 2, '--id, or add --entities'],
    [['--url', tci.url, '--id', '../old'], 2, 'an id has'],
    [['--id', 'old', '--url-env', wrongPassword], 2, 'the name of a variable'],
    [['--id', 'old', '--url-env', 'NOT_SET_HERE'], 2, 'NOT_SET_HERE is not set'],
    [['--id', 'old', '--url', 'sesame'], 1, 'must be a postgres://'],
    [['--id', 'old', '--url', wrongPassword], 1, 'Cannot connect to the database: password authentication failed'],
    [['--id', 'old', '--server', 'mian'], 1, 'Did you mean "main"?'],
    [[...old, '--schema', 'none'], 1, 'sees no table in the schema "none"'],
    [[...old, '--table', 'TB_ORD_MSTR'], 1, 'Did you mean "TB_ORD_MST"?'],
    [[...old, '--extends', 'defualt'], 1, 'Did you mean "default"?'],
    [[...old, '--entities'], 1, 'has entities already'],
  ]) {
    const result = await inferIn(folder, args);
    expect(result).toEqual({ code, stdout: '', stderr: expect.stringContaining(message) });
    expect(result.stderr).not.toMatch(/sesame|\n +at /);
  }
  expect((await inferIn(scratch(), old)).stderr).toContain('Add --entities');
  expect(existsSync(join(folder, 'sites'))).toBe(false);
});

test('a new project is told that it needs a service, and a site that numbers its keys is told what to do', async () => {
  const database = await databaseWith('create table note (id serial primary key, title text not null)');
  const folder = scratch();
  const env = { NOTES_URL: database.url, POLYSITE_DATA_DIR: newDataDir() };
  const run = (line) => cli(['--config', join(folder, 'polysite.yaml'), ...line.split(' ')], env);
  expect((await run('site infer --url-env NOTES_URL --entities')).stdout).toContain('list its handlers under "rpc"');
  await run(`tenant create one --site default --server existing --database ${database.name}`);
  expect((await run('call NoteService/AddNote --tenant one')).stderr).toContain('handlers it lists under "rpc"');

  const { stdout } = await inferIn(projectWith(NOTES), ['--url', database.url, '--id', 'old']);
  expect(stdout).toMatch(/Note\.id: The database numbers it.*leave it out of inserts/);
  expect(stdout).not.toContain('"rpc"');
});

test('a table that is denied, locked or would write is reported, and the rest are read', async () => {
  const database = await databaseWith(`
    create table a_locked (id integer primary key, title text);
    create table visits (id integer);
    create function visit() returns integer language sql as 'insert into visits values (1) returning id';
    create view b_writing as select visit() as id, 'x'::text as title;
    create table z_open (id integer primary key, title text);
    insert into z_open select n, 'x' from generate_series(1, 50) as n;`);
  await database.sql('create table notes (id integer primary key, title text not null, mood text)');
  const holder = new pg.Client(database.url);
  await holder.connect();
  onTestFinished(() => holder.end());
  await holder.query('begin; lock table a_locked');

  const { snapshot, files } = await infer(projectWith(NOTES), database.url, { timeoutMs: 2000, rows: 7 });
  const tables = Object.fromEntries(snapshot.tables.map((table) => [table.name, table]));
  expect(tables.a_locked.unread).toContain('no answer within 2 s');
  expect(tables.b_writing.unread).toContain('read-only transaction');
  expect(tables.notes.unread).toBe('the login may not read it');
  expect(tables.z_open.columns[0].samples).toHaveLength(7);
  expect(await database.sql('select * from visits')).toEqual([]);
  expect(files[1].text).toMatch(/GUESS: No rows were read.*may not read it\.\n {2}table: 'notes'/);
});

test('names and values stay text in what is written and printed', async () => {
  const table = "Notes'\n*/";
  const database = await databaseWith(`
    create table ${quote(table)} (id integer primary key, title text not null, mood text,
      ${AWKWARD.map((name) => `${quote(name)} text, ${quote(`${name}!`)} bytea`).join(', ')});
    insert into ${quote(table)} values (1, 'a', E'a\\'\\n// @ts-nocheck'), (2, 'b', E'b\\\\\\r*/\`');`);
  const folder = projectWith(NOTES);
  const { code, stdout } = await inferIn(folder, ['--url', database.url, '--id', 'old']);
  expect(code).toBe(0);
  expect(stdout).not.toMatch(/(?!\n)[\p{Cc}\p{Zl}]/u);
  toCompile.push(join(folder, 'sites/old/tables.ts'));

  const { as } = await startHost({
    config: { sites: [join(folder, 'sites/old')] },
    tenants: [{ id: 'one', site: 'old', database: database.name }],
  });
  const { NoteTable } = await import(join(folder, 'sites/old/tables.ts'));
  await as('one', [NoteTable], async (notes) => {
    const rows = await notes.find({ orderBy: ['id'] });
    expect(rows.map(({ mood }) => mood).sort()).toEqual(['BAD', 'GOOD']);
    const extras = Object.fromEntries(Object.keys(rows[0].extras).map((name, index) => [name, String(index)]));
    await notes.insert({ id: 3, title: 'c', extras });
  });
  const [row] = await database.sql(`select * from ${quote(table)} where id = 3`);
  expect(AWKWARD.map((name) => row[name])).toEqual(AWKWARD.map((_, index) => String(index)));
});

test("a child of a site with maps starts from the entities, and is told of the parent's extra columns", async () => {
  const sites = ['default', 'bravo'].map((id) => join(ROOT, 'sites', id));
  const folder = scratch({
    'polysite.yaml': `sites: ${JSON.stringify([...sites, 'old'])}\nservers: { main: { url: embedded } }`,
  });
  const old = await databaseWith(`${TCI.sql};
    create table "JOURNAL" ("LINE_NO" bigint generated always as identity primary key, "AT" timestamptz(3) not null,
      "WHAT" varchar(12) not null, "ORDER_ID" varchar(36), "ORDER_VERSION" integer)`);
  const { files, listed } = await infer(folder, old.url, { extends: 'bravo' });
  expect([files[0].path, listed]).toEqual([join(folder, 'old/index.ts'), true]);
  expect(files[1].guesses[0].reason).toContain('"trackingReference" are not inherited');
  toCompile.push(...files.map(({ path }) => path));
  const { host } = await startHost({
    config: { sites: [join(folder, 'old')] },
    tenants: [{ id: 'one', site: 'old', database: old.name }],
  });
  expect((await host.sites.check({ site: 'old' })).tenants).toMatchObject([{ status: 'ok' }]);
});

test('an entity that no module exports is named', async () => {
  const folder = scratch({
    'polysite.yaml': 'sites: [sites/*]\nservers: { main: { url: embedded } }',
    'sites/default/index.ts': `import { defineSite } from 'polysite'; ${NOTES.replace('export ', '')}
      export default defineSite({ id: 'default', existingSchema: true, tables: [Note] });`,
  });
  await expect(infer(folder, tci.url)).rejects.toThrow('No module of site "default" exports Note.');
});

test('--entities writes a deployment that serves the schema, from nothing', async () => {
  const database = await databaseWith(`
    create schema "Old Books"; set search_path = "Old Books";
    create domain isbn as varchar(13) not null;
    create table errors (id uuid primary key default gen_random_uuid(), is_fatal char(1) not null, details jsonb, at timestamp);
    create table categories (id serial primary key, parent_id integer references categories, first_book isbn);
    create table books (
      isbn isbn primary key, category_id integer not null references categories on delete cascade, title text not null unique,
      price numeric(8, 2), half numeric generated always as (price / 2) stored, weight real, cover bytea, version integer not null);
    alter table categories add foreign key (first_book) references books deferrable initially deferred;
    create table "2024 Sales" (shop smallint not null, day date not null, units bigint, unique (shop, day));
    create table scribbles (line text);
    create view titles as select title from books;
    insert into errors (is_fatal) values ('T'), ('F');
    insert into categories values (default, null, '1'); insert into books values ('1', 1, 'Emma', 9, default, 0.5, null, 1);`);
  const folder = scratch();
  const { files, proposal, unsetVariable } = await infer(folder, database.url, { entities: true, schema: 'Old Books' });
  expect(files.map(({ path }) => path.slice(folder.length + 1))).toEqual([
    ...['index', 'entities', 'tables'].map((name) => `sites/default/${name}.ts`),
    'sites/old/index.ts',
    'polysite.yaml',
  ]);
  expect(files.at(-1).text).toContain(`url: \${${unsetVariable}}`);
  expect(proposal.omitted.map(({ name }) => name)).toEqual([]);
  expect(proposal.tables.find(({ shape }) => shape.name === 'Book').shape).toMatchObject({
    key: ['isbn'],
    version: 'version',
    unique: [['title']],
    references: [{ from: ['categoryId'], to: 'Category', onDelete: 'cascade' }],
  });
  expect(files.flatMap(({ guesses }) => guesses.map(({ subject }) => subject))).toEqual([
    'the site',
    'Table2024Sale',
    'Book.version',
  ]);
  toCompile.push(...files.map(({ path }) => path));

  const { host, as } = await startHost({
    config: { sites: [join(folder, 'sites/*')] },
    tenants: [{ id: 'one', site: 'old', database: database.name, schema: 'Old Books' }],
  });
  expect((await host.sites.check({ site: 'old' })).tenants).toMatchObject([{ status: 'ok' }]);
  const entities = await import(join(folder, 'sites/default/entities.ts'));
  await as('one', [entities.Book, entities.Error], async (books, errors) => {
    expect(await books.update('1', { price: '9.5' }, { version: 1 })).toMatchObject({ title: 'Emma', version: 2 });
    await errors.insert({ isFatal: true, details: { page: 3 } });
    expect(await errors.count({ isFatal: true })).toBe(2);
  });
});

test('a name in two columns, a lookup, a join and an inverted flag are proposed, marked and work', async () => {
  const database = await databaseWith(`
    create table city (city_id serial primary key, city_nm varchar(30) not null, founded integer);
    create table address (address_id serial primary key, street text, district text);
    create table customer (id serial primary key, first_name varchar(20) not null, last_name varchar(20) not null,
      city_id integer not null references city, address_id integer references address, active integer not null);
    insert into city values (default, 'Oslo'), (default, 'Rome'); insert into address values (default, 'Main St');
    insert into customer values (default, 'Ada', 'King', 1, 1, 1), (default, 'Tom', 'Gray', 2, null, 0);`);
  const folder = projectWith(`import { boolean, defineEntity, integer, text } from 'polysite';
    export const Customer = defineEntity({ name: 'Customer', key: ['id'], properties: {
      id: integer({ identity: true }), name: text(), city: text(), street: text({ nullable: true }), deleted: boolean(),
    } });`);
  const { files, proposal } = await infer(folder, database.url);
  expect(proposal.omitted).toEqual([]);
  const marks = files[1].guesses.filter(({ reason }) => reason.includes('is assumed'));
  expect(marks.map(({ subject }) => subject)).toEqual(
    ['name', 'city', 'street', 'deleted'].map((each) => `Customer.${each}`),
  );
  for (const { line } of marks) expect(files[1].text.split('\n')[line - 1]).toContain('GUESS');
  toCompile.push(...files.map(({ path }) => path));

  const { host, as } = await startHost({
    config: { sites: [join(folder, 'sites/*')] },
    tenants: [{ id: 'one', site: 'old', database: database.name }],
  });
  expect(await host.sites.check({ site: 'old' })).toMatchObject({ passed: true, findings: [] });
  const { Customer } = await import(join(folder, 'sites/default/model/entities.ts'));
  await as('one', [Customer], async (customers) => {
    expect(await customers.find({ orderBy: ['id'] })).toMatchObject([
      { name: 'Ada King', city: 'Oslo', street: 'Main St', deleted: false },
      { name: 'Tom Gray', city: 'Rome', street: null, deleted: true },
    ]);
    await customers.insert({ name: 'Eve van Dam', city: 'Rome', deleted: false });
  });
  expect(await database.sql('select first_name, last_name, city_id, active from customer where id = 3')).toEqual([
    { first_name: 'Eve', last_name: 'van Dam', city_id: '2', active: '1' },
  ]);
});

test('what the tests above wrote compiles', () => {
  expect(toCompile.length).toBeGreaterThan(0);
  expect(typeErrors(toCompile)).toEqual([]);
});
