import { readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { readBytes } from '../../core/text-file.js';
import { type ImportedFile, MAX_FILE_BYTES } from '../../rules/formats/format.js';

const DMN_FILE = /^[^.~].*\.(dmn|xml)$/i;

/** Finds an element's start tags without parsing, in UTF-8, UTF-16 or a code page. */
function findTags(bytes: Buffer, name: string): string[] {
  return (
    bytes
      .toString('latin1')
      .replaceAll('\0', '')
      .match(new RegExp(`<([\\w.-]+:)?${name}(?=[\\s/>])[^<>]*`, 'g')) ?? []
  );
}

function listNamespaces(bytes: Buffer, name: string): string[] {
  return findTags(bytes, name).flatMap((tag) => /\snamespace\s*=\s*["']([^"']*)/.exec(tag)?.[1] ?? []);
}

/** A file that cannot be read is left out, since it may have nothing to do with the model. */
function readDmnFiles(folder: string): (ImportedFile & { readonly bytes: Buffer })[] {
  return readdirSync(folder)
    .sort()
    .flatMap((fileName) => {
      try {
        return DMN_FILE.test(fileName) ? { fileName, bytes: readBytes(join(folder, fileName), MAX_FILE_BYTES) } : [];
      } catch {
        return [];
      }
    });
}

/** Reads a rule file. For a DMN model that has imports, it also reads the DMN files beside it. */
export function readWithImports(path: string): { bytes: Buffer; imports: ImportedFile[] } {
  const bytes = readBytes(path, MAX_FILE_BYTES);
  const hasImports = /\.(dmn|xml)$/i.test(path) && findTags(bytes, 'import').length > 0;
  return { bytes, imports: hasImports ? readDmnFiles(dirname(path)) : [] };
}

/** Names the DMN files in a folder that another imports, and that have no decision and so are no rule sets. */
export function listLibraries(folder: string): string[] {
  const files = readDmnFiles(folder);
  const imported = new Set(files.flatMap(({ bytes }) => listNamespaces(bytes, 'import')));
  const isLibrary = (bytes: Buffer): boolean =>
    listNamespaces(bytes, 'definitions').some((each) => imported.has(each)) && findTags(bytes, 'decision').length === 0;
  return files.filter(({ bytes }) => isLibrary(bytes)).map(({ fileName }) => fileName);
}
