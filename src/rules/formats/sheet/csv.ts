import { CsvError, parse } from 'csv-parse/browser/esm/sync';
import { refusal } from '../../decision-error.js';
import { decodeSheet } from './code-page.js';
import {
  GRID_LIMITS,
  type Grid,
  GridFiller,
  tooMany,
  trimmed,
  type WrittenCell,
  type WrittenSheet,
  whereIn,
} from './grid.js';

const DATE_WORDS =
  /(?<![a-z])(?:(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|mon|tue|wed|thu|fri|sat|sun)[a-z]*|[ap]m?|[etz])(?![a-z])/gi;
const SEPARATORS = [
  /^"?polysite sheet"?([,;\t])/i,
  /([,;\t|])[ \u00a0"]{0,40}(?:in|out)(?:put)? ?:/i,
  /^[ "]{0,40}(?:in|out)(?:put)? ?:[^,;\t\n]{0,200}([,;\t])/im,
  /^"?(?:decision|expression)"?([,;\t])/im,
];

/** Whether a spreadsheet program may take it for a formula, number, date or boolean, under any apostrophes. */
function needsGuard(given: string): boolean {
  const text = given.replace(/^'+/, '');
  if (/^\s*[=+@＝＋－＠-]/.test(text)) return text !== '-';
  if (/^(true|false)$/i.test(text)) return true;
  return /\p{Nd}/u.test(text) && /^[\p{Nd}\p{Sc}\s.,:/()%+-]+$/u.test(text.replace(DATE_WORDS, ''));
}

function requireSmall(text: string, delimiter: string): void {
  let fields = 0;
  for (const mark of [delimiter, '\n'])
    for (let at = text.indexOf(mark); at >= 0; at = text.indexOf(mark, at + 1))
      if (++fields > GRID_LIMITS.cells) throw tooMany('cells');
}

/** `usual` is the delimiter where the text does not show one. */
export function readCsv(bytes: Uint8Array, usual: string, encoding: string | undefined): Grid {
  if (/^(80,75,3,4|208,207,17,224)$/.test(bytes.subarray(0, 4).join()))
    throw refusal('', 'It is a workbook, and not text. Save it as CSV, or as a file whose name ends in .xlsx.');
  const whole = decodeSheet(bytes, encoding);
  if (whole.includes('\0')) throw refusal('', 'It is not text in UTF-8 or UTF-16. Save it as "CSV UTF-8".');
  const [hint = '', stated] = /^"?sep=(.)"?[,;\t]*\n/i.exec(whole) ?? [];
  // DOS programs end a file with this character.
  const text = whole.slice(hint.length, whole.endsWith('\x1a') ? -1 : undefined);
  const delimiter = stated ?? SEPARATORS.map((each) => each.exec(text)?.[1]).find(Boolean) ?? usual;
  requireSmall(text, delimiter);
  const [grid, filler] = [{ delimiter, rows: [], merges: [] } as Grid, new GridFiller()];
  let lines = 0;
  try {
    parse(text, {
      delimiter,
      record_delimiter: '\n',
      relax_column_count: true,
      relax_quotes: true,
      skip_empty_lines: true,
      ltrim: true,
      rtrim: true,
      on_record(fields: string[], { empty_lines }) {
        if (++lines > GRID_LIMITS.rows) throw tooMany('rows');
        for (const [column, field] of fields.entries()) {
          const cell = trimmed(field);
          const isGuarded = cell[0] === "'" && needsGuard(cell);
          filler.put(grid, lines + empty_lines, column, isGuarded ? cell.slice(1) : cell, fields.length);
        }
        return null;
      },
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw refusal(
      whereIn(grid, lines + Number(error.empty_lines) + 1, Number(error.index)),
      `${error.code === 'CSV_QUOTE_NOT_CLOSED' ? 'Its opening quote is never closed' : 'It goes on after its closing quote'}. Put the whole cell in quotes, and double each quote inside it.`,
    );
  }
  return grid;
}

function fieldOf(cell: WrittenCell): string {
  if (typeof cell !== 'string') return cell.literal;
  const text = needsGuard(cell) ? `'${cell}` : cell;
  return /[",;\t\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** One sheet under another. Without the byte-order mark, Excel would read it in the machine's code page. */
export function writeCsv(sheets: readonly WrittenSheet[], delimiter: string): Uint8Array {
  const blocks = sheets.map(({ rows }) => {
    const width = rows.reduce((most, row) => Math.max(most, row.length), 0);
    return rows.map((row) => `${row.map(fieldOf).join(delimiter)}${delimiter.repeat(width - row.length)}\r\n`).join('');
  });
  return new TextEncoder().encode(`\ufeff${blocks.join('\r\n')}`);
}
