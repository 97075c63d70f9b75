import type { DecisionOptions } from '../cell-compiler.js';
import type { Strictness } from '../decision.js';
import { compileFlow } from '../flow/flow.js';
import type { References } from '../flow/node-code.js';
import { type Declaration, listDeclared, unknownRuleSet } from './contract.js';
import { withDeclaredResult } from './declared-result.js';
import { codesCalledBy, type ParsedDocument } from './document.js';
import type { CompiledRuleSet } from './execution.js';
import { compileJsonRules } from './json-rules.js';
import type { AnyRule } from './rule.js';
import { compileTableSet } from './table-set.js';
import { RUN_LIMITS } from './usage.js';

/** A chain of calls this long is already an error. Following it further could overflow the stack. */
const MAX_OPEN = 100;

function compileDocument(
  code: string,
  document: ParsedDocument,
  options: DecisionOptions & Declaration,
  references: References,
): CompiledRuleSet {
  if (document.kind === 'table') return compileTableSet(code, document.model, options);
  const set =
    document.kind === 'flow'
      ? compileFlow(code, document.graph, options, references)
      : compileJsonRules(code, document.rules, options);
  return withDeclaredResult(set, options);
}

/** A compiled rule set, or a document with what the application declares for it. */
export type Linkable = CompiledRuleSet | { readonly document: ParsedDocument; readonly declared?: Declaration };

interface LinkOptions extends DecisionOptions, Strictness, Pick<References, 'isPinned'> {
  /** May return the rule set already compiled for another site, if the document and its references are the same. */
  readonly share?: (parts: readonly unknown[], compile: () => CompiledRuleSet) => CompiledRuleSet;
}

/** Compiles rule sets that call each other, each one once. */
export class Linker {
  readonly #results = new Map<string, CompiledRuleSet | Error>();
  readonly #open: string[] = [];

  constructor(
    private readonly sources: ReadonlyMap<string, Linkable>,
    private readonly rules: ReadonlyMap<string, AnyRule>,
    private readonly options: LinkOptions,
  ) {}

  /** Throws a `DecisionError` if the rule set has faults. */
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
        const { document, declared } = source;
        const options = { ...this.options, ...declared, timeZone: declared?.timeZone ?? this.options.timeZone };
        const compile = (): CompiledRuleSet => compileDocument(code, document, options, references);
        this.#results.set(
          code,
          this.options.share?.([document, ...listDeclared(declared), ...this.#namedBy(document)], compile) ?? compile(),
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

  /** Lists the rules and rule sets that a document refers to. */
  #namedBy(document: ParsedDocument): unknown[] {
    const nodes = document.kind === 'flow' ? document.graph.nodes : [];
    const sets = codesCalledBy(document).map((code) => {
      try {
        return this.#called(code);
      } catch (error) {
        return error;
      }
    });
    return [...nodes.map(({ ruleCode = '' }) => this.rules.get(ruleCode)), ...sets];
  }

  #called(code: string): CompiledRuleSet {
    if (this.#open.length >= MAX_OPEN)
      throw new Error(`Sets call each other more than ${RUN_LIMITS.depth} levels deep.`);
    if (this.#open.includes(code))
      throw new Error(`These call each other: ${[...this.#open.slice(this.#open.indexOf(code)), code].join(' → ')}.`);
    if (!this.sources.has(code)) return this.get(code);
    try {
      return this.get(code);
    } catch (error) {
      // In a chain of calls, the message names only the rule set that has the fault.
      const [first = ''] = (error as Error).message.split('\n', 1);
      throw new Error(/(?<=: )[\p{L}\d_.-]+ has a fault: .*/u.exec(first)?.[0] ?? `${code} has a fault: ${first}`);
    }
  }
}
