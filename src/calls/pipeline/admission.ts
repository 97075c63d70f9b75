import type { Incoming, Principal, TenantBinding } from '../../core/call.js';
import { denied, failedPrecondition, invalidArgument, PolysiteError, unavailable } from '../../core/errors.js';
import { quoted } from '../../core/suggest.js';
import type { HostedSites } from '../../site/hosted-sites.js';
import type { Switches } from '../../tenancy/control/switches.js';
import type { Catalog } from '../../tenancy/tenants/catalog.js';
import type { Readiness } from '../../tenancy/tenants/readiness.js';
import { noSuchTenant, type Tenant, targetId } from '../../tenancy/tenants/tenant.js';
import type { Authenticator } from '../auth/authenticator.js';
import { badCredential, buildPrincipal, type Credential, covers, type PrincipalInit } from '../auth/credential.js';
import { roleDenied } from '../auth/permit.js';
import { Following, tenantMoving } from './following.js';
import { type Resolver, resolveTenant, single, tenantDenied } from './resolvers.js';
import type { Scope } from './scope.js';

export interface AdmissionOptions {
  readonly hosted: HostedSites;
  readonly catalog: Catalog;
  readonly readiness: Readiness | undefined;
  readonly switches: Pick<Switches, 'get'>;
  readonly authenticator: Authenticator;
  /** The principal of every caller, if authentication is off. */
  readonly everyone: Principal | undefined;
  readonly resolvers: readonly Resolver[];
  readonly siteHeader: string;
}

const ANONYMOUS = buildPrincipal({ kind: 'anonymous', id: 'anonymous' });
const SYSTEM = buildPrincipal({ kind: 'system', id: 'system' });
const HIDDEN_FROM_STRANGERS = ['UNKNOWN_SITE', 'SITE_MISMATCH', 'TENANT_DENIED', 'TENANT_MISSING'];

/** Decides who is calling, for which tenant and site, and whether they may. No tenant's SQL runs before it has. */
export class Admission {
  readonly #following: Following;

  constructor(private readonly options: AdmissionOptions) {
    this.#following = new Following(options.catalog, options.readiness);
  }

  /**
   * Admits a request. It is synchronous once the credential and the tenant are cached. `publicAt` maps each method to
   * the sites where it needs no credential.
   */
  admit(call: Scope, publicAt: Pick<ReadonlyMap<string, ReadonlySet<string>>, 'get'>): Promise<void> | undefined {
    const { authenticator, everyone } = this.options;
    if (everyone) return this.#resolve(call, undefined, (tenant) => this.#enter(call, everyone, tenant));
    return andThen(authenticator.identify(call.incoming), (credential) => {
      if (!credential) return this.#admitStranger(call, publicAt.get(call.method));
      call.credential = credential;
      return this.#resolve(call, credential, (tenant) => this.#enter(call, credential.principal, tenant));
    });
  }

  /** Repeats an admission for as long as a move refuses it. The tenant may then be at another site. */
  async admitAfterMove(call: Scope, refusal: unknown, admit: () => Promise<void> | undefined): Promise<void> {
    const since = performance.now();
    for (let error = refusal; ; ) {
      if (!isMoving(error)) throw error;
      await this.#following.wait(call, error, since);
      try {
        return await admit();
      } catch (next) {
        error = next;
      }
    }
  }

  /**
   * Authorizes a request that belongs to no tenant. It needs a credential even when authentication is off, unless the
   * config gives everyone one of the roles.
   */
  async authorize(
    request: Incoming,
    roles: readonly string[],
  ): Promise<{ readonly principal: Principal; readonly credential?: Credential }> {
    const { authenticator, everyone } = this.options;
    const hasRole = (principal: Principal): boolean => roles.some((role) => principal.roles.includes(role));
    if (everyone && hasRole(everyone)) return { principal: everyone };
    const credential = await authenticator.identify(request);
    if (!credential) throw authenticator.missing();
    if (credential.confined || !hasRole(credential.principal)) throw roleDenied(roles);
    return { principal: credential.principal, credential };
  }

  /** Admits a call that has no tenant and needs no role. Its handler decides what the caller may do. */
  async admitCaller(call: Scope): Promise<void> {
    const { authenticator, everyone } = this.options;
    call.credential = everyone ? undefined : await authenticator.identify(call.incoming);
    const principal = everyone ?? call.credential?.principal;
    if (!principal) throw authenticator.missing();
    call.admit(principal, undefined, undefined);
  }

  /** Admits a job, which needs no credential. */
  async admitJob(call: Scope, target: string | { readonly site: string }, who?: PrincipalInit): Promise<void> {
    const principal = who ? buildPrincipal(who) : SYSTEM;
    if (typeof target !== 'string') return call.admit(principal, this.options.hosted.site(target.site), undefined);
    const tenant = await this.options.catalog.lookUp(target);
    if (!tenant || isGone(tenant)) throw noSuchTenant(target);
    await this.#enter(call, principal, tenant);
  }

  /** Admits an operator's command, whatever the tenant's status. */
  admitOperator(call: Scope, tenant: Tenant & TenantBinding): undefined {
    call.admit(SYSTEM, this.options.hosted.site(tenant.site), tenant);
  }

