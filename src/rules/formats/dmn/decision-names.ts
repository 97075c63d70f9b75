import { z } from 'zod';
import { quoted } from '../../../core/suggest.js';
import { normalName } from '../../feel/names.js';
import { type Decision, MODEL_LIMITS } from '../../model.js';
import { restored } from './extension.js';
import { isFeelName } from './feel-text.js';
import { type Alias, readVariable } from './requirements.js';
import { type Element, faultAt, isCamunda, readAttribute } from './xml-reader.js';

export function requireFewDecisions(count: number, element: Element): void {
  if (count > MODEL_LIMITS.decisions)
    throw faultAt(element, `It makes more than the limit of ${MODEL_LIMITS.decisions} decisions.`);
}

/** Names the decisions of a file, and those that are generated for aliases and for extracted parts. */
export class DecisionNames {
  /** The generated decisions, by normalised name. */
  readonly added: Map<string, Decision> = new Map();
  readonly #names = new Map<Element, string>();
  /** The normalised names that are in use. */
  readonly #taken = new Set<string>();
  readonly #own: ReadonlySet<string>;
  readonly #counts = new Map<string, number>();

  constructor(definitions: Element, elements: readonly Element[], aliases: readonly Alias[], inputs: Iterable<string>) {
    const [aliased, mayRepeat] = [new Set(aliases.map(({ of }) => of)), isCamunda(definitions)];
    const isService = ({ name }: Element): boolean => name === 'decisionService';
    for (const element of [...elements.filter((each) => !isService(each)), ...elements.filter(isService)])
      this.#names.set(element, this.#choose(element, aliased.has(element), mayRepeat || isService(element)));
    this.#own = new Set(this.#taken);
    for (const name of [...aliases.map(({ name }) => name), ...inputs]) this.#taken.add(normalName(name));
  }

  of(element: Element): string {
    return this.#names.get(element) as string;
  }

  createName(hint: string): string {
    const stem = hint
      .replace(/[^A-Za-z\d]+/g, '_')
      .replace(/^(?=\d)/, '_')
      .slice(0, 60);
    let [name, count] = [stem, this.#counts.get(stem) ?? 1];
    while (this.#taken.has(name) || !isFeelName(name)) name = `${stem}_${++count}`;
    this.#counts.set(stem, count);
    this.#taken.add(name);
    return name;
  }

  /** Returns the name to require. An alias gets a generated decision that passes the value on. */
  nameAlias({ name, of, entry }: Alias, reader: Element): string {
    const [target, key] = [this.of(of), normalName(name)];
    if (entry === undefined && normalName(target) === key) return target;
    const other = this.added.get(key);
    if ((other && other.requires?.[0] !== target) || this.#own.has(key))
      throw faultAt(
        reader,
        `It reads ${quoted(target)} as ${quoted(name)}, which also names another result. Rename one of them.`,
      );
    this.add({ name, requires: [target], expression: entry === undefined ? target : `${target}.${entry}` }, reader);
    return name;
  }

  add(decision: Decision, element: Element): void {
    this.added.set(normalName(decision.name), decision);
    requireFewDecisions(this.#names.size + this.added.size, element);
  }

  /** Keeps the element's own name, unless it is taken, or an alias needs it and it is not a valid FEEL name. */
  #choose(element: Element, isAliased: boolean, mayRepeat: boolean): string {
    const [own, variable, id] = [readAttribute(element, 'name'), readVariable(element), readAttribute(element, 'id')];
    const given = (element.name === 'businessKnowledgeModel' ? [variable, own, id] : [own, variable, id]).filter(
      (name) => name !== undefined,
    );
    if (given[0] === undefined) throw faultAt(element, 'It needs a name.');
    given[0] = restored(element, 'name', given[0], z.string());
    const isFree = (name: string): boolean => !this.#taken.has(normalName(name));
    const name =
      given.find((each) => (!mayRepeat || isFree(each)) && (!isAliased || isFeelName(each))) ??
      this.createName(given[0]);
    this.#taken.add(normalName(name));
    return name;
  }
}
