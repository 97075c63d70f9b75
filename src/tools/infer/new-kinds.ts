import { compileReader, Refusal } from '../../data/model/conversion.js';
import { KINDS } from '../../data/model/kinds/all-kinds.js';
import type { Property } from '../../data/model/property.js';
import type { Engine } from '../../data/schema/drift-finding.js';
import { typeRemarks } from '../../data/schema/drift-types.js';
import type { StoredColumn } from '../../data/schema/stored-schema.js';
import { dateEncoding, type Encoding, findPaddingCodec, flagEncoding, isWhole } from './encodings.js';
import { type ColumnOptions, type Doubted, quoteName } from './proposal.js';
import type { SampledColumn } from './snapshot.js';
import { isAmong, TYPE_WORDS } from './vocabulary.js';
import { splitWords } from './words.js';

/** A property that is made for a column, and what the map must add to it. */
export interface ColumnProperty extends Doubted {
  readonly spec: Property;
  readonly options: ColumnOptions;
}

type Kinded = Omit<Property, 'nullable'>;

interface Candidate extends Pick<Encoding, 'codec' | 'doubt'> {
  readonly spec: Kinded;
}

/** On SQL Server, `timestamp` is the row version. */
const BINARY = /^(bytea|image|timestamp|rowversion|(var)?binary\(\w+\))$/;
/** The items of an array of boxes are not separated by commas. */
const NO_LIST = 'box[]';

/** Returns the kind that holds all the usual values of the column's type. Text holds those of any other type. */
function findKind(column: StoredColumn): Kinded {
  const { kind, type, length, precision, scale = 0, labels, element } = column;
  if (element && type !== NO_LIST) {
    const item = element.kind === 'json' ? { kind: 'text' as const } : findKind(element);
    const isLimited = item.kind === 'timeOfDay' || item.kind === 'instant' || element.type === 'real';
    return { kind: 'array', element: { ...item, ...(isLimited && { sqlType: element.type }), nullable: true } };
  }
  if (labels) return { kind: 'text', values: labels };
  if (column.approximate) return { kind: 'float' };
  if (kind === 'text' && length !== undefined) return { kind, length };
  // No decimal property has a scale such as that of `numeric(5,-2)`.
  if (kind === 'decimal' && precision !== undefined)
    return scale >= 0 && scale <= precision ? { kind, precision, scale } : { kind: 'text' };
  // A Date has milliseconds, which such a column would round.
  if (kind === 'timestamp' && /\([012]\)/.test(type)) return { kind: 'instant' };
  if (kind) return { kind };
  if (BINARY.test(type)) return { kind: 'bytes', length: Number(/\((\d+)\)/.exec(type)?.[1]) || undefined };
  const other = (['timeOfDay', 'interval'] as const).find((each) => KINDS[each].columns?.types.test(type));
  return { kind: other ?? 'text' };
}

/** A column is taken for a flag or a date only if both its name and its values say so, or if it holds Y and N. */
function* listEncoded(column: SampledColumn): Iterable<Candidate> {
  const says = (kind: 'boolean' | 'date'): boolean =>
    splitWords(column.name).some((word) => isAmong(word, TYPE_WORDS[kind]));
  const flag = flagEncoding(column);
  const isYesNo = flag?.codec?.source === 'yesNo' && flag.evidence === 1 && column.length === 1;
  if (isYesNo || (says('boolean') && (flag?.evidence ?? 0) >= 0.4)) yield { ...flag, spec: { kind: 'boolean' } };
  const date = says('date') ? dateEncoding(column) : undefined;
  if (date?.evidence === 1) yield { ...date, spec: { kind: 'date' } };
}

function findUnreadable(spec: Property, { samples }: SampledColumn): string | undefined {
  const read = compileReader(spec);
  return samples.find((value): value is string => value !== null && read(value) instanceof Refusal);
}

/**
 * Chooses the first property that reads every sampled value, and of which `site check` has nothing to say.
 * The values of an id, which is a column in a key or a reference, are never taken for flags or dates.
 */
export function chooseProperty(column: SampledColumn, engine: Engine, { isId = false } = {}): ColumnProperty {
  const { name, type, nullable } = column;
  const own =
    column.identity && column.kind === 'decimal' && isWhole(column) ? { kind: 'int64' as const } : findKind(column);
  const build = ({ spec, codec, doubt }: Candidate, sqlType?: string): ColumnProperty => ({
    spec: { ...spec, nullable },
    options: { name, ...(sqlType && { sqlType }), ...(codec && { codec }) },
    doubts: doubt ? [doubt] : [],
  });
  const applyMap = ({ spec, options: { sqlType, codec } }: ColumnProperty): Property =>
    ({ ...spec, sqlType, codec: codec?.codec }) as Property;

  const plain = { spec: own, codec: findPaddingCodec(column) };
  const unreadable = findUnreadable({ ...own, nullable }, column);
  if (unreadable !== undefined && engine.name === 'postgres') {
    const doubt = `It holds ${quoteName(unreadable)}, which only text can, so it has the database's own spelling.`;
    return build({ spec: { kind: 'text' }, doubt }, type);
  }
  const encoded = isId || column.labels || column.identity ? [] : [...listEncoded(column)];
  // Unless its type is stated, such a column would round a Date that was read with finer digits.
  const keepsMilliseconds = own.kind === 'timestamp' && type.includes('(3)');
  const fitting = [...encoded, plain]
    .flatMap((candidate) => [...(keepsMilliseconds ? [] : [build(candidate)]), build(candidate, type)])
    .find((each) => {
      const spec = applyMap(each);
      return typeRemarks({ spec, column, engine, written: true }).length === 0 && !findUnreadable(spec, column);
    });
  return fitting ?? build(plain, type);
}
