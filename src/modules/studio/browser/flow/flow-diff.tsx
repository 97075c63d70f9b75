import { ReactFlowProvider } from '@xyflow/react';
import { type ReactElement, useMemo } from 'react';
import type { FlowGraph } from '../../../../rules/flow/graph.js';
import type { DiffProps } from '../editor.js';
import { Failure, Notice } from '../kit/states.js';
import { Canvas } from './canvas.js';
import { type Change, diffGraphs, restoreRemoved } from './changes.js';
import { type Drawing, drawGraph, edgeTitle } from './drawing.js';
import { EDGE_NAMES, getEdgeType, NODE_KINDS, nodeTitle } from './kinds.js';
import { fillPositions, layOutGraph } from './layout.js';
import { CHANGE_MARKS } from './marks.js';
import { MarkBadge } from './node-card.js';
import { readGraph } from './read-graph.js';

interface ChangeSummary extends Omit<Change<unknown>, 'part'> {
  readonly title: string;
  readonly what: string;
}

function drawDiff({ before, after }: DiffProps<FlowGraph>): Drawing & { entries: ChangeSummary[] } {
  const now = readGraph(after);
  const changes = diffGraphs(readGraph(before ?? { nodes: [], edges: [] }), now);
  const { graph, edges } = restoreRemoved(now, changes);
  const marks = {
    nodes: new Map(changes.nodes.map(({ part, kind }) => [part.id, CHANGE_MARKS[kind]])),
    edges: new Map(edges.map(([key, kind]) => [key, CHANGE_MARKS[kind]])),
  };
  const entries: ChangeSummary[] = [
    ...changes.nodes.map(({ part, ...rest }) => ({
      ...rest,
      title: nodeTitle(part),
      what: NODE_KINDS[part.type].name,
    })),
    ...changes.edges.map(({ part, ...rest }) => ({
      ...rest,
      title: edgeTitle(part, graph.nodes),
      what: `Edge, ${EDGE_NAMES[getEdgeType(part)].toLowerCase()}`,
    })),
  ];
  if (changes.order)
    entries.push({ kind: 'changed', title: 'The order in which branches run', what: 'Flow', fields: [changes.order] });
  if (changes.metadata.length > 0)
    entries.push({ kind: before ? 'changed' : 'added', title: 'Metadata', what: 'Flow', fields: changes.metadata });
  // A new node may lie where a removed one was, so the graph is then laid out again.
  return {
    ...drawGraph(graph.nodes.length > now.nodes.length ? layOutGraph(graph) : fillPositions(graph), marks),
    entries,
  };
}

function ChangeRows({ kind, title, what, fields }: ChangeSummary): ReactElement {
  return (
    <tbody>
      <tr>
        <th colSpan={3} scope="rowgroup">
          <span className="row">
            <MarkBadge mark={CHANGE_MARKS[kind]} /> <strong>{title}</strong> <span className="hint">{what}</span>
          </span>
        </th>
      </tr>
      {fields.map(({ field, before, after }, index) => (
        <tr key={`${field} ${String(index)}`}>
          <th scope="row">{field}</th>
          <td>{before === undefined ? '—' : <del className="mono bad">{before}</del>}</td>
          <td>{after === undefined ? '—' : <ins className="mono good">{after}</ins>}</td>
        </tr>
      ))}
    </tbody>
  );
}

export function FlowDiff({ before, after }: DiffProps<FlowGraph>): ReactElement {
  const diff = useMemo(() => {
    try {
      return drawDiff({ before, after });
    } catch (error) {
      return new Error(`These versions cannot be compared. ${(error as Error).message}`);
    }
  }, [before, after]);
  const load = useMemo(() => JSON.stringify([before, after]), [before, after]);
  if (diff instanceof Error) return <Failure error={diff} />;
  return (
    <div className="flow-diff stack">
      <section className="flow-canvas" aria-label="The flow, with its changes marked">
        <ReactFlowProvider>
          <Canvas
            load={load}
            nodes={diff.nodes}
            edges={diff.edges}
            nodesDraggable={false}
            nodesConnectable={false}
            elementsSelectable={false}
            edgesFocusable={false}
            zoomOnScroll={false}
            preventScrolling={false}
            selectionKeyCode={null}
            ariaLabelConfig={{ 'node.a11yDescription.default': 'The table below lists its changes.' }}
          />
        </ReactFlowProvider>
      </section>
      {diff.entries.length === 0 ? (
        <Notice tone="neutral">No node or edge has changed. Moves on the canvas do not count.</Notice>
      ) : (
        <div className="card">
          <table className="flow-changes" aria-label="Changes to the flow">
            <thead>
              <tr>
                <th scope="col">Field</th>
                <th scope="col">Before</th>
                <th scope="col">After</th>
              </tr>
            </thead>
            {diff.entries.map((entry, index) => (
              <ChangeRows key={String(index)} {...entry} />
            ))}
          </table>
        </div>
      )}
    </div>
  );
}
