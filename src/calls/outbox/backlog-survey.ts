import { setTimeout as sleep } from 'node:timers/promises';
import { inParallel } from '../../core/collections.js';
import { PolysiteError } from '../../core/errors.js';
import { type Backlog, measureBacklog } from './backlog.js';
import type { Outbox } from './outbox.js';
import { OutboxRows } from './queries.js';
import { enterOutbox } from './visit.js';

export interface TenantBacklog extends Backlog {
  readonly tenant: string;
  readonly site: string;
}

/** How many tenants are measured, however often the survey is read. */
const [PER_SECOND, AT_ONCE] = [4, 200];
/** A reader waits no longer, so that a database which hangs does not fail the scrape. */
const WAIT_MS = 2000;
/** After any other error the tenant is suspended, gone or at another host's site, and is forgotten. */
const PASSING = ['UNAVAILABLE', 'CANCELLED', 'DEADLINE_EXCEEDED', 'RESOURCE_EXHAUSTED'];

/** Keeps the backlogs of the tenants that are known to have messages. It asks no other tenant, and only when it is read. */
export class BacklogSurvey {
  /** In the order in which they are measured. */
  readonly #queue = new Set<string>();
  readonly #backlogs = new Map<string, TenantBacklog>();
  #allowance = AT_ONCE;
  #readAt = performance.now();

  constructor(private readonly outbox: Outbox) {}

  add(tenant: string): void {
    this.#queue.add(tenant);
  }

  /** A tenant that does not get its turn, or whose database is down, keeps its last figures. */
  async read(): Promise<TenantBacklog[]> {
    const at = performance.now();
    this.#allowance = Math.min(AT_ONCE, this.#allowance + ((at - this.#readAt) / 1000) * PER_SECOND);
    this.#readAt = at;
    const tenants = [...this.#queue].slice(0, Math.floor(this.#allowance));
    this.#allowance -= tenants.length;
    for (const tenant of tenants) this.#queue.delete(tenant);
    const measuring = inParallel(tenants, 2, (tenant) => this.#measure(tenant));
    await Promise.race([measuring, sleep(WAIT_MS, undefined, { ref: false })]);
    return [...this.#backlogs.values()];
  }

  async #measure(tenant: string): Promise<void> {
    try {
      const { around } = this.outbox;
      const backlog = await enterOutbox(around, tenant, async (call) => ({
        tenant,
        site: call.site,
        ...(await measureBacklog(new OutboxRows(call), around.now())),
      }));
      if (backlog.pending + backlog.waiting + backlog.failed === 0) return void this.#backlogs.delete(tenant);
      this.#backlogs.set(tenant, backlog);
    } catch (error) {
      if (!(error instanceof PolysiteError && PASSING.includes(error.code))) return void this.#backlogs.delete(tenant);
    }
    this.#queue.add(tenant);
  }
}
