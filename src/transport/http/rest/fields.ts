import { type DescField, type DescMessage, type JsonValue, ScalarType } from '@bufbuild/protobuf';
import { isWrapperDesc } from '@bufbuild/protobuf/wkt';

export const FIELD_MASK = 'google.protobuf.FieldMask';

const TEXT_TYPES = /^google\.protobuf\.(Timestamp|Duration|FieldMask)$/;
const FREE_TYPES = /^google\.protobuf\.(Any|Struct|Value|ListValue)$/;
const DECIMAL = /^(-?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?|NaN|-?Infinity)$/i;
const WHOLE = /^-?\d+$/;
const { BOOL, BYTES, DOUBLE, FLOAT, STRING, INT64, UINT64, SINT64, FIXED64, SFIXED64 } = ScalarType;

/** Tells whether a scalar is a 64-bit integer, which JSON has as text. */
export function isLong(scalar: ScalarType): boolean {
  return [INT64, UINT64, SINT64, FIXED64, SFIXED64].includes(scalar);
}

/** Tells whether a message's JSON is an object of its fields. That of most well-known types is not. */
export function isOrdinary(type: DescMessage): boolean {
  return !isWrapperDesc(type) && !TEXT_TYPES.test(type.typeName) && !FREE_TYPES.test(type.typeName);
}

/** Returns the message whose fields a dotted name can reach through this field. */
export function getNested(field: DescField): DescMessage | undefined {
  return field.fieldKind === 'message' && isOrdinary(field.message) ? field.message : undefined;
}

/** Finds a field by its name in the `.proto` or in JSON. */
export function findField(type: DescMessage | undefined, name: string): DescField | undefined {
  return type?.fields.find((field) => field.name === name || field.jsonName === name);
}

/** Follows a dotted name as far as it names fields. */
export function followFields(type: DescMessage, names: readonly string[]): DescField[] {
  const fields: DescField[] = [];
  let parent = isOrdinary(type) ? type : undefined;
  for (const name of names) {
    const field = findField(parent, name);
    if (!field) break;
    fields.push(field);
    parent = getNested(field);
  }
  return fields;
}

export function joinNames(fields: readonly DescField[]): string {
  return fields.map(({ name }) => name).join('.');
}

/** Tells whether a field's value, or each item of a list, can be written as text in a URL. */
export function fitsInUrl({ fieldKind, message }: DescField): boolean {
  return fieldKind !== 'map' && (!message || isWrapperDesc(message) || TEXT_TYPES.test(message.typeName));
}

/** Converts text from a URL to a field's JSON. Numbers stay text, which JSON's mapping takes, so none is rounded. */
export function parseText(field: DescField, text: string): { readonly json: JsonValue } | { readonly fault: string } {
  const accept = (isValid: boolean, wanted: string, json: JsonValue = text): ReturnType<typeof parseText> =>
    isValid ? { json } : { fault: `must be ${wanted}` };
  if (field.enum) {
    const names = field.enum.values.map(({ name }) => name);
    return WHOLE.test(text) ? { json: Number(text) } : accept(names.includes(text), `one of ${names.join(', ')}`);
  }
  switch (field.message && isWrapperDesc(field.message) ? field.message.fields[0].scalar : field.scalar) {
    case undefined:
    case STRING:
      return { json: text };
    case BOOL:
      return accept(text === 'true' || text === 'false', 'true or false', text === 'true');
    case BYTES:
      // An unescaped "+" arrives as a space, which the decoder would skip.
      return accept(/^[\w+/-]*={0,2}$/.test(text), 'base64, with "+" written as %2B');
    case DOUBLE:
    case FLOAT:
      return accept(DECIMAL.test(text), 'a number');
    default:
      return accept(WHOLE.test(text), 'a whole number');
  }
}

/** Returns the JSON of a field at its default, which a message's JSON leaves out. */
export function getDefaultJson(field: DescField): JsonValue {
  if (field.fieldKind === 'list') return [];
  if (field.fieldKind === 'map' || getNested(field)) return {};
  if (field.fieldKind === 'message') return null;
  if (field.fieldKind === 'enum') return field.enum.values[0]?.name ?? 0;
  if (field.scalar === STRING || field.scalar === BYTES) return '';
  if (field.scalar === BOOL) return false;
  return isLong(field.scalar) ? '0' : 0;
}
