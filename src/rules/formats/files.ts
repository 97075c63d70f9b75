import { getMessage } from '../../core/errors.js';
import { jsonExcess } from '../../core/json-limits.js';
import { quoted } from '../../core/suggest.js';
import { decodeText } from '../../core/text-encoding.js';
import { type DecisionOptions, withAnyFunctions } from '../cell-compiler.js';
import { DecisionError, refusal } from '../decision-error.js';
import { parseTypedJson } from '../feel/typed-json.js';
import { type Decision, type DecisionModel, toModel } from '../model.js';
import { compileEach, listFaults, requireRunnable } from '../model-parts.js';
import { type Format, MAX_FILE_BYTES, type ReadOptions } from './format.js';
import { modelFromJson, modelToJson } from './json.js';

/** These limits allow for the largest model, whose 100,000 rows are an object and two lists each. */
const JSON_LIMITS = { values: 2_000_000, containers: 400_000 };

export function requireSmall(bytes: Uint8Array): Uint8Array {
  if (bytes.length <= MAX_FILE_BYTES) return bytes;
  throw refusal('', `It is larger than the limit of ${MAX_FILE_BYTES} bytes.`);
}

export function getBaseName(fileName: string): string {
  return fileName.replace(/^.*[/\\]|\.[^.]*$/g, '').trim() || 'decision';
}

export function parseJson(bytes: Uint8Array): unknown {
  const text = decodeText(bytes, (message, line) => refusal(`line ${line}`, message));
  const excess = jsonExcess(text, JSON_LIMITS);
  if (excess) throw refusal('', `It ${excess.description}.`);
  try {
    return parseTypedJson(text);
  } catch (error) {
    const position = /position (\d+)/.exec(getMessage(error))?.[1];
    throw refusal(position ? `line ${text.slice(0, Number(position)).split('\n').length}` : '', getMessage(error));
  }
}

/** Throws for any fault, but for those of the decisions that the model lists as faulty. */
export function checkJsonModel(model: DecisionModel, options: DecisionOptions): void {
  const [all, faulty] = [compileEach(model, options), new Set(model.faulty)];
  const faults = listFaults(all.filter(({ decision }) => !faulty.has(decision.name)));
  if (faults.length > 0) throw new DecisionError(faults);
  requireRunnable(all);
}

const json: Format = {
  read(bytes, defaultName, options) {
    const model = modelFromJson(parseJson(bytes), defaultName);
    checkJsonModel(model, options);
    return model;
  },
  write: (model) => new TextEncoder().encode(modelToJson(model)),
};

/** The formats by file extension. Each is loaded when it is first used. */
const FORMATS = new Map<string, () => Promise<Format>>([
  ['json', async () => json],
  ['dmn', async () => (await import('./dmn/format.js')).dmn],
  ['xml', async () => (await import('./dmn/format.js')).dmn],
  ['csv', async () => (await import('./sheet/formats.js')).csv],
  ['tsv', async () => (await import('./sheet/formats.js')).tsv],
  ['xlsx', async () => (await import('./sheet/formats.js')).xlsx],
]);

function loadFormat(fileName: string): Promise<Format> {
  const load = FORMATS.get(/\.([^./\\]*)$/.exec(fileName)?.[1]?.toLowerCase() ?? '');
  if (load) return load();
  throw refusal(
    '',
    `The name ${quoted(fileName)} must end in one of ${[...FORMATS.keys()].map((each) => `.${each}`).join(', ')}.`,
  );
}

/** Throws a `DecisionError` that says where in the file each fault is. */
export async function readDecisions(content: Uint8Array | string, options: ReadOptions): Promise<DecisionModel> {
  const bytes = typeof content === 'string' ? new TextEncoder().encode(content) : content;
  requireSmall(bytes);
  if (bytes.subarray(0, 4).join() === '208,207,17,224' || /\.xls$/i.test(options.fileName))
    throw (await import('./sheet/foreign.js')).explainXls(bytes);
  const format = await loadFormat(options.fileName);
  return format.read(bytes, getBaseName(options.fileName), withAnyFunctions(options));
}

/** Writes the model in the format that the file name's extension selects. */
export async function writeDecisions(
  source: DecisionModel | Decision,
  { fileName }: { readonly fileName: string },
): Promise<Uint8Array> {
  const bytes = await (await loadFormat(fileName)).write(toModel(source));
  if (bytes.length <= MAX_FILE_BYTES) return bytes;
  throw refusal('', `In this format it would pass the limit of ${MAX_FILE_BYTES} bytes, and could not be read again.`);
}
