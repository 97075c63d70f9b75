import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import {
  Clock,
  defineEntity,
  defineSeeder,
  defineService,
  defineSettings,
  defineSite,
  Ids,
  text,
  timestamp,
  uuid,
} from 'polysite';
import { afterEach, expect, test, vi } from 'vitest';
import { z } from 'zod';
import { afterFile, scratch, tablesFor } from '../../support/host.js';
import { Signature } from '../../transport/http/notices/index.js';
import { open } from './support.js';

const Note = defineEntity({
  name: 'Note',
  properties: { id: uuid({ generated: true }), body: text(), at: timestamp({ generated: true }) },
  key: ['id'],
});
const Mailer = defineService('mailer');
const Memory = defineService('memory');
const Words = defineSettings('words', z.object({ hello: z.string().default('Hello'), bye: z.string().default('Bye') }));
const base = defineSite({
  id: 'default',
  tables: [Note],
  migrations: tablesFor(Note),
  settings: [Words],
  seeders: [defineSeeder('first', { needs: { notes: Note }, run: ({ notes }) => notes.insert({ body: 'seed' }) })],
  services: [
    Mailer.provide({
      lifetime: 'host',
      needs: { clock: Clock },
      create: ({ clock }) => `real ${clock.now().getUTCFullYear()}`,
    }),
    Memory.provide({ create: () => [] }),
  ],
});
const other = defineSite({
  id: 'other',
  services: [
    Mailer.replace({ create: () => 'own' }),
    Ids.wrap({ create: (ids) => ({ next: () => ids.next().replace(/^0/, 'f') }) }),
  ],
});
const sites = [base, other];
const NO_DATABASE = { catalog: { store: 'memory' } };
const idOf = (n) => `00000000-0000-7000-8000-00000000000${n}`;
const get = (tenant, key) => tenant.run({ key }, (needs) => needs.key);
const notesOf = (tenant) => tenant.run({ notes: Note }, ({ notes }) => notes.find());
const add = (tenant, body) => tenant.run({ notes: Note }, ({ notes }) => notes.insert({ body }));
afterEach(() => vi.unstubAllEnvs());

test('rows get their ids in order and their times from the clock, and their SQL is captured', async () => {
  const app = await open({ sites, now: '2030-06-01T12:00:00Z' });
  const acme = await app.tenant();
  expect(await add(acme, 'a')).toMatchObject({ id: idOf(2), at: new Date('2030-06-01T12:00:00Z') });
  app.clock.advance(90_000);
  app.sql.length = 0;
  expect(await add(acme, 'b')).toMatchObject({ id: idOf(3), at: new Date('2030-06-01T12:01:30Z') });
  expect(app.sql).toMatchObject([
    { tenant: 'default-1', sql: expect.stringMatching(/^insert/), parameters: expect.arrayContaining(['b']) },
  ]);
  expect((await add(await app.tenant('other'), 'c')).id).toBe(idOf(5).replace('0', 'f'));
  expect(() => app.clock.set('noon')).toThrow(/cannot be set to noon/);
  const several = await Promise.all(Array.from({ length: 6 }, () => app.tenant({ placement: 'schema' })));
  expect(new Set(several.map(({ id }) => id)).size).toBe(6);
});

test('a reset puts everything back, and tenants outlast it', async () => {
  const app = await open({ sites });
  const acme = await app.tenant({ id: 'acme', placement: 'database', settings: { words: { hello: 'Hi' } } });
  const seeded = await notesOf(acme);
  await add(acme, 'a');
  (await get(acme, Memory)).push('kept?');
  await app.forEachSite(() => undefined);
  await app.host.tenants.set('acme', { settings: { words: { hello: 'Yo' } } });
  await app.host.tenants.suspend('acme');
  app.clock.advance(1000);

  await app.reset();
  expect([app.sql, app.logs, app.clock.now()]).toEqual([[], [], new Date('2026-01-01T00:00:00Z')]);
  expect(await notesOf(acme)).toEqual(seeded);
  expect([await get(acme, Memory), (await get(acme, Words)).hello]).toEqual([[], 'Hi']);
  expect((await app.host.tenants.list()).map(({ id }) => id)).toEqual(['acme']);

  await Promise.all([app.close(), app.close()]);
  await expect(notesOf(acme)).rejects.toThrow('The test host has been closed.');
  await expect(app.reset()).rejects.toThrow('The test host has been closed.');
});

test.each([
  ['replaces', [Mailer.replace({ create: () => 'fake' })], ['fake', 'fake']],
  ['wraps', [Mailer.wrap({ create: (inner) => `spy on ${inner}` })], ['spy on real 2026', 'spy on own']],
  ['reaches what others need', [Clock.replace({ create: () => ({ now: () => new Date(0) }) })], ['real 1970', 'own']],
])("an override %s each site's own service", async (_, overrides, expected) => {
  const bare = defineSite({ id: 'default', services: base.definition.services });
  const app = await open({ sites: [bare, other], overrides, config: NO_DATABASE });
  expect([await get(await app.tenant(), Mailer), await get(await app.tenant('other'), Mailer)]).toEqual(expected);
});

