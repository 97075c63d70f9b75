import { Clock } from '../../core/clock.js';
import { explain, misuse } from '../../core/errors.js';
import { Ids } from '../../core/ids.js';
import type { Contribution, Registration } from '../../core/registration.js';
import type { SqlEvent } from '../../data/connections/session.js';
import type { Entity } from '../../data/model/entity.js';
import { DEFAULT_CONFIG_FILE } from '../../host/config/name.js';
import type { Host } from '../../host/host.js';
import type { SiteContainer } from '../../site/container.js';
import { DEFAULT_SITE, type Site } from '../../site/define-site.js';
import { RuleHooks, type RuleRun } from '../../site/rule-sets/stored.js';
import type { NewTenant } from '../../tenancy/tenants/placement.js';
import { applicationConfig } from './config.js';
import { countingIds, fixedClock, type TestClock } from './fixed.js';
import { checkIsolation, type IsolationOptions, type IsolationResult } from './isolation.js';
import { runPending, type TestAttempt, type TestMessage, watchPosts } from './messages.js';
import { type DeploymentOptions, type NewTestTenant, openDeployment, type TestDeployment } from './test-deployment.js';
import { type TestTenant, testTenant } from './test-tenant.js';

export interface TestHostOptions {
  /** The path of a config file, or the same keys as an object. `polysite.yaml` when `sites` is left out too. */
  readonly config?: string | Readonly<Record<string, unknown>>;
  /** Keys that go over the config's, map by map. */
  readonly configOverrides?: Readonly<Record<string, unknown>>;
  /** Hosted besides those in the config's folders. */
  readonly sites?: readonly Site[];
  /** Entries such as `Pricing.replace(...)`, applied over every site that has their keys. */
  readonly overrides?: readonly Contribution[];
  /** Where the clock stands. The start of 2026 in UTC when left out. */
  readonly now?: Date | string;
  /** The URL of a PostgreSQL to make the throw-away database on. `POLYSITE_TEST_DATABASE_URL` when left out. */
  readonly databaseUrl?: string;
}

export type TestTenantOptions = Partial<
  Pick<NewTenant, 'id' | 'site' | 'placement' | 'company' | 'searchPath' | 'settings' | 'flags' | 'plan'>
> & {
  /** At a site with a company column, the id of another company's tenant, whose tables this one adopts too. */
  readonly sharesTablesWith?: string;
};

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
  /** The runs of rule sets, oldest first. Each has a trace of its rules' outcomes, times and changes to the facts. */
  readonly ruleRuns: RuleRun[];
  /** The events whose transactions have committed, oldest first. */
  readonly published: TestMessage[];
  /** The jobs that were enqueued in transactions that have committed, oldest first. */
  readonly enqueued: TestMessage[];
  /** The host, for operator actions such as suspending a tenant. `reset` replaces it. */
  readonly host: Host;
  /** Creates a tenant, at the site `default` unless another is named. */
  tenant(siteOrOptions?: string | TestTenantOptions): Promise<TestTenant>;
  /** Runs the test with a new tenant of each site in turn, and then throws one error for all that failed. */
  forEachSite(test: (tenant: TestTenant) => unknown, options?: { readonly except?: readonly string[] }): Promise<void>;
  /** Runs the handlers, jobs and schedules that are due by the clock, and those that they cause. Throws if any has failed. */
  runPending(options?: { readonly allowFailures?: boolean }): Promise<TestAttempt[]>;
  /** Tries to reach one tenant's rows as another, at each site and in each placement. Every entity when none is listed. */
  checkIsolation(entities?: readonly Entity[], options?: IsolationOptions): Promise<IsolationResult[]>;
  /** Starts afresh, on a new database with new services. The tenants that `tenant` gave are created again. */
  reset(): Promise<void>;
  /** Stops the host and drops its databases. */
  close(): Promise<void>;
}

const START = '2026-01-01T00:00:00Z';
const MAX_CAPTURED = 100_000;
/** Of a site's id in a tenant's, which must still fit in a database's name. */
const SITE_CHARACTERS = 28;

function capture<T>(list: T[], entry: T): void {
  if (list.push(entry) > MAX_CAPTURED) list.splice(0, MAX_CAPTURED / 10);
}

function listRegistrations(overrides: readonly Contribution[]): Registration[] {
  return overrides.flatMap((entry, index) => {
    if (entry?.registrations) return entry.registrations;
    throw misuse('BAD_OVERRIDE', `Entry ${index + 1} of "overrides" is not one such as Service.replace(...).`);
  });
}

