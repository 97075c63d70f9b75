import { readFileSync } from 'node:fs';
import { checkDecisions, compileDecision, evaluateFeel, readDecisions } from 'polysite/rules';
import { describe, expect, it } from 'vitest';
import { table } from './table.js';

const read = (fileName) => readDecisions(readFileSync(new URL(`dmn-files/${fileName}`, import.meta.url)), { fileName });
const withCell = (cell, column = 'x') => table('first', `${column} || y`, `${cell} || "yes"`, '- || "no"');
const withColumn = (name) => ({ ...withCell('5'), inputs: [{ name }] });

describe('names that nothing can supply', () => {
  it.each([
    'not in("a", "b")',
    'not in ["a", "b"]',
    'NOT IN ("a")',
    'IN ["a"]',
    '? not in ("a")',
    'x not in ("a")',
    'not between 1 and 5',
    'NOT("a")',
    'not null',
    'is null',
    '? is not null',
    'TRUE',
    'not 5',
    'not x',
    'a OR b',
  ])('refuses the cell %s, with or without declared inputs', (cell) => {
    for (const inputs of [undefined, { x: 'any' as const }])
      expect(() => compileDecision(withCell(cell), { inputs })).toThrow(/row 1, in:x: .* Write .*not\("a", "b"\)/s);
  });

  it.each(['in("a")', '"a" or "b"', '? = "a" or "b"', '[1..2] or [4..5]', '?.startsWith("a")', 'x.startsWith("a")'])(
    'refuses %s',
    (cell) => expect(() => compileDecision(withCell(cell))).toThrow('row 1, in:x'),
  );

  it('reports a column that may be a call, and runs it only with an input of that name', () => {
    const doubtful = withColumn('discount(each)');
    expect(checkDecisions(doubtful)[0]).toMatchObject({ kind: 'mistake', severity: 'error', input: 1 });
    expect(compileDecision(doubtful).evaluate({ 'discount(each)': 5 }).value).toBe('yes');
    expect(() => compileDecision(doubtful).evaluate({ each: 5 })).toThrow('no function of that name');
  });

  it.each(['qty(max)', 'rate(eur per day)', 'len(mm, outer)', 'Count(max)', 'days in port(max)'])(
    'runs the column %s only with an input of that name',
    (name) => {
      const decision = compileDecision(withColumn(name));
      expect(decision.evaluate({ [name]: 5 }).value).toBe('yes');
      expect(() => decision.evaluate({})).toThrow('no function of that name');
      expect(checkDecisions(withColumn(name))[0]).toMatchObject({ kind: 'mistake', input: 1 });
    },
  );

  it('runs a cell or an output that reads "is empty" only with that input', () => {
    for (const model of [withCell('is empty'), table('first', 'x || y', '- || if is empty then "yes" else "no"')]) {
      expect(compileDecision(model).evaluate({ x: true, 'is empty': true }).value).toBe('yes');
      expect(() => compileDecision(model).evaluate({ x: true })).toThrow('There is no input "is empty"');
      expect(checkDecisions(model)).toContainEqual(expect.objectContaining({ kind: 'mistake', rows: [1] }));
      expect(() => compileDecision(model, { inputs: { x: 'any' } })).toThrow('as the name of an input');
    }
  });

  it('refuses "not in" in a DMN file', async () => {
    await expect(read('not-in-a.dmn').then(compileDecision)).rejects.toThrow('not("a", "b")');
  });

  it('refuses an unknown function wherever it is called', () => {
    const message = 'There is no function "uper case". Did you mean "upper case"?';
    for (const decision of [
      withCell('uper case(?) = "A"'),
      withColumn('uper case(code)'),
      table('first', 'x || y', '- || uper case(x)'),
      { name: 'test', expression: 'items[uper case(code) = "A"]' },
    ])
      expect(() => compileDecision(decision)).toThrow(message);
    expect(evaluateFeel('uper case("a")')).toMatchObject({ value: null, warnings: [{}, {}] });
  });

  it('takes functions from parameters, entries, required decisions and options given after reading', async () => {
    const decisions = [
      { name: 'apply', parameters: ['f'], expression: 'f(2)' },
      { name: 'top', requires: ['apply'], expression: '{ twice: function(n) 2 * n, r: apply(twice) + twice(1) }.r' },
    ];
    expect(compileDecision({ decisions }).evaluate().value).toBe(6);
    const model = await readDecisions(JSON.stringify({ version: 1, ...withCell('own(?)') }), { fileName: 'a.json' });
    const functions = { own: { parameters: ['n'], run: () => true } };
    expect(compileDecision(model, { functions }).evaluate({ x: 1 }).value).toBe('yes');
  });

  it.each([
    ['a.x == b.x', 'a.x = b.x'],
    [`\${a && !b}`, 'a and not(b)'],
    ["kind <> 'A' || heavy", 'kind != "A" or heavy'],
  ])('refuses the column %s', (name, feel) =>
    expect(() => compileDecision(withColumn(name))).toThrow(`Write ${feel}.`),
  );

  it.each([
    'Weight (t)',
    'weight(kg)',
    'Price(EUR)',
    'not in stock',
    'Age >= 18?',
    'No. of boxes',
    'Approx. size (ft)',
    'R&D',
  ])('reads the column %s as a name', (name) =>
    expect(compileDecision(withColumn(name)).evaluate({ [name]: 5 }).value).toBe('yes'),
  );
});

