import {
  create,
  type DescField,
  equals,
  fromBinary,
  fromJson,
  type JsonObject,
  type JsonValue,
  toBinary,
} from '@bufbuild/protobuf';
import { type ReflectMessage, reflect } from '@bufbuild/protobuf/reflect';
import { ownValue } from '../../../core/collections.js';
import { type FieldViolation, invalidField, PolysiteError } from '../../../core/errors.js';
import { isPlainObject } from '../../../core/plain-object.js';
import type { RpcMethod } from '../../../site/rpc.js';
import { getJsonCodec } from '../../grpc/json.js';
import { badMessage, decodeRequest, tooLarge } from '../../grpc/messages.js';
import type { Binding } from './bindings.js';
import { FIELD_MASK, getDefaultJson, joinNames, parseText } from './fields.js';
import { deriveMask, parseMask } from './masks.js';
import { type QueryOptions, readQuery } from './query.js';

export interface RequestOptions extends QueryOptions {
  readonly maxMessageBytes: number;
}

/** The parts of an HTTP request that make up a message. */
export interface RequestParts {
  /** The value of each of the template's variables. */
  readonly values: readonly string[];
  readonly query: URLSearchParams;
  readonly body: JsonValue | undefined;
}

interface Mask {
  readonly fields: readonly DescField[];
  readonly paths: readonly string[];
}

/** Builds the request as the handler takes it, or throws INVALID_ARGUMENT. */
export function buildRequest(
  method: RpcMethod,
  binding: Binding,
  parts: RequestParts,
  options: RequestOptions,
): unknown {
  const { variables, body, updateMask, types } = binding;
  const json = placeBody(binding, parts.body);
  const faults: FieldViolation[] = [];
  const masks: Mask[] = [];
  const inPath = variables.map((fields, at) => ({ name: joinNames(fields), fields, text: parts.values[at] as string }));
  for (const { name, fields, text } of [...inPath, ...readQuery(binding, parts.query, options, faults)]) {
    const field = fields.at(-1) as DescField;
    if (field.fieldKind === 'message' && field.message.typeName === FIELD_MASK) {
      const paths = parseMask(text, typeof body === 'object' ? body.message : types.output);
      if (paths.length > 0) masks.push({ fields, paths });
      continue;
    }
    const parsed = parseText(field, text);
    const description = 'fault' in parsed ? parsed.fault : setValue(json, fields, parsed.json);
    if (description) faults.push({ field: name, description });
  }
  if (faults.length > 0) throw PolysiteError.invalid(faults);
  const request = getJsonCodec(method).request(json, options);
  if (updateMask && !masks.some(({ fields }) => fields[0] === updateMask))
    masks.push({ fields: [updateMask], paths: listChanges(binding, parts.body, options.maxMessageBytes) });
  return masks.length === 0 ? request : addMasks(method, binding, request, masks);
}

function placeBody({ body: place }: Binding, body: JsonValue | undefined): JsonValue {
  if (typeof place === 'object') return { [place.jsonName]: body === undefined ? getDefaultJson(place) : body };
  if (body === undefined) return {};
  // Some clients send an empty object with every POST.
  if (place === '*' || (isPlainObject(body) && Object.keys(body).length === 0)) return body;
  throw badMessage('This route takes no body. Its fields go in the path and the query.');
}

/** Writes a value into the request's JSON, under whichever spelling the body has used. Returns a fault, if any. */
function setValue(json: JsonValue, fields: readonly DescField[], value: JsonValue): string | undefined {
  let parent = json;
  for (const [at, field] of fields.entries()) {
    // The body has something else in place of a message, which the codec reports.
    if (!isPlainObject(parent)) return undefined;
    const object = parent as JsonObject;
    const key = Object.hasOwn(object, field.name) ? field.name : field.jsonName;
    const given = ownValue(object, key);
    if (at < fields.length - 1) parent = object[key] = given ?? {};
    else if (field.fieldKind === 'list' && Array.isArray(given)) given.push(value);
    else if (field.fieldKind === 'list') object[key] = [value];
    else if (given === undefined || agrees(field, given, value)) object[key] = value;
    else return 'has one value in the path and another in the body';
  }
  return undefined;
}

/** A default in the body agrees with any path, since clients that write every field send one. */
function agrees({ parent, name }: DescField, inBody: JsonValue, inPath: JsonValue): boolean {
  try {
    const given = fromJson(parent, { [name]: inBody });
    return equals(parent, given, create(parent)) || equals(parent, given, fromJson(parent, { [name]: inPath }));
  } catch {
    return false;
  }
}

/** Derives the mask of a PATCH. An empty one is refused, because a handler may take it to mean every field. */
function listChanges({ body: place, variables }: Binding, body: JsonValue | undefined, limit: number): string[] {
  const { name, message } = place as DescField & { fieldKind: 'message' };
  const bound = variables.flatMap(([first, ...rest]) => (first === place ? joinNames(rest) : []));
  const paths = deriveMask(message, body);
  if (paths.reduce((size, path) => size + path.length, 0) > limit) throw tooLarge('request', limit);
  const changes = paths.filter((path) => !bound.includes(path));
  if (changes.length === 0) throw invalidField(name, 'has no field to change');
  return changes;
}

/** Masks are added to the binary form, since the JSON of a mask cannot hold every path. */
function addMasks(method: RpcMethod, { types: { input } }: Binding, request: unknown, masks: readonly Mask[]): unknown {
  const message = reflect(input, fromBinary(input, method.requestType.encode(request).finish()));
  for (const { fields, paths } of masks) {
    let mask = message;
    for (const field of fields) {
      const child = mask.get(field) as ReflectMessage;
      mask.set(field, child as never);
      mask = child;
    }
    const value = mask.message as unknown as { paths: string[] };
    value.paths = value.paths.concat(paths);
  }
  return decodeRequest(method, toBinary(input, message.message));
}
