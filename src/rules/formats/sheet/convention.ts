import type { Grid } from './grid.js';

export interface SheetOptions {
  /** The code page of a CSV or TSV file that is not Unicode, such as `windows-1250`. */
  readonly encoding?: string;
  /** The decimal mark, for a sheet that does not show which it uses. */
  readonly decimal?: 'point' | 'comma';
  /** Whether `01/02/2026` has the day or the month first, for a sheet that does not show it. */
  readonly dateOrder?: 'dmy' | 'mdy';
  /** The headings of the result columns, for a sheet whose headings have no `in:` and `out:`. */
  readonly outputs?: readonly string[];
}

/** Reads `outputs` as a command line or a query gives it. */
export function splitNames(list: string): string[] {
  return list.split(',').flatMap((name) => name.trim() || []);
}

/** How a file writes numbers and dates. An undefined field is not known. */
export interface Convention {
  /** Whether the comma in `1,500` is a decimal mark or a thousands separator. */
  readonly comma?: 'decimal' | 'thousands';
  /** The same for the point in `1.500`. */
  readonly point?: 'decimal' | 'thousands';
  /** Whether `1,5` may be a number, where it cannot be a list. */
  readonly hasDecimalCommas?: boolean;
  /** True if the file or an option states the decimal mark. Only then can `1,5` be a list. */
  readonly isStated?: boolean;
  readonly dateOrder?: SheetOptions['dateOrder'];
  readonly isFrom1904?: boolean;
}

const POINTS: Convention = { comma: 'thousands', point: 'decimal' };
export const COMMAS: Convention = { comma: 'decimal', point: 'thousands', hasDecimalCommas: true };

/** The text of a cell, and whether a comma in it could separate list items. */
export type Sample = readonly [text: string, mayBeList: boolean];

const NUMERIC = /^[-−–+<>=!≤≥≠[\]()\d\s.,;'’%\p{Sc}]{1,200}$/u;
/** Matches text such as `1,5` and `< 0,5`, which FEEL reads as two tests. */
const MAYBE_LIST = /^(?!.*(?:\.\.|[%\p{Sc}]|\d[.\s]\d{3},)).*\d,\d+(?![\d.])/u;

function detectMark(number: string): 'point' | 'comma' | undefined {
  if (/^\d{1,3}(,\d{3})+\.\d+$/.test(number)) return 'point';
  if (/^\d{1,3}(\.\d{3})+,\d+$/.test(number)) return 'comma';
  if (/^[1-9]\d{0,2}[.,]\d{3}$/.test(number) || !/^\d+[.,]\d+$/.test(number)) return undefined;
  return number.includes('.') ? 'point' : 'comma';
}

/** Uses what is stated, or else the cells that are unambiguous, or else the delimiter. */
export function detectConvention(
  samples: Iterable<Sample>,
  delimiter: Grid['delimiter'],
  stated: SheetOptions,
): Convention {
  const seen = new Set<string | undefined>();
  for (const [text, mayBeList] of samples) {
    for (const [, first, second] of text.matchAll(/(?<![\d/"-])(\d\d?)[/-](\d\d?)[/-]\d{4}/g))
      seen.add(Number(first) > 12 ? 'dmy' : Number(second) > 12 ? 'mdy' : undefined);
    if (!/[.,]/.test(text) || !NUMERIC.test(text) || (mayBeList && MAYBE_LIST.test(text))) continue;
    for (const [number] of text.matchAll(/\d+(?:[.,]\d+)*/g)) seen.add(detectMark(number));
  }
  const dateOrder =
    stated.dateOrder ?? (seen.has('dmy') === seen.has('mdy') ? undefined : seen.has('dmy') ? 'dmy' : 'mdy');
  if (stated.decimal) return { ...(stated.decimal === 'point' ? POINTS : COMMAS), isStated: true, dateOrder };
  const [hasPoints, hasCommas, hasSemicolons] = [seen.has('point'), seen.has('comma'), delimiter === ';'];
  if (hasPoints && hasCommas) return { hasDecimalCommas: hasSemicolons, dateOrder };
  // If the delimiter contradicts the numbers, `1,500` stays ambiguous.
  if (hasPoints && hasSemicolons) return { point: 'decimal', hasDecimalCommas: true, dateOrder };
  if (hasCommas && delimiter === ',') return { hasDecimalCommas: true, dateOrder };
  if (hasPoints || hasCommas) return { ...(hasPoints ? POINTS : COMMAS), dateOrder };
  if (hasSemicolons) return { comma: 'decimal', hasDecimalCommas: true, dateOrder };
  return { ...(delimiter === ',' && POINTS), dateOrder };
}
