import type { Property } from '../../data/model/property.js';
import type { TableShape } from '../../data/model/table.js';
import type { StoredReference } from '../../data/schema/stored-schema.js';
import { compareNames, type NameMatch, NO_MATCH } from './names.js';
import type { ColumnProposal } from './proposal.js';
import type { SampledColumn, SampledTable } from './snapshot.js';
import { COPY_WORDS, isAmong, KEY_WORDS, PHRASES, TABLE_WORDS, TYPE_WORDS, VERSION_WORDS } from './vocabulary.js';
import { likeness, separate, splitWords, withoutPrefixes } from './words.js';

/** An entity, and a table that may be the one that stores it. */
export interface Pairing {
  readonly shape: TableShape;
  readonly table: SampledTable;
  /** The words of the other entities' names. */
  readonly foreignWords: readonly string[];
  readonly tenantColumn?: string;
  /** The table and key of each entity, as far as they are known. */
  readonly targets?: ReadonlyMap<string, ReferenceTarget>;
}

/** The table and columns that a reference to an entity must lead to. */
export interface ReferenceTarget {
  readonly table: SampledTable;
  /** The columns, in the order of the entity's key. */
  readonly key: readonly (ColumnProposal | undefined)[];
}

/** What primary and foreign keys say about matching a property to a column. */
export interface KeyEvidence {
  /** The weight is negative if the keys speak against the match. */
  readonly weight: number;
  /** The keys allow no other match, whatever the names are. */
  readonly sure: boolean;
  readonly doubt?: string;
}

const isTableWord = (word: string): boolean => isAmong(word, TABLE_WORDS);
const isLike = (word: string, others: readonly string[]): boolean => others.some((each) => likeness(each, word) >= 0.8);

export function entityWords({ name, table = name }: TableShape): string[] {
  return [...new Set([...splitWords(name), ...splitWords(table)])];
}

export function isCopy(shape: TableShape, table: SampledTable): boolean {
  return splitWords(table.name).some((word) => isAmong(word, COPY_WORDS) && !isLike(word, entityWords(shape)));
}

function best(matches: readonly NameMatch[]): NameMatch {
  return matches.reduce((a, b) => (b.score > a.score ? b : a), NO_MATCH);
}

/** `bare` is the table's name without the prefix that the schema's tables share. */
export function compareTableNames(shape: TableShape, table: SampledTable, bare: readonly string[]): NameMatch {
  const expected = entityWords(shape);
  const forms = [splitWords(table.name), bare].map((words) => words.flatMap((word) => separate(word, expected)));
  return best(
    [shape.name, shape.table ?? shape.name].flatMap((name) =>
      forms.map((found) => compareNames(splitWords(name), found, { idle: isTableWord })),
    ),
  );
}

/** Returns a function that compares the name of one of the entity's properties with that of a column. */
export function columnNamer(pairing: Pairing): (property: string, column: SampledColumn) => NameMatch {
  const { shape, table, foreignWords } = pairing;
  const properties = new Map(
    Object.keys(shape.properties).map((property) => [
      property,
      splitWords(property).flatMap((word) => PHRASES.get(word) ?? word),
    ]),
  );
  const expected = [...new Set([...entityWords(shape), ...[...properties.values()].flat()])];
  const bare = withoutPrefixes(table.columns.map(({ name }) => name));
  const forms = new Map(
    table.columns.map((column, index) => {
      const [whole, short = []] = [splitWords(column.name), bare[index]];
      const both = String(whole) === String(short) ? [whole] : [whole, short];
      return [column, both.map((words) => words.flatMap((word) => separate(word, expected)))];
    }),
  );
  // In a table of order lines, the word `order` matters: ORDER_STATUS is not the line's status.
  const last = splitWords(shape.name).slice(-1);
  const own = [...entityWords(shape), ...splitWords(table.name).filter((word) => !isTableWord(word))].filter(
    (word) => isLike(word, last) || !isLike(word, foreignWords),
  );
  const implied = (word: string): boolean => isLike(word, own);
  return (property, column) => {
    const spec = shape.properties[property] as Property;
    if (spec.name === column.name) return { score: 1, sure: true };
    const isCode = spec.values !== undefined || (spec.kind === 'text' && (spec.length ?? 9) <= 3);
    const idle = (word: string): boolean =>
      isAmong(word, TYPE_WORDS[spec.kind]) ||
      (isCode && likeness(word, 'code') > 0.9) ||
      (property === shape.version && isAmong(word, VERSION_WORDS));
    const wanted = properties.get(property) ?? [];
    return best((forms.get(column) ?? []).map((found) => compareNames(wanted, found, { idle, implied })));
  };
}

export function isId({ key, references = [] }: TableShape, property: string): boolean {
  return key.includes(property) || references.some(({ from }) => from.includes(property));
}

export function weighKeys(pairing: Pairing, property: string, column: SampledColumn, name: NameMatch): KeyEvidence {
  const { shape, table, tenantColumn, targets } = pairing;
  const own = (columns: readonly string[]): string[] => columns.filter((each) => each !== tenantColumn);
  const key = own(table.key);
  const [isKey, inKey] = [shape.key.includes(property), key.includes(column.name)];
  const spec = shape.properties[property] as Property;

  const reference = shape.references?.find(({ from }) => from.includes(property));
  const target = reference && targets?.get(typeof reference.to === 'string' ? reference.to : reference.to.name);
  const part = target?.key[reference?.from.indexOf(property) ?? 0];
  const foreignKeys = table.references.filter(({ columns }) => own(columns).includes(column.name));
  const toTarget = table.references.filter(
    (each) => each.table === target?.table.name && (each.schema ?? table.schema) === target.table.schema,
  );
  const leadsToPart = ({ columns, to }: StoredReference): boolean =>
    columns.includes(column.name) && to[columns.indexOf(column.name)] === part?.column;
  if (toTarget.some(leadsToPart)) {
    // Even the only foreign key may mean something else, such as the billing and not the shipping address.
    const isLikely = (isKey && inKey) || name.score >= 0.75;
    const isFirm = reference?.from.length === 1 || part?.doubts.length === 0;
    return { weight: 0.5 + (isKey && inKey ? 0.2 : 0), sure: toTarget.length === 1 && isLikely && isFirm };
  }
  if (target !== undefined && foreignKeys.length > 0)
    return { weight: -0.3, sure: false, doubt: 'The column does not refer to what the property does.' };

  if (isKey && inKey) {
    const isSurrogate = Boolean(spec.generated || spec.identity) || property === 'id';
    const isNumbered = column.identity || column.kind === 'uuid';
    const isNamed = name.score >= 0.5 && isAmong(splitWords(column.name).at(-1) ?? '', KEY_WORDS);
    const isOnly = key.length === 1 && shape.key.length === 1;
    return { weight: isOnly ? 0.45 : 0.35, sure: isOnly && isSurrogate && (isNumbered || isNamed) };
  }
  const isUnique = table.unique.some((set) => String(own(set)) === column.name);
  if (isKey && key.length > 0 && !isUnique)
    return {
      weight: -0.2,
      sure: false,
      doubt: "The property is in the entity's key, and the column is not in the table's.",
    };
  const bothUnique = (isUnique || String(key) === column.name) && shape.unique?.some((set) => String(set) === property);
  if (bothUnique) return { weight: 0.15, sure: false };
  if (column.identity && !spec.identity && !spec.generated) return { weight: -0.25, sure: false };
  return { weight: foreignKeys.length > 0 && !reference ? -0.05 : 0, sure: false };
}
