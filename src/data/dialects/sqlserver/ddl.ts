import { constraintName } from '../../model/constraint-name.js';
import { statedType, storedAs } from '../../model/conversion.js';
import { getKind } from '../../model/kinds/all-kinds.js';
import type { Property } from '../../model/property.js';
import type { Column, PhysicalTable } from '../../model/table.js';
import {
  type BatchedUpdate,
  type ColumnChange,
  type DdlSyntax,
  type DoubtfulColumn,
  encodeDefault,
  type Index,
  type Renames,
  TARGET_SCHEMA,
} from '../../schema/ddl.js';
import type { InlineWriter } from '../../sql/sql-compiler.js';
import { ALL_TENANTS, CURRENT_TENANT, EXACT, literal, POLICY, PREDICATE, qualify, quote } from './syntax.js';
import { MAX_DIGITS } from './types.js';
import { nameTrigger } from './watch.js';

const MAX_SIZED_TEXT = 4000;
/** With the tenant's id, the most that fits in the 900 bytes of a primary key. */
const KEY_TEXT = 400;

function own(name: string): string {
  return qualify(TARGET_SCHEMA, name);
}

function isIndexed({ shape }: PhysicalTable, { path }: Column): boolean {
  const { key, unique = [], indexes = [], references = [] } = shape;
  return [key, ...unique, ...indexes, ...references.map(({ from }) => from)].some((set) => set.includes(path));
}

function chooseSqlType(table: PhysicalTable, column: Column): string {
  const { kind, length, precision = Number.POSITIVE_INFINITY, scale = 0 } = storedAs(column.spec);
  const type = statedType(column.spec) ?? getKind(storedAs(column.spec)).types.sqlserver;
  if (type) return type;
  if (kind === 'text' || kind === 'bytes') {
    // No index can have a column with no limit.
    const size = length ?? (isIndexed(table, column) ? KEY_TEXT : Number.POSITIVE_INFINITY);
    return `${kind === 'text' ? 'nvarchar' : 'varbinary'}(${size > MAX_SIZED_TEXT ? 'max' : size})`;
  }
  if (precision <= MAX_DIGITS) return `decimal(${precision}, ${scale})`;
  throw new Error(`on SQL Server, ${table.entity}.${column.path} needs a precision of at most ${MAX_DIGITS}.`);
}

function constant(value: string, property: Property): string {
  const { kind } = storedAs(property);
  if (kind === 'boolean') return value === 'true' ? '1' : '0';
  if (kind === 'bytes') return `0x${value.slice(2)}`;
  const isNumber = ['integer', 'int64', 'decimal', 'float'].includes(kind);
  // In brackets, since a minus sign could start a comment with one before it.
  return `(${isNumber ? value : literal(kind === 'timestamp' || kind === 'instant' ? value.replace(/Z$/, '') : value)})`;
}

function defaultName({ name }: PhysicalTable, column: Column): string {
  return constraintName(name, [column.name], 'default');
}

/** So that text compares as it does on PostgreSQL, whatever the database's own collation. */
function collate(type: string): string {
  return /^n?(var)?char\b(?!.*collate)/i.test(type) ? `${type} ${EXACT}` : type;
}

function defineColumn(table: PhysicalTable, column: Column): string {
  const { spec } = column;
  const fallback = encodeDefault(column);
  return [
    `${quote(column.name)} ${collate(chooseSqlType(table, column))}`,
    spec.identity ? ' identity(1, 1)' : '',
    spec.nullable ? ' null' : ' not null',
    fallback === null ? '' : ` constraint ${quote(defaultName(table, column))} default ${constant(fallback, spec)}`,
  ].join('');
}

function namePolicy({ name }: PhysicalTable): string {
  return own(constraintName(name, [], POLICY));
}

function selectLength({ name }: PhysicalTable, column: Column): string {
  return `col_length(${literal(own(name))}, ${literal(column.name)})`;
}

function dropIndex({ name, table }: Index): string {
  return `drop index if exists ${quote(name)} on ${own(table.name)}`;
}

function dropConstraint(table: PhysicalTable, name: string): string {
  return `if object_id(${literal(own(name))}) is not null alter table ${own(table.name)} drop constraint ${quote(name)}`;
}

function refuseOtherName({ table, column, known, refusal }: DoubtfulColumn): string {
  return `declare @polysite_others nvarchar(2000) = (select string_agg(name, N', ') from sys.columns
    where object_id = object_id(${literal(own(table.name))}) and name not in (${known.map(literal).join(', ')}));
  declare @polysite_refusal nvarchar(2048) = replace(concat(${literal(refusal)}, @polysite_others), N'%', N'%%');
  if @polysite_others is not null and ${selectLength(table, column)} is null throw 50000, @polysite_refusal, 1`;
}

