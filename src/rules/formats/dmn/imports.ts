import { getOrCreate } from '../../../core/collections.js';
import { quoted } from '../../../core/suggest.js';
import { DecisionError, refusal } from '../../decision-error.js';
import type { InputType } from '../../feel/inputs.js';
import { normalName } from '../../feel/names.js';
import { type Decision, type DecisionModel, qualify } from '../../model.js';
import { listPrefixes } from '../../model-types.js';
import { walk } from '../../walk.js';
import { type ImportedFile, MAX_FILE_BYTES } from '../format.js';
import { withoutUndefined } from '../without-undefined.js';
import { indexNames } from './feel-text.js';
import { listDecisionSources } from './table-reader.js';
import type { Definitions } from './type-definitions.js';
import { type Element, faultAt, findChildren, readAttribute, readXml } from './xml-reader.js';

const MAX_NESTING = 50;

/** A file that has been read, with what another needs to import it. */
export interface ReadFile {
  readonly model: DecisionModel;
  readonly types: Definitions;
  /** The names of its decisions and inputs, by id. */
  readonly names: ReadonlyMap<string, { readonly name: string; readonly isInput: boolean }>;
}

/** A decision or an input of an imported file. */
export interface ImportedPart {
  /** The name by which the importing file reads it. */
  readonly name: string;
  /** For an input, the name under which the caller gives it. */
  readonly input?: string;
  readonly decision?: Decision;
}

/** The files that were handed in. Each is read at most once, and no other file or address is ever opened. */
export class Library {
  #roots: Map<string | undefined, { file: ImportedFile; root: Element }[]> | undefined;
  readonly #unreadable = new Map<string, string>();
  readonly #done = new Map<Element, ReadFile>();
  readonly #open: (string | undefined)[] = [];

  constructor(
    private readonly files: readonly ImportedFile[],
    private readonly readFile: (root: Element, library: Library) => ReadFile,
  ) {}

  read(root: Element): ReadFile {
    return getOrCreate(this.#done, root, () => {
      this.#open.push(readAttribute(root, 'namespace'));
      const file = this.readFile(root, this);
      this.#open.pop();
      return file;
    });
  }

  /** Returns the file that an `import` element names, or else why there is none. */
  find(element: Element): ReadFile | string {
    const [namespace = '', location = ''] = [
      readAttribute(element, 'namespace'),
      readAttribute(element, 'locationURI'),
    ];
    if (this.#open.includes(namespace))
      throw faultAt(
        element,
        `These import each other: ${[...this.#open.slice(this.#open.indexOf(namespace)), namespace].join(' → ')}.`,
      );
    if (this.#open.length > MAX_NESTING)
      throw faultAt(element, `Imports are nested more than the limit of ${MAX_NESTING} deep.`);
    this.#roots ??= this.#parseAll();
    const all = this.#roots.get(namespace) ?? [];
    const named = all.filter(({ file }) => getFileName(file.fileName) === getFileName(location));
    const [found, ...others] = named.length > 0 ? named : all;
    if (!found)
      return `No file that was given, or lies beside this one, has the namespace ${JSON.stringify(namespace)}.${this.#unreadable.get(getFileName(location)) ?? ''}`;
    if (others[0])
      return `Both ${quoted(getFileName(found.file.fileName))} and ${quoted(getFileName(others[0].file.fileName))} have the namespace ${JSON.stringify(namespace)}.`;
    try {
      return this.read(found.root);
    } catch (error) {
      if (!(error instanceof DecisionError)) throw error;
      const name = getFileName(found.file.fileName);
      throw new DecisionError(error.faults.map((fault) => ({ ...fault, where: `${name}, ${fault.where}` })));
    }
  }

  #parseAll(): Map<string | undefined, { file: ImportedFile; root: Element }[]> {
    const roots = new Map<string | undefined, { file: ImportedFile; root: Element }[]>();
    for (const file of this.files) {
      try {
        if (file.bytes.length > MAX_FILE_BYTES)
          throw refusal('', `It is larger than the limit of ${MAX_FILE_BYTES} bytes.`);
        const root = readXml(typeof file.bytes === 'string' ? new TextEncoder().encode(file.bytes) : file.bytes);
        getOrCreate(roots, readAttribute(root, 'namespace'), () => []).push({ file, root });
      } catch (error) {
        if (!(error instanceof DecisionError)) throw error;
        const name = getFileName(file.fileName);
        this.#unreadable.set(name, ` ${quoted(name)} cannot be read: ${error.message}`);
      }
    }
    return roots;
  }
}

function getFileName(path: string): string {
  return path.slice(Math.max(path.lastIndexOf('/'), path.lastIndexOf('\\')) + 1);
}

function withPrefix(decision: Decision, prefix: string, types: Definitions): Decision {
  const rename = (type: string): string => (types.has(type) ? qualify(prefix, type) : type);
  const { name, from, requires, type, parameterTypes } = decision;
  return withoutUndefined({
    ...decision,
    name: qualify(prefix, name),
    from: (from ? qualify(prefix, from) : prefix) || undefined,
    requires: requires?.map((each) => qualify(prefix, each)),
    type: type && rename(type),
    parameterTypes:
      parameterTypes && Object.fromEntries(Object.entries(parameterTypes).map(([key, each]) => [key, rename(each)])),
  });
}

