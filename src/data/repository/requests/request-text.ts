import { invalidField, PolysiteError } from '../../../core/errors.js';
import { quoted } from '../../../core/suggest.js';
import type { Field } from '../../sql/expression.js';
import type { FilterScope } from '../../sql/filter.js';

/** A part of the text, and the index at which it starts. */
export interface Token {
  readonly text: string;
  readonly at: number;
}

const NAME = /[\p{L}_][\p{L}\p{M}\p{N}_]*(?:\.(?:[\p{L}\p{M}\p{N}_]+|`[^`]*`))*/uy;
/** PostgreSQL has no operator that compares two values of these types. */
const INCOMPARABLE = /^(xml|json|point|line|lseg|box|path|polygon|circle)$/i;

export function isComparable({ spec }: Field, { dialect }: FilterScope): boolean {
  return dialect.name !== 'postgres' || !INCOMPARABLE.test(spec.sqlType ?? '');
}

/** Reads the text of a request's field from left to right. Its errors give a position, counted in characters from 1. */
export class RequestText {
  at = 0;

  constructor(
    private readonly field: string,
    private readonly text: string,
    maxLength: number,
  ) {
    if (text.length > maxLength) throw invalidField(field, `must be at most ${maxLength} characters`);
  }

  /** Skips white space, and says whether there was any. */
  skipSpace(): boolean {
    return this.take(/\s+/y) !== undefined;
  }

  get isAtEnd(): boolean {
    return this.at === this.text.length;
  }

  /** The pattern must be sticky. */
  peek(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.at;
    return pattern.exec(this.text)?.[0];
  }

  take(pattern: RegExp): Token | undefined {
    const { at } = this;
    const text = this.peek(pattern);
    if (text === undefined) return undefined;
    this.at += text.length;
    return { text, at };
  }

  /** A field's name, without the backticks that a map's key may have. */
  takeName(): Token | undefined {
    const name = this.take(NAME);
    return name && { ...name, text: name.text.replaceAll('`', '') };
  }

  fail(cause: string, at = this.at): never {
    throw invalidField(this.field, `is wrong at position ${[...this.text.slice(0, at)].length + 1}: ${cause}`);
  }

  failExpecting(expected: string): never {
    const next = this.peek(/[\p{L}\p{N}_]+|./suy);
    if (next === undefined) this.fail(`expected ${expected}, but the text ends`);
    const code = (next.codePointAt(0) as number).toString(16).toUpperCase().padStart(4, '0');
    // The character may be invisible, or look like the one that is expected.
    this.fail(
      `expected ${expected}, but found ${/^[\p{L}\p{N} -~]/u.test(next) ? quoted(next) : `the character U+${code}`}`,
    );
  }

  /** Runs a part of the data layer, and reports what that says of a property as a fault of the field that is named. */
  check<T>(name: Token, work: () => T, at = name.at): T {
    try {
      return work();
    } catch (error) {
      const [violation] = error instanceof PolysiteError ? error.fields : [];
      if (!violation) throw error;
      this.fail(`${name.text} ${violation.description}`, at);
    }
  }
}
