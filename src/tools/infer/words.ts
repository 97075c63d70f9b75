import { expandAbbreviation, isKnown, PHRASES, RELATED, TYPE_PREFIXES } from './vocabulary.js';

/** Words that are at least this alike are taken for the same word. */
export const SAME_WORD = 0.85;
/** The score of a match through an ambiguous abbreviation: `st` can be state, status or street. */
export const AMBIGUOUS = 0.9;
const MAX_RUN = 40;

/** Splits a name in any naming convention and any script into words, in lower case. */
export function splitName(name: string): string[] {
  return name
    .normalize('NFKC')
    .replaceAll('#', ' no ')
    .replaceAll('%', ' pct ')
    .replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2')
    .replace(/(\p{Lu})(\p{Lu}\p{Ll})/gu, '$1 $2')
    .toLowerCase()
    .split(/[\P{ID_Continue}\p{P}\p{Cf}]+|(?<=\p{L})(?=\p{N})|(?<=\p{N})(?=\p{L})/u)
    .filter(Boolean);
}

/** Splits a name into words for comparing, and so without accents. */
export function splitWords(name: string): string[] {
  return splitName(name.normalize('NFKD').replace(/\p{M}/gu, ''));
}

export function singular(word: string): string {
  if (word.length < 4 || isKnown(word) || /(ss|us|is|ous|series|news)$/.test(word)) return word;
  return word.replace(/ies$/, 'y').replace(/(ss|x|ch|sh|tus)es$|s$/, '$1');
}

function isSubsequence(short: string, long: string): boolean {
  let found = 0;
  for (const letter of long) if (letter === short[found]) found++;
  return found === short.length;
}

/** Scores `short` as an unlisted abbreviation of `long`: the word cut short, or with its vowels dropped. */
function scoreAbbreviation(short: string, long: string): number {
  if (short[0] !== long[0] || /\d/.test(short) || !isSubsequence(short, long)) return 0;
  // `count` is not short for `country`.
  if (isKnown(short) || short.length === 1) return 0.4;
  if (short.length === 2) return 0.55;
  if (!/[aeiou]/.test(short.slice(1))) {
    // An abbreviation that drops a consonant may be another word's: `pln` is more likely `plan` than `planet`.
    const consonants = long.replace(/ing$/, 'g').replace(/[aeiou]/g, '');
    return [...consonants].every((letter) => short.includes(letter)) ? SAME_WORD : 0.8;
  }
  // A word's start is often another word: `car` and `cargo`, `contain` and `container`.
  return long.startsWith(short) ? 0.8 : 0.55;
}

interface WordAnalysis {
  readonly word: string;
  readonly stem: string;
  readonly meanings: readonly string[];
  readonly related: readonly ReadonlySet<string>[];
}

const entries = new Map<string, WordAnalysis>();

function analyseWord(given: string): WordAnalysis {
  let entry = entries.get(given);
  if (!entry) {
    const word = singular(given);
    const meanings = expandAbbreviation(word);
    const stem = word.replace(/(?<=.{3})(ed|ing|e)$/, '').replace(/(.)\1$/, '$1');
    entry = { word, stem, meanings, related: RELATED.filter((group) => meanings.some((each) => group.has(each))) };
    entries.set(given, entry);
  }
  return entry;
}

/** Scores how alike two words are, from 0 for nothing in common to 1 for the same word. */
export function likeness(first: string, second: string): number {
  const [a, b] = [analyseWord(first), analyseWord(second)];
  if (a.word === b.word) return 1;
  if (a.meanings.some((meaning) => b.meanings.includes(meaning)))
    return a.meanings.length + b.meanings.length > 2 ? AMBIGUOUS : 0.97;
  if (a.stem === b.stem) return 0.8;
  const isRelated = a.related.some((group) => b.related.includes(group));
  if (first[0] !== second[0]) return isRelated ? 0.6 : 0;
  // A short form may keep the plural's ending, as `hrs` does.
  const shortened = first.length < second.length ? scoreAbbreviation(first, second) : scoreAbbreviation(second, first);
  const inSingular =
    a.word.length < b.word.length ? scoreAbbreviation(a.word, b.word) : scoreAbbreviation(b.word, a.word);
  return Math.max(isRelated ? 0.6 : 0, shortened, inSingular);
}

/** Splits a word such as `custordno` into the fewest pieces that are each known, or like an expected word. */
export function separate(word: string, expected: readonly string[]): readonly string[] {
  const isLike = (piece: string, least: number): boolean => expected.some((other) => likeness(other, piece) >= least);
  const isWord = (piece: string): boolean => isKnown(piece) || piece === 'yn' || isLike(piece, 0.8);
  const phrase = PHRASES.get(word);
  if (phrase) return phrase;
  if (word.length < 4 || word.length > MAX_RUN || isKnown(singular(word)) || isWord(word)) return [word];
  const best: (string[] | undefined)[] = [[]];
  for (let end = 1; end <= word.length; end++) {
    for (let start = 0; start < end; start++) {
      const [before, piece] = [best[start], word.slice(start, end)];
      if (!before || before.length + 1 >= (best[end]?.length ?? MAX_RUN)) continue;
      // A letter alone can only be an initial, as in `fname`.
      const isInitial = end === 1 && isLike(piece, 0.4);
      const fits = piece.length > 1 && (isWord(piece) || (piece.length === 2 && isLike(piece, 0.55)));
      if (isInitial || fits) best[end] = [...before, piece];
    }
  }
  return best[word.length] ?? [word];
}

const isMost = (count: number, share: number, total: number): boolean => count >= 3 && count >= share * total;

/** Drops a first word that most of the names share, such as `OH_` or `fld`. Undefined if there is none. */
export function dropSharedWord(all: readonly string[][]): string[][] | undefined {
  const heads = all.map((words) => (words.length > 1 ? (words[0] as string) : ''));
  const typed = heads.filter((head) => TYPE_PREFIXES.has(head));
  if (isMost(typed.length, 0.7, all.length))
    return all.map((words, index) => words.slice(TYPE_PREFIXES.has(heads[index] as string) ? 1 : 0));
  const counts = new Map<string, number>();
  for (const head of heads) counts.set(head, (counts.get(head) ?? 0) + 1);
  const [shared] = [...counts].find(([head, count]) => head && isMost(count, 0.7, all.length)) ?? [];
  return shared ? all.map((words, index) => words.slice(heads[index] === shared ? 1 : 0)) : undefined;
}

/** Splits each name into words for comparing, and drops a prefix that most share, even the `OH` of `OHCUST`. */
export function withoutPrefixes(names: readonly string[]): string[][] {
  const all = names.map(splitWords);
  const shorter = dropSharedWord(all);
  if (shorter) return shorter;
  for (const length of [3, 2]) {
    const start = all[0]?.[0]?.slice(0, length) ?? '';
    const runs = all.filter(([first = '']) => first.length >= length + 2 && first.startsWith(start));
    if (isMost(runs.length, 1, all.length)) return all.map(([first = '', ...rest]) => [first.slice(length), ...rest]);
  }
  return all;
}
