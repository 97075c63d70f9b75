import type { DescMessage } from '@bufbuild/protobuf';
import { countNanos, fromEpoch, parseTimestamp } from '../../core/timestamps.js';
import { Misfit, misfit, toInt32, toInt64 } from './scalars.js';

type Members = Record<string, unknown>;

/**
 * The form of the well-known types in a handler's objects.
 * - `messages`: they arrive as messages like any other, as proto-loader gives them, and can be sent in either form.
 * - `plain`: they are Dates, JSON and bare values.
 * - `ts-proto`: as `plain`, but for checking what ts-proto's code will encode, which converts nothing inside JSON.
 */
export type Form = 'messages' | 'plain' | 'ts-proto';

/** A well-known type that has a plain form. */
export interface WellKnown {
  /** The plain form's TypeScript type. A wrapper has that of its value. */
  readonly type?: string;
  /** Gives the message for a value in either form. */
  toMessage(value: unknown, form: Form): unknown;
  toPlain(message: Members): unknown;
}

/** True for an object whose own members are all that it holds, unlike a Date, an array, a Map or a Promise. */
function isRecord(value: unknown): value is Members {
  return Object.prototype.toString.call(value) === '[object Object]';
}

function hasOnly(value: unknown, names: readonly string[]): value is Members {
  return isRecord(value) && Object.keys(value).every((name) => names.includes(name));
}

const [FIRST_SECOND, LAST_SECOND] = [-62_135_596_800, 253_402_300_799];
const MAX_NANOS = 999_999_999;

/** A Timestamp and a Duration have the same fields. Any other object would be sent as zero. */
function readSeconds(value: unknown, expected: string): [seconds: number, nanos: number] {
  const { seconds, nanos } = Object(value);
  if (seconds === undefined && nanos === undefined && !hasOnly(value, ['seconds', 'nanos']))
    throw misfit(expected, value);
  return [Number(toInt64(seconds ?? 0)), toInt32(nanos ?? 0)];
}

function checkTimestamp(seconds: number, nanos: number): { seconds: number; nanos: number } {
  if (seconds >= FIRST_SECOND && seconds <= LAST_SECOND && nanos >= 0 && nanos <= MAX_NANOS) return { seconds, nanos };
  throw new Misfit('is not a time in the years 1 to 9999');
}

const TIMESTAMP: WellKnown = {
  type: 'Date',
  toMessage(value) {
    const date = typeof value === 'string' && /(Z|[+-]\d\d:\d\d)$/.test(value) ? parseTimestamp(value) : value;
    if (date instanceof Date) return checkTimestamp(Math.floor(date.getTime() / 1000), countNanos(date));
    return checkTimestamp(...readSeconds(value, 'a Date, or { seconds, nanos }'));
  },
  toPlain(message) {
    const { seconds, nanos } = checkTimestamp(Number(message.seconds), message.nanos as number);
    return fromEpoch(seconds, nanos);
  },
};

const DURATION: WellKnown = {
  type: '{ seconds: string; nanos: number }',
  toMessage(value) {
    const [seconds, nanos] = readSeconds(value, '{ seconds, nanos }');
    if (Math.abs(seconds) <= 315_576_000_000 && Math.abs(nanos) <= MAX_NANOS && seconds * nanos >= 0)
      return { seconds, nanos };
    throw new Misfit('is not a duration: it is over 10,000 years, or its parts differ in sign');
  },
  toPlain: (message) => message,
};

const KINDS = ['nullValue', 'numberValue', 'stringValue', 'boolValue', 'structValue', 'listValue'];

const isValueMessage = (value: unknown): boolean =>
  hasOnly(value, ['kind', ...KINDS]) && KINDS.some((kind) => value[kind] !== undefined);
const isStructMessage = (value: unknown): boolean =>
  hasOnly(value, ['fields']) && isRecord(value.fields) && Object.values(value.fields).every(isValueMessage);

/** Wraps one level of JSON. The encoder asks again for each level below, so the wrapper marks those as JSON. */
class Json {
  constructor(readonly value: unknown) {}
}

function wrapJson(given: unknown, form: Form): Members {
  const hasOwnForm = typeof (given as Date | null)?.toJSON === 'function';
  if (hasOwnForm && form === 'ts-proto') throw misfit('JSON', given);
  const value = hasOwnForm ? (given as Date).toJSON() : given;
  if (given === null) return { nullValue: 0 };
  if (typeof value === 'string') return { stringValue: value };
  if (typeof value === 'boolean') return { boolValue: value };
  if (Number.isFinite(value)) return { numberValue: value };
  if (Array.isArray(value)) return { listValue: new Json(value) };
  if (isRecord(value)) return { structValue: new Json(value) };
  throw misfit('JSON', given);
}

/** The entry of a type whose plain form is JSON. */
function json(type: string, isMessage: (value: unknown) => boolean, parts: Omit<WellKnown, 'type'>): WellKnown {
  const toMessage: WellKnown['toMessage'] = (value, form) => {
    if (value instanceof Json) return parts.toMessage(value.value, form);
    return form === 'messages' && isMessage(value) ? value : parts.toMessage(value, form);
  };
  return { type, toMessage, toPlain: parts.toPlain };
}

const VALUE = json('unknown', isValueMessage, {
  toMessage: wrapJson,
  toPlain: (message) =>
    message.numberValue ?? message.stringValue ?? message.boolValue ?? message.structValue ?? message.listValue ?? null,
});

const STRUCT = json('{ [key: string]: unknown }', isStructMessage, {
  toMessage(value) {
    if (!isRecord(value) || typeof value.toJSON === 'function') throw misfit('a plain object', value);
    const members = Object.entries(value).filter(([, member]) => member !== undefined);
    return { fields: Object.fromEntries(members.map(([key, member]) => [key, new Json(member)])) };
  },
  toPlain: ({ fields }) => fields,
});

const LIST = json('unknown[]', (value) => hasOnly(value, ['values']), {
  toMessage(value) {
    if (!Array.isArray(value)) throw misfit('an array', value);
    return { values: value.map((item) => new Json(item)) };
  },
  toPlain: ({ values }) => values,
});

/** The entry of a type with one field, whose plain form is that field's value. */
function holder(field: string, type?: string): WellKnown {
  return {
    type,
    toMessage: (value) => (isRecord(value) && (field in value || hasOnly(value, [])) ? value : { [field]: value }),
    toPlain: (message) => message[field],
  };
}

/** The name under which the decoder reads a Struct. */
export const RENAMED_STRUCT = 'StructMessage';

const WRAPPER = holder('value');
const BY_NAME: Readonly<Record<string, WellKnown>> = {
  Timestamp: TIMESTAMP,
  Duration: DURATION,
  Value: VALUE,
  Struct: STRUCT,
  [RENAMED_STRUCT]: STRUCT,
  ListValue: LIST,
  FieldMask: holder('paths', 'string[]'),
};

export function findWellKnown({ typeName, name }: DescMessage): WellKnown | undefined {
  if (typeName !== `google.protobuf.${name}`) return undefined;
  return /^(Double|Float|U?Int(32|64)|Bool|String|Bytes)Value$/.test(name) ? WRAPPER : BY_NAME[name];
}
