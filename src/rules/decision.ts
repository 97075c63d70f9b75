import { didYouMean, quoted } from '../core/suggest.js';
import type { DecisionOptions } from './cell-compiler.js';
import { compileSteps } from './decision-code.js';
import { DecisionError } from './decision-error.js';
import { asLimit } from './feel/feel.js';
import { type FeelValue, toHost } from './feel/host-values.js';
import { normalName } from './feel/names.js';
import { NO_WARNINGS, Run, type TimeSource, type Warning } from './feel/run.js';
import { Results } from './feel/scope.js';
import { type Decision, type DecisionModel, getDecisionKind, toModel } from './model.js';
import { type DecisionParts, listFaults, ModelCompiler, requiredBy } from './model-parts.js';
import type { Miss } from './table/evaluate.js';

export interface DecisionResult {
  readonly value: FeelValue;
  /** The rows that fired, counted from 1. If none did, the value is the table's default or null. */
  readonly rows: readonly number[];
  readonly warnings: readonly Warning[];
  /** With `explain`, why each other row did not fire. */
  readonly misses?: readonly Miss[];
  /** With `explain`, the results of the required decisions, by name. */
  readonly required?: Readonly<Record<string, Omit<DecisionResult, 'warnings' | 'required'>>>;
}

export interface EvaluationOptions extends TimeSource {
  readonly explain?: boolean;
}

export interface CompiledDecision {
  readonly name: string;
  /** Throws if an input or output does not fit its column, the hit policy is violated, or a limit is passed. */
  evaluate(inputs?: object, options?: EvaluationOptions): DecisionResult;
}

export interface Strictness {
  /** If true, a fault in any decision of a model stops them all. */
  readonly isStrict?: boolean;
}

/** Without a name, these are the decisions that no other requires. A service does not count as another. */
function listCandidates(all: readonly Decision[], name: string | undefined): Decision[] {
  if (name !== undefined) {
    const wanted = normalName(name);
    return all.filter((each) => normalName(each.name) === wanted).slice(0, 1);
  }
  const others = all.filter((each) => getDecisionKind(each) !== 'service');
  const required = new Set(others.flatMap(({ requires = [] }) => requires.map(normalName)));
  return all.filter(
    (each) => !required.has(normalName(each.name)) && (all.length === 1 || (!each.parameters && !each.from)),
  );
}

/** Compiles one decision of a model, and throws the faults that keep it from running. */
export function chooseDecision(
  model: DecisionModel,
  name: string | undefined,
  options: DecisionOptions & Strictness,
): DecisionParts {
  const [compiler, [decision, rival]] = [new ModelCompiler(model, options), listCandidates(model.decisions, name)];
  // A misspelt or circular requirement may be why no decision stands out.
  if (options.isStrict || (name === undefined && (!decision || rival)))
    for (const each of model.decisions) compiler.compile(each);
  const { faults } = compiler;
  if (faults.length > 0 && (options.isStrict || !rival)) throw new DecisionError(faults);
  if (decision && !rival) {
    const chosen = compiler.compile(decision);
    const own = listFaults([...requiredBy(chosen), chosen]);
    if (own.length > 0) throw new DecisionError(own);
    return chosen;
  }
  const names = model.decisions.map((each) => each.name);
  const problem =
    name === undefined
      ? 'Name the decision to run.'
      : `There is no decision ${quoted(name)}.${didYouMean(name, names)}`;
  throw new DecisionError([...faults, { where: '', message: `${problem} There are ${names.map(quoted).join(', ')}.` }]);
}

/**
 * Throws a `DecisionError` that lists the faults of the decision and of those that it requires. `decision` can name a
 * decision service, and can be left out if one decision requires all the others.
 */
export function compileDecision(
  source: DecisionModel | Decision,
  options: DecisionOptions & { readonly decision?: string } = {},
): CompiledDecision {
  return compileChosen(chooseDecision(toModel(source), options.decision, options), options);
}

export function compileChosen(chosen: DecisionParts, options: TimeSource): CompiledDecision {
  const { steps, code } = compileSteps(chosen);

  function evaluate(run: Run, explain: boolean): DecisionResult {
    const scope = steps.length > 0 ? new Results(new Map()) : undefined;
    const required: [string, Omit<DecisionResult, 'warnings'>][] | undefined = explain ? [] : undefined;
    for (const step of steps) {
      const misses = required && [];
      const { value, fired } = step.code(run, scope, misses);
      required?.push([step.name, { value: toHost(run, value), rows: fired.map(({ number }) => number), misses }]);
      scope?.value.set(step.key, value);
    }
    const misses = required && [];
    const { value, fired } = code(run, scope, misses);
    const result = {
      value: toHost(run, value),
      rows: fired.map(({ number }) => number),
      warnings: run.warnings ?? NO_WARNINGS,
    };
    return required ? { ...result, misses, required: Object.fromEntries(required) } : result;
  }

  return {
    name: chosen.decision.name,
    evaluate(inputs = {}, given = undefined) {
      const time = given ? { now: given.now ?? options.now, timeZone: given.timeZone ?? options.timeZone } : options;
      try {
        return evaluate(new Run(inputs, time), given?.explain === true);
      } catch (error) {
        throw asLimit(error);
      }
    },
  };
}
