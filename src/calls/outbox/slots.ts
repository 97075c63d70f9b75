import type { OutboxOptions } from './visit.js';

/** What one tenant holds. */
export interface Holder {
  readonly tenant: string;
  /** The slots that run its messages, or are set aside for its round. */
  slots: number;
  /** Of the slots for jobs, those that it uses and those that it has been handed. */
  jobs: number;
  spareJobs: number;
}

/** Shares out how many messages may run at once. Jobs can be long, so they have a lower limit of their own. */
export class Slots {
  #used = 0;
  #jobs = 0;
  /** The tenants that wait to run a job, in order. */
  readonly #waiting = new Set<string>();

  /** `wake` is told of a tenant whose turn at a job has come, and passes its holder to `hand`. */
  constructor(
    private readonly options: OutboxOptions,
    private readonly wake: (tenant: string, hand: (holder: Holder) => void) => void,
  ) {}

  /** The last quarter of the slots is for tenants that run nothing, so that slow handlers cannot shut those out. */
  countRoom({ slots }: Holder, tenants: number): number {
    const { concurrency, concurrencyPerTenant } = this.options;
    const free = concurrency - this.#used;
    const share = Math.min(concurrencyPerTenant, Math.ceil(concurrency / tenants)) - slots;
    return Math.max(0, Math.min(share, free - Math.floor(concurrency / 4)), slots === 0 && free > 0 ? 1 : 0);
  }

  add(holder: Holder, count: number): void {
    holder.slots += count;
    this.#used += count;
  }

  /** A tenant gets half of the jobs' slots at most. If none is free, it is woken when its turn comes. */
  takeForJob(holder: Holder): boolean {
    const { jobConcurrency } = this.options;
    if (holder.jobs >= jobConcurrency / 2) return false;
    if (holder.spareJobs > 0) holder.spareJobs--;
    else if (this.#jobs < jobConcurrency) this.#jobs++;
    else {
      this.#waiting.add(holder.tenant);
      return false;
    }
    holder.jobs++;
    return true;
  }

  releaseJob(holder: Holder): void {
    holder.jobs--;
    this.#handOn();
  }

  releaseSpares(holder: Holder, count: number): void {
    for (let left = Math.min(count, holder.spareJobs); left > 0; left--) {
      holder.spareJobs--;
      this.#handOn();
    }
  }

  #handOn(): void {
    const [next] = this.#waiting;
    if (next === undefined) this.#jobs--;
    else {
      this.#waiting.delete(next);
      this.wake(next, (holder) => holder.spareJobs++);
    }
  }
}