  /** Checks a running call again. Returns the error to stop it with, if it would no longer be admitted. */
  async review(call: Scope): Promise<PolysiteError | undefined> {
    const { authenticator, catalog, readiness } = this.options;
    let credential: Credential | undefined;
    try {
      if (call.credential) credential = await authenticator.identify(call.incoming);
    } catch (error) {
      if (error instanceof PolysiteError && error.code === 'UNAUTHENTICATED') return error;
      throw error;
    }
    if (call.credential && !credential) return authenticator.missing();
    const lost = call.credential && credential && findLostAccess(call.credential.principal, credential.principal);
    if (!call.hasTenant) return lost;
    const { binding } = call;
    const tenant = await catalog.lookUp(binding.id);
    if (!tenant || isGone(tenant) || (credential && !covers(credential, tenant))) return tenantDenied();
    if (tenant.incarnation !== binding.incarnation) return tenantDenied();
    const hasSameRows = targetId(tenant) === targetId(binding) && tenant.company === binding.company;
    if (!hasSameRows && !readiness?.canFollow(binding, call.site, tenant)) return tenantMoving();
    // A move lets the running calls end, and holds back only new ones.
    return this.#findRefusal(tenant.move ? { ...tenant, status: tenant.move.status } : tenant) ?? lost;
  }

  /** A caller with no credential learns nothing of the sites and tenants where the method is not public. */
  async #admitStranger(call: Scope, publicAt: ReadonlySet<string> | undefined): Promise<void> {
    let found: Tenant | undefined;
    try {
      if (publicAt)
        await this.#resolve(call, undefined, (tenant) => {
          found = tenant;
        });
    } catch (error) {
      const isHidden = error instanceof PolysiteError && HIDDEN_FROM_STRANGERS.includes(error.reason);
      if (!isHidden) throw error;
    }
    if (!found || !publicAt?.has(found.site)) throw this.options.authenticator.missing();
    await this.#enter(call, ANONYMOUS, found);
  }

  #resolve(
    call: Scope,
    credential: Credential | undefined,
    enter: (tenant: Tenant) => Promise<void> | undefined,
  ): Promise<void> | undefined {
    const { catalog, hosted, resolvers, siteHeader } = this.options;
    const site = single(call.incoming.headers(siteHeader), siteHeader, 'UNKNOWN_SITE')?.toLowerCase();
    // The message suggests no name, because that would reveal other customers' sites.
    if (site !== undefined && !hosted.sites.has(site))
      throw invalidArgument('UNKNOWN_SITE', `There is no site ${quoted(site)} here.`);
    return andThen(resolveTenant(resolvers, call.incoming, credential), ({ tenant: id, by }) => {
      const check = (tenant: Tenant | undefined, held = credential): Promise<void> | undefined => {
        if (!tenant || isGone(tenant) || (held && !covers(held, tenant))) throw tenantDenied();
        if (site !== undefined && site !== tenant.site)
          throw denied('SITE_MISMATCH', `The tenant does not belong to site "${site}".`);
        call.resolvedBy = by;
        return enter(tenant);
      };
      const found = catalog.lookUp(id);
      if (!(found instanceof Promise) || !credential) return andThen(found, check);
      // The credential may have come from a cache that is older than the tenant, and have been for its predecessor.
      return found.then(async (tenant) => check(tenant, await this.options.authenticator.identify(call.incoming)));
    });
  }

  #enter(call: Scope, principal: Principal, tenant: Tenant): Promise<void> | undefined {
    const site = this.options.hosted.sites.get(tenant.site);
    if (!site) throw unavailable('SITE_NOT_HOSTED', `This host does not serve site "${tenant.site}".`);
    call.admit(principal, site, tenant);
    const refusal = this.#findRefusal(tenant);
    if (refusal) throw refusal;
    const { readiness } = this.options;
    if (!readiness) return undefined;
    return andThen(readiness.check(tenant), ({ binding, stops }) => {
      call.rebind(binding, stops);
      call.follower = this.#following;
      return undefined;
    });
  }

  #findRefusal({ site, status }: Tenant): PolysiteError | undefined {
    if (status === 'suspended' || status === 'archived') {
      return failedPrecondition(`TENANT_${status.toUpperCase()}`, `The tenant is ${status}.`);
    }
    if (status === 'moving') return tenantMoving();
    if (status !== 'active')
      return unavailable('TENANT_NOT_READY', 'The tenant is being created. Try again shortly.', 1000);
    if (this.options.switches.get('site-disabled', site) === undefined) return undefined;
    return unavailable('SITE_DISABLED', `The site "${site}" is disabled.`);
  }
}

/** A call's principal is fixed, so the call must end if its credential changes owner or loses a role. */
function findLostAccess(before: Principal, now: Principal): PolysiteError | undefined {
  if (before.id !== now.id) return badCredential('the call now stands for someone else');
  const role = before.roles.find((each) => !now.roles.includes(each));
  return role === undefined ? undefined : roleDenied([role]);
}

export function isMoving(error: unknown): boolean {
  return error instanceof PolysiteError && error.reason === 'TENANT_MOVING';
}

function isGone({ status }: Tenant): boolean {
  return status === 'deleted' || status === 'purging';
}

function andThen<T>(value: T | Promise<T>, next: (value: T) => Promise<void> | undefined): Promise<void> | undefined {
  return value instanceof Promise ? value.then(next) : next(value);
}
