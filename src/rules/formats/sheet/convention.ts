import type { Grid } from './grid.js';

export interface SheetOptions {
  /** The code page of a CSV or TSV file that is not Unicode, such as `windows-1250`. */
  readonly encoding?: string;
  /** The decimal mark, for a sheet that does not show which it uses. */
  readonly decimal?: 'point' | 'comma';
  /** Whether `01/02/2026` has the day or the month first, for a sheet that does not show it. */
  readonly dateOrder?: 'dmy' | 'mdy';
}

/** How a file writes numbers and dates. What is undefined is not known. */
export interface Convention {
  /** What `1,500` has: a decimal mark, or a mark between thousands. */
  readonly comma?: 'decimal' | 'thousands';
  /** The same for `1.500`. */
  readonly point?: 'decimal' | 'thousands';
  /** Whether `1,5` may be a number, where it cannot be a list. */
  readonly hasDecimalCommas?: boolean;
  /** Whether someone has said so. Only then is `1,5` a list. */
  readonly isStated?: boolean;
  readonly dateOrder?: SheetOptions['dateOrder'];
}

const POINTS: Convention = { comma: 'thousands', point: 'decimal' };
export const COMMAS: Convention = { comma: 'decimal', point: 'thousands', hasDecimalCommas: true };

/** A cell of a table, and whether a comma in it could part the items of a list. */
export type Sample = readonly [text: string, mayBeList: boolean];

const NUMERIC = /^[-−–+<>=!≤≥≠[\]()\d\s.,;'’%\p{Sc}]{1,200}$/u;
/** Such as `1,5` and `< 0,5`, which FEEL reads as two tests. */
const MAYBE_LIST = /^(?!.*(?:\.\.|[%\p{Sc}]|\d[.\s]\d{3},)).*\d,\d+(?![\d.])/u;

function markOf(number: string): 'point' | 'comma' | undefined {
  if (/^\d{1,3}(,\d{3})+\.\d+$/.test(number)) return 'point';
  if (/^\d{1,3}(\.\d{3})+,\d+$/.test(number)) return 'comma';
  if (/^[1-9]\d{0,2}[.,]\d{3}$/.test(number) || !/^\d+[.,]\d+$/.test(number)) return undefined;
  return number.includes('.') ? 'point' : 'comma';
}

/** From what is stated, else from the cells that can be read in one way only, else from the delimiter. */
export function conventionOf(
  samples: Iterable<Sample>,
  delimiter: Grid['delimiter'],
  stated: SheetOptions,
): Convention {
  const seen = new Set<string | undefined>();
  for (const [text, mayBeList] of samples) {
    for (const [, first, second] of text.matchAll(/(?<![\d/"-])(\d\d?)[/-](\d\d?)[/-]\d{4}/g))
      seen.add(Number(first) > 12 ? 'dmy' : Number(second) > 12 ? 'mdy' : undefined);
    if (!/[.,]/.test(text) || !NUMERIC.test(text) || (mayBeList && MAYBE_LIST.test(text))) continue;
    for (const [number] of text.matchAll(/\d+(?:[.,]\d+)*/g)) seen.add(markOf(number));
  }
  const dateOrder =
    stated.dateOrder ?? (seen.has('dmy') === seen.has('mdy') ? undefined : seen.has('dmy') ? 'dmy' : 'mdy');
  if (stated.decimal) return { ...(stated.decimal === 'point' ? POINTS : COMMAS), isStated: true, dateOrder };
  const [hasPoints, hasCommas, hasSemicolons] = [seen.has('point'), seen.has('comma'), delimiter === ';'];
  if (hasPoints && hasCommas) return { hasDecimalCommas: hasSemicolons, dateOrder };
  // Where the delimiter speaks against the numbers, neither settles `1,500`.
  if (hasPoints && hasSemicolons) return { point: 'decimal', hasDecimalCommas: true, dateOrder };
  if (hasCommas && delimiter === ',') return { hasDecimalCommas: true, dateOrder };
  if (hasPoints || hasCommas) return { ...(hasPoints ? POINTS : COMMAS), dateOrder };
  if (hasSemicolons) return { comma: 'decimal', hasDecimalCommas: true, dateOrder };
  return { ...(delimiter === ',' && POINTS), dateOrder };
}
