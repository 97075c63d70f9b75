import { z } from 'zod';
import { quoted } from '../../../core/suggest.js';
import { DecisionError, type DecisionFault } from '../../decision-error.js';
import { normalName } from '../../feel/names.js';
import { plainExpression } from '../../feel/plain-syntax.js';
import type { Decision, DecisionModel } from '../../model.js';
import { isSingleHit } from '../../table/hit-policy.js';
import type { ImportedFile } from '../format.js';
import { readFault } from '../json.js';
import { withoutUndefined } from '../without-undefined.js';
import { BoxReader, type Logic, parametersIn } from './boxed.js';
import { DecisionNames, requireFewDecisions } from './decision-names.js';
import { isExported, restored, storedIn } from './extension.js';
import { Imports, Library, type ReadFile } from './imports.js';
import { declaresInputs, readInputName, readInputs } from './input-reader.js';
import { type ItemType, ItemTypes } from './item-types.js';
import { readLanguage } from './literal.js';
import { type Alias, isRun, logicIn, Requirements } from './requirements.js';
import { readDefinitions, selectUsed } from './type-definitions.js';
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

const PARTS = [
  ...[
    'decision',
    'businessKnowledgeModel',
    'decisionService',
    'import',
    'itemDefinition',
    'inputData',
    'knowledgeSource',
  ],
  ...['elementCollection', 'textAnnotation', 'association', 'group', 'performanceIndicator', 'organizationUnit'],
];
const MAX_MADE = 4_000_000;
const text = z.string();
const maybeText = text.optional();
const maybeNames = z.array(text).optional();
const maybeTypes = z.record(text, text).optional();

/** A decision's logic, with what its element says of its parameters and its result. */
type Content = Logic & {
  readonly kind?: 'service' | 'manual';
  readonly fault?: DecisionFault;
  readonly type?: string | undefined;
  readonly signature?: readonly (readonly [parameter: string, type: string | undefined])[] | undefined;
};

class ModelReader {
  readonly #elements: readonly Element[];
  readonly #imports: Imports;
  readonly #types: ItemTypes;
  /** The output types of the file's function types. */
  readonly #outputs: ReadonlyMap<string | undefined, string | undefined>;
  readonly #requirements: Requirements;
  readonly #inputTypes = new Map<string, ItemType | undefined>();
  readonly #aliases: ReadonlyMap<Element, readonly Alias[]>;
  readonly #names: DecisionNames;
  #characters = 0;

