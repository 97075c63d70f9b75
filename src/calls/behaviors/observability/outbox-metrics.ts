import { Counter, Gauge, type Registry } from 'prom-client';
import type { Attempt } from '../../outbox/attempt.js';
import { BacklogSurvey } from '../../outbox/backlog-survey.js';
import type { Outbox, OutboxWatcher } from '../../outbox/outbox.js';
import type { Failure } from '../../outbox/round.js';

/** The metrics of events and jobs, at the sites that list `observability()`. */
export class OutboxMetrics implements OutboxWatcher {
  readonly #survey: BacklogSurvey;
  readonly #attempts: Counter;
  readonly #messages: Gauge;
  readonly #overdue: Gauge;

  constructor(
    outbox: Outbox,
    private readonly sites: ReadonlySet<string>,
    registry: Registry,
    private readonly labelTenant: (tenant: string) => string,
  ) {
    const about = (name: string, help: string, ...labels: string[]) => ({
      name: `polysite_outbox_${name}`,
      help,
      labelNames: ['site', 'tenant', ...labels],
      registers: [registry],
    });
    this.#survey = new BacklogSurvey(outbox);
    this.#attempts = new Counter(about('attempts_total', 'Attempts at events and jobs.', 'handler', 'result'));
    this.#messages = new Gauge(about('messages', 'Events and jobs that have not been delivered.', 'state'));
    this.#overdue = new Gauge(about('oldest_due_seconds', 'How long the oldest message has been due.'));
  }

  found({ tenant, site }: { readonly tenant: string; readonly site: string }): void {
    if (this.sites.has(site)) this.#survey.add(tenant);
  }

  posted(call: { readonly tenant: string; readonly site: string }): void {
    this.found(call);
  }

  attempted(attempt: Attempt, failure: Failure | undefined): void {
    const { site, tenant, consumer } = attempt;
    this.found(attempt);
    if (!this.sites.has(site) || failure?.isExcused) return;
    const result = failure ? (failure.retryAt ? 'failed' : 'set_aside') : 'delivered';
    // The name in a row is stored text, and so has no bound.
    this.#attempts.inc({ site, tenant: this.labelTenant(tenant), handler: consumer?.name ?? '(unknown)', result });
  }

  async refresh(): Promise<void> {
    const backlogs = (await this.#survey.read()).map((each) => ({ ...each, tenant: this.labelTenant(each.tenant) }));
    this.#messages.reset();
    this.#overdue.reset();
    for (const { site, tenant, ...counts } of backlogs)
      for (const state of ['pending', 'waiting', 'failed'] as const)
        this.#messages.inc({ site, tenant, state }, counts[state]);
    // Tenants that share the label `(other)` show their oldest, which is set last.
    for (const { site, tenant, overdueMs } of backlogs.sort((a, b) => a.overdueMs - b.overdueMs))
      this.#overdue.set({ site, tenant }, overdueMs / 1000);
  }
}
