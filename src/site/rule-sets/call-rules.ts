import { AsyncLocalStorage } from 'node:async_hooks';
import type { CallScope } from '../../core/call.js';
import { Clock } from '../../core/clock.js';
import { PolysiteError } from '../../core/errors.js';
import type { Key } from '../../core/key.js';
import { lazyNeeds } from '../../core/needs.js';
import { oncePer } from '../../core/once-per.js';
import type { CompiledKey, Registration } from '../../core/registration.js';
import { sessionIfAny } from '../../data/connections/session.js';
import { currentScope } from '../../data/connections/transaction.js';
import type { TimeSource } from '../../rules/feel/run.js';
import { type RuleSetResult, type TraceStep, unknownRuleSet } from '../../rules/sets/contract.js';
import { type CompiledRuleSet, Execution, type RuleHost } from '../../rules/sets/execution.js';
import type { AnyRule, Facts } from '../../rules/sets/rule.js';
import { apart } from '../steps.js';
import { SiteRules } from './site-rules.js';
import { type Found, RuleHooks, type StoredVersions } from './stored.js';

export interface RunOptions {
  /** No effect runs, and nothing is written to the tenant's database. It gives a trace. */
  readonly dryRun?: boolean;
  readonly trace?: boolean;
}

/** Any rule set of the calling tenant, by its code. An unknown one is NOT_FOUND. */
export interface RuleSets {
  run(code: string, input: unknown, options?: RunOptions): Promise<RuleSetResult>;
  enforce(code: string, input: unknown): Promise<Facts>;
}

/** Set within a dry run, so that a set which one of its rules runs has no effects either. */
const dryRuns = new AsyncLocalStorage<true>();
const prepareNeeds = oncePer((rule: AnyRule) => lazyNeeds(rule.needs ?? {}));

class CallHost implements RuleHost {
  readonly time: TimeSource;

  constructor(
    private readonly call: CallScope,
    { timeZone, now: given }: { readonly timeZone?: string; readonly now?: Date },
    readonly ruleSet: (code: string) => CompiledRuleSet,
  ) {
    let now = given;
    this.time = { timeZone, now: () => (now ??= call.resolve(Clock).now()) };
  }

  get stopped(): Error | undefined {
    return this.call.stopped;
  }

  invoke(rule: AnyRule, part: 'evaluate' | 'execute' | 'compensate', input: unknown, facts: Facts): unknown {
    const { call } = this;
    const run = (): unknown => rule[part]?.(input as never, facts as never, prepareNeeds(rule)(call) as never, call);
    return call.span ? call.span('step', `${rule.code}.${part}`, async () => run()) : run();
  }

  apart(work: () => Promise<unknown>): Promise<unknown> {
    return apart(this.call, work);
  }

  together(work: () => Promise<unknown>): Promise<unknown> {
    return sessionIfAny(this.call)?.transaction(work) ?? work();
  }

  report(err: unknown, part: string, isCompensation?: boolean): void {
    if (isCompensation) this.call.log.error({ err, part }, "a rule's effect could not be compensated");
    else this.call.log.warn({ err, part }, 'a rule failed, and its set goes on');
  }
}

/** Runs `work` in a read-only transaction. Inside an open one, it uses a savepoint that it rolls back. */
async function leavingNoTrace<T>(call: CallScope, work: () => Promise<T>): Promise<T> {
  const session = sessionIfAny(call);
  if (!session) return work();
  if (!currentScope(session)) return session.transaction(work, { readOnly: true });
  const done: { result?: T } = {};
  const rolledBack = session.transaction(async () => {
    done.result = await work();
    throw done;
  });
  return rolledBack.catch((error) => (error === done ? (done.result as T) : Promise.reject(error)));
}

export class CallRules implements RuleSets {
  readonly #hooks: RuleHooks;
  /** Read once, so that the call sees one version of each set throughout. */
  readonly #stored: StoredVersions | undefined;
  readonly #tenant: string | undefined;

  constructor(
    readonly site: SiteRules,
    readonly call: CallScope,
    /** Versions to use instead of the active ones, for a trial run. */
    stored?: StoredVersions,
  ) {
    this.#hooks = call.resolve(RuleHooks);
    this.#stored = stored ?? this.#hooks.stored?.();
    this.#tenant = call.hasTenant ? call.tenant : undefined;
  }

  has(code: string): boolean {
    return this.#lookUp(code) !== undefined;
  }

  find(code: string): Found {
    const found = this.#lookUp(code);
    if (!found) throw unknownRuleSet(code, this.site.sets.keys());
    return found;
  }

  #lookUp(code: string): Found | undefined {
    const { site } = this;
    return this.#stored?.find(code, this.#tenant, site.listLevels(code), site) ?? site.sets.get(code);
  }

  async run(
    code: string,
    input: unknown,
    { dryRun: isTrial = false, trace: isAsked = isTrial }: RunOptions = {},
  ): Promise<RuleSetResult> {
    const dryRun = isTrial || dryRuns.getStore() === true;
    const [found, { watchers }] = [this.find(code), this.#hooks];
    const trace = isAsked || watchers.some(({ wantsTrace }) => wantsTrace) ? [] : undefined;
    let [result, error]: [RuleSetResult | undefined, unknown] = [undefined, undefined];
    try {
      result = await this.runFound(found, input, { dryRun, trace });
      return isAsked ? { ...result, trace } : result;
    } catch (thrown) {
      error = thrown;
      throw thrown;
    } finally {
      for (const watcher of watchers)
        watcher.ran(
          { site: this.call.site, tenant: this.#tenant, code, input, dryRun, result, error, trace: trace ?? [] },
          found,
          this.call,
        );
    }
  }

  /** Runs a set without notifying watchers. `trace` is filled even if the run throws. */
  async runFound(
    { compiled, version }: Found,
    input: unknown,
    { dryRun, trace, now }: { readonly dryRun: boolean; readonly trace?: TraceStep[]; readonly now?: Date },
  ): Promise<RuleSetResult> {
    const host = new CallHost(
      this.call,
      { timeZone: this.site.sets.get(compiled.code)?.declared.timeZone ?? this.site.options.timeZone, now },
      (code) => this.find(code).compiled,
    );
    const run = (): Promise<RuleSetResult> => new Execution(host, { effects: !dryRun, trace }).run(compiled, input);
    const result = await (dryRun ? dryRuns.run(true, () => leavingNoTrace(this.call, run)) : run());
    return version === undefined ? result : { ...result, version };
  }

  async enforce(code: string, input: unknown): Promise<Facts> {
    const { facts, refusals, failures } = await this.run(code, input);
    const faults = refusals.length > 0 ? refusals : failures;
    if (faults.length === 0) return facts;
    const [message, metadata] = [faults.map(({ description }) => description).join(' '), { ruleSet: code }];
    if (refusals.length === 0)
      throw new PolysiteError('INTERNAL', `${code}: ${message}`, { reason: 'RULE_FAILED', metadata });
    throw new PolysiteError('FAILED_PRECONDITION', message, { reason: 'RULE_REFUSED', metadata, rules: refusals });
  }
}

/** Every site provides this key. */
export const RuleSets: Key<RuleSets> = {
  kind: 'service',
  name: 'polysite.rule-sets',
  finish: (_, site) => new SiteRules(site),
  bind: (site, call) => new CallRules(site as SiteRules, call),
} as CompiledKey<RuleSets>;

export const RULE_REGISTRATIONS: readonly Registration[] = [
  { key: RuleSets, mode: 'provide', create: () => null },
  { key: RuleHooks, mode: 'provide', create: (): RuleHooks => ({ watchers: [] }) },
];
