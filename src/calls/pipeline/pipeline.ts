import {
  type Call,
  type CallScope,
  callStorage,
  type Incoming,
  type Principal,
  type TenantBinding,
} from '../../core/call.js';
import { ownValue } from '../../core/collections.js';
import { PolysiteError, unavailable } from '../../core/errors.js';
import type { Logger } from '../../core/logger.js';
import { hostStopping } from '../../data/connections/pool.js';
import { type Around, composeBehaviors } from '../../site/behavior.js';
import type { HostedSites } from '../../site/hosted-sites.js';
import { buildRoutes, type Route, type RpcMethod } from '../../site/rpc.js';
import type { Tenant } from '../../tenancy/tenants/tenant.js';
import type { PrincipalInit } from '../auth/credential.js';
import { permit } from '../auth/permit.js';
import { type Admission, isMoving } from './admission.js';
import { type CallLimits, Capacity } from './capacity.js';
import { Reviews } from './reviews.js';
import { RunningCalls } from './running.js';
import { ENDED, Scope } from './scope.js';

export interface JobOptions {
  /** Appears in logs in place of a method's name. */
  readonly name?: string;
  readonly signal?: AbortSignal;
  /** False runs the job without the site's behaviors around it. */
  readonly behaviors?: boolean;
  /** The principal that the job runs as, instead of the host itself. It is not verified. */
  readonly principal?: PrincipalInit;
  /** @internal For the outbox, which goes on while the host drains. The headers are those of the call that caused the work. */
  readonly background?: { readonly owner: string; readonly headers: Readonly<Record<string, string | undefined>> };
}

/** A method of the host itself, which runs at no site and for no tenant. */
export interface HostRoute extends Route {
  /** The caller needs one of these. */
  readonly roles: readonly string[];
}

interface SiteRoutes {
  readonly routes: ReadonlyMap<string, Route>;
  readonly around: Around;
  readonly hasBehaviors: boolean;
}

/** A stopped call that is still running after this long has its services disposed. */
const DISPOSE_AFTER_STOP_MS = 2000;
const OPERATOR = 'operator';
const NO_REQUEST: Incoming = { headers: () => [], authority: '', url: '' };

export function cancelled(): PolysiteError {
  return new PolysiteError('CANCELLED', 'The call was cancelled.');
}

function notOffered(site: string, what: string): PolysiteError {
  return new PolysiteError('UNIMPLEMENTED', `Site "${site}" does not offer ${what}.`, { reason: 'METHOD_NOT_OFFERED' });
}

function showRequest(route: Route): Route {
  const handle: Route['handle'] = (call, request) => {
    call.onRequest?.(route.method, request);
    return route.handle(call, request);
  };
  return { ...route, handle };
}

/** The way in for every transport and job: admit, make the scope, run the behaviors and the work, dispose. */
export class Pipeline {
  /** False on a host that only works on events and jobs. */
  takesSiteCalls = true;
  readonly #sites: ReadonlyMap<string, SiteRoutes>;
  readonly #running = new RunningCalls();
  readonly #hostRoutes: ReadonlyMap<string, HostRoute>;
  /** The sites where a method needs no credential. */
  readonly #publicAt = new Map<string, Set<string>>();
  readonly #reviews: Reviews;
  readonly #capacity: Capacity;
  #onIdle: (() => void) | undefined;
  #closed = false;

