import { randomUUID } from 'node:crypto';
import { isPlainObject } from '../../../core/plain-object.js';
import { tryParseJson } from '../../../core/try-parse-json.js';
import type { Kind } from './kind.js';
import { UNSTORABLE } from './text.js';

const MAX_JSON_DEPTH = 100;

/** Written as the JSON value `null`, where a bare null would be written as SQL's. */
export const JSON_NULL: object = Object.freeze({ toJSON: () => null });

/** True only for what survives JSON unchanged: no Date, NaN or class instance. */
function isJson(value: unknown, depth = 0): boolean {
  if (typeof value === 'string') return !UNSTORABLE.test(value);
  if (value === null || typeof value === 'boolean') return true;
  if (typeof value !== 'object') return Number.isFinite(value);
  if (depth === MAX_JSON_DEPTH) return false;
  if (Array.isArray(value)) return Array.from(value).every((item) => isJson(item, depth + 1));
  return (
    isPlainObject(value) &&
    Object.entries(value).every(([key, item]) => isJson(key) && (item === undefined || isJson(item, depth + 1)))
  );
}

const MAY_HAVE_LONG_NUMBER = /[\d.]{16}|\de/i;
const NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?$/i;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.e+-]*/gi;
/** While JSON is parsed or written, a long number is a string that starts with this. No data can, since it is random. */
const MARK = randomUUID();
const MARKED = new RegExp(`"${MARK}([^"]*)"`, 'g');

/** The `{ $number }` objects that stand for numbers. One that the stored JSON itself has, or a caller made, stays an object. */
const longNumbers = new WeakSet<object>();

function fitsDouble(number: string): boolean {
  const trimToDigits = (text: string): string => text.replace(/e.*|[.-]/gi, '').replace(/^0+|0+$/g, '');
  return trimToDigits(number) === trimToDigits(String(Number(number)));
}

function markLongNumbers(json: string): string {
  if (!MAY_HAVE_LONG_NUMBER.test(json)) return json;
  return json.replace(STRING_OR_NUMBER, (token) =>
    token[0] === '"' || fitsDouble(token) ? token : `"${MARK}${token}"`,
  );
}

export function hasLongNumber(json: string): boolean {
  return markLongNumbers(json).length !== json.length;
}

/** Reads a number that a double cannot hold as `{ $number: 'digits' }`. Undefined for text that is not JSON. */
function parseJson(text: string): unknown {
  const value = tryParseJson(text);
  if (value === undefined || !hasLongNumber(text)) return value;
  return JSON.parse(markLongNumbers(text), (_, item) => {
    if (typeof item !== 'string' || !item.startsWith(MARK)) return item;
    const number = { $number: item.slice(MARK.length) };
    longNumbers.add(number);
    return number;
  });
}

function toMarked(value: unknown): unknown {
  const digits = longNumbers.has(value as object) && (value as { $number?: unknown }).$number;
  return typeof digits === 'string' && NUMBER.test(digits) ? MARK + digits : value;
}

type Writer = (value: unknown, replace?: (item: unknown) => unknown) => string;

const stringify: Writer = (value, replace) => JSON.stringify(value, replace && ((_, item) => replace(item)));

/** The reverse of `parseJson`. */
export function formatJson(value: unknown, write: Writer = stringify): string {
  const text = write(value);
  return text.includes('"$number"') ? write(value, toMarked).replace(MARKED, '$1') : text;
}

export const jsonKind: Kind = {
  noun: 'JSON',
  expected: `plain JSON data, at most ${MAX_JSON_DEPTH} levels deep`,
  is: (value) => value === JSON_NULL || isJson(value),
  toText: (value: unknown) => formatJson(value),
  fromText: parseJson,
  unorderedOn: ['postgres', 'sqlserver'],
  types: { postgres: 'jsonb', sqlserver: 'nvarchar(max)' },
  samples: (n) => [{ n }],
};
