import fc from 'fast-check';
import { compileDecision } from 'polysite/rules';
import { expect, test } from 'vitest';
import { parse, parseTests } from '../../src/rules/feel/parse.js';
import { plainExpression, plainTests } from '../../src/rules/feel/plain-syntax.js';
import { Run } from '../../src/rules/feel/run.js';
import { compileModel } from '../../src/rules/model-parts.js';
import { BoxTree } from '../../src/rules/table/box-tree.js';
import { tableCode } from '../../src/rules/table/evaluate.js';
import { indexed, scanning } from '../../src/rules/table/matcher.js';
import { ANY_VALUE, tables, valuesOf } from './random-tables.js';
import { table } from './table.js';

const seed = Number(process.env.SEED ?? 6);

function outcomeOf(code, inputs, time) {
  try {
    const { value, fired } = code(new Run(inputs, time), undefined);
    return { value, rows: fired.map(({ number }) => number) };
  } catch (error) {
    return { refused: error.message };
  }
}

test.each([false, true])('the index agrees with a scan of every cell (kinds mixed: %s)', (mixed) => {
  let fired = 0;
  const picks = fc.array(fc.array(fc.nat(), { minLength: 3, maxLength: 3 }), { minLength: 40, maxLength: 40 });
  fc.assert(
    fc.property(tables({ mixed, computed: true, maxRows: 24 }), picks, ({ table, kinds }, all) => {
      const [{ logic }] = compileModel({ decisions: [table] }, {});
      const [fast, plain] = [indexed, scanning].map((matcher) => tableCode(logic, matcher(logic)));
      const pools = kinds.map((kind) => [...valuesOf(kind), null, ...(mixed ? [...valuesOf(kind), ...ANY_VALUE] : [])]);
      for (const pick of all) {
        const inputs = Object.fromEntries(pools.map((pool, index) => [`c${index}`, pool[pick[index] % pool.length]]));
        const expected = outcomeOf(plain, inputs);
        expect(outcomeOf(fast, inputs)).toEqual(expected);
        if (expected.rows?.length) fired++;
      }
    }),
    { seed, numRuns: 120 },
  );
  expect(fired).toBeGreaterThan(1000);
});

test.each([undefined, 'Europe/Oslo'])('the index agrees with a scan when the clocks change (zone: %s)', (timeZone) => {
  const clocks = ['00:30', '01:00', '01:30', '02:00', '02:30', '03:00', '03:30'];
  const moments = ['2026-03-29', '2026-10-25'].flatMap((day) => clocks.map((clock) => `${day}T${clock}:00`));
  const cell = fc.tuple(fc.constantFrom('', '< ', '>= ', '!= ', '? > '), fc.constantFrom(...moments));
  fc.assert(
    fc.property(fc.array(cell, { minLength: 1, maxLength: 5 }), fc.constantFrom('', 'Z'), (cells, zone) => {
      const rows = cells.map(([sign, moment], index) => `${sign}@"${moment}${zone}" || ${index}`);
      const [{ logic }] = compileModel({ decisions: [table('collect', 'at: date and time || n', ...rows)] }, {});
      const [fast, plain] = [indexed, scanning].map((matcher) => tableCode(logic, matcher(logic)));
      for (const at of moments.flatMap((moment) => [moment, `${moment}Z`]))
        expect(outcomeOf(fast, { at }, { timeZone })).toEqual(outcomeOf(plain, { at }, { timeZone }));
    }),
    { seed, numRuns: 40 },
  );
});

test('the short cut for plain cells gives the tree that the parser does', () => {
  const literal = fc.oneof(
    fc.stringMatching(/^-?\d{1,5}(\.\d{1,30})?$/),
    fc.string({ unit: fc.constantFrom(...'a ,.]()/*<é😀\t') }).map((text) => `"${text}"`),
    fc.constantFrom('true', 'false'),
  );
  const one = fc.oneof(
    fc.tuple(fc.constantFrom('', '<', '<= ', '>', '>=', '=', '!= '), literal),
    fc.tuple(fc.constantFrom('[', '('), literal, fc.constant('..'), literal, fc.constantFrom(']', ')')),
  );
  fc.assert(
    fc.property(
      fc.array(one, { minLength: 1, maxLength: 4 }),
      fc.constantFrom(',', ', '),
      literal,
      (all, comma, alone) => {
        // A space at the end keeps the short cut out.
        const source = all.map((parts) => parts.join('')).join(comma);
        expect(plainTests(`${source} `)).toBeUndefined();
        expect(plainTests(source)).toEqual(parseTests(`${source} `, () => ({})));
        expect(plainExpression(alone)).toEqual({ ...parse(`${alone} `, () => ({})), to: alone.length });
      },
    ),
    { seed, numRuns: 500 },
  );
});

test('a look-up reads a few dozen nodes of the index, however many rows there are', () => {
  const shapes = {
    grid: (row) => [
      [row % 50, row % 50],
      [Math.floor(row / 50) * 2, Math.floor(row / 50) * 2 + 1],
    ],
    thresholds: (row, count) => [
      [count - row, count],
      [0, count],
    ],
    wildcards: (row, count) =>
      row % 2
        ? [
            [row, row],
            [0, count],
          ]
        : [
            [0, count],
            [row, row],
          ],
  };
  for (const [name, regionOf] of Object.entries(shapes)) {
    const count = 20_000;
    const regions = Array.from({ length: count }, (_, row) => regionOf(row, count));
    const tree = new BoxTree(regions, 2);
    let reads = 0;
    for (let row = 0; row < count; row += 200) {
      const point = regions[row].map(([first]) => first);
      let found = count;
      const counted = {
        length: 2,
        1: point[1],
        get 0() {
          reads++;
          return point[0];
        },
      };
      tree.search(point, counted, count, (hit) => (found = hit));
      expect(found).toBe(
        regions.findIndex((region) =>
          region.every(([first, last], column) => first <= point[column] && point[column] <= last),
        ),
      );
    }
    expect(reads / 100, name).toBeLessThan(100);
  }
});

test('a table of 30,000 rows finds its last row and misses past it', () => {
  const rows = Array.from({ length: 30_000 }, (_, row) => ({
    in: [`"k${row % 300}"`, `[${Math.floor(row / 300)}..${Math.floor(row / 300) + 1})`],
    out: [String(row)],
  }));
  const table = compileDecision({
    name: 'big',
    hitPolicy: 'unique',
    inputs: [{ name: 'key' }, { name: 'size' }],
    outputs: [{ name: 'row' }],
    rows,
  });
  expect(table.evaluate({ key: 'k299', size: 99.5 })).toEqual({ value: 29_999, rows: [30_000], warnings: [] });
  expect(table.evaluate({ key: 'k299', size: 100 })).toEqual({ value: null, rows: [], warnings: [] });
});
