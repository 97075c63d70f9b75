import { type GridRow, getText } from './grid.js';
import { splitItems, withoutStrings } from './words.js';

/** Whether an output cell is a list or a range of values, which no rule gives. `given` has the rules' own cells. */
function listsValues(text: string, given: readonly string[], isAboveFirst: boolean): boolean {
  const isListed = (value: string): boolean =>
    text.split(/[,;]/).some((item) => item.trim() === value || Number(item) === Number(value));
  // `4,5` is a number under a decimal comma, unless the rules give 4 or 5.
  if (/^[^,;]*\d,\d[^,;]*$/.test(text) && !/\p{L}/u.test(text)) return isAboveFirst && given.some(isListed);
  const [code] = withoutStrings(text);
  if (/^[<>≤≥]|^[[\](].*\.\..*[[\])]$/s.test(code)) return true;
  return splitItems(code, () => false).length > 1 && (isAboveFirst || given.some(isListed));
}

/**
 * DMN puts the allowed values between the headings and rule 1, in a row with no number. A rule that someone has added
 * there differs by its outputs.
 */
export function isValuesRow(
  row: GridRow,
  below: readonly GridRow[],
  margin: number,
  outputs: readonly number[],
): boolean {
  if (margin < 0 || row.cells[margin]) return false;
  const listTexts = (at: number): string[] => below.flatMap(({ cells }) => getText(cells[at]) || []);
  const isAboveFirst = /^\D*0*1(\.0*)?$/.test(getText(below[0]?.cells[margin]).normalize('NFKC'));
  const filled = outputs.filter((at) => !/^[-−–—]?$/.test(getText(row.cells[at])));
  if (filled.length === 0) return isAboveFirst;
  return filled.some((at) => listsValues(getText(row.cells[at]), listTexts(at), isAboveFirst));
}
