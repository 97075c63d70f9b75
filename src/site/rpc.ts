import type { FileDescriptorProto } from '@bufbuild/protobuf/wkt';
import type { Call, CallScope } from '../core/call.js';
import { PolysiteError } from '../core/errors.js';
import type { Key, Needs, NoNeeds, Resolved } from '../core/key.js';
import { lazyNeeds } from '../core/needs.js';
import type { Contribution, Registration, SiteBuild } from '../core/registration.js';
import { didYouMean, quoted } from '../core/suggest.js';
import { getPolicy, type Policy, registerPolicies } from './policy.js';

interface MessageType<Message> {
  encode(message: Message): { finish(): Uint8Array };
  decode(bytes: Uint8Array): Message;
}

interface MethodDefinition<Request = unknown, Response = unknown> {
  readonly name: string;
  readonly requestType: MessageType<Request>;
  readonly requestStream: boolean;
  readonly responseType: MessageType<Response>;
  readonly responseStream: boolean;
}

/** What ts-proto writes with `outputServices=generic-definitions`. */
export interface ServiceDefinition {
  readonly fullName: string;
  readonly methods: Readonly<Record<string, MethodDefinition>>;
}

type Streamed<Flag, Message> = Flag extends true ? AsyncIterable<Message> : Message;
type MethodsOf<D extends ServiceDefinition> = {
  [Name in keyof D['methods']]: (
    request: Streamed<D['methods'][Name]['requestStream'], ReturnType<D['methods'][Name]['requestType']['decode']>>,
  ) => Streamed<D['methods'][Name]['responseStream'], ReturnType<D['methods'][Name]['responseType']['decode']>>;
};

type RequestOf<Method> = Method extends (request: infer Request) => unknown ? Request : never;
type ReplyOf<Method> = Method extends (request: never) => infer Reply ? Reply : never;
type Given<Reply> = Reply extends AsyncIterable<unknown> ? Reply : Reply | Promise<Reply>;
type Taken<Reply> = Reply extends AsyncIterable<unknown> ? Reply : Promise<Reply>;

export type Handlers<Methods, N extends Needs> = {
  readonly [Name in keyof Methods]?: (
    request: RequestOf<Methods[Name]>,
    needs: Resolved<N>,
    call: Call,
  ) => Given<ReplyOf<Methods[Name]>>;
};

export type WrappingHandlers<Methods, N extends Needs> = {
  readonly [Name in keyof Methods]?: (
    request: RequestOf<Methods[Name]>,
    next: (request: RequestOf<Methods[Name]>) => Taken<ReplyOf<Methods[Name]>>,
    needs: Resolved<N>,
    call: Call,
  ) => Given<ReplyOf<Methods[Name]>>;
};

/** A gRPC service. A site that provides any of its methods must provide or omit them all, in one entry or several. */
export interface Rpc<Methods> {
  provide<N extends Needs = NoNeeds>(options: {
    needs?: N;
    handlers: Handlers<Methods, NoInfer<N>>;
  }): Contribution<'rpc'>;
  replace<N extends Needs = NoNeeds>(options: {
    needs?: N;
    handlers: Handlers<Methods, NoInfer<N>>;
  }): Contribution<'rpc'>;
  wrap<N extends Needs = NoNeeds>(options: {
    needs?: N;
    handlers: WrappingHandlers<Methods, NoInfer<N>>;
  }): Contribution<'rpc'>;
  /** The site's tenants get UNIMPLEMENTED from these methods. */
  omit(...methods: (keyof Methods & string)[]): Contribution<'rpc'>;
  /** Who may call each method, in place of what the site inherits. `*` stands for those that are not named. */
  allow(policies: { readonly [Name in keyof Methods | '*']?: Policy }): Contribution<'policies'>;
  /** @internal Returns the method's path, as in `call.method`. */
  getPath(method: keyof Methods & string): string;
}

/** The descriptor set that `defineRpc` was given, or the files that `loadRpc` has compiled. */
export type Descriptors = { readonly set: URL } | { readonly files: readonly FileDescriptorProto[] };

export interface RpcMethod extends MethodDefinition {
  readonly service: string;
  /** `package.Service/Method`. */
  readonly path: string;
  readonly descriptors: Descriptors | undefined;
  /** Set on the host's own methods, which run at no site and for no tenant. */
  readonly hostLevel?: true;
}

