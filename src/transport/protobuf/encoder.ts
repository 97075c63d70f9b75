import {
  type DescEnum,
  type DescExtension,
  type DescField,
  type DescMessage,
  type Registry,
  ScalarType,
} from '@bufbuild/protobuf';
import { scalarZeroValue } from '@bufbuild/protobuf/reflect';
import { BinaryWriter, WireType } from '@bufbuild/protobuf/wire';
import { FeatureSet_FieldPresence as Presence } from '@bufbuild/protobuf/wkt';
import { quoted } from '../../core/suggest.js';
import { listExtensions, listNames, nameExtension, UNSENT } from './field-names.js';
import { atPath, isWellFormed, Misfit, misfit, SCALARS, type Scalar, toInt32 } from './scalars.js';
import { type Form, findWellKnown } from './well-known.js';

type Members = Record<string | symbol, unknown>;
type Field = DescField | DescExtension;
type Write<Value = unknown> = (writer: BinaryWriter, value: Value, depth: number) => void;

/** The depth at which decoders stop. It also ends a cycle. */
const MAX_DEPTH = 100;

const skip = (): BinaryWriter => NO_WRITER;
const NO_WRITER = { tag: skip, fork: skip, join: skip } as object as BinaryWriter;

/** What a message has that the code of ts-proto may not expect. */
export interface Seen {
  /** A field with no presence is absent. */
  hasGaps: boolean;
  hasMap: boolean;
}

/** Encodes a handler's objects by their descriptors. A value that its field cannot hold is a Misfit. */
export class Encoder {
  readonly #writers = new Map<DescMessage, Write>();
  #seen: Seen = { hasGaps: false, hasMap: false };

  constructor(
    private readonly registry: Registry,
    private readonly form: Form,
  ) {}

  /** Throws as `write` would, and writes nothing. It is for the form `ts-proto`. */
  check(type: DescMessage, message: unknown): Seen {
    this.#seen = { hasGaps: false, hasMap: false };
    this.write(type, message, NO_WRITER);
    return this.#seen;
  }

  write(type: DescMessage, message: unknown, writer: BinaryWriter, depth = 0): BinaryWriter {
    if (depth > MAX_DEPTH) throw new Misfit(`is nested more than ${MAX_DEPTH} deep`);
    if (!this.#writers.has(type)) this.#writers.set(type, this.#compileMessage(type));
    this.#writers.get(type)?.(writer, message, depth);
    return writer;
  }

  #compileMessage(type: DescMessage): Write {
    const fields = [...type.fields, ...listExtensions(type, this.registry)].sort((a, b) => a.number - b.number);
    const writers = fields.map((field) => this.#compileField(field));
    const { toMessage } = findWellKnown(type) ?? {};
    const quick = fields.map((field) => (this.form === 'ts-proto' ? findQuickType(field) : undefined));
    const names = fields.map((field) => (field.kind === 'field' ? listNames(field, true)[0] : ''));
    const isAny = type.typeName === 'google.protobuf.Any';
    return (writer, given, depth) => {
      const value = toMessage ? toMessage(given, this.form) : isAny ? this.#pack(given, depth) : given;
      if (!isMessage(value)) throw misfit(`an object for ${type.typeName}`, value);
      for (let at = 0; at < writers.length; at++)
        if (!(quick[at] && fitsAtOnce(quick[at], value[names[at] as string])))
          (writers[at] as Write)(writer, value, depth);
    };
  }

  /** An Any can be given as the message itself, with its type under `@type`. */
  #pack(value: unknown, depth: number): unknown {
    const url = (value as Members | null)?.['@type'];
    if (typeof url !== 'string') {
      const names = Object.keys(Object(value));
      if (names.length === 0 || names.some((name) => /^type(Url|_url)$/.test(name))) return value;
      throw misfit('a message with its @type, or { typeUrl, value }', value);
    }
    const name = url.slice(url.lastIndexOf('/') + 1).replace(/^\./, '');
    const type = this.form === 'ts-proto' ? undefined : this.registry.getMessage(name);
    if (!type) throw new Misfit(`has the @type ${quoted(url)}, which cannot be packed here`);
    const { '@type': _, ...members } = value as Members;
    const bytes = this.write(type, members, new BinaryWriter(), depth + 1).finish();
    return { typeUrl: url.includes('/') ? url : `/${name}`, value: bytes };
  }

