import { createRequire } from 'node:module';
import { clearField, create, fromBinary } from '@bufbuild/protobuf';
import {
  type DescriptorProto,
  DescriptorProtoSchema,
  Edition,
  type EnumDescriptorProto,
  FieldDescriptorProto_Label,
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
 * Reads a file with proto-loader, for an install that lacks the compiler, and for a file that no compiler takes, such as
 * one with UNKNOWN in two enums. `texts` are the sources. Undefined if proto-loader refuses the file too.
 */
export function loadLooseFiles(file: string, roots: string[], texts: string[]): FileDescriptorProto[] | undefined {
  const { loadSync }: typeof Loader = createRequire(import.meta.url)('@grpc/proto-loader');
  try {
    const definitions = Object.values(loadSync(file, { includeDirs: roots, keepCase: true }));
    const encoded = definitions.find(({ format }) => typeof format === 'string')?.fileDescriptorProtos as Buffer[];
    const files = repairFiles(encoded).map((each) => restoreSyntax(each, texts));
    const isOrdered = files.every(({ dependency }, at) =>
      dependency.every((name) => files.slice(0, at).some((each) => each.name === name)),
    );
    return isOrdered ? files : nestPackages(files);
  } catch {
    return undefined;
  }
}

/** proto-loader describes every package as proto3, which would lose explicit zeros, required fields and groups. */
function restoreSyntax(file: FileDescriptorProto, texts: readonly string[]): FileDescriptorProto {
  const own = texts
    .map((each) => each.replace(/\/\/.*|\/\*[\s\S]*?\*\//g, ''))
    .filter((each) => (/\bpackage\s+([\w.]+)\s*;/.exec(each)?.[1] ?? '') === file.package);
  // In a package that has both, proto2 is the safe reading: a zero that is sent does no harm.
  const text = own.filter((each) => !/\bsyntax\s*=\s*.proto3/.test(each)).join('\n');
  if (!text) return file;
  if (/^\s*edition\b/.test(text)) return Object.assign(file, { syntax: 'editions', edition: Edition.EDITION_2023 });
  for (const field of [...declarations(file)].flatMap(([, { message }]) => message?.field ?? [])) {
    const isWritten = (start: string): boolean =>
      new RegExp(`\\b${start}\\s+${field.name}\\s*=\\s*${field.number}\\b`, 'i').test(text);
    if (isWritten('required\\s+\\S+')) field.label = FieldDescriptorProto_Label.REQUIRED;
    if (isWritten('group')) field.type = FieldDescriptorProto_Type.GROUP;
  }
  return Object.assign(file, { syntax: 'proto2' });
}

/** Packages may refer to each other, and files may not. This puts all types in one file, with a message for each package. */
function nestPackages(files: FileDescriptorProto[]): FileDescriptorProto[] {
  const top = create(DescriptorProtoSchema);
  for (const file of files) {
    let scope = top;
    for (const name of file.package.split('.').filter(Boolean)) {
      if (!scope.nestedType.some((each) => each.name === name))
        scope.nestedType.push(create(DescriptorProtoSchema, { name }));
      scope = scope.nestedType.find((each) => each.name === name) as DescriptorProto;
    }
    scope.nestedType.push(...file.messageType.splice(0));
    scope.enumType.push(...file.enumType.splice(0));
    scope.extension.push(...file.extension.splice(0));
    file.dependency = ['all-types.proto'];
  }
  const syntax = files.every((file) => file.syntax === 'proto3') ? 'proto3' : 'proto2';
  const { nestedType: messageType, enumType, extension } = top;
  return [
    create(FileDescriptorProtoSchema, { name: 'all-types.proto', syntax, messageType, enumType, extension }),
    ...files,
  ];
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
      if (!message) continue;
      // An extension comes as a field with its full name. Custom options would make files import each other.
      const extensions = message.field.filter(({ name }) => name.startsWith('.'));
      message.field = message.field.filter((field) => !extensions.includes(field));
      if (file.package === 'google.protobuf') extensions.length = 0;
      for (const field of extensions) Object.assign(field, { name: field.name.split('.').at(-1), extendee: scope });
      file.extension.push(...extensions);
      for (const field of [...message.field, ...extensions]) {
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
