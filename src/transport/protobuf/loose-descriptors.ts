import { createRequire } from 'node:module';
import { clearField, fromBinary } from '@bufbuild/protobuf';
import {
  type DescriptorProto,
  type EnumDescriptorProto,
  FieldDescriptorProto_Type,
  FieldDescriptorProtoSchema,
  type FileDescriptorProto,
  FileDescriptorProtoSchema,
} from '@bufbuild/protobuf/wkt';
import type * as Loader from '@grpc/proto-loader';

interface Declaration {
  readonly file: FileDescriptorProto;
  readonly message?: DescriptorProto;
}

function* declarations(file: FileDescriptorProto): Iterable<[string, Declaration]> {
  function* within(
    scope: string,
    messages: DescriptorProto[],
    enums: EnumDescriptorProto[],
  ): Iterable<[string, Declaration]> {
    for (const { name } of enums) yield [`${scope}.${name}`, { file }];
    for (const message of messages) {
      yield [`${scope}.${message.name}`, { file, message }];
      yield* within(`${scope}.${message.name}`, message.nestedType, message.enumType);
    }
  }
  yield* within(getScope(file), file.messageType, file.enumType);
  for (const { name } of file.service) yield [`${getScope(file)}.${name}`, { file }];
}

function getScope(file: FileDescriptorProto): string {
  return file.package ? `.${file.package}` : '';
}

/** protoc's name for the message behind a map field. Strict clients accept no other. */
function entryName(field: string): string {
  return `${field.replace(/(?:^|_)(.)/g, (_, letter: string) => letter.toUpperCase())}Entry`;
}

/**
 * Reads a file with proto-loader, which takes some that no compiler does, such as one with UNKNOWN in two enums. Sites
 * have been served from such files. Undefined if proto-loader refuses it too.
 */
export function loadLooseFiles(file: string, roots: string[]): FileDescriptorProto[] | undefined {
  const { loadSync }: typeof Loader = createRequire(import.meta.url)('@grpc/proto-loader');
  try {
    const definitions = Object.values(loadSync(file, { includeDirs: roots, keepCase: true }));
    return repairFiles(definitions.find(({ format }) => typeof format === 'string')?.fileDescriptorProtos as Buffer[]);
  } catch {
    return undefined;
  }
}

/**
 * proto-loader gives one file for each package, with no imports and with type names as they were typed. This makes the
 * names absolute, and adds the imports.
 */
export function repairFiles(encoded: readonly Uint8Array[]): FileDescriptorProto[] {
  const files = encoded.map((bytes) => fromBinary(FileDescriptorProtoSchema, bytes));
  const symbols = new Map(files.flatMap((file) => [...declarations(file)]));
  for (const file of files) file.extension = [];

  const needs = new Map<FileDescriptorProto, Set<FileDescriptorProto>>(files.map((file) => [file, new Set()]));
  const locate = (file: FileDescriptorProto, scope: string, typed: string): string => {
    const scopes = scope.split('.').map((_, index, parts) => parts.slice(0, parts.length - index).join('.'));
    const name = typed.startsWith('.')
      ? typed
      : (scopes.map((each) => `${each}.${typed}`).find((each) => symbols.has(each)) ?? typed);
    const home = symbols.get(name)?.file;
    if (home && home !== file) needs.get(file)?.add(home);
    return name;
  };
  for (const file of files) {
    for (const [scope, { message }] of [...declarations(file)]) {
      for (const field of message?.field ?? []) {
        if (!field.extendee) clearField(field, FieldDescriptorProtoSchema.field.extendee);
        field.jsonName ||= field.name.replace(/_+(.?)/g, (_, letter: string) => letter.toUpperCase());
        if (!field.typeName) continue;
        field.typeName = locate(file, scope, field.typeName);
        const type = symbols.get(field.typeName)?.message;
        field.type = type ? FieldDescriptorProto_Type.MESSAGE : FieldDescriptorProto_Type.ENUM;
        if (!type?.options?.mapEntry) continue;
        type.name = entryName(field.name);
        field.typeName = `${scope}.${type.name}`;
      }
    }
    for (const method of file.service.flatMap((service) => service.method)) {
      method.inputType = locate(file, getScope(file), method.inputType);
      method.outputType = locate(file, getScope(file), method.outputType);
    }
    file.dependency = [...(needs.get(file) ?? [])].map(({ name }) => name);
  }

  const ordered = new Set<FileDescriptorProto>();
  const add = (file: FileDescriptorProto): void => {
    const imports = needs.get(file);
    if (!needs.delete(file)) return;
    for (const imported of imports ?? []) add(imported);
    ordered.add(file);
  };
  for (const file of files) if (file.service.length > 0) add(file);
  return [...ordered];
}
