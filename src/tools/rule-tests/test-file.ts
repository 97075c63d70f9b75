import { quoted } from '../../core/suggest.js';
import type { FeelValue } from '../../rules/feel/host-values.js';
import { parseNumber } from '../../rules/feel/number.js';
import { parseDate, parseDateTime, parseDuration, parseTime } from '../../rules/feel/temporal-text.js';
import {
  type Element,
  faultAt,
  findChild,
  findChildren,
  readAttribute,
  readText,
  readXml,
  requireOnly,
  type Vocabulary,
} from '../../rules/formats/dmn/xml-reader.js';

export interface Expectation {
  readonly decision: string;
  readonly value: FeelValue;
  /** An error passes too. */
  readonly isError: boolean;
}

export interface TestCase {
  readonly id: string;
  /** The decision service to run. The expectations are then about its outputs. */
  readonly service: string | undefined;
  readonly inputs: Readonly<Record<string, FeelValue>>;
  readonly expectations: readonly Expectation[];
}

export interface TestFile {
  /** The name of the model's file. */
  readonly model: string;
  readonly cases: readonly TestCase[];
}

const TEST_CASES: Vocabulary = {
  title: 'a file of DMN test cases',
  root: 'testCases',
  namespace: /^https?:\/\/www\.omg\.org\/spec\/DMN\/20160719\/testcase$/,
};
const BOOLEANS = new Map([
  ['true', true],
  ['1', true],
  ['false', false],
  ['0', false],
]);
const NUMBERS = ['decimal', 'double', 'float', 'integer', 'int', 'long', 'short'];
const READERS = new Map<string, (text: string) => FeelValue | undefined>([
  ...NUMBERS.map((type) => [type, parseNumber] as const),
  ...['duration', 'dayTimeDuration', 'yearMonthDuration'].map((type) => [type, parseDuration] as const),
  ['boolean', (text) => BOOLEANS.get(text)],
  ['date', parseDate],
  ['time', parseTime],
  ['dateTime', parseDateTime],
]);

function isSet(element: Element | undefined, attribute: string): boolean {
  return BOOLEANS.get(readAttribute(element, attribute) ?? '') === true;
}

function requireName(element: Element): string {
  const name = readAttribute(element, 'name');
  if (name === undefined) throw faultAt(element, 'It needs a name.');
  return name;
}

function readSimpleValue(element: Element): FeelValue {
  const type = readAttribute(element, 'xsi:type')?.replace(/^.*:/, '') ?? 'string';
  if (type === 'string') return element.text;
  const value = READERS.get(type)?.(element.text.trim());
  if (value === undefined) throw faultAt(element, `${quoted(element.text)} cannot be read as ${quoted(type)}.`);
  return value;
}

function readValue(holder: Element | undefined): FeelValue {
  if (!holder || isSet(holder, 'xsi:nil')) return null;
  requireOnly(holder, ['value', 'list', 'component']);
  const [value, list] = [findChild(holder, 'value'), findChild(holder, 'list')];
  if (isSet(value ?? list, 'xsi:nil')) return null;
  if (value) return readSimpleValue(value);
  return list ? findChildren(list, 'item').map(readValue) : readEntries(findChildren(holder, 'component'));
}

function readEntries(elements: readonly Element[]): Record<string, FeelValue> {
  return Object.fromEntries(elements.map((each) => [each.attributes.name ?? requireName(each), readValue(each)]));
}

function readCase(element: Element, index: number): TestCase {
  requireOnly(element, ['inputNode', 'resultNode']);
  const expectations = findChildren(element, 'resultNode').map((node) => ({
    decision: requireName(node),
    value: readValue(findChild(node, 'expected')),
    isError: isSet(node, 'errorResult'),
  }));
  if (expectations.length === 0) throw faultAt(element, 'It has no resultNode, so it could not fail.');
  return {
    id: readAttribute(element, 'id') ?? readAttribute(element, 'name') ?? String(index + 1),
    service: readAttribute(element, 'type') === 'decisionService' ? readAttribute(element, 'invocableName') : undefined,
    inputs: readEntries(findChildren(element, 'inputNode')),
    expectations,
  };
}

/** Reads test cases in the XML format of the DMN Technology Compatibility Kit. */
export function readTestFile(bytes: Uint8Array): TestFile {
  const root = readXml(bytes, TEST_CASES);
  requireOnly(root, ['testCasesName', 'modelName', 'labels', 'testCase']);
  const model = readText(root, 'modelName');
  if (model === undefined) throw faultAt(root, "It needs a modelName, which is the name of the model's file.");
  return { model, cases: findChildren(root, 'testCase').map(readCase) };
}
