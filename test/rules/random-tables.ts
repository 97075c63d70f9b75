import fc from 'fast-check';
import { evaluateFeel } from 'polysite/rules';
import { HIT_POLICIES } from '../../src/rules/model.js';

/** For each kind of column: what its cells name, and further values that lie between and beyond those. */
export const KINDS = {
  number: {
    named: ['0', '1', '2', '2.5', '-3', '0.1000000000000000000000000000000001'],
    others: ['-4', '-1', '0.1', '0.5', '1.5', '2.25', '3'],
  },
  integer: { named: ['0', '1', '2', '2.5', '5'], others: ['-1', '3', '4', '6'] },
  string: { named: ['"a"', '"b"', '""', '"ab"', '"😀"'], others: ['"aa"', '"ac"', '"c"', '"A"', '"\\uFFFF"', '"😁"'] },
  boolean: { named: ['true', 'false'], others: [] },
  date: {
    named: ['date("2026-01-01")', '@"2026-01-02"', 'date(2026, 1, 5)'],
    others: ['@"2025-12-31"', '@"2026-01-03"', '@"2026-01-06"'],
  },
  time: {
    named: ['@"00:00:00"', '@"09:00:00"', 'time("23:59:59")'],
    others: ['@"05:00:00"', '@"12:00:00"', '@"23:59:59.5"'],
  },
  'date and time': {
    named: ['@"2026-01-01T10:00:00Z"', '@"2026-01-01T11:00:00+01:00"', '@"2026-01-01T12:00:00@Europe/Oslo"'],
    others: ['@"2026-01-01T09:00:00Z"', '@"2026-01-01T10:30:00Z"', '@"2026-01-02T00:00:00Z"'],
  },
  'years and months duration': {
    named: ['@"P1M"', '@"P2M"', 'duration("P1Y")'],
    others: ['@"P0M"', '@"P5M"', '@"P2Y"'],
  },
  'days and time duration': { named: ['@"PT1S"', '@"P1D"'], others: ['@"PT0S"', '@"PT1H"', '@"P2D"'] },
};

const evaluated = (source) => evaluateFeel(source).value;
const ALL_NAMED = Object.values(KINDS).flatMap(({ named }) => named);

export function valuesOf(kind) {
  const values = [...KINDS[kind].named, ...KINDS[kind].others].map(evaluated);
  return kind === 'integer' ? values.filter(Number.isInteger) : values;
}

export const ANY_VALUE = [
  ...Object.keys(KINDS).flatMap(valuesOf),
  ...[
    'null',
    '[]',
    '["a"]',
    '[1, 2]',
    '{a: 1}',
    '[1..2]',
    '@"09:00:00Z"',
    '@"09:00:00@Asia/Tokyo"',
    '@"2026-01-01T10:00:00"',
  ].map(evaluated),
];

function cellOf(named, { computed, isFirst }) {
  // A condition that names its own column must have `?` too.
  const onFirst = isFirst ? '? = c0 and c0 != ' : 'c0 != ';
  const literal = fc.constantFrom(...named);
  const test = fc.oneof(
    { weight: 5, arbitrary: literal },
    {
      weight: 4,
      arbitrary: fc.tuple(fc.constantFrom('<', '<=', '>', '>= ', '=', '!='), literal).map((parts) => parts.join('')),
    },
    {
      weight: 4,
      arbitrary: fc
        .tuple(fc.constantFrom('[', '('), literal, fc.constant('..'), literal, fc.constantFrom(']', ')'))
        .map((parts) => parts.join('')),
    },
    fc.constant('null'),
    fc.array(literal, { maxLength: 2 }).map((items) => `[${items.join(', ')}]`),
  );
  const tests = fc.array(test, { minLength: 1, maxLength: 3 }).map((all) => all.join(', '));
  return fc.oneof(
    { weight: 12, arbitrary: tests },
    { weight: 4, arbitrary: tests.map((inner) => `not(${inner})`) },
    { weight: 6, arbitrary: fc.constant('-') },
    fc.constant('else'),
    {
      weight: computed ? 2 : 0,
      arbitrary: fc.tuple(fc.constantFrom('? = ', 'input > ', onFirst), literal).map((parts) => parts.join('')),
    },
  );
}

/** With `mixed`, the columns have no types, and their cells name values of any kind. */
export function tables({ policies = HIT_POLICIES, mixed = false, computed = false, maxRows = 8 } = {}) {
  const column = fc.constantFrom(...Object.keys(KINDS)).chain((kind) =>
    fc.record({
      kind: fc.constant(kind),
      allowed: fc.option(fc.subarray(KINDS[kind].named, { minLength: 2 }), { nil: undefined, freq: 2 }),
    }),
  );
  return fc
    .tuple(fc.array(column, { minLength: 1, maxLength: 3 }), fc.constantFrom(...policies))
    .chain(([columns, hitPolicy]) => {
      const named = (kind) =>
        mixed
          ? [...KINDS[kind].named, ...KINDS[kind].named, ...ALL_NAMED.filter((_, index) => index % 5 === 0), 'null']
          : KINDS[kind].named;
      const row = fc.record({
        in: fc.tuple(...columns.map(({ kind }, index) => cellOf(named(kind), { computed, isFirst: index === 0 }))),
        out: fc.tuple(fc.constantFrom('1', '2', '3')),
        disabled: fc.integer({ min: 0, max: 15 }).map((roll) => roll === 15),
      });
      return fc.array(row, { maxLength: maxRows, size: 'max' }).map((rows) => ({
        kinds: columns.map(({ kind }) => kind),
        table: {
          name: 'random',
          hitPolicy,
          inputs: columns.map(({ kind, allowed }, index) => ({
            name: `c${index}`,
            ...(!mixed && { type: kind, allowed: allowed?.join(', ') }),
          })),
          outputs: [{ name: 'result', allowed: '2, 3, 1' }],
          rows,
        },
      }));
    });
}
