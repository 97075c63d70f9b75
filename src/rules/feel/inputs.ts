import { isPlainObject } from '../../core/plain-object.js';
import type { Conversion } from './compile.js';
import { type Names, normalName } from './names.js';
import { type Num, parseNumber } from './number.js';
import type { Run } from './run.js';
import { atMidnight, FeelDate } from './temporal.js';
import { addSeconds, parseDate, parseDateTime, parseDuration, parseTime } from './temporal-text.js';
import { getKind, isContext, isList, type Value } from './values.js';

export type TypeName =
  | 'any'
  | 'boolean'
  | 'string'
  | 'number'
  | 'integer'
  | 'date'
  | 'time'
  | 'date and time'
  | 'years and months duration'
  | 'days and time duration'
  | 'list'
  | 'context';

/** A type's name, `[type]` for a list of that, or an object for a context with those entries. */
export type InputType = TypeName | readonly [InputType] | { readonly [name: string]: InputType };
export type InputTypes = { readonly [name: string]: InputType };

const BOOLEANS = new Map([
  ['true', true],
  ['false', false],
]);
const MAX_TEXT = 200;
const FROM_TEXT: Readonly<Record<Exclude<TypeName, 'any'>, (text: string) => Value | undefined>> = {
  boolean: (text) => BOOLEANS.get(text.toLowerCase()),
  string: (text) => text,
  number: parseNumber,
  integer: parseNumber,
  date: parseDate,
  time: (text) => parseTime(addSeconds(text)),
  'date and time': (text) => parseDateTime(addSeconds(text)),
  'years and months duration': parseDuration,
  'days and time duration': parseDuration,
  list: () => undefined,
  context: () => undefined,
};

export function withArticle(type: TypeName): string {
  return `${type === 'integer' ? 'an' : 'a'} ${type}`;
}

export function isTypeName(name: unknown): name is TypeName {
  return name === 'any' || (typeof name === 'string' && Object.hasOwn(FROM_TEXT, name));
}

/** Returns undefined unless the value has the type, or is text that parses as it. Null fits every type. */
export function convertTo(type: TypeName, value: Value, run?: Run): Value | undefined {
  if (value === null || type === 'any' || typeof value === type || getKind(value) === type) return value;
  if (type === 'integer') {
    const number = convertTo('number', value) as Num | undefined;
    return Number.isInteger(number) || (typeof number === 'object' && number.isInteger()) ? number : undefined;
  }
  if (value instanceof FeelDate && type === 'date and time') return atMidnight(value, run?.time?.timeZone ?? 0);
  const read = typeof value === 'string' && value.length <= MAX_TEXT ? FROM_TEXT[type](value.trim()) : undefined;
  return read !== undefined && getKind(read) === type ? read : undefined;
}

/** Returns undefined for the type `any`, which needs no conversion. `path` names the input in warnings. */
function buildConversion(type: InputType, path: string): Conversion | undefined {
  if (type === 'any') return undefined;
  if (typeof type === 'string') {
    if (!isTypeName(type))
      throw new TypeError(
        `The input ${path} has the type "${type}", which is not one of any, ${Object.keys(FROM_TEXT).join(', ')}.`,
      );
    return (run, value) => {
      if (typeof value === type) return value;
      const converted = convertTo(type, value, run);
      return converted === undefined ? run.warn(`The input ${path} is not ${withArticle(type)}.`) : converted;
    };
  }
  const parts = Object.entries(type).map(
    ([key, inner]) => [key, buildConversion(inner, Array.isArray(type) ? `${path}[]` : `${path}.${key}`)] as const,
  );
  const convert: Conversion = (run, value) => {
    if (Array.isArray(type)) {
      const convertItem: Conversion = parts[0]?.[1] ?? ((_, same) => same);
      if (isList(value)) return value.map((item) => convertItem(run, item));
      // As in DMN, one item stands for a list of one.
      const item = convertItem(run, value);
      return item === null ? null : [item];
    }
    if (!isContext(value)) return run.warn(`The input ${path} is not a context.`);
    // A declared entry that is absent becomes null, without a warning.
    const declared = parts.map(
      ([key, inner]) => [key, inner ? inner(run, value.get(key) ?? null) : (value.get(key) ?? null)] as const,
    );
    return new Map([...value, ...declared]);
  };
  const done = new WeakMap<object, Value>();
  return (run, value) => {
    // Only lists and contexts are cached, as they belong to one run. A date can outlive it, and must warn each run.
    if (!isList(value) && !isContext(value)) return value === null ? null : convert(run, value);
    if (!done.has(value)) done.set(value, convert(run, value));
    return done.get(value) as Value;
  };
}

const conversions = new WeakMap<InputTypes, ReadonlyMap<string, Conversion | undefined>>();

/** Returns the conversions by normalised name. They are cached, so all the cells of a table share them. */
export function getConversions(inputs: InputTypes): ReadonlyMap<string, Conversion | undefined> {
  const known =
    conversions.get(inputs) ??
    new Map(Object.entries(inputs).map(([name, type]) => [normalName(name), buildConversion(type, name)]));
  conversions.set(inputs, known);
  return known;
}

/** Matches a name that holds an operator or keyword, which the tokeniser recognises only if it is told. */
const SPECIAL =
  /[./'’+*-]|(^| )(and|or|in|if|then|else|for|some|every|return|satisfies|between|instance|of|function|null|true|false|not|external|date|time|duration|list|context|days|years|months)( |$)| \d/;
const MAX_DEPTH = 8;
const MAX_ITEMS_SEEN = 20;

function hasSpecialName([key, type]: readonly [string, InputType]): boolean {
  const name = normalName(key);
  return (
    (/\W/.test(name) && SPECIAL.test(name)) || (typeof type === 'object' && Object.entries(type).some(hasSpecialName))
  );
}

const specialInputs = new WeakMap<InputTypes, InputTypes>();

/** Keeps the inputs in which `namesFor` can find a name, so that each expression need not search them all. */
export function selectSpecial(inputs: InputTypes): InputTypes {
  const known = specialInputs.get(inputs) ?? Object.fromEntries(Object.entries(inputs).filter(hasSpecialName));
  specialInputs.set(inputs, known);
  return known;
}

/**
 * Finds the special names in some data, or in declared types, that the source may use. The names in a list's items also
 * count for the list and for its parent, because a filter can use them.
 */
export function namesFor(source: string, data: unknown, depth = 0): Names {
  const names: Record<string, Names | null> = {};
  if (depth > MAX_DEPTH) return names;
  if (Array.isArray(data))
    return Object.assign(names, ...data.slice(0, MAX_ITEMS_SEEN).map((item) => namesFor(source, item, depth + 1)));
  for (const [key, value] of isPlainObject(data) ? Object.entries(data) : []) {
    const name = normalName(key);
    if (
      key in Object.prototype ||
      !name.split(/[ ./'’+*-]/).every((word) => source.includes(word) || source.includes(word.normalize('NFD')))
    )
      continue;
    const inner = namesFor(source, value, depth + 1);
    const hasInner = Object.keys(inner).length > 0;
    if (Array.isArray(value)) Object.assign(names, inner);
    if (hasInner || (name.includes(' ') || /\W/.test(name) ? SPECIAL.test(name) : false))
      names[name] = hasInner ? inner : null;
  }
  return names;
}
