import { setTimeout as sleep } from 'node:timers/promises';
import { ApiKeyStore, type ApiKeys } from '../auth/api-keys.js';
import { Admission } from '../call/admission.js';
import { type JobOptions, Pipeline } from '../call/pipeline.js';
import type { Call } from '../core/call.js';
import { misuse } from '../core/errors.js';
import { createLogger, type LogDestination, type Logger } from '../core/log.js';
import type { SqlEvent } from '../data/session.js';
import { addressOf, Listener } from '../grpc/listener.js';
import type { Site } from '../site/define-site.js';
import { Catalog } from '../tenant/catalog.js';
import { Provisioner } from '../tenant/provisioner.js';
import { Readiness } from '../tenant/readiness.js';
import { type MigratedTarget, type MigrateOptions, TenantAdmin, type Tenants } from '../tenant/tenants.js';
import { DEFAULT_CONFIG_FILE, loadConfig } from './config.js';
import type { Config } from './config-schema.js';
import { type Databases, openDatabases } from './databases.js';
import { watchSites } from './site-health.js';
import { type CompiledSites, compileSites } from './sites.js';

export interface HostOptions {
  /** The path of a config file, or the same keys as an object. `polysite.yaml` when left out. */
  readonly config?: string | Readonly<Record<string, unknown>>;
  /** Hosted besides those in the config's folders. */
  readonly sites?: readonly Site[];
  /** Takes the log's lines in place of standard error. */
  readonly logTo?: LogDestination;
  /** Sees each of the tenants' statements, values included, before it runs. */
  readonly onSql?: (event: SqlEvent) => void;
}

export interface ListenOptions {
  /** In place of the config's. 0 takes any free one. */
  readonly port?: number;
  /** Stops the host on SIGTERM and SIGINT, and then ends the process. */
  readonly handleSignals?: boolean;
}

export interface Host {
  /** The ids of the hosted sites. */
  readonly sites: readonly string[];
  /** The absolute path of the data folder. */
  readonly dataDir: string;
  readonly tenants: Tenants;
  readonly keys: ApiKeys;
  /** Applies the pending migrations of the hosted sites' tenants. A target that fails is reported, not thrown. */
  migrate(options?: MigrateOptions): Promise<MigratedTarget[]>;
  /** Runs a job as a call of the tenant. With `{ site }` it has the site's services and settings, and no data. */
  runAs<T>(
    tenant: string | { readonly site: string },
    job: (call: Call) => T | Promise<T>,
    options?: JobOptions,
  ): Promise<T>;
  /** Creates the sites' services and serves gRPC. Returns the address, such as `127.0.0.1:50051`. */
  listen(options?: ListenOptions): Promise<string>;
  /** Reports not serving, drains the calls, stops those past the limit, disposes services and closes the pools. */
  stop(): Promise<void>;
}

/** Checks the config and the sites, and opens the control database. It serves nothing until `listen`. */
export function openHost(options: HostOptions = {}): Promise<Host> {
  return OpenHost.open(options);
}

export class OpenHost implements Host {
  readonly sites: readonly string[];
  readonly dataDir: string;
  readonly tenants: TenantAdmin;
  readonly keys: ApiKeyStore;
  readonly pipeline: Pipeline;
  readonly provisioner: Provisioner;
  readonly #catalog: Catalog;
  #listener: Listener | undefined;
  #stopWatching: (() => void) | undefined;
  #stopped: Promise<void> | undefined;

  private constructor(
    private readonly config: Config,
    private readonly compiled: CompiledSites,
    readonly databases: Databases,
    private readonly log: Logger,
  ) {
    const { fleet, plans } = compiled;
    this.sites = [...fleet.sites.keys()];
    this.dataDir = config.dataDir;
    this.#catalog = new Catalog(databases.control);
    this.provisioner = new Provisioner(databases.servers, plans);
    this.tenants = new TenantAdmin(this.#catalog, fleet, this.provisioner);
    this.keys = new ApiKeyStore(databases.control);
    const admission = new Admission({
      fleet,
      catalog: this.#catalog,
      readiness: new Readiness(this.provisioner),
      keys: config.auth.mode === 'none' ? undefined : this.keys,
      headerNames: config.metadata,
    });
    this.pipeline = new Pipeline(fleet, admission, log);
  }

  static async open({ config: given = DEFAULT_CONFIG_FILE, sites, logTo, onSql }: HostOptions): Promise<OpenHost> {
    const config = loadConfig(given);
    const log = createLogger(config.log.level, logTo);
    // The sites come first, so that a fault in one is reported without a database.
    const compiled = await compileSites(config, { log, sites, onSql, server: (name) => host.provisioner.server(name) });
    const host: OpenHost = new OpenHost(config, compiled, await openDatabases(config, log), log);
    return host;
  }

  migrate(options?: MigrateOptions): Promise<MigratedTarget[]> {
    return this.tenants.migrate(options);
  }

  runAs<T>(
    tenant: string | { readonly site: string },
    job: (call: Call) => T | Promise<T>,
    options?: JobOptions,
  ): Promise<T> {
    return this.pipeline.runAs(tenant, job, options);
  }

  async listen({ port = this.config.grpc.port, handleSignals = false }: ListenOptions = {}): Promise<string> {
    if (this.#listener || this.#stopped)
      throw misuse('CANNOT_LISTEN', 'The host is listening already, or has been stopped.');
    const { grpc, limits, log } = this.config;
    this.compiled.fleet.createServices();
    const listener = new Listener({
      ...grpc,
      port,
      pipeline: this.pipeline,
      maxMessageBytes: limits.messageBytes,
      maxCallsPerConnection: limits.callsPerConnection,
      logEveryCall: log.level === 'debug',
    });
    const address = addressOf(grpc.host, await listener.bind());
    this.#listener = listener;
    this.#stopWatching = watchSites(this.sites, this.databases, this.#catalog, (site, serving) =>
      listener.report(site, serving),
    );
    if (handleSignals) for (const signal of ['SIGTERM', 'SIGINT']) process.on(signal, () => this.#exit());
    this.log.info({ address, sites: this.sites.length }, 'listening');
    return address;
  }

  stop(): Promise<void> {
    this.#stopped ??= this.#stop();
    return this.#stopped;
  }

  async #stop(): Promise<void> {
    const { noticeSeconds, drainSeconds } = this.config.shutdown;
    const drain = (): Promise<void> => this.pipeline.drain(drainSeconds * 1000);
    this.#stopWatching?.();
    if (this.#listener) {
      this.log.info('stopping');
      this.#listener.reportStopping();
      await sleep(noticeSeconds * 1000);
      await this.#listener.close(drain);
    } else await drain();
    await this.compiled.fleet.dispose((err) => this.log.error({ err }, 'a service failed to dispose'));
    await this.databases.close();
    if (this.#listener) this.log.info('stopped');
  }

  /** A second signal changes nothing: npm passes on the one that the terminal has sent already. */
  #exit(): void {
    this.stop().then(
      () => process.exit(0),
      (err) => {
        this.log.error({ err }, 'the host failed to stop');
        process.exit(1);
      },
    );
  }
}
