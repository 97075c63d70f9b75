import type { InputTypes, TypeName } from './feel/inputs.js';

export const HIT_POLICIES = [
  'unique',
  'any',
  'first',
  'priority',
  'rule order',
  'output order',
  'collect',
  'collect sum',
  'collect min',
  'collect max',
  'collect count',
] as const;

export type HitPolicy = (typeof HIT_POLICIES)[number];

/** The most that one model may hold. */
export const MODEL_LIMITS = { decisions: 500, columns: 100, rows: 100_000, cells: 1_000_000 } as const;

export interface InputColumn {
  /** An input's name, or an expression over the inputs. */
  readonly name: string;
  readonly label?: string;
  readonly type?: TypeName;
  /** Unary tests that every value must pass. */
  readonly allowed?: string;
}

export interface OutputColumn {
  readonly name: string;
  readonly label?: string;
  readonly type?: TypeName;
  /** Unary tests that every value must pass. Their order is the priority, highest first. */
  readonly allowed?: string;
  /** An expression, for when no row fires. */
  readonly default?: string;
}

export interface TableRow {
  /** Lets a diff follow the row through changes. */
  readonly id?: string;
  /** Unary tests, one for each input column. */
  readonly in: readonly string[];
  /** Expressions, one for each output column. */
  readonly out: readonly string[];
  readonly note?: string;
  readonly disabled?: boolean;
}

interface Named {
  readonly name: string;
  readonly description?: string;
  /** Other decisions, whose results it reads by their names. */
  readonly requires?: readonly string[];
  /** With parameters, the result is a function that other decisions can require and call. */
  readonly parameters?: readonly string[];
}

export interface DecisionTable extends Named {
  readonly hitPolicy: HitPolicy;
  readonly inputs: readonly InputColumn[];
  readonly outputs: readonly OutputColumn[];
  readonly rows: readonly TableRow[];
}

export interface DecisionExpression extends Named {
  readonly expression: string;
}

export type Decision = DecisionTable | DecisionExpression;

/** What one file holds. */
export interface DecisionModel {
  readonly name?: string;
  /** If inputs are declared, any other name in a decision is an error. */
  readonly inputs?: InputTypes;
  readonly decisions: readonly Decision[];
  /** The diagrams and annotations of the DMN file that it was read from. They affect no result. */
  readonly drawing?: string;
}

export function isTable(decision: Decision): decision is DecisionTable {
  return 'rows' in decision;
}

export function toModel(source: DecisionModel | Decision): DecisionModel {
  return 'decisions' in source ? source : { decisions: [source] };
}
