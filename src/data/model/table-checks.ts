import { didYouMean } from '../../core/suggest.js';
import { Refusal, storedAs, toStored } from './conversion.js';
import { listPhysicalTables, type MappedProperty, type PhysicalTable, type Table, type TableShape } from './table.js';

/** PostgreSQL cuts longer names short without an error, and two could then be the same. */
export const MAX_NAME_BYTES = 63;
export const RESERVED_NAMES = ['extras', 'and', 'or', 'not', 'tenant'];
const NAME = /^\p{ID_Start}\p{ID_Continue}*$/u;

/** Checks the lists of an untyped entity. A string given for a list would be read letter by letter. */
export function* listProblems({ key, unique = [], indexes = [], references = [] }: TableShape): Iterable<string> {
  if (!Array.isArray(key)) yield "the key must be a list of properties, such as ['id'].";
  for (const [name, sets] of Object.entries({ unique, indexes })) {
    if (!Array.isArray(sets) || !sets.every(Array.isArray))
      yield `"${name}" must be a list of lists of properties, such as [['code']].`;
  }
  if (!Array.isArray(references) || !references.every((each) => Array.isArray(each?.from) && each.to))
    yield `"references" must be a list such as [{ from: ['orderId'], to: Order }].`;
}

/** What is wrong with a table once a site's maps are applied. */
export function tableProblems(table: Table): string[] {
  const { shape } = table;
  const problems = listPhysicalTables(table).flatMap((each) => [...physicalProblems(each, table)]);
  if (!NAME.test(shape.name)) problems.push("an entity's name must be letters, digits and underscores.");

  const declared = Object.keys(shape.properties);
  const lists = [shape.key, ...(shape.unique ?? []), ...(shape.indexes ?? [])];
  lists.push(...(shape.references ?? []).map(({ from }) => from), shape.version ? [shape.version] : []);
  for (const property of new Set(lists.flat())) {
    if (!declared.includes(property))
      problems.push(`there is no property "${property}".${didYouMean(property, declared)}`);
  }
  for (const { path, spec } of table.key) {
    if (spec.nullable || spec.kind === 'json' || spec.kind === 'array')
      problems.push(`"${path}" is part of the key, so it cannot be nullable or JSON, or an array.`);
  }
  if (
    table.version &&
    (table.version.spec.kind !== 'integer' || table.version.spec.nullable || table.version.spec.codec)
  ) {
    problems.push(`the version "${table.version.path}" must be a plain integer that is not nullable.`);
  }
  return [...problems, ...table.properties.flatMap((property) => [...propertyProblems(property)])];
}

function* physicalProblems(physical: PhysicalTable, { properties }: Table): Iterable<string> {
  const { name, schema, tenantColumn, columns } = physical;
  yield* nameProblems('the table', name);
  if (schema !== undefined) yield* nameProblems(`the schema of ${name}`, schema);
  for (const column of columns)
    yield* nameProblems(column.path ? `the column of "${column.path}"` : `a column of ${name}`, column.name);
  const taken = new Map<string, string>();
  if (tenantColumn !== undefined) taken.set(tenantColumn.toLowerCase(), 'the tenant');
  const claims = [
    ...properties.flatMap(({ path, writing }) =>
      writing?.table === physical ? writing.columns.map((column) => [`"${path}"`, column] as const) : [],
    ),
    ...columns.flatMap((column) => (column.written && !column.path ? [['a join or "only"', column] as const] : [])),
  ];
  for (const [owner, column] of claims) {
    const other = taken.get(column.name.toLowerCase());
    if (other) yield `${other} and ${owner} are both mapped to the column ${column.name}.`;
    taken.set(column.name.toLowerCase(), owner);
  }
}

function* nameProblems(subject: string, name: string): Iterable<string> {
  if (!name || name.includes('\0') || Buffer.byteLength(name) > MAX_NAME_BYTES) {
    yield `${subject} is named "${name}", but a name must have 1 to ${MAX_NAME_BYTES} bytes.`;
  }
}

function* propertyProblems({ property, path, spec }: MappedProperty): Iterable<string> {
  if (!NAME.test(property) || RESERVED_NAMES.includes(property) || property in Object.prototype) {
    yield `"${property}" cannot be the name of a property.`;
  }
  const { kind, length, precision, scale = 0, codec } = spec;
  if (length !== undefined && ((kind !== 'text' && kind !== 'bytes') || !Number.isInteger(length) || length < 1)) {
    yield `"${path}" has the length ${length}, but a length is a positive whole number and is for text and bytes only.`;
  }
  if (
    precision === undefined
      ? spec.scale !== undefined
      : kind !== 'decimal' || precision < 1 || scale < 0 || scale > precision
  ) {
    yield `"${path}" has a wrong precision or scale: both are for decimals, and the scale is from 0 to the precision.`;
  }
  const { element } = storedAs(spec);
  if (element && (element.codec || element.kind === 'json' || element.kind === 'array'))
    yield `"${path}" is an array, whose items cannot be JSON or arrays, or have a codec.`;
  if (spec.identity && !['integer', 'int64'].includes(storedAs(spec).kind)) {
    yield `"${path}" is an identity, so its column must hold integers. For a text property, add the codec integerText.`;
  }
  if (spec.unreadableAsNull && !spec.nullable) yield `"${path}" is not nullable, so it cannot have unreadableAsNull.`;
  const mustBeStorable = [...(spec.default === undefined ? [] : [spec.default]), ...(codec ? (spec.values ?? []) : [])];
  for (const value of new Set(mustBeStorable)) {
    const stored = toStored(spec, value);
    if (stored instanceof Refusal) yield `"${path}" cannot store ${String(value)}: it ${stored.description}.`;
  }
}
