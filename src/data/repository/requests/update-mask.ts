import { type FieldViolation, invalidField, PolysiteError } from '../../../core/errors.js';
import { quoted } from '../../../core/suggest.js';
import { explainUnknown, findField, type NamedField } from './field-names.js';

/** A google.protobuf.FieldMask, as ts-proto or `loadRpc` gives it. */
export type FieldMask = readonly string[] | { readonly paths: readonly string[] } | null | undefined;

const MAX_PATHS = 2000;
const MAX_PATH_LENGTH = 256;

/** The fields that a mask names, or undefined if there is no mask. It may also name those in `ignored`. */
export function readMask(
  mask: FieldMask,
  fields: readonly NamedField[],
  ignored: readonly NamedField[],
): NamedField[] | undefined {
  if (!mask) return undefined;
  const paths = 'paths' in mask ? mask.paths : mask;
  if (paths.length > MAX_PATHS || paths.some(({ length }) => length > MAX_PATH_LENGTH))
    throw invalidField('update_mask', `must have at most ${MAX_PATHS} paths, of at most ${MAX_PATH_LENGTH} characters`);
  const violations: FieldViolation[] = [];
  const named = paths.flatMap((path, index) => {
    if (path === '*') return fields;
    const name = path.replace(/\.`([^`]*)`$/, '.$1');
    const field = findField(fields, name);
    if (!field && !findField(ignored, name.split('.', 1)[0] as string)) {
      const description = `is ${quoted(path)}, which ${explainUnknown(fields, name, 'changed')}`;
      violations.push({ field: `update_mask.paths[${index}]`, description });
    }
    return field ?? [];
  });
  if (violations.length > 0) throw PolysiteError.invalid(violations);
  return [...new Set(named)];
}
