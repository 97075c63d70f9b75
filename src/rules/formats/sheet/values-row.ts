import { type GridRow, getText } from './grid.js';
import { splitItems, withoutStrings } from './words.js';

/** Whether an output cell is a list or a range of values, which no rule gives. `given` has the rules' own cells. */
function listsValues(text: string, given: () => string[]): boolean {
  // `4,5` is a number under a decimal comma, unless the rules give just 4 and 5.
  if (/^[^,;]*\d,\d[^,;]*$/.test(text) && !/\p{L}/u.test(text))
    return given().every((each) => text.split(',').includes(each));
  const [code] = withoutStrings(text);
  return /^[<>≤≥]|^[[\](].*\.\..*[[\])]$|^not ?\(\0/s.test(code) || splitItems(code, () => false).length > 1;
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
  const numbered = below.filter(({ cells }) => /\d/.test(getText(cells[margin])));
  if (row.cells[margin] || !/^\D*0*1\.?$/.test(getText(numbered[0]?.cells[margin]))) return false;
  const filled = outputs.filter((at) => !/^[-−–—]?$/.test(getText(row.cells[at])));
  return (
    filled.length === 0 ||
    filled.some((at) =>
      listsValues(getText(row.cells[at]), () => numbered.flatMap(({ cells }) => getText(cells[at]) || [])),
    )
  );
}
