import type { InputColumn } from '../model.js';

/** A cell whose author meant something other than what FEEL reads. */
export interface Mistake {
  /** Says how the cell is read, and what to write. */
  readonly message: string;
  /** False if the cell may well mean what it says. */
  readonly isSure: boolean;
}

type Finder = (code: string, column: InputColumn, isTest: boolean) => Mistake | undefined;

const STRINGS = /"(?:[^"\\]|\\.)*"|\/\/.*|\/\*[\s\S]*?\*\//g;
const HOLE = '\0';
const NUMBER = String.raw`-?\d+(?:\.\d+)?`;
const DATE = /(?<![\w.]\d|\w)(?:(\d{4})([-/])(\d\d?)\2(\d\d?)|(\d\d?)([-/])(\d\d?)\6(\d{4}|\d\d))(?!\w|\.\d)/g;
const BAND = new RegExp(String.raw`(?<=^|,|^not ?\()(\s*)(${NUMBER}) ?- ?(${NUMBER})(?=\s*(?:$|,|\)$))`, 'g');
const BRACKETED_BAND = new RegExp(String.raw`^([[(])(${NUMBER}) ?- ?(${NUMBER})([\])])$`);
const BOUNDS = new RegExp(`^>(=?) ?(${NUMBER}), ?<(=?) ?(${NUMBER})$`);
const COMMAS = /(?<![\w,]|\d\.)\d+(?:\.\d{3})*(?:,\d+)+(?:\.\d+)?/g;
const THOUSANDS = /^[1-9]\d{0,2}(?:,\d\d)*(?:,\d{3})+(?:\.\d+)?$/;

const REWRITES: readonly (readonly [pattern: RegExp, why: string, right: string])[] = [
  [/^(contains|starts with|ends with|matches) ?\((\p{Cc})\)$/u, 'The function needs the value too.', '$1(?, $2)'],
  [/^([\d.]+) ?(<=?) ?\? ?(<=?) ?([\d.]+)$/, 'Comparisons cannot be chained.', '$1 $2 ? and ? $3 $4'],
  [/^in ?[([](.*)[)\]]$/, 'A cell lists its values with no "in".', '$1'],
  [/^not (\p{Cc}.*)$/u, 'The values after "not" need brackets.', 'not($1)'],
  [/\d{4}-\d\d-\d\dT\d\d:\d\d(?::\d\d)?Z?|\b\d\d:\d\d(?::\d\d)?Z?/g, 'A time needs quotes.', '@"$&"'],
];

function sure(message: string): Mistake {
  return { message, isSure: true };
}

/** Two numbers such as `20,40` or `11,12` are more often a list than a decimal. */
function isLikelyPair(first: string, second: string): boolean {
  const step = Number(second) - Number(first);
  return first.length > 1 && step > 0 && (step === 1 || /[05],.*[05]$/.test(`${first},${second}`));
}

const findDate: Finder = (code, { type }) => {
  const write = (isMonthFirst: boolean): string =>
    code.replace(DATE, (all, isoYear, _, isoMonth, isoDay, first, __, second, year) => {
      const swaps = Number(second) > 12 || (isMonthFirst && Number(first) <= 12);
      const [month, day] = isoYear ? [isoMonth, isoDay] : swaps ? [first, second] : [second, first];
      const isShort = year?.length === 2;
      if (Number(month) > 12 || Number(day) > 31 || (isShort && !type?.startsWith('date'))) return all;
      const iso = `${isoYear ?? (isShort ? `20${year}` : year)}-${month.padStart(2, '0')}-${day.padStart(2, '0')}`;
      if (type === 'string' || code.includes(`date(${all})`)) return `"${all}"`;
      return type === 'date and time' ? `date and time("${iso}T00:00:00")` : `date("${iso}")`;
    });
  const [dayFirst, monthFirst] = [write(false), write(true)];
  if (dayFirst === code) return undefined;
  const other = monthFirst === dayFirst ? '' : `, or ${monthFirst} if the month comes first`;
  return sure(`FEEL reads a bare date as arithmetic. Write ${dayFirst}${other}.`);
};

const findCommas: Finder = (code, { type }, isTest) => {
  let isSure = false;
  const fixed = code.replace(COMMAS, (all: string, at: number) => {
    const [before, after] = [code.slice(0, at), code.slice(at + all.length)];
    const [first = '', second = '', third] = all.split(',');
    const isThousands = THOUSANDS.test(all);
    if (!isThousands && (third !== undefined || (type === 'integer' && isTest))) return all;
    const isEnd = /\.\. ?-?$/.test(before) || /^ ?\.\./.test(after);
    const isPadded = /,0\d/.test(all);
    // Between the brackets of a call or a list, a comma with no space after it is usual.
    if (!isEnd && !isPadded && /[[({]/.test(before.replace(/^not ?\(/, ''))) return all;
    const isOperand = isEnd || !isTest || /[<>=] ?-?$/.test(before);
    const isUneven = isThousands ? first.length < 3 : !isLikelyPair(first, second);
    if (!isOperand && !isPadded && !isUneven && third !== undefined) return all;
    isSure ||= isOperand || isPadded || isUneven;
    return isThousands ? all.replaceAll(',', '') : all.replaceAll('.', '').replace(',', '.');
  });
  if (fixed === code) return undefined;
  const list = isTest ? ', or put a space after the comma if a list is meant' : '';
  return {
    message: `In FEEL a comma separates values, and is no part of a number. Write ${fixed.replace(BAND, '$1[$2..$3]')}${list}.`,
    isSure,
  };
};

const findBand: Finder = (code, { type }, isTest) => {
  const reads = 'FEEL reads the dash as a subtraction.';
  if (!isTest) {
    const [, low, high] = /^(\d+)-(\d+)$/.exec(code) ?? [];
    if (!(Number(low) < Number(high))) return undefined;
    return sure(`${reads} Write "${code}" for text, or ${Number(low) - Number(high)} for the number.`);
  }
  const fixed = code
    .replace(BRACKETED_BAND, '$1$2..$3$4')
    .replace(BAND, type === 'string' ? '$1"$2-$3"' : '$1[$2..$3]');
  return fixed === code ? undefined : sure(`${reads} Write ${fixed}.`);
};

const findBounds: Finder = (code) => {
  const [, from, low, to, high] = BOUNDS.exec(code) ?? [];
  if (!(Number(low) < Number(high))) return undefined;
  return sure(
    `The comma means "or", so every number passes. Write ${from ? '[' : '('}${low}..${high}${to ? ']' : ')'}.`,
  );
};

const findRewrite: Finder = (code, _, isTest) => {
  const [pattern, why, right] = (isTest && REWRITES.find(([each]) => code.search(each) >= 0)) || [];
  return pattern && sure(`${why} Write ${code.replace(pattern, right as string)}.`);
};

/** Recognises numbers, ranges, dates and tests that are written as they would be on paper. */
export function findMistake(cell: string, column: InputColumn, isTest: boolean): Mistake | undefined {
  if (!/\d ?[-,/:<] ?[-\d<=?]|^\s*[a-z]/.test(cell)) return undefined;
  const strings = cell.match(STRINGS) ?? [];
  const code = cell.replace(STRINGS, HOLE).trim();
  for (const find of [findRewrite, findDate, findCommas, findBand, findBounds]) {
    const found = find(code, column, isTest);
    if (!found) continue;
    let next = 0;
    return { ...found, message: found.message.replaceAll(HOLE, () => strings[next++ % strings.length] as string) };
  }
  return undefined;
}
