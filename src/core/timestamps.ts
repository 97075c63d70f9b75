// In the server's time zone, the first and last hours of our range fall in 1 BC and in the year 10000.
const TIMESTAMP =
  /^(\d{4,5})-(\d\d)-(\d\d)[ T]([01]\d|2[0-3])(:[0-5]\d:[0-5]\d)(?:\.(\d+))?(?:Z|([+-])(\d\d)(?::(\d\d))?(?::(\d\d))?)?( BC)?$/;

/** The digits below the millisecond of each Date that was read with some, and the time that the Date then had. */
const finerDigits = new WeakMap<Date, { readonly time: number; readonly digits: string }>();

export function isTimestamp(value: unknown): value is Date {
  return value instanceof Date && value.getUTCFullYear() >= 1 && value.getUTCFullYear() <= 9999;
}

export function parseTimestamp(text: string): Date | undefined {
  const [, year, month, day, hour, rest, fraction = '', sign, hours = 0, minutes = 0, seconds = 0, bc] =
    TIMESTAMP.exec(text) ?? [];
  const longYear = String(bc ? 1 - Number(year) : year).padStart(6, '0');
  const local = new Date(`+${longYear}-${month}-${day}T${hour}${rest}.${fraction.padEnd(3, '0').slice(0, 3)}Z`);
  const offset = (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds)) * 1000;
  const value = new Date(local.getTime() + (sign === '-' ? offset : -offset));
  // The parser takes 30 February for a day in March.
  if (local.getUTCDate() !== Number(day) || !isTimestamp(value)) return undefined;
  if (fraction.length > 3) keepFinerDigits(value, fraction.slice(3, 9));
  return value;
}

/** A Date that was read, and has not been changed since, is written with all the digits that it was read with. */
export function formatTimestamp(value: Date): string {
  const finer = finerDigits.get(value);
  const text = value.toISOString();
  return finer?.time === value.getTime() ? `${text.slice(0, -1)}${finer.digits.slice(0, 4)}Z` : text;
}

/** The Date keeps its nanoseconds, of which `formatTimestamp` writes as many as any database stores. */
export function fromEpoch(seconds: number, nanos: number): Date {
  const value = new Date(seconds * 1000 + Math.floor(nanos / 1e6));
  keepFinerDigits(value, String(nanos % 1e6).padStart(6, '0'));
  return value;
}

/** The nanoseconds since the Date's last whole second. */
export function countNanos(value: Date): number {
  const finer = finerDigits.get(value);
  return value.getUTCMilliseconds() * 1e6 + (finer?.time === value.getTime() ? Number(finer.digits.padEnd(6, '0')) : 0);
}

function keepFinerDigits(value: Date, finer: string): void {
  const digits = finer.replace(/0+$/, '');
  if (digits) finerDigits.set(value, { time: value.getTime(), digits });
}

/** The significant digits below the millisecond in a timestamp's text. */
export function findFinerDigits(text: string): string {
  return /\.\d{3}(\d*[1-9])/.exec(text)?.[1] ?? '';
}

export function cutToMilliseconds(text: string): string {
  return text.replace(/(\.\d{3})\d+/, '$1');
}
