import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, misuse, PolysiteError } from '../core/errors.js';
import type { Connection } from '../data/dialect.js';
import { tryLock } from '../data/postgres/admin.js';
import { quote } from '../data/postgres/syntax.js';
import type { Server } from '../data/server.js';
import { type Action, CREATE_LEDGER, entryFor, isEntered } from './ledger.js';
import { type PlanStep, stepId } from './plan.js';

/** One set of tables: a schema in a database on a server. */
export interface Target {
  readonly server: Server;
  readonly database: string | null;
  readonly schema: string;
}

/** 0 for no limit. */
export interface Timeouts {
  /** How long a statement may wait for a table that calls are using. The calls behind it wait as long. */
  readonly lockMs: number;
  readonly statementMs: number;
}

const NO_TIMEOUTS: Timeouts = { lockMs: 0, statementMs: 0 };
const LOCK_POLL_MS = 50;
const LOCK_WAIT_MS = 600_000;

/** With row security off, a statement that a policy would filter fails, and does not quietly skip every row. */
function settingsFor(scope: 'local' | 'session', schema: string, { lockMs, statementMs }: Timeouts): string {
  const settings = {
    search_path: quote(schema),
    lock_timeout: Math.ceil(lockMs),
    statement_timeout: Math.ceil(statementMs),
    row_security: 'off',
  };
  return Object.entries(settings)
    .map(([name, value]) => `set ${scope} ${name} = ${value}`)
    .join('; ');
}

async function polling<T>(schema: string, attempt: () => Promise<{ value: T } | undefined>): Promise<T> {
  for (const deadline = Date.now() + LOCK_WAIT_MS; Date.now() < deadline; await sleep(LOCK_POLL_MS)) {
    const outcome = await attempt();
    if (outcome) return outcome.value;
  }
  throw new PolysiteError('ABORTED', `Another runner has held the lock of ${schema} for ten minutes.`, {
    reason: 'MIGRATION_LOCKED',
  });
}

/** Runs `work` in a transaction that holds the target's lock and has the target as its only schema. */
export function withTargetLock<T>(
  target: Target,
  work: (connection: Connection) => Promise<T>,
  timeouts = NO_TIMEOUTS,
): Promise<T> {
  const { server, database, schema } = target;
  return polling(schema, () =>
    server.pool.use(database, schema, async (connection) => {
      try {
        // Read committed, so that what the lock's last holder did is seen whatever the server's default.
        await connection.script(`begin isolation level read committed; ${settingsFor('local', schema, timeouts)}`);
        if (!(await tryLock(connection, `migrate ${schema}`))) return undefined;
        const value = await work(connection);
        await connection.script('commit');
        return { value };
      } finally {
        if (!connection.reusable) await connection.script('rollback').catch(() => undefined);
      }
    }),
  );
}

/** The lock belongs to the session that does the work, so it lasts just as long as a killed runner's statement does. */
async function withSessionLock<T>(
  target: Target,
  work: (connection: Connection) => Promise<T>,
  timeouts: Timeouts,
): Promise<T> {
  const { server, database, schema } = target;
  if (!server.hasSessions) {
    throw misuse(
      'NEEDS_SESSION',
      `A step outside a transaction cannot go through a pooler. Give server "${server.name}" a directUrl.`,
    );
  }
  const connection = await server.connect(database);
  try {
    await connection.script(settingsFor('session', schema, timeouts));
    await polling(schema, async () =>
      (await tryLock(connection, `migrate ${schema}`, 'session')) ? { value: true } : undefined,
    );
    return await work(connection);
  } finally {
    await connection.close();
  }
}

/** The step commits together with its ledger row. Returns false where another runner has done it meanwhile. */
export async function runStep(
  target: Target,
  step: PlanStep,
  action: Action,
  timeouts = NO_TIMEOUTS,
): Promise<boolean> {
  const statements = [...(action === 'accept' ? [] : (step[action] ?? [])), entryFor(action, target.schema, step)];
  const work = async (connection: Connection): Promise<boolean> => {
    await connection.script(CREATE_LEDGER);
    if ((await isEntered(connection, target.schema, step)) === (action === 'up')) return false;
    for (const script of step.transaction ? [statements.join('\n;\n')] : statements) await connection.script(script);
    return true;
  };
  try {
    return await (step.transaction || action === 'accept' ? withTargetLock : withSessionLock)(target, work, timeouts);
  } catch (cause) {
    if (cause instanceof PolysiteError) throw cause;
    const hint = /row-level security/.test(messageOf(cause)) ? ". To change tenants' rows, use m.sql with markers" : '';
    throw new PolysiteError('INTERNAL', `The migration ${stepId(step)} failed: ${messageOf(cause)}${hint}`, {
      reason: 'MIGRATION_FAILED',
      cause,
    });
  }
}
