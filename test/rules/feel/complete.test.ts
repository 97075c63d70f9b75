import fc from 'fast-check';
import { completeFeel } from 'polysite/rules';
import { expect, test } from 'vitest';

const OPTIONS = {
  inputs: {
    score: 'number',
    'days in stock': 'integer',
    placed: 'date and time',
    order: { 'ship date': 'date', lines: [{ price: 'number', 'net-weight': 'number' }] },
  },
  functions: { 'port fee': { parameters: ['port'], run: () => 1 } },
} as const;

/** `|` marks the cursor. */
function complete(marked, more = {}) {
  const source = marked.replace('|', '');
  const { from, to, suggestions } = completeFeel(source, marked.indexOf('|'), { ...OPTIONS, ...more });
  return { replaced: source.slice(from, to), labels: suggestions.map(({ label }) => label), suggestions };
}

test.each([
  ['1 + SCO|', 'SCO', ['score']],
  ['sc|ore + 1', 'score', ['score']],
  ['days in s|', 'days in s', ['days in stock']],
  ['days i|n stock > 1', 'days in stock', ['days in stock']],
  ['if score > 1 and upper c|', 'upper c', ['upper case']],
  ['score-sco|', 'sco', ['score']],
  ['stoc|', 'stoc', ['days in stock']],
  ['order.|', '', ['ship date', 'lines']],
  ['abs(order.ship d|', 'ship d', ['ship date']],
  ['order.lines.net-|', 'net-', ['net-weight']],
  ['order.lines[1].|', '', ['price', 'net-weight']],
  ['order.lines[pri|', 'pri', ['price']],
  ['order.lines[item.p|]', 'p', ['price']],
  ['order.ship date.|', '', ['year', 'month', 'day', 'weekday']],
  ['placed.time offset.h|', 'h', ['hours']],
  ['today().y|', 'y', ['year']],
  ['@"P1Y".|', '', ['years', 'months']],
  ['for my line in order.lines return my line.p|', 'p', ['price']],
  ['some one in [1], other in on|', 'on', ['one']],
  ['[for zed in [1] return zed, ze|', '', []],
  ['{zed: order, b: zed.l|', 'l', ['lines']],
  ['{a: {zed: 1}, b: ze|', '', []],
  ['{a: {zed: 1}}.a.|', '', ['zed']],
  ['function(zed: date) zed.m|', 'm', ['month']],
  ['substring("a", start p|', 'start p', ['start position:']],
  ['if score > 1 th|', 'th', ['then']],
  ['if score > 1 then 2 e|', 'e', ['else']],
  ['for x in [1] |', '', ['return', 'and', 'or', 'in', 'between', 'instance of']],
  ['score instance of nu|', 'nu', ['number', 'Null']],
  ['for sco|', '', []],
  ['"sco|', '', []],
  ['"sco|re"', '', []],
  ['1 // sco|', '', []],
  ['1 + 2|', '', []],
])('%s', (marked, replaced, labels) => expect(complete(marked)).toMatchObject({ replaced, labels }));

test('inputs come before functions, each with its type or parameters', () => {
  expect(complete('p|').suggestions.slice(0, 2)).toEqual([
    { label: 'placed', kind: 'input', detail: 'date and time' },
    { label: 'port fee', kind: 'function', detail: '(port)' },
  ]);
});

test("a cell also has its column's value, and else", () => {
  expect(complete('?.y|', { cell: 'date' }).labels).toEqual(['year']);
  expect(complete('> 1, inp|', { cell: 'number' }).labels).toEqual(['input']);
  expect([complete('el|', { cell: 'any' }).labels, complete('el|').labels]).toEqual([
    ['else', 'get or else'],
    ['get or else'],
  ]);
});

test('any text and offset give a range within the text', () => {
  const words =
    'order . lines [ ] ( ) { } , : for in return then else function date < > " 1 instance of constructor'.split(' ');
  fc.assert(
    fc.property(fc.array(fc.constantFrom(...words)), fc.integer({ min: -5, max: 60 }), (parts, offset) => {
      const source = parts.join(' ');
      const { from, to } = completeFeel(source, offset, OPTIONS);
      return from >= 0 && from <= to && to <= source.length;
    }),
    { seed: 6, numRuns: 500 },
  );
  expect(complete(`${'('.repeat(500)}|`).labels).toEqual([]);
});
