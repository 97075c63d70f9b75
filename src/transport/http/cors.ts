import type { IncomingMessage } from 'node:http';
import type { Answer } from './failure.js';
import type { OriginRules } from './origins.js';

/** The wildcard covers the headers that modules add. */
const EXPOSED = 'x-correlation-id, retry-after, grpc-status, grpc-message, grpc-status-details-bin, *';
/** Chromium keeps the answer to a preflight no longer than this. */
const MAX_AGE_SECONDS = 7200;

export function isPreflight({ method, headers }: IncomingMessage): boolean {
  return method === 'OPTIONS' && headers.origin !== undefined && headers['access-control-request-method'] !== undefined;
}

/** Allows whichever headers the page asks for, since the config, resolvers and handlers all name their own. */
export function answerPreflight({ headers }: IncomingMessage, methods: readonly string[]): Answer {
  return {
    status: 204,
    headers: {
      'access-control-allow-methods': methods.join(', '),
      'access-control-allow-headers': headers['access-control-request-headers'] ?? '',
      'access-control-max-age': String(MAX_AGE_SECONDS),
      vary: 'Access-Control-Request-Headers',
    },
    body: '',
  };
}

/** Adds the CORS headers to those of a response. A route's own cannot let in another origin, or cookies. */
export function withCors(
  { cors }: Pick<OriginRules, 'cors'>,
  { headers: { origin } }: IncomingMessage,
  headers: Answer['headers'],
): Answer['headers'] {
  if (!cors) return headers;
  const { 'access-control-allow-origin': _origin, 'access-control-allow-credentials': _cookies, ...kept } = headers;
  const isListed = origin !== undefined && cors.origins.includes(origin);
  return {
    ...kept,
    ...(isListed && { 'access-control-allow-origin': origin, 'access-control-expose-headers': EXPOSED }),
    vary: kept.vary ? `Origin, ${kept.vary}` : 'Origin',
  };
}
