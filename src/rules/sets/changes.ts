import { entryOf, isAsCopied, setEntry, structuredCopy } from './fact-values.js';
import type { Facts } from './rule.js';

const ABSENT = Symbol('absent');

/** What one step does to the facts, to show it or to take it back. */
export class Changes {
  readonly #before = new Map<string, unknown>();
  #isWhole = false;

  constructor(private readonly facts: Facts) {}

  /** For a step that may change any fact, or a list or an object in one where it is. */
  static toAny(facts: Facts): Changes {
    const changes = new Changes(facts);
    for (const [name, value] of Object.entries(structuredCopy(facts))) changes.#before.set(name, value);
    changes.#isWhole = true;
    return changes;
  }

  /** For a step that changes facts in no other way. It then costs the same however many there are. */
  set(name: string, value: unknown): void {
    if (!this.#before.has(name)) this.#before.set(name, Object.hasOwn(this.facts, name) ? this.facts[name] : ABSENT);
    setEntry(this.facts, name, value);
  }

  /** The facts that differ now, with null for one that is gone. */
  made(): Facts {
    return Object.fromEntries(
      this.#suspects()
        .filter(([name, old]) => !isAsCopied(old === ABSENT ? undefined : old, entryOf(this.facts, name)))
        .map(([name]) => [name, entryOf(this.facts, name) ?? null]),
    );
  }

  undo(): void {
    for (const [name, old] of this.#suspects()) {
      if (old === ABSENT) delete this.facts[name];
      else setEntry(this.facts, name, old);
    }
  }

  /** Each fact that may have changed, with what it was. */
  #suspects(): [string, unknown][] {
    const added = this.#isWhole ? Object.keys(this.facts).filter((name) => !this.#before.has(name)) : [];
    return [...this.#before, ...added.map((name): [string, unknown] => [name, ABSENT])];
  }
}
