import type { Pipeline } from '../call/pipeline.js';
import { Clock } from '../core/clock.js';
import { explain, misuse } from '../core/errors.js';
import { Ids } from '../core/ids.js';
import type { Contribution } from '../core/key.js';
import { createLogger } from '../core/log.js';
import type { SqlEvent } from '../data/session.js';
import { DEFAULT_CONFIG_FILE } from '../host/config.js';
import { type Host, OpenHost } from '../host/host.js';
import { DEFAULT_SITE, type Site } from '../site/define-site.js';
import type { NewTenant } from '../tenant/placement.js';
import { applicationConfig, withoutDeploymentVariables } from './config.js';
import { createDatabase } from './databases.js';
import { countingIds, fixedClock, type TestClock } from './fixed.js';
import { openTestGate } from './gate.js';
import { ownServer } from './own-server.js';
import { type TestTenant, testTenant } from './test-tenant.js';

export interface TestHostOptions {
  /** The path of a config file, or the same keys as an object. `polysite.yaml` when `sites` is left out too. */
  readonly config?: string | Readonly<Record<string, unknown>>;
  /** Hosted besides those in the config's folders. */
  readonly sites?: readonly Site[];
  /** Entries such as `Pricing.replace(...)`, applied over every site that has their keys. */
  readonly overrides?: readonly Contribution[];
  /** Where the clock stands. The start of 2026 in UTC when left out. */
  readonly now?: Date | string;
  /** The URL of a PostgreSQL to make the throw-away database on. `POLYSITE_TEST_DATABASE_URL` when left out. */
  readonly databaseUrl?: string;
}

export type TestTenantOptions = Partial<Pick<NewTenant, 'id' | 'site' | 'placement' | 'settings' | 'flags' | 'plan'>>;

export interface LogLine {
  readonly level: string;
  readonly msg?: string;
  readonly [field: string]: unknown;
}

export interface TestHost {
  /** The ids of the hosted sites. */
  readonly sites: readonly string[];
  readonly clock: TestClock;
  /** The tenants' statements, oldest first. */
  readonly sql: SqlEvent[];
  /** The log's lines of every level, oldest first. */
  readonly logs: LogLine[];
  /** For what an operator does: suspending a tenant, rolling a flag out. */
  readonly host: Host;
  /** Creates a tenant, at the site `default` unless another is named. */
  tenant(siteOrOptions?: string | TestTenantOptions): Promise<TestTenant>;
  /** Runs the test with a new tenant of each site in turn, and then throws one error for all that failed. */
  forEachSite(test: (tenant: TestTenant) => unknown): Promise<void>;
  close(): Promise<void>;
}

/** A host with no port, on a database of its own. It takes from the config only what describes the application. */
export async function openTestHost(options: TestHostOptions = {}): Promise<TestHost> {
  const { sites, config: given = sites ? {} : DEFAULT_CONFIG_FILE, now = '2026-01-01T00:00:00Z' } = options;
  const application = applicationConfig(given);
  const [clock, ids] = [fixedClock(now), countingIds()];
  const overrides = [
    Clock.provide({ lifetime: 'host', create: () => clock }),
    Ids.provide({ lifetime: 'host', create: () => ids }),
    ...(options.overrides ?? []),
  ].flatMap(({ layers }) => layers);
  const sql: SqlEvent[] = [];
  const logs: LogLine[] = [];
  const logTo = { write: (line: string) => void logs.push(JSON.parse(line)) };

  const url = options.databaseUrl ?? (process.env.POLYSITE_TEST_DATABASE_URL || undefined);
  const database = await createDatabase(url ?? (await ownServer()), { reap: url !== undefined });
  const config = {
    ...application,
    servers: { main: { url: database.url } },
    grpc: { port: 0 },
    log: { level: 'debug' },
  };
  let host: OpenHost | undefined;
  let pipeline: Pipeline | undefined;
  let closed: Promise<void> | undefined;
  const close = async (): Promise<void> => {
    await pipeline?.drain(0);
    await host?.stop();
    await database.drop();
  };
  try {
    host = await withoutDeploymentVariables(() =>
      OpenHost.open({ config, sites, overrides, logTo, onSql: (event) => sql.push(event) }),
    );
    host.operations.fleet.createServices();
    pipeline = openTestGate(host, createLogger('debug', logTo));
  } catch (error) {
    await close();
    throw error;
  }
  const around = { pipeline, config: host.config };
  const { tenants } = host;
  let count = 0;
  const tenant: TestHost['tenant'] = async (wanted = {}) => {
    const { site = DEFAULT_SITE, ...rest } = typeof wanted === 'string' ? { site: wanted } : wanted;
    return testTenant(around, await tenants.create({ id: `${site}-${++count}`, site, ...rest }));
  };
  const siteIds = host.sites.ids;
  return {
    sites: siteIds,
    clock,
    sql,
    logs,
    host,
    tenant,
    async forEachSite(test) {
      const failures = new Map<string, unknown>();
      for (const site of siteIds)
        await tenant(site)
          .then(test)
          .catch((error) => failures.set(site, error));
      if (failures.size === 0) return;
      const lines = [...failures].map(([site, error]) => `\n  - site "${site}": ${explain(error)}`);
      throw misuse('SITES_FAILED', `The test failed at ${failures.size} of ${siteIds.length} sites:${lines.join('')}`);
    },
    close() {
      closed ??= close();
      return closed;
    },
  };
}
