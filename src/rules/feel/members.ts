import { getWeekday, SECOND } from './calendar.js';
import { getOffset, ZONE_STEPS } from './compare.js';
import { normalName } from './names.js';
import { divide } from './number.js';
import type { Run } from './run.js';
import { DaysAndTime, type FeelDate, type FeelDateTime, type FeelTime, type YearsAndMonths } from './temporal.js';
import { type Context, type FeelRange, getKind, isContext, isList, type Kind, type Value } from './values.js';

type Members<T> = Readonly<Record<string, (value: T, run: Run) => Value | undefined>>;

const offsetAs = (seconds: number): Value | undefined => DaysAndTime.of(BigInt(seconds * SECOND));

const OF_DATE: Members<FeelDate> = {
  year: ({ year }) => year,
  month: ({ month }) => month,
  day: ({ day }) => day,
  weekday: ({ days }) => getWeekday(days),
};
const OF_TIME: Members<FeelTime> = {
  hour: ({ seconds }) => Math.floor(seconds / 3600),
  minute: ({ seconds }) => Math.floor(seconds / 60) % 60,
  second: ({ nanos }) => divide(nanos % (60 * SECOND), SECOND),
  'time offset': (time, run) => (time.zone === undefined ? null : offsetAs(getOffset(run, time))),
  timezone: ({ zone }) => (typeof zone === 'string' ? zone : null),
};

function through<T, Part>(members: Members<Part>, getPart: (whole: T) => Part): Members<T> {
  return Object.fromEntries(
    Object.entries(members).map(([name, read]) => [name, (whole: T, run: Run) => read(getPart(whole), run)]),
  );
}

export const MEMBERS: Readonly<Partial<Record<Kind, Members<never>>>> = {
  date: OF_DATE,
  time: OF_TIME,
  'date and time': {
    ...through(OF_DATE, ({ date }: FeelDateTime) => date),
    ...through(OF_TIME, ({ time }: FeelDateTime) => time),
    'time offset'(value: FeelDateTime, run: Run) {
      run.spend(ZONE_STEPS);
      return value.time.zone === undefined ? null : offsetAs(value.offset);
    },
  },
  'years and months duration': {
    years: ({ months }: YearsAndMonths) => Math.trunc(months / 12) + 0,
    months: ({ months }: YearsAndMonths) => (months % 12) + 0,
  },
  'days and time duration': {
    days: ({ parts }: DaysAndTime) => parts.days,
    hours: ({ parts }: DaysAndTime) => parts.hours,
    minutes: ({ parts }: DaysAndTime) => parts.minutes,
    seconds: ({ parts }: DaysAndTime) => divide(parts.nanos, SECOND),
  },
  range: {
    start: ({ start }: FeelRange) => start,
    end: ({ end }: FeelRange) => end,
    'start included': ({ startIncluded }: FeelRange) => startIncluded,
    'end included': ({ endIncluded }: FeelRange) => endIncluded,
  },
};

/** A name with a space or an operator in it can be spelt with different spacing. */
export function hasSpellings(name: string): boolean {
  return /[ ./'+*\xc0-\uffff-]/.test(name);
}

/** Looks up an entry by its normalised name. The context's own key may be spaced differently. */
export function findEntry(run: Run, context: Context, name: string): Value | undefined {
  const value = context.get(name);
  if (value !== undefined) return value;
  run.read(4 * name.length);
  if (!hasSpellings(name)) return undefined;
  for (const [key, entry] of context) {
    run.spend(4);
    run.spend(key.length / 2);
    if (normalName(key) === name) return entry;
  }
  return undefined;
}

/** Reads a member of a value. For a list, it returns the list of each item's member. */
export function readMember(run: Run, value: Value, name: string): Value {
  if (isList(value)) {
    run.list(value.length);
    return run.deeper(() => value.map((item) => readMember(run, item, name)));
  }
  if (isContext(value)) {
    const entry = findEntry(run, value, name);
    return entry === undefined ? run.warn(`There is no entry "${name}".`) : entry;
  }
  const members = MEMBERS[getKind(value)];
  run.spend(4);
  if (members && Object.hasOwn(members, name)) return members[name]?.(value as never, run) ?? null;
  return run.warn(`A ${getKind(value)} has no "${name}".`);
}
