import { messageOf } from '../../core/errors.js';
import { didYouMean, quoted } from '../../core/suggest.js';
import { compileExample, compileFeel, type FeelExpression, type FeelOptions } from '../../feel/feel.js';
import { normalName } from '../../feel/parse.js';
import type { DecisionFault } from '../decision-error.js';
import type { Contract, Field } from '../sets/compiled.js';
import type { FlowNode } from './graph.js';
import { compileLiquid, type LiquidTemplate } from './liquid.js';
import { atNode } from './topology.js';

export function rootOf(path: string): string {
  return normalName(path.split('.')[0] as string);
}

/** A name that a node reads, and that is not in its scope. */
export interface Stranger {
  readonly node: FlowNode;
  readonly name: string;
  /** Something before the node may write facts that it has not declared. */
  readonly isOpen: boolean;
  readonly suggestion: string;
}

export interface Findings {
  readonly faults: DecisionFault[];
  readonly doubts: DecisionFault[];
  readonly strangers: Stranger[];
}

/** Compiles the texts of one node, and notes the names in them that are not in its scope. */
export class NodeTexts {
  #known: Field[];

  constructor(
    readonly node: FlowNode,
    readonly scope: Pick<Contract, 'inputs' | 'isOpen'>,
    private readonly options: FeelOptions,
    private readonly findings: Findings,
  ) {
    this.#known = [...scope.inputs];
  }

  fault(message: string): void {
    this.findings.faults.push(atNode(this.node, message));
  }

  doubt(message: string): void {
    this.findings.doubts.push(atNode(this.node, message));
  }

  /** From here on, the node's own texts can read these too. */
  add(fields: readonly Field[]): void {
    this.#known = [...this.#known, ...fields];
  }

  reads(names: readonly string[], isOpen = this.scope.isOpen): void {
    const known = new Set(this.#known.map(({ name }) => rootOf(name)));
    for (const name of names) {
      if (!known.has(rootOf(name)) && !known.has(normalName(name)))
        this.findings.strangers.push({
          node: this.node,
          name: name.split('.')[0] as string,
          isOpen,
          suggestion: didYouMean(name, known),
        });
    }
  }

  feel(source: string, part: string, isOpen?: boolean): FeelExpression {
    const expression = this.#compile(source, part, this.#known);
    this.reads(expression.inputs, isOpen);
    return expression;
  }

  /** For an expression over the facts of a set that the node calls. */
  feelOver(source: string, part: string, { outputs, isOpen }: Contract): FeelExpression {
    const expression = this.#compile(source, part, outputs);
    const known = outputs.map(({ name }) => rootOf(name));
    for (const name of expression.inputs.filter((each) => !known.includes(each)))
      this[isOpen ? 'doubt' : 'fault'](
        `${part}: what it calls ${isOpen ? 'is not known to produce' : 'does not produce'} ${quoted(name)}.${didYouMean(name, known)}`,
      );
    return expression;
  }

  liquid(source: string, json: boolean): LiquidTemplate {
    try {
      const template = compileLiquid(source, { json });
      this.reads(template.inputs);
      return template;
    } catch (error) {
      this.fault(`Its template: ${messageOf(error)}.`);
      return compileLiquid('', { json });
    }
  }

  #compile(source: string, part: string, fields: readonly Field[]): FeelExpression {
    try {
      return compileExample(
        source,
        Object.fromEntries(
          fields.map(({ name, type }) => (name.includes('.') ? [rootOf(name), null] : [name, type ?? null])),
        ),
        this.options,
      );
    } catch (error) {
      this.fault(`${part}: ${messageOf(error)}`);
      return compileFeel('null');
    }
  }
}
