import type { Wire } from '../model/conversion.js';
import type { Property } from '../model/property.js';

export type Operator = '=' | '<>' | '<' | '<=' | '>' | '>=' | '+' | '@>';

/** The forms of a value that each dialect writes in its own way. */
export type Conversion = 'readable' | 'comparable' | 'summable' | 'lower' | 'digest' | 'typed' | 'cast';

/** A part of a statement, as data. `SqlWriter` turns it into one dialect's SQL. */
export type Expression =
  | { readonly type: 'column'; readonly table: string; readonly name: string }
  | { readonly type: 'name'; readonly name: string }
  /** The tenant's schema. */
  | { readonly type: 'schema' }
  /** It is bound as a parameter. */
  | { readonly type: 'value'; readonly wire: Wire; readonly spec?: Property }
  /** It is part of the map, and is written into the SQL. */
  | { readonly type: 'constant'; readonly wire: Wire; readonly spec: Property }
  /** The value at this position of hand-written SQL, counted from 0. */
  | { readonly type: 'parameter'; readonly index: number }
  /** Holds where a tenant column has the tenant's stamp. With `exact`, the column's collation does not count. */
  | { readonly type: 'own'; readonly column: Expression; readonly exact: boolean }
  | { readonly type: 'binary'; readonly left: Expression; readonly operator: Operator; readonly right: Expression }
  | { readonly type: 'null' | 'not null'; readonly operand: Expression }
  | { readonly type: 'and' | 'or'; readonly operands: readonly Expression[] }
  /** Unlike NOT, `untrue` holds where the condition is unknown because of a null. */
  | { readonly type: 'not' | 'untrue'; readonly operand: Expression }
  | { readonly type: 'in'; readonly operand: Expression; readonly spec: Property; readonly values: readonly string[] }
  | { readonly type: 'like'; readonly operand: Expression; readonly pattern: Expression }
  | { readonly type: 'call'; readonly name: string; readonly operand: Expression }
  | { readonly type: 'convert'; readonly to: Conversion; readonly operand: Expression; readonly spec: Property }
  | { readonly type: 'case'; readonly branches: readonly (readonly [when: Expression, then: Expression])[] }
  | { readonly type: 'exists' | 'subquery'; readonly select: Select }
  | { readonly type: 'text'; readonly parts: readonly (string | Expression)[] }
  | { readonly type: 'by engine'; readonly postgres: Expression; readonly sqlserver: Expression }
  /** It binds no value of its own, so its SQL is written once and kept. */
  | { readonly type: 'fixed'; readonly operand: Expression; readonly texts: Map<string, string | null> };

/** A property as one statement sees it. */
export interface Field {
  readonly path: string;
  readonly value: Expression;
  readonly spec: Property;
  /** The SQL may give null, which it can for a joined table's column or an expression whatever `spec` says. */
  readonly nullable: boolean;
}

export interface SortTerm extends Field {
  readonly descending: boolean;
}

export interface Joined {
  /** With its alias. */
  readonly table: Expression;
  readonly optional: boolean;
  readonly on: readonly Expression[];
}

export interface Select {
  readonly columns: readonly Expression[];
  /** With its alias. */
  readonly from: Expression;
  readonly joins?: readonly Joined[];
  readonly where: readonly Expression[];
  readonly group?: readonly Expression[];
  readonly order?: readonly SortTerm[];
  readonly limit?: number;
  /** Locks the rows for an update, until the transaction ends. Only for a select with no joins. */
  readonly lock?: boolean;
}

export const ONE: Expression = text('1');
export const NEVER: Expression = { type: 'or', operands: [] };

export function text(...parts: (string | Expression)[]): Expression {
  return { type: 'text', parts };
}

export function column(table: string, name: string): Expression {
  return { type: 'column', table, name };
}

export function value(wire: Wire, spec?: Property): Expression {
  return { type: 'value', wire, spec };
}

export function binary(left: Expression, operator: Operator, right: Expression): Expression {
  return { type: 'binary', left, operator, right };
}

export function and(...operands: Expression[]): Expression {
  return { type: 'and', operands };
}

export function or(...operands: Expression[]): Expression {
  return { type: 'or', operands };
}

export function isNull(operand: Expression): Expression {
  return { type: 'null', operand };
}

export function convert(to: Conversion, operand: Expression, spec: Property): Expression {
  return { type: 'convert', to, operand, spec };
}

export function fixed(operand: Expression): Expression {
  return { type: 'fixed', operand, texts: new Map() };
}

/** The field, selected so that the driver loses nothing of its value. */
export function readable(field: Pick<Field, 'value' | 'spec'>): Expression {
  return convert('readable', field.value, field.spec);
}

/** Holds where the field has this stored value, which may be null. */
export function holds(field: Pick<Field, 'value' | 'spec'>, wire: Wire): Expression {
  return wire === null ? isNull(field.value) : binary(field.value, '=', value(wire, field.spec));
}

/** Holds where the fields have one of these lists of stored values, in which there is no null. */
export function holdsAny(
  fields: readonly Pick<Field, 'value' | 'spec'>[],
  lists: readonly (readonly Wire[])[],
): Expression {
  const [first] = fields;
  if (first && fields.length === 1 && lists.length > 1)
    return { type: 'in', operand: first.value, spec: first.spec, values: lists.flat() as string[] };
  return or(...lists.map((list) => and(...fields.map((field, index) => holds(field, list[index] as Wire)))));
}
