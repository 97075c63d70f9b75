import type { CallScope } from '../../core/call.js';
import { failedPrecondition, invalidField } from '../../core/errors.js';
import { getSession } from '../../data/connections/session.js';
import type { Standing } from '../migrate/ledger.js';
import type { Operations } from '../tenants/lifecycle.js';
import { type Tenant, wrongState } from '../tenants/tenant.js';
import { readApplied } from './applied-migrations.js';
import { type Counters, readCounters } from './counters.js';
import { EXPORT_FORMAT, EXPORT_VERSION } from './file-format.js';
import { Misfits } from './misfits.js';
import { listExported, listPaths, readPortable, Tally } from './portable-rows.js';
import { withSource } from './retired-source.js';
import { gatherWhole, type WholeExport } from './whole/export-whole.js';
import type { TenantModule } from './whole/module-transfer.js';
import { Spool } from './whole/spool.js';

export interface ExportOptions {
  /** Adds the tenant's settings, flags and plan, and what the modules hold of it, such as users and rule versions. */
  readonly whole?: boolean;
  /** With `whole`, adds password hashes, second factors and secret settings. They are not encrypted in the file. */
  readonly secrets?: boolean;
  /** Reads the rows that the tenant's last move left behind in its source, in place of those that it has now. */
  readonly source?: boolean;
}

export interface TransferReport {
  /** The number of rows of each entity. */
  readonly rows: Readonly<Record<string, number>>;
  /** For a whole tenant, the number of records of each module. */
  readonly modules?: Readonly<Record<string, number>>;
  /** For a whole tenant, what was left out or changed on the way. */
  readonly warnings?: readonly string[];
}

export function countRows({ rows }: TransferReport): number {
  return Object.values(rows).reduce((sum, count) => sum + count, 0);
}

export async function requireMigrated({ provisioner }: Operations, tenant: Tenant): Promise<Standing> {
  const standing = await provisioner.standing(tenant);
  if (standing?.pending.length === 0) return standing;
  const advice =
    tenant.status === 'archived' || tenant.status === 'deleted' ? 'Restore it' : 'Run "polysite migrate up"';
  const message = `The tenant's tables are missing or behind on migrations. ${advice} first.`;
  throw failedPrecondition('MIGRATIONS_PENDING', message);
}

export async function exportTenant(
  operations: Operations,
  id: string,
  write: (text: string) => unknown,
  { whole = false, secrets = false, source }: ExportOptions = {},
  modules: readonly TenantModule[] = [],
): Promise<TransferReport> {
  if (secrets && !whole) throw invalidField('secrets', 'needs whole');
  const tenant = await operations.catalog.require(id);
  if (tenant.status === 'creating' || tenant.status === 'purging') throw wrongState(tenant, 'exported');
  const send = async (from: Tenant, standing: Standing): Promise<TransferReport> => {
    const spool = new Spool();
    try {
      const rest = whole ? await gatherWhole(tenant, modules, secrets, spool) : undefined;
      return { ...(await writeFile(operations, from, standing, write, rest)), ...rest?.report };
    } finally {
      await spool.close();
    }
  };
  const report = await (source
    ? withSource(operations, tenant, send)
    : send(tenant, await requireMigrated(operations, tenant)));
  await operations.audit.record('tenant.exported', id, { rows: countRows(report), ...(secrets && { secrets }) });
  return report;
}

/** Reads one snapshot, a batch at a time, and waits for `write` before it reads on. */
async function writeFile(
  operations: Operations,
  tenant: Tenant,
  standing: Standing,
  write: (text: string) => unknown,
  whole: WholeExport | undefined,
): Promise<TransferReport> {
  const tables = listExported(operations.hosted.site(tenant.site));
  const entities = Object.fromEntries(tables.map((table) => [table.entity, listPaths(table)]));
  const header = { format: EXPORT_FORMAT, version: EXPORT_VERSION, tenant: tenant.id, site: tenant.site, entities };
  const end: Record<string, { rows: number; checksum: string; counters?: Counters }> = {};

  const send = async (call: CallScope): Promise<void> => {
    const misfits = new Misfits();
    const first = { ...header, migrations: await readApplied(operations, tenant, standing, call) };
    await (whole ? whole.writeStart(first, write) : write(`${JSON.stringify(first)}\n`));
    for (const table of tables) {
      const { entity } = table;
      const tally = new Tally(listPaths(table));
      for await (const rows of readPortable(call, table, tally.paths, misfits)) {
        for (const row of rows) tally.add(row);
        if (misfits.isEmpty) await write(rows.map((row) => `${JSON.stringify({ entity, row })}\n`).join(''));
      }
      const counters = await readCounters(call, table);
      end[entity] = {
        rows: tally.rows,
        checksum: tally.checksum,
        ...(Object.keys(counters).length > 0 && { counters }),
      };
    }
    misfits.throwIfAny('the export was not finished');
  };
  await operations.requireEntities(tenant, Object.keys(entities), 'read');
  await operations.enter(tenant, (call) =>
    getSession(call).transaction(() => send(call), { isolation: 'repeatable read', readOnly: true }),
  );
  await write(`${JSON.stringify({ end })}\n`);
  return { rows: Object.fromEntries(Object.entries(end).map(([entity, { rows }]) => [entity, rows])) };
}
