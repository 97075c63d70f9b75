import { MAX_SOURCE_CHARACTERS } from '../../feel/parse.js';
import { quoteString } from './feel-text.js';

/** Thrown for JUEL that has no exact translation. Its message is the part at fault. */
export class Untranslatable extends Error {}

/** The column that a condition is about. */
export interface Subject {
  /** The names and paths that stand for its value. */
  readonly names: readonly string[];
  readonly type?: string;
}

/** A translated part. */
interface Term {
  readonly text: string;
  /** How tightly it binds. */
  readonly level: number;
  /** It can be null in FEEL, where JUEL gives false. */
  readonly mayBeUnknown?: boolean;
  /** The same condition as a table's cell, if it compares the column's value with something else. */
  readonly test?: string;
}

const [CHOICE, OR, AND, COMPARISON, SUM, PRODUCT, ATOM] = [0, 1, 2, 3, 4, 5, 6];
const WORDS = new Map(
  Object.entries({
    eq: '==',
    ne: '!=',
    lt: '<',
    gt: '>',
    le: '<=',
    ge: '>=',
    div: '/',
    mod: '%',
    and: '&&',
    or: '||',
    not: '!',
  }),
);
/** The binary operators, loosest first. */
const OPERATORS = [['||'], ['&&'], ['==', '!='], ['<', '>', '<=', '>='], ['+', '-'], ['*', '/', '%']];
const TOKEN =
  /'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|\d+(?:\.\d+)?(?:e[+-]?\d+)?|\.\d+|date:toDate|[\p{L}_][\p{L}\p{M}\d_]*|[=!<>]=|&&|\|\||\S/giu;
const NAME = /^[\p{L}_]/u;
const LITERAL = /^(?:-?[\d.]+|"(?:[^"\\]|\\.)*"|true|false|null)$/;
const MAX_DEPTH = 50;

/** The methods of Java's strings and collections that tables use, by name and number of arguments. */
const METHODS = new Map<string, (of: string, value: string) => string>([
  ['startsWith/1', (of, value) => `starts with(${of}, ${value})`],
  ['endsWith/1', (of, value) => `ends with(${of}, ${value})`],
  [
    'contains/1',
    (of, value) => `(if ${of} instance of string then contains(${of}, ${value}) else list contains(${of}, ${value}))`,
  ],
  ['equals/1', (of, value) => `list contains([${of}], ${value})`],
  ['equalsIgnoreCase/1', (of, value) => `(lower case(${of}) = lower case(${value}))`],
  ['toLowerCase/0', (of) => `lower case(${of})`],
  ['toUpperCase/0', (of) => `upper case(${of})`],
  ['length/0', (of) => `string length(${of})`],
  ['size/0', (of) => `count(${of})`],
  ['isEmpty/0', (of) => `list contains(["", []], ${of})`],
]);

function within({ text, level }: Term, least: number): string {
  return level >= least ? text : `(${text})`;
}

/** Makes a condition false where it would be null. */
function settled(term: Term): Term {
  return term.mayBeUnknown ? { text: `(${term.text}) = true`, level: COMPARISON } : term;
}

function atom(text: string): Term {
  // Some translations repeat an operand, so the text could double at each level.
  if (text.length > MAX_SOURCE_CHARACTERS) throw new Untranslatable('so long an expression');
  return { text, level: ATOM };
}

/** JUEL converts text to the number or boolean that it meets. */
export function asType(text: string, type: string | undefined): string {
  const pattern = type === 'boolean' ? /^"(true|false)"$/ : /^"(-?\d+(?:\.\d+)?)"$/;
  return ['number', 'integer', 'boolean'].includes(type ?? '') ? text.replace(pattern, '$1') : text;
}

function combine(operator: string, left: Term, right: Term): Term {
  if (operator === '&&' || operator === '||') {
    const [word, level] = operator === '&&' ? ['and', AND] : ['or', OR];
    return { text: `${within(left, level)} ${word} ${within(right, level)}`, level, mayBeUnknown: true };
  }
  // Java's remainder has the sign of the dividend, and FEEL's `modulo` that of the divisor.
  if (operator === '%') {
    const [a, b] = [within(left, ATOM), within(right, ATOM)];
    return atom(`(${a} - ${b} * round down(${a} / ${b}, 0))`);
  }
  // FEEL would join two texts, where JUEL adds the numbers that they hold.
  if (operator === '+' && [left, right].every(({ level, text }) => level === ATOM && !/^[\d.]/.test(text)))
    return { text: `number(string(${left.text})) + number(string(${right.text}))`, level: SUM };
  if ('+-*/'.includes(operator)) {
    const level = '+-'.includes(operator) ? SUM : PRODUCT;
    return { text: `${within(left, level)} ${operator} ${within(right, level + 1)}`, level };
  }
  const [sign, a, b] = [operator === '==' ? '=' : operator, within(settled(left), SUM), within(settled(right), SUM)];
  const isTest = a === '?' && (LITERAL.test(b) || /^[\p{L}\d_.]+$|^date\("[\d-]+"\)$/u.test(b));
  const test = sign === '=' && LITERAL.test(b) ? b : `${sign} ${b}`;
  return {
    text: `${a} ${sign} ${b}`,
    level: COMPARISON,
    mayBeUnknown: /[<>]/.test(sign),
    test: isTest ? test : undefined,
  };
}

