import { misuse, PolysiteError, type RuleViolation } from '../../core/errors.js';
import type { Finding } from '../analysis/finding.js';
import type { DecisionFault } from '../decision-error.js';
import type { TimeSource, Warning } from '../feel/run.js';
import { Changes } from './changes.js';
import type { Contract, NodeContract, Outcome, RuleSetKind, RuleSetResult, TraceStep } from './contract.js';
import { isAsCopied, merged, readFact, setEntry, structuredCopy } from './fact-values.js';
import type { AnyRule, Facts } from './rule.js';
import { type Line, Trace } from './trace.js';
import { overLimit, RUN_LIMITS, Usage } from './usage.js';

const MAX_WARNINGS = 20;

/** A rule set of any kind, ready to run. */
export interface CompiledRuleSet extends Contract {
  readonly code: string;
  readonly kind: RuleSetKind;
  /** The codes of the rule sets that it calls directly. */
  readonly uses?: readonly string[];
  /** How deeply rule sets nest in it, counting itself. 1 when left out. */
  readonly depth?: number;
  /** Warnings, which do not stop it from running. */
  readonly doubts?: readonly DecisionFault[];
  /** Lists the mistakes of a flow or of JSON rules. They fail the check, and do not stop it from running. */
  check?(): Finding[];
  /** For each node of a flow, all that is in scope before it, and the facts that it produces. */
  readonly nodes?: readonly NodeContract[];
  /** Finds where it can break its declared result. Compiling does not, so that a version in force keeps running. */
  readonly checkResult?: () => readonly Finding[];
  run(input: unknown, execution: Execution): Promise<Outcome>;
}

/** What a run needs from the code that starts it. */
export interface RuleHost {
  readonly time: TimeSource;
  /** Throws for an unknown code. */
  ruleSet(code: string): CompiledRuleSet;
  invoke(rule: AnyRule, part: 'evaluate' | 'execute' | 'compensate', input: unknown, facts: Facts): unknown;
  /** Runs work in isolation, so that the run can continue if it fails. */
  apart(work: () => Promise<unknown>): Promise<unknown>;
  /** Runs effects atomically: all of them take effect, or none does. */
  together(work: () => Promise<unknown>): Promise<unknown>;
  /** Set once the run must stop. */
  readonly stopped: Error | undefined;
  /** Reports a failure that the caller will not see. */
  report(error: unknown, part: string, isCompensation?: boolean): void;
}

interface Effect {
  readonly rule: AnyRule;
  readonly input: unknown;
  readonly facts: Facts;
  /** A snapshot of the facts after the rule ran. The effect sees these, and not what later steps made of them. */
  readonly seen?: Readonly<Facts>;
}

/** What a step can add to its line of the trace. */
type Details = Pick<Line, 'rows' | 'edges'>;

/** Shows the message of a deliberate error only. Any other may hold SQL or a secret. */
export function describeFailure(error: unknown): string {
  return error instanceof PolysiteError && error.code !== 'INTERNAL'
    ? error.message
    : 'It failed, and the log has the cause.';
}

/** One run of a rule set and those that it calls: its effects, its trace, and what it has used. */
export class Execution {
  readonly warnings: Warning[] = [];
  readonly #trace: Trace | undefined;
  readonly #usage = new Usage();
  readonly #postponed: Effect[] = [];
  readonly #done: Effect[] = [];
  #depth = 0;
  /** The number of enclosing steps whose failure the run would survive. */
  #attempts = 0;

  /** If `effects` is false, no `execute` or `compensate` is ever called. */
  constructor(
    readonly host: RuleHost,
    private readonly options: { readonly effects: boolean; readonly trace?: TraceStep[] },
  ) {
    this.#trace = options.trace && new Trace(options.trace);
  }

  get isDry(): boolean {
    return !this.options.effects;
  }

