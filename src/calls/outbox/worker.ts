import type { CallScope } from '../../core/call.js';
import { getOrCreate } from '../../core/collections.js';
import { PolysiteError } from '../../core/errors.js';
import type { Logger } from '../../core/logger.js';
import { hostStopping, OUTBOX_OWNER } from '../../data/connections/pool.js';
import type { SiteContainer } from '../../site/container.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import { type Attempt, judgeFailure, leaseLost, runAttempt } from './attempt.js';
import type { Consumer } from './consumer.js';
import { OutboxRows } from './queries.js';
import type { Reminders, TakenReminder } from './reminders.js';
import { type Claim, type Ending, type Failure, playRound, type RoundResult } from './round.js';
import { keepUp } from './upkeep.js';

export interface OutboxOptions {
  readonly concurrency: number;
  readonly concurrencyPerTenant: number;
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
}

/** This host's part in one tenant's outbox. It exists only while there is something to do. */
class Turn {
  /** Each attempt, with the time at which its lease was last set. */
  readonly running = new Map<Attempt, number>();
  ended: Ending[] = [];
  reminders: TakenReminder[] = [];
  isWanted = false;
  isPlaying = false;
  failures = 0;
  constructor(readonly tenant: string) {}
}

const MAX_ROUNDS = 8;
const MAX_FAILURES = 5;
const RETRY_MS = 500;
const HOUR_MS = 3_600_000;

export function roundUp(time: number, step: number): number {
  return Math.ceil(Math.ceil(time / step) * step);
}

/** Runs the messages of the tenants that it is woken for. Tenants take turns, and each has a share of the slots. */
export class Worker {
  readonly #turns = new Map<string, Turn>();
  /** In the order in which they get their next round. */
  readonly #queue = new Set<Turn>();
  readonly #leaseMs: number;
  /** The slots that are running a message, or are set aside for a round under way. */
  #slots = 0;
  #rounds = 0;
  #isStopping = false;
  #onIdle: (() => void)[] = [];

  constructor(private readonly around: Surroundings) {
    this.#leaseMs = around.options.leaseSeconds * 1000;
  }

  /** How many tenants are waiting for a round. */
  get backlog(): number {
    return this.#queue.size;
  }

