import type { Cancellation } from '../../core/call.js';
import { type PolysiteError, unavailable } from '../../core/errors.js';
import type { Connection } from './connection.js';

export interface PoolOptions {
  /** Real connections to the server, over all of its databases. */
  readonly max: number;
  /** How many of them one owner may hold at a time. */
  readonly maxPerOwner: number;
  readonly acquireTimeoutMs: number;
  readonly idleTimeoutMs: number;
  connect(database: string | null): Promise<Connection>;
}

export interface Lease {
  readonly connection: Connection;
  readonly database: string | null;
  readonly openedAt: number;
  idleSince: number;
  /** Undefined while it is idle. */
  holder: string | undefined;
}

interface Waiter {
  readonly owner: string;
  readonly database: string | null;
  readonly since: number;
  /** Undefined once it has been answered. */
  settle: ((outcome: Lease | Error) => void) | undefined;
}

/** The start of the owner's name for a tenant's events and jobs. Together they get a quarter of a pool, and each half of that. */
export const BACKGROUND = '~';
/** The outbox's own statements get a tenth of a pool, so that handlers cannot keep their leases from being renewed. */
export const OUTBOX_OWNER = '(outbox)';

const SWEEP_MS = 250;
const MAX_WAITERS_PER_OWNER = 10_000;
/** Switching databases needs a new connection. For this long, waiters on the same database go first. */
const PATIENCE_MS = 100;

/** One server's connection pool. Waiters are served round-robin by owner, and each owner has a limit. */
export class Pool {
  /** Least recently used first. */
  #idle: Lease[] = [];
  /** Owners, in the order of their turns. */
  readonly #queues = new Map<string, Waiter[]>();
  readonly #connected = new Set<Lease>();
  /** What each owner holds, or has a connection opening for. */
  readonly #held = new Map<string, number>();
  /** Connections that are open, opening or closing. */
  #size = 0;
  #background = 0;
  #closed = false;
  readonly #sweeper = setInterval(() => this.#sweep(), SWEEP_MS).unref();

  constructor(readonly options: PoolOptions) {}

