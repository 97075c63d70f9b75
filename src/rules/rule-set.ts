import type { Call } from '../core/call.js';
import { misuse, PolysiteError, type RuleViolation } from '../core/errors.js';
import type { Contribution, Key, Layer } from '../core/key.js';

export interface Rule<Facts> {
  readonly code: string;
  /** True where the facts pass. Otherwise the reason, which the caller sees. */
  evaluate(facts: Readonly<Facts>, call: Call): true | string | Promise<true | string>;
}

export interface Rules<Facts> {
  /** Runs every rule, in order, and returns the refusals. */
  evaluate(facts: Facts): Promise<RuleViolation[]>;
  /** Throws FAILED_PRECONDITION, with every refusal, unless all the rules pass. */
  enforce(facts: Facts): Promise<void>;
}

export interface RuleSet<Facts> extends Key<Rules<Facts>>, Contribution<'rules'> {
  replace(rules: readonly Rule<Facts>[]): Contribution<'rules'>;
  wrap(change: (inherited: readonly Rule<Facts>[]) => readonly Rule<Facts>[]): Contribution<'rules'>;
}

export function defineRuleSet<Facts>(code: string, rules: readonly Rule<Facts>[]): RuleSet<Facts> {
  const key: Key = {
    kind: 'rules',
    name: code,
    finish(value) {
      const codes = (value as Rule<Facts>[]).map((rule) => rule.code);
      const repeated = codes.find((candidate, index) => codes.indexOf(candidate) !== index);
      if (repeated !== undefined) throw misuse('DUPLICATE_RULE', `two rules have the code ${repeated}.`);
      return value;
    },
    bind: (value, call) => bindRules(code, value as Rule<Facts>[], call),
  };
  const contribute = (mode: Layer['mode'], create: Layer['create']): Contribution<'rules'> => ({
    layers: [{ key, mode, create }],
  });
  return {
    ...(key as Key<never>),
    ...contribute('provide', () => rules),
    replace: (own) => contribute('replace', () => own),
    wrap: (change) => contribute('wrap', (inherited) => change([...(inherited as Rule<Facts>[])])),
  };
}

function bindRules<Facts>(ruleSet: string, rules: readonly Rule<Facts>[], call: Call): Rules<Facts> {
  async function evaluate(facts: Facts): Promise<RuleViolation[]> {
    const refusals: RuleViolation[] = [];
    for (const rule of rules) {
      const outcome = await rule.evaluate(facts, call);
      if (outcome !== true)
        refusals.push({ rule: rule.code, description: outcome || `The rule ${rule.code} refuses.` });
    }
    return refusals;
  }
  return {
    evaluate,
    async enforce(facts) {
      const refusals = await evaluate(facts);
      if (refusals.length === 0) return;
      throw new PolysiteError('FAILED_PRECONDITION', refusals.map(({ description }) => description).join(' '), {
        reason: 'RULE_REFUSED',
        metadata: { ruleSet },
        rules: refusals,
      });
    },
  };
}
