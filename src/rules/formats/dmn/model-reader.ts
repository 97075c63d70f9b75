import { z } from 'zod';
import { quoted } from '../../../core/suggest.js';
import { DecisionError, type DecisionFault } from '../../decision-error.js';
import { normalName } from '../../feel/names.js';
import type { Decision, DecisionModel } from '../../model.js';
import type { ImportedFile } from '../format.js';
import { withoutUndefined } from '../without-undefined.js';
import { ContentReader } from './content-reader.js';
import { DecisionNames, requireFewDecisions } from './decision-names.js';
import { isExported, restored } from './extension.js';
import { Imports, Library, type ReadFile } from './imports.js';
import { declaresInputs, readInputName, readInputs } from './input-reader.js';
import { type ItemType, ItemTypes } from './item-types.js';
import { type Alias, isRun, Requirements } from './requirements.js';
import { readDefinitions } from './type-definitions.js';
import { selectUsed } from './used-types.js';
import {
  type Element,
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
const text = z.string();
const maybeText = text.optional();
const maybeNames = z.array(text).optional();
const maybeTypes = z.record(text, text).optional();

class ModelReader {
  readonly #elements: readonly Element[];
  readonly #imports: Imports;
  readonly #types: ItemTypes;
  readonly #requirements: Requirements;
  readonly #inputTypes = new Map<string, ItemType | undefined>();
  readonly #aliases: ReadonlyMap<Element, readonly Alias[]>;
  readonly #names: DecisionNames;
  readonly #contents: ContentReader;

  constructor(
    private readonly definitions: Element,
    library: Library,
  ) {
    requireOnly(definitions, PARTS);
    this.#elements = definitions.children.filter(isRun);
    requireFewDecisions(this.#elements.length, definitions);
    this.#imports = new Imports(definitions, library);
    this.#types = new ItemTypes(readDefinitions(definitions, this.#imports.listTypes()));
    const isDeclared = declaresInputs(definitions);
    for (const { name, item, ...input } of isDeclared ? readInputs(definitions, this.#types) : []) {
      this.#inputTypes.set(normalName(name), item);
      this.#imports.declare(name, input);
    }
    this.#requirements = new Requirements(definitions, this.#imports);
    this.#aliases = new Map(this.#elements.map((each) => [each, this.#requirements.findAliases(each, !isDeclared)]));
    this.#names = new DecisionNames(
      definitions,
      this.#elements,
      [...this.#aliases.values()].flat(),
      this.#inputTypes.keys(),
    );
    this.#contents = new ContentReader(definitions, this.#types, this.#requirements, this.#names, this.#inputTypes);
  }

  read(): ReadFile {
    const { definitions } = this;
    const own = this.#elements.map((element) => this.#decisionOrFault(element));
    // Imports with no prefix can bring in the same decision by two ways.
    const imported = new Map(this.#imports.decisions.map((each) => [JSON.stringify(each), each]));
    const decisions = [...own, ...this.#names.added.values(), ...imported.values()];
    requireFewDecisions(decisions.length, definitions);
    const [inputData, inputs] = [findChildren(definitions, 'inputData'), [...this.#imports.inputs]];
    const isDeclared = declaresInputs(definitions) || (inputData.length === 0 && inputs.length > 0);
    const allowed = isDeclared ? inputs.flatMap(([, input]) => input.allowed) : [];
    const missingTypes = (isDeclared ? inputData : []).flatMap((input) => {
      const typeRef = readAttribute(findChild(input, 'variable'), 'typeRef') ?? '';
      const missing = restored(input, 'missingType', this.#imports.isMissing(typeRef) ? typeRef : undefined, maybeText);
      return missing === undefined ? [] : [[readInputName(input), missing] as const];
    });
    const model = withoutUndefined({
      name: restored(definitions, 'name', readAttribute(definitions, 'name'), maybeText),
      inputs: isDeclared ? Object.fromEntries(inputs.map(([name, { type }]) => [name, type])) : undefined,
      allowed: allowed.length > 0 ? Object.fromEntries(allowed) : undefined,
      missingTypes: missingTypes.length > 0 ? Object.fromEntries(missingTypes) : undefined,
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
      if (!(error instanceof DecisionError) || this.#contents.isOverLimit) throw error;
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
    const { type, signature, ...logic } = this.#contents.read(element, requires);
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
}

/** Reads the model, with what it requires of its imports, and compiles nothing. */
export function modelFromXml(definitions: Element, imports: readonly ImportedFile[] = []): DecisionModel {
  return new Library(imports, (root, library) => new ModelReader(root, library).read()).read(definitions).model;
}
