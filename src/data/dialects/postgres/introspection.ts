import { queryRows } from '../../connections/connection.js';
import type { PropertyKind } from '../../model/property.js';
import type { Introspection } from '../../schema/admin.js';
import { LEDGER, type StoredColumn, type StoredTable } from '../../schema/stored-schema.js';
import { singleUse } from '../../sql/statement.js';
import { readOtherObjects, withDetails } from './details.js';
import { POLICY, quote } from './syntax.js';

const IN_SCHEMAS = 'nspname = any(array(select json_array_elements_text($1))::name[])';

function selectColumnNames(table: string, numbers: string): string {
  return `array(select attname from unnest(${numbers}) with ordinality as part (number, place)
    join pg_attribute on attrelid = ${table} and attnum = number order by place)`;
}

/** A domain counts as its base type, and an enum as text. */
const TABLES = `select json_build_object('schema', nspname, 'name', relname, 'view', relkind in ('v', 'm'),
  'columns', array(
    select json_build_object('name', attname, 'isEnum', typtype = 'e',
      'type', case when typtype = 'd' then format_type(typbasetype, typtypmod) else format_type(atttypid, atttypmod) end,
      'nullable', not (attnotnull or typnotnull), 'hasDefault', atthasdef or typdefault is not null,
      'identity', attidentity <> '' or coalesce(pg_get_expr(adbin, adrelid) like 'nextval(%', false),
      'computed', attgenerated <> '')
    from pg_attribute join pg_type t on t.oid = atttypid left join pg_attrdef on adrelid = attrelid and adnum = attnum
    where attrelid = c.oid and attnum > 0 and not attisdropped order by attnum),
  'indexes', array(
    select json_build_object('primary', indisprimary, 'columns', ${selectColumnNames('c.oid', '(indkey::int2[])[:indnkeyatts - 1]')})
    from pg_index where indrelid = c.oid and indisunique and indisvalid and indpred is null and indexprs is null order by indexrelid),
  'references', array(
    select json_strip_nulls(json_build_object('columns', ${selectColumnNames('c.oid', 'conkey')}, 'table', other.relname,
      'schema', (select home.nspname from pg_namespace home where home.oid = other.relnamespace and home.oid <> n.oid),
      'to', ${selectColumnNames('confrelid', 'confkey')}, 'cascades', confdeltype = 'c'))
    from pg_constraint join pg_class other on other.oid = confrelid
    where conrelid = c.oid and contype = 'f' and conparentid = 0 order by conname),
  'guarded', exists (select from pg_policy where polrelid = c.oid and polname = '${POLICY}'))
  from pg_class c join pg_namespace n on n.oid = relnamespace
  where ${IN_SCHEMAS} and relkind in ('r', 'p', 'f', 'v', 'm') and not relispartition and relname <> '${LEDGER}'
  order by nspname, relname`;

/** By the type's name with no sizes: its kind, and for an integer its digits. */
const TYPES: Readonly<Record<string, readonly [PropertyKind, number?]>> = {
  text: ['text'],
  citext: ['text'],
  character: ['text'],
  bpchar: ['text'],
  'character varying': ['text'],
  smallint: ['integer', 5],
  integer: ['integer', 10],
  bigint: ['int64', 19],
  numeric: ['decimal'],
  real: ['decimal'],
  'double precision': ['decimal'],
  boolean: ['boolean'],
  date: ['date'],
  'timestamp with time zone': ['timestamp'],
  'timestamp without time zone': ['timestamp'],
  uuid: ['uuid'],
  json: ['json'],
  jsonb: ['json'],
};

type RawColumn = Pick<StoredColumn, 'name' | 'type' | 'nullable' | 'hasDefault' | 'identity' | 'computed'> & {
  readonly isEnum: boolean;
};

interface RawTable extends Omit<StoredTable, 'columns' | 'key' | 'unique'> {
  readonly columns: readonly RawColumn[];
  readonly indexes: readonly { readonly primary: boolean; readonly columns: string[] }[];
}

function parseColumn({ isEnum, type, ...column }: RawColumn): StoredColumn {
  const base = type.replace(/\(.*?\)|^\w+\./g, '');
  const [kind, digits] = isEnum ? ['text' as const] : Object.hasOwn(TYPES, base) ? (TYPES[base] ?? []) : [];
  const [first, second] = /\((.*?)\)/.exec(type)?.[1]?.split(',').map(Number) ?? [];
  return {
    ...column,
    type: type.replace('character varying', 'varchar').replace(/^character\(/, 'char('),
    kind,
    ...(kind === 'text' && { length: first }),
    ...(digits !== undefined && { precision: digits, scale: 0 }),
    ...(base === 'numeric' && { precision: first, scale: second }),
    ...(type.endsWith('[]') && { element: parseColumn({ ...column, isEnum, type: type.slice(0, -2) }) }),
    padded: base === 'character',
    approximate: base === 'real' || base === 'double precision',
  };
}

export const introspection: Introspection = {
  async readTables(connection, schemas) {
    return (await queryRows(connection, TABLES, [JSON.stringify(schemas)])).map(([json]) => {
      const { columns, indexes, ...table }: RawTable = JSON.parse(json as string);
      return {
        ...table,
        columns: columns.map(parseColumn),
        key: indexes.find(({ primary }) => primary)?.columns ?? [],
        unique: indexes.filter(({ primary }) => !primary).map((index) => index.columns),
      };
    });
  },
  details: { addTo: withDetails, readOthers: readOtherObjects },
  ignoresCase: false,
  async findLedgers(connection, schemas) {
    const found = await queryRows(
      connection,
      `select nspname, exists (select from pg_catalog.pg_class where relnamespace = n.oid and relname = '${LEDGER}')
       from pg_catalog.pg_namespace n where ${IN_SCHEMAS}`,
      [JSON.stringify(schemas)],
    );
    return new Map(found.map(([schema, hasLedger]) => [schema as string, hasLedger === 't']));
  },
  // `reltuples` is negative until the table is first analysed, and the running count has the rows added since.
  async estimateRows(connection, schema) {
    const found = await queryRows(
      connection,
      `select relname, greatest(reltuples::bigint, pg_stat_get_live_tuples(c.oid))
       from pg_catalog.pg_class c join pg_catalog.pg_namespace n on n.oid = relnamespace
       where nspname = $1 and relkind = 'r' and reltuples >= 0`,
      [schema],
    );
    return new Map(found.map(([table, rows]) => [table as string, Number(rows)]));
  },
  sample: ({ schema, name }, columns, rows) =>
    singleUse(
      `select ${columns.map((column) => quote(column.name)).join(', ')} from ${quote(schema)}.${quote(name)} limit ${rows}`,
    ),
  // A parameter takes its type from the column.
  needsStatedType: () => false,
};
