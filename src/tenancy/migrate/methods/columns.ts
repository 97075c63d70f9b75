import type { Property } from '../../../data/model/property.js';
import {
  type Column,
  findColumns,
  type PhysicalTable,
  requireProperty,
  type Table,
  type TableShape,
} from '../../../data/model/table.js';
import type { Draft } from '../draft.js';
import type { Renaming } from '../migration.js';
import { type PastShape, renameProperty } from '../past-shape.js';
import { judgeAlteration, judgeNewColumn } from '../warnings.js';

export function addColumn(draft: Draft, entity: string, property: string, type: Property): void {
  const { ddl, tables } = draft.replay;
  const before = tables.get(entity);
  const extra = extraPath(before, property);
  if (extra) draft.addedExtras.add(`${entity}.${extra}`);
  const table = extra ? before : tables.set(withProperty(tables.getShape(entity), property, type));
  const columns = findColumns(table.base, [extra ?? property]) ?? [];
  for (const { spec } of columns) draft.warn(judgeNewColumn(spec), entity, property);
  if (columns.length > 0) draft.warnOfUndo(['drop'], entity, property);
  draft.add(
    ['addColumn', entity, property, type],
    columns.flatMap((column) => ddl.addColumn(table.base, column)),
    columns.flatMap((column) => ddl.dropColumn(table.base, column)),
  );
}

export function dropColumn(draft: Draft, entity: string, property: string): void {
  const { ddl, dialect, tables } = draft.replay;
  const table = tables.get(entity);
  const path = extraPath(table, property) ?? property;
  const columns = listOwnColumns(table, path);
  if (columns.length > 0) draft.warn(['drop'], entity, property);
  const doubt = columns[0] && path === property && tables.findDoubt(entity, property, columns[0]);
  draft.add(
    ['dropColumn', entity, property],
    [
      ...(doubt ? [dialect.alteration.syntax.refuseOtherName(doubt)] : []),
      ...columns.flatMap((column) => ddl.dropColumn(table.base, column)),
    ],
  );
  tables.pass({ kind: 'drop', entity, property });
  const shape = tables.getShape(entity);
  const { [property]: _, ...properties } = shape.properties;
  const without = (sets: TableShape['unique']): TableShape['unique'] => sets?.filter((set) => !set.includes(property));
  const { unique, indexes, references, extraIndexes } = shape;
  tables.set({
    ...shape,
    extraIndexes: extraIndexes?.filter(({ paths }) => !paths.includes(path)),
    properties,
    unique: without(unique),
    indexes: without(indexes),
    references: references?.filter(({ from }) => !from.includes(property)),
  });
}

export function renameColumn(draft: Draft, entity: string, property: string, to: string | Renaming): void {
  const { ddl, tables, timeline } = draft.replay;
  draft.requireTransaction('renameColumn');
  const [table, before, shape] = [tables.get(entity), tables.describe(entity), tables.getShape(entity)];
  const extra = extraPath(table, property);
  const [column] = listOwnColumns(table, extra ?? property);
  if (typeof to === 'string' && extra)
    throw new Error(`${property} is an extra column. Give its names in the database, as { from, to }.`);
  if (typeof to === 'string' && to in shape.properties) throw new Error(`${entity} already has the property ${to}.`);
  const isRenamed = tables.passRename(entity, property, to, column?.name);
  const type = shape.properties[property];
  if (type && typeof to === 'string') {
    const { name } = timeline.findPresent(entity, to).property ?? type;
    tables.set(renameProperty(withProperty(shape, property, { ...type, name }), property, to));
  } else if (type && isRenamed) tables.set(withProperty(shape, property, { ...type, name: (to as Renaming).to }));
  const after = tables.describe(entity);
  if (column && !after.columns.some(({ name }) => name === column.name)) {
    draft.warn(['rename'], entity, property);
    draft.warnOfUndo(['rename'], entity, property);
  }
  draft.add(['renameColumn', entity, property, to], ddl.rename(before, after), ddl.rename(after, before));
}

export function alterColumn(draft: Draft, entity: string, property: string, type: Property): void {
  const { ddl, tables } = draft.replay;
  draft.requireTransaction('alterColumn');
  const [table, before, shape] = [tables.get(entity), tables.describe(entity), tables.getShape(entity)];
  const path = extraPath(table, property) ?? property;
  const columns = listOwnColumns(table, path);
  const old = shape.properties[property];
  if (old && Boolean(old.identity) !== Boolean(type.identity))
    throw new Error(`alterColumn cannot change whether ${entity}.${property} is an identity.`);
  tables.pass({ kind: 'retype', entity, property, to: type.kind });
  if (old) tables.set(withProperty(shape, property, { ...type, name: old.name }));
  const after = tables.describe(entity);
  const guarded = tables.listGuarded(tables.listRelated(entity, property));
  const keepsCollation = Boolean(shape.isAdopted);
  const alter = (from: PhysicalTable, to: PhysicalTable): string[] =>
    columns.flatMap(({ name }) => ddl.alterColumn(from, to, name, { guarded, keepsCollation }));
  const [from, to] = [before, after].map((each) => findColumns(each, [path])?.[0]?.spec);
  if (from && to) {
    draft.warn(judgeAlteration(from, to), entity, property);
    draft.warnOfUndo(judgeAlteration(to, from), entity, property);
  }
  draft.mayChangeRows ||= old?.kind !== type.kind;
  draft.add(['alterColumn', entity, property, type], alter(before, after), alter(after, before));
}

export function columnName(draft: Draft, entity: string, property: string): string | undefined {
  const { tables } = draft.replay;
  const table = tables.getForSql(entity);
  const path = extraPath(table, property) ?? property;
  const name = listOwnColumns(table, path)[0]?.name;
  if (name) draft.names.set(name, `[[${property}]]`);
  return name;
}

function withProperty(shape: PastShape, property: string, type: Property): PastShape {
  return { ...shape, properties: { ...shape.properties, [property]: type } };
}

/** None where the site has removed the property, computes it, or keeps it in another table. */
function listOwnColumns(table: Table, path: string): Column[] {
  if (!table.removed.has(path)) requireProperty(table, path);
  return findColumns(table.base, [path]) ?? [];
}

function extraPath({ byPath, removed }: Table, property: string): string | undefined {
  return [`extras.${property}`].find((path) => byPath.has(path) || removed.has(path));
}
