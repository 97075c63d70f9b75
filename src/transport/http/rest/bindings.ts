import { METHODS } from 'node:http';
import { type DescField, type DescMessage, type DescMethod, getOption, hasOption } from '@bufbuild/protobuf';
import { getOrCreate } from '../../../core/collections.js';
import { getMessage } from '../../../core/errors.js';
import { didYouMean } from '../../../core/suggest.js';
import type { RpcMethod } from '../../../site/rpc.js';
import { findDescriptor, getRegistry } from '../../grpc/descriptors.js';
import { FIELD_MASK, fitsInUrl, followFields, getNested, isOrdinary } from './fields.js';
import { parseTemplate, type Template } from './template.js';

/** One HTTP method and path of a gRPC method, with the place of each of the request's fields. */
export interface Binding {
  /** `package.Service/Method`. */
  readonly rpc: string;
  readonly types: DescMethod;
  /** `*` stands for every HTTP method. */
  readonly httpMethod: string;
  /** The HTTP method and the template, as the annotation has them. */
  readonly label: string;
  readonly template: Template;
  /** The fields that lead to each of the template's variables. */
  readonly variables: readonly (readonly DescField[])[];
  readonly body: DescField | '*' | undefined;
  readonly responseBody: DescField | undefined;
  /** The mask that is derived from the body of a PATCH, if the caller gives none. */
  readonly updateMask: DescField | undefined;
}

interface Annotation {
  readonly bindings: readonly Binding[];
  readonly problems: readonly string[];
}

interface HttpRule {
  readonly pattern: { readonly case?: string; readonly value?: string | { kind: string; path: string } };
  readonly body: string;
  readonly responseBody?: string;
  readonly additionalBindings: readonly HttpRule[];
}

const NONE: Annotation = { bindings: [], problems: [] };
const annotations = new WeakMap<DescMethod, Annotation>();

/** Reads a method's `google.api.http` option. Sites that share a definition get the same objects. */
export function readAnnotation(method: RpcMethod): Annotation {
  const types = findDescriptor(method);
  const option = method.descriptors && getRegistry(method.descriptors).getExtension('google.api.http');
  if (!types || !option || !hasOption(types, option)) return NONE;
  return getOrCreate(annotations, types, () => {
    const first = getOption(types, option) as HttpRule;
    const bindings: Binding[] = [];
    const problems: string[] = [];
    for (const rule of [first, ...first.additionalBindings]) {
      try {
        if (rule !== first && rule.additionalBindings.length > 0)
          throw new Error('an additional binding cannot have additional bindings');
        bindings.push(compileRule(method.path, types, rule));
      } catch (error) {
        problems.push(describeProblem({ rpc: method.path, label: readPattern(rule).join(' ') }, getMessage(error)));
      }
    }
    return { bindings, problems };
  });
}

export function describeProblem({ rpc, label }: Pick<Binding, 'rpc' | 'label'>, cause: string): string {
  return `the route "${label.trim()}" of ${rpc} is left out: ${cause.replace(/[^?]$/, '$&.')}`;
}

function readPattern({ pattern: { case: kind = '', value = '' } }: HttpRule): [httpMethod: string, path: string] {
  return typeof value === 'string' ? [kind.toUpperCase(), value] : [value.kind.toUpperCase(), value.path];
}

export function compileRule(rpc: string, types: DescMethod, rule: HttpRule): Binding {
  const { input, output, methodKind } = types;
  const [httpMethod, path] = readPattern(rule);
  if (methodKind !== 'unary') throw new Error('the method is a stream, and only unary methods have REST routes');
  if (httpMethod !== '*' && (!METHODS.includes(httpMethod) || httpMethod === 'CONNECT'))
    throw new Error('it names no HTTP method that the listener can serve');
  if (rule.body && (httpMethod === 'GET' || httpMethod === 'HEAD')) throw new Error(`a ${httpMethod} has no body`);
  if (rule.body !== '*' && !isOrdinary(input)) throw new Error(`a request of type ${input.typeName} needs body: "*"`);
  const template = parseTemplate(path);
  const body = rule.body === '*' ? '*' : findBodyField(input, rule.body);
  return {
    rpc,
    types,
    httpMethod,
    label: `${httpMethod} ${path}`,
    template,
    variables: template.variables.map(({ name }) => findVariable(input, name)),
    body,
    responseBody: rule.responseBody === '*' ? undefined : findBodyField(output, rule.responseBody),
    updateMask: httpMethod === 'PATCH' && typeof body === 'object' && getNested(body) ? findMask(input) : undefined,
  };
}

function requireFields(type: DescMessage, names: readonly string[]): DescField[] {
  const fields = followFields(type, names);
  if (fields.length === names.length) return fields;
  const last = fields.at(-1);
  const known = (last ? getNested(last) : type)?.fields.map(({ name }) => name) ?? [];
  const hint = didYouMean(names[fields.length] ?? '', known);
  throw new Error(`${type.typeName} has no field "${names.join('.')}"${hint && `.${hint}`}`);
}

function findBodyField(type: DescMessage, name: string | undefined): DescField | undefined {
  if (name?.includes('.')) throw new Error(`a body must be a top-level field, and "${name}" is not`);
  return name ? requireFields(type, [name])[0] : undefined;
}

function findVariable(input: DescMessage, name: string): DescField[] {
  const fields = requireFields(input, name.split('.'));
  const last = fields.at(-1) as DescField;
  if (last.fieldKind !== 'list' && fitsInUrl(last)) return fields;
  throw new Error(`the variable ${name} is a list, a map or a message, which a path cannot hold`);
}

/** The update mask is the field `update_mask`, or else the only mask that is not a `read_mask`. */
function findMask(input: DescMessage): DescField | undefined {
  const masks = input.fields.filter(
    ({ fieldKind, message, name }) =>
      fieldKind === 'message' && message.typeName === FIELD_MASK && name !== 'read_mask',
  );
  return masks.length === 1 ? masks[0] : masks.find(({ name }) => name === 'update_mask');
}
