import { getOrCreate } from '../../../core/collections.js';
import { mayBeNarrow } from '../../model/conversion.js';
import { getKind } from '../../model/kinds/all-kinds.js';
import type { Property } from '../../model/property.js';
import { writeClauses } from '../../sql/dialect.js';
import { Statement } from '../../sql/statement.js';
import type { Dialect } from '../dialect.js';
import { alteration } from './alteration.js';
import { COMMIT, PostgresConnection } from './connection.js';
import { translate } from './errors.js';
import { fences } from './fence.js';
import { guards } from './guards.js';
import { introspection } from './introspection.js';
import { places } from './places.js';
import { records } from './records.js';
import { literal, quote } from './syntax.js';
import { rows } from './tenant-rows.js';
import { writes } from './writes.js';

const SAVEPOINT_VERBS = { set: 'savepoint', release: 'release savepoint', undo: 'rollback to savepoint' };
const savepoints = new Map<string, Statement>();

function cast(sql: string, property: Property): string {
  return `cast(${sql} as ${getKind(property).types.postgres})`;
}

export const postgres: Dialect = {
  name: 'postgres',
  // The protocol counts parameters in 16 bits.
  maxParameters: 65_535,
  quote,
  placeholder: (position) => `$${position}`,
  // One array parameter: the text is the same for a list of any length.
  inList({ sql, spec }, values, bindings) {
    const list = bindings.add(`{${values.map((value) => `"${value.replace(/["\\]/g, '\\$&')}"`).join(',')}}`);
    return `${sql} = any(${mayBeNarrow(spec) ? `cast(${list} as bigint[])` : list})`;
  },
  constant: literal,
  convert: {
    readable: (sql) => sql,
    comparable: (sql) => sql,
    // An existing column may be floating-point. Through text it keeps every digit that a read of it would give.
    summable: (sql, { kind, hasUsualType }) =>
      kind === 'decimal' && !hasUsualType ? `cast(cast(${sql} as text) as numeric)` : sql,
    // A database's own locale may be C, which knows only the letters of ASCII.
    lower: (sql) => `lower(cast(${sql} as text) collate "und-x-icu")`,
    digest: (sql) => `sha256(convert_to(cast(${sql} as text), 'UTF8'))`,
    typed: cast,
    cast,
  },
  exactCollation: undefined,
  canSum: () => true,
  hasRowVersions: false,
  like: { escape: (text) => text.replace(/[!%_]/g, '!$&'), clause: " escape '!'" },
  sortBy: (sql, { descending }) => `${sql} ${descending ? 'desc' : 'asc'}`,
  select: (select) =>
    `select ${select.columns} from ${select.from}${writeClauses(select)}${select.limit ? ` limit ${select.limit}` : ''}${select.lock ? ' for update' : ''}`,
  ...writes,
  lock: new Statement([
    "select pg_advisory_xact_lock(hashtextextended($1, 0)), current_setting('transaction_isolation')",
  ]),
  call({ routine, form, arguments: given, outputs }) {
    const call = `${routine}(${[...given, ...outputs.map(() => 'null')].join(', ')})`;
    // A procedure cannot return rows here, so a function of the same name stands in for it.
    return (
      { procedure: `call ${call}`, 'scalar function': `select ${call} as "value"` }[form as string] ??
      `select * from ${call}`
    );
  },
  commit: COMMIT,
  rollback: new Statement(['rollback']),
  savepoint(action, depth) {
    const text = `${SAVEPOINT_VERBS[action]} polysite_${depth}`;
    return getOrCreate(savepoints, text, () => new Statement([text]));
  },
  connect: (options) => PostgresConnection.open(options),
  translate,
  places,
  introspection,
  alteration,
  rows,
  fences,
  records,
  guards,
};
