import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { create, createFileRegistry, type DescMethod, type FileRegistry } from '@bufbuild/protobuf';
import { type FileDescriptorProto, FileDescriptorSetSchema } from '@bufbuild/protobuf/wkt';
import { getOrCreate } from '../../core/collections.js';
import { getMessage, misuse } from '../../core/errors.js';
import type { Descriptors, RpcMethod } from '../../site/rpc.js';
import { parseSet } from '../protobuf/compile.js';

/** The files, each after those that it imports. */
export function listFiles(descriptors: Descriptors): readonly FileDescriptorProto[] {
  if ('files' in descriptors) return descriptors.files;
  try {
    return parseSet(readFileSync(descriptors.set));
  } catch (error) {
    const path = fileURLToPath(descriptors.set);
    throw misuse('BAD_DESCRIPTORS', `Cannot read the descriptor set ${path}: ${getMessage(error)}`);
  }
}

const registries = new WeakMap<Descriptors, FileRegistry>();

export function getRegistry(descriptors: Descriptors): FileRegistry {
  return getOrCreate(registries, descriptors, () => {
    const set = create(FileDescriptorSetSchema, { file: [...listFiles(descriptors)] });
    try {
      return createFileRegistry(set);
    } catch (error) {
      throw misuse('BAD_DESCRIPTORS', `Cannot use a descriptor set: ${getMessage(error)}.`);
    }
  });
}

/** Undefined if the method has no descriptors, or if they lack it. */
export function findDescriptor({ descriptors, service, name }: RpcMethod): DescMethod | undefined {
  const { methods } = (descriptors && getRegistry(descriptors).getService(service)) ?? {};
  return methods?.find((method) => method.name === name);
}
