import { getMessage } from '../core/errors.js';
import { didYouMean, quoted } from '../core/suggest.js';
import { CellCompiler, type DecisionOptions } from './cell-compiler.js';
import { DecisionError, type DecisionFault, describePlace, MAX_FAULTS, refusal } from './decision-error.js';
import type { Conversions, Declarations } from './feel/compile.js';
import { compilerFor } from './feel/feel.js';
import { getConversions } from './feel/inputs.js';
import { normalName } from './feel/names.js';
import type { Code } from './feel/scope.js';
import type { TypeSyntax } from './feel/syntax.js';
import {
  type Decision,
  type DecisionModel,
  getDecisionKind,
  isTable,
  MODEL_LIMITS,
  qualify,
  toLocalName,
} from './model.js';
import { ModelTypes, restrictInputs } from './model-types.js';
import { compileParts, type Report, type TableParts } from './table/parts.js';
import { walk } from './walk.js';

export interface DecisionParts {
  readonly decision: Decision;
  readonly requires: readonly DecisionParts[];
  readonly logic: TableParts | Code;
  readonly entries: Readonly<Record<string, null>>;
  readonly type: TypeSyntax | undefined;
  readonly parameterTypes: readonly (TypeSyntax | undefined)[];
  readonly conversions: Conversions | undefined;
  /** Its own faults. It can run only if it and all that it requires have none. */
  readonly faults: readonly DecisionFault[];
}

