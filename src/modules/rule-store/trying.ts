import { failedPrecondition } from '../../core/errors.js';
import { checkDecisions, type Finding } from '../../rules/analysis/check.js';
import { DecisionError, type DecisionFault } from '../../rules/decision-error.js';
import { parseDocument } from '../../rules/sets/document.js';
import type { CompiledRuleSet } from '../../rules/sets/execution.js';
import { areAlike, compileContent, type VersionContent, writeContent } from './content.js';
import { buildContent, compileForHeir, type Draft, reachedSites, requireCode, requireEffective } from './drafts.js';
import { LiveVersion } from './in-force.js';
import { type Actor, getSiteId, type Level, listHeirs, type ResolvedLevel } from './levels.js';
import { findLostOutputs } from './lost-outputs.js';
import { runWithTimeout } from './pacing.js';
import type { StoreParts } from './parts.js';
import { requireInteger } from './reading.js';
import { type ReplayReport, replay } from './replay.js';
import { type ExampleResult, runExamples, runInTrialCall, runTrial, type Trial, TrialBudget } from './trials.js';

/** One of the level's versions, or a draft that has not been saved. */
export type DraftOrVersion = { readonly version: number } | Draft;

interface Validation {
  /** Whether the document can be saved. */
  readonly valid: boolean;
  readonly faults: readonly DecisionFault[];
  readonly doubts: readonly DecisionFault[];
  /** A table's gaps, overlaps and unreachable rows. None stops it from being saved, and only a `result` from being activated. */
  readonly findings: readonly Finding[];
  /** Every example must pass before the version can be activated. */
  readonly examples: readonly ExampleResult[];
  readonly contract?: Pick<CompiledRuleSet, 'kind' | 'inputs' | 'outputs' | 'isOpen' | 'nodes'>;
}

interface Prepared {
  readonly content: VersionContent;
  readonly compiled: CompiledRuleSet;
  /** Finds where it can break the result that a site which it reaches declares. */
  checkResult(): Promise<Finding[]>;
}

const MAX_REPLAYED = 10_000;

function isStored(candidate: DraftOrVersion): candidate is { readonly version: number } {
  return 'version' in candidate && candidate.version !== undefined;
}

/** Validates, dry-runs and replays a draft or a stored version, without side effects. */
export class Trying {
  constructor(private readonly parts: StoreParts) {}

  /** Throws a `DecisionError` unless it compiles at every site that it would reach. */
  async prepare(resolved: ResolvedLevel, code: string, candidate: DraftOrVersion): Promise<Prepared> {
    const { parts } = this;
    const { versions, inForce, host, options } = parts;
    await inForce.refresh();
    const content = isStored(candidate)
      ? await versions.content(await versions.get(resolved.level, requireCode(code), candidate.version))
      : await parts.compiling(() =>
          buildContent(inForce.snapshot, resolved, code, candidate, options.limits.versionBytes),
        );
    const compiled = await parts.compiling(() => compileContent(resolved.site, code, content));
    const checked = new Map([[resolved.site, compiled]]);
    for (const site of reachedSites(resolved, code, listHeirs(host, resolved.site))) {
      if (
        [...checked.keys()].some((other) => other === site || (compiled.kind !== 'flow' && areAlike(code, site, other)))
      )
        continue;
      checked.set(site, await parts.compiling(() => compileForHeir(site, code, content)));
    }
    async function checkResult(): Promise<Finding[]> {
      const found = new Map<string, Finding>();
      for (const [site, set] of checked) {
        const where = site === resolved.site ? '' : `At the site "${getSiteId(site)}", which would inherit it: `;
        for (const each of await parts.compiling(() => set.checkResult?.() ?? []))
          if (!found.has(each.message)) found.set(each.message, { ...each, message: where + each.message });
      }
      return [...found.values()];
    }
    return { content, compiled, checkResult };
  }

  async examples(resolved: ResolvedLevel, { content, compiled }: Prepared): Promise<ExampleResult[]> {
    return content.examples.length === 0
      ? []
      : runInTrialCall(this.parts.host, resolved, (rules) =>
          runExamples(
            rules,
            { compiled },
            content.examples,
            new TrialBudget(this.parts.pacing, this.parts.options.limits.trialMs),
          ),
        );
  }

