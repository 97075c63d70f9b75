import { quoted } from '../../../core/suggest.js';
import { refusal } from '../../decision-error.js';
import { type Grid, type GridCell, type GridRow, getText, whereIn } from './grid.js';

const LANGUAGE = /^(expression|feel|juel|javascript|groovy|python|j?ruby)$/i;

/**
 * Rewrites the advanced layout of Camunda's converter in Polysite's own. Its five rows of headings hold Input or Output,
 * the label, the language, the expression and the type. The hit policy is beside the types, above the rule numbers.
 */
export function fromCamundaLayout(grid: Grid): Grid | undefined {
  const [sides] = grid.rows;
  if (!sides || sides.cells[0] || !sides.cells.every((cell) => /^(in|out)put$/i.test(getText(cell)))) return undefined;
  const [labels, languages, names, types] = [1, 2, 3, 4].map((offset): GridRow => {
    const number = sides.number + offset;
    return grid.rows.find((row) => row.number === number) ?? { number, cells: [] };
  }) as [GridRow, GridRow, GridRow, GridRow];
  if (!languages.cells.some((cell) => LANGUAGE.test(getText(cell)))) return undefined;
  const headings = sides.cells.map((side, at): GridCell => {
    const language = getText(languages.cells[at]);
    if (/^(expression|feel|juel|)$/i.test(language))
      return `${getText(side).toLowerCase()}:${getText(names.cells[at])}`;
    throw refusal(
      whereIn(grid, languages.number, at),
      `This column of a Camunda sheet is a script in ${quoted(language)}, which Polysite cannot run. Write Expression here, and FEEL in the cell below.`,
    );
  });
  // Camunda's `date` is a date and time, and its tables hold either, so the cells decide.
  const typeCells = types.cells.slice(1).map((cell) => (/^date$/i.test(getText(cell)) ? undefined : cell));
  return {
    ...grid,
    rows: [
      { number: types.number, cells: [`Hit policy: ${getText(types.cells[0]) || 'unique'}`] },
      { number: names.number, cells: ['rule', ...headings.slice(1), 'note'] },
      { number: labels.number, cells: ['label', ...labels.cells.slice(1, headings.length)] },
      { number: types.number, cells: ['type', ...typeCells.slice(0, headings.length - 1)] },
      ...grid.rows.filter(({ number }) => number > types.number),
    ],
  };
}
