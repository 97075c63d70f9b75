import { groupBy } from '../../core/collections.js';
import { RESERVED_NAMES } from '../../data/model/table-checks.js';
import type { SampledColumn, SampledTable } from './snapshot.js';
import { isAmong, TABLE_WORDS } from './vocabulary.js';
import { dropSharedWord, singular, splitName } from './words.js';

const RESERVED = [...RESERVED_NAMES, ...Object.getOwnPropertyNames(Object.prototype)];

export function capitalise(word: string): string {
  return word.replace(/^./u, (letter) => letter.toUpperCase());
}

function startsWithLetter([first = '']: readonly string[]): boolean {
  return /^\p{ID_Start}/u.test(first);
}

/** Returns an identifier in camelCase that is not in `taken`, and adds it there. */
function claimIdentifier(words: readonly string[], fallback: string, taken: Set<string>): string {
  const all = startsWithLetter(words) ? words : [fallback, ...words];
  const joined = all.map((word, index) => (index === 0 ? word : capitalise(word))).join('');
  const base = RESERVED.includes(joined) ? `${joined}${capitalise(fallback)}` : joined;
  let name = base;
  // Upper case makes one of names such as `ß` and `ss`, which would be the same once capitalised.
  for (let number = 2; taken.has(name.toUpperCase()); number++) name = `${base}${number}`;
  taken.add(name.toUpperCase());
  return name;
}

/** A shared first word stays where only a number follows it, as in `line_1`. */
function listWords(named: readonly { readonly name: string }[]): string[][] {
  const all = named.map(({ name }) => splitName(name));
  const shorter = dropSharedWord(all) ?? all;
  return shorter.map((words, index) => (startsWithLetter(words) ? words : (all[index] as string[])));
}

export function nameProperties(
  table: SampledTable,
  columns: readonly SampledColumn[],
  others: readonly string[] = [],
): string[] {
  const words = listWords(table.columns);
  const taken = new Set(others.map((name) => name.toUpperCase()));
  return columns.map((column) => claimIdentifier(words[table.columns.indexOf(column)] ?? [], 'column', taken));
}

function shortenTableName(words: readonly string[]): string[] {
  const telling = words.filter((word) => !isAmong(word, TABLE_WORDS));
  return (startsWithLetter(telling) ? telling : words).map((word, at, { length }) =>
    at === length - 1 ? singular(word) : word,
  );
}

/** Where names would clash, a view gets `View` after its name, and tables of different schemas get their schemas'. */
export function nameEntities(tables: readonly SampledTable[]): Map<SampledTable, string> {
  const drafts = groupBy(tables, ({ schema }) => schema).flatMap((group) =>
    listWords(group).map((words, index) => ({ table: group[index] as SampledTable, words: shortenTableName(words) })),
  );
  const listClashes = (): (typeof drafts)[] => groupBy(drafts, ({ words }) => words.join(''));
  for (const clash of listClashes().filter((each) => each.some(({ table }) => !table.view)))
    for (const { table, words } of clash) if (table.view) words.push('view');
  for (const clash of listClashes().filter((each) => new Set(each.map(({ table }) => table.schema)).size > 1))
    for (const { table, words } of clash) words.unshift(...splitName(table.schema));
  const taken = new Set<string>();
  return new Map(drafts.map(({ table, words }) => [table, capitalise(claimIdentifier(words, 'table', taken))]));
}
