import { PolysiteError } from '../core/errors.js';
import { quoted } from '../core/suggest.js';

/** A position in a model. Rows, input columns and output columns are each counted from 1. */
export interface DecisionPlace {
  readonly decision?: string;
  readonly row?: number;
  readonly input?: number;
  readonly output?: number;
  /** In a flow, the id of the node or the edge. */
  readonly node?: string;
  readonly edge?: string;
}

export interface DecisionFault extends DecisionPlace {
  /** The position in words, such as `row 3, in:tier`, or the spreadsheet cell that it was read from. */
  readonly where: string;
  readonly message: string;
  /** The headings of a sheet that needs the option `outputs`, from which to choose. */
  readonly headings?: readonly string[];
}

/** A search for faults ends once it has this many. */
export const MAX_FAULTS = 1000;
const FAULTS_SHOWN = 20;

/** A model, or a file of one, that cannot be used. It lists every fault that was found. */
export class DecisionError extends PolysiteError {
  override readonly name: string = 'DecisionError';

  constructor(readonly faults: readonly DecisionFault[]) {
    const lines = faults.slice(0, FAULTS_SHOWN).map(({ where, message }) => (where ? `${where}: ${message}` : message));
    if (faults.length > lines.length) lines.push(`and ${faults.length - lines.length} more`);
    super('INVALID_ARGUMENT', lines.join('\n'), { reason: 'BAD_DECISION' });
  }
}

/** Creates the error for a single fault outside any decision, such as one in the file as a whole. */
export function refusal(where: string, message: string): DecisionError {
  return new DecisionError([{ where, message }]);
}

interface Columns {
  readonly inputs?: readonly { readonly name: string }[];
  readonly outputs?: readonly { readonly name: string }[];
}

export function describePlace(
  { decision, row, input, output }: DecisionPlace,
  { inputs, outputs }: Columns = {},
): string {
  const parts = [
    decision !== undefined && quoted(decision),
    row && `row ${row}`,
    input && `in:${inputs?.[input - 1]?.name}`,
    output && `out:${outputs?.[output - 1]?.name}`,
  ];
  return parts.filter(Boolean).join(', ');
}
