import { hash } from 'node:crypto';
import type { Knex } from 'knex';
import { sortedJson } from '../../core/sorted-json.js';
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
import { compileBackfill } from './backfill.js';
import { builderCalls } from './builder-calls.js';
import { findRenames } from './changes.js';
import type { Backfill, Migration, Migrator, Renaming } from './migration.js';
import { type PastShape, renameProperty } from './past-shape.js';
import { ReplayedTables } from './replayed-tables.js';
import type { Timeline } from './timeline.js';
import { buildWarning, type Hazard, judgeAlteration, judgeNewColumn, judgeSql, type Warning } from './warnings.js';

export interface Recording {
  readonly up: readonly string[];
  /** Undefined where the migration cannot be undone. */
  readonly down: readonly string[] | undefined;
  readonly checksum: string;
  /** True if `up` has hand-written or raw SQL, which can do anything. */
  readonly mayChangeRows?: boolean;
  /** About `up`. */
  readonly warnings?: readonly Warning[];
}

/** Only data counts towards a checksum, so a codec stands for its name and a function is left out. */
function toChecksumValue(value: unknown): unknown {
  if (typeof value === 'bigint') return String(value);
  if (typeof value === 'function') return undefined;
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  return 'encode' in value && 'name' in value && typeof value.encode === 'function' ? value.name : value;
}

