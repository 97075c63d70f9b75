import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { compileDecision, readDecisions, writeDecisions } from '../../src/rules/index.js';

const DMN_15 = 'https://www.omg.org/spec/DMN/20230324/MODEL/';
const fixture = (name) => readFileSync(new URL(`dmn-files/${name}`, import.meta.url));
const read = (content) => readDecisions(content, { fileName: 'test.dmn' });
const run = async (content, inputs = {}, decision = undefined) =>
  compileDecision(await read(content), { decision }).evaluate(inputs).value;

const file = (body, attributes = '', uri = DMN_15) => `<definitions xmlns="${uri}" ${attributes}>${body}</definitions>`;
const CAMUNDA = 'namespace="http://camunda.org/schema/1.0/dmn"';
const tag = (name, ...parts) => `<${name}>${parts.join('')}</${name.split(' ')[0]}>`;
const feel = (name, source) => tag(name, tag('text', `<![CDATA[${source}]]>`));
const literal = (source) => feel('literalExpression', source);
const decision = (name, ...parts) => tag(`decision id="${name}" name="${name}"`, ...parts);
const needs = (href) => tag('informationRequirement', `<requiredDecision href="${href}"/>`);
const input = (name, type) =>
  tag(`inputData id="${name}" name="${name}"`, `<variable name="${name}" typeRef="${type}"/>`);
const entry = (name, box) => tag('contextEntry', name ? `<variable name="${name}"/>` : '', box);
const column = (source, type = '') => tag('input', feel(`inputExpression typeRef="${type}"`, source));
const rule = (test, result, ...rest) => tag('rule', feel('inputEntry', test), feel('outputEntry', result), ...rest);
const table = (policy, ...parts) => tag(`decisionTable hitPolicy="${policy}"`, ...parts);
const one = (...parts) => file(decision('d', ...parts));

describe('files as tools save them', () => {
  it("reads Camunda's, whose results go by id, output name and variable", async () => {
    const content = fixture('camunda.dmn');
    expect(await run(content, { tonnes: '31', hours: 5 })).toBe('quay');
    expect(await run(content, { tonnes: 31, hours: 1 })).toBe('stack');
    expect(await run(content, { tonnes: 3 }, 'weight-class')).toEqual({ band: null, cranes: 1 });
    const model = await read(content);
    expect(model.inputs).toBeUndefined();
    expect(model.decisions[0].inputs[1]).toEqual({ name: 'weight-class.cranes', label: 'Cranes', type: 'integer' });
    expect(model.decisions[0].rows[0]).toEqual({
      id: 'Rule_1',
      in: ['"heavy"', '? > 1 and "n" != ""', 'true'],
      out: ['"quay"'],
      note: 'Two cranes, at once',
    });
  });

  it('reads DMN 1.1, with its prefixes, item definitions and a knowledge model', async () => {
    const content = fixture('kie-1.1.dmn');
    const { inputs, decisions } = await read(content);
    expect(inputs).toEqual({
      Box: { cargo: 'string', 'days in yard': 'number', seals: ['date and time'], twin: 'any' },
    });
    expect(decisions[0]).toMatchObject({
      description: 'Where it is checked',
      inputs: [{ name: 'Box.cargo', label: 'Cargo', type: 'string', allowed: '"dry", "cold"' }],
      outputs: [{ name: 'Red/Green lane', allowed: '"red", "green"' }],
    });
    expect(await run(content, { Box: { cargo: 'cold', 'days in yard': '4' } })).toBe(24.4);
    expect(await run(content, { Box: { cargo: 'dry', 'days in yard': 1 } })).toBe(0);
  });

  it.each(['camunda.dmn', 'kie-1.1.dmn'])('writes %s and reads the same again', async (name) => {
    const model = await read(fixture(name));
    expect(await read(await writeDecisions(model, { fileName: 'a.xml' }))).toEqual(model);
  });

  it.each(['http://www.omg.org/spec/DMN/20180521/MODEL/', 'https://www.omg.org/spec/DMN/20211108/MODEL/'])(
    'reads %s',
    async (uri) => {
      expect(await run(file(decision('d', literal('1 + 1')), '', uri))).toBe(2);
    },
  );

  it('reads byte-order marks, UTF-16 and a declared encoding', async () => {
    const declared = (encoding, text = 'é€') =>
      `<?xml version="1.0" encoding="${encoding}"?>${one(literal(`"${text}"`))}`;
    const wide = Buffer.from(`\uFEFF${declared('UTF-16')}`, 'utf16le');
    const narrow = Buffer.from(declared('windows-1252', '\xe9\x80'), 'latin1');
    for (const content of [
      `\uFEFF${declared('UTF-8')}`,
      wide,
      Buffer.from(wide).swap16(),
      narrow,
      declared('ISO-8859-1'),
    ])
      expect(await run(content)).toBe('é€');
    await expect(read(Buffer.from(declared('UTF-8', '\xe9'), 'latin1'))).rejects.toThrow('not valid UTF-8');
    await expect(read(Buffer.from(declared('runes', '\xe9'), 'latin1'))).rejects.toThrow('cannot be read as "runes"');
  });

  it('keeps annotations, under their headings where there are several', async () => {
    const notes = [feel('annotationEntry', 'old'), feel('annotationEntry', '2019')];
    const box = table(
      'UNIQUE',
      column('a'),
      '<output/><annotation name="Why"/><annotation name="Since"/>',
      rule('1', '-', ...notes),
    );
    expect((await read(one(box))).decisions[0].rows).toEqual([{ in: ['1'], out: [''], note: 'Why: old\nSince: 2019' }]);
  });

  it("reads Camunda's cellInput, and a column of conditions", async () => {
    const model = (source, test) =>
      file(decision('d', table('UNIQUE', column(source, 'string'), '<output/>', rule(test, '1'))), CAMUNDA);
    expect(await run(model('a', 'starts with(cellInput, "x")'), { a: 'xy' })).toBe(1);
    expect(await run(model('', 'a = "x"'), { a: 'x' })).toBe(1);
    await expect(read(model('', '"x"'))).rejects.toThrow('is not a boolean');
  });
});

