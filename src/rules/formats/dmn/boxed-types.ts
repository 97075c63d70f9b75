import { tryParse } from './feel-text.js';
import type { Surroundings } from './table-reader.js';
import type { Element } from './xml-reader.js';

/** Returns a name that the texts do not use. */
export function createName(stem: string, ...sources: string[]): string {
  let name = stem;
  while (sources.some((source) => source.includes(name))) name += '_';
  return name;
}

/** FEEL checks a type only at a call, so a value that must have one is passed to a function of the rest. */
export function withChecked(name: string, type: string, value: string, rest: string): string {
  return `(function(${name}: ${type}) ${rest})(${value})`;
}

/** Returns an element's type as FEEL writes it. In Camunda's files types are only suggestions. */
export function writeType(element: Element | undefined, { types, isCamunda }: Surroundings): string | undefined {
  const type = isCamunda ? undefined : types.nameOf(element);
  const node = type && tryParse(`function(x: ${type}) x`);
  const read = node && node.type === 'function' ? node.parameters[0]?.type : undefined;
  return read && 'name' in read && read.name === type ? type.replace(/^integer$/, 'number') : undefined;
}
