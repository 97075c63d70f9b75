import type { DescEnum, DescField, DescFile, DescMessage, DescMethod, DescService } from '@bufbuild/protobuf';
import { type ReflectMessage, reflect } from '@bufbuild/protobuf/reflect';
import { FileDescriptorProtoSchema } from '@bufbuild/protobuf/wkt';
import { getOrCreate } from '../../core/collections.js';

const files = new WeakMap<DescFile, Map<object, string>>();

/** Returns the comment on a declaration in the `.proto`, if its descriptor has source info. */
export function findComment(desc: DescService | DescMethod | DescMessage | DescField | DescEnum): string | undefined {
  const { file } = 'file' in desc ? desc : desc.parent;
  return getOrCreate(files, file, () => indexComments(file)).get(desc.proto);
}

/** A location's path alternates between the number of a list in a descriptor and an index in that list. */
function indexComments({ proto }: DescFile): Map<object, string> {
  const comments = new Map<object, string>();
  for (const { path, leadingComments, trailingComments } of proto.sourceCodeInfo?.location ?? []) {
    const text = (leadingComments || trailingComments).replace(/^ /gm, '').trim();
    if (!text) continue;
    let node: ReflectMessage | undefined = reflect(FileDescriptorProtoSchema, proto);
    for (let at = 0; node && at < path.length; at += 2) {
      const list: DescField | undefined = node.fields.find(({ number }) => number === path[at]);
      const hasMessages: boolean = list?.fieldKind === 'list' && list.listKind === 'message';
      node = hasMessages
        ? (node.get(list as DescField & { fieldKind: 'list' }).get(path[at + 1] ?? -1) as ReflectMessage)
        : undefined;
    }
    if (node) comments.set(node.message, text);
  }
  return comments;
}