  constructor(
    private readonly definitions: Element,
    library: Library,
  ) {
    requireOnly(definitions, PARTS);
    this.#elements = definitions.children.filter(isRun);
    requireFewDecisions(this.#elements.length, definitions);
    this.#imports = new Imports(definitions, library);
    this.#types = new ItemTypes(readDefinitions(definitions, this.#imports.listTypes()));
    this.#outputs = new Map(
      findChildren(definitions, 'itemDefinition').map((each) => [
        readAttribute(each, 'name'),
        this.#types.nameOf(findChild(each, 'functionItem'), 'outputTypeRef'),
      ]),
    );
    const isDeclared = declaresInputs(definitions);
    for (const { name, item, ...input } of isDeclared ? readInputs(definitions, this.#types) : []) {
      this.#inputTypes.set(normalName(name), item);
      this.#imports.inputs.set(name, input);
    }
    this.#requirements = new Requirements(definitions, this.#imports);
    this.#aliases = new Map(this.#elements.map((each) => [each, this.#requirements.findAliases(each, !isDeclared)]));
    this.#names = new DecisionNames(
      definitions,
      this.#elements,
      [...this.#aliases.values()].flat(),
      this.#inputTypes.keys(),
    );
  }

  read(): ReadFile {
    const { definitions } = this;
    const own = this.#elements.map((element) => this.#decisionOrFault(element));
    const decisions = [...own, ...this.#names.added.values(), ...this.#imports.decisions];
    requireFewDecisions(decisions.length, definitions);
    const [inputData, inputs] = [findChildren(definitions, 'inputData'), [...this.#imports.inputs]];
    const isDeclared = declaresInputs(definitions) || (inputData.length === 0 && inputs.length > 0);
    const allowed = isDeclared ? inputs.flatMap(([, input]) => input.allowed) : [];
    const model = withoutUndefined({
      name: restored(definitions, 'name', readAttribute(definitions, 'name'), maybeText),
      inputs: isDeclared ? Object.fromEntries(inputs.map(([name, { type }]) => [name, type])) : undefined,
      allowed: allowed.length > 0 ? Object.fromEntries(allowed) : undefined,
      types: selectUsed(this.#types.definitions, decisions, definitions),
      decisions,
    });
    const names = [...this.#elements, ...inputData.filter((each) => readAttribute(each, 'name'))].map((each) => {
      const isInput = each.name === 'inputData';
      return [
        readAttribute(each, 'id') ?? '',
        { name: isInput ? readInputName(each) : this.#names.of(each), isInput },
      ] as const;
    });
    return { model, types: this.#types.definitions, names: new Map(names) };
  }

  /** A decision that cannot be read stays in the model with its fault, so that the others can run. */
  #decisionOrFault(element: Element): Decision {
    const [name, { own, imported, fault }] = [this.#names.of(element), this.#requirements.of(element)];
    // An input of an import with no prefix is read like the file's own.
    const requires = [
      ...own.map((each) => this.#names.of(each)),
      ...imported.flatMap((each) => (each.name === each.input ? [] : each.name)),
    ];
    try {
      if (fault) throw fault;
      return this.#decision(element, requires);
    } catch (error) {
      if (!(error instanceof DecisionError) || this.#characters > MAX_MADE) throw error;
      const { where, message } = error.faults[0] as DecisionFault;
      const isNamed = where.endsWith(`${element.name} ${quoted(name)}`);
      return withoutUndefined({
        name,
        requires: requires.length > 0 ? requires : undefined,
        parameters: element.name === 'decision' ? undefined : [],
        expression: '',
        fault: { where: isNamed ? where : [quoted(name), where].filter(Boolean).join(', '), message },
      });
    }
  }

  #decision(element: Element, direct: readonly string[]): Decision {
    const aliases = (this.#aliases.get(element) ?? []).map((alias) => this.#names.nameAlias(alias, element));
    const requires = [...new Set([...direct, ...aliases])];
    const { type, signature, ...logic } =
      element.name === 'decisionService' ? this.#readService(element) : this.#readLogic(element, requires);
    const isTyped = !isCamunda(this.definitions) || isExported(element);
    const typed = isTyped ? (signature ?? []).filter(([, each]) => each !== undefined) : [];
    return withoutUndefined({
      name: this.#names.of(element),
      description: restored(
        element,
        'description',
        readText(element, 'description') ?? readText(element, 'question'),
        maybeText,
      ),
      requires: restored(element, 'requires', requires.length > 0 ? requires : undefined, maybeNames),
      parameters: restored(
        element,
        'parameters',
        signature?.map(([parameter]) => parameter),
        maybeNames,
      ),
      type: restored(element, 'type', isTyped ? type : undefined, maybeText),
      parameterTypes: restored(
        element,
        'parameterTypes',
        typed.length > 0 ? (Object.fromEntries(typed) as Record<string, string>) : undefined,
        maybeTypes,
      ),
      from: restored(element, 'from', undefined, maybeText),
      ...logic,
    });
  }

  /** The parameters of a service are its input data, and then its input decisions. */
  #readService(service: Element): Content {
    const references = [...findChildren(service, 'inputData'), ...findChildren(service, 'inputDecision')];
    const signature = references.map((reference) => {
      const target = this.#requirements.resolve(reference);
      if (!('children' in target)) return [target.input ?? target.name, target.decision?.type] as const;
      const name = target.name === 'inputData' ? readInputName(target) : this.#names.of(target);
      return [name, isExported(service) ? undefined : this.#types.nameOf(findChild(target, 'variable'))] as const;
    });
    return {
      expression: '',
      kind: 'service',
      signature,
      type: this.#outputs.get(this.#types.nameOf(findChild(service, 'variable'))),
    };
  }

  /** The decisions that are made from its parts are added to `requires`. */
  #readLogic(element: Element, requires: string[]): Content {
    const [name, box, variable, types] = [
      this.#names.of(element),
      logicIn(element),
      findChild(element, 'variable'),
      this.#types,
    ];
    const isFunction = element.name !== 'decision';
    if (!box && element.attributes['polysite:fault'])
      return {
        expression: '',
        signature: isFunction ? [] : undefined,
        fault: storedIn(element, 'polysite:fault', readFault),
      };
    if (!box && isFunction) throw faultAt(element, 'It has no table or expression. Give it one, or remove it.');
    if (!box) return { expression: '', kind: 'manual', type: types.nameOf(variable) };
    const reader = this.#createBoxReader(element, requires);
    const [body, bound] = isFunction ? reader.body(box, { name, outer: undefined }) : [box, undefined];
    const logic = reader.logic(body, name, types.of(variable), bound);
    const typed = isFunction || types.nameOf(variable) === undefined ? body : variable;
    const isChecked = 'expression' in logic || isExported(element) || needsCheck(logic, types.of(typed));
    return {
      ...('expression' in logic ? { expression: restored(body, 'text', logic.expression, text) } : logic),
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
    const [name, { own, imported }] = [this.#names.of(element), this.#requirements.of(element)];
    const inScope = new Map(own.map((each) => [normalName(this.#names.of(each)), each]));
    const [outer, parts] = [[...requires], [] as string[]];
    return new BoxReader({
      types: this.#types,
      language: readLanguage(this.definitions),
      isCamunda: isCamunda(this.definitions),
      isExported: isExported(element),
      // A table that returns a list is often typed as one item, so a required decision's type is ignored.
      findType: (wanted) => (inScope.has(wanted) ? undefined : this.#inputTypes.get(wanted)),
      findParameters(wanted) {
        const definition = findChild(wanted === normalName(name) ? element : inScope.get(wanted), 'encapsulatedLogic');
        return definition
          ? parametersIn(definition)
          : imported.find((each) => normalName(each.name) === wanted)?.decision?.parameters;
      },
      lift: (hint, parameters, logic) => {
        const part = this.#names.createName(`${name} ${hint === name ? 'part' : hint}`);
        const needs = [...outer, ...parts.filter((each) => 'expression' in logic && logic.expression.includes(each))];
        this.#names.add(
          withoutUndefined({ name: part, requires: needs.length > 0 ? needs : undefined, parameters, ...logic }),
          element,
        );
        parts.push(part);
        requires.push(part);
        return part;
      },
      spend: (characters, at) => {
        this.#characters += characters;
        if (this.#characters > MAX_MADE)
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

/** Reads the model, with what it requires of its imports, and compiles nothing. */
export function modelFromXml(definitions: Element, imports: readonly ImportedFile[] = []): DecisionModel {
  return new Library(imports, (root, library) => new ModelReader(root, library).read()).read(definitions).model;
}
