import type { SettingsValues } from '../core/call.js';
import { getOrCreate, ownValue } from '../core/collections.js';
import { invalidArgument, ProblemsError } from '../core/errors.js';
import { keyId } from '../core/key.js';
import type { FlagSource } from '../core/registration.js';
import { didYouMean, quoted } from '../core/suggest.js';
import { disposeAll, newContainer, SiteContainer } from './container.js';
import { applies, buildGraph, type Entry, getTop, type HostRegistrations } from './graph.js';
import { graphProblems } from './graph-checks.js';
import { type FoundSite, resolveLines } from './lineage.js';

interface HostedSitesOptions extends HostRegistrations {
  readonly settings: SettingsValues;
  readonly siteSettings: Readonly<Record<string, SettingsValues>>;
  readonly flags: FlagSource;
  /** Faults that were met while the sites were loaded, to be listed with the rest. */
  readonly problems?: readonly string[];
}

const SITES_NAMED = 4;

export class HostedSites {
  readonly sites: ReadonlyMap<string, SiteContainer>;
  readonly #host = newContainer();

  /** Throws one error that lists every fault of every site. Creates no service. */
  constructor(found: readonly FoundSite[], options: HostedSitesOptions) {
    const problems = [...(options.problems ?? [])];
    const faults = new Map<string, string[]>();
    const sites = resolveLines(found, problems).map((line) => {
      const own: string[] = [];
      const graph = buildGraph(line, options, own);
      const id = line.at(-1)?.id ?? '';
      const configured = {
        host: options.settings,
        site: ownValue(options.siteSettings, id) ?? {},
        flags: options.flags,
      };
      const site = new SiteContainer(line, graph, configured, this.#host);
      faults.set(id, [...own, ...graphProblems(graph), ...site.build(isDeclared)]);
      return site;
    });
    this.sites = new Map(sites.map((site) => [site.id, site]));
    problems.push(...groupFaults(faults));
    if (problems.length === 0) problems.push(...unknownSettings(options, this.sites), ...idleOverrides(options, sites));
    if (problems.length > 0) throw new ProblemsError('BAD_SITES', 'the sites', problems);
  }

  /** Takes the id in any letter case. */
  site(id: string): SiteContainer {
    const site = this.sites.get(id.toLowerCase());
    if (site) return site;
    throw invalidArgument('UNKNOWN_SITE', `There is no site ${quoted(id)} here.${didYouMean(id, this.sites.keys())}`);
  }

  /** Runs each site's async set-up. `load` returns its problems, and all are thrown together. */
  async prepare(load: (site: SiteContainer) => Promise<string[]>): Promise<void> {
    const faults = new Map<string, string[]>();
    for (const [id, site] of this.sites) faults.set(id, await load(site));
    const problems = groupFaults(faults);
    if (problems.length > 0) throw new ProblemsError('BAD_SITES', 'the sites', problems);
  }

  /** Creates the host- and site-lifetime services, so that one that fails stops the start and not a call. */
  createServices(): void {
    const isLongLived = (entry: Entry): boolean => getTop(entry).lifetime !== 'call';
    const problems = groupFaults(new Map([...this.sites].map(([id, site]) => [id, site.build(isLongLived)])));
    if (problems.length > 0) throw new ProblemsError('BAD_SITES', 'the sites', problems);
  }

  async dispose(onError: (error: unknown) => void): Promise<void> {
    for (const site of this.sites.values()) await disposeAll(site.awilix, onError);
    await disposeAll(this.#host, onError);
  }
}

/** Whether a key can be compiled without side effects. Only plain services cannot. */
function isDeclared({ key }: Entry): boolean {
  return key.kind !== 'service' || key.finish !== undefined;
}

/** A fault that many sites inherit is listed once. */
export function groupFaults(faults: ReadonlyMap<string, readonly string[]>): string[] {
  const sitesByProblem = new Map<string, string[]>();
  for (const [site, problems] of faults) {
    for (const problem of new Set(problems)) getOrCreate(sitesByProblem, problem, () => []).push(`"${site}"`);
  }
  return [...sitesByProblem].map(([problem, sites]) => {
    const more = sites.length > SITES_NAMED ? ` and ${sites.length - SITES_NAMED} more` : '';
    return `${sites.length === 1 ? 'site' : 'sites'} ${sites.slice(0, SITES_NAMED).join(', ')}${more}: ${problem}`;
  });
}

/** Finds overrides that match no site. The test would otherwise use the real implementation unnoticed. */
function idleOverrides({ overrides = [] }: HostedSitesOptions, sites: readonly SiteContainer[]): string[] {
  return overrides
    .filter((registration) => !sites.some(({ graph }) => applies(registration, graph)))
    .map(({ key }) => {
      const peers = sites.flatMap((site) => site.keys(key.kind).map(({ name }) => name));
      return `${keyId(key)} is overridden, and no hosted site has it.${didYouMean(key.name, peers)}`;
    });
}

function unknownSettings(
  { settings, siteSettings, flags }: HostedSitesOptions,
  sites: ReadonlyMap<string, SiteContainer>,
): string[] {
  const unknown = (place: string, values: SettingsValues, among: readonly SiteContainer[]): string[] => {
    const known = new Set(among.flatMap((site) => site.keys('settings').map(({ name }) => name)));
    return Object.keys(values)
      .filter((group) => !known.has(group))
      .map(
        (group) => `the config's ${place} has "${group}", and there are no such settings.${didYouMean(group, known)}`,
      );
  };
  const flagNames = new Set([...sites.values()].flatMap((site) => site.keys('flag').map(({ name }) => name)));
  return [
    ...Object.keys(flags.configured)
      .filter((name) => !flagNames.has(name))
      .map((name) => `the config's "flags" has "${name}", and there is no such flag.${didYouMean(name, flagNames)}`),
    ...unknown('"settings"', settings, [...sites.values()]),
    ...Object.entries(siteSettings).flatMap(([id, values]) => {
      const site = sites.get(id);
      if (site) return unknown(`"siteSettings.${id}"`, values, [site]);
      return `the config's "siteSettings" has "${id}", which is not a hosted site.${didYouMean(id, sites.keys())}`;
    }),
  ];
}
