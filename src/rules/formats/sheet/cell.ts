import { quoted } from '../../../core/suggest.js';
import { type TypeName, withArticle } from '../../feel/inputs.js';
import { MAX_SOURCE_CHARACTERS } from '../../feel/parse.js';
import { parseDuration, parseTemporal } from '../../feel/temporal-text.js';
import { getKind } from '../../feel/values.js';
import type { Convention } from './convention.js';
import { HOURS, MONTH, serialIn, temporalIn } from './dates.js';
import { errorValueFault, exactTextIn, isErrorValue } from './exact-text.js';
import { CellFault, type GridCell } from './grid.js';
import { listIn, numberIn, withFeelNumbers } from './numbers.js';
import {
  classifyText,
  KEYWORDS,
  STRING,
  splitItems,
  type Vocabulary,
  withoutStrings,
  withPlainSigns,
} from './words.js';

export interface CellContext {
  /** Whether the cell holds tests, and not an expression. */
  readonly isTest: boolean;
  readonly type: TypeName | undefined;
  readonly convention: Convention;
  readonly vocabulary: Vocabulary;
}

/** A cell converted to FEEL, with the evidence that it gives about its column's type. */
export interface Reading {
  feel: string;
  /** The types of the cell's constants, with `any` for an expression whose type is unknown. */
  readonly kinds: TypeName[];
  /** The unquoted words that were read as strings. */
  readonly words: string[];
  /** Whether the column's type could change how it is read. */
  isLoose?: boolean;
  currency?: string;
}

export const TRUE: RegExp = /^(?:[Tt]rue|TRUE|WAHR|VRAI|VERDADERO|VERDADEIRO|VERO|WAAR)$/;
export const FALSE: RegExp = /^(?:[Ff]alse|FALSE|FALSCH|FAUX|FALSO|ONWAAR)$/;
export const YES: RegExp = /^(?:yes|y|ja|oui|s[ií]|1)$/i;
export const NO: RegExp = /^(?:no|n|nein|non|0)$/i;
const RANGE = /^([[\](]?) *((?:(?!\.\.).)+?) *\.\. *((?:(?!\.\.).)+?) *([[\])]?)$/s;
const DAY_OF_MONTH = new RegExp(`${MONTH} \\d\\d?(?:st|nd|rd|th)?$`, 'i');
const TEMPORAL_CALL = /^(?:(date and time|date|time|duration)\(\0\)|@\0)$/;
const MAX_VALUE_CHARACTERS = 200;
const SAY_WHICH = 'Put text in double quotes, and feel: before an expression.';

class CellReader {
  readonly reading: Reading = { feel: '', kinds: [], words: [] };
  readonly #isText: boolean;

  constructor(
    private readonly context: CellContext,
    private readonly strings: readonly string[],
  ) {
    this.#isText = context.type === 'string';
  }

  tests(code: string): string {
    const inner = /^not ?\((.*)\)$/is.exec(code)?.[1];
    if (inner !== undefined && !/^[^(]*\)/.test(inner.replace(/\[[^[\]()]*\)/g, ''))) {
      const read = this.#list(inner.trim());
      return read === inner.trim() && code.startsWith('not') ? code : `not(${read})`;
    }
    return this.#list(code);
  }

  output(code: string): string {
    if (/^= ?\0$/.test(code)) return this.#value(STRING);
    if (/^(?:[<>=≤≥≠]|!=)/.test(code)) throw new CellFault(`An output cannot be a test or a formula. ${SAY_WHICH}`);
    return this.#value(code);
  }

  #list(code: string): string {
    if (KEYWORDS.test(code)) return this.#expression(code);
    const { convention, type } = this.context;
    const stays = (at: number): boolean =>
      !this.#isText &&
      (/^\d,\d$/.test(code.slice(at - 1, at + 2)) ||
        (/^, \d{4}/.test(code.slice(at, at + 6)) && DAY_OF_MONTH.test(code.slice(Math.max(0, at - 16), at))));
    const items = splitItems(code, stays).flatMap(
      (item) =>
        listIn(item, convention, type === 'integer') ??
        (/^[\p{L}\d-]+(,[\p{L}\d-]+)+$/u.test(item) && /\p{L}/u.test(item) ? item.split(',') : item),
    );
    if (items.includes('')) throw new CellFault('Its list has an empty item. Remove the comma, or use double quotes.');
    const read = items.map((item) => this.#test(item));
    return !code.includes(';') && read.every((each, index) => each === items[index]) ? code : read.join(', ');
  }

