import type { Knex } from 'knex';
import type { Cancellation } from '../core/call.js';
import type { PolysiteError } from '../core/errors.js';
import type { Wire } from './conversion.js';
import type { Statement } from './statement.js';
import type { Table } from './table.js';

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
  /** Only where the statement asks for them. */
  readonly columns: readonly string[];
  /** Rows returned or changed. */
  readonly count: number;
}

/** Whose statement it is. Holds until the statement, or the transaction that it opens, ends. */
export interface TenantContext {
  readonly tenant: string;
  /** The tables have row-level security, so the role must be one that it binds. */
  readonly guarded: boolean;
}

export interface Request {
  readonly statement: Statement;
  readonly values?: readonly Wire[];
  readonly schema?: string;
  readonly context?: TenantContext;
  /** Opens a transaction first, in the same round trip. */
  readonly begin?: TransactionOptions;
}

export interface Connection {
  /** Open, outside any transaction, and with no cancellation under way. */
  readonly reusable: boolean;
  /** One round trip. One request at a time. */
  run(request: Request, cancellation?: Cancellation): Promise<Result>;
  /** Runs several statements that have no parameters. */
  script(sql: string): Promise<void>;
  /** Calls back, from now on, for each notification on the channel. A failure only makes the connection unusable. */
  listen(channel: string, onNotice: () => void): Promise<void>;
  close(): Promise<void>;
}

export interface ConnectOptions {
  readonly url: string;
  /** Null for the database in the URL. */
  readonly database: string | null;
  readonly prepare: boolean;
  readonly timeoutMs: number;
}

/** Everything in which database engines differ on the call path. */
export interface Dialect {
  readonly name: 'postgres';
  /** Writes SQL, and never connects. It leaves names as they are, since it is given tokens. */
  readonly knex: Knex;
  readonly maxParameters: number;
  quote(name: string): string;
  placeholder(position: number): string;
  inList(expression: string, values: readonly string[], bind: (value: string) => string): string;
  /** A parameter whose type the statement does not imply. */
  typed(parameter: string, kind: string): string;
  /** Makes an insert keep the values that it gives for identity columns. */
  keepingIdentity(insert: string): string;
  readonly commit: Statement;
  readonly rollback: Statement;
  savepoint(action: 'set' | 'release' | 'undo', depth: number): Statement;
  connect(options: ConnectOptions): Promise<Connection>;
  /** Gives a driver's error its status. The table, where known, lets it name properties. */
  translate(error: unknown, table?: Table): PolysiteError;
}
