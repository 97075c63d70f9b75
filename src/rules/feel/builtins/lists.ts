import { equals, order } from '../compare.js';
import { type Num, toDecimal } from '../number.js';
import { LIMITS, type Run } from '../run.js';
import { type FeelFunction, isList, type List, type Value } from '../values.js';
import type { Definitions } from './signature.js';

/** Converts a FEEL position to an index from 0. Returns undefined if it is out of range. */
function indexAt(list: List, position: Num): number | undefined {
  const whole = toDecimal(position).trunc().toNumber();
  return whole === 0 || Math.abs(whole) > list.length ? undefined : whole > 0 ? whole - 1 : list.length + whole;
}

function spliced(run: Run, list: List, position: Num, removed: number, ...added: Value[]): Value | undefined {
  const index = indexAt(list, position);
  run.list(list.length - removed + added.length);
  return index === undefined ? undefined : list.toSpliced(index, removed, ...added);
}

export function findPositions(run: Run, list: List, match: Value): number[] {
  run.spend(list.length);
  return list.flatMap((item, index) => (equals(run, item, match) ? index + 1 : []));
}

/** An argument that is not a list counts as a list of one item. */
function concatenate(run: Run, lists: List): Value[] | undefined {
  run.list(lists.reduce<number>((length, list) => length + (isList(list) ? list.length : 1), 0));
  return lists.includes(null) ? undefined : ((lists as unknown[]).flat() as Value[]);
}

export function distinct(run: Run, list: List): Value[] {
  // A Set finds duplicates among short strings, booleans and doubles. Other values are compared one by one.
  const [simple, others]: [Set<Value>, Value[]] = [new Set(), []];
  return list.filter((item) => {
    const isSimple =
      typeof item === 'string' ? item.length <= LIMITS.keyCharacters : typeof item !== 'object' || item === null;
    run.spend(isSimple ? 1 : 1 + others.length);
    if (typeof item === 'string') run.read(4 * item.length);
    if (isSimple) return !simple.has(item) && Boolean(simple.add(item));
    return !others.some((other) => equals(run, item, other)) && others.push(item) > 0;
  });
}

function flatten(run: Run, list: List, into: Value[] = []): Value[] {
  run.spend(list.length);
  for (const item of list) {
    if (isList(item)) run.deeper(() => flatten(run, item, into));
    else if (into.push(item) > LIMITS.listItems) run.list(into.length);
  }
  return into;
}

/** Calls `precedes` both ways round, because JavaScript engines' sorts rely on different signs of the result. */
function orderBy(run: Run, precedes: FeelFunction, a: Value, b: Value): number | undefined {
  const [before, after] = [precedes.call(run, [a, b]), precedes.call(run, [b, a])];
  return typeof before === 'boolean' && typeof after === 'boolean' ? Number(after) - Number(before) : undefined;
}

/** Returns undefined if two of the items cannot be compared. */
export function sorted(run: Run, list: List, precedes?: FeelFunction): Value[] | undefined {
  let isOrdered = true;
  const compare = (a: Value, b: Value): number => {
    run.spend(1);
    const sign = precedes ? orderBy(run, precedes, a, b) : order(run, a, b);
    isOrdered &&= sign !== undefined;
    return sign ?? 0;
  };
  const result = list.toSorted(compare);
  return isOrdered ? result : undefined;
}

function replaceMatching(run: Run, list: List, match: FeelFunction, newItem: Value): Value | undefined {
  run.list(list.length);
  const matches = list.map((item) => match.call(run, [item, newItem]));
  const isSound = match.parameters.length === 2 && matches.every((each) => typeof each === 'boolean');
  return isSound ? list.map((item, index) => (matches[index] ? newItem : item)) : undefined;
}

export const LISTS: Definitions = {
  'list contains': {
    'list: list, element': (run, list: List, element: Value) => findPositions(run, list, element).length > 0,
  },
  count: { 'list: list': (_, list: List) => list.length },
  sublist: {
    'list: list, start position: number, length?: number'(run, list: List, start: Num, length: Num | undefined) {
      const [index, count] = [
        indexAt(list, start),
        toDecimal(length ?? list.length)
          .trunc()
          .toNumber(),
      ];
      run.spend(list.length);
      return index === undefined || count < 0 ? undefined : list.slice(index, index + count);
    },
  },
  append: {
    'list: list, ...item'(run, list: List, items: List) {
      run.list(list.length + items.length);
      return [...list, ...items];
    },
  },
  concatenate: { '...list': concatenate },
  'insert before': {
    'list: list, position: number, newItem': (run, list: List, position: Num, item: Value) =>
      spliced(run, list, position, 0, item),
  },
  remove: { 'list: list, position: number': (run, list: List, position: Num) => spliced(run, list, position, 1) },
  'list replace': {
    'list: list, position: number, newItem': (run, list: List, position: Num, item: Value) =>
      spliced(run, list, position, 1, item),
    'list: list, match: function, newItem': replaceMatching,
  },
  reverse: {
    'list: list'(run, list: List) {
      run.list(list.length);
      return list.toReversed();
    },
  },
  'index of': { 'list: list, match': findPositions },
  union: {
    '...list'(run, lists: List) {
      const all = concatenate(run, lists);
      return all && distinct(run, all);
    },
  },
  'distinct values': { 'list: list': distinct },
  flatten: { 'list: list': (run, list: List) => flatten(run, list) },
  sort: { 'list: list, precedes?: function': sorted },
};