  constructor(
    hosted: HostedSites,
    private readonly admission: Admission,
    private readonly log: Logger,
    limits: CallLimits,
    hostRoutes: readonly HostRoute[] = [],
  ) {
    this.#sites = new Map(
      [...hosted.sites].map(([id, site]) => [
        id,
        { routes: buildRoutes(site), around: composeBehaviors(site), hasBehaviors: site.keys('behavior').length > 0 },
      ]),
    );
    this.#hostRoutes = new Map(hostRoutes.map((route) => [route.method.path, route]));
    this.#capacity = new Capacity(limits);
    this.#reviews = new Reviews(this.#running, admission);
    for (const [site, { routes }] of this.#sites) {
      for (const [path, { policy }] of routes)
        if (policy === 'public') this.#publicAt.set(path, (this.#publicAt.get(path) ?? new Set<string>()).add(site));
    }
  }

  /** Every method that some hosted site offers, and the host's own. */
  get methods(): RpcMethod[] {
    return [...new Map(this.definitions.map((method) => [method.path, method])).values()];
  }

  /** The same, but with a method once for each site that offers it, since sites may define it differently. */
  get definitions(): RpcMethod[] {
    const methods = [...this.#sites.values()].flatMap(({ routes }) => [...routes.values()].map(({ method }) => method));
    for (const { method } of this.#hostRoutes.values()) methods.push(method);
    // Modules' HTTP routes are registered as methods with an empty service name, and are left out.
    return methods.filter(({ service }) => service !== '');
  }

  listMethods(site: string): RpcMethod[] {
    return [...(this.#sites.get(site)?.routes.values() ?? [])].map(({ method }) => method);
  }

  open(method: string, incoming: Incoming): Scope {
    return new Scope(method, incoming, this.log);
  }

  /** Runs a request. `work` is given the handler of the tenant's site, and reads and writes the messages. */
  serve<T>(call: Scope, work: (route: Route) => Promise<T>): Promise<T> {
    const own = this.#hostRoutes.get(call.method);
    if (own) return this.#serveOwn(call, own, work);
    return this.#run(
      call,
      () => this.#admit(call, this.#publicAt),
      () => this.#dispatch(call, work),
    );
  }

  /** Runs a request whose method depends on its tenant's site, as that of a REST route does. */
  serveBySite<T>(
    call: Scope,
    findMethod: (site: string) => string | undefined,
    work: (route: Route) => Promise<T>,
  ): Promise<T> {
    const listPublicSites = (): Set<string> | undefined => {
      const sites = [...this.#sites.keys()].filter((site) => this.#publicAt.get(findMethod(site) ?? '')?.has(site));
      return sites.length > 0 ? new Set(sites) : undefined;
    };
    return this.#run(
      call,
      () => this.#admit(call, { get: listPublicSites }),
      () => {
        const method = findMethod(call.site);
        // The message names no method, because that would reveal other customers' services.
        if (method === undefined) throw notOffered(call.site, 'this route');
        call.rename(method);
        return this.#dispatch(call, work);
      },
    );
  }

  /** Runs a route that does its own authorization. With a tenant, it is admitted like any other call. */
  serveCaller<T>(call: Scope, { hasTenant }: { readonly hasTenant: boolean }, work: () => Promise<T>): Promise<T> {
    if (!hasTenant) return this.#run(call, () => this.admission.admitCaller(call), work);
    return this.#run(
      call,
      () => this.#admit(call, this.#publicAt),
      () => this.#around(call, () => call.untilEnd(work)),
    );
  }

  /** Authorizes a route that belongs to no tenant. Throws unless the caller has one of the roles. */
  async authorize(incoming: Incoming, { roles }: { readonly roles: readonly string[] }): Promise<Principal> {
    return (await this.admission.authorize(incoming, roles)).principal;
  }

  async runAs<T>(
    target: string | { readonly site: string },
    job: (call: Call) => T | Promise<T>,
    options: JobOptions = {},
  ): Promise<T> {
    const { name = 'job', signal, behaviors = true, principal, background } = options;
    const headers = (header: string): string[] => [(background && ownValue(background.headers, header)) ?? []].flat();
    const call = this.open(name, background ? { ...NO_REQUEST, headers } : NO_REQUEST);
    call.poolOwner = background?.owner;
    const stop = (): void => call.stop(cancelled());
    if (signal?.aborted) stop();
    signal?.addEventListener('abort', stop);
    try {
      return await this.#run(
        call,
        () => this.admission.admitJob(call, target, principal),
        () => {
          const work = (): T | Promise<T> => (behaviors ? this.#around(call, () => job(call)) : job(call));
          // A job that is named after a method, and has a principal, must meet that method's policy.
          const permitting = permit(this.#sites.get(call.site)?.routes.get(name)?.policy, call);
          return permitting ? permitting.then(work) : work();
        },
      );
    } finally {
      signal?.removeEventListener('abort', stop);
    }
  }

  /** Runs an operator's job on the tenant's tables, whatever its status, and without the site's behaviors. */
  async enter<T>(
    tenant: Tenant & TenantBinding,
    job: (call: CallScope) => Promise<T>,
    signal?: AbortSignal,
  ): Promise<T> {
    const call = this.open(OPERATOR, NO_REQUEST);
    call.resolvedBy = OPERATOR;
    signal?.throwIfAborted();
    const stop = (): void => call.stop(signal?.reason);
    signal?.addEventListener('abort', stop);
    return this.#run(
      call,
      () => this.admission.admitOperator(call, tenant),
      () => job(call),
    ).finally(() => signal?.removeEventListener('abort', stop));
  }

  /** Stops the running calls that would no longer be admitted. Call it when the catalog or the keys change. */
  review(): void {
    for (const call of this.#running) if (call.resolvedBy !== OPERATOR) this.#reviews.soon(call);
  }

  route({ site, method }: Call): Route {
    const route = site === undefined ? this.#hostRoutes.get(method) : this.#sites.get(site)?.routes.get(method);
    if (route) return route;
    throw notOffered(site, method);
  }

  /** Refuses new calls and waits for the running ones. After `limitMs` it stops them and awaits their disposal. */
  async drain(limitMs: number): Promise<void> {
    this.#closed = true;
    if (this.#running.size === 0) return;
    const timer = setTimeout(() => {
      this.log.warn({ calls: this.#running.size }, 'stopping the calls that are still running');
      for (const call of this.#running) call.stop(hostStopping());
    }, limitMs);
    await new Promise<void>((resolve) => {
      this.#onIdle = resolve;
    });
    clearTimeout(timer);
  }

  #admit(call: Scope, publicAt: Parameters<Admission['admit']>[1]): Promise<void> | undefined {
    if (this.takesSiteCalls) return this.admission.admit(call, publicAt);
    throw unavailable('HOST_ONLY_WORKS', 'This host only works on events and jobs. Send calls to one that serves.');
  }

  #serveOwn<T>(call: Scope, route: HostRoute, work: (route: Route) => Promise<T>): Promise<T> {
    const admit = async (): Promise<void> => {
      const { principal, credential } = await this.admission.authorize(call.incoming, route.roles);
      call.credential = credential;
      call.admit(principal, undefined, undefined);
    };
    return this.#run(call, admit, () => work(route));
  }

  #dispatch<T>(call: Scope, work: (route: Route) => Promise<T>): T | Promise<T> {
    const route = this.route(call);
    const permitting = permit(route.policy, call);
    return permitting ? permitting.then(() => this.#handle(call, route, work)) : this.#handle(call, route, work);
  }

  /** Behaviors hold resources such as a quota slot, so they must not wait for an abandoned handler. */
  #handle<T>(call: Scope, route: Route, work: (route: Route) => Promise<T>): T | Promise<T> {
    const { around, hasBehaviors } = this.#sites.get(call.site) as SiteRoutes;
    return hasBehaviors
      ? around(call, () => call.untilEnd(() => work(call.onRequest ? showRequest(route) : route)))
      : work(route);
  }

  #around<T>(call: Scope, work: () => T | Promise<T>): T | Promise<T> {
    return (this.#sites.get(call.site) as SiteRoutes).around(call, work);
  }

  async #run<T>(call: Scope, admit: () => Promise<void> | undefined, work: () => T | Promise<T>): Promise<T> {
    if (this.#closed && !call.poolOwner && !this.#isWithinCall()) throw hostStopping();
    const capacity = call.incoming === NO_REQUEST || call.poolOwner ? undefined : this.#capacity;
    capacity?.enter();
    let counted: string | undefined;
    this.#running.add(call);
    let overdue: NodeJS.Timeout | undefined;
    call.onStop((reason) => {
      if (reason === ENDED) return;
      overdue = setTimeout(async () => {
        call.log.warn('the handler has not stopped, and its services are being disposed');
        await call.end();
        this.#forget(call);
      }, DISPOSE_AFTER_STOP_MS);
    });
    try {
      let refusal: unknown;
      try {
        const admitting = admit();
        if (admitting) await admitting;
      } catch (error) {
        if (!isMoving(error)) throw error;
        refusal = error;
      }
      // A call that waits for a move is counted too, so that one tenant's cannot fill the host.
      if (capacity && call.hasTenant) {
        capacity.enterTenant(call.tenant);
        counted = call.tenant;
      }
      if (refusal) await this.admission.admitAfterMove(call, refusal, admit);
      if (call.stopped) throw call.stopped;
      this.#reviews.watchExpiry(call);
      return await callStorage.run(call, work);
    } catch (error) {
      call.abandon();
      throw error;
    } finally {
      capacity?.leave(counted);
      if (overdue) clearTimeout(overdue);
      const disposing = call.end();
      if (disposing) await disposing;
      this.#forget(call);
    }
  }

  /** A call that is being drained may still need jobs to finish, as creating a tenant needs its seeders. */
  #isWithinCall(): boolean {
    const outer = callStorage.getStore() as Scope | undefined;
    return outer !== undefined && this.#running.has(outer) && !outer.stopped;
  }

  #forget(call: Scope): void {
    this.#running.delete(call);
    if (this.#running.size === 0) this.#onIdle?.();
  }
}
