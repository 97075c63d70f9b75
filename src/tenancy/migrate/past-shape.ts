import type { TableShape } from '../../data/model/table.js';
import type { SiteMap } from '../../data/model/table-map.js';

/** A table as the migrations so far describe it. */
export interface PastShape extends TableShape {
  /** The name that a migration has given the table in the database. */
  readonly renamedTo?: string;
  /** The indexes that have an extra column, which a shape's own lists cannot name. */
  readonly extraIndexes?: readonly { readonly paths: readonly string[]; readonly unique: boolean }[];
  /** The table is part of an existing schema, and no migration has created it. */
  readonly isAdopted?: boolean;
  /** The table has row-level security, if it has a tenant column. */
  readonly isGuarded?: boolean;
}

/** How a property at some point of the history relates to the present maps. */
export interface PastProperty {
  readonly property: string;
  /** Undefined where the present maps do not describe it. */
  readonly mappedAs: string | undefined;
  /** The column's name, if a later migration changes it. */
  readonly name: string | undefined;
  readonly changesType: boolean;
  readonly changesKind: boolean;
}

export function renameProperty(shape: PastShape, from: string, to: string): PastShape {
  const one = (name: string): string => (name === from ? to : name);
  const all = (names: readonly string[]): string[] => names.map(one);
  return {
    ...shape,
    properties: Object.fromEntries(Object.entries(shape.properties).map(([name, type]) => [one(name), type])),
    key: all(shape.key),
    unique: shape.unique?.map(all),
    indexes: shape.indexes?.map(all),
    extraIndexes: shape.extraIndexes?.map((index) => ({ ...index, paths: all(index.paths) })),
    references: shape.references?.map((reference) => ({ ...reference, from: all(reference.from) })),
    version: shape.version && one(shape.version),
    softDelete: shape.softDelete && one(shape.softDelete),
  };
}

function rewindColumn(map: NonNullable<SiteMap['columns']>[string], past: PastProperty): typeof map {
  if (typeof map !== 'object') return map && (past.name ?? map);
  // These describe values of the later kind, and may make no sense for the earlier one.
  const { length, precision, scale, default: _, sqlType, codec, ...placing } = map;
  return {
    ...(past.changesKind ? placing : map),
    name: map.name && (past.name ?? map.name),
    // The earlier type may not be nullable.
    ...(past.changesType && { required: map.required || undefined, unreadableAsNull: undefined }),
  };
}

/** The map as it would have been written for those properties. */
export function rewindMap(map: SiteMap, properties: readonly PastProperty[]): SiteMap {
  const rewind = (name: string): string[] =>
    properties.flatMap(({ property, mappedAs }) => (mappedAs === name ? property : []));
  const findName = (name: string): string | undefined => properties.find(({ property }) => property === name)?.name;
  return {
    ...map,
    columns: Object.fromEntries(
      properties.map((past) => [past.property, rewindColumn(map.columns?.[past.mappedAs ?? ''], past)]),
    ),
    extra: Object.fromEntries(
      Object.entries(map.extra ?? {}).map(([name, type]) => [name, { ...type, name: findName(name) ?? type.name }]),
    ),
    without: map.without?.flatMap(rewind),
    key: map.key?.flatMap(rewind),
    softDelete: map.softDelete && (rewind(map.softDelete)[0] ?? map.softDelete),
  };
}
