import type { DescMethod } from '@bufbuild/protobuf';
import { getOrCreate } from '../../../core/collections.js';
import type { Route } from '../../../site/rpc.js';
import { findDescriptor } from '../../grpc/descriptors.js';
import { findComment } from '../../protobuf/comments.js';
import { describeFailures, describeTenantHeader, SECURITY_SCHEMES, schemasFor } from '../api/openapi.js';
import { type Binding, compileRule, describeProblem, readAnnotation } from './bindings.js';
import { describeOperation, nameWildcards } from './operations.js';
import { Schemas } from './schemas.js';
import { formatTemplate } from './template.js';

interface DocumentOptions {
  readonly site: string;
  readonly methods: readonly Route[];
  /** The bindings that the site serves, the more specific ones first. */
  readonly bindings: readonly Binding[];
  /** The listener's own address, such as `http://localhost:8080`. */
  readonly origin: string;
  /** The kinds of credential that the host takes. With none, authentication is off. */
  readonly schemes: readonly (keyof typeof SCHEMES)[];
  /** The places where a request can name its tenant. */
  readonly tenant: {
    readonly header?: string;
    readonly queries: readonly string[];
    readonly prefixes: readonly string[];
  };
}

const SCHEMES = { ...SECURITY_SCHEMES, certificate: { type: 'mutualTLS' } };
const HTTP_METHODS = ['get', 'put', 'post', 'delete', 'options', 'head', 'patch', 'trace'];
const TIMEOUT = {
  name: 'connect-timeout-ms',
  in: 'header',
  description: "The call's deadline, in milliseconds from now.",
  schema: { type: 'integer', minimum: 0 },
};

/** Builds the OpenAPI 3.1 document of a site's unary methods. `problems` says what it cannot describe. */
export function buildSiteDocument(options: DocumentOptions): { document: object; problems: string[] } {
  const { site, methods, bindings, origin, schemes, tenant } = options;
  const problems: string[] = [];
  const schemas = new Schemas();
  const parameters = {
    ...(tenant.header && { tenant: describeTenantHeader(tenant.header) }),
    ...Object.fromEntries(
      tenant.queries.map((name, at) => [`tenantQuery${at + 1}`, { ...describeTenantHeader(name), in: 'query' }]),
    ),
    timeout: TIMEOUT,
  };
  const shared = Object.keys(parameters).map((name) => ({ $ref: `#/components/parameters/${name}` }));
  const paths: Record<string, Record<string, object>> = {};
  // OpenAPI takes paths that differ only in their parameters' names for the same path, so the first one names them.
  const namesByShape = new Map<string, string[]>();
  const ids = new Set<string>();
  const services = new Map<string, string | undefined>();

  const add = (binding: Binding, route: Route): boolean => {
    const { httpMethod, template, types, body } = binding;
    const method = httpMethod === '*' ? (body ? 'post' : 'get') : httpMethod.toLowerCase();
    const names = getOrCreate(
      namesByShape,
      formatTemplate(template, () => '*'),
      () => nameWildcards(binding),
    );
    const path = formatTemplate(template, (_, at) => `{${names[at]}}`);
    if (!HTTP_METHODS.includes(method) || paths[path]?.[method]) {
      problems.push(describeProblem(binding, 'it is served, but OpenAPI cannot describe it'));
      return false;
    }
    const operation = describeOperation(binding, names, shared, schemas);
    const operationId = takeId(types, readAnnotation(route.method).bindings.indexOf(binding), ids);
    const security = route.policy === 'public' ? [] : undefined;
    paths[path] = { ...paths[path], [method]: { operationId, security, ...operation } };
    services.set(types.parent.typeName, findComment(types.parent));
    return true;
  };

  const byPath = new Map(methods.map((route) => [route.method.path, route]));
  const described = new Set<string>();
  for (const binding of bindings) if (add(binding, byPath.get(binding.rpc) as Route)) described.add(binding.rpc);
  for (const [path, route] of byPath) {
    const types = findDescriptor(route.method);
    if (!types) problems.push(`${path} is left out: it has no descriptor, and so no JSON form.`);
    if (types?.methodKind !== 'unary' || described.has(path)) continue;
    const pattern = { case: 'post', value: `/${path}` };
    add(compileRule(path, types, { pattern, body: '*', additionalBindings: [] }), route);
  }
  const document = {
    openapi: '3.1.0',
    info: { title: `The services of the site "${site}"`, version: '1' },
    servers: [
      { url: origin || '/' },
      ...tenant.prefixes.map((prefix) => ({
        url: `${origin}${prefix}{tenant}`,
        variables: { tenant: { default: 'TENANT', description: "The tenant's id." } },
      })),
    ],
    security: schemes.map((scheme) => ({ [scheme]: [] })),
    tags: [...services].map(([name, description]) => ({ name, description })),
    paths: Object.fromEntries(Object.entries(paths).sort(([a], [b]) => (a < b ? -1 : 1))),
    components: {
      schemas: { ...schemasFor(describeFailures(['default'])), ...Object.fromEntries(schemas.components) },
      parameters,
      securitySchemes: Object.fromEntries(schemes.map((scheme) => [scheme, SCHEMES[scheme]])),
    },
  };
  return { document, problems };
}

/**
 * An id is `Service_Method`. A further binding adds its place in the annotation, so that ids outlast a change to other
 * routes. The package is added only if the id is taken.
 */
function takeId({ parent, name }: DescMethod, index: number, ids: Set<string>): string {
  const suffix = index > 0 ? `${name}_${index + 1}` : name;
  const id = `${ids.has(`${parent.name}_${suffix}`) ? parent.typeName : parent.name}_${suffix}`;
  ids.add(id);
  return id;
}
