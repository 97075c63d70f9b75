import type { DescField, DescMessage, JsonValue } from '@bufbuild/protobuf';
import { isPlainObject } from '../../../core/plain-object.js';
import { findField, getNested } from './fields.js';

/** A mask's paths are separated by commas and their names by dots, except within the backticks around a map's key. */
const PATHS = /(?:`[^`]*`|[^,])+/g;
const NAMES = /(?:`[^`]*`|[^.])+/g;

/**
 * Reads a mask from a URL, with names in either spelling. Protobuf's JSON form of a mask is not used, because it
 * refuses the names of the `.proto` and would change the letter case of a map's keys.
 */
export function parseMask(text: string, type: DescMessage | undefined): string[] {
  return (text.match(PATHS) ?? []).map((path) => {
    let parent = type;
    let previous: DescField | undefined;
    return path.trim().replace(NAMES, (name) => {
      if (previous?.fieldKind === 'map') {
        [parent, previous] = [previous.message, undefined];
        return name;
      }
      previous = findField(parent, name);
      parent = previous?.message;
      return previous?.name ?? name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
    });
  });
}

/** Lists the paths of the fields that a valid body has. A list counts as one field, and a map as one for each key. */
export function deriveMask(type: DescMessage, body: JsonValue | undefined, prefix = ''): string[] {
  return Object.entries(body ?? {}).flatMap(([name, value]) => {
    const field = findField(type, name);
    if (!field || isIgnored(field, value)) return [];
    const path = prefix + field.name;
    if (!isPlainObject(value)) return path;
    if (field.fieldKind === 'map') return Object.keys(value).map((key) => `${path}.${quoteKey(key)}`);
    const nested = getNested(field);
    if (!nested) return path;
    const paths = deriveMask(nested, value as JsonValue, `${path}.`);
    // An empty object changes nothing, unless it chooses a member of a oneof or is all that its type can be.
    return paths.length === 0 && (field.oneof || nested.fields.length === 0) ? path : paths;
  });
}

/** With `ignoreUnknownFields` an unknown enum value is dropped. In the mask, its field would be cleared. */
function isIgnored(field: DescField, value: unknown): boolean {
  return (
    field.fieldKind === 'enum' && typeof value === 'string' && !field.enum.values.some(({ name }) => name === value)
  );
}

function quoteKey(key: string): string {
  return /^\w+$/.test(key) ? key : `\`${key.replaceAll('`', '``')}\``;
}
