import { z } from 'zod';
import { defineHostRoute, type HttpRoute } from '../route.js';
import type { RouteName } from '../route-name.js';
import { anyObject, components, failure, named } from './fields.js';
import { type Api, type Described, isFile, type Terms } from './operation.js';

const BASE = '/api/v1';
/** Schemas are converted as input, so that responses may gain fields and only requests forbid unknown ones. */
const CONVERSION = { io: 'input', unrepresentable: 'any' } as const;
export const OUTCOMES = {
  200: 'It has succeeded.',
  201: 'It is saved.',
  204: 'It is done.',
  401: 'The credential is missing, wrong, expired or revoked.',
  403: 'The caller lacks the role or the tenant, or the page is of another origin.',
  429: 'There have been too many requests, and Retry-After says how long to wait; or the body is too large.',
  default: 'It is refused, or has failed.',
};

export const OPEN_API: Described = {
  id: 'getOpenApi',
  name: 'GET /openapi.json',
  summary: 'This document',
  answer: named('OpenApi', anyObject('An OpenAPI 3.1 document.')),
};

export const SECURITY_SCHEMES = {
  apiKey: { type: 'apiKey', in: 'header', name: 'x-api-key' },
  bearer: { type: 'http', scheme: 'bearer' },
};

export const pointerTo = (id: string): string => `#/components/schemas/${id}`;

function inline(schema: z.ZodType): Record<string, unknown> {
  const { $schema: _, ...rest } = z.toJSONSchema(schema, CONVERSION);
  return rest;
}

function describeContent(content: z.ZodType | readonly string[]): object {
  if (isFile(content)) return Object.fromEntries(content.map((type) => [type, {}]));
  const id = components.get(content)?.id;
  return { 'application/json': { schema: id ? { $ref: pointerTo(id) } : inline(content) } };
}

function describeParameters(place: 'path' | 'query', schema: z.ZodObject | undefined): object[] {
  return Object.entries<z.ZodType>(schema?.shape ?? {}).map(([name, field]) => {
    const { description, ...rest } = inline(field);
    return { name, in: place, required: !field.safeParse(undefined).success, description, schema: rest };
  });
}

export function describeFailures(statuses: readonly (keyof typeof OUTCOMES)[], error: z.ZodType = failure): object {
  return Object.fromEntries(
    statuses.map((each) => [each, { description: OUTCOMES[each], content: describeContent(error) }]),
  );
}

export function describeTenantHeader(name: string): object {
  const description = 'The tenant. A credential for exactly one implies it.';
  return { name, in: 'header', description, schema: { type: 'string' } };
}

function describe(operation: Described, terms: Terms, error?: z.ZodType): object {
  const { id, name, summary, params, query, body, answer, status = answer ? 200 : 204 } = operation;
  const { description, isPublic, scheme, refusals = [], parameters = [] } = terms;
  const failures = [...(isPublic ? [] : ([401, 403] as const)), ...refusals, 'default' as const];
  return {
    operationId: id,
    tags: [name.split('/')[1]],
    summary,
    description,
    security: isPublic ? [] : scheme && [{ [scheme]: [] }],
    parameters: [
      ...describeParameters('path', params),
      ...describeParameters('query', query),
      ...parameters.map((each) => ({ $ref: `#/components/parameters/${each}` })),
    ],
    requestBody: body && { required: isFile(body) || !body.safeParse({}).success, content: describeContent(body) },
    responses: {
      [status]: { description: OUTCOMES[status], content: answer && describeContent(answer) },
      ...describeFailures(failures, error),
    },
  };
}

/** Collects only the schemas that the paths refer to, since a disabled module may have registered others. */
export function schemasFor(paths: object): Record<string, object> {
  const { schemas } = z.toJSONSchema(components, { ...CONVERSION, uri: pointerTo });
  const used: Record<string, object> = {};
  const follow = (from: object): void => {
    for (const [, id = ''] of JSON.stringify(from).matchAll(/"\$ref":"#\/components\/schemas\/([^"]*)"/g)) {
      if (id in used) continue;
      const { $schema, $id, ...schema } = schemas[id] ?? {};
      used[id] = schema;
      follow(schema);
    }
  };
  follow(paths);
  return used;
}

/** Builds the document with this deployment's role names and tenant header. */
function buildDocument(apis: readonly Api[], tenantHeader: string): object {
  const paths: Record<string, object> = {};
  const add = (operation: Described, described: object, bases: readonly string[]): void => {
    const [method = '', path = ''] = operation.name.replace(/:(\w+)/g, '{$1}').split(' ');
    const servers = bases.join() === BASE ? undefined : bases.map((url) => ({ url: url || '/' }));
    paths[path] = { servers, ...paths[path], [method.toLowerCase()]: described };
  };
  for (const api of apis)
    for (const each of api.operations) add(each, describe(each, api.getTerms(each), api.failure), api.bases);
  add(OPEN_API, describe(OPEN_API, { isPublic: true }), [BASE]);
  const parts = apis.map((api) => api.components());
  const special = new Set(apis.flatMap((api) => api.operations.map((each) => api.getTerms(each).scheme)));
  const securitySchemes = Object.assign({ ...SECURITY_SCHEMES }, ...parts.map((each) => each.securitySchemes));
  return {
    openapi: '3.1.0',
    info: { title: 'Polysite', version: '1' },
    servers: [{ url: BASE }],
    security: Object.keys(securitySchemes)
      .filter((scheme) => !special.has(scheme))
      .map((scheme) => ({ [scheme]: [] })),
    paths,
    components: {
      schemas: schemasFor(paths),
      parameters: Object.assign(
        { tenant: describeTenantHeader(tenantHeader) },
        ...parts.map((each) => each.parameters),
      ),
      securitySchemes,
    },
  };
}

/** Serves one document for all the described routes, at `/api/v1` and under each of their bases. */
export function openApiRoutes(routes: readonly HttpRoute[], tenantHeader: string): HttpRoute[] {
  const apis = [...new Set(routes.flatMap(({ api }) => api ?? []))];
  let document: string | undefined;
  const run = (): Response => {
    document ??= JSON.stringify(buildDocument(apis, tenantHeader));
    return new Response(document, { headers: { 'content-type': 'application/json' } });
  };
  return nameDocumentRoutes(routes).map((name) => defineHostRoute(name, { allow: 'public', run }));
}

export function nameDocumentRoutes(routes: readonly HttpRoute[]): RouteName[] {
  const bases = new Set(routes.flatMap(({ api }) => (api ? [BASE, ...api.bases] : [])));
  return [...bases].map((base) => OPEN_API.name.replace(' ', ` ${base}`) as RouteName);
}
