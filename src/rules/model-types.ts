import { getMessage, PolysiteError } from '../core/errors.js';
import { didYouMean, quoted } from '../core/suggest.js';
import { CellCompiler, type DecisionOptions } from './cell-compiler.js';
import { refusal } from './decision-error.js';
import type { Conversion, Conversions } from './feel/compile.js';
import { getConversions, type InputTypes } from './feel/inputs.js';
import { normalName } from './feel/names.js';
import type { Run } from './feel/run.js';
import type { DefinedType, TypeSyntax } from './feel/syntax.js';
import { TYPE_NAMES } from './feel/types.js';
import { isContext, isList, type Value } from './feel/values.js';
import { type DecisionModel, qualify, type TypeDefinition } from './model.js';
import { shown } from './table/parts.js';

type Allows = (run: Run, value: Value) => boolean;

/** Whether a number is whole is checked only in inputs and columns. */
function findBuiltIn(name: string): TypeSyntax | undefined {
  return name === 'integer' ? { name: 'number' } : TYPE_NAMES.has(name) ? { name } : undefined;
}

/** As in a table's column, a list passes if it does so as a whole, or item by item. */
function compileAllowed(source: string, { functions }: DecisionOptions, where: string): Allows {
  try {
    const { test } = new CellCompiler({ functions, inputs: {} }, {}).tests(source);
    const allows: Allows = (run, value) =>
      value === null ||
      (isList(value) && value.every((item) => allows(run, item))) ||
      test(run, undefined, value) === true;
    return allows;
  } catch (error) {
    throw refusal('', `The allowed values of ${quoted(where)}: ${getMessage(error)}`);
  }
}

/** The types that a model defines. Each is compiled on first use, so a faulty one stops only the decisions that use it. */
export class ModelTypes {
  readonly #done = new Map<string, DefinedType>();

  constructor(
    private readonly definitions: NonNullable<DecisionModel['types']>,
    private readonly options: DecisionOptions,
  ) {}

  /** `from` is the import whose names are in scope. */
  find(name: string, from?: string): TypeSyntax | undefined {
    const key = qualify(from, name);
    if (!Object.hasOwn(this.definitions, key)) return undefined;
    if (!this.#done.has(key)) {
      // A type can refer to itself, so it is registered before its parts are compiled.
      const defined = { name: key, type: { name: 'Any' } };
      this.#done.set(key, defined);
      try {
        Object.assign(defined, this.#compile(this.definitions[key] as TypeDefinition, key));
      } catch (error) {
        this.#done.clear();
        throw error;
      }
    }
    return { defined: this.#done.get(key) as DefinedType };
  }

  require(name: string): TypeSyntax {
    const found = this.find(name) ?? findBuiltIn(name);
    if (found) return found;
    const hint = didYouMean(name, [...TYPE_NAMES.keys(), ...Object.keys(this.definitions)]);
    throw refusal('', `There is no type ${quoted(name)}.${hint}`);
  }

  #compile({ type = 'Any', entries, isList, allowed }: TypeDefinition, name: string): DefinedType {
    const item: TypeSyntax = entries
      ? {
          context: Object.entries(entries).map(([key, each]) => [
            key,
            { defined: this.#compile(each, `${name}.${key}`) },
          ]),
        }
      : (name === type && findBuiltIn(type)) || this.require(type);
    const allows = allowed ? compileAllowed(allowed, this.options, name) : undefined;
    return { name, type: isList ? { list: item } : item, allows };
  }
}

export function badInput(field: string, description: string): PolysiteError {
  return new PolysiteError('INVALID_ARGUMENT', `The input ${field} ${description}.`, {
    reason: 'BAD_DECISION_INPUT',
    fields: [{ field, description }],
  });
}

export function listPrefixes(path: string): string[] {
  return path.split('.').map((_, index, all) => all.slice(0, index + 1).join('.'));
}

/** Returns the conversions of the declared inputs. They throw for a value that the model does not allow. */
export function restrictInputs(
  inputs: InputTypes,
  allowed: NonNullable<DecisionModel['allowed']>,
  options: DecisionOptions,
): Conversions {
  const sources = new Map(Object.entries(allowed).map(([path, source]) => [normalName(path), source]));
  const paths = new Set([...sources.keys()].flatMap(listPrefixes));
  const tests = new Map<string, Allows>();

  function check(run: Run, value: Value, field: string): void {
    const allows = tests.get(field);
    if (allows && !allows(run, value)) {
      const stranger = isList(value) ? (value.find((item) => !allows(run, item)) as Value) : value;
      const description = `${isList(value) ? 'has' : 'is'} ${shown(stranger)}, which is not one of ${sources.get(field)}`;
      throw badInput(field, description);
    }
    if (isList(value)) for (const item of value) check(run, item, field);
    for (const [key, entry] of isContext(value) ? value : []) {
      const path = `${field}.${normalName(key)}`;
      if (paths.has(path)) check(run, entry, path);
    }
  }

  const conversions = new Map<string, Conversion | Error | undefined>(getConversions(inputs));
  for (const [name, convert] of getConversions(inputs)) {
    if (!paths.has(name)) continue;
    const checked = new WeakSet<object>();
    conversions.set(name, (run, given) => {
      const value = convert ? convert(run, given) : given;
      const isCompound = isList(value) || isContext(value);
      if (!(isCompound && checked.has(value))) check(run, value, name);
      if (isCompound) checked.add(value);
      return value;
    });
  }
  for (const [path, source] of sources) {
    const input = listPrefixes(path).find((each) => conversions.has(each));
    if (input === undefined)
      throw refusal('', `It has allowed values for ${quoted(path)}, which is no declared input.`);
    try {
      tests.set(path, compileAllowed(source, options, path));
    } catch (error) {
      conversions.set(input, error as Error);
    }
  }
  return conversions;
}
