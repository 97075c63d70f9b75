import { compileDecision, DecisionError, diffTables, toTypedJson } from 'polysite/rules';
import { describe, expect, test } from 'vitest';
import { table } from './table.js';

function faultsOf(source, options) {
  try {
    compileDecision(source, options);
  } catch (error) {
    expect(error).toBeInstanceOf(DecisionError);
    return error.message.split('\n');
  }
}

describe('hit policies', () => {
  const bands = (policy) => ({
    ...table(policy, 'n || r', '> 1 || 0.1', '> 2 || 0.3', '> 3 || 0.2', '> 3 || 0.2'),
    outputs: [{ name: 'r', allowed: '0.2, 0.1, 0.3' }],
  });

  test.each([
    ['first', 0.1, [1], null],
    ['priority', 0.2, [3], null],
    ['rule order', [0.1, 0.3, 0.2, 0.2], [1, 2, 3, 4], null],
    ['output order', [0.2, 0.2, 0.1, 0.3], [3, 4, 1, 2], null],
    ['collect', [0.1, 0.3, 0.2, 0.2], [1, 2, 3, 4], null],
    ['collect sum', 0.8, [1, 2, 3, 4], null],
    ['collect min', 0.1, [1, 2, 3, 4], null],
    ['collect max', 0.3, [1, 2, 3, 4], null],
    ['collect count', 4, [1, 2, 3, 4], 0],
  ])('%s', (policy, value, rows, none) => {
    const compiled = compileDecision(bands(policy));
    expect(compiled.evaluate({ n: 4 })).toEqual({ value, rows, warnings: [] });
    expect(compiled.evaluate({ n: 0 })).toEqual({ value: none, rows: [], warnings: [] });
  });

  test('unique and any refuse to choose', () => {
    expect(compileDecision(bands('unique')).evaluate({ n: 2 }).value).toBe(0.1);
    expect(() => compileDecision(bands('unique')).evaluate({ n: 3 })).toThrow(
      'In "test", rows 1 and 2 match together, which the hit policy unique forbids.',
    );
    expect(() => compileDecision(bands('any')).evaluate({ n: 3 })).toThrow(
      expect.objectContaining({ code: 'FAILED_PRECONDITION', reason: 'HIT_POLICY_VIOLATED' }),
    );
    expect(compileDecision(table('any', 'n || r', '> 1 || 2', '> 1 || n')).evaluate({ n: 2 })).toMatchObject({
      value: 2,
      rows: [1, 2],
    });
  });

  test('priority goes by the outputs from left to right', () => {
    const source = table(
      'output order',
      'n || free | a | b',
      '- || 1 | "y" | "p"',
      '- || 2 | "x" | "q"',
      '- || 3 | "x" | "p"',
    );
    const outputs = [{ name: 'free' }, { name: 'a', allowed: '"x", "y"' }, { name: 'b', allowed: '"p", "q"' }];
    expect(compileDecision({ ...source, outputs }).evaluate({ n: 1 }).rows).toEqual([3, 2, 1]);
  });

  test.each(['unique', 'first', 'collect'])('under %s, else fires only where no earlier row has', (policy) => {
    const compiled = compileDecision(table(policy, 'n || r', '> 1 || 1', 'Else || 2'));
    expect([2, 0, null].map((n) => compiled.evaluate({ n }).rows)).toEqual([[1], [2], [2]]);
  });
});

