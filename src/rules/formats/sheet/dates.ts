import { quoted } from '../../../core/suggest.js';
import type { Convention } from './convention.js';
import { CellFault, getText } from './grid.js';
import { numberCell } from './xlsx-numbers.js';

interface SheetTemporal {
  readonly kind: 'date' | 'time' | 'date and time';
  readonly iso: string;
}

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
export const MONTH: string = `(?:${MONTHS.map((name) => `${name}|${name.slice(0, 3)}`).join('|')}|sept)\\.?`;
const CLOCK = /(?:^|T|,? )(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)?(Z|[+-]\d\d:\d\d|@[\w/+-]+)?$/i;
const DAY_FIRST = new RegExp(`^(\\d\\d?)(?:st|nd|rd|th|\\.)?[ /-](${MONTH})(?:,?[ /-](\\d{4}|\\d\\d))?$`, 'i');
const MONTH_FIRST = new RegExp(`^(${MONTH})(?: (\\d\\d?)(?:st|nd|rd|th)?,? (\\d{4})|-\\d\\d)$`, 'i');
/** Matches a range of hours such as `08:00-12:00`, which FEEL would read as a time with an offset. */
export const HOURS: RegExp =
  /^\d\d?:\d\d(?: ?[ap]m)?(?: ?- ?| to )\d\d?:\d\d(?: ?[ap]m)?$|^\d\d?:\d\d:\d\d(?: ?- ?| to )\d\d?:\d\d:\d\d$/i;
const MAX_CHARACTERS = 80;

function two(number: string | number): string {
  return String(number).padStart(2, '0');
}

function splitDate(text: string, { dateOrder }: Convention): (string | undefined)[] | undefined {
  const parseMonth = (name = ''): string =>
    String(MONTHS.findIndex((each) => each.startsWith(name.slice(0, 3).toLowerCase())) + 1);
  const iso = /^(\d{4})([-/.])(\d\d?)\2(\d\d?)$/.exec(text) ?? /^(\d{4})(年)(\d\d?)月(\d\d?)日$/.exec(text);
  if (iso) return [iso[1], iso[3], iso[4]];
  const [dayFirst, monthFirst] = [DAY_FIRST.exec(text), MONTH_FIRST.exec(text)];
  if (dayFirst) return [dayFirst[3], parseMonth(dayFirst[2]), dayFirst[1]];
  if (monthFirst) return [monthFirst[3], parseMonth(monthFirst[1]), monthFirst[2]];
  const [, first, mark, second, year] = /^(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)$/.exec(text) ?? [];
  if (!year) return undefined;
  const shown =
    Number(first) > 12 || Number(first) === Number(second) ? 'dmy' : Number(second) > 12 ? 'mdy' : undefined;
  const order = mark === '.' ? 'dmy' : (dateOrder ?? shown);
  if (order || year.length < 4) return order === 'dmy' ? [year, second, first] : [year, first, second];
  throw new CellFault(
    `${quoted(text)} can have the day or the month first. Write it as YYYY-MM-DD, or give dmy or mdy with --date-order or a line "Date order: dmy".`,
  );
}

function dateIn(text: string, convention: Convention): string | undefined {
  const parts = splitDate(text, convention);
  if (!parts) return undefined;
  const [year, month = '', day = ''] = parts;
  if (year?.length === 4) return `${year}-${two(month)}-${two(day)}`;
  throw new CellFault(
    `${quoted(text)} looks like a date, and lacks a year of four digits. Write a date as YYYY-MM-DD, and text in double quotes.`,
  );
}

/** A spreadsheet's count of days, from 1927 to 2173. A number such as 2026 or 20260301 is surely not meant as one. */
export const SERIAL: RegExp = /^[1-9]\d{4}(\.\d+)?$/;

/** Returns the ISO text of a date serial in a column of dates, and otherwise undefined. */
export function serialIn(
  number: string,
  type: string | undefined,
  { isFrom1904 = false }: Convention,
): string | undefined {
  return type?.startsWith('date') && SERIAL.test(number) ? getText(numberCell(number, 'date', isFrom1904)) : undefined;
}

/** Returns undefined unless the text looks like a date or time. The compiler checks that the day exists. */
export function temporalIn(text: string, convention: Convention): SheetTemporal | undefined {
  if (text.length > MAX_CHARACTERS || !/\d/.test(text) || HOURS.test(text)) return undefined;
  const clock = CLOCK.exec(text);
  const date = dateIn(text.slice(0, clock?.index), convention);
  if (!clock) return date === undefined ? undefined : { kind: 'date', iso: date };
  const [, hours, minutes, seconds = '00', half, zone = ''] = clock;
  if (half && Number(hours) > 12) return undefined;
  const hour = half ? (Number(hours) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hours);
  const time = `${two(hour)}:${minutes}:${seconds}${zone}`;
  if (date) return { kind: 'date and time', iso: `${date}T${time}` };
  return clock.index === 0 ? { kind: 'time', iso: time } : undefined;
}
