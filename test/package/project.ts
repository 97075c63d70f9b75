import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { basename, join, relative } from 'node:path';
import { ROOT, scratch } from '../support/host.js';

/** The project that init writes, inside this package, so that it needs no install. */
export function helloProject() {
  const folder = scratch();
  cpSync(join(ROOT, 'examples/hello'), folder, { recursive: true, filter: (path) => basename(path) !== '.polysite' });
  return folder;
}

export function contentsOf(folder) {
  const paths = readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name));
  return Object.fromEntries(paths.map((path) => [relative(folder, path), readFileSync(path, 'latin1')]));
}
