import type { Exchange } from './exchange.js';
import type { Answer } from './failure.js';

/** What the listener serves at one method and path. */
export interface Endpoint {
  readonly method: string;
  /** `:name` stands for one segment, and a last `*` for the rest. */
  readonly path: string;
  /** The call's `method`. */
  readonly name: string;
  /** True if it is also served under the prefixes of the `path` tenant resolvers. */
  readonly hasTenant: boolean;
  /** True if it calls a gRPC method. Its failures are in the caller's protocol, and its GET is guarded as a call. */
  readonly isRpc?: boolean;
  serve(exchange: Exchange, params: Readonly<Record<string, string>>): Answer | Promise<Answer>;
}

/** Finds the endpoint for a path that has no tenant prefix. The path's percent-encoding is valid, and not yet decoded. */
export type FindEndpoint = (method: string, path: string) => Pick<Endpoint, 'name' | 'isRpc' | 'serve'> | undefined;
