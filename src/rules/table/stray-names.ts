import { didYouMean } from '../../core/suggest.js';
import { normalName } from '../feel/names.js';
import type { Node, NodeOf } from '../feel/syntax.js';
import { FeelError } from '../feel/syntax-error.js';

/** What a text may name, besides the inputs that nobody has declared. */
export interface Supply {
  readonly functions: ReadonlyMap<string, unknown>;
  /** Whether a name is a declared input, a column, a parameter or a required decision. */
  readonly has: (name: string) => boolean;
  /** Whether a name is a parameter or a required decision. Inputs and columns never hold a function. */
  readonly mayHoldFunction: (name: string) => boolean;
  /** True while a file is only read. Its functions may be given later, when it is compiled. */
  readonly mayGetFunctions: boolean;
  /** If given, it is told of a name such as `is empty`, which may well be an input's, and that name is not refused. */
  readonly onDoubt?: (name: string) => void;
}

const OPERATOR = '(?:not|in|is|null|true|false|and|or|between|empty|like)';
const ONLY_OPERATORS = new RegExp(`^(?:not|null|true|false|${OPERATOR}(?: ${OPERATOR})+|not \\d.*|\\? .+)$`, 'i');
const OPERATORS_AT_END = / (?:not|is null|not null)$/i;
const MAY_BE_NAME = /^(?:is|not|is not|in) (?:empty|like|between)$/i;
const HINT =
  'Write "a", "b" for one of several values, not("a", "b") for none of them, and null, true, false, and, or in lower case.';

export function listNodes(part: unknown, found: Node[] = []): Node[] {
  if (typeof part !== 'object' || part === null) return found;
  if ('from' in part) found.push(part as Node);
  if ((part as Node).type !== 'literal') for (const inner of Object.values(part)) listNodes(inner, found);
  return found;
}

function listDeclared(node: Node): string[] {
  if (node.type === 'context') return node.entries.map(([key]) => normalName(key));
  if (node.type === 'function') return node.parameters.map(({ name }) => name);
  return node.type === 'for' || node.type === 'quantified' ? node.iterations.map(({ name }) => name) : [];
}

function findRoot(node: Node): Node {
  return node.type === 'path' ? findRoot(node.target) : node;
}

/** A name can hold spaces, so FEEL reads `not in`, `? is null` and `a AND b` as names. */
function isOperatorText({ name, to }: NodeOf<'name'>, source: string, has: Supply['has']): boolean {
  if (ONLY_OPERATORS.test(name) || OPERATORS_AT_END.test(name) || / (?:AND|OR) /.test(name)) return true;
  if (/(?:^| )in$/i.test(name) && /^\s*[[(]/.test(source.slice(to))) return true;
  const operands = name.split(/^not | (?:and|or) /i).filter(Boolean);
  return operands[0] !== name && operands.every(has);
}

function isNeverBoolean(node: Node): boolean {
  if (node.type === 'literal') return node.value !== null && typeof node.value !== 'boolean';
  return node.type === 'interval' || node.type === 'list';
}

/**
 * Throws for a function that does not exist, and for operators that were read as a name. FEEL gives null for both, and
 * a table would then go on to its next row.
 */
export function refuseStrayNames(source: string, roots: readonly Node[], supply: Supply): void {
  const nodes = listNodes(roots);
  const declared = new Set(nodes.flatMap(listDeclared));
  const has = (name: string): boolean => declared.has(name) || supply.has(name);
  const called = new Set(nodes.flatMap((node) => (node.type === 'call' ? [node.target] : [])));
  for (const node of nodes) {
    const root = findRoot(node);
    if (root.type !== 'name' || declared.has(root.name) || supply.mayHoldFunction(root.name)) continue;
    if (root === node && called.has(node) && supply.functions.has(root.name)) continue;
    const isStray = root === node && !has(root.name);
    if (isStray && supply.onDoubt && MAY_BE_NAME.test(root.name)) supply.onDoubt(root.name);
    else if (isStray && isOperatorText(root, source, has))
      throw new FeelError('FEEL_SYNTAX', source, node, `FEEL reads "${root.name}" as the name of an input. ${HINT}`);
    if (!called.has(node) || (supply.mayGetFunctions && root === node)) continue;
    const name = source.slice(node.from, node.to);
    const hint = didYouMean(name, [...declared, ...supply.functions.keys()]);
    throw new FeelError('FEEL_UNKNOWN_NAME', source, node, `There is no function "${name}".${hint}`);
  }
}

/** Throws for a cell such as `"a" or "b"`, which is null for every value. */
export function refuseJoinedValues(source: string, tests: readonly Node[]): void {
  for (const node of listNodes(tests)) {
    const value = node.type === 'logic' && [node.left, node.right].find(isNeverBoolean);
    if (!value) continue;
    const description = `"${node.operator}" joins conditions, and this is a value. Put commas between values, as in "a", "b".`;
    throw new FeelError('FEEL_SYNTAX', source, value, description);
  }
}
