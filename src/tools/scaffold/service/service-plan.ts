import type { MappedProperty, Table } from '../../../data/model/table.js';
import { numberUntil, pluralise, splitAscii, toCamel, toPascal } from './names.js';

/** The role that the writing methods ask for. */
export const WRITER_ROLE = 'Writer';

export interface FieldPlan {
  readonly mapped: MappedProperty;
  /** As the `.proto` has it. */
  readonly name: string;
  /** As a handler's message has it. */
  readonly member: string;
  /** The property's name, if that is not ASCII. JSON and filters can still use it. */
  readonly word: string | undefined;
}

/** One entity's service, with every name settled. */
export interface ServicePlan {
  readonly table: Table;
  /** The message's name. */
  readonly name: string;
  readonly words: readonly string[];
  readonly plural: readonly string[];
  /** The words of the request's field that holds the message. */
  readonly at: readonly string[];
  readonly fields: readonly FieldPlan[];
  readonly key: readonly FieldPlan[];
  readonly version: FieldPlan | undefined;
  /** The name of each method that the entity allows. */
  readonly methods: { list: string } & Partial<Record<'get' | 'create' | 'update' | 'delete', string>>;
}

export function isWritable({ mapped }: FieldPlan): boolean {
  return mapped.writing !== undefined && !mapped.spec.identity;
}

const SECRET =
  /(^|_)(pass(word|wd|phrase|_?hash|_crypt)|pwd|secret|salt|token|credential|otp|ssn|cvv|(api|private|access|signing)_?key|card_?(number|no)|national_?id(_?number)?)s?(_?(hash|digest|salt))?\d*($|_(?!(at|id|type)$))/;

/** Goes by the field's name alone, so it is a reminder and not a check. */
export function looksPrivate({ mapped, name }: FieldPlan): boolean {
  return ['text', 'bytes', 'uuid', 'json', 'array'].includes(mapped.spec.kind) && SECRET.test(name);
}

/** An object would seem to have such a field when it was not sent. */
function avoidInherited(words: string[]): string[] {
  return toCamel(words) in Object.prototype ? [...words, 'value'] : words;
}

function planFields({ properties, softDelete }: Table): FieldPlan[] {
  const shown = properties.filter((mapped) => !mapped.extra && mapped !== softDelete);
  const split = (property: string): string[] => avoidInherited(splitAscii(property, 'field'));
  const isKept = ({ property }: MappedProperty): number => Number(toCamel(split(property)) === property);
  // Requests name fields in any letter case, with or without underscores, so the names must differ in more than that.
  const taken = new Set<string>();
  const fields = shown
    .toSorted((a, b) => isKept(b) - isKept(a))
    .map((mapped): FieldPlan => {
      const { property } = mapped;
      const words = numberUntil(split(property), (each) => !taken.has(each.join('')));
      taken.add(words.join(''));
      const word = /[^ -~]/.test(property) ? property : undefined;
      return { mapped, name: words.join('_'), member: toCamel(words), word };
    });
  return fields.sort((a, b) => shown.indexOf(a.mapped) - shown.indexOf(b.mapped));
}

function listSingularNames(words: readonly string[]): string[] {
  const name = toPascal(words);
  const requests = ['Get', 'Create', 'Update', 'Delete'].map((verb) => `${verb}${name}Request`);
  return [name, `${name}Service`, ...requests, `Delete${name}Response`];
}

function listPluralNames(words: readonly string[]): string[] {
  return [`List${toPascal(words)}Request`, `List${toPascal(words)}Response`];
}

export function nameService(entity: string): string {
  return `${toPascal(splitAscii(entity, 'entity'))}Service`;
}

/** `declared` has the names that the protobuf package has already. */
export function planServices(tables: readonly Table[], declared: readonly string[]): ServicePlan[] {
  // Files are named after the entities, and some file systems ignore letter case.
  const taken = new Set(declared.map((name) => name.toLowerCase()));
  const claim = (wanted: readonly string[], listNames: (words: readonly string[]) => string[]): string[] => {
    const words = numberUntil(wanted, (each) => listNames(each).every((name) => !taken.has(name.toLowerCase())));
    for (const name of listNames(words)) taken.add(name.toLowerCase());
    return words;
  };
  return tables.map((table) => {
    const words = claim(splitAscii(table.entity, 'entity'), listSingularNames);
    // An English ending would garble a word of another script.
    const isLatin = /\p{sc=Latn}\P{L}*$/u.test(table.entity);
    const plural = claim(isLatin ? pluralise(words) : words, listPluralNames);
    const name = toPascal(words);
    const fields = planFields(table);
    const key = table.shape.key.flatMap((path) => fields.filter(({ mapped }) => mapped.path === path));
    const version = fields.find(({ mapped }) => mapped === table.version);
    // One tenant's writer must not change the rows that all tenants share.
    const isWritten = !table.view && !table.shape.global && table.properties.some(({ writing }) => writing);
    const isChanged = isWritten && key.length > 0 && table.key.length > 0;
    const hasChanges = fields.some((field) => isWritable(field) && !key.includes(field) && field !== version);
    const methods = {
      ...(key.length > 0 && { get: `Get${name}` }),
      list: `List${toPascal(plural)}`,
      ...(isWritten && { create: `Create${name}` }),
      ...(isChanged && hasChanges && { update: `Update${name}` }),
      ...(isChanged && { delete: `Delete${name}` }),
    };
    const at = words.join('') === 'updatemask' ? [...words, 'value'] : avoidInherited(words);
    return { table, name, words, plural, at, fields, key, version, methods };
  });
}
