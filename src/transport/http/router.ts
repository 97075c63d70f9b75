import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import findMyWay, { type HTTPMethod } from 'find-my-way';
import { getMessage, misuse, type PolysiteError } from '../../core/errors.js';
import { quoted } from '../../core/suggest.js';
import { answerPreflight, isPreflight } from './cors.js';
import type { Endpoint, FindEndpoint } from './endpoint.js';
import { Exchange, type ExchangeOptions } from './exchange.js';
import { HttpRefusal, methodNotAllowed } from './failure.js';
import { findFraming } from './framing.js';
import { checkGetCall, checkOrigin } from './origins.js';
import { badUrl, isWellEncoded } from './url-text.js';

export interface RouterOptions extends ExchangeOptions {
  readonly endpoints: readonly Endpoint[];
  /** Finds the REST route for a request that none of `endpoints` takes. */
  readonly findRest: FindEndpoint;
  /** The prefixes of the `path` tenant resolvers, each between slashes. */
  readonly tenantPrefixes: readonly string[];
}

const METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS'] as const;
const TENANT_PARAM = 'polysiteTenant';
const MAX_PARAM_LENGTH = 2048;

/** The router never touches a body. An endpoint reads it once the caller has been admitted. */
export function buildRouter(options: RouterOptions): RequestListener {
  const refuse = (request: IncomingMessage, response: ServerResponse, error: PolysiteError): void =>
    void new Exchange('unknown', request, response, options, findFraming(request)).answer(() => Promise.reject(error));
  const refuseUrl = (_: string, request: IncomingMessage, response: ServerResponse): void =>
    refuse(request, response, badUrl());
  const run = (
    { name, isRpc, serve }: Pick<Endpoint, 'name' | 'isRpc' | 'serve'>,
    request: IncomingMessage,
    response: ServerResponse,
    params: object,
  ): void =>
    void new Exchange(name, request, response, options, isRpc ? findFraming(request) : undefined).answer((exchange) => {
      checkOrigin(options, exchange.call.incoming);
      if (isRpc && (request.method === 'GET' || request.method === 'HEAD'))
        checkGetCall(options, exchange.call.incoming);
      return serve(exchange, params as Record<string, string>);
    });
  const router = findMyWay({
    maxParamLength: MAX_PARAM_LENGTH,
    onBadUrl: refuseUrl,
    onMaxParamLength: refuseUrl,
    defaultRoute(request, response) {
      const url = (request.url ?? '').replace(/\?.*/s, '');
      if (!isWellEncoded(url)) return refuseUrl(url, request, response);
      const paths = listOwnPaths(url, options.tenantPrefixes);
      const findRest = (method = ''): ReturnType<FindEndpoint> =>
        paths.map((path) => options.findRest(method, path)).find(Boolean);
      const rest = findRest(request.method);
      if (rest) return run(rest, request, response, {});
      const allow = METHODS.filter((method) => router.find(method, url) ?? findRest(method)).join(', ');
      const refusal = allow
        ? methodNotAllowed(allow)
        : new HttpRefusal(404, 'NO_SUCH_PATH', `Nothing is served at ${quoted(url)}.`);
      refuse(request, response, refusal);
    },
  });
  const prefixes = new Set(options.tenantPrefixes.map(toTenantPattern));
  for (const endpoint of options.endpoints) {
    const { method, path, hasTenant } = endpoint;
    const methods = (method === 'GET' ? ['GET', 'HEAD'] : [method]) as HTTPMethod[];
    for (const prefix of hasTenant ? ['', ...prefixes] : ['']) {
      try {
        router.on(methods, prefix + path, (request, response, { [TENANT_PARAM]: _, ...params }) =>
          run(endpoint, request, response, params),
        );
      } catch (error) {
        throw misuse('BAD_ROUTE', `Cannot serve ${method} ${path}: ${getMessage(error)}.`);
      }
    }
  }
  return (request, response) => {
    if (!options.cors || !isPreflight(request)) return router.lookup(request, response);
    // A path that is not served passes too, so that the page can read the 404 which follows.
    void new Exchange('preflight', request, response, options).answer(({ call }) => {
      checkOrigin(options, call.incoming);
      return answerPreflight(request, METHODS);
    });
  };
}

/** Lists what a route may match: the path without a tenant's prefix, if it has one, and then the whole path. */
function listOwnPaths(url: string, prefixes: readonly string[]): string[] {
  const path = url.replace(/^https?:\/\/[^/]*/i, '');
  const stripped = prefixes.flatMap(
    (prefix) => (path.startsWith(prefix) && /^[^/]+(\/.*)/s.exec(path.slice(prefix.length))?.[1]) || [],
  );
  return path.startsWith('/') ? [...stripped, path] : [];
}

function toTenantPattern(prefix: string): string {
  return `${prefix.replaceAll(':', '::')}:${TENANT_PARAM}`;
}
