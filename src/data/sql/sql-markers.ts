import { misuse } from '../../core/errors.js';
import { didYouMean } from '../../core/suggest.js';
import type { Property } from '../model/property.js';
import { type MappedProperty, type Table, type TableLookup, whyAbsent } from '../model/table.js';
import { type Expression, text } from './expression.js';
import { liveConditions, nameTable, ownConditions } from './table-rows.js';

export interface Expansion {
  readonly sql: Expression;
  /** Set for a property. */
  readonly property?: Property;
}

/** A marker, with the SQL text on either side of it. */
export interface Marker {
  readonly name: string;
  readonly before: string;
  readonly after: string;
}

/** What the markers of one kind of SQL stand for. */
export interface MarkerScope {
  readonly tables: TableLookup;
  /**
   * A subquery with the tenant's rows of the entity, where its table will not do. `isNamed` says which properties the
   * statement's markers may mean. A migration has none, since it works on the tables themselves.
   */
  readonly readRows?: (table: Table, isNamed: (property: string) => boolean) => Expression | undefined;
  /** In a map's SQL: a property of the row that is being read, or a column of one of its joins. */
  readonly findOwn?: (name: string, qualifier: string | undefined) => Expansion | undefined;
  /** In a map's SQL: any other bare name is a column of that row. */
  readonly nameColumn?: (name: string) => Expression;
}

interface Source {
  readonly table: Table;
  readonly alias: string | undefined;
  /** Undefined where the marker stands for the entity's own table. */
  readonly rows?: Expression;
  /** It is a table that the statement writes, and the entity is not simply all that the table holds of the tenant. */
  readonly isNarrowed?: boolean;
}

