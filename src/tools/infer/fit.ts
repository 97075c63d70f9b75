import { compileReader, Refusal, storedAs, toStored } from '../../data/model/conversion.js';
import { getKind } from '../../data/model/kinds/all-kinds.js';
import type { Property } from '../../data/model/property.js';
import type { Introspection } from '../../data/schema/admin.js';
import {
  builtIn,
  codeEncoding,
  dateEncoding,
  type Encoding,
  findPaddingCodec,
  flagEncoding,
  isWhole,
} from './encodings.js';
import { invertCodec } from './opposites.js';
import { CENTS, countsCents } from './own-codecs.js';
import { type ColumnOptions, type Doubted, quoteName } from './proposal.js';
import { distinctSamples, type SampledColumn } from './snapshot.js';

/** What a map must say for a column to hold a property. */
export interface Fit extends Doubted {
  readonly options: ColumnOptions;
  /** How strongly the type and the values alone support the match, from 0 to 1. */
  readonly evidence: number;
  /** The column has another type, and nothing in its values suggests that they encode the property's kind. */
  readonly strained: boolean;
  /** Every sampled value can be read. */
  readonly readsAll: boolean;
}

export interface FitContext extends Pick<Introspection, 'needsStatedType'> {
  /** The property is in a key or a reference, so its values mean nothing to people. */
  readonly isId?: boolean;
  /** The property is a flag, and the column's name says its opposite. */
  readonly isOpposite?: boolean;
}

const UUID_LENGTH = 36;

function textEncoding(spec: Property, column: SampledColumn, isId: boolean): Encoding | undefined {
  if (spec.values) return codeEncoding(spec.values, column);
  if (column.kind === 'text') {
    const tooLong = distinctSamples(column).some((value) => value.length > (spec.length ?? value.length));
    const sameLength = spec.length !== undefined && spec.length === column.length;
    return { codec: findPaddingCodec(column), evidence: tooLong ? 0 : sameLength ? 0.5 : 0.2 };
  }
  const only = (what: string): string | undefined =>
    isId ? undefined : `It is ${column.type}, so it takes only ${what}.`;
  if (column.kind === 'uuid' && (spec.length ?? UUID_LENGTH) >= UUID_LENGTH)
    return { evidence: isId ? 0.3 : 0, doubt: only('UUIDs') };
  return isWhole(column)
    ? { codec: builtIn('integerText'), evidence: isId ? 0.2 : 0, doubt: only('digits') }
    : undefined;
}

function chooseEncoding(spec: Property, column: SampledColumn, isId: boolean): Encoding | undefined {
  const seen = distinctSamples(column);
  const inText = (what: string): Encoding | undefined =>
    column.kind === 'text' && seen.every((value) => getKind(spec).fromText(value) !== undefined)
      ? { evidence: seen.length ? 0.8 : 0, doubt: seen.length ? undefined : `No value was seen: ${what} is assumed.` }
      : undefined;
  if (spec.kind === 'text') return textEncoding(spec, column, isId);
  const isNumber = ['integer', 'int64', 'decimal'].includes(spec.kind);
  if (isNumber && isWhole(column) && dateEncoding(column)?.evidence === 1)
    return { evidence: 0, doubt: 'Its values look like dates.' };
  if (spec.kind === column.kind) {
    if (column.approximate)
      return { evidence: 0.2, doubt: `It is ${column.type}, which does not keep decimals exactly.` };
    const sameDigits = spec.kind === 'decimal' && spec.precision === column.precision && spec.scale === column.scale;
    return { evidence: spec.kind === 'integer' || spec.kind === 'int64' ? 0.3 : sameDigits ? 0.7 : 0.5 };
  }
  switch (spec.kind) {
    case 'integer':
    case 'int64':
      return isWhole(column) ? { evidence: 0.2 } : undefined;
    case 'decimal': {
      if (countsCents(column)) return { codec: CENTS, evidence: 0.6, doubt: 'It is taken to count hundredths.' };
      const doubt = `It is ${column.type}. If it counts cents or other small units, write a codec.`;
      return isWhole(column) ? { evidence: 0, doubt } : undefined;
    }
    case 'boolean':
      return flagEncoding(column);
    case 'date':
      return dateEncoding(column);
    case 'uuid':
      return (column.length ?? UUID_LENGTH) >= UUID_LENGTH ? inText('a UUID') : undefined;
    case 'json':
      return inText('JSON');
    default:
      return getKind(spec).columns?.types.test(column.type) ? { evidence: 0.3 } : undefined;
  }
}

function invert({ codec, evidence, doubt }: Encoding, { name }: SampledColumn): Encoding {
  const assumed = `${quoteName(name)} is assumed to say the opposite, so it is inverted.`;
  return { codec: invertCodec(codec), evidence, doubt: doubt ? `${assumed} ${doubt}` : assumed };
}

