import type { Access, CallScope } from '../../core/call.js';
import { misuse } from '../../core/errors.js';
import type { Key } from '../../core/key.js';
import type { Dialect } from '../dialects/dialect.js';
import type { Wire } from '../model/conversion.js';
import type { Layout } from '../model/layout.js';
import type { Properties, Values } from '../model/property.js';
import type { PhysicalTable, Table, TableLookup } from '../model/table.js';
import type { DialectName } from '../sql/dialect.js';
import type { Select } from '../sql/expression.js';
import { withLogFields } from '../sql/log-fields.js';
import { hasExactNumbers, namedRowReader } from '../sql/rows.js';
import type { Sql } from '../sql/sql.js';
import { type CompiledSql, compileSql } from '../sql/sql-compiler.js';
import { isRefusedAhead, mayComeFromMove } from '../sql/sql-errors.js';
import type { Params } from '../sql/sql-template.js';
import { listWrites, mayWrite } from '../sql/sql-text.js';
import { SqlWriter } from '../sql/sql-writer.js';
import { type Arguments, NO_ARGUMENTS, Statement } from '../sql/statement.js';
import { getStamp } from './company-column.js';
import type { Result, Runner, TransactionOptions } from './connection.js';
import { type ChangeRecorder, isOwn, type ReadCache } from './observers.js';
import { Route } from './route.js';
import type { Server } from './server.js';
import { type Channel, currentScope, TransactionScope, type Witness } from './transaction.js';

export interface SqlEvent {
  readonly site: string;
  readonly tenant: string;
  readonly sql: string;
  readonly parameters: readonly (string | null)[];
}

/** The data access that the host gives every site. */
export interface DataAccess {
  server(name: string): Server;
  readonly pageSize: { readonly default: number; readonly max: number };
  readonly onSql?: (event: SqlEvent) => void;
  /** Logs each statement, without its values. */
  readonly logSql?: boolean;
  /** Called after each write that may have committed, an operator's too. `global` marks a global table. */
  readonly onWritten?: (tenant: string, global: boolean) => void;
}

export interface SiteData extends DataAccess {
  readonly tables: TableLookup;
  readonly layout: Layout;
}

const OPEN = new Statement(['select 1']);
const DATABASE: Key<Session> = { kind: 'service', name: 'database' };

export function getSession(call: CallScope): Session {
  return call.resolve(DATABASE);
}

/** Undefined in a job for no tenant, and on a host with no database. */
export function sessionIfAny(call: CallScope): Session | undefined {
  return call.hasTenant && call.binding.server !== '' ? getSession(call) : undefined;
}

function hasGlobalTables(tables: TableLookup): boolean {
  return tables.names.some((name) => tables.get(name).shape.global);
}

/** Bound to one tenant when it is made. Nothing below it reads the tenant from ambient state. */
export class Session implements Channel {
  readonly dialect: Dialect;
  readonly tenant: string;
  /** What the tenant column holds in the tenant's rows. */
  readonly stamp: string;
  /** Set by behaviors, for the rest of the call. */
  recorder: ChangeRecorder | undefined;
  cache: ReadCache | undefined;
  /** The number of statements sent so far. */
  statements = 0;
  #route: Route;

  constructor(
    readonly site: SiteData,
    readonly call: CallScope,
  ) {
    this.#route = this.#openRoute();
    this.dialect = this.#route.server.dialect;
    this.tenant = call.binding.id;
    this.stamp = getStamp(site.layout, call.binding);
  }

