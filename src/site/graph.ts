import { keyId, type Lifetime } from '../core/key.js';
import type { CompiledKey, Contribution, Registration } from '../core/registration.js';
import { didYouMean } from '../core/suggest.js';
import { LAYOUT_KEYS, type LayoutOptions, wrapTemplate } from '../data/model/layout.js';
import { LISTS, type Site } from './define-site.js';

/** The origin of what the host gives every site. */
const BUILT_IN = '(built in)';

const OVERRIDE = '(override)';

export interface AppliedRegistration {
  readonly registration: Registration;
  /** The id of the site that registered it. */
  readonly origin: string;
  /** The origin's index in the site's line of ancestors, or -1 for a built-in registration. */
  readonly depth: number;
  readonly lifetime: Lifetime;
}

/** A key at one site, with the registrations in force: the last that provided or replaced it, then those that wrap it. */
export interface Entry {
  readonly key: CompiledKey;
  readonly registrations: readonly AppliedRegistration[];
}

export type Graph = ReadonlyMap<string, Entry>;

export interface HostRegistrations {
  readonly builtIn: readonly Registration[];
  /** A test's overrides. Each is applied on top of the registrations of every site that has its key. */
  readonly overrides?: readonly Registration[];
}

export function getTop({ registrations }: Entry): AppliedRegistration {
  return registrations.at(-1) as AppliedRegistration;
}

/** Whether an override has anything to act on at a site. */
export function applies({ key, mode }: Registration, graph: Graph): boolean {
  if (key.kind === 'policy') return graph.has(keyId({ kind: 'rpc', name: key.name }));
  return (mode !== 'replace' && mode !== 'wrap') || graph.has(keyId(key));
}

function listRegistrations({ definition }: Site, problems: string[]): Registration[] {
  const layout = Object.entries(LAYOUT_KEYS).flatMap(([option, key]): Registration[] => {
    const value = definition[option as keyof LayoutOptions];
    return value === undefined ? [] : [{ key, mode: 'set', create: () => value }];
  });
  if (definition.template) layout.push(wrapTemplate(definition.template));
  const listed = LISTS.flatMap((list) =>
    ((definition[list] ?? []) as readonly (Contribution | undefined)[]).flatMap((entry, index) => {
      if (!entry?.registrations)
        problems.push(`entry ${index + 1} under "${list}" of "${definition.id}" is not a definition or an override.`);
      return entry?.registrations ?? [];
    }),
  );
  return [...layout, ...listed];
}

/**
 * Applies each site's registrations, from the default site down, and then the overrides. An override that provides a
 * built-in key replaces it beneath the sites, so their wraps of it still apply.
 */
export function buildGraph(
  line: readonly Site[],
  { builtIn, overrides = [] }: HostRegistrations,
  problems: string[],
): Graph {
  const graph = new Map<string, Entry>();
  const standsFor = (own: Registration, { key, mode }: Registration): boolean =>
    mode === 'provide' && keyId(key) === keyId(own.key);
  const standIns = builtIn.map((own): Registration => {
    const standIn = overrides.findLast((registration) => standsFor(own, registration));
    return standIn ? { ...standIn, lifetime: standIn.lifetime ?? own.lifetime } : own;
  });
  const sources = [
    { origin: BUILT_IN, registrations: standIns },
    ...line.map((site) => ({ origin: site.id, registrations: listRegistrations(site, problems) })),
    { origin: OVERRIDE, registrations: overrides.filter((each) => !builtIn.some((own) => standsFor(own, each))) },
  ];
  for (const [index, { origin, registrations }] of sources.entries()) {
    const replaced = new Set<string>();
    for (const registration of registrations) {
      const { key, mode } = registration;
      const id = keyId(key);
      const entry = graph.get(id);
      if (origin === OVERRIDE && !applies(registration, graph)) continue;
      if (mode === 'provide' && entry) {
        problems.push(
          `"${origin}" provides ${id}, which "${entry.registrations[0]?.origin}" provides already. Replace or wrap it.`,
        );
      } else if (!entry && (mode === 'replace' || mode === 'wrap')) {
        const peers = [...graph.values()].flatMap((each) => (each.key.kind === key.kind ? each.key.name : []));
        problems.push(`"${origin}" overrides ${id}, which it does not inherit.${didYouMean(key.name, peers)}`);
      } else {
        if (mode === 'ensure' && entry) continue;
        if ((mode !== 'wrap' && mode !== 'ensure') || registration.exclusive) {
          if (replaced.has(id)) problems.push(`"${origin}" replaces ${id} twice.`);
          if (mode !== 'provide') replaced.add(id);
        }
        const lifetime = registration.lifetime ?? (entry ? getTop(entry).lifetime : 'site');
        const kept = mode === 'wrap' ? (entry as Entry).registrations : [];
        // An override takes the position of what it overrides, so the same sites share a host-lifetime instance.
        const beneath = origin === OVERRIDE && entry ? getTop(entry) : undefined;
        const place = beneath
          ? { origin: `${beneath.origin} ${OVERRIDE}`, depth: beneath.depth }
          : { origin, depth: index - 1 };
        graph.set(id, { key: entry?.key ?? key, registrations: [...kept, { registration, lifetime, ...place }] });
      }
    }
  }
  return graph;
}
