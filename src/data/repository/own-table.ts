import type { CallScope } from '../../core/call.js';
import type { CompiledKey, Registration, SiteBuild } from '../../core/registration.js';
import { getSession } from '../connections/session.js';
import { getLayout } from '../model/layout.js';
import { resolveTable } from '../model/resolve-table.js';
import type { Table, TableShape } from '../model/table.js';
import { TableRepository } from './repository.js';

export interface OwnTableShape extends TableShape {
  /** `polysite_` and a word, in lower case. */
  readonly table: string;
  /** A move to a site that has no such table may leave the rows behind. */
  readonly disposable?: boolean;
  /**
   * Makes the table a queue, and is the filter for its rows that are still to be dealt with. Only those are exported, or
   * stop a move to a site that has no such table. A site with an existing schema keeps a queue in its `outboxSchema`.
   */
  readonly pending?: object;
}

/** A table that Polysite keeps among a tenant's own, so that it can be written in the tenant's transactions. */
export interface OwnTable {
  /** Gives a site the table, and the migration that creates it. Any number of entries may have it. */
  readonly registration: Registration;
  /** Undefined at a site that has no place for it. */
  getRepository(call: CallScope): TableRepository | undefined;
  /** Undefined at a site that does not have it. */
  getTable(site: SiteBuild): Table | undefined;
}

/** The shape is a released migration, and must never change. */
export function defineOwnTable(shape: OwnTableShape): OwnTable {
  const marked = { ...shape, own: true };
  const key: CompiledKey<{ rows: TableRepository | undefined }> = {
    kind: 'own-table',
    name: shape.name,
    finish(_, site): Table | null {
      const layout = getLayout(site);
      const name = (logical: string): string => logical.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
      if (!layout.existingSchema) return resolveTable(marked, [], { ...layout, name });
      const schema = shape.pending && layout.existingSchema.outboxSchema;
      if (!schema) return null;
      // All the tenants in a database share the table, whatever tells their other rows apart.
      const shared = { ...layout, name, tenantColumn: 'tenant_id', company: undefined, existingSchema: undefined };
      const table = resolveTable(marked, [], shared);
      Object.assign(table.base, { schema });
      return table;
    },
    bind: (table, call) => ({ rows: table ? new TableRepository(table as Table, getSession(call)) : undefined }),
  };
  return {
    registration: { key, mode: 'ensure', create: () => null },
    getRepository: (call) => call.resolve(key).rows,
    getTable: (site) => (site.value(key) as Table | null) ?? undefined,
  };
}

export function listOwnTables(site: SiteBuild): Table[] {
  return site.keys('own-table').flatMap((key) => (site.value(key) as Table | null) ?? []);
}

export function listQueues(site: SiteBuild): Table[] {
  return listOwnTables(site).filter(({ shape }) => (shape as OwnTableShape).pending);
}