  get route(): Route {
    if (this.#route.binding !== this.call.binding) this.#route = this.#openRoute();
    return this.#route;
  }

  /** For the host's own statements, within the tenant's transaction. */
  get runner(): Runner {
    return { run: ({ statement, values = [] }) => this.#run(statement, { values }) };
  }

  get engine(): DialectName {
    return this.dialect.name;
  }

  /** Joins the transaction that the caller is inside, if there is one. A repository's write names its table. */
  run(statement: Statement, given: Arguments, table?: PhysicalTable): Promise<Result> {
    if (!this.recorder && !this.site.onWritten) return this.#run(statement, given, table);
    if (table) return isOwn(table) ? this.#run(statement, given, table) : this.#write(statement, given, table);
    // Only hand-written SQL asks for the names of its columns.
    return statement.describe && mayWrite(statement, this.engine)
      ? this.#writeByHand(statement, given)
      : this.#run(statement, given);
  }

  /** Polysite's own table holds the tenant's id, even where the site's tables hold its company. */
  chooseStamp({ company }: PhysicalTable): string {
    return company ? this.stamp : this.tenant;
  }

  /** Writes one statement for the tenant, on that table. */
  createWriter(table: Table | PhysicalTable): SqlWriter {
    const base = 'base' in table ? table.base : table;
    return new SqlWriter(this.dialect, this.chooseStamp(base), base.company);
  }

  /** Runs a select past the cache. Its statement is kept with `owner`. */
  async select(owner: Table | PhysicalTable, select: Select): Promise<Wire[][]> {
    const writer = this.createWriter(owner);
    return (await this.run(writer.prepare(owner, select), writer)).rows;
  }

  bind(sql: CompiledSql, params: Params, exactNumbers = false): [Statement, Arguments] {
    const { dialect, stamp, site } = this;
    return [sql.statement(dialect), { ...sql.bind(dialect, params, stamp, site.layout.company), exactNumbers }];
  }

  /** Throws if drift in the table stops that access to it. */
  requireAccess(table: Table, access: Access): void {
    if (this.call.drift && !isOwn(table)) this.call.drift.requireEntity(table.entity, access);
  }

  async transaction<T>(work: () => Promise<T>, options: TransactionOptions = {}): Promise<T> {
    const scope = currentScope(this);
    if (scope && (options.isolation || options.readOnly || options.replica)) {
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
      return await (scope ? scope.nest(watched) : TransactionScope.open(this, options, watched));
    } catch (error) {
      throw own ? own.error : this.dialect.translate(error);
    }
  }

  /** Like `transaction`, but joins an open one without a savepoint, so a failure fails all of it. */
  atomically<T>(work: () => Promise<T>): Promise<T> {
    return currentScope(this) ? work() : this.transaction(work);
  }

  /** Like `atomically`, and no other statement of the transaction comes in between. */
  inOneTurn<T>(work: () => Promise<T>): Promise<T> {
    return currentScope(this)?.inOneTurn(work) ?? this.transaction(work);
  }

  /** Keeps the transaction from committing, even if the error is caught. Returns the error. */
  spoil(error: unknown): unknown {
    currentScope(this)?.spoil(error);
    return error;
  }

  async query<const R extends Properties>(sql: Sql, row: R): Promise<Values<R>[]> {
    const { tables } = this.site;
    const read = namedRowReader(row, tables);
    return read(await this.run(...this.bind(compileSql(sql, tables), {}, hasExactNumbers(row, tables)))) as Values<R>[];
  }

  async execute(sql: Sql): Promise<number> {
    return (await this.#writeByHand(...this.bind(compileSql(sql, this.site.tables), {}))).count;
  }

  /** The tenant's schema, for SQL that holds its name. No move changes it before the open transaction ends. */
  async pinSchema(): Promise<string> {
    if (this.call.binding.proof && currentScope(this)?.transaction.isOpen === false)
      await this.#run(OPEN, NO_ARGUMENTS);
    return this.call.binding.schema;
  }

  announce(statement: Statement, { values }: Arguments, route: Route): void {
    this.site.onSql?.({
      site: this.call.site,
      tenant: this.tenant,
      sql: statement.text(this.dialect.quote(route.binding.schema)),
      parameters: values,
    });
    if (this.site.logSql) this.call.log.info({ sql: route.show(statement) }, 'statement');
    this.statements++;
  }

  async recover(
    error: unknown,
    { binding }: Route,
    statement: Statement,
    since: number,
    isLate = false,
  ): Promise<void> {
    const { call } = this;
    const failure = this.dialect.translate(error);
    if (!call.follower) throw failure;
    const writes = mayWrite(statement, this.engine);
    const mayRepeat = !isLate && (failure.reason === 'TENANT_MOVING' ? isRefusedAhead(failure) : !writes);
    await call.follower.follow(call, { failure, binding, writes, mayRepeat, since });
  }

  #openRoute(): Route {
    const { site, call } = this;
    return new Route(this, call.binding, site.server(call.binding.server), !site.layout.existingSchema);
  }

  async #run(statement: Statement, given: Arguments, table?: PhysicalTable, since?: number): Promise<Result> {
    if (this.call.drift) this.#requireMarked(statement);
    const [scope, route] = [currentScope(this), this.route];
    try {
      if (scope) return await scope.send(statement, given);
      return await route.run(
        statement,
        given,
        table !== undefined || (statement.describe && mayWrite(statement, this.engine)),
      );
    } catch (error) {
      const failure = this.dialect.translate(error, table, given);
      if (failure.reason === 'SQL_FAILED') throw withLogFields(failure, { sql: route.show(statement) });
      if (!mayComeFromMove(failure)) throw failure;
      const first = since ?? performance.now();
      await this.recover(failure, route, statement, first, scope !== undefined);
      return this.#run(statement, given, table, first);
    }
  }

  /** The text does not say which of its entities a statement writes, so each must allow all that the statement does. */
  #requireMarked(statement: Statement): void {
    for (const entity of statement.entities) {
      for (const access of [...listWrites(statement, this.engine), 'read' as const])
        this.call.drift?.requireEntity(entity, access);
    }
  }

  #write(statement: Statement, given: Arguments, table?: PhysicalTable): Promise<Result> {
    const { onWritten } = this.site;
    if (!onWritten) return this.#run(statement, given, table);
    const { tables, layout } = this.site;
    const isShared = table?.tenantColumn === undefined && layout.tenantColumn !== undefined;
    const global = table ? table.shape.global === true || isShared : hasGlobalTables(tables);
    const scope = currentScope(this);
    // Even a statement that failed may have been committed.
    if (!scope) return this.#run(statement, given, table).finally(() => onWritten(this.tenant, global));
    const writes = scope.witness(onWritten, (): Witness & { global: boolean } => ({
      global,
      ended: (outcome) => void (outcome === 'undone' || onWritten(this.tenant, writes.global)),
    }));
    writes.global ||= global;
    return this.#run(statement, given, table);
  }

  #writeByHand(statement: Statement, given: Arguments): Promise<Result> {
    const { recorder } = this;
    if (currentScope(this)?.readOnly) return this.#run(statement, given);
    if (!recorder) return this.#write(statement, given);
    return this.inOneTurn(async () => {
      const result = await this.#write(statement, given);
      await recorder.sql(statement, result.count).catch((error) => Promise.reject(this.spoil(error)));
      return result;
    });
  }
}