  #test(item: string): string {
    const code = withPlainSigns(item);
    const both = /^>(=?) ?(.{1,80}?) (?:and|AND|&&?) <(=?) ?(.{1,80})$/.exec(code);
    if (both) return `${both[1] ? '[' : '('}${this.#end(both[2])}..${this.#end(both[4])}${both[3] ? ']' : ')'}`;
    const [, operator, operand = ''] = /^(<=|>=|!=|[<>=])\s*(.+)$/s.exec(code) ?? [];
    if (operator) {
      if (/\s(?:and|or)\s+[<>=!]/i.test(operand))
        throw new CellFault('Write a range as [1..5], and put commas between tests of which one must pass.');
      const isEquality = ['=', '!='].includes(operator);
      const read = isEquality ? this.#value(item.replace(/^[<>=!≠]+\s*/, '')) : this.#end(operand);
      return read === operand ? code : `${operator} ${read}`;
    }
    const [, open, start, end, close] = (code.length <= MAX_VALUE_CHARACTERS && RANGE.exec(code)) || [];
    if (open && close && !/[?<>=]/.test(code)) {
      const [from, to] = [this.#end(start), this.#end(end)];
      return from === start && to === end ? code : `${open}${from}..${to}${close}`;
    }
    return this.#band(code) ?? this.#value(item);
  }

  /** Reads a range without brackets: `10..20`, and in a column of numbers also `10-20` and `65+`. */
  #band(code: string): string | undefined {
    if (this.#isText || code.length > MAX_VALUE_CHARACTERS) return undefined;
    const isNumeric = ['number', 'integer'].includes(this.context.type ?? '');
    const [, start = '', mark, end = ''] =
      /^(.+?) ?(\.\.) ?(.+)$/.exec(code) ?? /^(.+?) ?(-| to |\+$) ?(.*)$/.exec(code) ?? [];
    if (mark === undefined || (mark !== '..' && !isNumeric)) return undefined;
    const from = /\d/.test(start) ? this.#literal(start, false) : undefined;
    if (from === undefined || mark === '+') return from && `>= ${from}`;
    const to = this.#literal(end, false);
    if (to !== undefined && (Number(from) > Number(to) || start.endsWith('%') !== end.endsWith('%')))
      throw new CellFault(`${quoted(code)} is no clear range. Write one as [1..5], with the lower end first.`);
    return to && `[${from}..${to}]`;
  }