describe('sloppy models', () => {
  it('trusts the cells over a typeRef', async () => {
    const box = table('UNIQUE', column('age', 'string'), '<output typeRef="string"/>', rule('> 17', '5'));
    expect(await run(file(input('age', 'string') + decision('d', box)), { age: 18 })).toBe(5);
    const dated = table(
      'UNIQUE',
      column('at', 'date'),
      '<output/>',
      rule('> date and time("2026-01-01T12:00:00")', '1'),
    );
    expect(await run(one(dated), { at: '2026-01-01T13:00:00' })).toBe(1);
  });

  it('takes a collection in a column that names the type of its items', async () => {
    const types = tag(
      'itemDefinition name="tTags" isCollection="true"',
      tag('typeRef', 'string'),
      feel('allowedValues', '"a", "b"'),
    );
    const box = table(
      'COLLECT',
      column('tags', 'string'),
      '<output typeRef="tTags"/>',
      rule('list contains(?, "a")', '"b"'),
    );
    expect(await run(file(types + input('tags', 'tTags') + decision('d', box)), { tags: ['b', 'a'] })).toEqual(['b']);
  });

  it('ranks by row with no output values, and an output that they lack last', async () => {
    const ranked = (policy, output) => one(table(policy, column('a'), output, rule('-', '"x"'), rule('-', '"y"')));
    expect(await run(ranked('PRIORITY', '<output/>'))).toBe('x');
    expect(await run(ranked('OUTPUT ORDER', '<output/>'))).toEqual(['x', 'y']);
    expect(await run(ranked('OUTPUT ORDER', tag('output', feel('outputValues', '"y"'))))).toEqual(['y', 'x']);
  });

  it('converts to and from a list of one', async () => {
    const types = tag('itemDefinition name="tList" isCollection="true"', tag('typeRef', 'number'));
    const typed = (type, source) =>
      file(types + decision('d', `<variable name="d" typeRef="${type}"/>`, literal(source)));
    expect(await run(typed('number', '[1, 5][item > 2]'))).toBe(5);
    expect(await run(typed('tList', '2 + 3'))).toEqual([5]);
  });
});

