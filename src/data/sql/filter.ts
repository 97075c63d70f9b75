import { invalidField } from '../../core/errors.js';
import { quoted } from '../../core/suggest.js';
import { mayBeNarrow, Refusal, storedAs, toOperand, type Wire } from '../model/conversion.js';
import { getKind } from '../model/kinds/all-kinds.js';
import type { Property } from '../model/property.js';
import type { SqlDialect } from './dialect.js';
import { binary, value as bind, convert, type Expression, type Field, holds, isNull, NEVER, or } from './expression.js';

export type Operators<Value> = {
  readonly eq?: Value;
  /** Also matches null, unless the operand is null. */
  readonly ne?: Value;
  readonly gt?: NonNullable<Value>;
  readonly gte?: NonNullable<Value>;
  readonly lt?: NonNullable<Value>;
  readonly lte?: NonNullable<Value>;
  readonly in?: readonly Value[];
  readonly notIn?: readonly Value[];
} & (string extends Value ? TextOperators : NonNullable<Value> extends string ? TextOperators : unknown);

/** The operand is plain text: `%` and `_` mean themselves. */
interface TextOperators {
  readonly startsWith?: string;
  readonly contains?: string;
  /** Makes the `eq`, `ne`, `startsWith` or `contains` beside it ignore letter case. */
  readonly ignoreCase?: boolean;
}

/** Conditions that must all hold. A bare value means `eq`. */
export type Filter<Fields> = { readonly [K in keyof Fields]?: Fields[K] | Operators<Fields[K]> } & {
  readonly and?: readonly Filter<Fields>[];
  readonly or?: readonly Filter<Fields>[];
  readonly not?: Filter<Fields>;
};

export interface FilterScope {
  readonly dialect: SqlDialect;
  field(path: string): Field;
  /** Gives the condition, given a function that compiles its filter in the scope of the related rows. */
  exists(related: Related, compile: (inner: FilterScope) => Expression[]): Expression;
}

/** How the rows of one entity are matched with those of another. */
export interface Link {
  readonly from: string;
  readonly to: string;
  /** Maps each property of `to` to the property of `from` that it must equal. */
  readonly on: Readonly<Record<string, string>>;
}

/** A filter that holds where a related row matches `where`. No request's JSON can pass for one. */
export class Related {
  constructor(
    readonly link: Link,
    readonly where: unknown,
  ) {}
}

const MAX_DEPTH = 32;
const COMPARISONS = { gt: '>', gte: '>=', lt: '<', lte: '<=' } as const;
const BIGINT: Property = { kind: 'int64', nullable: false };
const OPERATORS = ['eq', 'ne', ...Object.keys(COMPARISONS), 'in', 'notIn', 'startsWith', 'contains'];

/** An object that is a property's value, and not a set of operators or of a key's parts. */
export function isBareObject(value: unknown): boolean {
  return value instanceof Date || value instanceof Uint8Array || Array.isArray(value);
}

function hasEntries(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !isBareObject(value);
}

/** The filter's conditions, which must all hold. */
export function compileFilter(filter: unknown, scope: FilterScope, depth = 0): Expression[] {
  if (!hasEntries(filter)) throw invalidField('filter', 'must be an object');
  if (depth > MAX_DEPTH) throw invalidField('filter', `must be at most ${MAX_DEPTH} levels deep`);
  if (filter instanceof Related)
    return [scope.exists(filter, (inner) => compileFilter(filter.where, inner, depth + 1))];
  const all = (inner: unknown): Expression => ({ type: 'and', operands: compileFilter(inner, scope, depth + 1) });
  const conditions: Expression[] = [];
  for (const path of Object.keys(filter)) {
    const value = filter[path];
    // Leaving the condition out would widen an update or delete to every row.
    if (value === undefined) throw invalidField(path, 'is undefined in a filter: leave it out, or use null');
    if (path === 'and' || path === 'or') {
      if (!Array.isArray(value)) throw invalidField(path, 'must be a list of filters');
      conditions.push({ type: path, operands: value.map(all) });
    } else if (path === 'not') conditions.push({ type: 'untrue', operand: all(value) });
    else if (!hasEntries(value)) conditions.push(equals(scope.field(path), value));
    else {
      const field = scope.field(path);
      const operators = Object.keys(value).filter((operator) => operator !== 'ignoreCase');
      const { ignoreCase = false } = value;
      if (typeof ignoreCase !== 'boolean') throw invalidField(path, 'has an ignoreCase that is not true or false');
      if (operators.length === 0) throw invalidField(path, 'has no operator in the filter');
      for (const operator of operators)
        conditions.push((ignoreCase ? applyIgnoringCase : apply)(field, operator, value[operator], scope));
    }
  }
  return conditions;
}

