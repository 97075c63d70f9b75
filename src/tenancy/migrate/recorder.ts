import { hash } from 'node:crypto';
import type { Knex } from 'knex';
import { getOrCreate } from '../../core/collections.js';
import { sortedJson } from '../../core/sorted-json.js';
import { didYouMean } from '../../core/suggest.js';
import type { Dialect } from '../../data/dialects/dialect.js';
import type { Layout } from '../../data/model/layout.js';
import type { Property } from '../../data/model/property.js';
import {
  type Column,
  findColumns,
  type PhysicalTable,
  requireProperty,
  type Table,
  type TableShape,
} from '../../data/model/table.js';
import { Ddl, type IndexOptions } from '../../data/schema/ddl.js';
import type { DialectName } from '../../data/sql/dialect.js';
import type { Sql } from '../../data/sql/sql.js';
import { inlineSql } from '../../data/sql/sql-compiler.js';
import { builderCalls } from './builder-calls.js';
import { type Change, describeRename, findRenames } from './changes.js';
import type { Migration, Migrator, Renaming } from './migration.js';
import { type PastShape, renameProperty } from './past-shape.js';
import type { Timeline } from './timeline.js';

export interface Recording {
  readonly up: readonly string[];
  /** Undefined where the migration cannot be undone. */
  readonly down: readonly string[] | undefined;
  readonly checksum: string;
  /** True if `up` has hand-written or raw SQL, which can do anything. */
  readonly mayChangeRows?: boolean;
}

/** Only data counts towards a checksum, so a codec stands for its name and a function is left out. */
function toChecksumValue(value: unknown): unknown {
  if (typeof value === 'bigint') return String(value);
  if (typeof value === 'function') return undefined;
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  return 'encode' in value && 'name' in value && typeof value.encode === 'function' ? value.name : value;
}

/** Replays one site's migrations in order, and keeps the tables as they stand after each. */
export class Recorder implements Migrator {
  readonly site: string;
  readonly engine: DialectName;
  readonly #ddl: Ddl;
  #shapes = new Map<string, PastShape>();
  /** The shapes with the site's maps applied, as they hold at this point of the history. */
  readonly #tables = new Map<string, Table>();
  /** Which migration is being collected, whose it is, and which of its functions. */
  #step = { index: -1, site: '', direction: 'up' };
  /** All of the SQL that went through `schema` and `sql`. */
  #handWritten = '';
  /** The extra columns that a migration has added by name. */
  readonly #addedExtras = new Set<string>();
  #statements: string[] = [];
  #undo: string[] | undefined = [];
  /** The migration's calls, independent of any site's map. The checksum is made from these. */
  #requests: unknown[] = [];
  /** Maps each table or column name given to the migration to a marker, to keep it out of the checksum. */
  #names = new Map<string, string>();
  #inTransaction = true;
  #mayChangeRows = false;

  constructor(
    private readonly dialect: Dialect,
    private readonly layout: Layout,
    private readonly timeline: Timeline,
  ) {
    this.site = layout.site;
    this.engine = dialect.name;
    this.#ddl = new Ddl(dialect.alteration.syntax);
    for (const shape of layout.existingSchema ? timeline.listAdopted() : [])
      this.#shapes.set(shape.name, { ...shape, isAdopted: true });
  }

