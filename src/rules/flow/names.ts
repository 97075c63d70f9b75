import { quoted } from '../../core/suggest.js';
import type { InputTypes } from '../feel/inputs.js';
import { normalName } from '../feel/names.js';
import { distinct, type Field, type NodeContract } from '../sets/contract.js';
import { Vocabulary } from '../sets/vocabulary.js';
import type { CanBothRun } from './branches.js';
import type { Findings } from './findings.js';
import type { FlowEdge, FlowNode } from './graph.js';
import { getRootName, splitPath } from './state.js';
import { atNode } from './topology.js';

/** What is known about one node when the nodes after it are compiled. */
export class NodeScope {
  /** The nodes that lead to it. */
  readonly ancestors: Set<NodeScope> = new Set();
  /** The ancestors whose facts may have been written when this node runs. */
  readonly suppliers: Set<NodeScope> = new Set();
  readonly outputs: Field[] = [];
  /** True if the node may write facts that it has not declared. */
  isOpen = false;
  /** True if the node writes facts even when it refuses, as a code rule does. */
  writesAlways = false;

  constructor(
    readonly node: FlowNode,
    incoming: readonly (readonly [NodeScope, FlowEdge])[],
  ) {
    for (const [source, { edgeType }] of incoming) {
      for (const each of source.ancestors) this.ancestors.add(each);
      for (const each of source.suppliers) this.suppliers.add(each);
      this.ancestors.add(source);
      if (edgeType !== 'on-error' && (edgeType !== 'on-false' || source.writesAlways)) this.suppliers.add(source);
    }
  }

  get isBehindOpen(): boolean {
    return [...this.suppliers].some(({ isOpen }) => isOpen);
  }
}

/** A name that a node reads, and that is not in its scope. */
interface Stranger {
  readonly place: NodeScope;
  readonly name: string;
  /** True if the name may exist after all, or may not be needed. It then gives a warning and not an error. */
  readonly isOpen: boolean;
}

/** Tracks which nodes write which names, and checks that each name a node reads can exist by then. */
export class FlowNames {
  readonly vocabulary: Vocabulary = new Vocabulary();
  readonly places: Map<string, NodeScope> = new Map();
  readonly types: InputTypes;
  readonly #inputs: ReadonlySet<string>;
  /** For each root name, the nodes that write it, and whether each writes the whole value or only an entry. */
  readonly #writers = new Map<string, Map<NodeScope, boolean>>();
  readonly #strangers = new Map<string, Stranger[]>();
  readonly #reads = new Map<NodeScope, Set<string>>();

  constructor(
    private readonly given: readonly Field[],
    private readonly findings: Findings,
    private readonly canBothRun: CanBothRun,
  ) {
    this.types = Object.fromEntries(given.map(({ name, type = 'any' }) => [name, type]));
    this.#inputs = new Set(given.flatMap(({ name }) => [normalName(name), getRootName(name)]));
    findings.allowance.names(given.map(({ name }) => name));
    for (const { name, type } of given) this.vocabulary.add(name, type);
  }

  isInput(root: string): boolean {
    return this.#inputs.has(root);
  }

  /** Adds a node. Nodes must be added in topological order. */
  enter(node: FlowNode, incoming: readonly FlowEdge[]): NodeScope {
    const place = new NodeScope(
      node,
      incoming.map((edge) => [this.places.get(edge.source) as NodeScope, edge]),
    );
    this.places.set(node.id, place);
    this.#reads.set(place, new Set());
    return place;
  }

  writes(place: NodeScope, fields: readonly Field[]): void {
    this.findings.allowance.names(fields.map(({ name }) => name));
    for (const field of fields) {
      const [root, [first, inner]] = [getRootName(field.name), splitPath(field.name)];
      const writers = this.#writers.get(root) ?? new Map<NodeScope, boolean>();
      this.#writers.set(root, writers.set(place, writers.get(place) || inner === undefined));
      this.vocabulary.add(first, inner === undefined ? field.type : undefined);
      place.outputs.push(field);
    }
  }

