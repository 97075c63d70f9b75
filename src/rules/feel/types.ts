import type { Run } from './run.js';
import type { TypeSyntax } from './syntax.js';
import { atMidnight, FeelDate } from './temporal.js';
import { FeelFunction, FeelRange, getKind, isContext, isList, type Kind, type Value } from './values.js';

/** The type names, including the spellings that DMN files use. */
export const TYPE_NAMES: ReadonlyMap<string, Kind | 'Any'> = new Map<string, Kind | 'Any'>([
  ...(
    [
      'Any',
      'boolean',
      'string',
      'number',
      'date',
      'time',
      'date and time',
      'years and months duration',
      'days and time duration',
      'list',
      'context',
      'range',
      'function',
    ] as const
  ).map((name) => [name, name] as const),
  ['Null', 'null'],
  ['dateTime', 'date and time'],
  ['yearMonthDuration', 'years and months duration'],
  ['dayTimeDuration', 'days and time duration'],
]);

/** Replaces each name in a type. */
export function mapNames(type: TypeSyntax, replace: (name: string) => TypeSyntax): TypeSyntax {
  const of = (inner: TypeSyntax): TypeSyntax => mapNames(inner, replace);
  if ('name' in type) return replace(type.name);
  if ('parameters' in type) return { parameters: type.parameters.map(of), result: of(type.result) };
  if ('context' in type) return { context: type.context.map(([key, inner]) => [key, of(inner)]) };
  return 'list' in type ? { list: of(type.list) } : 'range' in type ? { range: of(type.range) } : type;
}

/** Null fits every type. Allowed values count only if `isStrict`, since `instance of` ignores them. */
export function conforms(run: Run, value: Value, type: TypeSyntax, isStrict = false): boolean {
  run.spend(1);
  if (value === null) return true;
  if ('defined' in type) {
    const { type: base, allows } = type.defined;
    return conforms(run, value, base, isStrict) && (!isStrict || !allows || allows(run, value));
  }
  if ('name' in type) return ['Any', getKind(value)].includes(TYPE_NAMES.get(type.name) as string);
  if ('list' in type) return isList(value) && value.every((item) => conforms(run, item, type.list, isStrict));
  if ('range' in type)
    return (
      value instanceof FeelRange &&
      [value.start, value.end].every((end) => conforms(run, end ?? null, type.range, isStrict))
    );
  if ('parameters' in type) return value instanceof FeelFunction && value.parameters.length === type.parameters.length;
  return (
    isContext(value) &&
    type.context.every(([key, of]) => value.has(key) && conforms(run, value.get(key) as Value, of, isStrict))
  );
}

/** Tries DMN's implicit conversions: to or from a list of one, and date to midnight. Undefined if none fits. */
export function coerce(value: Value, fits: (value: Value) => boolean): Value | undefined {
  if (fits(value)) return value;
  if (isList(value) && value.length === 1 && fits(value[0] as Value)) return value[0];
  if (value !== null && fits([value])) return [value];
  return value instanceof FeelDate && fits(atMidnight(value, 0)) ? atMidnight(value, 0) : undefined;
}

/** Converts a value to the type of a parameter or result. If that fails it warns, and returns undefined. */
export function bind(run: Run, value: Value, type: TypeSyntax, subject: string): Value | undefined {
  const bound = coerce(value, (each) => conforms(run, each, type, true));
  if (bound !== undefined) return bound;
  const problem = 'defined' in type ? `is not of the type ${type.defined.name}` : `cannot be a ${getKind(value)}`;
  run.warn(`${subject} ${problem}.`);
  return undefined;
}