const TABLE = /^(\p{ID_Continue}+)(?:\s+(?:as\s+)?([A-Za-z]\w*))?$/iu;
const WRITE = /\b(update|delete)(?:\s+from|\s+only)?\s*$|\b(insert|merge|truncate)(?:\s+into|\s+table)?\s*$/i;
const BEFORE_TABLE = /(?<!\bdistinct\s+|\b(?:extract|substring|trim|overlay)\s*\([^(]*)\b(?:from|join)\s+$/i;
const KEYWORDS =
  'where|join|inner|left|right|full|cross|outer|natural|on|using|group|having|order|limit|offset|fetch|for|with|window|option|union|except|intersect|returning';
/** An alias that stands after the marker, and not in it. */
const OUTER_ALIAS = new RegExp(`^\\s+(?!(?:${KEYWORDS})\\b)[\\w"[]`, 'i');

function fault(marker: string, description: string, reason = 'BAD_MARKER'): Error {
  return misuse(reason, `[[${marker}]] ${description}`);
}

/** What the statement does to the table, if it writes it. T-SQL names the table by its alias, and in FROM. */
function findVerb({ before }: Marker, alias: string | undefined): string | undefined {
  const byAlias =
    alias === undefined ? null : new RegExp(`\\b(update|delete)\\s+(?:from\\s+)?${alias}\\b`, 'i').exec(before);
  const match = WRITE.exec(before) ?? byAlias;
  return (match?.[1] ?? match?.[2])?.toLowerCase();
}

/** Hand-written SQL sees one table, so it cannot do what the rest of the map asks of a write. */
function requireWritable({ entity, site, query, softDelete, joins }: Table, verb: string, marker: string): void {
  const isWhole = verb === 'update' || (verb === 'delete' && !softDelete && !joins.some(({ owned }) => owned));
  if (isWhole && !query) return;
  throw fault(
    marker,
    `is more than a plain table at site "${site}", so SQL cannot ${verb} it. Use the ${entity} repository.`,
  );
}

function findSources(markers: readonly Marker[], { tables, readRows, nameColumn }: MarkerScope): Map<Marker, Source> {
  const sources = new Map<Marker, Source>();
  for (const marker of markers) {
    const [, entity = '', alias] = TABLE.exec(marker.name) ?? [];
    if (!tables.names.includes(entity)) {
      // In a map's SQL any other name would be taken for a column.
      if (nameColumn && entity !== 'schema' && BEFORE_TABLE.test(marker.before))
        throw fault(marker.name, `is not an entity at site "${tables.site}".${didYouMean(entity, tables.names)}`);
      continue;
    }
    const table = tables.get(entity);
    const prefixes = ['', `${alias ?? entity}.`];
    const isNamed = (property: string): boolean =>
      markers.some(({ name }) => prefixes.some((prefix) => name.toLowerCase() === (prefix + property).toLowerCase()));
    const [rows, verb] = [readRows?.(table, isNamed), findVerb(marker, alias)];
    if (rows && verb) requireWritable(table, verb, marker.name);
    sources.set(marker, verb ? { table, alias, isNarrowed: rows !== undefined } : { table, alias, rows });
  }
  return sources;
}

/** Resolves each marker against the tables that its statement names. A target is a column that is being assigned. */
export function markerExpander(
  markers: readonly Marker[],
  scope: MarkerScope,
): (marker: Marker, isTarget: boolean) => Expansion {
  const { tables } = scope;
  const byMarker = findSources(markers, scope);
  // A marker that stands twice is one source.
  const sources = [
    ...new Map([...byMarker].map(([{ name }, source]) => [name, source] as const).reverse()).values(),
  ].reverse();
  for (const { table, alias } of [...byMarker.values()].filter(({ isNarrowed }) => isNarrowed)) {
    const name = alias ?? table.entity;
    const isNeeded = ownConditions(table.base, text).length + liveConditions(table, text).length > 0;
    if (isNeeded && !markers.some((marker) => ['tenant', `${name}.tenant`].includes(marker.name)))
      throw fault(
        name,
        `shares its table with other rows at site "${table.site}", so SQL that writes it needs [[tenant]].`,
      );
  }

  return (marker, isTarget) => {
    const source = byMarker.get(marker);
    if (source) {
      const { table, alias, rows } = source;
      const needsName = rows && !OUTER_ALIAS.test(marker.after);
      return {
        sql: text(rows ?? nameTable(table.base), ...(alias || needsName ? [' as ', choosePrefix(source)] : [])),
      };
    }
    const [, qualifier, name = ''] = /^(?:(\p{ID_Continue}+)\.)?([^.]+)$/u.exec(marker.name) ?? [];
    const own = scope.findOwn?.(name, qualifier);
    if (own) return own;
    if (qualifier === undefined) {
      if (name === 'tenant') return { sql: tenantPredicate(sources) };
      if (scope.nameColumn && name && findProperties(name, sources).length === 0)
        return { sql: scope.nameColumn(name) };
    }
    if (!/^\p{ID_Continue}+$/u.test(name))
      throw fault(
        marker.name,
        `is not a table or property.${didYouMean(marker.name.split(/\s/)[0] ?? '', tables.names)}`,
      );
    if (qualifier === undefined) return bareProperty(name, sources, tables, isTarget);
    const named =
      sources.find(({ alias, table }) => (alias ?? table.entity) === qualifier) ??
      (tables.names.includes(qualifier) ? { table: tables.get(qualifier), alias: undefined } : undefined);
    if (!named) throw fault(marker.name, `names "${qualifier}", which is not an entity or the alias of one.`);
    if (name === 'tenant') return { sql: tenantPredicate([named]) };
    const { sql, property } = bareProperty(name, [named], tables, false);
    return { sql: text(choosePrefix(named), '.', sql), property };
  };
}

function choosePrefix({ table, alias, rows }: Source): Expression {
  return alias === undefined ? { type: 'name', name: rows ? table.entity : table.base.name } : text(alias);
}

/** A subquery has its conditions already. */
function tenantPredicate(sources: readonly Source[]): Expression {
  if (sources.length === 0) throw fault('tenant', 'needs a table marker, such as [[Order]], in the same statement.');
  const terms = sources.flatMap((source) => {
    const qualify = (name: string): Expression => text(choosePrefix(source), '.', { type: 'name', name });
    return source.rows ? [] : [...ownConditions(source.table.base, qualify), ...liveConditions(source.table, qualify)];
  });
  return text('(', ...(terms.length === 0 ? ['1 = 1'] : terms.flatMap((term) => [' and ', term]).slice(1)), ')');
}

function findProperties(marker: string, sources: readonly Source[]): (MappedProperty & { source: Source })[] {
  const uncapitalised = marker.charAt(0).toLowerCase() + marker.slice(1);
  const paths = [marker, uncapitalised, `extras.${marker}`, `extras.${uncapitalised}`];
  return sources.flatMap((source) => {
    const { table } = source;
    const path = paths.find((candidate) => table.byPath.has(candidate) || table.removed.has(candidate));
    if (path === undefined) return [];
    if (table.removed.has(path)) throw fault(marker, `${whyAbsent(table, path)}.`, 'COLUMN_REMOVED');
    return { ...(table.byPath.get(path) as MappedProperty), source };
  });
}

function bareProperty(marker: string, sources: readonly Source[], tables: TableLookup, isTarget: boolean): Expansion {
  const found = findProperties(marker, sources);
  const [first] = found;
  if (!first) {
    const known = [
      ...tables.names,
      ...sources.flatMap(({ table }) => table.properties.map(({ property }) => property)),
    ];
    throw fault(
      marker,
      `is not an entity, or a property of a table in the statement, at site "${tables.site}".${didYouMean(marker, known)}`,
    );
  }
  if (found.some((other) => other.name !== first.name || other.spec.codec?.name !== first.spec.codec?.name)) {
    throw fault(
      marker,
      `is a different column in two tables at site "${tables.site}". Put the entity or alias and a dot before it.`,
    );
  }
  const { source, reading, spec } = first;
  const isOwnColumn = 'column' in reading && reading.table === source.table.base && !reading.as;
  if (!source.rows && !isOwnColumn)
    throw fault(
      marker,
      `is not a column of ${source.table.base.name} at site "${tables.site}", so SQL that writes that table cannot name it.`,
    );
  const name: Expression = { type: 'name', name: isOwnColumn && !source.rows ? reading.column.name : first.name };
  // Two properties may have one column name at this site, in different tables. SQL that works elsewhere must work here.
  const holders = sources.filter(({ table }) => table.properties.some((other) => other.name === first.name));
  const isAmbiguous = holders.length > 1 && found.length === 1 && !isTarget;
  return { sql: isAmbiguous ? text(choosePrefix(source), '.', name) : name, property: spec };
}
