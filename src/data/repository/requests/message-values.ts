import { loadedJson } from '../../../core/loaded-json.js';
import { isPlainObject } from '../../../core/plain-object.js';
import { countNanos, findFinerDigits } from '../../../core/timestamps.js';
import { Refusal, toOperand } from '../../model/conversion.js';
import { findLongFraction } from '../../model/kinds/fractions.js';
import type { Property } from '../../model/property.js';
import { parseValue } from './value-text.js';

type Members = Readonly<Record<string, unknown>>;

/** The field has nothing that a property could hold. Zero and false are values. */
export function isBlank(given: unknown, spec: Property | undefined): boolean {
  if (given === undefined || given === null) return true;
  if (typeof given !== 'string') return (Array.isArray(given) || given instanceof Uint8Array) && given.length === 0;
  return given === '' || (spec?.values?.includes(given) === false && /(^|_)UNSPECIFIED$/.test(given));
}

/** The field has another value than the one that proto3 sends for a field that was left out. */
export function isPopulated(given: unknown, spec: Property | undefined): boolean {
  const isZeroText = given === '0' && (spec?.kind === 'int64' || spec?.kind === 'integer');
  return Boolean(given) && !isZeroText && !isBlank(given, spec);
}

/** What a blank field stands for. Null is refused as missing where the property is not nullable. */
export function chooseClearedValue({ nullable, kind, values, default: fallback }: Property): unknown {
  if (nullable) return null;
  if (kind === 'text' && !values) return '';
  return kind === 'array' ? [] : kind === 'bytes' ? new Uint8Array() : (fallback ?? null);
}

/** Writes a Timestamp or a Duration as protobuf's JSON does. It gives empty text for one that is not valid. */
function formatSeconds({ seconds, nanos = 0 }: Members, isDuration: boolean): string {
  const [whole, part] = [Number(seconds), Number(nanos)];
  const fraction = String(Math.abs(part)).padStart(9, '0');
  if (fraction.length > 9) return '';
  if (isDuration) return whole * part < 0 ? '' : `${whole < 0 || part < 0 ? '-' : ''}${Math.abs(whole)}.${fraction}s`;
  const time: string | null = new Date(whole * 1000).toJSON();
  return time && part >= 0 ? time.replace('.000', `.${fraction}`) : '';
}

/** `loadRpc` gives a google.protobuf.Value as an object whose `kind` names the member that is set. */
function unwrapValue(value: Members): unknown {
  if (typeof value.kind !== 'string' || value.kind === 'nullValue') return null;
  const member = value[value.kind] as Members;
  if (value.kind === 'listValue') return (member.values as Members[]).map(unwrapValue);
  return value.kind === 'structValue' ? unwrapFields(member) : member;
}

function unwrapFields({ fields }: Members): unknown {
  return Object.fromEntries(
    Object.entries(fields as Record<string, Members>).map(([key, value]) => [key, unwrapValue(value)]),
  );
}

function readJson(given: Members): unknown {
  if (!loadedJson.has(given)) return given;
  return 'fields' in given ? unwrapFields(given) : unwrapValue(given);
}

function hasOnly(given: Members, member: string): boolean {
  return Object.keys(given).join() === member;
}

/** Refuses the digits after the second that the column would drop. */
function readTimestamp(spec: Property, text: string): unknown {
  const tooLong = findLongFraction(text, spec);
  const value = parseValue(spec, text);
  const wire = toOperand(spec, value);
  if (typeof wire === 'string' && findFinerDigits(text) && !findFinerDigits(wire))
    return new Refusal('must have at most 3 digits after the second');
  return tooLong ? new Refusal(tooLong) : value;
}

/** The property's value for a field as ts-proto or `loadRpc` gives it, or a `Refusal`. A write checks the rest. */
export function readMessageValue(spec: Property, given: unknown): unknown {
  const { kind, element } = spec;
  if (typeof given === 'string') return (kind === 'timestamp' ? readTimestamp : parseValue)(spec, given);
  if (kind === 'int64' && Number.isSafeInteger(given)) return BigInt(given as number);
  if (given instanceof Date && (kind === 'instant' || kind === 'timestamp'))
    return readMessageValue(spec, { seconds: Math.floor(given.getTime() / 1000), nanos: countNanos(given) });
  if (element && Array.isArray(given)) {
    const items = given.map((item) => readMessageValue(element, item));
    const index = items.findIndex((item) => item instanceof Refusal);
    return index < 0 ? items : new Refusal(`has an item at ${index} that ${(items[index] as Refusal).description}`);
  }
  if (!isPlainObject(given)) return given;
  const members = given as Members;
  if (kind === 'json') return readJson(members);
  // A wrapper, such as google.protobuf.Int32Value.
  if (hasOnly(members, 'value')) return readMessageValue(spec, members.value);
  const isTime = 'seconds' in members && ['timestamp', 'instant', 'interval'].includes(kind);
  return isTime ? readMessageValue(spec, formatSeconds(members, kind === 'interval')) : given;
}
