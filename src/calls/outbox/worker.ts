import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { getOrCreate } from '../../core/collections.js';
import { PolysiteError } from '../../core/errors.js';
import { hostStopping } from '../../data/connections/pool.js';
import { type Attempt, judgeFailure, leaseLost, runAttempt } from './attempt.js';
import { isJobHandler } from './message.js';
import type { TakenReminder } from './reminders.js';
import type { Claim, Ending } from './round.js';
import { type Holder, Slots } from './slots.js';
import { enterOutbox, type Surroundings, type Visited, visitOutbox } from './visit.js';

/** This host's part in one tenant's outbox. It exists only while there is something to do. */
class Turn implements Holder {
  /** Each attempt, with the time at which its lease was last set. */
  readonly running = new Map<Attempt, number>();
  ended: Ending[] = [];
  reminders: TakenReminder[] = [];
  isWanted = false;
  isPlaying = false;
  failures = 0;
  slots = 0;
  jobs = 0;
  spareJobs = 0;
  constructor(readonly tenant: string) {}
}

const MAX_ROUNDS = 8;
/** A round that takes longer gives up its place and its slots, so that a stalled database holds up only its own tenants. */
const STALLED_MS = 500;
const MAX_FAILURES = 5;
const RETRY_MS = 500;

/** Runs the messages of the tenants that it is woken for. They take turns, each with a share of the slots. */
export class Worker {
  readonly #turns = new Map<string, Turn>();
  /** In the order in which they get their next round. */
  readonly #queue = new Set<Turn>();
  /** The endings that could not be recorded, by tenant. They go with its next round, whenever that is. */
  readonly #unrecorded = new Map<string, Ending[]>();
  readonly #slots: Slots;
  #rounds = 0;
  #isStopping = false;
  readonly #onIdle: (() => void)[] = [];

  constructor(private readonly around: Surroundings) {
    this.#slots = new Slots(around.options, (tenant, hand) => this.#want(tenant, hand));
  }

  /** How many tenants are waiting for a round. */
  get backlog(): number {
    return this.#queue.size;
  }

  wake(tenant: string, reminder?: TakenReminder): void {
    this.#want(tenant, (turn) => reminder && turn.reminders.push(reminder));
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

  #want(tenant: string, prepare: (turn: Turn) => void): void {
    if (this.#isStopping) return;
    const turn = getOrCreate(this.#turns, tenant, () => new Turn(tenant));
    turn.isWanted = true;
    prepare(turn);
    this.#request(turn);
  }

  #listAging({ running }: Turn): Attempt[] {
    if (running.size === 0) return [];
    const old = this.around.now().getTime() - (this.around.options.leaseSeconds * 1000) / 3;
    return [...running].flatMap(([attempt, since]) => (since <= old ? attempt : []));
  }

  #request(turn: Turn): void {
    if (!turn.isPlaying) this.#queue.add(turn);
    this.#play();
  }

