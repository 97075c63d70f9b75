import type { InputType, TypeName } from '../../feel/inputs.js';
import type { TypeDefinition } from '../../model.js';
import { withoutUndefined } from '../without-undefined.js';
import { kept } from './extension.js';
import { mapTypeNames, resolveTypeRef } from './type-definitions.js';
import { type Attributes, plain, plainName, type XmlWriter } from './xml-writer.js';

/** The names that both Camunda and KIE accept, where they differ from FEEL's. */
const TYPE_REFS: Readonly<Partial<Record<TypeName, string>>> = {
  any: 'Any',
  integer: 'number',
  'date and time': 'dateTime',
  'years and months duration': 'yearMonthDuration',
  'days and time duration': 'dayTimeDuration',
};

export function toTypeRef(type: TypeName): string {
  return TYPE_REFS[type] ?? type;
}

/** The nearest type that DMN has. */
export function standardType(type: InputType): InputType {
  if (typeof type === 'string') return type === 'integer' ? 'number' : type;
  if (Array.isArray(type)) return [standardType(type[0])];
  const entries = Object.entries(type).map(([key, inner]) => [plainName(key) ?? '_', standardType(inner)]);
  return entries.length > 0 ? Object.fromEntries(entries) : 'context';
}

/** Writes a model's types, and those that its inputs need, as item definitions. */
export class TypeWriter {
  readonly #names: ReadonlySet<string>;
  #count = 0;

  constructor(
    private readonly xml: XmlWriter,
    private readonly types: Readonly<Record<string, TypeDefinition>> = {},
  ) {
    this.#names = new Set(Object.keys(types));
  }

  /** Returns the `typeRef` for a type's name. */
  refer(type: string | undefined): string | undefined {
    return type === undefined || this.#names.has(type) ? type : toTypeRef(type as TypeName);
  }

  /** Returns the name that a type will have when it is read again. */
  predict(type: string | undefined): string | undefined {
    return resolveTypeRef(this.refer(type), this.#names);
  }

  writeOwn(): void {
    for (const [name, definition] of Object.entries(this.types)) {
      const standard = standardDefinition(definition);
      const written = mapTypeNames(standard, (type) => this.predict(type));
      this.#write(
        'itemDefinition',
        { name, 'polysite:exported': 'true', ...kept('definition', written, definition) },
        standard,
      );
    }
  }

  /** Writes the definitions for an input of a standard type. Returns its `typeRef`, and the allowed values written. */
  writeInput(name: string, type: InputType, allowed: ReadonlyMap<string, string>): [string, [string, string][]] {
    const written: [string, string][] = [];
    const define = (each: InputType, path: string): string => {
      const tests = Array.isArray(each) ? undefined : plain(allowed.get(path));
      if (tests) written.push([path, tests]);
      if (typeof each === 'string' && !tests) return toTypeRef(each);
      const definition: TypeDefinition =
        typeof each === 'string'
          ? { type: each }
          : Array.isArray(each)
            ? { type: define(each[0], path), isList: true }
            : {
                entries: Object.fromEntries(
                  Object.entries(each).map(([key, inner]) => [key, { type: define(inner, `${path}.${key}`) }]),
                ),
              };
      do this.#count++;
      while (this.#names.has(`tType${this.#count}`));
      this.#write('itemDefinition', { name: `tType${this.#count}` }, { ...definition, allowed: tests });
      return `tType${this.#count}`;
    };
    return [define(type, name), written];
  }

  #write(tag: string, attributes: Attributes, { type, entries, isList, allowed }: TypeDefinition): void {
    const { xml } = this;
    xml.element(tag, { ...attributes, isCollection: isList ? 'true' : undefined }, () => {
      if (!entries) xml.element('typeRef', {}, this.refer(type ?? 'any'));
      if (allowed) xml.feel('allowedValues', {}, allowed);
      for (const [name, entry] of Object.entries(entries ?? {})) this.#write('itemComponent', { name }, entry);
    });
  }
}

/** The nearest definition that DMN has, with its fields in the order in which they are read. */
function standardDefinition({ type, entries = {}, isList, allowed }: TypeDefinition): TypeDefinition {
  const parts = Object.entries(entries).map(([key, each]) => [plainName(key) ?? '_', standardDefinition(each)]);
  return withoutUndefined({
    ...(parts.length > 0 ? { entries: Object.fromEntries(parts) } : { type }),
    isList: isList || undefined,
    allowed: plain(allowed),
  });
}
