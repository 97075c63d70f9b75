import { type FlowGraph, getEdgeId } from '../../../../rules/flow/graph.js';
import type { Fault, Validation } from '../api/types.js';

export interface FlowProblem {
  readonly tone: 'bad' | 'warn';
  readonly message: string;
  readonly node?: string;
  readonly edge?: string;
}

/** Finds a fault's node or edge. A structural fault has only a path, such as `nodes[2].data.outputFacts[0]`. */
function locateFault({ where, message, node, edge }: Fault, graph: FlowGraph): Omit<FlowProblem, 'tone'> {
  if (node !== undefined || edge !== undefined) return { message, node, edge };
  const [, list, index, rest = ''] = /\b(nodes|edges)\[(\d+)\]\.?(?:data\.)?(.*)$/.exec(where) ?? [];
  if (!list) return { message: where ? `${where}: ${message}` : message };
  const text = rest ? `${spellOutPath(rest)}: ${message}` : message;
  const found = graph.edges[Number(index)];
  if (list === 'edges') return { message: text, edge: found && getEdgeId(found) };
  return { message: text, node: graph.nodes[Number(index)]?.id };
}

/** `outputFacts[0].path` is "Output fact 1, path". */
export function spellOutPath(path: string): string {
  const words = path
    .replace(/s?\[(\d+)\]/g, (_, index) => ` ${Number(index) + 1}`)
    .replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`)
    .replaceAll('.', ', ');
  return words.charAt(0).toUpperCase() + words.slice(1);
}

/** The errors come first. */
export function listProblems(validation: Validation | undefined, graph: FlowGraph): FlowProblem[] {
  if (!validation) return [];
  return [
    ...validation.faults.map((fault) => ({ tone: 'bad' as const, ...locateFault(fault, graph) })),
    ...validation.findings.map(
      ({ severity, message, node }) => ({ tone: severity === 'error' ? 'bad' : 'warn', message, node }) as const,
    ),
    ...validation.doubts.map((fault) => ({ tone: 'warn' as const, ...locateFault(fault, graph) })),
  ];
}