describe('boxed expressions', () => {
  const parts = (boxes) => Object.entries(boxes).map(([name, source]) => tag(name, literal(source)));
  const binding = (name, source) => tag('binding', `<parameter name="${name}"/>`, literal(source));
  const twice = tag('functionDefinition', '<formalParameter name="an n"/>', literal('an n * 2'));
  const sized = table('FIRST', column('n'), '<output/>', rule('> Cut-off', '"big"'), rule('-', '"small"'));

  it.each([
    [
      tag('context', entry('a-b', literal('1 // one')), entry('Rate (%)', literal('a-b + 1')), entry('none', '')),
      { 'a-b': 1, 'Rate (%)': 2, none: null },
    ],
    [tag('context', entry('result', literal('4')), entry('', literal('result + 1'))), 5],
    [tag('list', literal('1'), tag('list', literal('"a"')), tag('list')), [1, ['a'], []]],
    [tag('relation', '<column name="a"/><column name="b"/>', tag('row', literal('1'), literal('2'))), [{ a: 1, b: 2 }]],
    [tag('relation', '<column name="x"/><column name="b"/>', tag('row', literal('1'), literal('x'))), [{ x: 1, b: 7 }]],
    [tag('context', entry('f', twice), entry('', tag('invocation', literal('f'), binding('an n', 'x')))), 14],
    [tag('invocation', twice, binding('an n', '3')), 6],
    [tag('conditional', ...parts({ if: 'x > 9', else: '2' }), tag('then', literal('1'))), 2],
    [tag('filter', ...parts({ in: '[1, 8, 9]', match: 'item > x' })), [8, 9]],
    [tag('for iteratorVariable="n"', ...parts({ in: '1..3', return: 'n * x' })), [7, 14, 21]],
    [tag('some iteratorVariable="n"', ...parts({ in: '[1, 8]', satisfies: 'n > x' })), true],
    [tag('every iteratorVariable="n"', ...parts({ in: '[1, 8]', satisfies: 'n > x' })), false],
    [
      tag(
        'context',
        entry('Cut-off', literal('x')),
        entry('', tag('for iteratorVariable="n"', tag('in', literal('[1, 8]')), tag('return', sized))),
      ),
      ['small', 'big'],
    ],
  ])('runs box %#', async (box, value) => {
    expect(await run(file(input('x', 'number') + decision('d', box)), { x: 7 })).toEqual(value);
  });

  it('reads entries whose names have symbols, through other decisions', async () => {
    const cells = [feel('outputEntry', '1'), feel('outputEntry', '2')];
    const pair = table('UNIQUE', '<output name="Go/No-go"/><output name="b"/>', tag('rule', ...cells));
    const decisions = [
      decision('a', tag('context', entry('Pre-check fee', literal('10')), entry('inner', pair))),
      decision('b', needs('#a'), literal('a.inner')),
      decision('c', needs('#a'), needs('#b'), literal('a.Pre-check fee + b.Go/No-go')),
    ];
    expect(await run(file(decisions.join('')))).toBe(11);
  });

  it('lets a table inside a knowledge model call that model', async () => {
    const steps = table('FIRST', column('n'), '<output/>', rule('0', '1'), rule('-', 'n * fact(n - 1)'));
    const logic = tag('encapsulatedLogic', '<formalParameter name="n"/>', tag('context', entry('', steps)));
    const uses = tag('knowledgeRequirement', '<requiredKnowledge href="#f"/>');
    expect(
      await run(
        file(tag('businessKnowledgeModel id="f" name="fact"', logic, uses) + decision('d', uses, literal('fact(5)'))),
      ),
    ).toBe(120);
  });

  it('runs a relation and a context that are longer than one expression may be', async () => {
    const long = literal(`"${'x'.repeat(500)}"`);
    const rows = Array.from({ length: 50 }, (_, index) => tag('row', literal(`${index} + base`), long));
    const relation = tag('relation', '<column name="n"/><column name="text"/>', ...rows);
    const entries = Array.from({ length: 30 }, (_, index) => entry(`e${index}`, long));
    const box = tag(
      'context',
      entry('base', literal('1')),
      entry('all', relation),
      ...entries,
      entry('', literal('sum(all.n) + string length(e29)')),
    );
    expect(await run(one(box))).toBe(1275 + 500);
  });
});

