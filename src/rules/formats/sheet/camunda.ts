import { quoted } from '../../../core/suggest.js';
import { refusal } from '../../decision-error.js';
import { type Grid, type GridCell, type GridRow, getText, whereIn } from './grid.js';

const SIDE = /^(in|out)put$/i;
const LANGUAGE = /^(expression|feel|juel|javascript|groovy|python|j?ruby)$/i;

/**
 * Rewrites the advanced layout of Camunda's converter in Polysite's own. Its five rows of headings hold Input or Output,
 * the label, the language, the expression and the type. The hit policy is beside the types, above the rule numbers.
 */
export function fromCamundaLayout(grid: Grid): Grid | undefined {
  const top = grid.rows.findIndex(({ cells }) => !cells[0] && [1, 2].every((at) => SIDE.test(getText(cells[at]))));
  // The row of labels may be blank.
  const offset = [2, 1].find((each) => LANGUAGE.test(getText(grid.rows[top + each]?.cells[1])));
  if (top < 0 || !offset) return undefined;
  const [sides, labels] = [grid.rows[top] as GridRow, offset === 2 ? grid.rows[top + 1] : undefined];
  const [languages, names, types, ...rules] = grid.rows.slice(top + offset);
  if (!languages || !names || !types) return undefined;
  const width = sides.cells.findLastIndex((cell) => SIDE.test(getText(cell))) + 1;
  const headings = sides.cells.slice(0, width).map((side, at): GridCell => {
    const language = getText(languages.cells[at]);
    if (/^(expression|feel|juel|)$/i.test(language))
      return `${getText(side).toLowerCase()}:${getText(names.cells[at])}`;
    throw refusal(
      whereIn(grid, languages.number, at),
      `This column of a Camunda sheet is a script in ${quoted(language)}, which Polysite cannot run. Write Expression here, and FEEL in the cell below.`,
    );
  });
  // Camunda's `date` is a date and time, and its tables hold either, so the cells decide.
  const typeCells = types.cells.slice(1, width).map((cell) => (/^date$/i.test(getText(cell)) ? undefined : cell));
  return {
    ...grid,
    rows: [
      { number: types.number, cells: [`Hit policy: ${getText(types.cells[0]) || 'unique'}`] },
      { number: names.number, cells: ['rule', ...headings.slice(1), 'note'] },
      ...(labels ? [{ number: labels.number, cells: ['label', ...labels.cells.slice(1, width)] }] : []),
      { number: types.number, cells: ['type', ...typeCells] },
      ...rules,
    ],
  };
}
