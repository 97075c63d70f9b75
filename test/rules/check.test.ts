import fc from 'fast-check';
import { checkDecisions, compileDecision, toTypedJson } from 'polysite/rules';
import { describe, expect, test } from 'vitest';
import { tables, valuesOf } from './random-tables.js';
import { table } from './table.js';

const seed = Number(process.env.SEED ?? 6);
const brief = (source) =>
  checkDecisions(source).map(({ kind, rows, example }) => [kind, rows, example && toTypedJson(example)]);

/** Which rows match, by evaluation. Undefined for an input that the table does not allow. */
function matcherOf(source) {
  const all = compileDecision({
    ...source,
    hitPolicy: source.hitPolicy.match(/first|priority/) ? source.hitPolicy : 'collect',
  });
  return (inputs) => {
    try {
      return all.evaluate(inputs).rows;
    } catch (error) {
      if (error.reason !== 'BAD_DECISION_INPUT') throw error;
    }
  };
}

const everyInput = (pools) =>
  pools.reduce(
    (all, pool, index) => all.flatMap((inputs) => pool.map((value) => ({ ...inputs, [`c${index}`]: value }))),
    [{}],
  );
const policies = ['unique', 'any', 'first', 'priority', 'collect'];

describe('on random tables', () => {
  test.each([false, true])('each finding is real (kinds mixed, and cells computed: %s)', (mixed) => {
    const seen = { gap: 0, overlap: 0, unreachable: 0, unchecked: 0 };
    fc.assert(
      fc.property(tables({ policies, mixed, computed: mixed }), ({ table: source, kinds }) => {
        const [firing, compiled, findings] = [matcherOf(source), compileDecision(source), checkDecisions(source)];
        const fired = new Set(
          everyInput(kinds.map((kind) => [...valuesOf(kind), null])).flatMap((inputs) => firing(inputs) ?? []),
        );
        for (const { kind, rows, example } of findings) {
          seen[kind]++;
          if (kind === 'gap') expect(firing(example)).toEqual([]);
          if (kind === 'overlap') {
            expect(firing(example)).toEqual(expect.arrayContaining([...rows]));
            expect(() => compiled.evaluate(example)).toThrow(/match together/);
          }
          if (kind === 'unreachable') expect([...fired, ...(example ? firing(example) : [])]).not.toContain(rows[0]);
        }
      }),
      { seed, numRuns: 150 },
    );
    expect(Math.min(seen.gap, seen.overlap, seen.unreachable)).toBeGreaterThan(10);
  });

  test('nothing that trying every kind of input would show is missed', () => {
    fc.assert(
      fc.property(tables({ policies }), ({ table: source, kinds }) => {
        const [firing, findings] = [matcherOf(source), checkDecisions(source)];
        const has = (wanted) => findings.some(({ kind }) => kind === wanted);
        const whole = everyInput(kinds.map(valuesOf)).map(firing);
        if (whole.some((rows) => rows?.length === 0)) expect(has('gap')).toBe(true);
        const results = everyInput(kinds.map((kind) => [...valuesOf(kind), null])).map(
          (inputs) => firing(inputs) ?? [],
        );
        if (source.hitPolicy === 'unique' && results.some((rows) => rows.length > 1)) expect(has('overlap')).toBe(true);
        const dead = source.rows.flatMap(({ disabled }, index) =>
          disabled || results.some((rows) => rows.includes(index + 1)) ? [] : index + 1,
        );
        const reported = findings.filter(({ kind }) => kind === 'unreachable').map(({ rows }) => rows[0]);
        if (!source.rows.some((row) => row.in.includes('else'))) expect(reported).toEqual(dead);
      }),
      { seed, numRuns: 150 },
    );
  });
});

test('a gap that no column has by itself is found', () => {
  expect(
    brief(table('unique', 'member | amount || fee', 'true | < 100 || 1', 'false | >= 100 || 2', 'true | >= 100 || 0')),
  ).toEqual([['gap', [], { member: false, amount: 99 }]]);
});