class Translator {
  /** Whether the column's value has been read. */
  readsSubject = false;
  readonly #tokens: readonly string[];
  #at = 0;
  #depth = 0;

  constructor(
    source: string,
    private readonly subject?: Subject,
  ) {
    if (source.length > MAX_SOURCE_CHARACTERS) throw new Untranslatable('so long an expression');
    this.#tokens = (source.match(TOKEN) ?? []).map((token) => WORDS.get(token) ?? token);
  }

  whole(): Term {
    const term = this.#choice();
    if (this.#at < this.#tokens.length) throw this.#stuck();
    return term;
  }

  #stuck(): Untranslatable {
    return new Untranslatable(
      JSON.stringify(
        this.#tokens
          .slice(Math.max(0, this.#at - 1), this.#at + 2)
          .join('')
          .slice(0, 80),
      ),
    );
  }

  #take(...wanted: readonly string[]): string | undefined {
    return wanted.includes(this.#tokens[this.#at] as string) ? this.#tokens[this.#at++] : undefined;
  }

  #require(token: string): void {
    if (!this.#take(token)) throw this.#stuck();
  }

  #deeper(read: () => Term): Term {
    if (++this.#depth > MAX_DEPTH) throw new Untranslatable('so deep an expression');
    const term = read();
    this.#depth--;
    return term;
  }

  #choice(): Term {
    return this.#deeper(() => {
      const condition = this.#binary(0);
      if (!this.#take('?')) return condition;
      const yes = settled(this.#choice());
      this.#require(':');
      return {
        text: `if ${within(condition, OR)} then ${within(yes, OR)} else ${settled(this.#choice()).text}`,
        level: CHOICE,
      };
    });
  }

  #binary(rank: number): Term {
    const operators = OPERATORS[rank];
    if (!operators) return this.#unary();
    let term = this.#binary(rank + 1);
    for (let operator = this.#take(...operators); operator; operator = this.#take(...operators)) {
      const right = this.#binary(rank + 1);
      term = combine(
        operator,
        term,
        term.text === '?' ? { ...right, text: asType(right.text, this.subject?.type) } : right,
      );
    }
    return term;
  }

  #unary(): Term {
    const operator = this.#take('!', '-', 'empty');
    if (!operator) return this.#members(this.#primary());
    const operand = this.#deeper(() => this.#unary());
    if (operator === 'empty') return atom(`list contains([null, "", [], {}], ${operand.text})`);
    // JUEL takes null for false, which FEEL's `not` would leave null.
    if (operator === '!') return { text: `${within(operand, SUM)} != true`, level: COMPARISON };
    return { text: `-${within(operand, ATOM)}`, level: PRODUCT };
  }

  #primary(): Term {
    const token = this.#tokens[this.#at++] ?? '';
    if (/^(['"]).*\1$/s.test(token)) return atom(quoteString(token.slice(1, -1).replace(/\\(['"\\])/g, '$1')));
    if (/^\.?\d/.test(token)) return atom(token);
    const isDate = ['date:toDate', 'fn_date'].includes(token) && this.#take('(');
    if (token === '(' || isDate) {
      const inner = this.#choice();
      this.#require(')');
      return isDate ? atom(`date(${inner.text})`) : inner;
    }
    if (NAME.test(token)) return this.#named(token);
    this.#at--;
    throw this.#stuck();
  }

  #named(path: string): Term {
    if (!this.subject?.names.includes(path)) return atom(path);
    this.readsSubject = true;
    return atom('?');
  }

  #members(start: Term): Term {
    let term = start;
    while (this.#take('.')) {
      const [of, name = ''] = [within(term, ATOM), this.#tokens[this.#at++]];
      if (!NAME.test(name)) throw this.#stuck();
      if (!this.#take('(')) {
        term = this.#named(`${of}.${name}`);
        continue;
      }
      const value = this.#tokens[this.#at] === ')' ? undefined : this.#choice();
      const method = METHODS.get(`${name}/${value ? 1 : 0}`);
      if (!method || !this.#take(')')) throw new Untranslatable(`the method ${name.slice(0, 80)}`);
      term = atom(method(of, value?.text ?? ''));
    }
    return term;
  }
}

/** Removes the `${…}` or `#{…}` around a whole expression. */
function unwrap(source: string): string {
  return /^[$#]\{(.*)\}$/s.exec(source)?.[1] ?? source;
}

/** Translates an expression in JUEL, the language of Camunda 7 and Flowable, to FEEL. */
export function translateExpression(source: string): string {
  return settled(new Translator(unwrap(source)).whole()).text;
}

/** Translates a condition to an input cell. */
export function translateCondition(source: string, subject: Subject): string {
  const translator = new Translator(unwrap(source), subject);
  const term = translator.whole();
  // A cell with no `?` would be a value that the column must equal.
  return term.test ?? (translator.readsSubject ? term.text : `? = ? and ${within(term, AND)}`);
}