  #compileField(field: Field): Write<Members> {
    const read = this.#compileRead(field);
    const rivals = (field.oneof?.fields ?? [])
      .filter(({ number }) => number < field.number)
      .map((rival) => ({ name: rival.name, read: this.#compileRead(rival) }));
    const write = this.#compileValues(field);
    const isRequired = field.presence === Presence.LEGACY_REQUIRED;
    return (writer, message, depth) => {
      const value = read(message);
      if (value === undefined && !isRequired) return;
      try {
        for (const rival of rivals)
          if (rival.read(message) !== undefined) throw new Misfit(`is set together with ${rival.name}, in one oneof`);
        write(writer, value ?? (isRequired ? getDefault(field) : value), depth);
      } catch (error) {
        throw atPath(`.${field.name}`, error);
      }
    };
  }

  /** The function gives undefined for a value that is not to be sent. */
  #compileRead(field: Field): (message: Members) => unknown {
    const isPlain = this.form !== 'messages';
    const [name, alias] = field.kind === 'field' ? listNames(field, isPlain) : [nameExtension(field)];
    const takesNull = isPlain && field.fieldKind === 'message' && field.message.typeName === 'google.protobuf.Value';
    const isInherited = name in Object.prototype;
    const hasPresence = field.presence === Presence.EXPLICIT;
    return (message) => {
      if (isInherited && !Object.hasOwn(message, name)) return undefined;
      const value = alias === undefined ? message[name] : readEither(message, name, alias);
      if ((value === undefined || value === null) && !hasPresence) this.#seen.hasGaps = true;
      if (hasPresence && (message[UNSENT] as Members | undefined)?.[name] === value) return undefined;
      return value === null && !takesNull ? undefined : value;
    };
  }

  #compileValues(field: Field): Write {
    const { number } = field;
    if (field.fieldKind === 'map') {
      const writeMap = compileMap(field.mapKey, number, this.#compileValue(field, 2));
      return (writer, map, depth) => {
        if (map instanceof Map && map.size > 0) this.#seen.hasMap = true;
        writeMap(writer, map, depth);
      };
    }
    if (field.fieldKind !== 'list') return this.#compileValue(field, number, field.presence === Presence.IMPLICIT);
    const writeItem = this.#compileValue(field, field.packed ? undefined : number);
    return (writer, items, depth) => {
      if (!Array.isArray(items)) throw misfit('an array', items);
      const isPacked = field.packed && items.length > 0;
      if (isPacked) writer.tag(number, WireType.LengthDelimited).fork();
      let index = 0;
      try {
        for (; index < items.length; index++) writeItem(writer, items[index], depth);
      } catch (error) {
        throw atPath(`[${index}]`, error);
      }
      if (isPacked) writer.join();
    };
  }

  /** Writes one value, after the tag of `number` if there is one. */
  #compileValue(field: Field, number: number | undefined, skipsZero = false): Write {
    const { message: type } = field;
    if (!type)
      return compileScalar(field.enum ? this.#describeEnum(field.enum) : SCALARS[field.scalar], number, skipsZero);
    const tag = number as number;
    return field.fieldKind !== 'map' && field.delimitedEncoding
      ? (writer, value, depth) =>
          this.write(type, value, writer.tag(tag, WireType.StartGroup), depth + 1).tag(tag, WireType.EndGroup)
      : (writer, value, depth) =>
          this.write(type, value, writer.tag(tag, WireType.LengthDelimited).fork(), depth + 1).join();
  }

  #describeEnum({ values, open, typeName }: DescEnum): Scalar {
    const numbers = new Map<unknown, number>(values.map(({ name, number }) => [name, number]));
    if (this.form === 'ts-proto') {
      numbers.set('UNRECOGNIZED', -1);
      for (const { localName, number } of values) numbers.set(localName, number);
    }
    for (const { number } of values) numbers.set(number, number);
    const convert = (value: unknown): number => {
      const number = numbers.get(value) ?? (open && typeof value === 'number' ? toInt32(value) : undefined);
      if (number === undefined) throw misfit(`one of the values of ${typeName}`, value);
      return number;
    };
    return { ...SCALARS[ScalarType.INT32], convert };
  }
}

/** Every reply of ts-proto's code is checked, so its commonest fields are passed with one test. */
function findQuickType(field: Field): ScalarType | undefined {
  return field.kind === 'field' && field.fieldKind === 'scalar' && !field.oneof ? field.scalar : undefined;
}

function fitsAtOnce(type: ScalarType | undefined, value: unknown): boolean {
  if (typeof value === 'string') return type === ScalarType.STRING && isWellFormed(value);
  if (typeof value === 'number') return type === ScalarType.INT32 && value === (value | 0);
  return type === ScalarType.BOOL && typeof value === 'boolean';
}

/** Where an object has both spellings, the one that was written last is the change to a copy of something else. */
function readEither(message: Members, name: string, alias: string): unknown {
  const [named, aliased] = [message[name], message[alias]];
  if (named === undefined || aliased === undefined || named === aliased) return named === undefined ? aliased : named;
  const keys = Object.keys(message);
  return keys.indexOf(alias) > keys.indexOf(name) ? aliased : named;
}

/** Any object can stand for a message, except those whose members are surely not its fields. */
function isMessage(value: unknown): value is Members {
  if (typeof value !== 'object' || value === null) return false;
  if (value.constructor === Object) return true;
  return !(Symbol.iterator in value || value instanceof Date || value instanceof Promise);
}

function compileScalar({ convert, write, wireType }: Scalar, number: number | undefined, skipsZero = false): Write {
  return (writer, given) => {
    const value = convert(given);
    if (writer === NO_WRITER || (skipsZero && isZero(value))) return;
    if (number !== undefined) writer.tag(number, wireType);
    write.call(writer, value as never);
  };
}

function isZero(value: unknown): boolean {
  return value === '' || value === false || Object.is(value, 0) || value === 0n || (value as Uint8Array).length === 0;
}

function compileMap(keyType: ScalarType, number: number, writeValue: Write): Write {
  const writeKey = compileScalar(SCALARS[keyType], 1);
  const readKey = (key: unknown): unknown =>
    keyType === ScalarType.BOOL && (key === 'true' || key === 'false') ? key === 'true' : key;
  return (writer, map, depth) => {
    if (!(map instanceof Map || isMessage(map))) throw misfit('an object or a Map', map);
    for (const [key, value] of map instanceof Map ? map : Object.entries(map)) {
      if (value === undefined) continue;
      try {
        writeKey(writer.tag(number, WireType.LengthDelimited).fork(), readKey(key), depth);
        writeValue(writer, value, depth);
        writer.join();
      } catch (error) {
        throw atPath(`[${quoted(String(key))}]`, error);
      }
    }
  };
}

/** A required field is always sent. One that holds a message has no default, and so is refused. */
function getDefault(field: Field): unknown {
  if (field.fieldKind === 'scalar') return field.getDefaultValue() ?? scalarZeroValue(field.scalar, false);
  return field.fieldKind === 'enum' ? (field.getDefaultValue() ?? field.enum.values[0]?.number) : undefined;
}
