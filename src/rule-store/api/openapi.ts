import { z } from 'zod';
import type { StoreOptions } from '../options.js';
import { failure } from './answers.js';
import { components } from './fields.js';
import { BASES, isFile, type Operation, rolesFor } from './operation.js';

/** As input, so that an answer may gain fields, and only a request is closed to others. */
const CONVERSION = { io: 'input', unrepresentable: 'any' } as const;

const pointerTo = (id: string): string => `#/components/schemas/${id}`;

function contentOf(content: Operation['answer']): object {
  if (isFile(content)) return Object.fromEntries(content.map((type) => [type, {}]));
  return { 'application/json': { schema: { $ref: pointerTo(components.get(content)?.id as string) } } };
}

function parametersOf(place: 'path' | 'query', schema: z.ZodObject | undefined): object[] {
  return Object.entries<z.ZodType>(schema?.shape ?? {}).map(([name, field]) => {
    const { $schema: _, description, ...rest } = z.toJSONSchema(field, CONVERSION);
    return { name, in: place, required: !field.safeParse(undefined).success, description, schema: rest };
  });
}

function describe(operation: Operation, options: StoreOptions): object {
  const { id, name, summary, needs, params, query, body, answer, status = 200 } = operation;
  const roles = needs === 'credential' || needs === 'nothing' ? undefined : rolesFor(needs, options);
  const level = roles ? ['tenant', 'site'].map((each) => ({ $ref: `#/components/parameters/${each}` })) : [];
  return {
    operationId: id,
    tags: [name.split('/')[1]],
    summary,
    description: roles && `Needs the role ${roles.map((role) => options.roles[role]).join(' or ')}.`,
    security: needs === 'nothing' ? [] : undefined,
    parameters: [...parametersOf('path', params), ...parametersOf('query', query), ...level],
    requestBody: body && { required: isFile(body) || !body.safeParse({}).success, content: contentOf(body) },
    responses: {
      [status]: { description: status === 201 ? 'It is saved.' : 'It has succeeded.', content: contentOf(answer) },
      default: { description: 'It is refused, or has failed.', content: contentOf(failure) },
    },
  };
}

/** With the names that this deployment gives its roles and its tenant header. */
export function openApiOf(operations: readonly Operation[], options: StoreOptions, tenantHeader: string): object {
  const paths: Record<string, object> = {};
  for (const operation of operations) {
    const [method = '', path = ''] = operation.name.replace(/:(\w+)/g, '{$1}').split(' ');
    paths[path] = { ...paths[path], [method.toLowerCase()]: describe(operation, options) };
  }
  const { schemas } = z.toJSONSchema(components, { ...CONVERSION, uri: pointerTo });
  const parameter = (name: string, place: string, description: string): object => ({
    name,
    in: place,
    description,
    schema: { type: 'string' },
  });
  return {
    openapi: '3.1.0',
    info: { title: 'Polysite rule store', version: '1' },
    servers: BASES.map((url) => ({ url })),
    security: [{ apiKey: [] }, { bearer: [] }],
    paths,
    components: {
      schemas: Object.fromEntries(Object.entries(schemas).map(([id, { $schema, $id, ...schema }]) => [id, schema])),
      parameters: {
        tenant: parameter(tenantHeader, 'header', "The level's tenant. A credential for exactly one implies it."),
        site: parameter('site', 'query', "A site's level, in place of a tenant's."),
      },
      securitySchemes: {
        apiKey: { type: 'apiKey', in: 'header', name: 'x-api-key' },
        bearer: { type: 'http', scheme: 'bearer' },
      },
    },
  };
}
