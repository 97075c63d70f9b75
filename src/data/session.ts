import type { CallScope, TenantBinding } from '../core/call.js';
import { misuse } from '../core/errors.js';
import type { Key } from '../core/key.js';
import type { Database } from './database.js';
import type { Dialect, DialectName, Result, TenantContext, TransactionOptions } from './dialect.js';
import type { Layout } from './layout.js';
import type { Lease } from './pool.js';
import type { Properties, Values } from './property.js';
import { hasExactNumbers, namedRowReader } from './rows.js';
import type { Server } from './server.js';
import type { Sql } from './sql.js';
import { compileSql } from './sql-compiler.js';
import type { Arguments, Statement } from './statement.js';
import type { Table, TableLookup } from './table.js';
import { type Channel, currentLevel, Level } from './transaction.js';

export interface SqlEvent {
  readonly site: string;
  readonly tenant: string;
  readonly sql: string;
  readonly parameters: readonly (string | null)[];
}

/** What the host gives every site. */
export interface DataAccess {
  server(name: string): Server;
  readonly pageSize: { readonly default: number; readonly max: number };
  readonly onSql?: (event: SqlEvent) => void;
}

export interface SiteData extends DataAccess {
  readonly tables: TableLookup;
  readonly layout: Layout;
}

const DATABASE: Key<Session> = { kind: 'service', name: 'database' };

export function sessionOf(call: CallScope): Session {
  return call.resolve(DATABASE);
}

/** Bound to one tenant when it is made. Nothing below it reads the tenant from ambient state. */
export class Session implements Database, Channel {
  readonly dialect: Dialect;
  readonly tenant: string;
  readonly #binding: TenantBinding;
  readonly #server: Server;
  readonly #context: TenantContext;

  constructor(
    readonly site: SiteData,
    readonly call: CallScope,
  ) {
    this.#binding = call.binding;
    this.#server = site.server(this.#binding.server);
    this.dialect = this.#server.dialect;
    this.tenant = this.#binding.id;
    this.#context = { tenant: this.tenant, guarded: !site.layout.existingSchema };
  }

  get engine(): DialectName {
    return this.dialect.name;
  }

  /** Joins the transaction that the caller is inside, if there is one. */
  async run(statement: Statement, given: Arguments, table?: Table): Promise<Result> {
    let lease: Lease | undefined;
    try {
      const level = currentLevel(this);
      if (level) return await level.send(statement, given);
      lease = await this.acquire();
      return await this.#send(lease, statement, given, this.#context);
    } catch (error) {
      throw this.dialect.translate(error, table);
    } finally {
      if (lease) this.release(lease);
    }
  }

  async transaction<T>(work: () => Promise<T>, options: TransactionOptions = {}): Promise<T> {
    const level = currentLevel(this);
    if (level && (options.isolation || options.readOnly || options.replica)) {
      throw misuse('NESTED_OPTIONS', 'Only the outermost transaction takes options.');
    }
    let own: { error: unknown } | undefined;
    const watched = async (): Promise<T> => {
      try {
        return await work();
      } catch (error) {
        own = { error };
        throw error;
      }
    };
    try {
      return await (level ? level.nest(watched) : Level.open(this, options, watched));
    } catch (error) {
      throw own ? own.error : this.dialect.translate(error);
    }
  }

  /** Like `transaction`, but needs no savepoint inside one: there a failure fails the whole. */
  atomically<T>(work: () => Promise<T>): Promise<T> {
    return currentLevel(this) ? work() : this.transaction(work);
  }

  async query<const R extends Properties>(sql: Sql, row: R): Promise<Values<R>[]> {
    return namedRowReader(
      row,
      this.site.tables,
    )(await this.#runSql(sql, hasExactNumbers(row, this.site.tables))) as Values<R>[];
  }

  async execute(sql: Sql): Promise<number> {
    return (await this.#runSql(sql)).count;
  }

  acquire(replica = false): Lease | Promise<Lease> {
    if (this.call.stopped) throw this.call.stopped;
    const pool = (replica && this.#server.replica) || this.#server.pool;
    const lease = pool.acquire(this.#binding.database, this.tenant, this.call);
    return pool === this.#server.pool ? lease : Promise.resolve(lease).catch(() => this.acquire());
  }

  release(lease: Lease): void {
    // A pool ignores a lease that is not its own.
    this.#server.pool.release(lease);
    this.#server.replica?.release(lease);
  }

  send(lease: Lease, statement: Statement, given: Arguments, begin?: TransactionOptions): Promise<Result> {
    return this.#send(lease, statement, given, begin && this.#context, begin);
  }

  #runSql(sql: Sql, exactNumbers = false): Promise<Result> {
    const compiled = compileSql(sql, this.site.tables);
    return this.run(compiled.statement(this.dialect), { ...compiled.bind(this.tenant, {}), exactNumbers });
  }

  #send(
    { connection }: Lease,
    statement: Statement,
    given: Arguments,
    context: TenantContext | undefined,
    begin?: TransactionOptions,
  ): Promise<Result> {
    if (this.call.stopped) throw this.call.stopped;
    const { schema } = this.#binding;
    const { values, types, exactNumbers } = given;
    this.site.onSql?.({
      site: this.call.site,
      tenant: this.tenant,
      sql: statement.text(this.dialect.quote(schema)),
      parameters: values,
    });
    return connection.run({ statement, values, types, exactNumbers, schema, context, begin }, this.call);
  }
}
