import { getMessage } from '../../core/errors.js';
import { cutToMilliseconds } from '../../core/timestamps.js';
import { getKind } from './kinds/all-kinds.js';
import { isRoundedBy } from './kinds/float.js';
import type { Property } from './property.js';

/** A value as it is bound to a statement or read from a row. */
export type Wire = string | null;

/** Why a value cannot be converted. It is returned, not thrown, because callers collect many of them. */
export class Refusal {
  constructor(
    readonly description: string,
    /** The value is of the right kind, and only this column cannot hold it. No row can be equal to it. */
    readonly rightKind = false,
  ) {}
}

export function storedAs(property: Property): Property {
  return property.codec?.stored ?? property;
}

/** The column's type, where the map or its codec states one. */
export function statedType(property: Property): string | undefined {
  return property.sqlType ?? property.codec?.stored.sqlType;
}

/** The column holds integers, and perhaps not all of those that the property can. */
export function mayBeNarrow(property: Property): boolean {
  const { kind } = storedAs(property);
  if (property.hasUsualType || (kind !== 'integer' && kind !== 'int64')) return false;
  return /^(|(small|tiny|big)?(int\w*|serial))$/i.test(statedType(property) ?? '');
}

const COARSE_TIME = /^(small)?datetime$|^(timestamp(tz)?|datetime2|datetimeoffset) ?\([0-3]\)/i;

/** The database would round finer digits, and so store another time than the Date shows. */
function keepsOnlyMilliseconds(property: Property): boolean {
  return property.hasUsualType === true || COARSE_TIME.test(statedType(property) ?? '');
}

/** Encodes a value for a comparison. The property's limits do not apply, so `amount > 0.00001` is valid. */
export function toOperand(property: Property, value: unknown): string | Refusal {
  const text = encode(property, value);
  const isCut = typeof text === 'string' && storedAs(property).kind === 'timestamp' && keepsOnlyMilliseconds(property);
  return isCut ? cutToMilliseconds(text) : text;
}

function encode(property: Property, value: unknown): string | Refusal {
  const kind = getKind(property);
  if (!kind.is(value)) return new Refusal(`must be ${kind.expected}`);
  const { codec } = property;
  if (!codec) return kind.toText(value as never);
  let stored: unknown;
  try {
    stored = codec.encode(value);
  } catch (error) {
    return new Refusal(getMessage(error), true);
  }
  const text = toStored(codec.stored, stored);
  return text instanceof Refusal ? new Refusal(text.description, true) : (text as string);
}

/** Encodes a value for a write. It must be within the property's limits. */
export function toStored(property: Property, value: unknown): Wire | Refusal {
  if (value === null) return property.nullable ? null : new Refusal('is required');
  const kind = getKind(property);
  const misfit = kind.is(value) ? kind.misfit?.(value as never, property) : undefined;
  if (misfit !== undefined) return new Refusal(misfit, true);
  const text = toOperand(property, value);
  const type = statedType(property);
  if (
    type &&
    typeof text === 'string' &&
    ['decimal', 'float'].includes(storedAs(property).kind) &&
    isRoundedBy(type, text)
  )
    return new Refusal(`would be rounded by a column of type ${type}`, true);
  return text;
}

export function compileReader(property: Property): (wire: Wire) => unknown {
  const kind = getKind(property);
  const stored = getKind(storedAs(property));
  const { expected } = stored;
  const fromText = stored.fromStored ?? stored.fromText;
  const { codec, values, nullable, unreadableAsNull } = property;
  const read = (wire: Wire): unknown => {
    if (wire === null) return nullable ? null : new Refusal('is null, and the property is not nullable');
    let value = fromText(wire);
    if (value === undefined) return new Refusal(`is not ${expected}`);
    if (codec) {
      try {
        value = codec.decode(value as never);
      } catch (error) {
        return new Refusal(getMessage(error));
      }
      if (!kind.is(value)) return new Refusal(`is not ${kind.expected}`);
    }
    return values && !values.includes(value as string) ? new Refusal(`is not one of ${values.join(', ')}`) : value;
  };
  if (!unreadableAsNull) return read;
  return (wire) => {
    const value = read(wire);
    return value instanceof Refusal ? null : value;
  };
}
