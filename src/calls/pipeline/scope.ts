import { randomUUID } from 'node:crypto';
import type { AwilixContainer } from 'awilix';
import type { CallScope, DriftStops, Follower, Incoming, Principal, Span, TenantBinding } from '../../core/call.js';
import { misuse, type PolysiteError } from '../../core/errors.js';
import type { Key } from '../../core/key.js';
import type { Logger } from '../../core/logger.js';
import { type CallInstances, disposeAll, type SiteContainer } from '../../site/container.js';
import type { Entry } from '../../site/graph.js';
import type { Credential } from '../auth/credential.js';
import { readHeader } from './resolvers.js';

const CORRELATION_ID = /^[\w.:/@=+-]{1,128}$/;

/** Uses the caller's correlation id if it is safe to log and to send back, and otherwise creates one. */
export function chooseCorrelationId([given = '']: readonly string[]): string {
  return CORRELATION_ID.test(given) ? given : randomUUID();
}
/** All calls share this error, because creating one would cost more than the rest of ending a call. */
export const ENDED: PolysiteError = misuse(
  'CALL_ENDED',
  'The call has ended, and what belonged to it cannot be used any more.',
);
ENDED.stack = `${ENDED.name}: ${ENDED.message}`;

/** One call, from its first header to the disposal of its services. Costly members are created lazily. */
export class Scope implements CallScope, CallInstances {
  bound: Map<Entry, unknown> | undefined;
  scope: AwilixContainer | undefined;
  stopped: PolysiteError | undefined;
  /** The resolver that named the tenant. */
  resolvedBy: string | undefined;
  /** Undefined for a job, and for an anonymous caller. */
  credential: Credential | undefined;
  span: Span | undefined;
  /** @internal */
  onRequest: CallScope['onRequest'];
  drift: DriftStops | undefined;
  follower: Follower | undefined;
  poolOwner: string | undefined;
  /** The call's index in `RunningCalls`. */
  slot = -1;
  #container: SiteContainer | undefined;
  #binding: TenantBinding | undefined;
  #principal: Principal | undefined;
  readonly #listeners: ((reason: PolysiteError) => void)[] = [];
  #controller: AbortController | undefined;
  #abortedBy: PolysiteError | undefined;
  #correlationId: string | undefined;
  #log: Logger | undefined;
  #ended = false;
  #giveUp: ((reason: unknown) => void) | undefined;

  constructor(
    public method: string,
    readonly incoming: Incoming,
    private readonly hostLog: Logger,
  ) {}

  /** Ties the call to its site and tenant, for good. The host's own methods have neither. */
  admit(principal: Principal, container: SiteContainer | undefined, binding: TenantBinding | undefined): void {
    this.#principal = principal;
    this.#container = container;
    this.#binding = binding;
    this.#log = undefined;
  }

  /** Sets the method of a call whose path means different methods at different sites. */
  rename(method: string): void {
    this.method = method;
    this.#log = undefined;
  }

  /** Gives the call the place where its tenant is now, and what drift stops there. */
  rebind(binding: TenantBinding, drift: DriftStops | undefined): void {
    this.#binding = binding;
    this.drift = drift;
  }

  get site(): string {
    return this.#container?.id as string;
  }

  get principal(): Principal {
    return this.#principal as Principal;
  }

  get hasTenant(): boolean {
    return this.#binding !== undefined;
  }

  get binding(): TenantBinding {
    if (!this.#binding)
      throw misuse('NO_TENANT', 'This job runs for no tenant, so it cannot reach data. Run it as a tenant.');
    return this.#binding;
  }

  get tenant(): string {
    return this.binding.id;
  }

  get plan(): string | undefined {
    return this.#binding?.plan ?? undefined;
  }

  get correlationId(): string {
    this.#correlationId ??= chooseCorrelationId(this.incoming.headers('x-correlation-id'));
    return this.#correlationId;
  }

  get log(): Logger {
    const { site, method, correlationId } = this;
    this.#log ??= this.hostLog.child({ site, tenant: this.#binding?.id, method, correlationId });
    return this.#log;
  }

  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    if (this.#abortedBy) this.#controller.abort(this.#abortedBy);
    return this.#controller.signal;
  }

  header(name: string): string | undefined {
    return readHeader(this.incoming.headers, name);
  }

  resolve<T>(key: Key<T>): T {
    if (this.#ended) throw ENDED;
    return (this.#container as SiteContainer).resolve(key, this, this) as T;
  }

  onStop(listener: (reason: PolysiteError) => void): () => void {
    this.#listeners.push(listener);
    return () => {
      const index = this.#listeners.lastIndexOf(listener);
      if (index >= 0) this.#listeners.splice(index, 1);
    };
  }

  /** Tells the running work to stop. The first reason stands. */
  stop(reason: PolysiteError): void {
    if (this.stopped) return;
    this.stopped = reason;
    this.#abortedBy = reason;
    for (const listener of this.#listeners.splice(0)) listener(reason);
    this.#controller?.abort(reason);
  }

  /** Stops the statements that a failed call has left running, such as the siblings of the one that threw. */
  abandon(): void {
    if (this.stopped) return;
    this.stopped = ENDED;
    for (const listener of this.#listeners.splice(0)) listener(ENDED);
  }

  /** Settles with the result of `work`, or rejects as soon as the call ends. */
  untilEnd<T>(work: () => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      if (this.#ended) return reject(this.stopped);
      this.#giveUp = reject;
      work().then(resolve, reject);
    });
  }

  /** Disposes the call's services, once however often it is called. Returns a promise only if there are any. */
  end(): Promise<void> | undefined {
    if (this.#ended) return undefined;
    this.#ended = true;
    this.stopped ??= ENDED;
    this.#giveUp?.(this.stopped);
    return this.scope && disposeAll(this.scope, (err) => this.log.error({ err }, 'a service failed to dispose'));
  }
}

/** Waits for a transport's callback, or rejects when the call stops, after which the callback may never come. */
export function unlessStopped<T>(call: Scope, begin: (resolve: (value: T) => void) => void): Promise<T> {
  return new Promise((resolve, reject) => {
    if (call.stopped) return reject(call.stopped);
    const unsubscribe = call.onStop(reject);
    begin((value) => {
      unsubscribe();
      resolve(value);
    });
  });
}