/** A host with no port, on a database of its own. It takes from the config only what describes the application. */
export async function openTestHost(options: TestHostOptions = {}): Promise<TestHost> {
  const { sites, config = sites ? {} : DEFAULT_CONFIG_FILE, configOverrides, overrides = [], now = START } = options;
  const [clock, ids] = [fixedClock(now), countingIds()];
  const start = clock.now();
  const sql: SqlEvent[] = [];
  const logs: LogLine[] = [];
  const ruleRuns: RuleRun[] = [];
  const [published, enqueued]: [TestMessage[], TestMessage[]] = [[], []];
  const spy = { wantsTrace: true, ran: (run: RuleRun) => capture(ruleRuns, run) };
  const deploymentOptions: DeploymentOptions = {
    application: applicationConfig(config, configOverrides),
    databaseUrl: options.databaseUrl ?? (process.env.POLYSITE_TEST_DATABASE_URL || undefined),
    sites,
    overrides: [
      ...listRegistrations([Clock.provide({ create: () => clock }), Ids.provide({ create: () => ids })]),
      ...listRegistrations([RuleHooks.wrap({ create: (hooks) => ({ ...hooks, watchers: [...hooks.watchers, spy] }) })]),
      ...listRegistrations(overrides),
    ],
    logTo: { write: (line) => capture(logs, JSON.parse(line)) },
    onSql: (event) => capture(sql, event),
    watcher: watchPosts((kind, message) => capture(kind === 'event' ? published : enqueued, message)),
  };
  let current = await openDeployment(deploymentOptions);
  let closed: Promise<void> | undefined;
  let resetting: Promise<unknown> = Promise.resolve();
  const lasting: NewTestTenant[] = [];
  let count = 0;

  function deployment(): TestDeployment {
    if (closed) throw misuse('HOST_CLOSED', 'The test host has been closed.');
    return current;
  }

  function toNewTenant({ site = DEFAULT_SITE, id, ...rest }: TestTenantOptions): NewTestTenant {
    const { placement, company, searchPath, sharesTablesWith, settings, flags, plan } = rest;
    id ??= `${site.toLowerCase().slice(0, SITE_CHARACTERS)}-${++count}`;
    return { id, site, placement, company, searchPath, sharesTablesWith, settings, flags, plan };
  }

  async function create(request: NewTestTenant): Promise<TestTenant> {
    return testTenant(deployment, await deployment().createTenant(request));
  }

  function sitesBut(except: readonly string[] = []): SiteContainer[] {
    const { hosted } = deployment().host.operations;
    const left = except.map((id) => hosted.site(id));
    const rest = [...hosted.sites.values()].filter((site) => !left.includes(site));
    if (rest.length === 0) throw misuse('NOTHING_CHECKED', '"except" leaves no site to test.');
    return rest;
  }

  async function reset(): Promise<void> {
    const old = current;
    await old.stop();
    clock.set(start);
    ids.restart();
    const reopen = async (): Promise<void> => {
      current = await openDeployment(deploymentOptions);
      // One by one, so that the seeders get the same ids each time.
      for (const request of lasting) await current.createTenant(request);
    };
    for (const step of await Promise.allSettled([reopen(), old.drop()]))
      if (step.status === 'rejected') throw step.reason;
    for (const list of [sql, logs, ruleRuns, published, enqueued]) list.length = 0;
  }

  return {
    sites: current.host.sites.ids,
    clock,
    sql,
    logs,
    ruleRuns,
    published,
    enqueued,
    runPending: async ({ allowFailures = false } = {}) => runPending(deployment().host.outbox, allowFailures),
    get host() {
      return deployment().host;
    },
    async tenant(wanted = {}) {
      const request = toNewTenant(typeof wanted === 'string' ? { site: wanted } : wanted);
      const tenant = await create(request);
      lasting.push(request);
      return tenant;
    },
    async forEachSite(test, { except } = {}) {
      const failures: Error[] = [];
      for (const { id: site } of sitesBut(except)) {
        await create(toNewTenant({ site }))
          .then(test)
          .catch((cause) => failures.push(new Error(`At site "${site}": ${explain(cause)}`, { cause })));
      }
      if (failures.length > 0) throw new AggregateError(failures, failures.map(({ message }) => message).join('\n'));
    },
    async checkIsolation(entities, isolation = {}) {
      const newTenant = (wanted: TestTenantOptions): Promise<TestTenant> => create(toNewTenant(wanted));
      return checkIsolation(
        { deployment: deployment(), sites: sitesBut(isolation.except), newTenant },
        entities,
        isolation,
      );
    },
    async reset() {
      deployment();
      const done = resetting.then(reset);
      resetting = done.catch(() => undefined);
      return done;
    },
    close() {
      closed ??= resetting.then(() => current.stop()).finally(() => current.drop());
      return closed;
    },
  };
}
