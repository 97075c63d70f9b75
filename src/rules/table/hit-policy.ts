import { failedPrecondition, type PolysiteError } from '../../core/errors.js';
import { quoted } from '../../core/suggest.js';
import type { Formula } from '../cell-compiler.js';
import { describePlace } from '../decision-error.js';
import { BUILT_INS } from '../feel/builtins/index.js';
import { equals, passes } from '../feel/compare.js';
import type { Run } from '../feel/run.js';
import type { Scope } from '../feel/scope.js';
import type { Context, FeelFunction, Value } from '../feel/values.js';
import type { HitPolicy } from '../model.js';
import { explainMisfit, fitted, type Row, type TableParts } from './parts.js';

export interface Choice {
  readonly value: Value;
  /** The rows that the value comes from, in the same order. */
  readonly fired: readonly Row[];
}

type Chooser = (run: Run, scope: Scope | undefined, matched: readonly Row[]) => Choice;

const ROWS_NAMED = 10;

export function isSingleHit(policy: HitPolicy): boolean {
  return ['unique', 'any', 'first', 'priority'].includes(policy);
}

export function givesList(policy: HitPolicy): boolean {
  return !isSingleHit(policy) && !policy.startsWith('collect ');
}

export function listed(numbers: readonly number[]): string {
  const all: (number | string)[] =
    numbers.length > ROWS_NAMED
      ? [...numbers.slice(0, ROWS_NAMED), `${numbers.length - ROWS_NAMED} more`]
      : [...numbers];
  return all.length === 1 ? `row ${all[0]}` : `rows ${all.slice(0, -1).join(', ')} and ${all.at(-1)}`;
}

/** Ranks each output by its position among the allowed values. A lower rank has priority. */
export function rankOutputs({ outputs }: TableParts, run: Run, values: readonly Value[]): number[] {
  return outputs.map(({ allowed }, index) => {
    const items = allowed?.constant?.items ?? [];
    run.spend(items.length / 8);
    const rank = items.findIndex((item) => passes(run, values[index] as Value, item) === true);
    return rank < 0 ? items.length : rank;
  });
}

export function compareRanks(a: readonly number[], b: readonly number[]): number {
  const index = a.findIndex((rank, at) => rank !== b[at]);
  return index < 0 ? 0 : (a[index] as number) - (b[index] as number);
}

/** Computes a row's outputs, or the defaults if `row` is undefined. Several outputs become a context. */
function computeResult(
  { table, outputs }: TableParts,
  formulas: readonly (Formula | undefined)[],
  row: number | undefined,
  run: Run,
  scope: Scope | undefined,
): Value {
  const values = outputs.map((column, index) => {
    const formula = formulas[index];
    if (!formula || formula.constant !== undefined) return formula?.constant ?? null;
    const where = (): string => describePlace({ decision: table.name, row, output: index + 1 }, table);
    const known = run.warningCount;
    run.spend(1);
    const computed = formula.code(run, scope);
    if (run.warningCount > known) run.locate(known, where());
    const value = fitted(column, computed, run, scope);
    if (value !== undefined) return value;
    throw failedPrecondition('BAD_DECISION_OUTPUT', `${where()}: the result ${explainMisfit(column, computed)}.`);
  });
  return values.length === 1
    ? (values[0] as Value)
    : new Map(outputs.map(({ definition }, index) => [definition.name, values[index] as Value]));
}

export function compileHitPolicy(parts: TableParts): Chooser {
  const { table, outputs } = parts;
  const policy = table.hitPolicy;
  const [isSingle, aggregate] = [
    isSingleHit(policy),
    BUILT_INS.get(policy.split('collect ')[1] ?? '') as FeelFunction | undefined,
  ];
  const defaults = outputs.some(({ otherwise }) => otherwise) ? outputs.map(({ otherwise }) => otherwise) : undefined;
  const violation = (rows: readonly Row[], what: string): PolysiteError =>
    failedPrecondition(
      'HIT_POLICY_VIOLATED',
      `In ${quoted(table.name)}, ${listed(rows.map(({ number }) => number))} ${what}, which the hit policy ${policy} forbids.`,
    );

  return (run, scope, matched) => {
    const first = matched[0];
    if (!first) {
      if (!defaults) return { value: policy === 'collect count' ? 0 : null, fired: matched };
      const value = computeResult(parts, defaults, undefined, run, scope);
      return { value: isSingle || aggregate ? value : [value], fired: matched };
    }
    if (isSingle && matched.length === 1)
      return { value: computeResult(parts, first.outputs, first.number, run, scope), fired: matched };
    if (policy === 'unique') throw violation(matched, 'match together');
    const values = matched.map((row) => computeResult(parts, row.outputs, row.number, run, scope));
    if (policy === 'any') {
      const other = values.findIndex((value) => equals(run, value, values[0] as Value) !== true);
      if (other >= 0) throw violation([first, matched[other] as Row], 'match together and differ in their outputs');
      return { value: values[0] as Value, fired: matched };
    }
    if (policy !== 'priority' && policy !== 'output order')
      return { value: aggregate ? aggregate.call(run, [values]) : values, fired: matched };
    const ranked = values
      .map((value, index) => ({
        value,
        row: matched[index] as Row,
        ranks: rankOutputs(parts, run, outputs.length === 1 ? [value] : [...(value as Context).values()]),
      }))
      .sort((a, b) => compareRanks(a.ranks, b.ranks))
      .slice(0, isSingle ? 1 : undefined);
    return {
      value: isSingle ? (ranked[0]?.value as Value) : ranked.map(({ value }) => value),
      fired: ranked.map(({ row }) => row),
    };
  };
}
