import { randomUUID } from 'node:crypto';
import type { Table } from '../../data/model/table.js';
import type { Alteration } from '../../data/schema/admin.js';
import { flatten, isSql } from '../../data/sql/sql.js';
import { inlineSql } from '../../data/sql/sql-compiler.js';
import type { Backfill } from './migration.js';

/** An entity that the site reads from a view gets no statement. */
export function compileBackfill(
  { syntax }: Alteration,
  table: Table,
  { set, where, batchSize = 1000, isGuarded }: Backfill & { readonly isGuarded: boolean },
): string[] {
  const { site, entity, base } = table;
  if (!isSql(set) || !isSql(where)) throw new Error('a backfill needs "set" and "where", each written as sql`…`.');
  if (!Number.isSafeInteger(batchSize) || batchSize < 1)
    throw new Error('"batchSize" must be a whole number, at least 1.');
  if (table.view) return [];
  if (base.key.length === 0) throw new Error(`a backfill needs a key, and ${entity} has none.`);
  // Markers are resolved in a whole statement, which is then split at a comment that no value can hold by chance.
  const split = `/*${randomUUID()}*/`;
  const whole = flatten([`update [[${entity}]] ${split}set `, `\n${split}where (`, '\n)'], [set, where]);
  const [, assignments = '', condition = ''] = inlineSql(
    whole,
    { site, names: [entity], get: () => table },
    syntax,
  ).split(split);
  return [
    syntax.backfill({ table: base, set: assignments, where: condition.slice('where '.length), batchSize, isGuarded }),
  ];
}
