import { listTenantQueries, single } from '../../../calls/pipeline/resolvers.js';
import { DecisionError } from '../../../rules/decision-error.js';
import { FeelError } from '../../../rules/feel/syntax-error.js';
import { parseTypedJson, toTypedJson } from '../../../rules/feel/typed-json.js';
import { type Terms, toResponse } from '../../../transport/http/api/operation.js';
import { readRequest } from '../../../transport/http/api/requests.js';
import { DetailedFailure } from '../../../transport/http/failure.js';
import { defineCallerRoute, type HttpRequest, type HttpRoute, routesOfApi } from '../../../transport/http/route.js';
import type { RouteName } from '../../../transport/http/route-name.js';
import { rolesFor } from '../levels.js';
import type { RuleStore } from '../store.js';
import { accessOperation, toActor } from './access.js';
import { failure } from './answers.js';
import { contractOperations } from './contracts.js';
import { feelOperations } from './feel.js';
import { lifecycleOperations } from './lifecycle.js';
import { BASES, type Caller, type LevelOperation, type Operation } from './operation.js';
import { ruleSetOperations } from './rule-sets.js';
import { tableOperations } from './tables.js';

const MAX_FAULTS = 1000;

export const OPERATIONS: readonly Operation[] = [
  accessOperation,
  ...ruleSetOperations,
  ...lifecycleOperations,
  ...contractOperations,
  ...tableOperations,
  ...feelOperations,
];

function rethrowWithFaults(error: unknown): never {
  if (error instanceof DecisionError) throw new DetailedFailure(error, { faults: error.faults.slice(0, MAX_FAULTS) });
  if (!(error instanceof FeelError)) throw error;
  const { line, column, from, to, description: message } = error;
  const fault = { where: `line ${line}, column ${column}`, message, line, column, from, to };
  throw new DetailedFailure(error, { faults: [fault] });
}

/** Reads the body as typed JSON, which keeps every digit of its numbers. */
async function readTypedBody(request: HttpRequest): Promise<unknown> {
  // This only checks the content type, the encoding and the syntax. Its result has rounded numbers.
  await request.json();
  return toTypedJson(parseTypedJson(new TextDecoder().decode(await request.bytes())));
}

/** The role and the level are checked before any of the body is read. */
async function runAtLevel(
  operation: LevelOperation<unknown, unknown, unknown>,
  caller: Caller,
  request: HttpRequest,
): Promise<Response> {
  const { parts } = caller.store;
  const site = single(request.query.getAll('site'), 'The query parameter site', 'UNKNOWN_SITE');
  const level = site === undefined ? { tenant: caller.call.tenant } : { site };
  const resolved = await parts.enter(caller.actor, level, ...rolesFor(operation.needs, parts.options));
  // Reading, dry runs and rollbacks work whatever the licence says.
  const refusal =
    ['viewer', 'editor'].includes(operation.needs) || operation.id === 'rollBack' ? undefined : parts.changeGuard?.();
  if (refusal) throw refusal;
  const reserved = ['site', ...listTenantQueries(parts.host.config.resolvers)];
  const read = await readRequest(request, operation, { reserved, json: readTypedBody });
  return toResponse(operation, await operation.run({ ...caller, level, resolved }, read).catch(rethrowWithFaults));
}

function buildRoute(store: RuleStore, operation: Operation, name: RouteName): HttpRoute {
  return defineCallerRoute(name, {
    hasTenant: ({ query }) => operation.needs !== 'credential' && !query.has('site'),
    async run(request, call, credential) {
      const caller = { store, call, actor: toActor(call.principal, credential) };
      if (operation.needs === 'credential') return Response.json(await operation.run(caller));
      return runAtLevel(operation, caller, request);
    },
  });
}

export function buildRoutes(store: RuleStore): HttpRoute[] {
  const { options } = store.parts;
  const describeTerms = ({ needs }: Operation): Terms => {
    if (needs === 'credential') return {};
    const roles = rolesFor(needs, options).map((role) => options.roles[role]);
    return { description: `Needs the role ${roles.join(' or ')}.`, parameters: ['tenant', 'site'] };
  };
  const site = {
    name: 'site',
    in: 'query',
    description: "A site's level, in place of a tenant's.",
    schema: { type: 'string' },
  };
  const api = {
    bases: BASES,
    operations: OPERATIONS,
    failure,
    getTerms: describeTerms,
    components: () => ({ parameters: { site } }),
  };
  return routesOfApi(api, (operation, name) => buildRoute(store, operation, name));
}
