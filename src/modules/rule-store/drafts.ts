import { getMessage, invalidField } from '../../core/errors.js';
import { DecisionError, type DecisionFault, refusal } from '../../rules/decision-error.js';
import { fromTypedJson, type TypedJson, toTypedJson } from '../../rules/feel/typed-json.js';
import { fit } from '../../rules/formats/json.js';
import { type RuleSetKind, unknownRuleSet } from '../../rules/sets/contract.js';
import { codesCalledBy, documentToJson, parseDocument } from '../../rules/sets/document.js';
import type { CompiledRuleSet } from '../../rules/sets/execution.js';
import { CODE_RULE, isCode } from '../../rules/sets/rule.js';
import type { SiteRules } from '../../site/rule-sets/site-rules.js';
import {
  compileContent,
  type Example,
  examplesSchema,
  type Pin,
  type VersionContent,
  writeContent,
} from './content.js';
import type { LiveVersion, Snapshot } from './in-force.js';
import { getSiteId, type ResolvedLevel, siteLevel } from './levels.js';

const MAX_PINS = 200;

/** The rule set that runs for a code at a level, leaving canaries aside. */
interface EffectiveSet {
  readonly code: string;
  readonly kind: RuleSetKind;
  /** The level that the set comes from. */
  readonly level: string;
  /** Absent if the set comes from a site's code or file. */
  readonly version?: number;
  readonly compiled: CompiledRuleSet;
  readonly live?: LiveVersion;
  /** Returns undefined for code rules. */
  document(): TypedJson | undefined;
}

export function requireCode(code: string): string {
  if (isCode(code)) return code;
  throw invalidField('code', `must be ${CODE_RULE}`);
}

export function findEffective(
  snapshot: Snapshot,
  { site, tenant }: ResolvedLevel,
  code: string,
): EffectiveSet | undefined {
  const live = snapshot.live(code, tenant, site.listLevels(code), { canaries: false });
  if (live) {
    return {
      code,
      kind: live.kind,
      level: live.level,
      version: live.version,
      get compiled() {
        return live.foundAt(site).compiled;
      },
      live,
      document: () => live.content.document,
    };
  }
  const own = site.sets.get(code);
  return (
    own && {
      code,
      kind: own.compiled.kind,
      level: siteLevel(own.origin),
      compiled: own.compiled,
      document: () => own.document && documentToJson(own.document),
    }
  );
}

export function listCodes(snapshot: Snapshot, { site, tenant }: ResolvedLevel): string[] {
  const stored = [...snapshot.slots.keys()].filter((code) =>
    snapshot.live(code, tenant, site.listLevels(code), { canaries: false }),
  );
  return [...new Set([...site.sets.keys(), ...stored])].sort();
}

export function requireEffective(snapshot: Snapshot, resolved: ResolvedLevel, code: string): EffectiveSet {
  const found = findEffective(snapshot, resolved, code);
  if (found) return found;
  throw unknownRuleSet(code, listCodes(snapshot, resolved));
}

/** A document as its author sends it, with its examples. */
export interface Draft {
  readonly document: unknown;
  readonly examples?: unknown;
}

/** Examples may come as typed JSON, or as the values that it stands for, which `JSON.stringify` would spoil. */
export function parseExamples(given: unknown): Example[] {
  const faults: DecisionFault[] = [];
  const examples = fit(examplesSchema, given ?? [], faults, ['examples']);
  if (!examples) throw new DecisionError(faults);
  return examples.map((example, index) => {
    try {
      return toTypedJson(fromTypedJson(example)) as unknown as Example;
    } catch (error) {
      throw refusal(`examples[${index}]`, getMessage(error));
    }
  });
}

const withInner = (pin: Pin): Pin[] => [pin, ...(pin.pins ?? []).flatMap(withInner)];

/** Validates a draft, and pins every set that it calls, directly or not, as that set is in force at the level now. */
export function buildContent(
  snapshot: Snapshot,
  resolved: ResolvedLevel,
  code: string,
  draft: Draft,
  maxBytes: number,
): VersionContent {
  const examples = parseExamples(draft.examples);
  const parsed = parseDocument(draft.document, requireCode(code));
  const content = { document: documentToJson(parsed), pins: [] as Pin[], examples };
  let [bytes, count] = [0, 0];
  const spend = (text: string): void => {
    bytes += Buffer.byteLength(text);
    if (bytes > maxBytes)
      throw refusal('', `With its examples and all that it calls, it is larger than limits.versionBytes, ${maxBytes}.`);
  };
  spend(writeContent(content));
  const called = new Set(codesCalledBy(parsed));
  for (const other of called) {
    const found = other === code ? undefined : findEffective(snapshot, resolved, other);
    const stored = found?.live?.content;
    const document = stored?.document ?? found?.document();
    if (!found || document === undefined) continue;
    const { level, version, kind } = found;
    const pin: Pin = { code: other, level, version, document, ...(stored && kind === 'flow' && { pins: stored.pins }) };
    const all = withInner(pin);
    if (all.some((each) => each.code === code))
      throw refusal('', `These call each other: ${code} → ${other} → ${code}.`);
    count += all.length;
    if (count > MAX_PINS) throw refusal('', `It calls more than ${MAX_PINS} other sets.`);
    spend(JSON.stringify(pin));
    content.pins.push(pin);
    if (!stored) for (const inner of codesCalledBy(parseDocument(document, other))) called.add(inner);
  }
  return content;
}

/** Returns the sites that would inherit a version, which excludes those that override the set in a file or code. */
export function reachedSites(resolved: ResolvedLevel, code: string, heirs: readonly SiteRules[]): SiteRules[] {
  return resolved.tenant === undefined
    ? heirs.filter((site) => site.listLevels(code).includes(getSiteId(resolved.site)))
    : [resolved.site];
}

/** Throws a `DecisionError` that names the site. */
export function compileForHeir(site: SiteRules, code: string, content: VersionContent): CompiledRuleSet {
  try {
    return compileContent(site, code, content);
  } catch (error) {
    if (!(error instanceof DecisionError)) throw error;
    const where = `At the site "${getSiteId(site)}", which would inherit it`;
    throw new DecisionError(error.faults.map((fault) => ({ ...fault, message: `${where}: ${fault.message}` })));
  }
}
