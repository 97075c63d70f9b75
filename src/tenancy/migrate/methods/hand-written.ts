import type { Knex } from 'knex';
import type { Table } from '../../../data/model/table.js';
import type { Sql } from '../../../data/sql/sql.js';
import { inlineSql } from '../../../data/sql/sql-compiler.js';
import { compileBackfill } from '../backfill.js';
import { findRenames } from '../changes.js';
import { describeBuild } from '../checksum.js';
import type { Draft } from '../draft.js';
import type { Backfill } from '../migration.js';

export function sql(draft: Draft, statement: Sql): void {
  const { dialect, layout, tables } = draft.replay;
  const marked = new Set<string>();
  const get = (entity: string): Table => {
    marked.add(entity);
    return tables.getForSql(entity);
  };
  const { syntax } = dialect.alteration;
  const text = inlineSql(
    statement,
    { site: layout.site, names: tables.listShapes().map(({ name }) => name), get },
    syntax,
  );
  draft.handWritten.push(text);
  draft.mayChangeRows = true;
  const guarded = tables.listGuarded([...marked]);
  if (marked.size === 0 || [...marked].some((entity) => !draft.fresh.has(entity))) draft.warnOfSql(text);
  // On a line of its own, since the text may end in a comment.
  draft.add(['sql', statement.texts, statement.values], [syntax.forAllTenants(guarded, `${text}\n`)]);
  for (const change of findRenames(text)) tables.pass(change);
}

export function schema(draft: Draft, build: (schema: Knex.SchemaBuilder, knex: Knex) => void): void {
  const { dialect, tables } = draft.replay;
  const { knex: builder, schema } = dialect.alteration.builder();
  build(schema, builder);
  const built = schema.toSQL();
  draft.mayChangeRows ||= built.some(({ method }) => method === 'raw');
  const statements = built.map(({ sql, bindings }) =>
    String(bindings?.length ? builder.raw(sql, bindings) : builder.raw(sql)),
  );
  draft.handWritten.push(...statements);
  draft.warnOfSql(statements.join(';'));
  draft.add(['schema', describeBuild(build, draft.names, dialect)], statements);
  for (const change of statements.flatMap(findRenames)) tables.pass(change);
}

export function backfill(draft: Draft, entity: string, backfill: Backfill): void {
  const { dialect, tables } = draft.replay;
  if (draft.inTransaction) throw new Error('a backfill needs "transaction: false" in its migration.');
  const isGuarded = tables.listGuarded([entity]).length > 0;
  const statements = compileBackfill(dialect.alteration, tables.get(entity), { ...backfill, isGuarded });
  const { set, where } = backfill;
  draft.mayChangeRows = true;
  draft.add(['backfill', entity, set.texts, set.values, where.texts, where.values], statements);
}
