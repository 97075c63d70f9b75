import { expect, test } from 'vitest';
import { evaluateFeel, toTypedJson } from '../../../src/rules/index.js';

test.each([
  ['[is defined(absent), is defined(box.absent), is defined(box.size), is defined(null)]', [false, false, true, false]],
  ['[get or else(absent, 1), get or else(box.size, 1), get or else(default: 2, value: absent)]', [1, 40, 2]],
  ['get or else(false, true)', false],
  ['assert(box.size, box.size > 0)', 40],
  ['[trim("  a b "), is blank(" \\t"), is blank("a")]', ['a b', true, false]],
  ['extract("MSKU 12 and 345", "[0-9]+")', ['12', '345']],
  ['[to base64("größe"), from base64("Z3LDtsOfZQ==")]', ['Z3LDtsOfZQ==', 'größe']],
  ['to json({a: [1.10, null, "x\\""], on: date("2026-01-31")})', '{"a":[1.1,null,"x\\""],"on":"2026-01-31"}'],
  ['from json("{\\"a\\": [9007199254740993]}").a[1] - 9007199254740992', 1],
  ['[is empty([]), is empty([null])]', [true, false]],
  ['duplicate values([1, 2, 1.0, 3, 2, 1])', [1, 2]],
  ['partition([1, 2, 3, 4, 5], 2)', [[1, 2], [3, 4], [5]]],
  [
    '[get value({a: {b: 1}}, ["a", "b"]), get value({a: 1}, ["a", "b"]), get value(context: box, key: "size")]',
    [1, null, 40],
  ],
  ['put all([put({}, "a", 1), {b: 2}])', { a: 1, b: 2 }],
  ['last day of month(date("2028-02-03"))', { $date: '2028-02-29' }],
  ['date and time(@"2026-07-01T10:00:00", "Europe/Oslo")', { $dateTime: '2026-07-01T10:00:00@Europe/Oslo' }],
  ['date and time(@"2026-07-01T10:00:00Z", "Europe/Oslo")', { $dateTime: '2026-07-01T12:00:00@Europe/Oslo' }],
  ['[string length(uuid()), uuid() = uuid(), random number() in [0..1)]', [36, false, true]],
  ['uuid = null and partition = null', true],
])('%s', (source, expected) => {
  const { value, warnings } = evaluateFeel(source, { box: { size: 40 } });
  expect([toTypedJson(value), warnings]).toEqual([expected, []]);
});

test.each(['partition([1], 0)', 'from json("{")', 'from base64("*")', 'date and time(now(), "Mars/Base")'])(
  '%s is null, with a warning',
  (source) => expect(evaluateFeel(source, {})).toMatchObject({ value: null, warnings: [expect.anything()] }),
);

test('a failed assertion ends the evaluation', () => {
  expect(() => evaluateFeel('assert(1, null, "no weight")', {})).toThrow('An assertion failed: no weight');
});
