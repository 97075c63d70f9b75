import { getOrCreate } from '../../core/collections.js';
import type { ConstantTests } from '../cell-compiler.js';
import { order } from '../feel/compare.js';
import { placeInZone } from '../feel/local-zone.js';
import { Run } from '../feel/run.js';
import { FeelDateTime, FeelTime } from '../feel/temporal.js';
import { FeelRange, getKind, isList, type Kind, type Value } from '../feel/values.js';
import { difference, intersection, type Spans, span, uniteSpans } from './spans.js';

/** Values with a fixed order. The order of a time with a zone and one with none depends on the evaluation's zone. */
export type Family = Kind | `zoned ${Kind}`;

/** Segment 0 holds null. Segment 1 holds the values of every family that no cell mentions. */
export const NULL = 0;
export const FOREIGN = 1;
/** Returned in place of a segment for a list, a context, a range or a function, and for a time that has no one place. */
export const UNPLACED = -1;

/** The sorted values of one family in the cells. Point i is segment `first + 2i + 1`, with a gap on each side. */
interface Line {
  readonly family: Family;
  readonly first: number;
  readonly last: number;
  readonly points: readonly Value[];
}

const UNORDERED: readonly Kind[] = ['list', 'context', 'range', 'function'];

function getFamily(value: Value): Family | undefined {
  const kind = getKind(value);
  const time = value instanceof FeelDateTime ? value.time : value;
  if (time instanceof FeelTime && time.zone !== undefined) return `zoned ${kind}`;
  return UNORDERED.includes(kind) ? undefined : kind;
}

const DATE_TIMES: readonly Family[] = ['date and time', 'zoned date and time'];
const TWINS: ReadonlyMap<Family | undefined, Family> = new Map([
  ['time', 'zoned time'],
  ['zoned time', 'time'],
  ['date and time', 'zoned date and time'],
  ['zoned date and time', 'date and time'],
]);

function compare(a: Value, b: Value, run?: Run): number {
  if (typeof a === 'boolean' || (typeof a === 'number' && typeof b === 'number')) return Number(a) - Number(b);
  return order(run ?? new Run({}, undefined), a, b) as number;
}

export function listEnds(item: Value): Value[] {
  if (isList(item)) return item.flatMap(listEnds);
  return item instanceof FeelRange ? [item.start, item.end].filter((end) => end !== undefined) : [item];
}

/** Tells whether a cell can be put on an axis. A time in a named zone cannot, since its offset changes. */
export function canPlace({ items }: ConstantTests): boolean {
  const isFlat = (item: Value): boolean =>
    !isList(item) && !(item instanceof FeelRange && [item.start, item.end].some((end) => end && !getFamily(end)));
  const isFixed = (end: Value): boolean =>
    getFamily(end) !== undefined && !(end instanceof FeelTime && typeof end.zone === 'string');
  return items.every((item) => (isList(item) ? item : [item]).every(isFlat) && listEnds(item).every(isFixed));
}

/** The segments in which a test is true, and those in which it is false. Elsewhere it is null. */
type Verdicts = readonly [passed: Spans, failed: Spans];

/** Divides a column's values into numbered segments. Every cell treats all the values of a segment alike. */
export class Axis {
  readonly lines: ReadonlyMap<Family, Line>;
  readonly all: Spans;
  /** The segment of each primitive point, for a look-up without comparisons. */
  readonly #exact = new Map<Value, number>();
  readonly #numbers: Float64Array | undefined;
  readonly #firstNumber: number;
  readonly #hasTimes: boolean;
  /** A date cannot be compared with a date and time. Only trying the cells finds whether a row needs that. */
  readonly #clashing: readonly (Family | undefined)[];
  readonly #ordered = new Map<string, boolean>();

