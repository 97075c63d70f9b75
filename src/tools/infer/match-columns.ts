import type { Property } from '../../data/model/property.js';
import type { Introspection } from '../../data/schema/admin.js';
import { assign } from './assign.js';
import { columnNamer, isId, type KeyEvidence, type Pairing, weighKeys } from './evidence.js';
import { type Fit, fitColumn } from './fit.js';
import type { NameMatch } from './names.js';
import { whyUnusable } from './new-properties.js';
import { scoreOpposition } from './opposites.js';
import { type ColumnProposal, quoteList, quoteName } from './proposal.js';
import type { SampledColumn } from './snapshot.js';

export interface ColumnMatches {
  readonly columns: readonly ColumnProposal[];
  /** The columns that no property was matched to. */
  readonly spare: readonly SampledColumn[];
  /** How much of the entity the table has, from 0 to 1. */
  readonly coverage: number;
}

interface ColumnCandidate {
  readonly property: string;
  readonly column: SampledColumn;
  readonly name: NameMatch;
  readonly role: KeyEvidence;
  readonly fit: Fit | undefined;
  readonly weight: number;
}

/** Below this weight, only its type supports a match. */
const PLAUSIBLE = 0.42;
/** A match is doubtful if a rival's weight is within this margin. */
const MARGIN = 0.15;

/** A flag's opposite is a likely match, but less so than a name that is like its own. */
const OPPOSITE = 0.5;

function scoreColumns(pairing: Pairing, usable: readonly SampledColumn[], engine: Introspection): ColumnCandidate[][] {
  const { shape } = pairing;
  const nameColumn = columnNamer(pairing);
  return Object.entries(shape.properties).map(([property, spec]) =>
    usable.map((column) => {
      const isFlag = spec.kind === 'boolean' && spec.name !== column.name;
      const opposition = isFlag ? scoreOpposition(property, column.name) : 0;
      const isOpposite = opposition > 0;
      const name = isOpposite ? { score: OPPOSITE * opposition, sure: false } : nameColumn(property, column);
      const role = weighKeys(pairing, property, column, name);
      const fit = fitColumn(spec, column, {
        needsStatedType: engine.needsStatedType,
        isId: isId(shape, property),
        isOpposite,
      });
      const agreement = spec.nullable === column.nullable ? 0.04 : 0;
      // The score is partly squared, so that one good match outweighs two poor ones.
      const sum = (name.score + name.score ** 2) / 2 + role.weight + 0.25 * (fit?.evidence ?? 0) + agreement;
      const weight = fit ? sum * (fit.strained || column.computed ? 0.7 : 1) : 0;
      return { property, column, name, role, fit, weight };
    }),
  );
}

function choose(
  rows: readonly (readonly ColumnCandidate[])[],
  isAllowed: (candidate: ColumnCandidate) => boolean,
): ColumnCandidate[] {
  const weights = rows.map((row) => row.map((candidate) => (isAllowed(candidate) ? candidate.weight ** 2 : 0)));
  return assign(weights).flatMap((index, row) => (index === undefined ? [] : (rows[row]?.[index] ?? [])));
}

/** Matches by names and keys first. The rest is then matched by type, if one column stands out. */
function chooseAll(rows: readonly (readonly ColumnCandidate[])[], { shape }: Pairing): ColumnCandidate[] {
  const first = choose(rows, ({ weight }) => weight >= PLAUSIBLE);
  const isOpen = (candidate: ColumnCandidate): boolean =>
    candidate.weight > 0 &&
    !first.some(({ property, column }) => property === candidate.property || column === candidate.column);
  const open = rows.flat().filter(isOpen);
  const second = choose(rows, (candidate) => {
    const { property, column, name, fit, weight } = candidate;
    if (!isOpen(candidate) || fit?.strained || column.computed) return false;
    if (shape.key.includes(property)) return true;
    const { nullable } = shape.properties[property] as Property;
    const isClear = open.every((other) => other === candidate || other.property !== property || other.weight < weight);
    const isTelling = name.score >= 0.25 || (fit?.evidence ?? 0) >= 0.7;
    return isClear && (isTelling || (!nullable && !column.nullable && (fit?.evidence ?? 0) >= 0.2));
  });
  return [...first, ...second];
}

