import { setTimeout as sleep } from 'node:timers/promises';
import type { Proof } from '../../core/call.js';
import { aborted, getMessage, misuse, PolysiteError } from '../../core/errors.js';
import { type Connection, queryRows, type Runner } from '../../data/connections/connection.js';
import type { Server } from '../../data/connections/server.js';
import type { Timeouts } from '../../data/schema/admin.js';
import { inSchema } from '../../data/schema/ddl.js';
import { singleUse } from '../../data/sql/statement.js';
import { type Action, buildLedgerSql, compareLedger, readLedgers } from './ledger.js';
import { type PlanStep, stepId } from './plan.js';

/** One set of tables: a schema in a database on a server. */
export interface Target {
  readonly server: Server;
  readonly database: string | null;
  readonly schema: string;
  /** Each transaction there gives it first, and so does nothing once it has lost the right. */
  readonly proof?: Proof;
}

const NO_TIMEOUTS: Timeouts = { lockMs: 0, statementMs: 0 };
const LOCK_POLL_MS = 50;
const LOCK_WAIT_MS = 600_000;
const [SHORT_WAIT_MS, PAUSE_MS] = [200, 300];
/** PostgreSQL's autovacuum gives up its lock only to a statement that has waited for a second. */
const LONG_WAIT_MS = 1200;

async function polling<T>(schema: string, attempt: () => Promise<{ value: T } | undefined>): Promise<T> {
  for (const deadline = Date.now() + LOCK_WAIT_MS; Date.now() < deadline; await sleep(LOCK_POLL_MS)) {
    const outcome = await attempt();
    if (outcome) return outcome.value;
  }
  throw aborted('MIGRATION_LOCKED', `Another runner has held the lock of ${schema} for ten minutes.`);
}

async function prove({ server, proof }: Target, connection: Connection): Promise<void> {
  if (!proof) return;
  await connection
    .run({ statement: singleUse('select 1'), proof, holds: true })
    .catch((error) => Promise.reject(server.dialect.translate(error)));
}

/** With no `own` connection, it takes one from the pool. */
export async function inTransaction<T>(
  target: Target,
  work: (connection: Connection) => Promise<T>,
  timeouts = NO_TIMEOUTS,
  own?: Connection,
): Promise<T> {
  const { server, database, schema } = target;
  if (!own) return server.pool.use(database, schema, (connection) => inTransaction(target, work, timeouts, connection));
  const { alteration } = server.dialect;
  try {
    await alteration.enter(own, schema, timeouts, 'transaction');
    await prove(target, own);
    const value = await work(own);
    await alteration.leave(own, 'commit');
    return value;
  } catch (error) {
    await alteration.leave(own, 'rollback').catch(() => own.close());
    throw error;
  }
}

/** Runs `work` in a transaction that holds the target's lock. Work on one tenant's rows shares it with other such work. */
export function withTargetLock<T>(
  target: Target,
  work: (connection: Connection) => Promise<T>,
  timeouts = NO_TIMEOUTS,
  mode: 'transaction' | 'shared' = 'transaction',
): Promise<T> {
  const { server, schema } = target;
  const attempt = async (connection: Connection): Promise<{ value: T } | undefined> =>
    (await server.dialect.alteration.tryLock(connection, `migrate ${schema}`, mode))
      ? { value: await work(connection) }
      : undefined;
  return polling(schema, () => inTransaction(target, attempt, timeouts));
}

/** Waits for a running migration of the target, and keeps the next from starting until the open transaction ends. */
export async function holdOffMigrations({ server, schema }: Target, runner: Runner): Promise<void> {
  const { alteration } = server.dialect;
  await alteration.allowLongTransaction(runner);
  await polling(schema, async () =>
    (await alteration.tryLock(runner, `migrate ${schema}`, 'shared')) ? { value: true } : undefined,
  );
}

/** The working session holds the lock, so it lasts as long as a killed runner's statement keeps running. */
async function withSessionLock<T>(
  target: Target,
  work: (connection: Connection) => Promise<T>,
  timeouts: Timeouts,
): Promise<T> {
  const { server, database, schema } = target;
  const { alteration } = server.dialect;
  if (!server.hasSessions) {
    throw misuse(
      'NEEDS_SESSION',
      `A step outside a transaction cannot go through a pooler. Give server "${server.name}" a directUrl.`,
    );
  }
  const connection = await server.connect(database);
  try {
    await alteration.enter(connection, schema, timeouts, 'session');
    await polling(schema, async () =>
      (await alteration.tryLock(connection, `migrate ${schema}`, 'session')) ? { value: true } : undefined,
    );
    await prove(target, connection);
    return await work(connection);
  } finally {
    await connection.close();
  }
}

