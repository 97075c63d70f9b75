import type { DescField } from '@bufbuild/protobuf';
import type { FieldViolation } from '../../../core/errors.js';
import type { Binding } from './bindings.js';
import { FIELD_MASK, fitsInUrl, followFields, getNested, joinNames } from './fields.js';

export interface QueryOptions {
  readonly ignoreUnknownFields: boolean;
  /** The query parameters that name the tenant. */
  readonly tenantQueries: readonly string[];
}

interface Parameter {
  /** The name as the caller wrote it. */
  readonly name: string;
  readonly fields: readonly DescField[];
  readonly text: string;
}

const UNKNOWN = 'is not a field of the request';
/** The same as the limit on the nesting of a message's JSON. */
const MAX_DEPTH = 100;
const LONGEST_SHOWN = 100;

/** Says why the query cannot set the last of these fields, or returns undefined if it can. */
export function findMisplacement({ body, variables }: Binding, fields: readonly DescField[]): string | undefined {
  if (variables.some((variable) => joinNames(variable) === joinNames(fields))) return 'is set by the path';
  if (body === '*' || body === fields[0]) return 'belongs in the body';
  if (fields.length > MAX_DEPTH) return `is nested more than ${MAX_DEPTH} levels deep`;
  return fitsInUrl(fields.at(-1) as DescField) ? undefined : 'is a message or a map, which a parameter cannot hold';
}

/** Finds the field of each query parameter, and adds to `faults` those that are refused. */
export function readQuery(
  binding: Binding,
  query: URLSearchParams,
  { tenantQueries, ignoreUnknownFields }: QueryOptions,
  faults: FieldViolation[],
): Parameter[] {
  const seen = new Set<string>();
  return [...query].flatMap(([name, text]) => {
    const names = name.split('.');
    const fields = followFields(binding.types.input, names);
    const last = fields.at(-1);
    // A name that leads into a map, a list or a well-known type is not unknown, so it is never ignored.
    let description: string | undefined = UNKNOWN;
    if (last && fields.length === names.length) description = findMisplacement(binding, fields);
    else if (last && !getNested(last)) description = `cannot name a part of ${last.name}`;
    if (tenantQueries.includes(name) ? description : ignoreUnknownFields && description === UNKNOWN) return [];
    const canRepeat = last?.fieldKind === 'list' || last?.message?.typeName === FIELD_MASK;
    if (!description && !canRepeat && seen.size === seen.add(joinNames(fields)).size)
      description = 'must be given once';
    if (!description) return { name, fields, text };
    faults.push({ field: name.length > LONGEST_SHOWN ? `${name.slice(0, LONGEST_SHOWN)}…` : name, description });
    return [];
  });
}
