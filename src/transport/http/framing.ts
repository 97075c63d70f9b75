import type { IncomingMessage } from 'node:http';
import { invalidArgument, type PolysiteError } from '../../core/errors.js';
import { badMessage } from '../grpc/messages.js';
import { toStatus } from '../grpc/status.js';
import { parseTimeout } from '../grpc/timeout.js';
import { decodeBase64 } from './base64.js';
import { type Answer, toConnectError } from './failure.js';

/** How gRPC-Web and Connect's streams differ. Both send frames, and end with one that holds the call's status. */
interface FramedProtocol {
  /** The names of the headers that say how a message is compressed, and how it may be. */
  readonly encodingHeader: string;
  readonly acceptHeader: string;
  /** Checks the request's headers, and returns its timeout in milliseconds. */
  readTimeout(request: IncomingMessage): number | undefined;
  buildLastFrame(correlationId: string, error?: PolysiteError): Buffer;
}

/** The framed protocol of one request, as its content type names it. */
export interface Framing extends FramedProtocol {
  readonly contentType: string;
  readonly isJson: boolean;
  /** True for `grpc-web-text`, whose frames are in base64. */
  readonly isText: boolean;
}

export const COMPRESSED = 0x01;
const END_OF_STREAM = 0x02;
const TRAILERS = 0x80;
/** A frame starts with a byte of flags and four bytes of length. */
const PREFIX_BYTES = 5;

const FRAMED_TYPE = /^application\/(connect(?=\+)|grpc-web(-text)?)(?:\+(proto|json))?\s*(?:;\s*charset="?utf-?8"?)?$/;

export function readConnectTimeout({ headers }: IncomingMessage): number | undefined {
  const { 'connect-protocol-version': version = '1', 'connect-timeout-ms': timeout } = headers;
  if (version !== '1') throw badHeader('connect-protocol-version must be 1.');
  if (timeout === undefined) return undefined;
  if (!/^\d{1,10}$/.test(String(timeout))) throw badHeader('connect-timeout-ms must be one number of 1 to 10 digits.');
  return Number(timeout);
}

/** https://connectrpc.com/docs/protocol */
const CONNECT: FramedProtocol = {
  encodingHeader: 'connect-content-encoding',
  acceptHeader: 'connect-accept-encoding',
  readTimeout: readConnectTimeout,
  buildLastFrame: (correlationId, error) =>
    buildFrame(END_OF_STREAM, JSON.stringify({ error: error && toConnectError(error, correlationId) })),
};

/** https://github.com/grpc/grpc/blob/master/doc/PROTOCOL-WEB.md */
const GRPC_WEB: FramedProtocol = {
  encodingHeader: 'grpc-encoding',
  acceptHeader: 'grpc-accept-encoding',
  readTimeout({ headers: { 'grpc-timeout': timeout } }) {
    if (timeout === undefined) return undefined;
    const timeoutMs = parseTimeout(String(timeout));
    if (timeoutMs !== undefined) return timeoutMs;
    throw badHeader('grpc-timeout must be a whole number and one of the units H, M, S, m, u and n.');
  },
  buildLastFrame(correlationId, error) {
    if (!error) return buildFrame(TRAILERS, 'grpc-status: 0\r\n');
    const { code, details, metadata } = toStatus(error, correlationId);
    // The round trip through UTF-8 replaces a lone surrogate, which cannot be percent-encoded.
    const message = encodeURIComponent(Buffer.from(details).toString());
    const trailers = Object.entries({ 'grpc-status': code, 'grpc-message': message, ...metadata.toHttp2Headers() });
    return buildFrame(TRAILERS, trailers.map(([name, value]) => `${name}: ${value}\r\n`).join(''));
  },
};

/** Returns undefined for a request that is neither gRPC-Web nor a Connect stream. */
export function findFraming({ method, headers }: IncomingMessage): Framing | undefined {
  const [, name, text, codec = 'proto'] = FRAMED_TYPE.exec(headers['content-type']?.toLowerCase() ?? '') ?? [];
  if (!name || method !== 'POST') return undefined;
  return {
    ...(name === 'connect' ? CONNECT : GRPC_WEB),
    contentType: `application/${name}+${codec}`,
    isJson: codec === 'json',
    isText: text !== undefined,
  };
}

export function buildFrame(flags: number, message: string | Uint8Array): Buffer {
  const frame = Buffer.concat([
    Buffer.alloc(PREFIX_BYTES),
    typeof message === 'string' ? Buffer.from(message) : message,
  ]);
  frame.writeUInt32BE(frame.length - PREFIX_BYTES, frame.writeUInt8(flags));
  return frame;
}

/** Gives frames the form in which they are sent. */
export function joinFrames({ isText }: Framing, ...frames: Buffer[]): string | Buffer {
  const bytes = frames.length === 1 ? (frames[0] as Buffer) : Buffer.concat(frames);
  return isText ? bytes.toString('base64') : bytes;
}

/** A failure has the HTTP status 200, because the clients of these protocols read no details from any other. */
export function frameFailure(framing: Framing, error: PolysiteError, correlationId: string): Answer {
  const body = joinFrames(framing, framing.buildLastFrame(correlationId, error));
  return { status: 200, headers: { 'content-type': framing.contentType }, body };
}

/** Returns the longest body that can hold a message of `bytes`. In text, the prefix may have padding of its own. */
export function measureBody({ isText }: Framing, bytes: number): number {
  return isText ? 4 * (Math.ceil(PREFIX_BYTES / 3) + Math.ceil(bytes / 3)) : PREFIX_BYTES + bytes;
}

/** Takes the message out of a body that must be exactly one frame. */
export function readOnlyFrame({ isText }: Framing, body: Buffer): { message: Buffer; isCompressed: boolean } {
  const bytes = isText ? decodeBase64(body.toString('latin1')) : body;
  const end = bytes.length < PREFIX_BYTES ? Number.POSITIVE_INFINITY : PREFIX_BYTES + bytes.readUInt32BE(1);
  if (bytes.length === 0 || bytes.length > end) throw badMessage('The method takes exactly one request message.');
  if (bytes.length < end) throw badMessage('The request ends in the middle of a message.');
  const flags = bytes.readUInt8();
  if (flags > COMPRESSED) throw badMessage(`The request's frame has the flags ${flags}, and only 0 or 1 is allowed.`);
  return { message: bytes.subarray(PREFIX_BYTES), isCompressed: flags === COMPRESSED };
}

function badHeader(message: string): PolysiteError {
  return invalidArgument('BAD_HEADER', message);
}
