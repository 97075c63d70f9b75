import { expect, test } from 'vitest';
import { compileDecision, readDecisions } from '../../src/rules/index.js';

const [CAMUNDA, FLOWABLE] = ['http://camunda.org/schema/1.0/dmn', 'http://www.flowable.org/dmn'];

function file(namespace, { column = 'x', type = '', cell = '-', output = '"yes"', cellAttributes = '', values = '' }) {
  const text = (source) => `<text><![CDATA[${source}]]></text>`;
  return `<definitions xmlns="https://www.omg.org/spec/DMN/20191111/MODEL/" name="d" namespace="${namespace}">
    <decision id="d" name="d"><decisionTable hitPolicy="FIRST">
      <input><inputExpression ${type && `typeRef="${type}"`}>${text(column)}</inputExpression>${values && `<inputValues>${text(values)}</inputValues>`}</input>
      <output name="result"/>
      <rule><inputEntry ${cellAttributes}>${text(cell)}</inputEntry><outputEntry>${text(output)}</outputEntry></rule>
      <rule><inputEntry>${text('')}</inputEntry><outputEntry>${text('null')}</outputEntry></rule>
    </decisionTable></decision></definitions>`;
}

const read = (namespace, parts) => readDecisions(file(namespace, parts), { fileName: 'd.dmn' });
const run = async (namespace, parts, inputs) => compileDecision(await read(namespace, parts)).evaluate(inputs).value;
const wrapped = (source) => `\${${source}}`;

test.each([
  ["== 'north'", '"north"'],
  ["'north'", '"north"'],
  ['!= "a"', '!= "a"'],
  ['>= 10', '>= 10'],
  ['== limit', '= limit'],
  [wrapped('x lt 0.2'), '< 0.2'],
  ["< fn_date('2026-01-31')", '< date("2026-01-31")'],
  ['"a", "b"', '"a", "b"'],
  ['[1..5]', '[1..5]'],
])("Flowable's cell %s is %s", async (cell, feel) => {
  expect((await read(FLOWABLE, { cell })).decisions[0].rows[0].in).toEqual([feel]);
});

test.each([
  [".startsWith('MS')", { x: 'MSKU' }, { x: 'CMAU' }],
  [".contains('K')", { x: 'MSKU' }, { x: 'CMAU' }],
  [".contains('K')", { x: ['K'] }, { x: ['KK'] }],
  ['#{x >= 0.4 && x <= 0.7}', { x: 0.5 }, { x: 0.8 }],
  [wrapped('other > 1 || flag'), { x: null, other: 0, flag: true }, { x: true, other: 0, flag: false }],
  [wrapped('other > 1'), { x: false, other: 2 }, { x: false, other: 0 }],
  [wrapped('not empty x'), { x: 'a' }, { x: '' }],
  [wrapped('!(x > 3)'), { x: null }, { x: 4 }],
])('the cell %s takes %j and not %j', async (cell, taken, left) => {
  expect([await run(FLOWABLE, { cell }, taken), await run(FLOWABLE, { cell }, left)]).toEqual(['yes', null]);
});

test.each([
  ["'it\\'s \"so\"'", {}, 'it\'s "so"'],
  [wrapped('a - (b - 1) * 2'), { a: 10, b: 3 }, 6],
  [wrapped('a / (b / 2)'), { a: 8, b: 4 }, 4],
  ['a % 3', { a: -7 }, -1],
  ['a div 2', { a: 7 }, 3.5],
  ["a > 1 ? 'big' : a == 1 ? 'one' : 'small'", { a: 1 }, 'one'],
  ['a && b', { a: true, b: null }, false],
  ['!a', { a: null }, true],
  ['a.b ne c.d', { a: { b: 1 }, c: { d: 2 } }, true],
  ['`net weight` + 1', { 'net weight': 2 }, 3],
  ['empty weight', { 'empty weight': 2200 }, 2200],
])("Camunda's output %s", async (output, inputs, expected) => {
  expect(await run(CAMUNDA, { output }, { x: 1, ...inputs })).toEqual(expected);
});

