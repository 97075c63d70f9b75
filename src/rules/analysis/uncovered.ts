import type { Region } from '../table/box-tree.js';
import { includesAll, intersection, type Spans, span, toPairs, uniteSpans } from '../table/spans.js';
import type { Space } from './space.js';

const WORK = 20_000_000;

/** Limits the work of a search. Deciding whether boxes cover a space is NP-hard. */
export class Budget {
  constructor(private left: number = WORK) {}

  /** Returns false once the budget is used up. */
  spend(work: number): boolean {
    this.left -= work;
    return this.left >= 0;
  }

  get isSpent(): boolean {
    return this.left < 0;
  }
}

/** Slices the region along one dimension. Returns each slice that no single row covers, with the rows in it. */
function sliceRegion(
  region: Region,
  rows: readonly Region[],
  dimension: number,
  budget: Budget,
): { spans: Spans[]; rows: Region[] }[] {
  const own = region[dimension] as Spans;
  const coversRest = rows.map((row) =>
    region.every((spans, index) => index <= dimension || includesAll(row[index] as Spans, spans)),
  );
  const events = rows.flatMap((row, index) =>
    toPairs(row[dimension] as Spans).flatMap(([first, last]) => [[first, index] as const, [last + 1, index] as const]),
  );
  events.push([Number.POSITIVE_INFINITY, -1]);
  events.sort((a, b) => a[0] - b[0]);
  budget.spend(events.length * region.length);
  const slices = new Map<string, { spans: Spans[]; rows: Region[] }>();
  const active = new Set<number>();
  let [from, covering] = [0, 0];
  for (const [at, index] of events) {
    const spans = covering === 0 ? intersection(own, span(from, at - 1)) : [];
    if (spans.length > 0) {
      if (!budget.spend(active.size)) return [];
      const indexes = [...active].sort((a, b) => a - b);
      const key = indexes.join();
      const slice = slices.get(key) ?? { spans: [], rows: indexes.map((each) => rows[each] as Region) };
      slice.spans.push(spans);
      slices.set(key, slice);
    }
    from = at;
    const isEnd = active.delete(index);
    if (!isEnd) active.add(index);
    if (coversRest[index]) covering += isEnd ? -1 : 1;
  }
  return [...slices.values()];
}

/** Yields the parts of a region that no row covers. It stops early if the budget runs out. */
export function* uncovered(
  space: Space,
  region: Region,
  rows: readonly Region[],
  budget: Budget,
  dimension = 0,
): Generator<Region> {
  if (rows.length === 0) yield region;
  else if (dimension < region.length && !budget.isSpent) {
    for (const slice of sliceRegion(region, rows, dimension, budget)) {
      const spans = uniteSpans(slice.spans);
      if (space.isReal(dimension, spans))
        yield* uncovered(space, region.with(dimension, spans), slice.rows, budget, dimension + 1);
    }
  }
}