  /** Reads the operand of a comparison or the end of a range. A bare word there is a name, and not text. */
  #end(code = ''): string {
    return this.#literal(code, false) ?? this.#expression(code, false);
  }

  #found(kind: TypeName, feel: string): string {
    this.reading.kinds.push(kind);
    return feel;
  }

  #literal(code: string, mayBeText: boolean): string | undefined {
    const { type, convention } = this.context;
    if (code === STRING) return this.#found('string', code);
    if (code === 'null') return code;
    const call = TEMPORAL_CALL.exec(code);
    if (call) {
      const value = this.strings.length === 1 ? parseTemporal(this.strings[0]?.slice(1, -1) ?? '') : undefined;
      const kind = call[1] && call[1] !== 'duration' ? call[1] : value && getKind(value);
      return kind ? this.#found(kind as TypeName, code) : code;
    }
    if (mayBeText && (this.#isText || (/^0\d+$/.test(code) && (type ?? 'any') === 'any'))) return undefined;
    if (TRUE.test(code) || (type === 'boolean' && YES.test(code))) return this.#found('boolean', 'true');
    if (FALSE.test(code) || (type === 'boolean' && NO.test(code))) return this.#found('boolean', 'false');
    const number = numberIn(code, convention);
    const serial = number && !number.currency ? serialIn(number.feel, type, convention) : undefined;
    if (number && !serial) {
      this.reading.currency ??= number.currency;
      return this.#found('number', number.feel);
    }
    if (type?.endsWith('duration') && parseDuration(code)) return this.#found(type, `duration("${code}")`);
    const temporal = temporalIn(serial ?? code, convention);
    if (!temporal) return undefined;
    this.reading.isLoose = true;
    const isMidnight = temporal.kind === 'date and time' && temporal.iso.endsWith('T00:00:00');
    if (type === 'date' && isMidnight) return this.#found(type, `date("${temporal.iso.slice(0, 10)}")`);
    if (type === 'date and time' && temporal.kind === 'date')
      return this.#found(type, `${type}("${temporal.iso}T00:00:00")`);
    return this.#found(temporal.kind, `${temporal.kind}("${temporal.iso}")`);
  }

  #expression(code: string, isWhole = true): string {
    const { convention, isTest } = this.context;
    if (isWhole && (!isTest || /\?|\binput\b|^\[/.test(code))) this.reading.kinds.push('any');
    return withFeelNumbers(withPlainSigns(code), convention, isTest);
  }

  #value(item: string): string {
    const { vocabulary, isTest, type = 'any' } = this.context;
    const code = withPlainSigns(item);
    const literal = this.#literal(code, true);
    if (literal !== undefined) return literal;
    if (isTest && !this.#isText && HOURS.test(code))
      throw new CellFault(
        `${quoted(item)} can be text or a range of times. Write a range as [08:00..12:00), and text in double quotes.`,
      );
    const nature = classifyText(code, vocabulary, isTest);
    if (nature === 'feel') return this.#expression(item);
    if (isTest && /^(any|otherwise|else|[-*])$/i.test(code))
      throw new CellFault(
        `${quoted(item)} is unclear here. Write - or else alone in the cell, or text in double quotes.`,
      );
    if (nature === 'unclear' && !(this.#isText && !/\p{L}/u.test(code)))
      throw new CellFault(
        `${quoted(item)} can be text or ${/^\d+ ?- ?\d+$/.test(code) && isTest ? 'a range, which is written as [1..5]' : 'FEEL'}. ${SAY_WHICH}`,
      );
    if (type !== 'any' && !this.#isText)
      throw new CellFault(`${quoted(item)} is not ${withArticle(type)}, as the rest of its column is. ${SAY_WHICH}`);
    this.reading.words.push(item);
    this.reading.isLoose = true;
    return this.#found('string', JSON.stringify(item));
  }
}

/** Returns the FEEL of a cell that starts with `feel:` or `exact:`, which is used as it is. */
export function verbatimIn(cell: string): string | undefined {
  return exactTextIn(cell) ?? (/^feel:/i.test(cell) ? cell.slice('feel:'.length).trim() : undefined);
}

/** Throws a `CellFault` for a cell that can be read in two ways, or in none. */
export function readCell(cell: GridCell, context: CellContext): Reading {
  const plain = (feel: string, ...kinds: TypeName[]): Reading => ({ feel, kinds, words: [] });
  if (typeof cell === 'object') {
    if ('fault' in cell) throw new CellFault(cell.fault);
    if (context.type === 'string' || context.type === 'boolean') return readCell(cell.number, context);
    const serial = serialIn(cell.number, context.type, context.convention);
    return serial ? readCell(serial, context) : plain(cell.number, 'number');
  }
  const verbatim = verbatimIn(cell);
  if (verbatim !== undefined)
    return /^[<>=! [(]*-?\d[\d.]*[\])]?$/.test(verbatim) ? plain(verbatim, 'number') : plain(verbatim, 'any');
  if (/^[-−–—]$/.test(cell)) return plain(context.isTest ? '-' : '');
  if (context.isTest && /^(\*|else)$/i.test(cell)) return plain(cell === '*' ? '-' : 'else');
  if (isErrorValue(cell)) throw new CellFault(errorValueFault(cell));
  if (cell.length > MAX_SOURCE_CHARACTERS)
    throw new CellFault(`It is longer than ${MAX_SOURCE_CHARACTERS} characters.`);
  if (cell.includes(STRING)) throw new CellFault('It holds the character U+0000.');
  const [code, strings] = withoutStrings(cell);
  if (context.isTest && code.includes('\n') && !/[,\0(<>=]/.test(code))
    throw new CellFault('It has several lines. Put commas between the items of a list, or text in double quotes.');
  const reader = new CellReader(context, strings);
  const read = context.isTest ? reader.tests(code) : reader.output(code);
  let next = 0;
  reader.reading.feel = read.replaceAll(STRING, () => strings[next++] as string);
  return reader.reading;
}
