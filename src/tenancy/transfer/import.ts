import type { CallScope } from '../../core/call.js';
import { failedPrecondition } from '../../core/errors.js';
import { getSession } from '../../data/connections/session.js';
import { TableRepository } from '../../data/repository/repository.js';
import type { Operation } from '../control/tenant-locks.js';
import { holdOffMigrations } from '../migrate/runner.js';
import type { Operations } from '../tenants/lifecycle.js';
import { wrongState } from '../tenants/tenant.js';
import { listApplied, readApplied, requireSameDataMigrations } from './applied-migrations.js';
import { namesIn, requireDiscardable } from './discard.js';
import { countRows, requireMigrated, type TransferReport } from './export.js';
import { readEntries, readHeader } from './file-format.js';
import { loadRows } from './import-rows.js';
import { listExported } from './portable-rows.js';
import { RowLoader } from './row-loader.js';
import { type FinishImport, listWholeNames, prepareWhole, readWhole } from './whole/import-whole.js';
import type { TenantModule } from './whole/module-transfer.js';
import { Spool } from './whole/spool.js';

export interface ImportOptions {
  /** Deletes the rows that the tenant has, and whatever else the file holds. Without it, a tenant that has any is refused. */
  readonly replace?: boolean;
  /**
   * What to leave out on purpose: `Entity`, `Entity.path`, `settings.group.name`, `flags.name`, `plan` or `modules.name`.
   * A migration, as `history/name`, may then differ between the file and the tenant.
   */
  readonly discard?: readonly string[];
}

/** The rows go in one transaction. The rest of a whole tenant is tried before that commits, and is stored after it. */
export async function importTenant(
  operations: Operations,
  id: string,
  file: AsyncIterable<Uint8Array>,
  options: ImportOptions = {},
  modules: readonly TenantModule[] = [],
): Promise<TransferReport> {
  const { replace = false, discard = [] } = options;
  const spool = new Spool();
  const run = async (operation: Operation): Promise<TransferReport> => {
    const tenant = await operations.catalog.require(id);
    if (tenant.move || (tenant.status !== 'active' && tenant.status !== 'suspended'))
      throw wrongState(tenant, 'imported into');
    const standing = await requireMigrated(operations, tenant);
    const tables = listExported(operations.hosted.site(tenant.site));
    const entities = tables.map(({ entity }) => entity);
    await operations.requireEntities(tenant, entities, 'insert');
    let finish: FinishImport | undefined;
    const load = (call: CallScope): Promise<TransferReport> =>
      getSession(call).transaction(async () => {
        await holdOffMigrations(operations.provisioner.getTarget(tenant), getSession(call).runner);
        for (const table of tables.toReversed()) {
          if (!replace && (await new TableRepository(table, getSession(call)).first({ where: table.only }))) {
            throw failedPrecondition(
              'TENANT_NOT_EMPTY',
              `The tenant "${id}" has ${table.entity} rows. Use --replace to delete them first.`,
            );
          }
          // A delivered message may have the id of one that is pending in the file.
          if (replace || table.only) await new RowLoader(call, table).clear();
        }
        const entries = readEntries(file);
        try {
          const { header, whole, first } = await readHeader(entries);
          const rest = whole && (await readWhole(whole, first, entries, spool));
          const applied = await readApplied(operations, tenant, standing, call);
          const names = [...namesIn(header.entities), ...listApplied(header.migrations), ...listApplied(applied)];
          requireDiscardable(discard, [...names, ...(rest ? listWholeNames(rest) : [])], tables);
          requireSameDataMigrations(header.migrations, applied, discard);
          finish = rest && (await prepareWhole(operations, tenant, rest, { modules, replace, discard }));
          const loaded = await loadRows(call, tables, header, entries, discard);
          // An adopted schema may have no record to give a proof to.
          await operation.confirm();
          return loaded;
        } finally {
          await entries.return(undefined);
        }
      });
    const { proof } = (await operations.provisioner.claim(tenant, operation, 'open')) ?? {};
    const rows = await operations.enter(tenant, load, { proof, signal: operation.signal });
    operations.wake(tenant);
    return { ...rows, ...(await finish?.()) };
  };
  const report = await operations.control.locks.run(id, run).finally(() => spool.close());
  await operations.audit.record('tenant.imported', id, { rows: countRows(report) });
  return report;
}
