import {
  type DescEnum,
  type DescField,
  type DescFile,
  type DescMessage,
  type DescService,
  isFieldSet,
  ScalarType,
} from '@bufbuild/protobuf';
import { FieldDescriptorProtoSchema, FeatureSet_FieldPresence as Presence } from '@bufbuild/protobuf/wkt';
import { toSource } from '../../core/source-text.js';
import { nameHandler } from '../../transport/grpc/load-rpc.js';
import { findComment } from '../../transport/protobuf/comments.js';
import { listNames } from '../../transport/protobuf/field-names.js';
import { findWellKnown } from '../../transport/protobuf/well-known.js';

export const HEADER = '// Written by `polysite generate`';

type Named = DescMessage | DescEnum | DescService;

/**
 * A message has up to three types. It is `received` whole. As a `Reply` it must name each field that is not optional,
 * so that a handler which misses one does not compile. As a client's `Request` it may leave any out.
 */
type Use = 'received' | 'Reply' | 'Request';

/** The names that the file's own code uses, and those that TypeScript keeps. */
const RESERVED =
  `Reply Request Date Buffer Uint8Array AsyncIterable compiled loadRpc any bigint boolean never number object
  string symbol undefined unknown void null true false class const default delete enum export function import in new
  this typeof var`.split(/\s+/);

const { INT64, UINT64, SINT64, FIXED64, SFIXED64 } = ScalarType;

function typeScalar(scalar: ScalarType, use: Use): string {
  const isSent = use !== 'received';
  if (scalar === ScalarType.STRING) return isSent ? 'string | Date' : 'string';
  if (scalar === ScalarType.BYTES) return isSent ? 'Uint8Array' : 'Buffer';
  if ([INT64, UINT64, SINT64, FIXED64, SFIXED64].includes(scalar))
    return isSent ? 'string | bigint | number' : 'string';
  return scalar === ScalarType.BOOL ? 'boolean' : 'number';
}

function indent(lines: readonly string[]): string[] {
  return lines.map((line) => line && `  ${line}`);
}

function writeComment(desc: Parameters<typeof findComment>[0]): string[] {
  const lines = findComment(desc)?.replaceAll('*/', '*\\/').split('\n') ?? [];
  if (lines.length < 2) return lines.map((line) => `/** ${line} */`);
  return ['/**', ...lines.map((line) => ` * ${line}`.trimEnd()), ' */'];
}

