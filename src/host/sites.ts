import { Clock, systemClock } from '../core/clock.js';
import { ProblemsError } from '../core/errors.js';
import { Ids, timeOrderedIds } from '../core/ids.js';
import type { Layer } from '../core/key.js';
import { Log, type Logger } from '../core/log.js';
import { Database } from '../data/database.js';
import type { DataAccess } from '../data/session.js';
import { type PlanStep, planSites } from '../migrate/plan.js';
import type { Site } from '../site/define-site.js';
import { Fleet } from '../site/fleet.js';
import { loadSites } from '../site/load.js';
import type { Config } from './config-schema.js';

export interface CompiledSites {
  readonly fleet: Fleet;
  readonly plans: ReadonlyMap<string, readonly PlanStep[]>;
}

export interface CompileOptions extends Pick<DataAccess, 'server' | 'onSql'> {
  readonly log: Logger;
  readonly sites?: readonly Site[];
}

/** Loads, checks and compiles the deployment's sites and their migrations. It needs no database. */
export async function compileSites(
  config: Config,
  { log, sites = [], server, onSql }: CompileOptions,
): Promise<CompiledSites> {
  const { defaultPageSize, maxPageSize } = config.limits;
  const access: DataAccess = { server, onSql, pageSize: { default: defaultPageSize, max: maxPageSize } };
  const builtIn: Layer[] = [
    { key: Database, mode: 'provide', create: () => access },
    { key: Log, mode: 'provide', lifetime: 'host', create: () => log },
    { key: Clock, mode: 'provide', lifetime: 'host', create: () => systemClock },
    { key: Ids, mode: 'provide', lifetime: 'host', create: () => timeOrderedIds },
  ];
  const problems = config.sites.length + sites.length === 0 ? ['the config lists none under "sites".'] : [];
  const found = [
    ...(await loadSites(config.sites, problems)),
    ...sites.map((site, index) => ({ site, source: `entry ${index + 1} of the option "sites"`, hosted: true })),
  ];
  const fleet = new Fleet(found, { builtIn, problems, settings: config.settings, siteSettings: config.siteSettings });
  const plans = await planSites(fleet.sites.values(), problems);
  if (problems.length > 0) throw new ProblemsError('BAD_MIGRATIONS', 'the migrations', problems);
  return { fleet, plans };
}