test('an override is passed over where a site lacks its key, and refused where all do', async () => {
  const some = [
    defineSite({ id: 'default' }),
    defineSite({ id: 'mail', services: [Mailer.provide({ create: () => 'real' })] }),
  ];
  const withOverride = (override) => open({ sites: some, overrides: [override], config: NO_DATABASE });
  const app = await withOverride(Mailer.replace({ create: () => 'fake' }));
  expect(await get(await app.tenant('mail'), Mailer)).toBe('fake');
  await expect(withOverride(defineService('mailr').replace({ create: () => 'fake' }))).rejects.toThrow(
    /service mailr is overridden, and no hosted site has it. Did you mean "?mailer/,
  );
  await expect(withOverride(Mailer)).rejects.toThrow(/Entry 1 of "overrides"/);
});

test('a deployment with no database is tested with none', async () => {
  const app = await open({ sites: [defineSite({ id: 'default' })], config: NO_DATABASE, databaseUrl: 'not used' });
  const tenant = await app.tenant();
  await app.reset();
  expect(await tenant.run({}, (_, call) => call.tenant)).toBe('default-1');
});

test("nothing of the deployment's is touched, whatever the config and the variables say", async () => {
  let connections = 0;
  const decoy = createServer((socket) => socket.destroy(void connections++)).listen(0, '127.0.0.1');
  await once(decoy, 'listening');
  afterFile(() => decoy.close());
  const { port } = decoy.address();
  const folder = scratch({
    'polysite.yaml': `
dataDir: data
servers:
  east: { url: "postgres://app@127.0.0.1:${port}/live" }
  west: { url: embedded }
  south: { url: "\${UNSET_IN_TESTS}" }
catalog: { store: http, url: "http://127.0.0.1:${port}/tenants" }
auth:
  issuers: [{ issuer: "http://127.0.0.1:${port}", audience: app }]
grpc: { port: ${port}, tls: { cert: missing.pem, key: missing.pem } }
http: { port: ${port} }
settings:
  words: { hello: "\${POLYSITE_HELLO}", bye: Ciao }`,
  });
  vi.stubEnv('POLYSITE_HELLO', 'Hej');
  vi.stubEnv('POLYSITE_DATA_DIR', join(folder, 'live'));
  vi.stubEnv('POLYSITE_DATABASE_URL', `postgres://app@127.0.0.1:${port}/live`);
  for (const name of ['POLYSITE_GRPC_PORT', 'POLYSITE_HTTP_PORT']) vi.stubEnv(name, String(port));
  const config = join(folder, 'polysite.yaml');
  const app = await open({ config, sites, configOverrides: { settings: { words: { bye: 'Adieu' } } } });
  const acme = await app.tenant();
  await add(acme, 'a');
  expect(await get(acme, Words)).toEqual({ hello: 'Hej', bye: 'Adieu' });
  expect(dirname(app.host.dataDir)).toBe(tmpdir());
  expect(await app.host.listen()).not.toBe(`127.0.0.1:${port}`);
  await app.close();
  expect([connections, readdirSync(folder), process.env.POLYSITE_GRPC_PORT]).toEqual([
    0,
    ['polysite.yaml'],
    String(port),
  ]);

  vi.stubEnv('POLYSITE_HELLO', undefined);
  await expect(open({ config, sites })).rejects.toThrow(/1 problem.*yaml:13: the environment variable POLYSITE_HELLO/s);
});

test("a module is loaded only from the overrides, by a path from the config's folder, and a reset empties its tables", async () => {
  const folder = scratch({
    'polysite.yaml': 'modules: [./of-the-deployment.js]',
    'notices.js': "export { default } from '../../test/transport/http/notices/index.ts';",
  });
  const modules = [{ use: './notices.js', options: { signature: 'HQ' } }];
  const app = await open({ config: join(folder, 'polysite.yaml'), sites, configOverrides: { modules } });
  expect(await get(await app.tenant(), Signature)).toBe('HQ');
  const query = (sql) => app.host.modules.getContext('notices').control.query(sql);
  expect(await query("insert into polysite.notices values ('default-1', '1', 'Hi') returning text")).toEqual([['Hi']]);
  await app.reset();
  expect(await query('select text from polysite.notices')).toEqual([]);
});

test('what cannot work is refused with its cause', async () => {
  await expect(open({ sites, config: { setings: {} } })).rejects.toThrow(/setings is not a known key/);
  await expect(open({ sites, configOverrides: { servers: {} } })).rejects.toThrow(/servers belongs to the deployment/);
  await expect(open({ sites, databaseUrl: 'embedded' })).rejects.toThrow(/must be given as a postgres:\/\/ URL/);
  const app = await open({ sites: [base, defineSite({ id: 'old', existingSchema: true })] });
  await expect(app.tenant('old')).rejects.toThrow(/Give the site template: \{ postgres: url \}/);
  await expect(app.tenant('defualt')).rejects.toThrow(/no site "defualt" here. Did you mean/);
});
