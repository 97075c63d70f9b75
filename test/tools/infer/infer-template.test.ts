import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { defineSite, sql } from 'polysite';
import { expect, test } from 'vitest';
import { adaptDump } from '../../../src/data/dialects/postgres/dump.js';
import { inspect } from '../../support/database.js';
import { migrations, scratch, startHost } from '../../support/host.js';
import { databaseWith, infer } from './infer-project.js';

const BODY = "select '\nGRANT all;\n\\restrict abc\nSET a = 1;\n'";
const DUMP = `--
-- PostgreSQL database dump
--

\\restrict abc

SET statement_timeout = 0;
SET transaction_timeout = 0;
SELECT pg_catalog.set_config('search_path', '', false);
SET xmloption = document;

-- Name: it's; Type: FUNCTION
CREATE FUNCTION public.words() RETURNS text LANGUAGE sql AS $_$${BODY}$_$;
CREATE TABLE public.note (id integer NOT NULL);
ALTER TABLE public.note OWNER TO "no one's";
GRANT SELECT ON TABLE public.note TO nobody_here;

\\unrestrict abc
`;
const template = (text) => ({ postgres: pathToFileURL(join(scratch({ 'schema.sql': text }), 'schema.sql')) });

test("a dump is a template, and a child that sets one keeps its parent's migrations", async () => {
  const parent = defineSite({
    id: 'default',
    existingSchema: true,
    tenantColumn: false,
    migrations: migrations({ '1-mark': (m) => m.sql(sql`create table marks (id integer)`) }),
  });
  const child = defineSite({ id: 'child', extends: parent, template: template(DUMP) });
  const cutOff = defineSite({ id: 'cut', extends: child, existingSchema: { template: template('create table t ()') } });
  const { host } = await startHost({ sites: [parent, child, cutOff] });
  const listTables = async (id, site) => {
    const { database } = await host.tenants.create({ id, site });
    const query = "select tablename from pg_tables where schemaname = 'public' and tablename !~ '^polysite' order by 1";
    return (await inspect(database, query)).map(({ tablename }) => tablename);
  };
  expect(await listTables('one', 'child')).toEqual(['marks', 'note']);
  expect(await listTables('two', 'cut')).toEqual(['t']);
  await expect(host.tenants.create({ id: 'three', site: 'child', placement: 'schema' })).rejects.toThrow(
    'A dump names its own schemas',
  );
});

test("a dump keeps its lines and its functions' bodies, and its settings end with the transaction", () => {
  const script = adaptDump(DUMP, 'public');
  expect(script.split('\n')).toHaveLength(DUMP.split('\n').length);
  expect(script).toContain(BODY);
  expect(script).toContain("set_config('search_path', '', true);\nSET LOCAL xmloption");
  expect(() => adaptDump(DUMP, 'legacy')).toThrow('cannot fill "legacy"');
  expect(adaptDump(DUMP.replaceAll('public.', 'legacy.'), 'legacy')).toContain('legacy.');
  expect(adaptDump('\\restrict k\r\nSET a = 1;\r\n\\unrestrict k', 'own')).toBe('\r\nSET a = 1;\r\n');
});

test('a template is refused at a site whose schema Polysite owns', async () => {
  const site = defineSite({ id: 'default', existingSchema: false, template: template('') });
  await expect(startHost({ sites: [site] })).rejects.toThrow('is for a site with "existingSchema"');
});

test("an inferred child inherits its parent's migrations, and not its template", async () => {
  const folder = scratch({
    'polysite.yaml': 'sites: [sites/*]\nservers: { main: { url: embedded } }',
    'sites/default/migrations/1-mark.js':
      "import { sql } from 'polysite'; export default { up: (m) => m.sql(sql`create table marks (id integer)`) };",
    'sites/default/index.ts': `import { defineEntity, defineSite, integer } from 'polysite';
      export const Note = defineEntity({ name: 'Note', properties: { id: integer() }, key: ['id'] });
      export default defineSite({ id: 'default', tables: [Note], migrations: new URL('migrations', import.meta.url),
        existingSchema: { template: { postgres: new URL('schema.sql', import.meta.url) } } });`,
  });
  const database = await databaseWith('create table notes (id integer primary key)');
  const [index] = (await infer(folder, database.url)).files;
  expect(index.guesses).toMatchObject([{ reason: expect.stringContaining('migrations of "default" run') }]);
  expect(readFileSync(index.path, 'utf8')).toContain('template: {},');
  await startHost({
    config: { sites: [join(folder, 'sites/*')] },
    tenants: [{ id: 'one', site: 'old', database: database.name }],
  });
  expect(await database.sql('select * from marks')).toEqual([]);
});
