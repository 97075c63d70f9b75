import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, relative, sep } from 'node:path';
import { clone, create, toBinary } from '@bufbuild/protobuf';
import { type FileDescriptorProto, FileDescriptorSetSchema } from '@bufbuild/protobuf/wkt';
import { getMessage } from '../../core/errors.js';
import { findProjectRoot, shownPath } from '../../core/files.js';
import type { Config } from '../../host/config/schema.js';
import { expandFolders } from '../../site/load.js';
import { getRegistry } from '../../transport/grpc/descriptors.js';
import { compileSources, readSources } from '../../transport/protobuf/compile.js';
import { HEADER, writeTypes } from './type-source.js';

/** A file to write, or to remove if it has no text. */
interface Change {
  readonly path: string;
  readonly text: string | undefined;
}

interface Plan {
  /** Every file of types that there should be. */
  readonly files: readonly string[];
  readonly changes: readonly Change[];
  readonly problems: readonly string[];
}

const SUFFIX = '.gen.ts';

export function listProtoFolders({ sites }: Config): string[] {
  return sites.flatMap((pattern) => expandFolders(pattern, []));
}

function listFiles(path: string): string[] {
  if (!statSync(path, { throwIfNoEntry: false })?.isDirectory()) return [path];
  const names = readdirSync(path).filter((name) => !name.startsWith('.') && name !== 'node_modules');
  return names.sort().flatMap((name) => listFiles(join(path, name)));
}

/** Imports start from the nearest folder named `proto` or `protos` in the project, and else from the given folder. */
function findRoot(file: string, place: string): string {
  const top = findProjectRoot(dirname(file)) ?? dirname(place);
  for (let folder = dirname(file); folder.length > top.length; folder = dirname(folder))
    if (/^protos?$/.test(basename(folder))) return folder;
  return file === place ? dirname(file) : place;
}

export function readIfPresent(path: string): string | undefined {
  // Git may check a file out with Windows' line ends.
  return existsSync(path) ? readFileSync(path, 'utf8').replaceAll('\r\n', '\n') : undefined;
}

/** Keeps only the source info that has a comment of the project's own, which `polysite openapi` shows. */
export function packFiles(files: FileDescriptorProto[]): string {
  const set = clone(FileDescriptorSetSchema, create(FileDescriptorSetSchema, { file: files }));
  for (const { name, sourceCodeInfo: info } of set.file) {
    if (!info) continue;
    const commented = info.location.filter((each) => each.leadingComments || each.trailingComments);
    info.location = name.startsWith('google/') ? [] : commented;
  }
  return Buffer.from(toBinary(FileDescriptorSetSchema, set)).toString('base64');
}

/** Returns the file of types for a `.proto`, or undefined if it has no service. */
export function describeProto(path: string, roots: readonly string[]): string | undefined {
  if (!/\bservice\b/.test(readFileSync(path, 'latin1'))) return undefined;
  const file = relative(roots[0] as string, path).replaceAll(sep, '/');
  const files = compileSources(readSources(file, roots));
  const described = getRegistry({ files }).getFile(file);
  return described?.services.length ? writeTypes(described, packFiles(files)) : undefined;
}

/** Works out what must change so that each `.proto` with a service has its types beside it. It writes nothing. */
export function planTypes(places: readonly string[]): Plan {
  const found = places.flatMap((place) => listFiles(place).map((path) => ({ path, place })));
  const protos = found
    .filter(({ path, place }) => path.endsWith('.proto') || path === place)
    .map(({ path, place }) => ({ path, root: findRoot(path, place) }));
  const projects = places.flatMap((place) => findProjectRoot(place) ?? []);
  const shared = [...protos.map(({ root }) => root), ...projects.map((project) => join(project, 'proto'))];
  const wanted = new Map<string, string | undefined>();
  const problems: string[] = [];
  for (const { path } of found)
    if (path.endsWith(SUFFIX) && readIfPresent(path)?.startsWith(HEADER)) wanted.set(path, undefined);
  for (const { path, root } of protos) {
    const target = path.replace(/\.proto$/, SUFFIX);
    try {
      if (target === path || !existsSync(path)) throw new Error(`${shownPath(path)} is no folder or .proto file.`);
      const text = describeProto(path, [...new Set([root, dirname(path), ...shared])]);
      if (text && readIfPresent(target)?.startsWith(HEADER) === false)
        throw new Error(`${shownPath(target)} was not written by this command. Give it another name.`);
      if (text) wanted.set(target, text);
    } catch (error) {
      wanted.delete(target);
      problems.push(getMessage(error));
    }
  }
  const all = [...wanted].map(([path, text]) => ({ path, text }));
  const files = all.flatMap(({ path, text }) => (text ? path : []));
  return { files, changes: all.filter(({ path, text }) => readIfPresent(path) !== text), problems };
}

/** Returns a line that says what was done. */
export function applyChange({ path, text }: Change): string {
  if (text === undefined) rmSync(path);
  else writeFileSync(path, text);
  return `${text === undefined ? 'Removed' : 'Wrote'} ${shownPath(path)}`;
}
