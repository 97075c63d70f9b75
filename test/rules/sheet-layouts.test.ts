import { describe, expect, it } from 'vitest';
import { compileDecision } from '../../src/rules/decision.js';
import { readDecisions, writeDecisions } from '../../src/rules/formats/files.js';

const read = (content, options = {}) => readDecisions(content, { fileName: 'rates.csv', ...options });
const tableOf = async (content, options?) => (await read(content, options)).decisions[0];
const answer = async (content, input, options?) => compileDecision(await read(content, options)).evaluate(input).value;
const PLAIN = 'zone,kilos,price\nA,<= 5,4.5\nA,> 5,7\nB,-,9\n';

describe('ordinary headings', () => {
  it.each([
    PLAIN,
    PLAIN.replaceAll(',', ';').replace('4.5', '4,5'),
    PLAIN.replaceAll(',', '\t'),
    `Rates of 2027,,\nExported,today,\n\n${PLAIN}`,
    `Decision,price\nHit policy,Unique\n${PLAIN}`,
    `Input,Input,Output\n${PLAIN}`,
    PLAIN.replace('zone,kilos,price', 'Zone,Kilos,PRICE'),
    PLAIN.replace('zone', 'in:zone'),
    'U,zone,kilos,price,Comment\n,"A,B",>= 0,\u0020,\n1,A,<= 5,4.5,light\n2,A,> 5,7,\n',
    ',price,zone,kilos\n1,4.5,A,<= 5\n2,7,A,> 5\n',
  ])('are read once the outputs are named: %j', async (sheet) => {
    expect(await answer(sheet, { zone: 'A', kilos: 6 }, { outputs: ['price'] })).toBe(7);
    expect(await answer(sheet, { zone: 'A', kilos: 5 }, { outputs: ['price'] })).toBe(4.5);
  });

  it('stay inputs where they only look like those of a rule', async () => {
    const { inputs } = await tableOf('row,id,active,priority,fee\n7,2,TRUE,1,5\n', { outputs: ['fee'] });
    expect(inputs.map(({ name }) => name)).toEqual(['row', 'id', 'active', 'priority']);
    expect(await answer('description,fee\nbolt,7\nnut,8\n', { description: 'nut' }, { outputs: ['fee'] })).toBe(8);
  });

  it('are listed in the refusal, as text and as data', async () => {
    await expect(read(PLAIN)).rejects.toMatchObject({
      message: expect.stringContaining('which of "zone", "kilos", "price" are results, as in --outputs price.'),
      faults: [{ where: 'cell A1', headings: ['zone', 'kilos', 'price'] }],
    });
    await expect(read(PLAIN, { outputs: ['kilos', 'prise'] })).rejects.toThrow(
      'No column is headed "prise". Did you mean "price"?',
    );
    await expect(read(PLAIN, { outputs: ['A'] })).rejects.toThrow('No column is headed "A".');
  });
});

describe("DMN's layout", () => {
  const RULES = '1,small,high\n2,large,low\n';

  it.each(['F', 'First', '#', ''])('has a row of allowed values under the corner %j', async (corner) => {
    const sheet = `${corner},in:size,out:stack\n,"small,large","low,high"\n${RULES}`;
    expect(await answer(sheet, { size: 'small' })).toBe('high');
    expect((await tableOf(sheet)).outputs[0].allowed).toBe('"low", "high"');
  });

  it.each(['2', '1.0', ''])('has that row above the rule numbered %j too', async (number) =>
    expect(
      await answer(`F,in:size,out:stack\n,"small,large","low,high"\n${number},small,high\n`, { size: 'small' }),
    ).toBe('high'),
  );

  it('refuses a row that may be a rule or the allowed numbers', () =>
    expect(read('F,in:size,out:fee\n,"s,l","5,10"\n1,s,5\n2,l,7\n')).rejects.toThrow('one number or a list'));

  it('ranks by that row', async () => {
    expect(await answer('P,in:size,out:stack\n,-,"low, high"\n1,-,high\n2,large,low\n', { size: 'large' })).toBe('low');
  });

  it('keeps a rule that was added with no number', async () => {
    expect(await answer(`F,in:size,out:stack\n,"small,tiny",top\n${RULES}`, { size: 'small' })).toBe('top');
    expect(await answer('F;in:size;out:fee\n;small;4,5\n1;small;7\n', { size: 'small' })).toBe(4.5);
  });
});

