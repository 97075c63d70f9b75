import { getMessage } from '../../core/errors.js';
import { quoted } from '../../core/suggest.js';
import { compileExample, compileFeel, type FeelExpression, type FeelOptions } from '../feel/feel.js';
import { normalName } from '../feel/names.js';
import { DOCUMENT_LIMITS } from '../sets/allowance.js';
import type { Field } from '../sets/contract.js';
import { compileInSet } from '../sets/expression.js';
import { findTextDates } from '../sets/text-dates.js';
import type { Findings } from './findings.js';
import type { FlowNode } from './graph.js';
import { compileLiquid, type LiquidTemplate } from './liquid.js';
import type { FlowNames, NodeScope } from './names.js';
import { atNode } from './topology.js';

/** Compiles the texts of one node, and notes the names that they read and write. */
export class NodeTexts {
  readonly node: FlowNode;
  readonly #isBehindOpen: boolean;

  constructor(
    readonly place: NodeScope,
    private readonly names: FlowNames,
    private readonly options: FeelOptions,
    readonly findings: Findings,
  ) {
    this.node = place.node;
    this.#isBehindOpen = place.isBehindOpen;
  }

  fault(message: string): void {
    this.findings.faults.push(atNode(this.node, message));
  }

  doubt(message: string): void {
    this.findings.doubts.push(atNode(this.node, message));
  }

  path(path: string): string {
    if (path.length > DOCUMENT_LIMITS.nameCharacters || path.split('.').some((part) => part.trim() === ''))
      this.fault(`${quoted(path)} is not a name or a path.`);
    return path;
  }

  /** Declares facts that the node writes. Its later expressions can read them. */
  writes(fields: readonly Field[]): void {
    this.names.writes(this.place, fields);
  }

  reads(names: readonly string[], isOpen: boolean = this.#isBehindOpen || this.place.isOpen): void {
    this.names.reads(this.place, names, isOpen);
  }

  /** Compiles an expression over the node's scope. */
  feel(source: string, part: string): FeelExpression {
    const example = Object.entries(this.names.vocabulary.exampleFor(source)).filter(([name]) =>
      this.names.isInScope(this.place, normalName(name)),
    );
    const expression = this.compile(
      source,
      part,
      Object.fromEntries(example),
      (name) => !this.#isBehindOpen && !this.place.isOpen && !this.names.isFact(this.place, name),
    );
    this.reads(expression.inputs);
    return expression;
  }

  liquid(source: string, json: boolean): LiquidTemplate {
    this.findings.allowance.text(source);
    try {
      const template = compileLiquid(source, { json });
      this.reads(template.inputs);
      return template;
    } catch (error) {
      this.fault(`Its template: ${getMessage(error)}.`);
      return compileLiquid('', { json });
    }
  }

  compile(source: string, part: string, example: object, isInput?: (name: string) => boolean): FeelExpression {
    this.findings.allowance.text(source);
    try {
      const { expression, tree } = compileInSet(source, example, this.options, (onParsed) =>
        compileExample(source, example, this.options, onParsed),
      );
      const readsInput = (name: string): boolean => expression.inputs.includes(name) && isInput?.(name) === true;
      for (const message of findTextDates(tree, this.names.types, readsInput))
        this.findings.mistakes.push(atNode(this.node, `${part}: ${message}`));
      return expression;
    } catch (error) {
      this.fault(`${part}: ${getMessage(error)}`);
      return compileFeel('null');
    }
  }
}
