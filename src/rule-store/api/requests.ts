import type { z } from 'zod';
import { single } from '../../call/resolvers.js';
import { type FieldViolation, PolysiteError } from '../../core/errors.js';
import { parseTypedJson, toTypedJson } from '../../feel/typed-json.js';
import { unsupportedType } from '../../http/failure.js';
import type { HttpRequest } from '../../http/route.js';
import { shape } from '../../rules/formats/json.js';
import { isFile, type Operation } from './operation.js';

/** A page of another origin can send these without the browser asking first. */
const FORM_TYPES = /^\s*(text\/plain|multipart\/form-data|application\/x-www-form-urlencoded|$)/i;
const NO_KEYS = shape({});

/** The query's one value of that name. */
export function siteOf({ query }: HttpRequest): string | undefined {
  return single(query.getAll('site'), 'The query parameter site', 'UNKNOWN_SITE');
}

/** As typed JSON with every digit that was sent. No body at all stands for `{}`. */
async function bodyOf(request: HttpRequest, { body }: Operation): Promise<unknown> {
  if (!body) return undefined;
  if (request.headers.has('origin') && FORM_TYPES.test(request.headers.get('content-type') ?? ''))
    throw unsupportedType(...(isFile(body) ? body : ['application/json']));
  const bytes = await request.bytes();
  if (isFile(body)) return bytes;
  if (bytes.length === 0) return {};
  // For its checks of the type, the encoding and the syntax. Its numbers are rounded.
  await request.json();
  return toTypedJson(parseTypedJson(new TextDecoder().decode(bytes)));
}

/** Lists every wrong field. `reserved` has the query's names that choose the level. */
export async function readRequest(
  request: HttpRequest,
  operation: Operation,
  reserved: readonly string[],
): Promise<{ params: unknown; query: unknown; body: unknown }> {
  const faults: FieldViolation[] = [];
  const check = (whole: string, schema: z.ZodType, given: unknown): unknown => {
    const { data, error } = schema.safeParse(given);
    for (const { path, message } of error?.issues ?? []) {
      const field = path.map((key) => (typeof key === 'number' ? `[${key}]` : `.${String(key)}`)).join('');
      faults.push({ field: field.slice(1) || whole, description: message.replace(/\.$/, '') });
    }
    return data;
  };
  const pairs = [...request.query].filter(([name]) => !reserved.includes(name));
  const seen = new Set<string>();
  for (const [field] of pairs)
    if (seen.size === seen.add(field).size) faults.push({ field, description: 'must be given once' });
  const sent = await bodyOf(request, operation);
  const read = {
    params: check('path', operation.params ?? NO_KEYS, { ...request.params }),
    query: check('query', operation.query ?? NO_KEYS, Object.fromEntries(pairs)),
    body: !operation.body || isFile(operation.body) ? sent : check('body', operation.body, sent),
  };
  if (faults.length > 0) throw PolysiteError.invalid(faults);
  return read;
}