export interface Route {
  readonly method: RpcMethod;
  /** Undefined for the default, which is any authenticated caller. */
  readonly policy?: Policy;
  handle(call: CallScope, request: unknown): unknown;
}

type AnyHandler = (...args: unknown[]) => unknown;
type Implementation = { needs?: Needs; handlers: Readonly<Record<string, AnyHandler | undefined>> };

export interface RpcOptions {
  /** The output of `buf build --as-file-descriptor-set`. Reflection and `polysite call` need it. */
  readonly descriptors?: URL;
}

export function defineRpc<const D extends ServiceDefinition>(
  definition: D,
  options: RpcOptions = {},
): Rpc<MethodsOf<D>> {
  return buildRpc(definition, options.descriptors && { set: options.descriptors });
}

export function buildRpc<Methods>(
  { fullName, methods }: ServiceDefinition,
  descriptors: Descriptors | undefined,
): Rpc<Methods> {
  const createKey = (name: string): Key => ({ kind: 'rpc', name: `${fullName}/${methods[name]?.name ?? name}` });
  const companions = Object.keys(methods).map(createKey);

  const implement =
    (mode: Registration['mode']) =>
    ({ needs = {}, handlers }: Implementation): Contribution => {
      const resolveNeeds = lazyNeeds(needs);
      const registrations = Object.entries(handlers).flatMap(([name, handler]): Registration[] => {
        const key = createKey(name);
        const create = (inherited: unknown): Route => {
          const definition = methods[name];
          if (!definition) throw new Error('the service has no such method.');
          const method = { ...definition, service: fullName, path: key.name, descriptors };
          const run = (handler as AnyHandler).bind(handlers);
          if (mode !== 'wrap') return { method, handle: (call, request) => run(request, resolveNeeds(call), call) };
          const inner = inherited as Route | null;
          if (!inner) throw new Error('the method is omitted, so there is nothing to wrap. Replace it.');
          return {
            method,
            handle(call, request) {
              const callInner = (passed: unknown): unknown => inner.handle(call, passed);
              const next = method.responseStream ? callInner : async (passed: unknown) => callInner(passed);
              return run(request, next, resolveNeeds(call), call);
            },
          };
        };
        return handler ? [{ key, mode, callNeeds: needs, companions, create }] : [];
      });
      return { registrations };
    };
  return {
    getPath: (name: string) => createKey(name).name,
    provide: implement('provide'),
    replace: implement('replace'),
    wrap: implement('wrap'),
    omit: (...names: string[]) => ({
      registrations: names.map(
        (name): Registration => ({ key: createKey(name), mode: 'set', label: 'omit', create: () => null }),
      ),
    }),
    allow: (policies: Readonly<Record<string, Policy>>) => ({
      registrations: registerPolicies(policies, Object.keys(methods), createKey),
    }),
  } as never;
}

/** The methods that a site offers, by path. */
export function buildRoutes(site: SiteBuild): Map<string, Route> {
  const routes = site.keys('rpc').flatMap((key) => (site.value(key) as Route | null) ?? []);
  return new Map(routes.map((route) => [route.method.path, { ...route, policy: getPolicy(site, route.method.path) }]));
}

/** Finds a method by its path. The package may be left out where the rest is unique. */
export function findMethod(name: string, methods: readonly RpcMethod[], owner = 'No site offers'): RpcMethod {
  const wanted = name.replace(/^\//, '');
  const exact = methods.find(({ path }) => path === wanted);
  const matches = exact ? [exact] : methods.filter(({ path }) => path.endsWith(`.${wanted}`));
  if (matches.length === 1) return matches[0] as RpcMethod;
  const paths = methods.map(({ path }) => path);
  const hint =
    didYouMean(wanted, [...paths, ...paths.map((path) => path.replace(/^.*\./, ''))]) ||
    ' A site offers the methods whose handlers it lists under "rpc".';
  const choices = matches.map(({ path }) => path).join(', ');
  throw new PolysiteError('UNIMPLEMENTED', choices ? `Choose one of ${choices}.` : `${owner} ${quoted(name)}.${hint}`);
}

/** True if the contract says `idempotency_level = NO_SIDE_EFFECTS`. */
export function hasNoSideEffects(
  method: RpcMethod & { readonly options?: { readonly idempotencyLevel?: unknown } },
): boolean {
  return method.options?.idempotencyLevel === 'NO_SIDE_EFFECTS';
}
