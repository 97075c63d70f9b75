import type { Reply } from './sites/default/contract.js';

interface Write {
  readonly tenant: string;
  /** The entry that its acknowledgement named. */
  id?: string;
}

export interface StoredEntry {
  readonly tenant: string;
  readonly marks: string;
}

/** The tenant id that a customer has, or had. */
export function getTenantId(customer: string): string {
  return customer.split('.')[0];
}

/**
 * What the callers sent and were told, against which replies and tables are judged. It tells apart the customers who
 * have had one tenant id in turn: the first is named as the id, and the next are `ID.2`, `ID.3` and so on.
 */
export class Ledger {
  readonly problems = new Set<string>();
  readonly #writes = new Map<string, Write>();
  readonly #acknowledged = new Map<string, { id: string; mark: string }[]>();

  /** The customers whose deletion has begun, and whether it has ended. */
  readonly #deletions = new Map<string, boolean>();
  readonly #lives = new Map<string, number>();

  /** The last customer to get the id. */
  holder(id: string): string {
    return this.#lives.has(id) ? `${id}.${this.#lives.get(id)}` : id;
  }

  /** From now on its calls may be refused, and its rows may be gone. */
  beginDeletion(id: string): void {
    this.#deletions.set(this.holder(id), false);
  }

  /** From now on its calls must be refused. */
  endDeletion(id: string): void {
    this.#deletions.set(this.holder(id), true);
  }

  /** Returns the new customer's name. */
  admitSuccessor(id: string): string {
    this.#lives.set(id, (this.#lives.get(id) ?? 1) + 1);
    return this.holder(id);
  }

  mayBeRefused(customer: string): boolean {
    return this.#deletions.has(customer);
  }

  isOfDeleted(mark: string): boolean {
    return this.mayBeRefused(this.#writes.get(mark)?.tenant);
  }

  /** The oldest first. */
  get deleted(): string[] {
    return [...this.#deletions].filter(([, hasEnded]) => hasEnded).map(([customer]) => customer);
  }

  /** Call it as a call begins, and call the result if the call gets a reply or succeeds. */
  watchForAnswer(customer: string, method: string): () => void {
    const wasDeleted = this.#deletions.get(customer);
    return () => {
      if (wasDeleted) this.problems.add(`revived: ${method} answered ${customer}, who had been deleted`);
    };
  }

  get acknowledgedCount(): number {
    return [...this.#acknowledged.values()].reduce((total, { length }) => total + length, 0);
  }

  /** Returns the word that the write is to leave in its entry. */
  begin(tenant: string): string {
    const mark = `${tenant}-${this.#writes.size}`;
    this.#writes.set(mark, { tenant });
    return mark;
  }

  acknowledge(mark: string, id: string): void {
    const write = this.#writes.get(mark) as Write;
    if (write.id === undefined) {
      write.id = id;
      this.acknowledged(write.tenant).push({ id, mark });
    } else if (write.id !== id) this.problems.add(`doubled: ${mark} was acknowledged as two entries`);
  }

  /** The oldest first. */
  acknowledged(tenant: string): { id: string; mark: string }[] {
    if (!this.#acknowledged.has(tenant)) this.#acknowledged.set(tenant, []);
    return this.#acknowledged.get(tenant);
  }

  checkOwner(tenant: string, method: string, reply: Pick<Reply, 'tenant' | 'entries'>): void {
    const owners = reply.entries.flatMap(({ owner, marks }) => [
      owner,
      ...marks.split(' ').map((mark) => this.#writes.get(mark)?.tenant ?? 'nobody'),
    ]);
    if (reply.tenant !== getTenantId(tenant)) owners.push(reply.tenant);
    for (const owner of owners)
      if (owner !== tenant) this.problems.add(`foreign: ${method} gave ${tenant} data of ${owner}`);
  }

  /** `due` had been acknowledged before the call began. */
  checkSeen(method: string, due: readonly { mark: string }[], replies: readonly Pick<Reply, 'entries'>[]): void {
    const seen = new Set(replies.flatMap(({ entries }) => entries.flatMap(({ marks }) => marks.split(' '))));
    for (const { mark } of due) if (!seen.has(mark)) this.problems.add(`unseen: ${method} lacked ${mark}`);
  }

  /** A write that was never acknowledged may have been made, but not twice. */
  checkStored(entries: readonly StoredEntry[]): void {
    const counts = new Map<string, number>();
    for (const { tenant, marks } of entries) {
      const holder = this.holder(tenant);
      for (const mark of marks.split(' ')) {
        counts.set(mark, (counts.get(mark) ?? 0) + 1);
        if (this.#writes.get(mark)?.tenant !== holder) this.problems.add(`stray: ${holder} has ${mark}`);
      }
    }
    for (const [mark, { id, tenant }] of this.#writes) {
      const count = counts.get(mark) ?? 0;
      if (count > 1) this.problems.add(`doubled: ${mark} is stored ${count} times`);
      if (count === 0 && id !== undefined && !this.mayBeRefused(tenant))
        this.problems.add(`lost: ${mark} was acknowledged, and is not stored`);
    }
  }
}
