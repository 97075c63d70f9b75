import { isPlainObject } from '../../core/plain-object.js';
import { didYouMean } from '../../core/suggest.js';
import { CALLED_ONLY } from './builtins/index.js';
import { passes } from './compare.js';
import { compileFunction } from './function.js';
import { fromHost, ownEntry } from './host-values.js';
import { type Compiling, compileFilter, compileFor, compileQuantified } from './loops.js';
import { readMember } from './members.js';
import { normalName } from './names.js';
import { arithmetic, asksForNull, between, comparison, logic, negation, not, quietly, unary } from './operators.js';
import type { Place, Run } from './run.js';
import { type Code, type Locals, lookUp, Scope, withLocals } from './scope.js';
import type { Node, NodeOf, TestsSyntax, TypeSyntax } from './syntax.js';
import { FeelError } from './syntax-error.js';
import { conforms, mapNames, TYPE_NAMES } from './types.js';
import { FeelFunction, FeelRange, getKind, type Value } from './values.js';

/** Converts an input to its declared type. */
export type Conversion = (run: Run, value: Value) => Value;

/** The declared inputs by normalised name. An error is the fault of every expression that reads that input. */
export type Conversions = ReadonlyMap<string, Conversion | Error | undefined>;

/** What a model adds to the options with which its expressions are compiled. */
export interface Declarations {
  readonly findType?: (name: string) => TypeSyntax | undefined;
  /** Replaces the conversions that the declared inputs would have. */
  readonly conversions?: Conversions;
}

interface Surroundings extends Pick<Declarations, 'findType'> {
  readonly source: string;
  readonly functions: ReadonlyMap<string, FeelFunction>;
  /** Undefined if none are declared. */
  readonly inputs: Conversions | undefined;
}

/** Compiled unary tests, which tell whether a value passes. */
export type Test = (run: Run, scope: Scope | undefined, value: Value) => boolean | null;

export const NO_LOCALS: Locals = { names: [], open: false };
const NODES_IN_STEP = 4;
/** These nodes allocate an object each time they run. They cost more, so that the step limit also bounds memory. */
const WEIGHTS: Readonly<Partial<Record<Node['type'], number>>> = {
  function: 20,
  list: 8,
  context: 8,
  interval: 8,
  unary: 8,
  for: 8,
  filter: 8,
  call: 4,
};

/** Turns a syntax tree into closures. */
export class Compiler implements Compiling {
  /** The inputs that have been named so far. */
  readonly inputsUsed: Set<string> = new Set();
  readonly #localsUsed: string[] = [];
  #nodes = 0;

  constructor(private readonly surroundings: Surroundings) {}

