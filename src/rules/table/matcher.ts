import type { Cell, ConstantTests } from '../cell-compiler.js';
import { describePlace } from '../decision-error.js';
import type { Run } from '../feel/run.js';
import type { Scope } from '../feel/scope.js';
import type { Value } from '../feel/values.js';
import { Axis, canPlace, UNPLACED } from './axis.js';
import { BoxTree } from './box-tree.js';
import type { Row, TableParts } from './parts.js';
import { has, type Spans } from './spans.js';

/** Returns the rows that match the values, in order. Under the policy `first` there is at most one. */
export type Matcher = (run: Run, scope: Scope | undefined, values: readonly Value[]) => Row[];

interface IndexedCells {
  readonly axis: Axis;
  /** The segments that each cell matches. Cells that are not constant are left out. */
  readonly spans: ReadonlyMap<Cell, Spans>;
}

export function placeCells(cells: readonly Cell[]): IndexedCells {
  const placed = [...new Set(cells)].filter(({ constant }) => constant && canPlace(constant));
  const axis = new Axis(placed.map(({ constant }) => constant as ConstantTests));
  return { axis, spans: new Map(placed.map((cell) => [cell, axis.findSpans(cell.constant as ConstantTests)])) };
}

/**
 * Returns the first of the columns whose cell rejects its value, or undefined if all pass. A cell that needs a time
 * zone counts only if no other cell rules the row out, since the index never tries such a row.
 */
export function failedColumn(
  { table }: TableParts,
  { cells, number }: Row,
  columns: readonly number[],
  run: Run,
  scope: Scope | undefined,
  values: readonly Value[],
): number | undefined {
  const { zoneClash } = run;
  let undecided: number | undefined;
  const failed = columns.find((column) => {
    const known = run.warningCount;
    const clash = run.zoneClash;
    run.spend(1);
    const passed = (cells[column] as Cell).test(run, scope, values[column] as Value);
    if (run.warningCount > known)
      run.locate(known, describePlace({ decision: table.name, row: number, input: column + 1 }, table));
    if (run.zoneClash === clash) return passed !== true;
    // One of the cell's constants has matched, so the others do not matter.
    if (passed === true && cells[column]?.constant?.negated === false) run.zoneClash = clash;
    else undecided ??= column;
    return false;
  });
  if (failed !== undefined) run.zoneClash = zoneClash;
  return failed ?? undecided;
}

function selecting(parts: TableParts): (candidates: Iterable<number>, matches: (index: number) => boolean) => Row[] {
  const isFirst = parts.table.hitPolicy === 'first';
  return (candidates, matches) => {
    const found: Row[] = [];
    for (const index of candidates) {
      const row = parts.rows[index] as Row;
      if ((row.isElse && found.length > 0) || !matches(index)) continue;
      found.push(row);
      if (isFirst) break;
    }
    return found;
  };
}

/** Tries every cell of every row. */
export function scanning(parts: TableParts): Matcher {
  const [select, columns] = [selecting(parts), [...parts.inputs.keys()]];
  return (run, scope, values) =>
    select(
      parts.rows.keys(),
      (index) => failedColumn(parts, parts.rows[index] as Row, columns, run, scope, values) === undefined,
    );
}

/** Looks the values up in an index of the constant cells, and tries the other cells only in the rows that it finds. */
export function indexed(parts: TableParts): Matcher {
  const { rows, inputs, table } = parts;
  const [select, scan, isFirst] = [selecting(parts), scanning(parts), table.hitPolicy === 'first'];
  const columns = inputs.map((_, column) => placeCells(rows.map(({ cells }) => cells[column] as Cell)));
  const axes = columns.map(({ axis, spans }) =>
    [...spans.keys()].some(({ constant }) => constant?.items.length) ? axis : undefined,
  );
  const regions = rows.map(({ cells }) =>
    columns.map(({ axis, spans }, column) => spans.get(cells[column] as Cell) ?? axis.all),
  );
  const unplaced = rows.map(({ cells }) =>
    [...cells.keys()].filter((column) => !columns[column]?.spans.has(cells[column] as Cell)),
  );
  const hasLists = regions.map((region) => region.some((spans) => spans.length > 2));
  const areAllPlaced = unplaced.every((left) => left.length === 0);
  const tree = new BoxTree(regions, inputs.length);

  // All evaluations share these two. That is safe, since no rule or application code runs while they are in use.
  const point = new Int32Array(inputs.length);
  let candidates: number[] = [];
  const visit = (index: number, limit: number): number => {
    if (hasLists[index] && !regions[index]?.every((spans, column) => has(spans, point[column] as number))) return limit;
    candidates.push(index);
    return isFirst && (areAllPlaced || unplaced[index]?.length === 0) ? index : limit;
  };
  return (run, scope, values) => {
    for (let column = 0; column < axes.length; column++) {
      const segment = axes[column]?.findSegment(values[column] as Value, run) ?? 0;
      if (segment === UNPLACED) return scan(run, scope, values);
      point[column] = segment;
    }
    candidates = [];
    tree.search(point, point, rows.length, visit);
    if (areAllPlaced && candidates.length === 1) return [rows[candidates[0] as number] as Row];
    const matches = (index: number): boolean =>
      failedColumn(parts, rows[index] as Row, unplaced[index] as number[], run, scope, values) === undefined;
    return select(
      candidates.sort((a, b) => a - b),
      matches,
    );
  };
}
