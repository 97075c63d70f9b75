import { Code } from '../../core/source-text.js';
import type { Property } from '../../data/model/property.js';
import type { TablePlace } from '../../data/model/table-map.js';
import type { Engine } from '../../data/schema/drift-finding.js';
import type { StoredReference } from '../../data/schema/stored-schema.js';
import { isId, type Pairing } from './evidence.js';
import { type Fit, fitColumn } from './fit.js';
import type { ColumnMatches } from './match-columns.js';
import { compareNames } from './names.js';
import { whyUnusable } from './new-properties.js';
import { type ColumnProposal, quoteName, type TableProposal } from './proposal.js';
import type { SampledColumn, SampledTable } from './snapshot.js';
import { isAmong, KEY_WORDS, PHRASES, TABLE_WORDS } from './vocabulary.js';
import { likeness, SAME_WORD, separate, splitWords } from './words.js';

export interface StructureContext {
  readonly tables: readonly SampledTable[];
  readonly engine: Engine;
  /** Each table's schema is named, in place of the tenant's. */
  readonly namesSchemas: boolean;
}

/** A foreign key of the entity's table, with the table that it leads to. */
interface Link {
  readonly target: SampledTable;
  readonly place: TablePlace & { readonly table: string };
  /** The foreign key's columns, and the target's that they equal, apart from the tenant column. */
  readonly from: readonly string[];
  readonly to: readonly string[];
}

/** A property that has no sure column, and what is left for it. */
interface Vacancy {
  readonly property: string;
  readonly spec: Property;
  /** The columns that no other property has. */
  readonly free: readonly SampledColumn[];
  readonly links: readonly Link[];
  fit(column: SampledColumn): Fit | undefined;
}

interface Placement extends Omit<ColumnProposal, 'property'> {
  /** The columns of the entity's table that the property takes. */
  readonly takes: readonly string[];
  readonly join?: Link;
}

/** A marker can hold such a name, and so can a template literal. */
const PLAIN_NAME = /^[A-Za-z]\w*$/;
const VALUE_WORDS = new Set(['name', 'title', 'label', 'description', 'text', 'value']);

export function findTarget(
  tables: readonly SampledTable[],
  from: SampledTable,
  { schema = from.schema, table }: StoredReference,
): SampledTable | undefined {
  return tables.find((each) => each.name === table && each.schema === schema);
}

/** Whether two names are the same, apart from the idle words. */
function isNamed(wanted: string, name: string, idle: (word: string) => boolean): boolean {
  const split = (text: string): string[] => splitWords(text).flatMap((word) => PHRASES.get(word) ?? word);
  const expected = split(wanted);
  return compareNames(
    expected,
    split(name).flatMap((word) => separate(word, expected)),
    { idle },
  ).sure;
}

function isWordOf(name: string, word: string): boolean {
  return splitWords(name).some((each) => likeness(each, word) >= SAME_WORD);
}

function placeInTwoColumns({ property, spec, free }: Vacancy, { shape, table }: Pairing): Placement | undefined {
  const isOwn = (word: string): boolean => isWordOf(`${shape.name} ${table.name}`, word);
  // The columns of a name that is null would be read as empty text.
  if (spec.kind !== 'text' || spec.nullable || spec.values || spec.codec) return undefined;
  if (!isNamed('name', property, (word) => isOwn(word) || word === 'full')) return undefined;
  const isFit = ({ kind, name, padded, computed, labels }: SampledColumn): boolean =>
    kind === 'text' && !padded && !computed && !labels && PLAIN_NAME.test(name) && !(name in shape.properties);
  const [first, last] = [
    ['first name', 'given name'],
    ['last name', 'family name'],
  ].map((names) => free.find((column) => isFit(column) && names.some((name) => isNamed(name, column.name, isOwn))));
  if (!first || !last) return undefined;
  const declare = ({ name, length }: SampledColumn): string =>
    `${name}: text(${length ? `{ length: ${length} }` : ''})`;
  const source = `combined(
      { ${declare(first)}, ${declare(last)} },
      {
        read: sql\`trim(concat([[${first.name}]], ' ', [[${last.name}]]))\`,
        write(name) {
          const [first = '', ...rest] = name.split(' ');
          return { ${first.name}: first, ${last.name}: rest.join(' ') };
        },
      },
    )`;
  return {
    column: first.name,
    takes: [first.name, last.name],
    options: {},
    code: new Code(source, ['combined', 'sql', 'text']),
    doubts: [
      `It is assumed to be ${quoteName(first.name)}, a space and ${quoteName(last.name)}. A write splits it at its first space.`,
    ],
  };
}

