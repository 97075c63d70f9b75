import pg from 'pg';
import { PolysiteError } from '../../../core/errors.js';
import type { PhysicalTable } from '../../model/table.js';
import { RECORDS_SCHEMA } from '../../schema/stored-schema.js';
import type { Origin } from '../../sql/refusal-origin.js';
import { databaseUnavailable, type Failure, failure, keyTaken, refusal, sqlFailed } from '../../sql/sql-errors.js';
import type { Arguments } from '../../sql/statement.js';
import { RAISED } from './syntax.js';

/** By SQLSTATE. */
const FAILURES: Readonly<Record<string, Failure>> = {
  '22001': 'misfit',
  '22003': 'misfit',
  '22007': 'misfit',
  '22008': 'misfit',
  '22021': 'misfit',
  '22P02': 'misfit',
  '22P05': 'misfit',
  '23502': 'required',
  '23514': 'check',
  '23001': 'referred',
  '23503': 'reference',
  '23P01': 'exclusion',
  '40001': 'conflict',
  '40P01': 'conflict',
  '55P03': 'conflict',
  ...Object.fromEntries(Object.entries(RAISED).map(([kind, state]) => [state, kind as Failure])),
  '57014': 'timeout',
};

/** A schema, a table or a function does not exist. */
const MISSING = ['3F000', '42P01', '42883'];

/** Connection, authorisation, missing database, resources, shutdown, and a server that has become read-only. */
const DOWN = /^(08(?!P01)|28|3D|53|57P|25006)/;

/** The start of a detail such as `Key (a, b)=(1, 2) is not present`. The values after it are never read. */
const KEY_COLUMNS = /^[^(]*\((.*?)\) ?= ?\(/;
/** The context of a value that the type of its parameter refused. */
const PARAMETER = /^(?:unnamed portal|portal "[^"]*") parameter \$(\d+)/;

/** Whether a foreign key refused because the row is referred to. Its detail then lists the other table's columns. */
function isReferredTo({ code, message }: pg.DatabaseError): boolean {
  return code === '23503' && message.startsWith('update or delete');
}

function readOrigin(error: pg.DatabaseError, kind: Failure, written?: PhysicalTable, given?: Arguments): Origin {
  const { table, column, constraint, detail = '', where = '' } = error;
  if (column) return { table, columns: [column], constraint };
  if (kind === 'partition' || (kind === 'reference' && !isReferredTo(error))) {
    const columns = KEY_COLUMNS.exec(detail)?.[1]?.split(', ');
    return { table, columns: columns?.map((name) => name.replace(/^"(.*)"$/, '$1')), constraint };
  }
  const property = given?.types?.[Number(PARAMETER.exec(where)?.[1]) - 1];
  const [bound, other] = written?.columns.filter(({ spec }) => spec === property) ?? [];
  return bound && !other ? { table: written?.name, columns: [bound.name], constraint } : { table, constraint };
}

export function translate(error: unknown, table?: PhysicalTable, given?: Arguments): PolysiteError {
  if (error instanceof PolysiteError) return error;
  if (!(error instanceof pg.DatabaseError)) return sqlFailed(error);
  const state = error.code ?? '';
  if (DOWN.test(state) || error.severity === 'FATAL') return databaseUnavailable(error);
  // The database has been dropped, and another of its name is being set up.
  if (MISSING.includes(state) && error.message.includes(RECORDS_SCHEMA)) return failure('away', error);
  if (state === '23505')
    return keyTaken(error, table, (name) => table?.name === error.table && name === error.constraint);
  // The routine's name tells a policy's refusal from a missing grant in any server language.
  if (state === '42501' && error.routine === 'ExecWithCheckOptions') return failure('foreign', error);
  if (state === '55000' && error.routine === 'ExecOpenScanRelation') return failure('unpopulated', error);
  const known = state === '23514' && error.routine === 'ExecFindPartition' ? 'partition' : FAILURES[state];
  if (known) {
    const origin = readOrigin(error, known, table, given);
    // A trigger can write to other tables, whose columns may have the same names.
    return refusal(known, error, origin, origin.table === table?.name && !isReferredTo(error) ? table : undefined);
  }
  const hint = state === '26000' || state === '42P05' ? ' Behind a pooler, set "prepare: false" for the server.' : '';
  return sqlFailed(error, hint);
}
