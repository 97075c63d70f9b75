import type { Entity, ExtrasOf, Row } from '../model/entity.js';
import type { Values } from '../model/property.js';
import type { Filter } from '../sql/filter.js';

type Under<Prefix extends string, T> = { [K in keyof T & string as `${Prefix}.${K}`]: T[K] };

/** What an entity's rows can be filtered, sorted and joined by. */
export type FieldsOf<E extends Entity> = Values<E['properties']> & Under<'extras', Values<ExtrasOf<E>>>;

export type OrderBy<Fields> = NonNullable<ReadOptions<Fields>['orderBy']>;

/** What a caller may name: properties, `extras` for every extra column, and `{ nameInRequest: 'property' }`. */
type AllowedFields<Fields> = readonly (
  | (keyof Fields & string)
  | 'extras'
  | Readonly<Record<string, (keyof Fields & string) | 'extras'>>
)[];

export interface ReadOptions<Fields> {
  readonly where?: Filter<Fields>;
  /** Property names, with `-` before those that descend. Null sorts after every value. */
  readonly orderBy?: readonly ((keyof Fields & string) | `-${keyof Fields & string}`)[];
}

export interface PageOptions<Fields> extends ReadOptions<Fields> {
  /** The host's default when 0 or left out. */
  readonly pageSize?: number;
  /** Empty or left out for the first page. */
  readonly pageToken?: string;
}

export interface Page<R> {
  readonly rows: R[];
  /** Empty on the last page. */
  readonly nextPageToken: string;
}

export interface StreamOptions<Fields> extends ReadOptions<Fields> {
  /** Rows in each statement. 500 when left out. */
  readonly batchSize?: number;
}

export interface JoinOptions<Name, Own, Other, Optional> {
  /** The joined row is given under this name, and its fields are `name.property`. */
  readonly as: Name;
  /** Properties of the joined entity, each with the field that it must equal. */
  readonly on: { readonly [K in keyof Own]?: keyof Other & string };
  /** Keeps rows that have no match, with null under the name. */
  readonly optional?: Optional;
}

declare const related: unique symbol;

/** Says which rows of another entity belong to a row. */
export interface Relation<Fields, Value, RelatedFields> {
  readonly [related]?: (fields: Fields) => Value;
  /** A filter that holds where some related row matches. */
  some(where: Filter<RelatedFields>): Filter<Fields>;
}

type Included<Relations> = {
  -readonly [K in keyof Relations]: Relations[K] extends { readonly [related]?: (fields: never) => infer Value }
    ? Value
    : never;
};

type NamesOf<Fields, Value> = { [K in keyof Fields]: NonNullable<Fields[K]> extends Value ? K : never }[keyof Fields];

type Aggregate<Fields> =
  | { readonly count: '*' | keyof Fields }
  | { readonly sum: NamesOf<Fields, string | number | bigint> }
  | { readonly avg: NamesOf<Fields, string | number | bigint> }
  | { readonly min: NamesOf<Fields, string | number | bigint | Date> }
  | { readonly max: NamesOf<Fields, string | number | bigint | Date> };

type Aggregated<Fields, Values> = {
  -readonly [K in keyof Values]: Values[K] extends { count: unknown }
    ? number
    : Values[K] extends { min: infer Name } | { max: infer Name }
      ? Fields[Name & keyof Fields] | null
      : string | null;
};

export interface AggregateOptions<Fields, Group extends keyof Fields, Values> {
  readonly where?: Filter<Fields>;
  /** Without it, the result is one row for all that match. */
  readonly groupBy?: readonly Group[];
  /** What to work out for each group, by name. A sum or an average is decimal text. */
  readonly values: Values;
  /** The names of values and of the properties in `groupBy`. Those properties decide the rest. */
  readonly orderBy?: OrderBy<Record<NoInfer<Group | keyof Values>, unknown>>;
  readonly limit?: number;
}

/** A view whose rows have been given their final form. */
export type Reads<R, Fields> = Omit<View<R, Fields>, 'join' | 'select' | 'aggregate'>;

/** The calling tenant's rows of one entity, or of several joined. */
export interface View<R, Fields> {
  find(options?: ReadOptions<Fields> & { readonly limit?: number }): Promise<R[]>;
  first(options?: ReadOptions<Fields>): Promise<R | undefined>;
  count(where?: Filter<Fields>): Promise<number>;
  /** Keyset paging: a page costs the same however far in it is. */
  page(options?: PageOptions<Fields>): Promise<Page<R>>;
  /** Reads a batch only when the last has been used, and holds no connection in between. */
  batches(options?: StreamOptions<Fields>): AsyncIterable<R[]>;
  /** `batches`, row by row. */
  stream(options?: StreamOptions<Fields>): AsyncIterable<R>;
  /** Turns a request's `filter` (AIP-160) into a `where`. Throws INVALID_ARGUMENT with the position of a mistake. */
  parseFilter(text: string | undefined, fields: AllowedFields<Fields>): Filter<Fields>;
  /** Turns a request's `order_by` (AIP-132), such as `eta desc, booking_no`, into an `orderBy`. */
  parseOrderBy(text: string | undefined, fields: AllowedFields<Fields>): OrderBy<Fields>;
  /** Reads only these fields, each under its own name. */
  select<const Name extends keyof Fields & string>(
    ...names: readonly [Name, ...Name[]]
  ): Reads<Pick<Fields, Name>, Fields>;
  /** Adds each row's related rows under the given names, with one more statement for each relation. */
  include<const Relations extends { readonly [name: string]: { readonly [related]?: (fields: Fields) => unknown } }>(
    relations: Relations,
  ): Reads<R & Included<Relations>, Fields>;
  aggregate<
    const Values extends Readonly<Record<string, Aggregate<Fields>>>,
    const Group extends keyof Fields & string = never,
  >(options: AggregateOptions<Fields, Group, Values>): Promise<(Pick<Fields, Group> & Aggregated<Fields, Values>)[]>;
  join<E extends Entity, const Name extends string, const Optional extends boolean = false>(
    entity: E,
    options: JoinOptions<Name, FieldsOf<E>, Fields, Optional>,
  ): View<
    R & { [K in Name]: Optional extends false ? Row<E> : Row<E> | null },
    Fields & Under<Name, Optional extends false ? FieldsOf<E> : { [K in keyof FieldsOf<E>]: FieldsOf<E>[K] | null }>
  >;
}
