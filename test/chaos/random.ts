import { hash } from 'node:crypto';

/** The same seed and name give the same choices. Each user has its own, so that timing does not change who draws what. */
export class Random {
  #draws = 0;

  constructor(
    private readonly seed: number,
    private readonly name: string,
  ) {}

  /** From 0 up to 1. */
  next(): number {
    return hash('sha256', `${this.seed} ${this.name} ${this.#draws++}`, 'buffer').readUInt32BE() / 2 ** 32;
  }

  between(least: number, most: number): number {
    return least + Math.floor(this.next() * (most - least + 1));
  }

  pick<T>(items: readonly T[]): T {
    return items[this.between(0, items.length - 1)] as T;
  }

  shuffled<T>(items: readonly T[]): T[] {
    const ranked = items.map((item) => ({ item, rank: this.next() }));
    return ranked.sort((a, b) => a.rank - b.rank).map(({ item }) => item);
  }
}
