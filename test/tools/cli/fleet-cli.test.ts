import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Order } from '../../../sites/default/entities.js';
import { cli as runHere } from '../../support/command-line.js';
import { newDatabase } from '../../support/database.js';
import { ORDER, ROOT, scratch, startHost } from '../../support/host.js';
import { polysite } from '../../support/programs.js';

/** Each deployment has a database of its own. `ok` is for a command that must succeed, and gives its output. */
function commandsOn(database, config = join(ROOT, 'polysite.yaml'), run = runHere) {
  const cli = (line, ...more) =>
    run([...line.split(' '), ...more, '--config', config], { POLYSITE_DATABASE_URL: database.url });
  const ok = async (line, ...more) => {
    const { code, stdout, stderr } = await cli(line, ...more);
    expect({ line, code, stderr }).toEqual({ line, code: 0, stderr: '' });
    return stdout;
  };
  return { cli, ok, json: async (line, ...more) => JSON.parse(await ok(line, ...more, '--json')) };
}

/** A running host sets the scene and checks the outcome. */
async function referenceApp(...tenants) {
  const started = await startHost({ tenants, config: { sites: [join(ROOT, 'sites/*')] } });
  return { ...started, ...commandsOn(started.db) };
}

async function ownApp(site, run = runHere) {
  const folder = scratch({
    'polysite.yaml': `sites: [default]\nservers:\n  main:\n    url: \${POLYSITE_DATABASE_URL}`,
    'default/index.js': `import * as p from 'polysite'; export default p.defineSite({ id: 'default', ${site} });`,
  });
  return { folder, ...commandsOn(await newDatabase(), join(folder, 'polysite.yaml'), run) };
}

const failure = (text, code = 1) => ({ code, stderr: expect.stringContaining(text) });

describe('fleet commands', () => {
  test('a tenant goes through its lifecycle, and each step is an event', async () => {
    const { host, ok, json } = await referenceApp({ id: 'one', site: 'default', placement: 'schema' });
    const steps = { suspend: 'suspended', resume: 'active', archive: 'archived', delete: 'deleted', restore: 'active' };
    for (const [verb, status] of Object.entries(steps))
      expect(await json(`tenant ${verb} one`)).toEqual({ id: 'one', status });
    expect(await ok('tenant delete one --hard --confirm one')).toBe('The tenant "one" is gone.\n');
    expect(await host.tenants.list()).toEqual([]);
    const events = await ok('events --tenant one');
    expect(events.match(/(?<=tenant\.)\w+/g).join(' ')).toBe(
      'created suspended resumed archived deleted restored purged',
    );
    expect(events).toContain('site default, schema tenant_one on server "main"');
  });

  test('rows are exported, imported at another site, and moved', async () => {
    const { as, cli, ok, json } = await referenceApp({ id: 'one', site: 'default' }, { id: 'two', site: 'bravo' });
    await as('one', [Order], (orders) => orders.insert({ ...ORDER, fee: '1', legacyRef: 'OLD' }));
    const file = join(scratch(), 'one.jsonl');
    const rows = { Order: 1, OrderLine: 0 };
    const exported = { rows: { ...rows, PolysiteOutbox: 0 } };
    expect(await json('tenant export one --out', file)).toEqual(exported);
    expect(statSync(file).mode & 0o777).toBe(0o600);
    expect(await cli('tenant import two', file)).toMatchObject(failure('Order.legacyRef'));
    expect(await json('tenant import two --discard Order.legacyRef', file)).toEqual(exported);
    expect(await as('two', [Order], (orders) => orders.find())).toMatchObject([ORDER]);

    expect(await json('tenant move one --placement schema')).toMatchObject({ to: { schema: 'tenant_one' }, rows });
    expect(await ok('tenant move one --drop-source')).toContain('Dropped the old rows in the schema site_default');
    expect(await ok('tenant export one')).toBe(readFileSync(file, 'utf8'));
    expect(await cli('tenant export one --out', `${file}.d/x`)).toMatchObject(failure('its folder does not exist'));
  });

  test('a migration is made, planned, applied and undone', async () => {
    const site = `migrations: new URL('./migrations', import.meta.url),
       tables: [p.defineEntity({ name: 'Port', properties: { code: p.text(), }, key: ['code'] })]`;
    const { folder, cli, ok, json } = await ownApp(site, polysite);
    expect(await ok('migrate make addPorts')).toMatch(/0001-add-ports.ts\n {2}creates the table of Port\n$/);
    await ok('tenant create one --site default');
    const index = join(folder, 'default/index.js');
    writeFileSync(index, readFileSync(index, 'utf8').replace('p.text(),', '$& name: p.text({ nullable: true }),'));
    expect((await json('migrate make names')).creates).toEqual(['the column of Port.name']);

    expect(await ok('migrate plan')).toContain('alter table "PORT" add column if not exists "NAME" text;');
    expect(await cli('migrate status')).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('pending default/0002-names'),
    });
    expect(await json('migrate up --canary one')).toMatchObject([{ applied: ['default/0002-names'], pending: [] }]);
    expect(await ok('migrate down --yes')).toContain('undid default/0002-names');
    writeFileSync(index, readFileSync(index, 'utf8').replace('name: p.text', 'title: p.text'));
    await ok('migrate make titles --rename Port.name=title');
    expect(await ok('migrate plan')).toContain('-- WARNING (breaks-release): Port.name is renamed');
  });

  test('a migration for an alias is refused, with the site to write it for', async () => {
    expect(await runHere(['migrate', 'make', 'notes', '--site', 'charlie'])).toMatchObject(
      failure('is an alias, with no migrations of its own. Write it for the site whose code it runs: --site default'),
    );
  });

  test("a flag is rolled out and killed, and a site's own value is pointed out", async () => {
    const { ok, json } = await ownApp("flags: [p.defineFlag('fast')]");
    expect(await ok('flag set fast 25% --site default')).toMatch(/^fast +default +25%$/m);
    expect(await ok('flag set fast on')).toContain('To change that of default, add --site.');
    expect(await json('flag kill fast')).toEqual([{ flag: 'fast', site: 'default', percent: 25, killed: true }]);
    expect(await json('flag unset fast --site default')).toMatchObject([{ percent: 100, killed: true }]);
    expect(await json('flag revive fast')).toMatchObject([{ percent: 100, killed: false }]);
  });

  test('a running host follows "site disable" and "site enable"', async () => {
    const { host, json } = await referenceApp();
    for (const [verb, enabled] of Object.entries({ disable: false, enable: true })) {
      expect(await json(`site ${verb} bravo`)).toEqual({ id: 'bravo', enabled });
      await expect.poll(() => host.sites.isEnabled('bravo')).toBe(enabled);
    }
  });

  test.each([
    ['tenant delete one --hard --confirm two', 2, 'give --hard --confirm one'],
    ['tenant move one', 2, 'give --placement, --server or --site'],
    ['migrate down', 2, 'then add --yes'],
    ['flag set fast 25', 2, 'a percentage such as 25%'],
    ['tenant import one nowhere.jsonl', 1, 'Cannot read nowhere.jsonl: there is no such file.'],
    ['tenant import one sites', 1, 'Cannot read sites: it is a folder.'],
  ])('%s exits with %i before it reads the config', async (line, code, message) => {
    expect(await runHere([...line.split(' '), '--config', 'nowhere.yaml'])).toMatchObject(failure(message, code));
  });
});