describe('columns', () => {
  test('a type converts text, also for the outputs, which are exact', () => {
    const compiled = compileDecision(
      table(
        'first',
        'units: number | order.day: date || total | due',
        '> 100 | - || units * 0.07 | order.day + @"P30D"',
      ),
    );
    expect(toTypedJson(compiled.evaluate({ units: '110', order: { day: '2026-01-31' } }).value)).toEqual({
      total: 7.7,
      due: { $date: '2026-03-02' },
    });
  });

  test('an input of the wrong type, or not allowed, is refused without its value', () => {
    const source = table('first', 'n || r', '- || 1');
    const compiled = compileDecision({ ...source, inputs: [{ name: 'n', type: 'integer', allowed: '[1..9]' }] });
    expect(() => compiled.evaluate({ n: 'secret' })).toThrow('In "test", the input n is not an integer.');
    expect(() => compiled.evaluate({ n: 1.5 })).toThrow('is not an integer');
    expect(() => compiled.evaluate({ n: 10 })).toThrow(
      expect.objectContaining({
        code: 'INVALID_ARGUMENT',
        fields: [{ field: 'n', description: 'is not one of [1..9]' }],
      }),
    );
    expect(compiled.evaluate({ n: null })).toEqual({ value: 1, rows: [1], warnings: [] });
  });

  test('a computed output must fit its column', () => {
    const compiled = compileDecision({
      ...table('first', 'n || r', '- || n * 2'),
      outputs: [{ name: 'r', allowed: '< 5' }],
    });
    expect(compiled.evaluate({ n: 2 }).value).toBe(4);
    expect(() => compiled.evaluate({ n: 3 })).toThrow('"test", row 1, out:r: the result is not one of < 5.');
  });

  test('defaults apply where no row fires', () => {
    const source = {
      ...table('first', 'n || a | b', '> 1 || 1 | 2'),
      outputs: [{ name: 'a', default: 'n - 1' }, { name: 'b' }],
    };
    expect(compileDecision(source).evaluate({ n: 0 })).toEqual({ value: { a: -1, b: null }, rows: [], warnings: [] });
    expect(compileDecision({ ...source, hitPolicy: 'collect' }).evaluate({ n: 0 }).value).toEqual([{ a: -1, b: null }]);
  });

  test.each([
    ['days in stock', { 'days in stock': 3 }],
    ['unit-price', { 'unit-price': 3 }],
    ['Weight (kg)', { 'Weight (kg)': 3 }],
    ['Größe €', { 'Größe €': 3 }],
    ['a - b', { a: 5, b: 2 }],
    ['a-b', { a: 5, b: 2 }],
    ['count(items)', { items: [1, 2, 3] }],
    ['date', { date: 3 }],
    ['Weight', { weight: 3 }],
    ['Weight', { weight: 1, Weight: 3 }],
  ])('a column can be named %s', (name, inputs) => {
    expect(compileDecision(table('first', `${name} || r`, '3 || true')).evaluate(inputs)).toEqual({
      value: true,
      rows: [1],
      warnings: [],
    });
  });

  test.each(['days in stock', 'count', 'constructor', 'order.kg'])('a missing %s is null, with a warning', (name) => {
    const { rows, warnings } = compileDecision(table('first', `${name}: number || r`, 'null || 1')).evaluate({});
    expect([rows, warnings.map(({ message }) => message)]).toEqual([[1], [`There is no input "${name}".`]]);
  });

  test('a caller that changes a result does not change the next', () => {
    const compiled = compileDecision(table('first', 'n || __proto__ | b', '- || [1] | 2'));
    Object.values(compiled.evaluate({ n: 1 }).value)[0].push(2);
    expect(Object.entries(compiled.evaluate({ n: 1 }).value)).toEqual([
      ['__proto__', [1]],
      ['b', 2],
    ]);
  });
});

test('a null, an error and no match can be told apart', () => {
  const compiled = compileDecision(table('first', 'n || r', '1 || null', '0 || 1 / n'));
  expect([1, 0, 2].map((n) => compiled.evaluate({ n }))).toEqual([
    { value: null, rows: [1], warnings: [] },
    {
      value: null,
      rows: [2],
      warnings: [{ message: 'Division by zero.', from: 0, to: 5, where: '"test", row 2, out:r' }],
    },
    { value: null, rows: [], warnings: [] },
  ]);
});

