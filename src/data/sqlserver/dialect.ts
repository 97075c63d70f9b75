import { storedAs } from '../conversion.js';
import type { Dialect, RoutineCall } from '../dialect.js';
import { alteration } from './alteration.js';
import { MAX_PARAMETERS } from './batch.js';
import { connect } from './driver.js';
import { translate } from './errors.js';
import { fences } from './fence.js';
import { guards } from './guards.js';
import { introspection } from './introspection.js';
import { inList } from './lists.js';
import { places } from './places.js';
import { EXACT, quote } from './syntax.js';
import { rows } from './tenant-rows.js';
import { COMMIT, ROLLBACK, savepoint } from './transactions.js';
import { baseType, readable, typed } from './types.js';
import { builder, writes } from './writes.js';

function call({ routine, form, arguments: given, outputs }: RoutineCall): string {
  if (form === 'scalar function') return `select ${routine}(${given.join(', ')}) as "value"`;
  if (form === 'table function') return `select * from ${routine}(${given.join(', ')})`;
  const execute = `exec ${routine} ${[...given, ...outputs.map((_, index) => `@o${index} output`)].join(', ')}`;
  if (outputs.length === 0) return execute;
  const variables = outputs.map(([, spec], index) => {
    const { kind, precision } = storedAs(spec);
    // The variable must have room for whatever the procedure gives, or the value would be cut or rounded unseen.
    const unbounded = { text: 'nvarchar(max)', json: 'nvarchar(max)', decimal: precision ? '' : 'decimal(38, 18)' };
    const type = baseType(spec) === 'datetime' ? 'datetime' : (unbounded as Record<string, string>)[kind];
    return `@o${index} ${type || typed(null, spec).type}`;
  });
  const selected = outputs.map(([name], index) => `@o${index} as ${name}`);
  return `declare ${variables.join(', ')}; ${execute}; select ${selected.join(', ')}`;
}

export const sqlserver: Dialect = {
  name: 'sqlserver',
  knex: builder,
  maxParameters: MAX_PARAMETERS,
  quote,
  placeholder: (position) => `@p${position}`,
  inList,
  // Every parameter has its type already.
  typed: (parameter) => parameter,
  exactCollation: EXACT,
  readable,
  sortBy({ sql, descending, nullable }) {
    const terms = [...(nullable ? [`case when ${sql} is null then 1 else 0 end`] : []), sql];
    return terms.map((term) => `${term} ${descending ? 'desc' : 'asc'}`).join(', ');
  },
  ...writes,
  call,
  commit: COMMIT,
  rollback: ROLLBACK,
  savepoint,
  connect,
  translate,
  places,
  introspection,
  alteration,
  rows,
  fences,
  guards,
};
