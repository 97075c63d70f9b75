import { setTimeout as sleep } from 'node:timers/promises';
import { inParallel, splitIntoChunks } from '../../core/collections.js';
import { explain, invalidArgument, PolysiteError } from '../../core/errors.js';
import { didYouMean, quoted } from '../../core/suggest.js';
import type { Server } from '../../data/connections/server.js';
import { inSchema } from '../../data/schema/ddl.js';
import { CONTROL_SCHEMA } from '../control/control.js';
import type { Action, Standing } from '../migrate/ledger.js';
import { OWN_HISTORY, type PlanStep, stepId } from '../migrate/plan.js';
import { runStep, type Target } from '../migrate/runner.js';
import { matters, type Warning } from '../migrate/warnings.js';
import { type MigrationTarget, reportTarget, type Selection, type Surveyed, survey } from './fleet-survey.js';
import type { Operations } from './lifecycle.js';
import { upgradePlaces } from './upgrade-places.js';

/** How a run goes through the fleet. The config's `migrations` has the defaults. */
export interface RunPolicy {
  /** How many sets of tables are migrated at once. */
  readonly parallel: number;
  /** Tenants whose tables go first. If one of them fails, no other is begun. */
  readonly canary: readonly string[];
  /** Targets in a wave. Each wave ends before the next begins. */
  readonly waveSize?: number;
  readonly wavePauseSeconds: number;
  /** No further target is begun once this many have failed. */
  readonly maxFailures?: number;
  readonly lockTimeoutSeconds: number;
  readonly statementTimeoutSeconds: number;
}

export interface RunOptions extends Selection, Partial<RunPolicy> {
  readonly onProgress?: (done: number, total: number) => void;
}

export interface PlannedTarget extends MigrationTarget {
  readonly steps: readonly {
    readonly id: string;
    readonly transaction: boolean;
    readonly statements: readonly string[];
    readonly warnings: readonly Warning[];
  }[];
}

export interface DownOptions extends Selection {
  /** The last migration to keep, or `0` for none. When left out, only the newest that any chosen target has is undone. */
  readonly to?: string;
}

/** A target that fails is reported, not thrown, and the others go on. */
export interface Migrations {
  /** With `acceptEdits`, applied migrations that were edited are taken as they are now, and not run again. */
  up(options?: RunOptions & { readonly acceptEdits?: boolean }): Promise<MigrationTarget[]>;
  down(options?: RunOptions & DownOptions): Promise<MigrationTarget[]>;
  status(selection?: Selection): Promise<MigrationTarget[]>;
  /** The SQL that `up` would run, or with `down`, that `down` would. It changes nothing. */
  plan(options?: DownOptions & { readonly down?: boolean }): Promise<PlannedTarget[]>;
}

const MAX_SECONDS = 86_400;

type Work = readonly (readonly [Action, PlanStep])[];

export class FleetMigrations implements Migrations {
  constructor(
    private readonly operations: Operations,
    private readonly policy: RunPolicy,
  ) {}

  async status(selection: Selection = {}): Promise<MigrationTarget[]> {
    return (await survey(this.operations, selection, this.policy.parallel)).map(reportTarget);
  }

  async plan(options: DownOptions & { readonly down?: boolean } = {}): Promise<PlannedTarget[]> {
    const targets = await survey(this.operations, options, this.policy.parallel);
    const planWork = options.down
      ? this.#undoing(targets, options.to)
      : (target: Surveyed): Work => applying(target.standing, false);
    const planned = targets.map((target): PlannedTarget => {
      try {
        const steps = planWork(target).map(([action, step]) => ({
          id: stepId(step),
          transaction: step.transaction,
          warnings: (action !== 'accept' && step.warnings?.[action]) || [],
          statements: ((action === 'down' ? step.down : step.up) ?? []).map((sql) =>
            inSchema(sql, step.schema ?? target.tenants[0].schema),
          ),
        }));
        return { ...reportTarget(target), steps };
      } catch (error) {
        return { ...reportTarget(target), steps: [], error: explain(error) };
      }
    });
    await inParallel([...planned.entries()], this.policy.parallel, async ([at, plan]) => {
      planned[at] = await this.#weighWarnings(targets[at] as Surveyed, plan);
    });
    return planned;
  }

