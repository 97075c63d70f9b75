import type { Knex } from 'knex';
import type { EntityShape, Reference } from '../../data/model/entity.js';
import type { Properties, Property } from '../../data/model/property.js';
import type { IndexOptions } from '../../data/schema/ddl.js';
import type { DialectName } from '../../data/sql/dialect.js';
import type { Sql } from '../../data/sql/sql.js';

/** A table as it was when the migration was written. `name` is the entity's, and finds the site's map. */
export interface TableSnapshot<P extends Properties> extends EntityShape<P, NoInfer<keyof P & string>> {
  /** `to` is the name of an entity whose table this or an earlier migration has created. */
  readonly references?: readonly Reference<NoInfer<keyof P & string>, string>[];
}

/** The old and the new name of a table or a column, exactly as in the database. */
export interface Renaming {
  readonly from: string;
  readonly to: string;
}

/** The SQL can have markers for the entity's own properties. */
export interface Backfill {
  /** What follows `set` in an update. */
  readonly set: Sql;
  /** Chooses the rows that are not filled yet, so that a run which was cut short goes on with the rest. */
  readonly where: Sql;
  /** The rows in each transaction. 1,000 when left out. */
  readonly batchSize?: number;
}

/** Collects a migration's statements for one site. It touches no database, so there is nothing to await. */
export interface Migrator {
  readonly site: string;
  /** A migration is collected once for each engine that the site's tenants are on. */
  readonly engine: DialectName;
  /** With the site's names, types and extra columns, the tenant in every key, and forced row-level security. */
  createTable<const P extends Properties>(table: TableSnapshot<P>): void;
  dropTable(entity: string): void;
  /** Give the entity's new name, or both names of the table where only a map has changed. */
  renameTable(entity: string, to: string | Renaming): void;
  /** Does nothing where the site has removed the property or the column exists. Serves for extra columns too. */
  addColumn(entity: string, property: string, type: Property): void;
  dropColumn(entity: string, property: string): void;
  /** Give the property's new name, or both names of the column where only a map has changed. */
  renameColumn(entity: string, property: string, to: string | Renaming): void;
  /** Sets the column's type, nullability and default. It fails if a stored value would be cut or rounded. */
  alterColumn(entity: string, property: string, type: Property): void;
  addIndex(entity: string, properties: readonly string[], options?: IndexOptions): void;
  dropIndex(entity: string, properties: readonly string[], options?: IndexOptions): void;
  /** A statement with markers. It sees the rows of every tenant in the tables that it marks. */
  sql(statement: Sql): void;
  /** Updates every tenant's rows in batches, while calls go on. The migration must have `transaction: false`. */
  backfill(entity: string, backfill: Backfill): void;
  tableName(entity: string): string;
  /** Undefined where the site has removed the property. */
  columnName(entity: string, property: string): string | undefined;
  /** Anything else, through knex's schema builder. Names are not mapped. */
  schema(build: (schema: Knex.SchemaBuilder, knex: Knex) => void): void;
}

export interface Migration {
  /** With false, each statement commits by itself. They must then be safe to run again after a crash. */
  readonly transaction?: boolean;
  up(migrator: Migrator): void;
  /** Not needed where `up` only creates, renames or alters tables, columns and indexes. */
  down?(migrator: Migrator): void;
}

export function defineMigration(migration: Migration): Migration {
  return migration;
}
