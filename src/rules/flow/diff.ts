import { isPlainObject } from '../../core/plain-object.js';
import { sortedJson } from '../../core/sorted-json.js';
import { traceBranches } from './branches.js';
import type { FlowEdge, FlowGraph, FlowNode } from './graph.js';
import { buildTopology } from './topology.js';

export interface FieldChange {
  /** A path such as `label`, `data.inputs.amount` or `data.outputFacts[0]`. */
  readonly of: string;
  readonly before: unknown;
  readonly after: unknown;
}

export interface Change<Part> {
  readonly kind: 'added' | 'changed' | 'removed';
  /** The node or edge as it is now, or as it was before it was removed. */
  readonly part: Part;
  readonly fields: readonly FieldChange[];
}

export interface FlowDiff {
  readonly nodes: readonly Change<FlowNode>[];
  readonly edges: readonly Change<FlowEdge>[];
  readonly metadata: readonly FieldChange[];
  /** The ids of the nodes that now run in another order, which can change a fact, a refusal or an effect. */
  readonly order?: { readonly before: readonly string[]; readonly after: readonly string[] };
}

const LISTS = ['outputFacts', 'inputMappings', 'outputMappings'];

function flattenFields(part: object | undefined, within = ''): [string, unknown][] {
  return Object.entries(part ?? {}).flatMap(([key, value]): [string, unknown][] => {
    if (key === 'data' && !within && isPlainObject(value)) return flattenFields(value, 'data.');
    if (within && LISTS.includes(key) && Array.isArray(value))
      return value.map((row, at) => [`${within}${key}[${at}]`, row]);
    if (['inputs', 'defaults', 'expression'].includes(key) && isPlainObject(value) && Object.keys(value).length > 0)
      return Object.entries(value).map(([name, inner]) => [`${within}${key}.${name}`, inner]);
    return value === undefined ? [] : [[within + key, value]];
  });
}

function diffFields(old: object | undefined, now: object | undefined): FieldChange[] {
  const [before, after] = [new Map(flattenFields(old)), new Map(flattenFields(now))];
  return [...new Set([...after.keys(), ...before.keys()])]
    .map((of) => ({ of, before: before.get(of), after: after.get(of) }))
    .filter((each) => sortedJson(each.before) !== sortedJson(each.after));
}

/** Pairs nodes or edges by the first of `keys` on which they agree. `shown` picks the fields to compare. */
function diffItems<Part>(
  before: readonly Part[],
  after: readonly Part[],
  keys: readonly ((part: Part) => string)[],
  shown: (part: Part, isPaired: boolean) => object,
): Change<Part>[] {
  const [left, pairs] = [new Set(before), new Map<Part, Part>()];
  for (const keyOf of keys) {
    const byKey = new Map([...left].map((part) => [keyOf(part), part]));
    for (const part of after) {
      const old = pairs.has(part) ? undefined : byKey.get(keyOf(part));
      if (old && left.delete(old)) pairs.set(part, old);
    }
  }
  const present = after.flatMap((part): Change<Part> | [] => {
    const old = pairs.get(part);
    const fields = diffFields(old && shown(old, true), shown(part, Boolean(old)));
    return old && fields.length === 0 ? [] : { kind: old ? 'changed' : 'added', part, fields };
  });
  const removed = [...left].map(
    (part): Change<Part> => ({ kind: 'removed', part, fields: diffFields(shown(part, false), undefined) }),
  );
  return [...present, ...removed];
}

/** Nodes that no path joins run in the order in which they are listed. That matters only for two that can both run. */
function diffOrder(before: FlowGraph, after: FlowGraph): Pick<FlowDiff, 'order'> {
  const [old, now] = [buildTopology(before, []), buildTopology(after, [])];
  const canBothRun = traceBranches(now.order, now.incoming);
  const [oldIds, ids] = [old.order.map(({ id }) => id), now.order.map(({ id }) => id)];
  const [ranks, swapped] = [new Map(oldIds.map((id, rank) => [id, rank])), new Set<string>()];
  const kept = ids.filter((id) => ranks.has(id));
  for (const [at, first] of kept.entries())
    for (const second of kept.slice(at + 1))
      if (Number(ranks.get(first)) > Number(ranks.get(second)) && canBothRun([first, 'always'], [second, 'always']))
        swapped.add(first).add(second);
  const pick = (all: string[]): string[] => all.filter((id) => swapped.has(id));
  return swapped.size > 0 ? { order: { before: pick(oldIds), after: pick(ids) } } : {};
}

/** Compares flows in typed JSON. Positions, and the ids and order of edges, cannot change a result and are left out. */
export function diffFlows(before: FlowGraph, after: FlowGraph): FlowDiff {
  const ends = ({ source, target }: FlowEdge): string => JSON.stringify([source, target]);
  const getType = ({ edgeType = 'always' }: FlowEdge): string => edgeType;
  return {
    nodes: diffItems(before.nodes, after.nodes, [({ id }) => id], (node, isPaired) => ({
      ...node,
      id: undefined,
      position: undefined,
      ...(isPaired ? {} : { type: undefined, label: undefined }),
    })),
    edges: diffItems(before.edges, after.edges, [(edge) => ends(edge) + getType(edge), ends], (edge, isPaired) => ({
      edgeType: isPaired ? getType(edge) : undefined,
      label: edge.label,
    })),
    metadata: diffFields(before.metadata, after.metadata),
    ...diffOrder(before, after),
  };
}
