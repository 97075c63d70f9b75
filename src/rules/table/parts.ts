import { getMessage, PolysiteError } from '../../core/errors.js';
import { type Cell, type CellCompiler, type Formula, isElse, withSeconds } from '../cell-compiler.js';
import type { DecisionPlace } from '../decision-error.js';
import { convertTo, withArticle } from '../feel/inputs.js';
import { Run } from '../feel/run.js';
import type { Code, Scope } from '../feel/scope.js';
import { getKind, isList, toSource, type Value } from '../feel/values.js';
import type { DecisionTable, InputColumn, OutputColumn, TableRow } from '../model.js';
import { listEnds } from './axis.js';
import { compileReader, isDoubtfulCall, isNameLike } from './column-reader.js';
import { findMistake } from './mistakes.js';

export type Report = (place: DecisionPlace, message: string) => void;

export interface Column<Definition extends InputColumn = InputColumn> {
  readonly definition: Definition;
  readonly allowed: Cell | undefined;
}

export interface Row {
  /** The row's number, counted from 1. */
  readonly number: number;
  readonly cells: readonly Cell[];
  readonly outputs: readonly Formula[];
  /** True if the row fires only when no earlier row has. */
  readonly isElse: boolean;
}

/** A table with each of its texts compiled. */
export interface TableParts {
  readonly table: DecisionTable;
  readonly inputs: readonly (Column & { readonly read: Code; readonly isDoubtfulCall: boolean })[];
  readonly outputs: readonly (Column<OutputColumn> & { readonly otherwise: Formula | undefined })[];
  /** The enabled rows. Disabled rows are not compiled. */
  readonly rows: readonly Row[];
  /** Whether a cell may read an input column by its name. */
  readonly readsColumns: boolean;
}

const NOTHING: Formula = { code: () => null, constant: null };
const NEVER: Cell = { test: () => false };
const SHOWN_CHARACTERS = 80;

export function shown(value: Value): string {
  const text = toSource(new Run({}, undefined), value);
  return text.length > SHOWN_CHARACTERS ? `${text.slice(0, SHOWN_CHARACTERS)}…` : text;
}

/** Converts a value to the column's type. Undefined if that fails or it is not allowed. Null always fits. */
export function fitted(
  { definition, allowed }: Column,
  value: Value,
  run: Run,
  scope: Scope | undefined,
): Value | undefined {
  const typed = convertTo(definition.type ?? 'any', value, run);
  if (!allowed || typed === undefined || typed === null) return typed;
  const passes = (each: Value): boolean => allowed.test(run, scope, each) === true;
  return passes(typed) || (isList(typed) && typed.every(passes)) ? typed : undefined;
}

/** Says why `fitToColumn` refused the value. */
export function explainMisfit({ definition: { type = 'any', allowed } }: Column, value: Value): string {
  return convertTo(type, value) === undefined ? `is not ${withArticle(type)}` : `is not one of ${allowed}`;
}

function fault(message: string): PolysiteError {
  return new PolysiteError('INVALID_ARGUMENT', message);
}

/** Refuses a constant of the wrong type, which could never match. It is most often a number in quotes. */
function typed(cell: Cell, { type = 'any' }: InputColumn): Cell {
  if (['any', 'list', 'context'].includes(type)) return cell;
  const kind = type === 'integer' ? 'number' : type;
  const stranger = cell.constant?.items.flatMap(listEnds).find((end) => end !== null && getKind(end) !== kind);
  if (stranger !== undefined) throw fault(`${shown(stranger)} is not ${withArticle(type)}.`);
  return cell;
}

/** A constant is checked here, once, and any other result when it is computed. */
function checked(formula: Formula, column: Column): Formula {
  if (formula.constant === undefined) return formula;
  if (column.allowed && !column.allowed.constant) return { code: formula.code };
  const constant = fitted(column, formula.constant, new Run({}, undefined), undefined);
  if (constant === undefined) throw fault(`${shown(formula.constant)} ${explainMisfit(column, formula.constant)}.`);
  // A date becomes midnight in the zone of each evaluation.
  if (constant !== formula.constant && getKind(formula.constant) === 'date') return { code: formula.code };
  return constant === formula.constant ? formula : { code: () => constant, constant };
}

