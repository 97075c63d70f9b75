import { buildCredential, type PrincipalInit } from '../../calls/auth/credential.js';
import type { Call, CallScope } from '../../core/call.js';
import { readLast } from '../../core/collections.js';
import type { Needs, Resolved } from '../../core/key.js';
import { lazyNeeds } from '../../core/needs.js';
import type { Route, Rpc, RpcMethod } from '../../site/rpc.js';
import type { Placement, Tenant } from '../../tenancy/tenants/tenant.js';
import type { LoadedRpc } from '../../transport/grpc/load-rpc.js';
import { exchange } from './exchange.js';
import type { TestDeployment } from './test-deployment.js';
import type { TestRequest } from './test-request.js';

export interface TestCallOptions {
  readonly headers?: Readonly<Record<string, string | readonly string[]>>;
  readonly signal?: AbortSignal;
  /** In real time, whatever the test clock says. */
  readonly timeoutMs?: number;
}

/** A message with any of its fields left out, at any depth. */
type Sparse<T> = T extends Date | Uint8Array
  ? T
  : T extends readonly (infer Item)[]
    ? readonly Sparse<Item>[]
    : T extends object
      ? { readonly [K in keyof T]?: Sparse<T[K]> }
      : T;
type Sent<Request> =
  Request extends AsyncIterable<infer Message>
    ? Iterable<Sparse<Message>> | AsyncIterable<Sparse<Message>>
    : Sparse<Request>;

export type TestClient<Methods> = {
  readonly [Name in keyof Methods]: Methods[Name] extends (request: infer Request) => infer Reply
    ? (
        request: Sent<Request>,
        options?: TestCallOptions,
      ) => Reply extends AsyncIterable<unknown> ? Reply : Promise<Reply>
    : never;
};

/** A tenant, and who acts for it. */
export interface TestTenant {
  readonly id: string;
  readonly site: string;
  readonly placement: Placement;
  /** The same tenant with another caller, whom methods' policies apply to. Null is a caller with no credential. */
  as(principal: PrincipalInit | null): TestTenant;
  /** Calls the service through the pipeline. `options` hold for every call, and a call's own go over them. */
  client<Methods, Calls>(rpc: LoadedRpc<Methods, Calls>, options?: TestCallOptions): TestClient<Calls>;
  client<Methods>(rpc: Rpc<Methods>, options?: TestCallOptions): TestClient<Methods>;
  /** Runs a job with the keys resolved. What it throws arrives as it is. */
  run<N extends Needs, T>(needs: N, job: (needs: Resolved<N>, call: Call) => T | Promise<T>): Promise<T>;
}

/** Authenticated, with no role, so that a policy which asks for one is noticed. */
const TEST_USER: PrincipalInit = { kind: 'user', id: 'test-user' };

/** `deployment` is asked anew for each call, so that the tenant and its clients outlast a reset. */
export function testTenant(
  deployment: () => TestDeployment,
  { id, site, placement }: Pick<Tenant, 'id' | 'site' | 'placement'>,
  who: PrincipalInit | null = TEST_USER,
): TestTenant {
  const cover = { tenants: [who?.tenant ?? id], sites: [], allTenants: false };
  const credential = who ? buildCredential(who, cover, { expiresAt: Number.POSITIVE_INFINITY }) : undefined;

  function send(method: RpcMethod, request: unknown, shared: TestCallOptions, own: TestCallOptions = {}): unknown {
    const { pipeline, host } = deployment();
    const { config } = host;
    const { signal, timeoutMs } = { ...shared, ...own };
    const given = [{ [config.metadata.tenant]: id }, shared.headers, own.headers].flatMap((each) =>
      Object.entries(each ?? {}),
    );
    const headers = new Map(given.map(([name, value]) => [name.toLowerCase(), [value].flat()]));
    const deadline = Date.now() + (timeoutMs ?? Number.POSITIVE_INFINITY);
    const incoming: TestRequest = {
      credential,
      headers: (name) => headers.get(name) ?? [],
      authority: 'localhost',
      url: `/${method.path}`,
      deadline: () => deadline,
    };
    const maxMessageBytes = config.limits.messageBytes;
    const replies = exchange({ pipeline, method, incoming, maxMessageBytes, signal, timeoutMs }, request);
    return method.responseStream ? replies : readLast(replies);
  }

  return {
    id,
    site,
    placement,
    as: (principal) => testTenant(deployment, { id, site, placement }, principal),
    client: (rpc: Rpc<unknown>, options: TestCallOptions = {}) =>
      new Proxy(Object.create(null), {
        get(_, name) {
          const method = typeof name === 'string' ? findMethod(rpc, name) : undefined;
          return method && ((request: unknown, own?: TestCallOptions) => send(method, request, options, own));
        },
      }),
    run: async (needs, job) =>
      deployment().pipeline.runAs(id, (call) => job(lazyNeeds(needs)(call as CallScope) as never, call), {
        principal: credential?.principal ?? { kind: 'anonymous', id: 'anonymous' },
      }),
  };
}

/** An `Rpc` exposes a method only through a handler's route. Returns undefined for a name such as `then`. */
function findMethod<Methods>(rpc: Rpc<Methods>, name: string): RpcMethod | undefined {
  const [registration] = rpc.provide({ handlers: { [name]: () => undefined } as never }).registrations;
  if (!registration?.companions?.some((key) => key.name === registration.key.name)) return undefined;
  return (registration.create(undefined, {}, '') as Route).method;
}
