import { codeOf, messageOf, misuse } from '../../core/errors.js';
import type { Connection } from '../dialect.js';
import { queryRows } from '../server.js';
import { GUARDED_ROLE, quote } from './syntax.js';

/** What a creation fails with where another process has just made the same thing. */
const DUPLICATE = ['42P04', '42P06', '42710', '23505'];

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

export function hasTables(connection: Connection, schema: string): Promise<boolean> {
  return exists(
    connection,
    `select 1 from pg_catalog.pg_class c join pg_catalog.pg_namespace n on n.oid = c.relnamespace
     where n.nspname = $1 and c.relkind in ('r', 'p', 'v') limit 1`,
    schema,
  );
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

/** Held until the transaction ends, so it dies with its holder and works through a pooler. */
export async function tryLock(connection: Connection, name: string): Promise<boolean> {
  const [[locked] = []] = await queryRows(connection, 'select pg_try_advisory_xact_lock(hashtextextended($1, 0))', [
    `polysite ${name}`,
  ]);
  return locked === 't';
}