  async up(options: RunOptions & { readonly acceptEdits?: boolean } = {}): Promise<MigrationTarget[]> {
    const { provisioner, catalog } = this.operations;
    const policy = await this.#resolvePolicy(options);
    const targets = await survey(this.operations, options, policy.parallel);
    // A catalog that is kept elsewhere has no "tenant create", so its tenants' places are made here.
    for (const target of catalog.store.writer
      ? []
      : targets.filter(({ missing, tenants }) => missing && !tenants[0].adopted)) {
      try {
        await provisioner.prepare(target.tenants[0]);
        Object.assign(target, { error: undefined, standing: await provisioner.standing(target.tenants[0]) });
      } catch (error) {
        target.error = explain(error);
      }
    }
    const report = await this.#run(targets, ({ standing }) => applying(standing, options.acceptEdits ?? false), policy);
    await upgradePlaces(this.operations, targets, policy.parallel);
    if (report.some(({ applied }) => applied.length > 0)) await this.#tellHosts();
    return report;
  }

  async down(options: RunOptions & DownOptions = {}): Promise<MigrationTarget[]> {
    const policy = await this.#resolvePolicy(options);
    const targets = await survey(this.operations, options, policy.parallel);
    const report = await this.#run(targets, this.#undoing(targets, options.to), policy);
    await this.#tellHosts();
    return report;
  }

