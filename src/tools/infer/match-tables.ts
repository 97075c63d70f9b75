import type { TableShape } from '../../data/model/table.js';
import type { Engine } from '../../data/schema/drift-finding.js';
import { assign } from './assign.js';
import { isCopy } from './evidence.js';
import { type ColumnMatches, matchColumns } from './match-columns.js';
import { proposeExtras } from './new-properties.js';
import { quoteList, quoteName, type SiteProposal, type TableProposal } from './proposal.js';
import { findProspects, type Prospect } from './prospects.js';
import { keyDoubts, siteDoubts, unreadDoubts } from './site-doubts.js';
import type { SampledTable } from './snapshot.js';
import { findTarget, proposeStructure, type StructureContext } from './structure.js';
import { findTenantColumn } from './tenant-column.js';

/** An entity of the parent site. */
export interface ParentEntity {
  readonly shape: TableShape;
  /** Whether the parent site has a map of the entity. */
  readonly mapped?: boolean;
  /** The extra columns that the parent's maps give it. */
  readonly extras?: readonly string[];
}

interface TableCandidate extends Prospect, ColumnMatches {
  readonly weight: number;
}

const PLAUSIBLE = 0.3;
const MARGIN = 0.12;

/** Returns the tables that may belong to an entity, and those that they refer to. No other table's rows are read. */
export function shortlist(wanted: readonly ParentEntity[], tables: readonly SampledTable[]): SampledTable[] {
  const shapes = wanted.map(({ shape }) => shape);
  const likely = findProspects(shapes, tables).flatMap((prospects) => prospects.map(({ table }) => table));
  const linked = likely.flatMap((table) => table.references.flatMap((each) => findTarget(tables, table, each) ?? []));
  return [...new Set([...likely, ...linked])];
}

function weigh(prospect: Prospect, engine: Engine): TableCandidate {
  const { shape, table, name, tenantColumn } = prospect;
  const matches = matchColumns(prospect, engine.introspection);
  const sameKey = table.key.filter((column) => column !== tenantColumn).length === shape.key.length;
  const sum = 0.35 * name.score + 0.6 * matches.coverage + (sameKey ? 0.05 : 0);
  return { ...prospect, ...matches, weight: sum * (table.view ? 0.85 : 1) * (isCopy(shape, table) ? 0.75 : 1) };
}

function choose(rows: readonly (readonly TableCandidate[])[]): (TableCandidate | undefined)[] {
  const tables = [...new Set(rows.flat().map(({ table }) => table))];
  const grid = rows.map((row) => tables.map((table) => row.find((candidate) => candidate.table === table)));
  const weights = grid.map((row) => row.map((each) => (each && each.weight >= PLAUSIBLE ? each.weight ** 2 : 0)));
  return assign(weights).map((index, row) => (index === undefined ? undefined : grid[row]?.[index]));
}

function tableDoubts(choice: TableCandidate, open: readonly TableCandidate[]): string[] {
  const { shape, table, name, coverage, columns, weight } = choice;
  const rivals = open.filter(
    (other) =>
      other.weight > weight - MARGIN ||
      (!other.table.view && !isCopy(shape, other.table) && other.name.score >= 0.4 && other.coverage > coverage - 0.05),
  );
  const isSure = name.sure ? coverage >= 0.5 : name.score >= 0.5 && coverage >= 0.75 && columns.length >= 4;
  const found = `${columns.filter(({ doubts }) => doubts.length === 0).length} of ${columns.length}`;
  const reason = name.sure ? 'has the name, but few of the columns' : `was chosen more by its columns than by its name`;
  return [
    ...(isSure && !isCopy(shape, table) ? [] : [`${quoteName(table.name)} ${reason}: ${found} properties are sure.`]),
    ...(rivals.length > 0 ? [`It could also be ${quoteList(rivals.map((other) => other.table.name))}.`] : []),
    ...(table.view ? ['It is a view, so the entity cannot be written.'] : []),
    ...keyDoubts(choice, columns),
    ...unreadDoubts(table),
  ];
}

function proposeTable(
  { shape, mapped = false, extras: inherited = [] }: ParentEntity,
  choice: TableCandidate | undefined,
  open: readonly TableCandidate[],
  context: StructureContext,
): TableProposal {
  if (!choice) {
    const near = open.filter(({ weight }) => weight >= PLAUSIBLE / 2).map(({ table }) => table.name);
    const doubts = ['No table was found, and the site needs one.'];
    if (near.length > 0) doubts.push(`It could be ${quoteList(near)}.`);
    return { shape, table: undefined, replace: mapped, columns: [], extras: [], omitted: [], doubts };
  }
  const { table } = choice;
  const { columns, spare, joins } = proposeStructure(choice, context);
  const doubts = tableDoubts(choice, open);
  if (inherited.length > 0)
    doubts.push(`The parent's extra columns ${quoteList(inherited)} are not inherited, and its code may use them.`);
  const rest = proposeExtras(table, spare, Object.keys(shape.properties), context.engine);
  return { shape, table, replace: mapped, columns, joins, ...rest, doubts };
}

/** Matches entities to tables and properties to columns. It reads no database. */
export function matchSite(
  wanted: readonly ParentEntity[],
  tables: readonly SampledTable[],
  engine: Engine,
  { namesSchemas = false } = {},
): SiteProposal {
  const shapes = wanted.map(({ shape }) => shape);
  const prospects = findProspects(shapes, tables);
  // References and the tenant column can be judged only after a rough first match of tables to entities.
  const rough = choose(prospects.map((row) => row.map((prospect) => weigh(prospect, engine)))).flatMap(
    (choice) => choice ?? [],
  );
  const targets = new Map(
    rough.map(({ shape, table, columns }) => {
      const key = shape.key.map((part) => columns.find(({ property }) => property === part));
      return [shape.name, { table, key }];
    }),
  );
  const tenantColumn = findTenantColumn(
    rough.flatMap(({ shape, table }) => (shape.global ? [] : table)),
    wanted.flatMap(({ shape }) => Object.keys(shape.properties)),
  );
  const rows = prospects.map((row) =>
    row.map((prospect) => {
      const tenant = prospect.shape.global ? undefined : tenantColumn.name || undefined;
      return weigh({ ...prospect, targets, tenantColumn: tenant }, engine);
    }),
  );
  const chosen = choose(rows);
  const proposals = wanted.map((entity, index) => {
    const choice = chosen[index];
    const isOpen = ({ table, weight }: TableCandidate): boolean =>
      table !== choice?.table && !chosen.some((other) => other?.table === table && other.weight > weight + MARGIN);
    return proposeTable(
      entity,
      choice,
      (rows[index] ?? []).filter(isOpen).sort((a, b) => b.weight - a.weight),
      { tables, engine, namesSchemas },
    );
  });
  const reached = proposals.flatMap(({ joins = [], columns }) => [
    ...joins.map(([, join]) => join),
    ...columns.flatMap(({ options }) => options.lookup ?? []),
  ]);
  const isFree = (table: SampledTable): boolean =>
    !chosen.some((choice) => choice?.table === table) &&
    !reached.some(({ schema = table.schema, table: name }) => name === table.name && schema === table.schema);
  return {
    tenantColumn,
    tables: proposals,
    omitted: tables.filter(isFree).map(({ name }) => ({ name, reason: 'no entity is like it' })),
    doubts: siteDoubts(proposals),
  };
}
