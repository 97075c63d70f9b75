import type { JsonValue } from '@bufbuild/protobuf';
import { getMessage } from '../../core/errors.js';
import { BYTES_PER_VALUE, type JsonExcess, jsonExcess } from '../../core/json-limits.js';
import { badMessage, tooDense, tooLarge } from '../grpc/messages.js';
import { chooseInflater } from './encodings.js';
import type { Exchange } from './exchange.js';

export const JSON_TYPE: RegExp = /^application\/json\s*(;\s*charset="?utf-?8"?)?$/i;

const UTF8 = new TextDecoder('utf-8', { fatal: true });

/**
 * The limit holds for the bytes as they are sent, and again once they are inflated. `most` is the limit together with
 * the framing around the message, if there is any.
 */
export async function readBody(exchange: Exchange, limit: number, most: number = limit): Promise<Buffer> {
  const { headers } = exchange.request;
  const inflate = chooseInflater(headers['content-encoding']);
  if (Number(headers['content-length']) > most) throw tooLarge('request', limit);
  const bytes = await receive(exchange, limit, most);
  return inflate ? inflate(bytes, most) : bytes;
}

function receive({ request, response, call }: Exchange, limit: number, most: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    if (call.stopped) return reject(call.stopped);
    // The buffer doubles as it fills. A list of chunks would use far more memory if each chunk were one byte.
    let bytes: Buffer | undefined;
    let size = 0;
    const take = (chunk: Buffer): void => {
      const needed = size + chunk.length;
      if (needed > most) {
        fail(tooLarge('request', limit));
        return;
      }
      if (bytes && needed > bytes.length) bytes = Buffer.concat([bytes], Math.min(most, 2 * needed));
      if (bytes) chunk.copy(bytes, size);
      else bytes = chunk;
      size = needed;
    };
    // The rest of the body is discarded. Closing the stream would reset the connection and lose the response.
    const fail = (error: unknown): void => {
      request.off('data', take);
      bytes = undefined;
      reject(error);
    };
    const unsubscribe = call.onStop(fail);
    request.on('data', take).once('end', () => {
      unsubscribe();
      resolve(bytes?.subarray(0, size) ?? Buffer.alloc(0));
    });
    if (request.headers.expect && request.httpVersion === '1.1' && !response.headersSent) response.writeContinue();
  });
}

export function parseJson(bytes: Uint8Array, limit: number): JsonValue {
  if (bytes.length === 0) throw badMessage('The request has no body. For an empty message, send {}.');
  let excess: JsonExcess | undefined;
  try {
    const text = UTF8.decode(bytes);
    excess = jsonExcess(text, { values: Math.floor(limit / BYTES_PER_VALUE) });
    if (!excess) return JSON.parse(text);
  } catch (error) {
    const fault = error instanceof SyntaxError ? `JSON: ${getMessage(error)}` : 'valid UTF-8';
    throw badMessage(`The request is not ${fault}.`);
  }
  throw excess.kind === 'size' ? tooDense(excess.description) : badMessage(`The request ${excess.description}.`);
}
