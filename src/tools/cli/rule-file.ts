import { readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { getErrorCode, getMessage, PolysiteError } from '../../core/errors.js';
import { checkJsonModel, getBaseName } from '../../rules/formats/files.js';
import type { ReadOptions } from '../../rules/formats/format.js';
import type { Declaration } from '../../rules/sets/contract.js';
import { codesCalledBy, type ParsedDocument, readDocument } from '../../rules/sets/document.js';
import type { CompiledRuleSet } from '../../rules/sets/execution.js';
import { type Linkable, Linker } from '../../rules/sets/linker.js';
import { codeOfFile } from '../../rules/sets/rule.js';
import { readWithImports } from '../../site/rule-sets/rule-imports.js';
import { printable } from './output.js';

export type Options = Omit<ReadOptions, 'fileName'>;

function named(path: string, error: unknown): unknown {
  if (getErrorCode(error) !== 'INVALID_ARGUMENT') return error;
  const lines = getMessage(error).split('\n');
  return new PolysiteError('INVALID_ARGUMENT', lines.map((line) => printable(`${path}: ${line}`)).join('\n'));
}

/** Puts the file's name before each line of a fault in it. */
export function inFile<T>(path: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw named(path, error);
  }
}

export async function readRuleFile(path: string, options: Options): Promise<ParsedDocument> {
  const { bytes, imports } = readWithImports(path);
  const document = await readDocument(bytes, { ...options, fileName: path, imports }).catch((error) =>
    Promise.reject(named(path, error)),
  );
  // The other formats compile a table as they read it.
  if (document.kind === 'table' && /\.json$/i.test(path)) inFile(path, () => checkJsonModel(document.model, options));
  return document;
}

/** Compiles a file without a site. A flow's called sets are read from its folder, and it has no code rules. */
export async function compileRuleFile(
  path: string,
  document: ParsedDocument,
  options: Options,
  { code = getBaseName(path), declared }: { readonly code?: string; readonly declared?: Declaration } = {},
): Promise<CompiledRuleSet> {
  const folder = dirname(path);
  const documents = new Map([[code, document]]);
  for (const each of documents.values()) {
    for (const called of codesCalledBy(each).filter((other) => !documents.has(other))) {
      const file = readdirSync(folder).find((name) => codeOfFile(name) === called);
      if (file) documents.set(called, await readRuleFile(join(folder, file), options));
    }
  }
  const sources = new Map(
    [...documents].map(([each, read]): [string, Linkable] => [
      each,
      { document: read, declared: each === code ? declared : undefined },
    ]),
  );
  return inFile(path, () => new Linker(sources, new Map(), { ...options, isPinned: true }).get(code));
}
