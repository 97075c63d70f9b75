import { Outbox } from '../calls/outbox/outbox.js';
import { checkWebhook, registerWebhook } from '../calls/outbox/sinks/webhooks.js';
import { Clock, systemClock } from '../core/clock.js';
import { groupBy } from '../core/collections.js';
import { ProblemsError } from '../core/errors.js';
import { Ids, timeOrderedIds } from '../core/ids.js';
import { Log } from '../core/log.js';
import type { Logger } from '../core/logger.js';
import type { FlagSource, Registration } from '../core/registration.js';
import type { DataAccess } from '../data/connections/session.js';
import { Database } from '../data/repository/database.js';
import type { Site } from '../site/define-site.js';
import { HostedSites } from '../site/hosted-sites.js';
import { loadSites } from '../site/load.js';
import { RULE_REGISTRATIONS, RuleSets } from '../site/rule-sets/call-rules.js';
import { SharedWork, type SiteRules } from '../site/rule-sets/site-rules.js';
import { ControlAccess } from '../tenancy/control/access.js';
import type { Control } from '../tenancy/control/control.js';
import type { Switches } from '../tenancy/control/switches.js';
import { planSites, type SitePlan } from '../tenancy/migrate/plan.js';
import { BehaviorServices } from './behavior-services.js';
import type { Config } from './config/schema.js';
import { loadModules } from './load-modules.js';
import { Modules } from './modules.js';

export interface CompiledSites {
  readonly hosted: HostedSites;
  readonly plans: ReadonlyMap<string, SitePlan>;
  readonly modules: Modules;
}

interface CompileOptions extends Pick<DataAccess, 'server' | 'onSql'> {
  readonly log: Logger;
  readonly sites?: readonly Site[];
  readonly switches?: () => Pick<Switches, 'get'>;
  readonly control?: () => Control | undefined;
  readonly behaviors?: BehaviorServices;
  readonly outbox?: Outbox;
  /** Defaults to the modules that the config lists. */
  readonly modules?: Modules;
  readonly overrides?: readonly Registration[];
  /** Allows entities that no migration creates yet. `migrate make` needs this. */
  readonly allowGaps?: boolean;
}

/** Loads, checks and compiles the deployment's sites and their migrations. It needs no database. */
export async function compileSites(
  config: Config,
  {
    log,
    sites = [],
    server,
    onSql,
    switches,
    control = () => undefined,
    behaviors = new BehaviorServices(config, log),
    outbox = new Outbox(config.outbox, log),
    modules: given,
    overrides,
    allowGaps,
  }: CompileOptions,
): Promise<CompiledSites> {
  const { defaultPageSize, maxPageSize } = config.limits;
  const access: DataAccess = {
    server,
    onSql,
    logSql: config.log.sql,
    pageSize: { default: defaultPageSize, max: maxPageSize },
  };
  const modules = given ?? new Modules(await loadModules(config), log);
  const builtIn: Registration[] = [
    { key: Database, mode: 'provide', create: () => access },
    { key: Log, mode: 'provide', lifetime: 'host', create: () => log },
    { key: Clock, mode: 'provide', lifetime: 'host', create: () => systemClock },
    { key: Ids, mode: 'provide', lifetime: 'host', create: () => timeOrderedIds },
    { key: ControlAccess, mode: 'provide', lifetime: 'host', create: () => control },
    ...RULE_REGISTRATIONS,
    ...behaviors.registrations,
    ...outbox.registrations,
    ...config.outbox.webhooks.flatMap(registerWebhook),
    ...modules.registrations,
  ];
  const problems = config.sites.length + sites.length === 0 ? ['the config lists none under "sites".'] : [];
  const found = [
    ...(await loadSites(config.sites, problems)),
    ...sites.map((site, index) => ({ site, source: `entry ${index + 1} of the option "sites"`, hosted: true })),
  ];
  const flags: FlagSource = {
    configured: config.flags,
    rollout: (flag, site) => switches?.().get('rollout', flag, site),
    isKilled: (flag) => switches?.().get('killed', flag) !== undefined,
  };
  const hosted = new HostedSites(found, {
    builtIn,
    overrides,
    problems,
    flags,
    settings: config.settings,
    siteSettings: config.siteSettings,
  });
  const unknown = config.outbox.webhooks.flatMap((webhook) => checkWebhook(webhook, hosted.sites));
  if (unknown.length > 0) throw new ProblemsError('BAD_CONFIG', 'the config', unknown);
  const shared = new SharedWork();
  await hosted.prepare((site) => (site.value(RuleSets) as SiteRules).load(shared));
  const plans = await planSites(hosted.sites.values(), problems, { drafting: allowGaps });
  const gaps = [...(allowGaps ? [] : hosted.sites.values())]
    // The site that a gap comes from goes before those that inherit it.
    .sort((a, b) => a.line.length - b.line.length)
    .flatMap(({ id }) => (plans.get(id)?.gaps ?? []).flatMap(({ what, fatal }) => (fatal ? { id, what } : [])));
  for (const [first] of groupBy(gaps, ({ what }) => what))
    problems.push(`no migration creates ${first?.what}. "polysite migrate make NAME --site ${first?.id}" writes one.`);
  if (problems.length > 0) throw new ProblemsError('BAD_MIGRATIONS', 'the migrations', problems);
  return { hosted, plans, modules };
}