  /**
   * The checksum covers what the migration does, not its text. It is not affected by compilation, line endings,
   * comments, a site's map, or the version of the code that writes the SQL.
   */
  record(migration: Migration, site = this.site): Recording {
    this.#step = { index: this.#step.index + 1, site, direction: 'up' };
    this.#inTransaction = migration.transaction !== false;
    this.#mayChangeRows = false;
    const up = this.#collect('up', migration);
    this.#moveOn();
    const mayChangeRows = this.#mayChangeRows;
    const checksum = hash('sha256', sortedJson(this.#requests, toChecksumValue)).slice(0, 32);
    if (!migration.down) return { up, down: this.#undo, checksum, mayChangeRows };
    const [shapes, handWritten] = [new Map(this.#shapes), this.#handWritten];
    const down = this.#collect('down', migration);
    [this.#shapes, this.#handWritten] = [shapes, handWritten];
    this.#moveOn();
    return { up, down, checksum, mayChangeRows };
  }

  createTable(snapshot: TableShape): void {
    if (this.#shapes.has(snapshot.name)) throw new Error(`the table of ${snapshot.name} is created twice.`);
    this.#pass({ kind: 'create', entity: snapshot.name });
    // The entities of an existing schema are kept apart by their tenant column alone.
    const isGuarded = !(this.layout.existingSchema && this.timeline.findPresent(snapshot.name).shape);
    const table = this.#resolve({ ...snapshot, isGuarded });
    const references = (snapshot.references ?? []).map((reference) => {
      const to = this.#table(reference.to as string);
      if (table.shape.global && !to.shape.global)
        throw new Error(`${table.entity} is global, so it cannot refer to ${to.entity}.`);
      return { ...reference, to: to.base };
    });
    this.#add(
      ['createTable', snapshot],
      this.#ddl.createTable(table.base, references, { isGuarded }),
      this.#ddl.dropTable(table.base),
    );
  }

  dropTable(entity: string): void {
    this.#add(['dropTable', entity], this.#ddl.dropTable(this.#table(entity).base));
    this.#shapes.delete(entity);
    this.#pass({ kind: 'drop', entity });
  }

  renameTable(entity: string, to: string | Renaming): void {
    const [before, shape] = [this.#describe(entity), this.#shape(entity)];
    if (typeof to === 'string' && this.#shapes.has(to)) throw new Error(`there already is a table of ${to}.`);
    const name = typeof to === 'string' ? to : entity;
    const isRenamed = this.#rename(entity, undefined, to, before.name);
    if (typeof to === 'string') {
      const present = this.timeline.findPresent(to).shape;
      this.#shapes.delete(entity);
      this.#shapes.set(to, { ...shape, name, ...(present && { table: present.table, renamedTo: undefined }) });
      for (const other of this.#shapes.values()) {
        const references = other.references?.map((each) => (each.to === entity ? { ...each, to } : each));
        this.#shapes.set(other.name, { ...other, references });
      }
    } else if (isRenamed) this.#resolve({ ...shape, renamedTo: to.to });
    const after = this.#describe(name);
    const options = { isGuarded: this.#listGuarded([name]).length > 0 };
    this.#add(
      ['renameTable', entity, to],
      this.#ddl.rename(before, after, options),
      this.#ddl.rename(after, before, options),
    );
  }

  renameColumn(entity: string, property: string, to: string | Renaming): void {
    const [table, before, shape] = [this.#table(entity), this.#describe(entity), this.#shape(entity)];
    const extra = extraPath(table, property);
    const [column] = listOwnColumns(table, extra ?? property);
    if (typeof to === 'string' && extra)
      throw new Error(`${property} is an extra column. Give its names in the database, as { from, to }.`);
    if (typeof to === 'string' && to in shape.properties) throw new Error(`${entity} already has the property ${to}.`);
    const isRenamed = this.#rename(entity, property, to, column?.name);
    const type = shape.properties[property];
    if (type && typeof to === 'string') {
      const { name } = this.timeline.findPresent(entity, to).property ?? type;
      this.#resolve(renameProperty(withProperty(shape, property, { ...type, name }), property, to));
    } else if (type && isRenamed) this.#resolve(withProperty(shape, property, { ...type, name: (to as Renaming).to }));
    const after = this.#describe(entity);
    this.#add(['renameColumn', entity, property, to], this.#ddl.rename(before, after), this.#ddl.rename(after, before));
  }

  alterColumn(entity: string, property: string, type: Property): void {
    const [table, before, shape] = [this.#table(entity), this.#describe(entity), this.#shape(entity)];
    const path = extraPath(table, property) ?? property;
    const columns = listOwnColumns(table, path);
    const old = shape.properties[property];
    if (old && Boolean(old.identity) !== Boolean(type.identity))
      throw new Error(`alterColumn cannot change whether ${entity}.${property} is an identity.`);
    this.#pass({ kind: 'retype', entity, property, to: type.kind });
    if (old) this.#resolve(withProperty(shape, property, { ...type, name: old.name }));
    const after = this.#describe(entity);
    // The engine checks the foreign keys of a changed column again, which reads the tables at their other ends.
    const refers = (from: PastShape, to: string): boolean => from.references?.some((each) => each.to === to) ?? false;
    const related = [...this.#shapes.values()].filter(
      (other) =>
        other.name === entity ||
        (shape.key.includes(property) && refers(other, entity)) ||
        shape.references?.some(({ from, to }) => to === other.name && from.includes(property)),
    );
    const guarded = this.#listGuarded(related.map(({ name }) => name));
    const alter = (from: PhysicalTable, to: PhysicalTable): string[] =>
      columns.flatMap(({ name }) => this.#ddl.alterColumn(from, to, name, guarded));
    this.#mayChangeRows ||= old?.kind !== type.kind;
    this.#add(['alterColumn', entity, property, type], alter(before, after), alter(after, before));
  }

  addColumn(entity: string, property: string, type: Property): void {
    const before = this.#table(entity);
    const extra = extraPath(before, property);
    if (extra) this.#addedExtras.add(`${entity}.${extra}`);
    const table = extra ? before : this.#resolve(withProperty(this.#shape(entity), property, type));
    const columns = findColumns(table.base, [extra ?? property]) ?? [];
    this.#add(
      ['addColumn', entity, property, type],
      columns.flatMap((column) => this.#ddl.addColumn(table.base, column)),
      columns.flatMap((column) => this.#ddl.dropColumn(table.base, column)),
    );
  }

  dropColumn(entity: string, property: string): void {
    const table = this.#table(entity);
    const path = extraPath(table, property) ?? property;
    this.#add(
      ['dropColumn', entity, property],
      listOwnColumns(table, path).flatMap((column) => this.#ddl.dropColumn(table.base, column)),
    );
    this.#pass({ kind: 'drop', entity, property });
    const shape = this.#shape(entity);
    const { [property]: _, ...properties } = shape.properties;
    const without = (sets: TableShape['unique']): TableShape['unique'] =>
      sets?.filter((set) => !set.includes(property));
    const { unique, indexes, references, extraIndexes } = shape;
    this.#resolve({
      ...shape,
      extraIndexes: extraIndexes?.filter(({ paths }) => !paths.includes(path)),
      properties,
      unique: without(unique),
      indexes: without(indexes),
      references: references?.filter(({ from }) => !from.includes(property)),
    });
  }

  addIndex(entity: string, properties: readonly string[], options: IndexOptions = {}): void {
    const table = this.#indexed(entity, properties, options);
    this.#add(
      ['addIndex', entity, properties, options],
      this.#ddl.createIndex(table.base, properties, options),
      this.#ddl.dropIndex(table.base, properties, options),
    );
    const list = options.unique ? 'unique' : 'indexes';
    const shape = this.#shape(entity);
    const index = { paths: properties, unique: Boolean(options.unique) };
    if (properties.every((name) => name in shape.properties))
      this.#resolve({ ...shape, [list]: [...(shape[list] ?? []), properties] });
    else this.#resolve({ ...shape, extraIndexes: [...(shape.extraIndexes ?? []), index] });
  }

  dropIndex(entity: string, properties: readonly string[], options: IndexOptions = {}): void {
    const table = this.#indexed(entity, properties, options);
    this.#add(
      ['dropIndex', entity, properties, options],
      this.#ddl.dropIndex(table.base, properties, options),
      this.#ddl.createIndex(table.base, properties, options),
    );
    const list = options.unique ? 'unique' : 'indexes';
    const shape = this.#shape(entity);
    const isOther = (set: readonly string[]): boolean => String(set) !== String(properties);
    const extraIndexes = shape.extraIndexes?.filter(
      ({ paths, unique }) => isOther(paths) || unique !== Boolean(options.unique),
    );
    this.#resolve({ ...shape, [list]: shape[list]?.filter(isOther), extraIndexes });
  }

  sql(statement: Sql): void {
    const marked = new Set<string>();
    const get = (entity: string): Table => {
      marked.add(entity);
      return this.#table(entity);
    };
    const { syntax } = this.dialect.alteration;
    const text = inlineSql(statement, { site: this.site, names: [...this.#shapes.keys()], get }, syntax);
    this.#handWritten += text;
    this.#mayChangeRows = true;
    const guarded = this.#listGuarded([...marked]);
    // On a line of its own, since the text may end in a comment.
    this.#add(['sql', statement.texts, statement.values], [syntax.forAllTenants(guarded, `${text}\n`)]);
    for (const change of findRenames(text)) this.#pass(change);
  }

  tableName(entity: string): string {
    const { name } = this.#table(entity).base;
    this.#names.set(name, `[[${entity}]]`);
    return name;
  }

  columnName(entity: string, property: string): string | undefined {
    const table = this.#table(entity);
    const path = extraPath(table, property) ?? property;
    const name = listOwnColumns(table, path)[0]?.name;
    if (name) this.#names.set(name, `[[${property}]]`);
    return name;
  }

  schema(build: (schema: Knex.SchemaBuilder, knex: Knex) => void): void {
    const { knex: builder, schema } = this.dialect.alteration.builder();
    build(schema, builder);
    const built = schema.toSQL();
    this.#mayChangeRows ||= built.some(({ method }) => method === 'raw');
    const statements = built.map(({ sql, bindings }) =>
      String(bindings?.length ? builder.raw(sql, bindings) : builder.raw(sql)),
    );
    this.#handWritten += statements.join();
    const neutral = (value: unknown): unknown =>
      typeof value === 'string'
        ? (this.#names.get(value) ??
          [...this.#names].reduce((text, [name, marker]) => text.replaceAll(this.dialect.quote(name), marker), value))
        : toChecksumValue(value);
    this.#add(['schema', sortedJson(builderCalls(build), neutral)], statements);
    for (const change of statements.flatMap(findRenames)) this.#pass(change);
  }

  /** The table as the migrations so far leave it. */
  made(entity: string): Table | undefined {
    return this.#shapes.has(entity) ? this.#table(entity) : undefined;
  }

  /** The entities whose tables the migrations so far have created. */
  listCreated(): string[] {
    return [...this.#shapes.values()].flatMap(({ name, isAdopted }) => (isAdopted ? [] : name));
  }

  /** Hand-written SQL is taken to have created whatever it names. */
  mentions(name: string): boolean {
    return this.#handWritten.includes(name);
  }

  hasAdded(entity: string, extra: string): boolean {
    return this.#addedExtras.has(`${entity}.${extra}`);
  }

  #collect(direction: 'up' | 'down', migration: Migration): string[] {
    [this.#statements, this.#undo, this.#requests, this.#names] = [[], [], [], new Map()];
    this.#step.direction = direction;
    const outcome: unknown = migration[direction]?.(this);
    if (outcome instanceof Promise) {
      outcome.catch(() => undefined);
      throw new Error(`"${direction}" must not be async: it only collects statements.`);
    }
    return this.#statements;
  }

  #add(request: unknown[], statements: readonly string[], undo?: readonly string[]): void {
    this.#requests.push(request);
    this.#statements.push(...statements);
    this.#undo = undo && this.#undo && [...undo, ...this.#undo];
  }

  #indexed(entity: string, properties: readonly string[], { concurrently }: IndexOptions): Table {
    if (concurrently && this.#inTransaction)
      throw new Error('a concurrent index needs "transaction: false" in its migration.');
    const table = this.#table(entity);
    for (const path of properties) if (!table.removed.has(path)) requireProperty(table, path);
    return table;
  }

  #moveOn(): void {
    this.timeline.moveTo(this.#step.index + 1);
    this.#tables.clear();
  }

  /** Returns false if the first reading of the migration did not show the change. */
  #pass(change: Change): boolean {
    const { index, site, direction } = this.#step;
    this.#tables.clear();
    if (direction === 'up') return this.timeline.pass(change, index);
    this.timeline.undo(change, index, site);
    return true;
  }

  /** Moves past a rename. Returns true if it states names in the database, and they are this site's. */
  #rename(entity: string, property: string | undefined, to: string | Renaming, before: string | undefined): boolean {
    const subject = property === undefined ? `the table of ${entity}` : `the column of ${entity}.${property}`;
    if (typeof to !== 'string' && !(to?.from && to.to))
      throw new Error(`to rename ${subject}, give a new name, or { from, to } with its names in the database.`);
    if (!this.#pass(describeRename(entity, property, to)))
      throw new Error(`the rename of ${subject} must not depend on tableName or columnName.`);
    if (typeof to === 'string' || before === undefined || this.#table(entity).view) return false;
    const { name = to.to } = this.timeline.findName(entity, property);
    if (before === to.from && name === to.to) return true;
    if (this.#step.site !== this.site) return false;
    throw new Error(
      `${subject} is renamed to ${to.to}, but the site calls it ${name} afterwards. Put the new name in its map.`,
    );
  }

  #listGuarded(entities: readonly string[]): PhysicalTable[] {
    return entities
      .filter((entity) => this.#shape(entity).isGuarded)
      .map((entity) => this.#table(entity).base)
      .filter(({ tenantColumn, view }) => tenantColumn !== undefined && !view);
  }

  /** The table with all the indexes that migrations have given it, and no others. */
  #describe(entity: string): PhysicalTable {
    const { base } = this.#table(entity);
    const { isAdopted, extraIndexes = [] } = this.#shape(entity);
    const list = (sets: TableShape['unique'] = [], isUnique: boolean): TableShape['unique'] =>
      isAdopted ? [] : [...sets, ...extraIndexes.flatMap(({ paths, unique }) => (unique === isUnique ? [paths] : []))];
    return {
      ...base,
      shape: { ...base.shape, unique: list(base.shape.unique, true), indexes: list(base.shape.indexes, false) },
    };
  }

  #resolve(shape: PastShape): Table {
    this.#shapes.set(shape.name, shape);
    this.#tables.delete(shape.name);
    return this.#table(shape.name);
  }

  #table(entity: string): Table {
    return getOrCreate(this.#tables, entity, () => this.timeline.resolve(this.#shape(entity)));
  }

  #shape(entity: string): PastShape {
    const shape = this.#shapes.get(entity);
    if (shape) return shape;
    throw new Error(
      `no migration so far has created the table of ${entity}.${didYouMean(entity, this.#shapes.keys())}`,
    );
  }
}

function withProperty(shape: PastShape, property: string, type: Property): PastShape {
  return { ...shape, properties: { ...shape.properties, [property]: type } };
}

/** None where the site has removed the property, computes it, or keeps it in another table. */
function listOwnColumns(table: Table, path: string): Column[] {
  if (!table.removed.has(path)) requireProperty(table, path);
  return findColumns(table.base, [path]) ?? [];
}

function extraPath({ byPath, removed }: Table, property: string): string | undefined {
  return [`extras.${property}`].find((path) => byPath.has(path) || removed.has(path));
}
