import {
  defineEntity,
  defineOperation,
  defineRpc,
  defineService,
  defineSettings,
  defineSite,
  integer,
  mapTable,
  openHost,
  text,
} from 'polysite';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { jsonService } from '../support/client.js';
import { migrations, scratch, startHost } from '../support/host.js';

/** The server's port is closed: faults must be found before any database is opened. */
async function problemsOf(sites, config = {}) {
  const error = await openHost({
    sites,
    config: { servers: { main: { url: 'postgres://127.0.0.1:1/none' } }, ...config },
  }).catch((caught) => caught);
  return error.problems ?? error;
}

const [A, B, C, Missing] = ['a', 'b', 'c', 'missing'].map(defineService);
const create = () => ({});
const Thing = defineEntity({
  name: 'Thing',
  properties: { id: integer(), name: text({ length: 5, default: 'none' }), note: text() },
  key: ['id'],
});
const Things = defineRpc(jsonService('test.Things', { get: 'unary', put: 'unary' }));
const root = (lists = {}) => defineSite({ id: 'default', ...lists });

test('every fault of every site is listed in one error', async () => {
  const base = root({ tables: [Thing], services: [A.provide({ lifetime: 'call', create })] });
  expect(
    await problemsOf([
      base,
      defineSite({ id: 'twin' }),
      defineSite({ id: 'twin' }),
      defineSite({ id: 'egg', extends: 'hen' }),
      defineSite({ id: 'hen', extends: 'egg' }),
      defineSite({ id: 'orphan', extends: 'defualt' }),
      defineSite({ id: 'needy', services: [B.provide({ needs: { missing: Missing }, create })] }),
      defineSite({ id: 'greedy', services: [B.provide({ needs: { a: A, things: Thing }, create })] }),
      defineSite({ id: 'stranger', services: [Missing.replace({ create })] }),
      defineSite({ id: 'lazy', rpc: [Things.provide({ handlers: { get: create } })] }),
      defineSite({ id: 'copy', aliasOf: base, services: [A.replace({ create })] }),
    ]),
  ).toEqual([
    'The site id "twin" is used twice: by entry 2 of the option "sites" and by entry 3 of the option "sites".',
    'site "copy": an alias cannot override, but it sets "services". Use "extends" in place of "aliasOf".',
    'The sites inherit in a cycle: egg → hen → egg.',
    'site "orphan": it extends "defualt", and there is no such site. Did you mean "default"?',
    'site "needy": service b (from "needy") needs service missing, which is missing.',
    'site "greedy": service b (from "greedy") has site lifetime, so it would hold service a captive, which has call lifetime.',
    'site "greedy": service b (from "greedy") has site lifetime, so it would hold table Thing captive, which has call lifetime.',
    'site "stranger": "stranger" overrides service missing, which it does not inherit.',
    'site "lazy": rpc test.Things/put has no handler. Provide one, or omit the method.',
  ]);
});

const Work = defineOperation('work').step('only', (value) => value);
const Limits = defineSettings('limits', z.object({ most: z.number().default(1) }));
const child = (lists) => [
  root({ tables: [Thing], operations: [Work], settings: [Limits] }),
  defineSite({ id: 'child', ...lists }),
];
const mapped = (map) => child({ tables: [mapTable(Thing, map)] });

