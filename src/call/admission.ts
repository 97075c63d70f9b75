import type { ApiKeyStore, Credential } from '../auth/api-keys.js';
import type { Switches } from '../control/switches.js';
import type { Principal } from '../core/call.js';
import { PolysiteError } from '../core/errors.js';
import { quoted } from '../core/suggest.js';
import type { Fleet } from '../site/fleet.js';
import type { Catalog } from '../tenant/catalog.js';
import type { Readiness } from '../tenant/readiness.js';
import { noSuchTenant, type Tenant, targetId } from '../tenant/tenant.js';
import { type Resolver, resolveTenant, single, tenantDenied } from './resolvers.js';
import type { Scope } from './scope.js';

export interface AdmissionOptions {
  readonly fleet: Fleet;
  readonly catalog: Catalog;
  readonly readiness: Readiness;
  readonly switches: Switches;
  /** Undefined where authentication is off. */
  readonly keys: ApiKeyStore | undefined;
  readonly resolvers: readonly Resolver[];
  readonly siteHeader: string;
}

const ANONYMOUS: Principal = { kind: 'anonymous', id: 'anonymous' };
const SYSTEM: Principal = { kind: 'system', id: 'system' };
const BEARER = /^bearer +(\S+)$/i;

/** Decides who is calling, for which tenant and site, and whether they may. No tenant's SQL runs before it has. */
export class Admission {
  constructor(private readonly options: AdmissionOptions) {}

  /** For a call from outside. It makes no promise once the key and the tenant have been seen. */
  admit(call: Scope): Promise<void> | undefined {
    const { keys } = this.options;
    if (!keys) return this.#resolve(call, undefined);
    return andThen(keys.verify(secretOf(call)), (credential) => {
      if (isValid(credential)) return this.#resolve(call, credential);
      throw badCredential();
    });
  }

  /** For the host's own jobs, which need no credential. */
  async admitSystem(call: Scope, target: string | { readonly site: string }): Promise<void> {
    if (typeof target !== 'string') return call.admit(SYSTEM, this.options.fleet.site(target.site), undefined);
    const tenant = await this.options.catalog.lookUp(target);
    if (!tenant || isGone(tenant)) throw noSuchTenant(target);
    await this.#enter(call, SYSTEM, tenant);
  }

  /** For an operator's command, which works on a tenant that callers are kept from. */
  admitOperator(call: Scope, tenant: Tenant): undefined {
    call.admit(SYSTEM, this.options.fleet.site(tenant.site), tenant);
  }

  /** Why a call that was admitted earlier would not be now, if it would not. */
  async review(call: Scope): Promise<PolysiteError | undefined> {
    const { catalog, keys } = this.options;
    const { binding, principal } = call;
    if (keys && principal.kind !== 'system') {
      const credential = await keys.verify(secretOf(call));
      if (!isValid(credential)) return badCredential();
      if (!credential.tenants.has(binding.id)) return tenantDenied();
    }
    const tenant = await catalog.lookUp(binding.id);
    if (!tenant || isGone(tenant)) return tenantDenied();
    return this.#refusalOf(targetId(tenant) === targetId(binding) ? tenant : { ...tenant, status: 'moving' });
  }

  #resolve(call: Scope, credential: Credential | undefined): Promise<void> | undefined {
    const { catalog, fleet, resolvers, siteHeader } = this.options;
    const site = single(call.incoming.headers(siteHeader), siteHeader, 'UNKNOWN_SITE')?.toLowerCase();
    // With no suggestion, which would tell one customer the names of the others.
    if (site !== undefined && !fleet.sites.has(site)) {
      throw new PolysiteError('INVALID_ARGUMENT', `There is no site ${quoted(site)} here.`, { reason: 'UNKNOWN_SITE' });
    }
    return andThen(resolveTenant(resolvers, call.incoming, credential), ({ tenant: id, by }) =>
      andThen(catalog.lookUp(id), (tenant) => {
        if (!tenant || isGone(tenant)) throw tenantDenied();
        if (site !== undefined && site !== tenant.site) {
          throw new PolysiteError('PERMISSION_DENIED', `The tenant does not belong to site "${site}".`, {
            reason: 'SITE_MISMATCH',
          });
        }
        call.resolvedBy = by;
        return this.#enter(call, credential?.principal ?? ANONYMOUS, tenant);
      }),
    );
  }

  #enter(call: Scope, principal: Principal, tenant: Tenant): Promise<void> | undefined {
    const site = this.options.fleet.sites.get(tenant.site);
    if (!site)
      throw new PolysiteError('UNAVAILABLE', `This host does not serve site "${tenant.site}".`, {
        reason: 'SITE_NOT_HOSTED',
      });
    call.admit(principal, site, tenant);
    const refusal = this.#refusalOf(tenant);
    if (refusal) throw refusal;
    return this.options.readiness.check(tenant);
  }

  #refusalOf({ site, status }: Tenant): PolysiteError | undefined {
    if (status === 'suspended' || status === 'archived') {
      return new PolysiteError('FAILED_PRECONDITION', `The tenant is ${status}.`, {
        reason: `TENANT_${status.toUpperCase()}`,
      });
    }
    if (status !== 'active') {
      const [reason, doing] = status === 'moving' ? ['TENANT_MOVING', 'moved'] : ['TENANT_NOT_READY', 'created'];
      return new PolysiteError('UNAVAILABLE', `The tenant is being ${doing}. Try again shortly.`, {
        reason,
        retryAfterMs: 1000,
      });
    }
    if (this.options.switches.get('site-disabled', site) === undefined) return undefined;
    return new PolysiteError('UNAVAILABLE', `The site "${site}" is disabled.`, { reason: 'SITE_DISABLED' });
  }
}

function isValid(credential: Credential | undefined): credential is Credential {
  return credential !== undefined && credential.expiresAt > Date.now();
}

function badCredential(): PolysiteError {
  return new PolysiteError('UNAUTHENTICATED', 'The credential is wrong, expired or revoked.', {
    reason: 'BAD_CREDENTIAL',
  });
}

function isGone({ status }: Tenant): boolean {
  return status === 'deleted' || status === 'purging';
}

function andThen<T>(value: T | Promise<T>, next: (value: T) => Promise<void> | undefined): Promise<void> | undefined {
  return value instanceof Promise ? value.then(next) : next(value);
}

function secretOf({ incoming: { headers } }: Scope): string {
  const keys = headers('x-api-key');
  const given = keys.length > 0 ? keys : headers('authorization').map((value) => BEARER.exec(value)?.[1] ?? '');
  if (given.length === 0)
    throw new PolysiteError('UNAUTHENTICATED', 'Send an API key in x-api-key.', { reason: 'CREDENTIAL_MISSING' });
  return given.length === 1 ? (given[0] as string) : '';
}
