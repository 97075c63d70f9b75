import { Counter, Gauge, Histogram, Registry, register } from 'prom-client';
import { type CallScope, isJob } from '../../../core/call.js';
import type { Server } from '../../../data/connections/server.js';
import type { Session } from '../../../data/connections/session.js';
import type { Outbox } from '../../outbox/outbox.js';
import { LIMIT_NAMES } from '../quota/limits.js';
import { QUOTA_EXCEEDED } from '../quota/quotas.js';
import { OutboxMetrics } from './outbox-metrics.js';
import type { CallStatus } from './outcome.js';

export interface MetricsOptions {
  /** How many tenants are named in labels. */
  readonly maxTenants: number;
  readonly servers: ReadonlyMap<string, Server>;
  cacheBytes(): number;
}

/** These cannot clash with a tenant's id, which has no parentheses. */
const OTHER = '(other)';
const NONE = '(none)';
const BUCKETS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10];
const WHO = ['site', 'tenant'];

/** One host's Prometheus metrics. No label takes its value from a request. */
export class Metrics {
  readonly #registry = new Registry();
  readonly #named = new Set<string>();
  readonly #calls = this.#counter('calls_total', 'Calls that have ended.', ['method', 'code']);
  readonly #seconds = this.#counter('call_seconds_total', 'Time spent in calls.');
  readonly #statements = this.#counter('sql_statements_total', 'Statements that calls have sent.');
  readonly #reads = this.#counter('cache_reads_total', 'Reads that the cache was asked for.', ['result']);
  readonly #refusals = this.#counter('quota_refusals_total', 'Calls that were over a quota.', ['quota']);
  readonly #running = new Gauge(this.#about('calls_running', 'Calls that are running.', WHO));
  readonly #duration = new Histogram({
    ...this.#about('call_duration_seconds', 'How long calls took.', ['site', 'method']),
    buckets: BUCKETS,
  });
  readonly #cacheBytes = new Gauge(this.#about('cache_bytes', 'The size of the cached results.', []));
  readonly #connections = new Gauge(
    this.#about('connections', "The tenants' database connections.", ['server', 'state']),
  );
  #outbox: OutboxMetrics | undefined;

  constructor(private readonly options: MetricsOptions) {}

  watchOutbox(outbox: Outbox, sites: ReadonlySet<string>): void {
    this.#outbox = new OutboxMetrics(outbox, sites, this.#registry, (tenant) => this.#labelTenant(tenant));
    outbox.watchers.push(this.#outbox);
  }

  /** Returns a function to invoke when the call ends. */
  begin(call: CallScope, session: Session | undefined): (outcome: CallStatus) => void {
    const who = { site: call.site, tenant: call.hasTenant ? this.#labelTenant(call.tenant) : NONE };
    // All jobs share one label, because their names are unbounded.
    const method = isJob(call) ? 'job' : call.method;
    const started = performance.now();
    this.#running.inc(who);
    return ({ code, error }) => {
      const seconds = (performance.now() - started) / 1000;
      this.#running.dec(who);
      this.#calls.inc({ ...who, method, code });
      this.#seconds.inc(who, seconds);
      this.#duration.observe({ site: who.site, method }, seconds);
      if (session?.statements) this.#statements.inc(who, session.statements);
      if (session?.cache?.hits) this.#reads.inc({ ...who, result: 'hit' }, session.cache.hits);
      if (session?.cache?.misses) this.#reads.inc({ ...who, result: 'miss' }, session.cache.misses);
      const isRefused = error?.reason === QUOTA_EXCEEDED && !error.metadata.remote;
      const quota = isRefused && LIMIT_NAMES.find((name) => name === error.metadata.quota);
      if (quota) this.#refusals.inc({ ...who, quota });
    };
  }

  /** The application's own metrics, in prom-client's global registry, follow the host's. */
  async text(): Promise<string> {
    await this.#outbox?.refresh();
    this.#cacheBytes.set(this.options.cacheBytes());
    for (const [server, { pool }] of this.options.servers) {
      const { open, leased } = pool.stats;
      this.#connections.set({ server, state: 'used' }, leased);
      this.#connections.set({ server, state: 'idle' }, open - leased);
    }
    return (await this.#registry.metrics()) + (await register.metrics());
  }

  #labelTenant(tenant: string): string {
    if (this.#named.size < this.options.maxTenants) this.#named.add(tenant);
    return this.#named.has(tenant) ? tenant : OTHER;
  }

  #about(
    name: string,
    help: string,
    labelNames: string[],
  ): { name: string; help: string; labelNames: string[]; registers: Registry[] } {
    return { name: `polysite_${name}`, help, labelNames, registers: [this.#registry] };
  }

  #counter(name: string, help: string, labels: readonly string[] = []): Counter {
    return new Counter(this.#about(name, help, [...WHO, ...labels]));
  }
}
