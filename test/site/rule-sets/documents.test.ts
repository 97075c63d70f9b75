import { pathToFileURL } from 'node:url';
import { defineRuleSet, defineSite, ruleFiles } from 'polysite';
import { Feel, toTypedJson } from 'polysite/rules';
import { describe, expect, test } from 'vitest';
import { documentToJson, parseDocument } from '../../../src/rules/sets/document.js';
import { table } from '../../rules/table.js';
import { scratch } from '../../support/host.js';
import { flow, hostOf, problemsOf, set } from './support.js';

describe('JSON rules', () => {
  const leave = {
    stopOnFirstMatch: true,
    rules: [
      { name: 'short', when: 'LeaveDays <= 3 || LeaveType == "Sick"', outputs: { ApprovalLevel: 'Leader' } },
      { name: 'long', when: 'LeaveDays > 3', outputs: { ApprovalLevel: 'Manager' } },
    ],
  };

  test('the first match wins, or the last', async () => {
    const { run } = await hostOf({ FIRST: leave, ALL: { ...leave, stopOnFirstMatch: false } });
    const levels = (code) =>
      Promise.all(
        [
          [2, 'Personal'],
          [5, 'Personal'],
          [9, 'Sick'],
        ].map(async ([LeaveDays, LeaveType]) => (await run(code, { LeaveDays, LeaveType })).facts.ApprovalLevel),
      );
    expect([await levels('FIRST'), await levels('ALL')]).toEqual([
      ['Leader', 'Manager', 'Leader'],
      ['Leader', 'Manager', 'Manager'],
    ]);
    expect(await run('FIRST', { LeaveDays: 5 })).toMatchObject({
      facts: { ApprovalLevel: 'Manager' },
      warnings: [{ where: 'rule "short"', message: 'There is no "LeaveType".' }],
    });
    await expect(run('FIRST', { LeaveType: 'Personal' })).rejects.toMatchObject({
      reason: 'RULE_FAILED',
      message: 'FIRST, rule "short": There is no "LeaveDays".',
    });
  });

  test('a declared input is converted, refused, or given its default', async () => {
    const { run } = await hostOf({
      SET: { ...leave, inputs: { LeaveDays: 'number', LeaveType: 'string' }, defaults: { LeaveDays: 1 } },
    });
    expect(await run('SET', { LeaveDays: '5' })).toMatchObject({ facts: { ApprovalLevel: 'Manager' }, warnings: [] });
    expect(await run('SET', {})).toMatchObject({ facts: { ApprovalLevel: 'Leader' }, warnings: [] });
    await expect(run('SET', { LeaveDays: 'many' })).rejects.toMatchObject({
      code: 'INVALID_ARGUMENT',
      fields: [{ field: 'LeaveDays' }],
    });
  });

  test('outputs are values unless marked, later rules read them, and a rule can refuse', async () => {
    const { run } = await hostOf({
      SET: {
        rules: [
          {
            name: 'total',
            outputs: { total: { $feel: 'price * 3' }, note: 'price * 3', tags: ['a'], due: { $date: '2026-01-31' } },
          },
          { name: 'cap', when: '!(total < 100) && due.month == 1', refuse: 'Too dear.' },
        ],
      },
    });
    const { facts } = await run('SET', { price: 0.1 });
    expect(toTypedJson(facts)).toEqual({ total: 0.3, note: 'price * 3', tags: ['a'], due: { $date: '2026-01-31' } });
    facts.tags.push('changed');
    expect(await run('SET', { price: 50 })).toMatchObject({
      passed: false,
      facts: { tags: ['a'] },
      refusals: [{ rule: 'cap', description: 'Too dear.' }],
    });
  });

  test('faults are found at start', async () => {
    expect(
      await problemsOf({
        A: { rules: [{ name: 'x', wen: 'true' }] },
        B: {
          inputs: { days: 'number' },
          defaults: { days: 'none' },
          rules: [{ name: 'x', when: 'dais > 1' }, { name: 'x' }],
        },
      }),
    ).toEqual([
      'rules A: rules[0]: It has no key "wen". Did you mean "when"?',
      'rules B: defaults: The input days is not a number.',
      'rules B: rule "x", when: Line 1, column 1: There is no name "dais". Did you mean "days"?',
      'rules B: rule "x": Another rule has this name.',
    ]);
  });
});

test("a table's outputs are facts; no match refuses, and a cell that fails is an error", async () => {
  const rows = ['> 0 || n | "up"', '0 || 1 / n | "flat"', '> 1 || 9 | "far"'];
  const { run } = await hostOf({
    ONE: table('first', 'n || a | b', ...rows),
    MANY: table('collect', 'n || a | b', ...rows),
  });
  expect([(await run('ONE', { n: 2 })).facts, (await run('MANY', { n: 2 })).facts]).toEqual([
    { a: 2, b: 'up' },
    { a: [2, 9], b: ['up', 'far'] },
  ]);
  expect(await run('ONE', { n: -1 })).toMatchObject({
    passed: false,
    refusals: [{ rule: 'ONE', description: 'No row of ONE matches.' }],
  });
  expect(await run('MANY', { n: -1 })).toMatchObject({ passed: true, facts: { a: [], b: [] } });
  await expect(run('ONE', { n: 0 })).rejects.toMatchObject({
    reason: 'RULE_FAILED',
    message: '"test", row 2, out:a: Division by zero.',
  });
});

