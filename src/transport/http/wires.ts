import { parse } from 'node:querystring';
import { invalidArgument } from '../../core/errors.js';
import { badMessage, tooLarge } from '../grpc/messages.js';
import { decodeBase64 } from './base64.js';
import { JSON_TYPE, readBody } from './body.js';
import { chooseCompressor, chooseInflater, compressed, SUPPORTED_ENCODINGS } from './encodings.js';
import type { Exchange } from './exchange.js';
import { type Answer, HttpRefusal, unsupportedType } from './failure.js';
import {
  buildFrame,
  COMPRESSED,
  type Framing,
  joinFrames,
  measureBody,
  readConnectTimeout,
  readOnlyFrame,
} from './framing.js';

export type Encoded = string | Buffer;

/** How the encoded messages of one call cross HTTP. */
export interface Wire {
  readonly isJson: boolean;
  readonly timeoutMs: number | undefined;
  /** Reads the only request, decompressed. */
  read(limit: number): Promise<Buffer>;
  /** Resolves once a stream's reply has been written. It is absent where the protocol has no streams. */
  send?(reply: Encoded): Promise<void>;
  /** Builds the answer of a call that succeeded. A stream has no reply left to give. */
  finish(reply: Encoded | undefined): Answer | Promise<Answer>;
}

const PROTO_TYPE = /^application\/proto$/i;

/** Chooses the protocol by the request's method and content type. It reads no message. */
export function openWire(exchange: Exchange): Wire {
  if (exchange.framing) return openFramed(exchange, exchange.framing);
  if (exchange.request.method !== 'POST') return openGet(exchange);
  const type = exchange.request.headers['content-type'] ?? '';
  const isJson = JSON_TYPE.test(type);
  if (!isJson && !PROTO_TYPE.test(type)) throw unsupportedType('application/json', 'application/proto');
  return openUnary(exchange, isJson, (limit) => readBody(exchange, limit));
}

function openUnary({ request, response }: Exchange, isJson: boolean, read: Wire['read']): Wire {
  response.setHeader('accept-encoding', SUPPORTED_ENCODINGS);
  // A cache would not know that the reply depends on the credential and the tenant.
  const headers = { 'content-type': isJson ? 'application/json' : 'application/proto', 'cache-control': 'no-store' };
  return {
    isJson,
    timeoutMs: readConnectTimeout(request),
    read,
    finish: (body = '') => compressed({ status: 200, headers, body }, request.headers),
  };
}

function openGet(exchange: Exchange): Wire {
  // Each character of a value stands for one byte. `URLSearchParams` would replace the bytes that are not UTF-8.
  const query = parse(exchange.call.incoming.url.replace(/^[^?]*\??/, ''), '&', '=', {
    decodeURIComponent: (text) => text.replace(/%([\da-f]{2})/gi, (_, hex) => String.fromCharCode(Number(`0x${hex}`))),
  });
  const get = (name: string, fallback?: string): string => {
    const value = query[name] ?? fallback;
    if (typeof value === 'string') return value;
    throw invalidArgument('BAD_URL', `The query must have "${name}" once, as in ?encoding=json&message={}.`);
  };
  const [encoding, message] = [get('encoding'), get('message')];
  const [isBase64, compression] = [get('base64', '') === '1', get('compression', '')];
  if (get('connect', 'v1') !== 'v1') throw invalidArgument('BAD_URL', 'The query\'s "connect" must be v1.');
  if (encoding !== 'json' && encoding !== 'proto')
    throw new HttpRefusal(415, 'UNSUPPORTED_CONTENT_TYPE', 'The query\'s "encoding" must be json or proto.');
  return openUnary(exchange, encoding === 'json', async (limit) => {
    const inflate = chooseInflater(compression);
    const bytes = isBase64 ? decodeBase64(message) : Buffer.from(message, 'latin1');
    if (bytes.length > limit) throw tooLarge('request', limit);
    return inflate ? inflate(bytes, limit) : bytes;
  });
}

function openFramed(exchange: Exchange, framing: Framing): Wire {
  const { request, response, call } = exchange;
  const { encodingHeader, acceptHeader } = framing;
  const encoding = request.headersDistinct[encodingHeader]?.join();
  const compressor = chooseCompressor(request.headersDistinct[acceptHeader]?.join() ?? encoding);
  response.setHeader(acceptHeader, SUPPORTED_ENCODINGS.replaceAll(' ', ''));
  const headers = { 'content-type': framing.contentType, ...(compressor && { [encodingHeader]: compressor.name }) };
  const frame = async (reply: Encoded): Promise<Buffer> => {
    const smaller = await compressor?.compress(reply);
    return smaller ? buildFrame(COMPRESSED, smaller) : buildFrame(0, reply);
  };
  return {
    isJson: framing.isJson,
    timeoutMs: framing.readTimeout(request),
    async read(limit) {
      const inflate = chooseInflater(encoding);
      const body = await readBody(exchange, limit, measureBody(framing, limit));
      const { message, isCompressed } = readOnlyFrame(framing, body);
      if (message.length > limit) throw tooLarge('request', limit);
      if (!isCompressed) return message;
      if (!inflate) throw badMessage(`The request is compressed, and ${encodingHeader} does not say how.`);
      return inflate(message, limit);
    },
    send: async (reply) => exchange.write({ status: 200, headers, body: joinFrames(framing, await frame(reply)) }),
    async finish(reply) {
      const frames = reply === undefined ? [] : [await frame(reply)];
      return { status: 200, headers, body: joinFrames(framing, ...frames, framing.buildLastFrame(call.correlationId)) };
    },
  };
}
