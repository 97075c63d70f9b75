import { getOrCreate } from '../../../core/collections.js';
import { refusal } from '../../decision-error.js';
import {
  type Decision,
  type DecisionExpression,
  type DecisionModel,
  type DecisionTable,
  isTable,
  type OutputColumn,
} from '../../model.js';
import { type CellContext, readCell } from './cell.js';
import { COMMAS } from './convention.js';
import { exactly, isFragile, writtenText } from './exact-text.js';
import { CellFault, type WrittenCell, type WrittenSheet } from './grid.js';
import { parseHeading } from './headings.js';
import { buildVocabulary, readingType, UNTYPED } from './read-table.js';
import { type Key, NONE, VERSION } from './settings.js';

type Row = WrittenCell[];
type Context = Omit<CellContext, 'convention'>;

/** Matches the literals that spreadsheet programs show in full, and so save in full as CSV. */
const SAFE_LITERAL = /^(?:true|false|0|(?=.{1,11}$)-?(?:[1-9]\d*|(?:0(?!\.0{4})|[1-9]\d*)\.\d*[1-9]))$/;
const WORDS = /^"\p{L}[\p{L}\d /&-]*"(?:, "\p{L}[\p{L}\d /&-]*")*$/u;

/** Checks that text reads back as this FEEL under either decimal mark, since saving the file may change the mark. */
function readsAs(text: string, feel: string, context: Context, mayBeLoose: boolean): boolean {
  try {
    return (/\d[.,]\d/.test(text) ? [{}, COMMAS] : [{}]).every((convention) => {
      const reading = readCell(text, { ...context, convention });
      return reading.feel === feel && (mayBeLoose || !reading.isLoose);
    });
  } catch (error) {
    if (error instanceof CellFault) return false;
    throw error;
  }
}

/** Finds the simplest cell that reads back as exactly this FEEL. */
export function spelt(feel: string, context: Context, isOfWords: boolean): WrittenCell {
  if (feel === '') return 'feel:';
  if (isFragile(feel)) return exactly(feel);
  const bare = isOfWords && WORDS.test(feel) ? feel.replaceAll('"', '') : undefined;
  // A bare word with a digit would make the numbers in a disabled row read as codes.
  if (bare && (context.type === 'string' || !/\d/.test(bare)) && readsAs(bare, feel, context, true)) return bare;
  if (!readsAs(feel, feel, context, false)) return `feel: ${feel}`;
  return SAFE_LITERAL.test(feel) ? { literal: feel } : feel;
}

function headingFor(role: 'in' | 'out', name: string): string {
  const heading = isFragile(name) ? undefined : parseHeading(`${role}:${name}`);
  return `${role}:${heading && 'name' in heading && heading.name === name ? name : exactly(name)}`;
}

/** Returns a column from top to bottom: heading, label, type, allowed, default, and a cell for each rule. */
function columnCells(table: DecisionTable, role: 'in' | 'out', index: number, model: DecisionModel): Row {
  const column = table[role === 'in' ? 'inputs' : 'outputs'][index] as OutputColumn;
  const cells = table.rows.map((row) => row[role][index] ?? '');
  const type = readingType(column, role === 'in' ? model.inputs : undefined);
  const context = {
    type,
    vocabulary: buildVocabulary(table, table.inputs, { inputs: model.inputs }),
    isTest: role === 'in',
  };
  const isOfWords =
    type === 'string' ||
    [column.allowed ?? '', column.default ?? '', ...cells].every(
      (cell) => /^(-?|else)$/.test(cell) || WORDS.test(cell),
    );
  const known = new Map<string, WrittenCell>([['', '']]);
  return [
    headingFor(role, column.name),
    column.label === undefined ? '' : writtenText(column.label),
    column.type ?? UNTYPED,
    column.allowed === undefined ? '' : spelt(column.allowed, { ...context, isTest: true }, isOfWords),
    column.default === undefined ? '' : spelt(column.default, context, isOfWords),
    ...cells.map((cell) => getOrCreate(known, cell, () => spelt(cell, context, isOfWords))),
  ];
}

function tableRows(table: DecisionTable, model: DecisionModel): Row[] {
  const margin = ['#', 'label', 'type', 'allowed', 'default'];
  const columns = [
    ...table.inputs.map((_, index) => columnCells(table, 'in', index, model)),
    ...table.outputs.map((_, index) => columnCells(table, 'out', index, model)),
  ];
  const extras = (['id', 'note', 'disabled'] as const).filter((key) =>
    table.rows.some((row) => row[key] !== undefined),
  );
  const traits = margin.map((word, index): Row => [word, ...columns.map((cells) => cells[index] as WrittenCell)]);
  const rules = table.rows.map((row, index): Row => {
    const cells = columns.map((each) => each[margin.length + index] as WrittenCell);
    // The reader would skip a row of blank cells.
    if (!cells.some(Boolean)) cells[0] = 'feel:';
    const more = extras.map((key) => {
      const value = row[key];
      return value === undefined ? '' : typeof value === 'string' ? writtenText(value) : value ? 'yes' : 'no';
    });
    return [{ literal: String(index + 1) }, ...cells, ...more];
  });
  traits[0]?.push(...extras);
  return [...traits.filter((row) => row.slice(1).some(Boolean)), ...rules];
}

function setting(key: Key, text: string | undefined): Row[] {
  return text === undefined ? [] : [[key, writtenText(text)]];
}

function listed(name: string): string {
  return /[,;]/.test(name) || name === NONE ? exactly(name) : writtenText(name);
}

function names(key: Key, list: readonly string[] | undefined): Row[] {
  return list?.length === 0 ? [[key, NONE]] : (list ?? []).map((name) => [key, listed(name)]);
}

function jsonSetting(key: Key, fields: object): Row[] {
  const json = JSON.stringify(fields);
  return json === '{}' ? [] : setting(key, json);
}

function settingRows(decision: Decision): Row[] {
  const { type, parameterTypes, from, kind, fault } = decision as DecisionExpression;
  if (fault) throw refusal(fault.where, `${fault.message} A sheet cannot hold a decision that could not be read.`);
  return [
    ...setting('Decision', decision.name),
    ...setting('Description', decision.description),
    ...names('Requires', decision.requires),
    ...names('Parameters', decision.parameters),
    ...jsonSetting('DMN details', { type, parameterTypes, from, kind }),
    ...(isTable(decision) ? setting('Hit policy', decision.hitPolicy) : setting('Expression', decision.expression)),
  ];
}

/** Writes a sheet for each decision. The first also has the settings of the whole model. */
export function modelToSheets(model: DecisionModel): WrittenSheet[] {
  const declared = Object.entries(model.inputs ?? {}).map(
    ([name, type]): Row => [
      'Declared input',
      listed(name),
      typeof type === 'string' ? type : writtenText(JSON.stringify(type)),
    ],
  );
  const opening: Row[] = [
    ['Polysite sheet', { literal: VERSION }],
    ...setting('Model', model.name),
    ...jsonSetting('DMN types', { allowed: model.allowed, types: model.types }),
    ...(model.inputs && declared.length === 0 ? names('Declared input', []) : declared),
  ];
  return model.decisions.map((decision, index) => {
    const { name } = decision;
    const above = [...(index === 0 ? opening : []), ...settingRows(decision)];
    return isTable(decision)
      ? { name, rows: [...above, ...tableRows(decision, model)], header: above.length }
      : { name, rows: above };
  });
}