  /** Tells whether the name is an input, or a fact written by an earlier node or so far by this one. */
  isInScope(place: NodeScope, root: string): boolean {
    return this.#inputs.has(root) || this.isFact(place, root);
  }

  isFact(place: NodeScope, root: string): boolean {
    for (const writer of this.#writers.get(root)?.keys() ?? [])
      if (writer === place || place.suppliers.has(writer)) return true;
    return false;
  }

  reads(place: NodeScope, names: readonly string[], isOpen: boolean): void {
    const known = this.#reads.get(place) as Set<string>;
    for (const name of names) {
      const root = this.isInScope(place, normalName(name)) ? normalName(name) : getRootName(name);
      if (known.size === known.add(root).size) continue;
      const stranger = { place, name: splitPath(name)[0], isOpen };
      if (this.isInScope(place, root)) this.#doubtRace(place, root);
      else if (!this.#strangers.get(root)?.push(stranger)) this.#strangers.set(root, [stranger]);
    }
  }

  /** The facts are shared, so a branch that happens to run first would change what this node reads. */
  #doubtRace(place: NodeScope, root: string): void {
    for (const [writer, isWhole] of this.#writers.get(root) ?? []) {
      if (
        !isWhole ||
        writer === place ||
        place.ancestors.has(writer) ||
        !this.canBothRun([place.node.id, 'always'], [writer.node.id, 'always'])
      )
        continue;
      const message = `It reads ${quoted(root)}, which ${quoted(writer.node.id)} overwrites first, though no path leads from there to here.`;
      return void this.findings.doubts.push(atNode(place.node, message));
    }
  }

  /** Reports the names that are not in scope. With no declared inputs, it returns those that can only be inputs. */
  settle(areInputsDeclared: boolean): Field[] {
    const inferred: Field[] = [];
    for (const [root, strangers] of this.#strangers) {
      const [writers, asking] = [[...(this.#writers.get(root) ?? [])], new Set(strangers.map(({ place }) => place))];
      // A name is still an input if nodes write only its entries, or if its writer reads it first.
      if (!areInputsDeclared && (writers.every(([, isWhole]) => !isWhole) || writers.some(([one]) => asking.has(one))))
        inferred.push({ name: (strangers[0] as Stranger).name });
      else for (const stranger of strangers) this.#report(stranger, writers, areInputsDeclared);
    }
    return inferred;
  }

  #report(
    { place, name, isOpen }: Stranger,
    writers: readonly [NodeScope, boolean][],
    areInputsDeclared: boolean,
  ): void {
    const [writer] = writers.find(([other]) => other !== place) ?? [];
    const hint = writer
      ? ` ${quoted(writer.node.id)} does, ${place.ancestors.has(writer) ? 'but only where it passes' : 'and no path leads from there to here'}.`
      : this.findings.hint(name, () => this.#fieldsBefore(place).map((field) => getRootName(field.name)));
    const advice = areInputsDeclared ? '' : ' If it is an input too, declare the inputs.';
    const message = `It reads ${quoted(name)}, which is no input, and which nothing before it ${isOpen ? 'is known to produce' : 'produces'}.`;
    this.findings[isOpen ? 'doubts' : 'faults'].push(atNode(place.node, message + hint + advice));
  }

  #fieldsBefore({ suppliers }: NodeScope): Field[] {
    return distinct([...this.given, ...[...suppliers].flatMap(({ outputs }) => outputs)]);
  }

  contracts(inferred: readonly Field[]): NodeContract[] {
    return [...this.places.values()].map((place) => ({
      id: place.node.id,
      inputs: distinct([...inferred, ...this.#fieldsBefore(place)]),
      outputs: place.outputs,
      isOpen: place.isOpen || place.isBehindOpen,
    }));
  }
}
