import type { FeelValue } from '../feel/host-values.js';

export interface Finding {
  /**
   * `mistake` is a cell, rule or node that does not do what was meant, and `result` an output that does not fit the rule set's
   * declaration. `unchecked` marks a part that could not be analysed, so the table may have more problems.
   */
  readonly kind: 'gap' | 'overlap' | 'unreachable' | 'mistake' | 'result' | 'unchecked';
  /** An error fails the check. */
  readonly severity: 'error' | 'note';
  readonly decision: string;
  /** Row numbers, from 1. An unreachable row comes first, followed by the rows that take its inputs. */
  readonly rows: readonly number[];
  /** The input column that the finding is about, counted from 1. */
  readonly input?: number;
  /** The output column that the finding is about, counted from 1. */
  readonly output?: number;
  /** In a flow, the id of the node that the finding is about. */
  readonly node?: string;
  readonly message: string;
  /** An input that demonstrates the problem. */
  readonly example?: Readonly<Record<string, FeelValue>>;
}

export type Found = Omit<Finding, 'decision'>;
