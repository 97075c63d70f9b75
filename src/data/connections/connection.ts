import type { Cancellation, Proof } from '../../core/call.js';
import type { Wire } from '../model/conversion.js';
import { type Arguments, type Statement, singleUse } from '../sql/statement.js';

export type Isolation = 'read committed' | 'repeatable read' | 'serializable';

export interface TransactionOptions {
  readonly isolation?: Isolation;
  /** The database refuses every write. */
  readonly readOnly?: boolean;
  /** Read-only, and on the server's replica if it has one that answers. A replica may lag behind. */
  readonly replica?: boolean;
}

export interface Result {
  readonly rows: Wire[][];
  /** The column names. Empty unless the statement has `describe` set. */
  readonly columns: readonly string[];
  /** Rows returned or changed. */
  readonly count: number;
}

/** The tenant that a statement runs for. It applies until the statement, or the transaction it opens, ends. */
export interface TenantContext {
  readonly tenant: string;
  /** The tables have row-level security, so the statement must run as a role that cannot bypass it. */
  readonly guarded: boolean;
  /** The schemas that follow the tenant's own on the search path. */
  readonly searchPath?: readonly string[];
}

export interface Request extends Partial<Arguments> {
  readonly statement: Statement;
  readonly schema?: string;
  readonly context?: TenantContext;
  /** Opens a transaction first. */
  readonly begin?: TransactionOptions;
  /** Checked before the statement runs. */
  readonly proof?: Proof;
  /** Calls cannot be stopped at the place until the transaction ends. An operation's proof always lasts as long. */
  readonly holds?: boolean;
}

export interface Connection {
  /** Open, outside any transaction, and with no cancellation under way. */
  readonly reusable: boolean;
  /** One request at a time. */
  run(request: Request, cancellation?: Cancellation): Promise<Result>;
  /** Runs reads of several tenants in one round trip. All fail if one fails, meets a lock or is slow. */
  runTogether?(requests: readonly Request[], cancellation: Cancellation): Promise<Result[]>;
  /** Runs several statements that have no parameters. */
  script(sql: string): Promise<void>;
  /** Returns the result's column names without running it, or undefined if unknown. Throws for invalid SQL. */
  describeColumns(request: Request): Promise<readonly string[] | undefined>;
  /** Calls back, from now on, for each notification on the channel. A failure only makes the connection unusable. */
  listen?(channel: string, onNotice: (payload: string | undefined) => void): Promise<void>;
  close(): Promise<void>;
}

export interface ConnectOptions {
  readonly url: string;
  /** Null for the database in the URL. */
  readonly database: string | null;
  readonly prepare: boolean;
  readonly timeoutMs: number;
}

/** A connection, or a tenant's session in its place. */
export type Runner = Pick<Connection, 'run'>;

/** Runs one of the host's own statements, for no tenant. */
export async function queryRows(connection: Runner, sql: string, values: readonly Wire[] = []): Promise<Wire[][]> {
  return (await connection.run({ statement: singleUse(sql), values })).rows;
}
