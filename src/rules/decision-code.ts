import { quoted } from '../core/suggest.js';
import { compileFunction } from './feel/function.js';
import { fromHost, ownEntry, toHost } from './feel/host-values.js';
import { convertTo, isTypeName } from './feel/inputs.js';
import { normalName } from './feel/names.js';
import type { Run } from './feel/run.js';
import { type Code, lookUp, Results, Scope } from './feel/scope.js';
import type { TypeSyntax } from './feel/syntax.js';
import { bind, coerce, conforms } from './feel/types.js';
import type { FeelFunction, Value } from './feel/values.js';
import { type Decision, getDecisionKind, qualify, toLocalName } from './model.js';
import { type DecisionParts, requiredBy } from './model-parts.js';
import { badInput } from './model-types.js';
import { refuseClash, type TableCode, tableCode } from './table/evaluate.js';
import { shown } from './table/parts.js';

interface Step {
  readonly name: string;
  /** The name under which its result is kept. */
  readonly key: string;
  readonly code: TableCode;
}

function located(name: string, code: Code): Code {
  const where = quoted(name);
  return (run, scope) => {
    const known = run.warningCount;
    const { zoneClash } = run;
    const value = code(run, scope);
    if (run.zoneClash !== zoneClash) refuseClash(name, run);
    run.locate(known, where);
    return value;
  };
}

function convertText(value: Value, type: TypeSyntax): Value {
  const seen = new Set<TypeSyntax>();
  let base = type;
  while ('defined' in base && seen.size < seen.add(base).size) base = base.defined.type;
  return ('name' in base && isTypeName(base.name) ? convertTo(base.name, value) : value) ?? value;
}

/** Reads a decision's result from the inputs. Text is converted to its type, and a value that does not fit is refused. */
function readGiven(run: Run, field: string, type: TypeSyntax | undefined): Value {
  const given = ownEntry(run, run.inputs, normalName(field));
  if (given === undefined)
    throw badInput(field, 'is missing, and is the result of a decision that is not computed here');
  const value = fromHost(run, given);
  if (!type) return value;
  const fitted = coerce(convertText(value, type), (each) => conforms(run, each, type, true));
  if (fitted !== undefined) return fitted;
  throw badInput(field, `is ${shown(value)}, which its type does not allow`);
}

/** A service gives the result of its one output decision, or a context of several. */
function collectResults(service: Decision): Code {
  const names = (service.requires ?? []).map((name) => toLocalName(service, name));
  const keys = names.map(normalName);
  return (run, scope) => {
    const values = keys.map((key) => lookUp(run, scope, key) ?? null);
    return names.length === 1
      ? (values[0] as Value)
      : new Map(names.map((name, index) => [name, values[index] as Value]));
  };
}

/** Compiles a decision's own logic, which finds the results that it requires in its scope. */
function compileBody({ decision, logic, type }: DecisionParts): TableCode {
  const kind = getDecisionKind(decision);
  const source: typeof logic =
    kind === 'manual'
      ? (run) => readGiven(run, decision.name, type)
      : kind === 'service'
        ? collectResults(decision)
        : logic;
  const expression = typeof source === 'function' && located(decision.name, source);
  const body: TableCode = expression
    ? (run, scope) => ({ value: expression(run, scope), fired: [] })
    : tableCode(source as Exclude<typeof logic, Code>);
  if (!type) return body;
  const where = quoted(decision.name);
  return (run, scope, misses) => {
    const [{ value, fired }, known] = [body(run, scope, misses), run.warningCount];
    run.at = { from: 0, to: 0 };
    const bound = bind(run, value, type, 'The result');
    if (bound === undefined) run.locate(known, where);
    return { value: bound ?? null, fired };
  };
}

/** Gives an imported decision the results that it requires, under the names that they have in its own file. */
function withLocalNames({ decision }: DecisionParts, code: TableCode): TableCode {
  if (!decision.from) return code;
  const names = (decision.requires ?? []).map((name) => [toLocalName(decision, name), name].map(normalName));
  return (run, scope, misses) => {
    const results = names.map(([local = '', name = '']) => [local, lookUp(run, scope, name) ?? null] as const);
    return code(run, new Results(new Map(results)), misses);
  };
}

