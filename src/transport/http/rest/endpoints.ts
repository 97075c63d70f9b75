import type { JsonObject, JsonValue } from '@bufbuild/protobuf';
import { hasSecret } from '../../../calls/auth/credential.js';
import type { Pipeline } from '../../../calls/pipeline/pipeline.js';
import { ownValue } from '../../../core/collections.js';
import { getJsonCodec } from '../../grpc/json.js';
import { tooLarge } from '../../grpc/messages.js';
import { JSON_TYPE, parseJson, readBody } from '../body.js';
import { compressed } from '../encodings.js';
import type { FindEndpoint } from '../endpoint.js';
import type { Exchange } from '../exchange.js';
import { type Answer, unsupportedType } from '../failure.js';
import { readConnectTimeout } from '../framing.js';
import { isFromOtherOrigin } from '../origins.js';
import { badUrl, isWellEncoded } from '../url-text.js';
import type { Binding } from './bindings.js';
import { getDefaultJson } from './fields.js';
import { buildRequest, type RequestOptions } from './request.js';
import type { RestRoutes } from './routes.js';
import { matchTemplate, splitPath } from './template.js';

interface RestOptions extends RequestOptions {
  readonly pipeline: Pipeline;
}

type Match = RestRoutes['routes'][number] & { readonly values: readonly string[] };

/** Serves the routes of `google.api.http` annotations. Which method a request calls depends on its tenant's site. */
export function restEndpoints({ routes }: RestRoutes, options: RestOptions): FindEndpoint {
  return (httpMethod, url) => {
    const path = splitPath(url);
    const matches: Match[] = [];
    for (const route of routes) {
      const values = takes(route.binding, httpMethod) && matchTemplate(route.binding.template, path);
      if (values) matches.push({ ...route, values });
    }
    const name = matches[0]?.binding.rpc;
    return name === undefined
      ? undefined
      : { name, isRpc: true, serve: (exchange) => serve(exchange, matches, options) };
  };
}

function takes({ httpMethod }: Binding, asked: string): boolean {
  return httpMethod === asked || httpMethod === '*' || (httpMethod === 'GET' && asked === 'HEAD');
}

async function serve(exchange: Exchange, matches: readonly Match[], options: RestOptions): Promise<Answer> {
  const { pipeline, maxMessageBytes: limit } = options;
  const { call, request } = exchange;
  const findMatch = (site: string): Match | undefined => matches.find(({ sites }) => sites.has(site));
  const timeout = readConnectTimeout(request);
  if (timeout !== undefined) exchange.limitTo(timeout);
  const body = await pipeline.serveBySite(
    call,
    (site) => findMatch(site)?.binding.rpc,
    async ({ method, handle }) => {
      const { binding, values } = findMatch(call.site) as Match;
      if (call.incoming.url.length > limit) throw tooLarge('request', limit);
      if (!isWellEncoded(call.incoming.url)) throw badUrl();
      const parts = { values, query: exchange.query, body: await readJson(exchange, limit) };
      if (call.stopped) throw call.stopped;
      const reply = await handle(call, buildRequest(method, binding, parts, options));
      return JSON.stringify(selectBody(binding, getJsonCodec(method).reply(reply, limit)));
    },
  );
  // A shared cache would not know that the reply depends on the credential and the tenant.
  const headers = { 'content-type': 'application/json', 'cache-control': 'no-store' };
  return compressed({ status: 200, headers, body }, request.headers);
}

/** Returns undefined for an empty body, which needs no content type. */
async function readJson(exchange: Exchange, limit: number): Promise<JsonValue | undefined> {
  const { method, headers } = exchange.request;
  const { incoming } = exchange.call;
  const isJson = JSON_TYPE.test(headers['content-type'] ?? '');
  // A page of another origin can send such a POST without a CORS preflight, with the browser's cookies or certificate.
  const mayBeForged = method === 'POST' && isFromOtherOrigin(incoming) && !hasSecret(incoming);
  if (!isJson && mayBeForged) throw unsupportedType('application/json');
  const bytes = await readBody(exchange, limit);
  if (bytes.length === 0) return undefined;
  if (!isJson) throw unsupportedType('application/json');
  return parseJson(bytes, limit);
}

function selectBody({ responseBody: field }: Binding, reply: JsonValue): JsonValue {
  if (!field) return reply;
  const value = ownValue(reply as JsonObject, field.jsonName);
  return value === undefined ? getDefaultJson(field) : value;
}
