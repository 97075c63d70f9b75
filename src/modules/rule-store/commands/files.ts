import { existsSync, writeFileSync } from 'node:fs';
import { z } from 'zod';
import { PolysiteError } from '../../../core/errors.js';
import { readBytes } from '../../../core/text-file.js';
import { DecisionError, refusal } from '../../../rules/decision-error.js';
import type { TypedJson } from '../../../rules/feel/typed-json.js';
import { parseJson, writeDecisions } from '../../../rules/formats/files.js';
import { MAX_FILE_BYTES, type ReadOptions } from '../../../rules/formats/format.js';
import { splitNames } from '../../../rules/formats/sheet/convention.js';
import { documentToJson, parseDocument, readDocument } from '../../../rules/sets/document.js';
import { readWithImports } from '../../../site/rule-sets/rule-imports.js';
import type { ResolvedLevel } from '../levels.js';
import type { Flags } from './store-command.js';

export const SHEET_FLAGS: Readonly<Record<string, string>> = {
  '--outputs <names>': 'the result columns of a sheet with ordinary headings, with commas between',
  '--encoding <name>': 'the code page of a CSV file that is not Unicode, such as windows-1250',
  '--decimal <mark>': "a sheet's decimal mark, where it is unclear: point or comma",
  '--date-order <order>': "of a sheet's dates, where it is unclear: dmy or mdy",
};

/** Puts the file's name before each of its faults. */
export async function inFile<T>(path: string, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof PolysiteError && error.code === 'INVALID_ARGUMENT') || error.fields.length > 0) throw error;
    const faults = error instanceof DecisionError ? error.faults : [{ where: '', message: error.message }];
    throw new DecisionError(
      faults.map((fault) => ({ ...fault, where: fault.where ? `${path}: ${fault.where}` : path })),
    );
  }
}

/** Reads the file with the functions, cell evaluator and declared inputs that the set will have at the level. */
export function readDocumentFile(
  path: string,
  { site }: ResolvedLevel,
  code: string,
  flags: Flags,
): Promise<TypedJson> {
  const { encoding, decimal, dateOrder } = flags as Partial<ReadOptions>;
  const outputs = splitNames(flags.outputs ?? '');
  const inputs = site.sets.get(code)?.declared.inputs;
  const options = { ...site.options, inputs, encoding, decimal, dateOrder, outputs, fileName: path };
  return inFile(path, async () => {
    const { bytes, imports } = readWithImports(path);
    return documentToJson(await readDocument(bytes, { ...options, imports }));
  });
}

export function readJsonFile(path: string): Promise<unknown> {
  return inFile(path, () => parseJson(readBytes(path, MAX_FILE_BYTES)));
}

export const jsonText = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`;

/** Writes the document in the format that the path's extension names. */
export function documentBytes(path: string, code: string, document: TypedJson): Promise<string | Uint8Array> {
  return inFile<string | Uint8Array>(path, () => {
    const parsed = parseDocument(document, code);
    if (parsed.kind === 'table') return writeDecisions(parsed.model, { fileName: path });
    if (/\.json$/i.test(path)) return jsonText(document);
    throw refusal('', `${code} is no table, so the name must end in .json.`);
  });
}

const baseSchema = z.object({
  format: z.literal(1),
  level: z.string(),
  code: z.string(),
  version: z.int().min(0),
  /** Distinguishes the version from one with the same number in another deployment. */
  savedAt: z.string().optional(),
});

/** The version that a file was pulled from. It is kept in a second file, since a spreadsheet cannot hold it. */
export type PulledVersion = Omit<z.output<typeof baseSchema>, 'format'>;

export const baseFilePath = (path: string): string => `${path}.base`;

export async function readBase(path: string): Promise<PulledVersion | undefined> {
  const file = baseFilePath(path);
  if (!existsSync(file)) return undefined;
  const { data } = baseSchema.safeParse(await readJsonFile(file));
  if (data) return data;
  throw refusal(file, 'It is not as "rules pull" of this Polysite writes it. Delete it, and give --based-on.');
}

export function writeBase(path: string, base: PulledVersion): void {
  writeFileSync(baseFilePath(path), jsonText({ format: 1, ...base }));
}
