import type { Incoming } from '../../core/call.js';
import { denied, type PolysiteError } from '../../core/errors.js';

export interface OriginRules {
  /** Undefined where CORS is off. */
  readonly cors?: { readonly origins: readonly string[] };
  /** Set when authentication is off. A remote web page must not reach such a host through a local browser. */
  readonly localPagesOnly: boolean;
}

type Request = Pick<Incoming, 'headers' | 'authority'>;

const LOCAL_ORIGIN = /^https?:\/\/(([\w-]+\.)*localhost|127(\.\d+){3}|\[::1\])(:\d+)?$/i;

export function isLocalOrigin(origin: string): boolean {
  return LOCAL_ORIGIN.test(origin);
}

/** A browser states where a request comes from, and a page cannot change that. Other clients send neither header. */
export function isFromOtherOrigin({ headers, authority }: Request): boolean {
  const [site, origin] = [headers('sec-fetch-site').join(), headers('origin').join()];
  if (site) return site !== 'same-origin' && site !== 'none';
  return origin !== '' && !(URL.canParse(origin) && new URL(origin).host === authority);
}

/** Refuses a request whose `Origin` may not call. */
export function checkOrigin({ cors, localPagesOnly }: OriginRules, request: Request): void {
  if (!cors && !localPagesOnly) return;
  const origin = request.headers('origin').join();
  if (!origin) return;
  if (localPagesOnly && !isLocalOrigin(origin))
    throw originDenied('Authentication is off, so only pages from this machine may call.');
  if (cors && !cors.origins.includes(origin) && isFromOtherOrigin(request))
    throw originDenied("The page's origin is not listed in http.cors.origins.");
}

/**
 * Refuses the GET calls that a strange page can make with no `Origin`. It can put the URL in a link or an image, and it
 * can point its own host name at this machine, after which the browser lets it read the reply.
 */
export function checkGetCall({ localPagesOnly }: OriginRules, request: Request): void {
  if (request.headers('origin').length > 0) return;
  if (isFromOtherOrigin(request)) throw originDenied('A page of another origin must call with CORS, not by a link.');
  if (localPagesOnly && !isLocalOrigin(`http://${request.authority}`))
    throw originDenied('Authentication is off, so a GET call must be addressed to localhost or a loopback address.');
}

function originDenied(message: string): PolysiteError {
  return denied('ORIGIN_DENIED', message);
}