function rename(
  { table: [before, after], columns, indexes, constraints, isGuarded }: Renames,
  create: (index: Index) => string,
): string[] {
  const call = (from: string, to: string, kind: string): string =>
    `exec sp_rename ${literal(from)}, ${literal(to)}, N'${kind}'`;
  const table = own(after.name);
  const isMoved = before.name !== after.name;
  // A column cannot be renamed while the filter of an index names it.
  const filtered = indexes.filter(
    ([index]) => !isMoved && index.unique && index.columns.some(({ spec }) => spec.nullable),
  );
  const defaults = after.columns.flatMap((column, at) => {
    const names = [defaultName(before, before.columns[at] as Column), defaultName(after, column)] as const;
    return names[0] === names[1] || (encodeDefault(column) === null && !column.spec.filled) ? [] : [names];
  });
  // The trigger's text has the names of the table and its key.
  const watch = `if object_id(${literal(own(nameTrigger('watch', before.name)))}) is not null
    throw 50000, ${literal(`${before.name} has the trigger of a move, so neither it nor its key can be renamed`)}, 1`;
  return [
    ...(isMoved || columns.some(([column]) => before.key.includes(column)) ? [watch] : []),
    // The policy is bound to the table's name.
    ...(isMoved && isGuarded ? [`drop security policy if exists ${namePolicy(before)}`] : []),
    ...(isMoved ? [call(own(before.name), after.name, 'OBJECT')] : []),
    ...(isMoved && isGuarded ? syntax.guard(after) : []),
    ...filtered.map(([index]) => dropIndex(index)),
    ...columns.map(([from, to]) => call(`${table}.${quote(from.name)}`, to.name, 'COLUMN')),
    ...indexes.map((pair) => {
      const [{ name }, to] = pair;
      const exists = `exists (select 1 from sys.indexes where object_id = object_id(${literal(table)}) and name = ${literal(name)})`;
      return filtered.includes(pair) ? create(to) : `if ${exists} ${call(`${table}.${quote(name)}`, to.name, 'INDEX')}`;
    }),
    ...[...constraints, ...defaults].map(
      ([from, to]) => `if object_id(${literal(own(from))}) is not null ${call(own(from), to, 'OBJECT')}`,
    ),
  ];
}

/** A value is safe if it comes back the same from the new type. */
function alterColumn(
  { table: [old, table], column: [before, after], indexes, keepsCollation, refusal }: ColumnChange,
  create: (index: Index) => string,
): string[] {
  const [name, type, fallback] = [quote(after.name), chooseSqlType(table, after), encodeDefault(after)];
  const [from, to] = [storedAs(before.spec).kind, storedAs(after.spec).kind];
  if (to === 'text' && !['text', 'json', 'integer', 'int64', 'decimal', 'date'].includes(from))
    throw new Error(
      `on SQL Server, ${table.entity}.${after.path} cannot become text, which would differ from its values. Add a column and fill it.`,
    );
  const convert = (target: string, value: string): string =>
    `try_convert(${target.replace(/\s+collate.*/i, '')}, ${value})`;
  const back = convert(chooseSqlType(old, before), convert(type, name));
  // A comparison ignores spaces at the end of text, and zeros at the end of bytes.
  const size = (value: string): string => (from === 'bytes' ? `datalength(${value})` : `len(concat(${value}, N'.'))`);
  const sizes = from === 'text' || from === 'bytes' ? ` or ${size(back)} <> ${size(name)}` : '';
  const constraint = defaultName(table, after);
  const [head, tail] = [
    `alter table ${own(table.name)} alter column ${name}`,
    after.spec.nullable ? 'null' : 'not null',
  ];
  // ALTER COLUMN resets the collation unless it states one, and cannot take it from a variable.
  const current = `(select N'collate ' + collation_name collate database_default from sys.columns
    where object_id = object_id(${literal(own(table.name))}) and name = ${literal(after.name)})`;
  const alter =
    keepsCollation && collate(type) !== type
      ? `declare @polysite_alter nvarchar(max) = concat(${literal(`${head} ${type} `)}, coalesce(${current}, ${literal(EXACT)}), ${literal(` ${tail}`)});
  exec (@polysite_alter)`
      : `${head} ${collate(type)} ${tail}`;
  const change = [dropConstraint(table, constraint), alter];
  const addDefault = `alter table ${own(table.name)} add constraint ${quote(constraint)} default `;
  // Only the database knows the default that fills a column, and a variable lasts for one batch.
  const keepingDefault = `declare @polysite_default nvarchar(max) = (select ${literal(addDefault)} + definition + ${literal(` for ${name}`)}
    from sys.default_constraints where object_id = object_id(${literal(own(constraint))}));
  ${change.join(';\n  ')};
  if @polysite_default is not null exec (@polysite_default)`;
  return [
    `if exists (select 1 from ${own(table.name)} with (tablockx, holdlock)
    where ${name} is not null and (${back} is null or ${back} <> ${name}${sizes}))
    throw 50000, ${literal(refusal.replaceAll('%', '%%'))}, 1`,
    ...indexes.map(dropIndex),
    ...(after.spec.filled && fallback === null ? [keepingDefault] : change),
    ...(fallback === null ? [] : [`${addDefault}${constant(fallback, after.spec)} for ${name}`]),
    ...indexes.map(create),
  ];
}

