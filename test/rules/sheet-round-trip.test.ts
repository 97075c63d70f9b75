import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { readDecisions, writeDecisions } from '../../src/rules/formats/files.js';
import { compileModel } from '../../src/rules/model-parts.js';

const AWKWARD = [
  ...['=1+1', '+1', '-x', '@a', '\tx', '\rx', "'", "'=1", "''-1", '007', '1-2', '1/2', 'Mar 1', '1e5', '50%', 'TRUE'],
  ...[
    'true',
    '#N/A',
    '# x',
    '// x',
    'in:x',
    'out:y',
    'Decision: x',
    'Hit policy',
    'exact:"x"',
    'feel: x',
    '()',
    'else',
  ],
  ...['a,b', 'a;=1', 'a\n=1', 'a\r\nb', ' ', '\u00a0', '_x0041_', '“x”', '"', '\\', 'N/A', 'tier', 'yes', 'null', '-'],
  ...['1,5', '1.500', '\0', '\ud800', '😀', 'é', 'x (date)', 'x:number', '<&>', '12345678901234567890', 'sep=;', '*'],
];
const text = fc.oneof(
  fc.constantFrom(...AWKWARD),
  fc.array(fc.constantFrom(...AWKWARD), { maxLength: 3 }).map((parts) => parts.join('')),
  fc.string({ maxLength: 6 }),
  fc.string({ unit: 'binary', maxLength: 3 }),
);
const name = text.filter((each) => each.trim() !== '');
const string = fc
  .oneof(text, fc.constantFrom('Gold', 'New York', 'A-1', 'Jan', 'not x'))
  .map((each) => JSON.stringify(each));
const number = fc.oneof(
  fc.integer().map(String),
  fc.constantFrom('0.15', '1.50', '1.125', '-0.5', '007', '0.00000001', '1234567890.123456789012', '1e3', '100'),
);
const VALUES = {
  string,
  number,
  boolean: fc.constantFrom('true', 'false'),
  date: fc.constantFrom('date("2026-01-02")', '@"2026-12-31"'),
};
const FORMULAS = ['', ' ', 'null', 'rate', 'a-b', '10-20', '-x', 'x * 1.125', 'max(1,5)', 'if x\nthen 1 else 2', 'x '];
const TESTS = ['', '-', 'else', ' - ', 'null', 'limit', '> limit', '? > 1', 'not(x)', 'x,y'];
const NUMBER_TESTS = ['1,5', '1,500', '1,2,3', '1, 5', '[1..5)', ']1.125..5[', '>= 1.125', '= 5', '<0,5'];

const column = fc.constantFrom(...Object.keys(VALUES), 'mixed').chain((kind) => {
  const value = VALUES[kind] ?? fc.oneof(...Object.values(VALUES));
  const list = fc.tuple(value, fc.constantFrom(',', ', '), value).map((parts) => parts.join(''));
  const own = kind === 'number' ? NUMBER_TESTS : [];
  return fc
    .record(
      { name, label: text, type: fc.constantFrom('any', ...(kind in VALUES ? [kind] : [])) },
      { requiredKeys: ['name'] },
    )
    .map((definition) => ({
      definition,
      list,
      test: fc.oneof(
        value,
        list,
        list.map((each) => `not(${each})`),
        fc.constantFrom(...TESTS, ...own),
      ),
      formula: fc.oneof(value, fc.constantFrom(...FORMULAS)),
    }));
});
const optional = (keys) => fc.record(keys, { requiredKeys: [] });
const table = fc
  .tuple(
    fc.array(column, { maxLength: 3 }),
    fc.uniqueArray(column, { minLength: 1, maxLength: 2, selector: (each) => each.definition.name }),
  )
  .chain(([inputs, outputs]) => {
    const cells = (columns, pick) => fc.tuple(...columns.map(pick));
    const defined = (columns, more) =>
      cells(columns, (each) => optional(more(each)).map((keys) => ({ ...each.definition, ...keys })));
    const live = fc.record(
      {
        id: name,
        in: cells(inputs, (each) => each.test),
        out: cells(outputs, (each) => each.formula),
        note: text,
        disabled: fc.boolean(),
      },
      { requiredKeys: ['in', 'out'] },
    );
    const idle = fc.record({
      in: cells(inputs, () => text),
      out: cells(outputs, () => text),
      disabled: fc.constant(true),
    });
    return fc.record({
      hitPolicy: fc.constantFrom(
        'unique',
        'any',
        'first',
        'rule order',
        'collect',
        ...(outputs.length > 1 ? [] : ['collect sum']),
      ),
      inputs: defined(inputs, (each) => ({ allowed: each.list })),
      outputs: defined(outputs, (each) => ({ default: each.formula })),
      rows: fc.uniqueArray(fc.oneof(live, live, idle), { maxLength: 5, selector: (row) => row.id ?? row }),
    });
  });
