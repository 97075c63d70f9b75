import { walk } from '../../walk.js';
import { Ids } from './extension.js';
import { type Element, readXml } from './xml-reader.js';
import { NAMESPACES, XmlWriter } from './xml-writer.js';

/** An input, decision or business knowledge model. */
export interface Shape {
  readonly id: string;
  readonly isInput: boolean;
  /** The shape's requirements, which are drawn as arrows. */
  readonly arrows: { readonly id: string; readonly from: Shape }[];
}

const [MARGIN, COLUMN, ROW] = [160, 220, 160];

/** Modelling tools draw only what has coordinates. Each shape goes in a row above everything that it requires. */
export function writeDiagram(xml: XmlWriter, shapes: readonly Shape[], ids: Ids): void {
  const levels = new Map<Shape, number>();
  const measureDepth = (shape: Shape): number => levels.get(shape) ?? 0;
  const seen = new Set<Shape>();
  for (const shape of shapes.flatMap((each) => walk(each, ({ arrows }) => arrows.map(({ from }) => from), seen)))
    levels.set(
      shape,
      shape.arrows.reduce((most, { from }) => Math.max(most, measureDepth(from) + 1), 0),
    );
  const [top, filled] = [shapes.reduce((most, shape) => Math.max(most, measureDepth(shape)), 0), [] as number[]];
  const boxes = new Map(
    shapes.map((shape) => {
      const [level, width, height] = [measureDepth(shape), shape.isInput ? 126 : 180, shape.isInput ? 46 : 80];
      const column = filled[level] ?? 0;
      filled[level] = column + 1;
      return [shape, { x: MARGIN + column * COLUMN, y: MARGIN + (top - level) * ROW, width, height }];
    }),
  );
  function draw(): void {
    for (const [{ id, arrows }, box] of boxes) {
      xml.element('dmndi:DMNShape', { id: ids.next(), dmnElementRef: id }, () => xml.element('dc:Bounds', box));
      for (const arrow of arrows) {
        const start = boxes.get(arrow.from) as typeof box;
        xml.element('dmndi:DMNEdge', { id: ids.next(), dmnElementRef: arrow.id }, () => {
          xml.element('di:waypoint', { x: start.x + start.width / 2, y: start.y });
          xml.element('di:waypoint', { x: box.x + box.width / 2, y: box.y + box.height });
        });
      }
    }
  }
  xml.element('dmndi:DMNDI', {}, () => xml.element('dmndi:DMNDiagram', { id: ids.next() }, draw));
}

function listCoordinates({ attributes: { x, y, width, height }, children }: Element): string {
  return [x, y, width, height, ...children.map(listCoordinates)].filter(Boolean).join();
}

/** Tells whether the diagram is the one that `writeDiagram` gives these elements, which nobody has changed. */
export function isGeneratedLayout(diagrams: Element, nodes: readonly Element[]): boolean {
  const shapes = new Map(
    nodes.map(({ name, attributes: { id = '' } }): [string, Shape] => [
      `#${id}`,
      { id, isInput: name === 'inputData', arrows: [] },
    ]),
  );
  for (const { attributes, children } of nodes) {
    const sources = children.flatMap((arrow) => shapes.get(arrow.children[0]?.attributes.href ?? '') ?? []);
    shapes.get(`#${attributes.id}`)?.arrows.push(...sources.map((from) => ({ id: '', from })));
  }
  const xml = new XmlWriter();
  xml.element('definitions', NAMESPACES, () => writeDiagram(xml, [...shapes.values()], new Ids()));
  return listCoordinates(readXml(xml.bytes())) === listCoordinates(diagrams);
}
