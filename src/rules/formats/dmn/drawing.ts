import { normalName } from '../../feel/names.js';
import type { DecisionModel } from '../../model.js';
import { isGeneratedLayout } from './diagram.js';
import { isMadeUp } from './extension.js';
import { readLanguage, TOOLS } from './literal.js';
import { readVariable } from './requirements.js';
import { type Element, findChild, findChildren, readAttribute } from './xml-reader.js';
import { createElement, writeTree } from './xml-writer.js';

/** These have logic or a type, which the model holds. The drawing has only their ids, names and arrows. */
export const NODES: readonly string[] = ['decision', 'businessKnowledgeModel', 'inputData', 'decisionService'];
export const ARROWS: readonly string[] = ['informationRequirement', 'knowledgeRequirement', 'authorityRequirement'];
/** These affect no result, and are kept whole. */
export const ARTIFACTS: readonly string[] = [
  ...['knowledgeSource', 'textAnnotation', 'association', 'group', 'performanceIndicator', 'organizationUnit'],
];
export const REMARKS: readonly string[] = ['description', 'question', 'allowedAnswers'];

export function* walk(element: Element): Generator<Element> {
  yield element;
  for (const child of element.children) yield* walk(child);
}

/** Returns the id in `#id`, `namespace#id` or `prefix:id`. */
export function toId(reference = ''): string {
  return reference.replace(/^.*[#:]/, '');
}

/** The id of the element that an arrow comes from. */
export function findSource(arrow: Element): string {
  return toId(arrow.children.find(({ attributes }) => attributes.href)?.attributes.href);
}

export function findTable(node: Element | undefined): Element | undefined {
  return findChild(findChild(node, 'encapsulatedLogic') ?? node, 'decisionTable');
}

/** Copies an element without other tools' additions, and with each reference in one form. */
function copy({ name, attributes, children, text }: Element, isKept = (_: Element): boolean => true): Element {
  const own = Object.entries(attributes).filter(
    ([key]) => !key.includes(':') && key !== 'useAlternativeInputDataShape',
  );
  const rewritten = own.map(([key, value]) => [
    key,
    key === 'href' ? `#${toId(value)}` : key === 'dmnElementRef' ? toId(value) : value,
  ]);
  const inner = children.filter((child) => !/^(di:extension|extensionElements)$/.test(child.name) && isKept(child));
  return createElement(
    name,
    Object.fromEntries(rewritten),
    inner.map((child) => copy(child)),
    text.trim(),
  );
}

/** Converts the coordinates that Camunda's files of DMN 1.1 have in each element. It gives their arrows ids. */
function convertOldDiagram(originals: readonly Element[], copies: Element[]): Element | undefined {
  const parts = originals.flatMap((original, index) => {
    const [extension, { id }] = [findChild(original, 'extensionElements'), original.attributes];
    const drawEdge = (edge: Element, dmnElementRef: string | undefined): Element =>
      createElement(
        'dmndi:DMNEdge',
        { id: `${dmnElementRef}_di`, dmnElementRef },
        edge.children.map(({ attributes }) => createElement('di:waypoint', attributes)),
      );
    const shapes = findChildren(extension, 'biodi:bounds').map(({ attributes }) =>
      createElement('dmndi:DMNShape', { id: `${id}_di`, dmnElementRef: id }, [createElement('dc:Bounds', attributes)]),
    );
    const edges = findChildren(extension, 'biodi:edge').flatMap((edge) => {
      if (original.name === 'association') return drawEdge(edge, id);
      const { children } = copies[index] as Element;
      const at = children.findIndex(
        (each) => ARROWS.includes(each.name) && findSource(each) === edge.attributes.source,
      );
      const arrow = children[at];
      if (!arrow) return [];
      children[at] = { ...arrow, attributes: { id: `${id}_arrow_${at}`, ...arrow.attributes } };
      return drawEdge(edge, children[at].attributes.id);
    });
    return [...shapes, ...edges];
  });
  return parts.length > 0
    ? createElement('dmndi:DMNDI', {}, [createElement('dmndi:DMNDiagram', { id: 'diagram_di' }, parts)])
    : undefined;
}

/**
 * Reduces the nodes to what the model does not say, in one order, so that a file which is written and read again has the
 * same drawing. Each decision of the model is listed by the model's name for it, also one that reading has generated.
 */
function reduceNodes(
  nodes: readonly Element[],
  { decisions }: DecisionModel,
  used: ReadonlySet<string | undefined>,
): Element[] {
  const free = new Map(decisions.map(({ name }) => [normalName(name), name]));
  const reduced = nodes.flatMap((node) => {
    const { id = '', name: own } = node.attributes;
    const isInput = node.name === 'inputData';
    const candidates = isInput ? [] : [own, readVariable(node), id].map((each) => normalName(each ?? ''));
    const key = candidates.find((each) => free.has(each));
    const name = isInput ? (readVariable(node) ?? own) : free.get(key ?? '');
    free.delete(key ?? '');
    const isKept = (each: Element): boolean =>
      ARROWS.includes(each.name)
        ? each.name === 'authorityRequirement' || used.has(each.attributes.id ?? '')
        : each.name !== 'variable' && isInput === (each.name === 'description');
    const hasOwnId = used.has(id) || !(isMadeUp(id) || id === name?.replace(/\W+/g, '_'));
    const children = node.children.filter(isKept).sort((a, b) => findSource(a).localeCompare(findSource(b), 'en'));
    if (name === undefined || (isInput && !hasOwnId)) return [];
    return createElement(isInput ? node.name : 'decision', { id: hasOwnId ? id : undefined, name }, children);
  });
  const all = [...reduced, ...[...free.values()].map((name) => createElement('decision', { name }))];
  const toKey = ({ name, attributes }: Element): string => `${name} ${attributes.name}`;
  return all.sort((a, b) => (toKey(a) < toKey(b) ? -1 : 1));
}

/** Returns what a person has drawn and noted in a file, as DMN with no logic. Undefined if there is nothing. */
export function readDrawing(definitions: Element, model: DecisionModel): string | undefined {
  const originals = definitions.children.filter(({ name }) => NODES.includes(name) || ARTIFACTS.includes(name));
  const copies = originals.map((each) =>
    copy(
      each,
      ({ name }) =>
        !NODES.includes(each.name) || [...ARROWS, ...REMARKS, 'variable', 'encapsulatedDecision'].includes(name),
    ),
  );
  for (const [index, { children }] of copies.entries())
    children.push(
      ...findChildren(findTable(originals[index]), 'annotation').map(({ attributes: { name } }) =>
        createElement('annotation', { name }),
      ),
    );
  const given = findChild(definitions, 'dmndi:DMNDI');
  const hasShapes = given?.children.some((diagram) => findChild(diagram, 'dmndi:DMNShape'));
  const found = given && hasShapes ? copy(given) : convertOldDiagram(originals, copies);
  const description = findChildren(definitions, 'description').map((each) => copy(each));
  const artifacts = copies.filter(({ name }) => ARTIFACTS.includes(name));
  const diagrams =
    found &&
    !isGeneratedLayout(
      found,
      copies.filter(({ name }) => NODES.includes(name)),
    )
      ? found
      : undefined;
  const hasHeadings = copies.some((each) => findChild(each, 'annotation'));
  if (description.length + artifacts.length === 0 && !diagrams && !hasHeadings) return undefined;
  const rest = [...artifacts, ...(diagrams ? [diagrams] : [])];
  const inServices = copies.flatMap((each) => findChildren(each, 'encapsulatedDecision'));
  const used = new Set(
    [...rest, ...inServices]
      .flatMap((each) => [...walk(each)])
      .map(({ attributes: { dmnElementRef, href } }) => dmnElementRef ?? (href && toId(href))),
  );
  const nodes = reduceNodes(
    copies.filter(({ name }) => NODES.includes(name)),
    model,
    used,
  );
  // Other models import a file by its namespace. An engine's own would have the written FEEL taken for JUEL.
  const [id, namespace] = [readAttribute(definitions, 'id'), readAttribute(definitions, 'namespace')];
  const isOwn = !TOOLS.includes(readLanguage(definitions)) && !namespace?.startsWith('urn:polysite:');
  const attributes = { id: id && !isMadeUp(id) ? id : undefined, namespace: isOwn ? namespace : undefined };
  return new TextDecoder().decode(
    writeTree(createElement('definitions', attributes, [...description, ...nodes, ...rest])),
  );
}
