import { quoted } from '../../core/suggest.js';
import type { FeelOptions } from '../../feel/feel.js';
import { DecisionError } from '../decision-error.js';
import {
  type CompiledRuleSet,
  distinct,
  type Field,
  fieldsOf,
  type NodeContract,
  type Outcome,
  type TraceStep,
} from '../sets/compiled.js';
import { outcomeOf } from '../sets/execution.js';
import { declarationsOf } from '../sets/json-rules.js';
import { admit, located } from '../sets/scope.js';
import { edgeIdOf, type FlowEdge, type FlowGraph, type FlowNode } from './graph.js';
import { type Findings, NodeTexts, rootOf } from './node-texts.js';
import { compileNode, FlowState, type NodeCode, nameOf, type References } from './nodes.js';
import { atNode, topologyOf } from './topology.js';

type Ending = Exclude<TraceStep['outcome'], 'skipped'>;

interface Step {
  readonly node: FlowNode;
  readonly code: NodeCode;
  /** The edges that each outcome makes live. */
  readonly edges: Readonly<Record<Ending, readonly FlowEdge[]>>;
}

function stepOf(node: FlowNode, code: NodeCode, outgoing: readonly FlowEdge[]): Step {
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
    try {
      const verdict = await execution.step('node', node.id, facts, async (details) => {
        details.edges = edges.failed.map(edgeIdOf);
        const run = async (): Promise<true | string> => own.run(state);
        const given = edges.failed.length > 0 ? await execution.attempt(run, own.isCode === true) : await run();
        ending = given === true ? 'passed' : 'refused';
        details.edges = edges[ending].map(edgeIdOf);
        return given;
      });
      if (verdict !== true && edges.refused.length === 0)
        return outcomeOf(facts, [{ rule: nameOf(node), description: verdict }]);
    } catch (error) {
      const { where } = atNode(node, '');
      if (edges.failed.length === 0 || !execution.canSurvive(error))
        throw located(error, `${code}, ${where}`, { ruleSet: code, node: node.id });
      execution.host.report(error, where);
    }
    for (const { target } of edges[ending]) live.add(target);
  }
  return outcomeOf(facts);
}

/** Throws a `DecisionError` with every fault. */
export function compileFlow(
  code: string,
  graph: FlowGraph,
  options: FeelOptions,
  references: References,
): CompiledRuleSet {
  const findings: Findings = { faults: [], doubts: [], strangers: [] };
  const { faults, doubts, strangers } = findings;
  const { order, incoming, outgoing } = topologyOf(graph, faults);
  const declared = declarationsOf(order.find(({ type }) => type === 'trigger')?.data ?? {}, options.inputs, faults);
  const given = distinct([
    ...Object.entries(declared.inputs ?? {}).map(([name, type]) => ({ name, type })),
    ...fieldsOf(Object.keys(declared.defaults ?? {})),
  ]);
  const contracts = new Map<string, NodeContract>();
  const steps = order.map((node) => {
    const before = (incoming.get(node.id) ?? []).flatMap(({ source }) => contracts.get(source) ?? []);
    const scope = {
      inputs: distinct([...given, ...before.flatMap(({ inputs, outputs }) => [...inputs, ...outputs])]),
      isOpen: before.some(({ isOpen }) => isOpen),
    };
    const compiled = compileNode(new NodeTexts(node, scope, { ...options, inputs: undefined }, findings), references);
    contracts.set(node.id, {
      id: node.id,
      inputs: scope.inputs,
      outputs: compiled.outputs,
      isOpen: scope.isOpen || compiled.isOpen === true,
    });
    const step = stepOf(node, compiled, outgoing.get(node.id) ?? []);
    if (node.type === 'condition' && outgoing.get(node.id)?.some(({ edgeType = 'always' }) => edgeType === 'always'))
      doubts.push(
        atNode(node, 'An edge that is taken always leaves it, so the flow goes on even where it is false or fails.'),
      );
    if (node.type !== 'end' && outgoing.get(node.id)?.length === 0) doubts.push(atNode(node, 'No edge leaves it.'));
    return step;
  });

  // With no declared inputs, a name that no other node produces can only be an input.
  const inferred: Field[] = [];
  for (const { node, name, isOpen, suggestion } of strangers) {
    const producer = steps.find(
      (step) => step.node !== node && step.code.outputs.some((output) => rootOf(output.name) === rootOf(name)),
    );
    const isFeeding = producer && strangers.some((other) => other.node === producer.node && other.name === name);
    if (!declared.inputs && (!producer || isFeeding)) inferred.push({ name });
    else {
      const hint = producer ? ` ${quoted(producer.node.id)} does, and no path leads from there to here.` : suggestion;
      (isOpen ? doubts : faults).push(
        atNode(
          node,
          `It reads ${quoted(name)}, which is no input, and which nothing before it ${isOpen ? 'is known to produce' : 'produces'}.${hint}`,
        ),
      );
    }
  }
  if (faults.length > 0) throw new DecisionError(faults);

  const outputs = distinct(steps.flatMap((step) => step.code.outputs));
  const unset = Object.fromEntries(
    outputs
      .map(({ name }) => [name.split('.')[0], null])
      .filter(([name]) => !inferred.some((input) => input.name === name)),
  );
  return {
    code,
    kind: 'flow',
    inputs: distinct([...given, ...inferred]),
    outputs,
    isOpen: steps.some((step) => step.code.isOpen),
    uses: [...new Set(steps.flatMap((step) => step.code.uses ?? []))],
    doubts,
    nodes: [...contracts.values()].map((contract) => ({
      ...contract,
      inputs: distinct([...inferred, ...contract.inputs]),
    })),
    run: async (input, execution) => runFlow(code, steps, new FlowState(execution, admit(input, declared), unset)),
  };
}
