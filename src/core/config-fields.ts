import { z } from 'zod';

// What comes from the environment is text, so numbers and flags are taken as text too.
export function number(least: number, most: number, { whole = true } = {}): z.ZodType<number> {
  const error = `must be a ${whole ? 'whole ' : ''}number from ${least} to ${most}`;
  return z.preprocess(
    (value) => (typeof value === 'string' && /^\s*\d+(\.\d+)?\s*$/.test(value) ? Number(value) : value),
    z
      .number({ error })
      .refine((value) => value >= least && value <= most && (!whole || Number.isInteger(value)), error),
  );
}

export const FLAGS = new Map([
  ...['true', 'yes', 'on'].map((word) => [word, true] as const),
  ...['false', 'no', 'off'].map((word) => [word, false] as const),
]);
export const flag: z.ZodType<boolean> = z.preprocess(
  (value) => (typeof value === 'string' ? (FLAGS.get(value.trim().toLowerCase()) ?? value) : value),
  z.boolean({ error: 'must be true or false' }),
);

export const seconds = (least = 0): z.ZodType<number> => number(least, 86_400, { whole: false });
export const text: z.ZodString = z
  .string({ error: (issue) => (issue.input === undefined ? 'is required' : 'must be text') })
  .trim()
  .min(1, 'must not be empty');
export const headerName: z.ZodString = text.toLowerCase().regex(/^(?!.*-bin$)[a-z0-9_.-]+$/, 'must be a header name');
export const secret: z.ZodString = text.min(32, 'must be at least 32 random characters');
export const webUrl: z.ZodType<string> = text
  .refine(
    (url) => /^https?:\/\/[^@?#\s]+$/.test(url) && URL.canParse(url),
    'must be an http:// or https:// URL with no query',
  )
  .transform((url) => url.replace(/\/+$/, ''));
export const MUST_BE_MAP = {
  error: (issue: { input?: unknown }): string =>
    issue.input === undefined ? 'is required' : 'must be a map of keys and values',
};

export function section<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  return z.strictObject(shape, MUST_BE_MAP);
}

export function oneOf<const Value extends string>(values: readonly [Value, ...Value[]]): z.ZodType<Value> {
  return text.toLowerCase().pipe(z.enum(values, { error: `must be one of ${values.join(', ')}` }));
}
