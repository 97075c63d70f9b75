import { ScalarType } from '@bufbuild/protobuf';
import { BinaryWriter, WireType } from '@bufbuild/protobuf/wire';
import { formatTimestamp } from '../../core/timestamps.js';

/** A value that its field cannot hold. The message never has the value, since it goes to the log. */
export class Misfit extends Error {
  /** The way to the field, which grows as the error passes outwards. */
  #path = '';

  constructor(private readonly fault: string) {
    super(`a value ${fault}`);
  }

  prepend(step: string): void {
    this.#path = step + this.#path;
    this.message = `${this.#path.slice(1)} ${this.fault}`;
  }
}

export function misfit(expected: string, value: unknown): Misfit {
  const type = value === null ? 'null' : typeof value === 'object' ? value.constructor?.name : typeof value;
  return new Misfit(`must be ${expected}, but has another value, of type ${type ?? 'Object'}`);
}

export function atPath(step: string, error: unknown): unknown {
  if (error instanceof Misfit) error.prepend(step);
  return error;
}

/** Returns the text of a value that has one of its own, such as a number or a Decimal. */
function findText(value: unknown): string | undefined {
  if (typeof value !== 'object')
    return /^(string|number|bigint|boolean)$/.test(typeof value) ? String(value) : undefined;
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? undefined : formatTimestamp(value);
  if (value === null || Array.isArray(value) || ArrayBuffer.isView(value)) return undefined;
  return typeof value.toString === 'function' && value.toString !== Object.prototype.toString
    ? value.toString()
    : undefined;
}

export function isWellFormed(text: string): boolean {
  return (text as string & { isWellFormed(): boolean }).isWellFormed();
}

function toText(value: unknown): string {
  const text = typeof value === 'string' ? value : findText(value);
  if (text === undefined) throw misfit('text', value);
  if (isWellFormed(text)) return text;
  throw new Misfit('has half of a surrogate pair, which UTF-8 cannot hold');
}

function toBoolean(value: unknown): boolean {
  if (value === true || value === false || value === 0 || value === 1) return Boolean(value);
  throw misfit('true or false', value);
}

