import { getOrCreate } from '../../core/collections.js';
import { exhausted, getMessage, misuse, PolysiteError } from '../../core/errors.js';
import { BYTES_PER_VALUE } from '../../core/json-limits.js';
import { isPlainObject } from '../../core/plain-object.js';
import type { RpcMethod } from '../../site/rpc.js';
import { Encoder, type Seen } from '../protobuf/encoder.js';
import { Misfit, StrictWriter } from '../protobuf/scalars.js';
import { findDescriptor, getRegistry } from './descriptors.js';
import { hasMoreMessages } from './message-count.js';

export function badMessage(message: string, cause?: unknown): PolysiteError {
  return new PolysiteError('INVALID_ARGUMENT', message, { reason: 'BAD_MESSAGE', cause });
}

export function tooLarge(what: 'request' | 'reply', limit: number): PolysiteError {
  return new PolysiteError('RESOURCE_EXHAUSTED', `The ${what} is larger than the limit of ${limit} bytes.`, {
    reason: 'MESSAGE_TOO_LARGE',
    metadata: { limit: String(limit) },
  });
}

/** The error for a request that is within the byte limit, but would take too much memory once decoded. */
export function tooDense(description: string): PolysiteError {
  return exhausted('MESSAGE_TOO_LARGE', `The request ${description}.`);
}

export function decodeRequest(method: RpcMethod, bytes: Uint8Array, limit = Infinity): unknown {
  const most = Math.floor(limit / BYTES_PER_VALUE);
  try {
    if (!hasMoreMessages(method, bytes, most)) return method.requestType.decode(bytes);
  } catch (cause) {
    const detail = cause instanceof Misfit ? `: ${cause.message}` : '';
    throw badMessage(`The request is not a message of the method's type${detail}.`, cause);
  }
  throw tooDense(`has more than the limit of ${most} nested messages`);
}

export function encodeReply(method: RpcMethod, reply: unknown, limit = Infinity): Buffer {
  // With generated types, a reply such as an Int32Value is a bare value, and the encoder knows which those are.
  const isLoaded = 'isLoaded' in method.responseType;
  if (reply === undefined || (!isLoaded && (typeof reply !== 'object' || reply === null)))
    throw misuse('BAD_REPLY', `The handler of ${method.path} gave no reply message.`);
  let bytes: Buffer;
  try {
    const seen = getOrCreate(checks, method, () => createCheck(method))(reply);
    if (seen?.hasMap) requireMaps(method.responseType, reply);
    bytes = (seen?.hasGaps ? encodePartial : encodeMessage)(method.responseType, reply);
  } catch (error) {
    if (error instanceof PolysiteError) throw error;
    throw misuse('BAD_REPLY', `The reply of ${method.path} does not fit: ${getMessage(error)}.`);
  }
  if (bytes.length > limit) throw tooLarge('reply', limit);
  return bytes;
}

const checks = new WeakMap<RpcMethod, (reply: unknown) => Seen | undefined>();

/** ts-proto's code trusts its input, so a reply is first held against its descriptor. `loadRpc` checks as it encodes. */
function createCheck(method: RpcMethod): (reply: unknown) => Seen | undefined {
  try {
    const type = method.descriptors && !('isLoaded' in method.responseType) && findDescriptor(method)?.output;
    const encoder = type && new Encoder(getRegistry(method.descriptors), 'ts-proto');
    if (encoder) return (reply) => encoder.check(type, reply);
  } catch {
    // A host with neither reflection nor HTTP runs without its descriptor set. Any other has refused to start.
  }
  return () => undefined;
}

/** The code that ts-proto generates has these too. */
interface Generated {
  encode(message: unknown, writer?: StrictWriter): { finish(): Uint8Array };
  fromPartial?(message: unknown): unknown;
}

/** Without the option `useMapType`, ts-proto takes a Map for an empty object. */
function requireMaps(type: Generated, message: unknown): void {
  const parts = [type.fromPartial?.(message) ?? message];
  for (const part of parts) {
    if (part instanceof Map) return;
    if (Array.isArray(part) || isPlainObject(part)) for (const member of Object.values(part)) parts.push(member);
  }
  throw new Error('it has a Map, and the generated code takes an object');
}

/** Sends each absent member as its field's default. ts-proto itself encodes only whole messages. */
export function encodePartial(type: Generated, message: unknown): Buffer {
  return encodeWhole(type, type.fromPartial?.(message) ?? message);
}

/** A reply is nearly always whole, and is then not copied. */
function encodeMessage(type: Generated, message: unknown): Buffer {
  try {
    return encodeWhole(type, message);
  } catch (error) {
    if (!type.fromPartial) throw error;
    return encodePartial(type, message);
  }
}

/** A writer keeps its largest buffer, so one that has grown past this size is not reused. */
const MAX_SPARE_BYTES = 65_536;
/** The types that write with @bufbuild/protobuf, in any copy of it. Older code of ts-proto needs another writer. */
const takesOurWriter = new WeakSet<object>();
let spare: StrictWriter | undefined;

/** Reuses the previous message's writer, whose buffer has already grown. A writer that failed halfway is dropped. */
function encodeWhole(type: Generated, message: unknown): Buffer {
  if (!takesOurWriter.has(type)) {
    const own = type.encode(message);
    if (!('fork' in own && 'join' in own)) return Buffer.from(own.finish());
    takesOurWriter.add(type);
  }
  const writer = spare ?? new StrictWriter();
  spare = undefined;
  const written = type.encode(message, writer);
  const bytes = written === writer ? writer.takeBuffer() : Buffer.from(written.finish());
  if (bytes.length <= MAX_SPARE_BYTES) spare = writer;
  return bytes;
}
