import { z } from 'zod';
import { isPlainObject } from '../../feel/host-values.js';
import { needs, text } from '../../rules/formats/json.js';
import { CODE_RULE, isCode } from '../../rules/sets/rule.js';

/** The schemas that the OpenAPI document has by name. */
export const components: z.core.$ZodRegistry<{ id: string }> = z.registry();

export function named<Schema extends z.ZodType>(id: string, schema: Schema): Schema {
  components.add(schema as z.ZodType, { id });
  return schema;
}

const LARGEST = 2 ** 31 - 1;

export function whole(least: number, most = LARGEST): z.ZodNumber {
  const rule = needs(`a whole number from ${least} to ${most}`);
  return z.int(rule).min(least, rule).max(most, rule);
}

/** In a path or a query. Only digits count, so that `1e3` and an empty value are refused. */
export function inUrl<Value>(schema: z.ZodType<Value>): z.ZodType<Value> {
  return z.preprocess((given) => (typeof given === 'string' && /^\d+$/.test(given) ? Number(given) : given), schema);
}

export function oneOf<const Word extends string>(...words: [Word, ...Word[]]): z.ZodType<Word> {
  return z.enum(words, needs(`one of ${words.join(', ')}`));
}

export const code: z.ZodType<string> = text.refine(isCode, `must be ${CODE_RULE}`).describe(`A code: ${CODE_RULE}.`);
export const versionInUrl: z.ZodType<number> = inUrl(whole(1));
export const versionQuery = {
  version: versionInUrl.optional().describe("One of the level's own versions. Left out, what is in force."),
};
export const paging = {
  before: versionInUrl.optional().describe('Only those with a lower number, for the next page.'),
  limit: inUrl(whole(1, 1000)).optional().describe('100 when left out.'),
};

/** It is not copied, so that no key is lost. */
export function anyObject(description: string): z.ZodType<Record<string, unknown>> {
  return z
    .custom<Record<string, unknown>>(isPlainObject, needs('an object'))
    .meta({ type: 'object', description }) as z.ZodType<Record<string, unknown>>;
}

export const typedObject: z.ZodType<Record<string, unknown>> = named(
  'TypedObject',
  anyObject(
    'Typed JSON: a number that no double holds is {"$number": "digits"}, and a temporal is {"$date": ...}, {"$time": ...}, {"$dateTime": ...} or {"$duration": ...}.',
  ),
);
