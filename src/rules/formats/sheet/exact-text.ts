import { CellFault, composed, trimmed } from './grid.js';

const EXACT = /^exact:(".*")$/s;
/** Matches text that spreadsheet programs drop, change, or take for a formula once a line is split at semicolons. */
const FRAGILE =
  /[^\P{Cc}\n]|[\p{Cs}\u2028\u2029\ufffe\uffff\ufeff]|[;\n][ "]*[=+@-]|_x[\da-f]{1,4}_|^'|^#[\w/]+[!?]?$/iu;
const ERROR_VALUE = /^(#(N\/A|NV|(DIV\/0|NULL|NUM|REF|VALUE|SPILL|CALC|WERT|BEZUG)!|NAME\?|#{2,})|Err:\d{3})$/;

export function isFragile(text: string): boolean {
  return (
    text === '' || composed(trimmed(text)) !== text || FRAGILE.test(text) || EXACT.test(text) || ERROR_VALUE.test(text)
  );
}

/** Writes text as `exact:` and a JSON string, which no spreadsheet program changes. */
export function exactly(text: string): string {
  const escaped = (char: string): string => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return `exact:${JSON.stringify(text).replace(/[;\p{Cc}\u2028\u2029\ufffe\uffff\ufeff]|_(?=x)/giu, escaped)}`;
}

export function writtenText(text: string): string {
  return isFragile(text) ? exactly(text) : text;
}

/** Reads an `exact:` cell. Returns undefined for any other cell. */
export function exactTextIn(cell: string): string | undefined {
  const json = EXACT.exec(cell)?.[1];
  try {
    return json && (JSON.parse(json) as string);
  } catch {
    throw new CellFault('What follows exact: must be a JSON string.');
  }
}

export function errorValueFault(text: string): string {
  return `It holds the error value ${text}. Correct the cell in the spreadsheet program.`;
}

export function isErrorValue(text: string): boolean {
  return ERROR_VALUE.test(text);
}
