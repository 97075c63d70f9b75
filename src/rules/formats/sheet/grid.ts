import { quoted } from '../../../core/suggest.js';
import { refusal } from '../../decision-error.js';
import { unguarded } from './guard.js';

/** Text as it was typed, a number that the file marks as one, or why the cell has no usable value. */
export type GridCell = string | { readonly number: string } | { readonly fault: string };

export interface GridRow {
  /** The row number from 1, as a spreadsheet program shows it. */
  readonly number: number;
  /** A blank cell is undefined, and text is trimmed. */
  readonly cells: (GridCell | undefined)[];
  /** How many fields a line of text has, blank ones included. */
  readonly fields?: number;
}

/** Rows count from 1 and columns from 0. Both ends are included. */
interface Area {
  readonly top: number;
  readonly left: number;
  readonly bottom: number;
  readonly right: number;
}

export interface Grid {
  /** The sheet's name. A text file has none. */
  readonly name?: string;
  readonly delimiter?: string;
  /** True if the workbook counts its date serials from 1904, and not from 1900. */
  readonly isFrom1904?: boolean;
  /** The rows that are not blank, in order. */
  readonly rows: GridRow[];
  readonly merges: Area[];
  /** The first filled cell beyond the last column that is read. It matters only if the sheet holds a decision. */
  outlier?: string;
}

/** A cell to write: text, or a number or boolean that a spreadsheet program would save unchanged. */
export type WrittenCell = string | { readonly literal: string };

export interface WrittenSheet {
  readonly name: string;
  readonly rows: readonly (readonly WrittenCell[])[];
  /** The index of the row of headings. */
  readonly header?: number;
}

/** These limits apply to a whole file, and allow for the largest model. */
export const GRID_LIMITS = { columns: 256, rows: 250_000, cells: 4_000_000, unzippedBytes: 100 * 1024 * 1024 } as const;

export function columnName(column: number): string {
  return (column < 26 ? '' : columnName(Math.floor(column / 26) - 1)) + String.fromCharCode(65 + (column % 26));
}

export function whereIn({ name }: Pick<Grid, 'name'>, row: number, column: number): string {
  return `${name === undefined ? '' : `sheet ${quoted(name)}, `}cell ${columnName(column)}${row}`;
}

/** Returns a cell's text, which is empty for a blank or faulty cell. */
export function getText(cell: GridCell | undefined): string {
  return typeof cell === 'object' ? ('number' in cell ? cell.number : '') : (cell ?? '');
}

/** Trims white space, including the zero-width characters that come with pasted text. */
export function trimmed(text: string): string {
  const isSpace = (at: number): boolean => /[\s\u200b\u200e\u200f\u2060]/.test(text[at] as string);
  let [from, to] = [0, text.length];
  while (from < to && isSpace(from)) from++;
  while (to > from && isSpace(to - 1)) to--;
  return text.slice(from, to);
}

/** Joins letters to their accents, which macOS may save apart. Unlike full NFC, it keeps variants of Han characters. */
export function composed(text: string): string {
  if (!/[\u0300-\uffff]/.test(text) || /^((in|out):)?exact:/.test(text)) return text;
  return text.replace(/\P{M}\p{M}+|[\u1100-\u11ff]+/gu, (letter) => letter.normalize());
}

export function tooMany(what: 'rows' | 'cells'): Error {
  return refusal('', `It has more than the limit of ${GRID_LIMITS[what]} ${what} in its sheets.`);
}

/** Fills the grids of one file, within the limits. */
export class GridFiller {
  #rows = 0;
  #cells = 0;

  put(grid: Grid, number: number, column: number, given: GridCell, fields?: number): void {
    const cell = typeof given === 'string' ? composed(unguarded(trimmed(given))) : given;
    if (cell === '') return;
    if (column >= GRID_LIMITS.columns) {
      grid.outlier ??= whereIn(grid, number, column);
      return;
    }
    let row = grid.rows.at(-1);
    if (row && row.number > number) throw refusal(whereIn(grid, number, column), 'The rows are out of order.');
    if (row?.number !== number) {
      if (++this.#rows > GRID_LIMITS.rows) throw tooMany('rows');
      row = { number, cells: [], fields };
      grid.rows.push(row);
    }
    this.#cells += Math.max(1, column + 1 - row.cells.length);
    if (this.#cells > GRID_LIMITS.cells) throw tooMany('cells');
    row.cells[column] = cell;
  }
}

/** Thrown for an unreadable cell. The caller catches it and adds the cell's address. */
export class CellFault {
  constructor(readonly message: string) {}
}