const NUMBER = /^([+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?|NaN|-?Infinity)$/i;

function toDouble(value: unknown): number {
  if (typeof value === 'number' || typeof value === 'boolean') return Number(value);
  const text = findText(value) ?? '';
  if (NUMBER.test(text) && (Number.isFinite(Number(text)) || String(Number(text)) === text)) return Number(text);
  throw misfit('a number', value);
}

function toFloat(value: unknown): number {
  const number = toDouble(value);
  const rounded = Math.fround(number);
  if (Number.isFinite(rounded) || !Number.isFinite(number)) return rounded;
  throw new Misfit('is too large for a float');
}

function findInteger(value: unknown, isSigned: boolean): bigint | undefined {
  // A number past 2^53 has been rounded already.
  if (typeof value === 'number') return Number.isSafeInteger(value) ? BigInt(value) : undefined;
  if (typeof value === 'bigint' || typeof value === 'boolean') return BigInt(value);
  const text = findText(value);
  if (text !== undefined) {
    const digits = /^([+-]?\d{1,40})(\.0*)?$/.exec(text)?.[1];
    return digits === undefined ? undefined : BigInt(digits);
  }
  // The two halves that the package "long" keeps.
  const { low, high } = Object(value);
  if (!Number.isInteger(low) || !Number.isInteger(high)) return undefined;
  return BigInt[isSigned ? 'asIntN' : 'asUintN'](64, (BigInt(high) << 32n) | BigInt(low >>> 0));
}

function toIntegerWithin(least: bigint, most: bigint): (value: unknown) => bigint {
  return (value) => {
    const integer = findInteger(value, least < 0);
    if (integer !== undefined && integer >= least && integer <= most) return integer;
    throw misfit(`an exact integer from ${least} to ${most}`, value);
  };
}

function toSmallIntegerWithin(least: number, most: number): (value: unknown) => number {
  const convert = toIntegerWithin(BigInt(least), BigInt(most));
  return (value) =>
    Number.isInteger(value) && (value as number) >= least && (value as number) <= most
      ? (value as number) + 0
      : Number(convert(value));
}

function toBytes(value: unknown): Uint8Array {
  if (value instanceof Uint8Array) return value;
  if (typeof value === 'string' && /^[A-Za-z0-9+/]*={0,2}$/.test(value) && value.replace(/=+$/, '').length % 4 !== 1)
    return Buffer.from(value, 'base64');
  if (Array.isArray(value) && value.every((each) => each === (each & 255))) return Uint8Array.from(value);
  throw misfit('bytes, or text in base64', value);
}

export const toInt32: (value: unknown) => number = toSmallIntegerWithin(-(2 ** 31), 2 ** 31 - 1);
const toUint32 = toSmallIntegerWithin(0, 2 ** 32 - 1);
export const toInt64: (value: unknown) => bigint = toIntegerWithin(-(2n ** 63n), 2n ** 63n - 1n);
const toUint64 = toIntegerWithin(0n, 2n ** 64n - 1n);

export interface Scalar {
  readonly wireType: WireType;
  /** Returns the value in the form that `write` takes, or throws a Misfit if that would change its meaning. */
  convert(value: unknown): unknown;
  write(this: BinaryWriter, value: never): BinaryWriter;
}

const { Varint, Bit32, Bit64, LengthDelimited } = WireType;
const { prototype: writer } = BinaryWriter;

export const SCALARS: Readonly<Record<ScalarType, Scalar>> = {
  [ScalarType.STRING]: { wireType: LengthDelimited, convert: toText, write: writer.string },
  [ScalarType.BYTES]: { wireType: LengthDelimited, convert: toBytes, write: writer.bytes },
  [ScalarType.BOOL]: { wireType: Varint, convert: toBoolean, write: writer.bool },
  [ScalarType.DOUBLE]: { wireType: Bit64, convert: toDouble, write: writer.double },
  [ScalarType.FLOAT]: { wireType: Bit32, convert: toFloat, write: writer.float },
  [ScalarType.INT32]: { wireType: Varint, convert: toInt32, write: writer.int32 },
  [ScalarType.SINT32]: { wireType: Varint, convert: toInt32, write: writer.sint32 },
  [ScalarType.SFIXED32]: { wireType: Bit32, convert: toInt32, write: writer.sfixed32 },
  [ScalarType.UINT32]: { wireType: Varint, convert: toUint32, write: writer.uint32 },
  [ScalarType.FIXED32]: { wireType: Bit32, convert: toUint32, write: writer.fixed32 },
  [ScalarType.INT64]: { wireType: Varint, convert: toInt64, write: writer.int64 },
  [ScalarType.SINT64]: { wireType: Varint, convert: toInt64, write: writer.sint64 },
  [ScalarType.SFIXED64]: { wireType: Bit64, convert: toInt64, write: writer.sfixed64 },
  [ScalarType.UINT64]: { wireType: Varint, convert: toUint64, write: writer.uint64 },
  [ScalarType.FIXED64]: { wireType: Bit64, convert: toUint64, write: writer.fixed64 },
};

/**
 * The writer for the code that ts-proto generates. `BinaryWriter` itself would send `undefined` as the text "undefined"
 * or as NaN, and the text "false" as true.
 */
export class StrictWriter extends BinaryWriter {
  /**
   * Copies into Node's pool of buffers, where `finish` would allocate outside the heap for each message. It reads private
   * fields, so package.json pins the version that has them.
   */
  takeBuffer(): Buffer {
    const fields = this as object as { readonly buffer: Uint8Array; pos: number };
    const bytes = Buffer.from(fields.buffer.subarray(0, fields.pos));
    fields.pos = 0;
    return bytes;
  }

  override string(value: string): this {
    return super.string(toText(value));
  }

  override bytes(value: Uint8Array): this {
    return super.bytes(toBytes(value));
  }

  override bool(value: boolean): this {
    return super.bool(toBoolean(value));
  }

  override double(value: number): this {
    return super.double(toDouble(value));
  }
}
