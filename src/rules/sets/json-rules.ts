import type { z } from 'zod';
import { messageOf, type RuleViolation } from '../../core/errors.js';
import { quoted } from '../../core/suggest.js';
import { compileCStyle, compileFeel, type FeelExpression, type FeelOptions } from '../../feel/feel.js';
import { isPlainObject } from '../../feel/host-values.js';
import type { InputTypes } from '../../feel/inputs.js';
import { DecisionError, type DecisionFault } from '../decision-error.js';
import { flag, inputTypes, listOf, name, shape, source, text, values } from '../formats/json.js';
import { type CompiledRuleSet, distinct, fieldsOf } from './compiled.js';
import { outcomeOf } from './execution.js';
import type { Facts } from './rule.js';
import { admit, type Declarations, located, ruleError, setEntry, strictly, structuredCopy } from './scope.js';

export interface JsonRule {
  readonly name: string;
  /** FEEL, in which `==`, `&&`, `||` and `!` work too. True when left out. */
  readonly when?: string;
  /** Values as they stand, or `{ "$feel": "…" }` for one that is computed. */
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
  rules: listOf(shape({ name, when: source.optional(), outputs: values.optional(), refuse: name.optional() })).max(
    MAX_RULES,
    `must have at most ${MAX_RULES} rules`,
  ),
});

/** The document's own declarations over those of the code, with a default for each text input. */
export function declarationsOf(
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
    faults.push({ where: 'defaults', message: messageOf(error) });
  }
  return declared;
}

/** For expressions over inputs that `admit` has converted already, and over facts. */
export function namesOnly(names: Iterable<string>): InputTypes {
  return Object.fromEntries([...names].map((each) => [each, 'any']));
}

export function compileJsonRules(code: string, document: JsonRules, options: FeelOptions): CompiledRuleSet {
  const faults: DecisionFault[] = [];
  const texts = Object.entries(document.inputs ?? {}).flatMap(([input, type]) =>
    type === 'string' ? [[input, '']] : [],
  );
  const declared = declarationsOf(
    { ...document, defaults: { ...Object.fromEntries(texts), ...document.defaults } },
    options.inputs,
    faults,
  );
  const [produced, used, names] = [new Set<string>(), new Set<string>(), new Set<string>()];
  const rules = document.rules.map((rule) => {
    const where = `rule ${quoted(rule.name)}`;
    const inputs = declared.inputs && { ...declared.inputs, ...namesOnly(produced) };
    const compile = (expression: unknown, part: string): FeelExpression => {
      try {
        const compiled = compileCStyle(String(expression), { ...options, inputs });
        for (const each of compiled.inputs) if (!produced.has(each)) used.add(each);
        return compiled;
      } catch (error) {
        faults.push({ where: `${where}, ${part}`, message: messageOf(error) });
        return compileFeel('null');
      }
    };
    if (names.size === names.add(rule.name).size) faults.push({ where, message: 'Another rule has this name.' });
    const when = compile(rule.when ?? 'true', 'when');
    const outputs = Object.entries(rule.outputs ?? {}).map(([fact, value]) => ({
      fact,
      value,
      expression: isPlainObject(value) && '$feel' in value ? compile(value.$feel, fact) : undefined,
    }));
    for (const { fact } of outputs) produced.add(fact);
    return { ...rule, where, when, outputs };
  });
  if (faults.length > 0) throw new DecisionError(faults);
  const unset = Object.fromEntries([...produced].filter((fact) => !used.has(fact)).map((fact) => [fact, null]));
  return {
    code,
    kind: 'json',
    inputs: distinct([
      ...Object.entries(declared.inputs ?? {}).map(([input, type]) => ({ name: input, type })),
      ...fieldsOf([...used]),
    ]),
    outputs: fieldsOf([...produced]),
    isOpen: false,
    async run(input, execution) {
      const [scope, facts, refusals]: [Facts, Facts, RuleViolation[]] = [
        { ...unset, ...admit(input, declared) },
        {},
        [],
      ];
      for (const { name: id, where, when, outputs, refuse } of rules) {
        try {
          const { value, warnings } = execution.compute(() => when.evaluate(scope, execution.host.time));
          if (typeof value !== 'boolean')
            throw ruleError(warnings[0]?.message ?? 'Its condition is neither true nor false.');
          execution.warn(warnings, where);
          if (!value) {
            execution.skip('rule', id, 'Its condition is false.');
            continue;
          }
          await execution.step('rule', id, facts, () => {
            const results = outputs.map((each) =>
              each.expression ? strictly(each.expression, scope, execution) : structuredCopy(each.value),
            );
            for (const [index, { fact }] of outputs.entries())
              for (const target of [facts, scope]) setEntry(target, fact, results[index]);
            return refuse ?? true;
          });
        } catch (error) {
          throw located(error, `${code}, ${where}`, { ruleSet: code, rule: id });
        }
        if (refuse) refusals.push({ rule: id, description: refuse });
        if (document.stopOnFirstMatch) break;
      }
      return outcomeOf(facts, refusals);
    },
  };
}