describe('time zones', () => {
  const timeZone = 'Europe/Oslo';
  const ask = (cell, x, options = {}, type = 'date and time') =>
    compileDecision(withCell(cell, `x: ${type}`), options).evaluate({ x }).value;

  it('refuses a zone on one side only, and says why', async () => {
    const model = await readDecisions('in:arrived,out:fee\n>= 2026-03-01 08:00,25\nelse,10', { fileName: 'fee.csv' });
    const input = { arrived: '2026-09-15T12:00:00Z' };
    expect(() => compileDecision(model).evaluate(input)).toThrow(/input arrived.*only one of them has a time zone/);
    expect(compileDecision(model, { timeZone }).evaluate(input).value).toBe(25);
    for (const cell of ['> @"2026-01-01T00:00:00Z"', '? > @"2026-01-01T00:00:00Z"', 'not(@"2026-01-01T00:00:00Z")'])
      expect(() => ask(cell, '2026-02-01T00:00:00')).toThrow('time zone');
  });

  it.each([
    ['2026-01-15T08:00:00', '2026-01-15T06:59:59Z', '2026-01-15T07:00:00Z'],
    ['2026-07-15T08:00:00', '2026-07-15T05:59:59Z', '2026-07-15T06:00:00Z'],
    ['2026-10-25T02:30:00', '2026-10-25T00:29:59Z', '2026-10-25T01:15:00Z'],
    ['2026-07-15T06:00:00Z', '2026-07-15T07:59:59', '2026-07-15T08:00:00'],
  ])('puts %s after %s and not after %s, by the index and without it', (limit, before, after) => {
    for (const cell of [`>= @"${limit}"`, `? >= @"${limit}"`])
      expect([ask(cell, before, { timeZone }), ask(cell, after, { timeZone })]).toEqual(['no', 'yes']);
  });

  it.each(['>= @"2026-03-01T08:00"', '? >= @"2026-03-01T08:00"'])(
    'needs no zone for %s in a row that is ruled out',
    (cell) => {
      const fee = compileDecision(table('first', 'at | lane || y', `${cell} | "A" || 1`, '- | - || 2'));
      expect(fee.evaluate({ at: new Date(), lane: 'B' }).value).toBe(2);
      expect(() => fee.evaluate({ at: new Date(), lane: 'A' })).toThrow('time zone');
    },
  );

  const [at, day] = [new Date('2026-12-15T23:30:00Z'), evaluateFeel('@"2026-12-16"').value];

  it.each([
    ['>= date("2026-09-16")', at],
    ['? >= date("2026-09-16")', at],
    ['not(date("2026-09-16"))', at],
    ['>= @"2026-09-16T00:00:00"', day],
    ['@"2026-12-16T00:00:00Z"', day],
  ])('refuses a date against a date and time in %s', (cell, x) => {
    for (const options of [{}, { timeZone }])
      expect(() => ask(cell, x, options, 'any')).toThrow(/input x.*only one of them has a time of day/);
  });

  it('takes a cell that lists both a date and a date and time', () => {
    expect(ask('@"2026-12-16", @"2026-12-15T23:30:00Z"', at, {}, 'any')).toBe('yes');
  });

  it('reports a column that mixes dates with dates and times', () => {
    const mixed = table('first', 'x || y', '< @"2026-01-01" || 1', '>= @"2026-01-01T00:00:00Z" || 2');
    expect(checkDecisions(mixed)).toMatchObject([{ kind: 'mistake', severity: 'error', input: 1 }]);
  });

  it('takes a date as midnight in the stated zone', () => {
    expect(ask('@"2026-12-15T23:00:00Z"', day, { timeZone })).toBe('yes');
    expect(ask('@"2026-12-16T00:00:00Z"', day)).toBe('yes');
    const start = compileDecision(table('first', 'x || y: date and time', '- || @"2026-12-16"'), { timeZone });
    expect(String(start.evaluate({ x: 1 }).value)).toBe('2026-12-16T00:00:00@Europe/Oslo');
  });

  it('reads the parts of a Date in the stated zone', () => {
    const parts = '[at.hour, string(date(at)), day of week(at)]';
    expect(evaluateFeel(parts, { at }, { timeZone }).value).toEqual([0, '2026-12-16', 'Wednesday']);
    expect(evaluateFeel(parts, { at }).value).toEqual([23, '2026-12-15', 'Tuesday']);
  });

  it('refuses a zone on one side only in a decision that is an expression', () => {
    const expression = 'if at >= @"2026-09-01T00:00:00" then 25 else 10';
    expect(() => compileDecision({ name: 'fee', expression }).evaluate({ at })).toThrow(/"fee".*time zone/);
    expect(compileDecision({ name: 'fee', expression }, { timeZone }).evaluate({ at }).value).toBe(25);
    expect(evaluateFeel(expression, { at })).toMatchObject({
      value: 10,
      warnings: expect.arrayContaining([expect.anything()]),
    });
  });

  it('keeps the rows right when one names a time that the clocks skip', () => {
    const skipped = table('collect', 'x || y', '>= @"2026-03-29T02:30:00" || 1', '>= @"2026-03-29T03:00:00" || 2');
    expect(compileDecision(skipped, { timeZone }).evaluate({ x: new Date('2026-03-29T01:10:00Z') }).value).toEqual([2]);
  });

  it('reads a time of day on the local clock of its own date', () => {
    const options = { timeZone, now: () => new Date('2026-01-15T12:00:00Z') };
    expect(ask('[@"00:00:00"..@"06:00:00")', '23:30:00Z', options, 'time')).toBe('yes');
    expect(ask('[@"22:00:00Z"..@"23:30:00Z"]', '23:30:00', options, 'time')).toBe('yes');
    const open = compileDecision(withCell('>= time("08:00")', 'time(at)'), options);
    const at = (text) => open.evaluate({ at: new Date(text) }).value;
    expect([at('2026-07-15T06:30:00Z'), at('2026-01-15T06:30:00Z')]).toEqual(['yes', 'no']);
  });

  it('reads constants and inputs that have no seconds', async () => {
    const tariff = compileDecision(await read('no-seconds-a.dmn'));
    expect(['2026-04-01T06:00', '2026-04-01T05:59:59'].map((at) => tariff.evaluate({ at }).value)).toEqual([
      'summer',
      'winter',
    ]);
    expect(ask('@"10:00+02:00"', '08:00Z', {}, 'time')).toBe('yes');
    expect(evaluateFeel('time("10:00")').value).toBeNull();
  });
});

