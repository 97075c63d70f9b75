import type { DecisionOptions } from '../cell-compiler.js';
import { equals } from '../feel/compare.js';
import { Run } from '../feel/run.js';
import type { Value } from '../feel/values.js';
import { type Decision, type DecisionModel, toModel } from '../model.js';
import { compileModel } from '../model-parts.js';
import { canPlace, FOREIGN, NULL } from '../table/axis.js';
import { BoxTree, type Region } from '../table/box-tree.js';
import { isPath } from '../table/column-reader.js';
import { compareRanks, isSingleHit, listed, rankOutputs } from '../table/hit-policy.js';
import type { Row, TableParts } from '../table/parts.js';
import { intersection, type Spans } from '../table/spans.js';
import type { Finding, Found } from './finding.js';
import { findMistakenCells } from './mistaken-cells.js';
import { findMistakenDecisions } from './mistaken-decisions.js';
import { type RowRegion, Space } from './space.js';
import { Budget, uncovered } from './uncovered.js';

export type { Finding };

const MAX_OF_A_KIND = 100;
const MAX_RIVALS_NAMED = 20;

function note(message: string, rows: readonly number[] = [], input?: number): Found {
  return { kind: 'unchecked', severity: 'note', rows, ...(input && { input }), message };
}

function readConstants({ outputs }: Row): Value[] | undefined {
  return outputs.some(({ constant }) => constant === undefined)
    ? undefined
    : outputs.map(({ constant }) => constant as Value);
}

/** Adds the unused segment between null and the values. Without it, every `-` cell would need two boxes. */
function bridged(spans: Spans): Spans {
  return spans[1] === NULL && spans[2] === FOREIGN + 1 ? spans.toSpliced(1, 2) : spans;
}

class TableCheck {
  readonly #space: Space;
  /** Indexes the rows whose cells are all constant. Such a row is certain to match throughout its region. */
  readonly #sure: BoxTree;