  #play(): void {
    for (const turn of this.#queue) {
      const room = this.#isStopping ? 0 : this.#slots.countRoom(turn, this.#turns.size);
      // A lease is renewed however many rounds are under way.
      const isUrgent = this.#listAging(turn).length > 0;
      const mustReport = isUrgent || turn.ended.length > 0;
      if (!isUrgent && (this.#rounds >= MAX_ROUNDS || (room === 0 && !mustReport && !this.#isStopping))) continue;
      this.#queue.delete(turn);
      if (mustReport || room > 0) void this.#takeTurn(turn, room);
      else this.#rest(turn);
    }
  }

  #rest(turn: Turn): void {
    if (turn.running.size > 0) return;
    this.#turns.delete(turn.tenant);
    if (this.#turns.size === 0) for (const resolve of this.#onIdle.splice(0)) resolve();
  }

  async #takeTurn(turn: Turn, room: number): Promise<void> {
    const { reminders, spareJobs } = turn;
    const ended = [...(this.#unrecorded.get(turn.tenant) ?? []), ...turn.ended];
    this.#unrecorded.delete(turn.tenant);
    Object.assign(turn, { ended: [], reminders: [], isWanted: false, isPlaying: true });
    try {
      await this.#playRound(turn, room, ended, reminders);
      this.around.reminders.finish(reminders);
      turn.failures = 0;
    } catch (error) {
      if (await this.around.refused(turn.tenant, error, reminders)) this.around.reminders.finish(reminders);
      else if (ended.length > 0) this.#unrecorded.set(turn.tenant, ended);
      // After the last try the reminders come back by themselves, and so do the messages once their leases have ended.
      const isPassing = error instanceof PolysiteError && ['ABORTED', 'UNAVAILABLE', 'CANCELLED'].includes(error.code);
      if (isPassing && ++turn.failures < (this.#isStopping ? 2 : MAX_FAILURES)) {
        turn.ended.push(...(this.#unrecorded.get(turn.tenant)?.splice(0) ?? []));
        turn.reminders.push(...reminders);
        turn.isWanted = true;
      }
      this.#play();
      if (turn.isWanted || turn.running.size > 0) await sleep(RETRY_MS);
    }
    this.#slots.releaseSpares(turn, spareJobs);
    turn.isPlaying = false;
    if (turn.isWanted || turn.ended.length > 0) this.#queue.add(turn);
    else this.#rest(turn);
    this.#play();
  }

  async #playRound(
    turn: Turn,
    room: number,
    ended: readonly Ending[],
    reminders: readonly TakenReminder[],
  ): Promise<void> {
    const aging = this.#listAging(turn);
    let [isCounted, jobs] = [true, 0];
    this.#rounds++;
    this.#slots.add(turn, room);
    const giveBack = (): void => {
      if (!isCounted) return;
      isCounted = false;
      this.#rounds--;
      this.#slots.add(turn, -room);
    };
    const stalled = setTimeout(() => {
      giveBack();
      this.#play();
    }, STALLED_MS);
    try {
      const visited = await enterOutbox(this.around, turn.tenant, (call) =>
        visitOutbox(this.around, call, {
          ...{ ended, reminders, renewed: aging.map(({ claim }) => claim) },
          countRoom: () => (isCounted || this.#isStopping ? room : this.#slots.countRoom(turn, this.#turns.size)),
          takeForJob: () => this.#slots.takeForJob(turn) && ++jobs > 0,
        }),
      );
      if (!visited) return;
      jobs = 0;
      for (const attempt of aging) {
        if (turn.running.has(attempt)) turn.running.set(attempt, visited.at);
        if (visited.lost.includes(attempt.claim)) attempt.controller.abort(leaseLost());
      }
      turn.ended.push(...visited.unsettled);
      turn.isWanted ||= visited.hasMore;
      for (const claim of visited.claims) void this.#attempt(turn, claim, visited);
    } finally {
      clearTimeout(stalled);
      giveBack();
      for (; jobs > 0; jobs--) this.#slots.releaseJob(turn);
    }
  }

  async #attempt(turn: Turn, claim: Claim, { site: { site, consumers }, incarnation, at }: Visited): Promise<void> {
    const consumer = consumers.get(claim.handler);
    const [maxAttempts, controller] = [consumer?.attempts ?? this.around.options.attempts, new AbortController()];
    const attempt = { tenant: turn.tenant, incarnation, site: site.id, claim, consumer, maxAttempts, controller };
    turn.running.set(attempt, at);
    this.#slots.add(turn, 1);
    if (this.#isStopping) controller.abort(hostStopping());
    const ending = await runAttempt(this.around.pipeline, attempt).then(
      (isRecorded): Ending => ({ claim, isUnrecorded: !isRecorded }),
      (error): Ending => ({ claim, failure: judgeFailure(error, attempt, this.around.now()) }),
    );
    this.around.attempted(attempt, ending.failure);
    turn.running.delete(attempt);
    turn.ended.push(ending);
    this.#slots.add(turn, -1);
    if (isJobHandler(claim.handler)) this.#slots.releaseJob(turn);
    if (turn.ended.length > 1) return;
    // Attempts that end in the same turn of the event loop share a round.
    await nextTurn();
    if (turn.ended.length > 0) this.#request(turn);
  }
}
