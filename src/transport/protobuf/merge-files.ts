import { clone } from '@bufbuild/protobuf';
import { type DescriptorProto, type FileDescriptorProto, FileDescriptorProtoSchema } from '@bufbuild/protobuf/wkt';

const DECLARATIONS = ['messageType', 'enumType', 'service', 'extension'] as const;

/** The message's full name, and those of the types inside it. */
function listTypes(scope: string, { name, nestedType, enumType }: DescriptorProto): string[] {
  const own = `${scope}.${name}`;
  return [own, ...enumType.map((each) => `${own}.${each.name}`), ...nestedType.flatMap((each) => listTypes(own, each))];
}

/**
 * Joins the files of several contracts into one set, in which each name means one thing, as clients require. Two sites
 * may have different files of one name, or one type in two files. The first declaration of a type is kept, and a later
 * file imports it. Comments are left out, since reflection needs no credential.
 */
export function mergeFiles(sets: Iterable<readonly FileDescriptorProto[]>): FileDescriptorProto[] {
  const merged = new Map<string, FileDescriptorProto>();
  const homes = new Map<string, string>();
  const known = new Set<string>();
  for (const files of sets) {
    // A type that only the later version of a message has inside it would be missing for the fields that use it.
    const types = files.flatMap((file) => file.messageType.map((type) => listTypes(file.package, type)));
    if (types.some((names) => known.has(names[0] as string) && !names.every((name) => known.has(name)))) continue;
    for (const name of types.flat()) known.add(name);
    const renamed = new Map<string, string>();
    for (const original of files) {
      const file = clone(FileDescriptorProtoSchema, original);
      file.sourceCodeInfo = undefined;
      const earlier = new Set<string>();
      const findHome = ({ name }: { name: string }): string | undefined => homes.get(`${file.package}.${name}`);
      for (const kind of DECLARATIONS) {
        for (const each of file[kind]) earlier.add(findHome(each) ?? '');
        file[kind] = (file[kind] as { name: string }[]).filter((each) => !findHome(each)) as never;
      }
      const hasNew = earlier.delete('');
      const [only] = earlier;
      if (!hasNew && only !== undefined && earlier.size === 1 && file.publicDependency.length === 0) {
        renamed.set(original.name, only);
        continue;
      }
      const imports = file.dependency.map((name) => renamed.get(name) ?? name);
      const exposed = new Set([...file.publicDependency.map((index) => imports[index]), ...earlier]);
      file.dependency = [...new Set([...imports, ...earlier])];
      file.publicDependency = file.dependency.flatMap((name, index) => (exposed.has(name) ? index : []));
      file.weakDependency = [];
      while (merged.has(file.name)) file.name = `_${file.name}`;
      merged.set(file.name, file);
      renamed.set(original.name, file.name);
      for (const kind of DECLARATIONS)
        for (const { name } of file[kind]) homes.set(`${file.package}.${name}`, file.name);
    }
  }
  return [...merged.values()];
}
