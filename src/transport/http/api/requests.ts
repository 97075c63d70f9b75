import type { z } from 'zod';
import { checkShape } from '../../../core/check-shape.js';
import { type FieldViolation, PolysiteError } from '../../../core/errors.js';
import { shape } from '../../../core/shapes.js';
import { badMessage } from '../../grpc/messages.js';
import { unsupportedType } from '../failure.js';
import type { HttpRequest } from '../route.js';
import { type Checked, type Described, isFile } from './operation.js';

/** A page of another origin can send these content types without a CORS preflight. */
const FORM_TYPES = /^\s*(text\/plain|multipart\/form-data|application\/x-www-form-urlencoded|$)/i;
const NO_KEYS = shape({});

interface Reading {
  /** The query parameters that belong to the host and not to the route. */
  readonly reserved: readonly string[];
  /** Reads a body that is not empty. */
  json(request: HttpRequest): Promise<unknown>;
}

/** Reads a JSON body, and hides the parser's message, which quotes the body and so could leak a password. */
export function jsonWithSecrets(request: HttpRequest): Promise<unknown> {
  return request.json().catch((error) => {
    throw error instanceof PolysiteError && error.code === 'INVALID_ARGUMENT'
      ? badMessage('The request is not JSON in UTF-8.')
      : error;
  });
}

/** An empty body counts as `{}`. */
async function parseBody(request: HttpRequest, { body }: Described, { json }: Reading): Promise<unknown> {
  if (!body) return undefined;
  if (request.headers.has('origin') && FORM_TYPES.test(request.headers.get('content-type') ?? ''))
    throw unsupportedType(...(isFile(body) ? body : ['application/json']));
  const bytes = await request.bytes();
  if (isFile(body)) return bytes;
  return bytes.length === 0 ? {} : json(request);
}

/** Validates a request. The error lists every invalid field. */
export async function readRequest(request: HttpRequest, operation: Described, reading: Reading): Promise<Checked> {
  const faults: FieldViolation[] = [];
  const check = (whole: string, schema: z.ZodType, given: unknown): unknown => {
    const { data, error } = checkShape(schema, given);
    for (const { path, message } of error?.issues ?? []) {
      const field = path.map((key) => (typeof key === 'number' ? `[${key}]` : `.${String(key)}`)).join('');
      faults.push({ field: field.slice(1) || whole, description: message.replace(/\.$/, '') });
    }
    return data;
  };
  const query = operation.query ?? NO_KEYS;
  const pairs = [...request.query].filter(([name]) => name in query.shape || !reading.reserved.includes(name));
  const seen = new Set<string>();
  for (const [field] of pairs)
    if (seen.size === seen.add(field).size) faults.push({ field, description: 'must be given once' });
  const sent = await parseBody(request, operation, reading);
  const read = {
    params: check('path', operation.params ?? NO_KEYS, { ...request.params }),
    query: check('query', query, Object.fromEntries(pairs)),
    body: !operation.body || isFile(operation.body) ? sent : check('body', operation.body, sent),
  };
  if (faults.length > 0) throw PolysiteError.invalid(faults);
  return read;
}
