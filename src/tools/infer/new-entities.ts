import type { Reference } from '../../data/model/entity.js';
import type { Property } from '../../data/model/property.js';
import type { TableShape } from '../../data/model/table.js';
import type { Engine } from '../../data/schema/drift-finding.js';
import type { StoredReference } from '../../data/schema/stored-schema.js';
import { nameEntities, nameProperties } from './new-names.js';
import { isTooLong, omitColumn, proposeProperty, whyUnusable } from './new-properties.js';
import { type ColumnProposal, quoteList, quoteName, type SiteProposal, type TableProposal } from './proposal.js';
import { siteDoubts, unreadDoubts } from './site-doubts.js';
import type { SampledTable } from './snapshot.js';
import { findTenantColumn } from './tenant-column.js';
import { likeness, splitName, splitWords } from './words.js';

interface NamedTable {
  readonly table: SampledTable;
  readonly entity: string;
  /** Empty where nothing tells the rows apart. */
  readonly key: readonly string[];
}

/** Finds the table that a foreign key of `from` leads to. */
type FindTarget = (from: SampledTable, reference: StoredReference) => NamedTable | undefined;

/** Returns the primary key, or else a unique set of columns that allow no nulls. */
function findKey(table: SampledTable, tenantColumn: string | false): string[] {
  const isFit = (name: string): boolean =>
    table.columns.some(
      (column) =>
        column.name === name &&
        !column.nullable &&
        column.kind !== 'json' &&
        !column.element &&
        !whyUnusable(column, table),
    );
  const sets = table.view ? [] : [table.key, ...table.unique];
  return (
    sets
      .map((set) => [...new Set(set)].filter((name) => name !== tenantColumn))
      .find((set) => set.length > 0 && set.every(isFit)) ?? []
  );
}

/** Puts each table after those that it refers to, as far as cycles allow. */
function inReferenceOrder(named: readonly NamedTable[], findTarget: FindTarget): NamedTable[] {
  const [started, ordered] = [new Set<NamedTable>(), [] as NamedTable[]];
  const add = (each: NamedTable | undefined): void => {
    if (!each || started.has(each)) return;
    started.add(each);
    for (const reference of each.table.references) add(findTarget(each.table, reference));
    ordered.push(each);
  };
  for (const each of named) add(each);
  return ordered;
}

function isVersion(property: string, { kind, nullable, identity, readOnly }: Property): boolean {
  const isPlain = kind === 'integer' && !nullable && !identity && !readOnly;
  return isPlain && likeness(splitWords(property).join(''), 'version') >= 0.9;
}

function proposeEntity(
  { table, entity, key }: NamedTable,
  findTarget: FindTarget,
  defined: ReadonlySet<NamedTable>,
  tenantColumn: string | false,
  engine: Engine,
): TableProposal {
  const own = table.columns.filter(({ name }) => name !== tenantColumn);
  const kept = own.filter((column) => !whyUnusable(column, table));
  const names = new Map(nameProperties(table, kept).map((property, index) => [kept[index]?.name, property]));
  const toProperties = (set: readonly string[]): string[] | undefined => {
    const found = [...new Set(set)].filter((name) => name !== tenantColumn).map((name) => names.get(name));
    return found.length === 0 || found.includes(undefined) ? undefined : (found as string[]);
  };
  const ids = new Set([...key, ...table.references.flatMap(({ columns }) => columns)]);

  const properties: Record<string, Property> = {};
  let version: string | undefined;
  const columns = kept.map((column): ColumnProposal => {
    const [property, isId] = [names.get(column.name) as string, ids.has(column.name)];
    const {
      spec,
      options,
      doubts: [...doubts],
    } = proposeProperty(column, table, engine, { isId });
    properties[property] = spec;
    if (key.length > 0 && !isId && version === undefined && isVersion(property, spec)) {
      version = property;
      properties[property] = { ...spec, filled: undefined };
      doubts.push('It is taken for the row version, so each update adds 1 to it.');
    }
    if (splitName(column.name).length === 0) doubts.push("The column's name has no words, so this name is made up.");
    return { property, column: column.name, options, doubts };
  });
  const omittedReferences: string[] = [];
  const references = table.references.flatMap((reference): Reference<string, string>[] => {
    const omit = (reason: string): [] => {
      const subject = `The foreign key from ${quoteList(reference.columns)} to ${quoteName(reference.table)}`;
      omittedReferences.push(`${subject} is not a reference here, since ${reason}. The database still enforces it.`);
      return [];
    };
    const target = findTarget(table, reference);
    if (!target) return omit('that table has no entity');
    const to = reference.to.filter((name) => name !== tenantColumn);
    if (to.length !== target.key.length || !target.key.every((name) => to.includes(name)))
      return omit("it does not lead to that entity's key");
    // An entity can refer only to itself and to those that are defined before it.
    if (!defined.has(target)) return omit('it closes a cycle');
    const from = toProperties(target.key.map((name) => reference.columns[reference.to.indexOf(name)] ?? ''));
    if (!from) return omit('a column of it is not a property');
    return [{ from, to: target.entity, ...(reference.cascades && { onDelete: 'cascade' }) }];
  });
  const keyProperties = toProperties(key) ?? [];
  const sets = table.view ? [] : table.unique.map(toProperties);
  const unique = new Map(sets.flatMap((set) => (set ? [[String(set), set] as const] : [])));
  unique.delete(String(keyProperties));
  const global = tenantColumn !== false && own.length === table.columns.length;
  const shape: TableShape = {
    name: entity,
    global: global || undefined,
    properties,
    key: keyProperties,
    version,
    unique: unique.size > 0 ? [...unique.values()] : undefined,
    references: references.length > 0 ? references : undefined,
  };
  const omitted = own.flatMap((column) => {
    const reason = whyUnusable(column, table);
    return reason ? { ...omitColumn(column, reason), harmful: true } : [];
  });
  const doubts = unreadDoubts(table);
  if (table.key.length === 0 && key.length > 0)
    doubts.push(`It has no primary key, so the unique ${quoteList(key)} serves as one.`);
  if (global) doubts.push('It has no tenant column, so the entity is global, and every tenant sees all of its rows.');
  if (splitName(table.name).length === 0) doubts.push("Its name has no words, so the entity's name is made up.");
  return { shape, table, replace: false, columns, extras: [], omitted, omittedReferences, doubts };
}

/** Proposes an entity and a map for each table and view. It reads no database. */
export function proposeEntities(tables: readonly SampledTable[], engine: Engine): SiteProposal {
  const usable = tables.filter(({ name }) => !isTooLong(name));
  const tenantColumn = findTenantColumn(usable.filter((table) => findKey(table, false).length > 0));
  const named = [...nameEntities(usable)].map(
    ([table, entity]): NamedTable => ({ table, entity, key: findKey(table, tenantColumn.name) }),
  );
  const byName = new Map(named.map((each) => [`${each.table.schema}\0${each.table.name}`, each]));
  const findTarget: FindTarget = (from, { schema = from.schema, table }) => byName.get(`${schema}\0${table}`);
  const defined = new Set<NamedTable>();
  const proposals = inReferenceOrder(named, findTarget).map((each) => {
    defined.add(each);
    return proposeEntity(each, findTarget, defined, tenantColumn.name, engine);
  });
  const omitted = tables.flatMap(({ name }) => (isTooLong(name) ? { name, reason: 'its name is too long' } : []));
  return { tenantColumn, tables: proposals, omitted, doubts: siteDoubts(proposals) };
}
