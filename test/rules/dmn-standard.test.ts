import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, it } from 'vitest';
import { checkDecisions, compileDecision, readDecisions, writeDecisions } from '../../src/rules/index.js';
import { Linker } from '../../src/rules/sets/linker.js';
import { listLibraries } from '../../src/site/rule-sets/rule-imports.js';
import { readRuleFile } from '../../src/tools/cli/rule-file.js';
import { scratch } from '../support/host.js';

const fixture = (name) => readFileSync(fileURLToPath(new URL(`dmn-files/${name}`, import.meta.url)), 'utf8');
const tag = (name, ...parts) => `<${name}>${parts.join('')}</${name.split(' ')[0]}>`;
const feel = (name, source) => tag(name, tag('text', `<![CDATA[${source}]]>`));
const literal = (source) => feel('literalExpression', source);
const file = (namespace, ...parts) =>
  tag(`definitions xmlns="https://www.omg.org/spec/DMN/20230324/MODEL/" namespace="${namespace}"`, ...parts);
const node =
  (kind) =>
  (name, type, ...parts) =>
    tag(`${kind} id="${name}" name="${name}"`, `<variable name="${name}" typeRef="${type}"/>`, ...parts);
const [decision, input, knowledge, service] = [
  'decision',
  'inputData',
  'businessKnowledgeModel',
  'decisionService',
].map(node);
const needs = (...all) =>
  all.map((href) => tag('informationRequirement', `<requiredDecision href="${href}"/>`)).join('');
const imports = (name, namespace) => `<import name="${name}" namespace="${namespace}"/>`;
const type = (name, base, allowed = '') =>
  tag(`itemDefinition name="${name}"`, tag('typeRef', base), allowed && feel('allowedValues', allowed));

const read = (content, ...others) =>
  readDecisions(content, { fileName: 'a.dmn', imports: others.map((bytes, at) => ({ fileName: `${at}.dmn`, bytes })) });
const run = (model, name, inputs = {}) => compileDecision(model, { decision: name }).evaluate(inputs).value;

async function expectToSurvive(model, formats = ['json', 'dmn', 'xlsx']) {
  for (const fileName of formats.map((format) => `a.${format}`))
    expect(await readDecisions(await writeDecisions(model, { fileName }), { fileName })).toEqual(model);
}

describe('a fault', () => {
  const content = file(
    'urn:a',
    decision('good', '', literal('1')),
    decision('typo', '', literal('1 +')),
    decision('java', '', tag('functionDefinition kind="Java"', tag('context'))),
    decision('user', '', needs('#java', '#good'), literal('good')),
  );

  it('stops its decision and those that require it, in every form of the model', async () => {
    const model = await read(content);
    expect(model.faulty).toEqual(['typo', 'java']);
    expect(run(model, 'good')).toBe(1);
    expect(() => run(model, 'typo')).toThrow(/^"typo": Line 1/);
    expect(() => run(model, 'user')).toThrow(/^"java", line 1, .*the kind "Java"/);
    expect(() => checkDecisions(model)).toThrow(/"typo".*\n"java"/s);
    await expectToSurvive(model, ['json']);
    await expect(writeDecisions(model, { fileName: 'a.dmn' })).rejects.toThrow(
      /^"java".*would lose it.*the kind "Java"/,
    );
    await expectToSurvive(
      await read(file('urn:a', decision('good', '', literal('1')), decision('typo', '', literal('1 +')))),
      ['dmn'],
    );
    await expect(writeDecisions(model, { fileName: 'a.csv' })).rejects.toThrow('the kind "Java"');
    await expect(
      readDecisions(JSON.stringify({ ...model, faulty: undefined }), { fileName: 'a.json' }),
    ).rejects.toThrow('"typo"');
  });

  it("stops a site's rule set only if it needs that decision, and the store's in any case", async () => {
    const document = { kind: 'table', model: await read(content) } as const;
    const link = (code, isStrict) =>
      new Linker(new Map([[code, { document }]]), new Map(), { isPinned: true, isStrict }).get(code);
    expect(link('good', false).code).toBe('good');
    expect(() => link('user', false)).toThrow('Java');
    expect(() => link('good', true)).toThrow('Java');
  });

  it.each(['> >', '"a",,'])('in the allowed values %s stops only the readers of that input', async (allowed) => {
    const model = await read(
      file(
        'urn:a',
        type('t', 'string', allowed),
        input('x', 't'),
        decision('a', '', literal('x')),
        decision('b', '', literal('2')),
      ),
    );
    expect(run(model, 'b')).toBe(2);
    expect(() => run(model, 'a')).toThrow('The allowed values of "x"');
  });
});

