import { findEntry } from './members.js';
import type { Run } from './run.js';
import type { Context, Value } from './values.js';

/** A chain of local names. Each link holds one variable, or all the entries of a context. */
export class Scope {
  constructor(
    readonly name: string | undefined,
    readonly value: Value,
    readonly outer: Scope | undefined,
  ) {}

  static of(entries: Context, outer: Scope | undefined): Scope {
    return new Scope(undefined, entries, outer);
  }
}

/** The results of a model's decisions. Their names are normalised, so a look-up takes one step however many there are. */
export class Results extends Scope {
  constructor(override readonly value: Map<string, Value>) {
    super(undefined, value, undefined);
  }
}

export function lookUp(run: Run, innermost: Scope | undefined, name: string): Value | undefined {
  for (let scope = innermost; scope; scope = scope.outer) {
    const value =
      scope.name === undefined
        ? scope instanceof Results
          ? scope.value.get(name)
          : findEntry(run, scope.value as Context, name)
        : scope.name === name
          ? scope.value
          : undefined;
    if (value !== undefined) return value;
  }
  return undefined;
}

/** A compiled expression. */
export type Code = (run: Run, scope: Scope | undefined) => Value;

/** What the compiler knows of the local names at one point of the text. */
export interface Locals {
  readonly names: readonly string[];
  /** True inside a filter, where any name may be an entry of the item. */
  readonly open: boolean;
}

export function withLocals({ names, open }: Locals, ...more: string[]): Locals {
  return { names: [...names, ...more], open };
}
