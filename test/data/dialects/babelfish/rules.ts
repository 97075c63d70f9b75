import { literal } from '../../../../src/data/dialects/sqlserver/syntax.js';

const NAME = String.raw`(?:\[(?:[^\]]|\]\])*\]|"[^"]*")`;
export const TABLE = `${NAME}\\.${NAME}`;
const everywhere = (source, flags = 'g') => new RegExp(source, flags);
export const fromHex = (hex) => Buffer.from(hex, 'hex').toString('utf16le');

/**
 * Each rule rewrites T-SQL that Babelfish 4.3 refuses or gets wrong. What a rule rewrites is not tested by a run through
 * it, so docs/reference/sql-server.md lists every one.
 */
const RULES = {
  'a doubled bracket in a name': (sql) =>
    sql.replace(/\[([^\]'\n]*?(?:\]\])+)\]/g, (_, name) => `"${name.replaceAll(']]', ']')}"`),
  'security policies': (sql) =>
    sql
      .replace(
        everywhere(`^create security policy .*? add filter predicate ${TABLE}\\(\\[(\\w+)\\]\\) on (${TABLE}),.*`),
        (_, column, table) => `declare @none int = [public].add_policy(object_id(${literal(table)}), '${column}')`,
      )
      .replace(
        /^drop security policy if exists (.*)_polysite\]$/,
        "declare @none int = [public].drop_policy(object_id(N'$1]'))",
      )
      .replace(/^drop security policy .*/, 'declare @none int')
      .replace(/ and object_name\(p\.object_id\) like '[^']*'/, '')
      .replaceAll('sys.security_', '[public].security_'),
  'a collation on a column of a primary or foreign key'(sql) {
    if (!sql.startsWith('create table')) return sql;
    const keys = [...sql.matchAll(/(?:primary|foreign) key \((.*?)\)/g)].flatMap(([, list]) => list.split(', '));
    return sql.replace(/^( +(\[\w+\]) \S+) collate \w+/gm, (all, start, name) => (keys.includes(name) ? start : all));
  },
  'a collation and nullability in ALTER COLUMN': (sql) =>
    sql.replace(
      everywhere(`(alter table (${TABLE}) alter column \\[(\\w+)\\] .*?)(?: collate \\w+)? (not )?null\\b`),
      (_, alter, table, column, not) =>
        `${alter}; declare @none int = [public].set_required(object_id(${literal(table)}), '${column}', ${not ? 1 : 0})`,
    ),
  'sp_rename of an index or a constraint': (sql) =>
    sql
      .replace(
        everywhere(`^if exists .* exec sp_rename N'(${TABLE})\\.\\[(\\w+)\\]', N'(\\w+)', N'INDEX'$`),
        "declare @none int = [public].rename_index(object_id(N'$1'), '$2', '$3')",
      )
      .replace(
        /^if (object_id\(.*?\)) is not null exec sp_rename .*, N'(\w+)', N'OBJECT'$/,
        "declare @none int = [public].rename_constraint($1, '$2')",
      ),
  MERGE: (sql) =>
    sql.replace(
      everywhere(
        `merge (${TABLE}) with .*? as s on (.*?) when matched then update set (.*?) when not matched then insert (.*?) (values .*?) (output .*? into @written \\(.*?\\))`,
      ),
      (_, table, on, set, columns, values, output) =>
        `if exists (select 1 from ${table} as t where ${on}) begin
update t set ${set} ${output} from ${table} as t where ${on};
end else begin insert into ${table} ${columns} ${output} ${values}; end`,
    ),
  // With a timeout, its sp_getapplock gives -999 for a busy lock and crashes when polled. Its locks are the whole
  // server's, and not a database's.
  'application locks with a timeout': (sql) =>
    sql
      .replace(
        /exec (@polysite_result) = sp_getapplock (.*?@polysite_wait)/g,
        'set $1 = [public].get_lock(db_name(), $2)',
      )
      .replace(
        /exec @result = sp_getapplock .*@LockTimeout = 0/,
        'set @result = [public].get_lock(db_name(), @p1, @p3, @p2, 0)',
      )
      .replace(/applock_mode\('public', (.*?), 'Transaction'\)/, '[public].lock_mode(db_name(), $1)'),
  'JSON_VALUE, which leaves escapes in the text': (sql) =>
    sql.replace(/json_value\(row_key, '\$\.(k\d+)'\)/g, "[public].json_text(row_key, '$1')"),
  LOCK_ESCALATION: (sql) => sql.replace(/^alter table .* set \(lock_escalation = disable\)$/, 'declare @none int'),
  'bytes as hexadecimal text': (sql) =>
    sql
      .replace(everywhere(`convert\\(varchar\\(max\\), (i\\.${NAME}), 2\\)`), '[public].bytes_to_hex($1)')
      .replace(/convert\(varbinary\(\w+\), (case when .*? end), 2\)/g, '[public].hex_to_bytes($1)'),
  'CONVERT with style 2': (sql) =>
    sql.replace(everywhere(`convert\\(varchar\\(50\\), ((?:\\w+\\.)?${NAME}|@?\\w+), 2\\)`), '[public].digits($1)'),
  'a number or a date as bytes': (sql) =>
    sql.replace(
      everywhere(`('SHA2_256', convert\\(varbinary\\(max\\), )(\\w+\\.${NAME})`),
      '$1convert(varchar(max), $2)',
    ),
  'text as a hexadecimal constant': (sql) =>
    sql.replace(/convert\(nvarchar\(max\), 0x([0-9a-f]*)\)/g, (_, hex) => literal(fromHex(hex))),
  'letter case in the catalog': (sql) =>
    sql
      .replace('s.name, o.name, rtrim(o.type)', 's.name, [public].table_name(o.object_id), rtrim(o.type)')
      .replace('c.name, coalesce(', '[public].column_name(c.object_id, c.column_id), coalesce(')
      .replaceAll('col_name(', '[public].column_name(')
      .replace(/object_name\((f\.referenced_object_id|parent_id)\)/g, '[public].table_name($1)')
      .replace('select s.name, t.name, count(', 'select s.name, [public].table_name(min(t.object_id)), count('),
  'the catalog of sequences': (sql) => sql.replace('sys.sequences', '[public].sequences'),
  'a Unicode name in DBCC CHECKIDENT': (sql) => sql.replace("dbcc checkident (N''", "dbcc checkident (''"),
  WAITFOR: (sql) => sql.replace("waitfor delay '00:10'", 'exec pg_sleep 600'),
};

export function rewrite(sql) {
  return Object.values(RULES).reduce((text, rule) => rule(text), sql);
}
