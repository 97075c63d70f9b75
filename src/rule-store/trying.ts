import { PolysiteError } from '../core/errors.js';
import { checkDecisions, type Finding } from '../rules/analysis/check.js';
import { DecisionError, type DecisionFault } from '../rules/decision-error.js';
import type { CompiledRuleSet } from '../rules/sets/compiled.js';
import { parseDocument } from '../rules/sets/document.js';
import { type Content, writeContent } from './content.js';
import { compileForAll, contentOf, type Draft, reachedSites, requireCode, requireEffective } from './drafts.js';
import { LiveVersion } from './in-force.js';
import { type Actor, heirsOf, type Level, type Place } from './levels.js';
import type { StoreParts } from './parts.js';
import { whole } from './reading.js';
import { type ReplayReport, replay } from './replay.js';
import { atPlace, type ExampleResult, runExamples, type Trial, tryOut } from './trials.js';

/** One of the level's versions, or a draft that has not been saved. */
export type Candidate = { readonly version: number } | Draft;

export interface Validation {
  /** It can be saved. */
  readonly valid: boolean;
  readonly faults: readonly DecisionFault[];
  readonly doubts: readonly DecisionFault[];
  /** A table's gaps, overlaps and unreachable rows. They do not stop it from being saved. */
  readonly findings: readonly Finding[];
  /** All must pass before it can be activated. */
  readonly examples: readonly ExampleResult[];
  readonly contract?: Pick<CompiledRuleSet, 'kind' | 'inputs' | 'outputs' | 'isOpen' | 'nodes'>;
}

const MAX_REPLAYED = 10_000;

/** Whatever runs a candidate, always dry. */
export class Trying {
  constructor(private readonly parts: StoreParts) {}

  /** Throws a `DecisionError` unless it compiles at every site that it would reach. */
  async prepare(
    place: Place,
    code: string,
    candidate: Candidate,
  ): Promise<{ content: Content; compiled: CompiledRuleSet }> {
    const { versions, inForce, host } = this.parts;
    await inForce.refresh();
    const content =
      'version' in candidate
        ? await versions.content(await versions.get(place.level, requireCode(code), candidate.version))
        : contentOf(inForce.snapshot, place, code, candidate);
    return {
      content,
      compiled: compileForAll(place, code, content, reachedSites(place, code, heirsOf(host, place.site))),
    };
  }

  async examples(
    place: Place,
    { content, compiled }: Awaited<ReturnType<Trying['prepare']>>,
  ): Promise<ExampleResult[]> {
    return content.examples.length === 0
      ? []
      : atPlace(this.parts.host, place, (rules) => runExamples(rules, { compiled }, content.examples));
  }

  async validate(actor: Actor, level: Level, code: string, candidate: Candidate): Promise<Validation> {
    const place = await this.#enter(actor, level, candidate);
    try {
      const prepared = await this.prepare(place, code, candidate);
      const [{ kind, inputs, outputs, isOpen, nodes, doubts = [] }, document] = [
        prepared.compiled,
        parseDocument(prepared.content.document, code),
      ];
      const findings =
        document.kind === 'table'
          ? checkDecisions(document.model, { ...place.site.options, inputs: place.site.sets.get(code)?.inputs })
          : [];
      return {
        valid: true,
        faults: [],
        doubts,
        findings,
        examples: await this.examples(place, prepared),
        contract: { kind, inputs, outputs, isOpen, nodes },
      };
    } catch (error) {
      if (!(error instanceof DecisionError)) throw error;
      return { valid: false, faults: error.faults, doubts: [], findings: [], examples: [] };
    }
  }

  /** With no candidate, it runs what is in force. */
  async dryRun(actor: Actor, level: Level, code: string, input: unknown, candidate?: Candidate): Promise<Trial> {
    const place = await this.#enter(actor, level, candidate);
    await this.parts.inForce.refresh();
    const { compiled } = candidate
      ? await this.prepare(place, code, candidate)
      : requireEffective(this.parts.inForce.snapshot, place, code);
    return atPlace(this.parts.host, place, (rules) => tryOut(rules, { compiled }, input));
  }

  /** It shows real inputs, which a viewer may not see. */
  async replay(actor: Actor, level: Level, code: string, candidate: Candidate, limit = 1000): Promise<ReplayReport> {
    const { parts } = this;
    const place = await parts.enter(actor, level, 'author', 'approver');
    if (!parts.options.recording.enabled)
      throw new PolysiteError(
        'FAILED_PRECONDITION',
        'No inputs are recorded. Set recording.enabled in the options of the rule store.',
        { reason: 'RECORDING_OFF' },
      );
    const { content } = await this.prepare(place, code, candidate);
    await parts.upkeep();
    const live = new LiveVersion(place.level, code, 0, writeContent(content));
    const sites = reachedSites(place, code, heirsOf(parts.host, place.site));
    return replay(
      { host: parts.host, control: parts.control, snapshot: parts.inForce.snapshot },
      place,
      sites,
      live,
      whole('limit', limit, 1, MAX_REPLAYED),
    );
  }

  /** A viewer can run what is stored. A document of one's own can call any of the site's code rules, and is not for viewers. */
  #enter(actor: Actor, level: Level, candidate: Candidate | undefined): Promise<Place> {
    return candidate && 'document' in candidate
      ? this.parts.enter(actor, level, 'author', 'approver')
      : this.parts.enter(actor, level, 'viewer');
  }
}
