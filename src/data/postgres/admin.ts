import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, messageOf, misuse } from '../../core/errors.js';
import type { Connection } from '../dialect.js';
import { queryRows } from '../server.js';
import { GUARDED_ROLE, LEDGER, literal, POLICY, quote, TENANT_SETTING } from './syntax.js';

/** What a creation fails with where another process has just made the same thing. */
const DUPLICATE = ['42P04', '42P06', '42710', '23505'];
const LOGIN_POLL_MS = 10;

async function create(connection: Connection, sql: string): Promise<void> {
  try {
    await connection.script(sql);
  } catch (error) {
    if (!DUPLICATE.includes(codeOf(error) ?? '')) throw error;
  }
}

async function exists(connection: Connection, sql: string, name: string): Promise<boolean> {
  return (await queryRows(connection, sql, [name])).length > 0;
}

export function hasDatabase(connection: Connection, name: string): Promise<boolean> {
  return exists(connection, 'select 1 from pg_catalog.pg_database where datname = $1', name);
}

export function hasSchema(connection: Connection, name: string): Promise<boolean> {
  return exists(connection, 'select 1 from pg_catalog.pg_namespace where nspname = $1', name);
}

/** The same for two connections to one database, by whatever address each came. */
export async function databaseIdentity(connection: Connection): Promise<string> {
  const sql = 'select extract(epoch from pg_postmaster_start_time()), current_database()';
  return JSON.stringify(await queryRows(connection, sql));
}

export async function ensureDatabase(connection: Connection, name: string): Promise<void> {
  // template0, since a connection to template1 would block the copy.
  if (!(await hasDatabase(connection, name)))
    await create(connection, `create database ${quote(name)} template template0`);
}

export async function ensureSchema(connection: Connection, name: string): Promise<void> {
  if (!(await hasSchema(connection, name))) await create(connection, `create schema ${quote(name)}`);
}

/** Policies do not bind a superuser, so such a login runs tenants' statements under a role that they do bind. */
export async function ensureGuardedRole(connection: Connection): Promise<void> {
  const [[bypasses, ready] = []] = await queryRows(
    connection,
    `select rolsuper or rolbypassrls,
       exists (select from pg_catalog.pg_roles r where r.rolname = $1 and pg_has_role(r.oid, 'member'))
     from pg_catalog.pg_roles where rolname = current_user`,
    [GUARDED_ROLE],
  );
  if (bypasses === 'f' || ready === 't') return;
  try {
    await create(
      connection,
      `create role ${GUARDED_ROLE} nologin in role pg_read_all_data, pg_write_all_data role current_user`,
    );
  } catch (error) {
    throw misuse(
      'ROLE_BYPASSES_POLICIES',
      `The database login bypasses row-level security, and cannot create the role ${GUARDED_ROLE} (${messageOf(error)}). ` +
        'Use a login without BYPASSRLS.',
    );
  }
}

/**
 * Never waits: a waiting lock holds a snapshot, and CREATE INDEX CONCURRENTLY would wait for that in turn. Either kind
 * dies with its holder, and one that lasts for the transaction also works through a pooler.
 */
export async function tryLock(
  connection: Connection,
  name: string,
  until: 'transaction' | 'session' = 'transaction',
): Promise<boolean> {
  const lock = until === 'session' ? 'pg_try_advisory_lock' : 'pg_try_advisory_xact_lock';
  const [[locked] = []] = await queryRows(connection, `select ${lock}(hashtextextended($1, 0))`, [`polysite ${name}`]);
  return locked === 't';
}

export async function dropDatabase(connection: Connection, name: string): Promise<void> {
  await endSessions(connection, name);
  await connection.script(`drop database if exists ${quote(name)} with (force)`);
}

