import { getOrCreate } from '../../core/collections.js';
import { PolysiteError } from '../../core/errors.js';
import { getSession } from '../../data/connections/session.js';
import { listPhysicalTables, type Table } from '../../data/model/table.js';
import type { AnyRow } from '../../data/sql/rows.js';
import { ChangedKeys, type KeyChunk } from './changed-keys.js';
import { type Copy, type Pair, requireFit, requireMatch, type Sides } from './copy.js';
import { Misfits } from './misfits.js';
import { fingerprint, type PortableRow, readPortable, Tally } from './portable-rows.js';
import { RowLoader } from './row-loader.js';

type Written = Pair & { readonly to: Table };

/** Another way of writing the same rows cannot help with these. */
const FINAL_CODES = ['UNAVAILABLE', 'ABORTED', 'CANCELLED'];

/**
 * Makes the target's rows with the changed keys what they are in the source's snapshot, in one transaction. Rows are
 * updated where they stand. That can fail though the end result is sound, as when two rows have swapped a unique value.
 * The table's changed rows are then removed, with all that refers to them, and copied anew.
 */
export class Round {
  readonly #pairs: readonly Written[];
  readonly #replaced = new Set<Pair>();
  #current: Written | undefined;

  constructor(
    private readonly copy: Copy,
    private readonly sides: Sides,
    private readonly changed: Map<Pair, ChangedKeys>,
  ) {
    this.#pairs = copy.copied.filter((pair): pair is Written => pair.to !== undefined);
  }