function placeInLookup({ property, spec, free, links, fit }: Vacancy): Placement | undefined {
  if (spec.kind !== 'text' || isAmong(splitWords(property).at(-1) ?? '', KEY_WORDS)) return undefined;
  const idle = (word: string): boolean => [KEY_WORDS, TABLE_WORDS, VALUE_WORDS].some((set) => isAmong(word, set));
  for (const { target, place, from, to } of links) {
    const column = free.find(({ name, kind }) => String(from) === name && kind !== 'text');
    // Where the column has a name of its own, that says what it is for: `birth_city_id` is not the `city`.
    if (!column || !isNamed(property, column.name, idle)) continue;
    const isValue = ({ name, kind }: SampledColumn): boolean =>
      kind === 'text' &&
      !to.includes(name) &&
      splitWords(name).every((word) => isAmong(word, VALUE_WORDS) || isWordOf(`${target.name} ${property}`, word));
    const values = target.columns.filter(isValue);
    const value = values.find(({ name }) => isWordOf(name, 'name')) ?? values[0];
    const fitted = value && fit(value);
    if (!value || !fitted) continue;
    const { name: _name, required: _required, ...limits } = fitted.options;
    const seen = value.samples.filter((each) => each !== null);
    const doubts = [
      `It is assumed to be ${quoteName(value.name)} of the row of ${quoteName(target.name)} that ${quoteName(column.name)} refers to.`,
      'A write must give a value that is there already.',
      ...(new Set(seen).size < seen.length ? ['Some values are there twice, and cannot be written.'] : []),
      ...fitted.doubts,
    ];
    const lookup = { ...place, key: to[0] as string, value: value.name };
    const options = {
      name: column.name,
      ...limits,
      ...(spec.nullable && !column.nullable && { required: true }),
      lookup,
    };
    return { column: column.name, takes: [column.name], options, doubts };
  }
  return undefined;
}

function placeInJoin({ property, links, fit }: Vacancy): Placement | undefined {
  const found = links.flatMap((link) => {
    // The property may have the table's or the foreign key's words in it, as `billingStreet` does.
    const idle = (word: string): boolean =>
      !isAmong(word, KEY_WORDS) && isWordOf(`${link.target.name} ${link.from}`, word);
    return link.target.columns.flatMap((column) => {
      const isLike = !link.to.includes(column.name) && isNamed(property, column.name, idle);
      const fitted = isLike && column.kind && !whyUnusable(column, link.target) ? fit(column) : undefined;
      return fitted && !fitted.strained ? { link, column, fitted } : [];
    });
  });
  const [best, ...rivals] = found;
  if (!best) return undefined;
  const { link, column, fitted } = best;
  const { required: _required, identity: _identity, ...options } = fitted.options;
  const doubts = [
    `It is assumed to be ${quoteName(column.name)} of the row of ${quoteName(link.target.name)} that ${quoteName(link.from.join(', '))} refers to.`,
    'It is only read. If that row belongs to this one alone, give the join owned: true.',
    ...rivals.map((rival) => `It could also be reached through ${quoteName(rival.link.from.join(', '))}.`),
    ...fitted.doubts,
  ];
  return { column: column.name, takes: [], options, doubts, join: link };
}

function listLinks({ table, tenantColumn }: Pairing, { tables, namesSchemas }: StructureContext): Link[] {
  return table.references.flatMap((reference) => {
    const target = findTarget(tables, table, reference);
    if (!target || target === table) return [];
    const isShared = tenantColumn !== undefined && !target.columns.some(({ name }) => name === tenantColumn);
    const place = {
      table: target.name,
      ...(namesSchemas && { schema: target.schema }),
      ...(isShared && { tenantColumn: false as const }),
    };
    const isOwn = (_: string, index: number): boolean => reference.columns[index] !== tenantColumn;
    const [from, to] = [reference.columns.filter(isOwn), reference.to.filter(isOwn)];
    return from.length > 0 ? { target, place, from, to } : [];
  });
}

/** Looks for each property that has no sure column in two columns, behind a lookup, and in a joined table. */
export function proposeStructure(
  match: Pairing & ColumnMatches,
  context: StructureContext,
): Pick<ColumnMatches, 'columns' | 'spare'> & Pick<TableProposal, 'joins'> {
  const { shape, table } = match;
  const links = listLinks(match, context);
  const aliases = new Map<Link, string>();
  let { spare } = match;
  const columns = match.columns.map((before): ColumnProposal => {
    const { property } = before;
    if (before.doubts.length === 0 || isId(shape, property) || property === shape.version) return before;
    const spec = shape.properties[property] as Property;
    const free = table.columns.filter((column) => spare.includes(column) || column.name === before.column);
    const fit = (column: SampledColumn): Fit | undefined => fitColumn(spec, column, context.engine.introspection);
    const vacancy = { property, spec, free, links, fit };
    const mayJoin = !before.isNamed && property !== (shape as { softDelete?: string }).softDelete;
    const placed =
      placeInTwoColumns(vacancy, match) ?? placeInLookup(vacancy) ?? (mayJoin ? placeInJoin(vacancy) : undefined);
    if (!placed) return before;
    const { takes, join, ...proposal } = placed;
    spare = free.filter(({ name }) => !takes.includes(name));
    if (!join) return { property, ...proposal };
    if (!aliases.has(join)) aliases.set(join, nameJoin(join, [...aliases.values()]));
    return { property, ...proposal, options: { in: aliases.get(join), ...proposal.options } };
  });
  const joins = [...aliases].map(([{ place, from, to }, alias]) => {
    const on = Object.fromEntries(to.map((name, index) => [name, from[index] as string]));
    return [alias, { ...place, on }] as const;
  });
  return { columns, spare, joins };
}

function nameJoin({ target }: Link, taken: readonly string[]): string {
  const name = splitWords(target.name).findLast((word) => PLAIN_NAME.test(word)) ?? 'joined';
  return taken.includes(name) ? `${name}${taken.length + 1}` : name;
}