/** A service's parameters stand for inputs and for decisions, so what it requires runs anew at each call. */
function compileServiceBody(parts: DecisionParts, compile: (parts: DecisionParts) => Step): Code {
  const { from, parameters = [] } = parts.decision;
  const names = parameters.map((name) => [name, normalName(name), normalName(qualify(from, name))] as const);
  const body = withLocalNames(parts, compileBody(parts));
  let steps: Step[] | undefined;
  return (run, scope) => {
    steps ??= requiredBy(parts, { intoServices: false }).map(compile);
    const [results, inputs] = [new Results(new Map()), Object.entries(run.inputs)];
    run.spend(steps.length + inputs.length);
    for (const [name, local, key] of names) {
      const value = lookUp(run, scope, local) ?? null;
      results.value.set(key, value);
      inputs.push([name, toHost(run, value)]);
    }
    // The function that wraps this restores the caller's inputs.
    run.inputs = Object.fromEntries(inputs);
    for (const { key, code } of steps) results.value.set(key, code(run, results).value);
    return body(run, results).value;
  };
}

function compileLogic(parts: DecisionParts, compile: (parts: DecisionParts) => Step): TableCode {
  const { decision, parameterTypes } = parts;
  if (!decision.parameters) return withLocalNames(parts, compileBody(parts));
  const names = decision.parameters.map(normalName);
  if (getDecisionKind(decision) === 'service') {
    const make = compileFunction(names, parameterTypes, compileServiceBody(parts, compile), 1);
    return (run) => ({ value: make(run, undefined), fired: [] });
  }
  const [body, name] = [compileBody(parts), toLocalName(decision, decision.name)];
  const make = compileFunction(names, parameterTypes, (run, scope) => body(run, scope).value, 1);
  return withLocalNames(parts, (run, scope) => {
    const itself = new Map<string, Value>();
    itself.set(name, make(run, Scope.of(itself, scope)));
    return { value: itself.get(name) as Value, fired: [] };
  });
}

/** Calls a service with the inputs of its parameters' names. */
function callWithInputs({ decision, parameterTypes, conversions }: DecisionParts, service: TableCode): TableCode {
  const names = (decision.parameters ?? []).map(normalName);
  function readArgument(run: Run, name: string, index: number): Value {
    if (conversions && !conversions.has(name)) return readGiven(run, name, parameterTypes[index]);
    const [value, { warnings }] = [fromHost(run, ownEntry(run, run.inputs, name)), run];
    const convert = conversions?.get(name);
    if (convert instanceof Error) throw convert;
    run.warnings = undefined;
    const converted = convert?.(run, value) ?? value;
    // A value that does not convert is left for the call, which can still take it as a list of one.
    const fits = run.warningCount === 0;
    run.warnings = warnings;
    return fits ? converted : value;
  }
  const call = located(decision.name, (run) =>
    (service(run, undefined).value as FeelFunction).call(
      run,
      names.map((name, index) => readArgument(run, name, index)),
    ),
  );
  return (run) => ({ value: call(run, undefined), fired: [] });
}

/** Compiles a decision, and the steps that compute the results that it requires. */
export function compileSteps(chosen: DecisionParts): { readonly steps: readonly Step[]; readonly code: TableCode } {
  const done = new Map<DecisionParts, Step>();
  function compile(parts: DecisionParts): Step {
    const { name } = parts.decision;
    if (!done.has(parts)) done.set(parts, { name, key: normalName(name), code: compileLogic(parts, compile) });
    return done.get(parts) as Step;
  }
  const { code } = compile(chosen);
  if (getDecisionKind(chosen.decision) === 'service') return { steps: [], code: callWithInputs(chosen, code) };
  return { steps: requiredBy(chosen, { intoServices: false }).map(compile), code };
}
