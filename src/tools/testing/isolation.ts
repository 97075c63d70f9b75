import { ownValue } from '../../core/collections.js';
import { misuse, ProblemsError } from '../../core/errors.js';
import { didYouMean } from '../../core/suggest.js';
import type { Entity } from '../../data/model/entity.js';
import { getLayout } from '../../data/model/layout.js';
import { getTables, listFixedSchemas } from '../../data/model/site-tables.js';
import type { SiteContainer } from '../../site/container.js';
import { PLACEMENTS, type Placement } from '../../tenancy/tenants/tenant.js';
import { IsolationTrial } from './isolation-trial.js';
import { probeOutbox } from './outbox-probe.js';
import type { NewTestTenant, TestDeployment } from './test-deployment.js';
import type { TestTenant } from './test-tenant.js';

type Sample = Readonly<Record<string, unknown>>;

export interface IsolationOptions {
  /** Values for an entity's row, by its name, where made-up ones will not do. The rest is still made up. */
  readonly samples?: Readonly<Record<string, Sample | ((site: string) => Sample)>>;
  /** A read through your own code. One tenant's answer must stay the same when another has stored rows and read them. */
  readonly read?: (tenant: TestTenant) => unknown;
  /** Of the placements that a site allows, only these. */
  readonly placements?: readonly Placement[];
  /** Sites to leave out. */
  readonly except?: readonly string[];
}

/** What was checked in one placement of one site. */
export interface IsolationResult {
  readonly site: string;
  readonly placement: Placement;
  readonly entities: readonly string[];
  /** The number of reads and writes that were tried. */
  readonly probes: number;
}

interface IsolationGround {
  readonly deployment: TestDeployment;
  readonly sites: readonly SiteContainer[];
  newTenant(request: Omit<NewTestTenant, 'id'>): Promise<TestTenant>;
}

function allows(site: SiteContainer, placement: Placement): boolean {
  const { tenantColumn, existingSchema } = getLayout(site);
  // The tables in a schema that a map names would be both tenants'.
  if (existingSchema && listFixedSchemas(site).length > 0) return placement === 'database';
  return placement !== 'shared' || (tenantColumn !== undefined && !existingSchema);
}

/** Throws one error that lists every leak. It never passes without having checked each entity somewhere. */
export async function checkIsolation(
  { deployment, sites, newTenant }: IsolationGround,
  entities: readonly Entity[] | undefined,
  { samples = {}, read, placements = PLACEMENTS }: IsolationOptions,
): Promise<IsolationResult[]> {
  const wanted = entities?.map(({ name }) => name);
  const known = new Set(sites.flatMap((site) => getTables(site).names));
  for (const name of [...(wanted ?? []), ...Object.keys(samples)])
    if (!known.has(name))
      throw misuse('UNKNOWN_ENTITY', `No site that is checked has an entity ${name}.${didYouMean(name, known)}`);
  for (const placement of placements)
    if (!PLACEMENTS.includes(placement))
      throw misuse('BAD_PLACEMENT', `A placement is one of ${PLACEMENTS.join(', ')}, and not "${placement}".`);

  const results: IsolationResult[] = [];
  const placesByProblem = new Map<string, Set<string>>();
  const note = (problem: string, place: string): void =>
    void placesByProblem.set(problem, (placesByProblem.get(problem) ?? new Set<string>()).add(place));
  for (const site of sites) {
    const tables = getTables(site);
    const here = tables.names.filter((name) => wanted?.includes(name) ?? true);
    const names = here.filter((name) => !tables.get(name).shape.global);
    for (const name of wanted ? here : [])
      if (!names.includes(name)) note(`${name}: it is global, so its rows belong to no tenant.`, site.id);
    const getSample = (entity: string): Sample | undefined => {
      const sample = ownValue(samples, entity);
      return typeof sample === 'function' ? sample(site.id) : sample;
    };
    for (const placement of placements.filter((each) => names.length > 0 && allows(site, each))) {
      const byCompany = getLayout(site).company !== undefined;
      const owner = await newTenant({ site: site.id, placement });
      const other = await newTenant({ site: site.id, placement, sharesTablesWith: byCompany ? owner.id : undefined });
      const trial = new IsolationTrial({
        pipeline: deployment.pipeline,
        tables,
        entities: names,
        owner,
        other,
        byCompany,
        getSample,
        read,
      });
      const { probes, problems } = await trial.run();
      const hasOutbox = !wanted && deployment.host.outbox.sites.has(site.id);
      const leaks = hasOutbox ? await probeOutbox(deployment.pipeline, owner, other, !byCompany) : [];
      for (const problem of [...problems, ...leaks]) note(problem, `${site.id}/${placement}`);
      results.push({ site: site.id, placement, entities: names, probes });
    }
  }
  const problems = [...placesByProblem].map(([problem, places]) => `${problem} (${[...places].join(', ')})`);
  if (problems.length > 0) throw new ProblemsError('ISOLATION_FAILED', "the tenants' isolation", problems);
  const missed = (wanted ?? []).filter((name) => !results.some((result) => result.entities.includes(name)));
  if (results.length === 0 || missed.length > 0)
    throw misuse(
      'NOTHING_CHECKED',
      `No site and placement was found to check ${missed.join(', ') || 'any entity'} in.`,
    );
  return results;
}
