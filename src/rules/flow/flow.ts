import { quoted } from '../../core/suggest.js';
import { DecisionError } from '../decision-error.js';
import type { FeelOptions } from '../feel/feel.js';
import { distinct, type NodeContract, type Outcome, type TraceStep, toFields } from '../sets/contract.js';
import { buildOutcome, type CompiledRuleSet, describeFailure } from '../sets/execution.js';
import { toFindings } from '../sets/expression.js';
import { mergeDeclarations } from '../sets/json-rules.js';
import { buildScope, located, requireObject } from '../sets/scope.js';
import { traceBranches } from './branches.js';
import { findConflicts } from './conflicts.js';
import { Findings } from './findings.js';
import { type FlowEdge, type FlowGraph, type FlowNode, getEdgeId } from './graph.js';
import { FlowNames, type NodeScope } from './names.js';
import type { NodeCode, References } from './node-code.js';
import { NodeTexts } from './node-texts.js';
import { compileNode, nameNode } from './nodes.js';
import { FlowState, getRootName, nullsFor } from './state.js';
import { atNode, buildTopology } from './topology.js';

type Ending = Exclude<TraceStep['outcome'], 'skipped'>;

interface Step {
  readonly node: FlowNode;
  readonly code: NodeCode;
  /** The edges that are followed after each outcome. */
  readonly edges: Readonly<Record<Ending, readonly FlowEdge[]>>;
}

function buildStep(node: FlowNode, code: NodeCode, outgoing: readonly FlowEdge[]): Step {
  const on = (type: FlowEdge['edgeType']): FlowEdge[] =>
    outgoing.filter(({ edgeType = 'always' }) => edgeType === type || edgeType === 'always');
  return { node, code, edges: { passed: on('on-true'), refused: on('on-false'), failed: on('on-error') } };
}

async function runFlow(code: string, steps: readonly Step[], state: FlowState): Promise<Outcome> {
  const { execution, facts } = state;
  const live = new Set([steps[0]?.node.id]);
  for (const { node, code: own, edges } of steps) {
    if (!live.has(node.id)) {
      execution.skip('node', node.id, 'No edge to it is live.');
      continue;
    }
    let ending: Ending = 'failed';
    const run = (): Promise<true | string> =>
      execution.step(
        'node',
        node.id,
        facts,
        async (details) => {
          try {
            const given = await own.run(state);
            ending = given === true ? 'passed' : 'refused';
            return given;
          } finally {
            if (execution.isTraced) details.edges = edges[ending].map(getEdgeId);
          }
        },
        own.rule ? undefined : state.begin(),
      );
    try {
      const verdict = await (edges.failed.length > 0 ? execution.attempt(run) : run());
      if (verdict !== true && edges.refused.length === 0)
        return buildOutcome(facts, [{ rule: nameNode(node), description: verdict }]);
    } catch (error) {
      const { where } = atNode(node, '');
      if (edges.failed.length === 0 || !execution.canSurvive(error))
        throw located(error, `${code}, ${where}`, { ruleSet: code, node: node.id });
      execution.host.report(error, where);
      state.refresh();
      if (!edges.failed.some(({ edgeType }) => edgeType === 'on-error'))
        execution.warn([{ message: describeFailure(error), from: 0, to: 0 }], where);
    }
    for (const { target } of edges[ending]) live.add(target);
  }
  return buildOutcome(facts);
}

/** Lists warnings about a node's edges and dependencies. */
function listWarnings({ node, code }: Step, outgoing: readonly FlowEdge[], before: readonly Step[]): string[] {
  const types = outgoing.map(({ edgeType = 'always' }) => edgeType);
  const canRefuse = !['trigger', 'liquid', 'action'].includes(node.type) || (node.type === 'action' && node.ruleCode);
  // A sub-flow may run any rule, so dependencies are not checked after one.
  const dependencies = before.some((step) => step.node.type === 'sub-flow') ? [] : (code.rule?.dependsOn ?? []);
  return [
    node.type === 'condition' &&
      types.includes('always') &&
      'An edge that is taken always leaves it, so the flow goes on even where it is false or fails.',
    node.type !== 'end' && types.length === 0 && 'No edge leaves it.',
    !canRefuse && types.includes('on-false') && 'It never refuses, so its on-false edge is never taken.',
    ...dependencies
      .filter((other) => !before.some((step) => step.code.rule?.code === other))
      .map((other) => `Its rule depends on ${quoted(other)}, which no node before it runs.`),
  ].filter((message) => typeof message === 'string');
}

/** Throws a `DecisionError` with every fault. */
export function compileFlow(
  code: string,
  graph: FlowGraph,
  options: FeelOptions,
  references: References,
): CompiledRuleSet {
  const findings = new Findings();
  const { faults, doubts } = findings;
  const { order, incoming, outgoing } = buildTopology(graph, faults);
  const declared = mergeDeclarations(order.find(({ type }) => type === 'trigger')?.data ?? {}, options.inputs, faults);
  const given = distinct([
    ...Object.entries(declared.inputs ?? {}).map(([name, type]) => ({ name, type })),
    ...toFields(Object.keys(declared.defaults ?? {})),
  ]);
  const canBothRun = traceBranches(order, incoming);
  const [names, byPlace] = [new FlowNames(given, findings, canBothRun), new Map<NodeScope, Step>()];
  for (const node of order) {
    const [place, edges] = [names.enter(node, incoming.get(node.id) ?? []), outgoing.get(node.id) ?? []];
    const texts = new NodeTexts(place, names, { ...options, inputs: undefined }, findings);
    const step = buildStep(node, compileNode(texts, references), edges);
    const before = [...place.ancestors].map((each) => byPlace.get(each) as Step);
    for (const message of listWarnings(step, edges, before)) texts.doubt(message);
    byPlace.set(place, step);
  }
  const inferred = names.settle(declared.inputs !== undefined);
  if (faults.length > 0) throw new DecisionError(faults);

  const [places, steps] = [[...byPlace.keys()], [...byPlace.values()]];
  const [outputs, callees] = [
    distinct(places.flatMap((place) => place.outputs)),
    steps.flatMap((step) => step.code.callee ?? []),
  ];
  const read = new Set(inferred.map(({ name }) => getRootName(name)));
  const unset = nullsFor(
    outputs.map(({ name }) => name).filter((name) => !names.isInput(getRootName(name)) && !read.has(getRootName(name))),
  );
  let contracts: NodeContract[] | undefined;
  return {
    code,
    kind: 'flow',
    inputs: distinct([...given, ...inferred]),
    outputs,
    isOpen: places.some(({ isOpen }) => isOpen),
    uses: [...new Set(callees.map((callee) => callee.code))],
    depth: 1 + Math.max(0, ...callees.map(({ depth = 1 }) => depth)),
    doubts,
    check: () => toFindings(code, [...findConflicts(places, canBothRun), ...findings.mistakes]),
    // The contracts grow with nodes times facts, and only editors need them, so they are built on demand.
    get nodes() {
      contracts ??= names.contracts(inferred);
      return contracts;
    },
    async run(input, execution) {
      const base = execution.compute(() => buildScope(input, declared, unset, execution.host.time));
      return runFlow(code, steps, new FlowState(execution, requireObject(input), declared.defaults ?? {}, base));
    },
  };
}
