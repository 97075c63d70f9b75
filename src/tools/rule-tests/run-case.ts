import { PolysiteError } from '../../core/errors.js';
import { isPlainObject } from '../../core/plain-object.js';
import { Decimal, isNum } from '../../rules/feel/number.js';
import {
  type CompiledDecision,
  DecisionError,
  type FeelValue,
  type TypedJson,
  toTypedJson,
} from '../../rules/index.js';
import type { Expectation, TestCase } from './test-file.js';

export interface Mismatch {
  readonly decision: string;
  readonly expected: TypedJson;
  /** Absent where it failed with an error. */
  readonly got?: TypedJson;
  readonly error?: string;
}

/** The kit's own runners allow this much, since its expected numbers are cut short. */
const TOLERANCE = '1e-8';

export function matches(got: FeelValue, expected: FeelValue): boolean {
  if (isNum(got) && isNum(expected)) return new Decimal(got).minus(expected).abs().lte(TOLERANCE);
  const areLists = Array.isArray(got) && Array.isArray(expected);
  if (!areLists && !(isPlainObject(got) && isPlainObject(expected)))
    return JSON.stringify(toTypedJson(got)) === JSON.stringify(toTypedJson(expected));
  const [entries, others] = [Object.entries(got), new Map(Object.entries(expected))];
  return (
    entries.length === others.size && entries.every(([key, item]) => others.has(key) && matches(item, others.get(key)))
  );
}

/** A service with one output gives it bare, and one with several gives a context of them. */
function pickOutput(value: FeelValue, { decision, value: expected }: Expectation): FeelValue {
  const holds = (each: FeelValue): each is Record<string, FeelValue> =>
    isPlainObject(each) && Object.hasOwn(each, decision);
  return holds(value) && !matches(value, expected) ? (value[decision] as FeelValue) : value;
}

/** An expected error must be the decision's own. A misspelt name, which belongs to no decision, is not one. */
function isOwnError(error: PolysiteError): boolean {
  return !(error instanceof DecisionError) || error.faults.some(({ decision }) => decision !== undefined);
}

export function runCase(
  { service, inputs, expectations }: TestCase,
  compile: (name: string) => CompiledDecision,
): Mismatch[] {
  return expectations.flatMap((expectation): Mismatch[] => {
    const { decision, value, isError } = expectation;
    const expected = toTypedJson(value);
    try {
      const whole = compile(service ?? decision).evaluate(inputs).value;
      const got = service === undefined ? whole : pickOutput(whole, expectation);
      return matches(got, value) || (isError && got === null) ? [] : [{ decision, expected, got: toTypedJson(got) }];
    } catch (error) {
      if (!(error instanceof PolysiteError)) throw error;
      return isError && isOwnError(error) ? [] : [{ decision, expected, error: error.message }];
    }
  });
}