const decision = fc
  .tuple(
    fc.oneof(table, table, fc.record({ expression: fc.oneof(string, number, fc.constantFrom(...FORMULAS, 'true')) })),
    fc.record({ name, description: text, parameters: fc.array(name, { maxLength: 2 }) }, { requiredKeys: ['name'] }),
  )
  .map(([logic, named]) => ({ ...named, ...logic }));
const models = fc
  .tuple(
    fc.uniqueArray(decision, { minLength: 1, maxLength: 3, selector: (each) => each.name.replace(/\s/g, '') }),
    optional({ name }),
  )
  .map(([decisions, own]) => ({
    ...own,
    decisions: decisions.map((each, index) =>
      index > 0 ? { ...each, requires: decisions.slice(1, index).map((other) => other.name) } : each,
    ),
  }))
  .filter(compiles);

function compiles(model) {
  try {
    return compileModel(model, {}).length > 0;
  } catch {
    return false;
  }
}

const throughFile = async (model, fileName) => readDecisions(await writeDecisions(model, { fileName }), { fileName });
const fieldsOf = async (model) =>
  parse(Buffer.from(await writeDecisions(model, { fileName: 'x.csv' })), { bom: true, relax_column_count: true });

/** As a German spreadsheet program opens and saves a field: what looks like a number or date does not stay text. */
function savedAgain(field) {
  if (/^-?\d+(\.\d+)?(e\d+)?$/.test(field)) return String(Number(Number(field).toPrecision(11))).replace('.', ',');
  if (/^(true|false)$/i.test(field)) return /t/i.test(field) ? 'WAHR' : 'FALSCH';
  if (/^(\d+[-/]\d+|Mar \d+|\d+%)$/.test(field)) return '01. Feb';
  return /[";\n]/.test(field) ? `"${field.replaceAll('"', '""')}"` : field;
}

describe('a model written as a sheet', () => {
  const runs = { numRuns: Number(process.env.SHEET_RUNS ?? 60), seed: 6 };

  it.each(['csv', 'tsv', 'xlsx'])('is read from %s as it was', (extension) =>
    fc.assert(
      fc.asyncProperty(models, async (model) => {
        expect(await throughFile(model, `x.${extension}`)).toEqual(model);
      }),
      runs,
    ),
  );

  it('has no formula, and is the same once a spreadsheet program has saved it again', () =>
    fc.assert(
      fc.asyncProperty(models, async (model) => {
        const rows = await fieldsOf(model);
        expect(rows.flat().filter((field) => /^[=+@\t\r-]|;[=+@-]/.test(field) && !/^-[\d.]*$/.test(field))).toEqual(
          [],
        );
        const saved = rows.map((row) => row.map(savedAgain).join(';')).join('\r\n');
        expect(await readDecisions(saved, { fileName: 'x.csv' })).toEqual(model);
      }),
      runs,
    ));

  const rates = {
    name: 'rates',
    hitPolicy: 'priority',
    inputs: [{ name: 'tier', type: 'string' }, { name: 'order.total' }],
    outputs: [{ name: 'band', allowed: '"High", "Low"', default: '"Low"' }],
    rows: [{ in: ['"Gold", "Silver"', '>= 1000'], out: ['"High"'], note: '=best' }],
  };

  it.each([{}, { tier: 'string', order: { total: 'number', 'a,b': ['date'] }, Decision: 'any' }])(
    'keeps the declared inputs %j',
    async (inputs) => {
      const model = { inputs, decisions: ['tier' in inputs ? rates : { name: 'one', expression: '1' }] };
      expect(await throughFile(model, 'x.csv')).toEqual(model);
      expect(await throughFile(model, 'x.xlsx')).toEqual(model);
    },
  );

  it('is plain to read, and takes rows that are typed in by hand', async () => {
    const written = new TextDecoder().decode(await writeDecisions(rates, { fileName: 'x.csv' }));
    expect(written.split('\r\n').slice(3)).toEqual([
      '#,in:tier,in:order.total,out:band,note',
      'type,string,untyped,untyped,',
      'allowed,,,"High, Low",',
      'default,,,Low,',
      `1,"Gold, Silver",>= 1000,High,'=best`,
      '',
    ]);
    const { decisions } = await readDecisions(`${written},007,10-20,Low,new`, { fileName: 'x.csv' });
    expect(decisions[0].rows[1]).toEqual({ in: ['"007"', '[10..20]'], out: ['"Low"'], note: 'new' });
  });

  it('is refused where a cell of a workbook cannot hold its text', async () => {
    await expect(writeDecisions({ ...rates, description: 'x'.repeat(40_000) }, { fileName: 'x.xlsx' })).rejects.toThrow(
      'sheet "rates", cell B3: A cell of a workbook holds at most 32767 characters.',
    );
  });
});