test('on request it says why each other row did not fire', () => {
  const source = table('first', 'tier | n || r', '"Gold" | > 5 || 1', 'oops( | - || 2', '- | - || 3', '- | 1 || 4');
  source.rows[1].disabled = true;
  expect(compileDecision(source).evaluate({ tier: 'Gold', n: 1 }, { explain: true }).misses).toEqual([
    { row: 1, reason: 'unmatched', input: 2, message: 'n is 1, which fails > 5.' },
    { row: 2, reason: 'disabled', message: 'It is disabled.' },
    { row: 4, reason: 'outranked', message: 'It gives way to row 3.' },
  ]);
});

test('all faults are listed together, each at its cell', () => {
  const source = table(
    'collect sum',
    'n: number | d || r: number | s',
    '"5" | date("2026-02-30") || "x" | 1 +',
    '[1.. | - || 1 | 2',
    '1 || 1 | 2',
  );
  expect(faultsOf(source)).toEqual([
    '"test": The hit policy collect sum takes one output column only.',
    '"test", row 1, in:n: "5" is not a number.',
    '"test", row 1, in:d: date has no result for these values.',
    '"test", row 1, out:r: "x" is not a number.',
    '"test", row 1, out:s: At character 4: Expected a value, and found the end.',
    '"test", row 2, in:n: At character 5: Expected a value, and found the end.',
    '"test", row 3: It has 1 input and 2 output cells, for 2 and 2 columns.',
  ]);
  expect(
    faultsOf(table('first', 'amount || r', '> limt || 1'), { inputs: { amount: 'number', limit: 'number' } }),
  ).toEqual(['"test", row 1, in:amount: At character 3: There is no name "limt". Did you mean "limit"?']);
  expect(faultsOf({ ...source, rows: Array(100_001).fill(source.rows[0]) })).toEqual([
    'It has more than the limit of 100000 rows.',
  ]);
});

test.each([
  ['amount', 'amount > 10'],
  ['Amount', '5, amount between 10 and 20'],
  ['amount', 'not(amount in [1..5] or vip)'],
  ['order.code', 'starts with(order.code, "MSK")'],
  ['vip', 'vip = true'],
])('under %s, %s is a fault, since it would be compared with the input', (name, cell) => {
  expect(faultsOf(table('first', `${name} || r`, `${cell} || 1`))).toEqual([
    expect.stringContaining(`row 1, in:${name}: Write ? in place of ${name}.`),
  ]);
});

test.each([
  ['amount', '? > 10 and amount < 30'],
  ['amount', 'max(amount, 5)'],
  ['vip', 'amount > 10'],
  ['true', 'amount > 10'],
])('under %s, %s is a test', (name, cell) => {
  const decision = compileDecision(table('first', `${name} || r`, `${cell} || 1`));
  expect(decision.evaluate({ amount: 20, vip: true }).value).toBe(1);
});

test('a cell evaluator takes the cells that it knows', () => {
  const cellEvaluator = (cell, { name }) => {
    if (cell === 'bad') throw new Error(`No such band of ${name}.`);
    return cell === 'premium band!' ? (value) => value >= 100 : undefined;
  };
  const compiled = compileDecision(table('first', 'n || r', '150 || 0', 'premium band! || 1', '- || 2'), {
    cellEvaluator,
  });
  expect([150, 100, 99].map((n) => compiled.evaluate({ n }).value)).toEqual([0, 1, 2]);
  expect(faultsOf(table('first', 'n || r', 'bad || 1'), { cellEvaluator })).toEqual([
    '"test", row 1, in:n: No such band of n.',
  ]);
});

