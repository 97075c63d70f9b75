import { constraintName } from '../model/constraint-name.js';
import { toStored } from '../model/conversion.js';
import type { Reference } from '../model/entity.js';
import type { Property } from '../model/property.js';
import { type Column, findColumns, type PhysicalTable } from '../model/table.js';

export interface IndexOptions {
  readonly unique?: boolean;
  /** Builds it without blocking writes, on PostgreSQL. The migration must have `transaction: false`. */
  readonly concurrently?: boolean;
}

/** Names are not quoted. */
export interface Index extends IndexOptions {
  readonly name: string;
  readonly table: PhysicalTable;
  /** The tenant column is not listed. It is put before these. */
  readonly columns: readonly Column[];
}

/** Something as it is before a change, and after it. */
export type Pair<T> = readonly [before: T, after: T];

/** The names that differ between two states of a table. The table's own may be the same. */
export interface Renames {
  readonly table: Pair<PhysicalTable>;
  readonly columns: readonly Pair<Column>[];
  readonly indexes: readonly Pair<Index>[];
  /** The primary key and the foreign keys. */
  readonly constraints: readonly Pair<string>[];
  readonly isGuarded: boolean;
}

export interface ColumnChange {
  readonly table: Pair<PhysicalTable>;
  readonly column: Pair<Column>;
  /** The column is in an existing schema, so its collation may be any. */
  readonly keepsCollation: boolean;
  /** The indexes that have the column. */
  readonly indexes: readonly Index[];
  /** The tables with row-level security whose rows the change reads. */
  readonly guarded: readonly PhysicalTable[];
  /** The error's text, if a value would not survive. */
  readonly refusal: string;
}

export interface BatchedUpdate {
  readonly table: PhysicalTable;
  /** The clause, with its keyword. */
  readonly set: string;
  /** The condition, in brackets. */
  readonly where: string;
  readonly batchSize: number;
  readonly isGuarded: boolean;
}

/** A column that may be stored under a name which no map gives any longer. */
export interface DoubtfulColumn {
  readonly table: PhysicalTable;
  readonly column: Column;
  /** The names of the table's columns that are accounted for. */
  readonly known: readonly string[];
  /** The error's text, which the names of the other columns will follow. */
  readonly refusal: string;
}

type IndexWriter = (index: Index) => string;

/** The engine-specific syntax of the statements that `Ddl` builds. */
export interface DdlSyntax {
  quote(name: string): string;
  tableName(name: string): string;
  /** The tenant column's definition, without its name. */
  readonly tenantColumn: string;
  column(table: PhysicalTable, column: Column): string;
  onDelete(action: 'restrict' | 'cascade'): string;
  /** Turns row-level security on for a new table. */
  guard(table: PhysicalTable): string[];
  dropTable(table: PhysicalTable): string[];
  addColumn(table: PhysicalTable, column: Column): string[];
  /** `indexes` and `constraints` are those that have the column. */
  dropColumn(table: PhysicalTable, column: Column, dependants: { indexes: Index[]; constraints: string[] }): string[];
  /** Fails if the table lacks the column, and has one that is not known. */
  refuseOtherName(doubt: DoubtfulColumn): string;
  /** An index or a constraint that does not exist is passed over. */
  rename(renames: Renames, createIndex: IndexWriter): string[];
  alterColumn(change: ColumnChange, createIndex: IndexWriter): string[];
  /** Reads the keys of the chosen rows once, and commits an update for each batch of them. */
  backfill(update: BatchedUpdate): string;
  createIndex(index: Index, columns: string): string;
  dropIndex(index: Index): string;
  /** Lets a migration's statement see every tenant's rows in the tables. */
  forAllTenants(tables: readonly PhysicalTable[], statement: string): string;
}

/** Stands for the target's schema in statements that are written once for all targets. */
export const TARGET_SCHEMA = '\uE000schema\uE001';

const TENANT_ID: Property = { kind: 'text', length: 64, nullable: false };

export function inSchema(statement: string, schema: string): string {
  return statement.replaceAll(TARGET_SCHEMA, () => schema);
}

/** What the column holds where an insert leaves it out, as it is stored. */
export function encodeDefault({ spec }: Column): string | null {
  return spec.default === undefined || spec.identity ? null : (toStored(spec, spec.default) as string | null);
}

function nameConstraint({ name }: PhysicalTable, columns: readonly Column[], suffix: string): string {
  const names = columns.map((column) => column.name);
  return constraintName(name, names, suffix);
}

function buildIndex(table: PhysicalTable, properties: readonly string[], options: IndexOptions): Index[] {
  const columns = findColumns(table, properties);
  return columns && !table.view
    ? [{ ...options, table, columns, name: nameConstraint(table, columns, options.unique ? 'key' : 'idx') }]
    : [];
}

function listIndexes(table: PhysicalTable): Index[] {
  const { unique = [], indexes = [] } = table.shape;
  return [
    ...unique.flatMap((properties) => buildIndex(table, properties, { unique: true })),
    ...indexes.flatMap((properties) => buildIndex(table, properties, {})),
  ];
}

function listConstraints(table: PhysicalTable): string[] {
  const references = (table.shape.references ?? []).map(({ from }) => findColumns(table, from));
  return [
    nameConstraint(table, [], 'pkey'),
    ...references.flatMap((columns) => (columns ? nameConstraint(table, columns, 'fkey') : [])),
  ];
}

