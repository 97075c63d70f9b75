import { fileURLToPath } from 'node:url';
import { getOrCreate } from '../../core/collections.js';
import { getMessage, listProblems } from '../../core/errors.js';
import { isKey, type Key, keyId } from '../../core/key.js';
import type { SiteBuild } from '../../core/registration.js';
import type { DecisionOptions } from '../../rules/cell-compiler.js';
import { compileCodeRules, problemsOfRule } from '../../rules/sets/code-rules.js';
import { type Declaration, listDeclared } from '../../rules/sets/contract.js';
import type { ParsedDocument } from '../../rules/sets/document.js';
import type { CompiledRuleSet } from '../../rules/sets/execution.js';
import type { Linkable } from '../../rules/sets/linker.js';
import { type AnyRule, CODE_RULE, isCode } from '../../rules/sets/rule.js';
import type { Baseline, RuleEntry } from './baseline.js';
import { readWithImports } from './rule-imports.js';

/** A rule set as a site's code and files have it. */
interface SiteRuleSet extends Pick<Baseline, 'origin'> {
  readonly declared: Declaration;
  /** The path of the file that it is read from, if any. */
  readonly file: string | undefined;
  readonly compiled: CompiledRuleSet;
  /** Undefined for code rules. */
  readonly document: ParsedDocument | undefined;
}

/** Work that is the same for many sites, such as reading a table that they all inherit, is done once. */
export class SharedWork {
  readonly #done = new Map<unknown, { readonly with: readonly unknown[]; readonly result: unknown }[]>();

  once<T>([first, ...rest]: readonly unknown[], work: () => T): T {
    const known = getOrCreate(this.#done, first, () => []);
    const same = known.find(
      ({ with: parts }) => parts.length === rest.length && parts.every((part, at) => part === rest[at]),
    );
    if (same) return same.result as T;
    const result = work();
    known.push({ with: rest, result });
    return result;
  }
}

function readDeclaration({ inputs, outputs, optionalOutputs, timeZone }: Baseline): Declaration {
  return { inputs, outputs, optionalOutputs, timeZone };
}

/** The key of `Feel`, which is not imported, so that a host with only code rules loads no FEEL. */
const FEEL: Key = { kind: 'service', name: 'feel' };

/** One site's rule sets and code rules. They are there once `load` has run. */
export class SiteRules {
  readonly sets: Map<string, SiteRuleSet> = new Map();
  /** The code rules that flows can name. */
  readonly rules: Map<string, AnyRule> = new Map();
  /** The site's id, then its parent's, and so on. */
  readonly ancestry: readonly string[];
  /** The options for compiling. They have no clock, which each call supplies. */
  options: DecisionOptions = {};

  constructor(private readonly site: SiteBuild) {
    this.ancestry = site.line.map(({ id }) => id).reverse();
  }

  /** Lists the sites whose stored versions override this site's code: itself, and ancestors up to the origin. */
  listLevels(code: string): readonly string[] {
    const origin = this.sets.get(code)?.origin;
    // A test's override has no site as its origin, so only a tenant's own version overrides it.
    return origin === undefined ? this.ancestry : this.ancestry.slice(0, this.ancestry.indexOf(origin) + 1);
  }

