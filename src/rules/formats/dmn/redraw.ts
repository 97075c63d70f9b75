import { normalName } from '../../feel/names.js';
import { ARROWS, ARTIFACTS, findSource, findTable, NODES, REMARKS, toId, walk } from './drawing.js';
import { readNote } from './table-reader.js';
import { type Element, findChild, findChildren, readAttribute, readText, readXml } from './xml-reader.js';
import { createElement, writeTree } from './xml-writer.js';

const GAP = 60;

function listIds(elements: Iterable<Element>): Set<string> {
  return new Set([...elements].flatMap(({ attributes }) => attributes.id ?? []));
}

/** Gives elements other ids, and their references with them. */
function rename(root: Element, ids: ReadonlyMap<string | undefined, string | undefined>): void {
  for (const each of walk(root)) {
    const attributes = each.attributes as Record<string, string | undefined>;
    for (const key of ['id', 'dmnElementRef']) attributes[key] = ids.get(attributes[key]) ?? attributes[key];
    if (ids.has(toId(attributes.href))) attributes.href = `#${ids.get(toId(attributes.href))}`;
  }
}

/** Pairs each written node and arrow with the drawn one that it stands for. */
function pairUp(written: Element, drawn: Element): Map<Element, Element> {
  const toKey = (kind: string, name = ''): string => `${kind === 'inputData'} ${normalName(name)}`;
  const free = new Map(
    written.children
      .filter(({ name }) => NODES.includes(name))
      .map((each) => [toKey(each.name, each.attributes.name), each]),
  );
  const pairs = new Map<Element, Element>();
  for (const node of drawn.children.filter(({ name }) => NODES.includes(name))) {
    const own = free.get(toKey(node.name, node.attributes.name));
    if (own) pairs.set(own, node);
    free.delete(toKey(node.name, node.attributes.name));
  }
  const drawnIds = new Map(
    [...pairs].map(([own, other]) => [own.attributes.id, other.attributes.id ?? own.attributes.id]),
  );
  for (const [node, other] of [...pairs]) {
    const arrows = new Map(
      other.children.filter(({ name }) => ARROWS.includes(name)).map((each) => [findSource(each), each]),
    );
    for (const arrow of node.children.filter(({ name }) => ARROWS.includes(name))) {
      const partner = arrows.get(drawnIds.get(findSource(arrow)) ?? '');
      if (partner) pairs.set(arrow, partner);
    }
  }
  return pairs;
}

/** Puts children in the order that the schema asks for. */
function addChildren({ children }: Element, added: readonly Element[]): void {
  const order = [...REMARKS, 'variable', 'encapsulatedLogic', 'outputDecision', 'encapsulatedDecision', ...ARROWS];
  const rank = ({ name }: Element): number => (order.includes(name) ? order.indexOf(name) : order.length);
  children.push(...added);
  children.sort((a, b) => rank(a) - rank(b));
}

/** Splits each row's note into the columns that it was read from, unless it has been edited out of that form. */
function restoreAnnotations(table: Element | undefined, columns: readonly Element[]): void {
  if (!table || columns.length === 0) return;
  const headings = columns.map((each) => readAttribute(each, 'name'));
  table.children.splice(table.children.findLastIndex(({ name }) => name === 'output') + 1, 0, ...columns);
  const writeEntries = (texts: readonly string[]): Element[] =>
    texts.map((text) => createElement('annotationEntry', {}, [createElement('text', {}, [], text)]));
  for (const rule of findChildren(table, 'rule')) {
    const [note = '', texts] = [readText(rule, 'description'), headings.map(() => '')];
    let column = 0;
    for (const line of note.split('\n')) {
      const named = headings.length > 1 ? headings.findIndex((heading) => line.startsWith(`${heading}: `)) : -1;
      column = named < 0 ? column : named;
      texts[column] += `${named < 0 ? line : line.slice(`${headings[named]}: `.length)}\n`;
    }
    const entries = writeEntries(texts.map((text) => text.trim()));
    const isExact = note !== '' && readNote(createElement('rule', {}, entries), headings) === note;
    if (isExact) rule.children.shift();
    rule.children.push(...(isExact ? entries : writeEntries(headings.map(() => ''))));
  }
}

