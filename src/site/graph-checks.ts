import { isKey, type Key, keyId, type Lifetime } from '../core/key.js';
import { type Entry, type Graph, type PlacedLayer, topOf } from './graph.js';

const SPAN: Readonly<Record<Lifetime, number>> = { call: 0, site: 1, host: 2 };

export function lifetimeOf(entry: Entry): Lifetime {
  return entry.key.bind ? 'call' : topOf(entry).lifetime;
}

/** Finds what is wrong with a site's wiring from the declared needs alone. Nothing is created. */
export function graphProblems(graph: Graph): string[] {
  const problems: string[] = [];
  const companions = new Set<readonly Key[]>();
  for (const [id, { layers }] of graph) {
    for (const [index, placed] of layers.entries()) {
      // One line for all the methods that share their needs.
      const subject = `${id.replace(/^(rpc [^ /]+)\/.*/, '$1')} (from "${placed.origin}")`;
      problems.push(...layerProblems(placed, layers[index - 1], graph).map((problem) => `${subject} ${problem}`));
      if (placed.layer.companions) companions.add(placed.layer.companions);
    }
  }
  for (const key of [...companions].flat()) {
    if (!graph.has(keyId(key)))
      problems.push(`${keyId(key)} has no handler. Provide one${key.kind === 'rpc' ? ', or omit the method' : ''}.`);
  }
  return [...new Set([...problems, ...cycles(graph)])];
}

function layerProblems(
  { layer, lifetime, depth }: PlacedLayer,
  inner: PlacedLayer | undefined,
  graph: Graph,
): string[] {
  if (!(lifetime in SPAN)) return [`has the lifetime "${lifetime}", which is not host, site or call.`];
  const problems: string[] = [];
  const captive = (what: string, shorter: Lifetime): string =>
    `has ${lifetime} lifetime, so it would hold ${what} captive, which has ${shorter} lifetime.`;
  if (inner && SPAN[inner.lifetime] < SPAN[lifetime]) problems.push(captive('what it wraps', inner.lifetime));
  for (const [name, key] of Object.entries({ ...layer.callNeeds, ...layer.needs })) {
    const needed = isKey(key) ? graph.get(keyId(key)) : undefined;
    if (!isKey(key)) problems.push(`needs "${name}", which is not a key. Files that import each other can cause that.`);
    else if (!needed) problems.push(`needs ${keyId(key)}, which is missing.`);
    else if (!layer.needs?.[name]) continue;
    else if (SPAN[lifetimeOf(needed)] < SPAN[lifetime]) problems.push(captive(keyId(key), lifetimeOf(needed)));
    else if (lifetime === 'host' && topOf(needed).depth > depth) {
      problems.push(
        `has one instance for the host, so it cannot use the ${keyId(key)} of "${topOf(needed).origin}". Give it site lifetime.`,
      );
    }
  }
  return problems;
}

function cycles(graph: Graph): string[] {
  const found: string[] = [];
  const done = new Set<string>();
  const visit = (id: string, path: readonly string[]): void => {
    if (path.includes(id))
      found.push(`these need each other in a cycle: ${[...path.slice(path.indexOf(id)), id].join(' → ')}.`);
    if (path.includes(id) || done.has(id)) return;
    const needs = graph.get(id)?.layers.flatMap(({ layer }) => Object.values(layer.needs ?? {})) ?? [];
    for (const key of needs.filter(isKey)) visit(keyId(key), [...path, id]);
    done.add(id);
  };
  for (const id of graph.keys()) visit(id, []);
  return found;
}
