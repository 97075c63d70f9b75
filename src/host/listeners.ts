import { setTimeout as sleep } from 'node:timers/promises';
import type { Pipeline } from '../calls/pipeline/pipeline.js';
import { listTenantPrefixes, listTenantQueries } from '../calls/pipeline/resolvers.js';
import type { Logger } from '../core/logger.js';
import type { HostedSites } from '../site/hosted-sites.js';
import { formatAddress, Listener } from '../transport/grpc/listener.js';
import type { HttpListener } from '../transport/http/listener.js';
import type { ProbeOptions } from '../transport/http/probes.js';
import type { HttpRoute } from '../transport/http/route.js';
import type { Config } from './config/schema.js';
import type { Ports } from './host.js';

interface ListenersOptions extends Pick<ProbeOptions, 'metrics'> {
  readonly config: Config;
  readonly pipeline: Pipeline;
  readonly sites: HostedSites['sites'];
  readonly routes: readonly HttpRoute[];
  readonly log: Logger;
}

/** The gRPC listener, and the HTTP one where the config has it. They open, report health and close as one. */
export class Listeners {
  address = '';
  httpAddress: string | undefined;
  readonly #serving: Map<string, boolean>;
  #grpc: Listener | undefined;
  #http: HttpListener | undefined;
  #phase: 'starting' | 'serving' | 'stopping' = 'starting';

  private constructor(private readonly parts: ListenersOptions) {
    this.#serving = new Map(['', ...parts.sites.keys()].map((name) => [name, parts.pipeline.takesSiteCalls]));
  }

  /** If one cannot listen, neither does. */
  static async open(parts: ListenersOptions, ports: Ports): Promise<Listeners> {
    const { port, httpOnly, httpPort = port === 0 ? 0 : undefined } = ports;
    const listeners = new Listeners(parts);
    if (!httpOnly) await listeners.#openGrpc(port);
    try {
      await listeners.#openHttp(httpPort);
    } catch (error) {
      await listeners.#grpc?.close(async () => undefined);
      throw error;
    }
    listeners.#phase = 'serving';
    return listeners;
  }

  report(site: string, isHealthy: boolean): void {
    const serving = isHealthy && this.parts.pipeline.takesSiteCalls;
    this.#serving.set(site, serving);
    this.#grpc?.report(site, serving);
  }

  /** Reports not serving, keeps serving for `shutdown.noticeSeconds`, and then drains. */
  async close(): Promise<void> {
    const { config, pipeline } = this.parts;
    const drainMs = config.shutdown.drainSeconds * 1000;
    this.#phase = 'stopping';
    this.#grpc?.reportStopping();
    this.#http?.reportStopping();
    await sleep(config.shutdown.noticeSeconds * 1000);
    let drained: Promise<void> | undefined;
    const drain = (): Promise<void> => {
      drained ??= pipeline.drain(drainMs);
      return drained;
    };
    await Promise.all([this.#grpc?.close(drain), this.#http?.close(drain, drainMs)]);
  }

  async #openGrpc(port = this.parts.config.grpc.port): Promise<void> {
    const { grpc, limits, log } = this.parts.config;
    this.#grpc = new Listener({
      ...grpc,
      port,
      pipeline: this.parts.pipeline,
      maxMessageBytes: limits.messageBytes,
      maxCallsPerConnection: limits.callsPerConnection,
      logEveryCall: log.level === 'debug',
    });
    this.address = formatAddress(grpc.host, await this.#grpc.bind());
  }

  async #openHttp(port: number | undefined): Promise<void> {
    const { config, pipeline, metrics, routes, sites, log } = this.parts;
    const { http, limits, auth } = config;
    if (!http && routes.length > 0) log.warn('the routes of modules are not served, since the config has no "http"');
    if (!http) return;
    const [{ HttpListener }, { connectEndpoints }, { probeEndpoints }, { routeEndpoints }] = await Promise.all([
      import('../transport/http/listener.js'),
      import('../transport/http/connect.js'),
      import('../transport/http/probes.js'),
      import('../transport/http/route-endpoints.js'),
    ]);
    const documents = routes.some(({ api }) => api)
      ? (await import('../transport/http/api/openapi.js')).openApiRoutes(routes, config.metadata.tenant)
      : [];
    const isServing = (site: string): boolean | undefined => this.#serving.get(site) && this.#phase === 'serving';
    const calls = { pipeline, maxMessageBytes: limits.messageBytes, ignoreUnknownFields: http.ignoreUnknownFields };
    const { collectRestRoutes } = await import('../transport/http/rest/routes.js');
    const { restEndpoints } = await import('../transport/http/rest/endpoints.js');
    const rest = collectRestRoutes(sites.values(), routes);
    for (const problem of rest.problems) log.warn(problem);
    this.#http = await HttpListener.open({
      ...http,
      port: port ?? http.port,
      pipeline,
      log,
      endpoints: [
        ...probeEndpoints({ pipeline, isServing, metrics }),
        ...connectEndpoints(calls),
        ...routeEndpoints([...routes, ...documents], calls),
      ],
      findRest: restEndpoints(rest, { ...calls, tenantQueries: listTenantQueries(config.resolvers) }),
      tenantPrefixes: listTenantPrefixes(config.resolvers),
      localPagesOnly: auth.mode === 'none' && !auth.allowNoneBeyondLoopback,
      requestTimeoutMs: Math.ceil(http.requestTimeoutSeconds * 1000),
      maxCallsPerConnection: limits.callsPerConnection,
      logEveryCall: config.log.level === 'debug',
    });
    this.httpAddress = this.#http.address;
  }
}
