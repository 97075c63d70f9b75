import type { CallScope, TenantBinding } from '../../core/call.js';
import { withoutConstants } from '../sql/sql-text.js';
import { type Arguments, NO_ARGUMENTS, type Statement } from '../sql/statement.js';
import type { Connection, Request, Result, TenantContext, TransactionOptions } from './connection.js';
import type { Lease } from './pool.js';
import type { Server } from './server.js';

/** What a route needs of its session. */
export interface Sender {
  readonly call: CallScope;
  /** Is told of each statement that is about to be sent. */
  announce(statement: Statement, given: Arguments, route: Route): void;
}

function isSnapshot({ isolation = 'read committed', readOnly, replica }: TransactionOptions): boolean {
  return Boolean(readOnly || replica) && isolation !== 'read committed';
}

/** The way to a tenant's place for one call's statements. A call that follows a move gets a new one. */
export class Route {
  readonly #context: TenantContext;

  constructor(
    private readonly sender: Sender,
    readonly binding: TenantBinding,
    readonly server: Server,
    guarded: boolean,
  ) {
    this.#context = { tenant: binding.id, guarded, searchPath: binding.searchPath };
  }

  acquire(replica = false): Lease | Promise<Lease> {
    const { call } = this.sender;
    if (call.stopped) throw call.stopped;
    const pool = (replica && this.server.replica) || this.server.pool;
    const lease = pool.acquire(this.binding.database, call.poolOwner ?? this.binding.id, call);
    return pool === this.server.pool ? lease : Promise.resolve(lease).catch(() => this.acquire());
  }

  release(lease: Lease): void {
    // A pool ignores a lease that is not its own.
    this.server.pool.release(lease);
    this.server.replica?.release(lease);
  }

  /**
   * Sends a transaction's first statement. A snapshot that only reads stays whole whatever happens to the place, so a move
   * need not wait for it. And a lock on a replica would hold nothing.
   */
  begin({ connection }: Lease, statement: Statement, given: Arguments, options: TransactionOptions): Promise<Result> {
    return this.#send(connection, this.#request(statement, given, !options.replica && !isSnapshot(options), options));
  }

  /** Sends a later statement. Where nothing holds the place, each that may read gives the proof again. */
  send({ connection }: Lease, statement: Statement, given: Arguments, options: TransactionOptions): Promise<Result> {
    const provesAgain = options.replica && !isSnapshot(options) && given !== NO_ARGUMENTS;
    return this.#send(connection, this.#request(statement, given, provesAgain ? false : undefined));
  }

  /** Sends a statement that is a transaction of its own. */
  async run(statement: Statement, given: Arguments, writes: boolean): Promise<Result> {
    const { call } = this.sender;
    const { database, id } = this.binding;
    // Not batched when traced, as a span is one call's.
    if (statement.byKey && !call.span && !call.poolOwner)
      return this.server.keyReads.run(database, id, this.#request(statement, given, false), call);
    const lease = await this.acquire();
    try {
      return await this.#send(lease.connection, this.#request(statement, given, writes));
    } finally {
      this.release(lease);
    }
  }

  /** The statement's text with no value in it. */
  show(statement: Statement): string {
    const { quote, name } = this.server.dialect;
    return withoutConstants(statement.text(quote(this.binding.schema)), name);
  }

  /** `holds` is undefined within a transaction, which has its context and has given its proof. */
  #request(statement: Statement, given: Arguments, holds: boolean | undefined, begin?: TransactionOptions): Request {
    const { call } = this.sender;
    if (call.stopped) throw call.stopped;
    this.sender.announce(statement, given, this);
    const { values, types, exactNumbers, commits } = given;
    const isFirst = holds !== undefined;
    const [context, proof] = [isFirst ? this.#context : undefined, isFirst ? this.binding.proof : undefined];
    return {
      statement,
      values,
      types,
      exactNumbers,
      commits,
      schema: this.binding.schema,
      context,
      begin,
      proof,
      holds,
    };
  }

  #send(connection: Connection, request: Request): Promise<Result> {
    const { call } = this.sender;
    if (!call.span) return connection.run(request, call);
    return call.span('sql', this.show(request.statement), () => connection.run(request, call));
  }
}
