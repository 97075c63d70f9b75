import { FeelError } from '../../feel/syntax-error.js';
import { DetailedFailure } from '../../http/failure.js';
import {
  defineCallerRoute,
  defineHostRoute,
  type HttpRequest,
  type HttpRoute,
  type RouteName,
} from '../../http/route.js';
import { DecisionError } from '../../rules/decision-error.js';
import type { RuleStore } from '../store.js';
import { accessOperation, actorOf } from './access.js';
import { openApi } from './answers.js';
import { contractOperations } from './contracts.js';
import { feelOperations } from './feel.js';
import { lifecycleOperations } from './lifecycle.js';
import { openApiOf } from './openapi.js';
import { BASES, type Caller, type LevelOperation, type Operation, rolesFor } from './operation.js';
import { readRequest, siteOf } from './requests.js';
import { ruleSetOperations } from './rule-sets.js';
import { tableOperations } from './tables.js';

const MAX_FAULTS = 1000;
const documents = new WeakMap<RuleStore, object>();

/** The whole HTTP API. */
export const OPERATIONS: readonly Operation[] = [
  accessOperation,
  ...ruleSetOperations,
  ...lifecycleOperations,
  ...contractOperations,
  ...tableOperations,
  ...feelOperations,
  {
    id: 'getOpenApi',
    name: 'GET /openapi.json',
    summary: 'This document',
    needs: 'nothing',
    answer: openApi,
    run(store: RuleStore) {
      const { options, host } = store.parts;
      if (!documents.has(store)) documents.set(store, openApiOf(OPERATIONS, options, host.config.metadata.tenant));
      return documents.get(store);
    },
  },
];

function withFaults(error: unknown): never {
  if (error instanceof DecisionError) throw new DetailedFailure(error, { faults: error.faults.slice(0, MAX_FAULTS) });
  if (!(error instanceof FeelError)) throw error;
  const { line, column, from, to, description: message } = error;
  const fault = { where: `line ${line}, column ${column}`, message, line, column, from, to };
  throw new DetailedFailure(error, { faults: [fault] });
}

/** The role and the level are checked before any of the body is read. */
async function runAtLevel(
  operation: LevelOperation<unknown, unknown, unknown>,
  caller: Caller,
  request: HttpRequest,
): Promise<Response> {
  const [{ parts }, site] = [caller.store, siteOf(request)];
  const level = site === undefined ? { tenant: caller.call.tenant } : { site };
  const place = await parts.enter(caller.actor, level, ...rolesFor(operation.needs, parts.options));
  const tenantNames = parts.host.config.resolvers.flatMap((each) =>
    typeof each === 'object' && 'query' in each ? (each.query as string) : [],
  );
  const read = await readRequest(request, operation, ['site', ...tenantNames]);
  const answer = await operation.run({ ...caller, level, place }, read).catch(withFaults);
  return answer instanceof Response ? answer : Response.json(answer, { status: operation.status ?? 200 });
}

function routeOf(store: RuleStore, operation: Operation, name: RouteName): HttpRoute {
  if (operation.needs === 'nothing')
    return defineHostRoute(name, { allow: 'public', run: () => Response.json(operation.run(store)) });
  return defineCallerRoute(name, {
    hasTenant: ({ query }) => operation.needs !== 'credential' && !query.has('site'),
    async run(request, call, credential) {
      const caller = { store, call, actor: actorOf(call.principal, credential) };
      if (operation.needs === 'credential') return Response.json(await operation.run(caller));
      return runAtLevel(operation, caller, request);
    },
  });
}

export function routesOf(store: RuleStore): HttpRoute[] {
  return BASES.flatMap((base) =>
    OPERATIONS.map((each) => routeOf(store, each, each.name.replace(' ', ` ${base}`) as RouteName)),
  );
}
