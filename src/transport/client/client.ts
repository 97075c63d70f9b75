import type { ServiceDefinition } from '../../site/rpc.js';
import type { LoadedRpc } from '../grpc/load-rpc.js';

/** The credential that the client sends. `caller` forwards the credential of the current call. */
export type ClientCredential =
  | 'caller'
  | 'none'
  | { readonly apiKey: string }
  /** A bearer token. A function is asked once for each call. */
  | { readonly token: string | (() => string | Promise<string>) };

export interface RetryOptions {
  /** The total number of attempts, from 1 to 10. 3 when left out. */
  readonly attempts?: number;
  /** The first pause, which then doubles. 100 when left out. */
  readonly delayMs?: number;
  /** The longest pause. A call that is told to wait longer fails at once. 5,000 when left out. */
  readonly maxDelayMs?: number;
}

/** Each option overrides what the connection, or else the current call, would supply. */
export interface CallOptions {
  /** If this differs from the current call's tenant, that call's site is not sent. */
  readonly tenant?: string;
  /** The site to send. It also selects an address from the connection's `sites`. */
  readonly site?: string;
  readonly credential?: ClientCredential;
  readonly correlationId?: string;
  /** Sent as it is. It lets the call be retried, so give it only to a method that honours it. */
  readonly idempotencyKey?: string;
  /** The time limit for all attempts together. It never extends the current call's deadline. */
  readonly timeoutMs?: number;
  /** Cancels the call, as the current call's cancellation does too. */
  readonly signal?: AbortSignal;
  /** True ignores the current call's deadline and cancellation, for example to undo that call's work. */
  readonly detached?: boolean;
  readonly retry?: RetryOptions;
  /** More metadata, as printable ASCII. */
  readonly headers?: Readonly<Record<string, string>>;
}

/** A ts-proto definition, or what `loadRpc` has read. */
export type Contract = ServiceDefinition | { readonly definition: ServiceDefinition };

type Source<Message> = AsyncIterable<Message> | Iterable<Message>;
type MessageOf<Type> = Type extends { decode(bytes: Uint8Array): infer Message } ? Message : never;
type InitOf<Type> = Type extends { fromPartial(init: infer Init): unknown } ? Init : MessageOf<Type>;

type GeneratedMethod<M extends ServiceDefinition['methods'][string]> = (
  request: M['requestStream'] extends true ? Source<InitOf<M['requestType']>> : InitOf<M['requestType']>,
  options?: CallOptions,
) => M['responseStream'] extends true
  ? AsyncIterable<MessageOf<M['responseType']>>
  : Promise<MessageOf<M['responseType']>>;

type DeclaredMethod<M> = M extends (request: infer Request) => infer Reply
  ? (
      request: Request extends AsyncIterable<infer Message> ? Source<Message> : Request,
      options?: CallOptions,
    ) => Reply extends AsyncIterable<unknown> ? Reply : Promise<Reply>
  : never;

/** A function for each method: it gives a promise of the reply, or an AsyncIterable of the replies. */
export type Client<C extends Contract> = C extends ServiceDefinition
  ? { readonly [Name in keyof C['methods']]: GeneratedMethod<C['methods'][Name]> }
  : C extends LoadedRpc<infer _Methods, infer Calls>
    ? { readonly [Name in keyof Calls]: DeclaredMethod<Calls[Name]> }
    : never;

/** The methods of several services in one object. */
export type Facade<Contracts extends readonly Contract[]> = Contracts extends readonly [
  infer First extends Contract,
  ...infer Rest extends readonly Contract[],
]
  ? Client<First> & Facade<Rest>
  : unknown;
