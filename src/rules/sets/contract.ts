import { notFound, type PolysiteError, type RuleViolation } from '../../core/errors.js';
import { didYouMean, quoted } from '../../core/suggest.js';
import type { InputType, InputTypes } from '../feel/inputs.js';
import type { Warning } from '../feel/run.js';
import type { Facts } from './rule.js';

export type RuleSetKind = 'code' | 'json' | 'table' | 'flow';

export interface TraceStep {
  readonly kind: 'rule' | 'table' | 'node' | 'effect' | 'compensation';
  /** A rule's code or name, a table's name, or a node's id. */
  readonly id: string;
  readonly outcome: 'passed' | 'refused' | 'failed' | 'skipped';
  readonly message?: string;
  readonly ms: number;
  /** The facts that the step set, with null for those that it deleted. */
  readonly changes: Readonly<Facts>;
  /** The rows of a table that fired. */
  readonly rows?: readonly number[];
  /** The ids of the edges that were followed from a node. */
  readonly edges?: readonly string[];
  /** The nested steps: those of a rule set that a node called, and the node's effect. */
  readonly steps?: readonly TraceStep[];
}

export interface Outcome<F = Facts> {
  readonly facts: F;
  readonly refusals: readonly RuleViolation[];
  /** The rules that threw, in best-effort mode. In any other mode the run itself throws. */
  readonly failures: readonly RuleViolation[];
}

export interface RuleSetResult<F = Facts> extends Outcome<Partial<F>> {
  /** True if no rule refused or failed. */
  readonly passed: boolean;
  readonly warnings: readonly Warning[];
  /** The stored version that ran, where one did. */
  readonly version?: number;
  /** Present if it was asked for, and in a dry run. */
  readonly trace?: readonly TraceStep[];
}

export interface Field {
  readonly name: string;
  readonly type?: InputType;
}

/** What the application states about a rule set. It holds for the site's own source and for every stored version. */
export interface Declaration {
  /** What a table, JSON rules or a flow may read, now and in stored versions. Text is converted to these types. */
  readonly inputs?: InputTypes;
  /** The facts that the application reads, with their types. Each must have a value, unless it is optional. */
  readonly outputs?: InputTypes;
  /** The names in `outputs` that may be absent or null. */
  readonly optionalOutputs?: readonly string[];
  /** The zone of `now()`, `today()` and times that have none, such as `Europe/Oslo`. The site's when left out. */
  readonly timeZone?: string;
}

/** Rule sets with the same source compile alike if all of these are the same. */
export function listDeclared({ inputs, outputs, optionalOutputs, timeZone }: Declaration = {}): unknown[] {
  return [inputs, outputs, optionalOutputs, timeZone];
}

export interface Contract {
  readonly inputs: readonly Field[];
  readonly outputs: readonly Field[];
  /** True if there may be more outputs, because a code rule does not declare the facts that it writes. */
  readonly isOpen: boolean;
}

export interface NodeContract extends Contract {
  readonly id: string;
}

/** Keeps each name once, with the first type that it is given. */
export function distinct(fields: readonly Field[]): Field[] {
  const byName = new Map<string, Field>();
  for (const field of fields) if (!byName.get(field.name)?.type) byName.set(field.name, field);
  return [...byName.values()];
}

export function toFields(names: readonly string[] | undefined): Field[] {
  return (names ?? []).map((name) => ({ name }));
}

export function unknownRuleSet(code: string, known: Iterable<string>): PolysiteError {
  return notFound('UNKNOWN_RULE_SET', `There is no rule set ${quoted(code)}.${didYouMean(code, known)}`);
}
