import { fileURLToPath } from 'node:url';
import {
  alreadyExists,
  failedPrecondition,
  getMessage,
  misuse,
  notFound,
  type PolysiteError,
  unavailable,
} from '../../core/errors.js';
import { didYouMean, quoted } from '../../core/suggest.js';
import { readTextFile } from '../../core/text-file.js';
import { queryRows } from '../../data/connections/connection.js';
import type { Server } from '../../data/connections/server.js';
import { getLayout } from '../../data/model/layout.js';
import type { PhysicalTable } from '../../data/model/table.js';
import { listQueues } from '../../data/repository/own-table.js';
import type { DatabaseAction } from '../../data/schema/admin.js';
import { RECORDS_SCHEMA } from '../../data/schema/stored-schema.js';
import type { HostedSites } from '../../site/hosted-sites.js';
import { type Claimed, claimPlace, installRecords, type PlaceState } from '../control/place-record.js';
import type { Operation } from '../control/tenant-locks.js';
import { compareLedger, readLedgers, type Standing } from '../migrate/ledger.js';
import type { PlanStep, SitePlan } from '../migrate/plan.js';
import { inTransaction, runStep, type Target, withTargetLock } from '../migrate/runner.js';
import { liftOldFences, restrict, unwatchTables, watchTables } from './fence.js';
import { type NewTenant, placeTenant } from './placement.js';
import { describePlace, isSharedByCompany, nameRecord, type Place, type Tenant } from './tenant.js';

const MAX_TEMPLATE_BYTES = 16 * 1024 * 1024;

/** Makes and drops the places that hold tenants' tables. Every step can be repeated after a crash. */
export class Provisioner {
  readonly #homes = new Map<Server, string>();

  constructor(
    readonly servers: ReadonlyMap<string, Server>,
    protected readonly hosted: HostedSites,
    private readonly plans: ReadonlyMap<string, SitePlan>,
  ) {}

  /** The config's first server when no name is given. */
  server(name: string = this.servers.keys().next().value as string): Server {
    const server = this.servers.get(name);
    if (server) return server;
    throw unavailable(
      'UNKNOWN_SERVER',
      `This host has no server ${quoted(name)}.${didYouMean(name, this.servers.keys())}`,
    );
  }

  getTarget({ server, database, schema }: Place): Target {
    return { server: this.server(server), database, schema };
  }

  listSteps({ site, server }: Place): readonly PlanStep[] {
    return this.plans.get(site)?.steps(this.server(server).dialect) ?? [];
  }

  /** The table of messages that a site with an existing schema shares with the other tenants in the database. */
  findSharedQueue({ site }: Pick<Place, 'site'>): (PhysicalTable & { readonly schema: string }) | undefined {
    const base = listQueues(this.hosted.site(site))[0]?.base;
    return base?.schema === undefined ? undefined : { ...base, schema: base.schema };
  }

  listLedgerSchemas(place: Place): string[] {
    return [place.schema, this.findSharedQueue(place)?.schema ?? []].flat();
  }

  isOwned({ site }: Pick<Place, 'site'>): boolean {
    return !getLayout(this.hosted.site(site)).existingSchema;
  }

  /** The tenant column of shared tables. Undefined for any other place. */
  findSharedColumn({ site, placement }: Place): string | undefined {
    return placement === 'shared' ? getLayout(this.hosted.site(site)).tenantColumn : undefined;
  }

  /** Polysite adds nothing to a database in which it has made neither the tenant's place nor its tables. */
  keepsRecord(place: Place): boolean {
    return !place.adopted || this.isOwned(place);
  }

  /** Whether a call's statements can go on at the second place, with the same code and SQL, once the first refuses them. */
  canFollow(from: Pick<Place, 'site' | 'server'>, to: Place): boolean {
    const [before, after] = [from, to].map(({ server }) => this.servers.get(server)?.dialect);
    return from.site === to.site && before === after && this.isOwned(from);
  }

  /** The tenant's tables, for a step that is right only while they are still this tenant's. */
  async locate(tenant: Tenant): Promise<Target> {
    const [target, { incarnation }] = [this.getTarget(tenant), tenant];
    // A migration of shared tables is for all of their tenants.
    if (incarnation === undefined || tenant.placement === 'shared' || !this.keepsRecord(tenant)) return target;
    return (await installRecords(target)) ? { ...target, proof: { place: nameRecord(tenant), incarnation } } : target;
  }

  /** Takes the place from earlier operations. Undefined for an adopted one that has no record. */
  async claim(tenant: Tenant, operation: Operation, state: PlaceState): Promise<Claimed | undefined> {
    await operation.confirm();
    return this.#claim(tenant, operation, state, false);
  }

