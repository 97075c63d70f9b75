import type { Pairing } from './evidence.js';
import { type ColumnProposal, quoteList, type TableProposal } from './proposal.js';
import type { SampledTable } from './snapshot.js';

const WITHOUT_ZONE = /without time zone|^(small)?datetime(2|$)/;

function isInstant(spec: { readonly kind: string } | undefined): boolean {
  return spec?.kind === 'timestamp' || spec?.kind === 'instant';
}

export function unreadDoubts({ unread }: SampledTable): string[] {
  return unread === undefined ? [] : [`No rows were read, so only names and types were compared: ${unread}.`];
}

/** The service relies on the database to keep the entity's key and unique sets unique. */
export function keyDoubts({ shape, table, tenantColumn }: Pairing, columns: readonly ColumnProposal[]): string[] {
  if (table.view) return [];
  const enforced = [table.key, ...table.unique].filter((set) => set.length > 0);
  return [shape.key, ...(shape.unique ?? [])].flatMap((set) => {
    const names = set.map((property) => columns.find((each) => each.property === property)?.column);
    const covers = (unique: readonly string[]): boolean =>
      unique.every((name) => name === tenantColumn || names.includes(name));
    if (names.includes(undefined) || enforced.some(covers)) return [];
    return `No key or index keeps ${quoteList(names as string[])} unique, as the entity expects.`;
  });
}

/** Returns the doubts that concern the database as a whole. */
export function siteDoubts(proposals: readonly TableProposal[]): string[] {
  const local = proposals.flatMap(({ shape, table, columns, extras }) => {
    const instants = [
      ...columns.flatMap(({ property, column }) => (isInstant(shape.properties[property]) ? [column] : [])),
      ...extras.flatMap(({ spec }) => (isInstant(spec) ? [spec.name] : [])),
    ];
    return (table?.columns ?? [])
      .filter(({ name, type }) => instants.includes(name) && WITHOUT_ZONE.test(type))
      .map(({ name }) => `${table?.name}.${name}`);
  });
  return local.length === 0
    ? []
    : [`Times with no zone are taken for UTC. Local times need a codec: ${quoteList(local)}.`];
}
