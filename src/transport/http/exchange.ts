import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { type PeerCertificate, TLSSocket } from 'node:tls';
import { cancelled, type Pipeline } from '../../calls/pipeline/pipeline.js';
import { ENDED, type Scope, unlessStopped } from '../../calls/pipeline/scope.js';
import { MAX_TIMER_MS } from '../../core/clock.js';
import { PolysiteError } from '../../core/errors.js';
import { withCors } from './cors.js';
import { type Answer, answerFailure } from './failure.js';
import { type Framing, frameFailure } from './framing.js';
import type { OriginRules } from './origins.js';

export interface ExchangeOptions extends OriginRules {
  readonly pipeline: Pipeline;
  /** This also limits how long a client may go without reading any of a response. */
  readonly requestTimeoutMs: number;
  readonly logEveryCall: boolean;
}

const certificates = new WeakMap<Socket, PeerCertificate>();

/** Returns the client's verified certificate. Parsing it is costly, so that is done once for each connection. */
function getCertificate(socket: Socket): PeerCertificate | undefined {
  if (!(socket instanceof TLSSocket && socket.authorized)) return undefined;
  if (!certificates.has(socket)) certificates.set(socket, socket.getPeerCertificate());
  return certificates.get(socket);
}

/** One request and its response. A call that is stopped is answered at once, whatever its handler does. */
export class Exchange {
  readonly call: Scope;
  #deadline = Number.POSITIVE_INFINITY;
  #timer: NodeJS.Timeout | undefined;
  #answered = false;

  constructor(
    method: string,
    readonly request: IncomingMessage,
    readonly response: ServerResponse,
    private readonly options: ExchangeOptions,
    /** Set if the caller speaks gRPC-Web or Connect's streams. */
    readonly framing?: Framing,
  ) {
    this.call = options.pipeline.open(method, {
      // `request.headers` keeps only the first of a repeated "authorization", and joins other repeats.
      headers: (name) => request.headersDistinct[name] ?? [],
      authority: request.headers.host ?? '',
      url: request.url ?? '',
      deadline: () => this.#deadline,
      certificate: () => getCertificate(request.socket),
    });
    this.call.onStop((reason) => reason === ENDED || this.#fail(reason));
    response.once('close', () => this.#answered || this.call.stop(cancelled()));
  }

  get query(): URLSearchParams {
    return new URLSearchParams(/\?(.*)/s.exec(this.call.incoming.url)?.[1]);
  }

  limitTo(timeoutMs: number): void {
    const expire = (): void => this.call.stop(new PolysiteError('DEADLINE_EXCEEDED', 'The deadline has passed.'));
    this.#deadline = Date.now() + timeoutMs;
    if (timeoutMs === 0) expire();
    else if (timeoutMs <= MAX_TIMER_MS) this.#timer = setTimeout(expire, timeoutMs);
  }

  /** Runs `work` and sends its result or its error. It never rejects. */
  async answer(work: (exchange: Exchange) => Answer | Promise<Answer>): Promise<void> {
    try {
      const answer = await work(this);
      if (this.#answered) return;
      this.#send(answer);
      if (this.options.logEveryCall)
        this.call.log.debug({ code: 'OK', tenantFrom: this.call.resolvedBy }, 'call served');
    } catch (error) {
      this.#fail(error);
    }
  }

  /**
   * Sends a part of the response, and resolves once it is written. The first part gives the status and the headers.
   * What `answer` sends later is the last part.
   */
  write(part: Answer): Promise<void> {
    const { response, call } = this;
    return unlessStopped(call, (resolve) => {
      if (!response.headersSent) this.#writeHead(part);
      response.setTimeout(this.options.requestTimeoutMs);
      response.write(part.body, (error) => {
        if (error) return call.stop(cancelled());
        // A handler may take any time over its next reply.
        if (!this.#answered) response.setTimeout(0);
        // Writes to a quick reader complete at once, so a stream that did not yield would block all other calls.
        setImmediate(resolve);
      });
    });
  }

  #fail(error: unknown): void {
    const { call, framing } = this;
    if (this.#answered) return;
    this.#send(answerFailure(call, error, framing && ((failure, id) => frameFailure(framing, failure, id))));
  }

  #writeHead({ status, headers }: Answer): void {
    headers['x-correlation-id'] = this.call.correlationId;
    this.response.writeHead(status, withCors(this.options, this.request, headers));
  }

  #send(answer: Answer): void {
    const { response } = this;
    const { status, headers, body } = answer;
    if (!response.headersSent) {
      if (status !== 204 && status !== 304) headers['content-length'] = String(Buffer.byteLength(body));
      this.#writeHead(answer);
    }
    this.#answered = true;
    clearTimeout(this.#timer);
    response.setTimeout(this.options.requestTimeoutMs);
    response.end(body);
  }
}
