import { AsyncLocalStorage } from 'node:async_hooks';
import type { Cancellation } from '../../core/call.js';
import { getOrCreate } from '../../core/collections.js';
import { misuse, PolysiteError } from '../../core/errors.js';
import type { Dialect } from '../dialects/dialect.js';
import { mayComeFromMove } from '../sql/sql-errors.js';
import { type Arguments, NO_ARGUMENTS, type Statement } from '../sql/statement.js';
import type { Result, TransactionOptions } from './connection.js';
import type { Lease } from './pool.js';
import type { Route } from './route.js';

export interface Channel {
  readonly dialect: Dialect;
  /** Once it has stopped, `acquire` and `send` throw. */
  readonly call: Cancellation;
  /** Where statements go now. */
  readonly route: Route;
  /** Resolves if a transaction's first statement should be sent again, and otherwise throws. */
  recover(error: unknown, route: Route, statement: Statement, since: number): Promise<void>;
}

/** `unknown` means that the commit failed after it was sent, so it may have taken effect. */
export type TransactionEnd = 'committed' | 'undone' | 'unknown';

/** Is told the outcome of a transaction or savepoint, after the outermost one ends. It must not throw. */
export interface Witness {
  ended(outcome: TransactionEnd): void | Promise<void>;
}

/** The work that is kept or undone together: a whole transaction's, or a savepoint's. */
interface Unit {
  readonly outer: Unit | undefined;
  undone: boolean;
  witnesses: Map<object, Witness> | undefined;
}

/** Rows that are written with the commit, and what turns those that are not undone into statements. */
interface Deferred {
  readonly parts: { readonly unit: Unit; readonly items: readonly unknown[] }[];
  readonly build: (items: never[]) => [Statement, Arguments][];
}

function isUndone(unit: Unit | undefined): boolean {
  return unit !== undefined && (unit.undone || isUndone(unit.outer));
}

function transactionEnded(): PolysiteError {
  return misuse('TRANSACTION_ENDED', 'A statement came after its transaction had ended. Await it inside.');
}

const ISOLATIONS = ['read committed', 'repeatable read', 'serializable'];
const ROLL_BACK_WITHIN_MS = 2000;

/** The open scopes, innermost last. They can span sessions, as when a job for another tenant runs inside one. */
const scopes = new AsyncLocalStorage<readonly TransactionScope[]>();

/** Returns the session's innermost transaction or savepoint that the running code is inside. */
export function currentScope(channel: Channel): TransactionScope | undefined {
  return scopes.getStore()?.findLast((scope) => scope.transaction.channel === channel);
}

/** The connection is taken, and the transaction opened, by the first statement: one that runs none costs nothing. */
class Transaction {
  #held: { readonly route: Route; readonly lease: Lease } | undefined;
  #running: Promise<unknown> | undefined;
  #ending: Promise<void> | undefined;
  #outcome: TransactionEnd = 'undone';
  /** The units that have witnesses. */
  watched: Unit[] | undefined;
  deferred: Map<object, Deferred> | undefined;

  constructor(
    readonly channel: Channel,
    readonly options: TransactionOptions,
  ) {}

  get isOpen(): boolean {
    return this.#held !== undefined;
  }

  /** It has sent nothing, and has nothing to send. */
  get isEmpty(): boolean {
    return !this.isOpen && !this.deferred;
  }

  send(statement: Statement, given = NO_ARGUMENTS): Promise<Result> {
    const result = (async () => {
      const held = this.#held;
      return held ? held.route.send(held.lease, statement, given, this.options) : this.#begin(statement, given);
    })();
    this.#running = result;
    return result;
  }

  async commit(): Promise<void> {
    const statements: [Statement, Arguments][] = [];
    for (const { parts, build } of this.deferred?.values() ?? []) {
      const kept: unknown[] = [];
      for (const { unit, items } of parts) if (!isUndone(unit)) kept.push(...items);
      for (const each of build(kept as never[])) statements.push(each);
    }
    const last = statements.pop();
    for (const each of statements) await this.send(...each);
    if (!this.channel.call.stopped) this.#outcome = 'unknown';
    if (last) await this.send(last[0], { ...last[1], commits: true });
    if (this.#held && !(last && this.#held.lease.connection.reusable)) await this.send(this.channel.dialect.commit);
    this.#outcome = 'committed';
  }

  /** Returns a promise only if a witness does. */
  tellWitnesses(): Promise<unknown> | undefined {
    const telling: Promise<void>[] = [];
    for (const unit of this.watched ?? []) {
      for (const each of unit.witnesses?.values() ?? []) {
        const told = each.ended(isUndone(unit) ? 'undone' : this.#outcome);
        if (told) telling.push(told);
      }
    }
    return telling.length > 0 ? Promise.all(telling) : undefined;
  }

  end(): Promise<void> {
    this.#ending ??= (async () => {
      await this.#running?.catch(() => undefined);
      await this.#giveBack();
    })();
    return this.#ending;
  }

  async #begin(statement: Statement, given: Arguments, since?: number): Promise<Result> {
    const { channel, options } = this;
    const { route } = channel;
    try {
      this.#held = { route, lease: await route.acquire(options.replica) };
      return await route.begin(this.#held.lease, statement, given, options);
    } catch (error) {
      if (!mayComeFromMove(channel.dialect.translate(error))) throw error;
      const first = since ?? performance.now();
      await this.#giveBack();
      await channel.recover(error, route, statement, first);
      return this.#begin(statement, given, first);
    }
  }

