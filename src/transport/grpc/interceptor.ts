import {
  type Metadata,
  ServerInterceptingCall,
  type ServerInterceptingCallInterface,
  type ServerInterceptor,
  type StatusObject,
  status,
} from '@grpc/grpc-js';
import { reportFailure } from '../../calls/pipeline/outcome.js';
import { cancelled, type Pipeline } from '../../calls/pipeline/pipeline.js';
import { ENDED, type Scope, unlessStopped } from '../../calls/pipeline/scope.js';
import { PolysiteError, type StatusCode } from '../../core/errors.js';
import type { Route, RpcMethod } from '../../site/rpc.js';
import {
  afterRoundTrip,
  divertStatus,
  endedMidMessage,
  readCertificate,
  readDeadline,
  sendReply,
} from './grpc-js-internals.js';
import { badMessage, decodeRequest, encodeReply, tooLarge } from './messages.js';
import { toStatus } from './status.js';

export interface InterceptorOptions {
  readonly pipeline: Pipeline;
  readonly maxMessageBytes: number;
  readonly logEveryCall: boolean;
}

const OK = { code: status.OK, details: '' };
const ignore = (): void => undefined;

/**
 * Handles the calls of the sites' methods, unary or streaming, and leaves health and reflection alone. It uses
 * grpc-js's message interface and not its streams: a message is read only when the handler asks for one, so none is
 * read before the caller is admitted, and a reply is produced only when the previous one has been written.
 */
export function siteInterceptor(options: InterceptorOptions): ServerInterceptor {
  const paths = new Map(options.pipeline.methods.map(({ path }) => [`/${path}`, path]));
  return (definition, wire) => {
    const path = paths.get(definition.path);
    return path === undefined ? new ServerInterceptingCall(wire) : (new SiteCall(path, wire, options) as never);
  };
}

/** One call of a site's method. grpc-js only calls `start`, so the handler registered for its path never runs. */
class SiteCall {
  /** The call, until its status has been sent. */
  #call: Scope | undefined;
  #halfClosed = false;
  #reader: ((message: Buffer | undefined) => void) | undefined;
  readonly #sendStatus: ServerInterceptingCallInterface['sendStatus'];

  constructor(
    private readonly path: string,
    private readonly wire: ServerInterceptingCallInterface,
    private readonly options: InterceptorOptions,
  ) {
    // This stops the handler at once, even if the client has stalled, and gives the status its error details.
    this.#sendStatus = divertStatus(wire, ({ code, details }) => this.#stop(this.#transportError(code, details)));
  }

  start(): void {
    this.wire.start(this);
  }

  onReceiveMetadata(metadata: Metadata): void {
    const call = this.options.pipeline.open(this.path, {
      headers: (name) => metadata.get(name) as string[],
      authority: this.wire.getHost() ?? '',
      url: `/${this.path}`,
      deadline: () => readDeadline(this.wire),
      certificate: () => readCertificate(this.wire),
    });
    this.#call = call;
    call.onStop((reason) => reason === ENDED || this.#fail(reason));
    this.options.pipeline
      .serve(call, (route) => this.#exchange(call, route))
      .then(
        (reply) => this.#succeed(reply),
        (error) => this.#fail(error),
      );
  }

  onReceiveMessage(message: Buffer): void {
    this.#reader?.(message);
  }

  onReceiveHalfClose(): void {
    if (endedMidMessage(this.wire)) {
      afterRoundTrip(this.wire, () => this.#stop(badMessage('The request ends in the middle of a message.')));
      return;
    }
    this.#halfClosed = true;
    this.#reader?.(undefined);
  }

  /** grpc-js also calls this after a call that succeeded. */
  onCancel(): void {
    if (this.#call) this.#stop(cancelled());
  }

  /** Runs the handler. A unary reply is returned and not sent, because the behaviors may still reject it. */
  async #exchange(call: Scope, route: Route): Promise<Buffer | undefined> {
    const { method } = route;
    const limit = this.options.maxMessageBytes;
    const request = method.requestStream
      ? this.#requests(call, method)
      : decodeRequest(method, await this.#onlyRequest(call), limit);
    const result = route.handle(call, request);
    if (!method.responseStream) return encodeReply(method, result instanceof Promise ? await result : result, limit);
    for await (const reply of (await result) as AsyncIterable<unknown>) {
      const bytes = encodeReply(method, reply, limit);
      await unlessStopped<void>(call, (resolve) => sendReply(this.wire, bytes, resolve));
    }
    return undefined;
  }

  #onlyRequest(call: Scope): Promise<Buffer> {
    return unlessStopped(call, (resolve) => {
      let request: Buffer | undefined;
      this.#reader = (message) => {
        if (!message && request) {
          this.#reader = undefined;
          resolve(request);
        } else if (!message || request) this.#stop(badMessage('The method takes exactly one request message.'));
        else {
          request = message;
          this.wire.startRead();
        }
      };
      this.wire.startRead();
    });
  }

  async *#requests(call: Scope, method: RpcMethod): AsyncGenerator<unknown> {
    while (!this.#halfClosed) {
      const message = await unlessStopped<Buffer | undefined>(call, (resolve) => {
        this.#reader = resolve;
        this.wire.startRead();
      });
      if (message) yield decodeRequest(method, message, this.options.maxMessageBytes);
    }
    await unlessStopped<void>(call, (resolve) => afterRoundTrip(this.wire, resolve));
  }

  #transportError(code: status, details: string): PolysiteError {
    if (code === status.RESOURCE_EXHAUSTED) return tooLarge('request', this.options.maxMessageBytes);
    return code === status.INTERNAL ? badMessage(details) : new PolysiteError(status[code] as StatusCode, details);
  }

  #stop(reason: PolysiteError): void {
    this.#call?.stop(reason);
    this.#fail(reason);
  }

  /** Returns the call only once, and drops it: Node keeps a stream, and so this object, long after it closes. */
  #finish(): Scope | undefined {
    const call = this.#call;
    this.#call = undefined;
    return call;
  }

  /** The status is queued behind the reply without waiting for the write, so both often share a packet. */
  #succeed(reply: Buffer | undefined): void {
    const call = this.#finish();
    if (!call) return;
    if (reply) sendReply(this.wire, reply, ignore);
    if (this.options.logEveryCall) call.log.debug({ code: 'OK', tenantFrom: call.resolvedBy }, 'call served');
    this.#sendStatus(OK);
  }

  #fail(error: unknown): void {
    const call = this.#finish();
    if (!call) return;
    const reportAsStatus = (failure: unknown): StatusObject =>
      toStatus(reportFailure(call, failure), call.correlationId);
    let answer: StatusObject;
    try {
      answer = reportAsStatus(error);
    } catch (unsendable) {
      // An error's details come from the handler, and may be impossible to encode.
      answer = reportAsStatus(unsendable);
    }
    this.#sendStatus(answer);
  }
}