test("a site's files add sets and replace inherited ones of any kind, within the declared inputs", async () => {
  const Fee = defineRuleSet(
    'FEE',
    [{ code: 'FLAT', evaluate: (_, facts) => Boolean(Object.assign(facts, { fee: 1 })) }],
    {
      inputs: { kg: 'number' },
    },
  );
  const folderOf = (files) =>
    ruleFiles(pathToFileURL(scratch({ 'README.md': '', 'rules.generated.json': '{}', '~$FEE.xlsx': '', ...files })));
  const fee = (cell) => JSON.stringify(table('first', 'kg || fee', `- || ${cell}`));
  const own = defineSite({
    id: 'own',
    rules: [folderOf({ 'FEE.json': fee('kg * 2'), 'NEW.json': '{"rules": [{"name": "a", "outputs": {"x": 1}}]}' })],
  });
  const { run } = await hostOf({}, { rules: [Fee] }, own, defineSite({ id: 'child', extends: own }));
  expect(
    await Promise.all(
      ['default', 'own', 'child'].map(async (site) => (await run('FEE', { kg: '4' }, {}, site)).facts.fee),
    ),
  ).toEqual([1, 8, 8]);
  expect((await run('NEW', {}, {}, 'child')).facts).toEqual({ x: 1 });
  await expect(run('NEW', {})).rejects.toMatchObject({ reason: 'UNKNOWN_RULE_SET' });
  expect(
    await problemsOf(
      {},
      { rules: [Fee] },
      defineSite({ id: 'bad', rules: [folderOf({ 'FEE.json': fee('lbs * 2'), 'X.json': '{\n"rules": [,]}' })] }),
    ),
  ).toEqual([
    expect.stringMatching(/^site "bad": rules X: .*X\.json: .*not JSON/),
    expect.stringMatching(/^site "bad": rules FEE: "test", row 1, out:fee: .*There is no name "lbs"/),
  ]);
});

test("rules go by the site's clock, time zone, functions and cell evaluator", async () => {
  const configured = (options) => ({ services: [Feel.configure(options)] });
  const { app, run } = await hostOf(
    { SET: table('first', 'n || day | bonus', 'odd || string(today()) | bonus(n)', '- || "none" | 0') },
    configured({
      functions: { bonus: { parameters: ['n'], run: (n) => n + 1 } },
      cellEvaluator: (cell) => (cell === 'odd' ? (n) => n % 2 === 1 : undefined),
    }),
    defineSite({
      id: 'west',
      ...configured({
        timeZone: 'America/Los_Angeles',
        functions: { bonus: { parameters: ['n'], run: (n) => n * 10 } },
      }),
    }),
  );
  expect([(await run('SET', { n: 3 })).facts, (await run('SET', { n: 3 }, {}, 'west')).facts]).toEqual([
    { day: '2026-01-01', bonus: 4 },
    { day: '2025-12-31', bonus: 30 },
  ]);
  expect(
    await app.host.runAs({ site: 'west' }, (call) => call.resolve(Feel).evaluate('now().hour + bonus(1)').value),
  ).toBe(26);
  expect(await problemsOf({}, configured({ timeZone: 'Mars/Olympus' }))).toEqual([
    'service feel: There is no time zone "Mars/Olympus".',
  ]);
});

test.each([
  [
    {
      defaults: { due: { $date: '2026-01-01' } },
      rules: [{ name: 'a', outputs: { n: { $number: '0.1000000000000000000001' } } }],
    },
  ],
  [{ ...flow({ a: { ...set({ x: '1' }), width: 120 } }, ['start>a']), metadata: { version: 7 } }],
  [table('unique', 'n || r', '1 || 2')],
])('a document comes back whole from its stored form', (document) => {
  const stored = documentToJson(parseDocument(document, 'CODE'));
  expect(stored).toEqual({ version: 1, ...document });
  expect(() => parseDocument({ ...stored, version: 2 }, 'CODE')).toThrow('It must be 1');
});

test("a cell's error is not lost behind many absent inputs", async () => {
  const names = Array.from({ length: 25 }, (_, index) => `input${index}`);
  const { run } = await hostOf({
    WIDE: table('first', `${names.join(' | ')} || r`, `${names.map(() => '-').join(' | ')} || 1 / 0`),
  });
  await expect(run('WIDE', {})).rejects.toMatchObject({ reason: 'RULE_FAILED' });
});

test("a site's DMN file imports from the files beside it", async () => {
  const rules = [ruleFiles(new URL('../../rules/dmn-files/import-a/', import.meta.url))];
  const { run } = await hostOf({}, { rules });
  expect((await run('main', { net: 50 })).facts).toEqual({ total: 60 });
  await expect(run('shared', {})).rejects.toMatchObject({ reason: 'UNKNOWN_RULE_SET' });
});
