import type { Finding } from '../analysis/finding.js';
import type { DecisionFault } from '../decision-error.js';
import { type FeelExpression, type FeelOptions, functionsFor } from '../feel/feel.js';
import { normalName } from '../feel/names.js';
import type { Node } from '../feel/syntax.js';
import { refuseStrayNames } from '../table/stray-names.js';
import { guardTextDates } from './text-dates.js';

/**
 * Compiles an expression of a JSON rule or a flow's node. `example` has the names in scope. It throws for a function
 * that does not exist, even where no inputs are declared.
 */
export function compileInSet(
  source: string,
  example: object,
  options: FeelOptions,
  compile: (onParsed: (tree: Node) => void) => FeelExpression,
): { expression: FeelExpression; tree: Node } {
  const names = new Set(Object.keys(example).map(normalName));
  let tree!: Node;
  const expression = compile((parsed) => {
    tree = parsed;
  });
  refuseStrayNames(source, [tree], {
    functions: functionsFor(options),
    has: (name) => names.has(name),
    mayHoldFunction: () => false,
    mayGetFunctions: false,
  });
  return { expression: guardTextDates(expression, tree), tree };
}

/** A mistake fails the check, but a stored rule set that has one still runs. */
export function toFindings(code: string, mistakes: readonly DecisionFault[]): Finding[] {
  return mistakes.map(({ where, message, node }) => ({
    kind: 'mistake',
    severity: 'error',
    decision: code,
    rows: [],
    ...(node !== undefined && { node }),
    message: `${where}: ${message}`,
  }));
}
