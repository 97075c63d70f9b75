import { groupBy, inParallel, splitIntoChunks } from '../../core/collections.js';
import { explain } from '../../core/errors.js';
import { compareLedger, LEDGERS_IN_STATEMENT, type Ledger, readLedgers, type Standing } from '../migrate/ledger.js';
import { stepId } from '../migrate/plan.js';
import type { Operations } from './lifecycle.js';
import { IN_SERVICE, type Tenant, targetId, wrongState } from './tenant.js';

/** With neither `site` nor `tenant`, it selects every tenant of the hosted sites. */
export interface Selection {
  readonly site?: string;
  /** Selects this tenant's tables, which other tenants may share. */
  readonly tenant?: string;
}

/** One set of tables, and where it stands. Migrations are named `history/name`. */
export interface MigrationTarget {
  readonly site: string;
  readonly server: string;
  readonly database: string | null;
  readonly schema: string;
  readonly tenants: readonly string[];
  /** What this run applied, or for `down`, undid. */
  readonly applied: readonly string[];
  readonly pending: readonly string[];
  /** The migrations that were edited after they had been applied. */
  readonly edited: readonly string[];
  /** Applied by newer code. The tables are still served. */
  readonly unknown: readonly string[];
  readonly error?: string;
  /** The run stopped before it came to this one. */
  readonly skipped?: true;
}

export interface Surveyed {
  readonly tenants: readonly [Tenant, ...Tenant[]];
  /** Undefined where the schema is missing or could not be read. */
  standing?: Standing;
  error?: string;
  /** The schema or its database does not exist. */
  missing?: boolean;
}

/** Reads every chosen target's ledger, many at a time. A database that fails marks only its own targets. */
export async function survey(
  { catalog, hosted, provisioner }: Operations,
  { site, tenant }: Selection,
  parallel: number,
  among: Pick<ReadonlySet<string>, 'has'> = hosted.sites,
): Promise<Surveyed[]> {
  const only = tenant === undefined ? undefined : await catalog.require(tenant);
  if (only && !IN_SERVICE.includes(only.status))
    throw wrongState(only, 'migrated', ' It is migrated when it is restored.');
  const siteId = (only?.site ?? site) === undefined ? undefined : hosted.site(only?.site ?? (site as string)).id;
  const chosen = (await catalog.store.list()).filter(
    (each) =>
      IN_SERVICE.includes(each.status) &&
      (siteId ? each.site === siteId : among.has(each.site)) &&
      (!only || targetId(each) === targetId(only)),
  );
  const targets = groupBy(chosen, targetId).map((tenants): Surveyed => ({ tenants: tenants as [Tenant] }));
  const databases = groupBy(targets, ({ tenants: [first] }) => targetId({ ...first, schema: '' }));
  // Split each database over several connections, because opening the ledgers is CPU-bound on the server.
  const shares = databases.flatMap((group) =>
    splitIntoChunks(group, Math.max(LEDGERS_IN_STATEMENT, Math.ceil(group.length / parallel))),
  );
  await inParallel(shares, parallel, async (group) => {
    try {
      const { server, database, schema: owner } = provisioner.getTarget((group[0] as Surveyed).tenants[0]);
      const schemas = group.flatMap(({ tenants }) => provisioner.listLedgerSchemas(tenants[0]));
      const ledgers: Map<string, Ledger> = await server.pool.use(database, `${database} ${owner}`, (connection) =>
        readLedgers(server.dialect, connection, schemas),
      );
      for (const target of group) {
        const [first] = target.tenants;
        const ledger = ledgers.get(first.schema);
        try {
          if (ledger) target.standing = compareLedger(ledger, provisioner.listSteps(first), ledgers);
          else Object.assign(target, { missing: true, error: `The schema ${first.schema} does not exist.` });
        } catch (error) {
          target.error = explain(error);
        }
      }
    } catch (error) {
      const [first] = (group[0] as Surveyed).tenants;
      // Ask explicitly, because not every engine's login error says that the database is missing.
      const missing =
        first.database !== null && !(await provisioner.exists({ ...first, adopted: false }).catch(() => true));
      for (const target of group) Object.assign(target, { error: explain(error), missing });
    }
  });
  return targets;
}

export function reportTarget({ tenants, standing, error }: Surveyed): MigrationTarget {
  const [{ site, server, database, schema }] = tenants;
  const { pending = [], edited = [], unknown = [] } = standing ?? {};
  const ids = tenants.map(({ id }) => id);
  return {
    site,
    server,
    database,
    schema,
    tenants: ids,
    applied: [],
    pending: pending.map(stepId),
    edited: edited.map(stepId),
    unknown,
    ...(error && { error }),
  };
}
