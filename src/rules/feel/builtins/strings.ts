import type { RE2JS } from 're2js';
import { formatNumber, isNum, type Num, toDecimal } from '../number.js';
import type { Run } from '../run.js';
import { isTemporal, type List, toSource, type Value } from '../values.js';
import { getPattern, readGroups, spendOnSearch } from './pattern.js';
import type { Body, Definitions } from './signature.js';

/** Wraps a function so that the run is charged for the strings that it takes and returns. */
export function reading(body: (...texts: never[]) => Value | undefined): Body {
  return (run, ...texts: string[]) => {
    run.read(8 * texts.reduce((length, text) => length + (typeof text === 'string' ? text.length : 0), 0));
    const result = body(...(texts as never[]));
    if (typeof result === 'string') run.string(result.length);
    return result;
  };
}

/** Also charges for the worst case of a search, in which most of the match is compared at each position. */
function searching(body: (string: string, match: string) => Value): Body {
  const read = reading(body);
  return (run, string: string, match: string) => {
    run.read((Math.max(0, string.length - match.length) * match.length) / 2);
    return read(run, string as never, match as never);
  };
}

function substring(string: string, start: Num, length: Num | undefined): Value | undefined {
  const characters = [...string];
  const [position, count] = [start, length ?? characters.length].map((each) => toDecimal(each).trunc().toNumber()) as [
    number,
    number,
  ];
  if (position === 0 || count < 0 || -position > characters.length) return undefined;
  const from = position > 0 ? position - 1 : characters.length + position;
  return characters.slice(from, from + count).join('');
}

/** Splits the input into the matches' groups and the text between. Null if the pattern matches empty text. */
export function cut(run: Run, input: string, pattern: RE2JS | null): { between: string[]; matches: string[][] } | null {
  if (!pattern) return null;
  if (pattern.matcher('').find()) return run.warn('The pattern matches empty text.');
  const [between, matches]: [string[], string[][]] = [[], []];
  const matcher = pattern.matcher(input);
  let end = 0;
  // A search may read on to the end of the input before it settles for a short match.
  const looksAhead = /[*+]|,\}/.test(pattern.pattern());
  const branches = pattern.groupCount() > 1 || /\||\(\?/.test(pattern.pattern());
  for (spendOnSearch(run, pattern, input.length); matcher.find(); end = matcher.end()) {
    spendOnSearch(run, pattern, looksAhead ? (input.length - end) / (branches ? 4 : 16) : 1);
    between.push(input.slice(end, matcher.start()));
    matches.push(readGroups(pattern, matcher));
  }
  return { between: [...between, input.slice(end)], matches };
}

/** Expands a replacement: `$1` inserts a group, and `\$` and `\\` insert `$` and `\`. */
function expand(run: Run, replacement: string, groups: readonly string[]): string {
  run.read(8 * replacement.length);
  let length = 0;
  return replacement.replace(/\\([\\$])|\$(\d)(\d?)/g, (_, escaped, first, second) => {
    const text =
      escaped ??
      (second && groups[Number(first + second)] !== undefined
        ? groups[Number(first + second)]
        : (groups[first] ?? '') + second);
    length += text.length;
    run.string(length);
    return text;
  });
}

function replace(run: Run, input: string, pattern: string, replacement: string, flags = ''): Value {
  const isPlain = flags.includes('q');
  if (!isPlain && /[\\$]/.test(replacement.replace(/\\[\\$]|\$\d/g, '')))
    return run.warn('In a replacement, write \\$ and \\\\ for those characters.');
  const parts = cut(run, input, getPattern(run, pattern, flags));
  if (!parts) return null;
  let length = input.length;
  const pieces = parts.matches.map((groups, index) => {
    const text = isPlain ? replacement : expand(run, replacement, groups);
    length += text.length - (groups[0] as string).length;
    if (length > input.length) run.string(text.length);
    return parts.between[index] + text;
  });
  run.string(length);
  return pieces.join('') + parts.between.at(-1);
}

function join(run: Run, list: List, delimiter = ''): Value | undefined {
  run.spend(list.length);
  const texts = list.filter((item) => item !== null) as string[];
  if (texts.some((item) => typeof item !== 'string')) return undefined;
  run.string(texts.reduce((length, text) => length + text.length + delimiter.length, -delimiter.length));
  return texts.join(delimiter);
}

export const STRINGS: Definitions = {
  string: {
    from(run, from: Value) {
      if (from === null || typeof from === 'string') return from;
      const text = isNum(from) ? formatNumber(from) : isTemporal(from) ? String(from) : toSource(run, from);
      run.string(text.length);
      return text;
    },
  },
  substring: { 'string: string, start position: number, length?: number': reading(substring) },
  'string length': { 'string: string': reading((string: string) => [...string].length) },
  'upper case': { 'string: string': reading((string: string) => string.toUpperCase()) },
  'lower case': { 'string: string': reading((string: string) => string.toLowerCase()) },
  'substring before': {
    'string: string, match: string': searching((string, match) => string.slice(0, Math.max(0, string.indexOf(match)))),
  },
  'substring after': {
    'string: string, match: string': searching((string, match) =>
      string.includes(match) ? string.slice(string.indexOf(match) + match.length) : '',
    ),
  },
  contains: { 'string: string, match: string': searching((string, match) => string.includes(match)) },
  'starts with': {
    'string: string, match: string': reading((string: string, match: string) => string.startsWith(match)),
  },
  'ends with': { 'string: string, match: string': reading((string: string, match: string) => string.endsWith(match)) },
  matches: {
    'input: string, pattern: string, flags?: string'(run, input: string, text: string, flags: string | undefined) {
      const pattern = getPattern(run, text, flags);
      if (pattern) spendOnSearch(run, pattern, input.length);
      return pattern?.matcher(input).find();
    },
  },
  replace: { 'input: string, pattern: string, replacement: string, flags?: string': replace },
  split: {
    'string: string, delimiter: string'(run, string: string, delimiter: string) {
      const parts = cut(run, string, getPattern(run, delimiter))?.between ?? null;
      run.list(parts?.length ?? 0);
      return parts;
    },
  },
  'string join': { 'list: list, delimiter?: string': join },
};
