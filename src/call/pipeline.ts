import { type Call, type CallScope, callStorage, type Incoming } from '../core/call.js';
import { PolysiteError } from '../core/errors.js';
import type { Logger } from '../core/log.js';
import { type Around, behaviorsOf } from '../site/behavior.js';
import type { Fleet } from '../site/fleet.js';
import { type Route, type RpcMethod, routesOf } from '../site/rpc.js';
import type { Tenant } from '../tenant/tenant.js';
import type { Admission } from './admission.js';
import { ENDED, Scope } from './scope.js';

export interface JobOptions {
  /** Stands for the method in logs. */
  readonly name?: string;
  readonly signal?: AbortSignal;
  /** False runs the job without the site's behaviors around it. */
  readonly behaviors?: boolean;
}

interface Hosted {
  readonly routes: ReadonlyMap<string, Route>;
  readonly around: Around;
}

/** Work that ignores its signal loses its services this long after it was told to stop. */
const DISPOSE_AFTER_STOP_MS = 2000;
/** A call that ends by itself this soon after its tenant has changed is left to do so. */
const REVIEW_AFTER_MS = 500;
const OPERATOR = 'operator';
const NO_REQUEST: Incoming = { headers: () => [], authority: '', url: '' };

export function cancelled(): PolysiteError {
  return new PolysiteError('CANCELLED', 'The call was cancelled.');
}

/** The way in for every transport and job: admit, make the scope, run the behaviors and the work, dispose. */
export class Pipeline {
  readonly #sites: ReadonlyMap<string, Hosted>;
  readonly #running = new Set<Scope>();
  readonly #awaitingReview = new WeakSet<Scope>();
  #onIdle: (() => void) | undefined;
  #closed = false;

  constructor(
    fleet: Fleet,
    private readonly admission: Admission,
    private readonly log: Logger,
  ) {
    this.#sites = new Map(
      [...fleet.sites].map(([id, site]) => [id, { routes: routesOf(site), around: behaviorsOf(site) }]),
    );
  }

  /** Every method that some hosted site offers. */
  get methods(): RpcMethod[] {
    const methods = [...this.#sites.values()].flatMap(({ routes }) => [...routes.values()].map(({ method }) => method));
    return [...new Map(methods.map((method) => [method.path, method])).values()];
  }

  open(method: string, incoming: Incoming): Scope {
    return new Scope(method, incoming, this.log);
  }

  /** Runs a call from outside. `work` moves its messages, and is given the handler of the tenant's site. */
  serve<T>(call: Scope, work: (route: Route) => Promise<T>): Promise<T> {
    return this.#run(
      call,
      () => this.admission.admit(call),
      () => {
        const route = this.route(call);
        return this.#around(call, () => work(route));
      },
    );
  }

  async runAs<T>(
    target: string | { readonly site: string },
    job: (call: Call) => T | Promise<T>,
    options: JobOptions = {},
  ): Promise<T> {
    const { name = 'job', signal, behaviors = true } = options;
    const call = this.open(name, NO_REQUEST);
    const stop = (): void => call.stop(cancelled());
    if (signal?.aborted) stop();
    signal?.addEventListener('abort', stop);
    try {
      return await this.#run(
        call,
        () => this.admission.admitSystem(call, target),
        () => (behaviors ? this.#around(call, () => job(call)) : job(call)),
      );
    } finally {
      signal?.removeEventListener('abort', stop);
    }
  }

  /** Runs an operator's job on the tenant's tables, whatever its status, and without the site's behaviors. */
  enter<T>(tenant: Tenant, job: (call: CallScope) => Promise<T>): Promise<T> {
    const call = this.open(OPERATOR, NO_REQUEST);
    call.resolvedBy = OPERATOR;
    return this.#run(
      call,
      () => this.admission.admitOperator(call, tenant),
      () => job(call),
    );
  }

  /** After a change to the catalog or the keys: stops the long calls, such as streams, that would no longer be admitted. */
  review(): void {
    for (const call of this.#running) if (call.resolvedBy !== OPERATOR) this.#reviewSoon(call);
  }

  route({ site, method }: Call): Route {
    const route = this.#sites.get(site)?.routes.get(method);
    if (route) return route;
    throw new PolysiteError('UNIMPLEMENTED', `Site "${site}" does not offer ${method}.`, {
      reason: 'METHOD_NOT_OFFERED',
    });
  }

  /** Refuses new work, and waits for what runs. Past the limit it tells that to stop, and waits for its disposal. */
  async drain(limitMs: number): Promise<void> {
    this.#closed = true;
    if (this.#running.size === 0) return;
    const timer = setTimeout(() => {
      this.log.warn({ calls: this.#running.size }, 'stopping the calls that are still running');
      for (const call of this.#running) call.stop(stopping());
    }, limitMs);
    await new Promise<void>((resolve) => {
      this.#onIdle = resolve;
    });
    clearTimeout(timer);
  }

  /** It tries until it has an answer: a call may still be on its way in, and a look-up may fail. */
  #reviewSoon(call: Scope): void {
    if (call.stopped || this.#awaitingReview.has(call)) return;
    this.#awaitingReview.add(call);
    setTimeout(() => {
      this.#awaitingReview.delete(call);
      if (call.principal === undefined) this.#reviewSoon(call);
      else if (call.hasTenant && !call.stopped) {
        this.admission.review(call).then(
          (refusal) => refusal && call.stop(refusal),
          () => this.#reviewSoon(call),
        );
      }
    }, REVIEW_AFTER_MS).unref();
  }

  #around<T>(call: Scope, work: () => T | Promise<T>): T | Promise<T> {
    return (this.#sites.get(call.site) as Hosted).around(call, work);
  }

  async #run<T>(call: Scope, admit: () => Promise<void> | undefined, work: () => T | Promise<T>): Promise<T> {
    if (this.#closed) throw stopping();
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
      const admitting = admit();
      if (admitting) await admitting;
      if (call.stopped) throw call.stopped;
      return await callStorage.run(call, work);
    } catch (error) {
      call.abandon();
      throw error;
    } finally {
      if (overdue) clearTimeout(overdue);
      const disposing = call.end();
      if (disposing) await disposing;
      this.#forget(call);
    }
  }

  #forget(call: Scope): void {
    this.#running.delete(call);
    if (this.#running.size === 0) this.#onIdle?.();
  }
}

function stopping(): PolysiteError {
  return new PolysiteError('UNAVAILABLE', 'The host is stopping.', { reason: 'HOST_STOPPING' });
}