  /** Leaves out the warnings about locks on small tables. If the sizes cannot be read, every warning stays. */
  async #weighWarnings({ tenants }: Surveyed, plan: PlannedTarget): Promise<PlannedTarget> {
    if (!plan.steps.some(({ warnings }) => warnings.some(({ kind }) => kind === 'locks-table'))) return plan;
    const { server, database, schema } = this.operations.provisioner.getTarget(tenants[0]);
    const rows = await server.pool
      .use(database, schema, (connection) => server.dialect.introspection.estimateRows(connection, schema))
      .catch(() => new Map<string, number>());
    const steps = plan.steps.map((step) => ({
      ...step,
      warnings: step.warnings.filter((each) => matters(each, rows)),
    }));
    return { ...plan, steps };
  }

  /** Makes every host drop its cached reads and check the tenants' tables again. */
  async #tellHosts(): Promise<void> {
    await this.operations.control.change(`update ${CONTROL_SCHEMA}.changes set version = version + 1`, []);
  }

  async #resolvePolicy(options: RunOptions): Promise<RunPolicy & RunOptions> {
    const given = Object.entries(options).filter(([, value]) => value !== undefined);
    const policy: RunPolicy = { ...this.policy, ...Object.fromEntries(given) };
    const violations = [
      ...(['parallel', 'waveSize', 'maxFailures'] as const)
        .filter((field) => !(Number.isInteger(policy[field] ?? 1) && (policy[field] ?? 1) >= 1))
        .map((field) => ({ field, description: 'must be a whole number, at least 1' })),
      ...(['wavePauseSeconds', 'lockTimeoutSeconds', 'statementTimeoutSeconds'] as const)
        .filter((field) => !(policy[field] >= 0 && policy[field] <= MAX_SECONDS))
        .map((field) => ({ field, description: `must be a number from 0 to ${MAX_SECONDS}` })),
    ];
    if (violations.length > 0) throw PolysiteError.invalid(violations);
    for (const id of policy.canary) await this.operations.catalog.require(id);
    return policy;
  }

  #undoing(targets: readonly Surveyed[], to: string | undefined): (target: Surveyed) => Work {
    const listSteps = ({ tenants, standing }: Surveyed): readonly PlanStep[] =>
      standing ? this.operations.provisioner.listSteps(tenants[0]) : [];
    const listApplied = (target: Surveyed): PlanStep[] =>
      listSteps(target).filter(
        (step) => step.history !== OWN_HISTORY && target.standing?.pending.includes(step) === false,
      );
    const parseNumber = (name: string): number => Number.parseInt(name.replace(/^.*\//, ''), 10);
    const names = new Set(
      targets.flatMap(listSteps).flatMap((step) => [stepId(step), step.name, String(parseNumber(step.name))]),
    );
    if (to !== undefined && to !== '0' && !names.has(to) && !(/^\d+$/.test(to) && names.has(String(Number(to)))))
      throw invalidArgument('UNKNOWN_MIGRATION', `There is no migration ${quoted(to)}.${didYouMean(to, names)}`);
    // One migration for the whole run, so that a target which is behind loses none of the older ones.
    const newest = targets
      .flatMap((target) => listApplied(target).at(-1) ?? [])
      .sort((a, b) => parseNumber(a.name) - parseNumber(b.name))
      .at(-1);
    const isChosen = (step: PlanStep): boolean =>
      to === undefined
        ? newest !== undefined && stepId(step) === stepId(newest)
        : to === '0' || parseNumber(step.name) > parseNumber(to);
    return (target) => {
      const steps = listApplied(target).filter(isChosen).reverse();
      const newer = steps.length > 0 && target.standing?.unknown.find((id) => !id.startsWith(`${OWN_HISTORY}/`));
      if (newer)
        throw new Error(
          `It has the migration ${newer}, which this code does not know. Undo that with the code that has it.`,
        );
      const final = steps.find(({ down }) => !down);
      if (final) throw new Error(`The migration ${stepId(final)} cannot be undone: it has no "down".`);
      return steps.map((step) => ['down', step]);
    };
  }

  async #run(
    targets: readonly Surveyed[],
    planWork: (target: Surveyed) => Work,
    policy: RunPolicy & RunOptions,
  ): Promise<MigrationTarget[]> {
    const { provisioner } = this.operations;
    const timeouts = { lockMs: policy.lockTimeoutSeconds * 1000, statementMs: policy.statementTimeoutSeconds * 1000 };
    const reports = new Map<Surveyed, MigrationTarget>();
    const roles = new Map<Server, Promise<void>>();
    const isCanary = ({ tenants }: Surveyed): boolean => tenants.some(({ id }) => policy.canary.includes(id));
    let [failures, canaryFailed] = [0, false];
    const halted = (): boolean => canaryFailed || failures >= (policy.maxFailures ?? Number.POSITIVE_INFINITY);

    const migrate = async (surveyed: Surveyed): Promise<void> => {
      if (halted()) return;
      const report = reportTarget(surveyed);
      const done = { up: new Set<string>(), down: new Set<string>(), accept: new Set<string>() };
      const applied: string[] = [];
      let { error } = surveyed;
      try {
        let target: Target | undefined;
        for (const [action, step] of planWork(surveyed)) {
          target ??= await provisioner.locate(surveyed.tenants[0]);
          if (!roles.has(target.server) && provisioner.isOwned(surveyed.tenants[0]))
            roles.set(target.server, target.server.pool.use(null, 'admin', target.server.dialect.places.prepareServer));
          await roles.get(target.server);
          if ((await runStep(target, step, action, timeouts, { givesWay: true })) && action !== 'accept')
            applied.push(stepId(step));
          done[action].add(stepId(step));
        }
      } catch (cause) {
        error = explain(cause);
      }
      const pending = [...[...done.down].reverse(), ...report.pending.filter((id) => !done.up.has(id))];
      reports.set(surveyed, {
        ...report,
        applied,
        pending,
        edited: report.edited.filter((id) => !done.accept.has(id)),
        ...(error && { error }),
      });
      if (error) failures++;
      if (error && isCanary(surveyed)) canaryFailed = true;
      policy.onProgress?.(reports.size, busy.length);
    };

    const hasWork = (target: Surveyed): boolean => {
      try {
        return target.error !== undefined || planWork(target).length > 0;
      } catch {
        return true;
      }
    };
    const busy = targets.filter(hasWork);
    const rest = busy.filter((target) => !isCanary(target));
    const waves = [busy.filter(isCanary), ...splitIntoChunks(rest, policy.waveSize ?? rest.length)];
    for (const wave of waves) {
      if (reports.size > 0 && wave.length > 0 && !halted()) await sleep(policy.wavePauseSeconds * 1000);
      await inParallel(wave, policy.parallel, migrate);
    }
    const begun = new Set(busy);
    return targets.map(
      (target) => reports.get(target) ?? { ...reportTarget(target), ...(begun.has(target) && { skipped: true }) },
    );
  }
}

function applying(standing: Standing | undefined, acceptEdits: boolean): Work {
  const { edited = [], pending = [] } = standing ?? {};
  if (edited[0] && !acceptEdits) {
    throw new Error(
      `The migration ${stepId(edited[0])} was edited after it had been applied. Put it back and add a new one, or use --accept-edits.`,
    );
  }
  return [...edited.map((step) => ['accept', step] as const), ...pending.map((step) => ['up', step] as const)];
}