/** Collects the types that a file's services lead to, from whichever file they are in. */
class TypeWriter {
  readonly #names = new Map<Named | string, string>();
  readonly #taken = new Set(RESERVED);
  readonly #wanted: Record<Use, Set<DescMessage | DescEnum>> = {
    received: new Set(),
    Reply: new Set(),
    Request: new Set(),
  };

  /** A nested type is `Outer_Inner`. A name that is taken gets underscores at its end. */
  name(desc: Named, suffix = ''): string {
    const key = `${desc.typeName} ${suffix}`;
    if (!this.#names.has(key)) {
      const { package: scope } = desc.file.proto;
      let name = desc.typeName.slice((scope && scope.length + 1) || 0).replaceAll('.', '_') + suffix;
      while (this.#taken.has(name)) name += '_';
      this.#taken.add(name);
      this.#names.set(key, name);
    }
    return this.#names.get(key) as string;
  }

  typeMessage(type: DescMessage, use: Use): string {
    const wellKnown = findWellKnown(type);
    if (wellKnown) return wellKnown.type ?? typeScalar(type.fields[0]?.scalar as ScalarType, use);
    this.#wanted[use].add(type);
    if (use === 'received') return this.name(type);
    const packed = type.typeName === 'google.protobuf.Any' ? " | { '@type': string; [field: string]: unknown }" : '';
    return `${use}.${this.name(type)}${packed}`;
  }

  #typeField(field: DescField, use: Use): string {
    if (field.enum) this.#wanted.received.add(field.enum);
    // An open enum can hold a number that the contract does not name, and a handler may send it on.
    const single = field.enum
      ? `${this.name(field.enum)}${field.enum.open ? ' | number' : ''}`
      : field.message
        ? this.typeMessage(field.message, use)
        : typeScalar(field.scalar, use);
    const readonly = use === 'received' ? '' : 'readonly ';
    if (field.fieldKind === 'map') return `{ ${readonly}[key: string]: ${single} }`;
    return field.fieldKind === 'list' ? `${readonly}${single.includes(' | ') ? `(${single})` : single}[]` : single;
  }

  #writeField(field: DescField, use: Use): string[] {
    const hasPresence = field.presence === Presence.EXPLICIT;
    const hasDefault = !field.oneof && isFieldSet(field.proto, FieldDescriptorProtoSchema.field.defaultValue);
    const mayBeAbsent = hasPresence && !hasDefault;
    const isSingleMessage = field.fieldKind === 'message' && !field.oneof && !field.proto.proto3Optional;
    const isOptional = use === 'Request' || (!isSingleMessage && (use === 'Reply' ? hasPresence : mayBeAbsent));
    const absent = use !== 'received' ? ' | null | undefined' : isSingleMessage && mayBeAbsent ? ' | undefined' : '';
    const type = this.#typeField(field, use) + absent;
    return [
      ...(use === 'received' ? writeComment(field) : []),
      `${listNames(field, true)[0]}${isOptional ? '?' : ''}: ${type};`,
    ];
  }

  #writeType(type: DescMessage | DescEnum, use: Use): string[] {
    const comment = use === 'received' ? writeComment(type) : [];
    if (type.kind === 'enum')
      return [
        ...comment,
        `export type ${this.name(type)} = ${type.values.map(({ name }) => toSource(name)).join(' | ')};`,
      ];
    const choices = (use === 'received' ? type.oneofs : []).map(
      (oneof) =>
        `${listNames(oneof, true)[0]}?: ${oneof.fields.map((field) => toSource(listNames(field, true)[0])).join(' | ')};`,
    );
    const members = [...type.fields.flatMap((field) => this.#writeField(field, use)), ...choices];
    if (members.length === 0) return [...comment, `export type ${this.name(type)} = object;`];
    return [...comment, `export interface ${this.name(type)} {`, ...indent(members), '}'];
  }

  /** Writing a type adds those that it refers to, so each set grows as it is read. Enums come last, under `received`. */
  writeAll(): string[][] {
    const [replies, requests, received] = (['Reply', 'Request', 'received'] as const).map((use) => {
      const blocks: string[][] = [];
      for (const type of this.#wanted[use]) blocks.push(this.#writeType(type, use));
      return blocks;
    }) as [string[][], string[][], string[][]];
    const enclose = (comment: string, use: Use, blocks: string[][]): string[][] =>
      blocks.length === 0
        ? []
        : [[`/** ${comment} */`, `export declare namespace ${use} {`, ...indent(blocks.flat()), '}']];
    return [
      ...received,
      ...enclose('What a handler returns. A field that is null or undefined is sent as its default.', 'Reply', replies),
      ...enclose('What a client sends.', 'Request', requests),
    ];
  }
}

function writeService(service: DescService, writer: TypeWriter): string[][] {
  const writeMethods = (name: string, request: Use, reply: Use): string[] => {
    const typeSide = (type: DescMessage, use: Use, isStream: boolean): string =>
      isStream ? `AsyncIterable<${writer.typeMessage(type, use)}>` : writer.typeMessage(type, use);
    const methods = service.methods.flatMap((method) => [
      ...writeComment(method),
      `${nameHandler(method).replace(/^new$/, "'new'")}(request: ${typeSide(method.input, request, method.proto.clientStreaming)}): ${typeSide(method.output, reply, method.proto.serverStreaming)};`,
    ]);
    return [`export interface ${name} {`, ...indent(methods), '}'];
  };
  const [handlers, calls] = [writer.name(service, 'Handlers'), writer.name(service, 'Calls')];
  const load = `loadRpc<${handlers}, ${calls}>(${toSource(service.typeName)}, { compiled })`;
  return [
    [...writeComment(service), `export const ${writer.name(service)} = ${load};`],
    writeMethods(handlers, 'received', 'Reply'),
    writeMethods(calls, 'Request', 'received'),
  ];
}

/** The TypeScript for a file's services. It holds their descriptors, so a host needs neither the file nor a compiler. */
export function writeTypes(file: DescFile, compiled: string): string {
  const writer = new TypeWriter();
  // The file's own types choose their names first.
  for (const desc of [...file.services, ...file.messages, ...file.enums]) writer.name(desc);
  const blocks = [
    [
      `${HEADER} from ${toSource(file.proto.name)}. Change that file, and run the command again.`,
      "import { loadRpc } from 'polysite/client';",
    ],
    ['const compiled =', `  '${compiled}';`],
    ...file.services.flatMap((service) => writeService(service, writer)),
    ...writer.writeAll(),
  ];
  return `${blocks.map((lines) => lines.join('\n')).join('\n\n')}\n`;
}
