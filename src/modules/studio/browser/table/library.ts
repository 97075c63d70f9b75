// This module pulls in the large readers, writers and checks, so it is only ever imported dynamically.

import { checkDecisions } from '../../../../rules/analysis/check.js';
import { withAnyFunctions } from '../../../../rules/cell-compiler.js';
import { DecisionError } from '../../../../rules/decision-error.js';
import { toTypedJson } from '../../../../rules/feel/typed-json.js';
import {
  getBaseName,
  parseJson,
  readDecisions,
  requireSmall,
  writeDecisions,
} from '../../../../rules/formats/files.js';
import { modelFromJson, modelToJson } from '../../../../rules/formats/json.js';
import { parseDocument } from '../../../../rules/sets/document.js';
import type { Finding } from '../api/types.js';
import { toModel } from './document.js';
import type { TableChecks } from './problems.js';

/** JSON is not compiled, so that a draft with a wrong cell can be imported and fixed. */
export async function importTable(bytes: Uint8Array, fileName: string, outputs?: readonly string[]): Promise<object> {
  const model = /\.json$/i.test(fileName)
    ? modelFromJson(parseJson(requireSmall(bytes)), getBaseName(fileName))
    : await readDecisions(bytes, { fileName, outputs });
  return JSON.parse(modelToJson(model));
}

export function exportTable(document: object, code: string, format: string): Promise<Uint8Array> {
  return writeDecisions(toModel(document, code), { fileName: `${code}.${format}` });
}

/** Runs the checks that a host would, but without a site's own functions and inputs. */
export function checkTable(document: object, code: string): TableChecks {
  try {
    const parsed = parseDocument(document, code);
    const found = parsed.kind === 'table' ? checkDecisions(parsed.model, withAnyFunctions({})) : [];
    const findings = found.map(({ example, ...rest }) => ({ ...rest, example: example && toTypedJson(example) }));
    return { faults: [], doubts: [], findings: findings as Finding[] };
  } catch (error) {
    const faults = error instanceof DecisionError ? error.faults : [{ where: '', message: (error as Error).message }];
    return { faults: [...faults], doubts: [], findings: [] };
  }
}
