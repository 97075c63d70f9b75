import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Caller, type CallOptions, type Outcome } from './caller.js';
import type { Deployment } from './deployment.js';
import { getTenantId, type Ledger } from './ledger.js';
import { Random } from './random.js';
import { ENTRIES, UNDONE } from './sites/default/contract.js';
import { Tally } from './tally.js';
import { waitFor } from './wait.js';

/** A read or a stream is held to this many of the latest writes, so that a long run does not slow down. */
const RECENT = 100;
const MIX = ['create', 'create', 'create', 'update', 'update', 'read', 'read', 'pry', 'list', 'stream'] as const;

export interface Pace {
  readonly workersPerTenant: number;
  readonly pauseMs: readonly [least: number, most: number];
  readonly mix: readonly (typeof MIX)[number][];
}

/** Half of the calls are writes. */
const GENTLE: Pace = { workersPerTenant: 2, pauseMs: [20, 120], mix: MIX };
/** A fifth of the calls are writes. */
export const FULL_SPEED: Pace = { workersPerTenant: 4, pauseMs: [0, 2], mix: [...MIX, ...Array(15).fill('read')] };

/** Callers that go through the balancer, each with one call at a time and a pause between. One has the deleted keys. */
export class Load {
  /** Calls by method, by host, and under `ok`, `failed` and `repeated`; acknowledged writes by customer. */
  readonly tally = new Tally();
  /** Every host has been seen to run this edition of the rules, so none may go back behind it. */
  edition = 0;
  readonly #caller: Caller;
  readonly #tenants: string[];
  readonly #workers: Promise<void>[];
  #state: 'running' | 'resting' | 'stopped' = 'running';
  #busy = 0;
  #lastFailure = 'none';