describe('several decisions', () => {
  const risk = {
    ...table('first', 'age || Low/High | load', '< 25 || "high" | 0.2', '- || "low" | 0'),
    name: 'Risk class',
  };
  const rounded = {
    name: 'up to',
    parameters: ['n', 'step'],
    expression: 'if n <= 0 then 0 else step + up to(n - step, step)',
  };
  const premium = {
    ...table(
      'unique',
      'Risk class.Low/High || r',
      '"high" || up to(base * (1 + Risk class.load), 25)',
      '"low" || base',
    ),
    name: 'premium',
    requires: ['Risk class', 'up to'],
  };
  const model = { decisions: [premium, risk, rounded] };

  test('the one that requires the others runs, or the one that is named', () => {
    expect(compileDecision(model).evaluate({ age: 20, base: 100, 'Risk class': 'not this' })).toEqual({
      value: 125,
      rows: [1],
      warnings: [],
    });
    expect(
      compileDecision(model).evaluate({ age: 30, base: 100 }, { explain: true }).required['Risk class'].rows,
    ).toEqual([2]);
    expect(compileDecision(model, { decision: 'Risk class' }).evaluate({ age: 30 }).value).toEqual({
      'Low/High': 'low',
      load: 0,
    });
    expect(faultsOf(model, { decision: 'premum' })[0]).toContain('Did you mean "premium"?');
    expect(faultsOf({ decisions: [risk, { name: 'other', expression: '1' }] })).toEqual([
      'Name the decision to run. There are "Risk class", "other".',
    ]);
  });

  test('cycles, unknown requirements and repeated names are faults', () => {
    const of = (name, ...requires) => ({ name, requires, expression: '1' });
    expect(faultsOf({ decisions: [of('alpha', 'bravo'), of('bravo', 'alpha', 'alfa'), of('alpha')] })).toEqual([
      '"bravo": It and "alpha" require each other.',
      '"bravo": It requires "alfa", and there is no such decision. Did you mean "alpha"?',
      '"alpha": Another decision has this name.',
    ]);
  });
});

describe('a diff', () => {
  const before = table(
    'first',
    'tier | n || rate',
    '"A" | > 1 || 1',
    '"B" | > 2 || 2',
    '"C" | > 3 || 3',
    '"D" | > 4 || 4',
    '"E" | - || 5',
  );
  const none = { table: [], inputs: [], outputs: [], rows: [] };

  test('is empty where only spaces differ, outside strings', () => {
    expect(
      diffTables(before, {
        ...before,
        rows: before.rows.with(0, { in: [' "A"', '>1'], out: ['1 '] }).with(4, { in: ['"E"', ''], out: ['5'] }),
      }),
    ).toEqual(none);
    expect(
      diffTables(before, { ...before, rows: before.rows.with(0, { in: ['"A "', '> 1'], out: ['1'] }) }).rows,
    ).toHaveLength(1);
  });

  test('tells added, removed, changed and moved rows apart', () => {
    const after = table(
      'unique',
      'tier | n || rate',
      '"E" | - || 5',
      '"new" | 0 || 0',
      '"A" | > 1 || 9',
      '"B" | > 7 || 2',
      '"D" | > 4 || 4',
    );
    expect(diffTables(before, after)).toEqual({
      ...none,
      table: [{ of: 'hitPolicy', before: 'first', after: 'unique' }],
      rows: [
        { before: 3, moved: false, differences: [] },
        { before: 5, after: 1, moved: true, differences: [] },
        { after: 2, moved: false, differences: [] },
        { before: 1, after: 3, moved: false, differences: [{ of: 'out:rate', before: '1', after: '9' }] },
        { before: 2, after: 4, moved: false, differences: [{ of: 'in:n', before: '> 2', after: '> 7' }] },
      ],
    });
  });

  test('follows a renamed column, and shows what an added one holds', () => {
    const rows = before.rows.map((row, index) => ({ ...row, in: [index === 1 ? '"NO"' : '-', ...row.in] }));
    expect(
      diffTables(before, { ...before, inputs: [{ name: 'country' }, { name: 'level' }, { name: 'n' }], rows }),
    ).toEqual({
      ...none,
      inputs: [
        { after: 1, moved: false, differences: [] },
        { before: 1, after: 2, moved: false, differences: [{ of: 'name', before: 'tier', after: 'level' }] },
      ],
      rows: [
        { before: 2, after: 2, moved: false, differences: [{ of: 'in:country', before: undefined, after: '"NO"' }] },
      ],
    });
  });
});
