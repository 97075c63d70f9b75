import { PolysiteError } from '../../../core/errors.js';
import type { Table } from '../../model/table.js';
import { getLogFields, withLogFields } from '../../sql/log-fields.js';
import { asProtoPath, isExtra } from './field-names.js';

/** The part of a request that a row's values came from. */
export interface RequestPart {
  /** Such as `order.lines[2]`. It is empty for the request itself. */
  readonly at: string;
  /** The request's name for each property that it calls something else. */
  readonly names?: Readonly<Record<string, string>>;
  /** The extra columns that the caller sent. */
  readonly extras?: unknown;
}

const writtenTables = new WeakMap<object, Table>();

/** Records that the error's violations name properties of this table. */
export function markWritten(error: unknown, table: Table): unknown {
  if (error instanceof PolysiteError && error.fields.length > 0) writtenTables.set(error, table);
  return error;
}

export function getWrittenTable(error: unknown): Table | undefined {
  return writtenTables.get(error as object);
}

export function joinPath(path: string, field: string): string {
  return path === '' || field === '' || field.startsWith('[') ? path + field : `${path}.${field}`;
}

/** An extra column that the caller did not send may hold a part of a property that the site splits. */
function findSentProperty({ properties, byPath }: Table, path: string, extras: unknown): string {
  const mapped = byPath.get(path);
  const column = mapped?.writing?.columns[0];
  if (!column || !isExtra(path) || Object.hasOwn(extras ?? {}, mapped.property)) return path;
  return properties.find(({ writing }) => writing?.split && writing.columns.includes(column))?.path ?? path;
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
  const table = getWrittenTable(error);
  if (!table) return error;
  const { code, message, reason, metadata, cause, fields: violations } = error as PolysiteError;
  const fields = violations.map(({ field, description }) => {
    const [, index, path = ''] = /^(?:\[(\d+)\]\.)?(.*)$/s.exec(field) ?? [];
    const part = findPart(path, index === undefined ? undefined : Number(index));
    const located = part && locateProperty(findSentProperty(table, path, part.extras), part);
    return { field: located === undefined ? field : asProtoPath(located), description };
  });
  if (reason === 'VALIDATION_FAILED') return PolysiteError.invalid(fields);
  return withLogFields(
    new PolysiteError(code, message, { reason, metadata, cause, fields }),
    getLogFields(error) ?? {},
  );
}