  constructor(
    private readonly deployment: Deployment,
    private readonly ledger: Ledger,
    seed: number,
    private readonly pace = GENTLE,
  ) {
    this.#caller = new Caller(deployment.balancer.address, deployment.keys, ledger);
    this.#tenants = [...deployment.keys.keys()];
    this.#workers = this.#tenants.flatMap((id) =>
      Array.from({ length: pace.workersPerTenant }, (_, n) => {
        const random = new Random(seed, `${id} ${n}`);
        return this.#work(random, pace.pauseMs, () => this.#step(ledger.holder(id), random));
      }),
    );
    const random = new Random(seed, 'deleted');
    this.#workers.push(
      this.#work(random, [100, 700], async () => {
        const former = random.pick(ledger.deleted.slice(-2));
        if (former) await this.tryFormerKey(former);
      }),
    );
  }

  /** Those who have the tenants' ids now. */
  get customers(): string[] {
    return this.#tenants.map((id) => this.ledger.holder(id));
  }

  /** Calls every method with a deleted customer's key, aiming at the newest row of the one who has the id now. */
  async tryFormerKey(former: string, caller = this.#caller): Promise<void> {
    const { ledger } = this;
    const { id = randomUUID() } = ledger.acknowledged(ledger.holder(getTenantId(former))).at(-1) ?? {};
    const calls = Object.keys(ENTRIES.methods).map(async (method) => {
      const mark = ['create', 'update'].includes(method) ? ledger.begin(former) : undefined;
      await caller.call(former, method, { id, owner: former, mark }, { idempotencyKey: mark, deadlineMs: 2000 });
      this.tally.add('deleted key');
    });
    await Promise.all(calls);
  }

  /** Checks that a stream of all of the customer's rows has every write that has been acknowledged. */
  readAll(customer: string): Promise<void> {
    const due = [...this.ledger.acknowledged(customer)];
    return waitFor(async () => {
      const { failure, replies } = await this.#call(customer, 'stream', {}, { deadlineMs: 10_000 });
      if (!failure) this.ledger.checkSeen('stream', due, replies);
      return failure ? [`the rows of ${customer} (${failure})`] : [];
    });
  }

  /** Resolves once each of these has counted further: by default every tenant and every host. */
  progress(names = [...this.customers, ...this.deployment.hosts.map(({ name }) => name)]): Promise<void> {
    const before = new Tally(this.tally);
    return waitFor(() => {
      const stuck = names.filter((name) => this.tally.of(name) === before.of(name));
      return stuck.length === 0 ? [] : [`progress of ${stuck.join(', ')} (last failure: ${this.#lastFailure})`];
    });
  }

  /** Runs `work` while no call is under way. */
  async atRest<T>(work: () => Promise<T>): Promise<T> {
    this.#state = 'resting';
    await waitFor(() => (this.#busy === 0 ? [] : [`the end of ${this.#busy} calls`]));
    const result = await work();
    this.#state = 'running';
    return result;
  }

  async stop(): Promise<void> {
    this.#state = 'stopped';
    await Promise.all(this.#workers);
    this.#caller.close();
  }

  async #work(random: Random, pauseMs: readonly [number, number], step: () => Promise<void>): Promise<void> {
    while (this.#state !== 'stopped') {
      if (this.#state === 'running') {
        this.#busy++;
        await step().catch((error) => this.ledger.problems.add(`broken: ${error.stack}`));
        this.#busy--;
      }
      await sleep(random.between(...pauseMs));
    }
  }

  async #step(tenant: string, random: Random): Promise<void> {
    const known = this.ledger.acknowledged(tenant).slice(-RECENT);
    const kind = known.length === 0 ? 'create' : random.pick(this.pace.mix);
    // Short deadlines end calls at every stage, a commit's too.
    const deadlineMs = random.next() < 0.1 ? random.between(1, 15) : 2000;
    // Among the newest, so that a tenant's workers meet on one row.
    const { id } = random.pick(known.slice(-4)) ?? {};
    if (kind === 'create' && random.next() < 0.1) return this.#undo(tenant);
    if (kind === 'create' || kind === 'update') {
      const mark = this.ledger.begin(tenant);
      return this.#write(tenant, kind, { id, owner: tenant, mark }, { deadlineMs, repeats: random.next() < 0.2 });
    }
    if (kind === 'pry') {
      const theirs = this.ledger.acknowledged(random.pick(this.customers.filter((other) => other !== tenant))).at(-1);
      if (theirs) await this.#call(tenant, 'read', { id: theirs.id }, { deadlineMs });
      return;
    }
    const [from] = known.map((write) => write.id).sort();
    const due = { read: known.filter((write) => write.id === id), stream: known, list: [] }[kind];
    const walksAway = kind === 'stream' && random.next() < 0.3;
    const { failure, replies } = await this.#call(tenant, kind, { id, from }, { deadlineMs, walksAway });
    if (!failure && !walksAway) this.ledger.checkSeen(kind, due, replies);
  }

  /** A write that publishes its event and is then rolled back. */
  async #undo(tenant: string): Promise<void> {
    const request = { owner: tenant, mark: this.ledger.begin(tenant), isUndone: true };
    const { failure } = await this.#caller.call(tenant, 'create', request, { deadlineMs: 2000 });
    if (failure?.includes(UNDONE)) this.tally.add('undone');
  }

  /** Tries until it is acknowledged. One that `repeats` is then sent again, as if the reply had been lost. */
  async #write(tenant: string, method: string, request, { deadlineMs, repeats }): Promise<void> {
    const send = (ms = 10_000) => this.#call(tenant, method, request, { idempotencyKey: request.mark, deadlineMs: ms });
    for (let outcome = await send(deadlineMs); outcome.failure; outcome = await send()) {
      if (this.#state === 'stopped' || this.ledger.mayBeRefused(tenant)) return;
      await sleep(100);
    }
    this.tally.add(tenant);
    if (repeats && !(await send()).failure) this.tally.add('repeated');
  }

  async #call(tenant: string, method: string, request: object, options: CallOptions): Promise<Outcome> {
    const { edition } = this;
    const outcome = await this.#caller.call(tenant, method, request, options);
    if (outcome.failure) this.#lastFailure = `${tenant} got ${outcome.failure}`;
    for (const name of outcome.failure ? ['failed'] : ['ok', method]) this.tally.add(name);
    for (const reply of outcome.replies.slice(0, 1)) {
      this.tally.add(reply.host);
      if (reply.edition < edition) this.ledger.problems.add(`outdated: host ${reply.host} ran superseded rules`);
    }
    return outcome;
  }
}
