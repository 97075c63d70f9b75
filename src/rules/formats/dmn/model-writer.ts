import { isElse } from '../../cell-compiler.js';
import { DecisionError } from '../../decision-error.js';
import type { InputTypes } from '../../feel/inputs.js';
import { normalName } from '../../feel/names.js';
import { type Decision, type DecisionModel, getDecisionKind, isTable, qualify, toLocalName } from '../../model.js';
import { requireWithinLimits } from '../../model-parts.js';
import { isPath } from '../../table/column-reader.js';
import { type Shape, writeDiagram } from './diagram.js';
import { Ids, kept } from './extension.js';
import { indexNames, inputsIn } from './feel-text.js';
import { groupAllowed } from './imports.js';
import { listDecisionSources } from './table-reader.js';
import { standardName, standardOutput, writeTable } from './table-writer.js';
import { standardType, TypeWriter } from './type-writer.js';
import { NAMESPACES, plain, XmlWriter } from './xml-writer.js';

function listLocals(decision: Decision): string[] {
  const { name, requires = [], parameters } = decision;
  return [...requires, ...(parameters ? [name, ...parameters] : [])].map((each) => toLocalName(decision, each));
}

/** Collects the names that the tokeniser must know for a decision. */
function knownTo(decision: Decision, inputs: InputTypes | undefined): object {
  const columns =
    isTable(decision) && !inputs
      ? decision.inputs.map(({ name }) => name).filter((name) => isPath(name) && !name.includes('.'))
      : [];
  return { ...inputs, ...Object.fromEntries([...columns, ...listLocals(decision)].map((name) => [name, null])) };
}

/** Infers the inputs of a model that declares none, since DMN requires every input to be declared. */
function inferredInputs(decisions: readonly Decision[]): InputTypes {
  const inputs = new Map<string, InputTypes[string]>();
  for (const decision of decisions) {
    const [known, locals] = [knownTo(decision, undefined), new Set(listLocals(decision).map(normalName))];
    const table = isTable(decision) ? decision : { inputs: [], outputs: [], rows: [] };
    const rows = table.rows.filter(({ disabled }) => !disabled);
    const expressions = isTable(decision)
      ? [
          ...table.inputs.map(({ name }) => name),
          ...table.outputs.map((each) => each.default ?? ''),
          ...rows.flatMap(({ out }) => out),
        ]
      : [decision.expression];
    const names = [
      ...[...new Set(expressions)].flatMap((source) => inputsIn(source, 'expression', known)),
      ...[...new Set(rows.flatMap((row) => row.in))].flatMap((cell) =>
        isElse(cell) ? [] : inputsIn(cell, 'tests', known),
      ),
      // These are inputs even where a function has their name.
      ...table.inputs
        .map(({ name }) => normalName(name))
        .filter((name) => /^[a-z]+$/.test(name) && !/^(true|false|null)$/.test(name)),
    ];
    for (const name of new Set(names))
      if (!locals.has(name) && (inputs.get(name) ?? 'any') === 'any')
        inputs.set(name, table.inputs.find((column) => normalName(column.name) === name)?.type ?? 'any');
  }
  return Object.fromEntries(inputs);
}

