import type { DescMessage, JsonValue } from '@bufbuild/protobuf';
import { didYouMean, quoted } from '../../core/suggest.js';
import { toCamelCase } from './field-names.js';

/** The names of the fields that lead to a value in a message's JSON. A list adds no step, and a map adds its key. */
export type FieldPath = readonly string[];

/** A user's choice of fields. `amount` is that field wherever it is, and `order.amount` only within an `order`. */
export class FieldChoice<Setting = true> {
  readonly #entries: readonly { readonly text: string; readonly steps: string[]; readonly setting: Setting }[];

  constructor(entries: Iterable<readonly [path: string, setting: Setting]>) {
    this.#entries = [...entries]
      .map(([text, setting]) => ({ text, steps: text.split('.').map(toCamelCase), setting }))
      .sort((a, b) => b.steps.length - a.steps.length);
  }

  static of(paths: readonly string[] = []): FieldChoice {
    return new FieldChoice(paths.map((path) => [path, true] as const));
  }

  /** The setting of the longest entry that the path ends with. */
  find(path: FieldPath): Setting | undefined {
    const isEnd = (steps: string[]): boolean =>
      steps.every((step, index) => step === toCamelCase(path[path.length - steps.length + index] ?? '.'));
    return this.#entries.find(({ steps }) => isEnd(steps))?.setting;
  }

  /** Describes each entry that names no field of the types, since a misspelt one would do nothing. */
  listUnknown(roots: Iterable<DescMessage>): string[] {
    const types = new Set(roots);
    for (const { fields } of types) for (const { message } of fields) if (message) types.add(message);
    const names = [...types].flatMap(({ fields }) => fields.map(({ name }) => name));
    return this.#entries
      .filter(({ steps }) => ![...types].some((type) => hasPath(type, steps)))
      .map(({ text }) => `No message has a field ${quoted(text)}.${didYouMean(text.replace(/.*\./, ''), names)}`);
  }
}

const OPEN_TYPE = /^google\.protobuf\.(Struct|Value|ListValue|Any)$/;

function hasPath(type: DescMessage, [first, ...after]: string[]): boolean {
  const field = type.fields.find(({ name }) => toCamelCase(name) === first);
  const rest = field?.fieldKind === 'map' ? after.slice(1) : after;
  if (!field || rest.length === 0) return field !== undefined;
  return field.message !== undefined && (OPEN_TYPE.test(field.message.typeName) || hasPath(field.message, rest));
}

/**
 * Copies JSON from the inside out. `change` is given each member of an object, a whole list included, and leaves the
 * member out by returning undefined.
 */
export function changeFields(
  json: JsonValue,
  change: (value: JsonValue, path: FieldPath) => JsonValue | undefined,
  path: FieldPath = [],
): JsonValue {
  if (Array.isArray(json)) return json.map((item) => changeFields(item, change, path));
  if (typeof json !== 'object' || json === null) return json;
  const members = Object.entries(json).flatMap(([name, member]) => {
    const inner = [...path, name];
    const value = change(changeFields(member, change, inner), inner);
    return value === undefined ? [] : [[name, value] as const];
  });
  return Object.fromEntries(members);
}