  wake(tenant: string, reminder?: TakenReminder): void {
    if (this.#isStopping) return;
    const turn = getOrCreate(this.#turns, tenant, () => new Turn(tenant));
    turn.isWanted = true;
    if (reminder) turn.reminders.push(reminder);
    this.#request(turn);
  }

  /** Call it several times within a lease. It renews the leases that are a third through. */
  renew(): void {
    for (const turn of this.#turns.values()) if (this.#listAging(turn).length > 0) this.#request(turn);
  }

  untilIdle(): Promise<void> {
    return this.#turns.size === 0 ? Promise.resolve() : new Promise((resolve) => this.#onIdle.push(resolve));
  }

  /** Takes no more messages, and after `limitMs` stops those that are running. Other hosts can then take them at once. */
  async stop(limitMs: number): Promise<void> {
    this.#isStopping = true;
    const timer = setTimeout(() => {
      for (const { running } of this.#turns.values())
        for (const { controller } of running.keys()) controller.abort(hostStopping());
    }, limitMs);
    this.#play();
    await this.untilIdle();
    clearTimeout(timer);
  }

  #listAging({ running }: Turn): Attempt[] {
    const old = this.around.now().getTime() - this.#leaseMs / 3;
    return [...running].flatMap(([attempt, since]) => (since <= old ? attempt : []));
  }

  #request(turn: Turn): void {
    if (turn.isPlaying) return;
    this.#queue.add(turn);
    this.#play();
  }

  #play(): void {
    const { concurrency, concurrencyPerTenant } = this.around.options;
    for (const turn of this.#queue) {
      if (this.#rounds >= MAX_ROUNDS) return;
      const free = this.#isStopping ? 0 : Math.min(concurrency - this.#slots, concurrencyPerTenant - turn.running.size);
      // The slots are shared out among the tenants that are waiting.
      const room = Math.min(free, Math.ceil(concurrency / this.#turns.size));
      const mustReport = turn.ended.length > 0 || this.#listAging(turn).length > 0;
      if (!mustReport && room <= 0 && !this.#isStopping) continue;
      this.#queue.delete(turn);
      if (mustReport || room > 0) void this.#playRound(turn, Math.max(0, room));
      else this.#rest(turn);
    }
  }

  #rest(turn: Turn): void {
    if (turn.running.size > 0) return;
    this.#turns.delete(turn.tenant);
    if (this.#turns.size === 0) for (const resolve of this.#onIdle.splice(0)) resolve();
  }

  async #playRound(turn: Turn, room: number): Promise<void> {
    const { ended, reminders, tenant } = turn;
    Object.assign(turn, { ended: [], reminders: [], isWanted: false, isPlaying: true });
    this.#rounds++;
    this.#slots += room;
    let pauseMs = 0;
    try {
      const background = { owner: OUTBOX_OWNER, headers: {} };
      const play = (call: CallScope): Promise<() => void> => this.#visit(call, turn, { ended, reminders, room });
      const start = await this.around.pipeline.runAs(tenant, play as never, {
        name: 'outbox',
        behaviors: false,
        background,
        signal: AbortSignal.timeout(this.#leaseMs),
      });
      (start as () => void)();
      this.around.reminders.finish(reminders);
      turn.failures = 0;
    } catch (error) {
      if (await this.around.refused(tenant, error, reminders)) this.around.reminders.finish(reminders);
      // After that the reminders come back by themselves, and so do the messages once their leases have ended.
      const isPassing = error instanceof PolysiteError && ['ABORTED', 'UNAVAILABLE', 'CANCELLED'].includes(error.code);
      if (isPassing && ++turn.failures < (this.#isStopping ? 2 : MAX_FAILURES)) {
        turn.ended.push(...ended);
        turn.reminders.push(...reminders);
        turn.isWanted = true;
      }
      pauseMs = turn.isWanted ? RETRY_MS : 0;
    }
    this.#rounds--;
    this.#slots -= room;
    if (pauseMs > 0) {
      this.#play();
      await new Promise((resolve) => setTimeout(resolve, pauseMs));
    }
    turn.isPlaying = false;
    if (turn.isWanted || turn.ended.length > 0) this.#queue.add(turn);
    else this.#rest(turn);
    this.#play();
  }

  /** Plays a round, and returns what starts its attempts. They must not start within this call. */
  async #visit(
    call: CallScope,
    turn: Turn,
    { ended, reminders, room }: Pick<Turn, 'ended' | 'reminders'> & { room: number },
  ): Promise<() => void> {
    const { sites, options } = this.around;
    const here = sites.get(call.site);
    if (!here) return () => undefined;
    const [now, aging, rows] = [this.around.now(), this.#listAging(turn), new OutboxRows(call)];
    const at = now.getTime();
    const keepUntil = new Date(
      roundUp(at + options.keepHours * HOUR_MS, Math.min(HOUR_MS, options.keepHours * HOUR_MS)),
    );
    const plan = {
      now,
      leaseUntil: new Date(at + this.#leaseMs),
      keepUntil,
      ended,
      renewed: aging.map(({ claim }) => claim),
      room,
    };
    const since = Math.min(...reminders.filter(({ upkeep }) => upkeep).map(({ due }) => due || at));
    const [upkeepTimes, result] = await rows.exclusively(
      async (): Promise<[Date[], RoundResult]> => [
        Number.isFinite(since) ? await keepUp(call, rows, here.site, new Date(since), now) : [],
        await playRound(rows, plan),
      ],
    );
    const remind = (due: number, upkeep = false): void =>
      this.around.reminders.add({ tenant: turn.tenant, site: call.site, due, upkeep });
    for (const time of [...upkeepTimes, ...(result.hasDelivered ? [keepUntil] : [])]) remind(time.getTime(), true);
    // These ends of leases are rounded, so that a busy tenant needs few reminders.
    if (result.hasMore || result.claims.length > 0) remind(roundUp(at + this.#leaseMs, this.#leaseMs / 3));
    if (result.next)
      remind(result.next.lease ? roundUp(result.next.dueAt.getTime(), this.#leaseMs / 3) : result.next.dueAt.getTime());
    const { incarnation } = call.binding;
    return () => {
      for (const attempt of aging) {
        if (turn.running.has(attempt)) turn.running.set(attempt, at);
        if (result.lost.includes(attempt.claim)) attempt.controller.abort(leaseLost());
      }
      turn.ended.push(...result.unsettled);
      turn.isWanted ||= result.hasMore;
      for (const claim of result.claims) void this.#attempt(turn, claim, here, incarnation, at);
    };
  }

  async #attempt(
    turn: Turn,
    claim: Claim,
    { site, consumers }: OutboxSite,
    incarnation: number | undefined,
    since: number,
  ): Promise<void> {
    const consumer = consumers.get(claim.handler);
    const maxAttempts = consumer?.attempts ?? this.around.options.attempts;
    const attempt = {
      tenant: turn.tenant,
      incarnation,
      site: site.id,
      claim,
      consumer,
      maxAttempts,
      controller: new AbortController(),
    };
    turn.running.set(attempt, since);
    this.#slots++;
    if (this.#isStopping) attempt.controller.abort(hostStopping());
    const failure = await runAttempt(this.around.pipeline, attempt).then(
      () => undefined,
      (error) => judgeFailure(error, attempt, this.around.now()),
    );
    this.around.attempted(attempt, failure);
    // Attempts that end in the same turn of the event loop share a round.
    await new Promise(setImmediate);
    turn.running.delete(attempt);
    this.#slots--;
    turn.ended.push({ claim, failure });
    if (turn.ended.length === 1)
      setImmediate(() =>
        turn.isPlaying ? this.#play() : this.#turns.get(turn.tenant) === turn && this.#request(turn),
      );
  }
}
