import type { DescExtension, DescField, DescMessage, DescOneof, Registry } from '@bufbuild/protobuf';
import { FieldDescriptorProto_Type } from '@bufbuild/protobuf/wkt';

/** The usual name of a field or a oneof in code: `address_line_1` is `addressLine1`. */
export function toCamelCase(name: string): string {
  return name.replace(/(?<=[^_])_+(.)/g, (_, next: string) => next.toUpperCase());
}

/** The name that proto-loader gives, which keeps an underscore before a digit or a capital: `addressLine_1`. */
export function toLoaderCase(name: string): string {
  return name.replace(/(?<=.)_([a-z])/g, (_, letter: string) => letter.toUpperCase());
}

/** The names of a field or a oneof in a handler's objects. The first is the property, and a second is an alias of it. */
export function listNames(member: DescField | DescOneof, isPlain: boolean): [string, string?] {
  const usual = toCamelCase(member.name);
  const { fields, oneofs, typeName } = member.parent;
  const isTaken = [...fields, ...oneofs].some((other) => other !== member && toCamelCase(other.name) === usual);
  if (isPlain) return [isTaken ? member.name : usual];
  const name = typeName === 'google.protobuf.Any' ? member.name : toLoaderCase(findGroupName(member) ?? member.name);
  return name === usual || isTaken ? [name] : [name, usual];
}

/** A group's field has its type's name in lower case, but proto-loader lowers only the first letter. */
function findGroupName(member: DescField | DescOneof): string | undefined {
  const isGroup = member.kind === 'field' && member.proto.type === FieldDescriptorProto_Type.GROUP;
  return isGroup ? member.message?.name.replace(/^./, (first) => first.toLowerCase()) : undefined;
}

/**
 * A decoded message has here, by name, the defaults that it shows for fields which the caller did not send. Such a
 * field is left out again when the message is encoded, unless its value has been changed.
 */
export const UNSENT: unique symbol = Symbol('unsent');

export function listExtensions(type: DescMessage, registry: Registry): DescExtension[] {
  if (type.proto.extensionRange.length === 0) return [];
  return [...registry].filter((each): each is DescExtension => each.kind === 'extension' && each.extendee === type);
}

/** An extension is a member under its full name, as proto-loader gives it: `.yard.v1.gateNo`. */
export function nameExtension({ typeName, name }: DescExtension): string {
  return `.${typeName.slice(0, -name.length)}${toLoaderCase(name)}`;
}