/** An input with its type, and the allowed values of the paths into it. */
export interface DeclaredInput {
  readonly type: InputType;
  readonly allowed: readonly (readonly [path: string, tests: string])[];
}

/** Lists a model's allowed values under each name or path that they lie within. */
export function groupAllowed({ allowed = {} }: DecisionModel): ReadonlyMap<string, DeclaredInput['allowed']> {
  const groups = new Map<string, [string, string][]>();
  for (const entry of Object.entries(allowed))
    for (const prefix of listPrefixes(entry[0])) getOrCreate(groups, prefix, () => []).push(entry);
  return groups;
}

interface Source {
  readonly prefix: string;
  readonly file: ReadFile;
  readonly byName: ReadonlyMap<string, Decision>;
  readonly taken: Set<Decision>;
  readonly findInputs: ReturnType<typeof indexNames>;
  readonly allowed: ReturnType<typeof groupAllowed>;
}

/** The imports of one file. It collects the decisions that the file requires of them, and the inputs that those read. */
export class Imports {
  readonly decisions: Decision[] = [];
  readonly inputs: Map<string, DeclaredInput> = new Map();
  readonly #byNormalName = new Map<string, DeclaredInput>();
  /** By namespace and by location. A string says why the file is missing. */
  readonly #sources = new Map<string | undefined, Source | string>();
  readonly #aliases = new Set<string>();
  readonly #missing = new Set<string | undefined>();

  constructor(definitions: Element, library: Library) {
    const own = readAttribute(definitions, 'namespace');
    for (const element of findChildren(definitions, 'import')) {
      const places = [readAttribute(element, 'namespace'), readAttribute(element, 'locationURI')];
      if (places[0] === own) continue;
      const file = library.find(element);
      if (typeof file === 'string') this.#missing.add(readAttribute(element, 'name'));
      const source =
        typeof file === 'string'
          ? file
          : {
              prefix: readAttribute(element, 'name') ?? '',
              file,
              byName: new Map(file.model.decisions.map((each) => [each.name, each])),
              taken: new Set<Decision>(),
              findInputs: indexNames(Object.keys(file.model.inputs ?? {})),
              allowed: groupAllowed(file.model),
            };
      for (const place of places) if (place !== undefined && place !== own) this.#sources.set(place, source);
    }
  }

  /** The reader declares the file's own inputs first. */
  declare(name: string, input: DeclaredInput): void {
    this.inputs.set(name, input);
    this.#byNormalName.set(normalName(name), input);
  }

  listTypes(): [prefix: string, Definitions][] {
    return [...new Set(this.#sources.values())].flatMap((each) =>
      typeof each === 'string' ? [] : [[each.prefix, each.file.types]],
    );
  }

  /** Whether a type's name has the prefix of an import whose file is missing. */
  isMissing(typeRef: string): boolean {
    return listPrefixes(typeRef)
      .slice(0, -1)
      .some((prefix) => this.#missing.has(prefix));
  }

  /** Returns undefined unless `place` is an import's. */
  take(reference: Element, place: string, ids: readonly string[]): ImportedPart | undefined {
    const source = this.#sources.get(place);
    if (source === undefined) return undefined;
    if (typeof source === 'string')
      throw faultAt(reference, `${quoted(ids[0] as string)} is in an imported file. ${source}`);
    const { prefix, file, byName, taken } = source;
    const found = ids.map((id) => file.names.get(id)).find(Boolean);
    if (!found)
      throw faultAt(reference, `The import ${quoted(prefix)} has nothing with the id ${quoted(ids[0] as string)}.`);
    const name = qualify(prefix, found.name);
    if (found.isInput) {
      this.#addInputs(reference, source, [found.name]);
      if (prefix && this.#aliases.size < this.#aliases.add(name).size)
        this.decisions.push({ name, from: prefix, expression: found.name });
      return { name, input: found.name };
    }
    const decision = byName.get(found.name) as Decision;
    const added = walk(decision, ({ requires = [] }) => requires.flatMap((each) => byName.get(each) ?? []), taken);
    for (const each of added) this.decisions.push(withPrefix(each, prefix, file.types));
    try {
      this.#addInputs(
        reference,
        source,
        source.findInputs(added.flatMap((each) => [...listDecisionSources(each), ...(each.parameters ?? [])])),
      );
    } catch (error) {
      // Whatever else requires these decisions must meet the same fault.
      for (const each of added) taken.delete(each);
      this.decisions.length -= added.length;
      throw error;
    }
    return { name, decision: withPrefix(decision, prefix, file.types) };
  }

  /** The caller gives every input by its own name, so two of one name must be alike. */
  #addInputs(reference: Element, { file, allowed }: Source, names: readonly string[]): void {
    const { inputs = {} } = file.model;
    for (const name of names.filter((each) => Object.hasOwn(inputs, each))) {
      const input = { type: inputs[name] as InputType, allowed: allowed.get(name) ?? [] };
      const known = this.#byNormalName.get(normalName(name));
      if (!known) this.declare(name, input);
      else if (JSON.stringify(known) !== JSON.stringify(input))
        throw faultAt(
          reference,
          `It reads an input ${quoted(name)}, and another of that name has another type. Rename one of them.`,
        );
    }
  }
}
