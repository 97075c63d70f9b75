import { z } from 'zod';
import { inputType } from '../json.js';
import { restored } from './extension.js';
import type { DeclaredInput } from './imports.js';
import { type ItemType, type ItemTypes, listAllowed } from './item-types.js';
import { readVariable } from './requirements.js';
import { type Element, faultAt, findChild, findChildren, isCamunda, readAttribute } from './xml-reader.js';

const allowedPaths = z.array(z.tuple([z.string(), z.string()]));

export function readInputName(input: Element): string {
  const name = readVariable(input) ?? readAttribute(input, 'name');
  if (name === undefined) throw faultAt(input, 'It needs a name.');
  return restored(input, 'name', name, z.string());
}

/** In Camunda's files input data is only a drawing, which need not match the names that are read. */
export function declaresInputs(definitions: Element): boolean {
  const [inputs, said] = [
    findChildren(definitions, 'inputData'),
    readAttribute(definitions, 'polysite:declaresInputs'),
  ];
  if (said !== undefined) return said === 'true';
  return !isCamunda(definitions) && inputs.length > 0 && inputs.every((input) => findChild(input, 'variable'));
}

export function readInputs(
  definitions: Element,
  types: ItemTypes,
): (DeclaredInput & { name: string; item: ItemType | undefined })[] {
  return findChildren(definitions, 'inputData').map((input) => {
    const [name, item] = [readInputName(input), types.of(findChild(input, 'variable'))];
    const type = restored(input, 'type', types.inputType(item, input), inputType);
    return { name, item, type, allowed: restored(input, 'allowed', listAllowed(item, name), allowedPaths) };
  });
}
