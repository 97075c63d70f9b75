import type { PropertyKind } from '../model/property.js';

/** A column as the database's own catalog describes it. */
export interface StoredColumn {
  readonly name: string;
  /** As it would be declared, such as `varchar(20)`. */
  readonly type: string;
  /** The kind of property that holds its values. Undefined where none does, as for binary data. */
  readonly kind: PropertyKind | undefined;
  /** The limit of a text column, in characters. Undefined for no limit. */
  readonly length?: number;
  /** The digits of an exact number, or undefined for no limit. For an integer type, those of its maximum. */
  readonly precision?: number;
  readonly scale?: number;
  /** Text that the database fills up with spaces. */
  readonly padded: boolean;
  /** A floating-point number. Its kind is `decimal`. */
  readonly approximate: boolean;
  readonly nullable: boolean;
  readonly hasDefault: boolean;
  /** The database numbers it. */
  readonly identity: boolean;
  /** The database fills it by itself, and refuses any value. */
  readonly computed: boolean;
  /** What an array holds. */
  readonly element?: StoredColumn;
  /** An enum's labels. Set only by `Introspection.details`. */
  readonly labels?: readonly string[];
  /** A trigger that runs before each insert names the column, and so may fill it. Only with details. */
  readonly inTrigger?: boolean;
}

export interface StoredReference {
  readonly columns: readonly string[];
  /** Set only where the table is in another schema. Such references are not read on SQL Server. */
  readonly schema?: string;
  readonly table: string;
  readonly to: readonly string[];
  readonly cascades: boolean;
}

export interface StoredTable {
  readonly schema: string;
  readonly name: string;
  readonly view: boolean;
  readonly columns: readonly StoredColumn[];
  /** Empty where there is no primary key. */
  readonly key: readonly string[];
  /** The unique indexes other than the primary key. */
  readonly unique: readonly (readonly string[])[];
  readonly references: readonly StoredReference[];
  /** It has Polysite's policy. */
  readonly guarded: boolean;
  /** The writes that a view does not take. Only with details. */
  readonly refuses?: readonly ('insert' | 'update' | 'delete')[];
}

/** The migrations that a schema has had. It lives in that schema, so that a dump of it carries its history. */
export const LEDGER = 'polysite_migrations';

/** In each database, the schema that records whose each place is, and what has changed in a place during a move. */
export const RECORDS_SCHEMA = 'polysite_places';
export const RECORDS = `${RECORDS_SCHEMA}.records`;
export const CHANGES = `${RECORDS_SCHEMA}.changes`;

/** Also checks the tenant column, because the table may be hand-made or the login may not see policies. */
export function isTenantOwned({ view, guarded, columns }: StoredTable, tenantColumn: string): boolean {
  return guarded || (!view && columns.some(({ name, kind }) => name === tenantColumn && kind === 'text'));
}