test('whole numbers and days have nothing between them, and decimals have', () => {
  const rows = ['<= 10 || 1', '>= 11 || 2'];
  expect(brief(table('unique', 'age || band', ...rows))).toEqual([['gap', [], { age: 10.5 }]]);
  expect(brief(table('unique', 'age: integer || band', ...rows))).toEqual([]);
  expect(brief(table('unique', 'day || band', '<= @"2026-02-28" || 1', '>= @"2026-03-01" || 2'))).toEqual([]);
  expect(brief(table('unique', 'day || band', '<= @"2028-02-28" || 1', '>= @"2028-03-01" || 2'))).toEqual([
    ['gap', [], { day: { $date: '2028-02-29' } }],
  ]);
});

test('two columns of one input are one dimension, and a path gives a nested example', () => {
  expect(
    brief(table('unique', 'order.kg | order.kg || fee', '- | < 5 || 1', '>= 5 | < 9 || 2', '>= 8 | - || 3')),
  ).toEqual([['overlap', [2, 3], { order: { kg: 8 } }]]);
});

test('a row that only several others cover together is unreachable', () => {
  const [finding, ...rest] = checkDecisions(table('first', 'n || r', '< 5 || 1', '>= 5 || 2', '[1..9] || 3'));
  expect([finding.message, finding.rows, finding.example, rest]).toEqual([
    'Row 3 never fires: all that it matches goes to rows 1 and 2.',
    [3, 1, 2],
    { n: 1 },
    [],
  ]);
});

test('defaults close gaps, and a gap under collect is only a note', () => {
  const source = table('collect', 'n || r', '< 5 || 1');
  expect(checkDecisions(source)).toMatchObject([{ kind: 'gap', severity: 'note' }]);
  expect(checkDecisions({ ...source, hitPolicy: 'first' })).toMatchObject([{ kind: 'gap', severity: 'error' }]);
  expect(checkDecisions({ ...source, outputs: [{ name: 'r', default: '0' }] })).toEqual([]);
});

test('it says what it cannot analyse, and claims nothing there', () => {
  const findings = checkDecisions(
    table('any', 'n | count(items) || r', '< limit | - || 1', '< 5 | - || n', '< 4 | - || 2'),
  );
  expect(findings.map(({ kind, message }) => `${kind}: ${message}`)).toEqual([
    'unchecked: The outputs of rows 2 and 3 are computed, so it is not known whether they agree where both match.',
    'unchecked: in:count(items) is taken for an input of its own. If it is computed, some examples may be impossible.',
    'unchecked: Row 1, in:n: < limit cannot be analysed, since it is not a list of fixed values and ranges.',
  ]);
});

test('a table that is as hard as satisfiability is cut short, and it says so', () => {
  // Nine pigeons in eight holes: each input breaks a row, and no short proof shows it.
  const [pigeons, holes] = [[...Array(9).keys()], [...Array(8).keys()]];
  const inputs = pigeons.flatMap((pigeon) => holes.map((hole) => ({ name: `p${pigeon}h${hole}` })));
  const row = (cells) => ({ in: inputs.map(({ name }) => cells[name] ?? '-'), out: ['1'] });
  const rows = pigeons.flatMap((a) => [
    row(Object.fromEntries(holes.map((hole) => [`p${a}h${hole}`, 'false']))),
    ...pigeons
      .slice(0, a)
      .flatMap((b) => holes.map((hole) => row({ [`p${a}h${hole}`]: 'true', [`p${b}h${hole}`]: 'true' }))),
  ]);
  expect(
    checkDecisions({ name: 'hard', hitPolicy: 'collect', inputs, outputs: [{ name: 'r' }], rows }).map(
      ({ message }) => message,
    ),
  ).toEqual(['The search for gaps was cut short, since the table has too many combinations.']);
});

test('5,000 rows are checked in full', () => {
  const band = (index, count) =>
    index === 0 ? '< 1' : index === count - 1 ? `>= ${index}` : `[${index}..${index + 1})`;
  const rows = Array.from(
    { length: 5000 },
    (_, row) => `${band(row % 100, 100)} | ${band(Math.floor(row / 100), 50)} || ${row}`,
  );
  expect(brief(table('first', 'a | b || r', ...rows.with(4321, rows[17])))).toEqual([
    ['gap', [], { a: 21, b: 43 }],
    ['unreachable', [4322, 18], { a: 17, b: 0 }],
  ]);
});
