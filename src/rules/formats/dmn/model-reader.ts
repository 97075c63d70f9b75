import { z } from 'zod';
import { quoted } from '../../../core/suggest.js';
import { DecisionError, type DecisionFault } from '../../decision-error.js';
import type { InputTypes } from '../../feel/inputs.js';
import { normalName } from '../../feel/names.js';
import { type Decision, type DecisionModel, MODEL_LIMITS } from '../../model.js';
import { inputType } from '../json.js';
import { withoutUndefined } from '../without-undefined.js';
import { BoxReader, type Logic, parametersIn } from './boxed.js';
import { isExported, restored } from './extension.js';
import { isFeelName } from './feel-text.js';
import { type ItemType, ItemTypes } from './item-types.js';
import { readLanguage } from './literal.js';
import { type Alias, logicIn, Requirements, readVariable } from './requirements.js';
import { coerceSingleton } from './singleton.js';
import {
  type Element,
  faultAt,
  findChild,
  findChildren,
  isCamunda,
  readAttribute,
  readText,
  requireOnly,
} from './xml-reader.js';

const RUN = ['decision', 'businessKnowledgeModel'];
/** None of these computes anything by itself. */
const NOT_RUN = [
  ...['import', 'itemDefinition', 'inputData', 'knowledgeSource', 'decisionService', 'elementCollection'],
  ...['textAnnotation', 'association', 'group', 'performanceIndicator', 'organizationUnit'],
];
const MAX_MADE = 4_000_000;
const text = z.string();
const maybeText = text.optional();
const maybeNames = z.array(text).optional();

function readInputName(input: Element): string {
  const name = readVariable(input) ?? readAttribute(input, 'name');
  if (name === undefined) throw faultAt(input, 'It needs a name.');
  return restored(input, 'name', name, text);
}

/** In Camunda's files input data is only a drawing, which need not match the names that are read. */
function declaresInputs(definitions: Element): boolean {
  const [inputs, said] = [
    findChildren(definitions, 'inputData'),
    readAttribute(definitions, 'polysite:declaresInputs'),
  ];
  if (said !== undefined) return said === 'true';
  return !isCamunda(definitions) && inputs.length > 0 && inputs.every((input) => findChild(input, 'variable'));
}

function tooMany(element: Element): DecisionError {
  return faultAt(element, `It makes more than the limit of ${MODEL_LIMITS.decisions} decisions.`);
}

/** Reads every element, and then throws one error with all their faults. */
function readEach<T>(elements: readonly Element[], read: (element: Element) => T): T[] {
  const faults: DecisionFault[] = [];
  const results = elements.flatMap((element) => {
    try {
      return [read(element)];
    } catch (error) {
      if (!(error instanceof DecisionError)) throw error;
      const decision = readAttribute(element, 'name') ?? readAttribute(element, 'id') ?? '';
      for (const { where, message } of error.faults) {
        const isNamed = where.endsWith(`${element.name} ${quoted(decision)}`);
        faults.push({
          decision,
          message,
          where: isNamed ? where : [quoted(decision), where].filter(Boolean).join(', '),
        });
      }
      return [];
    }
  });
  if (faults.length > 0) throw new DecisionError(faults);
  return results;
}

class ModelReader {
  readonly #elements: readonly Element[];
  readonly #types: ItemTypes;
  readonly #requirements: Requirements;
  readonly #inputs: InputTypes | undefined;
  readonly #inputTypes = new Map<string, ItemType | undefined>();
  readonly #aliases: ReadonlyMap<Element, readonly Alias[]>;
  readonly #names = new Map<Element, string>();
  /** The normalised names that are in use. */
  readonly #taken = new Set<string>();
  /** The decisions generated for aliases and for extracted parts, by normalised name. */
  readonly #added = new Map<string, Decision>();
  #characters = 0;

