import { getOrCreate, groupBy } from '../../../core/collections.js';
import type { SiteContainer } from '../../../site/container.js';
import { groupFaults } from '../../../site/hosted-sites.js';
import { buildRoutes } from '../../../site/rpc.js';
import { nameDocumentRoutes } from '../api/openapi.js';
import { PROBES } from '../probes.js';
import type { HttpRoute } from '../route.js';
import { type Binding, describeProblem, readAnnotation } from './bindings.js';
import { compareTemplates, formatTemplate } from './template.js';

export interface RestRoutes {
  /** Each binding with the sites that serve it. Of those that match a request, a site's first one applies. */
  readonly routes: readonly { readonly binding: Binding; readonly sites: ReadonlySet<string> }[];
  /** The routes that are left out, and why. They do not stop a host, which can serve their methods in other ways. */
  readonly problems: readonly string[];
}

/** Collects the REST routes of every site. The routes of modules, the probes and Connect's paths take precedence. */
export function collectRestRoutes(sites: Iterable<SiteContainer>, moduleRoutes: readonly HttpRoute[]): RestRoutes {
  const offered = [...sites].map((site) => ({
    id: site.id,
    methods: [...buildRoutes(site).values()].map(({ method }) => method).filter(({ service }) => service !== ''),
  }));
  const taken = new Set([
    ...PROBES.map((path) => `GET ${path}`),
    ...moduleRoutes.map(({ name }) => name),
    ...nameDocumentRoutes(moduleRoutes),
    ...offered.flatMap(({ methods }) => methods.map(({ path }) => `POST /${path}`)),
  ]);
  const owners = new Map<Binding, string>();
  const findOwner = (binding: Binding): string =>
    getOrCreate(owners, binding, () => [...taken].find((name) => covers(name, binding)) ?? '');
  const served = new Map<Binding, Set<string>>();
  const faults = new Map<string, string[]>();
  for (const { id, methods } of offered) {
    const annotations = methods.map(readAnnotation);
    const problems = annotations.flatMap((each) => each.problems);
    const bindings = annotations.flatMap((each) => each.bindings);
    for (const rivals of groupBy(bindings, (each) => `${each.httpMethod} ${formatTemplate(each.template)}`)) {
      for (const binding of rivals) {
        const clash = describeClash(binding, rivals, findOwner(binding));
        if (clash) problems.push(describeProblem(binding, clash));
        else getOrCreate(served, binding, () => new Set<string>()).add(id);
      }
    }
    faults.set(id, problems);
  }
  const routes = [...served].map(([binding, sites]) => ({ binding, sites }));
  return { routes: routes.sort((a, b) => compareBindings(a.binding, b.binding)), problems: groupFaults(faults) };
}

/** Neither of two methods gets a route that both claim, since a call could reach the one that was not meant. */
function describeClash(binding: Binding, rivals: readonly Binding[], owner: string): string | undefined {
  if (owner) return `the host serves ${owner} itself`;
  const other = rivals.find(({ rpc }) => rpc !== binding.rpc);
  if (other) return `${other.rpc} has the same route`;
  return binding === rivals[0] ? undefined : 'an earlier binding of the method has the same route';
}

/** Tells whether a route of the host, such as `GET /notes/:id`, takes every request that the binding would. */
function covers(name: string, { httpMethod, template }: Binding): boolean {
  const [method, path = ''] = name.split(' ');
  if (method !== (httpMethod === 'HEAD' ? 'GET' : httpMethod)) return false;
  const [theirs, ours] = [path.split('/'), formatTemplate(template).split('/')];
  const hasRest = theirs.at(-1) === '*';
  if (hasRest ? ours.length < theirs.length : ours.length !== theirs.length) return false;
  return theirs.every(
    (part, at) => part === '*' || part === ours[at] || (part.startsWith(':') && !ours[at]?.startsWith('**')),
  );
}

/** On one path, a binding for HEAD goes before that for GET, which also serves HEAD, and one for any method goes last. */
function compareBindings(a: Binding, b: Binding): number {
  const rank = ({ httpMethod }: Binding): number => ['GET', '*'].indexOf(httpMethod);
  return compareTemplates(a.template, b.template) || rank(a) - rank(b);
}
