import { AsyncLocalStorage } from 'node:async_hooks';
import type { PeerCertificate } from 'node:tls';
import type { PolysiteError } from './errors.js';
import type { Key } from './key.js';
import type { Logger } from './logger.js';

/** Who is calling. */
export interface Principal {
  /**
   * A token gives `user`, or `client` if a program obtained it for itself. `system` is the host itself, in a job or a
   * CLI command. `anonymous` appears only in public methods and when authentication is off.
   */
  readonly kind: 'user' | 'client' | 'api-key' | 'certificate' | 'system' | 'anonymous';
  /** Unique among those of its kind and issuer. */
  readonly id: string;
  readonly roles: readonly string[];
  /** All the claims of a token. Empty for other credentials. */
  readonly claims: Readonly<Record<string, unknown>>;
  /** Set if the credential covers exactly one tenant. For the call's tenant, use `call.tenant`. */
  readonly tenant?: string;
  /** The program that a token was issued to. */
  readonly client?: string;
  /** Who signed the token. */
  readonly issuer?: string;
  /** What a token lets its client do. */
  readonly scopes?: readonly string[];
}

/** Formats a principal for a log. It includes the issuer, because two issuers can use the same user id. */
export function formatPrincipal({ kind, id, issuer }: { kind: string; id: string; issuer?: string | null }): string {
  return `${kind}:${id}${issuer ? ` (${issuer})` : ''}`;
}

/** One gRPC call or one job. */
export interface Call {
  /** The site's id. */
  readonly site: string;
  /** The tenant's id. Reading it throws in a job that runs for no tenant. */
  readonly tenant: string;
  /** The tenant's plan, if it has one. */
  readonly plan: string | undefined;
  readonly principal: Principal;
  /** Such as `terminal.v1.OrderService/GetOrder`. */
  readonly method: string;
  readonly correlationId: string;
  /** Aborted when the caller cancels, the deadline passes or the host is forced to stop. */
  readonly signal: AbortSignal;
  /** Adds the site, tenant, method and correlation id to each line. */
  readonly log: Logger;
  /** A request header. Credentials are not given out. */
  header(name: string): string | undefined;
  /** Looks a key up at the site. Prefer `needs`, which the host checks at start. */
  resolve<T>(key: Key<T>): T;
}

/** Where a tenant's tables are. */
export interface Location {
  /** Empty on a host with no database. */
  readonly server: string;
  /** Null for the database in the server's URL. */
  readonly database: string | null;
  readonly schema: string;
}

export type SettingsValues = Readonly<Record<string, Readonly<Record<string, unknown>>>>;

/** What a statement checks in the record of the tenant's place, in its own round trip and transaction. */
export interface Proof {
  /** The record's key: the schema, and for shared tables also a slash and the tenant's id. */
  readonly place: string;
  readonly incarnation: number;
  /** Set for an operator's command, which must be the last to have claimed the place. */
  readonly operation?: number;
}

export interface TenantBinding extends Location {
  readonly id: string;
  /** Tells the tenant from any other that has had its id. Undefined in a catalog that is kept elsewhere. */
  readonly incarnation?: number;
  /** @internal Undefined where the place has no record. */
  readonly proof?: Proof;
  /** The tenant's value in its site's company column. */
  readonly company?: string;
  /** The name and kind of that column when the tenant was created. */
  readonly companyColumn?: string;
  /** The schemas that follow the tenant's own on the search path. */
  readonly searchPath?: readonly string[];
  readonly settings: SettingsValues;
  readonly flags: Readonly<Record<string, boolean>>;
  readonly plan: string | null;
}

/** Cancellation without an AbortSignal, which is too costly to make for every call. */
export interface Cancellation {
  /** The reason to stop, or undefined while the work may continue. */
  readonly stopped: PolysiteError | undefined;
  /** Returns a function that removes the listener. */
  onStop(listener: (reason: PolysiteError) => void): () => void;
}

/** What any transport knows of a request before its body. */
export interface Incoming {
  /** The values of a header, by its lower-case name. */
  readonly headers: (name: string) => readonly string[];
  readonly authority: string;
  readonly url: string;
  /** When the caller stops waiting, in milliseconds since 1970. */
  deadline?(): number;
  /** The client's certificate, where the listener has verified one. */
  certificate?(): PeerCertificate | undefined;
}

/** Runs a part of a call as a span of its trace. */
export type Span = <T>(kind: 'step' | 'message' | 'sql', name: string, work: () => Promise<T>) => Promise<T>;

/** What a statement does to an entity's rows. An upsert counts as an insert. */
export type Access = 'insert' | 'update' | 'delete' | 'read';

/** The work that drift in a tenant's tables stops. Each method throws SCHEMA_DRIFT if the work is stopped. */
export interface DriftStops {
  requireEntity(entity: string, access: Access): void;
  requireQuery(name: string): void;
}

/** A statement that has failed in a way that a move of the tenant can cause. */
export interface Setback {
  readonly failure: PolysiteError;
  /** Where the statement was sent. */
  readonly binding: TenantBinding;
  readonly writes: boolean;
  /** It has had no effect, and neither has its transaction. */
  readonly mayRepeat: boolean;
  /** When it first failed, by `performance.now()`. */
  readonly since: number;
}

export interface Follower {
  /** Resolves when the statement should be sent again, to where the call is then bound. Otherwise it throws. */
  follow(call: CallScope, setback: Setback): Promise<void>;
}

/** The library's own view of a call. */
export interface CallScope extends Call, Cancellation {
  readonly incoming: Incoming;
  /** Set where the call is being traced. */
  span: Span | undefined;
  /** @internal A behavior sets this to be shown the request, before the handler can change it. */
  onRequest: ((method: object, request: unknown) => void) | undefined;
  /** Set where the tenant's tables had drifted when the call was admitted. */
  readonly drift: DriftStops | undefined;
  readonly follower: Follower | undefined;
  /** Set for background work, whose connections do not count as the tenant's. */
  readonly poolOwner: string | undefined;
  readonly hasTenant: boolean;
  /** Throws where there is no tenant. */
  readonly binding: TenantBinding;
}

export const callStorage = new AsyncLocalStorage<Call>();

/** The call that the running code belongs to, for code that is not handed one. */
export function currentCall(): Call | undefined {
  return callStorage.getStore();
}

/** A job comes from the host's own code, and has no request. */
export function isJob({ incoming }: CallScope): boolean {
  return incoming.url === '';
}
