import { quoted } from '../../../core/suggest.js';
import { refusal } from '../../decision-error.js';
import { MODEL_LIMITS } from '../../model.js';
import type { Block, Faults } from './blocks.js';
import { GRID_LIMITS, type GridRow, getText, tooMany, whereIn } from './grid.js';
import { type Heading, parseHeading } from './headings.js';
import { isValuesRow } from './values-row.js';

const TRAITS = ['label', 'type', 'allowed', 'default'] as const;
type Trait = (typeof TRAITS)[number];

export type TableColumn = Extract<Heading, { name: string }> & { readonly at: number };

/** Where the parts of a table are in its sheet. */
export interface TableLayout {
  readonly header: GridRow;
  readonly headings: readonly (Heading | undefined)[];
  readonly inputs: readonly TableColumn[];
  readonly outputs: readonly TableColumn[];
  readonly traits: Partial<Record<Trait, GridRow>>;
  readonly rules: readonly GridRow[];
}

const TOTAL = /^(?:(?:grand )?totals?|sum|summe|gesamt):?$/i;

/** Lower-cases a heading such as `IN:TIER`, unless a cell also spells the name in capitals. */
function inOwnCase(text: string, body: readonly GridRow[]): string {
  const name = /^(?:IN|OUT)(?:PUT)?\s*:\s*(\p{Lu}[\p{Lu}\d_. ]+)$/u.exec(text)?.[1];
  const isSpelt = name === undefined || body.some(({ cells }) => cells.some((cell) => getText(cell).includes(name)));
  return isSpelt ? text : text.toLowerCase();
}

function parseTrait(text: string): Trait | undefined {
  const word = /^(label|type|allowed|default)(?:s| values?)?:?$/i.exec(text)?.[1];
  return word?.toLowerCase() as Trait | undefined;
}

/** Each cell of a merged area gets the value that is shown across it. */
function spreadMerges({ grid, body }: Block, headings: TableLayout['headings'], faults: Faults): void {
  if (grid.merges.length === 0) return;
  const indexByNumber = new Map(body.map(({ number }, index) => [number, index]));
  let work = 0;
  for (const { top, left, bottom, right } of grid.merges) {
    const first = indexByNumber.get(top) ?? body.length;
    const cell = body[first]?.cells[left];
    if (cell === undefined) continue;
    const roles = headings.slice(left, right + 1).map((heading) => heading?.role);
    if (roles.includes('out') && roles.includes('in')) {
      faults.add(grid, top, left, 'It is merged across inputs and outputs. Split it, or start a remark with "# ".');
      continue;
    }
    for (let index = first; (body[index]?.number ?? Number.POSITIVE_INFINITY) <= bottom; index++) {
      work += roles.length + 1;
      if (work > GRID_LIMITS.cells) throw tooMany('cells');
      for (const [offset, role] of roles.entries())
        if (role === roles[0]) (body[index] as GridRow).cells[left + offset] = cell;
    }
  }
}

export function readLayout(block: Block, header: GridRow, faults: Faults): TableLayout {
  const { grid, body } = block;
  const headings = Array.from(header.cells, (cell, column): Heading | undefined => {
    if (cell === undefined) return undefined;
    return (
      faults.at(grid, header.number, column, () => parseHeading(inOwnCase(getText(cell), body))) ?? { role: 'ignored' }
    );
  });
  // A first column with no heading may number the rules.
  const start = headings.findIndex(Boolean);
  if (start > 0 && !headings.some((each) => each?.role === 'margin')) {
    const texts = body.map(({ cells }) => getText(cells[start - 1])).filter((text) => text && !parseTrait(text));
    if (texts.every((text, index) => Number(text) === Number(texts[0]) + index && Number(texts[0]) <= 1))
      headings[start - 1] = { role: 'margin' };
  }
  for (const [at, heading] of headings.entries()) {
    const isSingle = heading && ['id', 'disabled', 'enabled'].includes(heading.role);
    if (isSingle && headings.findIndex((other) => other?.role === heading.role) < at)
      faults.add(grid, header.number, at, 'Another column has this heading.');
  }
  const columns = headings.flatMap((each, at) => (each && 'name' in each ? { ...each, at } : []));
  if (columns.length > MODEL_LIMITS.columns)
    throw refusal(whereIn(grid, header.number, 0), `It has more than the limit of ${MODEL_LIMITS.columns} columns.`);
  const [inputs = [], outputs = []] = ['in', 'out'].map((side) => columns.filter(({ role }) => role === side));
  const margin = headings.findIndex((each) => each?.role === 'margin');
  const [traits, rules] = [{} as TableLayout['traits'], [] as GridRow[]];
  const needed = (columns.at(-1)?.at ?? 0) + 1;
  spreadMerges(block, headings, faults);
  for (const [index, row] of body.entries()) {
    const { number, cells, fields = needed } = row;
    const [mark, stray] = [getText(cells[margin]), cells.findIndex((cell, at) => cell && !headings[at])];
    const [trait, filled] = [parseTrait(mark), columns.filter(({ at }) => cells[at])];
    const isApart = index > 0 && number > (body[index - 1] as GridRow).number + 1;
    if (stray >= 0) {
      const split = grid.delimiter ? `, or quotes around a cell that holds ${quoted(grid.delimiter)}` : '';
      faults.add(grid, number, stray, `Its column has no heading. It needs one${split}.`);
    } else if (trait && traits[trait]) faults.add(grid, number, margin, `The table has another row of ${trait}.`);
    else if (trait) traits[trait] = row;
    else if (filled.length === 0) continue;
    else if (mark && !/\d/.test(mark) && getText(header.cells[margin]) === '#')
      faults.add(grid, number, margin, `${quoted(mark)} is not a number, nor one of ${TRAITS.join(', ')}.`);
    else if (index === body.length - 1 && index > 1 && !mark && TOTAL.test(getText(cells.find(Boolean))))
      faults.add(
        grid,
        number,
        cells.findIndex(Boolean),
        'It looks like a row of totals. Delete it or, if it is a rule, put the word in double quotes.',
      );
    else if (fields < needed)
      faults.add(
        grid,
        number,
        fields,
        `The row ends after ${fields} of ${needed} cells. Add the rest, even if blank, or start a remark with "# ".`,
      );
    else if (isApart && !mark && filled.length === 1 && filled[0]?.role === 'in')
      faults.add(
        grid,
        number,
        filled[0].at,
        'It stands alone, and may be a remark. Start a remark with "# ", and give a rule an output, if only null.',
      );
    else if (
      index === 0 &&
      columns.length > 1 &&
      columns.every(({ at }) => /^(string|number|integer|boolean|date)$/i.test(getText(cells[at])))
    )
      traits.type = row;
    else if (
      rules.length === 0 &&
      !traits.allowed &&
      isValuesRow(
        row,
        body.slice(index + 1),
        margin,
        outputs.map(({ at }) => at),
      )
    )
      traits.allowed = row;
    else rules.push(row);
  }
  return { header, headings, inputs, outputs, traits, rules };
}
