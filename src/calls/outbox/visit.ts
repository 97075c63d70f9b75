import type { CallScope } from '../../core/call.js';
import type { Logger } from '../../core/logger.js';
import { OUTBOX_OWNER } from '../../data/connections/pool.js';
import type { SiteContainer } from '../../site/container.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import type { Attempt } from './attempt.js';
import type { Consumer } from './consumer.js';
import { OutboxRows } from './queries.js';
import type { Reminders, TakenReminder } from './reminders.js';
import { type Failure, playRound, type RoundPlan, type RoundResult } from './round.js';
import { keepUp } from './upkeep.js';

export interface OutboxOptions {
  readonly concurrency: number;
  readonly concurrencyPerTenant: number;
  readonly jobConcurrency: number;
  readonly attempts: number;
  readonly leaseSeconds: number;
  readonly keepHours: number;
  readonly sweepSeconds: number;
}

/** A site that has an outbox. */
export interface OutboxSite {
  readonly site: SiteContainer;
  readonly consumers: ReadonlyMap<string, Consumer>;
}

export interface Surroundings {
  readonly pipeline: Pipeline;
  readonly sites: ReadonlyMap<string, OutboxSite>;
  readonly reminders: Reminders;
  readonly options: OutboxOptions;
  readonly log: Logger;
  now(): Date;
  /** Is told why a tenant's round has failed. Returns true if its reminders are needed no more. */
  refused(tenant: string, error: unknown, reminders: readonly TakenReminder[]): Promise<boolean>;
  attempted(attempt: Attempt, failure: Failure | undefined): void;
  /** Is told of a tenant in which the sweep has found messages that are due or set aside. */
  found(call: CallScope): void;
}

export interface Visit extends Omit<RoundPlan, 'now' | 'leaseUntil' | 'keepUntil'> {
  readonly reminders: readonly TakenReminder[];
}

export interface Visited extends RoundResult {
  readonly site: OutboxSite;
  readonly incarnation: number | undefined;
  /** When the leases were set. */
  readonly at: number;
}

const HOUR_MS = 3_600_000;
/** A host that waits for a slot to run a tenant's job lets others try after this many leases. */
const JOB_PATIENCE = 10;

export function roundUp(time: number, step: number): number {
  return Math.ceil(Math.ceil(time / step) * step);
}

/** Runs the outbox's own work as the tenant, so that it waits while the tenant is suspended, and follows a move. */
export function enterOutbox<T>(
  { pipeline, options }: Surroundings,
  tenant: string,
  work: (call: CallScope) => Promise<T>,
): Promise<T> {
  const controller = new AbortController();
  const timer = setTimeout(() => controller.abort(), Math.max(options.leaseSeconds, 10) * 1000);
  const background = { owner: OUTBOX_OWNER, headers: {} };
  return pipeline
    .runAs(tenant, (call) => work(call as CallScope), {
      name: 'outbox',
      behaviors: false,
      background,
      signal: controller.signal,
    })
    .finally(() => clearTimeout(timer));
}

/** Plays a round at a tenant's outbox, and leaves reminders of what is due later. Undefined if its site has no outbox. */
export async function visitOutbox(around: Surroundings, call: CallScope, visit: Visit): Promise<Visited | undefined> {
  const site = around.sites.get(call.site);
  if (!site) return undefined;
  const [leaseMs, keepMs] = [around.options.leaseSeconds * 1000, around.options.keepHours * HOUR_MS];
  const since = visit.reminders.reduce((first, { due, upkeep }) => (upkeep ? Math.min(first, due) : first), Infinity);
  const rows = new OutboxRows(call);
  const { at, upkeepTimes, result } = await rows.exclusively(async () => {
    const now = around.now();
    const at = now.getTime();
    const keepUntil = new Date(roundUp(at + keepMs, Math.min(HOUR_MS, keepMs)));
    const times = since === Infinity ? [] : await keepUp(call, rows, site.site, new Date(since || at), now);
    const result = await playRound(rows, { ...visit, now, leaseUntil: new Date(at + leaseMs), keepUntil });
    return { at, result, upkeepTimes: result.hasDelivered ? [...times, keepUntil] : times };
  });
  const remind = (due: number, upkeep = false): void =>
    around.reminders.add({ tenant: call.tenant, site: call.site, due, upkeep });
  // The ends of leases are rounded, so that a busy tenant needs few reminders.
  const remindOfLease = (end: number): void => remind(roundUp(end, leaseMs / 3));
  for (const time of upkeepTimes) remind(time.getTime(), true);
  if (result.hasMore || result.claims.length + result.unsettled.length + visit.renewed.length > 0)
    remindOfLease(at + leaseMs);
  else if (result.hasWaitingJob) remindOfLease(at + JOB_PATIENCE * leaseMs);
  if (result.next) (result.next.lease ? remindOfLease : remind)(result.next.dueAt.getTime());
  return { ...result, site, incarnation: call.binding.incarnation, at };
}
