import type { CompiledRuleSet } from '../sets/compiled.js';
import type { AnyRule, Facts } from '../sets/rule.js';
import { strictly } from '../sets/scope.js';
import type { NodeTexts } from './node-texts.js';
import { type FlowState, writeAt } from './state.js';

/** What a flow's nodes can name. */
export interface References {
  readonly rules: ReadonlyMap<string, AnyRule>;
  /** A flow then calls the very sets that it is compiled with, and otherwise those in force for the tenant. */
  readonly isPinned?: boolean;
  /** Throws, with the reason, where it cannot be used. */
  ruleSet(code: string): CompiledRuleSet;
}

export interface NodeCode {
  /** The set that it calls. */
  readonly callee?: CompiledRuleSet;
  /** The code rule that it runs. */
  readonly rule?: AnyRule;
  run(state: FlowState): true | string | Promise<true | string>;
}

export const NOTHING: NodeCode = { run: () => true };

/** Undefined where the node maps nothing. */
export function mapperOf(texts: NodeTexts): ((state: FlowState) => Facts) | undefined {
  const mappings = (texts.node.data?.inputMappings ?? []).map(({ source, target }) => ({
    target: texts.path(target),
    value: texts.feel(source, `The input ${target}`),
  }));
  if (mappings.length === 0) return undefined;
  return ({ scope, execution }) => {
    const input: Facts = {};
    for (const { target, value } of mappings) {
      const given = strictly(value, scope, execution);
      execution.compute(() => writeAt(input, target, given));
    }
    return input;
  };
}
