import type { Call } from './call.js';

/** One doing of a thing, among those of the same kind in a call. */
export interface Turn {
  /** From 1. It goes into stored idempotency keys, so the way of counting cannot change. */
  readonly number: number;
  /** It has failed or been undone, so the next doing with the same input is another try, and gets the same number. */
  giveBack(): void;
}

interface Tally {
  last: number;
  /** By input. */
  givenBack?: Map<string, number[]>;
}

/**
 * Numbers what a call does, so that a repeat of the call gives each thing the number that it had. A second try must not
 * count: the repeat may need none, and would then do under the first try's number what was done under the second's.
 */
export class Repeats {
  readonly #calls = new WeakMap<Call, Map<string, Tally>>();

  /** Whether the call has done fewer than `most` kinds, or this one. */
  hasRoom(call: Call, kind: string, most: number): boolean {
    const tallies = this.#calls.get(call);
    return !tallies || tallies.size < most || tallies.has(kind);
  }

  take(call: Call, kind: string, input = ''): Turn {
    const tallies = this.#calls.get(call) ?? new Map<string, Tally>();
    const tally = tallies.get(kind) ?? { last: 0 };
    this.#calls.set(call, tallies.set(kind, tally));
    const number = tally.givenBack?.get(input)?.shift() ?? ++tally.last;
    return {
      number,
      giveBack() {
        tally.givenBack ??= new Map();
        tally.givenBack.set(input, [...(tally.givenBack.get(input) ?? []), number]);
      },
    };
  }
}
