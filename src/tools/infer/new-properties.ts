import { MAX_NAME_BYTES } from '../../data/model/table-checks.js';
import type { Engine } from '../../data/schema/drift-finding.js';
import { type ColumnProperty, chooseProperty } from './new-kinds.js';
import { nameProperties } from './new-names.js';
import type { ExtraProposal, NewProperty, Omission } from './proposal.js';
import type { SampledColumn, SampledTable } from './snapshot.js';

export function isTooLong(name: string): boolean {
  return Buffer.byteLength(name) > MAX_NAME_BYTES;
}

/** Returns the reason, if no property can be mapped to the column. */
export function whyUnusable(column: SampledColumn, { columns }: SampledTable): string | undefined {
  if (isTooLong(column.name)) return `its name has more than ${MAX_NAME_BYTES} bytes`;
  const first = columns.find(({ name }) => name.toLowerCase() === column.name.toLowerCase());
  return first === column ? undefined : "its name differs from another column's only in letter case";
}

export function omitColumn(column: SampledColumn, reason: string): Omission {
  const harmful = !(column.nullable || column.hasDefault || column.identity || column.computed);
  return { name: column.name, reason: harmful ? `${reason}, and inserts fail without it` : reason, harmful };
}

/** Proposes a property for a column, with what the database does when a write leaves the column out. */
export function proposeProperty(
  column: SampledColumn,
  { view }: SampledTable,
  engine: Engine,
  { isId = false } = {},
): ColumnProperty {
  // The catalog does not say which of a view's columns can be null.
  if (view) return chooseProperty({ ...column, nullable: true, identity: false }, engine, { isId });
  const chosen = chooseProperty(column, engine, { isId });
  const add = (more: object, ...doubts: string[]): ColumnProperty => ({
    ...chosen,
    spec: { ...chosen.spec, ...more },
    doubts: [...chosen.doubts, ...doubts],
  });
  if (column.identity && ['integer', 'int64'].includes(chosen.spec.kind)) return add({ identity: true });
  if (column.identity || column.computed) return add({ readOnly: true });
  if (column.hasDefault) return add({ filled: true });
  if (!column.inTrigger || column.nullable) return chosen;
  return add({ filled: true }, 'A trigger names it, and is assumed to fill it where an insert leaves it out.');
}

/** Proposes the unmatched columns as extra columns, if shared code can write rows without knowing of them. */
export function proposeExtras(
  table: SampledTable,
  spare: readonly SampledColumn[],
  properties: readonly string[],
  engine: Engine,
): { extras: ExtraProposal[]; omitted: Omission[] } {
  const omitted: Omission[] = [];
  const kept = spare.filter((column) => {
    const isFilled = !column.nullable && column.hasDefault && !column.identity;
    const reason =
      whyUnusable(column, table) ??
      (column.computed ? 'the database computes it' : undefined) ??
      (column.kind === undefined ? `it is ${column.type}, which every read would have to fetch` : undefined) ??
      (isFilled ? 'the database fills it' : undefined);
    if (reason) omitted.push(omitColumn(column, reason));
    return !reason;
  });
  const names = nameProperties(table, kept, properties);
  const extras = kept.map((column, index): ExtraProposal => {
    const { spec, options, doubts } = proposeProperty(column, table, engine);
    const isNeeded = !(spec.nullable || spec.identity || spec.filled || spec.readOnly);
    const needed = 'Every insert needs a value for it, which shared code does not give: add a default or a hook.';
    return {
      property: names[index] as string,
      spec: { ...spec, ...options } as NewProperty,
      doubts: isNeeded ? [...doubts, needed] : doubts,
    };
  });
  return { extras, omitted };
}
