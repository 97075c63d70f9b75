import { DmnModdle } from 'dmn-moddle';
import { expect, test } from 'vitest';
import { compileDecision, readDecisions, writeDecisions } from '../../src/rules/index.js';

const shape = (id, x) =>
  `<d:DMNShape id="${id}_di" dmnElementRef="${id}"><c:Bounds x="${x}" y="77" width="150" height="60"/></d:DMNShape>`;
const edge = (id) =>
  `<d:DMNEdge id="${id}_di" dmnElementRef="${id}"><i:waypoint x="1" y="2"/><i:waypoint x="3" y="4"/><i:waypoint x="5" y="6"/></d:DMNEdge>`;

const DRAWN = `<definitions xmlns="https://www.omg.org/spec/DMN/20230324/MODEL/" xmlns:d="https://www.omg.org/spec/DMN/20230324/DMNDI/"
    xmlns:c="http://www.omg.org/spec/DMN/20180521/DC/" xmlns:i="http://www.omg.org/spec/DMN/20180521/DI/" id="defs" name="Fees" namespace="urn:fees">
  <description>Storage fees</description>
  <inputData id="in1" name="days"><variable name="days" typeRef="number"/></inputData>
  <decision id="free" name="Free days"><variable name="Free days"/><literalExpression><text>3</text></literalExpression></decision>
  <decision id="fee" name="Fee"><variable name="Fee"/>
    <informationRequirement id="a1"><requiredInput href="urn:fees#in1"/></informationRequirement>
    <informationRequirement id="a2"><requiredDecision href="#free"/></informationRequirement>
    <authorityRequirement id="a3"><requiredAuthority href="#tariff"/></authorityRequirement>
    <literalExpression><text>(days - Free days) * 10</text></literalExpression>
  </decision>
  <knowledgeSource id="tariff" name="Tariff 2026"/>
  <textAnnotation id="note"><text>Agreed &amp; &lt;signed&gt;</text></textAnnotation>
  <association id="link"><sourceRef href="#note"/><targetRef href="#free"/></association>
  <d:DMNDI><d:DMNDiagram id="page" name="Page 1">
    ${['in1', 'free', 'fee', 'tariff', 'note'].map((id, at) => shape(id, 200 * at + 11)).join('')}${['a1', 'a2', 'a3', 'link'].map(edge).join('')}
  </d:DMNDiagram></d:DMNDI>
</definitions>`;

const read = (content, fileName = 'fees.dmn') => readDecisions(content, { fileName });

/** Opens the written file as dmn-js does. It gives the left edge of each shape, and the number of points of each arrow. */
async function open(model) {
  const bytes = await writeDecisions(model, { fileName: 'fees.dmn' });
  const { rootElement, warnings } = await new DmnModdle().fromXML(new TextDecoder().decode(bytes));
  expect(warnings).toEqual([]);
  const parts = rootElement.dmnDI.diagrams[0].diagramElements.map(({ dmnElementRef: { id }, bounds, waypoint }) => [
    id,
    bounds?.x ?? waypoint.length,
  ]);
  return { bytes, root: rootElement, drawn: Object.fromEntries(parts) };
}

test('a drawing survives JSON and an edit', async () => {
  const model = await read(await writeDecisions(await read(DRAWN), { fileName: 'fees.json' }), 'fees.json');
  const edited = { ...model, decisions: model.decisions.with(0, { ...model.decisions[0], expression: '5' }) };
  const { bytes, root, drawn } = await open(edited);
  expect(drawn).toEqual({ in1: 11, free: 211, fee: 411, tariff: 611, note: 811, a1: 3, a2: 3, a3: 3, link: 3 });
  expect([root.namespace, root.description, root.artifact[0].text]).toEqual([
    'urn:fees',
    'Storage fees',
    'Agreed & <signed>',
  ]);
  const again = await read(bytes);
  expect(compileDecision(again).evaluate({ days: 7 }).value).toBe(20);
  expect((await open(again)).drawn).toEqual(drawn);
});

