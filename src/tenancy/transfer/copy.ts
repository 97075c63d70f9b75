import type { CallScope } from '../../core/call.js';
import { PolysiteError } from '../../core/errors.js';
import { getLayout } from '../../data/model/layout.js';
import { inReferenceOrder } from '../../data/model/reference-order.js';
import { getTables } from '../../data/model/site-tables.js';
import type { Table } from '../../data/model/table.js';
import { asWhole, stripPart } from '../../data/model/table-variants.js';
import { listOwnTables, type OwnTableShape } from '../../data/repository/own-table.js';
import type { AnyRow } from '../../data/sql/rows.js';
import type { Operations } from '../tenants/lifecycle.js';
import type { Move, Tenant } from '../tenants/tenant.js';
import { advanceCounters, readCounters } from './counters.js';
import { namesIn, requireDiscardable } from './discard.js';
import { Misfits } from './misfits.js';
import {
  describeKey,
  fingerprint,
  fit,
  listPaths,
  listVerified,
  type PortableRow,
  pickPending,
  readPortable,
  suggestDiscard,
  Tally,
  tallyTable,
  whyNoTable,
} from './portable-rows.js';
import { RowLoader } from './row-loader.js';
import { findUnmapped } from './unmapped.js';

export interface Pair {
  readonly from: Table;
  readonly to: Table | undefined;
  /** The source's properties that are not discarded. */
  readonly kept: readonly string[];
  /** The kept properties that the target also has. */
  readonly paths: readonly string[];
}

/** The two sides of a copy. */
export interface Sides {
  readonly from: CallScope;
  readonly to: CallScope;
}

/** A tenant's rows on their way from one place to another, by entity and property. */
export class Copy {
  readonly #tables: readonly Table[];
  /** The tables without the uncopied views. If such a view is really a table, it is then reported as unmapped. */
  readonly #accounted: readonly Table[];
  readonly pairs: readonly Pair[];
  readonly #discard: ReadonlySet<string>;
  readonly target: Tenant;

