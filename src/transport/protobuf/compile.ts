import { spawnSync } from 'node:child_process';
import { createHash, randomUUID } from 'node:crypto';
import { mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join, posix } from 'node:path';
import { fileURLToPath } from 'node:url';
import { fromBinary } from '@bufbuild/protobuf';
import { type FileDescriptorProto, FileDescriptorSetSchema } from '@bufbuild/protobuf/wkt';
import { getMessage, misuse } from '../../core/errors.js';
import { shownPath, writeFiles } from '../../core/files.js';

/** The files that a `.proto` needs, by the names that they are imported under. */
export type Sources = ReadonlyMap<string, { readonly path: string; readonly text: string }>;

/** Polysite's own files can be imported without a copy, as can `google/protobuf/*`, which the compiler has. */
export const OWN_ROOT: string = fileURLToPath(new URL('../../../proto', import.meta.url));
/** It also matches comments and strings, so that an import inside one is passed over. */
const IMPORT = /\/\/.*|\/\*[\s\S]*?\*\/|\bimport(?:\s+(?:public|weak|option))?\s*["']([^"']+)["']|(["'])(?:\\.|.)*?\2/g;

const NO_COMPILER =
  'the compiler is not installed. Install optional dependencies, or use the code that "polysite generate" writes.';

/** Reads a file and all that it imports, each from the first root that has it. The compiler reports a missing import. */
export function readSources(file: string, roots: readonly string[]): Sources {
  const sources = new Map<string, { path: string; text: string }>();
  const names = new Set([file]);
  for (const name of names) {
    const paths = [...roots, OWN_ROOT].map((root) => join(root, name));
    const path = paths.find((each) => statSync(each, { throwIfNoEntry: false })?.isFile());
    if (!path || posix.normalize(name).startsWith('..')) continue;
    // Line ends would otherwise reach the comments, and so the generated code.
    const text = readFileSync(path, 'utf8').replace(/\r\n?/g, '\n');
    sources.set(name, { path, text });
    for (const [, imported] of text.matchAll(IMPORT))
      if (imported && !imported.startsWith('google/protobuf/')) names.add(posix.normalize(imported));
  }
  if (sources.has(file)) return sources;
  throw misuse('BAD_PROTO', `Cannot load ${file}: it is not in ${roots.map(shownPath).join(' or ')}.`);
}

/** Returns the descriptors, each after those that it imports. The compiler runs only for sources that it has not seen. */
export function compileSources(sources: Sources): FileDescriptorProto[] {
  const require = createRequire(import.meta.url);
  const compiler = require.resolve('@bufbuild/buf/bin/buf');
  const inputs = [require('@bufbuild/buf/package.json').version, [...sources].map(([name, { text }]) => [name, text])];
  const hash = createHash('sha256').update(JSON.stringify(inputs)).digest('hex');
  const cached = join(compiler, '../../../../.cache/polysite', `${hash}.binpb`);
  const isCached = statSync(cached, { throwIfNoEntry: false })?.size;
  return parseSet(isCached ? readFileSync(cached) : keep(cached, runCompiler(compiler, sources)));
}

export function parseSet(bytes: Uint8Array): FileDescriptorProto[] {
  return fromBinary(FileDescriptorSetSchema, bytes).file;
}

function runCompiler(compiler: string, sources: Sources): Buffer {
  const [file] = sources.keys();
  let folder: string | undefined;
  try {
    folder = mkdtempSync(join(tmpdir(), 'polysite-proto-'));
    const cwd = join(folder, 'sources');
    writeFiles([...sources].map(([name, { text }]) => ({ path: join(cwd, name), text })));
    const args = [compiler, 'build', '--as-file-descriptor-set', '--output', '-'];
    const env = { ...process.env, NODE_OPTIONS: '', BUF_CACHE_DIR: folder };
    const { status, stdout, stderr, error } = spawnSync(process.execPath, args, { cwd, env, maxBuffer: Infinity });
    if (status === 0) return stdout;
    if (String(stderr).includes('ENOENT')) throw new Error(NO_COMPILER);
    const showPath = (name: string): string => shownPath(sources.get(name)?.path ?? name);
    throw (
      error ??
      new Error(
        String(stderr)
          .trim()
          .replace(/^.+?\.proto(?=:\d)/gm, showPath),
      )
    );
  } catch (error) {
    throw misuse('BAD_PROTO', `Cannot load ${file}: ${getMessage(error)}`);
  } finally {
    if (folder) rmSync(folder, { recursive: true, force: true });
  }
}

/** The file appears whole or not at all, since several processes may start at once. */
function keep(path: string, bytes: Buffer): Buffer {
  const draft = `${path}.${randomUUID()}`;
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(draft, bytes, { flush: true });
    renameSync(draft, path);
  } catch {
    // Where node_modules is read-only, each start compiles again.
  }
  return bytes;
}