/**
 * Calls queue behind a statement that waits for a table. So each attempt waits only briefly, and the calls go through
 * before the next, until `lockMs` is used up.
 */
async function giveWay<T>(
  { server }: Target,
  timeouts: Timeouts,
  attempt: (timeouts: Timeouts) => Promise<T>,
): Promise<T> {
  let left = timeouts.lockMs || Number.POSITIVE_INFINITY;
  let deadline: number | undefined;
  for (let tries = 1; ; tries++) {
    const lockMs = Math.min(left, tries % 10 === 0 ? LONG_WAIT_MS : SHORT_WAIT_MS);
    try {
      return await attempt({ ...timeouts, lockMs });
    } catch (error) {
      // The time runs from the start of the first wait, and includes the work that each attempt does again.
      deadline ??= performance.now() - lockMs + left;
      left = Math.floor(deadline - performance.now()) - PAUSE_MS;
      if (left <= 0 || !server.dialect.alteration.isLockTimeout(error)) throw error;
    }
    await sleep(PAUSE_MS);
  }
}

/** The step commits together with its ledger row. Returns false where another runner has done it meanwhile. */
export async function runStep(
  place: Target,
  step: PlanStep,
  action: Action,
  timeouts = NO_TIMEOUTS,
  { givesWay = false } = {},
): Promise<boolean> {
  const target = { ...place, schema: step.schema ?? place.schema };
  const { server, database, schema } = target;
  const { alteration, places } = server.dialect;
  const entry = buildLedgerSql(server.dialect, schema, step);
  const own = action === 'accept' ? [] : (step[action] ?? []);
  const statements = [...own.map((statement) => inSchema(statement, schema)), entry[action]];
  const isWhole = step.transaction || action === 'accept';
  const applyAlone = async (connection: Connection, statement: string): Promise<void> => {
    if (!givesWay) return alteration.apply(connection, [statement], timeouts);
    const attempt = async (limits: Timeouts): Promise<void> => {
      await alteration.enter(connection, schema, limits, 'session');
      await alteration.apply(connection, [statement], limits);
    };
    // A concurrent index keeps no call waiting, and has to wait for every older transaction.
    return /\bconcurrently\b/i.test(statement) ? attempt(timeouts) : giveWay(target, timeouts, attempt);
  };
  const work = async (connection: Connection): Promise<boolean> => {
    await connection.script(alteration.createLedger(schema));
    const isEntered = (await queryRows(connection, entry.find)).length > 0;
    if (isEntered === (action === 'up')) return false;
    if (isWhole) await alteration.apply(connection, statements, timeouts);
    else for (const statement of statements) await applyAlone(connection, statement);
    return true;
  };
  try {
    if (step.schema) await server.pool.use(database, schema, (connection) => places.ensureSchema(connection, schema));
    if (!isWhole) return await withSessionLock(target, work, timeouts);
    const attempt = (limits: Timeouts): Promise<boolean> => withTargetLock(target, work, limits);
    return await (givesWay ? giveWay(target, timeouts, attempt) : attempt(timeouts));
  } catch (cause) {
    if (cause instanceof PolysiteError) throw cause;
    const hint = /row-level security/.test(getMessage(cause))
      ? ". To change tenants' rows, use m.sql with markers"
      : '';
    throw new PolysiteError('INTERNAL', `The migration ${stepId(step)} failed: ${getMessage(cause)}${hint}`, {
      reason: 'MIGRATION_FAILED',
      cause,
    });
  }
}

/** Creates one of the host's own schemas, and applies the steps that it lacks. */
export async function migrateOwnSchema(target: Target, steps: readonly PlanStep[]): Promise<void> {
  const { server, database, schema } = target;
  const ledgers = await server.pool.use(database, 'host', async (connection) => {
    await server.dialect.places.ensureSchema(connection, schema);
    return readLedgers(server.dialect, connection, [schema]);
  });
  for (const step of compareLedger(ledgers.get(schema) ?? new Map(), steps).pending) await runStep(target, step, 'up');
}
