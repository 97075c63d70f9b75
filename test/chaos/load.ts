import { setTimeout as sleep } from 'node:timers/promises';
import { Caller, type CallOptions, type Outcome } from './caller.js';
import type { Deployment } from './deployment.js';
import type { Ledger } from './ledger.js';
import { Random } from './random.js';
import { Tally } from './tally.js';
import { waitFor } from './wait.js';

const WORKERS_PER_TENANT = 2;
const MIX = ['create', 'create', 'create', 'update', 'update', 'read', 'read', 'pry', 'list', 'stream'] as const;

/** Callers that go through the balancer, each with one call at a time and a pause between. */
export class Load {
  /** Calls by method, by host, and under `ok`, `failed` and `repeated`; acknowledged writes by tenant. */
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
  ) {
    this.#caller = new Caller(deployment.balancer.address, deployment.keys, ledger);
    this.#tenants = [...deployment.keys.keys()];
    this.#workers = this.#tenants.flatMap((tenant) =>
      Array.from({ length: WORKERS_PER_TENANT }, (_, n) => this.#work(tenant, new Random(seed, `${tenant} ${n}`))),
    );
  }

  /** Resolves once each of these has counted further: by default every tenant and every host. */
  progress(names = [...this.#tenants, ...this.deployment.hosts.map(({ name }) => name)]): Promise<void> {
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

  async #work(tenant: string, random: Random): Promise<void> {
    while (this.#state !== 'stopped') {
      if (this.#state === 'running') {
        this.#busy++;
        await this.#step(tenant, random).catch((error) => this.ledger.problems.add(`broken: ${error.stack}`));
        this.#busy--;
      }
      await sleep(random.between(20, 120));
    }
  }

  async #step(tenant: string, random: Random): Promise<void> {
    const known = this.ledger.acknowledged(tenant);
    const kind = known.length === 0 ? 'create' : random.pick(MIX);
    // Short deadlines end calls at every stage, a commit's too.
    const deadlineMs = random.next() < 0.1 ? random.between(1, 15) : 2000;
    // Among the newest, so that a tenant's workers meet on one row.
    const { id } = random.pick(known.slice(-4)) ?? {};
    if (kind === 'create' || kind === 'update') {
      const mark = this.ledger.begin(tenant);
      return this.#write(tenant, kind, { id, owner: tenant, mark }, { deadlineMs, repeats: random.next() < 0.2 });
    }
    if (kind === 'pry') {
      const theirs = this.ledger.acknowledged(random.pick(this.#tenants.filter((other) => other !== tenant))).at(-1);
      if (theirs) await this.#call(tenant, 'read', { id: theirs.id }, { deadlineMs });
      return;
    }
    const due = { read: known.filter((write) => write.id === id), stream: [...known], list: [] }[kind];
    const walksAway = kind === 'stream' && random.next() < 0.3;
    const { failure, replies } = await this.#call(tenant, kind, { id }, { deadlineMs, walksAway });
    if (!failure && !walksAway) this.ledger.checkSeen(kind, due, replies);
  }

  /** Tries until it is acknowledged. One that `repeats` is then sent again, as if the reply had been lost. */
  async #write(tenant: string, method: string, request, { deadlineMs, repeats }): Promise<void> {
    const send = (ms = 10_000) => this.#call(tenant, method, request, { idempotencyKey: request.mark, deadlineMs: ms });
    for (let outcome = await send(deadlineMs); outcome.failure; outcome = await send()) {
      if (this.#state === 'stopped') return;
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
