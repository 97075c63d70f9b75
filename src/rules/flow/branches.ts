import { getOrCreate } from '../../core/collections.js';
import { EDGE_TYPES, type FlowEdge, type FlowNode } from './graph.js';

/** A node's id, and the outcome that it must have. `always` stands for any. */
export type Passage = readonly [id: string, outcome: FlowEdge['edgeType']];
export type CanBothRun = (a: Passage, b: Passage) => boolean;

/**
 * Tells whether one run can reach two nodes, going by the edges alone. It walks back from both, the later one first,
 * and looks for two paths that need no node to have two outcomes. `order` is topological.
 */
export function traceBranches(
  order: readonly FlowNode[],
  incoming: ReadonlyMap<string, readonly FlowEdge[]>,
): CanBothRun {
  const [ranks, known] = [new Map(order.map(({ id }, rank) => [id, rank])), new Map<number, boolean>()];
  const canBothRun: CanBothRun = (a, b) => {
    const [[id, own = 'always'], [otherId, other = 'always']] = [a, b];
    if (id === otherId) return own === other || own === 'always' || other === 'always';
    const [rank = 0, otherRank = 0] = [ranks.get(id), ranks.get(otherId)];
    if (rank < otherRank) return canBothRun(b, a);
    const key = (rank * order.length + otherRank) * EDGE_TYPES.length + EDGE_TYPES.indexOf(other);
    return getOrCreate(known, key, () =>
      (incoming.get(id) ?? []).some(({ source, edgeType }) => canBothRun([source, edgeType], b)),
    );
  };
  return canBothRun;
}
