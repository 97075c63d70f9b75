import { quoted } from '../../core/suggest.js';
import type { DecisionFault } from '../decision-error.js';
import { normalName } from '../feel/names.js';
import type { CanBothRun, Passage } from './branches.js';
import type { NodeScope } from './names.js';
import { splitPath } from './state.js';
import { atNode } from './topology.js';

/** Finds the facts whose value depends on the order in which the nodes are listed. `places` are in running order. */
export function findConflicts(places: readonly NodeScope[], canBothRun: CanBothRun): DecisionFault[] {
  // `fee` clashes with `fee` and with `fee.net`, but `fee.net` does not with `fee.tax`.
  const [whole, inPart] = [new Map<string, Set<NodeScope>>(), new Map<string, Set<NodeScope>>()];
  const writing = ({ node, writesAlways }: NodeScope): Passage => [node.id, writesAlways ? 'always' : 'on-true'];
  return places.flatMap((place) => {
    const isRival = (other: NodeScope): boolean =>
      other !== place && !place.ancestors.has(other) && canBothRun(writing(place), writing(other));
    return [...new Set(place.outputs.map(({ name }) => name))].flatMap((name) => {
      const paths = splitPath(name).map((_, last, parts) => normalName(parts.slice(0, last + 1).join('.')));
      const own = paths.at(-1) as string;
      const rival = [...paths.map((path) => whole.get(path)), inPart.get(own)]
        .flatMap((writers) => [...(writers ?? [])])
        .find(isRival);
      for (const path of paths) {
        const writers = path === own ? whole : inPart;
        writers.set(path, (writers.get(path) ?? new Set<NodeScope>()).add(place));
      }
      if (!rival) return [];
      return atNode(
        place.node,
        `It conflicts with ${quoted(rival.node.id)}: both can run and set ${quoted(name)}, so the hidden order of the nodes decides its value. Join the two by an edge, or put them on the two sides of one condition.`,
      );
    });
  });
}
