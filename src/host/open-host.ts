import { context, ROOT_CONTEXT } from '@opentelemetry/api';
import type { ApiKeyStore } from '../calls/auth/api-keys.js';
import type { CredentialSource } from '../calls/auth/credential.js';
import type { Pipeline } from '../calls/pipeline/pipeline.js';
import type { Call } from '../core/call.js';
import { misuse } from '../core/errors.js';
import type { Logger } from '../core/logger.js';
import type { Events } from '../tenancy/control/audit.js';
import { DriftGuard } from '../tenancy/tenants/drift-guard.js';
import { FleetMigrations, type Migrations } from '../tenancy/tenants/fleet-migrations.js';
import type { MigrationTarget } from '../tenancy/tenants/fleet-survey.js';
import type { Operations, Within } from '../tenancy/tenants/lifecycle.js';
import { Readiness } from '../tenancy/tenants/readiness.js';
import { withSearchPath } from '../tenancy/tenants/search-path.js';
import type { BehaviorServices } from './behavior-services.js';
import type { Config } from './config/schema.js';
import type { Databases } from './databases.js';
import { openGate } from './gate.js';
import type { CrossQueryOptions, EachOptions, Host, HostOptions, ListenOptions, TenantOutcome } from './host.js';
import { Listeners } from './listeners.js';
import { activeTenants, queryAcrossTenants, runAll } from './many-tenants.js';
import { NO_AUDIT, NO_CONTROL, NO_SWITCHES, noDatabase, refusing } from './no-database.js';
import { closeParts, type HostParts, openParts } from './parts.js';
import { watchSites } from './site-health.js';
import { createFlagsApi, createSitesApi, type Flags, type Sites } from './switchboard.js';
import { createTenantsApi, type Tenants } from './tenants.js';

/** Checks the config and the sites, and opens the control database. It serves nothing until `listen`. */
export function openHost(options: HostOptions = {}): Promise<Host> {
  return OpenHost.open(options);
}

export class OpenHost implements Host {
  readonly dataDir: string;
  readonly sites: Sites;
  readonly tenants: Tenants;
  readonly keys: ApiKeyStore;
  readonly migrations: Migrations;
  readonly flags: Flags;
  readonly events: Events;
  readonly pipeline: Pipeline;
  readonly operations: Operations;
  readonly config: Config;
  /** Undefined on a host with no database. */
  readonly databases: Databases | undefined;
  readonly behaviors: BehaviorServices;
  private readonly log: Logger;
  readonly #drift: DriftGuard;
  #listeners: Listeners | undefined;
  #stopWatching: (() => void) | undefined;
  #stopped: Promise<void> | undefined;

