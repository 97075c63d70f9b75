import type { InputType, TypeName } from '../../feel/inputs.js';
import { normalName } from '../../feel/names.js';
import type { TypeDefinition } from '../../model.js';
import { parseTypeName } from '../spellings.js';
import { type Definitions, resolveTypeRef } from './type-definitions.js';
import { type Element, faultAt, readAttribute } from './xml-reader.js';

const MAX_DEPTH = 50;
const MAX_PARTS = 100_000;

/** The type that a `typeRef` names. With no field set, it takes any value. */
export interface ItemType {
  readonly name?: TypeName;
  /** The type of a collection's items. */
  readonly item?: ItemType;
  /** The types of a structure's components. */
  readonly entries?: ReadonlyMap<string, ItemType>;
  /** Unary tests, for the value or for each item of a collection. */
  readonly allowed?: string;
}

/** The item definitions of a file. */
export class ItemTypes {
  readonly #done = new Map<TypeDefinition, ItemType>();
  #depth = 0;
  #parts = 0;

  constructor(readonly definitions: Definitions) {}

  /** Returns the name of the type that an element's `typeRef` means, or undefined if that is missing or unknown. */
  nameOf(element: Element | undefined, attribute = 'typeRef'): string | undefined {
    return resolveTypeRef(readAttribute(element, attribute), this.definitions);
  }

  of(element: Element | undefined): ItemType | undefined {
    this.#depth = 0;
    return element && this.#named(this.nameOf(element), element);
  }

  /** Converts a type to the model's form. Each use of a definition becomes a copy, so their number is limited. */
  inputType(type: ItemType | undefined, input: Element, depth = 0): InputType {
    if (++this.#parts > MAX_PARTS)
      throw faultAt(input, `The inputs' types have more than the limit of ${MAX_PARTS} parts.`);
    if (depth > MAX_DEPTH) throw faultAt(input, `Its type is nested more than the limit of ${MAX_DEPTH} deep.`);
    if (type?.item) return [this.inputType(type.item, input, depth + 1)];
    if (!type?.entries) return type?.name ?? 'any';
    return Object.fromEntries([...type.entries].map(([key, inner]) => [key, this.inputType(inner, input, depth + 1)]));
  }

  #named(type: string | undefined, user: Element): ItemType | undefined {
    if (type === undefined) return undefined;
    const [definition, name] = [this.definitions.get(type), parseTypeName(type)];
    // A definition that is named after a built-in type may well be built on that.
    const isCircular = definition && this.#done.get(definition) === OPEN;
    if (definition && !(isCircular && name)) return this.#defined(definition, user);
    return name && name !== 'any' ? { name } : undefined;
  }

  #defined(definition: TypeDefinition, user: Element): ItemType {
    const known = this.#done.get(definition);
    if (known) return known;
    if (++this.#depth > MAX_DEPTH) {
      this.#done.clear();
      throw faultAt(user, `Its type is nested more than the limit of ${MAX_DEPTH} deep.`);
    }
    this.#done.set(definition, OPEN);
    const base: ItemType | undefined = definition.entries
      ? { entries: new Map(Object.entries(definition.entries).map(([key, each]) => [key, this.#defined(each, user)])) }
      : this.#named(definition.type, user);
    const allowed = definition.allowed ?? base?.allowed;
    const type = definition.isList ? { item: { ...base, allowed }, allowed } : { ...base, allowed };
    this.#done.set(definition, type);
    this.#depth--;
    return type;
  }
}

/** Lists the allowed values within a type, by their paths. */
export function listAllowed(type: ItemType | undefined, path: string): [path: string, tests: string][] {
  if (type?.item) return listAllowed(type.item, path);
  const inner = [...(type?.entries ?? [])].flatMap(([key, each]) => listAllowed(each, `${path}.${key}`));
  return type?.allowed ? [[path, type.allowed], ...inner] : inner;
}

/** Marks a definition that is being read. A recursive use of it takes any value. */
const OPEN: ItemType = {};

/** Finds the type of a name or path, given the types of the names in scope. */
export function typeAt(path: string, scope: (name: string) => ItemType | undefined): ItemType | undefined {
  const whole = scope(normalName(path));
  if (whole) return whole;
  const [root = '', ...names] = normalName(path).split('.');
  return names.reduce((type, name) => findEntryType(type, name), scope(root));
}

export function findEntryType(type: ItemType | undefined, name: string): ItemType | undefined {
  const entries = (type?.item ?? type)?.entries;
  const entry = entries?.get(name) ?? [...(entries ?? [])].find(([key]) => normalName(key) === normalName(name))?.[1];
  return entry && type?.item ? { item: entry, allowed: entry.allowed } : entry;
}