test.each([
  [
    [root({ services: [A.provide({ needs: { b: B }, create }), B.provide({ needs: { a: A }, create })] })],
    'cycle: service a → service b → service a',
  ],
  [[root({ services: [A.provide({ create }), A.provide({ create })] })], 'which "default" provides already'],
  [
    [root({ services: [A.provide({ lifetime: 'call', create }), A.wrap({ lifetime: 'site', create })] })],
    'would hold what it wraps captive',
  ],
  [[root({ services: [A.provide({ needs: { b: undefined }, create })] })], 'needs "b", which is not a key'],
  [[root({ services: [undefined] })], 'entry 1 under "services"'],
  [[root({ servcies: [] })], 'Did you mean "services"?'],
  [[root(), defineSite({ id: 'Not Valid' })], 'an id has 1 to 48 lower-case letters'],
  [
    [root({ rpc: [Things.provide({ needs: { c: C }, handlers: { get: create, put: create } })] })],
    'rpc test.Things (from "default") needs service c',
  ],
  [
    [root({ rpc: [Things.provide({ handlers: { get: create, put: create, gte: create } })] })],
    'test.Things/gte: the service has no such method',
  ],
  [
    [
      root({
        services: [A.provide({ lifetime: 'host', create }), B.provide({ lifetime: 'host', needs: { a: A }, create })],
      }),
      defineSite({ id: 'child', services: [A.replace({ create })] }),
    ],
    'has one instance for the host, so it cannot use the service a of "child"',
  ],
  [
    child({ hooks: [Work.steps.only.replace(create), Work.steps.only.replace(create)] }),
    '"child" replaces step work.only twice',
  ],
  [child({ hooks: [Work.steps.only.after({ needs: { c: C }, run: create })] }), 'needs service c, which is missing'],
  [child({ settings: [Limits.set({ most: 'many' })] }), 'limits.most is wrong'],
  [child({ settings: [Limits.set({ msot: 2 })] }), 'limits.msot is not a setting'],
  [mapped({ columns: { nmae: 'X' } }), 'there is no property "nmae". Did you mean "name"?'],
  [mapped({ columns: { name: 'note' } }), '"name" and "note" are both mapped to the column NOTE'],
  [mapped({ columns: { name: 'TENANT_ID' } }), 'the tenant and "name" are both mapped'],
  [mapped({ columns: { name: 'é'.repeat(32) } }), 'a name must have 1 to 63 bytes'],
  [mapped({ columns: { name: { length: 3 } } }), 'cannot store none: it must be at most 3 characters'],
  [mapped({ columns: { note: { required: false } } }), 'cannot be made optional'],
  [mapped({ columns: { note: { identity: true } } }), 'add the codec integerText'],
  [mapped({ without: ['id'] }), 'is part of the key and cannot be removed'],
  [mapped({ extra: { note: text() } }), "has a property's name"],
  [
    [root({ migrations: migrations({ '1-a': (m) => m.addColumn('Nothing', 'x', text()) }) })],
    'no migration so far has created the table of Nothing',
  ],
  [[root({ migrations: migrations({ '1-a': async () => undefined }) })], '"up" must not be async'],
  [[root({ tables: [Thing] })], 'no migration creates the table of Thing'],
  ...[
    [{ key: 'id' }, 'the key must be a list of properties'],
    [{ key: undefined }, 'the key must be a list of properties'],
    [{ unique: ['id'] }, '"unique" must be a list of lists'],
    [{ indexes: 'id' }, '"indexes" must be a list of lists'],
    [{ references: [{ from: 'id', to: Thing }] }, '"references" must be a list such as'],
  ].flatMap(([fault, message]) => {
    const shape = { name: 'Odd', properties: { id: integer() }, key: ['id'], ...fault };
    return [
      [[root({ tables: [defineEntity(shape)] })], message],
      [[root({ migrations: migrations({ '1-a': (m) => m.createTable(shape) }) })], message],
    ];
  }),
  [
    [
      root({
        tables: [Thing],
        migrations: migrations({
          '1-a': (m) => m.createTable({ name: 'Thing', properties: { id: integer(), name: text() }, key: ['id'] }),
        }),
      }),
    ],
    'no migration creates the column of Thing.note',
  ],
  [[root({ migrations: migrations({ first: create }) })], 'whose name starts with a number'],
])('a fault is named (%#)', async (sites, message) => {
  expect(await problemsOf(sites)).toEqual([expect.stringContaining(message)]);
});

test('a fault that sites inherit is listed once', async () => {
  const sites = [
    root({ services: [A.provide({ needs: { b: B }, create })] }),
    ...['x', 'y'].map((id) => defineSite({ id })),
  ];
  expect(await problemsOf(sites)).toEqual([
    'sites "default", "x", "y": service a (from "default") needs service b, which is missing.',
  ]);
});

test("the config's settings must be ones that exist", async () => {
  expect(await problemsOf(child({}), { settings: { limit: {} }, siteSettings: { chidl: {} } })).toEqual([
    expect.stringContaining('Did you mean "limits"?'),
    expect.stringContaining('Did you mean "child"?'),
  ]);
});

test('a service that fails to be created stops the start', async () => {
  const boom = () => {
    throw new Error('no licence file');
  };
  const { host } = await startHost({
    sites: [root({ services: [A.provide({ create: boom }), B.provide({ needs: { a: A }, create })] })],
  });
  await expect(host.listen({ port: 0 })).rejects.toMatchObject({
    problems: ['site "default": service a: no licence file'],
  });
});

test('folders that do not load are listed with the other faults', async () => {
  const folder = scratch({
    'default/index.js': "import { defineSite } from 'polysite'; export default defineSite({ id: 'default' });",
    'again/index.js': "import { defineSite } from 'polysite'; export default defineSite({ id: 'default' });",
    'empty/notes.txt': '',
    'plain/index.js': 'export default {};',
    '_shared/notes.txt': '',
  });
  expect(await problemsOf([], { sites: [`${folder}/*`, `${folder}/gone`] })).toEqual([
    expect.stringMatching(/gone: there is no such folder/),
    expect.stringMatching(/empty: it has no index.ts or index.js/),
    expect.stringMatching(/plain.index.js: its default export must be the result of defineSite/),
    expect.stringMatching(/"default" is used twice: by .*again and by .*default/),
  ]);
});
