import type { Credential } from '../../../calls/auth/credential.js';
import { listTenantQueries, tenantDenied } from '../../../calls/pipeline/resolvers.js';
import type { CallScope } from '../../../core/call.js';
import { denied } from '../../../core/errors.js';
import { type Checked, type Terms, toResponse } from '../../../transport/http/api/operation.js';
import { jsonWithSecrets, readRequest } from '../../../transport/http/api/requests.js';
import { RateLimit } from '../../../transport/http/rate-limit.js';
import {
  defineCallerRoute,
  defineOpenRoute,
  type HttpRequest,
  type HttpRoute,
  routesOfApi,
} from '../../../transport/http/route.js';
import { resolveCookieRules } from '../addresses.js';
import { setCookie } from '../cookies.js';
import { readSignIn } from '../credentials.js';
import type { Identity } from '../identity.js';
import { requirePolicy, requireSysUser, requireTenantManager, toActor } from '../roles.js';
import { healthOperation } from './admin.js';
import { OPERATIONS } from './all-operations.js';
import type { Callers, IdentityRequest, Operation } from './operation.js';
import { findNamedTenant, resolveTenantId } from './tenant.js';

const MAX_BODY_BYTES = 32 * 1024;
const POLICIES = { manager: requireTenantManager, system: requireSysUser };

const isLimited = ({ name }: Operation): boolean => name.includes(' /auth/');

function describeTerms(operation: Operation): Terms {
  const { needs, refusals = [] } = operation;
  const roles = needs === 'manager' || needs === 'system' ? POLICIES[needs].roles : undefined;
  return {
    description: roles && `Needs the role ${roles.join(' or ')}.`,
    isPublic: needs === 'anyone',
    refusals: isLimited(operation) ? [...refusals, 429] : refusals,
    parameters: needs === 'system' ? [] : ['tenant'],
  };
}

/** Account routes skip the site's quotas and the health of its database, so that signing out always works. */
async function admitUser(visit: IdentityRequest, { principal, tenants }: Credential): Promise<Callers['user']> {
  const signIn = readSignIn(principal);
  if (!signIn) throw denied('NOT_A_USER', "This needs a user's own token or cookie.");
  const named = await findNamedTenant(visit);
  if (named !== undefined && !tenants.has(named)) throw tenantDenied();
  return { ...visit, signIn };
}

async function admitCaller(
  needs: Exclude<keyof Callers, 'anyone'>,
  visit: IdentityRequest,
  call: CallScope,
  credential: Credential,
): Promise<IdentityRequest> {
  if (needs === 'user') return admitUser(visit, credential);
  const actor = toActor(call.principal, credential);
  requirePolicy(actor, POLICIES[needs]);
  const tenant = needs === 'manager' ? call.tenant : ((await findNamedTenant(visit)) ?? call.principal.tenant);
  return { ...visit, actor, tenant } as Callers[typeof needs];
}

/** Each route checks its caller before it reads any of the body. */
export function buildRoutes(identity: Identity): HttpRoute[] {
  const { parts } = identity;
  const { apiPrefix } = parts.options;
  const rateLimit = new RateLimit(parts.counters, parts.options);
  const read = async (operation: Operation, request: HttpRequest): Promise<Checked> => {
    if (isLimited(operation)) await rateLimit.take(request);
    request.limitBody(MAX_BODY_BYTES);
    return readRequest(request, operation, {
      reserved: listTenantQueries(parts.host.config.resolvers),
      json: jsonWithSecrets,
    });
  };
  const cookie = (): object => ({
    type: 'apiKey',
    in: 'cookie',
    name: setCookie(resolveCookieRules(parts), 'TENANT').split('=')[0],
    description: "Set by /auth/login. TENANT stands for the id of the user's own tenant.",
  });
  const api = {
    bases: [apiPrefix],
    // Without a prefix, /healthz is the host's own probe.
    operations: OPERATIONS.filter((each) => apiPrefix !== '' || each !== healthOperation),
    getTerms: describeTerms,
    components: () => ({ securitySchemes: { cookie: cookie() } }),
  };
  return routesOfApi(api, (operation, name) => {
    if (operation.needs === 'anyone')
      return defineOpenRoute(name, async (request) => {
        const visit = { identity, request };
        const caller = { ...visit, tenant: (given?: string) => resolveTenantId(visit, given) };
        return toResponse(operation, await operation.run(caller, await read(operation, request)));
      });
    return defineCallerRoute(name, {
      hasTenant: () => operation.needs === 'manager',
      async run(request, call, credential, outlastCredential) {
        // There is always a credential, since the module does not start with authentication off.
        const caller = await admitCaller(operation.needs, { identity, request }, call, credential as Credential);
        const checked = await read(operation, request);
        outlastCredential();
        return toResponse(operation, await operation.run(caller as never, checked));
      },
    });
  });
}
