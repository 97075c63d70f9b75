import { misuse, PolysiteError } from '../core/errors.js';
import type { RpcMethod } from '../site/rpc.js';

export function badMessage(message: string, cause?: unknown): PolysiteError {
  return new PolysiteError('INVALID_ARGUMENT', message, { reason: 'BAD_MESSAGE', cause });
}

export function tooLarge(what: 'request' | 'reply', limit: number): PolysiteError {
  return new PolysiteError('RESOURCE_EXHAUSTED', `The ${what} is larger than the limit of ${limit} bytes.`, {
    reason: 'MESSAGE_TOO_LARGE',
    metadata: { limit: String(limit) },
  });
}

export function decodeRequest({ requestType }: RpcMethod, bytes: Uint8Array): unknown {
  try {
    return requestType.decode(bytes);
  } catch (cause) {
    throw badMessage("The request is not a message of the method's type.", cause);
  }
}

export function encodeReply({ path, responseType }: RpcMethod, reply: unknown, limit = Infinity): Buffer {
  if (typeof reply !== 'object' || reply === null)
    throw misuse('BAD_REPLY', `The handler of ${path} gave no reply message.`);
  const bytes = responseType.encode(reply).finish();
  if (bytes.length > limit) throw tooLarge('reply', limit);
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}
