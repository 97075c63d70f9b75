import { getOrCreate } from '../../../core/collections.js';
import { quoted } from '../../../core/suggest.js';
import { DecisionError } from '../../decision-error.js';
import { normalName } from '../../feel/names.js';
import { boxIn } from './boxed.js';
import { isExported } from './extension.js';
import { mentionsIn } from './feel-text.js';
import type { ImportedPart, Imports } from './imports.js';
import { type Element, faultAt, findChild, findChildren, readAttribute } from './xml-reader.js';

/** Another name by which a decision reads the result of `of`, or its output `entry`. */
export interface Alias {
  readonly name: string;
  readonly of: Element;
  readonly entry?: string;
}

const ABOUT_DECISIONS = [
  ...[
    'question',
    'allowedAnswers',
    'variable',
    'informationRequirement',
    'knowledgeRequirement',
    'authorityRequirement',
  ],
  ...[
    'supportedObjective',
    'impactedPerformanceIndicator',
    'decisionMaker',
    'decisionOwner',
    'usingProcess',
    'usingTask',
  ],
];

/** The expression of a decision, or the function of a business knowledge model. */
export function logicIn(element: Element): Element | undefined {
  return element.name === 'decision' ? boxIn(element, ABOUT_DECISIONS) : findChild(element, 'encapsulatedLogic');
}

/** Whether an element becomes a decision. A service with no output is only a drawing. */
export function isRun(element: Element): boolean {
  return element.name === 'decisionService'
    ? findChild(element, 'outputDecision') !== undefined
    : ['decision', 'businessKnowledgeModel'].includes(element.name);
}

export function readVariable(element: Element): string | undefined {
  return readAttribute(findChild(element, 'variable'), 'name');
}

function decoded(id: string): string {
  try {
    return decodeURIComponent(id);
  } catch {
    return id;
  }
}

function textsIn(element: Element): string[] {
  return element.name === 'text'
    ? [element.text]
    : element.children.flatMap((child) => (child.name === 'annotationEntry' ? [] : textsIn(child)));
}

function splitWords(text: string): string[] {
  return text.split(/[^\p{L}\p{M}\d_]+/u);
}

function listOutputNames(element: Element): (string | undefined)[] {
  return findChildren(findChild(element, 'decisionTable'), 'output').map((each) => readAttribute(each, 'name'));
}

/** What an element requires. If a reference leads nowhere, the others are still resolved. */
interface Required {
  readonly own: readonly Element[];
  readonly imported: readonly ImportedPart[];
  readonly fault: DecisionError | undefined;
}

/** Which of a file's decisions, business knowledge models and decision services need which. */
export class Requirements {
  readonly #byId: ReadonlyMap<string | undefined, Element>;
  readonly #direct = new Map<Element, Required>();
  /** The names that elements can go by in Camunda, each under its rarest word. */
  readonly #byWord = new Map<string, { readonly element: Element; readonly name: string }[]>();

  constructor(
    definitions: Element,
    private readonly imports: Imports,
  ) {
    this.#byId = new Map(definitions.children.map((each) => [readAttribute(each, 'id'), each]));
    const names = definitions.children
      .filter(isRun)
      .flatMap((element) =>
        [
          readVariable(element),
          readAttribute(element, 'id'),
          readAttribute(element, 'name'),
          ...listOutputNames(element),
        ].map((name = '') => ({ element, name, words: splitWords(name).filter(Boolean) })),
      );
    const counts = new Map<string, number>();
    for (const word of names.flatMap(({ words }) => words)) counts.set(word, (counts.get(word) ?? 0) + 1);
    for (const name of names) {
      const [rarest] = name.words.toSorted((a, b) => (counts.get(a) as number) - (counts.get(b) as number));
      if (rarest) getOrCreate(this.#byWord, rarest, () => []).push(name);
    }
  }

  of(element: Element): Required {
    return getOrCreate(this.#direct, element, () => {
      const references = ['informationRequirement', 'knowledgeRequirement']
        .flatMap((kind) => findChildren(element, kind).flatMap(({ children }) => children))
        .filter(({ name }) => name.startsWith('required'));
      const [own, imported] = [new Set<Element>(), [] as ImportedPart[]];
      let fault: DecisionError | undefined;
      for (const reference of [...references, ...findChildren(element, 'outputDecision')]) {
        try {
          const target = this.resolve(reference);
          if (!('children' in target)) imported.push(target);
          // A function can always call itself, so that requirement is dropped.
          else if (target.name !== 'inputData' && (target !== element || element.name === 'decision')) own.add(target);
        } catch (error) {
          if (!(error instanceof DecisionError)) throw error;
          fault ??= error;
        }
      }
      return { own: [...own], imported, fault };
    });
  }

  /**
   * Finds the names by which an element reads what it requires. In DMN that is the result's variable. In Camunda
   * (`isLoose`) it can also be the decision's id or an output's name, even of an indirect requirement.
   */
  findAliases(element: Element, isLoose: boolean): Alias[] {
    const reached = new Set(this.of(element).own);
    if ([...reached].every((each) => isExported(each) && isExported(element))) return [];
    const texts = element.children.filter(({ name }) => !ABOUT_DECISIONS.includes(name)).flatMap(textsIn);
    const mentions = mentionsIn(texts);
    if (isLoose) {
      // The search ends once it has every element that the texts may mean, so a long chain is not walked from each link.
      const words = new Set(texts.flatMap(splitWords));
      const names = [...words].flatMap((word) => this.#byWord.get(word) ?? []);
      const wanted = new Set(names.flatMap(({ element: other, name }) => (mentions(name) ? other : [])));
      wanted.delete(element);
      for (const each of reached) {
        wanted.delete(each);
        if (wanted.size === 0) break;
        for (const further of this.of(each).own) reached.add(further);
      }
    }
    const targets = [...reached].filter((each) => each !== element && !(isExported(each) && isExported(element)));
    const found = new Map<string, Alias>();
    const offer = (name: string | undefined, of: Element, entry?: string): void => {
      if (name !== undefined && !found.has(normalName(name)) && mentions(name))
        found.set(normalName(name), { name, of, entry });
    };
    for (const of of targets) offer(readVariable(of), of);
    for (const of of isLoose ? targets : []) {
      const outputs = listOutputNames(of);
      const wholes = [readAttribute(of, 'id'), readAttribute(of, 'name')];
      for (const name of wholes)
        if (!outputs.includes(name) || texts.some((text) => text.includes(`${name}.`))) offer(name, of);
      for (const name of outputs) offer(name, of, outputs.length > 1 ? name : undefined);
    }
    return [...found.values()];
  }

  /** Resolves a reference written as `#id`, `namespace#id`, `prefix:id` or a bare id. */
  resolve(reference: Element): Element | ImportedPart {
    const href = readAttribute(reference, 'href') ?? '';
    const id = href.slice(Math.max(href.lastIndexOf('#'), href.includes('#') ? -1 : href.lastIndexOf(':')) + 1);
    const imported =
      href.includes('#') && this.imports.take(reference, href.slice(0, -id.length - 1), [id, decoded(id)]);
    if (imported) return imported;
    const target = this.#byId.get(id) ?? this.#byId.get(decoded(id));
    if (target && (isRun(target) || target.name === 'inputData')) return target;
    if (target?.name === 'decisionService') throw faultAt(target, 'It has no output decision.');
    throw faultAt(reference, `This file has no decision, input or knowledge model with the id ${quoted(id)}.`);
  }
}
