import { exhausted, type PolysiteError } from '../../core/errors.js';

/** The limits of one evaluation. Passing any of them ends it with FEEL_LIMIT. */
export const LIMITS = {
  /** A step is a loop iteration, a call, a visit to a list item, or some characters of text. */
  steps: 2_000_000,
  /** The nesting depth of calls, and of values within values. */
  depth: 200,
  listItems: 100_000,
  stringCharacters: 1_000_000,
  keyCharacters: 10_000,
} as const;

export const MAX_WARNINGS = 20;
const CHARACTERS_IN_STEP = 64;

/** Offsets in the expression's text. */
export interface Place {
  readonly from: number;
  readonly to: number;
}

/** Why a part of an expression gave null. */
export interface Warning extends Place {
  readonly message: string;
  /** In a decision, the expression or the cell, such as `"price", row 3, out:fee`. */
  readonly where?: string;
}

/** The clock and time zone that `now()` and `today()` use. */
export interface TimeSource {
  /** The system's clock when left out. */
  readonly now?: () => Date;
  /** An IANA name. UTC when left out. If it is given, a time with no zone is read in it beside a time that has one. */
  readonly timeZone?: string;
}

export const NO_WARNINGS: readonly Warning[] = Object.freeze([]);
const NOWHERE: Place = { from: 0, to: 0 };

export function overLimit(what: string): PolysiteError {
  return exhausted('FEEL_LIMIT', `The expression ${what}.`);
}

/** One evaluation: its inputs, what it has used, and its warnings. */
export class Run {
  /** The part of the source being evaluated, which a warning will point to. */
  at: Place = NOWHERE;
  warnings: Warning[] | undefined = undefined;
  depth = 0;
  /** Caches the FEEL values of the JavaScript arrays and objects that have been read. */
  converted: Map<object, unknown> | undefined = undefined;
  /** @internal The last two values that could not be compared: a date with a date and time, or times of which one has no zone. */
  zoneClash: readonly [unknown, unknown] | undefined = undefined;
  #left: number = LIMITS.steps;
  #now: Date | undefined = undefined;

  constructor(
    public inputs: object,
    readonly time: TimeSource | undefined,
  ) {}

  /** The time is read once, and stays the same for the whole evaluation. */
  get now(): Date {
    this.#now ??= this.time?.now?.() ?? new Date();
    return this.#now;
  }

  warn(message: string, { from, to }: Place = this.at): null {
    this.spend(2 + message.length / CHARACTERS_IN_STEP);
    this.warnings ??= [];
    if (
      this.warnings.length < MAX_WARNINGS &&
      !this.warnings.some((known) => !known.where && known.from === from && known.message === message)
    )
      this.warnings.push({ message, from, to });
    return null;
  }

  get warningCount(): number {
    return this.warnings === undefined ? 0 : this.warnings.length;
  }

  /** Labels the warnings after the first `known` with their expression or cell. */
  locate(known: number, where: string): void {
    this.warnings = this.warnings?.map((warning, index) =>
      index < known || warning.where ? warning : { ...warning, where },
    );
  }

  spend(steps: number): void {
    this.#left -= steps;
    if (this.#left < 0) throw overLimit(`takes more than ${LIMITS.steps} steps`);
  }

  read(characters: number): void {
    this.spend(characters / CHARACTERS_IN_STEP);
  }

  /** Checks and charges for a list of this length, before it is made. */
  list(length: number): void {
    if (length > LIMITS.listItems) throw overLimit(`makes a list of more than ${LIMITS.listItems} items`);
    this.spend(length);
  }

  /** Checks and charges for a string of this length, before it is made. */
  string(length: number): void {
    if (length > LIMITS.stringCharacters)
      throw overLimit(`makes a string of more than ${LIMITS.stringCharacters} characters`);
    this.read(4 * length);
  }

  /** Checks and charges for a context's key. V8 hashes very long strings by length alone, so they would collide. */
  key({ length }: string): void {
    if (length > LIMITS.keyCharacters) throw overLimit(`makes a key of more than ${LIMITS.keyCharacters} characters`);
    this.string(length);
  }

  /** Runs a call, or a descent into a list or context, within the depth limit. */
  deeper<T>(work: () => T): T {
    if (++this.depth > LIMITS.depth) throw overLimit(`goes more than ${LIMITS.depth} levels deep`);
    this.spend(1);
    const result = work();
    this.depth--;
    return result;
  }
}
