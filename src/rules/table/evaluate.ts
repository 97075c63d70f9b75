import { PolysiteError } from '../../core/errors.js';
import { quoted } from '../../core/suggest.js';
import { normalName } from '../feel/names.js';
import { Run } from '../feel/run.js';
import { Scope } from '../feel/scope.js';
import { getKind, type Value } from '../feel/values.js';
import { type Choice, compileHitPolicy, listed } from './hit-policy.js';
import { failedColumn, indexed, type Matcher } from './matcher.js';
import { explainMisfit, fitted, type Row, shown, type TableParts } from './parts.js';

/** Why a row did not fire. */
export interface Miss {
  readonly row: number;
  /** `outranked` is a row that matches, and gives way to another. */
  readonly reason: 'disabled' | 'unmatched' | 'outranked';
  /** The first input column whose cell fails, from 1. */
  readonly input?: number;
  readonly message: string;
}

/** A compiled table. If `misses` is given, the reason why each row did not fire is added to it. */
export type TableCode = (run: Run, scope: Scope | undefined, misses?: Miss[]) => Choice;

function explainMisses(
  parts: TableParts,
  fired: readonly Row[],
  run: Run,
  scope: Scope | undefined,
  values: readonly Value[],
): Miss[] {
  const { table } = parts;
  const [enabled, columns, winners] = [
    new Map(parts.rows.map((row) => [row.number, row])),
    [...values.keys()],
    new Set(fired),
  ];
  const [texts, outranked] = [values.map(shown), `It gives way to ${listed(fired.map(({ number }) => number))}.`];
  return table.rows.flatMap(({ in: cells }, index): Miss[] => {
    const [row, compiled] = [index + 1, enabled.get(index + 1)];
    if (!compiled) return [{ row, reason: 'disabled', message: 'It is disabled.' }];
    if (winners.has(compiled)) return [];
    const column = failedColumn(parts, compiled, columns, run, scope, values);
    if (column === undefined) return [{ row, reason: 'outranked', message: outranked }];
    return [
      {
        row,
        reason: 'unmatched',
        input: column + 1,
        message: `${table.inputs[column]?.name} is ${texts[column]}, which fails ${cells[column]}.`,
      },
    ];
  });
}

/** FEEL gives null for such a comparison, so a decision would quietly go on to another row or branch. */
export function refuseClash(decision: string, run: Run, field?: string): never {
  const [a, b] = run.zoneClash as readonly [Value, Value];
  const [reason, advice] =
    getKind(a) === getKind(b)
      ? ['zone', 'State the zone of local times with the option timeZone or --time-zone, or give both a zone']
      : ['of day', 'Take the date of that one with date(), or give both a time'];
  const description = `${a} cannot be compared with ${b}, since only one of them has a time ${reason}`;
  throw new PolysiteError(
    'INVALID_ARGUMENT',
    `In ${quoted(decision)}, ${field ? `for the input ${field}, ` : ''}${description}. ${advice}.`,
    { reason: 'BAD_DECISION_INPUT', fields: field ? [{ field, description }] : [] },
  );
}

function refuseZones({ table }: TableParts, run: Run, values: readonly Value[]): never {
  refuseClash(table.name, run, table.inputs[values.findIndex((value) => run.zoneClash?.includes(value))]?.name);
}

export function tableCode(parts: TableParts, match: Matcher = indexed(parts)): TableCode {
  const { table, inputs, readsColumns } = parts;
  const [choose, names] = [compileHitPolicy(parts), table.inputs.map(({ name }) => normalName(name))];
  return (run, outer, misses) => {
    const values: Value[] = new Array(inputs.length);
    const { zoneClash } = run;
    let scope = outer;
    for (let index = 0; index < inputs.length; index++) {
      const column = inputs[index] as TableParts['inputs'][number];
      const given = column.read(run, outer);
      const value = fitted(column, given, run, outer);
      if (value === undefined) {
        if (run.zoneClash !== zoneClash) refuseZones(parts, run, values.with(index, given));
        const [field, description] = [column.definition.name, explainMisfit(column, given)];
        throw new PolysiteError('INVALID_ARGUMENT', `In ${quoted(table.name)}, the input ${field} ${description}.`, {
          reason: 'BAD_DECISION_INPUT',
          fields: [{ field, description }],
        });
      }
      values[index] = value;
      if (readsColumns) scope = new Scope(names[index], value, scope);
    }
    const matched = match(run, scope, values);
    if (run.zoneClash !== zoneClash) refuseZones(parts, run, values);
    const outcome = choose(run, scope, matched);
    if (run.zoneClash !== zoneClash) refuseZones(parts, run, values);
    // Explaining uses a separate run, so that it changes neither the warnings nor the remaining steps.
    if (misses)
      for (const miss of explainMisses(
        parts,
        outcome.fired,
        new Run(run.inputs, { ...run.time, now: () => run.now }),
        scope,
        values,
      ))
        misses.push(miss);
    return outcome;
  };
}