/** Replays one site's migrations in order, and collects the statements, checksum and warnings of each. */
export class Recorder implements Migrator {
  readonly site: string;
  readonly engine: DialectName;
  readonly #ddl: Ddl;
  readonly #tables: ReplayedTables;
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
  #warnings: Warning[] = [];
  /** The entities whose tables this migration has created, and which therefore have no rows or readers. */
  #fresh = new Set<string>();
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
    this.#tables = new ReplayedTables(layout, timeline);
  }

  /**
   * The checksum covers what the migration does, not its text. It is not affected by compilation, line endings,
   * comments, a site's map, or the version of the code that writes the SQL.
   */
  record(migration: Migration, site = this.site): Recording {
    this.#inTransaction = migration.transaction !== false;
    this.#mayChangeRows = false;
    const up = this.#tables.advance(site, () => this.#collect('up', migration));
    const [mayChangeRows, warnings] = [this.#mayChangeRows, this.#warnings];
    const checksum = hash('sha256', sortedJson(this.#requests, toChecksumValue)).slice(0, 32);
    if (!migration.down) return { up, down: this.#undo, checksum, mayChangeRows, warnings };
    const handWritten = this.#handWritten;
    const down = this.#tables.rehearseUndo(() => this.#collect('down', migration));
    this.#handWritten = handWritten;
    return { up, down, checksum, mayChangeRows, warnings };
  }

  createTable(snapshot: TableShape): void {
    if (this.#tables.has(snapshot.name)) throw new Error(`the table of ${snapshot.name} is created twice.`);
    this.#fresh.add(snapshot.name);
    this.#tables.pass({ kind: 'create', entity: snapshot.name });
    // The entities of an existing schema are kept apart by their tenant column alone.
    const isGuarded = !(this.layout.existingSchema && this.timeline.findPresent(snapshot.name).shape);
    const table = this.#tables.set({ ...snapshot, isGuarded });
    const references = (snapshot.references ?? []).map((reference) => {
      const to = this.#tables.get(reference.to as string);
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
    this.#warn(['drop'], entity);
    this.#add(['dropTable', entity], this.#ddl.dropTable(this.#tables.get(entity).base));
    this.#tables.delete(entity);
    this.#tables.pass({ kind: 'drop', entity });
  }

  renameTable(entity: string, to: string | Renaming): void {
    this.#requireTransaction('renameTable');
    const [before, shape] = [this.#tables.describe(entity), this.#tables.getShape(entity)];
    if (typeof to === 'string' && this.#tables.has(to)) throw new Error(`there already is a table of ${to}.`);
    const name = typeof to === 'string' ? to : entity;
    const isRenamed = this.#tables.passRename(entity, undefined, to, before.name);
    if (typeof to === 'string') {
      const present = this.timeline.findPresent(to).shape;
      this.#tables.delete(entity);
      this.#tables.set({ ...shape, name, ...(present && { table: present.table, renamedTo: undefined }) });
      for (const other of this.#tables.listShapes()) {
        const references = other.references?.map((each) => (each.to === entity ? { ...each, to } : each));
        this.#tables.set({ ...other, references });
      }
    } else if (isRenamed) this.#tables.set({ ...shape, renamedTo: to.to });
    const after = this.#tables.describe(name);
    if (this.#fresh.has(entity)) this.#fresh.add(name);
    else if (before.name !== after.name) this.#warn(['rename'], name);
    const options = { isGuarded: this.#tables.listGuarded([name]).length > 0 };
    this.#add(
      ['renameTable', entity, to],
      this.#ddl.rename(before, after, options),
      this.#ddl.rename(after, before, options),
    );
  }

  renameColumn(entity: string, property: string, to: string | Renaming): void {
    this.#requireTransaction('renameColumn');
    const [table, before, shape] = [
      this.#tables.get(entity),
      this.#tables.describe(entity),
      this.#tables.getShape(entity),
    ];
    const extra = extraPath(table, property);
    const [column] = listOwnColumns(table, extra ?? property);
    if (typeof to === 'string' && extra)
      throw new Error(`${property} is an extra column. Give its names in the database, as { from, to }.`);
    if (typeof to === 'string' && to in shape.properties) throw new Error(`${entity} already has the property ${to}.`);
    const isRenamed = this.#tables.passRename(entity, property, to, column?.name);
    const type = shape.properties[property];
    if (type && typeof to === 'string') {
      const { name } = this.timeline.findPresent(entity, to).property ?? type;
      this.#tables.set(renameProperty(withProperty(shape, property, { ...type, name }), property, to));
    } else if (type && isRenamed)
      this.#tables.set(withProperty(shape, property, { ...type, name: (to as Renaming).to }));
    const after = this.#tables.describe(entity);
    if (column && !after.columns.some(({ name }) => name === column.name)) this.#warn(['rename'], entity, property);
    this.#add(['renameColumn', entity, property, to], this.#ddl.rename(before, after), this.#ddl.rename(after, before));
  }

  alterColumn(entity: string, property: string, type: Property): void {
    this.#requireTransaction('alterColumn');
    const [table, before, shape] = [
      this.#tables.get(entity),
      this.#tables.describe(entity),
      this.#tables.getShape(entity),
    ];
    const path = extraPath(table, property) ?? property;
    const columns = listOwnColumns(table, path);
    const old = shape.properties[property];
    if (old && Boolean(old.identity) !== Boolean(type.identity))
      throw new Error(`alterColumn cannot change whether ${entity}.${property} is an identity.`);
    this.#tables.pass({ kind: 'retype', entity, property, to: type.kind });
    if (old) this.#tables.set(withProperty(shape, property, { ...type, name: old.name }));
    const after = this.#tables.describe(entity);
    const guarded = this.#tables.listGuarded(this.#tables.listRelated(entity, property));
    const keepsCollation = Boolean(shape.isAdopted);
    const alter = (from: PhysicalTable, to: PhysicalTable): string[] =>
      columns.flatMap(({ name }) => this.#ddl.alterColumn(from, to, name, { guarded, keepsCollation }));
    const [from, to] = [before, after].map((each) => findColumns(each, [path])?.[0]?.spec);
    if (from && to) this.#warn(judgeAlteration(from, to), entity, property);
    this.#mayChangeRows ||= old?.kind !== type.kind;
    this.#add(['alterColumn', entity, property, type], alter(before, after), alter(after, before));
  }

  addColumn(entity: string, property: string, type: Property): void {
    const before = this.#tables.get(entity);
    const extra = extraPath(before, property);
    if (extra) this.#addedExtras.add(`${entity}.${extra}`);
    const table = extra ? before : this.#tables.set(withProperty(this.#tables.getShape(entity), property, type));
    const columns = findColumns(table.base, [extra ?? property]) ?? [];
    for (const { spec } of columns) this.#warn(judgeNewColumn(spec), entity, property);
    this.#add(
      ['addColumn', entity, property, type],
      columns.flatMap((column) => this.#ddl.addColumn(table.base, column)),
      columns.flatMap((column) => this.#ddl.dropColumn(table.base, column)),
    );
  }

  dropColumn(entity: string, property: string): void {
    const table = this.#tables.get(entity);
    const path = extraPath(table, property) ?? property;
    const columns = listOwnColumns(table, path);
    if (columns.length > 0) this.#warn(['drop'], entity, property);
    const doubt = columns[0] && path === property && this.#tables.findDoubt(entity, property, columns[0]);
    this.#add(
      ['dropColumn', entity, property],
      [
        ...(doubt ? [this.dialect.alteration.syntax.refuseOtherName(doubt)] : []),
        ...columns.flatMap((column) => this.#ddl.dropColumn(table.base, column)),
      ],
    );
    this.#tables.pass({ kind: 'drop', entity, property });
    const shape = this.#tables.getShape(entity);
    const { [property]: _, ...properties } = shape.properties;
    const without = (sets: TableShape['unique']): TableShape['unique'] =>
      sets?.filter((set) => !set.includes(property));
    const { unique, indexes, references, extraIndexes } = shape;
    this.#tables.set({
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
    if (findColumns(table.base, properties)) {
      if (!options.concurrently || this.engine !== 'postgres') this.#warn(['index'], entity);
      if (options.unique) this.#warn(['unique'], entity);
    }
    this.#add(
      ['addIndex', entity, properties, options],
      this.#ddl.createIndex(table.base, properties, options),
      this.#ddl.dropIndex(table.base, properties, options),
    );
    const list = options.unique ? 'unique' : 'indexes';
    const shape = this.#tables.getShape(entity);
    const index = { paths: properties, unique: Boolean(options.unique) };
    if (properties.every((name) => name in shape.properties))
      this.#tables.set({ ...shape, [list]: [...(shape[list] ?? []), properties] });
    else this.#tables.set({ ...shape, extraIndexes: [...(shape.extraIndexes ?? []), index] });
  }

  dropIndex(entity: string, properties: readonly string[], options: IndexOptions = {}): void {
    const table = this.#indexed(entity, properties, options);
    this.#add(
      ['dropIndex', entity, properties, options],
      this.#ddl.dropIndex(table.base, properties, options),
      this.#ddl.createIndex(table.base, properties, options),
    );
    const list = options.unique ? 'unique' : 'indexes';
    const shape = this.#tables.getShape(entity);
    const isOther = (set: readonly string[]): boolean => String(set) !== String(properties);
    const extraIndexes = shape.extraIndexes?.filter(
      ({ paths, unique }) => isOther(paths) || unique !== Boolean(options.unique),
    );
    this.#tables.set({ ...shape, [list]: shape[list]?.filter(isOther), extraIndexes });
  }

  sql(statement: Sql): void {
    const marked = new Set<string>();
    const get = (entity: string): Table => {
      marked.add(entity);
      return this.#tables.getForSql(entity);
    };
    const { syntax } = this.dialect.alteration;
    const text = inlineSql(
      statement,
      { site: this.site, names: this.#tables.listShapes().map(({ name }) => name), get },
      syntax,
    );
    this.#handWritten += text;
    this.#mayChangeRows = true;
    const guarded = this.#tables.listGuarded([...marked]);
    if (marked.size === 0 || [...marked].some((entity) => !this.#fresh.has(entity))) this.#warnOfSql(text);
    // On a line of its own, since the text may end in a comment.
    this.#add(['sql', statement.texts, statement.values], [syntax.forAllTenants(guarded, `${text}\n`)]);
    for (const change of findRenames(text)) this.#tables.pass(change);
  }

  backfill(entity: string, backfill: Backfill): void {
    if (this.#inTransaction) throw new Error('a backfill needs "transaction: false" in its migration.');
    const isGuarded = this.#tables.listGuarded([entity]).length > 0;
    const statements = compileBackfill(this.dialect.alteration, this.#tables.get(entity), { ...backfill, isGuarded });
    const { set, where } = backfill;
    this.#mayChangeRows = true;
    this.#add(['backfill', entity, set.texts, set.values, where.texts, where.values], statements);
  }

  tableName(entity: string): string {
    const { name } = this.#tables.getForSql(entity).base;
    this.#names.set(name, `[[${entity}]]`);
    return name;
  }

  columnName(entity: string, property: string): string | undefined {
    const table = this.#tables.getForSql(entity);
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
    this.#warnOfSql(statements.join(';'));
    const neutral = (value: unknown): unknown =>
      typeof value === 'string'
        ? (this.#names.get(value) ??
          [...this.#names].reduce((text, [name, marker]) => text.replaceAll(this.dialect.quote(name), marker), value))
        : toChecksumValue(value);
    this.#add(['schema', sortedJson(builderCalls(build), neutral)], statements);
    for (const change of statements.flatMap(findRenames)) this.#tables.pass(change);
  }

  /** The table as the migrations so far leave it. */
  made(entity: string): Table | undefined {
    return this.#tables.has(entity) ? this.#tables.get(entity) : undefined;
  }

  /** The entities whose tables the migrations so far have created. */
  listCreated(): string[] {
    return this.#tables.listShapes().flatMap(({ name, isAdopted }) => (isAdopted ? [] : name));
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
    [this.#warnings, this.#fresh] = [[], new Set()];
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
    const table = this.#tables.get(entity);
    for (const path of properties) if (!table.removed.has(path)) requireProperty(table, path);
    return table;
  }

  /** These take several statements, which are neither safe to repeat nor safe to leave half done. */
  #requireTransaction(method: string): void {
    if (!this.#inTransaction) throw new Error(`${method} cannot be in a migration with "transaction: false".`);
  }

  #warn(hazards: readonly Hazard[], entity: string, property?: string): void {
    if (this.#fresh.has(entity) || this.#tables.get(entity).view) return;
    const subject = property === undefined ? `The table of ${entity}` : `${entity}.${property}`;
    this.#warnings.push(...hazards.map((hazard) => buildWarning(hazard, subject)));
  }

  #warnOfSql(text: string): void {
    this.#warnings.push(
      ...judgeSql(text).map((hazard) => buildWarning(hazard, 'In hand-written SQL, a table or a column')),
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
