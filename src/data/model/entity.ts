import type { Contribution } from '../../core/registration.js';
import type { Properties, Property, Values } from './property.js';

export interface Reference<Name extends string = string, Target = Entity> {
  /** The properties that hold the other entity's key, in the order of that key. */
  readonly from: readonly Name[];
  readonly to: Target;
  /** `restrict` when left out. */
  readonly onDelete?: 'restrict' | 'cascade';
}

/** What a table is made from, apart from a site's map. */
export interface EntityShape<P extends Properties = Properties, K extends string = keyof P & string> {
  readonly name: string;
  /** The table's name before the site's naming convention is applied. The entity's name when left out. */
  readonly table?: string;
  readonly properties: P;
  readonly key: readonly K[];
  /** Sets of properties that are unique within a tenant. */
  readonly unique?: readonly (readonly NoInfer<keyof P & string>[])[];
  readonly indexes?: readonly (readonly NoInfer<keyof P & string>[])[];
  /** The rows belong to no tenant: the table has no tenant column. */
  readonly global?: boolean;
}

export interface EntityDefinition<P extends Properties, K extends string, V extends string> extends EntityShape<P, K> {
  /** An integer property that starts at 1 and grows with each update. */
  readonly version?: V;
  /** A reference to another row of the same entity has `to: 'self'`. */
  readonly references?: readonly Reference<NoInfer<keyof P & string>, Entity | 'self'>[];
  /** A boolean or a nullable timestamp that `delete` sets, in place of removing the row. Reads then skip the row. */
  readonly softDelete?: NoInfer<keyof P & string>;
}

declare const types: unique symbol;

/** Any entity. The arguments are its properties, key and version, and a site's extra columns and unwritable properties. */
export interface Entity<
  P extends Properties = Properties,
  K extends string = string,
  V extends string = string,
  X extends Properties = Properties,
  U extends string = string,
> extends Contribution<'tables'> {
  readonly [types]?: { readonly key: K; readonly version: V; readonly extras: X; readonly unwritable: U };
  readonly kind: 'table';
  readonly name: string;
  readonly properties: P;
  /** @internal */
  readonly definition: EntityDefinition<Properties, string, string>;
}

type TypesOf<E extends Entity> = NonNullable<E[typeof types]>;
export type ExtrasOf<E extends Entity> = TypesOf<E>['extras'];
export type KeyNameOf<E extends Entity> = TypesOf<E>['key'];
export type VersionOf<E extends Entity> = TypesOf<E>['version'];

/** The properties that the site is known to have removed, or to only read. */
type Unwritable<E extends Entity> = string extends TypesOf<E>['unwritable'] ? never : TypesOf<E>['unwritable'];
type Writable<E extends Entity> = [Unwritable<E>] extends [never]
  ? Values<E['properties']>
  : Omit<Values<E['properties']>, Unwritable<E>>;

type Flat<T> = { [K in keyof T]: T[K] };
type OptionalNames<P> = { [K in keyof P]: P[K] extends Property<unknown, true> ? K : never }[keyof P];

/** A stored row. A property that the site has removed is absent. */
export type Row<E extends Entity> = Flat<Values<E['properties']> & { extras: Values<ExtrasOf<E>> }>;

/** What `insert` takes. */
export type NewRow<E extends Entity> = Flat<
  Omit<Writable<E>, OptionalNames<E['properties']> | VersionOf<E>> &
    Partial<Writable<E>> & { extras?: Partial<Values<ExtrasOf<E>>> }
>;

/** What `update` takes. */
export type Changes<E extends Entity> = Flat<
  Partial<Omit<Writable<E>, KeyNameOf<E> | VersionOf<E>>> & { extras?: Partial<Values<ExtrasOf<E>>> }
>;