  code(node: Node, locals: Locals): Code {
    const of = (inner: Node): Code => this.code(inner, locals);
    this.#nodes += WEIGHTS[node.type] ?? 1;
    switch (node.type) {
      case 'literal': {
        const { value } = node;
        return () => value;
      }
      case 'badTemporal':
        return (run) => run.warn('This is no date, time or duration.', node);
      case 'name':
        return this.#name(node, locals, false);
      case 'negation':
        return negation(node, of(node.operand));
      case 'not':
        return not(node, of(node.operand));
      case 'arithmetic':
        return arithmetic(node, of(node.left), of(node.right));
      case 'comparison':
        return asksForNull(node)
          ? comparison(node, quietly(of(node.left)), of(node.right))
          : comparison(node, of(node.left), of(node.right));
      case 'logic':
        this.#refuseTests(node);
        return logic(node, of(node.left), of(node.right));
      case 'between':
        return between(node, of(node.value), of(node.low), of(node.high));
      case 'in': {
        const [value, test] = [of(node.value), this.tests({ negated: false, tests: node.tests }, locals, ['?'])];
        return (run, scope) => test(run, scope, value(run, scope));
      }
      case 'instance': {
        const [value, type] = [of(node.value), this.#type(node.of, node)];
        const isNull = 'name' in type && type.name === 'Null';
        return (run, scope) => {
          const given = value(run, scope);
          return given === null ? isNull : conforms(run, given, type);
        };
      }
      case 'if': {
        const [condition, yes, no] = [of(node.condition), of(node.yes), of(node.no)];
        return (run, scope) => (condition(run, scope) === true ? yes(run, scope) : no(run, scope));
      }
      case 'for':
        return compileFor(this, node, locals);
      case 'quantified':
        return compileQuantified(this, node, locals);
      case 'filter':
        return compileFilter(this, node, locals);
      case 'path':
        return this.#path(node, locals);
      case 'call':
        return this.#call(node, locals);
      case 'function':
        return this.#function(node, locals);
      case 'list': {
        const items = node.items.map(of);
        return (run, scope) => items.map((item) => item(run, scope));
      }
      case 'context':
        return this.#context(node, locals);
      case 'interval': {
        const [start, end] = [of(node.start), of(node.end)];
        return (run, scope) => new FeelRange(start(run, scope), end(run, scope), node.startIncluded, node.endIncluded);
      }
      case 'unary':
        return unary(node, of(node.operand));
    }
  }

  body(node: Node, locals: Locals, ...names: string[]): { code: Code; uses: boolean; steps: number } {
    const [nodes, used] = [this.#nodes, this.#localsUsed.length];
    const code = this.code(node, locals);
    const uses = this.#localsUsed.slice(used).some((name) => names.includes(name));
    return { code, uses, steps: (this.#nodes - nodes) / NODES_IN_STEP };
  }

  /** A test that mentions one of `aliases` is a condition. Any other gives a value or range to compare with. */
  tests({ negated: isNegated, tests }: TestsSyntax, locals: Locals, aliases: readonly string[]): Test {
    const parts = tests.map((node) => this.body(node, withLocals(locals, ...aliases), ...aliases));
    return (run, outer, value) => {
      let result: boolean | null = false;
      for (const { code, uses } of parts) {
        const passed = uses
          ? code(
              run,
              aliases.reduce<Scope | undefined>((scope, alias) => new Scope(alias, value, scope), outer),
            )
          : passes(run, value, code(run, outer));
        if (passed === true) return !isNegated;
        if (passed !== false) result = null;
      }
      return result === null ? null : isNegated;
    };
  }

  #unknown(place: Place, what: string, name: string, known: Iterable<string>): FeelError {
    return new FeelError(
      'FEEL_UNKNOWN_NAME',
      this.surroundings.source,
      place,
      `There is no ${what} "${name}".${didYouMean(name, known)}`,
    );
  }

  /** Refuses text such as `> 5 and < 10`, which would be null for every value. */
  #refuseTests({ operator, left, right }: NodeOf<'logic'>): void {
    const test = [left, right].find(({ type }) => type === 'unary');
    if (!test) return;
    const instead = operator === 'and' ? 'a range, as in (5..10)' : 'a comma between tests';
    const description = `Expected a condition beside "${operator}", and found a test: write a value before it, or ${instead}.`;
    throw new FeelError('FEEL_SYNTAX', this.surroundings.source, test, description);
  }

  #type(type: TypeSyntax, place: Place): TypeSyntax {
    return mapNames(type, (name) => {
      const found = this.surroundings.findType?.(name) ?? (TYPE_NAMES.has(name) && { name });
      if (!found) throw this.#unknown(place, 'type', name, TYPE_NAMES.keys());
      return found;
    });
  }

  /** Resolves a name to a local, else an input, else a function. In a call, a value cannot hide a function. */
  #name(node: NodeOf<'name'>, locals: Locals, isCalled: boolean): Code {
    const { name } = node;
    const { functions, inputs } = this.surroundings;
    const known = isCalled || !CALLED_ONLY.has(functions.get(name)) ? functions.get(name) : undefined;
    const isLocal = locals.names.includes(name);
    // The look-up visits the scopes one by one, so its cost grows with their number.
    if (isLocal || locals.open) this.#nodes += locals.names.length / 4;
    if (isLocal) this.#localsUsed.push(name);
    else if (inputs?.has(name) || !(known || locals.open)) this.inputsUsed.add(name);
    if (inputs && !inputs.has(name) && !known && !isLocal && (!locals.open || isCalled))
      throw this.#unknown(node, isCalled ? 'function' : 'name', name, [
        ...locals.names,
        ...inputs.keys(),
        ...(isCalled ? functions.keys() : []),
      ]);

    const convert = inputs?.get(name);
    if (convert instanceof Error) throw convert;
    const isInput = !inputs || inputs.has(name);
    const missing = (run: Run): Value => known ?? (inputs?.has(name) ? null : run.warn(`There is no "${name}".`, node));
    const input: Code = (run) => {
      const given = isInput ? ownEntry(run, run.inputs, name) : undefined;
      if (given === undefined) return missing(run);
      if (!convert && (typeof given === 'string' || (typeof given === 'number' && given - given === 0))) return given;
      run.at = node;
      return convert ? convert(run, fromHost(run, given)) : fromHost(run, given);
    };
    const found: Code =
      isLocal || locals.open
        ? (run, scope) => {
            const value = lookUp(run, scope, name);
            return value === undefined ? input(run, scope) : value;
          }
        : input;
    if (!isCalled || !known) return found;
    return (run, scope) => {
      const value = found(run, scope);
      return value instanceof FeelFunction ? value : known;
    };
  }

  /** A path into an input converts only the value that it leads to, and not the whole input. */
  #path(node: NodeOf<'path'>, locals: Locals): Code {
    const target = this.code(node.target, locals);
    const general: Code = (run, scope) => {
      const value = target(run, scope);
      run.at = node;
      return readMember(run, value, node.name);
    };
    const names: string[] = [];
    let root: Node = node;
    for (; root.type === 'path'; root = root.target) names.unshift(root.name);
    const { inputs } = this.surroundings;
    if (
      root.type !== 'name' ||
      locals.open ||
      locals.names.includes(root.name) ||
      (inputs && (!inputs.has(root.name) || inputs.get(root.name)))
    )
      return general;
    const first = root.name;
    return (run, scope) => {
      let given = ownEntry(run, run.inputs, first);
      for (const name of names) given = isPlainObject(given) ? ownEntry(run, given, name) : undefined;
      run.at = node;
      return given === undefined ? general(run, scope) : fromHost(run, given);
    };
  }

  #call(node: NodeOf<'call'>, locals: Locals): Code {
    const target = node.target.type === 'name' ? this.#name(node.target, locals, true) : this.code(node.target, locals);
    const values = node.values.map((value) => this.code(value, locals));
    const asksIfPresent = node.target.type === 'name' && ['is defined', 'get or else'].includes(node.target.name);
    const asked = node.names?.indexOf('value') ?? 0;
    if (asksIfPresent && values[asked]) values[asked] = quietly(values[asked]);
    return (run, scope) => {
      const called = target(run, scope);
      if (!(called instanceof FeelFunction)) return run.warn(`A ${getKind(called)} cannot be called.`, node.target);
      const given = values.map((value) => value(run, scope));
      if (node.names) run.spend((given.length * (given.length + called.parameters.length)) / 8);
      run.at = node;
      return called.call(run, given, node.names);
    };
  }

  #function(node: NodeOf<'function'>, locals: Locals): Code {
    if (node.external) return (run) => run.warn('An external function cannot be called from a rule.', node);
    const names = node.parameters.map(({ name }) => name);
    const types = node.parameters.map(({ type }) => type && this.#type(type, node));
    const { code, steps } = this.body(node.body, withLocals(locals, ...names));
    return compileFunction(names, types, code, steps);
  }

  /** Each entry sees those before it, and a function also sees itself and those after. */
  #context(node: NodeOf<'context'>, locals: Locals): Code {
    const keys = node.entries.map(([key]) => key);
    const twice = keys.find((key, index) => keys.indexOf(key) !== index);
    const names = keys.map(normalName);
    const codes = node.entries.map(([, value], index) =>
      this.code(value, withLocals(locals, ...(value.type === 'function' ? names : names.slice(0, index)))),
    );
    return (run, outer) => {
      if (twice !== undefined) return run.warn(`The key "${twice}" is there twice.`, node);
      const entries = new Map<string, Value>();
      const scope = Scope.of(entries, outer);
      run.spend(keys.length + 4);
      for (const [index, key] of keys.entries()) entries.set(key, (codes[index] as Code)(run, scope));
      return entries;
    };
  }
}