  /** CREATE DATABASE can give no proof. So an operation that has lost its right meanwhile drops the database again. */
  async claimNewDatabase(tenant: Tenant, operation: Operation, state: PlaceState): Promise<Claimed> {
    const place = (await this.#claim(tenant, operation, state, true)) as Claimed;
    await operation.confirm().catch(async (error) => {
      await dropDatabase(place, await restrict(place, 'deleted'));
      throw error;
    });
    return place;
  }

  /** Checks the request, and says where the tenant would go. It creates nothing. */
  async place(request: NewTenant): Promise<Tenant> {
    const site = this.hosted.site(request.site);
    const server = this.server(request.server);
    // The database in the server's URL.
    const home =
      this.#homes.get(server) ?? (await server.pool.use(null, 'admin', server.dialect.places.currentDatabase)).name;
    this.#homes.set(server, home);
    return placeTenant(request, site, server, home);
  }

  /** For a database that is not adopted, only the database is checked and not the schema in it. */
  async exists(place: Place): Promise<boolean> {
    const { server, database, schema } = this.getTarget(place);
    if (database !== null) {
      const found = await server.pool.use(null, 'admin', (connection) =>
        server.dialect.places.hasDatabase(connection, database),
      );
      // One that is not listed may still be there. If it is adopted, connecting to it will tell.
      if (found === undefined && !place.adopted)
        throw failedPrecondition('NOT_SUPPORTED', `The login cannot see whether the ${describePlace(place)} exists.`);
      if (found === false || !place.adopted) return found === true;
    }
    return server.pool.use(database, 'admin', (connection) => server.dialect.places.hasSchema(connection, schema));
  }

  /** Refuses what the server or the login cannot do to the place's database. Call it before anything changes. */
  async requireSupport(place: Place, action: DatabaseAction): Promise<void> {
    if (place.database === null || (action === 'fence' ? this.isOwned(place) : place.adopted)) return;
    const { pool, dialect } = this.server(place.server);
    const { database } = place;
    const fault = await pool.use(null, 'admin', (connection) =>
      dialect.places.databaseFault(connection, action, database),
    );
    if (fault) throw failedPrecondition('NOT_SUPPORTED', `Cannot ${action} the ${describePlace(place)}: ${fault}.`);
  }

  /** A place that is named must be there, and one that Polysite is to make must not: it would later drop it. */
  async requireAvailable(place: Place): Promise<void> {
    await this.requireSupport(place, 'create');
    if (place.placement === 'shared' || (await this.exists(place)) === place.adopted) return;
    if (place.adopted) throw notFound('PLACE_NOT_FOUND', `There is no ${describePlace(place)}.`);
    const advice = `If no other tenant has it, name it with --${place.placement} to use it as it is.`;
    throw alreadyExists('PLACE_TAKEN', `The ${describePlace(place)} exists already. ${advice}`);
  }

  /** Makes the database and schema, and fills them from the site's template if it has one. `claim` comes in between. */
  async prepare(place: Place, claim?: (isNew: boolean) => Promise<Target | undefined>): Promise<Target> {
    const { server, database, schema } = this.getTarget(place);
    const { places } = server.dialect;
    if (this.isOwned(place)) await server.pool.use(null, 'admin', places.prepareServer);
    const isNew = database !== null && !place.adopted;
    if (isNew) await server.pool.use(null, 'admin', (connection) => places.ensureDatabase(connection, database));
    const target = (await claim?.(isNew)) ?? { server, database, schema };
    if (place.adopted) return target;
    if (!(await server.pool.use(database, schema, (connection) => places.hasSchema(connection, schema))))
      await withTargetLock(target, (connection) => places.ensureSchema(connection, schema));
    const template = getLayout(this.hosted.site(place.site)).existingSchema?.template?.[server.dialect.name];
    if (template) await runTemplate(target, fileURLToPath(template));
    return target;
  }

  /** Undefined where the schema does not exist. */
  async standing(place: Place): Promise<Standing | undefined> {
    const { server, database, schema } = this.getTarget(place);
    const ledgers = await server.pool
      .use(database, schema, (connection) => readLedgers(server.dialect, connection, this.listLedgerSchemas(place)))
      .catch((error) => Promise.reject(server.dialect.translate(error)));
    const ledger = ledgers.get(schema);
    return ledger && compareLedger(ledger, this.listSteps(place), ledgers);
  }

  /** Applies the pending migrations. It refuses shared tables that are in use, which need `migrate up`. */
  async migrate(place: Place, target: Target, isInUse: () => Promise<boolean>): Promise<void> {
    const pending = (await this.standing(place))?.pending ?? [];
    if (pending.length > 0 && place.placement === 'shared' && (await isInUse())) {
      throw failedPrecondition(
        'MIGRATIONS_PENDING',
        `The ${describePlace(place)} is behind on migrations. Run "polysite migrate up" first.`,
      );
    }
    for (const step of pending) await runStep(target, step, 'up');
    if (pending.length > 0) await this.watchAhead(place);
  }

  /** Gives shared tables their triggers now, so that a move need not alter them. It leaves a busy table to the move. */
  async watchAhead(place: Place): Promise<void> {
    const [target, column] = [this.getTarget(place), this.findSharedColumn(place)];
    if (column === undefined || !target.server.dialect.records.watchesAhead || !(await installRecords(target))) return;
    await watchTables(target, column, 2).catch((error) =>
      error.reason === 'TABLE_BUSY' ? undefined : Promise.reject(error),
    );
  }

  async isReadOnly(place: Place): Promise<boolean> {
    const { server, database } = this.getTarget(place);
    if (database === null || this.isOwned(place)) return false;
    return server.pool.use(null, 'admin', (connection) => server.dialect.fences.isReadOnly(connection, database));
  }

  /** The fence of a schema that may have no trigger. Tables that companies share are left alone. */
  async setReadOnly(place: Place, readOnly: boolean): Promise<void> {
    const { server, database } = this.getTarget(place);
    if (database === null || isSharedByCompany(place) || !(readOnly || (await this.isReadOnly(place)))) return;
    await server.pool.use(null, 'admin', (connection) =>
      server.dialect.fences.setReadOnly(connection, database, readOnly),
    );
    server.pool.closeIdle(database);
  }

  /** Removes the tenant's data from its place, whose record then has that state. Adopted data is left as it is. */
  async destroy(tenant: Tenant, operation: Operation, state: 'moved' | 'deleted'): Promise<void> {
    const { server, database, schema } = this.getTarget(tenant);
    const { places, rows } = server.dialect;
    const column = this.findSharedColumn(tenant);
    await this.requireSupport(tenant, 'drop');
    const exists = await this.exists(tenant);
    await operation.confirm();
    // A database that is to be dropped stays fenced, unless that keeps its record from being written.
    const staysFenced = async (): Promise<boolean> =>
      !tenant.adopted && server.dialect.fences.bindsOnlyCalls && installRecords({ server, database, schema });
    if (exists && !this.isOwned(tenant) && !(await staysFenced())) await this.setReadOnly(tenant, false);
    // A schema that is not there yet is claimed too, so that no earlier operation can create it.
    const place = exists || database === null ? await this.claim(tenant, operation, state) : undefined;
    const instance = place && (await restrict(place, state));
    if (database !== null && !tenant.adopted) await dropDatabase({ server, database, schema }, instance);
    else if (place && exists && column === undefined && !tenant.adopted)
      await withTargetLock(place, (connection) => places.dropSchema(connection, schema));
    else if (exists && this.isOwned(tenant)) {
      const target = place ?? { server, database, schema };
      await liftOldFences(target, tenant.id);
      if (column !== undefined)
        await withTargetLock(
          target,
          (connection) => rows.deleteRows(connection, schema, tenant.id, column),
          undefined,
          'shared',
        );
      await unwatchTables(target, column !== undefined);
    }
    if (database === null || tenant.adopted) await this.#clearSharedQueue(tenant, place?.proof);
    if (column === undefined && !tenant.adopted && (await this.exists(tenant)))
      throw unavailable('NOT_DROPPED', `The ${describePlace(tenant)} is still there after it was dropped. Try again.`);
  }

  /** The messages are Polysite's, so they go even where the tenant's other data stays. */
  async #clearSharedQueue(tenant: Tenant, proof: Target['proof']): Promise<void> {
    const queue = this.findSharedQueue(tenant);
    if (!queue || !(await this.exists({ ...tenant, schema: queue.schema }))) return;
    const target = { ...this.getTarget(tenant), schema: queue.schema, proof };
    const { introspection, quote, placeholder } = target.server.dialect;
    const sql = `delete from ${quote(queue.schema)}.${queue.name} where ${queue.tenantColumn} = ${placeholder(1)}`;
    await inTransaction(target, async (connection) => {
      if ((await introspection.readTables(connection, [queue.schema])).some(({ name }) => name === queue.name))
        await queryRows(connection, sql, [tenant.id]);
    });
  }

