import type { Knex } from 'knex';
import { postgres } from '../../data/dialects/postgres/dialect.js';
import type { PropertyKind } from '../../data/model/property.js';
import type { Migration, Migrator, Renaming } from './migration.js';

/** A call of a migration that decides how the present maps apply to the tables as they were before it. */
export type Change = {
  /** For a hand-written rename, it may be the table's name. */
  readonly entity: string;
  /** Undefined where the whole table changes, or where hand-written SQL names only the column. */
  readonly property?: string;
} & (
  | { readonly kind: 'create' | 'drop' }
  | { readonly kind: 'retype'; readonly to: PropertyKind }
  /** An entity or a property gets another name. With `takesOver`, one of that name was dropped before. */
  | { readonly kind: 'entity' | 'property'; readonly to: string; readonly takesOver?: boolean }
  /**
   * A table or a column gets another name in the database. Only a hand-written rename has `freed`, which lists what
   * earlier SQL has dropped or renamed. A rename to one of those puts another column or table in its place.
   * With `isToMarker`, `to` is a property or an entity, and stands for whatever the site calls it.
   */
  | ({
      readonly kind: 'table' | 'column';
      readonly freed?: readonly string[];
      readonly isToMarker?: boolean;
    } & Renaming)
);

/** A change, with its migration and the site that the migration belongs to. */
export type DatedChange = Change & { readonly step: number; readonly site: string };

export function describeRename(entity: string, property: string | undefined, to: string | Renaming): Change {
  return typeof to === 'string'
    ? { kind: property === undefined ? 'entity' : 'property', entity, property, to }
    : { kind: property === undefined ? 'table' : 'column', entity, property, from: to?.from, to: to?.to };
}

const NAME = String.raw`("(?:[^"]|"")+"|\[\[\w+\]\]|\w+)`;
const RENAME = new RegExp(
  String.raw`alter\s+table\s+(?:if\s+exists\s+)?${NAME}\s+rename\s+(?:(?:column\s+)?${NAME}\s+)?to\s+${NAME}`,
  'gi',
);
const REMOVAL = new RegExp(String.raw`\bdrop\s+(?:column\s+|table\s+)?(?:if\s+exists\s+)?${NAME}`, 'gi');

function parseName(token: string): string {
  if (/^\w/.test(token)) return token.toLowerCase();
  return token.replace(/^"?\[\[(.*)\]\]"?$|^"(.*)"$/, '$1$2').replaceAll('""', '"');
}

/** The renames in PostgreSQL's `ALTER TABLE` statements. */
export function findRenames(sql: string): (Change & Renaming)[] {
  const text = sql.replace(/--.*|\/\*[\s\S]*?\*\//g, '');
  return [...text.matchAll(RENAME)].map(([, table = '', column, to = '']) => ({
    kind: column === undefined ? 'table' : 'column',
    entity: parseName(table),
    from: parseName(column ?? table),
    to: parseName(to),
    freed: [],
    isToMarker: to.includes('[[') && !(column ?? table).includes('[['),
  }));
}

/** Runs the migrations without any map, to learn what each will change. The replay reports their mistakes. */
export function listChanges(
  history: readonly { readonly migration: Migration; readonly site: string }[],
  { site, engine }: Pick<Migrator, 'site' | 'engine'>,
): DatedChange[] {
  const changes: DatedChange[] = [];
  const freed = new Set<string>();
  for (const [step, { migration, site: owner }] of history.entries()) {
    const add = (change: Change): void => void changes.push({ ...change, step, site: owner });
    const rename = (entity: string, property: string | undefined, to: string | Renaming): void => {
      const takesOver = changes.some(
        (each) =>
          each.kind === 'drop' &&
          (property === undefined
            ? each.entity === to && !each.property
            : each.entity === entity && each.property === to),
      );
      add({ ...describeRename(entity, property, to), ...(takesOver && { takesOver }) });
    };
    const read = (sql: string): void => {
      for (const [, name = ''] of sql.matchAll(REMOVAL)) freed.add(parseName(name));
      for (const change of findRenames(sql)) {
        add({ ...change, freed: [...freed] } as Change);
        freed.add(change.from);
      }
    };
    const ignore = (): void => undefined;
    const migrator: Migrator = {
      site,
      engine,
      createTable: ({ name }) => add({ kind: 'create', entity: name }),
      dropTable: (entity) => add({ kind: 'drop', entity }),
      renameTable: (entity, to) => rename(entity, undefined, to),
      addColumn: ignore,
      dropColumn: (entity, property) => add({ kind: 'drop', entity, property }),
      renameColumn: rename,
      alterColumn: (entity, property, { kind }) => add({ kind: 'retype', entity, property, to: kind }),
      backfill: ignore,
      addIndex: ignore,
      dropIndex: ignore,
      sql: ({ texts }) => read(texts.join('?')),
      tableName: (entity) => `[[${entity}]]`,
      columnName: (_, property) => `[[${property}]]`,
      schema(build) {
        const { knex, schema } = postgres.alteration.builder();
        build(schema, knex);
        for (const { sql } of schema.toSQL() as readonly Knex.Sql[]) read(sql);
      },
    };
    try {
      void Promise.resolve(migration.up(migrator)).catch(ignore);
    } catch {}
  }
  return changes;
}
