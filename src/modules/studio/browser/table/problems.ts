import type { TableRow } from '../../../../rules/model.js';
import type { Facts, Fault, Finding, TraceStep, Validation } from '../api/types.js';
import { valueText } from '../kit/value-text.js';
import type { Table } from './document.js';

export type TableChecks = Pick<Validation, 'faults' | 'doubts' | 'findings'>;

/** A fault, doubt or finding. Its rows and its column of the grid count from 0. */
export interface TableProblem {
  readonly kind: Finding['kind'] | 'fault' | 'doubt';
  readonly tone: 'bad' | 'warn' | 'neutral';
  readonly message: string;
  /** The index of the problem's decision, if it has one. */
  readonly part: number | undefined;
  readonly rows: readonly number[];
  readonly column: number | undefined;
  readonly example?: Facts;
}

export const KIND_NAMES: Readonly<Record<TableProblem['kind'], string>> = {
  fault: 'Error',
  doubt: 'Warning',
  gap: 'Gap',
  mistake: 'Mistake',
  result: 'Result',
  overlap: 'Overlap',
  unreachable: 'Unreachable',
  unchecked: 'Not checked',
};

/** `parts` are the decisions that were checked. */
export function listProblems(
  { faults, doubts, findings }: TableChecks,
  parts: readonly Partial<Pick<Table, 'name' | 'inputs'>>[],
): TableProblem[] {
  const locateFault = ({ decision, input, output }: Partial<Fault>): Pick<TableProblem, 'part' | 'column'> => {
    const part = parts.length === 1 ? 0 : parts.findIndex(({ name }) => name === decision);
    const column = input ? input - 1 : output ? (parts[part]?.inputs?.length ?? 0) + output - 1 : undefined;
    return { part: part < 0 ? undefined : part, column };
  };
  const ofFault = (fault: Fault, kind: 'fault' | 'doubt'): TableProblem => ({
    kind,
    tone: kind === 'fault' ? 'bad' : 'warn',
    message: fault.where && !fault.decision ? `${fault.where}: ${fault.message}` : fault.message,
    rows: fault.row ? [fault.row - 1] : [],
    ...locateFault(fault),
  });
  return [
    ...faults.map((each) => ofFault(each, 'fault')),
    ...doubts.map((each) => ofFault(each, 'doubt')),
    ...findings.map(
      (finding): TableProblem => ({
        kind: finding.kind,
        // An overlap makes calls fail. A gap only refuses them, which may be intended.
        tone: finding.severity === 'note' ? 'neutral' : ['overlap', 'result'].includes(finding.kind) ? 'bad' : 'warn',
        message: finding.message,
        // The other rows that an unreachable row's finding lists are those that hide it, and are not at fault.
        rows: finding.rows.slice(0, finding.kind === 'unreachable' ? 1 : undefined).map((row) => row - 1),
        example: finding.example as Facts | undefined,
        ...locateFault(finding),
      }),
    ),
  ];
}

/** Keys the problems by row object, so that until the next check a mark follows a move, and an edit clears it. */
export function problemsByRow(
  problems: readonly TableProblem[],
  rows: readonly TableRow[],
): Map<TableRow, TableProblem[]> {
  const found = new Map<TableRow, TableProblem[]>();
  for (const problem of problems)
    for (const row of problem.rows.flatMap((index) => rows[index] ?? []))
      found.set(row, [...(found.get(row) ?? []), problem]);
  return found;
}

export function exampleText(example: Facts): string {
  return Object.entries(example)
    .map(([name, value]) => `${name} = ${valueText(value)}`)
    .join(', ');
}

/** Returns an example's value for an input column as FEEL, or undefined if it has none. */
export function exampleCell(example: Facts | undefined, name: string): string | undefined {
  const inner = name.split('.').reduce<unknown>((value, key) => (value as Facts | undefined)?.[key], example);
  const value = example?.[name] ?? inner;
  return value === undefined ? undefined : valueText(value);
}

/** Returns the rows that fired, from 0, or undefined if the trace does not say. Without `name`, any table counts. */
export function firedRows(trace: readonly TraceStep[] | undefined, name: string | undefined): number[] | undefined {
  for (const { kind, id, rows, steps } of trace ?? []) {
    const isOwn = kind === 'table' && (name ?? id) === id;
    const found = isOwn ? rows?.map((row) => row - 1) : firedRows(steps, name);
    if (found) return found;
  }
  return undefined;
}
