import { PolysiteError, type RuleViolation } from '../../core/errors.js';
import type { TimeSource, Warning } from '../../feel/run.js';
import type { CompiledRuleSet, Outcome, RuleSetResult, TraceStep } from './compiled.js';
import type { AnyRule, Facts } from './rule.js';

/** What one run may use, over all the sets that it reaches. */
export const RUN_LIMITS = { depth: 16, steps: 10_000, computingMs: 2000 } as const;
const MAX_WARNINGS = 20;

/** What a run needs of its host. */
export interface RuleHost {
  readonly time: TimeSource;
  /** Throws for an unknown code. */
  ruleSet(code: string): CompiledRuleSet;
  invoke(rule: AnyRule, part: 'evaluate' | 'execute' | 'compensate', input: unknown, facts: Facts): unknown;
  /** Runs work whose failure the run may go on after. */
  apart(work: () => Promise<unknown>): Promise<unknown>;
  /** Runs effects that stand or fall together. */
  together(work: () => Promise<unknown>): Promise<unknown>;
  /** Set once the run must stop. */
  readonly stopped: Error | undefined;
  /** Hears of a failure that nobody else will see. */
  report(error: unknown, part: string): void;
}

interface Effect {
  readonly rule: AnyRule;
  readonly input: unknown;
  readonly facts: Facts;
}

type Draft = { -readonly [K in keyof TraceStep]: TraceStep[K] };
/** What a step can add to its line of the trace. */
export type Details = Pick<Draft, 'rows' | 'edges'>;

function overLimit(what: string): PolysiteError {
  return new PolysiteError('RESOURCE_EXHAUSTED', `The rule set ${what}.`, { reason: 'RULE_LIMIT' });
}

/** Only a deliberate error says more: any other may hold SQL or a secret. */
export function describeFailure(error: unknown): string {
  return error instanceof PolysiteError && error.code !== 'INTERNAL'
    ? error.message
    : 'It failed, and the log has the cause.';
}

/** One run of a rule set and those that it calls: its effects, its trace, and what it has used. */
export class Execution {
  readonly warnings: Warning[] = [];
  /** Where steps go now. */
  #trace: TraceStep[] | undefined;
  readonly #postponed: Effect[] = [];
  readonly #done: Effect[] = [];
  #depth = 0;
  #steps = 0;
  #computingMs = 0;

  /** With no `effects`, no `execute` or `compensate` is ever called. */
  constructor(
    readonly host: RuleHost,
    private readonly options: { readonly effects: boolean; readonly trace?: TraceStep[] },
  ) {
    this.#trace = options.trace;
  }

  get isDry(): boolean {
    return !this.options.effects;
  }