/** Adds what the model has no place for: artifacts, inputs that are only drawn, remarks, and the arrows from those. */
function addDrawnOnly(written: Element, drawn: Element, pairs: ReadonlyMap<Element, Element>): void {
  const paired = new Set(pairs.values());
  const keepsInputs = written.attributes['polysite:declaresInputs'] !== 'true';
  const kept = drawn.children.filter(
    (each) => ARTIFACTS.includes(each.name) || (keepsInputs && each.name === 'inputData' && !paired.has(each)),
  );
  const passive = listIds([...kept, ...findChildren(written, 'inputData')]);
  const all = listIds([...kept, ...walk(written)]);
  const isWhole = (element: Element): boolean =>
    [...walk(element)].every(({ attributes: { href } }) => !href || all.has(toId(href)));
  for (const [node, other] of [...pairs].filter(([{ name }]) => NODES.includes(name))) {
    // A decision's description is the model's, which may have come from its question and since been removed.
    const remarks =
      node.name === 'inputData' ? ['description'] : ['allowedAnswers', findChild(node, 'description') && 'question'];
    const isWanted = (each: Element): boolean =>
      ARROWS.includes(each.name)
        ? !paired.has(each) && isWhole(each) && (each.name === 'authorityRequirement' || passive.has(findSource(each)))
        : remarks.includes(each.name) ||
          (each.name === 'encapsulatedDecision' && node.name === 'decisionService' && isWhole(each));
    addChildren(node, other.children.filter(isWanted));
    restoreAnnotations(findTable(node), findChildren(other, 'annotation'));
  }
  written.children.unshift(...findChildren(drawn, 'description'));
  for (const each of kept) {
    if (each.name !== 'association') written.children.push({ ...each, children: each.children.filter(isWhole) });
    else if (isWhole(each)) written.children.push(each);
  }
}

function readBounds(shape: Element | undefined): [x: number, y: number, width: number, height: number] {
  const { x, y, width, height } = findChild(shape, 'dc:Bounds')?.attributes ?? {};
  return [x, y, width, height].map((each) => Number(each) || 0) as never;
}

/** Draws the decisions that are new to the right of the rest, and each new arrow as a straight line. */
function drawNew(diagram: Element, generated: Element, written: Element, known: ReadonlySet<string>): void {
  const shapes = new Map(findChildren(diagram, 'dmndi:DMNShape').map((each) => [each.attributes.dmnElementRef, each]));
  const right = [...shapes.values()].map(readBounds).reduce((most, [x, , width]) => Math.max(most, x + width), 0);
  const inferred = listIds(
    written.attributes['polysite:declaresInputs'] === 'true' ? [] : findChildren(written, 'inputData'),
  );
  for (const shape of findChildren(generated, 'dmndi:DMNShape')) {
    const { dmnElementRef: id = '' } = shape.attributes;
    if (known.has(id) || inferred.has(id)) continue;
    const [x, y, width, height] = readBounds(shape).map((each, at) => String(at === 0 ? each + right + GAP : each));
    shapes.set(id, { ...shape, children: [createElement('dc:Bounds', { x, y, width, height })] });
    diagram.children.push(shapes.get(id) as Element);
  }
  const edges = new Map(findChildren(generated, 'dmndi:DMNEdge').map((each) => [each.attributes.dmnElementRef, each]));
  for (const node of written.children) {
    for (const arrow of node.children.filter(
      ({ name, attributes }) => ARROWS.includes(name) && !known.has(attributes.id ?? ''),
    )) {
      const [edge, ends] = [
        edges.get(arrow.attributes.id),
        [shapes.get(findSource(arrow)), shapes.get(node.attributes.id)],
      ];
      if (!edge || ends.includes(undefined)) continue;
      const points = ends
        .map(readBounds)
        .map(([x, y, width, height], at) => ({ x: String(x + width / 2), y: String(y + at * height) }));
      diagram.children.push({ ...edge, children: points.map((point) => createElement('di:waypoint', point)) });
    }
  }
}

/** Gives a written file the ids, diagrams and annotations of the file that its model was read from. */
export function redraw(file: Uint8Array, drawing: string): Uint8Array {
  const [written, drawn] = [readXml(file), readXml(new TextEncoder().encode(drawing))];
  const pairs = new Map([...pairUp(written, drawn), [written, drawn]]);
  const replaced = listIds([...pairs].flatMap(([own, other]) => (other.attributes.id ? own : [])));
  const [staying, used] = [[...listIds(walk(written))].filter((id) => !replaced.has(id)), listIds(walk(drawn))];
  const makeFree = (id: string): string => (used.has(`${id}_`) ? makeFree(`${id}_`) : `${id}_`);
  rename(drawn, new Map(staying.filter((id) => used.has(id)).map((id) => [id, makeFree(id)])));
  rename(
    written,
    new Map(
      [...pairs].flatMap(
        ([
          own,
          {
            attributes: { id },
          },
        ]) => (id ? [[own.attributes.id, id]] : []),
      ),
    ),
  );
  const generated = written.children.pop() as Element;
  addDrawnOnly(written, drawn, pairs);
  const diagrams = findChild(drawn, 'dmndi:DMNDI');
  const present = listIds(walk(written));
  const isPresent = ({ attributes: { dmnElementRef } }: Element): boolean =>
    !dmnElementRef || present.has(dmnElementRef);
  const kept = diagrams?.children.map((each) => ({ ...each, children: each.children.filter(isPresent) })) ?? [];
  const first = kept.find(({ name }) => name === 'dmndi:DMNDiagram');
  if (first) drawNew(first, generated.children[0] as Element, written, listIds([...walk(drawn), ...pairs.keys()]));
  written.children.push(first ? { ...generated, children: kept } : generated);
  const { namespace = written.attributes.namespace } = drawn.attributes;
  return writeTree({ ...written, attributes: { ...written.attributes, namespace } });
}
