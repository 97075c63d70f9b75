import type { z } from 'zod';
import { getMessage, type RuleViolation } from '../../core/errors.js';
import { isPlainObject } from '../../core/plain-object.js';
import { flag, listOf, name, shape, shortName, text, values } from '../../core/shapes.js';
import { quoted } from '../../core/suggest.js';
import { DecisionError, type DecisionFault } from '../decision-error.js';
import { compileCStyle, compileFeel, type FeelExpression, type FeelOptions } from '../feel/feel.js';
import type { InputTypes } from '../feel/inputs.js';
import { normalName } from '../feel/names.js';
import type { Node } from '../feel/syntax.js';
import { inputTypes, source } from '../formats/json.js';
import { Allowance, FAULTS_WITH_HINTS } from './allowance.js';
import { distinct, toFields } from './contract.js';
import { buildOutcome, type CompiledRuleSet, type Execution } from './execution.js';
import { compileInSet, toFindings } from './expression.js';
import { setEntry, structuredCopy } from './fact-values.js';
import type { Facts } from './rule.js';
import { admit, buildScope, type Declarations, isAbsence, located, ruleError, strictly } from './scope.js';
import { findTextDates } from './text-dates.js';
import { Vocabulary } from './vocabulary.js';

export interface JsonRule {
  readonly name: string;
  /** FEEL, in which `==`, `&&`, `||` and `!` work too. True when left out. */
  readonly when?: string;
  /** Literal values, or `{ "$feel": "…" }` for a computed one. */
  readonly outputs?: Readonly<Facts>;
  /** Where it matches, the input is refused with this reason. */
  readonly refuse?: string;
}

export interface JsonRules extends Declarations {
  readonly description?: string;
  readonly stopOnFirstMatch?: boolean;
  readonly rules: readonly JsonRule[];
}

const MAX_RULES = 2000;

export const jsonRulesSchema: z.ZodType<JsonRules> = shape({
  description: text.optional(),
  stopOnFirstMatch: flag.optional(),
  inputs: inputTypes.optional(),
  defaults: values.optional(),
  rules: listOf(
    shape({ name: shortName, when: source.optional(), outputs: values.optional(), refuse: name.optional() }),
  ).max(MAX_RULES, `must have at most ${MAX_RULES} rules`),
});

/** Merges the document's declarations over those of the code, and checks the defaults against their types. */
export function mergeDeclarations(
  own: Declarations,
  outer: InputTypes | undefined,
  faults: DecisionFault[],
): Declarations {
  const untyped = Object.fromEntries(Object.keys(own.defaults ?? {}).map((each) => [each, 'any'] as const));
  const declared = {
    inputs: own.inputs || outer ? { ...untyped, ...outer, ...own.inputs } : undefined,
    defaults: own.defaults,
  };
  try {
    admit({}, declared);
  } catch (error) {
    faults.push({ where: 'defaults', message: getMessage(error) });
  }
  return declared;
}

/** Declares names without types, for facts and for inputs that have already been converted. */
function namesOnly(names: Iterable<string>): InputTypes {
  return Object.fromEntries([...names].map((each) => [each, 'any']));
}

function holdsFeel(value: unknown): boolean {
  if (isPlainObject(value)) return Object.hasOwn(value, '$feel') || Object.values(value).some(holdsFeel);
  return Array.isArray(value) && value.some(holdsFeel);
}

/** The outputs of one rule are all computed before any is set, so none can read another. */
function findMistakenOutputs(
  where: string,
  outputs: readonly { readonly fact: string; readonly expression?: FeelExpression }[],
): DecisionFault[] {
  const own = new Set(outputs.map(({ fact }) => normalName(fact)));
  return outputs.flatMap(({ fact, expression }) => {
    if (fact.trim() === '') return { where, message: 'One of its outputs has no name.' };
    const neighbour = expression?.inputs.find((read) => own.has(read) && read !== normalName(fact));
    if (neighbour === undefined) return [];
    const message = `It reads ${quoted(neighbour)}, but not the value that this rule gives it. Set the two in separate rules.`;
    return { where: `${where}, ${fact}`, message };
  });
}

/** Evaluates a condition. A missing input is only a warning if the result is still a boolean, as with `or`. */
function holds(when: FeelExpression, scope: Facts, execution: Execution, where: string): boolean {
  const { value, warnings } = execution.compute(() => when.evaluate(scope, execution.host.time));
  const absences = warnings.filter(isAbsence);
  const fault = warnings.find(({ from, to }) => !absences.some((absent) => from <= absent.from && absent.to <= to));
  if (fault || typeof value !== 'boolean')
    throw ruleError((fault ?? warnings[0])?.message ?? 'Its condition is neither true nor false.');
  execution.warn(warnings, where);
  return value;
}

