import type { CallScope } from '../core/call.js';
import { PolysiteError } from '../core/errors.js';
import { equals } from '../feel/compare.js';
import { fromHost, toHost } from '../feel/host-values.js';
import { Run } from '../feel/run.js';
import { fromTypedJson, type TypedJson, toTypedJson } from '../feel/typed-json.js';
import type { OpenHost } from '../host/host.js';
import { type CallRules, RuleSets } from '../rule-sets/call-rules.js';
import type { Found } from '../rule-sets/stored.js';
import type { RuleSetResult, TraceStep } from '../rules/sets/compiled.js';
import { describeFailure } from '../rules/sets/execution.js';
import type { Example } from './content.js';
import { idOf, type Place } from './levels.js';

/** What a dry run has come to. */
export interface Trial extends Partial<Omit<RuleSetResult, 'trace'>> {
  /** Set, in place of the result, where it has thrown. */
  readonly error?: { readonly reason: string; readonly message: string };
  readonly trace: readonly TraceStep[];
}

export interface ExampleResult {
  readonly name: string;
  /** Empty where it has passed. */
  readonly problems: readonly string[];
}

/** Any value of the application's as typed JSON. What is not plain data becomes null. */
export function jsonOf(value: unknown): TypedJson {
  const run = new Run({}, undefined);
  return toTypedJson(toHost(run, fromHost(run, value)));
}

/** For a place that is a site, it has no tenant, so a code rule that reads the database fails. */
export function atPlace<T>(host: OpenHost, { tenant, site }: Place, job: (rules: CallRules) => Promise<T>): Promise<T> {
  return host.runAs(tenant ?? { site: idOf(site) }, (call) => job(call.resolve(RuleSets) as CallRules), {
    name: 'rule trial',
    behaviors: false,
  });
}

export async function tryOut(
  rules: CallRules,
  found: Found,
  input: unknown,
  { now, traced = true }: { readonly now?: Date; readonly traced?: boolean } = {},
): Promise<Trial> {
  const trace: TraceStep[] = [];
  try {
    return { ...(await rules.runFound(found, input, { dryRun: true, now, trace: traced ? trace : undefined })), trace };
  } catch (err) {
    const call: CallScope = rules.call;
    if (call.stopped) throw err;
    const isDeliberate = err instanceof PolysiteError && err.code !== 'INTERNAL';
    if (!isDeliberate) call.log.warn({ err }, 'a rule failed in a dry run');
    return { error: { reason: isDeliberate ? err.reason : 'RULE_FAILED', message: describeFailure(err) }, trace };
  }
}

/** As FEEL has it, so that `1.50` is `1.5`, and an instant is the same in any zone. */
export function isSameValue(a: unknown, b: unknown): boolean {
  const run = new Run({}, undefined);
  return equals(run, fromHost(run, a), fromHost(run, b)) === true;
}

export async function runExamples(
  rules: CallRules,
  found: Found,
  examples: readonly Example[],
): Promise<ExampleResult[]> {
  const results: ExampleResult[] = [];
  for (const { name, input, facts = {}, passed = true } of examples) {
    await breathe();
    const trial = await tryOut(rules, found, fromTypedJson(input), { traced: false });
    const got = (fact: string): unknown => (trial.facts && Object.hasOwn(trial.facts, fact) ? trial.facts[fact] : null);
    const wrong = Object.entries(facts).filter(([fact, expected]) => !isSameValue(got(fact), fromTypedJson(expected)));
    const problems = [
      ...(trial.passed === passed
        ? []
        : [passed ? `It is refused: ${trial.refusals?.[0]?.description}` : 'It passes, and should be refused.']),
      ...wrong.map(
        ([fact, expected]) =>
          `${fact} is ${JSON.stringify(jsonOf(got(fact)))}, and should be ${JSON.stringify(expected)}.`,
      ),
    ];
    results.push({ name, problems: trial.error ? [trial.error.message] : problems });
  }
  return results;
}

/** Lets the host's calls go on between one dry run and the next. */
export function breathe(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}
