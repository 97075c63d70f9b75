import { once } from 'node:events';
import { createServer, type RequestListener, type Server, type ServerOptions, type ServerResponse } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { type AddressInfo, Server as NetServer, type Socket } from 'node:net';
import { getErrorCode, getMessage, misuse } from '../../core/errors.js';
import type { Logger } from '../../core/logger.js';
import { formatAddress } from '../grpc/listener.js';
import { readTlsFiles, type ServerTls } from '../tls-files.js';
import { withCors } from './cors.js';
import { buildRouter, type RouterOptions } from './router.js';
import { GuardedResponse, refusalOfUnreadable } from './security-headers.js';

interface HttpListenerOptions extends RouterOptions {
  readonly host: string;
  readonly port: number;
  readonly tls?: ServerTls;
  readonly maxCallsPerConnection: number;
  readonly log: Logger;
}

const FLUSH_MS = 500;
const HEADERS_MS = 10_000;
/** This exceeds the 60 s of common load balancers, so the host never closes a connection that one is about to use. */
const KEEP_ALIVE_MS = 72_000;

/** The HTTP server: its connections, their time limits and their end. */
export class HttpListener {
  readonly #server: Server;
  readonly #sockets = new Set<Socket>();
  /** The unfinished responses of each connection. A connection with none is left out. */
  readonly #owed = new Map<Socket, Set<ServerResponse>>();
  #onIdle: (() => void) | undefined;
  #stopping = false;

  private constructor(
    private readonly options: HttpListenerOptions,
    route: RequestListener,
  ) {
    const take: RequestListener = (request, response) => {
      if (this.#track(request.socket, response)) route(request, response);
    };
    const forget = (socket: Socket): void => void socket.once('close', () => this.#settle(socket));
    // With a "checkContinue" listener, a client that sends `Expect` is asked for its body only after admission.
    this.#server = buildServer(options).on('request', take).on('checkContinue', take);
    this.#server.on(options.tls ? 'secureConnection' : 'connection', forget);
    this.#server.on('clientError', (error, socket) => {
      const [current] = this.#owed.get(socket as Socket) ?? [];
      const refusal = refusalOfUnreadable(error, current && withCors(options, current.req, {}));
      if (refusal && socket.writable && !current?.headersSent) socket.write(refusal);
      socket.destroy();
    });
    this.#server.on('connection', (socket: Socket) => {
      this.#sockets.add(socket.once('close', () => this.#sockets.delete(socket)));
    });
  }

  static async open(options: HttpListenerOptions): Promise<HttpListener> {
    const { host, port, log } = options;
    const listener = new HttpListener(options, buildRouter(options));
    await once(listener.#server.listen(port, host), 'listening').catch((error) => {
      const cause =
        getErrorCode(error) === 'EADDRINUSE'
          ? 'the port is in use. Set another with POLYSITE_HTTP_PORT'
          : getMessage(error);
      throw misuse('CANNOT_LISTEN', `Cannot listen on ${formatAddress(host, port)}: ${cause}.`);
    });
    listener.#server.on('error', (err) => log.error({ err }, 'the HTTP listener failed to take a connection'));
    return listener;
  }

  get address(): string {
    return formatAddress(this.options.host, (this.#server.address() as AddressInfo).port);
  }

  /** From now on each answer ends its connection, so that clients move to other hosts. */
  reportStopping(): void {
    this.#stopping = true;
    for (const responses of this.#owed.values()) for (const response of responses) response.shouldKeepAlive = false;
  }

  /** Takes no new connections, waits for `drain` and for the answers up to `limitMs`, then closes every connection. */
  async close(drain: () => Promise<void>, limitMs: number): Promise<void> {
    this.reportStopping();
    // The HTTP server's own `close` would also cut off an answer that is written and not yet sent.
    NetServer.prototype.close.call(this.#server);
    await Promise.all([drain(), this.#idle(limitMs)]);
    await this.#idle(FLUSH_MS);
    for (const socket of this.#sockets) socket.destroy();
    this.#server.close();
  }

  /** Tracks a response. Returns false if the client has pipelined too many requests and has been disconnected. */
  #track(socket: Socket, response: ServerResponse): boolean {
    const owed = this.#owed.get(socket) ?? new Set();
    if (owed.size >= this.options.maxCallsPerConnection) socket.destroy();
    if (socket.destroyed) return false;
    if (this.#stopping) response.shouldKeepAlive = false;
    this.#owed.set(socket, owed.add(response));
    response.once('close', () => {
      if (owed.delete(response) && owed.size === 0) this.#settle(socket);
    });
    return true;
  }

  #settle(socket: Socket): void {
    const owed = [...(this.#owed.get(socket) ?? [])];
    this.#owed.delete(socket);
    // Node emits "close" only on the first of a connection's pipelined responses.
    for (const response of owed) if (!response.socket) response.emit('close');
    if (this.#owed.size === 0) this.#onIdle?.();
  }

  async #idle(limitMs: number): Promise<void> {
    if (this.#owed.size === 0) return;
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      this.#onIdle = resolve;
      timer = setTimeout(resolve, limitMs);
    });
    clearTimeout(timer);
  }
}

function buildServer({ tls, requestTimeoutMs }: HttpListenerOptions): Server {
  const headersTimeout = Math.min(HEADERS_MS, requestTimeoutMs);
  const limits: ServerOptions = {
    ServerResponse: GuardedResponse,
    requestTimeout: requestTimeoutMs,
    headersTimeout,
    keepAliveTimeout: KEEP_ALIVE_MS,
    connectionsCheckingInterval: Math.min(1000, requestTimeoutMs),
  };
  if (!tls) return createServer(limits);
  try {
    const { ca, cert, key } = readTlsFiles(tls.clientCa, tls.cert, tls.key);
    const clients = ca && { ca, requestCert: true, rejectUnauthorized: true };
    return createTlsServer({ ...limits, cert, key, ...clients, handshakeTimeout: headersTimeout });
  } catch (error) {
    throw misuse('BAD_TLS', `Cannot use the files under http.tls: ${getMessage(error)}.`);
  }
}
