import { once } from 'node:events';
import { connect, Socket } from 'node:net';
import { LRUCache } from 'lru-cache';
import pg from 'pg';
import type { Cancellation } from '../../../core/call.js';
import { getOrCreate } from '../../../core/collections.js';
import { getErrorCode, misuse, PolysiteError } from '../../../core/errors.js';
import type { Connection, ConnectOptions, Request, Result, TransactionOptions } from '../../connections/connection.js';
import type { Wire } from '../../model/conversion.js';
import { databaseUnavailable, writeWhileReadOnly } from '../../sql/sql-errors.js';
import { Statement } from '../../sql/statement.js';
import { Batch, readCancelKey } from './batch.js';
import { buildEntry, buildSharedCheck } from './entry.js';
import type { Step } from './frames.js';
import { isNotStored, REQUIRE_STORED } from './stored-guard.js';
import { quote } from './syntax.js';

/** Each prepared statement costs the server tens of kilobytes on each connection. */
const MAX_PREPARED = 1024;
const MAX_PARAMETERS = 65_535;
/** A statement that ends by itself this soon after its call was stopped keeps its connection. */
const CANCEL_AFTER_MS = 25;
/** The server ignores a cancel request that arrives before the statement starts, so it is repeated. */
const CANCEL_EVERY_MS = 200;
const CANCEL_TRIES = 10;
const CLOSE_WITHIN_MS = 1000;
const CANCEL_REQUEST_CODE = 80_877_102;
const READ_ONLY = '25006';

/** Short timeouts for a round trip that several tenants share, so that none delays the others. */
const BE_QUICK = new Statement([
  "select where set_config('lock_timeout', '1ms', true) || set_config('statement_timeout', '100ms', true) is null",
]);
export const COMMIT: Statement = new Statement(['commit']);
const begins = new Map<string, Statement>();
const NO_ROWS: Result = { rows: [], columns: [], count: 0 };
const NO_VALUES: readonly Wire[] = [];

export function buildUrl({ url, database }: Pick<ConnectOptions, 'url' | 'database'>): string {
  if (database === null) return url;
  // By hand, since URL refuses the form with a user and no host that names a Unix socket.
  return url.replace(/^(\w+:\/\/[^/?]*)[^?]*/, (_, server) => `${server}/${encodeURI(database)}`);
}

export class PostgresConnection implements Connection {
  /** Maps a statement and schema to the name of the prepared statement. */
  readonly #prepared: LRUCache<string, string> | undefined;
  #closing: string[] = [];
  #names = 0;
  #broken = false;
  #cancelled = false;
  /** True if the caller asked for a read-only transaction, as opposed to the server being read-only. */
  #readOnly = false;
  #bypassesPolicies = true;
  /** Waits for the server to be ready again after an error. */
  #onReady: (() => void) | undefined;
  #running = false;
  #closed: Promise<void> | undefined;

  private constructor(
    private readonly client: pg.Client,
    private readonly socket: Socket,
    prepare: boolean,
  ) {
    if (prepare) this.#prepared = new LRUCache({ max: MAX_PREPARED, dispose: (name) => this.#closing.push(name) });
    const lost = (): void => {
      this.#broken = true;
      this.#onReady?.();
    };
    client.on('error', lost).on('end', lost);
    client.on('drain', () => this.#onReady?.());
  }

  static async open(options: ConnectOptions): Promise<PostgresConnection> {
    const socket = new Socket();
    const client = new pg.Client({
      stream: () => socket,
      connectionString: buildUrl(options),
      connectionTimeoutMillis: options.timeoutMs,
      fallback_application_name: 'polysite',
      keepAlive: true,
      keepAliveInitialDelayMillis: 10_000,
    });
    const connection = new PostgresConnection(client, socket, options.prepare);
    const timer = setTimeout(() => socket.destroy(new Error('the server did not answer')), options.timeoutMs);
    try {
      await client.connect();
      // Dates are read as text, so their form must not depend on the server's settings. Poolers carry this one over.
      const { rows } = await client.query(
        `select rolsuper or rolbypassrls as bypasses, set_config('datestyle', 'ISO', false)
         from pg_catalog.pg_roles where rolname = current_user`,
      );
      connection.#bypassesPolicies = rows[0].bypasses;
      return connection;
    } catch (error) {
      await connection.close();
      throw databaseUnavailable(error);
    } finally {
      clearTimeout(timer);
    }
  }

  get #inTransaction(): boolean {
    return this.client.getTransactionStatus() !== 'I';
  }

