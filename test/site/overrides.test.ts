import {
  defineBehavior,
  defineOperation,
  defineRpc,
  defineRuleSet,
  defineService,
  defineSettings,
  defineSite,
  PolysiteError,
} from 'polysite';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { failureOf, jsonService } from '../support/client.js';
import { startHost } from '../support/host.js';

const hosting = (sites, options = {}) =>
  startHost({ sites, tenants: sites.map(({ id }) => ({ id, site: id })), ...options });

test('overrides add up through any depth, and a replacement starts afresh', async () => {
  const Greeting = defineService('greeting');
  const Shout = defineService('shout');
  const wrap = (word) => Greeting.wrap({ create: (inherited) => `${inherited} ${word}` });
  const sites = [
    defineSite({
      id: 'default',
      services: [
        Greeting.provide({ create: () => 'hello' }),
        Shout.provide({ needs: { greeting: Greeting }, create: ({ greeting }) => `${greeting}!` }),
      ],
    }),
    ...Array.from({ length: 6 }, (_, n) =>
      defineSite({ id: `d${n}`, extends: n === 0 ? 'default' : `d${n - 1}`, services: [wrap(n)] }),
    ),
    defineSite({ id: 'fresh', extends: 'd5', services: [Greeting.replace({ create: () => 'hi' }), wrap('there')] }),
    defineSite({ id: 'same', aliasOf: 'd1' }),
  ];
  const app = await startHost({ sites });
  const shouts = await Promise.all(
    ['default', 'd5', 'fresh', 'same'].map((site) => app.as({ site }, [Shout], (shout) => shout)),
  );
  expect(shouts).toEqual(['hello!', 'hello 0 1 2 3 4 5!', 'hi there!', 'hello 0 1!']);
});

test('an instance is shared as far as its lifetime and no further, and is disposed after what needs it', async () => {
  const keys = ['host', 'site', 'call'].map(defineService);
  const disposed = [];
  let serial = 0;
  const services = keys.map((key, index) =>
    key.provide({
      lifetime: key.name,
      needs: index === 0 ? {} : { longer: keys[index - 1] },
      create: () => ({ name: `${key.name} ${++serial}` }),
      dispose: ({ name }) => {
        disposed.push(name);
        if (name === 'site 2') throw new Error('does not stop the rest');
      },
    }),
  );
  const app = await startHost({
    sites: [defineSite({ id: 'default', services }), defineSite({ id: 'alias', aliasOf: 'default' })],
  });
  const names = (site) => app.as({ site }, [...keys, keys[2]], (...found) => found.slice(0, 4).map(({ name }) => name));
  expect(await names('default')).toEqual(['host 1', 'site 2', 'call 3', 'call 3']);
  expect(await names('default')).toEqual(['host 1', 'site 2', 'call 4', 'call 4']);
  expect(await names('alias')).toEqual(['host 1', 'site 5', 'call 6', 'call 6']);
  await app.host.stop();
  expect(disposed).toEqual(['call 3', 'call 4', 'call 6', 'site 2', 'site 5', 'host 1']);
});

test('hooks are inherited, run in the stated order, and outlast a replacement', async () => {
  const add = (word) => (trail) => [...trail, word];
  const Work = defineOperation('work').step('first', add('first')).step('second', add('second'));
  const { first } = Work.steps;
  const hooks = (who) => [
    first.after(add(`${who} after`)),
    first.wrap(async (trail, next) => add(`${who} out`)(await next(add(`${who} in`)(trail)))),
    first.before(add(`${who} before`)),
  ];
  const app = await startHost({
    sites: [
      defineSite({ id: 'default', operations: [Work] }),
      defineSite({ id: 'parent', hooks: hooks('parent') }),
      defineSite({ id: 'child', extends: 'parent', hooks: [...hooks('child'), first.replace(add('other'))] }),
      defineSite({ id: 'forgetful', hooks: [first.after(function audit() {})] }),
    ],
  });
  const run = (site) => app.as({ site }, [Work], (work) => work([]));
  expect(await run('default')).toEqual(['first', 'second']);
  expect((await run('child')).join(', ')).toBe(
    'parent before, child before, child in, parent in, other, parent out, child out, parent after, child after, second',
  );
  await expect(run('forgetful')).rejects.toThrow('The hook audit must return a value.');
});