  /** Reads and compiles all of them, and returns their faults. */
  async load(shared: SharedWork): Promise<string[]> {
    const { site } = this;
    const problems: string[] = [];
    const fail = (code: string, error: unknown): void => {
      problems.push(...listProblems(error).flatMap((each) => each.split('\n').map((line) => `rules ${code}: ${line}`)));
    };
    try {
      const feel = site.keys('service').some(({ name }) => name === FEEL.name)
        ? (site.value(FEEL) as { options: DecisionOptions })
        : undefined;
      const { functions, cellEvaluator, timeZone } = feel?.options ?? {};
      this.options = { functions, cellEvaluator, timeZone };
    } catch (error) {
      return [`${keyId(FEEL)}: ${getMessage(error)}`];
    }
    const baselines = new Map(site.keys('rules').map((key) => [key.name, site.value(key) as Baseline]));
    const replacements = this.#listRules(baselines, problems);
    const sources = new Map<string, Linkable>();
    for (const [code, baseline] of baselines) {
      const [{ source, mode = 'all-or-nothing', inputs }, declared] = [baseline, readDeclaration(baseline)];
      try {
        if (!isCode(code)) throw new Error(`A rule set's code must be ${CODE_RULE}.`);
        if (Array.isArray(source)) {
          const rules = source.map((rule) => replacements.get(rule?.code) ?? rule);
          const results = declared.outputs && (await import('../../rules/sets/declared-result.js'));
          const compile = (): CompiledRuleSet => {
            const set = compileCodeRules(code, rules, mode);
            return results?.withDeclaredResult(set, declared) ?? set;
          };
          sources.set(code, shared.once([code, mode, ...listDeclared(declared), ...rules], compile));
        } else
          sources.set(code, {
            document: await this.#read(code, source as Exclude<typeof source, readonly unknown[]>, inputs, shared),
            declared,
          });
      } catch (error) {
        fail(code, error);
      }
    }
    const hasDocuments = [...sources.values()].some((source) => 'document' in source);
    const share = (parts: readonly unknown[], compile: () => CompiledRuleSet): CompiledRuleSet =>
      shared.once([...parts, this.options.timeZone], compile);
    const linker = hasDocuments
      ? new (await import('../../rules/sets/linker.js')).Linker(sources, this.rules, { ...this.options, share })
      : undefined;
    for (const [code, source] of sources) {
      const baseline = baselines.get(code) as Baseline;
      const file = baseline.source instanceof URL ? fileURLToPath(baseline.source) : undefined;
      const document = 'document' in source ? source.document : undefined;
      try {
        const compiled = linker?.get(code) ?? (source as CompiledRuleSet);
        this.sets.set(code, { compiled, document, file, origin: baseline.origin, declared: readDeclaration(baseline) });
        for (const { message, example } of shared.once([compiled], () => compiled.checkResult?.() ?? []))
          fail(code, `${file ? `${file}: ` : ''}${message}${example ? ` Example: ${JSON.stringify(example)}` : ''}`);
      } catch (error) {
        fail(code, error);
      }
    }
    return problems;
  }

  /** Fills `rules`. Returns the replacements, by code, for rules that sets list. */
  #listRules(baselines: ReadonlyMap<string, Baseline>, problems: string[]): Map<string, AnyRule> {
    const { site } = this;
    const entries = site.keys('rule').map((key) => site.value(key) as RuleEntry);
    const replacements = new Map(
      entries.filter(({ isReplacement }) => isReplacement).map(({ rule }) => [rule.code, rule]),
    );
    const listed: AnyRule[] = [...baselines.values()].flatMap(({ source }) => (Array.isArray(source) ? source : []));
    problems.push(...entries.flatMap(({ rule }) => problemsOfRule(rule)));
    for (const given of [...entries.map(({ rule }) => rule), ...listed].filter((rule) => isCode(rule?.code))) {
      const rule = replacements.get(given.code) ?? given;
      const known = this.rules.get(rule.code);
      if (known && known !== rule) problems.push(`two different rules have the code ${rule.code}.`);
      this.rules.set(rule.code, rule);
      for (const [name, key] of Object.entries<unknown>(rule.needs ?? {})) {
        if (!isKey(key) || !site.keys(key.kind).some((each) => each.name === key.name))
          problems.push(
            `rule ${rule.code} needs ${isKey(key) ? keyId(key) : `"${name}"`}, which the site does not have.`,
          );
      }
    }
    return replacements;
  }

  #read(code: string, source: URL | object, inputs: Baseline['inputs'], shared: SharedWork): Promise<ParsedDocument> {
    const { functions, cellEvaluator } = this.options;
    return shared.once([source, code, inputs, functions, cellEvaluator], async () => {
      const { parseDocument, readDocument } = await import('../../rules/sets/document.js');
      if (!(source instanceof URL)) return parseDocument(source, code);
      const fileName = fileURLToPath(source);
      const { bytes, imports } = readWithImports(fileName);
      return readDocument(bytes, { functions, cellEvaluator, inputs, fileName, imports }).catch((error) => {
        throw new Error(getMessage(error).replace(/^/gm, () => `${fileName}: `));
      });
    });
  }
}