describe('a decision with no logic', () => {
  it('is a fault if nothing requires it', async () => {
    const model = await read(fixture('no-logic-a.dmn'));
    expect(run(model, 'band', { tons: 4 })).toBe('light');
    expect(() => run(model, 'signOff')).toThrow('"signOff": It has no table or expression.');
  });

  it('refuses a value that its type does not allow', async () => {
    const model = await read(
      file('urn:a', type('t', 'number', '1, 2'), decision('n', 't'), decision('d', '', needs('#n'), literal('n'))),
    );
    expect(run(model, 'd', { n: '2' })).toBe(2);
    expect(() => run(model, 'd', { n: 3 })).toThrow('The input n is 3, which its type does not allow.');
  });

  it('is otherwise given by the caller', async () => {
    const model = await read(
      file('urn:a', decision('due', 'date'), decision('d', '', needs('#due'), literal('due.year'))),
    );
    expect(run(model, 'd', { due: '2026-03-01' })).toBe(2026);
    expect(() => run(model, 'd')).toThrow('The input due is missing');
    await expectToSurvive(model);
  });
});

describe('imports', () => {
  const base = file(
    'urn:base',
    type('tSize', 'number', '[1..9]'),
    input('size', 'tSize'),
    decision('rate', '', literal('size * 10')),
    decision('fee', 'number', needs('#rate'), literal('if rate instance of tSize then rate + 1 else 0')),
    decision('unused', '', literal('1 +')),
  );
  const middle = file(
    'urn:middle',
    imports('base', 'urn:base'),
    decision('rate', '', needs('urn:base#fee'), literal('base.fee * 2')),
  );
  const top = file(
    'urn:top',
    imports('mid', 'urn:middle'),
    imports('b', 'urn:base'),
    decision(
      'rate',
      '',
      needs('urn:middle#rate', 'urn:base#rate', 'urn:base#size'),
      literal('[mid.rate, b.rate, b.size]'),
    ),
  );

  it('nest, keep the names of each file apart, and leave a model that stands alone', async () => {
    const model = await read(top, '<broken', middle, base);
    expect(run(model, undefined, { size: '3' })).toEqual([62, 30, 3]);
    expect(() => run(model, undefined, { size: 10 })).toThrow('The input size is 10, which is not one of [1..9].');
    expect(checkDecisions(model)).toEqual([]);
    await expectToSurvive(model);
  });

  it('are refused when missing, ambiguous or circular, or when two inputs clash', async () => {
    await expect(read(middle)).rejects.toThrow('has the namespace "urn:base"');
    await expect(read(middle, base, base)).rejects.toThrow('Both "0.dmn" and "1.dmn"');
    await expect(read(middle, file('urn:base', imports('m', 'urn:middle')))).rejects.toThrow(
      'urn:middle → urn:base → urn:middle',
    );
    await expect(read(middle.replace('<decision', `${input('size', 'string')}<decision`), base)).rejects.toThrow(
      'another type',
    );
  });

  it('are read from beside a file', async () => {
    const [main, shared] = [fixture('import-a/main.dmn'), fixture('import-a/shared.dmn')];
    const folder = scratch({
      'main.dmn': main,
      'shared.dmn': shared,
      'broken.dmn': '<',
      'empty.dmn': file('urn:empty'),
    });
    const { model } = (await readRuleFile(join(folder, 'main.dmn'), {})) as never;
    expect(run(model, undefined, { net: 50 })).toBe(60);
    expect(listLibraries(folder)).toEqual(['shared.dmn']);
  });
});

describe('a decision service', () => {
  const refer = (kind, id) => `<${kind} href="#${id}"/>`;
  const content = file(
    'urn:a',
    input('tons', 'number'),
    decision('rate', 'number', literal('100')),
    decision('net', '', needs('#rate'), literal('tons * rate')),
    decision('gross', '', needs('#net'), literal('net + 1')),
    service(
      'quote',
      '',
      refer('outputDecision', 'net'),
      refer('outputDecision', 'gross'),
      refer('inputDecision', 'rate'),
      refer('inputData', 'tons'),
    ),
    decision(
      'both',
      '',
      needs('#net', '#quote'),
      literal('[quote(2, 3).gross, quote(rate: 1, tons: [4]).net, quote("x", 1), net]'),
    ),
  );

  it('runs by name, and as a function that leaves the caller as it was', async () => {
    const model = await read(content);
    expect(run(model, 'quote', { tons: '2', rate: 5 })).toEqual({ net: 10, gross: 11 });
    expect(() => run(model, 'quote', { tons: 2 })).toThrow('The input rate is missing');
    expect(run(model, 'both', { tons: 1 })).toEqual([7, 4, null, 100]);
    await expectToSurvive(model);
  });

  it('does not need the logic of its input decisions', async () => {
    expect(run(await read(content.replace('100', '1 +')), 'quote', { tons: 2, rate: 5 })).toEqual({
      net: 10,
      gross: 11,
    });
  });
});

