import { AsyncResource } from 'node:async_hooks';
import type { CallScope } from '../../core/call.js';
import { Clock } from '../../core/clock.js';
import { Coalescer } from '../../core/coalescer.js';
import { failedPrecondition, PolysiteError } from '../../core/errors.js';
import type { Logger } from '../../core/logger.js';
import type { Registration } from '../../core/registration.js';
import type { HostedSites } from '../../site/hosted-sites.js';
import type { Control } from '../../tenancy/control/control.js';
import type { Catalog } from '../../tenancy/tenants/catalog.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import type { Attempt } from './attempt.js';
import { listConsumers } from './consumer.js';
import { type Envelope, MESSAGES } from './message.js';
import { PostOffice } from './post.js';
import { AT_ONCE, NOTICE, Reminders, type TakenReminder } from './reminders.js';
import type { Failure } from './round.js';
import { listOutboxTenants, planFirings, Sweep } from './sweep.js';
import { type OutboxOptions, type OutboxSite, roundUp, type Surroundings } from './visit.js';
import { Worker } from './worker.js';

/** Metrics and the test kit see the outbox through this. It must not throw. */
export interface OutboxWatcher {
  posted?(call: CallScope, kind: 'event' | 'job', envelope: Envelope): void;
  attempted?(attempt: Attempt, failure: Failure | undefined): void;
  found?(call: CallScope): void;
}

interface HostParts {
  readonly hosted: HostedSites;
  readonly pipeline: Pipeline;
  readonly catalog: Catalog;
  readonly control: Control | undefined;
}

const MIGRATIONS = new URL('../../../migrations/outbox/', import.meta.url);
const POLL_MS = 500;
/** A change to the catalog is looked at for new schedules no more often than this. */
const PLAN_EVERY_MS = 5000;
const EXPECTED_WITHIN_MS = 10_000;
const TAKEN_AT_ONCE = 100;

/** The host's events and jobs. Unless a hosted site has one, it makes no table and runs nothing. */
export class Outbox implements PostOffice {
  readonly registrations: readonly Registration[] = [
    { key: PostOffice, mode: 'provide', lifetime: 'host', create: () => this },
  ];
  readonly watchers: OutboxWatcher[] = [];
  readonly sites: Map<string, OutboxSite> = new Map();
  /** The tenants that have messages and may not run them now, with the reminders that were taken for them. */
  readonly #held = new Map<string, readonly TakenReminder[]>();
  readonly #taker = new Coalescer(() => this.#take());
  readonly #timers = new Set<NodeJS.Timeout>();
  /** The tenants that have been given the current reminder of `expect`, which each write would otherwise look up. */
  #expected = { due: 0, tenants: new Set<string>() };
  #clock!: Clock;
  #open: (Surroundings & Pick<HostParts, 'catalog'> & { control: Control; worker: Worker }) | undefined;
  /** Set while this host works. It runs outside the call that it is used in. */
  #wake: ((tenant: string) => void) | undefined;

  constructor(
    private readonly options: OutboxOptions,
    private readonly log: Logger,
  ) {}

  async open({ hosted, pipeline, catalog, control }: HostParts): Promise<void> {
    for (const site of hosted.sites.values()) {
      const consumers = [...listConsumers(site, 'subscriber'), ...listConsumers(site, 'job-handler')];
      if (MESSAGES.getTable(site))
        this.sites.set(site.id, { site, consumers: new Map(consumers.map((each) => [each.name, each])) });
    }
    const [first] = this.sites.values();
    this.#clock = first?.site.value(Clock) as Clock;
    if (!first || !control) return;
    await control.migrate('outbox', MIGRATIONS);
    const around: Surroundings = {
      ...{
        pipeline,
        sites: this.sites,
        options: this.options,
        log: this.log,
        reminders: new Reminders(control, this.log),
      },
      now: () => this.now(),
      refused: (tenant, error, reminders) => this.#refused(tenant, error, reminders).catch(() => false),
      attempted: (attempt, failure) => this.#attempted(attempt, failure),
      found: (call) => {
        for (const watcher of this.watchers) watcher.found?.(call);
      },
    };
    this.#open = { ...around, catalog, control, worker: new Worker(around) };
  }