  /** Returns the number of rows that each entity has gained. */
  async apply(): Promise<Map<Pair, number>> {
    for (const [pair, keys] of this.changed) {
      // The target has no table for these, so any row is a misfit.
      for (const chunk of pair.to ? [] : keys.split(pair.from)) await this.#readSource(pair, chunk);
    }
    for (;;) {
      try {
        return await getSession(this.sides.to).transaction(() => this.#write());
      } catch (error) {
        const isFinal =
          !(error instanceof PolysiteError) || FINAL_CODES.includes(error.code) || error.reason === 'DATA_HAS_NO_PLACE';
        if (isFinal || !this.#current || this.#replaced.has(this.#current)) throw error;
        this.#replaced.add(this.#current);
        await this.#addDependants();
        if (await this.#hasUnknownDependants()) throw error;
      }
    }
  }

  async #write(): Promise<Map<Pair, number>> {
    const { to } = this.sides;
    const pairs = this.#pairs.filter((pair) => this.changed.has(pair));
    const gained = new Map<Pair, number>(pairs.map((pair) => [pair, 0]));
    const count = (pair: Pair, rows: number): unknown => gained.set(pair, (gained.get(pair) as number) + rows);
    for (const pair of pairs.filter((each) => this.#replaced.has(each)).reverse()) {
      const chunks = this.#turnTo(pair).split(pair.to);
      for (const chunk of chunks) count(pair, -(await this.#read('to', pair, chunk)).length);
      for (const { filter } of chunks.reverse()) await new RowLoader(to, pair.to).clear(filter);
    }
    const outcomes: { pair: Written; expected: Tally; gone: ChangedKeys }[] = [];
    for (const pair of pairs) {
      const keys = this.#turnTo(pair);
      const [loader, expected, gone] = [new RowLoader(to, pair.to), new Tally(pair.paths), new ChangedKeys(keys.paths)];
      for (const chunk of keys.split(pair.from)) {
        const stale = new Map((await this.#read('to', pair, chunk)).map((row) => [keys.identify(row), row]));
        count(pair, -stale.size);
        const added: AnyRow[] = [];
        for (const [row, values] of await this.#readSource(pair, chunk)) {
          const old = stale.get(keys.identify(row));
          stale.delete(keys.identify(row));
          expected.add(row);
          if (!old) added.push(values);
          else if (fingerprint(old, pair.paths) !== fingerprint(row, pair.paths))
            await loader.overwrite(Object.fromEntries(keys.paths.map((path) => [path, { eq: values[path] }])), values);
        }
        await loader.write(added);
        for (const row of stale.values()) gone.add(row);
      }
      await loader.finish();
      count(pair, expected.rows);
      outcomes.push({ pair, expected, gone });
    }
    // Last, when no row refers to them any more. A delete that cascaded would take rows that are still wanted.
    for (const { pair, gone } of outcomes.toReversed()) {
      this.#turnTo(pair);
      for (const { filter } of gone.split(pair.to)) await new RowLoader(to, pair.to).clear(filter);
    }
    for (const { pair, expected } of outcomes) {
      const stored = new Tally(pair.paths);
      for (const chunk of this.#turnTo(pair).split(pair.to))
        for (const row of await this.#read('to', pair, chunk)) stored.add(row);
      requireMatch(pair, expected, stored);
    }
    this.#current = undefined;
    return gained;
  }

  /** Notes whose fault a failure from now on is, and returns its keys. */
  #turnTo(pair: Written): ChangedKeys {
    this.#current = pair;
    return this.changed.get(pair) as ChangedKeys;
  }

  async #read(side: keyof Sides, pair: Pair, { filter, has }: KeyChunk): Promise<PortableRow[]> {
    const [found, misfits] = [[] as PortableRow[], new Misfits()];
    const paths = side === 'from' ? pair.kept : pair.paths;
    // A collation may find more than was asked for.
    for await (const rows of readPortable(this.sides[side], pair[side] as Table, paths, misfits, filter))
      found.push(...rows.filter(has));
    requireFit(misfits);
    return found;
  }

  async #readSource(pair: Pair, chunk: KeyChunk): Promise<[PortableRow, AnyRow][]> {
    const [rows, misfits] = [await this.#read('from', pair, chunk), new Misfits()];
    const fitted = this.copy.fit(pair, rows, misfits);
    requireFit(misfits);
    return rows.map((row, index) => [row, fitted[index] as AnyRow]);
  }

  /** A foreign key that no entity declares could take rows along with those that are replaced, and no check would see it. */
  async #hasUnknownDependants(): Promise<boolean> {
    const { dialect, runner } = getSession(this.sides.to);
    const findPairs = (name: string): Written[] =>
      this.#pairs.filter(({ to }) => listPhysicalTables(to).some((table) => table.name === name && !table.view));
    const isDeclared = (child: Written, { to: { entity } }: Written): boolean =>
      (child.to.entity === entity && child.to.joins.length > 0) ||
      (child.to.shape.references ?? []).some(({ to }) => (typeof to === 'string' ? to : to.name) === entity);
    return (await dialect.introspection.readTables(runner, [this.copy.target.schema])).some(({ name, references }) =>
      references
        .flatMap(({ schema, table }) => (schema === undefined ? findPairs(table) : []))
        .some((parent) => this.#replaced.has(parent) && !findPairs(name).some((child) => isDeclared(child, parent))),
    );
  }

  /** Whatever refers to a row that is replaced must be replaced too. The pairs are in the order of their references. */
  async #addDependants(): Promise<void> {
    for (const child of this.#pairs) {
      for (const { from, to } of child.to.shape.references ?? []) {
        const parent = this.#pairs.find((pair) => pair.to.entity === (typeof to === 'string' ? to : to.name));
        const referred = parent && this.#replaced.has(parent) ? this.changed.get(parent) : undefined;
        if (!referred || !from.every((path) => child.to.byPath.has(path))) continue;
        this.#replaced.add(child);
        const keys = getOrCreate(this.changed, child, () => new ChangedKeys(child.from.key.map(({ path }) => path)));
        // A table that refers to itself gains a generation of keys each time round.
        for (let known = -1; known < referred.size; ) {
          known = referred.size;
          for (const { filter } of referred.split(child.to, from))
            for (const row of await this.#read('to', child, { filter, has: () => true })) keys.add(row);
        }
      }
    }
  }
}
