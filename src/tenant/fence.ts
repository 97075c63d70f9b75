import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, PolysiteError } from '../core/errors.js';
import { tablesIn } from '../data/postgres/admin.js';
import { fencedTables, fenceTable, setReadOnly, unfenceTable } from '../data/postgres/fence.js';
import { type Target, withTargetLock } from '../migrate/runner.js';

/** Other tenants' writes to a shared table queue behind the fence while it waits, so each wait is short. */
const TIMEOUTS = { lockMs: 500, statementMs: 0 };
const PAUSE_MS = 250;
const TRIES = 80;
const LOCK_NOT_AVAILABLE = '55P03';

/** Stops a tenant's writes in the database itself, or lets them through again. It outlasts every process. */
export async function setFence(
  target: Target,
  tenant: string,
  { on, owned }: { on: boolean; owned: boolean },
): Promise<void> {
  const { server, database, schema } = target;
  if (!owned) {
    if (database !== null) await server.pool.use(null, 'admin', (connection) => setReadOnly(connection, database, on));
    return;
  }
  const tables = await server.pool.use(database, schema, async (connection) =>
    on ? (await tablesIn(connection, schema)).map(({ name }) => name) : fencedTables(connection, schema, tenant),
  );
  // Each in a transaction of its own: holding two tables' locks could deadlock with a call.
  for (const table of tables) {
    for (let tries = 1; ; tries++) {
      try {
        await withTargetLock(
          target,
          (connection) => connection.script((on ? fenceTable : unfenceTable)(table, tenant)),
          TIMEOUTS,
        );
        break;
      } catch (error) {
        if (codeOf(error) !== LOCK_NOT_AVAILABLE) throw error;
        if (tries === TRIES) {
          throw new PolysiteError(
            'ABORTED',
            `A transaction has held the table ${table} for a minute. Try again when it has ended.`,
            {
              reason: 'TABLE_BUSY',
            },
          );
        }
        await sleep(PAUSE_MS);
      }
    }
  }
}