  get around(): Surroundings {
    if (this.#open) return this.#open;
    throw failedPrecondition('NO_DATABASE', 'Events and jobs need the control database, and this host has none.');
  }

  now(): Date {
    return this.#clock.now();
  }

  expect({ tenant, site }: Pick<CallScope, 'tenant' | 'site'>): void {
    const due = roundUp(this.now().getTime() + EXPECTED_WITHIN_MS / 2, EXPECTED_WITHIN_MS);
    if (this.#expected.due !== due) this.#expected = { due, tenants: new Set() };
    if (this.#expected.tenants.has(tenant)) return;
    this.#expected.tenants.add(tenant);
    this.#open?.reminders.add({ tenant, site, due, upkeep: false });
  }

  /** Has some host look at the tenant's messages now. */
  wake({ tenant, site }: Pick<CallScope, 'tenant' | 'site'>): void {
    this.expect({ tenant, site });
    if (this.#wake) this.#wake(tenant);
    else this.#open?.reminders.add({ tenant, site, due: AT_ONCE, upkeep: false });
  }

  posted(call: CallScope, kind: 'event' | 'job', envelopes: readonly Envelope[]): void {
    for (const watcher of this.watchers) for (const envelope of envelopes) watcher.posted?.(call, kind, envelope);
  }

  /** Starts to run messages and schedules. */
  work(): void {
    if (!this.#open) return;
    const { worker, control, catalog } = this.#open;
    const [sweep, take] = [new Sweep(this.#open, catalog), AsyncResource.bind(() => this.#taker.request())];
    let hasChanged = false;
    this.#wake = AsyncResource.bind((tenant: string) => worker.wake(tenant));
    control.onNotice(NOTICE, () => void take().catch(() => undefined));
    catalog.store.onChange(
      AsyncResource.bind(() => {
        hasChanged = true;
        this.#releaseHeld(worker);
      }),
    );
    this.#repeat(POLL_MS, take);
    this.#repeat(POLL_MS, () => sweep.step());
    this.#repeat(Math.min(POLL_MS, this.options.leaseSeconds * 100), async () => worker.renew());
    this.#repeat(PLAN_EVERY_MS, async () => {
      if (!hasChanged) return;
      hasChanged = false;
      await this.planFirings().catch(() => {
        hasChanged = true;
      });
    });
  }

  /** Leaves a reminder of each schedule's next firing. */
  async planFirings(): Promise<void> {
    if (!this.#open) return;
    planFirings(this.#open, await listOutboxTenants(this.#open, this.#open.catalog));
    await this.#open.reminders.flush();
  }

  /** Runs all that is due, and all that this causes, on a host that does not work by itself. */
  async runPending(): Promise<void> {
    if (!this.#open) return;
    const { reminders, worker } = this.#open;
    this.#releaseHeld(worker);
    do {
      await worker.untilIdle();
      await reminders.flush();
    } while ((await this.#takeSome()) > 0);
  }

  /** Lets the running messages finish, for at most `limitMs`. */
  async stopWorking(limitMs: number): Promise<void> {
    this.#wake = undefined;
    await this.#open?.worker.stop(limitMs);
    for (const timer of this.#timers) clearTimeout(timer);
    this.#timers.clear();
  }

  async close(): Promise<void> {
    await this.#open?.reminders.close();
  }

  /** Failures are those of the control database, which its watcher logs. */
  #repeat(everyMs: number, work: () => Promise<unknown>, firstMs = 0): void {
    const timer = setTimeout(async () => {
      await work().catch(() => undefined);
      if (this.#timers.delete(timer)) this.#repeat(everyMs, work, everyMs);
    }, firstMs).unref();
    this.#timers.add(timer);
  }

  #releaseHeld(worker: Worker): void {
    for (const [tenant, reminders] of this.#held)
      for (const each of [undefined, ...reminders]) worker.wake(tenant, each);
    this.#held.clear();
  }

  async #take(): Promise<void> {
    while (
      this.#wake &&
      (this.#open?.worker.backlog ?? 0) < TAKEN_AT_ONCE &&
      (await this.#takeSome()) === TAKEN_AT_ONCE
    );
  }

  async #takeSome(): Promise<number> {
    const now = this.now().getTime();
    const taken = await this.#open?.reminders.take(
      [...this.sites.keys()],
      now,
      now + this.options.leaseSeconds * 1000,
      TAKEN_AT_ONCE,
    );
    for (const reminder of taken ?? []) this.#open?.worker.wake(reminder.tenant, reminder);
    return taken?.length ?? 0;
  }

  async #refused(id: string, error: unknown, reminders: readonly TakenReminder[]): Promise<boolean> {
    const tenant = await this.#open?.catalog.lookUp(id);
    if (!tenant || ['deleted', 'purging'].includes(tenant.status)) return true;
    const reason = error instanceof PolysiteError ? error.reason : '';
    if (reason === 'SITE_NOT_HOSTED') {
      // The reminders pass to the hosts of the site that the tenant has moved to.
      for (const each of [{ due: AT_ONCE, upkeep: false }, ...reminders])
        this.#open?.reminders.add({ ...each, tenant: id, site: tenant.site });
    } else if (/^(TENANT_(SUSPENDED|ARCHIVED|MOVING|NOT_READY)|SITE_DISABLED)$/.test(reason)) this.#hold(id, reminders);
    else this.log.warn({ err: error, tenant: id }, "the tenant's messages cannot be run now");
    return false;
  }

  /** The earliest reminder of each kind stands for the others, which would pile up for as long as the tenant waits. */
  #hold(tenant: string, taken: readonly TakenReminder[]): void {
    const all = [...taken, ...(this.#held.get(tenant) ?? [])].sort((a, b) => a.due - b.due);
    const kept = [true, false].flatMap((upkeep) => all.find((each) => each.upkeep === upkeep) ?? []);
    this.#open?.reminders.finish(
      taken.filter((each) => !kept.some(({ due, upkeep }) => due === each.due && upkeep === each.upkeep)),
    );
    this.#held.set(tenant, kept);
  }

  #attempted(attempt: Attempt, failure: Failure | undefined): void {
    for (const watcher of this.watchers) watcher.attempted?.(attempt, failure);
    if (!failure || failure.isExcused) return;
    const { site, tenant, claim } = attempt;
    const fields = {
      site,
      tenant,
      handler: claim.handler,
      message: `${tenant}:${claim.id}`,
      attempt: claim.attempt,
      error: failure.message,
    };
    if (failure.retryAt) this.log.warn(fields, 'a message has failed, and will be tried again');
    else this.log.error(fields, 'a message has failed, and is set aside');
  }
}
