import { type DescEnum, type DescField, type DescMessage, ScalarType } from '@bufbuild/protobuf';
import { FeatureSet_FieldPresence, isWrapperDesc } from '@bufbuild/protobuf/wkt';
import { ownValue } from '../../../core/collections.js';
import { findComment } from '../../protobuf/comments.js';
import { pointerTo } from '../api/openapi.js';

const INT32 = { type: 'integer', format: 'int32' };
const UINT32 = { type: 'integer', format: 'int64', minimum: 0, maximum: 2 ** 32 - 1 };
const INT64 = { type: 'string', format: 'int64', pattern: '^-?[0-9]+$' };
const UINT64 = { type: 'string', format: 'uint64', pattern: '^[0-9]+$' };
const NOT_FINITE = { type: 'string', enum: ['NaN', 'Infinity', '-Infinity'] };

const SCALARS: Readonly<Record<ScalarType, object>> = {
  [ScalarType.STRING]: { type: 'string' },
  [ScalarType.BOOL]: { type: 'boolean' },
  [ScalarType.BYTES]: { type: 'string', contentEncoding: 'base64' },
  [ScalarType.DOUBLE]: { anyOf: [{ type: 'number', format: 'double' }, NOT_FINITE] },
  [ScalarType.FLOAT]: { anyOf: [{ type: 'number', format: 'float' }, NOT_FINITE] },
  [ScalarType.INT32]: INT32,
  [ScalarType.SINT32]: INT32,
  [ScalarType.SFIXED32]: INT32,
  [ScalarType.UINT32]: UINT32,
  [ScalarType.FIXED32]: UINT32,
  [ScalarType.INT64]: INT64,
  [ScalarType.SINT64]: INT64,
  [ScalarType.SFIXED64]: INT64,
  [ScalarType.UINT64]: UINT64,
  [ScalarType.FIXED64]: UINT64,
};

const WELL_KNOWN: Readonly<Record<string, object>> = {
  'google.protobuf.Timestamp': { type: 'string', format: 'date-time' },
  'google.protobuf.Duration': { type: 'string', pattern: String.raw`^-?[0-9]+(\.[0-9]{1,9})?s$` },
  'google.protobuf.FieldMask': { type: 'string', format: 'field-mask' },
  'google.protobuf.Struct': { type: 'object', additionalProperties: true },
  'google.protobuf.ListValue': { type: 'array', items: {} },
  'google.protobuf.Value': {},
  'google.protobuf.NullValue': { type: 'null' },
  'google.protobuf.Any': { type: 'object', properties: { '@type': { type: 'string' } }, additionalProperties: true },
};

/** Describes protobuf's JSON mapping in JSON Schema, and collects the messages and enums that are referred to. */
export class Schemas {
  readonly components = new Map<string, object>();

  describeType(type: DescMessage | DescEnum): object {
    if (type.kind === 'message' && isWrapperDesc(type)) return SCALARS[type.fields[0].scalar];
    const known = ownValue(WELL_KNOWN, type.typeName);
    if (known) return known;
    // A message with no package can have the name of the host's own schema.
    const id = type.typeName === 'Error' ? 'proto.Error' : type.typeName;
    if (!this.components.has(id)) {
      // The name is taken first, so that a message which contains itself ends in a reference.
      this.components.set(id, {});
      const schema =
        type.kind === 'enum'
          ? { type: 'string', enum: type.values.map(({ name }) => name) }
          : this.#describeMessage(type);
      this.components.set(id, { ...describeDeclaration(type), ...schema });
    }
    return { $ref: pointerTo(id) };
  }

  describeValue(field: DescField): object {
    const type = field.message ?? field.enum;
    const item = type ? this.describeType(type) : SCALARS[field.scalar as ScalarType];
    if (field.fieldKind === 'list') return { type: 'array', items: item };
    return field.fieldKind === 'map' ? { type: 'object', additionalProperties: item } : item;
  }

  #describeMessage({ fields }: DescMessage): object {
    const required = fields.filter(({ presence }) => presence === FeatureSet_FieldPresence.LEGACY_REQUIRED);
    // Each member of a oneof forbids the others. With `oneOf`, generators would multiply a message's variants.
    const exclusions = fields.flatMap((field) => {
      const others = field.oneof?.fields.filter((other) => other !== field) ?? [];
      const properties = Object.fromEntries(others.map(({ jsonName }) => [jsonName, false]));
      return others.length > 0 ? [[field.jsonName, { properties }]] : [];
    });
    return {
      type: 'object',
      properties: Object.fromEntries(
        fields.map((field) => [field.jsonName, { ...describeDeclaration(field), ...this.describeValue(field) }]),
      ),
      required: required.length > 0 ? required.map(({ jsonName }) => jsonName) : undefined,
      dependentSchemas: exclusions.length > 0 ? Object.fromEntries(exclusions) : undefined,
    };
  }
}

export function describeDeclaration(desc: Parameters<typeof findComment>[0]): object {
  return { description: findComment(desc), deprecated: desc.deprecated || undefined };
}
