import { PolysiteError } from '../../core/errors.js';
import { didYouMean, quoted } from '../../core/suggest.js';
import type { Finding } from '../analysis/finding.js';
import { fromHost } from '../feel/host-values.js';
import { getConversions, type InputType, isTypeName, withArticle } from '../feel/inputs.js';
import { normalName } from '../feel/names.js';
import { Run } from '../feel/run.js';
import type { Contract, Declaration } from './contract.js';
import type { CompiledRuleSet } from './execution.js';
import { readFact } from './fact-values.js';
import type { Facts } from './rule.js';

export interface DeclaredOutput {
  readonly name: string;
  readonly type: InputType;
  readonly isRequired: boolean;
}

export function describeType(type: InputType): string {
  if (typeof type === 'string') return withArticle(type);
  return Array.isArray(type) ? `a list, each item ${describeType(type[0])}` : 'a context';
}

/** Throws if the declaration itself is wrong. */
export function listDeclaredOutputs({ outputs = {}, optionalOutputs = [] }: Declaration): DeclaredOutput[] {
  const names = Object.keys(outputs);
  const stray = optionalOutputs.find((name) => !names.includes(name));
  if (stray !== undefined)
    throw new Error(`optionalOutputs has ${quoted(stray)}, which outputs does not.${didYouMean(stray, names)}`);
  return Object.entries(outputs).map(([name, type]) => {
    if (typeof type === 'string' && !isTypeName(type))
      throw new Error(`The output ${name} has the unknown type "${type}".`);
    return { name, type, isRequired: !optionalOutputs.includes(name) };
  });
}

/** Returns a check that throws for facts that lack a required output, or hold one that is not of its type. */
export function compileResultCheck(code: string, declared: Declaration): (facts: Facts, source?: () => string) => void {
  const conversions = getConversions(declared.outputs ?? {});
  const outputs = listDeclaredOutputs(declared).map((each) => ({
    ...each,
    convert: conversions.get(normalName(each.name)),
  }));
  return (facts, source) => {
    for (const { name, type, isRequired, convert } of outputs) {
      const value = readFact(facts, name) ?? null;
      if (value === null ? !isRequired : typeof value === type) continue;
      const run = new Run({}, undefined);
      convert?.(run, fromHost(run, value));
      if (value !== null && !run.warnings) continue;
      const fault =
        value === null
          ? `no value for the required output ${name}`
          : `an output ${name} that is not ${describeType(type)}`;
      throw new PolysiteError('FAILED_PRECONDITION', `The rule set ${code}${source?.() ?? ''} gave ${fault}.`, {
        reason: 'BAD_DECISION_OUTPUT',
        metadata: { ruleSet: code, output: name },
      });
    }
  };
}

export function findMissingOutputs(decision: string, { outputs, isOpen }: Contract, declared: Declaration): Finding[] {
  const given = outputs.map(({ name }) => name);
  return listDeclaredOutputs(declared)
    .filter(({ name, isRequired }) => isRequired && !isOpen && !given.some((each) => `${each}.`.startsWith(`${name}.`)))
    .map(({ name }) => ({
      kind: 'result',
      severity: 'error',
      decision,
      rows: [],
      message: `It has no output ${quoted(name)}, which the rule set requires.${given.length > 0 ? ` It has ${given.map(quoted).join(', ')}.` : ''}`,
    }));
}

/** Holds code rules, JSON rules or a flow to the declared result. A table does that itself, since it can name its rows. */
export function withDeclaredResult(set: CompiledRuleSet, declared: Declaration): CompiledRuleSet {
  if (!declared.outputs) return set;
  const check = compileResultCheck(set.code, declared);
  return {
    ...set,
    // A code rule need not list all the facts that it writes.
    checkResult: () => (set.kind === 'code' ? [] : findMissingOutputs(set.code, set, declared)),
    async run(input, execution) {
      const outcome = await set.run(input, execution);
      if (outcome.refusals.length + outcome.failures.length === 0) check(outcome.facts);
      return outcome;
    },
  };
}
