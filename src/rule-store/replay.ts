import type { ControlDatabase } from '../control/module-database.js';
import { groupBy } from '../core/collections.js';
import { PolysiteError } from '../core/errors.js';
import type { TypedJson } from '../feel/typed-json.js';
import type { OpenHost } from '../host/host.js';
import { CallRules } from '../rule-sets/call-rules.js';
import type { SiteRules } from '../rule-sets/site-rules.js';
import type { LiveVersion, Snapshot } from './in-force.js';
import { idOf, type Place } from './levels.js';
import { readInput } from './recorded-input.js';
import { atPlace, breathe, isSameValue, jsonOf, type Trial, tryOut } from './trials.js';

/** What a caller of the set would see. */
export type Decided = Pick<Trial, 'passed' | 'refusals' | 'error'> & { readonly facts?: TypedJson };

export interface ReplayChange {
  readonly tenant: string;
  /** The set that was run: the one that is replayed, or a site's flow that calls it. */
  readonly code: string;
  readonly at: string;
  readonly input: TypedJson;
  readonly before: Decided;
  readonly after: Decided;
}

export interface ReplayReport {
  readonly replayed: number;
  /** Inputs that end in an error both ways, as one whose masked fields are needed does. They show nothing. */
  readonly failing: number;
  /** Inputs of tenants that take no calls now. */
  readonly skipped: number;
  readonly changes: readonly ReplayChange[];
}

const PAGE = 200;

function decidedOf({ passed, facts, refusals, error }: Trial): Decided {
  return error ? { error } : { passed, facts: jsonOf(facts), refusals };
}

/** The code, and those of the sites' own flows that lead to it. */
function callersOf(code: string, sites: readonly SiteRules[]): string[] {
  const codes = new Set([code]);
  for (const called of codes)
    for (const { sets } of sites)
      for (const [other, { compiled }] of sets) if (compiled.uses?.includes(called)) codes.add(other);
  return [...codes];
}

/**
 * Runs the newest recorded inputs twice, dry and at their own time: as things stand, and as they would with the
 * candidate active. So neither a mask nor an earlier change of the rules can pass for a difference.
 */
export async function replay(
  {
    host,
    control,
    snapshot,
  }: { readonly host: OpenHost; readonly control: ControlDatabase; readonly snapshot: Snapshot },
  place: Place,
  sites: readonly SiteRules[],
  candidate: LiveVersion,
  limit: number,
): Promise<ReplayReport> {
  const lists =
    place.tenant === undefined
      ? await Promise.all(sites.map((site) => host.tenants.list({ site: idOf(site) })))
      : [[{ id: place.tenant }]];
  const filter = [JSON.stringify(lists.flat().map(({ id }) => id)), JSON.stringify(callersOf(candidate.code, sites))];
  const [report, future] = [
    { replayed: 0, failing: 0, skipped: 0, changes: [] as (ReplayChange & { id: number })[] },
    snapshot.with(candidate),
  ];

  async function compare(
    { site, call }: CallRules,
    [id, tenant, code, at, text]: [string, string, string, string, string],
  ): Promise<void> {
    const [now, input] = [new Date(JSON.parse(at)), readInput(text)];
    const decide = async (stored: Snapshot): Promise<Trial> => {
      const rules = new CallRules(site, call, stored);
      // Each gets a copy of its own, in case a rule changes it.
      return rules.has(code)
        ? tryOut(rules, rules.find(code), readInput(text), { now, traced: false })
        : { error: { reason: 'UNKNOWN_RULE_SET', message: `There is no ${code}.` }, trace: [] };
    };
    if (input === undefined) return;
    const [before, after] = [await decide(snapshot), await decide(future)];
    report.replayed++;
    if (before.error && after.error) report.failing++;
    else if (
      before.error ||
      after.error ||
      !isSameValue([before.facts, before.refusals, before.failures], [after.facts, after.refusals, after.failures])
    )
      report.changes.push({
        id: Number(id),
        tenant,
        code,
        at: now.toISOString(),
        input: jsonOf(input),
        before: decidedOf(before),
        after: decidedOf(after),
      });
    await breathe();
  }

  let [last, seen]: [string | null, number] = [null, 0];
  while (seen < limit) {
    const rows = (await control.query(
      `select id, tenant, code, to_json(at), input from polysite.rule_recordings
       where tenant in (select json_array_elements_text($1::json)) and code in (select json_array_elements_text($2::json)) and ($3::bigint is null or id < $3)
       order by id desc limit $4`,
      [...filter, last, String(Math.min(PAGE, limit - seen))],
    )) as [string, string, string, string, string][];
    if (rows.length === 0) break;
    [last, seen] = [rows.at(-1)?.[0] as string, seen + rows.length];
    for (const own of groupBy(rows, ([, tenant]) => tenant)) {
      await atPlace(host, { ...place, tenant: own[0]?.[1] }, async (rules) => {
        for (const row of own) await compare(rules, row);
      }).catch((error) => {
        if (!(error instanceof PolysiteError) || error.code === 'INTERNAL') throw error;
      });
    }
  }
  const changes = report.changes.sort((a, b) => b.id - a.id).map(({ id: _, ...change }) => change);
  return { ...report, skipped: seen - report.replayed, changes };
}
