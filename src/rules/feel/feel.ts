import { LRUCache } from 'lru-cache';
import { getOrCreate } from '../../core/collections.js';
import { getMessage, invalidArgument } from '../../core/errors.js';
import { BUILT_INS } from './builtins/index.js';
import { buildFunctions } from './builtins/signature.js';
import { isZone } from './calendar.js';
import { Compiler, type Declarations, NO_LOCALS } from './compile.js';
import { type FeelValue, fromHost, toHost } from './host-values.js';
import { getConversions, type InputTypes, namesFor, selectSpecial } from './inputs.js';
import { normalName } from './names.js';
import { parse } from './parse.js';
import { NO_WARNINGS, overLimit, Run, type TimeSource, type Warning } from './run.js';
import type { Node } from './syntax.js';
import type { FeelFunction, Value } from './values.js';

/** A trusted function of the application, on plain values. If it throws, the result is null with a warning. */
export interface CustomFunction {
  readonly parameters: readonly string[];
  readonly run: (...values: never[]) => unknown;
}

export interface FeelOptions extends TimeSource {
  /** If inputs are declared, any other name is an error, and text is converted to the declared type. */
  readonly inputs?: InputTypes;
  /** Extra functions, by name. One with a built-in's name replaces the built-in. */
  readonly functions?: Readonly<Record<string, CustomFunction>>;
}

export interface FeelResult {
  readonly value: FeelValue;
  /** Why parts of the expression gave null. A null without a warning is a real result. */
  readonly warnings: readonly Warning[];
}

export interface FeelExpression {
  /** The inputs that it reads. Inside a filter a name may belong to the item, so only declared inputs count there. */
  readonly inputs: readonly string[];
  /** Throws only if a limit is passed. `time` overrides the clock and time zone given at compilation. */
  evaluate(inputs?: object, time?: TimeSource): FeelResult;
}

function wrapCustom(name: string, { parameters, run: body }: CustomFunction): [string, FeelFunction][] {
  const call = (run: Run, ...values: Value[]): Value => {
    const given = values.map((value) => toHost(run, value ?? null));
    let result: unknown;
    try {
      result = body(...(given as never[]));
    } catch (error) {
      return run.warn(`${name} failed: ${getMessage(error)}`);
    }
    return fromHost(run, result);
  };
  return buildFunctions({ [normalName(name)]: { [parameters.join(', ')]: call } });
}

const functionTables = new WeakMap<object, ReadonlyMap<string, FeelFunction>>();

export function functionsFor({ functions }: FeelOptions): ReadonlyMap<string, FeelFunction> {
  if (!functions) return BUILT_INS;
  const wrapAll = (): [string, FeelFunction][] =>
    Object.entries(functions).flatMap(([name, each]) => wrapCustom(name, each));
  return getOrCreate(functionTables, functions, () => new Map([...BUILT_INS, ...wrapAll()]));
}

export function compilerFor(source: string, options: FeelOptions & Declarations): Compiler {
  const { inputs, timeZone, findType, conversions = inputs && getConversions(inputs) } = options;
  if (timeZone !== undefined && !isZone(timeZone))
    throw invalidArgument('UNKNOWN_TIME_ZONE', `There is no time zone "${timeZone}".`);
  return new Compiler({ source, functions: functionsFor(options), inputs: conversions, findType });
}

/** Collects the names that the tokeniser must know, from the declared inputs or else from example data. */
export function collectNames(
  source: string,
  { inputs, functions = {} }: FeelOptions,
  example?: object,
): ReturnType<typeof namesFor> {
  return {
    ...namesFor(source, Object.fromEntries(Object.keys(functions).map((name) => [name, null]))),
    ...namesFor(source, inputs ? selectSpecial(inputs) : example),
  };
}

/** Turns a stack overflow into a limit error. Deep expressions in deep calls can overflow within the limits. */
export function asLimit(error: unknown): unknown {
  return error instanceof RangeError && /call stack/.test(error.message) ? overLimit('goes too deep') : error;
}

function compileWith(
  source: string,
  options: FeelOptions,
  names: ReturnType<typeof namesFor>,
  cStyle = false,
  onParsed?: (tree: Node) => void,
): FeelExpression {
  const compiler = compilerFor(source, options);
  const tree = parse(source, () => names, cStyle);
  onParsed?.(tree);
  const code = compiler.code(tree, NO_LOCALS);
  return {
    inputs: [...compiler.inputsUsed],
    evaluate(inputs = {}, time = options) {
      const run = new Run(inputs, time);
      try {
        const value = code(run, undefined);
        return { value: typeof value === 'object' ? toHost(run, value) : value, warnings: run.warnings ?? NO_WARNINGS };
      } catch (error) {
        throw asLimit(error);
      }
    },
  };
}

/** Throws a `FeelError` for a fault in the text. */
export function compileFeel(source: string, options: FeelOptions = {}): FeelExpression {
  return compileWith(source, options, collectNames(source, options));
}

/** Like `compileFeel`, but also takes `==`, `&&`, `||` and `!`. As in C, `!a == b` is `not(a) = b`. */
export function compileCStyle(
  source: string,
  options: FeelOptions = {},
  example?: object,
  onParsed?: (tree: Node) => void,
): FeelExpression {
  return compileWith(
    source,
    options,
    collectNames(source, example ? { functions: options.functions } : options, example),
    true,
    onParsed,
  );
}

const CACHED_CHARACTERS = 250_000;
const NO_FUNCTIONS = {};
const caches = new WeakMap<object, LRUCache<string, FeelExpression>>();

export function cacheFor({ functions }: FeelOptions): LRUCache<string, FeelExpression> {
  const create = (): LRUCache<string, FeelExpression> =>
    new LRUCache({ maxSize: CACHED_CHARACTERS, sizeCalculation: (_, key) => key.length + 25 });
  return getOrCreate(caches, functions ?? NO_FUNCTIONS, create);
}

/** Compiles and evaluates an expression in one call. Compiled expressions are kept in a bounded cache. */
export function evaluateFeel(source: string, inputs: object = {}, options: FeelOptions = {}): FeelResult {
  const { functions, timeZone } = options;
  const cache = cacheFor(options);
  const names = collectNames(source, options, inputs);
  const key = `${JSON.stringify([names, options.inputs, timeZone])}${source}`;
  const compile = (): FeelExpression => compileWith(source, { functions, timeZone, inputs: options.inputs }, names);
  return getOrCreate(cache, key, compile).evaluate(inputs, options);
}

/** Compiles with undeclared inputs. `example` tells the tokeniser about names such as `days in stock`. */
export function compileExample(
  source: string,
  example: object,
  options: FeelOptions,
  onParsed?: (tree: Node) => void,
): FeelExpression {
  return compileWith(source, options, collectNames(source, options, example), false, onParsed);
}