function apply(field: Field, operator: string, operand: unknown, scope: FilterScope): Expression {
  const opposite = (condition: Expression): Expression => ({
    type: field.nullable ? 'untrue' : 'not',
    operand: condition,
  });
  switch (operator) {
    case 'eq':
      return equals(field, operand);
    case 'ne':
      return operand === null ? { type: 'not null', operand: field.value } : opposite(equals(field, operand));
    case 'in':
      return among(field, operand);
    case 'notIn':
      return opposite(among(field, operand));
    case 'gt':
    case 'gte':
    case 'lt':
    case 'lte': {
      const { value, spec } = comparable(field, scope, 'order');
      const wire = toOperand(spec, operand);
      if (wire instanceof Refusal) throw invalidField(field.path, wire.description);
      return binary(value, COMPARISONS[operator], bindOperand(wire, spec));
    }
    case 'startsWith':
    case 'contains':
      return matches(field, operator, operand, scope, (text) => text);
    // The text of a request's filter gives rise to these two. They are not part of the `Filter` type.
    case 'wildcards':
      return matchesPieces(field, operand, scope);
    case 'hasItem':
      return hasItem(field, operand, scope);
    default:
      throw invalidField(
        field.path,
        `has the operator ${quoted(operator)}, which is not one of ${OPERATORS.join(', ')}`,
      );
  }
}

function applyIgnoringCase(field: Field, operator: string, operand: unknown, scope: FilterScope): Expression {
  if (!['eq', 'ne', 'startsWith', 'contains'].includes(operator))
    throw invalidField(
      field.path,
      `has ignoreCase beside ${quoted(operator)}, and only eq, ne, startsWith and contains take it`,
    );
  if (operand === null) return apply(field, operator, operand, scope);
  const condition = matches(field, operator, operand, scope, (text) => convert('lower', text, field.spec));
  return operator === 'ne' ? { type: 'untrue', operand: condition } : condition;
}

/** Compares text, with `fold` around both sides. Any operator but `startsWith` and `contains` tests for equality. */
function matches(
  field: Field,
  operator: string,
  operand: unknown,
  scope: FilterScope,
  fold: (text: Expression) => Expression,
): Expression {
  const wire = requireText(field, operand);
  const { value, spec } = comparable(field, scope, 'text');
  if (operator !== 'startsWith' && operator !== 'contains') return binary(fold(value), '=', fold(bind(wire, spec)));
  const pattern = `${operator === 'contains' ? '%' : ''}${scope.dialect.like.escape(wire)}%`;
  return { type: 'like', operand: fold(value), pattern: fold(bind(pattern, spec)) };
}

function requireText({ path }: Field, operand: unknown): string {
  const wire = toOperand({ kind: 'text', nullable: false }, operand);
  if (wire instanceof Refusal) throw invalidField(path, wire.description);
  return wire;
}

/** Holds for text that is made of the pieces, with any text between one and the next. */
function matchesPieces(field: Field, pieces: unknown, scope: FilterScope): Expression {
  const pattern = [pieces].flat().map((piece) => scope.dialect.like.escape(requireText(field, piece)));
  const { value, spec } = comparable(field, scope, 'text');
  return { type: 'like', operand: value, pattern: bind(pattern.join('%'), spec) };
}

function hasItem(field: Field, item: unknown, { dialect }: FilterScope): Expression {
  if (dialect.name !== 'postgres' || field.spec.codec)
    throw invalidField(field.path, 'is not stored as an array at this site, so its items cannot be searched');
  const wire = encodeOperand(field, [item]);
  return wire === undefined ? NEVER : binary(field.value, '@>', bind(wire, field.spec));
}

