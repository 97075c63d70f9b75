import { setTimeout as sleep } from 'node:timers/promises';
import { logVerbosity, type Server, ServerCredentials, setLogVerbosity } from '@grpc/grpc-js';
import { HealthImplementation, service as healthService } from 'grpc-health-check';
import { getMessage, misuse } from '../../core/errors.js';
import type { RpcMethod } from '../../site/rpc.js';
import { repairFiles } from '../protobuf/loose-descriptors.js';
import { mergeFiles } from '../protobuf/merge-files.js';
import { readTlsFiles, type ServerTls } from '../tls-files.js';
import { listFiles } from './descriptors.js';
import { LongDeadlineServer } from './grpc-js-internals.js';
import { type InterceptorOptions, siteInterceptor } from './interceptor.js';
import { addReflection } from './reflection.js';

export interface ListenerOptions extends InterceptorOptions {
  readonly host: string;
  readonly port: number;
  readonly reflection: boolean;
  readonly maxCallsPerConnection: number;
  readonly tls?: ServerTls;
}

const FLUSH_MS = 500;
/** With these, a client that uses reflection can show an error's details. */
const ERROR_DETAILS = { set: new URL('../../../proto/google/rpc/descriptors.binpb', import.meta.url) };

/** The gRPC server: the sites' methods, health and reflection. */
export class Listener {
  readonly #server: Server;
  readonly #health = new HealthImplementation();
  readonly #reported = new Map<string, boolean>();
  #stopping = false;

  constructor(private readonly options: ListenerOptions) {
    this.#server = new LongDeadlineServer({
      interceptors: [siteInterceptor(options)],
      'grpc.max_receive_message_length': options.maxMessageBytes,
      'grpc.max_concurrent_streams': options.maxCallsPerConnection,
      'grpc.enable_channelz': 0,
    });
    const { methods, takesSiteCalls } = options.pipeline;
    const asItIs = (bytes: Buffer): Buffer => bytes;
    // Messages stay bytes here: they are decoded after admission, by the definition of the tenant's own site.
    for (const method of methods) this.#server.register(`/${method.path}`, () => undefined, asItIs, asItIs, 'bidi');
    this.#health.addToServer(this.#server);
    for (const service of ['', ...methods.map(({ service }) => service)]) this.report(service, takesSiteCalls);
    if (options.reflection) serveReflection(this.#server, methods);
  }

  /** Returns the port. */
  async bind(): Promise<number> {
    const { host, port, tls } = this.options;
    const credentials = tls ? tlsCredentials(tls) : ServerCredentials.createInsecure();
    // grpc-js would otherwise print a failure to bind as plain text, among the JSON log lines.
    if (!process.env.GRPC_VERBOSITY) setLogVerbosity(logVerbosity.NONE);
    return new Promise((resolve, reject) => {
      this.#server.bindAsync(formatAddress(host, port), credentials, (error, bound) => {
        if (!error) return resolve(bound);
        const cause = /EADDRINUSE/.test(error.message)
          ? 'the port is in use. Set another with POLYSITE_GRPC_PORT'
          : error.message;
        reject(misuse('CANNOT_LISTEN', `Cannot listen on ${formatAddress(host, port)}: ${cause}.`));
      });
    });
  }

  /** Sets a health status. `name` is a site's id, a service's full name, or empty for the host. */
  report(name: string, serving: boolean): void {
    if (this.#reported.get(name) === serving || (serving && this.#stopping)) return;
    this.#reported.set(name, serving);
    this.#health.setStatus(name, serving ? 'SERVING' : 'NOT_SERVING');
  }

  reportStopping(): void {
    this.#stopping = true;
    for (const name of this.#reported.keys()) this.report(name, false);
  }

  /** Takes no new calls, waits for `drain`, then closes every connection. */
  async close(drain: () => Promise<void>): Promise<void> {
    const closed = new Promise((resolve) => this.#server.tryShutdown(resolve));
    await drain();
    // A graceful shutdown never ends by itself while a client watches health or has stalled.
    await Promise.race([closed, sleep(FLUSH_MS, undefined, { ref: false })]);
    this.#server.forceShutdown();
  }
}

export function formatAddress(host: string, port: number): string {
  return `${host.includes(':') ? `[${host}]` : host}:${port}`;
}

function serveReflection(server: Server, methods: readonly RpcMethod[]): void {
  const contracts = new Set([...methods.flatMap(({ descriptors }) => descriptors ?? []), ERROR_DETAILS]);
  const health = repairFiles(healthService.Check?.requestType.fileDescriptorProtos ?? []);
  const files = mergeFiles([...[...contracts].map(listFiles), health]);
  const services = methods.map(({ service }) => service);
  addReflection(server, files, [...new Set(services), 'grpc.health.v1.Health']);
}

function tlsCredentials(paths: ServerTls): ServerCredentials {
  try {
    const { ca = null, cert, key } = readTlsFiles(paths.clientCa, paths.cert, paths.key);
    return ServerCredentials.createSsl(ca, [{ cert_chain: cert as Buffer, private_key: key as Buffer }], ca !== null);
  } catch (error) {
    throw misuse('BAD_TLS', `Cannot use the files under grpc.tls: ${getMessage(error)}.`);
  }
}