  constructor(private readonly definitions: Element) {
    requireOnly(definitions, [...RUN, ...NOT_RUN]);
    this.#elements = definitions.children.filter(({ name }) => RUN.includes(name));
    if (this.#elements.length > MODEL_LIMITS.decisions) throw tooMany(definitions);
    [this.#types, this.#requirements] = [new ItemTypes(definitions), new Requirements(definitions)];
    this.#inputs = declaresInputs(definitions) ? this.#readInputs() : undefined;
    readEach(this.#elements, (element) => [logicIn(element), this.#requirements.of(element)]);
    this.#aliases = new Map(this.#elements.map((each) => [each, this.#requirements.findAliases(each, !this.#inputs)]));
    const aliases = [...this.#aliases.values()].flat();
    const aliased = new Set(aliases.map(({ of }) => of));
    for (const element of this.#elements) this.#names.set(element, this.#chooseName(element, aliased.has(element)));
    for (const name of [...aliases.map(({ name }) => name), ...this.#inputTypes.keys()])
      this.#taken.add(normalName(name));
  }

  model(): DecisionModel {
    const { definitions } = this;
    const decisions = readEach(this.#elements, (element) => this.#decision(element));
    return withoutUndefined({
      name: restored(definitions, 'name', readAttribute(definitions, 'name'), maybeText),
      inputs: this.#inputs,
      decisions: [...decisions, ...this.#added.values()],
    });
  }

  #readInputs(): InputTypes {
    const entries = findChildren(this.definitions, 'inputData').map((input) => {
      const [name, type] = [readInputName(input), this.#types.of(findChild(input, 'variable'))];
      this.#inputTypes.set(normalName(name), type);
      return [name, restored(input, 'type', this.#types.inputType(type, input), inputType)];
    });
    return Object.fromEntries(entries);
  }

  /** Keeps the element's own name, unless it is taken, or an alias needs it and it is not a valid FEEL name. */
  #chooseName(element: Element, isAliased: boolean): string {
    const [own, variable, id] = [readAttribute(element, 'name'), readVariable(element), readAttribute(element, 'id')];
    const given = (element.name === 'decision' ? [own, variable, id] : [variable, own, id]).filter(
      (name) => name !== undefined,
    );
    if (given[0] === undefined) throw faultAt(element, 'It needs a name.');
    given[0] = restored(element, 'name', given[0], text);
    const isFree = (name: string): boolean => !this.#taken.has(normalName(name));
    const mayRepeat = isCamunda(this.definitions);
    const name =
      given.find((each) => (!mayRepeat || isFree(each)) && (!isAliased || isFeelName(each))) ??
      this.#freeName(given[0]);
    this.#taken.add(normalName(name));
    return name;
  }

  #freeName(hint: string): string {
    const stem = hint
      .replace(/[^A-Za-z\d]+/g, '_')
      .replace(/^(?=\d)/, '_')
      .slice(0, 60);
    let name = stem;
    for (let count = 2; this.#taken.has(name) || !isFeelName(name); count++) name = `${stem}_${count}`;
    this.#taken.add(name);
    return name;
  }

  /** Returns the name to require. An alias gets a generated decision that passes the value on. */
  #aliasName({ name, of, entry }: Alias, reader: Element): string {
    const [target, key] = [this.#names.get(of) as string, normalName(name)];
    if (entry === undefined && normalName(target) === key) return target;
    const expression = entry === undefined ? target : `${target}.${entry}`;
    const other = this.#added.get(key);
    if ((other && other.requires?.[0] !== target) || [...this.#names.values()].some((each) => normalName(each) === key))
      throw faultAt(
        reader,
        `It reads ${quoted(target)} as ${quoted(name)}, which also names another result. Rename one of them.`,
      );
    this.#add({ name, requires: [target], expression }, reader);
    return name;
  }

  #add(decision: Decision, element: Element): void {
    if (this.#elements.length + this.#added.size > MODEL_LIMITS.decisions) throw tooMany(element);
    this.#added.set(normalName(decision.name), decision);
  }

  #decision(element: Element): Decision {
    const [name, box, types] = [this.#names.get(element) as string, logicIn(element), this.#types];
    const required = new Map(this.#requirements.of(element).map((each) => [this.#names.get(each) as string, each]));
    const inScope = new Map([...required].map(([own, each]) => [normalName(own), each]));
    const requires = new Set([
      ...required.keys(),
      ...(this.#aliases.get(element) ?? []).map((alias) => this.#aliasName(alias, element)),
    ]);
    const [outer, parts] = [[...requires], [] as string[]];
    const lift = (hint: string, parameters: readonly string[], logic: Logic): string => {
      const part = this.#freeName(`${name} ${hint === name ? 'part' : hint}`);
      const needs = [...outer, ...parts.filter((each) => 'expression' in logic && logic.expression.includes(each))];
      this.#add(
        withoutUndefined({ name: part, requires: needs.length > 0 ? needs : undefined, parameters, ...logic }),
        element,
      );
      parts.push(part);
      return part;
    };
    const reader = new BoxReader({
      types,
      language: readLanguage(this.definitions),
      isCamunda: isCamunda(this.definitions),
      isExported: isExported(element),
      // A table that returns a list is often typed as one item, so a required decision's type is ignored.
      findType: (wanted) => (inScope.has(wanted) ? undefined : this.#inputTypes.get(wanted)),
      findParameters(wanted) {
        const definition = findChild(wanted === normalName(name) ? element : inScope.get(wanted), 'encapsulatedLogic');
        return definition && parametersIn(definition);
      },
      lift,
      spend: (characters, at) => {
        this.#characters += characters;
        if (this.#characters > MAX_MADE)
          throw faultAt(at, `The file's boxes make more than the limit of ${MAX_MADE} characters of FEEL.`);
      },
    });
    const isFunction = element.name !== 'decision';
    const type = types.of(findChild(element, 'variable'));
    const [body, bound] = isFunction ? reader.body(box, { name, outer: undefined }) : [box, undefined];
    let logic = reader.logic(body, name, type, bound);
    if ('expression' in logic) {
      const known = { ...this.#inputs, ...Object.fromEntries([...outer, ...parts].map((each) => [each, null])) };
      const source = coerceSingleton(isFunction ? types.of(body) : type, logic.expression, known);
      logic = { expression: restored(body, 'text', source, text) };
    }
    const all = [...outer, ...parts];
    return withoutUndefined({
      name,
      description: restored(
        element,
        'description',
        readText(element, 'description') ?? readText(element, 'question'),
        maybeText,
      ),
      requires: restored(element, 'requires', all.length > 0 ? all : undefined, maybeNames),
      parameters: isFunction ? restored(element, 'parameters', parametersIn(box), z.array(text)) : undefined,
      ...logic,
    });
  }
}

/** Reads the model without compiling it. */
export function modelFromXml(definitions: Element): DecisionModel {
  return new ModelReader(definitions).model();
}
