import { describePlace } from '../decision-error.js';
import type { InputColumn } from '../model.js';
import { findMistake } from '../table/mistakes.js';
import type { TableParts } from '../table/parts.js';
import type { Found } from './finding.js';

type Place = { readonly row?: number } & Pick<Found, 'input' | 'output'>;

/** Lists the cells, defaults and allowed values that are valid FEEL, and do not mean what they seem to. */
export function* findMistakenCells({ table, inputs, rows }: TableParts): Generator<Found> {
  function check(cell: string | undefined, column: InputColumn, isTest: boolean, place: Place): Found[] {
    const mistake = cell && findMistake(cell, column, isTest);
    if (!mistake) return [];
    const { row, ...at } = place;
    const message = `${describePlace(place, table).replace(/^row/, 'Row')} has ${cell}. ${mistake.message}`;
    return [{ kind: 'mistake', severity: mistake.isSure ? 'error' : 'note', rows: row ? [row] : [], ...at, message }];
  }
  for (const [index, column] of table.inputs.entries())
    yield* check(column.allowed, column, true, { input: index + 1 });
  for (const [index, { definition, isDoubtfulCall }] of inputs.entries()) {
    if (!isDoubtfulCall) continue;
    const message = `in:${definition.name}: There is no function "${definition.name.split('(')[0]}". If this is the name of an input, put a space before the bracket.`;
    yield { kind: 'mistake', severity: 'error', rows: [], input: index + 1, message };
  }
  for (const [index, column] of table.outputs.entries()) {
    yield* check(column.allowed, column, true, { output: index + 1 });
    yield* check(column.default, column, false, { output: index + 1 });
  }
  for (const { number: row, cells, outputs } of rows) {
    const written = table.rows[row - 1];
    for (const name of new Set([...cells, ...outputs].flatMap(({ doubts = [] }) => doubts))) {
      const message = `Row ${row} reads "${name}" as the name of an input, and fails without one. FEEL has no such operator.`;
      yield { kind: 'mistake', severity: 'note', rows: [row], message };
    }
    for (const [index, column] of table.inputs.entries()) {
      // A cell with neither belongs to a cell evaluator, and is not FEEL.
      if (cells[index]?.constant || cells[index]?.subjects)
        yield* check(written?.in[index], column, true, { row, input: index + 1 });
    }
    for (const [index, column] of table.outputs.entries())
      yield* check(written?.out[index], column, false, { row, output: index + 1 });
  }
}
