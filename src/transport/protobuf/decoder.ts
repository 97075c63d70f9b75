import {
  clone,
  create,
  createFileRegistry,
  type DescExtension,
  type DescField,
  type DescMessage,
  fromBinary,
  getExtension,
  hasExtension,
  type Message,
  type Registry,
} from '@bufbuild/protobuf';
import { scalarZeroValue } from '@bufbuild/protobuf/reflect';
import {
  type FileDescriptorProto,
  FileDescriptorProtoSchema,
  FileDescriptorSetSchema,
  isWrapperDesc,
  FeatureSet_FieldPresence as Presence,
} from '@bufbuild/protobuf/wkt';
import { loadedJson } from '../../core/loaded-json.js';
import { listExtensions, listNames, nameExtension, toLoaderCase, UNSENT } from './field-names.js';
import { atPath, Misfit } from './scalars.js';
import { findWellKnown, RENAMED_STRUCT } from './well-known.js';

type Members = Record<string | symbol, unknown>;
type Field = DescField | DescExtension;
type Convert = (value: never) => unknown;
/** Copies one field of a message of @bufbuild/protobuf into the handler's object. */
type Copy = (from: Members, to: Members) => void;

const STRUCT = 'google.protobuf.Struct';
const RENAMED = `google.protobuf.${RENAMED_STRUCT}`;

/** Decodes with @bufbuild/protobuf, and gives the result in the form that handlers take. */
export class Decoder {
  readonly #converters = new Map<DescMessage, Convert>();

  readonly #registry: Registry;
  readonly #options: { readonly readUnknownFields: boolean };

  constructor(
    files: readonly FileDescriptorProto[],
    private readonly isPlain: boolean,
  ) {
    this.#registry = createFileRegistry(create(FileDescriptorSetSchema, { file: files.map(renameStruct) }));
    // Extensions are read from the unknown fields, which otherwise only take memory.
    const isOwn = ({ package: scope }: FileDescriptorProto): boolean => scope !== 'google.protobuf';
    const extensions = [...this.#registry].filter(
      (each) => each.kind === 'extension' && isOwn(each.extendee.file.proto),
    );
    this.#options = { readUnknownFields: extensions.length > 0 };
  }

  decode({ typeName }: DescMessage, bytes: Uint8Array): unknown {
    const type = this.#registry.getMessage(typeName === STRUCT ? RENAMED : typeName) as DescMessage;
    return this.#convert(type, fromBinary(type, bytes, this.#options));
  }

  #convert(type: DescMessage, message: object): unknown {
    if (!this.#converters.has(type)) this.#converters.set(type, this.#compileMessage(type));
    return this.#converters.get(type)?.(message as never);
  }

  #compileMessage(type: DescMessage): Convert {
    const copies = [...type.fields, ...listExtensions(type, this.#registry)].map((field) => this.#compileField(field));
    const aliases = [...type.fields, ...type.oneofs].flatMap((member) => {
      const [name, alias] = listNames(member, this.isPlain);
      return alias ? [[alias, describeAlias(name)] as const] : [];
    });
    const toPlain = this.isPlain ? findWellKnown(type)?.toPlain : undefined;
    const isJson = !this.isPlain && [RENAMED, 'google.protobuf.Value'].includes(type.typeName);
    return (from: Members) => {
      const to: Members = {};
      for (const copy of copies) copy(from, to);
      for (const [alias, descriptor] of aliases) Object.defineProperty(to, alias, descriptor);
      if (isJson) loadedJson.add(to);
      return toPlain ? toPlain(to) : to;
    };
  }

  #compileField(field: Field): Copy {
    const [name] = field.kind === 'field' ? listNames(field, this.isPlain) : [nameExtension(field)];
    const [read, convert] = [compileRead(field), this.#compileValues(field)];
    const [choice] = field.oneof ? listNames(field.oneof, this.isPlain) : [];
    // proto-loader takes `optional` for a oneof of one field.
    const marker = choice ?? (field.proto.proto3Optional && !this.isPlain ? `_${toLoaderCase(field.name)}` : undefined);
    const fallback = this.#findFallback(field);
    return (from, to) => {
      const value = read(from);
      try {
        if (value !== undefined) {
          to[name] = convert(value as never);
          if (marker) to[marker] = name;
        } else if (field.presence === Presence.LEGACY_REQUIRED) throw new Misfit('is required');
        else if (fallback === null) to[name] = null;
        else if (fallback !== undefined) {
          if (!to[UNSENT]) Object.defineProperty(to, UNSENT, { value: {} });
          to[name] = convert(fallback as never);
          (to[UNSENT] as Members)[name] = to[name];
        }
      } catch (error) {
        throw atPath(`.${field.name}`, error);
      }
    };
  }

  /** What a handler sees of a field that was not sent, where the message can tell. Undefined leaves the member out. */
  #findFallback(field: Field): unknown {
    if (field.oneof || field.proto.proto3Optional) return undefined;
    if (field.fieldKind !== 'scalar' && field.fieldKind !== 'enum') return this.isPlain ? undefined : null;
    const declared = field.getDefaultValue();
    if (this.isPlain || declared !== undefined) return declared;
    return field.enum ? field.enum.values[0]?.number : scalarZeroValue(field.scalar, false);
  }

