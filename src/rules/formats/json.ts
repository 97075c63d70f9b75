import { z } from 'zod';
import { checkShape } from '../../core/check-shape.js';
import { isPlainObject } from '../../core/plain-object.js';
import { flag, listOf, name, needs, shape, text } from '../../core/shapes.js';
import { DecisionError, type DecisionFault, MAX_FAULTS, refusal } from '../decision-error.js';
import type { InputType, InputTypes } from '../feel/inputs.js';
import { formatNumber, isNum } from '../feel/number.js';
import {
  type Decision,
  type DecisionExpression,
  type DecisionModel,
  HIT_POLICIES,
  type TypeDefinition,
} from '../model.js';
import { parseHitPolicy, parseTypeName } from './spellings.js';

export const VERSION = 1;

/** FEEL text. A bare number, `true`, `false` or `null` needs no quotes in the JSON. */
export const source: z.ZodType<string> = z.preprocess(
  (given) =>
    isNum(given) ? formatNumber(given) : given === null || typeof given === 'boolean' ? String(given) : given,
  text,
);

function spelt<T>(read: (given: string) => T | undefined, what: string): z.ZodType<T> {
  return text.transform(read).pipe(z.custom<T>((found) => found !== undefined, `must be ${what}`) as never);
}

const type = spelt(parseTypeName, 'the name of a type, such as number, string or date');
export const inputType: z.ZodType<InputType> = z.lazy(() =>
  z.union(
    [type, z.tuple([inputType]), z.record(z.string(), inputType)],
    needs("a type's name, a list of one type, or an object of types"),
  ),
);
export const inputTypes: z.ZodType<InputTypes> = z.record(z.string(), inputType, needs('an object'));
const column = { name, label: text.optional(), type: type.optional(), allowed: source.optional() };
const typing = {
  type: name.optional(),
  parameterTypes: z.record(z.string(), name, needs('an object')).optional(),
  from: name.optional(),
};
const named = {
  name,
  description: text.optional(),
  requires: listOf(name).optional(),
  parameters: listOf(name).optional(),
  ...typing,
};
export const typeDefinition: z.ZodType<TypeDefinition> = z.lazy(() =>
  shape({
    type: name.optional(),
    entries: typeDefinitions.optional(),
    isList: flag.optional(),
    allowed: source.optional(),
  }),
);
const typeDefinitions = z.record(z.string(), typeDefinition, needs('an object'));
const withoutLogic = {
  kind: z.enum(['service', 'manual'], needs('service or manual')).optional(),
  fault: shape({ where: text, message: text }).optional(),
};
const declarations = {
  allowed: z.record(z.string(), source, needs('an object')).optional(),
  types: typeDefinitions.optional(),
};
const expression = shape({ ...named, expression: source, ...withoutLogic });
const table = shape({
  ...named,
  hitPolicy: spelt(parseHitPolicy, `one of ${HIT_POLICIES.join(', ')}`).default('first'),
  inputs: listOf(shape(column)),
  outputs: listOf(shape({ ...column, default: source.optional() })),
  rows: listOf(
    shape({
      id: name.optional(),
      in: listOf(source),
      out: listOf(source),
      note: text.optional(),
      disabled: flag.optional(),
    }),
  ),
});
const model = shape({
  name: name.optional(),
  inputs: inputTypes.optional(),
  ...declarations,
  decisions: listOf(z.unknown()),
  missingTypes: z.record(name, name).optional(),
  faulty: listOf(name).optional(),
  drawing: text.optional(),
});

/** The fields that only DMN has a form for, which a sheet holds as JSON. */
export const dmnDetails: z.ZodType<Pick<DecisionExpression, 'type' | 'parameterTypes' | 'from' | 'kind' | 'fault'>> =
  shape({ ...typing, ...withoutLogic });
export const dmnTypes: z.ZodType<Pick<DecisionModel, 'allowed' | 'types'>> = shape(declarations);

/** Checks JSON against a schema. If it does not fit, this adds to `faults` and returns undefined. */
export function fit<T>(
  schema: z.ZodType<T>,
  json: unknown,
  faults: DecisionFault[],
  within: readonly PropertyKey[] = [],
): T | undefined {
  const { data, error } = checkShape(schema, json);
  for (const { path, message } of error?.issues ?? []) {
    const where = [...within, ...path]
      .map((part) => (typeof part === 'number' ? `[${part}]` : `.${String(part)}`))
      .join('');
    faults.push({ where: where.replace(/^\./, ''), message: `It ${message}${/[.?]$/.test(message) ? '' : '.'}` });
  }
  return data;
}

/** Checks the optional `version` field, and returns the other fields. */
export function ofThisVersion(json: unknown): Readonly<Record<string, unknown>> {
  if (!isPlainObject(json)) throw refusal('', 'It must be a JSON object.');
  const { version = VERSION, ...rest } = json;
  if (version === VERSION || version === String(VERSION)) return rest;
  throw refusal('version', `It must be ${VERSION}, the only version that this Polysite reads.`);
}

/** Reads one decision, or a model of several. It checks their shape, and compiles nothing. */
export function modelFromJson(json: unknown, defaultName: string): DecisionModel {
  const [given, faults] = [ofThisVersion(json), [] as DecisionFault[]];
  const parseDecision = (each: unknown, within: PropertyKey[]): Decision | undefined =>
    fit<Decision>(isPlainObject(each) && 'expression' in each ? expression : table, each, faults, within);
  const whole = 'decisions' in given ? fit(model, given, faults) : undefined;
  const decisions =
    'decisions' in given
      ? whole?.decisions.map((each, index) => faults.length < MAX_FAULTS && parseDecision(each, ['decisions', index]))
      : [parseDecision({ name: defaultName, ...given }, [])];
  if (faults.length > 0) throw new DecisionError(faults);
  return { ...whole, decisions: decisions as Decision[] };
}

/** Each row and column takes one line, so that a change to one is a change of one line. */
export function modelToJson(model: DecisionModel): string {
  const { name: own, inputs, allowed, missingTypes, types, decisions, faulty, drawing } = model;
  const write = (value: unknown, indent: string, isFlat: boolean): string => {
    if (typeof value !== 'object' || value === null) return JSON.stringify(value);
    const isList = Array.isArray(value);
    const parts = Object.entries(value).flatMap(([key, inner]) => {
      const isLine = isFlat || (isList ? value !== decisions : ['requires', 'parameters'].includes(key));
      return inner === undefined
        ? []
        : `${isList ? '' : `${JSON.stringify(key)}: `}${write(inner, `${indent}  `, isLine)}`;
    });
    const [open, close] = isList ? '[]' : '{}';
    if (isFlat || parts.length === 0)
      return isList || parts.length === 0 ? `${open}${parts.join(', ')}${close}` : `{ ${parts.join(', ')} }`;
    return `${open}\n${parts.map((part) => `${indent}  ${part}`).join(',\n')}\n${indent}${close}`;
  };
  const isAlone = decisions.length === 1 && own === undefined && !inputs && !allowed && !types && !faulty && !drawing;
  const whole = { name: own, inputs, allowed, missingTypes, types, decisions, faulty, drawing };
  return `${write({ version: VERSION, ...(isAlone ? decisions[0] : whole) }, '', false)}\n`;
}
