import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { settleRenames } from '../../../src/tools/cli/migrate-renames.js';
import { cli as runHere } from '../../support/command-line.js';
import { scratch } from '../../support/host.js';

const FIRST = `import * as p from 'polysite'; export default { up: (m) => m.createTable({
  name: 'Port', properties: { id: p.integer(), code: p.text({ length: 5 }), old: p.text() }, key: ['id'], unique: [['code']] }) };`;
const entity = (name, properties, rest = '') =>
  `p.defineEntity({ name: '${name}', properties: { id: p.integer(), ${properties} }, key: ['id'], ${rest} })`;

function project(tables, { first = FIRST, site = '' } = {}) {
  const folder = scratch({
    'polysite.yaml': 'sites: [default]\nservers:\n  main:\n    url: embedded',
    'default/index.js': `import * as p from 'polysite'; export default p.defineSite({
      id: 'default', migrations: new URL('./migrations', import.meta.url), tables: [${tables}], ${site} });`,
    ...(first && { 'default/migrations/1-ports.js': first }),
  });
  const run = (flags = '') =>
    runHere([
      'migrate',
      'make',
      'next',
      '--json',
      '--config',
      join(folder, 'polysite.yaml'),
      ...flags.split(' ').filter(Boolean),
    ]);
  const calls = async (flags?) => {
    const { stdout, stderr } = await run(flags);
    expect(stderr).toBe('');
    return readFileSync(JSON.parse(stdout).path, 'utf8').match(/(?<=^ +)m\..*/gm);
  };
  return { run, calls };
}

test('drops and changed types are found, once', async () => {
  const { calls } = project(entity('Port', 'code: p.text({ length: 9, nullable: true })'));
  expect(await calls()).toEqual([
    "m.alterColumn('Port', 'code', text({ length: 9, nullable: true }));",
    "m.dropColumn('Port', 'old');",
  ]);
  expect(await calls()).toBeNull();
});

test('it says that a change to a map alone is not found, and what to write', async () => {
  const port = entity('Port', 'code: p.text({ length: 5 }), old: p.text()');
  const { run } = project(`...((port) => [port, p.mapTable(port, { columns: { code: 'CD' } })])(${port})`);
  expect(JSON.parse((await run()).stdout)).toMatchObject({
    changes: [],
    notes: [expect.stringContaining('is empty'), expect.stringMatching(/^Maps are not compared.*m\.renameColumn/)],
  });
});

test('what may be a rename is never guessed, and flags settle it', async () => {
  const { run, calls } = project(entity('Harbour', 'locode: p.text({ length: 9 })', "unique: [['locode']]"));
  for (const [flags, message] of [
    ['', 'Add --rename Port=Harbour, --drop Port or --keep Port.'],
    ['--rename Port=Harbor', 'can only be renamed to something new: Harbour'],
    ['--drop Port --keep Port', 'only one'],
    ['--drop Port --drop Prot', 'Prot is not an entity or a property'],
  ])
    expect(await run(flags)).toMatchObject({ code: 1, stderr: expect.stringContaining(message) });
  expect(await calls('--rename Port=Harbour --rename Harbour.code=locode --keep Harbour.old')).toEqual([
    "m.renameTable('Port', 'Harbour');",
    "m.renameColumn('Harbour', 'code', 'locode');",
    "m.alterColumn('Harbour', 'locode', text({ length: 9 }));",
  ]);
});

test('the answer to a question settles a rename', async () => {
  const gaps = [
    { verb: 'drops', subject: 'Port.code' },
    { verb: 'creates', subject: 'Port.a' },
    { verb: 'creates', subject: 'Port.b' },
  ];
  const settled = await settleRenames(
    (renames) => (renames.length > 0 ? [] : gaps),
    {},
    async (_, choices) => choices[1],
  );
  expect(settled).toMatchObject([{ source: "m.renameColumn('Port', 'code', 'b');" }]);
});

test('an existing schema gets the tables that are asked for, and no empty file', async () => {
  const tables = [entity('Port', ''), entity('Outbox', 'payload: p.json()')];
  const { run, calls } = project(tables, { first: '', site: 'existingSchema: true' });
  expect(await run()).toMatchObject({ code: 1, stderr: expect.stringContaining('--create ENTITY') });
  expect(await run('--create Outbax')).toMatchObject({ code: 1, stderr: expect.stringContaining('Outbax') });
  expect(await calls('--create Outbox')).toEqual(['m.createTable({']);
  expect(await run('--create Outbox')).toMatchObject({ code: 1, stderr: expect.stringContaining('already') });
});

const withSql = (text) =>
  FIRST.replace('m.createTable(', '[m.createTable(').replace(/ };$/, `, m.sql(p.sql\`${text}\`)] };`);

test.for([
  ['Port.old=note', entity('Port', 'code: p.text({ length: 5 }), note: p.text()')],
  ['Port=Harbour', entity('Harbour', 'code: p.text({ length: 5 }), old: p.text()')],
])('the rename %s is not taken for a drop because earlier SQL has the new name', async ([rename, table]) => {
  const { run, calls } = project(table, { first: withSql('select 1 as "NOTE", 2 as "HARBOUR"') });
  expect(await run()).toMatchObject({ code: 1, stderr: expect.stringContaining(`Add --rename ${rename},`) });
  expect(await calls(`--rename ${rename}`)).toEqual([expect.stringContaining('m.rename')]);
});

test('a table that is still in use is not dropped by default', async () => {
  const first = `import * as p from 'polysite'; export default { up: (m) => ['Port', 'Dock'].map((name) =>
    m.createTable({ name, properties: { id: p.integer() }, key: ['id'] })) };`;
  const { run, calls } = project(entity('Dock', '', "table: 'Port'"), { first });
  expect(await run()).toMatchObject({ code: 1, stderr: expect.stringContaining('still uses its table') });
  expect(await calls('--keep Port')).toBeNull();
});

test('a change to a filled column says that it is filled', async () => {
  const { calls } = project(entity('Port', 'code: p.text({ length: 9, filled: true }), old: p.text({ filled: true })'));
  expect(await calls()).toEqual(["m.alterColumn('Port', 'code', text({ length: 9, filled: true }));"]);
});