  constructor(private readonly parts: TableParts) {
    this.#space = new Space(parts);
    this.#sure = new BoxTree(
      this.#space.rows.map(({ region, unplaced }) => (unplaced.length === 0 ? region.map(bridged) : undefined)),
      this.#space.expected.length,
    );
  }

  /** Such a table refuses dates and dates with times alike, so examples of its gaps and overlaps would not run. */
  findMixedDates(): Found | undefined {
    const column = this.#space.findMixedColumn();
    if (column === undefined) return undefined;
    const message = `in:${this.parts.table.inputs[column]?.name} has both dates and dates with a time, which cannot be compared. Write all its cells in one way.`;
    return { kind: 'mistake', severity: 'error', rows: [], input: column + 1, message };
  }

  *unchecked(): Generator<Found> {
    const { table, inputs } = this.parts;
    for (const [index, { definition, allowed }] of inputs.entries()) {
      const { name, type } = definition;
      if (!isPath(name))
        yield note(
          `in:${name} is taken for an input of its own. If it is computed, some examples may be impossible.`,
          [],
          index + 1,
        );
      if (allowed && !(allowed.constant && canPlace(allowed.constant)))
        yield note(`The allowed values of in:${name} cannot be analysed.`, [], index + 1);
      if (type === 'list' || type === 'context')
        yield note(`The values of in:${name} cannot be analysed, since each is a ${type}.`, [], index + 1);
    }
    for (const { row, unplaced } of this.#space.rows) {
      for (const column of unplaced)
        yield note(
          `Row ${row.number}, in:${table.inputs[column]?.name}: ${table.rows[row.number - 1]?.in[column]} cannot be analysed, since it is not a list of fixed values and ranges.`,
          [row.number],
          column + 1,
        );
    }
  }

  *gaps(budget: Budget): Generator<Found> {
    const [space, { table, outputs }] = [this.#space, this.parts];
    if (outputs.some(({ otherwise }) => otherwise)) return;
    const severity = isSingleHit(table.hitPolicy) ? 'error' : 'note';
    for (const gap of uncovered(
      space,
      space.expected,
      space.rows.map(({ region }) => region),
      budget,
    ))
      yield { kind: 'gap', severity, rows: [], message: 'No row matches.', example: space.buildExample(gap) };
  }

  *overlaps(budget: Budget): Generator<Found> {
    const [space, policy] = [this.#space, this.parts.table.hitPolicy];
    if (policy !== 'unique' && policy !== 'any') return;
    for (const [index, later] of space.rows.entries()) {
      if (later.unplaced.length > 0 || later.row.isElse) continue;
      for (const { other, common } of this.#meeting(later.region, index, budget)) {
        const rows = [other.row.number, later.row.number];
        const agree = policy === 'any' && this.#agree(other.row, later.row);
        if (agree === undefined)
          yield note(
            `The outputs of ${listed(rows)} are computed, so it is not known whether they agree where both match.`,
            rows,
          );
        // A row with `else` fires only for inputs that no earlier row matches.
        const before =
          other.row.isElse && agree === false
            ? space.rows.slice(0, space.rows.indexOf(other)).map(({ region }) => region)
            : [];
        const [part] = agree === false ? uncovered(space, common, before, budget) : [];
        const message = `Both ${listed(rows)} match${policy === 'any' ? ', and their outputs differ' : ''}.`;
        if (part) yield { kind: 'overlap', severity: 'error', rows, message, example: space.buildExample(part) };
      }
    }
  }

  *unreachable(budget: Budget): Generator<Found> {
    const [space, policy] = [this.#space, this.parts.table.hitPolicy];
    const ranks = new Map(policy === 'priority' ? space.rows.map(({ row }) => [row, this.#rankRow(row)]) : []);
    for (const [index, { row, region }] of space.rows.entries()) {
      const unreachable = { kind: 'unreachable', severity: 'error' } as const;
      if (space.isEmpty(region)) {
        yield {
          ...unreachable,
          rows: [row.number],
          message: `Row ${row.number} never fires: no value that its columns allow passes its cells.`,
        };
        continue;
      }
      const [own, yieldsToEarlier] = [ranks.get(row), policy === 'first' || row.isElse];
      if (!yieldsToEarlier && !own) continue;
      const beats = ({ row: other }: RowRegion): boolean => {
        const theirs = ranks.get(other);
        if (yieldsToEarlier && other.number < row.number) return true;
        return !other.isElse && !!own && !!theirs && (compareRanks(theirs, own) || other.number - row.number) < 0;
      };
      const rivals = this.#meeting(region, own ? space.rows.length : index, budget).filter(({ other }) => beats(other));
      const isCovered = uncovered(
        space,
        region,
        rivals.map(({ common }) => common),
        budget,
      ).next().done;
      if (!isCovered || budget.isSpent) continue;
      const numbers = rivals.map(({ other }) => other.row.number);
      const message = `Row ${row.number} never fires: all that it matches goes to ${listed(numbers)}.`;
      yield {
        ...unreachable,
        rows: [row.number, ...numbers.slice(0, MAX_RIVALS_NAMED)],
        message,
        example: space.buildExample(region),
      };
    }
  }

  /** Finds the constant rows before `limit` that overlap the region, in row order. */
  #meeting(region: Region, limit: number, budget: Budget): { other: RowRegion; common: Region }[] {
    if (budget.isSpent || this.#space.isEmpty(region)) return [];
    const found = new Set<number>();
    this.#sure.search(
      region.map((spans) => spans[0] as number),
      region.map((spans) => spans.at(-1) as number),
      limit,
      (index) => {
        found.add(index);
        return limit;
      },
    );
    budget.spend(found.size * (region.length + 1));
    return [...found]
      .sort((a, b) => a - b)
      .map((index) => this.#space.rows[index] as RowRegion)
      .map((other) => ({
        other,
        common: region.map((spans, dimension) => intersection(spans, other.region[dimension] as Spans)),
      }))
      .filter(({ common }) => !this.#space.isEmpty(common));
  }

  /** Tells whether two rows give the same outputs. Returns undefined if that depends on the input. */
  #agree(a: Row, b: Row): boolean | undefined {
    const verdicts = a.outputs.map((mine, index) => {
      const theirs = b.outputs[index];
      if (mine.constant === undefined || theirs?.constant === undefined) return mine.code === theirs?.code || undefined;
      return equals(new Run({}, undefined), mine.constant, theirs.constant) === true;
    });
    return verdicts.includes(false) ? false : verdicts.includes(undefined) ? undefined : true;
  }

  #rankRow(row: Row): number[] | undefined {
    const constants = readConstants(row);
    return constants && rankOutputs(this.parts, new Run({}, undefined), constants);
  }
}

function* bounded(what: string, search: (budget: Budget) => Iterable<Found>): Generator<Found> {
  const budget = new Budget();
  let count = 0;
  for (const found of search(budget)) {
    if (++count > MAX_OF_A_KIND) return yield note(`There are more ${what} than the ${MAX_OF_A_KIND} that are listed.`);
    yield found;
  }
  if (budget.isSpent) yield note(`The search for ${what} was cut short, since the table has too many combinations.`);
}

/** Finds the mistaken cells, gaps, overlaps and unreachable rows of each table. Throws a `DecisionError` for one that does not compile. */
export function checkDecisions(source: DecisionModel | Decision, options: DecisionOptions = {}): Finding[] {
  const all = compileModel(toModel(source), options);
  const inTables = all.flatMap(({ decision, logic }) => {
    if (typeof logic === 'function') return [];
    const check = new TableCheck(logic);
    const [mistakes, mixed] = [[...bounded('mistaken cells', () => findMistakenCells(logic))], check.findMixedDates()];
    if (mixed) return [...mistakes, mixed].map((found) => ({ decision: decision.name, ...found }));
    return [
      ...mistakes,
      ...bounded('gaps', (budget) => check.gaps(budget)),
      ...bounded('overlaps', (budget) => check.overlaps(budget)),
      ...bounded('unreachable rows', (budget) => check.unreachable(budget)),
      ...bounded('cells that cannot be analysed', () => check.unchecked()),
    ].map((found) => ({ decision: decision.name, ...found }));
  });
  return [...findMistakenDecisions(toModel(source), all), ...inTables];
}
