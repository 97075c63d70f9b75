import { failedPrecondition, invalidArgument, PolysiteError } from '../../core/errors.js';
import type { FeelExpression } from '../feel/feel.js';
import { type FeelValue, fromHost, toHost } from '../feel/host-values.js';
import { getConversions, type InputTypes } from '../feel/inputs.js';
import { normalName } from '../feel/names.js';
import { Run, type TimeSource, type Warning } from '../feel/run.js';
import type { Execution } from './execution.js';
import { readFact, setEntry, structuredCopy } from './fact-values.js';
import type { Facts } from './rule.js';

export interface Declarations {
  readonly inputs?: InputTypes;
  readonly defaults?: Readonly<Facts>;
}

export function requireObject(input: unknown): Readonly<Facts> {
  if (typeof input === 'object' && input !== null && !Array.isArray(input)) return input as Facts;
  throw invalidArgument('BAD_DECISION_INPUT', "A rule set's input must be an object.");
}

/** Reads the entry whose name has the same accented letters in another Unicode form. */
function readTwin(input: Readonly<Facts>, name: string): unknown {
  if (!/[\xc0-\uffff]/.test(name)) return undefined;
  return readFact(input, name.normalize('NFC')) ?? readFact(input, name.normalize('NFD'));
}

/** Copies the input, fills in defaults and converts declared inputs. It throws for one that does not fit. */
export function admit(input: unknown, { inputs = {}, defaults = {} }: Declarations, time?: TimeSource): Facts {
  const admitted = { ...requireObject(input) };
  const given = (name: string): unknown => readFact(admitted, name) ?? readTwin(admitted, name);
  for (const [name, value] of Object.entries(defaults))
    if (given(name) === undefined || given(name) === null) setEntry(admitted, name, structuredCopy(value));
  const [run, conversions] = [new Run({}, time), getConversions(inputs)];
  for (const name of Object.keys(inputs)) {
    const convert = conversions.get(normalName(name));
    setEntry(admitted, name, convert ? toHost(run, convert(run, fromHost(run, given(name)))) : (given(name) ?? null));
    const description = run.warnings?.[0]?.message;
    if (description)
      throw new PolysiteError('INVALID_ARGUMENT', description, {
        reason: 'BAD_DECISION_INPUT',
        fields: [{ field: name, description }],
      });
  }
  return admitted;
}

/** `unset` has a null for each fact that is not an input. If inputs are declared, a caller cannot override those. */
export function buildScope(input: unknown, declared: Declarations, unset: Readonly<Facts>, time: TimeSource): Facts {
  const admitted = admit(input, declared, time);
  return declared.inputs ? { ...admitted, ...unset } : { ...unset, ...admitted };
}

/** Tells a warning about a missing input or entry from one about a failed computation. */
export function isAbsence({ message }: Warning): boolean {
  return /^(There is no (input |entry )?|A null has no )"/.test(message);
}

export function ruleError(message: string): PolysiteError {
  return failedPrecondition('RULE_FAILED', message);
}

/** Evaluates an expression and throws on any warning, so that FEEL's null is never taken for a real result. */
export function strictly(expression: FeelExpression, scope: object, execution: Execution): FeelValue {
  const { value, warnings } = execution.compute(() => expression.evaluate(scope, execution.host.time));
  if (warnings[0]) throw ruleError(warnings[0].message);
  return execution.keep(value);
}

/** Adds the position to a deliberate error, keeping its status. Any other error becomes the cause of an INTERNAL. */
export function located(error: unknown, where: string, metadata: Readonly<Record<string, string>>): unknown {
  const known = error instanceof PolysiteError ? error : undefined;
  const message = `${where}: ${known ? known.message : 'It threw an error.'}`;
  const { reason = 'RULE_FAILED', fields, rules, retryAfterMs } = known ?? {};
  return new PolysiteError(known?.code ?? 'INTERNAL', message, {
    reason,
    fields,
    rules,
    retryAfterMs,
    metadata: { ...known?.metadata, ...metadata },
    cause: known ? known.cause : error,
  });
}
