import { didYouMean, quoted } from '../../../core/suggest.js';
import { DecisionError, refusal } from '../../decision-error.js';
import { holdsDecisions } from './blocks.js';
import { type Grid, type GridRow, getText, whereIn } from './grid.js';
import { COLUMN, findRole, isHeader } from './headings.js';
import { settingsIn } from './settings.js';

/** A row of ordinary headings, such as `zone,kilos,price`. */
interface PlainHeader {
  readonly grid: Grid;
  readonly row: GridRow;
  /** The headings that can be inputs or outputs, by column. */
  readonly names: ReadonlyMap<number, string>;
}

const ROWS_SEARCHED = 30;
const GROUP = /^((in|out)puts?|conditions?|actions?|results?|when|then|if)$/i;

/** A comma cannot be given in a list of names, so it counts as a space. */
const withoutCommas = (name: string): string => name.replace(/[\s,]+/g, ' ').trim();
const toKey = (name: string): string => withoutCommas(name).normalize().toLowerCase();
const listTexts = ({ cells }: GridRow): string[] => cells.map(getText).filter(Boolean);

/** Finds the first row of words that is as wide as the table. Titles, settings and headings of groups are passed over. */
function findHeaderRow(grid: Grid): GridRow | undefined {
  if (holdsDecisions(grid)) return grid.rows.find(isHeader);
  const rows = grid.rows.slice(0, ROWS_SEARCHED).filter((row) => listTexts(row).length > 1);
  const widths = rows.map((row) => listTexts(row).length).sort((a, b) => a - b);
  // A column of rule numbers may have no heading.
  const countColumns = (row: GridRow): number => listTexts(row).length + (row.cells[0] ? 0 : 1);
  return rows.find((row) => {
    const texts = listTexts(row);
    const isGroups = texts.every((text) => GROUP.test(text)) && new Set(texts).size < (widths.at(-1) ?? 0);
    const isSetting =
      texts.length === 2 &&
      settingsIn(row).length > 0 &&
      !/^(name|model|table|policy|description)$/i.test(texts[0] ?? '');
    const isWords = texts.filter((text) => /^[^<>=["].*\p{L}|^\p{L}/su.test(text)).length * 2 >= texts.length;
    return isWords && !isGroups && !isSetting && countColumns(row) >= (widths[(widths.length - 1) >> 1] ?? 0);
  });
}

/** `Row`, `ID` or `F` can also name an input, so each heads the margin only above the numbers 1, 2, 3. */
function isMargin(grid: Grid, header: GridRow, at: number): boolean {
  const text = getText(header.cells[at]);
  if (/^(#|rule( ?(#|no\.?|number|id))?)$/i.test(text)) return true;
  if (at !== header.cells.findIndex(Boolean) || !findRole(text)) return false;
  const marks = grid.rows.flatMap(({ number, cells }) => (number > header.number && getText(cells[at])) || []);
  return (
    marks.length > 0 &&
    marks.filter((mark) => /^\d/.test(mark)).every((mark, index) => Number(mark) === index + 1) &&
    marks.includes('1')
  );
}

function findPlainHeader(grid: Grid): PlainHeader | [] {
  const row = findHeaderRow(grid);
  if (!row) return [];
  const names = new Map<number, string>();
  row.cells.forEach((cell, at) => {
    const text = getText(cell).replace(/\s+/g, ' ');
    const isOwn = COLUMN.test(text) || findRole(text) === 'ignored' || (isHeader(row) && findRole(text));
    if (text && !isOwn && !isMargin(grid, row, at)) names.set(at, text);
  });
  return names.size > 0 ? { grid, row, names } : [];
}

/** The fault lists the headings as data too, so that a page can ask which are outputs. */
function askForOutputs({ grid, row, names }: PlainHeader, cause: string): DecisionError {
  const headings = [...names.values()];
  const last = withoutCommas(headings.findLast((name) => findRole(name) !== 'note') ?? headings[0] ?? '');
  const example = /^[\p{L}\d_.-]+$/u.test(last) ? last : quoted(last);
  return new DecisionError([
    {
      where: whereIn(grid, row.number, row.cells.findIndex(Boolean)),
      message: `${cause} Say which of ${headings.map(quoted).join(', ')} are results, as in --outputs ${example}.`,
      headings,
    },
  ]);
}

/** Explains why a file has no decision. */
export function explainNoTable(grids: readonly Grid[]): DecisionError {
  const cause = 'No row has headings such as in:tier and out:discount.';
  const [header] = grids.flatMap(findPlainHeader);
  if (header) return askForOutputs(header, cause);
  const grid = grids.find(({ rows }) => rows.length > 0);
  const row = grid?.rows[0];
  if (!grid || !row) return refusal('', 'It is empty.');
  const column = row.cells.findIndex(Boolean);
  return refusal(
    whereIn(grid, row.number, column),
    `${cause} This one starts with ${quoted(getText(row.cells[column]))}.`,
  );
}

/** Puts `out:` before the headings in `outputs`, and `in:` before the other headings of the same sheets. */
export function markOutputs(grids: readonly Grid[], outputs: readonly string[]): void {
  const headers = grids.flatMap(findPlainHeader);
  const wanted = new Set(outputs.map(toKey));
  const isOutput = (name: string): boolean => wanted.has(toKey(name));
  const chosen = headers.filter(({ names }) => [...names.values()].some(isOutput));
  if (!headers[0] || (chosen.length === 0 && grids.some(holdsDecisions))) return;
  const known = headers.flatMap(({ names }) => [...names.values()]);
  const unknown = outputs.find((name) => !known.some((other) => toKey(other) === toKey(name)));
  if (unknown !== undefined)
    throw askForOutputs(
      chosen[0] ?? headers[0],
      `No column is headed ${quoted(unknown)}.${didYouMean(unknown, known)}`,
    );
  for (const { row, names } of chosen) {
    // With no other input, a column such as `description` is what the rules are looked up by.
    const hasInput = isHeader(row) || [...names.values()].some((name) => !isOutput(name) && findRole(name) !== 'note');
    for (const [at, name] of names)
      if (isOutput(name)) row.cells[at] = `out:${name}`;
      else if (!hasInput || findRole(name) !== 'note') row.cells[at] = `in:${name}`;
  }
}
