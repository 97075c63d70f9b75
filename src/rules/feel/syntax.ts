import type { Operator } from './arithmetic.js';
import type { Place, Run } from './run.js';
import type { Value } from './values.js';

export type Comparator = '=' | '!=' | '<' | '<=' | '>' | '>=';

/** A type that a model defines. */
export interface DefinedType {
  readonly name: string;
  readonly type: TypeSyntax;
  readonly allows?: (run: Run, value: Value) => boolean;
}

export type TypeSyntax =
  | { readonly defined: DefinedType }
  | { readonly name: string }
  | { readonly list: TypeSyntax }
  | { readonly range: TypeSyntax }
  | { readonly context: readonly (readonly [string, TypeSyntax])[] }
  | { readonly parameters: readonly TypeSyntax[]; readonly result: TypeSyntax };

export interface Iteration {
  readonly name: string;
  readonly over: Node;
  /** The end of `over..until`. */
  readonly until?: Node;
}

interface Shapes {
  literal: { value: Value };
  /** `@"…"` with text that is no date, time or duration. */
  badTemporal: object;
  name: { name: string };
  negation: { operand: Node };
  /** `!`, where the text is in C's style. */
  not: { operand: Node };
  arithmetic: { operator: Operator; left: Node; right: Node };
  comparison: { operator: Comparator; left: Node; right: Node };
  logic: { operator: 'and' | 'or'; left: Node; right: Node };
  between: { value: Node; low: Node; high: Node };
  in: { value: Node; tests: readonly Node[] };
  instance: { value: Node; of: TypeSyntax };
  if: { condition: Node; yes: Node; no: Node };
  for: { iterations: readonly Iteration[]; body: Node };
  quantified: { every: boolean; iterations: readonly Iteration[]; body: Node };
  path: { target: Node; name: string };
  filter: { target: Node; by: Node };
  call: { target: Node; values: readonly Node[]; names: readonly string[] | undefined };
  function: { parameters: readonly { name: string; type?: TypeSyntax }[]; body: Node; external: boolean };
  list: { items: readonly Node[] };
  context: { entries: readonly (readonly [string, Node])[] };
  interval: { start: Node; end: Node; startIncluded: boolean; endIncluded: boolean };
  /** Such as `< 5`. */
  unary: { operator: Comparator; operand: Node };
}

export type NodeOf<Type extends keyof Shapes> = Place & { readonly type: Type } & Readonly<Shapes[Type]>;
export type Node = { [Type in keyof Shapes]: NodeOf<Type> }[keyof Shapes];

/** A table's input cell. `-` is negated, and has no tests. */
export interface TestsSyntax {
  readonly negated: boolean;
  readonly tests: readonly Node[];
}