describe('cells that are surely mistakes', () => {
  const errors = (decision) =>
    checkDecisions(decision).filter(({ kind, severity }) => kind === 'mistake' && severity === 'error');

  it.each([
    ['< 1,000', 'number', '< 1000'],
    ['1,250,000', 'number', '1250000'],
    ['1,5', 'number', '1.5'],
    ['>= 12,50', 'number', '>= 12.50'],
    ['12,50', 'number', '12.50'],
    ['1,000-2,000', 'number', '[1000..2000]'],
    ['1 < ? <= 5', 'number', '1 < ? and ? <= 5'],
    ['contains("a")', 'string', 'contains(?, "a")'],
    ['100-500', 'number', '[100..500]'],
    ['not(1 - 5, 9)', 'number', 'not([1..5], 9)'],
    ['> 5, <= 10', 'number', '(5..10]'],
    ['>= 2027-01-01', 'date', '>= date("2027-01-01")'],
    ['[2027-01-01..2027-12-31]', 'date', '[date("2027-01-01")..date("2027-12-31")]'],
    ['01/02/2027', 'date', 'date("2027-02-01"), or date("2027-01-02")'],
  ])('reports %s', (cell, type, right) => {
    expect(errors(withCell(cell, `x: ${type}`))).toMatchObject([
      { rows: [1], input: 1, message: expect.stringContaining(`Write ${right}`) },
    ]);
  });

  it('reports outputs, and helps with cells that are not FEEL at all', () => {
    expect(errors(table('first', 'x || y', '- || 2027-01-01'))).toMatchObject([{ rows: [1], output: 1 }]);
    expect(() => compileDecision(withCell('>= 10:00'))).toThrow('Write >= @"10:00".');
    expect(() => compileDecision(withCell('in("a", "b")'))).toThrow('Write "a", "b".');
    expect(() => compileDecision(withCell('[1,000..2,000]'))).toThrow('Write [1000..2000]');
    expect(() => compileDecision(table('first', 'x || y', '- || 1,5'))).toThrow('Write 1.5.');
  });

  it.each([
    '1, 5',
    '1,2,3',
    '20,40',
    '100,200,300',
    '"100-500"',
    '> limit-5',
    'max(1,5)',
    '[-5..-1]',
    '-5,-3',
    '@"2027-01-01"',
  ])('accepts %s', (cell) => expect(errors(withCell(cell))).toEqual([]));

  it('leaves their meaning as it is', () => {
    expect(compileDecision(withCell('100-500')).evaluate({ x: -400 }).value).toBe('yes');
  });
});
