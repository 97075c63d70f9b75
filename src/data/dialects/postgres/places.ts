import { hash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { getErrorCode, getMessage, misuse } from '../../../core/errors.js';
import { type Connection, queryRows } from '../../connections/connection.js';
import type { DatabaseAction, PlaceAdmin } from '../../schema/admin.js';
import { adaptDump } from './dump.js';
import { GUARDED_ROLE, literal, quote } from './syntax.js';

/** The SQLSTATEs of a CREATE that lost a race with another process. */
const DUPLICATE = ['42P04', '42P06', '42710', '23505'];
const IN_USE = '55006';
const LOGIN_POLL_MS = 10;
const RENAME_TRIES = 3;

async function create(connection: Connection, sql: string): Promise<void> {
  try {
    await connection.script(sql);
  } catch (error) {
    if (!DUPLICATE.includes(getErrorCode(error) ?? '')) throw error;
  }
}

async function exists(connection: Connection, sql: string, name: string): Promise<boolean> {
  return (await queryRows(connection, sql, [name])).length > 0;
}

function hasDatabase(connection: Connection, name: string): Promise<boolean> {
  return exists(connection, 'select 1 from pg_catalog.pg_database where datname = $1', name);
}

function hasSchema(connection: Connection, name: string): Promise<boolean> {
  return exists(connection, 'select 1 from pg_catalog.pg_namespace where nspname = $1', name);
}

async function ensureDatabase(connection: Connection, name: string): Promise<void> {
  // template0, since a connection to template1 would block the copy.
  if (!(await hasDatabase(connection, name)))
    await create(connection, `create database ${quote(name)} template template0`);
}

async function ensureSchema(connection: Connection, name: string): Promise<void> {
  if (!(await hasSchema(connection, name))) await create(connection, `create schema ${quote(name)}`);
}

/** A superuser bypasses row-level security, so such a login runs tenants' statements as a role that does not. */
async function ensureGuardedRole(connection: Connection): Promise<void> {
  const [[bypasses, ready] = []] = await queryRows(
    connection,
    `select rolsuper or rolbypassrls,
       exists (select from pg_catalog.pg_roles r where r.rolname = $1 and pg_has_role(r.oid, 'member'))
     from pg_catalog.pg_roles where rolname = current_user`,
    [GUARDED_ROLE],
  );
  if (bypasses === 'f' || ready === 't') return;
  try {
    await create(connection, `create role ${GUARDED_ROLE} nologin in role pg_read_all_data, pg_write_all_data`);
    // A role belongs to the whole cluster, so another login may have created it.
    await create(connection, `grant ${GUARDED_ROLE} to current_user`);
  } catch (error) {
    throw misuse(
      'ROLE_BYPASSES_POLICIES',
      `The database login bypasses row-level security, and cannot create or take on the role ${GUARDED_ROLE} ` +
        `(${getMessage(error)}). Have that role granted to it, or use a login without BYPASSRLS.`,
    );
  }
}

/** A drop ends the database's sessions, and only a superuser can end any session. */
async function databaseFault(
  connection: Connection,
  action: DatabaseAction,
  name: string,
): Promise<string | undefined> {
  if (action !== 'drop') return undefined;
  const others = await queryRows(
    connection,
    `select distinct rolname from pg_catalog.pg_stat_activity join pg_catalog.pg_roles r on r.oid = usesysid
     where datname = $1 and current_setting('is_superuser') = 'off'
       and (rolsuper or not (pg_has_role(r.oid, 'usage') or pg_has_role('pg_signal_backend', 'usage'))) order by 1`,
    [name],
  );
  if (others.length === 0) return undefined;
  return `the role ${others.join(' and the role ')} is connected to it, and this login may not end such sessions. Close them, and try again`;
}

/**
 * DROP DATABASE cannot be in a transaction, so it could hit a database that has taken the name meanwhile. A rename can,
 * and is undone unless it has hit the right one. Whatever has the new name is to be dropped.
 */
async function dropDatabase(connection: Connection, name: string, instance: string | undefined): Promise<void> {
  const doomed = `polysite_dropped_${hash('sha256', name).slice(0, 24)}`;
  const drop = (): Promise<void> => connection.script(`drop database if exists ${doomed} with (force)`);
  await drop();
  if (instance === undefined) return;
  const oid = Number(instance);
  const rename = `begin
    perform pg_terminate_backend(pid) from pg_catalog.pg_stat_activity where datid = ${oid} and usesysid is not null;
    alter database ${quote(name)} rename to ${doomed};
    if (select oid from pg_catalog.pg_database where datname = '${doomed}') <> ${oid} then raise undefined_object; end if;
  exception when undefined_object or invalid_catalog_name then null; end`;
  for (let tries = 1; ; tries++) {
    try {
      await connection.script(`do ${literal(rename)}`);
      return await drop();
    } catch (error) {
      // A login was under way, and so was not ended.
      if (getErrorCode(error) !== IN_USE || tries === RENAME_TRIES) throw error;
    }
  }
}

/** Waits for logins in progress. They have read their settings, but show only as a lock on the database. */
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
  // Signal all sessions before waiting for any, because each wait takes at least 100 ms.
  const ended = await queryRows(connection, `select pid, pg_terminate_backend(pid) ${own}`, [database]);
  await queryRows(connection, `select pg_terminate_backend(pid, 30000) ${own} and pid = any($2)`, [
    database,
    `{${ended.map(([pid]) => pid)}}`,
  ]);
}

export const places: PlaceAdmin = {
  defaultSchema: 'public',
  databaseIn(url) {
    const path = /^\w+:\/\/[^/?]*\/([^?]+)/.exec(url)?.[1];
    return path && decodeURI(path);
  },
  schemaFault: (name) => (/^(pg_|information_schema$)/.test(name) ? "is one of PostgreSQL's own" : undefined),
  async currentDatabase(connection) {
    const [row = []] = await queryRows(
      connection,
      `select datname, oid, extract(epoch from pg_postmaster_start_time()) from pg_catalog.pg_database
       where datname = current_database()`,
    );
    return { name: row[0] as string, instance: row[1] as string, identity: JSON.stringify(row) };
  },
  hasDatabase,
  databaseFault,
  hasSchema,
  async readSearchPath(connection) {
    // Null stands for the login's own value, whatever a script has since set on this connection.
    const sql = "select unnest(current_schemas(false)) where set_config('search_path', null, true) is not null";
    return (await queryRows(connection, sql)).flat() as string[];
  },
  prepareServer: ensureGuardedRole,
  ensureDatabase,
  ensureSchema,
  dropDatabase,
  dropSchema: (connection, name) => connection.script(`drop schema ${quote(name)} cascade`),
  async runFile(connection, schema, text) {
    const script = adaptDump(text, schema);
    await connection.script(script).catch((error: { position?: string }) => {
      const before = [...script].slice(0, Number(error.position));
      throw Object.assign(error, { line: error.position && before.join('').split('\n').length });
    });
  },
};