/** A site's tables as statements. An entity that the site reads from a view gets none. */
export class Ddl {
  constructor(private readonly syntax: DdlSyntax) {}

  createTable(
    table: PhysicalTable,
    references: readonly Reference<string, PhysicalTable>[],
    { isGuarded = true } = {},
  ): string[] {
    if (table.view) return [];
    const { quote, tableName, onDelete: formatAction } = this.syntax;
    const { tenantColumn } = table;
    const defineTenant = (name: string): string =>
      isGuarded
        ? `${quote(name)} ${this.syntax.tenantColumn}`
        : this.syntax.column(table, { name, path: '', written: true, spec: table.company ?? TENANT_ID });
    const lines = [
      ...(tenantColumn === undefined ? [] : [defineTenant(tenantColumn)]),
      ...table.columns.map((column) => this.syntax.column(table, column)),
      `constraint ${quote(nameConstraint(table, [], 'pkey'))} primary key (${this.#list(tenantColumn, table.key)})`,
      ...references.flatMap(({ from, to, onDelete = 'restrict' }) => {
        const columns = findColumns(table, from);
        if (!columns || to.view) return [];
        // With the tenant in the reference, a row can never point at another tenant's.
        const own = this.#list(to.tenantColumn && tenantColumn, columns);
        const other = `${tableName(to.name)} (${this.#list(to.tenantColumn, to.key)})`;
        const name = quote(nameConstraint(table, columns, 'fkey'));
        return `constraint ${name} foreign key (${own}) references ${other} on delete ${formatAction(onDelete)}`;
      }),
    ];
    return [
      `create table ${tableName(table.name)} (\n  ${lines.join(',\n  ')}\n)`,
      ...listIndexes(table).map((index) => this.#create(index)),
      ...(tenantColumn === undefined || !isGuarded ? [] : this.syntax.guard(table)),
    ];
  }

  dropTable(table: PhysicalTable): string[] {
    return table.view ? [] : this.syntax.dropTable(table);
  }

  addColumn(table: PhysicalTable, column: Column): string[] {
    return table.view ? [] : this.syntax.addColumn(table, column);
  }

  dropColumn(table: PhysicalTable, column: Column): string[] {
    const indexes = listIndexes(table).filter(({ columns }) => columns.includes(column));
    const constraints = (table.shape.references ?? [])
      .map(({ from }) => findColumns(table, from) ?? [])
      .filter((columns) => columns.includes(column))
      .map((columns) => nameConstraint(table, columns, 'fkey'));
    return table.view ? [] : this.syntax.dropColumn(table, column, { indexes, constraints });
  }

  /** The two must differ only in names. Indexes and constraints follow, because errors are traced by their names. */
  rename(before: PhysicalTable, after: PhysicalTable, { isGuarded = false } = {}): string[] {
    const pair = <T>(list: (table: PhysicalTable) => readonly T[], name: (item: T) => string): Pair<T>[] => {
      const later = list(after);
      return list(before).flatMap((item, at): Pair<T>[] =>
        name(item) === name(later[at] as T) ? [] : [[item, later[at] as T]],
      );
    };
    if (before.view) return [];
    const renames: Renames = {
      table: [before, after],
      columns: pair(
        ({ columns }) => columns,
        ({ name }) => name,
      ),
      indexes: pair(listIndexes, ({ name }) => name),
      constraints: pair(listConstraints, String),
      isGuarded,
    };
    return this.syntax.rename(renames, (index) => this.#create(index));
  }

  alterColumn(
    before: PhysicalTable,
    after: PhysicalTable,
    name: string,
    { guarded, keepsCollation }: Pick<ColumnChange, 'guarded' | 'keepsCollation'>,
  ): string[] {
    const [old, column] = [before, after].map(({ columns }) => columns.find((each) => each.name === name));
    if (after.view || !old || !column) return [];
    const change: ColumnChange = {
      table: [before, after],
      column: [old, column],
      keepsCollation,
      indexes: listIndexes(after).filter(({ columns }) => columns.includes(column)),
      guarded,
      refusal: `${after.name}.${name} has a value that its new type would cut or change. Correct such rows first`,
    };
    return this.syntax.alterColumn(change, (index) => this.#create(index));
  }

  createIndex(table: PhysicalTable, properties: readonly string[], options: IndexOptions): string[] {
    // A concurrent build that was cut short leaves an index behind.
    const clear = options.concurrently ? this.dropIndex(table, properties, options) : [];
    return [...clear, ...buildIndex(table, properties, options).map((index) => this.#create(index))];
  }

  dropIndex(table: PhysicalTable, properties: readonly string[], options: IndexOptions): string[] {
    return buildIndex(table, properties, options).map(this.syntax.dropIndex);
  }

  #create(index: Index): string {
    return this.syntax.createIndex(index, this.#list(index.table.tenantColumn, index.columns));
  }

  #list(tenantColumn: string | undefined, columns: readonly Column[]): string {
    const names = columns.map(({ name }) => name);
    return [...(tenantColumn === undefined ? [] : [tenantColumn]), ...names].map(this.syntax.quote).join(', ');
  }
}