export function compileJsonRules(code: string, document: JsonRules, options: FeelOptions): CompiledRuleSet {
  const [faults, mistakes, allowance] = [[] as DecisionFault[], [] as DecisionFault[], new Allowance()];
  const texts = Object.entries({ ...options.inputs, ...document.inputs }).flatMap(([input, type]) =>
    type === 'string' ? [[input, '']] : [],
  );
  const declared = mergeDeclarations(
    { ...document, defaults: { ...Object.fromEntries(texts), ...document.defaults } },
    options.inputs,
    faults,
  );
  const given = Object.keys({ ...declared.inputs, ...declared.defaults });
  allowance.names(given);
  const vocabulary = new Vocabulary({ ...namesOnly(given), ...declared.inputs });
  // Facts are kept by normalised name, to match the names that expressions read.
  const [produced, used, names] = [new Map<string, string>(), new Set<string>(), new Set<string>()];
  function compile(feel: string, where: string): FeelExpression {
    allowance.text(feel);
    const example = vocabulary.exampleFor(feel);
    const over = (known: Iterable<string>, onParsed?: (tree: Node) => void): FeelExpression =>
      compileCStyle(feel, { ...options, inputs: declared.inputs && namesOnly(known) }, example, onParsed);
    try {
      const { expression, tree } = compileInSet(feel, example, options, (onParsed) =>
        over(Object.keys(example), onParsed),
      );
      const read = expression.inputs.filter((each) => !produced.has(each));
      for (const each of read) used.add(each);
      for (const message of findTextDates(tree, declared.inputs, (each) => read.includes(each)))
        mistakes.push({ where, message });
      return expression;
    } catch (error) {
      let message = getMessage(error);
      try {
        // Compile again with every name in scope, to get a "did you mean" hint.
        if (declared.inputs && faults.length < FAULTS_WITH_HINTS) over(vocabulary.names);
      } catch (withHint) {
        message = getMessage(withHint);
      }
      faults.push({ where, message });
      return compileFeel('null');
    }
  }
  const rules = document.rules.map((rule) => {
    const where = `rule ${quoted(rule.name)}`;
    if (names.size === names.add(rule.name).size) faults.push({ where, message: 'Another rule has this name.' });
    const when = compile(rule.when ?? 'true', `${where}, when`);
    allowance.names(Object.keys(rule.outputs ?? {}));
    const outputs = Object.entries(rule.outputs ?? {}).map(([fact, value]) => {
      const feel =
        isPlainObject(value) && Object.keys(value).length === 1 ? source.safeParse(value.$feel).data : undefined;
      if (feel === undefined && holdsFeel(value))
        faults.push({
          where: `${where}, ${fact}`,
          message: '"$feel" must be the only key of a whole output, and hold text.',
        });
      return { fact, value, expression: feel === undefined ? undefined : compile(feel, `${where}, ${fact}`) };
    });
    mistakes.push(...findMistakenOutputs(where, outputs));
    for (const { fact } of outputs) {
      produced.set(normalName(fact), fact);
      vocabulary.add(fact);
    }
    return { ...rule, where, when, outputs };
  });
  if (faults.length > 0) throw new DecisionError(faults);
  const inputs = new Set([...given.map(normalName), ...used]);
  const unset = Object.fromEntries([...produced].filter(([key]) => !inputs.has(key)).map(([, fact]) => [fact, null]));
  return {
    code,
    kind: 'json',
    inputs: distinct([
      ...Object.entries(declared.inputs ?? {}).map(([input, type]) => ({ name: input, type })),
      ...toFields([...used]),
    ]),
    outputs: toFields([...produced.values()]),
    isOpen: false,
    check: () => toFindings(code, mistakes),
    async run(input, execution) {
      const scope = execution.compute(() => buildScope(input, declared, unset, execution.host.time));
      const [facts, refusals]: [Facts, RuleViolation[]] = [{}, []];
      for (const { name: id, where, when, outputs, refuse } of rules) {
        const own: Facts = {};
        try {
          if (!holds(when, scope, execution, where)) {
            execution.skip('rule', id, 'Its condition is false.');
            continue;
          }
          await execution.step('rule', id, own, () => {
            for (const { fact, value, expression } of outputs)
              setEntry(
                own,
                fact,
                expression ? strictly(expression, scope, execution) : structuredCopy(execution.keep(value)),
              );
            return refuse ?? true;
          });
        } catch (error) {
          throw located(error, `${code}, ${where}`, { ruleSet: code, rule: id });
        }
        for (const { fact } of outputs) for (const target of [facts, scope]) setEntry(target, fact, own[fact]);
        if (refuse) refusals.push({ rule: id, description: refuse });
        if (document.stopOnFirstMatch) break;
      }
      return buildOutcome(facts, refusals);
    },
  };
}
