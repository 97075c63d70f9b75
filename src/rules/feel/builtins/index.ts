import { calculate } from '../arithmetic.js';
import { getWeekday } from '../calendar.js';
import { equals } from '../compare.js';
import { Decimal } from '../number.js';
import type { Run } from '../run.js';
import { FeelDateTime, FeelTime } from '../temporal.js';
import { type FeelFunction, getKind, type List, type Value } from '../values.js';
import { AGGREGATES } from './aggregates.js';
import { CAMUNDA, CAMUNDA_OVERLOADS } from './camunda.js';
import { CONTEXTS } from './contexts.js';
import { findPositions, LISTS } from './lists.js';
import { NUMBERS, rounded } from './numbers.js';
import { RANGES } from './ranges.js';
import { buildFunctions, type Definitions } from './signature.js';
import { STRINGS } from './strings.js';
import { ofDate, TEMPORALS } from './temporals.js';

/** Stricter than `=`: two times must also be in the same zone. */
function isSame(run: Run, a: Value = null, b: Value = null): boolean {
  if (getKind(a) !== getKind(b)) return false;
  return a instanceof FeelTime || a instanceof FeelDateTime ? String(a) === String(b) : equals(run, a, b) === true;
}

const STANDARD: Definitions = {
  ...NUMBERS,
  ...STRINGS,
  ...LISTS,
  ...AGGREGATES,
  ...TEMPORALS,
  ...RANGES,
  ...CONTEXTS,
  ...CAMUNDA_OVERLOADS,
  not: { 'negand: boolean | null': (_, negand: boolean | null) => (negand === null ? null : !negand) },
  is: { 'value1?, value2?': isSame },
};

/** Functions that DMN lacks. Some look like a standard name with underscores, but give a different result. */
const EXTRA: Definitions = {
  round: { 'n: number, scale?: number': rounded(Decimal.ROUND_HALF_UP) },
  year: ofDate(({ year }) => year),
  day_of_week: ofDate(({ days }) => getWeekday(days)),
  month_of_year: ofDate(({ month }) => month),
  index_of: { 'list: list, match': (run, list: List, match: Value) => findPositions(run, list, match)[0] ?? null },
  days_and_time_duration: {
    'from: date | date and time, to: date | date and time': (run, from: Value, to: Value) =>
      calculate(run, '-', to, from),
  },
};

const [standard, camunda] = [buildFunctions(STANDARD), buildFunctions(CAMUNDA)];

/** These are known only in a call, so that an absent input such as `uuid` stays null. */
export const CALLED_ONLY: ReadonlySet<FeelFunction | undefined> = new Set(camunda.map(([, each]) => each));

/** The functions that completion suggests, without their aliases. */
export const DOCUMENTED: readonly FeelFunction[] = [...standard, ...buildFunctions(EXTRA), ...camunda].map(
  ([, each]) => each,
);

export const BUILT_INS: ReadonlyMap<string, FeelFunction> = new Map([
  ...standard.map(([name, each]) => [name.replaceAll(' ', '_'), each] as const),
  ...DOCUMENTED.map((each) => [each.name, each] as const),
]);
