import type { Knex } from 'knex';
import type { Proof } from '../../core/call.js';
import type { Connection, Runner } from '../connections/connection.js';
import type { Property } from '../model/property.js';
import type { InlineWriter } from '../sql/sql-compiler.js';
import type { Statement } from '../sql/statement.js';
import type { DdlSyntax } from './ddl.js';
import type { StoredColumn, StoredTable } from './stored-schema.js';

/** 0 for no limit. */
export interface Timeouts {
  /** How long a statement may wait for a table that calls are using. The calls behind it wait as long. */
  readonly lockMs: number;
  readonly statementMs: number;
}

/** A lock is exclusive and lasts for the transaction, unless it is `shared`, or is for the `session`. */
export type LockMode = 'transaction' | 'shared' | 'session';

export type DatabaseAction = 'create' | 'drop' | 'fence';

/** Databases and schemas. Names are matched exactly, and whatever makes or drops one can be repeated. */
export interface PlaceAdmin {
  /** The schema that is used in a tenant's own database. */
  readonly defaultSchema: string;
  /** The database that a server's address names, if it names one. */
  databaseIn(url: string): string | undefined;
  /** Why a tenant cannot have a schema of this name, if it cannot. */
  schemaFault(name: string): string | undefined;
  /**
   * `identity` is the same for two connections to one database, by whatever address each came. `instance` differs from
   * that of any other database that has had the name on this server.
   */
  currentDatabase(connection: Connection): Promise<{ name: string; identity: string; instance: string }>;
  /** Undefined if it is not listed, and the connection cannot see every database. */
  hasDatabase(connection: Connection, name: string): Promise<boolean | undefined>;
  /** Why this connection cannot do that to a whole database, if it cannot. */
  databaseFault(connection: Connection, action: DatabaseAction, name: string): Promise<string | undefined>;
  hasSchema(connection: Connection, name: string): Promise<boolean>;
  /** The schemas on the login's own search path, in order. Only for an engine that has one. */
  readSearchPath?(connection: Connection): Promise<string[]>;
  /** Creates whatever row-level security needs on the server. */
  prepareServer(connection: Connection): Promise<void>;
  ensureDatabase(connection: Connection, name: string): Promise<void>;
  ensureSchema(connection: Connection, name: string): Promise<void>;
  /** Drops the database only if it is still that instance. With none, it only finishes a drop that was cut short. */
  dropDatabase(connection: Connection, name: string, instance: string | undefined): Promise<void>;
  /** Drops the schema and all its contents. Call it inside a transaction. */
  dropSchema(connection: Connection, name: string): Promise<void>;
  /** Runs a SQL script. An error gets a `line` property if its position is known. */
  runFile(connection: Connection, schema: string, text: string): Promise<void>;
}

/** Reads a database's catalog. The number of statements does not grow with the number of schemas. */
export interface Introspection {
  /** Tables and views, apart from the ledger, in the order of their names. */
  readTables(connection: Runner, schemas: readonly string[]): Promise<StoredTable[]>;
  /** Present if the engine can report more than `readTables` does. */
  readonly details?: {
    addTo(connection: Connection, tables: readonly StoredTable[]): Promise<StoredTable[]>;
    /** By schema, a line for each other thing in it that a statement can name, in no order. */
    readOthers(connection: Connection, schemas: readonly string[]): Promise<Map<string, string[]>>;
  };
  /** True if names are case-insensitive under the engine's default settings. */
  readonly ignoresCase: boolean;
  /** Each of the schemas that exists, and whether it has a ledger. */
  findLedgers(connection: Runner, schemas: readonly string[]): Promise<Map<string, boolean>>;
  /** The engine's estimate of the rows in each table of a schema. A table that has none is left out. */
  estimateRows(connection: Runner, schema: string): Promise<Map<string, number>>;
  /** The values of the first rows of a table, as the repository would be given them. */
  sample(table: StoredTable, columns: readonly StoredColumn[], rows: number): Statement;
  /** True where a map must state the column's type as `sqlType`, for its values to be bound and read exactly. */
  needsStatedType(column: StoredColumn, property: Property): boolean;
}

export interface Alteration {
  readonly syntax: DdlSyntax & InlineWriter;
  /** Returns the knex builders for a migration. Their statements apply to the target's schema. */
  builder(): { knex: Knex; schema: Knex.SchemaBuilder };
  literal(text: string): string;
  createLedger(schema: string): string;
  /** Applies the schema and timeouts, in a new read-committed transaction or for the whole session. */
  enter(connection: Connection, schema: string, timeouts: Timeouts, scope: 'transaction' | 'session'): Promise<void>;
  /** Ends what `enter` has begun. A rollback can follow any failure. */
  leave(connection: Connection, how: 'commit' | 'rollback'): Promise<void>;
  /** Takes a lock without waiting. It is released if its holder's connection closes. */
  tryLock(connection: Runner, name: string, mode?: LockMode): Promise<boolean>;
  /** Runs the statements of a transaction that `enter` has opened, or a single one. */
  apply(connection: Connection, statements: readonly string[], timeouts: Timeouts): Promise<void>;
  isLockTimeout(error: unknown): boolean;
  /** Lifts the server's limits on how long the open transaction may last, or be idle. */
  allowLongTransaction(connection: Runner): Promise<void>;
}

