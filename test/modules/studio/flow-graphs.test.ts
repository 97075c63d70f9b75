import { expect, test } from 'vitest';
import { diffGraphs } from '../../../src/modules/studio/browser/flow/changes.js';
import { findDependencies } from '../../../src/modules/studio/browser/flow/dependencies.js';
import { withEdge, withExpression } from '../../../src/modules/studio/browser/flow/edits.js';
import { readGraphFile } from '../../../src/modules/studio/browser/flow/graph-file.js';
import { fillPositions } from '../../../src/modules/studio/browser/flow/layout.js';
import { listProblems } from '../../../src/modules/studio/browser/flow/problems.js';
import { readGraph } from '../../../src/modules/studio/browser/flow/read-graph.js';
import { getExpression } from '../../../src/rules/flow/graph.js';

const node = (id, more = {}) => ({ id, type: 'condition', ...more });
const LINE = { nodes: [node('a', { label: 'Größe', mine: [1] }), node('b')], edges: [{ source: 'a', target: 'b' }] };
const TEXT = JSON.stringify(LINE, null, 2);
const only = (...nodes) => ({ nodes, edges: [] });

test('a graph is read as it is, apart from the spellings that the engine also takes', () => {
  expect(readGraph(LINE)).toBe(LINE);
  expect(readGraph(only(node('a', { type: 'End', feelExpression: true })))).toEqual(
    only(node('a', { type: 'end', feelExpression: 'true' })),
  );
});

test.for([
  [null, 'A flow must be an object with "nodes" and "edges".'],
  [{ nodes: [] }, "The flow's edges must be given."],
  [only(node('a', { label: {} })), "The flow's nodes[0].label must be text."],
  [only(node('a', { position: { x: '1', y: 0 } })), 'nodes[0].position.x must be a number.'],
  [only(node('a', { data: { outputFacts: [null] } })), 'nodes[0].data.outputFacts[0] must be an object.'],
  [only(node('a'), node('a')), 'Two nodes have the id "a".'],
  [only(...Array.from({ length: 501 }, (_, id) => node(`${id}`))), 'nodes must be at most 500, and are 501.'],
])('a graph that cannot be drawn is refused: %$', ([value, message]) => {
  expect(() => readGraph(value)).toThrow(message);
});

test('files are read in any encoding and wrapping, and long numbers keep their digits', () => {
  const files = [
    Buffer.from(`\uFEFF${TEXT.replaceAll('\n', '\r\n')}`),
    Buffer.from(TEXT, 'utf16le'),
    Buffer.from(`\uFEFF${TEXT}`, 'utf16le').swap16(),
    Buffer.from(`{"flowGraph": ${TEXT}}`),
  ];
  for (const file of files) expect(readGraphFile(file)).toEqual(LINE);
  expect(readGraphFile(Buffer.from('{"rules": ["A"]}')).nodes[1].ruleCode).toBe('A');
  const long = '{"nodes": [{"id": "a", "type": "end", "feelExpression": 0.12345678901234567891}], "edges": []}';
  expect(readGraphFile(Buffer.from(long)).nodes[0].feelExpression).toBe('0.12345678901234567891');
  expect(() => readGraphFile(Buffer.from(TEXT, 'latin1'))).toThrow('In line 6, the text is not valid UTF-8.');
  expect(() => readGraphFile(Buffer.from(''))).toThrow('It is empty.');
  expect(() => readGraphFile(Buffer.from('{"nodes"'))).toThrow('It is not JSON');
  expect(() => readGraphFile(Buffer.from('{"rows": []}'))).toThrow('It is not a flow');
});

test('nodes with no position are laid out below the others, with the true branch above the false', () => {
  const edges = ['on-false', 'on-true'].map((edgeType) => ({ source: 'constructor', target: edgeType, edgeType }));
  const nodes = [
    node('fixed', { position: { x: 9, y: 9 } }),
    ...['constructor', 'on-false', 'on-true'].map((id) => node(id)),
  ];
  const [fixed, test, no, yes] = fillPositions({ nodes, edges }).nodes.map(({ position }) => position);
  expect(fixed).toEqual({ x: 9, y: 9 });
  expect(yes.x).toBeGreaterThan(test.x);
  expect(yes.y).toBeGreaterThan(fixed.y);
  expect(no.y).toBeGreaterThan(yes.y);
});

test('an edge that repeats another or makes a loop is refused', () => {
  expect(() => withEdge(LINE, { source: 'a', target: 'b', edgeType: 'always' })).toThrow('already have');
  expect(() => withEdge(LINE, { source: 'b', target: 'a' })).toThrow('would make a loop');
});

test('an expression is edited where it is, and a hidden one does not take over when it is emptied', () => {
  const inData = node('a', { feelExpression: 'old', data: { expression: { body: 'x' }, mine: 1 } });
  expect(withExpression(inData, { body: 'y' })).toEqual(node('a', { data: { expression: { body: 'y' }, mine: 1 } }));
  expect(getExpression(withExpression(inData, { body: '' }))).toBeUndefined();
});

test("a fault in the document's form is put on its node", () => {
  const faults = [{ where: 'nodes[1].data.outputFacts[0].path', message: 'It must not be empty.' }];
  expect(listProblems({ faults, findings: [], doubts: [] }, LINE)).toEqual([
    { tone: 'bad', node: 'b', message: 'Output fact 1, path: It must not be empty.' },
  ]);
});

test("a node depends on its rule's dependencies, and on the facts that it reads outside strings", () => {
  const writer = node('a', { ruleCode: 'A', data: { outputFacts: [{ path: 'fee', valueExpression: '1' }] } });
  const readers = [node('b', { ruleCode: 'B' }), node('c', { feelExpression: 'fee > 1' })];
  const nodes = [writer, ...readers, node('d', { feelExpression: 'x.fee = "fee" and fees' })];
  const rules = [{ code: 'B', dependsOn: ['A', 'GONE'], requestScope: [], responseDelta: [] }];
  const edges = ['b', 'c', 'd'].map((target) => ({ source: 'a', target }));
  const found = findDependencies({ nodes, edges }, { rules, contracts: {} });
  expect(found.map((link) => [link.node.id, link.on?.id, link.why])).toEqual([
    ['b', 'a', 'A'],
    ['b', undefined, 'GONE'],
    ['c', 'a', 'fee'],
  ]);
});

test('moves and spellings are no changes, while unknown fields, edge types and metadata are', () => {
  const same = fillPositions({ ...LINE, edges: [{ id: 'e', source: 'a', target: 'b', edgeType: 'always' }] });
  expect(diffGraphs(LINE, same)).toEqual({ nodes: [], edges: [], metadata: [] });
  const { nodes, edges, metadata } = diffGraphs(LINE, {
    nodes: [{ ...LINE.nodes[0], mine: [2] }, node('b', { data: {} })],
    edges: [{ source: 'a', target: 'b', edgeType: 'on-error' }],
    metadata: { team: 'Sales' },
  });
  expect([...nodes, ...edges].map(({ kind, fields }) => [kind, fields])).toEqual([
    ['changed', [{ field: 'Mine', before: '[1]', after: '[2]' }]],
    ['changed', [{ field: 'When', before: 'always', after: 'on-error' }]],
  ]);
  expect(metadata).toEqual([{ field: 'Team', before: undefined, after: 'Sales' }]);
});