test('a name in backticks that FEEL would read as a test is refused', async () => {
  await expect(read(CAMUNDA, { output: '`days in yard` + 1' })).rejects.toThrow('`');
});

test('a column in JUEL is computed, and a cell in JUEL can name the column by cellInput', async () => {
  const parts = { column: 'truck.depot == job.depot', type: 'boolean', cell: 'true' };
  expect(await run(CAMUNDA, parts, { truck: { depot: 'N' }, job: { depot: 'N' } })).toBe('yes');
  expect(await run(CAMUNDA, parts, { truck: { depot: 'N' }, job: { depot: 'S' } })).toBe(null);
  const named = { cell: 'cellInput % 2 == 0', cellAttributes: 'expressionLanguage="juel"' };
  expect([await run(CAMUNDA, named, { x: 4 }), await run(CAMUNDA, named, { x: 5 })]).toEqual(['yes', null]);
});

test.each([
  [FLOWABLE, { column: 'not vip', cell: 'true' }, { vip: false }],
  [FLOWABLE, { column: 'empty a', cell: 'true' }, { a: '' }],
  [FLOWABLE, { cell: '> 5 and x < 10' }, { x: 7 }],
  [FLOWABLE, { cell: 'not("a")' }, { x: 'b' }],
  [FLOWABLE, { column: 'a + b', cell: '3' }, { a: '1', b: '2' }],
  [FLOWABLE, { type: 'number', cell: wrapped("x == '5' || x == '6'") }, { x: 5 }],
  [FLOWABLE, { type: 'boolean', cell: "== 'true'" }, { x: true }],
  [CAMUNDA, { column: 'a and not b', type: 'boolean', cell: 'true' }, { a: true, b: false }],
  [CAMUNDA, { column: 'experience mod factor', cell: '> 1' }, { 'experience mod factor': 1.5 }],
  [CAMUNDA, { column: "driver's age", cell: '> 1' }, { "driver's age": 30 }],
  [CAMUNDA, { column: 'discount %', cell: '> 1' }, { 'discount %': 5 }],
  [CAMUNDA, { column: 'a[1]', cell: '"x"' }, { a: ['x', 'y'] }],
])('in %s, %j takes %j', async (namespace, parts, inputs) => {
  expect(await run(namespace, parts, inputs)).toBe('yes');
});

test("an index is refused where the tool's language is JUEL, and so is a negated cell in single quotes", async () => {
  const old = file(CAMUNDA, { column: 'a[1]' }).replace(
    /https:[^"]*MODEL\//,
    'http://www.omg.org/spec/DMN/20151101/dmn.xsd',
  );
  for (const content of [old, file(FLOWABLE, { column: 'a[1]' }), file(CAMUNDA, { cell: "not('x')" })])
    await expect(readDecisions(content, { fileName: 'd.dmn' })).rejects.toThrow('JUEL');
});

test('quoted digits in a column of numbers are a number in Flowable', async () => {
  expect(await run(FLOWABLE, { type: 'number', cell: '== "1"' }, { x: 1 })).toBe('yes');
});

test.each([
  [wrapped('rates.lookUp(x)'), 'the method lookUp'],
  [wrapped("collection:contains(x, 'a')"), '"collection:contains"'],
  [`total ${wrapped('x')}`, 'cannot translate'],
  [wrapped(`${'('.repeat(60)}1${')'.repeat(60)}`), 'so deep'],
  [wrapped(`x${' % x'.repeat(40)}`), 'so long'],
])('%s is refused in one message that names JUEL', async (output, part) => {
  const { faults } = await read(FLOWABLE, { output }).catch((error) => error);
  expect(faults.map(({ message }) => message)).toEqual([expect.stringContaining(part)]);
  expect(faults[0].message).toContain('JUEL');
});

test("predefined values are suggestions in Camunda's and Flowable's files, and enforced in others", async () => {
  const parts = { type: 'string', values: '"IMPORT","EXPORT"' };
  for (const namespace of [CAMUNDA, FLOWABLE]) expect(await run(namespace, parts, { x: 'TRANSIT' })).toBe('yes');
  await expect(run('urn:other', parts, { x: 'TRANSIT' })).rejects.toThrow('is not one of');
});
