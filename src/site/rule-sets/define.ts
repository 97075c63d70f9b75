import { readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import type { CallScope } from '../../core/call.js';
import { explain, misuse } from '../../core/errors.js';
import type { Key, Needs, NoNeeds } from '../../core/key.js';
import type { CompiledKey, Contribution, Registration } from '../../core/registration.js';
import type { RuleSetResult } from '../../rules/sets/contract.js';
import type { RuleDocument } from '../../rules/sets/document.js';
import { type AnyRule, codeOfFile, type Facts, type Rule } from '../../rules/sets/rule.js';
import type { Baseline, RuleEntry, RuleSetOptions } from './baseline.js';
import { RuleSets, type RunOptions } from './call-rules.js';
import { listLibraries } from './rule-imports.js';

/** One rule set, for the calling tenant. */
export interface Rules<Input, F> {
  run(input: Input, options?: RunOptions): Promise<RuleSetResult<F>>;
  /** Returns the facts. Throws FAILED_PRECONDITION, with every refusal, unless it passes. */
  enforce(input: Input): Promise<F>;
}

/** `defineRule` gives one that has needs, or that knows only some of the facts. */
type ListedRule<Input, F> =
  Rule<Input, Partial<F>> | (Pick<DefinedRule<Input>, 'code' | typeof takes> & Knowing<Partial<F>>);

/** Code rules, a file, or what a JSON file would hold. */
export type RuleSource<Input, F> = readonly ListedRule<Input, F>[] | URL | RuleDocument;

/** An override keeps the inherited options, but for those that it gives. */
export interface RuleSet<Input, F = Facts> extends Key<Rules<Input, F>>, Contribution<'rules'> {
  replace(source: RuleSource<Input, F>, options?: RuleSetOptions): Contribution<'rules'>;
  /** For code rules. */
  wrap(
    change: (inherited: readonly ListedRule<Input, F>[]) => readonly ListedRule<Input, F>[],
    options?: RuleSetOptions,
  ): Contribution<'rules'>;
}

declare const takes: unique symbol;
declare const factTypes: unique symbol;

/** A rule and its set must agree on the type of each fact that both name. */
interface Knowing<F> {
  readonly [factTypes]: F & { readonly [takes]: true };
}

/** A code rule. List it directly in a site's `rules` to let flows call it by its code. */
export interface DefinedRule<Input, Own extends object = Facts> extends Contribution<'rules'> {
  readonly code: string;
  readonly [takes]: (input: Input) => void;
  readonly [factTypes]: (string extends keyof Own ? unknown : Partial<Own>) & { readonly [takes]: true };
  /** Takes the place of the inherited rule of this code, in flows and in every set that lists it. */
  replace<F extends object = Own, N extends Needs = NoNeeds>(
    rule: Omit<Rule<Input, F, N>, 'code'>,
  ): Contribution<'rules'>;
}

/** The types of the input and the facts are taken from the parameters of `evaluate`. */
export function defineRule<Input, F extends object = Facts, N extends Needs = NoNeeds>(
  rule: Rule<Input, F, N>,
): DefinedRule<Input, F> & Rule<Input, F, N> {
  const key: Key = { kind: 'rule', name: rule.code };
  const register = (own: AnyRule, isReplacement: boolean): Registration => ({
    key,
    mode: isReplacement ? 'set' : 'provide',
    ...(isReplacement && { label: 'replace' }),
    callNeeds: own.needs,
    create: (): RuleEntry => ({ rule: own, isReplacement }),
  });
  const registrations: Registration[] = [];
  const defined = {
    ...rule,
    registrations,
    replace: (own: object) => ({ registrations: [register({ ...own, code: rule.code } as AnyRule, true)] }),
  };
  registrations.push(register(defined as AnyRule, false));
  return defined as never;
}

function createKey(code: string): CompiledKey {
  return {
    kind: 'rules',
    name: code,
    bind(_, call: CallScope): Rules<unknown, Facts> {
      const sets = call.resolve(RuleSets);
      return { run: (input, options) => sets.run(code, input, options), enforce: (input) => sets.enforce(code, input) };
    },
  };
}

function register(key: Key, mode: Registration['mode'], source: unknown, options: RuleSetOptions = {}): Registration {
  // A replacement is registered as a wrap, so that it keeps the inherited options.
  const label = mode === 'wrap' ? 'replace' : 'provide';
  return {
    key,
    mode,
    label,
    exclusive: true,
    create: (inherited, _, origin) => ({ ...(inherited as Baseline), ...options, source, origin }),
  };
}

export function defineRuleSet<Input, F extends object = Facts>(
  code: string,
  source: RuleSource<Input, F>,
  options?: RuleSetOptions,
): RuleSet<Input, F> {
  const key = createKey(code);
  return {
    ...(key as Key<never>),
    registrations: [register(key, 'provide', source, options)],
    replace: (own, changed) => ({ registrations: [register(key, 'wrap', own, changed)] }),
    wrap(change, changed) {
      const create: Registration['create'] = (inherited, _, origin): Baseline => {
        const baseline = inherited as Baseline;
        if (!Array.isArray(baseline.source))
          throw misuse(
            'BAD_RULES',
            `"${origin}" wraps it, and "${baseline.origin}" has not made it of code rules. Replace it.`,
          );
        return { ...baseline, ...changed, source: change([...baseline.source]) as unknown as AnyRule[], origin };
      };
      return { registrations: [{ key, mode: 'wrap', create }] };
    },
  };
}

/** Each file in the folder is the rule set of its name, such as `ORDER_FEE.csv`. It is new, or replaces the inherited one. */
export function ruleFiles(folder: URL): Contribution<'rules'> {
  let names: string[];
  try {
    const libraries = listLibraries(fileURLToPath(folder));
    names = readdirSync(folder)
      .filter((name) => !libraries.includes(name))
      .sort();
  } catch (error) {
    throw misuse('BAD_RULES', `Cannot read the folder of rule files: ${explain(error)}`);
  }
  return {
    registrations: names.flatMap((name) => {
      const code = codeOfFile(name);
      if (code === undefined) return [];
      const [key, file] = [createKey(code), new URL(`${folder.href.replace(/\/$/, '')}/${encodeURIComponent(name)}`)];
      return [
        { key, mode: 'ensure', label: 'file', create: () => ({}) } as const,
        { ...register(key, 'wrap', file), label: name },
      ];
    }),
  };
}
