import { existsSync, mkdirSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, relative, resolve } from 'node:path';
import { PolysiteError } from '../core/errors.js';
import type { WrittenFile } from './source-file.js';

/** The name that a new config gives to the server of the database. */
export const NEW_SERVER = 'existing';

export function shownPath(path: string): string {
  const short = relative(process.cwd(), path);
  return short.startsWith('..') ? path : short || '.';
}

const isWildcard = (pattern: string): boolean => basename(pattern) === '*';

function entriesOf(folder: string): string[] {
  return statSync(folder, { throwIfNoEntry: false })?.isDirectory() ? readdirSync(folder) : [];
}

export function hasSites(patterns: readonly string[]): boolean {
  const folders = patterns.flatMap((pattern) =>
    isWildcard(pattern)
      ? entriesOf(dirname(pattern)).flatMap((name) => (/^[._]/.test(name) ? [] : join(dirname(pattern), name)))
      : pattern,
  );
  return folders.some((folder) => entriesOf(folder).length > 0);
}

/** Where the config's patterns find a site of this id, or else in `fallback`. */
export function folderFor(id: string, patterns: readonly string[], fallback: string): string {
  const wildcard = patterns.find(isWildcard);
  return patterns.find((pattern) => basename(pattern) === id) ?? join(wildcard ? dirname(wildcard) : fallback, id);
}

export function isListed(folder: string, patterns: readonly string[]): boolean {
  return (
    patterns.includes(folder) || (patterns.includes(join(dirname(folder), '*')) && !/^[._]/.test(basename(folder)))
  );
}

export function checkVacant(folder: string): void {
  if (!existsSync(folder) || (statSync(folder).isDirectory() && entriesOf(folder).length === 0)) return;
  const message = `${shownPath(folder)} exists already, and nothing is overwritten. Move it away, or give another --id or --out.`;
  throw new PolysiteError('ALREADY_EXISTS', message);
}

/** It names the variable that holds the address, and never the address. */
export function configFile(path: string, folders: readonly string[], variable: string): WrittenFile {
  const patterns = folders.map((folder) => {
    const short = relative(dirname(resolve(path)), folder).replaceAll('\\', '/');
    return dirname(short) === 'sites' ? 'sites/*' : JSON.stringify(short || '.');
  });
  const text = `version: 1

sites:
${[...new Set(patterns)].map((pattern) => `  - ${pattern}`).join('\n')}

servers:
  # Holds Polysite's own tables: tenants, keys and events.
  main:
    url: embedded
  ${NEW_SERVER}:
    url: \${${variable}}
`;
  return { path: resolve(path), text, guesses: [] };
}

/** Writes all of the files or none, and never over another. */
export function writeFiles(files: readonly WrittenFile[]): void {
  const made: string[] = [];
  try {
    for (const { path, text } of files) {
      const folder = mkdirSync(dirname(path), { recursive: true });
      if (folder) made.push(folder);
      writeFileSync(path, text, { flag: 'wx' });
      made.push(path);
    }
  } catch (error) {
    for (const path of made) rmSync(path, { recursive: true, force: true });
    throw error;
  }
}
