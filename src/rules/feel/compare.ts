import { DAY_SECONDS, offsetAtInstant, SECOND } from './calendar.js';
import { placeInZone, placeTime, readLocalClock } from './local-zone.js';
import { compareNumbers, type Num } from './number.js';
import type { Run } from './run.js';
import { type DaysAndTime, FeelDate, FeelDateTime, FeelTime, type YearsAndMonths } from './temporal.js';
import { type Context, FeelRange, getKind, isList, type List, type Value } from './values.js';

/** Looking a zone's rules up costs about this many steps. */
export const ZONE_STEPS = 150;

function sign<T>(a: T, b: T): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

/** Compares by code point. JavaScript's `<` would put U+10000 before U+FFFF. */
function compareText(a: string, b: string): number {
  let index = 0;
  while (index < a.length && a.charCodeAt(index) === b.charCodeAt(index)) index++;
  return sign(a.codePointAt(index) ?? -1, b.codePointAt(index) ?? -1);
}

/** Returns the offset in seconds. A named zone's offset depends on the date, so today's is used. */
export function getOffset(run: Run, { zone }: FeelTime): number {
  if (typeof zone !== 'string') return zone ?? 0;
  run.spend(ZONE_STEPS);
  return offsetAtInstant(zone, Math.floor(run.now.getTime() / 1000));
}

function timeBetweenMixed(run: Run, a: FeelTime | FeelDateTime, b: FeelTime | FeelDateTime): bigint | undefined {
  const zone = run.time?.timeZone;
  if (zone === undefined) {
    run.zoneClash = [a, b];
    return undefined;
  }
  run.spend(ZONE_STEPS);
  if (a instanceof FeelTime) return BigInt(readLocalClock(run, a, zone) - readLocalClock(run, b as FeelTime, zone));
  return placeInZone(a, zone).nanos - placeInZone(b as FeelDateTime, zone).nanos;
}

/** Returns `a - b` in nanoseconds. It is undefined if only one of them has a time zone, and the run states none. */
export function timeBetween(run: Run, a: FeelTime | FeelDateTime, b: FeelTime | FeelDateTime): bigint | undefined {
  const [first, second] = [a, b].map((each) => (each instanceof FeelTime ? each : each.time)) as [FeelTime, FeelTime];
  if ((first.zone === undefined) !== (second.zone === undefined)) return timeBetweenMixed(run, a, b);
  if (a instanceof FeelDateTime && b instanceof FeelDateTime) {
    run.spend(typeof first.zone === 'string' || typeof second.zone === 'string' ? ZONE_STEPS : 3);
    return a.nanos - b.nanos;
  }
  const shift = first.zone === second.zone ? 0 : getOffset(run, first) - getOffset(run, second);
  return BigInt(first.nanos - second.nanos - (shift % (2 * DAY_SECONDS)) * SECOND);
}

function noteDateClash(run: Run, a: Value, b: Value): undefined {
  if (a instanceof FeelDate ? b instanceof FeelDateTime : a instanceof FeelDateTime && b instanceof FeelDate)
    run.zoneClash = [a, b];
}

/** Returns a negative number if `a` comes first, and undefined if the two cannot be compared. */
export function order(run: Run, a: Value, b: Value): number | undefined {
  const kind = getKind(a);
  if (kind !== getKind(b)) return noteDateClash(run, a, b);
  switch (kind) {
    case 'number':
      if (typeof a === 'object' || typeof b === 'object') run.spend(3);
      return compareNumbers(a as Num, b as Num);
    case 'string':
      // V8 copies a concatenated string in full when it is first read.
      run.read(4 * ((a as string).length + (b as string).length));
      return compareText(a as string, b as string);
    case 'date':
      return sign((a as FeelDate).days, (b as FeelDate).days);
    case 'time':
    case 'date and time': {
      const between = timeBetween(run, a as FeelTime, b as FeelTime);
      return between === undefined ? undefined : sign(between, 0n);
    }
    case 'years and months duration':
      return sign((a as YearsAndMonths).months, (b as YearsAndMonths).months);
    case 'days and time duration':
      return sign((a as DaysAndTime).nanos, (b as DaysAndTime).nanos);
    default:
      return undefined;
  }
}

function allEqual(run: Run, pairs: Iterable<readonly [Value | undefined, Value | undefined]>): boolean | null {
  return run.deeper(() => {
    let result: boolean | null = true;
    for (const [a, b] of pairs) {
      run.spend(1);
      const equal = a === undefined || b === undefined ? a === b : equals(run, a, b);
      if (equal === false) return false;
      if (equal === null) result = null;
    }
    return result;
  });
}

function* zip(a: List, b: List): Iterable<readonly [Value, Value | undefined]> {
  for (const [index, item] of a.entries()) yield [item, b[index]];
}

function* byKey(a: Context, b: Context): Iterable<readonly [Value, Value | undefined]> {
  for (const [key, item] of a) yield [item, b.get(key)];
}

/** Returns null for values of different types. */
export function equals(run: Run, a: Value, b: Value): boolean | null {
  if (a === null || b === null) return a === b;
  const kind = getKind(a);
  if (kind !== getKind(b)) return noteDateClash(run, a, b) ?? null;
  switch (kind) {
    case 'string':
      if ((a as string).length === (b as string).length) run.read(4 * (a as string).length);
      return a === b;
    case 'boolean':
    case 'function':
      return a === b;
    case 'list':
      return (a as List).length === (b as List).length && allEqual(run, zip(a as List, b as List));
    case 'context':
      return (a as Context).size === (b as Context).size && allEqual(run, byKey(a as Context, b as Context));
    case 'range': {
      const [first, second] = [a, b] as [FeelRange, FeelRange];
      const isAlike =
        first.operator === second.operator &&
        first.startIncluded === second.startIncluded &&
        first.endIncluded === second.endIncluded;
      return (
        isAlike &&
        allEqual(run, [
          [first.start, second.start],
          [first.end, second.end],
        ])
      );
    }
    default: {
      const place = order(run, a, b);
      return place === undefined ? null : place === 0;
    }
  }
}

function includes(
  run: Run,
  { start, end, startIncluded, endIncluded, operator }: FeelRange,
  value: Value,
): boolean | null {
  if (operator) {
    const equal = equals(run, value, start ?? null);
    return equal === null ? null : equal === (operator === '=');
  }
  // On the local clock, a range of times in another zone might pass midnight, and then seem empty.
  const zone = start instanceof FeelTime && start.zone !== undefined ? run.time?.timeZone : undefined;
  const own = zone !== undefined && value instanceof FeelTime ? placeTime(value, zone) : value;
  const [low, high] = [start === undefined ? 1 : order(run, own, start), end === undefined ? -1 : order(run, own, end)];
  if (low === undefined || high === undefined) return null;
  return (low > 0 || (low === 0 && startIncluded)) && (high < 0 || (high === 0 && endIncluded));
}

/** Applies an evaluated unary test: the value must be in the range, in the list, or equal to `test`. */
export function passes(run: Run, value: Value, test: Value): boolean | null {
  const holds = (each: Value): boolean | null =>
    each instanceof FeelRange && (each.operator || !(value instanceof FeelRange))
      ? includes(run, each, value)
      : equals(run, value, each);
  if (!isList(test)) return holds(test);
  run.spend(test.length);
  return test.some((item) => holds(item) === true) || equals(run, value, test) === true;
}
