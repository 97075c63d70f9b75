import knex, { type Knex } from 'knex';
import { didYouMean } from '../core/suggest.js';
import type { Layout } from '../data/layout.js';
import { addColumn, createIndex, createTable } from '../data/postgres/ddl.js';
import type { Property } from '../data/property.js';
import { columnOf, resolveTable, type Table, type TableShape } from '../data/table.js';
import type { SiteMap } from '../data/table-map.js';
import type { Migration, Migrator, TableSnapshot } from './migration.js';

let builder: Knex | undefined;

/** Replays one site's migrations in order, and keeps the tables as they stand after each. */
export class Recorder implements Migrator {
  readonly site: string;
  readonly #tables = new Map<string, Table>();
  #statements: string[] = [];
  #handWritten = '';

  constructor(
    private readonly layout: Layout,
    private readonly mapsOf: (entity: string) => readonly SiteMap[],
  ) {
    this.site = layout.site;
  }

  record(migration: Migration): string[] {
    this.#statements = [];
    const outcome: unknown = migration.up(this);
    if (outcome instanceof Promise) {
      outcome.catch(() => undefined);
      throw new Error('"up" must not be async: it only collects statements.');
    }
    return this.#statements;
  }

  createTable(snapshot: TableSnapshot<never> | TableShape): void {
    if (this.#tables.has(snapshot.name)) throw new Error(`the table of ${snapshot.name} is created twice.`);
    const table = this.#resolve(snapshot);
    const references = ((snapshot as TableSnapshot<never>).references ?? []).map((reference) => {
      const to = this.#table(reference.to);
      if (table.shape.global && !to.shape.global)
        throw new Error(`${table.entity} is global, so it cannot refer to ${to.entity}.`);
      return { ...reference, to };
    });
    this.#statements.push(...createTable(table, references));
  }

  addColumn(entity: string, property: string, type: Property): void {
    const before = this.#table(entity);
    const extra = [`extras.${property}`].find((path) => before.byPath.has(path) || before.removed.has(path));
    const table = extra
      ? before
      : this.#resolve({ ...before.shape, properties: { ...before.shape.properties, [property]: type } });
    const column = table.byPath.get(extra ?? property);
    if (column) this.#statements.push(addColumn(table, column));
  }

  addIndex(entity: string, properties: readonly string[], { unique = false } = {}): void {
    const table = this.#table(entity);
    for (const property of properties) this.columnName(entity, property);
    this.#statements.push(...createIndex(table, properties, unique));
  }

  tableName(entity: string): string {
    return this.#table(entity).name;
  }

  columnName(entity: string, property: string): string | undefined {
    const table = this.#table(entity);
    return table.removed.has(property) ? undefined : columnOf(table, property).name;
  }

  schema(build: (schema: Knex.SchemaBuilder, knex: Knex) => void): void {
    builder ??= knex({ client: 'pg' });
    const { schema } = builder;
    build(schema, builder);
    const sql = schema.toString();
    this.#statements.push(sql);
    this.#handWritten += sql;
  }

  /** What the site's entity has and its migrations do not create. Hand-written DDL counts if it has the name. */
  gapsIn(table: Table): string[] {
    const made = this.#tables.get(table.entity);
    if (!made)
      return this.#handWritten.includes(table.name) ? [] : [`no migration creates the table of ${table.entity}.`];
    return table.columns
      .filter(({ path, name }) => !made.byPath.has(path) && !this.#handWritten.includes(name))
      .map(({ path }) => `no migration creates the column of ${table.entity}.${path}.`);
  }

  #resolve(shape: TableShape): Table {
    const table = resolveTable(shape, this.mapsOf(shape.name), this.layout, { partial: true });
    this.#tables.set(shape.name, table);
    return table;
  }

  #table(entity: string): Table {
    const table = this.#tables.get(entity);
    if (!table)
      throw new Error(
        `no migration so far has created the table of ${entity}.${didYouMean(entity, this.#tables.keys())}`,
      );
    return table;
  }
}
