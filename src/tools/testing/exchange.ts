import { reportFailure } from '../../calls/pipeline/outcome.js';
import { cancelled, type Pipeline } from '../../calls/pipeline/pipeline.js';
import { ENDED, type Scope } from '../../calls/pipeline/scope.js';
import { MAX_TIMER_MS } from '../../core/clock.js';
import { getMessage, PolysiteError } from '../../core/errors.js';
import type { RpcMethod } from '../../site/rpc.js';
import { parseFailure } from '../../transport/client/remote-error.js';
import { decodeRequest, encodePartial, encodeReply, tooLarge } from '../../transport/grpc/messages.js';
import { toStatus } from '../../transport/grpc/status.js';
import type { TestRequest } from './test-request.js';

export interface Exchange {
  readonly pipeline: Pipeline;
  readonly method: RpcMethod;
  readonly incoming: TestRequest;
  readonly maxMessageBytes: number;
  readonly signal?: AbortSignal;
  readonly timeoutMs?: number;
}

type Requests = Iterable<unknown> | AsyncIterable<unknown>;

/** What a client reads from the status. An INTERNAL one also has what the host would only log, as its cause. */
function asSeen(call: Scope, error: unknown): PolysiteError {
  let status: ReturnType<typeof toStatus>;
  try {
    status = toStatus(reportFailure(call, error), call.correlationId);
  } catch (unsendable) {
    return asSeen(call, unsendable);
  }
  const seen = parseFailure(status, { address: 'the test host', sent: true }).error;
  return seen.code === 'INTERNAL' ? new PolysiteError(seen.code, seen.message, { ...seen, cause: error }) : seen;
}

function unlessStopped<T>(call: Scope, pending: T | Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    if (call.stopped) reject(call.stopped);
    Promise.resolve(pending).then(resolve, reject).finally(call.onStop(reject));
  });
}

/**
 * One call of any kind, as its replies. Each message is encoded and decoded on its way, and a streaming handler is at
 * most one reply ahead of its reader.
 */
export async function* exchange(options: Exchange, request: unknown): AsyncGenerator<unknown, void> {
  const { pipeline, method, maxMessageBytes, signal, timeoutMs } = options;
  const call = pipeline.open(method.path, options.incoming);
  /** A fault on the test's side, which no status should hide. */
  let ownFault: { readonly error: unknown } | undefined;

  const received = (served: RpcMethod, bytes: Uint8Array): unknown => {
    if (bytes.length > maxMessageBytes) throw tooLarge('request', maxMessageBytes);
    return decodeRequest(served, bytes, maxMessageBytes);
  };
  const sent = (served: RpcMethod, reply: unknown): unknown =>
    method.responseType.decode(encodeReply(served, reply, maxMessageBytes));
  async function* encoded(): AsyncGenerator<Uint8Array, void> {
    try {
      for await (const message of request as Requests) yield encodeRequest(method, message);
    } catch (error) {
      ownFault = { error };
      call.stop(cancelled());
    }
  }
  async function* requests(served: RpcMethod): AsyncGenerator<unknown> {
    const source = encoded();
    try {
      for (;;) {
        const { done, value } = await unlessStopped(call, source.next());
        if (done) return;
        yield received(served, value);
      }
    } finally {
      void source.return();
    }
  }

  const only = method.requestStream ? undefined : encodeRequest(method, request);
  let offer: (reply: { readonly message: unknown; readonly taken: () => void }) => void;
  const nextOffer = (): Promise<Parameters<typeof offer>[0]> => new Promise((resolve) => (offer = resolve));
  let offered = nextOffer();
  const stopped = new Promise<never>((_, reject) => call.onStop((reason) => reason === ENDED || reject(reason)));
  const cancel = (): void => call.stop(cancelled());
  if (signal?.aborted) cancel();
  signal?.addEventListener('abort', cancel);
  const expire = (): void => call.stop(new PolysiteError('DEADLINE_EXCEEDED', 'Deadline exceeded'));
  const timer = timeoutMs === undefined ? undefined : setTimeout(expire, Math.min(timeoutMs, MAX_TIMER_MS)).unref();

  const serving = pipeline.serve(call, async (route) => {
    const result = await route.handle(call, only ? received(route.method, only) : requests(route.method));
    if (!method.responseStream) return sent(route.method, result);
    for await (const reply of result as AsyncIterable<unknown>) {
      const message = sent(route.method, reply);
      await unlessStopped(call, new Promise<void>((taken) => offer({ message, taken })));
    }
    return undefined;
  });
  const ended = Promise.race([serving, stopped]).then(
    (reply) => ({ reply }),
    (error) => ({ failure: asSeen(call, error) }),
  );
  try {
    for (;;) {
      // As a socket would, it keeps the process alive while the test waits.
      const waiting = setInterval(() => undefined, 60_000);
      const event = await Promise.race([ended, offered]).finally(() => clearInterval(waiting));
      if ('failure' in event) throw ownFault ? ownFault.error : event.failure;
      if ('reply' in event) {
        if (!method.responseStream) yield event.reply;
        return;
      }
      offered = nextOffer();
      event.taken();
      yield event.message;
    }
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', cancel);
    // It does nothing to a call that has ended.
    cancel();
  }
}

function encodeRequest({ requestType, path }: RpcMethod, message: unknown): Uint8Array {
  try {
    return encodePartial(requestType, message);
  } catch (cause) {
    throw new TypeError(`The request of ${path} cannot be encoded: ${getMessage(cause)}`, { cause });
  }
}
