import { parseExpression, parseUnaryTests } from 'feelin';
import type { Operator } from './arithmetic.js';
import { parseNumber } from './number.js';
import { plainExpression, plainTests } from './plain-syntax.js';
import { overLimit } from './run.js';
import type { Comparator, Iteration, Node, TestsSyntax, TypeSyntax } from './syntax.js';
import { FeelError, requireWellFormed, type Tree, type TreeNode } from './syntax-error.js';
import { parseTemporal } from './temporal-text.js';

/** The names in scope, each with those that a path can take from it. Only those with an operator or keyword matter. */
export interface Names {
  readonly [name: string]: Names | null;
}

/** The parser's time grows with the square of a context's length. */
export const MAX_SOURCE_CHARACTERS = 10_000;
const MAX_NESTING = 400;

const COMMENTS = ['LineComment', 'BlockComment'];
const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t', '"': '"', "'": "'", '\\': '\\' };

/** A name as it is looked up: with single spaces, and none around its symbols. */
export function normalName(name: string): string {
  return name
    .replace(/\s+/g, ' ')
    .replace(/ ?([./'’+*-]) ?/g, '$1')
    .trim();
}

/** Any other backslash stays, for the sake of regular expressions. */
function unquote(literal: string): string {
  return literal
    .slice(1, -1)
    .replace(/\\(?:u([\da-fA-F]{4})|U(0[\da-fA-F]{5}|10[\da-fA-F]{4})|(.))/gs, (all, short, long, other) =>
      other === undefined ? String.fromCodePoint(Number.parseInt(short ?? long, 16)) : (ESCAPES[other] ?? all),
    );
}

function childrenOf(node: TreeNode): TreeNode[] {
  const children: TreeNode[] = [];
  for (let child = node.firstChild; child; child = child.nextSibling)
    if (!COMMENTS.includes(child.name)) children.push(child);
  return children;
}

class Reader {
  #depth = 0;

  constructor(private readonly source: string) {}

  node(node: TreeNode): Node {
    if (++this.#depth > MAX_NESTING) throw overLimit(`is nested more than ${MAX_NESTING} levels deep`);
    const read = this.#read(node, childrenOf(node) as [TreeNode, TreeNode, TreeNode, TreeNode, TreeNode, TreeNode]);
    this.#depth--;
    return { from: node.from, to: node.to, ...read } as Node;
  }

  /** A list of tests, or one. */
  tests(node: TreeNode): Node[] {
    return (node.name === 'PositiveUnaryTests' ? childrenOf(node) : [node]).map((test) => this.node(test));
  }

  #text({ from, to }: TreeNode): string {
    return this.source.slice(from, to);
  }

  /** From its parts, since a comment may stand between them. */
  #name(node: TreeNode): string {
    const parts = childrenOf(node);
    if (parts.length === 0) return this.#text(node).replace(/^`|`$/g, '');
    return normalName(parts.map((part) => this.#name(part)).join(' '));
  }

  #read(node: TreeNode, parts: [TreeNode, TreeNode, TreeNode, TreeNode, TreeNode, TreeNode]): object {
    const [first, second, third, fourth, fifth, sixth] = parts;
    switch (node.name) {
      case 'Expression':
      case 'PositiveUnaryTest':
      case 'FunctionBody':
        return this.node(first);
      case 'ParenthesizedExpression':
        return { ...this.node(second), from: node.from, to: node.to };
      case 'NumericLiteral': {
        const value = parseNumber(this.#text(node).replace(/\/\*.*?\*\/|\/\/.*?\n|\s/gs, ''));
        if (value === undefined) throw new FeelError('FEEL_SYNTAX', this.source, node, 'The number is out of range.');
        return { type: 'literal', value };
      }
      case 'StringLiteral':
        return { type: 'literal', value: unquote(this.#text(node)) };
      case 'BooleanLiteral':
      case 'null':
        return { type: 'literal', value: JSON.parse(this.#text(node)) };
      case 'AtLiteral': {
        const text = unquote(this.#text(first));
        const value = parseTemporal(text);
        return value ? { type: 'literal', value } : { type: 'badTemporal', text };
      }
      case '?':
      case 'VariableName':
      case 'SpecialFunctionName':
      case 'DateTimeConstructor':
        return { type: 'name', name: this.#name(node) };
      case 'ArithmeticExpression':
        if (!third) return { type: 'negation', operand: this.node(second) };
        return {
          type: 'arithmetic',
          operator: this.#text(second) as Operator,
          left: this.node(first),
          right: this.node(third),
        };
      case 'Conjunction':
      case 'Disjunction':
        return { type: 'logic', operator: second.name, left: this.node(first), right: this.node(third) };
      case 'Comparison':
        if (second.name === 'between')
          return { type: 'between', value: this.node(first), low: this.node(third), high: this.node(fifth) };
        if (second.name === 'in')
          return { type: 'in', value: this.node(first), tests: this.tests(third.name === '(' ? fourth : third) };
        this.#refuseDoubled(second, third);
        return {
          type: 'comparison',
          operator: this.#text(second) as Comparator,
          left: this.node(first),
          right: this.node(third),
        };
      case 'SimplePositiveUnaryTest':
        if (first.name === 'Interval') return this.node(first);
        this.#refuseDoubled(first, second);
        return { type: 'unary', operator: this.#text(first), operand: this.node(second) };
      case 'Interval':
        return {
          type: 'interval',
          start: this.node(second),
          end: this.node(fourth),
          startIncluded: first.name === '[',
          endIncluded: fifth.name === ']',
        };
      case 'InstanceOfExpression':
        return { type: 'instance', value: this.node(first), of: this.#type(fourth) };
      case 'IfExpression':
        return { type: 'if', condition: this.node(second), yes: this.node(fourth), no: this.node(sixth) };
      case 'ForExpression':
        return { type: 'for', iterations: this.#iterations(second), body: this.node(fourth) };
      case 'QuantifiedExpression':
        return {
          type: 'quantified',
          every: first.name === 'every',
          iterations: this.#iterations(second),
          body: this.node(fourth),
        };
      case 'PathExpression':
        return { type: 'path', target: this.node(first), name: this.#name(third) };
      case 'FilterExpression':
        return { type: 'filter', target: this.node(first), by: this.node(third) };
      case 'DateTimeLiteral':
      case 'FunctionInvocation':
        return third ? this.#call(first, third) : this.node(first);
      case 'FunctionDefinition':
        return {
          type: 'function',
          parameters: childrenOf(third)
            .map(childrenOf)
            .map(([name, type]) => ({ name: this.#name(name as TreeNode), type: type && this.#type(type) })),
          external: fifth.name === 'external',
          body: this.node(sixth ?? fifth),
        };
      case 'List':
        return { type: 'list', items: parts.slice(1, -1).map((item) => this.node(item)) };
      case 'Context':
        return { type: 'context', entries: parts.slice(1, -1).map((entry) => this.#entry(entry)) };
      default:
        throw new FeelError('FEEL_SYNTAX', this.source, node, 'Expected a value.');
    }
  }

  /** The grammar takes `a == b` for a comparison with the test `= b`, which is never what was meant. */
  #refuseDoubled(operator: TreeNode, operand: TreeNode): void {
    if (operator.to !== operand.from || operand.firstChild?.name !== 'CompareOp') return;
    const both = this.#text(operator) + this.#text(operand.firstChild);
    const meant = { '==': '=', '<>': '!=', '=<': '<=', '=>': '>=', '!==': '!=' }[both];
    throw new FeelError(
      'FEEL_SYNTAX',
      this.source,
      operator,
      `Expected ${meant ? `"${meant}"` : 'one operator'}, and found "${both}".`,
    );
  }

  #call(target: TreeNode, parameters: TreeNode): object {
    const given = childrenOf(parameters);
    const named = parameters.name === 'NamedParameters' ? given.map(childrenOf) : undefined;
    return {
      type: 'call',
      target: this.node(target),
      values: (named?.map(([, value]) => value as TreeNode) ?? given).map((value) => this.node(value)),
      names: named?.map(([name]) => this.#name(name as TreeNode)),
    };
  }

  #entry(entry: TreeNode): [string, Node] {
    const [key, value] = childrenOf(entry) as [TreeNode, TreeNode];
    const isText = key.firstChild?.name === 'StringLiteral';
    return [isText ? unquote(this.#text(key)) : this.#text(key).trim(), this.node(value)];
  }

  #iterations(list: TreeNode): Iteration[] {
    return childrenOf(list).map((iteration) => {
      const [name, , context] = childrenOf(iteration) as [TreeNode, TreeNode, TreeNode];
      const [over, , until] = childrenOf(context) as [TreeNode, TreeNode?, TreeNode?];
      return { name: this.#name(name), over: this.node(over), until: until && this.node(until) };
    });
  }

  #type(type: TreeNode): TypeSyntax {
    const node = childrenOf(type)[0] as TreeNode;
    const [, , inner, , result] = childrenOf(node) as TreeNode[] as [TreeNode, TreeNode, TreeNode, TreeNode, TreeNode];
    if (node.name === 'ListType')
      return this.#text(node).startsWith('range') ? { range: this.#type(inner) } : { list: this.#type(inner) };
    if (node.name === 'ContextType')
      return {
        context: childrenOf(inner)
          .map(childrenOf)
          .map(([name, of]) => [this.#name(name as TreeNode), this.#type(of as TreeNode)]),
      };
    if (node.name !== 'FunctionType') return { name: this.#name(node) };
    return {
      parameters: childrenOf(inner).map((each) => this.#type(each.firstChild as TreeNode)),
      result: this.#type(result),
    };
  }
}

function requireShort(source: string): void {
  if (source.length > MAX_SOURCE_CHARACTERS) throw overLimit(`is longer than ${MAX_SOURCE_CHARACTERS} characters`);
}

function treeOf(source: string, parse: (text: string) => Tree): TreeNode {
  // The grammar lacks `range<T>`. It is shown `list <T>`, and all text is then read from the source itself.
  const tree = parse(source.replace(/\brange(?=\s*<\s*[A-Za-z ]+>)/g, 'list '));
  requireWellFormed(tree, source);
  return tree.topNode;
}

export function parse(source: string, names: () => Names): Node {
  requireShort(source);
  return (
    plainExpression(source) ??
    new Reader(source).node(treeOf(source, (text) => parseExpression(text, names(), undefined as never)))
  );
}

export function parseTests(source: string, names: () => Names): TestsSyntax {
  requireShort(source);
  const plain = plainTests(source);
  if (plain) return plain;
  const [first, , inner] = childrenOf(treeOf(source, (text) => parseUnaryTests(text, names(), undefined as never))) as [
    TreeNode,
    TreeNode?,
    TreeNode?,
  ];
  if (first.name === 'Wildcard') return { negated: true, tests: [] };
  return { negated: first.name === 'not', tests: new Reader(source).tests(inner ?? first) };
}
