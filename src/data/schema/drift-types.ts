import { statedType, storedAs } from '../model/conversion.js';
import { getKind, KINDS } from '../model/kinds/all-kinds.js';
import type { Property, PropertyKind } from '../model/property.js';
import { type Engine, failure, type Remark, warning } from './drift-finding.js';
import { digitRemarks, isStated, lengthRemarks, paddingRemarks, rangeRemarks, storedValues } from './drift-limits.js';
import type { StoredColumn } from './stored-schema.js';

interface Pair {
  readonly spec: Property;
  readonly column: StoredColumn;
  readonly engine: Engine;
  /** False where the column is only read, so that its limits do not matter. */
  readonly written: boolean;
}

/** By the property's kind, and then by what the column holds. */
const CODECS: Partial<Record<PropertyKind, Partial<Record<PropertyKind, string>>>> = {
  text: { integer: 'integerText' },
  boolean: { text: 'yesNo', integer: 'zeroOne' },
  date: { text: 'yyyymmddText', integer: 'yyyymmdd', timestamp: 'atMidnight' },
};

const COARSE_TIME = /^(small)?datetime$|^(timestamp|datetime2|datetimeoffset)\([012]\)/;

function isNumber({ kind }: StoredColumn): boolean {
  return kind === 'integer' || kind === 'int64' || kind === 'decimal';
}

function isWhole(column: StoredColumn): boolean {
  return isNumber(column) && column.precision !== undefined && !column.scale;
}

function mismatch({ spec, column }: Pair): Remark {
  const { kind, codec, values } = spec;
  const holds = isWhole(column) ? 'integer' : column.kind;
  const fitting = values && holds === 'integer' ? 'codeTable' : holds && CODECS[kind]?.[holds];
  const wanted = codec
    ? `the codec ${codec.name} stores ${getKind(codec.stored).noun}`
    : `the property is ${getKind(spec).noun}`;
  const advice = fitting ? ` The codec ${fitting} may fit.` : codec && holds === kind ? ' Take the codec off.' : '';
  return failure('type', `is ${column.type}, and ${wanted}.${advice}`);
}

function* inText({ spec, column, written }: Pair): Iterable<Remark> {
  if (written) yield* lengthRemarks(spec, column);
  yield* paddingRemarks(spec, column);
}

function* inEnum({ spec, column: { type }, written }: Pair, labels: readonly string[]): Iterable<Remark> {
  const values = storedValues(spec);
  const lacking = values?.filter((value) => !labels.includes(value)) ?? [];
  const unknown = labels.filter((label) => values && !values.includes(label));
  const start = `is the enum ${type}`;
  if (lacking.length > 0) yield (written ? failure : warning)('type', `${start}, which lacks ${lacking.join(', ')}.`);
  if (unknown.length > 0 && !spec.unreadableAsNull)
    yield warning('type', `${start}, and a row with ${unknown.join(' or ')} cannot be read.`);
  if (!values) yield warning('type', `${start}, which takes only its labels, and no startsWith or contains.`);
}

/** On PostgreSQL, dates, times and decimals have values that only text can hold, such as `infinity` and `NaN`. */
function takesSpelling({ spec, column, engine }: Pair): boolean {
  const { kind, type } = column;
  if (kind === undefined) return !/binary|^image$/.test(type);
  return engine.name === 'postgres' && ['date', 'timestamp', 'decimal'].includes(kind) && isStated(spec, column);
}

function* asText(pair: Pair): Iterable<Remark> {
  const { spec, column, engine, written } = pair;
  const { type, kind, labels } = column;
  if (labels) yield* inEnum(pair, labels);
  else if (kind === 'text') {
    yield* inText(pair);
    // The codec's spaces are part of the value here, and PostgreSQL compares them.
    if (!column.padded && spec.codec?.keepsText && spec.codec.name.startsWith('padded') && engine.name === 'postgres')
      yield warning('type', `is ${type}, so ${spec.codec.name} finds only the values that were stored with spaces.`);
  } else if (kind === 'uuid') {
    const { length = 36 } = storedAs(spec);
    if (length < 36 || storedValues(spec)?.some((value) => !KINDS.uuid.is(value))) yield mismatch(pair);
    else if (!isStated(spec, column))
      yield warning('type', `is ${type}, and the property is text. Only UUIDs can be written or looked for.`);
  } else if (isWhole(column) && storedValues(spec)?.every((value) => /^(0|-?[1-9]\d*)$/.test(value))) {
    if (written) yield* rangeRemarks(spec, column);
  } else if (spec.codec || (written && !takesSpelling(pair))) yield mismatch(pair);
  else if (!isStated(spec, column))
    yield warning('type', `is ${type}, and the property is text. It has the database's own spelling of each value.`);
}

