import type { TenantRows } from '../admin.js';
import { singleUse } from '../statement.js';
import type { StoredTable } from '../stored-schema.js';
import { firstError } from './errors.js';
import { introspection } from './introspection.js';
import { EXACT, literal, qualify, quote } from './syntax.js';

/** Each table before those that it refers to, since a reference is checked at the end of each statement. */
function childrenFirst(tables: readonly StoredTable[]): StoredTable[] {
  const [seen, ordered] = [new Set<StoredTable>(), [] as StoredTable[]];
  const add = (table: StoredTable): void => {
    if (seen.has(table)) return;
    seen.add(table);
    for (const child of tables) if (child.references.some((reference) => reference.table === table.name)) add(child);
    ordered.push(table);
  };
  for (const table of tables) add(table);
  return ordered;
}

function counterOf(schema: string, table: string): string {
  return `sys.identity_columns where object_id = object_id(${literal(qualify(schema, table))})`;
}

export const rows: TenantRows = {
  anyRow({ schema, name, tenantColumn }, column) {
    const own = tenantColumn === undefined ? '1 = 1' : `convert(varchar(64), ${quote(tenantColumn)}) = @p1 ${EXACT}`;
    const filled = column === undefined ? '1 = 1' : `${quote(column)} is not null`;
    return singleUse(`select top (1) 1 from ${qualify(schema, name)} where ${own} and ${filled}`);
  },
  isDenied: (error) => [229, 230].includes(firstError(error).number ?? 0),
  async deleteRows(connection, schema, tenant, tenantColumn) {
    const tables = (await introspection.readTables(connection, [schema])).filter(({ guarded }) => guarded);
    for (const { name } of childrenFirst(tables)) {
      const statement = singleUse(`delete from ${qualify(schema, name)} where ${quote(tenantColumn)} = @p1`);
      await connection.run({ statement, values: [tenant], context: { tenant, guarded: true } });
    }
  },
  readIdentity: (schema, table) => `select convert(varchar(50), last_value) from ${counterOf(schema, table)}`,
  /** An insert with its own numbers moves the counter by itself. A table that has never had a row starts at the seed. */
  advanceIdentity: (schema, table) => `declare @next bigint;
    select @next = convert(bigint, @p1) + case when last_value is null then 1 else 0 end from ${counterOf(schema, table)}
      and convert(bigint, @p1) > coalesce(convert(bigint, last_value), convert(bigint, seed_value) - 1)
      and (max_length >= 8 or convert(bigint, @p1) < power(convert(bigint, 2), 8 * max_length - 1) - 1);
    if @next is not null
      exec sp_executesql N'dbcc checkident (@table, reseed, @next) with no_infomsgs', N'@table nvarchar(600), @next bigint',
        ${literal(qualify(schema, table))}, @next`,
};
