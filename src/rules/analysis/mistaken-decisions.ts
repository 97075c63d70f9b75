import { PolysiteError } from '../../core/errors.js';
import { quoted } from '../../core/suggest.js';
import { collectNames } from '../feel/feel.js';
import { namesFor } from '../feel/inputs.js';
import { normalName } from '../feel/names.js';
import { parse } from '../feel/parse.js';
import { Run } from '../feel/run.js';
import type { Node } from '../feel/syntax.js';
import { bind } from '../feel/types.js';
import { type DecisionModel, isTable, toLocalName } from '../model.js';
import type { DecisionParts } from '../model-parts.js';
import { shown } from '../table/parts.js';
import type { Finding } from './finding.js';

function listNodes(part: unknown): Node[] {
  if (typeof part !== 'object' || part === null) return [];
  const node = part as Node;
  if (node.type === 'literal') return [node];
  return [...(typeof node.type === 'string' ? [node] : []), ...Object.values(part).flatMap(listNodes)];
}

function listBoundNames(node: Node): string[] {
  if (node.type === 'context') return node.entries.map(([name]) => name);
  return (node.type === 'function' ? node.parameters : 'iterations' in node ? node.iterations : []).map(
    ({ name }) => name,
  );
}

function* describeMistakes({ decision, requires, type }: DecisionParts, { inputs }: DecisionModel): Generator<string> {
  const functions = new Map(
    requires.flatMap(({ decision: { name, parameters } }) =>
      parameters ? [[normalName(toLocalName(decision, name)), parameters] as const] : [],
    ),
  );
  if (functions.size === 0 && (!type || isTable(decision))) return;
  const locals = Object.fromEntries(requires.map((each) => [toLocalName(decision, each.decision.name), each.entries]));
  const sources = isTable(decision)
    ? [
        ...decision.inputs.map(({ name }) => name),
        ...decision.rows.flatMap(({ out, disabled }) => (disabled ? [] : out)),
      ]
    : [decision.expression];
  for (const source of new Set(sources)) {
    let root: Node;
    try {
      root = parse(source, () => ({ ...collectNames(source, { inputs }), ...namesFor(source, locals) }));
    } catch (error) {
      // The model has compiled, so this is an empty text or a column's plain name.
      if (error instanceof PolysiteError) continue;
      throw error;
    }
    if (
      type &&
      !isTable(decision) &&
      root.type === 'literal' &&
      bind(new Run({}, undefined), root.value, type, '') === undefined
    )
      yield `Its result is always null, since ${shown(root.value)} is not of the type ${decision.type}.`;
    const nodes = listNodes(root);
    const hidden = new Set([...(decision.parameters ?? []), ...nodes.flatMap(listBoundNames)].map(normalName));
    for (const node of nodes) {
      if (node.type !== 'call' || node.names || node.target.type !== 'name' || hidden.has(node.target.name)) continue;
      const parameters = functions.get(node.target.name);
      if (parameters && parameters.length !== node.values.length)
        yield `${source.slice(node.from, node.to)} is always null, since ${quoted(node.target.name)} takes (${parameters.join(', ')}).`;
    }
  }
}

/** Finds the inputs with a missing type, the constants that are not of their decision's type, and wrong counts of arguments. */
export function findMistakenDecisions(model: DecisionModel, all: readonly DecisionParts[]): Finding[] {
  const mistake = { kind: 'mistake', severity: 'error', rows: [] } as const;
  return [
    ...Object.entries(model.missingTypes ?? {}).map(([input, type]) => ({
      ...mistake,
      decision: input,
      message: `This input takes any value, since its type ${quoted(type)} is in an import that is missing.`,
    })),
    ...all.flatMap((parts) =>
      [...describeMistakes(parts, model)].map((message) => ({ ...mistake, decision: parts.decision.name, message })),
    ),
  ];
}
