import { defineRuleSet, defineSite } from 'polysite';
import { describe, expect, it } from 'vitest';
import { table } from '../../rules/table.js';
import { hostOf, problemsOf } from './support.js';

const declared = { outputs: { fee: 'number', note: 'string' }, optionalOutputs: ['note'] } as const;
const listing = (source, options = declared) => ({ rules: [defineRuleSet('FEE', source, options)] });

describe('a declared result', () => {
  it.each([
    [table('first', 'n || Fee', '- || 1'), 'It has no output "fee", which the rule set requires. It has "Fee".'],
    [table('first', 'n || fee', '1 || 1', '- || '), 'Row 2, out:fee is empty, and the rule set requires fee.'],
    [table('first', 'n || fee', '- || "5"'), 'Row 1, out:fee is "5", and the rule set declares a number.'],
    [table('first', 'n || fee | note', '- || 1 | 2'), 'Row 1, out:note is 2, and the rule set declares a string.'],
    [table('first', 'n || fee: string', '- || n'), 'out:fee is a string, and the rule set declares a number.'],
    [
      table('collect', 'n || fee', '- || 1'),
      'out:fee is a list under the hit policy collect, and the rule set declares a number.',
    ],
    [
      table('collect sum', 'n: boolean || fee', 'true || 1'),
      'out:fee has no default, and no row matches some inputs. The rule set requires it, so add a row or a default. Example: {"n":false}',
    ],
  ])('stops the start for a table that breaks it (%#)', async (source, problem) => {
    expect(await problemsOf({}, listing(source))).toEqual([`rules FEE: ${problem}`]);
  });

  it('is inherited by a site that replaces the table', async () => {
    const { rules } = listing(table('first', 'n || fee', '- || 1'));
    const heir = defineSite({ id: 'north', rules: [rules[0].replace(table('first', 'n || fee', '- || null'))] });
    expect(await problemsOf({}, { rules }, heir)).toEqual([expect.stringContaining('Row 1, out:fee is empty')]);
  });

  it('names the set, the row and the output when a computed value breaks it', async () => {
    const { run } = await hostOf({}, listing(table('first', 'n || fee | note', '0 || 1 | ', '- || given | ')));
    expect((await run('FEE', { n: 0 })).facts).toEqual({ fee: 1, note: null });
    await expect(run('FEE', { n: 1, given: null })).rejects.toMatchObject({
      code: 'FAILED_PRECONDITION',
      message: 'The rule set FEE, by row 2, gave no value for the required output fee.',
    });
    await expect(run('FEE', { n: 1, given: 'free' })).rejects.toThrow('an output fee that is not a number');
  });

  it('holds for code rules too', async () => {
    const { run } = await hostOf({}, listing([{ code: 'IDLE', evaluate: () => true }]));
    await expect(run('FEE', {})).rejects.toThrow('The rule set FEE gave no value for the required output fee.');
  });
});

it("reads a table's local times in the rule set's zone", async () => {
  const source = table('first', 'at || fee', '>= @"2026-07-01T08:00" || 25', '- || 10');
  const { run } = await hostOf({ BARE: source }, listing(source, { timeZone: 'Europe/Oslo' }));
  const input = { at: new Date('2026-07-01T06:00:00Z') };
  expect((await run('FEE', input)).facts).toEqual({ fee: 25 });
  await expect(run('BARE', input)).rejects.toThrow('only one of them has a time zone');
});

it("reads the parts of a declared Date in the rule set's zone", async () => {
  const source = table('first', 'at.hour || fee', '8 || 25', '- || 10');
  const { run } = await hostOf({}, listing(source, { timeZone: 'Europe/Oslo', inputs: { at: 'date and time' } }));
  expect((await run('FEE', { at: new Date('2026-07-01T06:00:00Z') })).facts).toEqual({ fee: 25 });
});