test('a removed decision leaves the diagram with its arrows, and a new one is drawn beside the rest', async () => {
  const model = await read(DRAWN);
  const decisions = [
    { name: 'Fee', requires: ['note'], expression: 'days * note' },
    { name: 'note', expression: '10' },
  ];
  const { drawn } = await open({ ...model, decisions });
  const { note, note_: annotation, fee, in1, tariff, a1, a3, ...arrows } = drawn;
  expect([annotation, fee, in1, tariff, a1, a3]).toEqual([811, 411, 11, 611, 3, 3]);
  expect(note).toBeGreaterThan(961);
  expect(Object.values(arrows)).toEqual([2]);
});

test("the coordinates of Camunda's DMN 1.1 become a diagram, with an input that is only drawn", async () => {
  const bounds = (x) => `<b:bounds x="${x}" y="5" width="100" height="40"/>`;
  const old = `<definitions xmlns="http://www.omg.org/spec/DMN/20151101/dmn.xsd" xmlns:b="http://bpmn.io/schema/dmn/biodi/1.0"
      id="defs" name="d" namespace="http://camunda.org/schema/1.0/dmn">
    <inputData id="box" name="The box"><extensionElements>${bounds(20)}</extensionElements></inputData>
    <decision id="fee" name="Fee (EUR)">
      <extensionElements>${bounds(300)}<b:edge source="box"><b:waypoints x="1" y="2"/><b:waypoints x="3" y="4"/></b:edge></extensionElements>
      <informationRequirement><requiredInput href="#box"/></informationRequirement>
      <literalExpression><text>size * 2</text></literalExpression>
    </decision></definitions>`;
  const { bytes, drawn } = await open(await read(old));
  expect(drawn).toEqual({ box: 20, fee: 300, fee_arrow_0: 2 });
  expect(compileDecision(await read(bytes)).evaluate({ size: 4 }).value).toBe(8);
});

test('a generated diagram is no drawing until someone moves a shape', async () => {
  const text = new TextDecoder().decode(
    await writeDecisions({ name: 'Fee', expression: 'days * 2' }, { fileName: 'a.dmn' }),
  );
  expect((await read(text)).drawing).toBeUndefined();
  expect((await open(await read(text.replace('<dc:Bounds x="160"', '<dc:Bounds x="999"')))).drawn.Fee).toBe(999);
});

test("a table's columns of annotations come back, and an edited note is not lost", async () => {
  const entry = (name, text) => `<${name}><text>${text}</text></${name}>`;
  const rule = (...notes) =>
    `<rule>${entry('outputEntry', 1)}${notes.map((each) => entry('annotationEntry', each)).join('')}</rule>`;
  const model =
    await read(`<definitions xmlns="https://www.omg.org/spec/DMN/20191111/MODEL/" name="d" namespace="urn:d">
    <decision id="d" name="d"><decisionTable hitPolicy="COLLECT"><output name="fee"/><annotation name="Source"/><annotation name="Why"/>
    ${rule('Tariff', 'Two\nlines')}${rule('', 'Rare')}</decisionTable></decision></definitions>`);
  expect(await read((await open(model)).bytes)).toEqual(model);
  const [table] = model.decisions;
  const { root } = await open({
    ...model,
    decisions: [{ ...table, rows: table.rows.with(1, { ...table.rows[1], note: 'New' }) }],
  });
  const { annotation, rule: rules } = root.drgElement[0].decisionLogic;
  expect(annotation.map(({ name }) => name)).toEqual(['Source', 'Why']);
  expect(rules.map((each) => [each.description, ...each.annotationEntry.map(({ text }) => text ?? '')])).toEqual([
    [undefined, 'Tariff', 'Two\nlines'],
    ['New', '', ''],
  ]);
});
