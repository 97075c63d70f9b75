import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, messageOf, PolysiteError } from '../core/errors.js';
import type { Connection } from '../data/dialect.js';
import { tryLock } from '../data/postgres/admin.js';
import { literal, quote } from '../data/postgres/syntax.js';
import { queryRows, type Server } from '../data/server.js';
import type { PlanStep } from './plan.js';

/** One set of tables: a schema in a database on a server. */
export interface Target {
  readonly server: Server;
  readonly database: string | null;
  readonly schema: string;
}

/** It lives in the target's own schema, so that a dump of the schema carries its history. */
const LEDGER = 'polysite_migrations';
const UNDEFINED_TABLE = '42P01';
const LOCK_POLL_MS = 50;
const LOCK_WAIT_MS = 300_000;

function stepId({ history, name }: Pick<PlanStep, 'history' | 'name'>): string {
  return `${history}/${name}`;
}

async function pendingOn(connection: Connection, schema: string, steps: readonly PlanStep[]): Promise<PlanStep[]> {
  const rows = await queryRows(connection, `select history || '/' || name from ${quote(schema)}.${LEDGER}`).catch(
    (error) => (codeOf(error) === UNDEFINED_TABLE ? [] : Promise.reject(error)),
  );
  const applied = new Set(rows.map(([id]) => id));
  return steps.filter((step) => !applied.has(stepId(step)));
}

/** Steps in the ledger that this code does not know are fine: a newer host has run them. */
export async function pendingSteps(
  { server, database, schema }: Target,
  steps: readonly PlanStep[],
): Promise<PlanStep[]> {
  return steps.length === 0
    ? []
    : server.pool.use(database, schema, (connection) => pendingOn(connection, schema, steps));
}

/** Runs `work` in a transaction that holds the target's lock and has the target as its only schema. */
export async function withTargetLock<T>(
  { server, database, schema }: Target,
  work: (connection: Connection) => Promise<T>,
): Promise<T> {
  for (const deadline = Date.now() + LOCK_WAIT_MS; Date.now() < deadline; await sleep(LOCK_POLL_MS)) {
    const outcome = await server.pool.use(database, schema, async (connection) => {
      try {
        // Read committed, so that what the lock's last holder did is seen whatever the server's default.
        await connection.script(`begin isolation level read committed; set local search_path = ${quote(schema)}`);
        if (!(await tryLock(connection, `migrate ${schema}`))) return undefined;
        const value = await work(connection);
        await connection.script('commit');
        return { value };
      } finally {
        if (!connection.reusable) await connection.script('rollback').catch(() => undefined);
      }
    });
    if (outcome) return outcome.value;
  }
  throw new PolysiteError('ABORTED', `Another runner has held the lock of ${schema} for five minutes.`, {
    reason: 'MIGRATION_LOCKED',
  });
}

/** Each step commits together with its ledger row. Returns the steps that this runner applied. */
export async function applySteps(target: Target, steps: readonly PlanStep[]): Promise<string[]> {
  const applied: string[] = [];
  for (const step of await pendingSteps(target, steps)) {
    const ran = await withTargetLock(target, async (connection) => {
      await connection.script(`create table if not exists ${LEDGER} (
        history text, name text, applied_at timestamptz not null default now(), primary key (history, name))`);
      if ((await pendingOn(connection, target.schema, [step])).length === 0) return false;
      await connection.script(
        `${step.sql}\n;insert into ${quote(target.schema)}.${LEDGER} values (${literal(step.history)}, ${literal(step.name)})`,
      );
      return true;
    }).catch((cause) => {
      if (cause instanceof PolysiteError) throw cause;
      throw new PolysiteError('INTERNAL', `The migration ${stepId(step)} failed: ${messageOf(cause)}`, {
        reason: 'MIGRATION_FAILED',
        cause,
      });
    });
    if (ran) applied.push(stepId(step));
  }
  return applied;
}