/** A session that is logging in has read its settings before it is listed. Until then it has a lock on the database. */
export async function awaitLogins(connection: Connection, database: string): Promise<void> {
  const sql = `select virtualtransaction from pg_catalog.pg_locks
    where locktype = 'object' and classid = 'pg_catalog.pg_database'::regclass and mode = 'RowExclusiveLock'
      and objid = (select oid from pg_catalog.pg_database where datname = $1)`;
  const logins = async (): Promise<unknown[]> => (await queryRows(connection, sql, [database])).flat();
  for (let waiting = await logins(); waiting.length > 0; ) {
    await sleep(LOGIN_POLL_MS);
    waiting = (await logins()).filter((login) => waiting.includes(login));
  }
}

/** Ends this login's sessions in another database, and waits until they are gone. */
export async function endSessions(connection: Connection, database: string): Promise<void> {
  const own = 'from pg_catalog.pg_stat_activity where datname = $1 and usename = session_user';
  // All at once first, since each wait is at least a tenth of a second.
  const ended = await queryRows(connection, `select pid, pg_terminate_backend(pid) ${own}`, [database]);
  await queryRows(connection, `select pg_terminate_backend(pid, 30000) ${own} and pid = any($2)`, [
    database,
    `{${ended.map(([pid]) => pid)}}`,
  ]);
}

export interface StoredTable {
  readonly name: string;
  readonly columns: readonly string[];
  /** Those of the columns that the database computes from the others. */
  readonly computed: readonly string[];
  /** It has Polysite's policy. */
  readonly guarded: boolean;
}

/** The schema's tables, apart from the ledger. */
export async function tablesIn(connection: Connection, schema: string): Promise<StoredTable[]> {
  const rows = await queryRows(
    connection,
    `select json_build_object('name', relname,
       'columns', array(select attname from pg_attribute where attrelid = c.oid and attnum > 0 and not attisdropped order by attnum),
       'computed', array(select attname from pg_attribute where attrelid = c.oid and attgenerated <> '' and not attisdropped),
       'guarded', exists (select from pg_policy where polrelid = c.oid and polname = '${POLICY}'))
     from pg_class c join pg_namespace n on n.oid = relnamespace
     where nspname = $1 and relkind in ('r', 'p') and not relispartition and relname <> '${LEDGER}' order by relname`,
    [schema],
  );
  return rows.map(([json]) => JSON.parse(json as string));
}

/** In one statement, so that the order of the tables' references does not matter. Call it inside a transaction. */
export async function deleteRows(
  connection: Connection,
  schema: string,
  tenant: string,
  tenantColumn: string,
): Promise<void> {
  const tables = (await tablesIn(connection, schema)).filter(({ guarded }) => guarded);
  if (tables.length === 0) return;
  const deletes = tables.map(
    ({ name }, n) => `d${n} as (delete from ${quote(schema)}.${quote(name)} where ${quote(tenantColumn)} = $1)`,
  );
  await queryRows(
    connection,
    `select set_config('${TENANT_SETTING}', $1, true), set_config('row_security', 'on', true)`,
    [tenant],
  );
  await queryRows(connection, `with ${deletes.join(', ')} select`, [tenant]);
}

function counterOf(schema: string, table: string, column: string): string {
  return `pg_get_serial_sequence(${literal(`${quote(schema)}.${quote(table)}`)}, ${literal(column)})::regclass`;
}

/** A statement that gives the last number of an identity column: null if there is none, or the login may not see it. */
export function readIdentity(schema: string, table: string, column: string): string {
  return `select pg_sequence_last_value(counter) from (select ${counterOf(schema, table, column)} as counter) as found
    where has_sequence_privilege(counter, 'select, usage')`;
}

/**
 * A statement that moves an identity column's counter past the rows that were restored with their own numbers, and
 * past its parameter if the column can count that far. It never moves it back.
 */
export function advanceIdentity(schema: string, table: string, column: string): string {
  return `select setval(seqrelid, highest) from (
      select seqrelid, seqstart, greatest(
        (select max(${quote(column)}) from ${quote(schema)}.${quote(table)}),
        case when $1::numeric < seqmax then $1::numeric end)::bigint as highest
      from pg_catalog.pg_sequence where seqrelid = ${counterOf(schema, table, column)}
    ) as found where highest > coalesce(pg_sequence_last_value(seqrelid), seqstart - 1)`;
}
