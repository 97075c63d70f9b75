import { quoted } from '../../../core/suggest.js';
import type { RequestText, Token } from './request-text.js';

export type Comparator = '=' | '!=' | '<' | '<=' | '>' | '>=' | ':';

export interface Literal extends Token {
  readonly isQuoted: boolean;
  /** The text between the wildcards. There is one piece if it has none. */
  readonly pieces: readonly string[];
}

export interface Comparison {
  readonly name: Token;
  readonly comparator: Comparator;
  readonly value: Literal;
}

export type Condition = Readonly<Record<string, unknown>>;

/** Each level can add three to the depth of the condition, and a repository takes 32. */
const MAX_DEPTH = 8;
const MAX_COMPARISONS = 100;

const AND = /AND(?![^\s(])/y;
const OR = /OR(?![^\s(])/y;
const NOT = /NOT(?![^\s(])|-/y;
const COMPARATOR = /<=|>=|!=|[=<>:]/y;
const BARE_VALUE = /[\p{L}\p{M}\p{N}_.:+*/@-]+/uy;
const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t' };

/** What people bring from other languages and from word processors, each with what to write in its place. */
const HABITS: readonly (readonly [RegExp, string])[] = [
  [/[“”„‘’‚«»]/y, 'quotation marks must be straight, as in "text"'],
  [/==/y, 'write = in place of =='],
  [/<>/y, 'write != in place of <>'],
  [/&&?|[,;]/y, 'conditions are joined by AND or OR, and text with punctuation needs quotation marks'],
  [/\|\|?/y, 'write OR in place of ||'],
  [/!(?!=)/y, 'write NOT in place of !'],
];
const SQL_WORD = /(?:not\s+)?(?:in|like|is|between|contains)\b/iy;

/** Parses a filter by the grammar of AIP-160. `compare` gives the condition for each comparison. */
export class FilterParser {
  #comparisons = 0;

  constructor(
    private readonly text: RequestText,
    private readonly compare: (comparison: Comparison) => Condition,
  ) {}

  parse(): Condition {
    const condition = this.#readAll(0);
    if (!this.text.isAtEnd) this.text.fail('this parenthesis closes nothing');
    return condition;
  }

  /** Conditions that are only set side by side must all hold too. */
  #readAll(depth: number): Condition {
    const { text } = this;
    const and = [this.#readAny(depth)];
    while (!text.isAtEnd && !text.peek(/\)/y)) {
      text.take(AND);
      and.push(this.#readAny(depth));
    }
    return { and };
  }

  /** OR binds more tightly than AND. */
  #readAny(depth: number): Condition {
    const or = this.#readAlternatives(() => this.#readTerm(depth));
    return or.length === 1 ? (or[0] as Condition) : { or };
  }

  #readAlternatives(read: () => Condition): Condition[] {
    const alternatives: Condition[] = [];
    do {
      this.text.skipSpace();
      alternatives.push(read());
      this.text.skipSpace();
    } while (this.text.take(OR));
    return alternatives;
  }

  #readTerm(depth: number): Condition {
    const { text } = this;
    const isNegated = text.take(NOT);
    text.skipSpace();
    const open = text.take(/\(/y);
    if (open && depth === MAX_DEPTH) text.fail(`parentheses can be at most ${MAX_DEPTH} levels deep`, open.at);
    const condition = open ? this.#close(open, this.#readAll(depth + 1)) : this.#readComparison();
    return isNegated ? { not: condition } : condition;
  }

  #close(open: Token, condition: Condition): Condition {
    if (this.text.isAtEnd) this.text.fail('this parenthesis is never closed', open.at);
    return this.text.take(/\)/y) ? condition : this.#failExpecting('OR or a closing parenthesis');
  }

  #readComparison(): Condition {
    const { text } = this;
    if (text.peek(/["'\d]/y))
      text.fail('a search for a bare value is not supported. Start with a field, as in field = "value"');
    const name = text.peek(/(AND|OR|NOT)\b/y) ? undefined : text.takeName();
    if (!name) return this.#failExpecting('a field');
    const comparator = this.#readComparator(name);
    const readOne = (): Condition => {
      if (++this.#comparisons > MAX_COMPARISONS) text.fail(`a filter has at most ${MAX_COMPARISONS} comparisons`);
      return this.compare({ name, comparator, value: this.#readValue() });
    };
    text.skipSpace();
    const open = text.take(/\(/y);
    if (!open) return readOne();
    // `a != (1 OR 2)` would hold for every row, which nobody means by it.
    if (comparator !== '=' && comparator !== ':') text.fail('only = and : take several values', open.at);
    return this.#close(open, { or: this.#readAlternatives(readOne) });
  }

  #readComparator(name: Token): Comparator {
    const { text } = this;
    const isKeyword = /^(and|or|not)$/i.test(name.text);
    if (!isKeyword) this.#refuseCall(name);
    text.skipSpace();
    if (!isKeyword) this.#refuseHabit();
    const comparator = text.take(COMPARATOR);
    if (comparator) return comparator.text as Comparator;
    if (isKeyword) text.fail(`write ${name.text.toUpperCase()} in capitals`, name.at);
    const word = text.peek(SQL_WORD);
    if (word) text.fail(`${quoted(word)} is not supported. Use =, !=, <, <=, >, >= or :`);
    if (!text.isAtEnd && !text.peek(/[\p{L}\p{N}"'()-]/uy)) text.failExpecting('=, !=, <, <=, >, >= or :');
    return text.fail(
      `a search for the bare word ${quoted(name.text)} is not supported. Compare a field with a value, and put text that has spaces in quotation marks`,
      name.at,
    );
  }

  #readValue(): Literal {
    const { text } = this;
    const quote = text.take(/["']/y);
    if (quote) return this.#readQuoted(quote);
    const word = text.peek(/(AND|OR|NOT)(?![^\s()])/y) ? undefined : text.take(BARE_VALUE);
    if (!word) return this.#failExpecting('a value');
    this.#refuseCall(word);
    if (text.peek(/[^\s)]/y)) this.#failExpecting('a space after the value');
    return { ...word, isQuoted: false, pieces: word.text.split('*') };
  }

  #readQuoted(quote: Token): Literal {
    const { text } = this;
    const pieces = [''];
    for (;;) {
      const next = text.take(/\\u[\da-fA-F]{4}|\\?./suy) ?? text.fail('this quotation mark is never closed', quote.at);
      if (next.text === quote.text) return { text: pieces.join('*'), at: quote.at, isQuoted: true, pieces };
      if (next.text === '*') pieces.push('');
      else pieces[pieces.length - 1] += /^\\./s.test(next.text) ? this.#readEscape(next) : next.text;
    }
  }

  #readEscape({ text, at }: Token): string {
    const escaped = text.slice(1);
    if (/^u./.test(escaped)) return String.fromCharCode(Number.parseInt(escaped.slice(1), 16));
    if (`\\"'*`.includes(escaped)) return escaped;
    return ESCAPES[escaped] ?? this.text.fail('this escape is not known. Write \\\\ for a backslash', at);
  }

  #refuseCall(name: Token): void {
    if (this.text.peek(/\(/y)) this.text.fail(`functions such as ${quoted(name.text)} are not supported`, name.at);
  }

  #refuseHabit(): void {
    for (const [pattern, advice] of HABITS) if (this.text.peek(pattern)) this.text.fail(advice);
  }

  #failExpecting(expected: string): never {
    this.#refuseHabit();
    return this.text.failExpecting(expected);
  }
}
