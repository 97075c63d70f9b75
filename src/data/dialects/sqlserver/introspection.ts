import { groupBy } from '../../../core/collections.js';
import type { Runner } from '../../connections/connection.js';
import { storedAs, type Wire } from '../../model/conversion.js';
import type { PropertyKind } from '../../model/property.js';
import type { Introspection } from '../../schema/admin.js';
import { LEDGER, type StoredColumn, type StoredTable } from '../../schema/stored-schema.js';
import { Bindings, singleUse } from '../../sql/statement.js';
import { inList } from './lists.js';
import { POLICY, placeholder, qualify, quote } from './syntax.js';
import { baseType, convertToDigits } from './types.js';

const KINDS: readonly (readonly [RegExp, PropertyKind])[] = [
  [/^n?((var)?char|text)$|^xml$/, 'text'],
  [/^(tiny|small)?int$/, 'integer'],
  [/^bigint$/, 'int64'],
  [/^(decimal|numeric|(small)?money|float|real)$/, 'decimal'],
  [/^bit$/, 'boolean'],
  [/^date$/, 'date'],
  [/^((small)?datetime|datetime2|datetimeoffset)$/, 'timestamp'],
  [/^uniqueidentifier$/, 'uuid'],
];

const OBJECTS = `sys.objects as o join sys.schemas as s on s.schema_id = o.schema_id`;
const CHOSEN = `o.type in ('U', 'V') and o.is_ms_shipped = 0 and o.name <> '${LEDGER}'`;

/** Each takes the condition on the schemas' names. An alias type counts as its base type. */
const QUERIES = {
  columns: (schemas: string): string => `select o.object_id, s.name, o.name, rtrim(o.type),
      (select count(*) from sys.security_predicates as p
       where p.target_object_id = o.object_id and object_name(p.object_id) like '%[_]${POLICY}'),
      c.name, coalesce(type_name(c.system_type_id), type_name(c.user_type_id)), c.max_length, c.precision, c.scale,
      c.is_nullable, c.default_object_id, c.is_identity, c.is_computed, c.generated_always_type
    from ${OBJECTS} join sys.columns as c on c.object_id = o.object_id
    where ${CHOSEN} and ${schemas} order by s.name, o.name, c.column_id`,
  indexes: (
    schemas: string,
  ): string => `select o.object_id, i.index_id, i.is_primary_key, col_name(o.object_id, k.column_id), i.filter_definition
    from ${OBJECTS} join sys.indexes as i on i.object_id = o.object_id
    join sys.index_columns as k on k.object_id = i.object_id and k.index_id = i.index_id
    where ${CHOSEN} and ${schemas} and i.is_unique = 1 and i.is_disabled = 0 and k.key_ordinal > 0
    order by o.object_id, i.index_id, k.key_ordinal`,
  references: (schemas: string): string => `select o.object_id, f.object_id, object_name(f.referenced_object_id),
      f.delete_referential_action, col_name(o.object_id, k.parent_column_id), col_name(f.referenced_object_id, k.referenced_column_id)
    from ${OBJECTS} join sys.foreign_keys as f on f.parent_object_id = o.object_id
    join sys.foreign_key_columns as k on k.constraint_object_id = f.object_id
    where ${CHOSEN} and ${schemas} and object_schema_name(f.referenced_object_id) = s.name
    order by o.object_id, f.object_id, k.constraint_column_id`,
};

export async function inSchemas(
  connection: Runner,
  schemas: readonly string[],
  query: (condition: string) => string,
): Promise<Wire[][]> {
  const bindings = new Bindings({ placeholder }, null);
  const condition = inList({ sql: 's.name', spec: { kind: 'text', nullable: false } }, schemas, bindings);
  return (
    await connection.run({ statement: singleUse(query(condition)), values: bindings.values, types: bindings.types })
  ).rows;
}

function parseSize(
  base: string,
  bytes: number,
  precision: number,
  scale: number,
): Pick<StoredColumn, 'type' | 'length'> {
  if (/^n?(var)?(char|binary)$/.test(base)) {
    // `max_length` is in bytes, and -1 for no limit.
    const length = bytes < 0 ? undefined : base.startsWith('n') ? bytes / 2 : bytes;
    return { type: `${base}(${length ?? 'max'})`, ...(base.endsWith('char') && { length }) };
  }
  if (base === 'decimal' || base === 'numeric') return { type: `${base}(${precision},${scale})` };
  return { type: /^(datetime2|datetimeoffset|time)$/.test(base) ? `${base}(${scale})` : base };
}