  async validate(actor: Actor, level: Level, code: string, candidate: DraftOrVersion): Promise<Validation> {
    const resolved = await this.#enter(actor, level, candidate);
    try {
      return await this.parts.pacing.job(resolved.level, async () => {
        const prepared = await this.prepare(resolved, code, candidate);
        const { kind, inputs, outputs, isOpen, nodes, doubts = [] } = prepared.compiled;
        return {
          valid: true,
          faults: [],
          doubts: [...findLostOutputs(resolved.site, code, prepared.compiled), ...doubts],
          findings: [
            ...(await prepared.checkResult()),
            ...(kind === 'table'
              ? await this.#analyse(resolved, code, prepared.content)
              : (prepared.compiled.check?.() ?? [])),
          ],
          examples: await this.examples(resolved, prepared),
          contract: { kind, inputs, outputs, isOpen, nodes },
        };
      });
    } catch (error) {
      if (!(error instanceof DecisionError)) throw error;
      return { valid: false, faults: error.faults, doubts: [], findings: [], examples: [] };
    }
  }

  /** With no candidate, it runs what is in force. */
  async dryRun(actor: Actor, level: Level, code: string, input: unknown, candidate?: DraftOrVersion): Promise<Trial> {
    const resolved = await this.#enter(actor, level, candidate);
    const { inForce, pacing, host } = this.parts;
    return pacing.job(resolved.level, async () => {
      if (!candidate) await inForce.refresh();
      const { compiled } = candidate
        ? await this.prepare(resolved, code, candidate)
        : requireEffective(inForce.snapshot, resolved, code);
      return runInTrialCall(host, resolved, (rules) => pacing.step(() => runTrial(rules, { compiled }, input)));
    });
  }

  /** A replay shows real inputs, so viewers may not run one. */
  async replay(
    actor: Actor,
    level: Level,
    code: string,
    candidate: DraftOrVersion,
    limit = 1000,
  ): Promise<ReplayReport> {
    const { parts } = this;
    const resolved = await parts.enter(actor, level, 'author', 'approver');
    if (!parts.options.recording.enabled)
      throw failedPrecondition(
        'RECORDING_OFF',
        'No inputs are recorded. Set recording.enabled in the options of the rule store.',
      );
    requireInteger('limit', limit, 1, MAX_REPLAYED);
    // Replays have their own lane, so that a long one does not hold up an activation.
    return parts.pacing.job(`${resolved.level} replay`, async () => {
      const { content, compiled } = await this.prepare(resolved, code, candidate);
      await parts.upkeep.run();
      const key = { level: resolved.level, code, version: 0, kind: compiled.kind };
      const sites = reachedSites(resolved, code, listHeirs(parts.host, resolved.site));
      return replay(parts, resolved, sites, new LiveVersion(key, writeContent(content), parts.log), limit);
    });
  }

  #analyse({ site }: ResolvedLevel, code: string, content: VersionContent): Promise<Finding[]> {
    const check = (): Finding[] => {
      const document = parseDocument(content.document, code);
      const options = { ...site.options, inputs: site.sets.get(code)?.declared.inputs };
      return document.kind === 'table' ? checkDecisions(document.model, options) : [];
    };
    const message = 'It takes too long to analyse on a host. Use "polysite rules check".';
    const { pacing, options } = this.parts;
    return pacing.step(() =>
      runWithTimeout(options.limits.compileMs, check, () => [
        { kind: 'unchecked', severity: 'note', decision: code, rows: [], message },
      ]),
    );
  }

  /** A viewer can run only what is stored, since a document of their own could call any of the site's code rules. */
  #enter(actor: Actor, level: Level, candidate: DraftOrVersion | undefined): Promise<ResolvedLevel> {
    return candidate && !isStored(candidate)
      ? this.parts.enter(actor, level, 'author', 'approver')
      : this.parts.enter(actor, level, 'viewer');
  }
}
