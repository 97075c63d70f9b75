import { getOrCreate } from '../../core/collections.js';
import { didYouMean } from '../../core/suggest.js';
import type { Layout } from '../../data/model/layout.js';
import type { Column, PhysicalTable, Table, TableShape } from '../../data/model/table.js';
import type { DoubtfulColumn } from '../../data/schema/ddl.js';
import { type Change, describeRename } from './changes.js';
import type { Renaming } from './migration.js';
import type { PastShape } from './past-shape.js';
import type { Timeline } from './timeline.js';

/** A site's tables as they stand at the point that the replay of its migrations has reached. */
export class ReplayedTables {
  #shapes = new Map<string, PastShape>();
  /** The shapes with the site's maps applied. */
  readonly #tables = new Map<string, Table>();
  /** Which migration is being collected, whose it is, and which of its functions. */
  #step = { index: -1, site: '', direction: 'up' };

  constructor(
    private readonly layout: Layout,
    private readonly timeline: Timeline,
  ) {
    for (const shape of layout.existingSchema ? timeline.listAdopted() : [])
      this.#shapes.set(shape.name, { ...shape, isAdopted: true });
  }

  /** Collects the `up` of the next migration, which belongs to `site`. */
  advance<T>(site: string, collect: () => T): T {
    this.#step = { index: this.#step.index + 1, site, direction: 'up' };
    const result = collect();
    this.#moveOn();
    return result;
  }

  /** Collects the `down` of that migration, and leaves the tables as `up` made them. */
  rehearseUndo<T>(collect: () => T): T {
    const shapes = new Map(this.#shapes);
    this.#step.direction = 'down';
    const result = collect();
    this.#shapes = shapes;
    this.#moveOn();
    return result;
  }

  has(entity: string): boolean {
    return this.#shapes.has(entity);
  }

  listShapes(): PastShape[] {
    return [...this.#shapes.values()];
  }

  delete(entity: string): void {
    this.#shapes.delete(entity);
  }

  /** The engine checks the foreign keys of a changed column again, which reads the tables at both of their ends. */
  listRelated(entity: string, property: string): string[] {
    const { key, references = [] } = this.getShape(entity);
    const isRelated = (other: PastShape): boolean | undefined =>
      other.name === entity ||
      (key.includes(property) && other.references?.some(({ to }) => to === entity)) ||
      references.some(({ from, to }) => to === other.name && from.includes(property));
    return this.listShapes().flatMap((other) => (isRelated(other) ? other.name : []));
  }

  /** Returns false if the first reading of the migration did not show the change. */
  pass(change: Change): boolean {
    const { index, site, direction } = this.#step;
    this.#tables.clear();
    if (direction === 'up') return this.timeline.pass(change, index);
    this.timeline.undo(change, index, site);
    return true;
  }

  /** Moves past a rename. Returns true if it states names in the database, and they are this site's. */
  passRename(entity: string, property: string | undefined, to: string | Renaming, before: string | undefined): boolean {
    const subject = property === undefined ? `the table of ${entity}` : `the column of ${entity}.${property}`;
    if (typeof to !== 'string' && !(to?.from && to.to))
      throw new Error(`to rename ${subject}, give a new name, or { from, to } with its names in the database.`);
    if (!this.pass(describeRename(entity, property, to)))
      throw new Error(`the rename of ${subject} must not depend on tableName or columnName.`);
    if (typeof to === 'string' || before === undefined || this.get(entity).view) return false;
    const { name = to.to } = this.timeline.findName(entity, property);
    if (before === to.from && name === to.to) return true;
    if (this.#step.site !== this.layout.site) return false;
    throw new Error(
      `${subject} is renamed to ${to.to}, but the site calls it ${name} afterwards. Put the new name in its map.`,
    );
  }

  /** Before a column is dropped: what the database must check, if the site may have had another name for it. */
  findDoubt(entity: string, property: string, column: Column): DoubtfulColumn | undefined {
    const { base: table, view } = this.get(entity);
    const isKnown = view || this.#step.direction === 'down' || this.getShape(entity).isAdopted;
    const doubt = isKnown ? undefined : this.timeline.findDoubt(entity, property);
    if (!doubt) return undefined;
    const known = new Set([table.tenantColumn ?? [], table.columns.map(({ name }) => name), doubt.columns].flat());
    const call = `m.renameColumn('${entity}', '${property}', { from: NAME, to: NAME })`;
    const refusal = `${table.name} has no column ${column.name} to drop, so a map may have given ${entity}.${property} another name. Give site "${doubt.site}" a migration with a lower number than this one, with ${call}. NAME is '${column.name}' if the site never had the column, and otherwise one of: `;
    return { table, column, known: [...known], refusal };
  }

  listGuarded(entities: readonly string[]): PhysicalTable[] {
    return entities
      .filter((entity) => this.getShape(entity).isGuarded)
      .map((entity) => this.get(entity).base)
      .filter(({ tenantColumn, view }) => tenantColumn !== undefined && !view);
  }

  /** The table with all the indexes that migrations have given it, and no others. */
  describe(entity: string): PhysicalTable {
    const { base } = this.get(entity);
    const { isAdopted, extraIndexes = [] } = this.getShape(entity);
    const list = (sets: TableShape['unique'] = [], isUnique: boolean): TableShape['unique'] =>
      isAdopted ? [] : [...sets, ...extraIndexes.flatMap(({ paths, unique }) => (unique === isUnique ? [paths] : []))];
    return {
      ...base,
      shape: { ...base.shape, unique: list(base.shape.unique, true), indexes: list(base.shape.indexes, false) },
    };
  }

  set(shape: PastShape): Table {
    this.#shapes.set(shape.name, shape);
    this.#tables.delete(shape.name);
    return this.get(shape.name);
  }

  get(entity: string): Table {
    return getOrCreate(this.#tables, entity, () => this.timeline.resolve(this.getShape(entity)));
  }

  /** The table as hand-written SQL sees it, which is with all the hand-written renames of its own migration done. */
  getForSql(entity: string): Table {
    const { index, direction } = this.#step;
    const timeline = direction === 'up' ? this.timeline.skipHandWritten(index) : this.timeline;
    return timeline === this.timeline ? this.get(entity) : timeline.resolve(this.getShape(entity));
  }

  getShape(entity: string): PastShape {
    const shape = this.#shapes.get(entity);
    if (shape) return shape;
    throw new Error(
      `no migration so far has created the table of ${entity}.${didYouMean(entity, this.#shapes.keys())}`,
    );
  }

  #moveOn(): void {
    this.timeline.moveTo(this.#step.index + 1);
    this.#tables.clear();
  }
}