/** Undefined for a value that the column cannot hold, and that therefore no row has. */
export function encodeOperand({ path, spec }: Field, value: unknown): string | undefined {
  const wire = toOperand(spec, value);
  // The database would refuse an integer beyond its type, and not just fail to find it.
  const isInteger = (spec.kind === 'integer' || spec.kind === 'int64') && spec.sqlType === undefined;
  if (!(wire instanceof Refusal)) return isInteger && getKind(spec).misfit?.(value as never, spec) ? undefined : wire;
  if (wire.rightKind) return undefined;
  throw invalidField(path, wire.description);
}

/** The database would give the parameter the column's type, and so refuse 40000 beside a `smallint`. */
function bindOperand(wire: string, spec: Property): Expression {
  return mayBeNarrow(spec) ? convert('typed', bind(wire, spec), BIGINT) : bind(wire, spec);
}

function equals(field: Field, value: unknown): Expression {
  if (value === null) return isNull(field.value);
  const wire = encodeOperand(field, value);
  return wire === undefined ? NEVER : binary(field.value, '=', bindOperand(wire, field.spec));
}

function among(field: Field, given: unknown): Expression {
  if (!Array.isArray(given)) throw invalidField(field.path, 'must be compared with a list');
  const { value: operand, spec } = field;
  const values = given.flatMap((value) => (value === null ? [] : (encodeOperand(field, value) ?? [])));
  // No engine has a list of arrays.
  const listed: Expression =
    storedAs(spec).kind === 'array'
      ? { type: 'or', operands: values.map((wire) => binary(operand, '=', bind(wire, spec))) }
      : { type: 'in', operand, spec, values };
  return given.includes(null) ? or(listed, isNull(operand)) : listed;
}

/** The field as the engine can compare and sort it. */
export function toOperandField(field: Field, dialect: SqlDialect): Field {
  const sqlType = dialect.comparedAs?.(field.spec);
  if (sqlType === undefined) return field;
  const spec = { ...field.spec, sqlType };
  return { ...field, spec, value: convert('comparable', field.value, spec) };
}

/** The conditions that the fields have these stored values. JSON is left out, since it may have no equality. */
export function matchValues(pairs: readonly (readonly [Field, Wire])[], dialect: SqlDialect): Expression[] {
  return pairs.flatMap(([field, wire]) =>
    storedAs(field.spec).kind === 'json' ? [] : holds(toOperandField(field, dialect), wire),
  );
}

export function trim(operand: Expression): Expression {
  return { type: 'call', name: 'rtrim', operand };
}

/** An expression that sorts or matches as the property's values do, and the type of what it is compared with. */
export function comparable(field: Field, scope: FilterScope, by: 'order' | 'text'): Pick<Field, 'value' | 'spec'> {
  const { kind, codec } = field.spec;
  if (by === 'text' ? kind !== 'text' : getKind(field.spec).unorderedOn?.includes(scope.dialect.name))
    throw invalidField(field.path, `is ${kind}, which has no ${by} to compare`);
  if (!codec || (by === 'order' && codec.keepsOrder)) return field;
  if (by === 'text' && codec.keepsText) return { ...field, value: trim(field.value) };
  const decoded = decodedInSql(field);
  if (!decoded)
    throw invalidField(field.path, `is stored through the codec ${codec.name}, which does not keep its ${by}`);
  return decoded;
}

/** A column with few values can be decoded by the database. Undefined for any other codec. */
export function decodedInSql(field: Field): Pick<Field, 'value' | 'spec'> | undefined {
  const { codec, sqlType: _, ...plain } = field.spec;
  if (!codec) return field;
  const branches = codec.values?.map((value): [Expression, Expression] => [
    binary(field.value, '=', bind(toOperand(field.spec, value) as string, field.spec)),
    convert('typed', bind(toOperand(plain, value) as string, plain), plain),
  ]);
  return branches && { value: { type: 'case', branches }, spec: plain };
}