describe('types', () => {
  const component = (name, base) => tag(`itemComponent name="${name}"`, tag('typeRef', base));
  const types = [
    type('tMode', 'string', '"rail", "road"'),
    tag('itemDefinition name="tLeg"', component('mode', 'tMode'), component('next', 'tLeg')),
    tag('itemDefinition name="tLegs" isCollection="true"', tag('typeRef', 'tLeg')),
    knowledge(
      'first',
      '',
      tag('encapsulatedLogic', '<formalParameter name="leg" typeRef="tLeg"/>', literal('leg.mode')),
    ),
  ].join('');
  const box = (name, boxes) => tag(name, ...Object.entries(boxes).map(([part, source]) => tag(part, literal(source))));

  it.each([
    ['string', literal('1'), null],
    ['tMode', literal('["rail"]'), 'rail'],
    ['tMode', literal('"air"'), null],
    ['tLegs', literal('{mode: "rail", next: null}'), [{ mode: 'rail', next: null }]],
    ['tLeg', literal('{mode: "rail", next: {mode: 1, next: null}}'), null],
    ['', literal('[first([{mode: "road", next: null}]), first({mode: "road"})]'), ['road', null]],
    ['', literal('["air" instance of tMode, [1] instance of tLegs]'), [true, false]],
    ['', tag('context', tag('contextEntry', '<variable name="a" typeRef="number"/>', literal('[2]'))), { a: 2 }],
    ['', box('conditional', { if: '"yes"', ...Object.fromEntries([['then', '1']]), else: '2' }), null],
    ['', box('filter', { in: '[1, 2]', match: 'if item = 1 then true else "no"' }), null],
    ['', box('some iteratorVariable="n"', { in: '[true, 2]', satisfies: 'n' }), null],
  ])('check and convert result %#', async (typeRef, logic, value) => {
    const model = await read(file('urn:a', types, decision('d', typeRef, needs('#first'), logic)));
    const result = compileDecision(model).evaluate();
    expect(result.value).toEqual(value);
    if (value === null) expect(result.warnings).toHaveLength(1);
    await expectToSurvive(model, ['json', 'dmn']);
  });

  it("refuse a value that an input's items or components do not allow", async () => {
    const modes = await read(fixture('list-allowed-a.dmn'));
    expect(run(modes, 'legs', { modes: ['rail', 'road'] })).toBe(2);
    expect(run(modes, 'legs', { modes: 'rail' })).toBe(1);
    expect(() => run(modes, 'legs', { modes: 'air' })).toThrow('The input modes has "air"');
    expect(() => run(modes, 'legs', { modes: ['rail', 'air'] })).toThrow(
      'The input modes has "air", which is not one of "rail","road".',
    );
    const legs = await read(file('urn:a', types, input('legs', 'tLegs'), decision('d', '', literal('count(legs)'))));
    expect(() => run(legs, 'd', { legs: [{ mode: 'sea' }] })).toThrow('The input legs.mode is "sea"');
    await expectToSurvive(legs);
  });

  it("are only suggestions in Camunda's files", async () => {
    expect(run(await read(file('http://camunda.org/schema/1.0/dmn', decision('d', 'string', literal('1')))), 'd')).toBe(
      1,
    );
  });
});

it('checks for a missing type, a mistyped constant and a wrong count of arguments, which all still run', async () => {
  const model = await read(
    file(
      'urn:a',
      imports('L', 'urn:missing'),
      input('x', 'L.tSize'),
      knowledge('f', '', tag('encapsulatedLogic', '<formalParameter name="a"/>', literal('a'))),
      decision('text', 'number', literal('"12"')),
      decision('calls', '', needs('#f'), literal('[f(x), f(1, 2)]')),
      decision('hides', '', needs('#f'), literal('{f: function(a, b) b, r: f(1, 2)}.r')),
    ),
  );
  expect(checkDecisions(model).map(({ severity, decision, message }) => `${severity} ${decision}: ${message}`)).toEqual(
    [
      'error x: This input takes any value, since its type "L.tSize" is in an import that is missing.',
      'error text: Its result is always null, since "12" is not of the type number.',
      'error calls: f(1, 2) is always null, since "f" takes (a).',
    ],
  );
  expect(run(model, 'calls', { x: 5 })).toEqual([5, null]);
  await expectToSurvive(model, ['json', 'dmn']);
});

it('runs and writes a chain of 6,000 decisions', async () => {
  const links = Array.from({ length: 5999 }, (_, at) =>
    decision(`d${at}`, '', needs(`#d${at + 1}`), literal(`d${at + 1} + 1`)),
  );
  const model = await read(file('urn:a', links.join(''), decision('d5999', '', literal('1'))));
  expect(run(model, undefined)).toBe(6000);
  await expectToSurvive(model, ['dmn']);
}, 60_000);