  async #claim(tenant: Tenant, { number }: Operation, state: PlaceState, isNew: boolean): Promise<Claimed | undefined> {
    if (!this.keepsRecord(tenant)) return undefined;
    const { id, incarnation = 0, adopted } = tenant;
    const target = this.getTarget(tenant);
    const record = { place: nameRecord(tenant), tenant: id, incarnation, operation: number, state };
    if (await installRecords(target, isNew ? record : undefined)) return claimPlace(target, record, isNew);
    if (adopted) return undefined;
    throw needsRecords(tenant);
  }
}

function dropDatabase({ server, database }: Target, instance: string | undefined): Promise<void> {
  const { pool, dialect } = server;
  return pool.use(null, 'admin', (connection) => dialect.places.dropDatabase(connection, database as string, instance));
}

export function needsRecords(place: Place): PolysiteError {
  const advice = `Create that schema for it, or grant it the use of the one that is there.`;
  const message = `The login can neither create nor use the schema ${RECORDS_SCHEMA} beside the ${describePlace(place)}.`;
  return failedPrecondition('NOT_SUPPORTED', `${message} ${advice}`);
}

async function runTemplate(target: Target, path: string): Promise<void> {
  const sql = readTextFile(path, MAX_TEMPLATE_BYTES);
  const { server, schema } = target;
  const { introspection, places } = server.dialect;
  await withTargetLock(target, async (connection) => {
    if ((await introspection.readTables(connection, [schema])).length > 0) return;
    await places.runFile(connection, schema, sql).catch((error: { line?: number }) => {
      throw misuse('TEMPLATE_FAILED', `${path}${error.line ? `:${error.line}` : ''}: ${getMessage(error)}`);
    });
  });
}
