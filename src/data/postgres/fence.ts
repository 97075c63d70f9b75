import type { Connection } from '../dialect.js';
import { queryRows } from '../server.js';
import { awaitLogins, endSessions } from './admin.js';
import { FENCED, literal, quote, TENANT_SETTING } from './syntax.js';

const DEPARTED = 'polysite_departed';

function triggerOf(tenant: string): string {
  return quote(`polysite_fence_${tenant}`);
}

/**
 * Makes the database itself refuse the tenant's writes to a table, whatever any host believes. Creating the trigger
 * waits for the transactions that have written to the table, so once it stands no write is still to commit.
 */
export function fenceTable(table: string, tenant: string): string {
  return `create or replace function polysite_refuse() returns trigger language plpgsql as
      $$ begin raise exception 'the tenant has been moved, or is being moved' using errcode = '${FENCED}'; end $$;
    create or replace trigger ${triggerOf(tenant)} before insert or update or delete or truncate on ${quote(table)}
      for each statement when (current_setting('${TENANT_SETTING}', true) = ${literal(tenant)})
      execute function polysite_refuse()`;
}

export function unfenceTable(table: string, tenant: string): string {
  return `drop trigger if exists ${triggerOf(tenant)} on ${quote(table)}`;
}

export async function fencedTables(connection: Connection, schema: string, tenant: string): Promise<string[]> {
  const rows = await queryRows(
    connection,
    `select relname from pg_trigger join pg_class c on c.oid = tgrelid join pg_namespace n on n.oid = relnamespace
     where nspname = $1 and tgname = $2 and tgparentid = 0`,
    [schema, `polysite_fence_${tenant}`],
  );
  return rows.map(([name]) => name as string);
}

/** By table, the tenants whose old rows were dropped from it. */
export async function departedFrom(connection: Connection, schema: string): Promise<Map<string, string[]>> {
  const rows = await queryRows(
    connection,
    `select relname, encode(tgargs, 'escape') from pg_trigger join pg_class c on c.oid = tgrelid
     join pg_namespace n on n.oid = relnamespace where nspname = $1 and tgname = '${DEPARTED}' and tgparentid = 0`,
    [schema],
  );
  return new Map(rows.map(([name, ids]) => [name as string, (ids as string).split('\\000').filter(Boolean)]));
}

/**
 * What is left of the fences once the old rows are dropped. It stays for good, so one trigger serves all of the
 * table's tenants, and the others' writes do not get slower with each that leaves.
 */
export function setDeparted(table: string, tenants: readonly string[]): string {
  if (tenants.length === 0) return `drop trigger if exists ${DEPARTED} on ${quote(table)}`;
  return `create or replace function polysite_refuse_departed() returns trigger language plpgsql as $$ begin
      if current_setting('${TENANT_SETTING}', true) = any(tg_argv) then
        raise exception 'the tenant has been moved' using errcode = '${FENCED}';
      end if;
      return null;
    end $$;
    create or replace trigger ${DEPARTED} before insert or update on ${quote(table)}
      for each statement execute function polysite_refuse_departed(${tenants.map(literal).join(', ')})`;
}

/**
 * For a schema that may not be altered: makes this login's sessions in the database read-only, or undoes that. The
 * setting holds for new sessions, so the open ones are ended. The connection must be to another database.
 */
export async function setReadOnly(connection: Connection, database: string, readOnly: boolean): Promise<void> {
  const change = readOnly ? 'set default_transaction_read_only = on' : 'reset default_transaction_read_only';
  await connection.script(`alter role session_user in database ${quote(database)} ${change}`);
  await awaitLogins(connection, database);
  await endSessions(connection, database);
}