test('a rule set is replaced or extended, and reports every refusal', async () => {
  const rule = (code) => ({ code, evaluate: (facts) => facts.includes(code) || `No ${code}.` });
  const Rules = defineRuleSet('RULES', [rule('A')]);
  const app = await startHost({
    sites: [
      defineSite({ id: 'default', rules: [Rules] }),
      defineSite({ id: 'more', rules: [Rules.wrap((rules) => [...rules, rule('B')])] }),
      defineSite({ id: 'other', rules: [Rules.replace([rule('C')])] }),
    ],
  });
  const refusals = (site, facts) =>
    app.as({ site }, [Rules], async (rules) => (await rules.run(facts)).refusals.map(({ rule: code }) => code));
  expect([
    await refusals('default', ''),
    await refusals('more', ''),
    await refusals('more', 'A'),
    await refusals('other', ''),
  ]).toEqual([['A'], ['A', 'B'], ['B'], ['C']]);
});

test('settings go from the schema through config, site and its config to the tenant, and are checked', async () => {
  const level = z.string().default('schema');
  const Levels = defineSettings(
    'levels',
    z.object({ a: level, b: level, c: level, d: level, e: level, list: z.array(z.string()).default([]) }),
  );
  const from = (names, value) => Object.fromEntries([...names].map((name) => [name, value]));
  const app = await startHost({
    sites: [defineSite({ id: 'default', settings: [Levels, Levels.set(from('cde', 'site'))] })],
    config: {
      settings: { levels: from('bcde', 'config') },
      siteSettings: { default: { levels: from('de', 'site config') } },
    },
    tenants: [
      { id: 'own', site: 'default', settings: { levels: { e: 'tenant' } } },
      { id: 'plain', site: 'default' },
    ],
  });
  const read = (tenant) => app.as(tenant, [Levels], (levels) => levels);
  expect(await read('own')).toEqual({ a: 'schema', b: 'config', c: 'site', d: 'site config', e: 'tenant', list: [] });
  expect((await read('plain')).e).toBe('site config');
  await expect(async () => (await read('plain')).list.push('leak')).rejects.toThrow(TypeError);

  await expect(app.host.tenants.set('own', { settings: { levels: { a: 1 }, other: { x: 1 } } })).rejects.toMatchObject({
    fields: [{ field: 'levels.a' }, { field: 'other' }],
  });
  await app.host.tenants.set('own', { settings: { levels: { a: 'changed', e: undefined } } });
  expect(await read('own')).toMatchObject({ a: 'changed', e: 'site config' });
});

test('a method is replaced, wrapped or omitted by one site, and behaviors stand around it', async () => {
  const definition = jsonService('test.Words', { one: 'unary', many: 'server' });
  const Words = defineRpc(definition);
  const trail = [];
  const noting = (name, word) =>
    defineBehavior(name, async (next) => {
      trail.push(`${word} in`);
      await next();
      trail.push(`${word} out`);
    });
  const refusing = defineBehavior('late', async (next) => {
    await next();
    throw new PolysiteError('RESOURCE_EXHAUSTED', 'Spent.', { retryAfterMs: 1500 });
  });
  const app = await hosting([
    defineSite({
      id: 'default',
      behaviors: [noting('outer', 'default')],
      rpc: [
        Words.provide({
          handlers: {
            one: () => ({ word: 'one' }),
            async *many() {
              yield* [{ word: 'a' }, { word: 'b' }];
              trail.push('sent');
            },
          },
        }),
      ],
    }),
    defineSite({
      id: 'loud',
      behaviors: [noting('inner', 'inner'), noting('outer', 'outer')],
      rpc: [
        Words.wrap({
          handlers: {
            one: async (request, next) => ({ word: `${(await next(request)).word}!` }),
            async *many(request, next) {
              for await (const { word } of next(request)) yield { word: word.toUpperCase() };
            },
          },
        }),
      ],
    }),
    defineSite({ id: 'terse', rpc: [Words.replace({ handlers: { one: () => ({ word: '1' }) } }), Words.omit('many')] }),
    defineSite({ id: 'spent', behaviors: [refusing] }),
  ]);
  const { client } = await app.serve();
  const words = (tenant) => client.service(definition, { 'x-api-key': app.keys[tenant] });
  expect(await words('loud').many()).toEqual([{ word: 'A' }, { word: 'B' }]);
  expect(trail).toEqual(['outer in', 'inner in', 'sent', 'inner out', 'outer out']);
  expect(await Promise.all(['default', 'loud', 'terse'].map((id) => words(id).one()))).toEqual([
    { word: 'one' },
    { word: 'one!' },
    { word: '1' },
  ]);
  expect(await failureOf(words('terse').many())).toMatchObject({ code: 'UNIMPLEMENTED' });
  expect(await failureOf(words('spent').one())).toMatchObject({
    code: 'RESOURCE_EXHAUSTED',
    RetryInfo: { retryDelay: { seconds: 1, nanos: 5e8 } },
  });
});
