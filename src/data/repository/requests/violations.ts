import { PolysiteError } from '../../../core/errors.js';
import { getLogFields, withLogFields } from '../../sql/log-fields.js';
import { asProtoPath } from './field-names.js';

/** The part of a request that a row's values came from. */
export interface RequestPart {
  /** Such as `order.lines[2]`. It is empty for the request itself. */
  readonly at: string;
  /** The request's name for each property that it calls something else. */
  readonly names?: Readonly<Record<string, string>>;
}

const writtenEntities = new WeakMap<object, string>();

/** Records that the error's violations name properties of this entity. */
export function markWritten(error: unknown, entity: string): unknown {
  if (error instanceof PolysiteError && error.fields.length > 0) writtenEntities.set(error, entity);
  return error;
}

export function getWrittenEntity(error: unknown): string | undefined {
  return writtenEntities.get(error as object);
}

export function joinPath(path: string, field: string): string {
  return path === '' || field === '' || field.startsWith('[') ? path + field : `${path}.${field}`;
}

/** Where the request has a property's value. */
export function locateProperty(path: string, { at, names = {} }: RequestPart): string {
  return joinPath(at, Object.hasOwn(names, path) ? (names[path] as string) : path);
}

/**
 * Gives the error of a write again, with violations that name the request's fields as its `.proto` does. `findPart` is
 * given the property, and the row's index where a list was written. A violation that it finds no part for is kept.
 */
export function nameRequestFields(
  error: unknown,
  findPart: (path: string, index: number | undefined) => RequestPart | undefined,
): unknown {
  if (getWrittenEntity(error) === undefined) return error;
  const { code, message, reason, metadata, cause, fields: violations } = error as PolysiteError;
  const fields = violations.map(({ field, description }) => {
    const [, index, path = ''] = /^(?:\[(\d+)\]\.)?(.*)$/s.exec(field) ?? [];
    const part = findPart(path, index === undefined ? undefined : Number(index));
    const located = part && locateProperty(path, part);
    return { field: located === undefined ? field : asProtoPath(located), description };
  });
  if (reason === 'VALIDATION_FAILED') return PolysiteError.invalid(fields);
  return withLogFields(
    new PolysiteError(code, message, { reason, metadata, cause, fields }),
    getLogFields(error) ?? {},
  );
}
