import type { Incoming } from '../../core/call.js';
import { denied } from '../../core/errors.js';
import { TENANT_ID } from '../../tenancy/tenants/tenant.js';
import { isFromOtherOrigin } from '../../transport/http/origins.js';
import type { Cookie } from './sessions.js';

export interface CookieRules {
  readonly name: string;
  readonly secure: boolean;
  /** The origins whose pages may send requests with the cookie, besides the host's own. */
  readonly origins: readonly string[];
}

/** The `__Host-` prefix keeps a neighbouring subdomain from planting a cookie. */
function cookiePrefix({ name, secure }: CookieRules): string {
  return `${secure ? '__Host-' : ''}${name}.`;
}

/** Builds a Set-Cookie header, which removes the tenant's cookie if `cookie` is left out. */
export function setCookie(
  rules: CookieRules,
  tenant: string,
  cookie?: Cookie & { readonly remember: boolean },
): string {
  const age = cookie ? (cookie.remember ? [`Max-Age=${cookie.maxAge}`] : []) : ['Max-Age=0'];
  return [
    `${cookiePrefix(rules)}${tenant}=${cookie?.value ?? ''}`,
    'Path=/',
    ...age,
    'HttpOnly',
    'SameSite=Strict',
    ...(rules.secure ? ['Secure'] : []),
  ].join('; ');
}

/** Returns this module's cookies from a request, each with its tenant. */
export function readCookies(rules: CookieRules, request: Incoming): [tenant: string, value: string][] {
  const prefix = cookiePrefix(rules);
  const pairs = request.headers('cookie').flatMap((header) => header.split(';').map((pair) => pair.trim().split('=')));
  return pairs.flatMap(([name = '', value]): [string, string][] =>
    name.startsWith(prefix) && value && TENANT_ID.test(name.slice(prefix.length))
      ? [[name.slice(prefix.length), value]]
      : [],
  );
}

/** Guards against cross-site request forgery, since SameSite lets a sibling subdomain or another port through. */
export function requireOwnOrigin({ origins }: CookieRules, request: Pick<Incoming, 'headers' | 'authority'>): void {
  if (origins.includes(request.headers('origin').join()) || !isFromOtherOrigin(request)) return;
  throw denied('CROSS_ORIGIN', 'A page of another origin cannot use the cookie.');
}
