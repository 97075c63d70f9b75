import { failedPrecondition, type PolysiteError } from '../../core/errors.js';
import { getLayout } from '../../data/model/layout.js';
import { MAX_NAME_BYTES } from '../../data/model/table-checks.js';
import { holdsTenantRows } from '../tenants/leftovers.js';
import type { Operations } from '../tenants/lifecycle.js';
import { describePlace, listPlaces, type Place, type Placement, pickPlace, type Tenant } from '../tenants/tenant.js';

/** What is left out stays as it is. */
export interface Destination {
  readonly site?: string;
  readonly placement?: Placement;
  readonly server?: string;
}

export function refuse(message: string): PolysiteError {
  return failedPrecondition('CANNOT_MOVE', message);
}

/** Two servers of the config can be one database, as when one of them goes through a pooler. */
async function isSameSchema({ provisioner }: Operations, a: Place, b: Place): Promise<boolean> {
  if (a.schema !== b.schema) return false;
  if (a.server === b.server) return a.database === b.database;
  const identifyDatabase = async ({ server, database }: Place): Promise<string> => {
    const { pool, dialect } = provisioner.server(server);
    return (await pool.use(database, 'admin', dialect.places.currentDatabase)).identity;
  };
  return (await identifyDatabase(a)) === (await identifyDatabase(b));
}

/** Tenants' messages are told apart only by id, so dropping either place would delete those of both. */
async function requireQueueApart(operations: Operations, tenant: Tenant, to: Place): Promise<void> {
  const locate = (place: Place): Place | undefined => {
    const queue = operations.hosted.sites.has(place.site) && operations.provisioner.findSharedQueue(place);
    return queue ? { ...place, schema: queue.schema } : undefined;
  };
  const target = to.database === null ? locate(to) : undefined;
  for (const place of listPlaces(tenant)) {
    const source = locate(place);
    if (!source || !target || !(await isSameSchema(operations, source, target))) continue;
    throw refuse(
      `The new place would share the table of messages in ${source.schema} with the ${describePlace(place)}. Move the tenant to another database.`,
    );
  }
}

export async function chooseDestination(operations: Operations, tenant: Tenant, options: Destination): Promise<Place> {
  const { provisioner } = operations;
  const { id, settings, flags } = tenant;
  const { site = tenant.site, placement = tenant.placement, server = tenant.server } = options;
  const hasColumn = getLayout(operations.hosted.site(site)).company !== undefined;
  if (hasColumn && tenant.company === undefined)
    throw refuse(`Site "${site}" needs a company, and "${id}" has none. Create a tenant there, and import an export.`);
  const company = hasColumn ? tenant.company : undefined;
  const usual = pickPlace(await provisioner.place({ id, site, placement, server, company, settings, flags }));
  if (usual.site === tenant.site && placement === tenant.placement && server === tenant.server && !tenant.adopted) {
    throw refuse(`The tenant "${id}" is there already. Give another site, placement or server.`);
  }
  if (placement === 'shared') {
    if (await isSameSchema(operations, tenant, usual))
      throw refuse(`The tenant "${id}" is there already: servers "${tenant.server}" and "${server}" are one database.`);
    for (const place of tenant.retired) {
      if (!(await isSameSchema(operations, place, usual))) continue;
      throw refuse(
        `The ${describePlace(place)} still has the tenant's old rows. Run "tenant move ${id} --drop-source" first.`,
      );
    }
    // Preparing the place would delete them.
    if (await holdsTenantRows(provisioner.getTarget(usual), operations.hosted.site(usual.site), id))
      throw refuse(`The ${describePlace(usual)} has rows of a tenant "${id}" that this catalog does not know.`);
    return usual;
  }
  await requireQueueApart(operations, tenant, usual);
  await provisioner.requireSupport(usual, 'create');
  // The usual name may be the source's. An id cannot hold "$", so these names are no other tenant's.
  const field = placement === 'database' ? 'database' : 'schema';
  for (let copy = 1; ; copy++) {
    const place = copy === 1 ? usual : { ...usual, [field]: `${usual[field]}$${copy}` };
    if (Buffer.byteLength(place[field] ?? '') > MAX_NAME_BYTES)
      throw refuse(`The name ${place[field]} would be longer than ${MAX_NAME_BYTES} bytes.`);
    // A retired place need not exist, and would still be dropped with the sources.
    const isRetired = tenant.retired.some(
      (other) => other.database === place.database && other.schema === place.schema,
    );
    if (!isRetired && !(await provisioner.exists(place))) return place;
  }
}