  constructor(cells: Iterable<ConstantTests>) {
    const named = new Map<Family, Set<Value>>();
    for (const { items } of cells) {
      for (const end of items.flatMap(listEnds).filter((each) => each !== null)) {
        const family = getFamily(end) as Family;
        named.set(family, (named.get(family) ?? new Set<Value>()).add(end));
      }
    }
    named.get('boolean')?.add(false).add(true);
    const lines = new Map<Family, Line>();
    let first = FOREIGN + 1;
    for (const [family, values] of named) {
      const sorted = [...values].sort((a, b) => compare(a, b));
      const points = sorted.filter((point, index) => index === 0 || compare(point, sorted[index - 1] as Value) !== 0);
      for (const [index, point] of points.entries())
        if (typeof point !== 'object') this.#exact.set(point, first + 2 * index + 1);
      lines.set(family, { family, first, last: first + 2 * points.length, points });
      first += 2 * points.length + 1;
    }
    const numbers = lines.get('number');
    const arePlain = numbers?.points.every((point) => typeof point === 'number');
    this.#numbers = arePlain ? Float64Array.from(numbers?.points as number[]) : undefined;
    this.#firstNumber = numbers?.first ?? 0;
    this.lines = lines;
    this.#hasTimes = [...lines.keys()].some((family) => TWINS.has(family));
    this.#clashing = [
      ...(lines.has('date') ? DATE_TIMES : []),
      ...(DATE_TIMES.some((family) => lines.has(family)) ? (['date'] as const) : []),
    ];
    this.all = [NULL, first - 1];
  }

  /** Whether the cells name both a date and a date and time. */
  get mixesDates(): boolean {
    return this.#clashing.some((family) => this.lines.has(family as Family));
  }

  findSegment(value: Value, run?: Run): number {
    const numbers = this.#numbers;
    if (typeof value === 'number' && numbers) {
      let [low, high] = [0, numbers.length];
      while (low < high) {
        const middle = (low + high) >> 1;
        if ((numbers[middle] as number) < value) low = middle + 1;
        else high = middle;
      }
      return this.#firstNumber + 2 * low + (low < numbers.length && numbers[low] === value ? 1 : 0);
    }
    return value === null ? NULL : (this.#exact.get(value) ?? this.#search(value, run));
  }

  /** Returns the segments whose values pass the tests. */
  findSpans({ negated, items }: ConstantTests): Spans {
    const verdicts = items.map((item) => this.#verdicts(item));
    const passed = uniteSpans(verdicts.map(([where]) => where));
    if (!negated) return passed;
    const decided = verdicts.reduce((common, both) => intersection(common, uniteSpans(both)), this.all);
    return difference(decided, passed);
  }

  /** A time that the clocks skip moves on, and so may reach or pass a later one. */
  #keepsOrder({ points }: Line, zone: string): boolean {
    return getOrCreate(this.#ordered, zone, () =>
      points
        .map((point) => placeInZone(point as FeelDateTime, zone).nanos)
        .every((instant, index, all) => index === 0 || (all[index - 1] as bigint) < instant),
    );
  }

  #search(value: Value, run: Run | undefined): number {
    const family = getFamily(value);
    if (run && typeof value === 'object' && this.#clashing.includes(family)) return UNPLACED;
    let line = family && this.lines.get(family);
    const twin = run && this.#hasTimes && this.lines.get(TWINS.get(family) as Family);
    if (twin) {
      const zone = run.time?.timeZone;
      if (line || zone === undefined || value instanceof FeelTime || !this.#keepsOrder(twin, zone)) return UNPLACED;
      line = twin;
    }
    if (!line) return family ? FOREIGN : UNPLACED;
    let [low, high] = [0, line.points.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      const sign = compare(line.points[middle] as Value, value, run);
      if (sign === 0) return line.first + 2 * middle + 1;
      if (sign < 0) low = middle + 1;
      else high = middle;
    }
    return line.first + 2 * low;
  }

  #verdicts(item: Value): Verdicts {
    const within = (decided: Spans, passed: Spans): Verdicts => [passed, difference(decided, passed)];
    if (isList(item)) return within(this.all, this.findSpans({ negated: false, items: item }));
    if (item === null) return within(this.all, span(NULL, NULL));
    if (item instanceof FeelRange && item.operator) {
      const [equal, unequal] = this.#verdicts(item.start ?? null);
      return item.operator === '=' ? [equal, unequal] : [unequal, equal];
    }
    const [line, other = line] = listEnds(item).map((end) => this.lines.get(getFamily(end) as Family));
    if (!line || line !== other) return [[], []];
    if (!(item instanceof FeelRange)) {
      const segment = this.findSegment(item);
      return within([NULL, NULL, line.first, line.last], [segment, segment]);
    }
    if (line.family === 'boolean' || item.end === null) return [[], []];
    const first = item.start === undefined ? line.first : this.findSegment(item.start) + Number(!item.startIncluded);
    const last = item.end === undefined ? line.last : this.findSegment(item.end) - Number(!item.endIncluded);
    return within([line.first, line.last], span(first, last));
  }
}
