export type KeyKind =
  | 'layout'
  | 'table'
  | 'own-table'
  | 'settings'
  | 'flag'
  | 'seeder'
  | 'service'
  | 'query'
  | 'rule'
  | 'rules'
  | 'operation'
  | 'step'
  | 'message'
  | 'event'
  | 'subscriber'
  | 'job'
  | 'job-handler'
  | 'validators'
  | 'policy'
  | 'behavior'
  | 'rpc';

/** How long an instance lives: as long as the process, one for each site, or one for each call. */
export type Lifetime = 'host' | 'site' | 'call';

declare const resolved: unique symbol;

/** Names something that a site provides. Code that needs the key is given a `T`. */
export interface Key<T = unknown> {
  readonly kind: KeyKind;
  readonly name: string;
  readonly [resolved]?: T;
}

export type Needs = Readonly<Record<string, Key>>;
export type NoNeeds = Record<never, never>;
export type Resolved<N extends Needs> = { readonly [K in keyof N]: N[K] extends Key<infer T> ? T : never };

export function keyId(key: Key): string {
  return `${key.kind} ${key.name}`;
}

export function isKey(value: unknown): value is Key {
  const { kind, name } = (value ?? {}) as Partial<Key>;
  return typeof kind === 'string' && typeof name === 'string';
}
