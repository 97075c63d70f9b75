import { getMessage, misuse, PolysiteError, type StatusCode } from '../../core/errors.js';
import { constraintName } from '../model/constraint-name.js';
import { findColumns, type PhysicalTable, type Table } from '../model/table.js';
import { withLogFields } from './log-fields.js';
import { findProperties, type Origin } from './refusal-origin.js';

/** The same on every engine. The database's own message is only logged, since it can hold SQL and values. */
const ANSWERS = {
  misfit: ['INVALID_ARGUMENT', 'VALUE_REFUSED', 'The database refused a value that does not fit its column.'],
  required: ['INVALID_ARGUMENT', 'VALUE_REFUSED', 'The database requires a value that was not given.'],
  check: ['INVALID_ARGUMENT', 'VALUE_REFUSED', 'A check in the database refused a value.'],
  partition: ['INVALID_ARGUMENT', 'VALUE_REFUSED', 'The database has no partition for a value.'],
  referred: ['FAILED_PRECONDITION', 'REFERENCE_VIOLATED', 'Other rows still refer to the row.'],
  reference: [
    'FAILED_PRECONDITION',
    'REFERENCE_VIOLATED',
    'The change would leave a reference to a row that is not there.',
  ],
  unpopulated: [
    'FAILED_PRECONDITION',
    'VIEW_NOT_POPULATED',
    'A materialized view must be refreshed before it is read.',
  ],
  exclusion: ['ALREADY_EXISTS', 'UNIQUE_KEY_TAKEN', 'The row conflicts with one that exists.'],
  conflict: ['ABORTED', 'TRANSACTION_CONFLICT', 'The call clashed with another and was undone. Try again.'],
  foreign: ['PERMISSION_DENIED', 'FOREIGN_ROW', 'The row belongs to another tenant.'],
  fenced: ['UNAVAILABLE', 'TENANT_MOVING', 'The tenant is being moved. Try again shortly.'],
  away: ['UNAVAILABLE', 'TENANT_MOVING', 'The tenant is being moved. Try again shortly.'],
  deleted: ['PERMISSION_DENIED', 'TENANT_DENIED', 'The tenant has been deleted.'],
  superseded: ['ABORTED', 'LOCK_LOST', 'A later command has taken the tenant over.'],
  timeout: ['UNAVAILABLE', 'STATEMENT_TIMEOUT', 'The database stopped the statement before it finished.'],
} as const satisfies Record<string, readonly [code: StatusCode, reason: string, message: string]>;

export type Failure = keyof typeof ANSWERS;

const refusedAhead = new WeakSet<PolysiteError>();

export function failure(kind: Failure, cause: unknown): PolysiteError {
  const [code, reason, message] = ANSWERS[kind];
  const error = new PolysiteError(code, message, { reason, cause });
  if (kind === 'away') refusedAhead.add(error);
  return error;
}

/** A move has stopped the statement before it began. A trigger's refusal can come after a procedure's other writes. */
export function isRefusedAhead(error: PolysiteError): boolean {
  return refusedAhead.has(error);
}

/** A move can also end a database's sessions, or make them read-only. */
export function mayComeFromMove({ reason }: PolysiteError): boolean {
  return reason === 'TENANT_MOVING' || reason === 'DATABASE_UNAVAILABLE';
}

/** The failures that a property's value can cause, each with the description of its field violation. */
const VIOLATIONS: Readonly<Partial<Record<Failure, string>>> = {
  misfit: 'does not fit its column',
  required: 'is required',
  check: 'fails a check in the database',
  partition: 'has no partition in the database',
  reference: 'refers to a row that is not there',
};

/** A failure whose origin goes to the log. If it lies in the table that was written, the caller is told the properties. */
export function refusal(
  kind: Failure,
  cause: unknown,
  origin: Origin,
  table: PhysicalTable | undefined,
): PolysiteError {
  const description = VIOLATIONS[kind];
  const paths = table && description ? findProperties(table, origin) : [];
  if (!table || !description || paths.length === 0) return withLogFields(failure(kind, cause), { ...origin });
  const [code, reason, sentence] = ANSWERS[kind];
  const message = `${sentence.slice(0, -1)}: ${paths.map((path) => `${table.entity}.${path}`).join(', ')}.`;
  const fields = paths.map((field) => ({ field, description }));
  return withLogFields(new PolysiteError(code, message, { reason, cause, fields }), { ...origin });
}

export function sqlFailed(cause: unknown, hint = ''): PolysiteError {
  const message = `A statement failed: ${getMessage(cause).replace(/\.$/, '')}.${hint}`;
  return new PolysiteError('INTERNAL', message, { reason: 'SQL_FAILED', cause });
}

/** The server cannot be reached, or the connection to it broke. */
export function databaseUnavailable(cause: unknown): PolysiteError {
  return new PolysiteError('UNAVAILABLE', 'The database is not available.', {
    reason: 'DATABASE_UNAVAILABLE',
    retryAfterMs: 1000,
    cause,
  });
}

export function ambiguousKey({ entity, site }: Table): PolysiteError {
  return misuse(
    'AMBIGUOUS_KEY',
    `More than one ${entity} has that key at site "${site}". Check the map's key and joins.`,
  );
}

export function writeWhileReadOnly(): PolysiteError {
  return misuse('READ_ONLY_TRANSACTION', 'A read-only transaction cannot write.');
}

/** Names the properties where the constraint is one that a migration has made. */
export function keyTaken(
  cause: unknown,
  table: PhysicalTable | undefined,
  isBroken: (name: string) => boolean,
): PolysiteError {
  const properties = table && findConstrained(table, isBroken);
  const message = `${table?.entity ?? 'A row'} with the same ${properties?.join(' and ') ?? 'unique key'} exists already.`;
  return new PolysiteError('ALREADY_EXISTS', table ? `Another ${message}` : message, {
    reason: 'UNIQUE_KEY_TAKEN',
    cause,
  });
}

function findConstrained(table: PhysicalTable, isBroken: (name: string) => boolean): readonly string[] | undefined {
  const { name, shape, key } = table;
  if (isBroken(constraintName(name, [], 'pkey'))) return shape.key.length > 0 ? key.map(({ path }) => path) : undefined;
  const nameColumns = (set: readonly string[]): string[] => findColumns(table, set)?.map((each) => each.name) ?? [''];
  return shape.unique?.find((set) => isBroken(constraintName(name, nameColumns(set), 'key')));
}
