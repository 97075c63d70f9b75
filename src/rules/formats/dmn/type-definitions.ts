import { quoted } from '../../../core/suggest.js';
import { qualify, type TypeDefinition } from '../../model.js';
import { typeDefinition } from '../json.js';
import { parseTypeName } from '../spellings.js';
import { withoutUndefined } from '../without-undefined.js';
import { restored } from './extension.js';
import { type Element, faultAt, findChild, findChildren, readAttribute, readText } from './xml-reader.js';

export type Definitions = ReadonlyMap<string, TypeDefinition>;

const MAX_DEFINITIONS = 20_000;

/**
 * Returns the name of the definition or built-in type that a `typeRef` means, or undefined if it takes any value. DMN 1.1
 * gives the name a prefix, as `feel:string`, and some tools a namespace in braces.
 */
export function resolveTypeRef(
  typeRef: string | undefined,
  defined: { has(name: string): boolean },
): string | undefined {
  if (typeRef === undefined || defined.has(typeRef)) return typeRef;
  const local = typeRef.replace(/^(\{[^}]*\}|[^:]*:|feel\.)/, '');
  if (defined.has(local) && !/^feel[:.]/.test(typeRef)) return local;
  const name = ['function', 'range'].includes(local) ? local : parseTypeName(local);
  return name === 'any' ? undefined : name;
}

/** Replaces the names of the types that a definition is built from. */
export function mapTypeNames(
  definition: TypeDefinition,
  replace: (name: string) => string | undefined,
): TypeDefinition {
  const { type, entries } = definition;
  return withoutUndefined({
    ...definition,
    type: type === undefined ? undefined : replace(type),
    entries:
      entries && Object.fromEntries(Object.entries(entries).map(([key, each]) => [key, mapTypeNames(each, replace)])),
  });
}

function readDefinition(element: Element): TypeDefinition {
  const components = findChildren(element, 'itemComponent');
  const isList = ['true', '1'].includes(readAttribute(element, 'isCollection') ?? '');
  const typeRef = findChild(element, 'functionItem')
    ? 'function'
    : (readText(element, 'typeRef') ?? readAttribute(element, 'typeRef'));
  return withoutUndefined({
    ...(components.length > 0
      ? {
          entries: Object.fromEntries(
            components.map((each) => [readAttribute(each, 'name') ?? '', readDefinition(each)]),
          ),
        }
      : { type: typeRef }),
    isList: isList || undefined,
    allowed:
      readText(findChild(element, 'allowedValues'), 'text') ??
      (isList ? undefined : readText(findChild(element, 'typeConstraint'), 'text')),
  });
}

/** Reads a file's item definitions, and adds those of its imports under their prefixes. */
export function readDefinitions(
  file: Element,
  imported: readonly (readonly [prefix: string, Definitions])[],
): Definitions {
  const all = new Map<string, TypeDefinition>();
  for (const [prefix, definitions] of imported) {
    if (all.size + definitions.size > MAX_DEFINITIONS)
      throw faultAt(file, `With ${quoted(prefix)}, it imports more than the limit of ${MAX_DEFINITIONS} types.`);
    for (const [name, each] of definitions) {
      const rename = (type: string): string =>
        definitions.has(type) && !isBuiltOnNamesake(name, type) ? qualify(prefix, type) : type;
      all.set(qualify(prefix, name), mapTypeNames(each, rename));
    }
  }
  const own = findChildren(file, 'itemDefinition').map((each) => [readAttribute(each, 'name') ?? '', each] as const);
  for (const [name] of own) all.set(name, {});
  for (const [name, element] of own) {
    const read = mapTypeNames(readDefinition(element), (typeRef) => resolveTypeRef(typeRef, all));
    all.set(name, restored(element, 'definition', read, typeDefinition));
  }
  return all;
}

/** A definition that is named after a built-in type may well be built on that. */
function isBuiltOnNamesake(name: string, type: string): boolean {
  return name === type && parseTypeName(type) !== undefined;
}
