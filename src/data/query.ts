import type { Contribution, Key, Layer } from '../core/key.js';
import type { Properties, ValueOf, Values } from './property.js';
import { namedRowReader } from './rows.js';
import { sessionOf } from './session.js';
import { parameter, type Sql, type SqlParameter } from './sql.js';
import { type CompiledSql, compileSql } from './sql-compiler.js';
import { tablesOf } from './table-key.js';

/** Stands for the parameters while the SQL is built, which is once, at start. */
export type Placeholders<P extends Properties> = { readonly [K in keyof P]: SqlParameter<ValueOf<P[K]>> };

export interface QueryDefinition<P extends Properties, R extends Properties> {
  readonly name: string;
  /** Use an entity's property to have the value bound as the site stores it. */
  readonly params?: P;
  /** The result's columns. Use an entity's property to have the value read through the site's codec. */
  readonly row: R;
  readonly sql: (params: Placeholders<P>) => Sql;
}

type Run<P extends Properties, R extends Properties> = (
  ...params: keyof P extends never ? [] : [params: Values<P>]
) => Promise<Values<R>[]>;

/** Hand-written SQL under a name. Code that needs it is given a function that runs it. */
export interface Query<P extends Properties, R extends Properties> extends Key<Run<P, R>>, Contribution<'queries'> {
  replace(sql: (params: Placeholders<P>) => Sql): Contribution<'queries'>;
  wrap(sql: (inherited: Sql, params: Placeholders<P>) => Sql): Contribution<'queries'>;
}

interface CompiledQuery {
  readonly sql: CompiledSql;
  readonly read: ReturnType<typeof namedRowReader>;
}

export function defineQuery<const R extends Properties, const P extends Properties = Record<never, never>>(
  definition: QueryDefinition<P, R>,
): Query<P, R> {
  const params = Object.fromEntries(
    Object.entries(definition.params ?? {}).map(([param, property]) => [
      param,
      parameter(property as P[string], { param }),
    ]),
  ) as unknown as Placeholders<P>;
  const key: Key = {
    kind: 'query',
    name: definition.name,
    finish(sql, site): CompiledQuery {
      const tables = tablesOf(site);
      return { sql: compileSql(sql as Sql, tables), read: namedRowReader(definition.row, tables) };
    },
    bind:
      (compiled, call) =>
      async (values: Record<string, unknown> = {}) => {
        const { sql, read } = compiled as CompiledQuery;
        const session = sessionOf(call);
        return read(await session.run(sql.statement(session.dialect), sql.values(session.tenant, values)));
      },
  };
  const contribute = (mode: Layer['mode'], create: Layer['create']): Contribution<'queries'> => ({
    layers: [{ key, mode, create }],
  });
  return {
    ...(key as Key<never>),
    ...contribute('provide', () => definition.sql(params)),
    replace: (sql) => contribute('replace', () => sql(params)),
    wrap: (sql) => contribute('wrap', (inherited) => sql(inherited as Sql, params)),
  };
}
