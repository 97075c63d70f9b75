import type { DescField, DescMessage } from '@bufbuild/protobuf';
import { describeFailures, OUTCOMES } from '../api/openapi.js';
import type { Binding } from './bindings.js';
import { getNested, isOrdinary } from './fields.js';
import { findMisplacement } from './query.js';
import { describeDeclaration, type Schemas } from './schemas.js';
import { formatTemplate } from './template.js';

/** The number of names in the longest query parameter that is listed. Deeper ones would multiply without bound. */
const LISTED_DEPTH = 4;

const joinJsonNames = (fields: readonly DescField[]): string => fields.map(({ jsonName }) => jsonName).join('.');

/**
 * Names each wildcard of a template, by its index. OpenAPI's parameters cannot hold a slash, so a variable of several
 * segments becomes one parameter for each of its wildcards, named after the literal before it.
 */
export function nameWildcards({ template: { segments, variables: spans }, variables }: Binding): string[] {
  const names: string[] = [];
  for (const [at, segment] of segments.entries()) {
    const fields = variables[spans.findIndex(({ start, end }) => start === at && end === at + 1)];
    const before = segments[at - 1];
    const word = typeof before === 'object' && /^[a-z]\w*$/i.test(before.literal) ? `${before.literal}Id` : 'segment';
    const name = fields ? joinJsonNames(fields) : word;
    names.push(typeof segment === 'object' ? '' : names.includes(name) ? `${name}${at}` : name);
  }
  return names;
}

/** Describes what a binding takes and gives. `shared` are the parameters that every operation has. */
export function describeOperation(
  binding: Binding,
  names: readonly string[],
  shared: readonly object[],
  schemas: Schemas,
): object {
  const { types, body, responseBody } = binding;
  const describeBody = (field: DescField | undefined, whole: DescMessage): object => ({
    'application/json': { schema: field ? schemas.describeValue(field) : schemas.describeType(whole) },
  });
  return {
    tags: [types.parent.typeName],
    ...describeDeclaration(types),
    parameters: [
      ...describePath(binding, names, schemas),
      ...listQueryFields(binding, types.input, []).map((fields) => ({
        name: joinJsonNames(fields),
        in: 'query',
        ...describeField(fields, schemas),
      })),
      ...shared,
    ],
    requestBody: body && { required: true, content: describeBody(body === '*' ? undefined : body, types.input) },
    responses: {
      200: { description: OUTCOMES[200], content: describeBody(responseBody, types.output) },
      ...describeFailures([401, 403, 429, 'default']),
    },
  };
}

function describeField(fields: readonly DescField[], schemas: Schemas): object {
  const field = fields.at(-1) as DescField;
  return { ...describeDeclaration(field), schema: schemas.describeValue(field) };
}

function describePath({ template, variables }: Binding, names: readonly string[], schemas: Schemas): object[] {
  return template.segments.flatMap((segment, at) => {
    if (typeof segment === 'object') return [];
    const parameter = { name: names[at], in: 'path', required: true };
    const index = template.variables.findIndex(({ start, end }) => start <= at && at < end);
    const [span, fields] = [template.variables[index], variables[index]];
    if (!span || !fields) return { ...parameter, description: 'It is not used.', schema: { type: 'string' } };
    if (segment === '*' && span.end - span.start === 1) return { ...parameter, ...describeField(fields, schemas) };
    const part = { segments: template.segments.slice(span.start, span.end), variables: [], verb: undefined };
    const form = formatTemplate(part, (_, offset) => `{${names[span.start + offset]}}`).slice(1);
    const slashes = segment === '**' ? ' It can have several segments, whose slashes must not be escaped.' : '';
    const description = `The request's ${joinJsonNames(fields)} is \`${form}\`.${slashes}`;
    return { ...parameter, description, schema: { type: 'string' } };
  });
}

function listQueryFields(binding: Binding, type: DescMessage, above: readonly DescField[]): DescField[][] {
  if (!isOrdinary(type) || above.length === LISTED_DEPTH || above.some(({ parent }) => parent === type)) return [];
  return type.fields.flatMap((field) => {
    const [fields, nested] = [[...above, field], getNested(field)];
    if (nested) return listQueryFields(binding, nested, fields);
    return findMisplacement(binding, fields) ? [] : [fields];
  });
}
