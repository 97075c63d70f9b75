import type { InputTypes } from '../../feel/inputs.js';
import type { DecisionOptions } from '../cell-compiler.js';
import { compileFlow } from '../flow/flow.js';
import type { References } from '../flow/nodes.js';
import { type CompiledRuleSet, unknownRuleSet } from './compiled.js';
import type { ParsedDocument } from './document.js';
import { compileJsonRules } from './json-rules.js';
import type { AnyRule } from './rule.js';
import { compileTableSet } from './table-set.js';

function compileDocument(
  code: string,
  document: ParsedDocument,
  options: DecisionOptions,
  references: References,
): CompiledRuleSet {
  if (document.kind === 'flow') return compileFlow(code, document.graph, options, references);
  return document.kind === 'json'
    ? compileJsonRules(code, document.rules, options)
    : compileTableSet(code, document.model, options);
}

/** A set that is ready, or a document with the inputs that the application has declared for it. */
export type Linkable = CompiledRuleSet | { readonly document: ParsedDocument; readonly inputs?: InputTypes };

/** Compiles sets that call each other, each once. */
export class Linker {
  readonly #results = new Map<string, CompiledRuleSet | Error>();
  readonly #open: string[] = [];

  constructor(
    private readonly sources: ReadonlyMap<string, Linkable>,
    private readonly rules: ReadonlyMap<string, AnyRule>,
    private readonly options: DecisionOptions & Pick<References, 'isPinned'>,
  ) {}

  /** Throws a `DecisionError` for faults in it. */
  get(code: string): CompiledRuleSet {
    const source = this.sources.get(code);
    if (!source) throw unknownRuleSet(code, this.sources.keys());
    if (!('document' in source)) return source;
    if (!this.#results.has(code)) {
      this.#open.push(code);
      try {
        const references = {
          rules: this.rules,
          isPinned: this.options.isPinned,
          ruleSet: (other: string) => this.#called(other),
        };
        this.#results.set(
          code,
          compileDocument(code, source.document, { ...this.options, inputs: source.inputs }, references),
        );
      } catch (error) {
        this.#results.set(code, error as Error);
      }
      this.#open.pop();
    }
    const result = this.#results.get(code) as CompiledRuleSet | Error;
    if (result instanceof Error) throw result;
    return result;
  }

  #called(code: string): CompiledRuleSet {
    if (this.#open.includes(code))
      throw new Error(`These call each other: ${[...this.#open.slice(this.#open.indexOf(code)), code].join(' → ')}.`);
    if (!this.sources.has(code)) return this.get(code);
    try {
      return this.get(code);
    } catch (error) {
      throw new Error(`${code} has a fault: ${(error as Error).message.split('\n')[0]}`);
    }
  }
}
