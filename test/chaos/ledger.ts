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

/** What the callers sent and were told, against which replies and tables are judged. */
export class Ledger {
  readonly problems = new Set<string>();
  readonly #writes = new Map<string, Write>();
  readonly #acknowledged = new Map<string, { id: string; mark: string }[]>();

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
    for (const owner of [reply.tenant, ...reply.entries.map((entry) => entry.owner)])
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
      for (const mark of marks.split(' ')) {
        counts.set(mark, (counts.get(mark) ?? 0) + 1);
        if (this.#writes.get(mark)?.tenant !== tenant) this.problems.add(`stray: ${tenant} has ${mark}`);
      }
    }
    for (const [mark, { id }] of this.#writes) {
      const count = counts.get(mark) ?? 0;
      if (count > 1) this.problems.add(`doubled: ${mark} is stored ${count} times`);
      if (count === 0 && id !== undefined) this.problems.add(`lost: ${mark} was acknowledged, and is not stored`);
    }
  }
}