function parseColumn([
  name,
  type,
  bytes,
  precision,
  scale,
  nullable,
  fallback,
  identity,
  computed,
  generated,
]: Wire[]): StoredColumn {
  const base = type ?? '';
  const kind = KINDS.find(([pattern]) => pattern.test(base))?.[1];
  const approximate = base === 'float' || base === 'real';
  const isExact = (kind === 'integer' || kind === 'int64' || kind === 'decimal') && !approximate;
  return {
    name: name as string,
    kind,
    ...parseSize(base, Number(bytes), Number(precision), Number(scale)),
    ...(isExact && { precision: Number(precision), scale: Number(scale) }),
    padded: base === 'char' || base === 'nchar',
    approximate,
    nullable: nullable === 'true',
    hasDefault: fallback !== '0',
    identity: identity === 'true',
    // `timestamp` is the row version.
    computed: computed === 'true' || generated !== '0' || base === 'timestamp',
  };
}

/** Rows whose first two columns are a table and one of its keys, as a list of keys for each table. */
function byTable(rows: Wire[][]): Map<Wire | undefined, Wire[][][]> {
  return new Map(
    groupBy(rows, ([id]) => String(id)).map((group) => [group[0]?.[0], groupBy(group, ([, key]) => String(key))]),
  );
}

/** An index whose filter only leaves out its own columns' nulls is as unique as one on PostgreSQL. */
function holdsForAll(index: Wire[][]): boolean {
  const rest = index.reduce(
    (filter, [, , , name]) => filter.replace(`${quote(name ?? '')} IS NOT NULL`, ''),
    index[0]?.[4] ?? '',
  );
  return /^([() ]|AND)*$/.test(rest);
}

async function readTables(connection: Runner, schemas: readonly string[]): Promise<StoredTable[]> {
  const columns = await inSchemas(connection, schemas, QUERIES.columns);
  const indexes = byTable(await inSchemas(connection, schemas, QUERIES.indexes));
  const references = byTable(await inSchemas(connection, schemas, QUERIES.references));
  const wanted = new Set<Wire | undefined>(schemas);
  const namesAt = (rows: Wire[][], index: number): string[] => rows.map((row) => row[index] as string);
  return groupBy(
    columns.filter(([, schema]) => wanted.has(schema)),
    ([id]) => String(id),
  ).map((rows) => {
    const [id, schema, name, type, predicates] = rows[0] as string[];
    const isKey = (index: Wire[][]): boolean => index[0]?.[2] === 'true';
    const own = (indexes.get(id) ?? []).filter(holdsForAll);
    return {
      schema: schema as string,
      name: name as string,
      view: type === 'V',
      columns: rows.map((row) => parseColumn(row.slice(5))),
      key: namesAt(own.find(isKey) ?? [], 3),
      unique: own.filter((index) => !isKey(index)).map((index) => namesAt(index, 3)),
      references: (references.get(id) ?? []).map((parts) => ({
        table: parts[0]?.[2] as string,
        cascades: parts[0]?.[3] === '1',
        columns: namesAt(parts, 4),
        to: namesAt(parts, 5),
      })),
      guarded: predicates !== '0',
    };
  });
}

export const introspection: Introspection = {
  readTables,
  ignoresCase: true,
  async findLedgers(connection, schemas) {
    const found = await inSchemas(
      connection,
      schemas,
      (condition) => `select s.name, t.object_id from sys.schemas as s
        left join sys.tables as t on t.schema_id = s.schema_id and t.name = '${LEDGER}' where ${condition}`,
    );
    const wanted = new Set<Wire | undefined>(schemas);
    return new Map(
      found.filter(([name]) => wanted.has(name)).map(([name, ledger]) => [name as string, ledger !== null]),
    );
  },
  async estimateRows(connection, schema) {
    const found = await inSchemas(
      connection,
      [schema],
      (condition) => `select o.name, sum(p.rows) from ${OBJECTS}
        join sys.partitions as p on p.object_id = o.object_id and p.index_id in (0, 1) where ${condition} group by o.name`,
    );
    return new Map(found.map(([table, rows]) => [table as string, Number(rows)]));
  },
  sample({ schema, name }, columns, rows) {
    const selected = columns.map((column) =>
      column.kind === 'decimal' && !column.approximate ? convertToDigits(quote(column.name)) : quote(column.name),
    );
    return singleUse(`select top (${rows}) ${selected.join(', ')} from ${qualify(schema, name)}`);
  },
  needsStatedType({ type }, property) {
    const [base, stated] = [/\w+/.exec(type)?.[0] ?? '', baseType(property)];
    const narrow = ['char', 'varchar', 'text'];
    // Text in one code page is checked before it is bound, which text for any other column must not be.
    if (narrow.includes(base) !== narrow.includes(stated)) return true;
    if (base === 'uniqueidentifier') return stated !== base && (stated !== '' || property.kind !== 'uuid');
    // Their values must be converted before they can be compared.
    if (base.endsWith('text')) return stated !== base;
    if (base === 'float' && storedAs(property).kind === 'float') return stated !== '' && stated !== base;
    const special = ['datetime', 'float', 'real', 'xml', 'hierarchyid'];
    return stated !== base && (special.includes(base) || special.includes(stated));
  },
};
