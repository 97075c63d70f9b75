import type { Connection } from '../dialect.js';
import { queryRows } from '../server.js';
import { GUARDED_ROLE, POLICY } from './syntax.js';

/** What is wrong with the second barrier of each of the tables, which are given as schema and name. */
export async function policyFaults(
  connection: Connection,
  tables: readonly (readonly [string, string])[],
): Promise<string[]> {
  const rows = await queryRows(
    connection,
    `select * from (
       select wanted->>0 || '.' || (wanted->>1) as name, case
         when c.oid is null then 'does not exist'
         when not relrowsecurity then 'has row-level security turned off'
         when not relforcerowsecurity then 'does not force row-level security, so its owner sees every row'
         when not exists (select from pg_policy where polrelid = c.oid and polname = '${POLICY}'
           and pg_get_expr(polqual, polrelid) like '%current_setting(''polysite.tenant''%') then 'has no tenant policy'
         when exists (select from pg_policy where polrelid = c.oid and polname <> '${POLICY}' and polpermissive)
           then 'has another permissive policy, which widens the tenant''s'
       end as fault
       from json_array_elements($1) as wanted
       left join pg_namespace n on nspname = wanted->>0
       left join pg_class c on relnamespace = n.oid and relname = wanted->>1
     ) as checked where fault is not null`,
    [JSON.stringify(tables)],
  );
  return rows.map(([name, fault]) => `${name} ${fault}`);
}

export interface Login {
  readonly name: string;
  readonly serverVersion: number;
  readonly maxConnections: number;
  readonly bypassesPolicies: boolean;
  /** Of the role that such a login takes on. Undefined where there is none. */
  readonly guardedRoleBypasses: boolean | undefined;
}

export async function describeLogin(connection: Connection): Promise<Login> {
  const bypasses = (role: string): string => `(select rolsuper or rolbypassrls from pg_roles where rolname = ${role})`;
  const [[name, version, max, own, guarded] = []] = await queryRows(
    connection,
    `select current_user, current_setting('server_version_num'), current_setting('max_connections'),
       ${bypasses('current_user')}, ${bypasses(`'${GUARDED_ROLE}'`)}`,
  );
  return {
    name: name as string,
    serverVersion: Math.floor(Number(version) / 10_000),
    maxConnections: Number(max),
    bypassesPolicies: own === 't',
    guardedRoleBypasses: guarded === null ? undefined : guarded === 't',
  };
}