  constructor(
    private readonly operations: Operations,
    readonly source: Tenant,
    { to, discard }: Pick<Move, 'to' | 'discard'>,
  ) {
    const tablesAt = (id: string): Table[] => {
      const site = operations.hosted.site(id);
      return [...inReferenceOrder(getTables(site)).map(asWhole), ...listOwnTables(site)];
    };
    const into = tablesAt(to.site).filter(({ view }) => !view);
    this.#tables = tablesAt(source.site);
    this.#discard = new Set(discard);
    this.target = { ...source, ...to };
    // A view's rows are copied only to a site that keeps them in a table.
    this.#accounted = this.#tables.filter(({ entity, view }) => !view || into.some((other) => other.entity === entity));
    this.pairs = this.#accounted
      .filter(({ entity }) => !this.#discard.has(entity))
      .filter(
        ({ entity, shape }) => !(shape as OwnTableShape).disposable || into.some((other) => other.entity === entity),
      )
      .map((table) => {
        const other = into.find(({ entity }) => entity === table.entity);
        const kept = listPaths(table).filter((path) => !this.#discard.has(`${table.entity}.${stripPart(path)}`));
        return {
          from: other ? table : pickPending(table),
          to: other,
          kept,
          paths: other ? listVerified(other, kept) : [],
        };
      });
  }

  /** The pairs whose rows are written. A global table among shared ones is other tenants' too, and so is left alone. */
  get copied(): Pair[] {
    return this.pairs.filter(({ to }) => !to?.shape.global || this.target.placement !== 'shared');
  }

  /** `others` are further names that may be discarded. */
  async requireKnownDiscards(others: readonly string[]): Promise<void> {
    const entities = Object.fromEntries(this.#tables.map((table) => [table.entity, listPaths(table)]));
    const unmapped = (await findUnmapped(this.operations, this.source, this.#accounted)).map(({ name }) => name);
    const into = this.pairs.flatMap(({ to }) => to ?? []);
    requireDiscardable(this.#discard, [...namesIn(entities), ...unmapped, ...others], into);
  }

  /** A column that no entity describes, and that must be empty for the tenant to move. */
  async findUnmappedColumn(): Promise<string | undefined> {
    const unmapped = await findUnmapped(this.operations, this.source, this.#accounted);
    return unmapped.find((each) => each.entity !== undefined && !this.#isLeftOnPurpose(each))?.name;
  }

  /** Reads every row, and throws if the target has no place for any of it. */
  async check(onRows: (count: number) => void, signal: AbortSignal): Promise<void> {
    await this.#requireSource();
    const misfits = new Misfits();
    await this.operations.enter(
      this.source,
      async (call) => {
        for (const pair of this.pairs) {
          for await (const rows of readPortable(call, pair.from, pair.kept, misfits))
            onRows(this.fit(pair, rows, misfits).length);
        }
        await this.#leftBehind(call, misfits);
      },
      { signal, proof: undefined },
    );
    requireFit(misfits);
  }

  async requireTables(): Promise<void> {
    await this.#requireSource();
    await this.operations.requireEntities(
      this.target,
      this.copied.flatMap(({ to }) => to?.entity ?? []),
      'insert',
    );
  }

  /** The source must not change meanwhile, and the target must be new. Returns the number of rows of each entity. */
  async load(sides: Sides, onRows: (count: number) => void): Promise<Map<Pair, number>> {
    const { from, to } = sides;
    await this.requireGlobalRows(sides, this.pairs);
    // Migrations may have filled the new global tables, but the tenant must find what it had.
    for (const { to: table } of this.copied.toReversed())
      if (table?.shape.global) await new RowLoader(to, table).clear();
    // Checks again, because rows may have been written since `check`.
    const misfits = new Misfits();
    const counts = new Map(this.copied.map((pair) => [pair, 0]));
    for (const pair of this.copied) {
      const loader = pair.to && new RowLoader(to, pair.to);
      for await (const rows of readPortable(from, pair.from, pair.kept, misfits)) {
        const fitted = this.fit(pair, rows, misfits);
        requireFit(misfits);
        await loader?.write(fitted);
        counts.set(pair, (counts.get(pair) as number) + rows.length);
        onRows(rows.length);
      }
      await loader?.finish();
    }
    return counts;
  }

  /**
   * Reads both sides afresh, so it also catches a trigger at the target that has changed a row, and a writer at the
   * source that no trigger has seen. Returns what `listLeftBehind` does.
   */
  async verify({ from, to }: Sides, onRows: (count: number) => void): Promise<string[]> {
    for (const pair of this.copied) {
      const [source, target] = await Promise.all([
        tallyTable(from, pair.from, pair.paths, onRows),
        pair.to ? tallyTable(to, pair.to, pair.paths) : new Tally([]),
      ]);
      requireMatch(pair, source, target);
    }
    return this.listLeftBehind(from);
  }

  async advanceCounters({ from, to }: Sides): Promise<void> {
    for (const pair of this.copied)
      if (pair.to) await advanceCounters(to, pair.to, await readCounters(from, pair.from));
  }

  /** A global table among shared ones is never written, so it must have the rows already. */
  async requireGlobalRows({ from, to }: Sides, among: readonly Pair[]): Promise<void> {
    const misfits = new Misfits();
    for (const pair of among) if (!this.copied.includes(pair)) await findMissing(pair, from, to, misfits);
    requireFit(misfits);
  }

  /** Returns the discarded tables and columns that no entity describes and that hold data. Throws for any other. */
  async listLeftBehind(call: CallScope, tables?: readonly string[]): Promise<string[]> {
    const misfits = new Misfits();
    const names = await this.#leftBehind(call, misfits, tables);
    requireFit(misfits);
    return names;
  }

  /** The rows as the target's repository takes them. */
  fit({ from, to }: Pair, rows: readonly PortableRow[], misfits: Misfits): AnyRow[] {
    const there = getTables(this.operations.hosted.site(this.target.site));
    return rows.map((row) => {
      const { values, violations } = to ? fit(to, row) : { values: {}, violations: [] };
      if (!to) misfits.add(from.entity, whyNoTable(there, from.entity), describeKey(from, row));
      for (const { field, description } of violations)
        misfits.add(`${from.entity}.${field}`, description, describeKey(from, row));
      return values;
    });
  }

  #requireSource(): Promise<void> {
    const entities = this.pairs.map(({ from }) => from.entity);
    return this.operations.requireEntities(this.source, entities, 'read');
  }

  #isLeftOnPurpose({ name, entity }: { readonly name: string; readonly entity: string | undefined }): boolean {
    const { leaveBehind = [] } = getLayout(this.operations.hosted.site(this.source.site)).existingSchema ?? {};
    return leaveBehind.includes(name) || this.#discard.has(name) || this.#discard.has(entity ?? name);
  }

  async #leftBehind(call: CallScope, misfits: Misfits, tables?: readonly string[]): Promise<string[]> {
    const names: string[] = [];
    for (const each of await findUnmapped(this.operations, this.source, this.#accounted)) {
      const description = tables?.includes(each.name) === false ? undefined : await each.describeData(call);
      if (description === undefined) continue;
      if (this.#isLeftOnPurpose(each)) names.push(each.name);
      else misfits.add(each.name, description, '');
    }
    return names;
  }
}

export function requireFit(misfits: Misfits): void {
  misfits.throwIfAny(
    'the tenant was not moved',
    'Change the data or the site, or leave it behind on purpose with --discard NAME.',
  );
}

export function requireMatch({ from, to, paths }: Pair, source: Tally, target: Tally): void {
  const difference = target.differenceFrom(source);
  if (!difference) return;
  const message = `The copy of the ${from.entity} rows does not match: ${difference}. The tenant was not moved.${to ? suggestDiscard(to, paths) : ''}`;
  throw new PolysiteError('DATA_LOSS', message, { reason: 'COPY_MISMATCH' });
}

async function findMissing(pair: Pair, from: CallScope, to: CallScope, misfits: Misfits): Promise<void> {
  const present = new Set<string>();
  for await (const rows of readPortable(to, pair.to as Table, pair.paths, new Misfits()))
    for (const row of rows) present.add(fingerprint(row, pair.paths));
  for await (const rows of readPortable(from, pair.from, pair.paths, misfits)) {
    for (const row of rows.filter((each) => !present.has(fingerprint(each, pair.paths))))
      misfits.add(pair.from.entity, 'is global, and has rows that the shared table lacks', describeKey(pair.from, row));
  }
}
