import type { ServerHttp2Stream } from 'node:http2';
import type { ServerInterceptingCallInterface } from '@grpc/grpc-js';

/** Fields of grpc-js's own call that it offers no other way to. The tests of a stream's end fail if they change. */
interface Internals {
  readonly stream?: ServerHttp2Stream;
  readonly decoder?: { readonly readState?: number };
}

const PING_WITHIN_MS = 250;
/** Where no ping can be sent, because too many are under way. */
const WITHOUT_PING_MS = 20;

/** grpc-js drops the bytes of a message that the end of the stream has cut short. */
export function endedMidMessage(wire: ServerInterceptingCallInterface): boolean {
  return Boolean((wire as Internals).decoder?.readState);
}

/**
 * Some clients, grpc-js's among them, cancel by ending the stream and resetting it a moment later. One round trip lets
 * that reset arrive, so that a handler does not take the cancel for the end of its input, and commit half of it.
 */
export function afterRoundTrip(wire: ServerInterceptingCallInterface, done: () => void): void {
  const timer = setTimeout(done, PING_WITHIN_MS);
  const session = (wire as Internals).stream?.session;
  if (!session || session.destroyed) return;
  session.ping((error) => {
    clearTimeout(timer);
    setTimeout(done, error ? WITHOUT_PING_MS : 0);
  });
}
