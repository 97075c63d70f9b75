import type { Incoming } from '../../core/call.js';
import { denied, invalidArgument, misuse, type PolysiteError } from '../../core/errors.js';
import { textsAt } from '../auth/claims.js';
import { type Credential, mayCover } from '../auth/credential.js';

/** What a custom resolver is given. Any credential is verified by then, and the answer is still checked against it. */
export interface TenantRequest {
  /** The host name and port that the caller asked for. */
  readonly authority: string;
  /** The path, with its query string if there is one. */
  readonly url: string;
  header(name: string): string | undefined;
}

type Answer = string | null | undefined;

/** Gives the tenant's id, or nothing (undefined, null or empty text) where the request does not say. */
export type TenantResolver = (request: TenantRequest) => Answer | PromiseLike<Answer>;

export type ResolverConfig =
  | 'metadata'
  | 'api-key'
  | { readonly claim: string }
  | { readonly subdomain: string }
  | { readonly path: string }
  | { readonly query: string }
  | { readonly custom: TenantResolver };

export interface Resolver {
  readonly name: string;
  /** How a caller names the tenant this way. */
  readonly advice?: string;
  find(request: Incoming, credential: Credential | undefined): string | undefined | Promise<string | undefined>;
}

/** Returns a header's only value. A comma counts as a repeat, because proxies join repeated headers with one. */
export function single(values: readonly string[], name: string, reason = 'BAD_TENANT_HEADER'): string | undefined {
  const [value] = values;
  if (value === undefined || (values.length === 1 && value !== '' && !value.includes(','))) return value;
  throw invalidArgument(reason, `${name} must be sent once, with one value that is not empty.`);
}

export function buildResolver(config: ResolverConfig, header: string): Resolver {
  if (config === 'metadata')
    return { name: header, advice: `in ${header}`, find: (request) => single(request.headers(header), header) };
  if (config === 'api-key') return { name: 'the credential', find: (_, credential) => credential?.principal.tenant };
  if ('claim' in config) {
    const name = `the claim ${config.claim}`;
    return {
      name,
      find(_, credential) {
        // A token for several tenants leaves the choice to another resolver.
        const named = textsAt(credential?.principal.claims, config.claim);
        return named.length === 1 ? named[0] : undefined;
      },
    };
  }
  if ('subdomain' in config) {
    const domain = parseHostname(config.subdomain).replace(/^\*?\./, '');
    const suffix = `.${domain}`;
    const find = ({ authority }: Incoming): string | undefined => {
      const host = parseHostname(authority);
      const label = host.endsWith(suffix) ? host.slice(0, -suffix.length) : '';
      return label === '' || label.includes('.') ? undefined : label;
    };
    return { name: 'the subdomain', advice: `as a subdomain of ${domain}`, find };
  }
  if ('path' in config) {
    const prefix = encloseInSlashes(config.path);
    const find = ({ url }: Incoming): string | undefined =>
      url.startsWith(prefix) ? /^[^/?]+/.exec(url.slice(prefix.length))?.[0] : undefined;
    return { name: 'the path', advice: `in the path after ${prefix}`, find };
  }
  if ('query' in config) {
    const name = `the query parameter ${config.query}`;
    return {
      name,
      advice: `in ${name}`,
      find: ({ url }) => single(new URLSearchParams(/\?(.*)/s.exec(url)?.[1]).getAll(config.query), name),
    };
  }
  return {
    name: 'a custom resolver',
    find({ authority, url, headers }) {
      const answer = config.custom({ authority, url, header: (name) => readHeader(headers, name) });
      return typeof answer === 'object' && answer !== null
        ? Promise.resolve(answer).then(checkResolvedId)
        : checkResolvedId(answer);
    },
  };
}

/** Lists the query parameters from which a resolver takes the tenant. */
export function listTenantQueries(resolvers: readonly (string | object)[]): string[] {
  return resolvers.flatMap((each) => (typeof each === 'object' && 'query' in each ? String(each.query) : []));
}

/** Lists the prefixes that a tenant's id can follow in a path. Each starts and ends with a slash. */
export function listTenantPrefixes(resolvers: readonly (string | object)[]): string[] {
  return resolvers.flatMap((each) =>
    typeof each === 'object' && 'path' in each ? encloseInSlashes(String(each.path)) : [],
  );
}

function encloseInSlashes(path: string): string {
  return path.replace(/^\/?/, '/').replace(/\/?$/, '/');
}

function parseHostname(authority: string): string {
  return authority.toLowerCase().replace(/\.?(:\d+)?$/, '');
}

function checkResolvedId(answer: unknown): string | undefined {
  if (answer === undefined || answer === null || typeof answer === 'string') return answer || undefined;
  throw misuse(
    'BAD_RESOLVER',
    `A custom resolver must give a tenant's id as text, not a value of type ${typeof answer}.`,
  );
}

const CREDENTIALS = ['x-api-key', 'authorization', 'cookie'];

/** Returns a header's value, or undefined for a header that carries credentials. */
export function readHeader(headers: Incoming['headers'], name: string): string | undefined {
  const folded = name.toLowerCase();
  const values = CREDENTIALS.includes(folded) ? [] : headers(folded);
  return values.length === 0 ? undefined : values.join(', ');
}

export interface Resolution {
  readonly tenant: string;
  /** The first resolver that answered. */
  readonly by: string;
}

/** Asks every resolver, and throws if they disagree. It is synchronous unless a resolver is async. */
export function resolveTenant(
  resolvers: readonly Resolver[],
  request: Incoming,
  credential: Credential | undefined,
): Resolution | Promise<Resolution> {
  const step = (start: number, earlier: Resolution | undefined): Resolution | Promise<Resolution> => {
    let found = earlier;
    for (let index = start; index < resolvers.length; index++) {
      const { name, find } = resolvers[index] as Resolver;
      const answer = find(request, credential);
      const before = found;
      if (answer instanceof Promise)
        return answer.then((tenant) => step(index + 1, agree(before, tenant, name, credential)));
      found = agree(found, answer, name, credential);
    }
    if (found) return found;
    const ways = resolvers.flatMap(({ advice }) => advice ?? []).join(', or ');
    throw invalidArgument('TENANT_MISSING', ways ? `Name the tenant ${ways}.` : 'The call names no tenant.');
  };
  return step(0, undefined);
}

export function tenantDenied(): PolysiteError {
  return denied('TENANT_DENIED', 'The caller has no access to that tenant.');
}

function agree(
  found: Resolution | undefined,
  tenant: string | undefined,
  by: string,
  credential: Credential | undefined,
): Resolution | undefined {
  if (tenant === undefined || tenant === found?.tenant) return found;
  if (credential && !mayCover(credential, tenant)) throw tenantDenied();
  if (!found) return { tenant, by };
  throw invalidArgument('TENANT_CONFLICT', `The call names one tenant by ${found.by} and another by ${by}.`);
}