/** A table of a schema, with the tenant column where it has one. */
interface TenantTable {
  readonly schema: string;
  readonly name: string;
  readonly tenantColumn: string | undefined;
  /** The column holds a company, which is compared as a value of the column's type. */
  readonly byCompany?: boolean;
}

/** Operations on one tenant's rows that need no entity or map. */
export interface TenantRows {
  /** Selects any one row. Its parameter is the tenant's stamp, if the table has a tenant column. */
  anyRow(table: TenantTable): Statement;
  isDenied(error: unknown): boolean;
  /** Deletes from every table that has the policy or the tenant column. Call it inside a transaction. */
  deleteRows(connection: Connection, schema: string, tenant: string, tenantColumn: string): Promise<void>;
  /** Gives the next numbers of a sequence, one a row. */
  takeNumbers(schema: string, sequence: string, count: number): string;
  /** Gives the last number that a sequence has given out, or null. */
  readSequence(schema: string, sequence: string): string;
  /** Advances a sequence past the parameter. It never lowers it. */
  advanceSequence(schema: string, sequence: string): string;
  /** Gives the last number of an identity column: null or no row if there is none, or the login may not see it. */
  readIdentity(schema: string, table: string, column: string): string;
  /** Advances the counter past the table's rows, and past the parameter if it fits. It never lowers it. */
  advanceIdentity(schema: string, table: string, column: string): string;
}

/** A trigger with which the first release made a table refuse a tenant's writes. */
export interface OldFence {
  readonly schema: string;
  readonly table: string;
  readonly tenants: readonly string[];
  /** It is the one trigger for all tenants that have left the table. */
  readonly isForDeparted: boolean;
}

/** The ways of refusing a tenant's writes that need no record. */
export interface Fences {
  /** In the whole database. */
  listOld(connection: Connection): Promise<OldFence[]>;
  liftOld(fence: OldFence, tenant: string): string[];
  /** Fences a whole database, when its schema may not be altered. Connect to another database to call it. */
  setReadOnly(connection: Connection, database: string, readOnly: boolean): Promise<void>;
  isReadOnly(connection: Connection, database: string): Promise<boolean>;
  /** That fence binds only this login's calls, so an operation can still write the database's records. */
  readonly bindsOnlyCalls: boolean;
}

/**
 * The records of a database's places. The database itself holds each statement to them, whatever any process believes:
 * through a request's proof, and through triggers on the tables that are watched.
 */
export interface Records {
  /** Creates version 1 of the tables. */
  readonly install: readonly string[];
  /** The tables exist, and the login may use them. */
  areUsable(connection: Connection): Promise<boolean>;
  /** Ends or awaits the open transactions of earlier operations on the place, and keeps all out until this one ends. */
  lockOperations(connection: Connection, proof: Proof): Promise<void>;
  /** Waits for the calls that hold the place, and refuses new ones until the transaction ends, or for `limitMs`. */
  lockCalls(connection: Connection, proof: Proof, limitMs: number): Promise<void>;
  /** Triggers do not change what other SQL may do, so shared tables can have them before any move. */
  readonly watchesAhead: boolean;
  listWatched(connection: Runner, schema: string): Promise<string[]>;
  /** Adds triggers that refuse writes, or log their keys, as the record says. A global table is every tenant's. */
  watch(table: StoredTable, how: { readonly isShared: boolean; readonly isGlobal: boolean }): string[];
  unwatch(schema: string, table: string): string[];
  /** Why the database cannot be read in a snapshot while it is written, if it cannot. */
  findSnapshotFault?(connection: Connection): Promise<string | undefined>;
  /** Deletes the place's logged changes that the transaction can see. */
  clearChanges(connection: Runner, place: string): Promise<void>;
  /** A select of each logged key, once. Its parameters are the record's key and the table's name. */
  selectChanged(table: StoredTable): string;
}

export interface GuardedTable {
  readonly schema: string;
  readonly name: string;
  /** A pending migration may be the one that creates it. */
  readonly mayBeMissing: boolean;
}

export interface Login {
  readonly name: string;
  /** Finishes a sentence about the server, where its version is too old. */
  readonly outdated: string | undefined;
  readonly maxConnections: number;
  /** Set if the login bypasses row-level security: the role that it switches to, and any problem with that. */
  readonly bypass: { readonly role: string; readonly fault: 'bypasses' | 'missing' | undefined } | undefined;
}

export interface PolicyReport {
  readonly faults: readonly string[];
  /** The reasons why some policies could not be read. */
  readonly unchecked?: readonly string[];
}

export interface Guards {
  describeLogin(connection: Connection): Promise<Login>;
  /** Lists the problems with the tables' row-level security. */
  policyFaults(connection: Connection, tables: readonly GuardedTable[]): Promise<PolicyReport>;
}

/** What a dialect supplies for administration, as opposed to serving calls. */
export interface Admin {
  readonly places: PlaceAdmin;
  readonly introspection: Introspection;
  readonly alteration: Alteration;
  readonly rows: TenantRows;
  readonly fences: Fences;
  readonly records: Records;
  readonly guards: Guards;
}
