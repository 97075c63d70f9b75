export type PropertyKind =
  | 'text'
  | 'integer'
  | 'int64'
  | 'decimal'
  | 'boolean'
  | 'date'
  | 'timestamp'
  | 'uuid'
  | 'json'
  | 'bytes'
  | 'float'
  | 'timeOfDay'
  | 'instant'
  | 'interval'
  | 'array';

export type Json = null | boolean | number | string | readonly Json[] | { readonly [key: string]: Json };

declare const types: unique symbol;

/** A typed value of an entity, an extra column, or a parameter or column of a query. */
export interface Property<Value = unknown, Optional extends boolean = boolean> {
  readonly [types]?: { readonly value: Value; readonly optional: Optional };
  readonly kind: PropertyKind;
  readonly nullable: boolean;
  readonly name?: string;
  readonly sqlType?: string;
  readonly length?: number;
  readonly precision?: number;
  readonly scale?: number;
  readonly values?: readonly string[];
  readonly default?: unknown;
  readonly generated?: boolean;
  readonly identity?: boolean;
  readonly filled?: boolean;
  readonly readOnly?: boolean;
  readonly unreadableAsNull?: boolean;
  /** @internal What an array holds. */
  readonly element?: Property;
  /** @internal Set where a migration has made the column, and has given it the usual type of its kind. */
  readonly hasUsualType?: boolean;
  /** @internal */
  readonly codec?: Codec<unknown>;
  /** @internal Set on an entity's properties, so that a query which uses one gets the site's codec for it. */
  readonly owner?: { readonly entity: string; readonly property: string };
}

export type Properties = Readonly<Record<string, Property>>;
export type ValueOf<P> = P extends Property<infer Value> ? Value : never;
export type Values<P extends Properties> = { -readonly [K in keyof P]: ValueOf<P[K]> };

interface Options<Value> {
  readonly nullable?: boolean;
  /** Stored when an insert leaves the property out. */
  readonly default?: Value;
  /** The column's name, where the naming convention does not give it. */
  readonly name?: string;
  /** The column's type, where the kind's usual one will not do. */
  readonly sqlType?: string;
  readonly codec?: Codec<Value>;
  /** A stored value that cannot be read is null, and no error. For nullable properties. */
  readonly unreadableAsNull?: boolean;
  /** The database fills it in where a write leaves it out, by a default or a trigger. */
  readonly filled?: boolean;
  /** It is never written, as for a generated column. */
  readonly readOnly?: boolean;
}

interface Generated {
  /** Filled in by the host when an insert leaves it out: from `Ids`, or for a timestamp from `Clock`. */
  readonly generated?: boolean;
}

interface Identity {
  /** Numbered by the database. It cannot be written. */
  readonly identity?: boolean;
}

interface TextOptions extends Options<string>, Generated {
  /** In characters. No limit when left out. */
  readonly length?: number;
  /** The only values allowed. */
  readonly values?: readonly string[];
}

interface DecimalOptions extends Options<string> {
  /** Digits in all. No limit when left out. */
  readonly precision?: number;
  /** Digits after the point; 0 when only `precision` is given. A value with more is refused, never rounded. */
  readonly scale?: number;
}

type Exactly<Given, Allowed> = Given & Record<Exclude<keyof Given, keyof Allowed>, never>;
type MayBeLeftOut =
  | { nullable: true }
  | { default: unknown }
  | { generated: true }
  | { identity: true }
  | { filled: true }
  | { readOnly: true };
type Made<Value, O> = Property<
  O extends { nullable: true } ? Value | null : Value,
  O extends MayBeLeftOut ? true : false
>;
type None = Record<never, never>;
type Maker<Value, Allowed> = <const O extends Allowed = None & Allowed>(
  options?: Exactly<O, Allowed>,
) => Made<Value, O>;

function maker(kind: PropertyKind): (options?: object) => never {
  return (options) => ({ nullable: false, ...options, kind }) as never;
}

export const text: <const O extends TextOptions = None>(
  options?: Exactly<O, TextOptions>,
) => Made<O extends { values: readonly (infer Value)[] } ? Value : string, O> = maker('text');

/** A 32-bit integer. */
export const integer: Maker<number, Options<number> & Identity> = maker('integer');

export const int64: Maker<bigint, Options<bigint> & Identity> = maker('int64');

/** Decimal text such as `'100.25'`. It is read without trailing zeros. */
export const decimal: Maker<string, DecimalOptions> = maker('decimal');

export const boolean: Maker<boolean, Options<boolean>> = maker('boolean');

/** A calendar day as `'YYYY-MM-DD'`, the same in every time zone. */
export const date: Maker<string, Options<string>> = maker('date');

/** An instant. A column with no time zone is taken to hold UTC. */
export const timestamp: Maker<Date, Options<Date> & Generated> = maker('timestamp');

/** Read in lower case. */
export const uuid: Maker<string, Options<string> & Generated> = maker('uuid');

export const json: {
  <Value = Json>(options: Options<Value> & { nullable: true }): Property<Value | null, true>;
  <Value = Json>(options: Options<Value> & { default: Value }): Property<Value, true>;
  <Value = Json>(options: Options<Value> & ({ filled: true } | { readOnly: true })): Property<Value, true>;
  <Value = Json>(options?: Options<Value>): Property<Value, false>;
} = maker('json');

export const bytes: Maker<Uint8Array, Options<Uint8Array> & { readonly length?: number }> = maker('bytes');

/** A finite double. Use `decimal` for amounts of money. */
export const float: Maker<number, Options<number>> = maker('float');

/** A time on the clock as `'HH:MM:SS'`, with any fraction of a second after it. */
export const timeOfDay: Maker<string, Options<string>> = maker('timeOfDay');

/** An instant as text, with every digit that the database has, such as `'2026-03-01T12:00:00.123456Z'`. */
export const instant: Maker<string, Options<string>> = maker('instant');

/** A length of time in ISO 8601, such as `'P1DT2H30M'`. */
export const interval: Maker<string, Options<string>> = maker('interval');

/** A list of values of one kind, as in `array(text({ length: 20 }))`. */
export function array<Item, const O extends Options<readonly Item[]> = None>(
  element: Property<Item>,
  options?: Exactly<O, Options<readonly Item[]>>,
): Made<Item[], O> {
  return maker('array')({ ...options, element });
}

export interface CodecDefinition<Value, Stored> {
  readonly name: string;
  /** What the column holds. */
  readonly stored: Property<Stored>;
  /** Throws where the value cannot be stored; the message finishes a sentence, as in "must be positive". */
  readonly encode: (value: Value) => Stored;
  /** Throws where the stored value means nothing. A codec never sees null. */
  readonly decode: (stored: Stored) => Value;
  /** All possible values, if they are few. Sorts, ranges and joins then compare values and not their codes. */
  readonly values?: readonly Value[];
  /** Stored values sort as the values do, so sorts and ranges can use the column. */
  readonly keepsOrder?: boolean;
  /** The stored text is the value, with at most spaces after it, so `startsWith` and `contains` can use the column. */
  readonly keepsText?: boolean;
}

/** Turns a property's values into what a site's column holds, and back. */
export type Codec<Value> = Omit<CodecDefinition<Value, unknown>, 'decode'> & {
  readonly decode: (stored: never) => Value;
};
