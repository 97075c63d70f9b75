import { invalidField } from '../../../core/errors.js';
import { quoted } from '../../../core/suggest.js';
import { findFinerDigits } from '../../../core/timestamps.js';
import { Refusal, statedType, toOperand } from '../../model/conversion.js';
import { getKind } from '../../model/kinds/all-kinds.js';
import { isRoundedBy } from '../../model/kinds/float.js';
import type { Property, PropertyKind } from '../../model/property.js';
import type { Field } from '../../sql/expression.js';
import { compileFilter, type FilterScope } from '../../sql/filter.js';
import { EXTRAS, explainUnknown, findField, isExtra, type NamedField } from './field-names.js';
import { type Comparator, type Comparison, type Condition, FilterParser, type Literal } from './filter-syntax.js';
import { isComparable, RequestText } from './request-text.js';
import { parseValue } from './value-text.js';

const MAX_LENGTH = 4096;
/** Escaping can triple the length, and SQL Server takes a pattern of 4,000 characters. */
const MAX_PATTERN = 1000;
const RANGES: Readonly<Partial<Record<Comparator, string>>> = { '<': 'lt', '<=': 'lte', '>': 'gt', '>=': 'gte' };
const ZEROS: Readonly<Partial<Record<PropertyKind, unknown>>> = { integer: 0, int64: 0n, float: 0, boolean: false };
const NEVER: Condition = { or: [] };

/** Turns the text of an AIP-160 filter into a repository's filter. Its only key is `and`. */
export function parseFilter(filter: string, fields: readonly NamedField[], scope: FilterScope): Condition {
  const text = new RequestText('filter', filter, MAX_LENGTH);
  text.skipSpace();
  if (text.isAtEnd) return {};

  const compare = (comparison: Comparison): Condition => {
    const { name, comparator, value } = comparison;
    const { path } =
      findField(fields, name.text) ??
      text.fail(`${quoted(name.text)} ${explainUnknown(fields, name.text, 'filtered by')}`, name.at);
    if (path === EXTRAS) {
      if (comparator !== ':') text.fail(`${name.text} is a map. Name one of its keys, as in ${name.text}.key`, name.at);
      if (isStar(value)) return { or: fields.flatMap(({ path }) => (isExtra(path) ? { not: { [path]: null } } : [])) };
      const key = { text: `${name.text}.${value.text}`, at: value.at };
      return compare({ name: key, comparator, value: { ...value, isQuoted: false, text: '*' } });
    }
    const field = text.check(name, () => scope.field(path));
    const build = (): Condition => {
      const condition = buildCondition(field, comparison, scope);
      // What this site's column cannot do is found here, while the position is known.
      compileFilter(condition, scope);
      return condition;
    };
    return text.check(name, build, value.at);
  };
  return new FilterParser(text, compare).parse();
}

function isStar({ text, isQuoted }: Literal): boolean {
  return text === '*' && !isQuoted;
}

/** False for an enum, and for a type such as `inet`, which is only written as text. */
function isFreeText(spec: Property): boolean {
  return spec.kind === 'text' && !spec.values && (spec.codec !== undefined || /char|text|^$/i.test(spec.sqlType ?? ''));
}

/** A reply shows null as empty text or an empty list, so a caller cannot tell the two apart. */
function buildIsEmpty({ path, spec }: Field): Condition {
  const empty = isFreeText(spec) ? '' : spec.kind === 'array' ? [] : spec.kind === 'bytes' ? new Uint8Array() : null;
  return empty === null ? { [path]: null } : { or: [{ [path]: empty }, { [path]: null }] };
}

function buildIsPresent(field: Field): Condition {
  const { path, spec } = field;
  if (isExtra(path)) return { not: { [path]: null } };
  return { not: spec.nullable || !(spec.kind in ZEROS) ? buildIsEmpty(field) : { [path]: ZEROS[spec.kind] } };
}

function buildCondition(field: Field, { comparator, value }: Comparison, scope: FilterScope): Condition {
  const { path, spec } = field;
  const range = RANGES[comparator];
  if (comparator === ':' && isStar(value)) return buildIsPresent(field);
  const signed = (equal: Condition): Condition => (comparator === '!=' ? { not: equal } : equal);
  if (!value.isQuoted && /^null$/i.test(value.text)) {
    if (value.text !== 'null') throw invalidField(path, 'needs null in lower case, or the text in quotation marks');
    if (range) throw invalidField(path, 'can be compared with null only by = and !=');
    return signed({ [path]: null });
  }
  if (spec.kind === 'array' && comparator === ':')
    return { [path]: { hasItem: readOperand(path, spec.element as Property, value.text) } };
  if (spec.kind === 'array') throw invalidField(path, 'is a list, so use : to look for an item');
  if (spec.kind === 'json' || !isComparable(field, scope))
    throw invalidField(path, 'can be tested only with :* or for null');
  if (range && (spec.values || spec.kind === 'boolean')) throw invalidField(path, 'has no order, so use = or !=');
  if (!range && value.text === '') return signed(buildIsEmpty(field));
  if (!range && value.pieces.length > 1 && spec.kind === 'text' && !spec.values)
    return signed(buildMatch(field, value));

  const { operand, isCut } = readNearest(field, value.text, scope);
  if (!range) return signed(isCut ? NEVER : { [path]: { eq: operand } });
  const condition = { [path]: { [isCut ? (range.startsWith('gt') ? 'gt' : 'lte') : range]: operand } };
  const holdsForEmpty = operand === '' ? range.endsWith('e') : range.startsWith('lt');
  return spec.nullable && isFreeText(spec) && holdsForEmpty ? { or: [condition, { [path]: null }] } : condition;
}

function buildMatch({ path, spec }: Field, { text, pieces }: Literal): Condition {
  if (!isFreeText(spec)) throw invalidField(path, `is of the type ${spec.sqlType}, which takes no wildcards`);
  if (text.length > MAX_PATTERN) throw invalidField(path, `takes at most ${MAX_PATTERN} characters with wildcards`);
  return pieces.join('') === '' ? {} : { [path]: { wildcards: pieces } };
}

/** A time can be finer than its column. The operand is then the last time before it that the column can hold. */
function readNearest({ path, spec }: Field, text: string, scope: FilterScope): { operand: unknown; isCut: boolean } {
  if (spec.kind !== 'timestamp' && spec.kind !== 'instant')
    return { operand: readOperand(path, spec, text), isCut: false };
  const finest = scope.dialect.name === 'postgres' ? /(\.\d{6})\d{1,3}(?!\d)/ : /(\.\d{7})\d{1,2}(?!\d)/;
  const operand = readOperand(path, spec, text.replace(finest, '$1'));
  const wire = toOperand(spec, operand);
  return { operand, isCut: typeof wire === 'string' && findFinerDigits(wire) !== findFinerDigits(text) };
}

/** Refuses a value that the database would round or reject. One that is only too long for its column is compared. */
function readOperand(path: string, spec: Property, text: string): unknown {
  const value = parseValue(spec, text);
  if (value instanceof Refusal) throw invalidField(path, value.description);
  const kind = getKind(spec);
  const misfit = ['integer', 'int64', 'timeOfDay'].includes(spec.kind) && kind.misfit?.(value as never, spec);
  if (misfit) throw invalidField(path, misfit);
  const type = statedType(spec);
  if (type && ['decimal', 'float'].includes(spec.kind) && isRoundedBy(type, kind.toText(value as never)))
    throw invalidField(path, `is of the type ${type}, which would round this number`);
  return value;
}