const NO_LOGIC = 'It has no table or expression. Give it one, or remove it.';
const MAX_ENTRIES = 200;
const KEY = /[{,]([^{},:]{1,200}):/g;

export function requireWithinLimits({ decisions }: DecisionModel): void {
  const tables = decisions.filter(isTable);
  const widths = tables.map(({ inputs, outputs }) => inputs.length + outputs.length);
  const sizes = {
    decisions: decisions.length,
    columns: widths.reduce((most, width) => Math.max(most, width), 0),
    rows: tables.reduce((sum, { rows }) => sum + rows.length, 0),
    cells: tables.reduce((sum, { rows }, index) => sum + rows.length * (widths[index] as number), 0),
  };
  for (const [what, limit] of Object.entries(MODEL_LIMITS))
    if (sizes[what as keyof typeof sizes] > limit) throw refusal('', `It has more than the limit of ${limit} ${what}.`);
  if (decisions.length === 0) throw refusal('', 'It has no decision.');
}

/**
 * Lists the entries that a decision's result may have, since the tokeniser must know names like `Approved/Declined`.
 * For an expression, these are the keys that it writes and the entries of the decisions that it requires.
 */
function listEntries(decision: Decision, requires: readonly DecisionParts[]): DecisionParts['entries'] {
  const names = isTable(decision)
    ? decision.outputs.map(({ name }) => name)
    : [
        ...(decision.kind === 'service' ? (decision.requires ?? []).map((name) => toLocalName(decision, name)) : []),
        ...[...decision.expression.matchAll(KEY)]
          .map(([, key = '']) => key.trim().replace(/^"|"$/g, ''))
          .filter((key) => /\W/.test(key)),
        ...requires.flatMap(({ entries }) => Object.keys(entries)),
      ];
  return Object.fromEntries([...new Set(names)].slice(0, MAX_ENTRIES).map((name) => [name, null]));
}

/** Compiles the decisions of a model, each one once and only when it is needed. */
export class ModelCompiler {
  /** The faults of all that has been compiled. */
  readonly faults: DecisionFault[] = [];
  readonly #options: DecisionOptions & Declarations;
  readonly #types: ModelTypes;
  readonly #byName: ReadonlyMap<string, Decision>;
  /** The decisions whose name a later one repeats. */
  readonly #repeated: ReadonlySet<Decision>;
  readonly #required: ReadonlySet<string>;
  readonly #seen = new Set<Decision>();
  readonly #done = new Map<Decision, DecisionParts>();

  constructor(model: DecisionModel, given: DecisionOptions) {
    requireWithinLimits(model);
    const inputs = model.inputs || given.inputs ? { ...model.inputs, ...given.inputs } : undefined;
    const conversions = model.allowed
      ? restrictInputs(inputs ?? {}, model.allowed, given)
      : inputs && getConversions(inputs);
    this.#options = { ...given, inputs, conversions };
    compilerFor('', this.#options);
    this.#types = new ModelTypes(model.types ?? {}, given);
    this.#byName = new Map(model.decisions.toReversed().map((decision) => [normalName(decision.name), decision]));
    const named = new Set(this.#byName.values());
    this.#repeated = new Set(model.decisions.flatMap((each) => (named.has(each) ? [] : (this.#find(each.name) ?? []))));
    this.#required = new Set(model.decisions.flatMap(({ requires = [] }) => requires.map(normalName)));
  }

  /** Compiles a decision and those that it requires. Their faults are in the result, unless there are too many. */
  compile(decision: Decision): DecisionParts {
    const listRequired = ({ requires = [] }: Decision): Decision[] =>
      requires.flatMap((name) => this.#find(name) ?? []);
    for (const each of walk(decision, listRequired, this.#seen)) {
      const parts = this.#compileOne(each);
      this.#done.set(each, parts);
      this.faults.push(...parts.faults);
    }
    return this.#done.get(decision) as DecisionParts;
  }

  #find(name: string): Decision | undefined {
    return this.#byName.get(normalName(name));
  }

  #compileOne(decision: Decision): DecisionParts {
    const { name, parameters, parameterTypes = {}, from } = decision;
    const faults: DecisionFault[] = [];
    const report: Report = (inner, message) => {
      const place = { decision: name, ...inner };
      faults.push({ ...place, where: describePlace(place, isTable(decision) ? decision : {}), message });
      if (this.faults.length + faults.length >= MAX_FAULTS) throw new DecisionError([...this.faults, ...faults]);
    };
    function attempt<T>(compile: () => T): T | undefined {
      try {
        return compile();
      } catch (error) {
        report({}, getMessage(error));
        return undefined;
      }
    }
    if (this.#repeated.has(decision)) report({}, 'Another decision has this name.');
    const requires = (decision.requires ?? []).flatMap((required) => {
      const other = this.#find(required);
      const parts = other && this.#done.get(other);
      if (parts) return parts;
      report(
        {},
        other
          ? `It and ${quoted(required)} require each other.`
          : `It requires ${quoted(required)}, and there is no such decision.${didYouMean(required, this.#byName.keys())}`,
      );
      return [];
    });
    const shapes = [
      ...(parameters ? [toLocalName(decision, name), ...parameters] : []).map((local) => [local, null]),
      ...(decision.requires ?? []).map((required) => [toLocalName(decision, required), null]),
      ...requires.map((each) => [toLocalName(decision, each.decision.name), each.entries]),
    ];
    const options = { ...this.#options, findType: (type: string) => this.#types.find(type, from) };
    const compiler = new CellCompiler(options, Object.fromEntries(shapes));
    let logic: DecisionParts['logic'] | undefined;
    if (isTable(decision)) logic = compileParts(decision, compiler, report);
    else if (decision.fault) faults.push({ decision: name, ...decision.fault });
    else if (!decision.kind) logic = attempt(() => compiler.formula(decision.expression).code);
    else if (decision.kind === 'service') {
      if (!parameters || !decision.requires?.length)
        report({}, 'A service needs a list of parameters, and must require the decisions that it gives.');
    } else if (!this.#required.has(normalName(name))) report({}, NO_LOGIC);
    const compileType = (type: string | undefined): TypeSyntax | undefined =>
      type === undefined ? undefined : attempt(() => this.#types.require(type));
    const typed = new Map(Object.entries(parameterTypes));
    for (const key of typed.keys())
      if (!parameters?.includes(key))
        report({}, `It has a type for ${quoted(key)}, which is not one of its parameters.`);
    return {
      decision,
      requires,
      logic: logic ?? (() => null),
      entries: listEntries(decision, requires),
      type: compileType(decision.type),
      parameterTypes: parameters?.map((each) => compileType(typed.get(each))) ?? [],
      conversions: options.conversions,
      faults,
    };
  }
}

/** Lists the decisions that one needs, directly or not, in dependency order. A service's parameters are not needed. */
export function requiredBy(parts: DecisionParts, { intoServices = true } = {}): DecisionParts[] {
  const isService = ({ decision }: DecisionParts): boolean => getDecisionKind(decision) === 'service';
  const { from, parameters = [] } = parts.decision;
  const given = new Set(isService(parts) ? parameters.map((name) => normalName(qualify(from, name))) : []);
  const own = walk(parts, (each) =>
    each !== parts && isService(each)
      ? []
      : each.requires.filter(({ decision }) => !given.has(normalName(decision.name))),
  ).slice(0, -1);
  if (!intoServices) return own;
  const all = new Set(own);
  for (const each of all)
    if (isService(each)) for (const inner of requiredBy(each, { intoServices: false })) all.add(inner);
  return [...all];
}

export function listFaults(all: readonly DecisionParts[]): DecisionFault[] {
  return all.flatMap(({ faults }) => faults);
}

/** Compiles every decision, and leaves their faults in the results. */
export function compileEach(model: DecisionModel, options: DecisionOptions): DecisionParts[] {
  const compiler = new ModelCompiler(model, options);
  return model.decisions.map((decision) => compiler.compile(decision));
}

/** Compiles every decision, and throws a `DecisionError` with all their faults. */
export function compileModel(model: DecisionModel, options: DecisionOptions): DecisionParts[] {
  const all = compileEach(model, options);
  const faults = listFaults(all);
  if (faults.length > 0) throw new DecisionError(faults);
  return all;
}

/** Throws all the faults of a model in which no decision can run. */
export function requireRunnable(all: readonly DecisionParts[]): void {
  const [stopped, seen] = [new Set<DecisionParts>(), new Set<DecisionParts>()];
  for (const each of all.flatMap((parts) => walk(parts, ({ requires }) => requires, seen)))
    if (each.faults.length > 0 || each.requires.some((required) => stopped.has(required))) stopped.add(each);
  const runs = (each: DecisionParts): boolean =>
    getDecisionKind(each.decision) === 'service'
      ? listFaults([each, ...requiredBy(each)]).length === 0
      : !stopped.has(each) && getDecisionKind(each.decision) !== 'manual';
  if (stopped.size > 0 && !all.some(runs)) throw new DecisionError(listFaults(all));
}
