import {
  DAY,
  DAY_SECONDS,
  daysInMonth,
  MAX_YEAR,
  offsetAtInstant,
  offsetAtLocal,
  SECOND,
  toCivilDate,
  toEpochDays,
} from './calendar.js';

/** An offset in seconds, the name of a zone, or undefined for a local time. */
export type Zone = number | string | undefined;

const BIG_SECOND = BigInt(SECOND);
export const BIG_DAY: bigint = BigInt(DAY);

function two(value: number): string {
  return String(value).padStart(2, '0');
}

function formatFraction(nanos: number): string {
  return nanos === 0 ? '' : `.${String(nanos).padStart(9, '0').replace(/0+$/, '')}`;
}

function splitClock(seconds: number): string[] {
  return [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60].map(two);
}

/** Divides and rounds down. The `/` of bigints rounds towards zero. */
export function floorDivide(a: bigint, b: bigint): bigint {
  return (a - (((a % b) + b) % b)) / b;
}

export class FeelDate {
  /** Days since 1970. */
  readonly days: number;

  private constructor(
    readonly year: number,
    readonly month: number,
    readonly day: number,
  ) {
    this.days = toEpochDays(year, month, day);
  }

  static of(year: number, month: number, day: number): FeelDate | undefined {
    const isWhole = Number.isInteger(year) && Number.isInteger(month) && Number.isInteger(day);
    const isValid =
      isWhole && Math.abs(year) <= MAX_YEAR && month >= 1 && month <= 12 && day >= 1 && day <= daysInMonth(year, month);
    return isValid ? new FeelDate(year, month, day) : undefined;
  }

  static ofDays(days: number): FeelDate | undefined {
    return FeelDate.of(...toCivilDate(days));
  }

  /** If the new month is too short, the result is its last day. */
  plusMonths(months: number): FeelDate | undefined {
    const total = this.year * 12 + this.month - 1 + months;
    const year = Math.floor(total / 12);
    const month = total - year * 12 + 1;
    return FeelDate.of(year, month, Math.min(this.day, daysInMonth(year, month)));
  }

  toString(): string {
    return `${this.year < 0 ? '-' : ''}${String(Math.abs(this.year)).padStart(4, '0')}-${two(this.month)}-${two(this.day)}`;
  }

  toJSON(): string {
    return this.toString();
  }
}

export class FeelTime {
  readonly #days: number | undefined;

  constructor(
    /** Nanoseconds since midnight. */
    readonly nanos: number,
    readonly zone: Zone,
    days?: number,
  ) {
    this.#days = days;
  }

  /** The day that it was taken from, counted from 1970. It decides whether daylight saving applies. */
  get days(): number | undefined {
    return this.#days;
  }

  get seconds(): number {
    return Math.floor(this.nanos / SECOND);
  }

  toString(): string {
    const { zone } = this;
    const local = splitClock(this.seconds).join(':') + formatFraction(this.nanos % SECOND);
    if (typeof zone !== 'number') return zone === undefined ? local : `${local}@${zone}`;
    if (zone === 0) return `${local}Z`;
    return `${local}${zone < 0 ? '-' : '+'}${splitClock(Math.abs(zone))
      .slice(0, zone % 60 === 0 ? 2 : 3)
      .join(':')}`;
  }

  toJSON(): string {
    return this.toString();
  }
}

export class FeelDateTime {
  #offset: number | undefined;

  constructor(
    readonly date: FeelDate,
    readonly time: FeelTime,
    /** The offset in seconds, if known. When clocks go back, one local time has two possible offsets. */
    offset?: number,
  ) {
    this.#offset = offset;
  }

  /** `nanos` counts from 1970 in UTC or, if there is no zone, on the local clock. */
  static at(nanos: bigint, zone: Zone): FeelDateTime | undefined {
    const seconds = Number(floorDivide(nanos, BIG_SECOND));
    if (Math.abs(seconds) > 366 * DAY_SECONDS * MAX_YEAR) return undefined;
    const offset = typeof zone === 'string' ? offsetAtInstant(zone, seconds) : (zone ?? 0);
    const local = nanos + BigInt(offset) * BIG_SECOND;
    const days = floorDivide(local, BIG_DAY);
    const date = FeelDate.ofDays(Number(days));
    return date && new FeelDateTime(date, new FeelTime(Number(local - days * BIG_DAY), zone, date.days), offset);
  }

  /** The offset from UTC in seconds, or 0 for a local time. */
  get offset(): number {
    const { zone, seconds } = this.time;
    this.#offset ??=
      typeof zone === 'string' ? offsetAtLocal(zone, this.date.days * DAY_SECONDS + seconds) : (zone ?? 0);
    return this.#offset;
  }

  /** Nanoseconds since 1970, as `at` takes them. */
  get nanos(): bigint {
    return BigInt(this.date.days) * BIG_DAY + BigInt(this.time.nanos - this.offset * SECOND);
  }

  toString(): string {
    return `${this.date}T${this.time}`;
  }

  toJSON(): string {
    return this.toString();
  }
}

export class YearsAndMonths {
  private constructor(readonly months: number) {}

  static of(months: number): YearsAndMonths | undefined {
    return Number.isSafeInteger(months) ? new YearsAndMonths(months + 0) : undefined;
  }

  toString(): string {
    const [years, months] = [Math.floor(Math.abs(this.months) / 12), Math.abs(this.months) % 12];
    return `${this.months < 0 ? '-' : ''}P${years ? `${years}Y` : ''}${months || !years ? `${months}M` : ''}`;
  }

  toJSON(): string {
    return this.toString();
  }
}

const MAX_NANOS = BigInt(Number.MAX_SAFE_INTEGER) * BIG_DAY;

export class DaysAndTime {
  private constructor(readonly nanos: bigint) {}

  static of(nanos: bigint): DaysAndTime | undefined {
    return nanos <= MAX_NANOS && nanos >= -MAX_NANOS ? new DaysAndTime(nanos) : undefined;
  }

  /** Each part has the sign of the whole duration. */
  get parts(): { days: number; hours: number; minutes: number; nanos: number } {
    const rest = Number(this.nanos % BIG_DAY);
    const minutes = Math.trunc(rest / (60 * SECOND));
    return {
      days: Number(this.nanos / BIG_DAY),
      hours: Math.trunc(minutes / 60) + 0,
      minutes: (minutes % 60) + 0,
      nanos: (rest % (60 * SECOND)) + 0,
    };
  }

  toString(): string {
    const { days, hours, minutes, nanos } = this.parts;
    const part = (count: number, unit: string): string => (count === 0 ? '' : `${Math.abs(count)}${unit}`);
    const seconds =
      nanos === 0 && this.nanos !== 0n
        ? ''
        : `${Math.floor(Math.abs(nanos) / SECOND)}${formatFraction(Math.abs(nanos) % SECOND)}S`;
    const time = part(hours, 'H') + part(minutes, 'M') + seconds;
    return `${this.nanos < 0n ? '-' : ''}P${part(days, 'D')}${time && `T${time}`}`;
  }

  toJSON(): string {
    return this.toString();
  }
}

export type FeelDuration = YearsAndMonths | DaysAndTime;
export type FeelTemporal = FeelDate | FeelTime | FeelDateTime | FeelDuration;

export function atMidnight(date: FeelDate, zone: Zone): FeelDateTime {
  return new FeelDateTime(date, new FeelTime(0, zone));
}