export function modelToXml(model: DecisionModel): Uint8Array {
  requireWithinLimits(model);
  const unread = model.decisions.flatMap((each) =>
    isTable(each) || !each.fault
      ? []
      : {
          decision: each.name,
          where: each.fault.where,
          message: `Its logic was not read, so DMN would lose it. ${each.fault.message}`,
        },
  );
  if (unread.length > 0) throw new DecisionError(unread);
  const [xml, ids, { decisions }] = [new XmlWriter(), new Ids(), model];
  const createShape = (name: string, isInput: boolean): Shape => ({
    id: ids.next(name.replace(/\W+/g, '_')),
    isInput,
    arrows: [],
  });
  const nodes = decisions.map((decision) => ({ decision, shape: createShape(decision.name, false) }));
  const types = new TypeWriter(xml, model.types);
  const byName = new Map(nodes.map((node) => [normalName(node.decision.name), node]));
  const inputs = Object.entries(model.inputs ?? inferredInputs(decisions)).map(([name, type]) => ({
    name,
    type,
    shape: createShape('', true),
  }));

  const inputsByName = new Map(inputs.map((input) => [normalName(input.name), input]));
  const findInputs = indexNames([...inputsByName.keys()]);

  function writeLogic(decision: Decision): void {
    if (isTable(decision)) writeTable(xml, decision, ids, knownTo(decision, model.inputs));
    else if (!decision.kind) {
      const source = standardOutput(decision.expression);
      xml.feel('literalExpression', { id: ids.next(), ...kept('text', source, decision.expression) }, source);
    }
  }

  function writeDecision(decision: Decision, shape: Shape): void {
    const [name, description] = [standardName(decision.name), plain(decision.description)];
    const required = [...new Set(decision.requires?.flatMap((each) => byName.get(normalName(each)) ?? []))];
    const isService = getDecisionKind(decision) === 'service';
    const given = isService ? (decision.parameters ?? []) : [];
    const inputData = given.flatMap((each) => inputsByName.get(normalName(each)) ?? []);
    const inputDecisions = given.flatMap((each) => byName.get(normalName(qualify(decision.from, each))) ?? []);
    const parameters = (
      isService
        ? [...inputData, ...inputDecisions.map((each) => each.decision)].map((each) => each.name)
        : decision.parameters
    )?.map(standardName);
    // The standard lets a business knowledge model require only others of its kind.
    const results = isService ? required : parameters ? [] : required.filter((each) => !each.decision.parameters);
    const functions = isService ? [] : required.filter((each) => each.decision.parameters);
    const written = [...results, ...functions].map((each) => each.decision.name);
    const read = findInputs(listDecisionSources(decision)).flatMap((each) => inputsByName.get(each) ?? []);
    const resultType = parameters ? undefined : decision.type;
    const typed = new Map(isService ? [] : Object.entries(decision.parameterTypes ?? {}));
    const writtenTypes = (parameters ?? [])
      .map((each) => [each, types.predict(typed.get(each))])
      .filter(([, type]) => type);
    const originals = {
      'polysite:exported': 'true',
      ...kept('name', name, decision.name),
      ...kept('description', description, decision.description),
      ...kept('requires', written.length > 0 ? written : undefined, decision.requires),
      ...kept('parameters', parameters, decision.parameters),
      ...kept('type', types.predict(resultType), decision.type),
      ...kept(
        'parameterTypes',
        writtenTypes.length > 0 ? Object.fromEntries(writtenTypes) : undefined,
        decision.parameterTypes,
      ),
      ...kept('from', undefined, decision.from),
    };
    function require(kind: string, reference: string, all: readonly { readonly shape: Shape }[]): void {
      for (const { shape: from } of all) {
        const id = ids.next();
        shape.arrows.push({ id, from });
        xml.element(kind, { id }, () => xml.element(reference, { href: `#${from.id}` }));
      }
    }
    const tag = isService ? 'decisionService' : parameters ? 'businessKnowledgeModel' : 'decision';
    xml.element(tag, { id: shape.id, name, ...originals }, () => {
      if (description !== undefined) xml.element('description', {}, description);
      xml.element('variable', { id: ids.next(), name, typeRef: types.refer(resultType) });
      if (isService) {
        for (const [reference, all] of Object.entries({
          outputDecision: results,
          inputDecision: inputDecisions,
          inputData,
        }))
          for (const each of all) xml.element(reference, { href: `#${each.shape.id}` });
        return;
      }
      if (!parameters) require('informationRequirement', 'requiredInput', read);
      else {
        xml.element('encapsulatedLogic', { id: ids.next() }, () => {
          for (const each of parameters)
            xml.element('formalParameter', { id: ids.next(), name: each, typeRef: types.refer(typed.get(each)) });
          writeLogic(decision);
        });
      }
      require('informationRequirement', 'requiredDecision', results);
      require('knowledgeRequirement', 'requiredKnowledge', functions);
      if (!parameters) writeLogic(decision);
    });
  }

  const title = standardName(model.name ?? (decisions[0] as Decision).name);
  const attributes = {
    ...NAMESPACES,
    id: ids.next(),
    name: title,
    namespace: `urn:polysite:model:${title.replace(/\W+/g, '-')}`,
    exporter: 'Polysite',
    'polysite:declaresInputs': String(model.inputs !== undefined),
    ...kept('name', title, model.name),
  };
  xml.element('definitions', attributes, () => {
    types.writeOwn();
    const allowed = new Map(Object.entries(model.allowed ?? {}));
    const declared = inputs.map(({ name, type }) => types.writeInput(standardName(name), standardType(type), allowed));
    for (const { decision, shape } of nodes) writeDecision(decision, shape);
    const [allowedAt, missingTypes] = [groupAllowed(model), new Map(Object.entries(model.missingTypes ?? {}))];
    for (const [index, input] of inputs.entries()) {
      const [name, [typeRef, tests] = []] = [standardName(input.name), declared[index]];
      const originals = model.inputs && {
        ...kept('name', name, input.name),
        ...kept('type', standardType(input.type), input.type),
        ...kept('allowed', tests, allowedAt.get(input.name) ?? []),
        ...kept('missingType', undefined, missingTypes.get(input.name)),
      };
      xml.element('inputData', { id: input.shape.id, name, ...originals }, () =>
        xml.element('variable', { id: ids.next(), name, typeRef }),
      );
    }
    writeDiagram(
      xml,
      [...nodes, ...inputs].map(({ shape }) => shape),
      ids,
    );
  });
  return xml.bytes();
}
