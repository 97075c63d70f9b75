import { quoted } from '../../../core/suggest.js';
import { decodeText, detectUnicodeEncoding } from '../../../core/text-encoding.js';
import { refusal } from '../../decision-error.js';
import { GRID_LIMITS, type Grid, GridFiller, tooMany, type WrittenCell, type WrittenSheet, whereIn } from './grid.js';
import { guarded } from './guard.js';

/** A byte-order mark overrides `encoding`. With neither, text that is not UTF-8 is windows-1252, as Excel saves it. */
function decodeSheet(bytes: Uint8Array, encoding: string | undefined): string {
  const refuse = (message: string, line: number): Error => refusal(`line ${line}`, message.replace(/^t/, 'T'));
  if (detectUnicodeEncoding(bytes) !== 'UTF-8' || bytes.subarray(0, 3).join() === '239,187,191')
    return decodeText(bytes, refuse);
  try {
    return decodeText(bytes, refuse, encoding);
  } catch (error) {
    if (encoding === undefined) return decodeText(bytes, refuse, 'windows-1252');
    if (!(error instanceof RangeError)) throw error;
    throw refusal('', `There is no encoding ${quoted(encoding)}. Give one such as windows-1250 or shift_jis.`);
  }
}

const SEPARATORS = [
  /^"?polysite sheet"?([,;\t])/i,
  /([,;\t|])[ \u00a0"]{0,40}(?:in|out)(?:put)? ?:/i,
  /^[ "]{0,40}(?:in|out)(?:put)? ?:[^,;\t\n]{0,200}([,;\t])/im,
  /^"?(?:decision|expression)"?([,;\t])/im,
];

/** With ordinary headings, the delimiter is the one that most of the first lines have. A comma is also a decimal mark. */
function guessDelimiter(text: string, usual: string): string {
  const start = text.slice(0, 20_000);
  if (/^[ "]*(?:in|out|input|output|expression) ?[:：=]/im.test(start)) return usual;
  const lines = start.replace(/"[^"]*"/g, '').split('\n', 30);
  const countLines = (mark: string): number => lines.filter((line) => line.includes(mark)).length;
  const best = ['\t', ';', '|', ','].reduce((most, mark) => (countLines(mark) > countLines(most) ? mark : most));
  return countLines(best) > 0 ? best : usual;
}

function closingQuote(text: string, opening: number): number {
  let at = text.indexOf('"', opening + 1);
  while (at >= 0 && text[at + 1] === '"') at = text.indexOf('"', at + 2);
  return at;
}

/**
 * Parses RFC 4180, and also allows spaces around quotes and quotes inside a field. csv-parse is too slow here: it
 * creates an error object for each row whose width differs from the first, which under a title is every row.
 */
export function parseGrid(text: string, delimiter: string): Grid {
  const [grid, filler] = [{ delimiter, rows: [], merges: [] } as Grid, new GridFiller()];
  const endFrom = (start: number): number => {
    let at = start;
    while (at < text.length && text[at] !== delimiter && text[at] !== '\n') at++;
    return at;
  };
  let [row, count, fields] = [1, 0, [] as string[]];
  for (let at = 0; at <= text.length; at++) {
    if (++count > GRID_LIMITS.cells) throw tooMany('cells');
    while (text[at] === ' ' && delimiter !== ' ') at++;
    let end = endFrom(at);
    let field = text.slice(at, end);
    if (text[at] === '"') {
      const close = closingQuote(text, at);
      const last = endFrom(close + 1);
      if (close >= 0 && text.slice(close + 1, last).trim() === '')
        [field, end] = [text.slice(at + 1, close).replaceAll('""', '"'), last];
      else if (close < 0 || close > end)
        throw refusal(
          whereIn(grid, row, fields.length),
          `${close < 0 ? 'Its opening quote is never closed' : 'It goes on after its closing quote'}. Put the whole cell in quotes, and double each quote inside it.`,
        );
    }
    fields.push(field);
    at = end;
    if (text[at] === delimiter) continue;
    for (const [column, each] of fields.entries()) filler.put(grid, row, column, each, fields.length);
    [row, fields] = [row + 1, []];
  }
  return grid;
}

/** `usual` is the delimiter to use if the text does not show one. */
export function readCsv(bytes: Uint8Array, usual: string, encoding: string | undefined): Grid {
  if (bytes.subarray(0, 4).join() === '80,75,3,4')
    throw refusal('', 'It is a workbook, and not text. Save it as CSV, or as a file whose name ends in .xlsx.');
  const whole = decodeSheet(bytes, encoding);
  if (whole.includes('\0')) throw refusal('', 'It is not text in UTF-8 or UTF-16. Save it as "CSV UTF-8".');
  const [hint = '', stated] = /^"?sep=(.)"?[,;\t]*\n/i.exec(whole) ?? [];
  // DOS programs end a file with this character.
  const text = whole.slice(hint.length, whole.endsWith('\x1a') ? -1 : undefined);
  const delimiter =
    stated ?? SEPARATORS.map((each) => each.exec(text)?.[1]).find(Boolean) ?? guessDelimiter(text, usual);
  return parseGrid(text, delimiter);
}

function formatField(cell: WrittenCell): string {
  if (typeof cell !== 'string') return cell.literal;
  const text = guarded(cell);
  return /[",;\t\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** Writes the sheets one under another. The byte-order mark stops Excel from using the machine's code page. */
export function writeCsv(sheets: readonly WrittenSheet[], delimiter: string): Uint8Array {
  const blocks = sheets.map(({ rows }) => {
    const width = rows.reduce((most, row) => Math.max(most, row.length), 0);
    return rows
      .map((row) => `${row.map(formatField).join(delimiter)}${delimiter.repeat(width - row.length)}\r\n`)
      .join('');
  });
  return new TextEncoder().encode(`\ufeff${blocks.join('\r\n')}`);
}
