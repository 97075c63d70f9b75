import type { ApiKeyStore, Credential } from '../auth/api-keys.js';
import type { Principal } from '../core/call.js';
import { PolysiteError } from '../core/errors.js';
import { quoted } from '../core/suggest.js';
import type { Fleet } from '../site/fleet.js';
import { type Catalog, noSuchTenant, type Tenant } from '../tenant/catalog.js';
import type { Readiness } from '../tenant/readiness.js';
import type { Scope } from './scope.js';

export interface AdmissionOptions {
  readonly fleet: Fleet;
  readonly catalog: Catalog;
  readonly readiness: Readiness;
  /** Undefined where authentication is off. */
  readonly keys: ApiKeyStore | undefined;
  readonly headerNames: { readonly tenant: string; readonly site: string };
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
      if (credential && credential.expiresAt > Date.now()) return this.#resolve(call, credential);
      throw new PolysiteError('UNAUTHENTICATED', 'The credential is wrong, expired or revoked.', {
        reason: 'BAD_CREDENTIAL',
      });
    });
  }

  /** For the host's own jobs and commands, which need no credential. */
  async admitSystem(call: Scope, target: string | { readonly site: string }): Promise<void> {
    if (typeof target !== 'string') return call.admit(SYSTEM, this.options.fleet.site(target.site), undefined);
    const tenant = await this.options.catalog.lookUp(target);
    if (!tenant) throw noSuchTenant(target);
    await this.#enter(call, SYSTEM, tenant);
  }

  #resolve(call: Scope, credential: Credential | undefined): Promise<void> | undefined {
    const { catalog, fleet, headerNames } = this.options;
    const id = single(call, headerNames.tenant, 'BAD_TENANT_HEADER') ?? credential?.implied;
    if (id === undefined) {
      throw new PolysiteError('INVALID_ARGUMENT', `Name the tenant in ${headerNames.tenant}.`, {
        reason: 'TENANT_MISSING',
      });
    }
    const site = single(call, headerNames.site, 'UNKNOWN_SITE')?.toLowerCase();
    // With no suggestion, which would tell one customer the names of the others.
    if (site !== undefined && !fleet.sites.has(site)) {
      throw new PolysiteError('INVALID_ARGUMENT', `There is no site ${quoted(site)} here.`, { reason: 'UNKNOWN_SITE' });
    }
    return andThen(!credential || credential.tenants.has(id) ? catalog.lookUp(id) : undefined, (tenant) => {
      if (!tenant)
        throw new PolysiteError('PERMISSION_DENIED', 'The caller has no access to that tenant.', {
          reason: 'TENANT_DENIED',
        });
      if (site !== undefined && site !== tenant.site) {
        throw new PolysiteError('PERMISSION_DENIED', `The tenant does not belong to site "${site}".`, {
          reason: 'SITE_MISMATCH',
        });
      }
      return this.#enter(call, credential?.principal ?? ANONYMOUS, tenant);
    });
  }

  #enter(call: Scope, principal: Principal, tenant: Tenant): Promise<void> | undefined {
    const site = this.options.fleet.sites.get(tenant.site);
    if (!site)
      throw new PolysiteError('UNAVAILABLE', `This host does not serve site "${tenant.site}".`, {
        reason: 'SITE_NOT_HOSTED',
      });
    call.admit(principal, site, tenant);
    if (tenant.status === 'creating') {
      throw new PolysiteError('UNAVAILABLE', 'The tenant is still being created.', {
        reason: 'TENANT_NOT_READY',
        retryAfterMs: 1000,
      });
    }
    if (tenant.status !== 'active') {
      throw new PolysiteError('FAILED_PRECONDITION', `The tenant is ${tenant.status}.`, {
        reason: `TENANT_${tenant.status.toUpperCase()}`,
      });
    }
    return this.options.readiness.check(tenant);
  }
}

function andThen<T>(value: T | Promise<T>, next: (value: T) => Promise<void> | undefined): Promise<void> | undefined {
  return value instanceof Promise ? value.then(next) : next(value);
}

function secretOf({ headers }: Scope): string {
  const keys = headers('x-api-key');
  const given = keys.length > 0 ? keys : headers('authorization').map((value) => BEARER.exec(value)?.[1] ?? '');
  if (given.length === 0) {
    throw new PolysiteError('UNAUTHENTICATED', 'Send an API key in x-api-key.', { reason: 'CREDENTIAL_MISSING' });
  }
  return given.length === 1 ? (given[0] as string) : '';
}

/** HTTP/2 stacks and proxies join a repeated header with commas, so a comma is a repetition too. */
function single({ headers }: Scope, name: string, reason: string): string | undefined {
  const values = headers(name);
  const [value] = values;
  if (value === undefined || (values.length === 1 && value !== '' && !value.includes(','))) return value;
  throw new PolysiteError('INVALID_ARGUMENT', `${name} must be sent once, with one value that is not empty.`, {
    reason,
  });
}
