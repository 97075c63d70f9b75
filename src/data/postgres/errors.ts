import pg from 'pg';
import { messageOf, PolysiteError, type StatusCode } from '../../core/errors.js';
import type { Table } from '../table.js';
import { constraintName, FENCED } from './syntax.js';

type Answer = readonly [code: StatusCode, reason: string, message: string];

const MISFIT: Answer = [
  'INVALID_ARGUMENT',
  'VALUE_REFUSED',
  'The database refused a value that does not fit its column.',
];
const CONFLICT: Answer = [
  'ABORTED',
  'TRANSACTION_CONFLICT',
  'The call clashed with another and was undone. Try again.',
];

/** By SQLSTATE. The database's own message is only logged, since it can hold SQL and values. */
const ANSWERS: Readonly<Record<string, Answer>> = {
  '22001': MISFIT,
  '22003': MISFIT,
  '22007': MISFIT,
  '22008': MISFIT,
  '22021': MISFIT,
  '22P02': MISFIT,
  '22P05': MISFIT,
  '23502': ['INVALID_ARGUMENT', 'VALUE_REFUSED', 'The database requires a value that was not given.'],
  '23514': ['INVALID_ARGUMENT', 'VALUE_REFUSED', 'A check in the database refused a value.'],
  '23001': ['FAILED_PRECONDITION', 'REFERENCE_VIOLATED', 'Other rows still refer to the row.'],
  '23503': [
    'FAILED_PRECONDITION',
    'REFERENCE_VIOLATED',
    'The change would leave a reference to a row that is not there.',
  ],
  '23P01': ['ALREADY_EXISTS', 'UNIQUE_KEY_TAKEN', 'The row conflicts with one that exists.'],
  '40001': CONFLICT,
  '40P01': CONFLICT,
  '55P03': CONFLICT,
  [FENCED]: ['UNAVAILABLE', 'TENANT_MOVING', 'The tenant is being moved. Try again shortly.'],
  '57014': ['UNAVAILABLE', 'STATEMENT_TIMEOUT', 'The database stopped the statement before it finished.'],
};

/** Connection, authorisation, missing database, resources, shutdown, and a server that has become read-only. */
const DOWN = /^(08(?!P01)|28|3D|53|57P|25006)/;

/** The server cannot be reached, or the connection to it broke. */
export function unavailable(cause: unknown): PolysiteError {
  return new PolysiteError('UNAVAILABLE', 'The database is not available.', {
    reason: 'DATABASE_UNAVAILABLE',
    retryAfterMs: 1000,
    cause,
  });
}

export function translate(error: unknown, table?: Table): PolysiteError {
  if (error instanceof PolysiteError) return error;
  const state = error instanceof pg.DatabaseError ? (error.code ?? '') : '';
  if (DOWN.test(state) || (error as pg.DatabaseError).severity === 'FATAL') return unavailable(error);
  if (state === '23505') return keyTaken(error as pg.DatabaseError, table);
  // The routine's name tells a policy's refusal from a missing grant in any server language.
  if (state === '42501' && (error as pg.DatabaseError).routine === 'ExecWithCheckOptions') {
    return new PolysiteError('PERMISSION_DENIED', 'The row belongs to another tenant.', {
      reason: 'FOREIGN_ROW',
      cause: error,
    });
  }
  const hint = state === '26000' || state === '42P05' ? ' Behind a pooler, set "prepare: false" for the server.' : '';
  const [code, reason, message] = ANSWERS[state] ?? [
    'INTERNAL',
    'SQL_FAILED',
    `A statement failed: ${messageOf(error)}.${hint}`,
  ];
  return new PolysiteError(code, message, { reason, cause: error });
}

function keyTaken(error: pg.DatabaseError, table: Table | undefined): PolysiteError {
  const properties = table && table.name === error.table ? propertiesOf(error.constraint, table) : undefined;
  const message = `${table?.entity ?? 'A row'} with the same ${properties?.join(' and ') ?? 'unique key'} exists already.`;
  return new PolysiteError('ALREADY_EXISTS', table ? `Another ${message}` : message, {
    reason: 'UNIQUE_KEY_TAKEN',
    cause: error,
  });
}

function propertiesOf(constraint: string | undefined, { name, shape, byPath }: Table): readonly string[] | undefined {
  if (constraint === constraintName(name, [], 'pkey')) return shape.key;
  const columnsOf = (set: readonly string[]): string[] => set.map((property) => byPath.get(property)?.name ?? '');
  return shape.unique?.find((set) => constraint === constraintName(name, columnsOf(set), 'key'));
}