describe('refusals', () => {
  const doubling = Array.from({ length: 20 }, (_, level) =>
    tag(
      `itemDefinition name="t${level}"`,
      ...['a', 'b'].map((name) => tag(`itemComponent name="${name}"`, tag('typeRef', `t${level + 1}`))),
    ),
  );
  const gives = (id) => decision(id, table('UNIQUE', column('a'), '<output name="rate"/>', rule('-', '1')));

  it('refuses a decision that reads a result by the name of another', async () => {
    const readers = decision('r', needs('#p'), literal('rate')) + decision('s', needs('#q'), literal('rate'));
    const content = file(gives('p') + gives('q') + readers);
    await expect(run(content, {}, 's')).rejects.toThrow('also names another result');
    expect(await run(content, {}, 'r')).toBe(1);
  });

  it.each([
    ['', 'not well-formed XML'],
    [one(literal('1')).slice(0, -5), 'not well-formed XML'],
    [one('<literalExpression><text>&secret;</text></literalExpression>'), 'undefined entity'],
    [`<!DOCTYPE definitions [<!ENTITY a "1">]>${one(literal('1'))}`, 'DOCTYPE'],
    [file('', '', 'http://www.omg.org/spec/BPMN/20100524/MODEL'), 'not DMN 1.1 to 1.5'],
    [file(''), 'It has no decision.'],
    [one(), '"d": It has no table or expression.'],
    [one(literal('1'), literal('2')), 'more than one expression'],
    [
      one(feel('literalExpression id="e" expressionLanguage="groovy"', 'a ?: 1')),
      '"d", line 1, literalExpression "e": It is written in "groovy"',
    ],
    [file(decision('d', literal('a + 1')), 'expressionLanguage="javascript"'), 'written in "javascript"'],
    [one(tag('functionDefinition kind="Java"', tag('context'))), 'the kind "Java"'],
    [one(needs('#gone'), literal('1')), 'with the id "gone"'],
    [file(`<import namespace="urn:other"/>${decision('d', needs('urn:other#d'), literal('1'))}`), 'imported file'],
    [
      file(`<decisionService id="s" name="Quote"/>${decision('d', needs('#s'), literal('1'))}`),
      'decisionService "Quote"',
    ],
    [file(decision('a', needs('#b'), literal('b')) + decision('b', needs('#a'), literal('a'))), 'require each other'],
    [one(table('BEST', '<output/>')), 'no hit policy "BEST"'],
    [one(table('UNIQUE', '<output/><rul/>')), 'rul: DMN has no such element in decisionTable'],
    [one(table('UNIQUE', '<output/><output/>')), 'It needs a name'],
    [one(table('UNIQUE', column('a'), '<output/><rule><inputEntry>1</inputEntry></rule>')), 'inside a text element'],
    [one(table('UNIQUE', column('a', 'number'), '<output/>', rule('> >', '1'))), '"d", row 1, in:a'],
    [file(input('amount', 'number') + decision('d', literal('amuont'))), 'Did you mean "amount"'],
    [file(decision('d', literal('1')), 'xmlns:p="urn:polysite:dmn:2" p:name="[]"'), 'reads only urn:polysite:dmn:1'],
    [file(decision('d', literal('1')), 'xmlns:p="urn:polysite:dmn:1" p:name="[null, 1]"'), 'polysite:name is not as'],
    [one('<list>'.repeat(100_000)), 'limit of 100 deep'],
    [file(decision('d', literal('1')).repeat(10_001)), 'limit of 10000 decisions'],
    [file(doubling.join('') + input('x', 't0') + decision('d', literal('1'))), 'limit of 100000 parts'],
    [
      one(tag('relation', `<column name="${'a'.repeat(5000)}"/>`, tag('row', literal('1')).repeat(1000))),
      'characters of FEEL',
    ],
  ])('refuses file %#', async (content, message) => {
    await expect(read(content)).rejects.toMatchObject({
      reason: 'BAD_DECISION',
      message: expect.stringContaining(message),
    });
  });
});