  /** Rolls back whatever is still open. A connection on which that fails or stalls is closed. */
  async #giveBack(): Promise<void> {
    if (!this.#held) return;
    const { route, lease } = this.#held;
    this.#held = undefined;
    if (!lease.connection.reusable) {
      const timer = setTimeout(() => void lease.connection.close(), ROLL_BACK_WITHIN_MS);
      await lease.connection.run({ statement: this.channel.dialect.rollback }).catch(() => undefined);
      clearTimeout(timer);
    }
    route.release(lease);
  }
}

/** A transaction, or a savepoint within one. Its statements and inner savepoints take turns. */
export class TransactionScope {
  #last: Promise<unknown> = Promise.resolve();
  #ended = false;
  #failure: { cause: unknown } | undefined;
  #unit: Unit | undefined;

  private constructor(
    readonly transaction: Transaction,
    private readonly depth: number,
    private readonly outer?: TransactionScope,
  ) {}

  static async open<T>(channel: Channel, options: TransactionOptions, work: () => Promise<T>): Promise<T> {
    if (options.isolation && !ISOLATIONS.includes(options.isolation))
      throw misuse('BAD_ISOLATION', `An isolation level is one of ${ISOLATIONS.join(', ')}.`);
    const transaction = new Transaction(channel, options);
    // Work that is waiting for something else must not keep its locks and its connection after its call has stopped.
    const unsubscribe = channel.call.onStop(() => void transaction.end());
    try {
      const result = await new TransactionScope(transaction, 0).#within(work);
      await transaction.commit();
      return result;
    } finally {
      unsubscribe();
      await transaction.end();
      const telling = transaction.tellWitnesses();
      if (telling) await telling;
    }
  }

  get readOnly(): boolean {
    const { readOnly, replica } = this.transaction.options;
    return Boolean(readOnly || replica);
  }

  /** Returns the owner's witness for this scope, and creates it on first use. */
  witness<W extends Witness>(owner: object, create: () => W): W {
    const unit = this.#ownUnit();
    if (!unit.witnesses) {
      unit.witnesses = new Map();
      this.transaction.watched ??= [];
      this.transaction.watched.push(unit);
    }
    if (!unit.witnesses.has(owner)) unit.witnesses.set(owner, create());
    return unit.witnesses.get(owner) as W;
  }

  /** Writes the items just before the commit, together with the owner's others, unless this scope is undone. */
  defer<T>(owner: object, items: readonly T[], build: (items: T[]) => [Statement, Arguments][]): void {
    if (this.#ended) throw transactionEnded();
    if (items.length === 0) return;
    this.transaction.deferred ??= new Map();
    getOrCreate(this.transaction.deferred, owner, () => ({ parts: [], build })).parts.push({
      unit: this.#ownUnit(),
      items,
    });
  }

  /** From now on this scope cannot commit, as after a failed statement. */
  spoil(cause: unknown): void {
    this.#failure ??= { cause };
  }

  /** Runs statements that belong together with nothing in between, and with no savepoint. */
  inOneTurn<T>(work: () => Promise<T>): Promise<T> {
    return this.#inTurn(async () => {
      const inner = new TransactionScope(this.transaction, this.depth, this);
      try {
        return await inner.#within(work);
      } finally {
        this.#failure ??= inner.#failure;
      }
    });
  }

  send(statement: Statement, given: Arguments): Promise<Result> {
    return this.#inTurn(() => this.#send(statement, given));
  }

  nest<T>(work: () => Promise<T>): Promise<T> {
    const { dialect } = this.transaction.channel;
    const depth = this.depth + 1;
    return this.#inTurn(async () => {
      await this.#send(dialect.savepoint('set', depth));
      const inner = new TransactionScope(this.transaction, depth, this);
      try {
        return await inner.#within(work);
      } catch (error) {
        if (inner.#unit) inner.#unit.undone = true;
        // Where this fails too, the failure is recorded and the outer transaction cannot commit.
        await this.#send(dialect.savepoint('undo', depth)).catch(() => undefined);
        throw error;
      } finally {
        if (!this.#failure) await this.#send(dialect.savepoint('release', depth));
      }
    });
  }

  #ownUnit(): Unit {
    const { outer } = this;
    if (outer?.depth === this.depth) return outer.#ownUnit();
    this.#unit ??= { outer: outer ? outer.#ownUnit() : undefined, undone: false, witnesses: undefined };
    return this.#unit;
  }

  async #send(statement: Statement, given = NO_ARGUMENTS): Promise<Result> {
    try {
      return await this.transaction.send(statement, given);
    } catch (cause) {
      this.#failure ??= { cause };
      throw cause;
    }
  }

  async #within<T>(work: () => Promise<T>): Promise<T> {
    let result: T;
    try {
      result = await scopes.run([...(scopes.getStore() ?? []), this], work);
    } finally {
      this.#ended = true;
      await this.#last;
    }
    this.#refuseIfFailed();
    return result;
  }

  #inTurn<T>(action: () => Promise<T>): Promise<T> {
    if (this.#ended) return Promise.reject(transactionEnded());
    const outcome = this.#last.then(() => {
      this.#refuseIfFailed();
      return action();
    });
    this.#last = outcome.catch(() => undefined);
    return outcome;
  }

  /** PostgreSQL answers COMMIT after a failed statement by rolling back, with no error. That must not pass for success. */
  #refuseIfFailed(): void {
    if (!this.#failure) return;
    throw new PolysiteError(
      'INTERNAL',
      'A statement failed and its error was caught, so the transaction cannot go on. Put such a statement in an inner transaction.',
      { reason: 'TRANSACTION_FAILED', ...this.#failure },
    );
  }
}
