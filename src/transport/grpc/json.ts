import {
  type DescField,
  type DescMessage,
  fromBinary,
  fromJson,
  type JsonValue,
  ScalarType,
  toBinary,
  toJson,
} from '@bufbuild/protobuf';
import { getOrCreate } from '../../core/collections.js';
import { getMessage, PolysiteError } from '../../core/errors.js';
import type { RpcMethod } from '../../site/rpc.js';
import { findDescriptor, getRegistry } from './descriptors.js';
import { badMessage, decodeRequest, encodeReply } from './messages.js';

/** A method's messages in the canonical JSON mapping of protobuf. */
export interface JsonCodec {
  /** Gives the request as the handler takes it, or throws INVALID_ARGUMENT. */
  request(json: JsonValue, options?: { readonly ignoreUnknownFields?: boolean }): unknown;
  /** `limit` is for the reply's binary form, so that a reply passes or fails alike on every transport. */
  reply(message: unknown, limit?: number): JsonValue;
}

const { INT64, UINT64, SINT64, FIXED64, SFIXED64 } = ScalarType;
const LONGS: readonly (ScalarType | undefined)[] = [INT64, UINT64, SINT64, FIXED64, SFIXED64];
const LONG_WRAPPERS = ['google.protobuf.Int64Value', 'google.protobuf.UInt64Value'];

const codecs = new WeakMap<RpcMethod, JsonCodec>();

/** Throws UNIMPLEMENTED for a method with no descriptor. */
export function getJsonCodec(method: RpcMethod): JsonCodec {
  return getOrCreate(codecs, method, () => newCodec(method));
}

// Messages are converted through their binary form, the only form that all code generators share.
function newCodec(method: RpcMethod): JsonCodec {
  const registry = method.descriptors && getRegistry(method.descriptors);
  const types = findDescriptor(method);
  if (!types) {
    const message = `There is no descriptor of ${method.path}, so it has no JSON form. Give defineRpc a current descriptor set.`;
    throw new PolysiteError('UNIMPLEMENTED', message, { reason: 'NO_DESCRIPTOR' });
  }
  const { input, output } = types;
  return {
    request(json, { ignoreUnknownFields = false } = {}) {
      let bytes: Uint8Array;
      try {
        bytes = toBinary(input, fromJson(input, json, { registry, ignoreUnknownFields }));
        refuseRounded(input, json);
      } catch (error) {
        throw badMessage(`The request does not fit: ${getMessage(error)}.`);
      }
      return decodeRequest(method, bytes);
    },
    reply: (message, limit) => toJson(output, fromBinary(output, encodeReply(method, message, limit)), { registry }),
  };
}

/** Refuses a 64-bit integer that `JSON.parse` has rounded, since a rounded id would name another row. */
function refuseRounded(type: DescMessage, json: JsonValue | undefined): void {
  if (typeof json !== 'object' || json === null || type.typeName.startsWith('google.protobuf.')) return;
  const given = json as Record<string, JsonValue | undefined>;
  for (const field of type.fields) {
    const isLong = LONGS.includes(field.scalar) || LONG_WRAPPERS.includes(field.message?.typeName ?? '');
    if (!isLong && !field.message) continue;
    for (const value of listValues(field, given[field.jsonName] ?? given[field.name])) {
      if (isLong && typeof value === 'number' && !Number.isSafeInteger(value))
        throw new Error(`${type.typeName}.${field.name} is too large for a JSON number. Put it in quotes`);
      if (field.message) refuseRounded(field.message, value);
    }
  }
}

function listValues({ fieldKind }: DescField, json: JsonValue | undefined): (JsonValue | undefined)[] {
  return fieldKind === 'list' || fieldKind === 'map' ? Object.values(json ?? {}) : [json];
}