  #compileValues(field: Field): Convert {
    const convert = this.#compileValue(field);
    if (field.fieldKind === 'list') return (items: never[]) => items.map((item) => convert(item));
    if (field.fieldKind !== 'map') return convert;
    return (map: Record<string, never>) =>
      Object.fromEntries(Object.entries(map).map(([key, value]) => [key, convert(value)]));
  }

  #compileValue(field: Field): Convert {
    if (field.enum) {
      // Of two names for one number, the first is used.
      const names = new Map(field.enum.values.toReversed().map(({ number, name }) => [number, name]));
      return (number: number) => names.get(number) ?? number;
    }
    const { message: type } = field;
    if (!type) return convertScalar;
    // @bufbuild/protobuf gives a wrapper as its bare value, except in a list, a map or a oneof.
    const isBare = field.fieldKind === 'message' && !field.oneof && isWrapperDesc(type);
    return (value) => this.#convert(type, isBare ? { value } : value);
  }
}

/** The function gives undefined for a field that has presence and was not sent. */
function compileRead(field: Field): (message: Members) => unknown {
  if (field.kind === 'extension') {
    const isSent = (message: Message): boolean => field.fieldKind === 'list' || hasExtension(message, field);
    return (message) => (isSent(message as Message) ? getExtension(message as Message, field) : undefined);
  }
  const { localName, oneof } = field;
  // A default is on the message's prototype.
  if (!oneof) return (message) => (Object.hasOwn(message, localName) ? message[localName] : undefined);
  return (message) => {
    const choice = message[oneof.localName] as { case?: string; value?: unknown };
    return choice.case === localName ? choice.value : undefined;
  };
}

function convertScalar(value: unknown): unknown {
  if (typeof value === 'bigint') return String(value);
  return value instanceof Uint8Array ? Buffer.from(value) : value;
}

/** An alias is not enumerable, so a copy of the message has each field once, under the name that it always had. */
function describeAlias(name: string): PropertyDescriptor {
  return {
    configurable: true,
    get(this: Members) {
      return this[name];
    },
    set(this: Members, value) {
      this[name] = value;
    },
  };
}

/**
 * @bufbuild/protobuf holds a Struct as JSON, and converts all of it again each time that the field is repeated on the
 * wire. A request of 150 KB could take a minute. Under another name it is a message like any other.
 */
function renameStruct(original: FileDescriptorProto): FileDescriptorProto {
  const file = clone(FileDescriptorProtoSchema, { ...original, sourceCodeInfo: undefined, service: [] });
  const [messages, fields] = [[...file.messageType], [...file.extension]];
  for (const message of messages) {
    if (`${file.package}.${message.name}` === STRUCT) message.name = RENAMED_STRUCT;
    messages.push(...message.nestedType);
    fields.push(...message.field, ...message.extension);
  }
  for (const field of fields)
    if (`${field.typeName}.`.startsWith(`.${STRUCT}.`)) field.typeName = field.typeName.replace(STRUCT, RENAMED);
  return file;
}