  get reusable(): boolean {
    return !this.#broken && !this.#cancelled && !this.#inTransaction;
  }

  async describeColumns(request: Request): Promise<readonly string[]> {
    return (await this.#send([request], undefined, takeFirst, true)).columns;
  }

  run(request: Request, cancellation?: Cancellation): Promise<Result> {
    return this.#send([request], cancellation, takeFirst);
  }

  runTogether(requests: readonly Request[], cancellation: Cancellation): Promise<Result[]> {
    return this.#send(requests, cancellation, (results) => results);
  }

  #send<T>(
    requests: readonly Request[],
    cancellation: Cancellation | undefined,
    take: (results: Result[]) => T,
    dry = false,
  ): Promise<T> {
    return new Promise((resolve, reject) => {
      if (requests.some(({ values = NO_VALUES }) => values.length > MAX_PARAMETERS))
        throw misuse('TOO_MANY_PARAMETERS', `A statement takes at most ${MAX_PARAMETERS} values.`);
      if (this.#broken) throw databaseUnavailable(new Error('The connection was lost.'));
      const parsed: string[] = [];
      const steps = this.#buildSteps(requests, parsed, dry);

      let canceller: NodeJS.Timeout | undefined;
      const cancel = (tries: number): void => {
        this.#cancel();
        if (tries < CANCEL_TRIES) canceller = setTimeout(cancel, CANCEL_EVERY_MS, tries + 1);
        else this.socket.destroy();
      };
      const unsubscribe = cancellation?.onStop(() => {
        canceller = setTimeout(cancel, CANCEL_AFTER_MS, 1);
      });
      const finish = (): void => {
        this.#running = false;
        this.#onReady = undefined;
        unsubscribe?.();
        if (canceller) clearTimeout(canceller);
      };
      const settle = (outcome: Result[] | Error): void => {
        if (!(outcome instanceof Error)) {
          finish();
          resolve(take(outcome));
          return;
        }
        const fromServer = outcome instanceof pg.DatabaseError;
        this.#onReady = () => {
          finish();
          // Forget these statements, which may not have been prepared. Closing an unknown one is harmless.
          for (const key of parsed) this.#prepared?.delete(key);
          if (cancellation?.stopped) reject(cancellation.stopped);
          else if (!dry && isStalePlan(outcome))
            resolve(this.#afterSchemaChange(outcome, () => this.#send(requests, cancellation, take)));
          else if ((requests[0] as Request).statement.mustStore && isNotStored(outcome)) resolve(take([NO_ROWS]));
          else if (this.#readOnly && getErrorCode(outcome) === READ_ONLY) reject(writeWhileReadOnly());
          else reject(fromServer ? outcome : databaseUnavailable(outcome));
        };
        if (!fromServer) this.#broken = true;
        if (this.#broken) this.#onReady();
      };
      const closing = this.#closing;
      if (closing.length > 0) this.#closing = [];
      this.#running = true;
      this.client.query(new Batch(closing, steps, (requests[0] as Request).statement.describe, settle));
    });
  }

  async script(sql: string): Promise<void> {
    try {
      await this.client.query(sql);
    } catch (error) {
      if (!(error instanceof pg.DatabaseError)) throw databaseUnavailable(error);
      // `pg` reports the error before the server says whether a transaction is open.
      await this.client.query('').catch(() => undefined);
      throw error;
    }
  }

  async listen(channel: string, onNotice: (payload: string | undefined) => void): Promise<void> {
    this.client.on('notification', ({ payload }) => onNotice(payload));
    await this.script(`listen ${quote(channel)}`).catch(() => this.close());
  }

  close(): Promise<void> {
    this.#closed ??= (async () => {
      this.#broken = true;
      // The server would otherwise carry on until it next wrote to the socket.
      const cancelled = this.#running ? this.#cancel() : undefined;
      const timer = setTimeout(() => this.socket.destroy(), CLOSE_WITHIN_MS);
      await Promise.all([cancelled, this.client.end().catch(() => undefined)]);
      clearTimeout(timer);
    })();
    return this.#closed;
  }

  #buildSteps(requests: readonly Request[], parsed: string[], dry: boolean): Step[] {
    const steps = requests.length > 1 ? [this.#step(BE_QUICK, '', NO_VALUES, parsed)] : [];
    const shared = requests.length > 1 ? buildSharedCheck(requests) : undefined;
    if (shared) steps.push(this.#step(shared[0], '', shared[1], parsed));
    for (const request of requests) {
      const { statement, values = NO_VALUES, schema = '', context, begin } = request;
      if (begin) steps.push(this.#step(buildBegin(begin), '', NO_VALUES, parsed));
      if (begin || (context && !this.#inTransaction)) this.#readOnly = Boolean(begin?.readOnly || begin?.replica);
      const entry = buildEntry(request, this.#bypassesPolicies, shared !== undefined);
      if (entry) steps.push(this.#step(entry[0], '', entry[1], parsed));
      steps.push(
        dry
          ? { name: '', text: statement.text(quote(schema)), values: undefined, wanted: true }
          : this.#step(statement, schema, values, parsed, true),
      );
      if (statement.mustStore) steps.push(this.#step(REQUIRE_STORED, '', NO_VALUES, parsed));
      if (request.commits) steps.push(this.#step(COMMIT, '', NO_VALUES, parsed));
    }
    return steps;
  }

  #step(statement: Statement, schema: string, values: readonly Wire[], parsed: string[], wanted = false): Step {
    if (!this.#prepared || !statement.reusable)
      return { name: '', text: statement.text(quote(schema)), values, wanted };
    const key = `${statement.id} ${schema}`;
    const known = this.#prepared.get(key);
    if (known !== undefined) return { name: known, text: undefined, values, wanted };
    const name = `polysite_${++this.#names}`;
    this.#prepared.set(key, name);
    parsed.push(key);
    return { name, text: statement.text(quote(schema)), values, wanted };
  }

  /** A migration changed a column's type under a prepared statement. Nothing has run, so it is safe to go again. */
  #afterSchemaChange<T>(cause: Error, again: () => Promise<T>): Promise<T> {
    this.#prepared?.clear();
    if (!this.#inTransaction) return again();
    const message = 'The tables changed during the call, which was undone. Try again.';
    return Promise.reject(new PolysiteError('ABORTED', message, { reason: 'TRANSACTION_CONFLICT', cause }));
  }

  /** A late cancel request would hit the next statement, so the connection is never reused. */
  async #cancel(): Promise<void> {
    this.#cancelled = true;
    const { host, port } = this.client;
    const message = Buffer.alloc(16);
    for (const [index, value] of [16, CANCEL_REQUEST_CODE, ...readCancelKey(this.client)].entries())
      message.writeInt32BE(value, 4 * index);
    const socket = host.startsWith('/') ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, host);
    socket
      .setTimeout(CLOSE_WITHIN_MS, () => socket.destroy())
      .resume()
      .write(message);
    await once(socket, 'close').catch(() => undefined);
  }
}

function takeFirst([result]: Result[]): Result {
  return result as Result;
}

function buildBegin({ isolation, readOnly, replica }: TransactionOptions): Statement {
  const text = `begin${isolation ? ` isolation level ${isolation}` : ''}${readOnly || replica ? ' read only' : ''}`;
  return getOrCreate(begins, text, () => new Statement([text]));
}

function isStalePlan(error: Error): boolean {
  return getErrorCode(error) === '0A000' && (error as pg.DatabaseError).routine === 'RevalidateCachedQuery';
}
