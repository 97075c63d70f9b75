import type { TableShape } from '../../../data/model/table.js';
import type { Draft } from '../draft.js';
import type { Renaming } from '../migration.js';

export function createTable(draft: Draft, snapshot: TableShape): void {
  const { ddl, layout, tables, timeline } = draft.replay;
  if (tables.has(snapshot.name)) throw new Error(`the table of ${snapshot.name} is created twice.`);
  tables.pass({ kind: 'create', entity: snapshot.name });
  // The entities of an existing schema are kept apart by their tenant column alone.
  const isGuarded = !(layout.existingSchema && timeline.findPresent(snapshot.name).shape);
  const table = tables.set({ ...snapshot, isGuarded });
  draft.warnOfUndo(['drop'], snapshot.name);
  draft.fresh.add(snapshot.name);
  const references = (snapshot.references ?? []).map((reference) => {
    const to = tables.get(reference.to as string);
    if (table.shape.global && !to.shape.global)
      throw new Error(`${table.entity} is global, so it cannot refer to ${to.entity}.`);
    return { ...reference, to: to.base };
  });
  draft.add(
    ['createTable', snapshot],
    ddl.createTable(table.base, references, { isGuarded }),
    ddl.dropTable(table.base),
  );
}

export function dropTable(draft: Draft, entity: string): void {
  const { ddl, tables } = draft.replay;
  draft.warn(['drop'], entity);
  draft.add(['dropTable', entity], ddl.dropTable(tables.get(entity).base));
  tables.delete(entity);
  tables.pass({ kind: 'drop', entity });
}

export function renameTable(draft: Draft, entity: string, to: string | Renaming): void {
  const { ddl, tables, timeline } = draft.replay;
  draft.requireTransaction('renameTable');
  const [before, shape] = [tables.describe(entity), tables.getShape(entity)];
  if (typeof to === 'string' && tables.has(to)) throw new Error(`there already is a table of ${to}.`);
  const name = typeof to === 'string' ? to : entity;
  const isRenamed = tables.passRename(entity, undefined, to, before.name);
  if (typeof to === 'string') {
    const present = timeline.findPresent(to).shape;
    tables.delete(entity);
    tables.set({ ...shape, name, ...(present && { table: present.table, renamedTo: undefined }) });
    for (const other of tables.listShapes()) {
      const references = other.references?.map((each) => (each.to === entity ? { ...each, to } : each));
      tables.set({ ...other, references });
    }
  } else if (isRenamed) tables.set({ ...shape, renamedTo: to.to });
  const after = tables.describe(name);
  if (draft.fresh.has(entity)) draft.fresh.add(name);
  else if (before.name !== after.name) {
    draft.warn(['rename'], name);
    draft.warnOfUndo(['rename'], name);
  }
  const options = { isGuarded: tables.listGuarded([name]).length > 0 };
  draft.add(['renameTable', entity, to], ddl.rename(before, after, options), ddl.rename(after, before, options));
}

export function tableName(draft: Draft, entity: string): string {
  const { tables } = draft.replay;
  const { name } = tables.getForSql(entity).base;
  draft.names.set(name, `[[${entity}]]`);
  return name;
}
