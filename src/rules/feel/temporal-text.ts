import { DAY, isZone, SECOND } from './calendar.js';
import {
  atMidnight,
  DaysAndTime,
  FeelDate,
  FeelDateTime,
  type FeelDuration,
  type FeelTemporal,
  FeelTime,
  YearsAndMonths,
  type Zone,
} from './temporal.js';

// The forms are those of XML Schema, with `@` and a zone's name allowed in place of an offset.

const DATE = /^(-?(?:[1-9]\d{4,8}|\d{4}))-(\d\d)-(\d\d)$/;
const TIME = /^T?(\d\d):(\d\d):(\d\d)(?:\.(\d+))?(?:(z)|([+-])(\d\d):([0-5]\d)(?::([0-5]\d))?|@(.+))?$/i;
const YEARS_AND_MONTHS = /^(-?)P(?=\d)(?:(\d{1,15})Y)?(?:(\d{1,16})M)?$/;
const DAYS_AND_TIME =
  /^(-?)P(?=\d|T\d)(?:(\d{1,16})D)?(?:T(?=\d)(?:(\d{1,18})H)?(?:(\d{1,20})M)?(?:(\d{1,22})(?:\.(\d*))?S)?)?$/;

export const MAX_OFFSET = 14 * 3600;

function parseNanos(fraction = ''): number {
  return Number(fraction.slice(0, 9).padEnd(9, '0'));
}

export function parseDate(text: string): FeelDate | undefined {
  const [, year, month, day] = DATE.exec(text) ?? [];
  return FeelDate.of(Number(year), Number(month), Number(day));
}

/** Parses a time of day. `24:00:00` gives the nanoseconds of a whole day. */
function readClock(text: string): [nanos: number, zone: Zone] | undefined {
  const [, hours, minutes, seconds, fraction, utc, sign, ...rest] = TIME.exec(text) ?? [];
  const [offsetHours, offsetMinutes, offsetSeconds = 0, name] = rest;
  const nanos = (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds)) * SECOND + parseNanos(fraction);
  const offset = Number(offsetHours ?? 0) * 3600 + Number(offsetMinutes ?? 0) * 60 + Number(offsetSeconds);
  if (!(nanos <= DAY) || Number(minutes) > 59 || Number(seconds) > 59 || offset > MAX_OFFSET || (name && !isZone(name)))
    return undefined;
  return [nanos, utc ? 0 : sign ? (sign === '-' ? 0 - offset : offset) : name];
}

/** Adds `:00` to a time, or a date and time, that ends at its minutes. */
export function addSeconds(text: string): string {
  return text.replace(/^(?:[-\d]*T)?\d\d:\d\d(?=$|[zZ+@-])/, '$&:00');
}

export function parseTime(text: string): FeelTime | undefined {
  const clock = readClock(text);
  return clock && new FeelTime(clock[0] % DAY, clock[1]);
}

/** A date without a time means its local midnight. */
export function parseDateTime(text: string): FeelDateTime | undefined {
  const split = text.indexOf('T');
  const date = parseDate(split < 0 ? text : text.slice(0, split));
  if (!date || split < 0) return date && atMidnight(date, undefined);
  const [nanos, zone] = readClock(text.slice(split)) ?? [];
  const day = nanos === DAY ? FeelDate.ofDays(date.days + 1) : date;
  return nanos === undefined || !day ? undefined : new FeelDateTime(day, new FeelTime(nanos % DAY, zone, day.days));
}

export function parseDuration(text: string): FeelDuration | undefined {
  const long = YEARS_AND_MONTHS.exec(text);
  if (long) return YearsAndMonths.of((long[1] ? -1 : 1) * (Number(long[2] ?? 0) * 12 + Number(long[3] ?? 0)));
  const [, sign, days = 0, hours = 0, minutes = 0, seconds = 0, fraction] = DAYS_AND_TIME.exec(text) ?? [];
  if (sign === undefined) return undefined;
  const whole = ((BigInt(days) * 24n + BigInt(hours)) * 60n + BigInt(minutes)) * 60n + BigInt(seconds);
  return DaysAndTime.of((sign ? -1n : 1n) * (whole * BigInt(SECOND) + BigInt(parseNanos(fraction))));
}

/** Parses the text of an `@"…"` literal, whose form decides its type. */
export function parseTemporal(text: string): FeelTemporal | undefined {
  return parseDate(text) ?? parseDuration(text) ?? parseTime(text) ?? parseDateTime(text);
}
