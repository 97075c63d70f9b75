import type { Key } from '../../core/key.js';
import type { CompiledKey, Registration } from '../../core/registration.js';
import { getSession } from '../connections/session.js';
import type { Entity, EntityDefinition } from '../model/entity.js';
import { getLayout } from '../model/layout.js';
import type { Properties } from '../model/property.js';
import { resolveTable } from '../model/resolve-table.js';
import { getTables } from '../model/site-tables.js';
import type { Table } from '../model/table.js';
import type { ColumnMap, JoinMap, SiteMap, TableMap } from '../model/table-map.js';
import { type Repository, TableRepository } from './repository.js';

/** An entity is also a key: code that needs it is given its repository. */
export type EntityKey<
  P extends Properties,
  K extends string,
  V extends string,
  X extends Properties,
  U extends string = string,
> = Entity<P, K, V, X, U> & Key<Repository<Entity<P, K, V, X, U>>>;

export function defineEntity<
  const P extends Properties,
  const K extends keyof P & string,
  const V extends keyof P & string = never,
>(definition: EntityDefinition<P, K, V>): EntityKey<P, K, V, Properties> {
  const properties = Object.fromEntries(
    Object.entries(definition.properties).map(([property, spec]) => [
      property,
      { ...spec, owner: { entity: definition.name, property } },
    ]),
  );
  // Anything but a list is reported when the table is resolved.
  const references = Array.isArray(definition.references)
    ? definition.references.map((each) => (each?.to === 'self' ? { ...each, to: { name: definition.name } } : each))
    : definition.references;
  const key = tableKey({ ...definition, properties, ...(references && { references }) } as Entity['definition']);
  return { ...key, properties, registrations: [{ key, mode: 'provide', create: () => [] }] } as never;
}

/** The statically known extra columns. A plain entity has none, because its extras differ by site. */
type Known<X> = string extends keyof X ? Record<never, never> : X;

type Unwritable<U extends string> = string extends U ? never : U;
type UnownedAliases<Joins> = {
  [Alias in keyof Joins]: Joins[Alias] extends { owned: true } ? never : Alias;
}[keyof Joins];
type ReadOnlyNames<Columns, Joins> = {
  [Name in keyof Columns]: Columns[Name] extends { readOnly: true } | { in: UnownedAliases<Joins> }
    ? Name
    : Columns[Name] extends { computed: unknown; split?: undefined }
      ? Name
      : never;
}[keyof Columns] &
  string;
/** Inferring the columns turns off the compiler's own check for misspelt names. */
type Exact<Columns, Names> = {
  [Name in keyof Columns]: Name extends Names
    ? Columns[Name] extends object
      ? Record<Exclude<keyof Columns[Name], keyof ColumnMap<never>>, never>
      : unknown
    : never;
};
type OrElse<Names, Others> = [Names] extends [never] ? Others : Names;

/**
 * States how a site's table differs. List the result under the site's `tables`. It is also a key: site code that needs
 * it is given a repository whose types have the extra columns, and lack what the site cannot write.
 */
export function mapTable<
  P extends Properties,
  K extends string,
  V extends string,
  Inherited extends Properties,
  const X extends Properties = Record<never, never>,
  U extends string = string,
  const Removed extends string = never,
  const OwnKey extends keyof (P & Known<Inherited> & X) & string = never,
  const Alias extends string = never,
  const Columns = unknown,
  const Joins = unknown,
>(
  entity: Entity<P, K, V, Inherited, U>,
  map: TableMap<NoInfer<P & Known<Inherited>>, Removed, X, Alias, OwnKey> & {
    readonly columns?: Columns & NoInfer<Exact<Columns, keyof (P & Known<Inherited> & X)>>;
    readonly joins?: Joins &
      NoInfer<{ [Alias in keyof Joins]: Record<Exclude<keyof Joins[Alias], keyof JoinMap>, never> }>;
    readonly without?: readonly NoInfer<Exclude<keyof (P & Known<Inherited>), OrElse<OwnKey, K>>>[];
  },
): EntityKey<P, K, V, Known<Inherited> & X, OrElse<Unwritable<U> | Removed | ReadOnlyNames<Columns, Joins>, string>> {
  const registration: Registration = {
    key: entity as Key,
    mode: map.replace ? 'replace' : 'wrap',
    label: map.replace ? 'replace' : 'map',
    create: (inherited, _needs, origin) => [...((inherited ?? []) as SiteMap[]), { ...map, origin }],
  };
  return { ...entity, registrations: [registration] } as never;
}

/**
 * In a site's container, an entity's registrations add up to a list of maps, which is then compiled to a table.
 * @internal
 */
export function tableKey(definition: Entity['definition']): CompiledKey & Pick<Entity, 'definition'> {
  return {
    kind: 'table',
    name: definition.name,
    definition,
    finish: (maps, site) => resolveTable(definition, maps as SiteMap[], getLayout(site), { others: getTables(site) }),
    bind: (table, call) => new TableRepository(table as Table, getSession(call)),
  };
}