  get stats(): { open: number; leased: number } {
    return { open: this.#size, leased: this.#connected.size - this.#idle.length };
  }

  acquire(database: string | null, owner: string, cancellation?: Cancellation): Lease | Promise<Lease> {
    if (this.#closed) return Promise.reject(hostStopping());
    for (let index = this.#hasRoom(owner) ? this.#idle.length - 1 : -1; index >= 0; index--) {
      const lease = this.#idle[index] as Lease;
      if (lease.database !== database || !lease.connection.reusable) continue;
      this.#idle.splice(index, 1);
      lease.holder = owner;
      this.#count(owner, 1);
      return lease;
    }
    return new Promise((resolve, reject) => {
      const queue = this.#queues.get(owner) ?? [];
      if (queue.length >= MAX_WAITERS_PER_OWNER) return reject(busyError());
      const unsubscribe = cancellation?.onStop((reason) => waiter.settle?.(reason));
      const waiter: Waiter = {
        owner,
        database,
        since: performance.now(),
        settle(outcome) {
          waiter.settle = undefined;
          unsubscribe?.();
          if (outcome instanceof Error) reject(outcome);
          else resolve(outcome);
        },
      };
      queue.push(waiter);
      this.#queues.set(owner, queue);
      this.#grow();
    });
  }

  release(lease: Lease): void {
    if (lease.holder === undefined || !this.#connected.has(lease)) return;
    this.#count(lease.holder, -1);
    lease.holder = undefined;
    const waiter = this.#closed || !lease.connection.reusable ? null : this.#nextWaiter(lease);
    if (waiter === null) this.#discard(lease);
    else if (waiter === undefined) {
      lease.idleSince = performance.now();
      this.#idle.push(lease);
    } else if (waiter.database === lease.database) {
      lease.holder = waiter.owner;
      waiter.settle?.(lease);
    } else void this.#open(waiter, lease);
  }

  async use<T>(database: string | null, owner: string, work: (connection: Connection) => Promise<T>): Promise<T> {
    const lease = await this.acquire(database, owner);
    try {
      return await work(lease.connection);
    } finally {
      this.release(lease);
    }
  }

  /** For when the server has ended a database's sessions, of which their sockets may not have heard yet. */
  closeIdle(database: string): void {
    this.#keepIdle((lease) => lease.database !== database);
  }

  /** Also closes the connections that are in use. */
  async close(): Promise<void> {
    this.#closed = true;
    clearInterval(this.#sweeper);
    this.#refuse(() => true, hostStopping);
    const leases = [...this.#connected];
    this.#connected.clear();
    this.#idle = [];
    await Promise.all(leases.map(({ connection }) => connection.close()));
    this.#size -= leases.length;
  }

  #hasRoom(owner: string): boolean {
    const [held, { max, maxPerOwner }] = [this.#held.get(owner) ?? 0, this.options];
    if (owner === OUTBOX_OWNER) return held < Math.ceil(max / 10);
    if (owner[0] !== BACKGROUND) return held < maxPerOwner;
    const share = Math.max(1, Math.floor(max / 4));
    return this.#background < share && held < share / 2;
  }

  #count(owner: string, change: number): void {
    if (owner[0] === BACKGROUND) this.#background += change;
    const held = (this.#held.get(owner) ?? 0) + change;
    if (held === 0) this.#held.delete(owner);
    else this.#held.set(owner, held);
  }

  /** Takes the waiter off its queue, and counts a connection against its owner. */
  #nextWaiter(offered?: Lease): Waiter | undefined {
    let turn: [string, Waiter[]] | undefined;
    for (const entry of this.#queues) {
      const [owner, queue] = entry;
      while (queue[0] && !queue[0].settle) queue.shift();
      const head = queue[0];
      if (!head) {
        this.#queues.delete(owner);
        continue;
      }
      if (!this.#hasRoom(owner)) continue;
      const fits = !offered || head.database === offered.database;
      if (fits || !turn) turn = entry;
      if (fits || (turn === entry && performance.now() - Math.max(head.since, offered.openedAt) > PATIENCE_MS)) break;
    }
    if (!turn) return undefined;
    const [owner, queue] = turn;
    const waiter = queue.shift();
    this.#count(owner, 1);
    this.#queues.delete(owner);
    if (queue.length > 0) this.#queues.set(owner, queue);
    return waiter;
  }

  /** Opens connections for waiters. If the pool is full, it closes idle connections to make room. */
  #grow(): void {
    while (!this.#closed && (this.#size < this.options.max || this.#idle.length > 0)) {
      const waiter = this.#nextWaiter();
      if (!waiter) return;
      const evicted = this.#size < this.options.max ? undefined : this.#idle.shift();
      if (!evicted) this.#size++;
      void this.#open(waiter, evicted);
    }
  }

  async #open(waiter: Waiter, evicted: Lease | undefined): Promise<void> {
    const { database } = waiter;
    let lease: Lease;
    try {
      if (evicted) this.#connected.delete(evicted);
      await evicted?.connection.close();
      lease = {
        connection: await this.options.connect(database),
        database,
        openedAt: performance.now(),
        idleSince: 0,
        holder: waiter.owner,
      };
    } catch (error) {
      this.#size--;
      this.#count(waiter.owner, -1);
      waiter.settle?.(error as Error);
      // Fail the other waiters for this database too. Each would occupy a slot, only to fail in the same way.
      if (![...this.#connected].some((other) => other.database === database && other.connection.reusable)) {
        this.#refuse(
          (other) => other.database === database,
          () => error as Error,
        );
      }
      this.#grow();
      return;
    }
    this.#connected.add(lease);
    if (this.#closed) waiter.settle?.(hostStopping());
    if (waiter.settle) waiter.settle(lease);
    else this.release(lease);
  }

  #discard(lease: Lease): void {
    this.#connected.delete(lease);
    void lease.connection.close().then(() => {
      this.#size--;
      this.#grow();
    });
  }

  #refuse(which: (waiter: Waiter) => boolean, error: () => Error): void {
    for (const [owner, queue] of this.#queues) {
      for (const waiter of queue) if (waiter.settle && which(waiter)) waiter.settle(error());
      const left = queue.filter((waiter) => waiter.settle);
      if (left.length > 0) this.#queues.set(owner, left);
      else this.#queues.delete(owner);
    }
  }

  #sweep(): void {
    const now = performance.now();
    this.#refuse((waiter) => now - waiter.since > this.options.acquireTimeoutMs, busyError);
    this.#keepIdle((lease) => lease.connection.reusable && now - lease.idleSince < this.options.idleTimeoutMs);
  }

  #keepIdle(which: (lease: Lease) => boolean): void {
    this.#idle = this.#idle.filter((lease) => {
      const keep = which(lease);
      if (!keep) this.#discard(lease);
      return keep;
    });
  }
}

function busyError(): PolysiteError {
  return unavailable('DATABASE_BUSY', 'The database is too busy. Try again shortly.', 1000);
}

export function hostStopping(): PolysiteError {
  return unavailable('HOST_STOPPING', 'The host is stopping.');
}
