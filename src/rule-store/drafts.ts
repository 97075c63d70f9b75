import { PolysiteError } from '../core/errors.js';
import type { TypedJson } from '../feel/typed-json.js';
import type { SiteRules } from '../rule-sets/site-rules.js';
import { DecisionError, type DecisionFault, refusal } from '../rules/decision-error.js';
import { fit } from '../rules/formats/json.js';
import { type CompiledRuleSet, type RuleSetKind, unknownRuleSet } from '../rules/sets/compiled.js';
import { codesCalledBy, documentToJson, parseDocument } from '../rules/sets/document.js';
import { CODE_RULE, isCode } from '../rules/sets/rule.js';
import { type Content, compileContent, examplesSchema, type Pin, writeContent } from './content.js';
import type { LiveVersion, Snapshot } from './in-force.js';
import { idOf, type Place, siteLevel } from './levels.js';

export const MAX_CONTENT_CHARACTERS: number = 16 * 1024 * 1024;
const MAX_PINS = 200;

/** What runs for a code at a place, canaries aside. */
export interface Effective {
  readonly code: string;
  readonly kind: RuleSetKind;
  /** Where it comes from. */
  readonly level: string;
  /** Left out for a site's code or file. */
  readonly version?: number;
  readonly compiled: CompiledRuleSet;
  readonly live?: LiveVersion;
  /** Undefined for code rules. */
  document(): TypedJson | undefined;
}

export function requireCode(code: string): string {
  if (isCode(code)) return code;
  throw PolysiteError.invalid([{ field: 'code', description: `must be ${CODE_RULE}` }]);
}

export function effectiveAt(snapshot: Snapshot, { site, tenant }: Place, code: string): Effective | undefined {
  const live = snapshot.live(code, tenant, site.levelsOf(code), { canaries: false });
  if (live) {
    const { compiled } = live.foundAt(site);
    return {
      code,
      kind: compiled.kind,
      level: live.level,
      version: live.version,
      compiled,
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

export function codesAt(snapshot: Snapshot, { site, tenant }: Place): string[] {
  const stored = [...snapshot.slots.keys()].filter((code) =>
    snapshot.live(code, tenant, site.levelsOf(code), { canaries: false }),
  );
  return [...new Set([...site.sets.keys(), ...stored])].sort();
}

export function requireEffective(snapshot: Snapshot, place: Place, code: string): Effective {
  const found = effectiveAt(snapshot, place, code);
  if (found) return found;
  throw unknownRuleSet(code, codesAt(snapshot, place));
}

/** A document as it is sent, with its examples. */
export interface Draft {
  readonly document: unknown;
  readonly examples?: unknown;
}

/** Checks a draft's form, and pins all that it calls, at any remove, as that is in force at the place now. */
export function contentOf(snapshot: Snapshot, place: Place, code: string, draft: Draft): Content {
  const faults: DecisionFault[] = [];
  const examples = fit(examplesSchema, draft.examples ?? [], faults, ['examples']);
  if (!examples) throw new DecisionError(faults);
  const parsed = parseDocument(draft.document, requireCode(code));
  const [called, pins] = [new Set(codesCalledBy(parsed)), [] as Pin[]];
  for (const other of called) {
    const {
      level = '',
      version,
      document: read,
    } = (other === code ? undefined : effectiveAt(snapshot, place, other)) ?? {};
    const document = read?.();
    if (document === undefined) continue;
    if (pins.push({ code: other, level, version, document }) > MAX_PINS)
      throw refusal('', `It calls more than ${MAX_PINS} other sets.`);
    for (const inner of codesCalledBy(parseDocument(document, other))) called.add(inner);
  }
  const content = { document: documentToJson(parsed), pins, examples };
  if (writeContent(content).length > MAX_CONTENT_CHARACTERS)
    throw refusal('', `With all that it calls, it has more than ${MAX_CONTENT_CHARACTERS} characters.`);
  return content;
}

/** The sites whose tenants a version at the place can reach: not those with a file or code of their own in between. */
export function reachedSites(place: Place, code: string, heirs: readonly SiteRules[]): SiteRules[] {
  return place.tenant === undefined
    ? heirs.filter((site) => site.levelsOf(code).includes(idOf(place.site)))
    : [place.site];
}

/** Compiles it for each of the sites, and returns it as the place's own site has it. */
export function compileForAll(
  place: Place,
  code: string,
  content: Content,
  sites: readonly SiteRules[],
): CompiledRuleSet {
  const compiled = compileContent(place.site, code, content);
  // Of a site, a table or JSON rules depend only on these, and a large table is slow to compile.
  const isAlike = ({ options, sets }: SiteRules): boolean =>
    compiled.kind !== 'flow' &&
    !options.functions &&
    !options.cellEvaluator &&
    sets.get(code)?.inputs === place.site.sets.get(code)?.inputs;
  for (const site of sites.filter((each) => each !== place.site && !(isAlike(each) && isAlike(place.site)))) {
    try {
      compileContent(site, code, content);
    } catch (error) {
      if (!(error instanceof DecisionError)) throw error;
      throw new DecisionError(
        error.faults.map((fault) => ({
          ...fault,
          message: `At the site "${idOf(site)}", which would inherit it: ${fault.message}`,
        })),
      );
    }
  }
  return compiled;
}
