import type { IncomingHttpHeaders, ServerHttp2Stream } from 'node:http2';
import type { PeerCertificate } from 'node:tls';
import { type ServerInterceptingCallInterface as GrpcCall, Server, type ServerOptions } from '@grpc/grpc-js';
import { MAX_TIMER_MS } from '../../core/clock.js';
import { parseTimeout } from './timeout.js';

/** Private fields of grpc-js's call. No other file may use them, and package.json pins the version that has them. */
interface PrivateFields {
  readonly stream: ServerHttp2Stream;
  readonly decoder: { readonly readState: number };
  metadataSent: boolean;
}

const PING_TIMEOUT_MS = 250;
/** How long to wait when no ping can be sent, because too many are unanswered. */
const WAIT_WITHOUT_PING_MS = 20;

const certificates = new WeakMap<object, PeerCertificate | undefined>();

/** Returns the client's verified certificate. Parsing it is costly, so that is done once for each connection. */
export function readCertificate(call: GrpcCall): PeerCertificate | undefined {
  const connection = (call as GrpcCall & PrivateFields).stream.session ?? call;
  if (!certificates.has(connection)) certificates.set(connection, call.getAuthContext().sslPeerCertificate);
  return certificates.get(connection);
}

/** The headers of grpc-js, without the date and `grpc-encoding: identity`, which is what its absence means. */
const REPLY_HEADERS = {
  ':status': 200,
  'content-type': 'application/grpc+proto',
  'grpc-accept-encoding': 'identity,deflate,gzip',
};
const WITH_TRAILERS = { endStream: false, waitForTrailers: true, sendDate: false };

/**
 * Sends the headers itself before the first reply. grpc-js leaves `endStream` out of their options, and Node adds it to
 * a copy of those. On Node 20 that makes a new hidden class for every call, which is slow.
 */
export function sendReply(call: GrpcCall, bytes: Buffer, written: () => void): void {
  const fields = call as GrpcCall & PrivateFields;
  if (fields.metadataSent === false && !fields.stream.destroyed && !fields.stream.closed) {
    fields.metadataSent = true;
    fields.stream.respond(REPLY_HEADERS, WITH_TRAILERS);
  }
  call.sendMessage(bytes, written);
}

/** When a stream ends in the middle of a message, grpc-js drops the bytes and reports a normal end. */
export function endedMidMessage(call: GrpcCall): boolean {
  return (call as GrpcCall & PrivateFields).decoder.readState !== 0;
}

/**
 * Some clients, grpc-js among them, cancel by ending the stream and resetting it a moment later. One round trip lets
 * that reset arrive, so that a handler does not take the cancel for the end of its input and commit half of it.
 */
export function afterRoundTrip(call: GrpcCall, done: () => void): void {
  const timer = setTimeout(done, PING_TIMEOUT_MS);
  const { session } = (call as GrpcCall & PrivateFields).stream;
  if (!session || session.destroyed) return;
  session.ping((error) => {
    clearTimeout(timer);
    setTimeout(done, error ? WAIT_WITHOUT_PING_MS : 0);
  });
}

/**
 * For a deadline or an oversized message, grpc-js sends a status itself and tells no interceptor. This hands such a
 * status to `listener` instead, and returns the function that really sends one.
 */
export function divertStatus(call: GrpcCall, listener: GrpcCall['sendStatus']): GrpcCall['sendStatus'] {
  const send = call.sendStatus.bind(call);
  call.sendStatus = listener;
  return send;
}

const farDeadlines = new WeakMap<ServerHttp2Stream, number>();

/**
 * grpc-js keeps a timeout in 32 bits, so one of 25 days or more would end the call at once, or at any other time. This
 * server takes such a timeout out of the request's headers before grpc-js reads them. No timer can wait that long.
 */
export class LongDeadlineServer extends Server {
  constructor(options: ServerOptions) {
    super(options);
    const server = this as object as {
      _verifyContentType(stream: ServerHttp2Stream, headers: IncomingHttpHeaders): boolean;
    };
    const verify = server._verifyContentType.bind(this);
    server._verifyContentType = (stream, headers) => {
      const header = headers['grpc-timeout'];
      const timeoutMs = header === undefined ? 0 : (parseTimeout(String(header)) ?? 0);
      if (timeoutMs > MAX_TIMER_MS) {
        farDeadlines.set(stream, Date.now() + timeoutMs);
        delete headers['grpc-timeout'];
      }
      return verify(stream, headers);
    };
  }
}

export function readDeadline(call: GrpcCall): number {
  return farDeadlines.get((call as GrpcCall & PrivateFields).stream) ?? Number(call.getDeadline());
}