/** Returns the digits that the column can always hold. An integer type holds only some numbers of its full width. */
function countSafeDigits(spec: Property, column: SampledColumn): Pick<SampledColumn, 'precision' | 'scale'> {
  const { approximate, type, kind, precision, scale } = column;
  if (approximate) {
    const exact = type === 'real' ? 6 : 15;
    return spec.precision === undefined ? {} : { precision: exact, scale: Math.min(exact, spec.scale ?? 0) };
  }
  const digits = precision && (kind === 'decimal' ? precision : precision - 1);
  return { precision: digits, scale: countsCents(column) ? 2 : scale };
}

/** A limit is only ever tightened, since the entity's own limit is part of the service's contract. */
function tightenLimits(spec: Property, column: SampledColumn): ColumnOptions {
  const { length } = column;
  const { precision, scale = 0 } = countSafeDigits(spec, column);
  if (spec.kind === 'text' && !spec.values && length !== undefined)
    return length < (spec.length ?? length + 1) ? { length } : {};
  if (spec.kind !== 'decimal' || precision === undefined || scale < 0 || scale > precision) return {};
  if (spec.precision === undefined) return { precision, scale };
  const own = spec.scale ?? 0;
  const [whole, decimals] = [Math.min(precision - scale, spec.precision - own), Math.min(scale, own)];
  if (whole + decimals === spec.precision) return {};
  return { precision: Math.max(1, whole + decimals), scale: decimals };
}

function firstUnreadable(spec: Property, { samples }: SampledColumn): string | undefined {
  const read = compileReader(spec);
  for (const value of new Set(samples)) {
    const outcome = read(value);
    if (outcome instanceof Refusal)
      return `A row cannot be read: ${value === null ? 'its value' : quoteName(value)} ${outcome.description}.`;
  }
  return undefined;
}

function* writingDoubts(spec: Property, mapped: Property, column: SampledColumn): Iterable<string> {
  if (column.computed) yield 'The database computes it, and refuses any write to it.';
  if (column.identity && !spec.identity && !spec.generated)
    yield 'The database numbers it, so shared code that gives it a value fails here: leave it out of inserts.';
  if (spec.identity && !column.identity) yield 'The database does not number it, so each insert must give a value.';
  const tooNarrow = isWhole(column) || (column.length ?? UUID_LENGTH) < UUID_LENGTH;
  if (spec.generated && spec.kind === 'text' && !column.identity && tooNarrow)
    yield `A generated id does not fit ${column.type}: replace the service Ids at this site.`;
  const stored = mapped.default === undefined ? undefined : toStored(mapped, mapped.default);
  if (stored instanceof Refusal) yield `The default ${stored.description}: give another.`;
}

/** Returns undefined if the column cannot hold the property. */
export function fitColumn(spec: Property, column: SampledColumn, context: FitContext): Fit | undefined {
  const keepsOwn =
    !context.isOpposite && spec.codec && storedAs(spec).kind === column.kind && !firstUnreadable(spec, column);
  const ownDoubt = column.samples.length === 0 ? "No value was seen: the entity's own codec is assumed." : undefined;
  const found: Encoding | undefined = keepsOwn
    ? { evidence: 0.5, doubt: ownDoubt }
    : chooseEncoding(spec, column, context.isId ?? false);
  if (!found) return undefined;
  const encoding = context.isOpposite ? invert(found, column) : found;
  const codec = keepsOwn ? spec.codec : encoding.codec?.codec;
  const identity = column.identity && ['integer', 'int64'].includes((codec?.stored ?? spec).kind);
  const limits = keepsOwn && !spec.codec?.keepsText ? {} : tightenLimits(spec, column);
  const required = spec.nullable && !column.nullable;
  const mapped = { ...spec, ...limits, codec, sqlType: undefined, nullable: spec.nullable && !required } as Property;
  const unreadable = firstUnreadable(mapped, column);
  const isForeign = !codec && spec.kind !== column.kind && !isWhole(column);
  const statesType = isForeign || column.approximate || context.needsStatedType(column, mapped);
  const doubts = [encoding.doubt ?? [], ...writingDoubts(spec, mapped, column)].flat();
  const asNull = unreadable !== undefined && mapped.nullable;
  if (unreadable) doubts.push(asNull ? `${unreadable} Such values are read as null.` : unreadable);
  return {
    options: {
      name: column.name,
      ...limits,
      ...(required && { required }),
      ...(identity !== Boolean(spec.identity) && { identity }),
      ...(statesType && { sqlType: column.type }),
      // A null codec also removes the SQL type that the entity states.
      ...(!keepsOwn && (codec || spec.codec || spec.sqlType) && { codec: encoding.codec ?? null }),
      ...(asNull && { unreadableAsNull: true }),
      ...(required && spec.unreadableAsNull && { unreadableAsNull: false }),
    },
    doubts,
    readsAll: unreadable === undefined,
    evidence: encoding.evidence * (unreadable ? 0.6 : 1),
    strained: encoding.evidence === 0 && (spec.kind !== column.kind || encoding.doubt !== undefined),
  };
}