  private constructor(
    private readonly parts: HostParts,
    credentials: readonly CredentialSource[] = [],
  ) {
    const { config, log, hosted, catalog, provisioner, resolvers, databases, behaviors } = parts;
    [this.config, this.log, this.databases, this.behaviors] = [config, log, databases, behaviors];
    const { control, switches = NO_SWITCHES, audit = NO_AUDIT } = databases ?? {};
    this.operations = {
      hosted,
      catalog,
      provisioner,
      control: control ?? NO_CONTROL,
      audit,
      staleSeconds: config.control.staleSeconds,
      enter: async (tenant, job, { proof, signal }: Partial<Within> = {}) =>
        this.pipeline.enter({ ...(await withSearchPath(this.operations, tenant)), proof }, job, signal),
      requireEntities: (tenant, entities, access) => this.#drift.requireEntities(tenant, entities, access),
      wake: ({ id, site }) => void (parts.outbox.sites.has(site) && parts.outbox.wake({ tenant: id, site })),
      dropCredentials: async (tenant) => control && this.keys.dropTenant(tenant),
      purgeModules: (tenant) => parts.modules.purgeTenant(tenant),
    };
    const { parallel } = config.migrations;
    this.#drift = new DriftGuard(this.operations, { sites: config.check.onStart, parallel, log });
    const readiness = control && new Readiness(this.operations, this.#drift, control);
    const admission = { hosted, catalog, switches, resolvers, readiness };
    const gate = openGate({ config, control, log, host: this, credentials, ...admission });
    [this.pipeline, this.keys] = [gate.pipeline, gate.keys];
    this.dataDir = config.dataDir;
    this.sites = createSitesApi(this.operations, { switches, audit }, parallel);
    this.flags = createFlagsApi(hosted, { switches, audit });
    this.tenants = createTenantsApi(this.operations, parts.modules.withTenantData);
    const refuse = refusing('Migrating');
    this.migrations = control
      ? new FleetMigrations(this.operations, config.migrations)
      : { up: refuse, down: refuse, status: refuse, plan: refuse };
    this.events = audit;
  }

  static async open(options: HostOptions): Promise<OpenHost> {
    const parts = await openParts(options);
    try {
      const host = new OpenHost(parts, [...(options.credentials ?? []), ...parts.modules.credentials]);
      await parts.outbox.open({ ...parts, pipeline: host.pipeline, control: parts.databases?.control });
      parts.behaviors.watchOutbox(parts.outbox);
      await parts.modules.start(host, parts.databases);
      return host;
    } catch (error) {
      await closeParts(parts);
      throw error;
    }
  }

  get modules(): HostParts['modules'] {
    return this.parts.modules;
  }

  get outbox(): HostParts['outbox'] {
    return this.parts.outbox;
  }

  get resolvers(): HostParts['resolvers'] {
    return this.parts.resolvers;
  }

  get httpAddress(): string | undefined {
    return this.#listeners?.httpAddress;
  }

  async forEachTenant(job: (call: Call) => unknown, options: EachOptions = {}): Promise<TenantOutcome<void>[]> {
    return runAll(this, await activeTenants(this, options), async (call) => void (await job(call)), options);
  }

  queryAcrossTenants<T>(query: (call: Call) => Promise<T>, options: CrossQueryOptions): Promise<TenantOutcome<T>[]> {
    if (!this.databases) return Promise.reject(noDatabase('A query across tenants'));
    return queryAcrossTenants(this, this.databases.audit, query, options);
  }

  readonly runAs: Host['runAs'] = (tenant, job, options) => this.pipeline.runAs(tenant, job, options);

  /** Sockets and timers keep the context that they are made in, so the caller's span would be that of all later work. */
  listen(options: ListenOptions = {}): Promise<string> {
    return context.with(ROOT_CONTEXT, () => this.#listen(options));
  }

  async #listen({ handleSignals = false, role = this.config.role, ...ports }: ListenOptions): Promise<string> {
    if (this.#listeners || this.#stopped)
      throw misuse('CANNOT_LISTEN', 'The host is listening already, or has been stopped.');
    this.operations.hosted.createServices();
    const migrating = this.config.migrations.onStart === 'migrate';
    if (migrating) this.#logTargets(await this.migrations.up());
    const { config, pipeline, log } = this;
    const { routes } = this.modules;
    const { sites } = this.operations.hosted;
    const metrics = (): ReturnType<BehaviorServices['metrics']> => this.behaviors.metrics();
    pipeline.takesSiteCalls = role !== 'work';
    const listeners = await Listeners.open({ config, pipeline, log, metrics, routes, sites }, ports);
    this.parts.modules.serving();
    const { address, httpAddress } = listeners;
    this.#listeners = listeners;
    this.#stopWatching = watchSites(
      this.sites.ids,
      this.databases ?? { servers: new Map(), switches: NO_SWITCHES },
      this.operations.catalog,
      (site, serving) => listeners.report(site, serving),
    );
    if (handleSignals) for (const signal of ['SIGTERM', 'SIGINT']) process.on(signal, () => this.#exit());
    this.log.info({ address, httpAddress, role, sites: this.sites.ids.length }, 'listening');
    if (!this.databases) return address;
    // Only for the log, so the start does not wait for it: each call checks its own tenant's tables.
    if (!migrating)
      this.migrations.status().then(
        (targets) => this.#logTargets(targets),
        () => undefined,
      );
    if (role !== 'serve') this.outbox.work();
    this.#drift.checkAll().catch(() => undefined);
    return address;
  }

  stop(): Promise<void> {
    this.#stopped ??= this.#stop();
    return this.#stopped;
  }

  #logTargets(targets: readonly MigrationTarget[]): void {
    for (const { site, server, database, schema, applied, pending, edited, error } of this.#stopped ? [] : targets) {
      const fields = { site, server, database, schema, applied, pending, edited, error };
      if (error || pending.length > 0) this.log.warn(fields, 'these tables are not served');
      else if (edited.length > 0) this.log.warn(fields, 'a migration was edited after it had been applied');
      else if (applied.length > 0) this.log.info(fields, 'migrated');
    }
  }

  async #stop(): Promise<void> {
    this.#stopWatching?.();
    this.#drift.stop();
    if (this.#listeners) this.log.info('stopping');
    const limitMs = this.config.shutdown.drainSeconds * 1000;
    await Promise.all([this.outbox.stopWorking(limitMs), this.#listeners?.close() ?? this.pipeline.drain(limitMs)]);
    await closeParts(this.parts);
    if (this.#listeners) this.log.info('stopped');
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
