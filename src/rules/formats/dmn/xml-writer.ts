import { refusal } from '../../decision-error.js';
import { MAX_FILE_BYTES } from '../format.js';
import { type Element, EXTENSION } from './xml-reader.js';

export type Attributes = Readonly<Record<string, string | number | undefined>>;

/** DMN 1.3, the only version that dmn-js opens. Tools that know later ones read it too. */
export const NAMESPACES: Attributes = {
  xmlns: 'https://www.omg.org/spec/DMN/20191111/MODEL/',
  'xmlns:dmndi': 'https://www.omg.org/spec/DMN/20191111/DMNDI/',
  'xmlns:dc': 'http://www.omg.org/spec/DMN/20180521/DC/',
  'xmlns:di': 'http://www.omg.org/spec/DMN/20180521/DI/',
  'xmlns:polysite': EXTENSION,
};

/** The characters that XML cannot hold, even as references. */
const FORBIDDEN = /[^\t\n\r\u0020-\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/gu;
const ENTITIES: Readonly<Record<string, string>> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

/** Writes each character that XML cannot hold as `\uXXXX`, which means the same in a FEEL or JSON string. */
export function holdable(text: string): string {
  return text.replace(FORBIDDEN, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** Normalises text to the form in which it will be read back. */
export function plain(text: string | undefined): string | undefined {
  return (text && holdable(text.replace(/\r\n?/g, '\n').trim())) || undefined;
}

/** Normalises an attribute's text too, in which dmn-js does not keep a tab. */
export function plainName(text: string | undefined): string | undefined {
  return plain(text)?.replaceAll('\t', ' ');
}

function escaped(text: string, special: RegExp): string {
  return text.replace(special, (character) => ENTITIES[character] ?? `&#${character.charCodeAt(0)};`);
}

function requireReadable(size: number): void {
  if (size > MAX_FILE_BYTES) throw refusal('', `As DMN it would be larger than the limit of ${MAX_FILE_BYTES} bytes.`);
}

export class XmlWriter {
  readonly #lines = ['<?xml version="1.0" encoding="UTF-8"?>\n'];
  #indent = '';
  #size = 0;

  /** `content` is the element's text, or a function that writes its children. */
  element(name: string, attributes: Attributes, content?: string | (() => void)): void {
    const written = Object.entries(attributes).map(([key, value]) =>
      value === undefined ? '' : ` ${key}="${escaped(String(value), /[&<>"\t\n\r]/g)}"`,
    );
    const start = `<${name}${written.join('')}`;
    if (typeof content !== 'function') {
      this.#add(content === undefined ? `${start}/>` : `${start}>${escaped(content, /[&<>]/g)}</${name}>`);
      return;
    }
    this.#add(`${start}>`);
    this.#indent += '  ';
    content();
    this.#indent = this.#indent.slice(2);
    this.#add(`</${name}>`);
  }

  /** Writes an element whose only child is a `text`, on one line. */
  feel(name: string, attributes: Attributes, source: string): void {
    this.element(name, attributes, () => this.element('text', {}, source));
    const [start = '', text = '', end = ''] = this.#lines.splice(-3);
    this.#lines.push(`${start.trimEnd()}${text.trim()}${end.trimStart()}`);
    this.#size -= start.length + text.length + end.length - (this.#lines.at(-1) as string).length;
  }

  bytes(): Uint8Array {
    const bytes = new TextEncoder().encode(this.#lines.join(''));
    requireReadable(bytes.length);
    return bytes;
  }

  #add(line: string): void {
    this.#size += this.#indent.length + line.length + 1;
    requireReadable(this.#size);
    this.#lines.push(`${this.#indent}${line}\n`);
  }
}

export function createElement(
  name: string,
  attributes: Element['attributes'],
  children: Element[] = [],
  text = '',
): Element {
  return { name, line: 0, attributes, children, text };
}

/** Writes what `readXml` has read, without the attributes of other tools. */
export function writeTree(root: Element): Uint8Array {
  const xml = new XmlWriter();
  function write({ name, attributes, children, text }: Element, namespaces: Attributes = {}): void {
    const own = Object.entries(attributes).filter(([key]) => /^(polysite:)?[^:]+$/.test(key));
    const all = { ...namespaces, ...Object.fromEntries(own) };
    if (children.length === 1 && children[0]?.name === 'text') xml.feel(name, all, children[0].text);
    else if (children.length === 0) xml.element(name, all, text || undefined);
    else
      xml.element(name, all, () => {
        for (const child of children) write(child);
      });
  }
  write(root, NAMESPACES);
  return xml.bytes();
}
