import knex from 'knex';
import type { Dialect } from '../dialect.js';
import type { PropertyKind } from '../property.js';
import { Statement } from '../statement.js';
import { PostgresConnection } from './connection.js';
import { translate } from './errors.js';
import { quote, SQL_TYPES } from './syntax.js';

const SAVEPOINT_VERBS = { set: 'savepoint', release: 'release savepoint', undo: 'rollback to savepoint' };
const savepoints = new Map<string, Statement>();

export const postgres: Dialect = {
  name: 'postgres',
  knex: knex({ client: 'pg', wrapIdentifier: (token) => token }),
  // The protocol counts parameters in 16 bits.
  maxParameters: 65_535,
  quote,
  placeholder: (position) => `$${position}`,
  // One array parameter: the text is the same for a list of any length.
  inList: (expression, values, bind) =>
    `${expression} = any(${bind(`{${values.map((value) => `"${value.replace(/["\\]/g, '\\$&')}"`).join(',')}}`)})`,
  typed: (parameter, kind) => `cast(${parameter} as ${SQL_TYPES[kind as PropertyKind]})`,
  keepingIdentity: (insert) => insert.replace(') values (', ') overriding system value values ('),
  commit: new Statement(['commit']),
  rollback: new Statement(['rollback']),
  savepoint(action, depth) {
    const text = `${SAVEPOINT_VERBS[action]} polysite_${depth}`;
    const statement = savepoints.get(text) ?? new Statement([text]);
    savepoints.set(text, statement);
    return statement;
  },
  connect: (options) => PostgresConnection.open(options),
  translate,
};
