import { isKnown, meaningsOf, RELATED, TYPE_PREFIXES } from './vocabulary.js';

/** Words that are at least this alike are taken for the same word. */
export const SAME_WORD = 0.85;
const MAX_RUN = 40;

/** The words of a name in any convention, in lower case and without accents. */
export function wordsOf(name: string): string[] {
  return name
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .replaceAll('#', ' no ')
    .replaceAll('%', ' pct ')
    .replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2')
    .replace(/(\p{Lu})(\p{Lu}\p{Ll})/gu, '$1 $2')
    .toLowerCase()
    .split(/[^\p{L}\p{N}]+|(?<=\p{L})(?=\p{N})|(?<=\p{N})(?=\p{L})/u)
    .filter(Boolean);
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

/** How well `short` would serve as an abbreviation that no list has: a word cut short, or with its vowels dropped. */
function shortening(short: string, long: string): number {
  if (short.length < 2 || short[0] !== long[0] || /\d/.test(short) || !isSubsequence(short, long)) return 0;
  // `count` is not short for `country`.
  if (isKnown(short)) return 0.4;
  if (short.length === 2) return 0.55;
  if (!/[aeiou]/.test(short.slice(1))) return SAME_WORD;
  // A word's start is often another word: `car` and `cargo`, `contain` and `container`.
  return long.startsWith(short) ? 0.8 : 0.55;
}

function compare(a: string, b: string): number {
  if (a === b) return 1;
  const [first, second] = [meaningsOf(a), meaningsOf(b)];
  if (first.some((meaning) => second.includes(meaning))) return first.length + second.length > 2 ? 0.9 : 0.97;
  const stem = (word: string): string => word.replace(/(?<=.{3})(ed|ing|e)$/, '').replace(/(.)\1$/, '$1');
  if (stem(a) === stem(b)) return 0.8;
  const related = RELATED.some((group) => [first, second].every((side) => side.some((word) => group.has(word))));
  return Math.max(related ? 0.6 : 0, a.length < b.length ? shortening(a, b) : shortening(b, a));
}

const likenesses = new Map<string, Map<string, number>>();

/** From 0, for words that have nothing in common, to 1. */
export function likeness(a: string, b: string): number {
  const known = likenesses.get(a) ?? new Map<string, number>();
  let found = known.get(b);
  if (found === undefined) {
    found = compare(singular(a), singular(b));
    likenesses.set(a, known.set(b, found));
  }
  return found;
}

/** Parts a word such as `custordno` into the fewest pieces that are each a known word, or like an expected one. */
export function separate(word: string, expected: readonly string[]): string[] {
  const isWord = (piece: string): boolean =>
    isKnown(piece) || piece === 'yn' || expected.some((other) => likeness(other, piece) >= 0.8);
  if (word.length < 4 || word.length > MAX_RUN || isKnown(singular(word)) || isWord(word)) return [word];
  const best: (string[] | undefined)[] = [[]];
  for (let end = 2; end <= word.length; end++) {
    for (let start = 0; start <= end - 2; start++) {
      const [before, piece] = [best[start], word.slice(start, end)];
      if (!before || before.length + 1 >= (best[end]?.length ?? MAX_RUN)) continue;
      // Two letters fit too many words, unless they end the name, as in `bkno`.
      const isShortened = piece.length === 2 && start === 0 && expected.some((other) => likeness(other, piece) > 0.5);
      if (isShortened || isWord(piece)) best[end] = [...before, piece];
    }
  }
  return best[word.length] ?? [word];
}

/** The words of each name, less a prefix that most of the names have: `OH_`, `fld`, or the `OH` of `OHCUST`. */
export function withoutPrefixes(names: readonly string[]): string[][] {
  const all = names.map(wordsOf);
  const isMost = (count: number, share: number): boolean => count >= 3 && count >= share * names.length;
  const heads = all.map((words) => (words.length > 1 ? (words[0] as string) : ''));
  const typed = heads.filter((head) => TYPE_PREFIXES.has(head));
  if (isMost(typed.length, 0.7))
    return all.map((words, index) => words.slice(TYPE_PREFIXES.has(heads[index] as string) ? 1 : 0));
  const counts = new Map<string, number>();
  for (const head of heads) counts.set(head, (counts.get(head) ?? 0) + 1);
  const [shared] = [...counts].find(([head, count]) => head && isMost(count, 0.7)) ?? [];
  if (shared) return all.map((words, index) => words.slice(heads[index] === shared ? 1 : 0));
  for (const length of [3, 2]) {
    const start = all[0]?.[0]?.slice(0, length) ?? '';
    const runs = all.filter(([first = '']) => first.length >= length + 2 && first.startsWith(start));
    if (isMost(runs.length, 1)) return all.map(([first = '', ...rest]) => [first.slice(length), ...rest]);
  }
  return all;
}
