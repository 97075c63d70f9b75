import { didYouMean } from '../../../core/suggest.js';

/** The fields that a handler allows, with no types. An object maps a request's name for a field to its property. */
export type FieldList = readonly (string | Readonly<Record<string, string | undefined>>)[];

export interface NamedField {
  /** As the request has it. */
  readonly name: string;
  /** The property, `extras.gate` for an extra column, or `extras` for all of them. */
  readonly path: string;
}

export const EXTRAS = 'extras';

export function isExtra(path: string): boolean {
  return path.startsWith(`${EXTRAS}.`);
}

/** The name of an extra column is the key of a map, and stays as it is. */
export function asProtoPath(field: string): string {
  return field.replace(/\bextras\..*|[A-Z]/gs, (part) => (isExtra(part) ? part : `_${part.toLowerCase()}`));
}

/** `paths` are those of the site's properties. The entry for `extras` is followed by one for each extra column. */
export function listFields(list: FieldList, paths: readonly string[]): NamedField[] {
  return list
    .flatMap((entry) => (typeof entry === 'string' ? [[entry, entry]] : Object.entries(entry)) as [string, string][])
    .flatMap(([name, path]) => [
      { name, path },
      ...(path === EXTRAS ? paths.filter(isExtra) : []).map((extra) => ({
        name: name + extra.slice(EXTRAS.length),
        path: extra,
      })),
    ]);
}

export function foldName(name: string): string {
  return name.replaceAll('_', '').toLowerCase();
}

/** Takes `booking_no` and `bookingNo` alike. An exact spelling wins, in case two fields differ only in that way. */
export function findField<Field extends { readonly name: string }>(
  fields: readonly Field[],
  written: string,
): Field | undefined {
  const folded = foldName(written);
  const alike = fields.filter(({ name }) => foldName(name) === folded);
  return alike.find(({ name }) => name === written || asProtoPath(name) === written) ?? alike[0];
}

/** Finishes a sentence about a name that is not among the fields. `action` follows the words "can be". */
export function explainUnknown(fields: readonly NamedField[], written: string, action: string): string {
  const whole = findField(fields, written.split('.', 1)[0] as string);
  if (whole && whole.path !== EXTRAS)
    return `goes inside ${asProtoPath(whole.name)}, which can be named only as a whole`;
  const suggestion = didYouMean(
    written,
    fields.map(({ name }) => asProtoPath(name)),
  );
  return `is not ${whole ? 'an extra column of this site' : 'a field'} that can be ${action}${suggestion && `.${suggestion}`}`;
}
