import {
  diffFlows,
  type Change as FlowChange,
  type FieldChange as FlowFieldChange,
} from '../../../../rules/flow/diff.js';
import { type FlowEdge, type FlowGraph, type FlowNode, getEdgeId } from '../../../../rules/flow/graph.js';
import { isObject } from '../kit/is-object.js';
import { valueText } from '../kit/value-text.js';
import { edgesByKey } from './edits.js';
import { nodeTitle } from './kinds.js';
import { spellOutPath } from './problems.js';

interface FieldChange {
  readonly field: string;
  readonly before: string | undefined;
  readonly after: string | undefined;
}

export interface Change<Part> extends Omit<FlowChange<Part>, 'fields'> {
  readonly fields: readonly FieldChange[];
}

export interface GraphChanges {
  readonly nodes: readonly Change<FlowNode>[];
  readonly edges: readonly Change<FlowEdge>[];
  readonly metadata: readonly FieldChange[];
  readonly order?: FieldChange;
}

const NAMES = new Map([
  ['feelExpression', 'Expression'],
  ['ruleCode', 'Code rule'],
  ['decisionTableId', 'Table'],
  ['targetFlowCode', 'Rule set'],
  ['refusal', 'Reason for refusing'],
  ['edgeType', 'When'],
]);

function assignmentText({ path, target, valueExpression, source, ...rest }: Record<string, unknown>): string {
  const more = Object.keys(rest).length > 0 ? ` ${valueText(rest)}` : '';
  return `${path ?? target} = ${valueExpression ?? source ?? ''}${more}`;
}

function describeField({ of, before, after }: FlowFieldChange): FieldChange {
  const path = of.replace(/^data\./, '');
  const [, group, entry] = /^(input|default|expression)s?\.(.*)$/s.exec(path) ?? [];
  const toText = (value: unknown): string | undefined => {
    if (value === undefined) return undefined;
    if (!group && path.endsWith(']') && isObject(value)) return assignmentText(value);
    return typeof value === 'string' && group !== 'default' ? value : valueText(value);
  };
  const field = group ? `${spellOutPath(group)} ${entry}` : (NAMES.get(path) ?? spellOutPath(path));
  return { field, before: toText(before), after: toText(after) };
}

/** Puts the differences of two flows into words. */
export function diffGraphs(before: FlowGraph, after: FlowGraph): GraphChanges {
  const { nodes, edges, metadata, order } = diffFlows(before, after);
  const describe = <Part>(change: FlowChange<Part>): Change<Part> => ({
    ...change,
    fields: change.fields.map(describeField),
  });
  const listTitles = (graph: FlowGraph, ids: readonly string[]): string =>
    ids.flatMap((id) => graph.nodes.filter((node) => node.id === id).map(nodeTitle)).join(' → ');
  return {
    nodes: nodes.map(describe),
    edges: edges.map(describe),
    metadata: metadata.map(describeField),
    ...(order && {
      order: { field: 'Order', before: listTitles(before, order.before), after: listTitles(after, order.after) },
    }),
  };
}

/** Returns the new graph with the removed nodes and edges put back, and how each of its edges has changed. */
export function restoreRemoved(
  after: FlowGraph,
  changes: GraphChanges,
): { graph: FlowGraph; edges: [string, Change<FlowEdge>['kind']][] } {
  const removed = <Part>(list: readonly Change<Part>[]): Part[] =>
    list.filter(({ kind }) => kind === 'removed').map(({ part }) => part);
  const graph = {
    nodes: [...after.nodes, ...removed(changes.nodes)],
    edges: [...after.edges, ...removed(changes.edges)],
  };
  const keys = new Map([...edgesByKey(graph)].map(([key, edge]) => [edge, key]));
  return { graph, edges: changes.edges.map(({ part, kind }) => [keys.get(part) ?? getEdgeId(part), kind]) };
}