describe("Camunda's advanced layout", () => {
  const SHEET =
    ',Input,Input,Output\n,Customer,Sum,Rebate\n,Expression,Expression,Expression\n,tier,amount,rate\nCOLLECT,string,integer,double\n1,Gold,>1,0.5,Agreed\n2,7,,0.25\n';

  it('gives names, labels, types, notes and the hit policy', async () => {
    expect(await tableOf(SHEET)).toEqual({
      name: 'rates',
      hitPolicy: 'collect',
      inputs: [
        { name: 'tier', label: 'Customer', type: 'string' },
        { name: 'amount', label: 'Sum', type: 'integer' },
      ],
      outputs: [{ name: 'rate', label: 'Rebate', type: 'number' }],
      rows: [
        { in: ['"Gold"', '>1'], out: ['0.5'], note: 'Agreed' },
        { in: ['"7"', '-'], out: ['0.25'] },
      ],
    });
  });

  it('may have a title, blank rows and a heading over its comments', async () =>
    expect(await tableOf(`Rebates\n${SHEET.replace('Output\n', 'Output,Remarks\n\n')}`)).toEqual(await tableOf(SHEET)));

  it('is refused with a script', () =>
    expect(read(SHEET.replace('Expression', 'groovy'))).rejects.toThrow(/cell B3: .*Camunda.*"groovy"/));
});

it('reads date serials in a column of dates, and other numbers as numbers', async () => {
  const sheet = 'in:day,out:fee\n< 46023,46023\n[46023..46053],2\n>= 2026-02-01,3\n';
  const feeOn = (day) => answer(sheet, { day });
  expect(await Promise.all(['2025-12-31', '2026-01-31', '2026-02-01'].map(feeOn))).toEqual([46023, 2, 3]);
  await expect(read('in:day (date),out:fee\n2026,1\n')).rejects.toThrow('cell A2');
});

describe('a file of another tool', () => {
  const xls = (text) => Buffer.concat([Buffer.from('d0cf11e0a1b11ae1', 'hex'), Buffer.from(text, 'utf16le')]);

  it.each([
    ['a.csv', 'RuleSet,fees\n\nRuleTable Fees\nCONDITION,ACTION\nage > $param,fee($param)\nAge,Fee\n18,5\n', /Drools/],
    ['a.csv', 'SimpleRules Double Fee(Integer age),\nAge,Fee\n18,5\n', /OpenL/],
    ['a.xls', xls('RuleTable Fees'), /Drools.*\.xls format/],
    ['a.xls', xls('Rules void Fee(int age)'), /OpenL.*\.xls format/],
    ['a.xlsx', xls('Workbook'), /old \.xls format.*save it as \.xlsx/],
    ['a.csv', xls('Workbook'), /old \.xls format/],
    ['a.XLS', '<html>', /old \.xls format/],
    ['a.xlsx', xls('EncryptedPackage'), /It has a password/],
  ])('is named: %s %#', async (fileName, content, message) => {
    for (const outputs of [undefined, ['Fee']])
      await expect(read(content, { fileName, outputs })).rejects.toThrow(message);
  });
});

it.each([
  ['NFD', 'NFC'],
  ['NFC', 'NFD'],
])('matches the names of a sheet in %s with those of an input in %s', async (ofSheet, ofInput) => {
  const sheet = 'Größe,Ort,Gebühr\n> 1,Köln,feel: Größe * Stück\n'.normalize(ofSheet);
  const input = { ['größe'.normalize(ofInput)]: 2, ['Stück'.normalize(ofInput)]: 3, Ort: 'Köln' };
  expect(await answer(sheet, input, { outputs: ['Gebühr'.normalize(ofInput)] })).toBe(6);
});

it('writes decomposed text so that it reads back unchanged', async () => {
  const [name, text] = ['Größe'.normalize('NFD'), '"Köln"'.normalize('NFD')];
  const table = {
    name,
    hitPolicy: 'first',
    inputs: [{ name }],
    outputs: [{ name: 'b' }],
    rows: [{ in: [text], out: [text] }],
  };
  expect(await tableOf(await writeDecisions(table as never, { fileName: 'a.csv' }))).toEqual(table);
});
