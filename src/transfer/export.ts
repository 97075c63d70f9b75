import type { CallScope } from '../core/call.js';
import { PolysiteError } from '../core/errors.js';
import { sessionOf } from '../data/session.js';
import type { Operations } from '../tenant/lifecycle.js';
import { wrongState } from '../tenant/tenant.js';
import { readPortable, Tally, tenantTables, tooPrecise } from './portable-rows.js';

export const EXPORT_FORMAT = 'polysite-tenant';
export const EXPORT_VERSION = 1;

/** The first line of an export. Rows follow, one a line, and the last line holds each entity's count and checksum. */
export interface ExportHeader {
  readonly format: typeof EXPORT_FORMAT;
  readonly version: number;
  readonly tenant: string;
  readonly site: string;
  /** Each entity's properties, in the order in which its checksum takes them. */
  readonly entities: Readonly<Record<string, readonly string[]>>;
}

export interface TransferReport {
  /** Rows by entity. */
  readonly rows: Readonly<Record<string, number>>;
}

export function totalOf({ rows }: TransferReport): number {
  return Object.values(rows).reduce((sum, count) => sum + count, 0);
}

/** Reads one snapshot, a batch at a time, and waits for `write` before it reads on. */
export async function exportTenant(
  operations: Operations,
  id: string,
  write: (text: string) => unknown,
): Promise<TransferReport> {
  const tenant = await operations.catalog.require(id);
  if (tenant.status === 'creating' || tenant.status === 'purging') throw wrongState(tenant, 'exported');
  const tables = tenantTables(operations.fleet.site(tenant.site));
  const entities = Object.fromEntries(tables.map(({ entity, columns }) => [entity, columns.map(({ path }) => path)]));
  const header: ExportHeader = {
    format: EXPORT_FORMAT,
    version: EXPORT_VERSION,
    tenant: id,
    site: tenant.site,
    entities,
  };
  const end: Record<string, { rows: number; checksum: string }> = {};

  const send = async (call: CallScope): Promise<void> => {
    for (const table of tables) {
      const [path] = await tooPrecise(call, table);
      if (path) {
        throw new PolysiteError(
          'FAILED_PRECONDITION',
          `${table.entity}.${path} holds microseconds, which an export would lose.`,
          {
            reason: 'DATA_HAS_NO_PLACE',
          },
        );
      }
    }
    await write(`${JSON.stringify(header)}\n`);
    for (const table of tables) {
      const { entity } = table;
      const tally = new Tally(entities[entity] ?? []);
      for await (const rows of readPortable(call, table)) {
        for (const row of rows) tally.add(row);
        await write(rows.map((row) => `${JSON.stringify({ entity, row })}\n`).join(''));
      }
      end[entity] = { rows: tally.rows, checksum: tally.checksum };
    }
  };
  if ((await operations.provisioner.standing(tenant))?.pending.length !== 0) {
    const advice =
      tenant.status === 'archived' || tenant.status === 'deleted' ? 'Restore it' : 'Run "polysite migrate up"';
    throw new PolysiteError(
      'FAILED_PRECONDITION',
      `The tenant's tables are missing or behind on migrations. ${advice} first.`,
      {
        reason: 'MIGRATIONS_PENDING',
      },
    );
  }
  await operations.enter(tenant, (call) =>
    sessionOf(call).transaction(() => send(call), { isolation: 'repeatable read', readOnly: true }),
  );
  await write(`${JSON.stringify({ end })}\n`);
  const report = { rows: Object.fromEntries(Object.entries(end).map(([entity, { rows }]) => [entity, rows])) };
  await operations.audit.record('tenant.exported', id, { rows: totalOf(report) });
  return report;
}
