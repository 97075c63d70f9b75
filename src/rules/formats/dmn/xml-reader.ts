import { SaxesParser, type SaxesTagNS } from 'saxes';
import { quoted } from '../../../core/suggest.js';
import { decodeText, detectUnicodeEncoding } from '../../../core/text-encoding.js';
import { type DecisionError, refusal } from '../../decision-error.js';

/** The namespace of Polysite's additions to a file. Its last part is their version. */
export const EXTENSION = 'urn:polysite:dmn:1';

const MAX_DEPTH = 100;
const MAX_ELEMENTS = 1_000_000;
/** DMN 1.1, and 1.2 to 1.5. */
const DMN =
  /^https?:\/\/www\.omg\.org\/spec\/DMN\/(20151101(\/dmn(11)?\.xsd)?|(20180521|20191111|20211108|20230324)\/MODEL)\/?$/;
const CAMUNDA = /^https?:\/\/camunda\.org\/schema\//;

const PREFIXES: readonly (readonly [uri: RegExp, prefix: string])[] = [
  [CAMUNDA, 'camunda:'],
  [/^https?:\/\/www\.omg\.org\/spec\/DMN\/\d+\/DMNDI\/?$/, 'dmndi:'],
  [/^https?:\/\/www\.omg\.org\/spec\/DMN\/\d+\/DC\/?$/, 'dc:'],
  [/^https?:\/\/www\.omg\.org\/spec\/DMN\/\d+\/DI\/?$/, 'di:'],
  [/^http:\/\/bpmn\.io\/schema\/dmn\/biodi\//, 'biodi:'],
  [/^http:\/\/www\.w3\.org\/2001\/XMLSchema-instance$/, 'xsi:'],
];

/** A kind of XML file. */
export interface Vocabulary {
  readonly title: string;
  readonly root: string;
  readonly namespace: RegExp;
}

const MODEL: Vocabulary = { title: 'DMN 1.1 to 1.5', root: 'definitions', namespace: DMN };

/** The vocabulary's own names have no prefix here. Others have a fixed one or `other:`, whatever the file uses. */
export interface Element {
  readonly name: string;
  readonly line: number;
  readonly attributes: Readonly<Record<string, string | undefined>>;
  readonly children: Element[];
  text: string;
}

export function findChildren(element: Element | undefined, name: string): Element[] {
  return element?.children.filter((child) => child.name === name) ?? [];
}

export function findChild(element: Element | undefined, name: string): Element | undefined {
  return element?.children.find((child) => child.name === name);
}

/** Returns an attribute's trimmed value, or undefined if it is missing or blank. */
export function readAttribute(element: Element | undefined, name: string): string | undefined {
  return element?.attributes[name]?.trim() || undefined;
}

/** Returns a child's trimmed text, or undefined if it is missing or blank. */
export function readText(element: Element | undefined, child: string): string | undefined {
  return findChild(element, child)?.text.trim() || undefined;
}

export function faultAt(element: Element, message: string): DecisionError {
  const name = readAttribute(element, 'name') ?? readAttribute(element, 'id');
  return refusal(`line ${element.line}, ${element.name}${name ? ` ${quoted(name)}` : ''}`, message);
}

/** Refuses an unexpected child, so that a misspelt element is not silently ignored. */
export function requireOnly(element: Element, names: readonly string[]): void {
  const known = ['description', 'extensionElements', 'dmndi:DMNDI', ...names];
  const stranger = element.children.find(({ name }) => !known.includes(name));
  if (stranger) throw faultAt(stranger, `DMN has no such element in ${element.name}.`);
}

/** Tries UTF-8 before the declared encoding, because a file that is saved again keeps its old declaration. */
function decode(bytes: Uint8Array): string {
  try {
    return decodeText(bytes, (message, line) => refusal(`line ${line}`, message));
  } catch (error) {
    const head = new TextDecoder().decode(bytes.subarray(0, 200));
    const declared = /^<\?xml[^>]*\sencoding\s*=\s*["']([^"']+)/.exec(head)?.[1];
    if (!declared || /^utf/i.test(declared) || detectUnicodeEncoding(bytes) !== 'UTF-8') throw error;
    try {
      return decodeText(bytes, (message) => new Error(message), declared);
    } catch {
      throw refusal('line 1', `The text cannot be read as ${quoted(declared)}. Save the file as UTF-8.`);
    }
  }
}

function choosePrefix(uri: string, { namespace }: Vocabulary, line: number): string {
  if (uri === '' || namespace.test(uri)) return '';
  if (uri === EXTENSION) return 'polysite:';
  if (!uri.startsWith('urn:polysite:dmn:')) return PREFIXES.find(([known]) => known.test(uri))?.[1] ?? 'other:';
  throw refusal(`line ${line}`, `It uses ${quoted(uri)}, and this Polysite reads only ${EXTENSION}.`);
}

function toElement(tag: SaxesTagNS, vocabulary: Vocabulary, line: number): Element {
  const attributes = Object.values(tag.attributes).map(({ uri, local, value }) => [
    choosePrefix(uri, vocabulary, line) + local,
    value,
  ]);
  return {
    name: choosePrefix(tag.uri, vocabulary, line) + tag.local,
    line,
    attributes: Object.fromEntries(attributes),
    children: [],
    text: '',
  };
}

/** Returns the root element, without the elements of other tools. */
export function readXml(bytes: Uint8Array, vocabulary: Vocabulary = MODEL): Element {
  const parser = new SaxesParser({ xmlns: true });
  const open: (Element | undefined)[] = [];
  let [root, count] = [undefined as Element | undefined, 0];
  const refuse = (message: string): never => {
    throw refusal(`line ${parser.line}`, message);
  };
  const addText = (text: string): void => {
    const element = open.at(-1);
    if (element && (element.children.length === 0 || text.trim())) element.text += text;
  };
  parser.on('error', ({ message }) =>
    refuse(`It is not well-formed XML: ${message.replace(/^\d+:\d+: /, '').slice(0, 200)}`),
  );
  parser.on('doctype', () => refuse('It has a DOCTYPE, which DMN does not use and Polysite does not read.'));
  parser.on('opentag', (tag) => {
    if (open.length >= MAX_DEPTH) refuse(`Its elements are nested more than the limit of ${MAX_DEPTH} deep.`);
    if (++count > MAX_ELEMENTS) refuse(`It has more than the limit of ${MAX_ELEMENTS} elements.`);
    if (!root && (tag.local !== vocabulary.root || !vocabulary.namespace.test(tag.uri)))
      refuse(
        `It is not ${vocabulary.title}: it starts with ${quoted(tag.local)} in the namespace ${JSON.stringify(tag.uri.slice(0, 200))}.`,
      );
    const isKept =
      (!root || open.at(-1)) && !['camunda:', 'other:'].includes(choosePrefix(tag.uri, vocabulary, parser.line));
    const element = isKept ? toElement(tag, vocabulary, parser.line) : undefined;
    if (element) open.at(-1)?.children.push(element);
    root ??= element;
    open.push(element);
  });
  parser.on('closetag', () => open.pop());
  parser.on('text', addText);
  parser.on('cdata', addText);
  parser.write(decode(bytes)).close();
  return root as Element;
}

/** Whether Camunda Modeler or dmn-js has saved it. */
export function isCamunda({ attributes }: Element): boolean {
  return CAMUNDA.test(attributes.namespace ?? '') || Object.keys(attributes).some((key) => key.startsWith('camunda:'));
}
