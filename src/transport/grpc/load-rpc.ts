import { basename, dirname, isAbsolute, posix } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { DescMessage, DescMethod } from '@bufbuild/protobuf';
import type { BinaryWriter } from '@bufbuild/protobuf/wire';
import { type FileDescriptorProto, MethodOptions_IdempotencyLevel as IdempotencyLevel } from '@bufbuild/protobuf/wkt';
import { getMessage, misuse } from '../../core/errors.js';
import { didYouMean } from '../../core/suggest.js';
import { buildRpc, type Descriptors, type Rpc, type ServiceDefinition } from '../../site/rpc.js';
import { compileSources, OWN_ROOT, parseSet, readSources, type Sources } from '../protobuf/compile.js';
import { Decoder } from '../protobuf/decoder.js';
import { Encoder } from '../protobuf/encoder.js';
import { loadLooseFiles } from '../protobuf/loose-descriptors.js';
import { StrictWriter } from '../protobuf/scalars.js';
import { getRegistry } from './descriptors.js';

export interface ProtoSource {
  /** The file's path, as an `import` in a `.proto` would name it. */
  readonly file: string;
  /** The folders that the file and its imports are looked for in. */
  readonly roots: readonly URL[];
}

/** What `polysite generate` writes. Handlers get plain values with it: a Timestamp as a Date, and a Struct as JSON. */
export interface CompiledSource {
  /** A descriptor set, in base64. */
  readonly compiled: string;
}

/** A service read from a `.proto`. A site can serve it, and a client can call it. */
export interface LoadedRpc<Methods, Calls = Methods> extends Rpc<Methods> {
  /** The service's definition, in the form that ts-proto generates. */
  readonly definition: ServiceDefinition;
  /** It carries the types that a client sees, and has no value. */
  readonly callTypes?: [Calls];
}

/**
 * A service from a `.proto`, which is compiled at start. `Methods` gives its types, as functions from request to reply,
 * with AsyncIterable for a stream, and `Calls` gives a client's if they differ. `polysite generate` writes both.
 */
export function loadRpc<Methods, Calls = Methods>(
  service: string,
  source: ProtoSource | CompiledSource,
): LoadedRpc<Methods, Calls> {
  const isPlain = 'compiled' in source;
  const { descriptors, encoder, decoder } = isPlain
    ? openCompiled(source)
    : openContract(describeSource(source), false);
  const registry = getRegistry(descriptors);
  const found = registry.getService(service);
  if (!found) {
    const services = [...registry].flatMap((each) => (each.kind === 'service' ? each.typeName : []));
    throw misuse(
      'BAD_PROTO',
      `${isPlain ? 'The contract' : source.file} has no service ${service}.${didYouMean(service, services)}`,
    );
  }
  const createType = (type: DescMessage): ServiceDefinition['methods'][string]['requestType'] & { isLoaded: true } => ({
    isLoaded: true,
    encode: (message, writer: BinaryWriter = new StrictWriter()) => encoder.write(type, message, writer),
    decode: (bytes) => decoder.decode(type, bytes),
  });
  const methods = found.methods.map((method) => [
    nameHandler(method),
    {
      name: method.name,
      requestStream: method.proto.clientStreaming,
      responseStream: method.proto.serverStreaming,
      requestType: createType(method.input),
      responseType: createType(method.output),
      options: { idempotencyLevel: IdempotencyLevel[method.idempotency] },
    },
  ]);
  const definition = { fullName: service, methods: Object.fromEntries(methods) };
  return { ...buildRpc<Methods>(definition, descriptors), definition };
}

export function nameHandler({ name }: DescMethod): string {
  return name.charAt(0).toLowerCase() + name.slice(1);
}

interface Contract {
  readonly descriptors: Descriptors;
  readonly encoder: Encoder;
  readonly decoder: Decoder;
}

function openContract(files: FileDescriptorProto[], isPlain: boolean): Contract {
  const descriptors = { files };
  const encoder = new Encoder(getRegistry(descriptors), isPlain ? 'plain' : 'messages');
  return { descriptors, encoder, decoder: new Decoder(files, isPlain) };
}

let latest: (Contract & CompiledSource) | undefined;

/** A generated file loads its services one after another from one set, which may have hundreds. They share the work. */
function openCompiled({ compiled }: CompiledSource): Contract {
  if (latest?.compiled !== compiled)
    latest = { compiled, ...openContract(parseSet(Buffer.from(compiled, 'base64')), true) };
  return latest;
}

function describeSource({ file, roots }: ProtoSource): FileDescriptorProto[] {
  const folders = roots.map((root) => fileURLToPath(root));
  let sources: Sources = new Map();
  try {
    sources = isAbsolute(file)
      ? readSources(basename(file), [dirname(file), ...folders])
      : readSources(posix.normalize(file), folders);
    return compileSources(sources);
  } catch (error) {
    const files = loadLooseFiles(
      file,
      [...folders, OWN_ROOT],
      [...sources.values()].map(({ text }) => text),
    );
    if (!files) throw error;
    process.emitWarning(
      `${getMessage(error)}\nIt is read with proto-loader instead, which ignores json_name and REST routes.`,
    );
    return files;
  }
}
