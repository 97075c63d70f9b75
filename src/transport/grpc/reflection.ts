import { type Duplex, Readable } from 'node:stream';
import { create, createFileRegistry, type DescFile, toBinary } from '@bufbuild/protobuf';
import { BinaryReader, WireType } from '@bufbuild/protobuf/wire';
import { type FileDescriptorProto, FileDescriptorProtoSchema, FileDescriptorSetSchema } from '@bufbuild/protobuf/wkt';
import { type Server, status } from '@grpc/grpc-js';
import { listExtensions } from '../protobuf/field-names.js';
import { encode, type Message } from './status.js';

/** The numbers of the fields of `ServerReflectionRequest`. */
const [HOST, BY_NAME, BY_SYMBOL, BY_EXTENSION, EXTENSION_NUMBERS, SERVICES] = [1, 3, 4, 5, 6, 7];

/** Returns the length-delimited and the varint fields of a message, by number. */
function readFields(bytes: Uint8Array): Map<number, Buffer | number> {
  const [reader, fields] = [new BinaryReader(bytes), new Map<number, Buffer | number>()];
  while (reader.pos < reader.len) {
    const [number, type] = reader.tag();
    if (type === WireType.LengthDelimited) fields.set(number, Buffer.from(reader.bytes()));
    else if (type === WireType.Varint) fields.set(number, reader.int32());
    else reader.skip(type, number);
  }
  return fields;
}

/** Serves both versions of gRPC's reflection service, which have the same messages. */
export function addReflection(server: Server, files: FileDescriptorProto[], services: readonly string[]): void {
  const registry = createFileRegistry(create(FileDescriptorSetSchema, { file: files }));
  const encoded = new Map(files.map((file) => [file.name, toBinary(FileDescriptorProtoSchema, file)]));
  const refuse = (code: status, message: string): Message => [
    [
      7,
      [
        [1, code],
        [2, message],
      ],
    ],
  ];
  const sendFile = (file: DescFile | undefined, wanted: string): Message => {
    if (!file) return refuse(status.NOT_FOUND, `Nothing is known of ${wanted}.`);
    const needed = new Set([file]);
    for (const { dependencies } of needed) for (const each of dependencies) needed.add(each);
    return [[4, [...needed].map(({ proto }) => [1, encoded.get(proto.name) as Uint8Array])]];
  };
  const findSymbol = (name: string): DescFile | undefined => {
    const found = registry.get(name);
    if (found) return found.file;
    const [, scope = '', member] = /^(.*)\.(\w+)$/.exec(name) ?? [];
    const parent = registry.get(scope);
    const members =
      parent?.kind === 'service'
        ? parent.methods
        : parent?.kind === 'message'
          ? [...parent.fields, ...parent.oneofs]
          : [];
    return members.some((each) => each.name === member) ? parent?.file : undefined;
  };
  const answer = (request: ReturnType<typeof readFields>): Message => {
    const [name, symbol, extension, extended] = [BY_NAME, BY_SYMBOL, BY_EXTENSION, EXTENSION_NUMBERS].map((number) =>
      request.get(number),
    );
    if (request.has(SERVICES))
      return [[6, services.filter((name) => registry.getService(name)).map((service) => [1, [[1, service]]])]];
    if (name) return sendFile(registry.getFile(String(name)), `the file ${name}`);
    if (symbol) return sendFile(findSymbol(String(symbol)), String(symbol));
    if (extension instanceof Buffer) {
      const [typeName, number] = [1, 2].map((field) => readFields(extension).get(field));
      const type = registry.getMessage(String(typeName));
      return sendFile(
        type && registry.getExtensionFor(type, Number(number))?.file,
        `extension ${number} of ${typeName}`,
      );
    }
    if (!extended) return refuse(status.UNIMPLEMENTED, 'The request asks for nothing that is known.');
    const type = registry.getMessage(String(extended));
    if (!type) return sendFile(undefined, String(extended));
    return [[5, [[1, type.typeName], ...listExtensions(type, registry).map(({ number }) => [2, number] as const)]]];
  };
  const serve = (call: object): void => {
    const stream = call as Duplex;
    const replies = async function* (): AsyncIterable<Buffer> {
      for await (const bytes of stream.iterator({ destroyOnReturn: false })) {
        const request = readFields(bytes);
        yield encode([[1, request.get(HOST) ?? ''], [2, bytes], ...answer(request)]);
      }
    };
    // A client that stops reading is sent no more.
    Readable.from(replies())
      .on('error', () => stream.emit('error', { code: status.INVALID_ARGUMENT, details: 'The request is malformed.' }))
      .pipe(stream);
  };
  const asItIs = (bytes: Buffer): Buffer => bytes;
  for (const version of ['v1', 'v1alpha'])
    server.register(`/grpc.reflection.${version}.ServerReflection/ServerReflectionInfo`, serve, asItIs, asItIs, 'bidi');
}