  async run(set: CompiledRuleSet, input: unknown): Promise<RuleSetResult> {
    const outcome = await this.enter(set, input, async () => {
      const run = async (): Promise<void> => {
        for (const effect of this.#postponed) await this.#perform(effect, 'execute');
      };
      if (this.#postponed.length > 0) await this.#together(run);
    });
    return { ...outcome, passed: outcome.refusals.length + outcome.failures.length === 0, warnings: this.warnings };
  }

  /** Runs a set. Unless it passes, its effects are taken back. */
  async enter(set: CompiledRuleSet, input: unknown, finish?: () => Promise<void>): Promise<Outcome> {
    const takeBack = this.#mark();
    try {
      if (++this.#depth > RUN_LIMITS.depth) throw overLimit(`calls others more than ${RUN_LIMITS.depth} levels deep`);
      const outcome = await set.run(input, this);
      if (outcome.refusals.length + outcome.failures.length > 0) await takeBack();
      else if (finish) await finish();
      return outcome;
    } catch (error) {
      await takeBack();
      throw error;
    } finally {
      this.#depth--;
    }
  }

  /** For work whose failure the run goes on after. If it throws, its effects are taken back. */
  attempt<T>(work: () => Promise<T>, mayUseDatabase: boolean): Promise<T> {
    const takeBack = this.#mark();
    const guarded = (): Promise<T> => work().catch((error) => takeBack().then(() => Promise.reject(error)));
    return mayUseDatabase ? (this.host.apart(guarded) as Promise<T>) : guarded();
  }

  /** What it returns drops the effects that have been put off since, and compensates those that have been had. */
  #mark(): () => Promise<void> {
    const [postponed, done] = [this.#postponed.length, this.#done.length];
    return async () => {
      this.#postponed.length = postponed;
      for (const effect of this.#done.splice(done).reverse())
        await this.host
          .apart(() => this.#perform(effect, 'compensate'))
          .catch((error) => this.host.report(error, effect.rule.code));
    };
  }

  /** `work` gives true or a reason. If it throws, the facts are as they were before it. */
  async step(
    kind: TraceStep['kind'],
    id: string,
    facts: Facts,
    work: (details: Details) => true | string | Promise<true | string>,
  ): Promise<true | string> {
    if (kind !== 'compensation') this.#requireRoom();
    const [outer, before, started] = [this.#trace, { ...facts }, this.#trace ? performance.now() : 0];
    const line: Draft = { kind, id, outcome: 'failed', ms: 0, changes: {} };
    const inner = outer && [];
    outer?.push(line);
    this.#trace = inner;
    try {
      const verdict = await work(line);
      line.outcome = verdict === true ? 'passed' : 'refused';
      if (verdict !== true) line.message = verdict;
      return verdict;
    } catch (error) {
      line.message = describeFailure(error);
      for (const name of Object.keys(facts)) delete facts[name];
      Object.defineProperties(facts, Object.getOwnPropertyDescriptors(before));
      throw error;
    } finally {
      this.#trace = outer;
      if (inner) {
        const names = [...new Set([...Object.keys(before), ...Object.keys(facts)])].filter(
          (name) => !Object.is(before[name], facts[name]),
        );
        Object.assign(
          line,
          {
            ms: performance.now() - started,
            changes: Object.fromEntries(names.map((name) => [name, facts[name] ?? null])),
          },
          inner.length > 0 && { steps: inner },
        );
      }
    }
  }

  skip(kind: TraceStep['kind'], id: string, message: string): void {
    this.#trace?.push({ kind, id, outcome: 'skipped', message, ms: 0, changes: {} });
  }

  /** For the work of rule authors, which holds the process up while it runs. */
  compute<T>(work: () => T): T {
    this.#requireRoom(0);
    const started = performance.now();
    try {
      return work();
    } finally {
      this.#computingMs += performance.now() - started;
    }
  }

  warn(warnings: readonly Warning[], where: string): void {
    for (const warning of warnings) if (this.warnings.length < MAX_WARNINGS) this.warnings.push({ where, ...warning });
  }

  /** Whether the run may go on after the error. */
  canSurvive(error: unknown): boolean {
    return !this.host.stopped && !(error instanceof PolysiteError && error.reason === 'RULE_LIMIT');
  }

  async evaluate(rule: AnyRule, input: unknown, facts: Facts): Promise<true | string> {
    const verdict = await this.host.invoke(rule, 'evaluate', input, facts);
    if (typeof verdict === 'boolean' || typeof verdict === 'string') return verdict || `The rule ${rule.code} refuses.`;
    throw new PolysiteError('INTERNAL', `The rule ${rule.code} must return true, or a reason.`, {
      reason: 'BAD_VERDICT',
    });
  }

  /** The rule's effect, once the outermost set has passed. */
  postpone(rule: AnyRule, input: unknown, facts: Facts): void {
    if (rule.execute) this.#postponed.push({ rule, input, facts });
  }

  async execute(
    rule: AnyRule,
    input: unknown,
    facts: Facts,
    { undoable }: { readonly undoable: boolean },
  ): Promise<void> {
    if (!rule.execute) return;
    await this.#together(() => this.#perform({ rule, input, facts }, 'execute'));
    if (undoable && rule.compensate) this.#done.push({ rule, input, facts });
  }

  /** An effect that fails is not compensated, so what it has written must go by itself. */
  #together(work: () => Promise<void>): Promise<unknown> {
    return this.options.effects ? this.host.together(work) : work();
  }

  async #perform({ rule, input, facts }: Effect, part: 'execute' | 'compensate'): Promise<void> {
    const kind = part === 'execute' ? 'effect' : 'compensation';
    if (!this.options.effects) return this.skip(kind, rule.code, 'This is a dry run.');
    await this.step(kind, rule.code, facts, async () => {
      await this.host.invoke(rule, part, input, facts);
      return true as const;
    });
  }

  #requireRoom(steps = 1): void {
    if (this.host.stopped) throw this.host.stopped;
    this.#steps += steps;
    if (this.#steps > RUN_LIMITS.steps) throw overLimit(`takes more than ${RUN_LIMITS.steps} steps`);
    if (this.#computingMs > RUN_LIMITS.computingMs)
      throw overLimit(`computes for more than ${RUN_LIMITS.computingMs} ms`);
  }
}

export function outcomeOf(
  facts: Facts,
  refusals: readonly RuleViolation[] = [],
  failures: readonly RuleViolation[] = [],
): Outcome {
  return { facts, refusals, failures };
}
