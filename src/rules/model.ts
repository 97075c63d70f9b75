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
export const MODEL_LIMITS = { decisions: 10_000, columns: 100, rows: 100_000, cells: 1_000_000 } as const;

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
  /** The type of the result, as the name of one of FEEL's types or the model's. A result of another type is null. */
  readonly type?: string;
  /** The types of the parameters that have one. A call with a value of another type gives null. */
  readonly parameterTypes?: Readonly<Record<string, string>>;
  /** The import that it came from. It reads the decisions and types of that import without their prefix. */
  readonly from?: string;
}

export interface DecisionTable extends Named {
  readonly hitPolicy: HitPolicy;
  readonly inputs: readonly InputColumn[];
  readonly outputs: readonly OutputColumn[];
  readonly rows: readonly TableRow[];
}

export interface DecisionExpression extends Named {
  readonly expression: string;
  /**
   * Neither kind uses its expression. A `service` gives the results of the decisions that it requires, with its
   * parameters in place of the inputs and decisions of those names. The caller gives the result of a `manual` decision
   * among the inputs.
   */
  readonly kind?: 'service' | 'manual';
  /** Why its logic could not be read from a DMN file. It cannot run, nor can any decision that requires it. */
  readonly fault?: { readonly where: string; readonly message: string };
}

/** DMN's item definition. With no field set, it takes any value. */
export interface TypeDefinition {
  /** The name of the type that it is based on. */
  readonly type?: string;
  readonly entries?: Readonly<Record<string, TypeDefinition>>;
  /** If true, it is a list, and the other fields describe its items. */
  readonly isList?: boolean;
  /** Unary tests that every value must pass. */
  readonly allowed?: string;
}

export type Decision = DecisionTable | DecisionExpression;

/** What one file holds. */
export interface DecisionModel {
  readonly name?: string;
  /** If inputs are declared, any other name in a decision is an error. */
  readonly inputs?: InputTypes;
  /** Unary tests that inputs must pass, by an input's name or a path into one. */
  readonly allowed?: Readonly<Record<string, string>>;
  /** The inputs whose type is in an import that was missing, with that type's name. They take any value. */
  readonly missingTypes?: Readonly<Record<string, string>>;
  /** The types that decisions can name, beside FEEL's own. */
  readonly types?: Readonly<Record<string, TypeDefinition>>;
  readonly decisions: readonly Decision[];
  /** The decisions that had a fault when the model was read from DMN. As JSON it can be read again with those faults. */
  readonly faulty?: readonly string[];
  /** The diagrams and annotations of the DMN file that it was read from. They affect no result. */
  readonly drawing?: string;
}

export function isTable(decision: Decision): decision is DecisionTable {
  return 'rows' in decision;
}

export function getDecisionKind(decision: Decision): DecisionExpression['kind'] {
  return isTable(decision) ? undefined : decision.kind;
}

/** Returns the name that a part of an import has in the importing model. */
export function qualify(prefix: string | undefined, name: string): string {
  return prefix ? `${prefix}.${name}` : name;
}

/** Returns the name by which a decision reads one that it requires. */
export function toLocalName({ from }: Pick<Decision, 'from'>, name: string): string {
  return from && name.startsWith(`${from}.`) ? name.slice(from.length + 1) : name;
}

export function toModel(source: DecisionModel | Decision): DecisionModel {
  return 'decisions' in source ? source : { decisions: [source] };
}
