import { invalidArgument, PolysiteError } from '../../../core/errors.js';
import { daysInMonth, isZone } from '../calendar.js';
import { ZONE_STEPS } from '../compare.js';
import { fromHost } from '../host-values.js';
import { asSafeInteger, formatNumber, isNum, type Num } from '../number.js';
import type { Run } from '../run.js';
import { FeelDate, FeelDateTime, FeelTime } from '../temporal.js';
import { parseTypedJson } from '../typed-json.js';
import { type Context, isContext, isList, isTemporal, type List, toSource, type Value } from '../values.js';
import { CONTEXTS } from './contexts.js';
import { distinct, findPositions } from './lists.js';
import { getPattern } from './pattern.js';
import type { Definitions } from './signature.js';
import { cut, reading } from './strings.js';
import { ofDate, TEMPORALS } from './temporals.js';

function assert(_: Run, value: Value, condition: Value, cause = 'The condition is not fulfilled.'): Value {
  if (condition === true) return value;
  throw invalidArgument('FEEL_ASSERTION', `An assertion failed: ${cause}`);
}

function partition(run: Run, list: List, given: Num): Value | undefined {
  const size = asSafeInteger(given) ?? 0;
  run.list(list.length);
  if (size < 1) return undefined;
  return Array.from({ length: Math.ceil(list.length / size) }, (_, index) =>
    list.slice(index * size, (index + 1) * size),
  );
}

function toJson(run: Run, value: Value): string {
  let text: string;
  if (isList(value)) text = run.deeper(() => `[${value.map((item) => toJson(run, item))}]`);
  else if (isContext(value))
    text = run.deeper(() => `{${[...value].map(([key, item]) => `${JSON.stringify(key)}:${toJson(run, item)}`)}}`);
  else if (isNum(value)) text = formatNumber(value);
  else if (typeof value !== 'object' || value === null) text = JSON.stringify(value);
  else text = JSON.stringify(isTemporal(value) ? String(value) : toSource(run, value));
  run.string(text.length);
  return text;
}

function fromJson(run: Run, json: string): Value | undefined {
  run.spend(json.length);
  try {
    return fromHost(run, parseTypedJson(json));
  } catch (error) {
    if (error instanceof PolysiteError && error.reason === 'BAD_TYPED_JSON') return undefined;
    throw error;
  }
}

function toBase64(text: string): string {
  return btoa(Array.from(new TextEncoder().encode(text), (byte) => String.fromCharCode(byte)).join(''));
}

function fromBase64(text: string): string | undefined {
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(Uint8Array.from(atob(text), (each) => each.charCodeAt(0)));
  } catch {
    return undefined;
  }
}

/** A local time is taken to be in the zone, and any other is converted to it. */
function inZone(run: Run, given: FeelDateTime, zone: string): Value | undefined {
  run.spend(5 * ZONE_STEPS);
  if (!isZone(zone)) return undefined;
  return given.time.zone === undefined
    ? new FeelDateTime(given.date, new FeelTime(given.time.nanos, zone))
    : FeelDateTime.at(given.nanos, zone);
}

function getNested(run: Run, context: Context, keys: List): Value {
  run.spend(keys.length);
  const step = (value: Value, key: Value): Value =>
    isContext(value) && typeof key === 'string' ? (value.get(key) ?? null) : null;
  return keys.length === 0 ? null : keys.reduce(step, context);
}

/** The overloads that Camunda adds to standard functions. */
export const CAMUNDA_OVERLOADS: Definitions = {
  'get value': {
    ...CONTEXTS['get value'],
    'context: context, key: string': (run, context: Context, key: string) => getNested(run, context, [key]),
    'context: context, keys: list': getNested,
  },
  'date and time': { ...TEMPORALS['date and time'], 'date: date and time, timezone: string': inZone },
};

/** The functions that Camunda adds to DMN's. */
export const CAMUNDA: Definitions = {
  'is defined': { value: (_, value: Value) => value !== null },
  'get or else': { 'value, default': (_, value: Value, otherwise: Value) => value ?? otherwise },
  assert: { 'value, condition, cause?: string': assert },
  trim: { 'string: string': reading((string: string) => string.trim()) },
  'is blank': { 'string: string': reading((string: string) => string.trim() === '') },
  extract: {
    'input: string, pattern: string': (run, input: string, pattern: string) =>
      cut(run, input, getPattern(run, pattern))?.matches.map(([whole]) => whole as string) ?? null,
  },
  uuid: { '': () => crypto.randomUUID() },
  'random number': { '': () => Math.random() },
  'to base64': { 'value: string': reading(toBase64) },
  'from base64': { 'value: string': reading(fromBase64) },
  'to json': { value: toJson },
  'from json': { 'json: string': fromJson },
  'is empty': { 'list: list': (_, list: List) => list.length === 0 },
  'duplicate values': {
    'list: list': (run, list: List) => distinct(run, list).filter((item) => findPositions(run, list, item).length > 1),
  },
  partition: { 'list: list, size: number': partition },
  put: CONTEXTS['context put'] as Definitions[string],
  'put all': CONTEXTS['context merge'] as Definitions[string],
  'last day of month': ofDate(({ year, month }) => FeelDate.of(year, month, daysInMonth(year, month))),
};