function listDoubts(
  choice: ColumnCandidate,
  rows: readonly (readonly ColumnCandidate[])[],
  chosen: readonly ColumnCandidate[],
): string[] {
  const { property, column, name, role, fit, weight } = choice;
  const isSettled = (other: ColumnCandidate): boolean =>
    chosen.some(
      (each) =>
        each !== choice &&
        (each.column === other.column || each.property === other.property) &&
        each.weight > other.weight + (each.name.sure || each.role.sure ? 0 : MARGIN),
    );
  const others = rows
    .flat()
    .filter((other) => other !== choice && (other.property === property || other.column === column))
    .filter((other) => !isSettled(other))
    .sort((a, b) => b.weight - a.weight);
  const isSure = name.sure || role.sure;
  const isExact = name.score === 1;
  const isRival = (other: ColumnCandidate): boolean => {
    if (!isSure)
      return other.weight > 0 && other.weight >= Math.min(weight / 2, weight - MARGIN) && !other.fit?.strained;
    if (isExact) return other.name.score === 1 || other.weight > weight;
    return (other.name.sure && !role.sure) || other.weight > weight - MARGIN;
  };
  const rivals = others.filter(isRival);
  const columns = rivals.filter((other) => other.property === property).map((other) => other.column.name);
  const properties = rivals.filter((other) => other.column === column).map((other) => other.property);
  const ground = role.weight >= 0.35 ? 'its place in a key' : 'its type and values';
  const reason =
    name.score >= 0.25
      ? `The name ${quoteName(column.name)} is only partly like ${property}.`
      : `${quoteName(column.name)} was chosen by ${ground}, not by its name.`;
  return [
    ...(isSure ? [] : [reason]),
    ...(columns.length > 0 ? [`It could also be ${quoteList(columns)}.`] : []),
    ...(properties.length > 0 ? [`The column could also hold ${quoteList(properties)}.`] : []),
    ...(role.doubt ? [role.doubt] : []),
    ...(fit?.doubts ?? []),
  ];
}

function whyMissing(row: readonly ColumnCandidate[], spare: readonly SampledColumn[], isKey: boolean): string[] {
  const open = row.filter(({ column }) => spare.includes(column)).sort((a, b) => b.weight - a.weight);
  const misfit = open.find(({ name, role, fit }) => !fit && (name.score >= 0.7 || role.weight >= 0.35))?.column;
  const possible = open.filter(({ fit }) => fit && !fit.strained).map(({ column }) => column.name);
  return [
    isKey
      ? 'No column was found, and a key cannot do without one.'
      : 'No column was found, so shared code that writes it or filters by it fails here.',
    ...(misfit ? [`${quoteName(misfit.name)} may be it, but is ${misfit.type} and needs a codec of your own.`] : []),
    ...(possible.length > 0 ? [`It could be ${quoteList(possible)}.`] : []),
  ];
}

/** Gives each property at most one column, and each column to at most one property. */
export function matchColumns(pairing: Pairing, engine: Introspection): ColumnMatches {
  const { shape, table, tenantColumn } = pairing;
  const own = table.columns.filter(({ name }) => name !== tenantColumn);
  const usable = own.filter((column) => column.kind !== undefined && !whyUnusable(column, table));
  const rows = scoreColumns(pairing, usable, engine);
  const chosen = chooseAll(rows, pairing);
  const spare = own.filter((column) => !chosen.some((choice) => choice.column === column));
  const columns = Object.keys(shape.properties).map((property, index): ColumnProposal => {
    const choice = chosen.find((each) => each.property === property);
    const doubts = choice
      ? listDoubts(choice, rows, chosen)
      : whyMissing(rows[index] ?? [], spare, shape.key.includes(property));
    const isNamed = choice && (choice.name.sure || choice.name.score >= 0.5);
    return { property, column: choice?.column.name, options: choice?.fit?.options ?? {}, isNamed, doubts };
  });
  const total = chosen.reduce((sum, { weight }) => sum + Math.min(1, weight), 0);
  return { columns, spare, coverage: total / columns.length };
}