function backfill({ table, set, where, batchSize }: BatchedUpdate): string {
  const name = own(table.name);
  const key = [table.tenantColumn ?? [], table.key.map((column) => column.name)].flat().map(quote);
  const matches = key.map((column, at) => `k.polysite_${at} = ${name}.${column}`).join(' and ');
  // Without TRY, the loop would go on after an error.
  return `begin try
  select row_number() over (order by ${key.join(', ')}) as polysite_row, ${key.map((column, at) => `${column} as polysite_${at}`).join(', ')}
    into #polysite_keys from ${name} where ${where};
  create clustered index polysite_rows on #polysite_keys (polysite_row);
  declare @polysite_done bigint = 0;
  while exists (select 1 from #polysite_keys where polysite_row > @polysite_done) begin
    update ${name} ${set}    where exists (select 1 from #polysite_keys as k
      where k.polysite_row between @polysite_done + 1 and @polysite_done + ${batchSize} and ${matches}) and ${where};
    set @polysite_done = @polysite_done + ${batchSize};
  end;
  drop table #polysite_keys;
end try begin catch drop table if exists #polysite_keys; throw; end catch`;
}

const CREATE_PREDICATE = `create function ${own(PREDICATE)} (@tenant varchar(64)) returns table with schemabinding as
return select 1 as allowed where @tenant = ${CURRENT_TENANT} ${EXACT} or ${CURRENT_TENANT} = '${ALL_TENANTS}'`;

/** There is no search path, so every name has the schema's before it. */
export const syntax: DdlSyntax & InlineWriter = {
  schema: quote(TARGET_SCHEMA),
  quote,
  constant,
  tableName: own,
  tenantColumn: `varchar(64) ${EXACT} not null default nullif(${CURRENT_TENANT}, '${ALL_TENANTS}')`,
  column: defineColumn,
  onDelete: (action) => (action === 'cascade' ? action : 'no action'),
  guard(table) {
    const predicate = `predicate ${own(PREDICATE)}(${quote(table.tenantColumn as string)}) on ${own(table.name)}`;
    return [
      // CREATE FUNCTION must be alone in its batch.
      `if object_id(${literal(own(PREDICATE))}) is null exec (${literal(CREATE_PREDICATE)})`,
      `create security policy ${namePolicy(table)} add filter ${predicate}, add block ${predicate} with (state = on)`,
    ];
  },
  dropTable: (table) => [`drop security policy if exists ${namePolicy(table)}`, `drop table ${own(table.name)}`],
  addColumn(table, column) {
    // Without it, a nullable column's default would reach only the rows to come.
    const filling = column.spec.nullable && encodeDefault(column) !== null ? ' with values' : '';
    return [
      `if ${selectLength(table, column)} is null alter table ${own(table.name)} add ${defineColumn(table, column)}${filling}`,
    ];
  },
  dropColumn: (table, column, { indexes, constraints }) => [
    ...indexes.map(dropIndex),
    ...[...constraints, defaultName(table, column)].map((name) => dropConstraint(table, name)),
    `if ${selectLength(table, column)} is not null alter table ${own(table.name)} drop column ${quote(column.name)}`,
  ],
  refuseOtherName,
  rename,
  alterColumn,
  backfill,
  createIndex({ name, table, unique, columns }, list) {
    // A unique index would otherwise take two nulls for the same value.
    const filled = columns.flatMap((column) =>
      unique && column.spec.nullable ? `${quote(column.name)} is not null` : [],
    );
    const filter = filled.length > 0 ? ` where ${filled.join(' and ')}` : '';
    return `create ${unique ? 'unique ' : ''}index ${quote(name)} on ${own(table.name)} (${list})${filter}`;
  },
  dropIndex,
  // A migration's statements already see every tenant's rows.
  forAllTenants: (_, statement) => statement,
};
