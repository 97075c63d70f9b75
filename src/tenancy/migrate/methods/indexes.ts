import { findColumns, requireProperty, type Table } from '../../../data/model/table.js';
import type { IndexOptions } from '../../../data/schema/ddl.js';
import type { Draft } from '../draft.js';
import type { Hazard } from '../warnings.js';

export function addIndex(
  draft: Draft,
  entity: string,
  properties: readonly string[],
  options: IndexOptions = {},
): void {
  const { ddl, tables } = draft.replay;
  const table = findIndexed(draft, entity, properties, options);
  draft.warn(judgeIndex(draft, table, properties, options), entity);
  draft.add(
    ['addIndex', entity, properties, options],
    ddl.createIndex(table.base, properties, options),
    ddl.dropIndex(table.base, properties, options),
  );
  const list = options.unique ? 'unique' : 'indexes';
  const shape = tables.getShape(entity);
  const index = { paths: properties, unique: Boolean(options.unique) };
  if (properties.every((name) => name in shape.properties))
    tables.set({ ...shape, [list]: [...(shape[list] ?? []), properties] });
  else tables.set({ ...shape, extraIndexes: [...(shape.extraIndexes ?? []), index] });
}

export function dropIndex(
  draft: Draft,
  entity: string,
  properties: readonly string[],
  options: IndexOptions = {},
): void {
  const { ddl, tables } = draft.replay;
  const table = findIndexed(draft, entity, properties, options);
  draft.warnOfUndo(judgeIndex(draft, table, properties, options), entity);
  draft.add(
    ['dropIndex', entity, properties, options],
    ddl.dropIndex(table.base, properties, options),
    ddl.createIndex(table.base, properties, options),
  );
  const list = options.unique ? 'unique' : 'indexes';
  const shape = tables.getShape(entity);
  const isOther = (set: readonly string[]): boolean => String(set) !== String(properties);
  const extraIndexes = shape.extraIndexes?.filter(
    ({ paths, unique }) => isOther(paths) || unique !== Boolean(options.unique),
  );
  tables.set({ ...shape, [list]: shape[list]?.filter(isOther), extraIndexes });
}

function findIndexed(
  draft: Draft,
  entity: string,
  properties: readonly string[],
  { concurrently }: IndexOptions,
): Table {
  const { tables } = draft.replay;
  if (concurrently && draft.inTransaction)
    throw new Error('a concurrent index needs "transaction: false" in its migration.');
  const table = tables.get(entity);
  for (const path of properties) if (!table.removed.has(path)) requireProperty(table, path);
  return table;
}

function judgeIndex(
  { replay }: Draft,
  { base }: Table,
  properties: readonly string[],
  { concurrently, unique }: IndexOptions,
): Hazard[] {
  if (!findColumns(base, properties)) return [];
  const locks: Hazard[] = concurrently && replay.dialect.name === 'postgres' ? [] : ['index'];
  return unique ? [...locks, 'unique'] : locks;
}