function* asInteger(pair: Pair): Iterable<Remark> {
  const { spec, column, written } = pair;
  // A column with decimals gives 5 as 5.00, which is read as no integer.
  if (!isNumber(column) || (column.scale ?? 0) > 0) yield mismatch(pair);
  else if (column.approximate || column.precision === undefined) {
    const rounds = column.approximate && (column.type === 'real' || storedAs(spec).kind === 'int64');
    if (rounds && written && !storedValues(spec))
      yield failure('precision', `is ${column.type}, which rounds large integers.`);
    else if (written) yield warning('type', `is ${column.type}, and a row with a fraction in it cannot be read.`);
  } else if (written && column.scale) yield failure('precision', `is ${column.type}, which rounds integers.`);
  else if (written) yield* rangeRemarks(spec, column);
}

function* asDecimal(pair: Pair): Iterable<Remark> {
  if (!isNumber(pair.column)) yield mismatch(pair);
  else if (pair.written) yield* digitRemarks(pair.spec, pair.column);
}

function* asTimestamp(pair: Pair): Iterable<Remark> {
  const { spec, column, written } = pair;
  if (column.kind !== 'timestamp') yield mismatch(pair);
  // Only a warning, since no map can make a timestamp coarser.
  else if (written && spec.kind === 'timestamp' && COARSE_TIME.test(column.type))
    yield warning('precision', `is ${column.type}, which does not keep every millisecond.`);
}

/** For the kinds whose text form a column of text holds just as well, if it has the room. */
function ownTypeOrText(room: number): (pair: Pair) => Iterable<Remark> {
  return function* (pair) {
    const { spec, column } = pair;
    const { kind } = storedAs(spec);
    if (column.kind === kind) return;
    if (column.kind !== 'text' || column.labels || (column.length ?? room) < room) yield mismatch(pair);
    else {
      yield* inText(pair);
      if (kind === 'date') yield warning('type', `is ${column.type}, and only rows with YYYY-MM-DD in it can be read.`);
    }
  };
}

/** For the kinds that say themselves which columns hold them. A map that states the type vouches for any other. */
function* asListed(pair: Pair): Iterable<Remark> {
  const { spec, column, written } = pair;
  const stored = { ...storedAs(spec), sqlType: statedType(spec) };
  const { columns } = getKind(stored);
  if (!columns?.types.test(column.type)) {
    if (!isStated(spec, column)) yield mismatch(pair);
  } else if (written && columns.rounds?.(column.type, stored))
    yield failure(
      'precision',
      `is ${column.type}, so values would be rounded. Set sqlType: '${column.type}' in the map.`,
    );
}

const RULES: Readonly<Partial<Record<PropertyKind, (pair: Pair) => Iterable<Remark>>>> = {
  text: asText,
  integer: asInteger,
  int64: asInteger,
  decimal: asDecimal,
  boolean: (pair) => (pair.column.kind === 'boolean' ? [] : [mismatch(pair)]),
  date: ownTypeOrText(10),
  timestamp: asTimestamp,
  uuid: ownTypeOrText(36),
  json: ownTypeOrText(0),
};

/**
 * A missing `sqlType` is a failure only where a value could change unseen. Plain text changes only when a character
 * outside the column's code page is written, which cannot happen if the column is only read or its values are ASCII.
 */
function unstatedRemarks({ spec, column: { type }, written }: Pair): Remark[] {
  const message = `is ${type}. Set sqlType: '${type}' in the map, so that its values are bound and read exactly.`;
  const isText = storedAs(spec).kind === 'text' && /char|text/.test(type);
  const isAscii = storedValues(spec)?.every((value) => /^\p{ASCII}*$/u.test(value));
  const isChecked = type === 'ntext' || (type === 'text' && /^(var)?char/i.test(statedType(spec) ?? ''));
  if (!isText || (written && !isAscii && !isChecked)) return [failure('type', message)];
  return isAscii && type.includes('char') ? [] : [warning('type', message)];
}

/** Whether the column gives back what the property, through its codec, puts in. */
export function typeRemarks(pair: Pair): Remark[] {
  const { spec, column, engine } = pair;
  const remarks = [...(RULES[storedAs(spec).kind] ?? asListed)(pair)];
  // Do not suggest a `sqlType` yet, since it depends on how the wrong type is fixed.
  if (remarks.some(({ level, kind }) => level === 'failure' && kind === 'type')) return remarks;
  return engine.introspection.needsStatedType(column, spec) ? [...remarks, ...unstatedRemarks(pair)] : remarks;
}
