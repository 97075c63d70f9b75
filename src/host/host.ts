import type { ApiKeys } from '../calls/auth/api-keys.js';
import type { CredentialSource } from '../calls/auth/credential.js';
import type { JobOptions } from '../calls/pipeline/pipeline.js';
import type { Call } from '../core/call.js';
import type { LogDestination } from '../core/log.js';
import type { Registration } from '../core/registration.js';
import type { SqlEvent } from '../data/connections/session.js';
import type { Site } from '../site/define-site.js';
import type { Events } from '../tenancy/control/audit.js';
import type { Migrations } from '../tenancy/tenants/fleet-migrations.js';
import type { Flags, Sites } from './switchboard.js';
import type { Tenants } from './tenants.js';

export interface HostOptions {
  /** The path of a config file, or the same keys as an object. `polysite.yaml` when left out. */
  readonly config?: string | Readonly<Record<string, unknown>>;
  /** Hosted besides those in the config's folders. */
  readonly sites?: readonly Site[];
  /** @internal Applied to every site, over its own registrations. */
  readonly overrides?: readonly Registration[];
  /** @internal These sources are tried before those of the config. */
  readonly credentials?: readonly CredentialSource[];
  /** Takes the log's lines in place of standard error. */
  readonly logTo?: LogDestination;
  /** Sees each of the tenants' statements, values included, before it runs. */
  readonly onSql?: (event: SqlEvent) => void;
}

export interface ListenOptions extends Ports {
  /** Stops the host on SIGTERM and SIGINT, and then ends the process. */
  readonly handleSignals?: boolean;
  /** Whether the host serves calls, works on events and jobs, or does both. The config's `role` when left out. */
  readonly role?: 'both' | 'serve' | 'work';
}

export interface Host {
  readonly sites: Sites;
  /** The absolute path of the data folder. */
  readonly dataDir: string;
  /** Such as `127.0.0.1:8080`, once the host listens, where its config has `http`. */
  readonly httpAddress: string | undefined;
  readonly tenants: Tenants;
  readonly keys: ApiKeys;
  readonly migrations: Migrations;
  readonly flags: Flags;
  readonly events: Events;
  /** Runs a job as a call of the tenant. With `{ site }` it has the site's services and settings, and no data. */
  runAs<T>(
    tenant: string | { readonly site: string },
    job: (call: Call) => T | Promise<T>,
    options?: JobOptions,
  ): Promise<T>;
  /** Runs a job as each active tenant, a few at a time. One tenant's failure is reported, and the others go on. */
  forEachTenant(job: (call: Call) => unknown, options?: EachOptions): Promise<TenantOutcome<void>[]>;
  /** Gathers what `query` reads for each active tenant. It cannot write, and is in the audit log before it runs. */
  queryAcrossTenants<T>(query: (call: Call) => Promise<T>, options: CrossQueryOptions): Promise<TenantOutcome<T>[]>;
  /** Creates the sites' services and serves gRPC, and HTTP if configured. Returns the gRPC address, such as `127.0.0.1:50051`. */
  listen(options?: ListenOptions): Promise<string>;
  /** Reports not serving, drains the calls, stops those past the limit, disposes services and closes the pools. */
  stop(): Promise<void>;
}

export interface Ports {
  /** In place of the config's `grpc.port`. 0 takes any free one. */
  readonly port?: number;
  /** In place of the config's `http.port`, where it has `http`. With `port: 0` it is 0 too when left out. */
  readonly httpPort?: number;
  /** @internal For a host that has only modules' routes. */
  readonly httpOnly?: boolean;
}

export interface EachOptions extends JobOptions {
  /** Only this site's tenants. */
  readonly site?: string;
  /** Tenants at a time. 4 when left out. */
  readonly concurrency?: number;
}

export interface CrossQueryOptions extends Omit<EachOptions, 'behaviors'> {
  /** Why, for the audit log. */
  readonly reason: string;
  /** Who wants it. The current caller, or else the account that runs the process, when left out. */
  readonly actor?: string;
}

export type TenantOutcome<T> =
  | { readonly tenant: string; readonly ok: true; readonly value: T }
  | { readonly tenant: string; readonly ok: false; readonly error: unknown };
