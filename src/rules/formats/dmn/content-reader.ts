import { z } from 'zod';
import { normalName } from '../../feel/names.js';
import { plainExpression } from '../../feel/plain-syntax.js';
import { isSingleHit } from '../../table/hit-policy.js';
import { withoutUndefined } from '../without-undefined.js';
import { BoxReader, type Logic, parametersIn } from './boxed.js';
import type { DecisionNames } from './decision-names.js';
import { isExported, restored } from './extension.js';
import { readInputName } from './input-reader.js';
import type { ItemType, ItemTypes } from './item-types.js';
import { readLanguage } from './literal.js';
import { logicIn, type Requirements } from './requirements.js';
import { type Element, faultAt, findChild, findChildren, isCamunda, readAttribute } from './xml-reader.js';

const MAX_MADE = 4_000_000;

/** A decision's logic, with what its element says of its parameters and its result. */
type Content = Logic & {
  readonly kind?: 'service' | 'manual';
  readonly type?: string | undefined;
  readonly signature?: readonly (readonly [parameter: string, type: string | undefined])[] | undefined;
};

/** Reads what is inside a file's decisions, business knowledge models and decision services. */
export class ContentReader {
  /** The output types of the file's function types. */
  readonly #outputs: ReadonlyMap<string | undefined, string | undefined>;
  #characters = 0;

  constructor(
    private readonly definitions: Element,
    private readonly types: ItemTypes,
    private readonly requirements: Requirements,
    private readonly names: DecisionNames,
    private readonly inputTypes: ReadonlyMap<string, ItemType | undefined>,
  ) {
    this.#outputs = new Map(
      findChildren(definitions, 'itemDefinition').map((each) => [
        readAttribute(each, 'name'),
        this.types.nameOf(findChild(each, 'functionItem'), 'outputTypeRef'),
      ]),
    );
  }

  get isOverLimit(): boolean {
    return this.#characters > MAX_MADE;
  }

  /** The decisions that are made from its parts are added to `requires`. */
  read(element: Element, requires: string[]): Content {
    return element.name === 'decisionService' ? this.#readService(element) : this.#readLogic(element, requires);
  }

  /** The parameters of a service are its input data, and then its input decisions. */
  #readService(service: Element): Content {
    const references = [...findChildren(service, 'inputData'), ...findChildren(service, 'inputDecision')];
    const signature = references.map((reference) => {
      const target = this.requirements.resolve(reference);
      if (!('children' in target)) return [target.input ?? target.name, target.decision?.type] as const;
      const name = target.name === 'inputData' ? readInputName(target) : this.names.of(target);
      return [name, isExported(service) ? undefined : this.types.nameOf(findChild(target, 'variable'))] as const;
    });
    return {
      expression: '',
      kind: 'service',
      signature,
      type: this.#outputs.get(this.types.nameOf(findChild(service, 'variable'))),
    };
  }

  #readLogic(element: Element, requires: string[]): Content {
    const [name, box, variable, types] = [
      this.names.of(element),
      logicIn(element),
      findChild(element, 'variable'),
      this.types,
    ];
    const isFunction = element.name !== 'decision';
    if (!box && isFunction) throw faultAt(element, 'It has no table or expression. Give it one, or remove it.');
    if (!box) return { expression: '', kind: 'manual', type: types.nameOf(variable) };
    const reader = this.#createBoxReader(element, requires);
    const [body, bound] = isFunction ? reader.body(box, { name, outer: undefined }) : [box, undefined];
    const logic = reader.logic(body, name, types.of(variable), bound);
    const typed = isFunction || types.nameOf(variable) === undefined ? body : variable;
    const isChecked = 'expression' in logic || isExported(element) || needsCheck(logic, types.of(typed));
    return {
      ...('expression' in logic ? { expression: restored(body, 'text', logic.expression, z.string()) } : logic),
      type: isChecked ? (types.nameOf(typed) ?? this.#outputs.get(types.nameOf(variable))) : undefined,
      signature: isFunction
        ? findChildren(box, 'formalParameter').map((each) => [
            readAttribute(each, 'name') as string,
            types.nameOf(each),
          ])
        : undefined,
    };
  }

  #createBoxReader(element: Element, requires: string[]): BoxReader {
    const [name, { own, imported }] = [this.names.of(element), this.requirements.of(element)];
    const inScope = new Map(own.map((each) => [normalName(this.names.of(each)), each]));
    const [outer, parts] = [[...requires], [] as string[]];
    return new BoxReader({
      types: this.types,
      language: readLanguage(this.definitions),
      isCamunda: isCamunda(this.definitions),
      isExported: isExported(element),
      // A table that returns a list is often typed as one item, so a required decision's type is ignored.
      findType: (wanted) => (inScope.has(wanted) ? undefined : this.inputTypes.get(wanted)),
      findParameters(wanted) {
        const definition = findChild(wanted === normalName(name) ? element : inScope.get(wanted), 'encapsulatedLogic');
        return definition
          ? parametersIn(definition)
          : imported.find((each) => normalName(each.name) === wanted)?.decision?.parameters;
      },
      lift: (hint, parameters, logic) => {
        const part = this.names.createName(`${name} ${hint === name ? 'part' : hint}`);
        const needs = [...outer, ...parts.filter((each) => 'expression' in logic && logic.expression.includes(each))];
        this.names.add(
          withoutUndefined({ name: part, requires: needs.length > 0 ? needs : undefined, parameters, ...logic }),
          element,
        );
        parts.push(part);
        requires.push(part);
        return part;
      },
      spend: (characters, at) => {
        this.#characters += characters;
        if (this.isOverLimit)
          throw faultAt(at, `The file's boxes make more than the limit of ${MAX_MADE} characters of FEEL.`);
      },
    });
  }
}

/** A table's fixed outputs are trusted over its type, and so is its hit policy on whether it gives a list. */
function needsCheck({ hitPolicy, rows }: Exclude<Logic, { expression: string }>, type: ItemType | undefined): boolean {
  const givesList = !isSingleHit(hitPolicy) && !hitPolicy.startsWith('collect ');
  const isComputed = rows.some(({ out }) => out.some((cell) => cell !== '' && plainExpression(cell) === undefined));
  return isComputed && givesList === (type?.item !== undefined);
}