function suggestCell(cell: string, column: InputColumn, isTest: boolean): string {
  const mistake = findMistake(cell, column, isTest);
  return mistake?.isSure ? ` ${mistake.message}` : '';
}

function checkShape({ hitPolicy, outputs }: DecisionTable, report: Report): void {
  if (outputs.length === 0) report({}, 'A table needs an output column.');
  if (outputs.length > 1 && hitPolicy.startsWith('collect '))
    report({}, `The hit policy ${hitPolicy} takes one output column only.`);
  if (['priority', 'output order'].includes(hitPolicy) && !outputs.some(({ allowed }) => allowed))
    report({}, `The hit policy ${hitPolicy} needs an output with allowed values, whose order is the priority.`);
  for (const [index, { name }] of outputs.entries())
    if (outputs.findIndex((other) => other.name === name) < index)
      report({ output: index + 1 }, 'Another output has this name.');
}

/** Compiles a table, and reports every fault instead of stopping at the first. */
export function compileParts(table: DecisionTable, outer: CellCompiler, report: Report): TableParts {
  function attempt<T>(place: DecisionPlace, prefix: string, compile: () => T, hint?: () => string): T | undefined {
    try {
      return compile();
    } catch (error) {
      report(place, prefix + getMessage(error).replace(/^Line 1, column (\d+)/, 'At character $1') + (hint?.() ?? ''));
      return undefined;
    }
  }
  const compiler = outer.with(table.inputs.map(({ name }) => name).filter((name) => isNameLike(name, outer)));
  function compileColumn<Definition extends InputColumn>(
    definition: Definition,
    place: DecisionPlace,
  ): Column<Definition> {
    const { allowed } = definition;
    return {
      definition,
      allowed: allowed
        ? attempt(place, 'Its allowed values: ', () => typed(outer.tests(allowed), definition))
        : undefined,
    };
  }
  checkShape(table, report);
  const inputs = table.inputs.map((definition, index) => ({
    ...compileColumn(definition, { input: index + 1 }),
    isDoubtfulCall: isDoubtfulCall(definition.name, outer),
    read: attempt({ input: index + 1 }, '', () => compileReader(definition.name, outer)) ?? NOTHING.code,
  }));
  const outputs = table.outputs.map((definition, index) => {
    const [column, source] = [compileColumn(definition, { output: index + 1 }), definition.default];
    return {
      ...column,
      otherwise: source
        ? attempt({ output: index + 1 }, 'Its default: ', () => checked(compiler.formula(withSeconds(source)), column))
        : undefined,
    };
  });
  const ids = new Set<string>();
  function compileRow({ id, in: tests, out: results, disabled }: TableRow, row: number): Row[] {
    if (id !== undefined && ids.size === ids.add(id).size) report({ row }, 'Another row has this id.');
    const isWhole = tests.length === inputs.length && results.length === outputs.length;
    if (!isWhole)
      report(
        { row },
        `It has ${tests.length} input and ${results.length} output cells, for ${inputs.length} and ${outputs.length} columns.`,
      );
    if (disabled || !isWhole) return [];
    const cells = inputs.map(
      ({ definition }, index) =>
        attempt(
          { row, input: index + 1 },
          '',
          () => typed(compiler.cell(tests[index] as string, definition), definition),
          () => suggestCell(tests[index] as string, definition, true),
        ) ?? NEVER,
    );
    const formulas = outputs.map(
      (column, index) =>
        attempt(
          { row, output: index + 1 },
          '',
          () => checked(compiler.formula(withSeconds(results[index] as string)), column),
          () => suggestCell(results[index] as string, column.definition, false),
        ) ?? NOTHING,
    );
    return [{ number: row, cells, outputs: formulas, isElse: tests.some(isElse) }];
  }
  const rows = table.rows.flatMap((row, index) => compileRow(row, index + 1));
  return { table, inputs, outputs, rows, readsColumns: compiler.usesLocals };
}