  get isTraced(): boolean {
    return this.#trace !== undefined;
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

  /** Runs a rule set. Unless it passes, its effects are undone. */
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

  /** Runs work whose failure the run can survive. If it throws, its effects are undone. */
  async attempt<T>(work: () => Promise<T>): Promise<T> {
    const takeBack = this.#mark();
    this.#attempts++;
    try {
      return await work();
    } catch (error) {
      await takeBack();
      throw error;
    } finally {
      this.#attempts--;
    }
  }

  /** Returns a function that drops the effects postponed since now, and compensates those performed since now. */
  #mark(): () => Promise<void> {
    const [postponed, done] = [this.#postponed.length, this.#done.length];
    return async () => {
      this.#postponed.length = postponed;
      for (const effect of this.#done.splice(done).reverse())
        await this.host
          .apart(() => this.#perform(effect, 'compensate'))
          .catch((error) => this.host.report(error, effect.rule.code, true));
    };
  }

  /**
   * Runs one step. `work` returns true or a reason to refuse, and if it throws the facts are restored. If it writes
   * facts only through `through`, they need not all be copied first.
   */
  async step(
    kind: TraceStep['kind'],
    id: string,
    facts: Facts,
    work: (details: Details) => true | string | Promise<true | string>,
    through?: Changes,
  ): Promise<true | string> {
    if (kind !== 'compensation') {
      this.#usage.steps++;
      this.#requireRoom();
    }
    const isWatched = this.#trace !== undefined || this.#attempts > 0;
    const changes = isWatched ? (through ?? this.#usage.timed(() => Changes.toAny(facts))) : undefined;
    const line: Line = { kind, id, outcome: 'failed', ms: 0, changes: {} };
    const close = this.#trace?.open(line, changes as Changes);
    try {
      const verdict = await work(line);
      if (verdict !== true) line.message = this.keep(verdict);
      line.outcome = verdict === true ? 'passed' : 'refused';
      return verdict;
    } catch (error) {
      line.message = describeFailure(error);
      // If changes are not tracked, this error ends the run, so nobody sees the facts.
      changes?.undo();
      throw error;
    } finally {
      if (close) this.#usage.timed(close);
    }
  }

  skip(kind: TraceStep['kind'], id: string, message: string): void {
    this.#usage.skips++;
    this.#trace?.skip(kind, id, message);
  }

  /** Times the synchronous work of an expression or template, which blocks the process while it runs. */
  compute<T>(work: () => T): T {
    this.#requireRoom();
    return this.#usage.timed(work);
  }

  /** Counts a value that a rule produced against the run's size limit. */
  keep<T>(value: T): T {
    return this.#usage.keep(value);
  }

  warn(warnings: readonly Warning[], where: string): void {
    for (const warning of warnings) if (this.warnings.length < MAX_WARNINGS) this.warnings.push({ where, ...warning });
  }

  /** Whether the run may go on after the error. */
  canSurvive(error: unknown): boolean {
    return !this.host.stopped && !(error instanceof PolysiteError && error.reason === 'RULE_LIMIT');
  }

  async evaluate(rule: AnyRule, input: unknown, facts: Facts): Promise<true | string> {
    const invoke = async (): Promise<unknown> => this.host.invoke(rule, 'evaluate', input, facts);
    // A failed SQL statement aborts its transaction, so isolate the rule if the run must continue or compensate.
    const verdict = await (this.#attempts + this.#done.length > 0 ? this.host.apart(invoke) : invoke());
    if (typeof verdict === 'boolean' || typeof verdict === 'string') return verdict || `The rule ${rule.code} refuses.`;
    throw misuse('BAD_VERDICT', `The rule ${rule.code} must return true, or a reason.`);
  }

  /** Defers the effect until the outermost rule set passes. With `asNow`, it sees the facts as they are now. */
  postpone(rule: AnyRule, input: unknown, facts: Facts, { asNow = false }: { readonly asNow?: boolean } = {}): void {
    if (rule.execute) this.#postponed.push({ rule, input, facts, seen: asNow ? this.#snapshot(facts) : undefined });
  }

  async execute(
    rule: AnyRule,
    input: unknown,
    facts: Facts,
    { undoable }: { readonly undoable: boolean },
  ): Promise<void> {
    if (!rule.execute) return;
    await this.#together(() => this.#perform({ rule, input, facts }, 'execute'));
    if (undoable && rule.compensate) this.#done.push({ rule, input, facts, seen: this.#snapshot(facts) });
  }

  #snapshot(facts: Facts): Facts {
    return this.#usage.timed(() => structuredCopy(facts));
  }

  /** A failed effect is not compensated, so its writes must be rolled back. */
  #together(work: () => Promise<void>): Promise<unknown> {
    return this.options.effects ? this.host.together(work) : work();
  }

  async #perform({ rule, input, facts, seen }: Effect, part: 'execute' | 'compensate'): Promise<void> {
    const kind = part === 'execute' ? 'effect' : 'compensation';
    if (!this.options.effects) return this.skip(kind, rule.code, 'This is a dry run.');
    const work = async (): Promise<true> => {
      const shown = seen && merged(facts, seen);
      const before = shown && structuredCopy(shown);
      await this.host.invoke(rule, part, input, shown ?? facts);
      if (shown && before) {
        for (const name of Object.keys(before)) if (!Object.hasOwn(shown, name)) delete facts[name];
        for (const [name, value] of Object.entries(shown))
          if (!isAsCopied(readFact(before, name), value)) setEntry(facts, name, value);
      }
      return true;
    };
    await this.step(kind, rule.code, facts, work);
  }

  #requireRoom(): void {
    if (this.host.stopped) throw this.host.stopped;
    this.#usage.requireRoom();
  }
}

export function buildOutcome(
  facts: Facts,
  refusals: readonly RuleViolation[] = [],
  failures: readonly RuleViolation[] = [],
): Outcome {
  return { facts, refusals, failures };
}
