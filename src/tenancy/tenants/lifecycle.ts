import { setTimeout as sleep } from 'node:timers/promises';
import type { Access, CallScope, Proof, SettingsValues } from '../../core/call.js';
import { alreadyExists, explain, failedPrecondition, invalidField, PolysiteError } from '../../core/errors.js';
import type { HostedSites } from '../../site/hosted-sites.js';
import { listSeeders } from '../../site/seeder.js';
import type { Audit } from '../control/audit.js';
import type { Control } from '../control/control.js';
import type { Claimed } from '../control/place-record.js';
import type { Operation, TenantLocks } from '../control/tenant-locks.js';
import { SETTLE_MS } from '../control/watcher.js';
import type { Catalog } from './catalog.js';
import { reopen } from './fence.js';
import { requireSchemasApart } from './fixed-schemas.js';
import { holdsTenantRows } from './leftovers.js';
import { type NewTenant, searchPathViolations, valueViolations } from './placement.js';
import type { Provisioner } from './provisioner.js';
import { requireOffOtherPaths, requireUsablePath } from './search-path.js';
import {
  describePlace,
  listPlaces,
  type Place,
  pickPlace,
  type Tenant,
  type TenantStatus,
  wrongState,
} from './tenant.js';

/** Ties a job to an operation: it stops when the lock is lost, and each statement gives the proof. */
export interface Within {
  readonly signal: AbortSignal;
  readonly proof: Proof | undefined;
}

/** The dependencies of the operations on tenants, which the CLI and the admin API share. */
export interface Operations {
  readonly catalog: Catalog;
  readonly hosted: HostedSites;
  readonly provisioner: Provisioner;
  readonly control: Pick<Control, 'change' | 'noticeMs'> & { readonly locks: Pick<TenantLocks, 'run'> };
  readonly audit: Pick<Audit, 'record' | 'list'>;
  /** How long a host that is cut off from the control database goes on serving its tenants. */
  readonly staleSeconds: number;
  /** Runs a job on the tenant's tables whatever its status, and without the site's behaviors. */
  enter<T>(tenant: Tenant, job: (call: CallScope) => Promise<T>, within?: Within): Promise<T>;
  /** Throws if drift stops that access to any of the entities. `enter` does not look for drift. */
  requireEntities(tenant: Tenant, entities: readonly string[], access: Access): Promise<void>;
  /** Has some host look at the tenant's messages soon, if its site has any. */
  wake(tenant: Tenant): void;
  /** Ends a tenant's API keys. */
  dropCredentials(tenant: string): Promise<void>;
  /** Has each module delete what it holds of a tenant. */
  purgeModules(tenant: string): Promise<void>;
}

export interface TenantChanges {
  /** Sets the given settings and keeps the rest. A value of undefined goes back to the site's. */
  readonly settings?: SettingsValues;
  /** Sets the given flags and keeps the rest. A value of undefined goes back to the site's rollout. */
  readonly flags?: Readonly<Record<string, boolean | undefined>>;
  /** Null for none. */
  readonly plan?: string | null;
  /** Null goes back to the site's search path, or the login's. */
  readonly searchPath?: readonly string[] | null;
}

const TRANSITIONS = {
  suspend: { from: ['active'], to: 'suspended', done: 'suspended' },
  resume: { from: ['suspended'], to: 'active', done: 'resumed' },
  archive: { from: ['active', 'suspended'], to: 'archived', done: 'archived' },
  delete: { from: ['active', 'suspended', 'archived'], to: 'deleted', done: 'deleted' },
  restore: { from: ['archived', 'deleted'], to: 'active', done: 'restored' },
} as const satisfies Record<string, { from: readonly TenantStatus[]; to: TenantStatus; done: string }>;

type Transition = keyof typeof TRANSITIONS;

/** Runs `work` under the tenant's lock, which all processes share. Throws if the catalog is read-only. */
export function withTenantLock<T>(
  { catalog, control, provisioner }: Operations,
  id: string,
  work: (operation: Operation) => Promise<T>,
): Promise<T> {
  void catalog.writer;
  return control.locks.run(id, work).catch((error) => {
    // A driver's own error does not say that the command can simply be run again.
    const translated = [...provisioner.servers.values()].map(({ dialect }) => dialect.translate(error));
    throw translated.find(({ reason }) => reason === 'DATABASE_UNAVAILABLE') ?? error;
  });
}

/** A creation that was cut short is cleared away and begun again, so each seeder's rows are there once. */
export async function createTenant(operations: Operations, request: NewTenant): Promise<Tenant> {
  const { catalog, provisioner, hosted, audit } = operations;
  const wanted = await provisioner.place(request);
  return withTenantLock(operations, wanted.id, async (operation) => {
    const earlier = await catalog.read(wanted.id);
    if (earlier && earlier.status !== 'creating') {
      const advice = earlier.status === 'deleted' ? ', and is deleted. Restore it, or delete it with --hard' : '';
      throw alreadyExists('TENANT_EXISTS', `The tenant "${wanted.id}" exists already${advice}.`);
    }
    if (earlier) {
      await destroyPlace(operations, earlier, operation, 'deleted');
      await operations.purgeModules(earlier.id);
    }
    await provisioner.requireAvailable(wanted);
    await refuseStrangeRows(operations, wanted);
    await requireUsablePath(operations, wanted);
    await requireOffOtherPaths(operations, wanted);
    await requireSchemasApart(operations, wanted, true);
    const tenant = await catalog.save(
      { ...wanted, revision: earlier?.revision ?? 0 },
      { incarnation: operation.number },
    );
    const { proof } = await furnish(operations, tenant, operation, 'open');
    for (const seeder of tenant.adopted || tenant.server === '' ? [] : listSeeders(hosted.site(tenant.site))) {
      await operations
        .enter(tenant, async (call) => seeder.run(call), { signal: operation.signal, proof })
        .catch((cause) => {
          const message = `The seeder ${seeder.name} failed: ${explain(cause).replace(/\.$/, '')}. Mend it, and create the tenant again.`;
          throw new PolysiteError('INTERNAL', message, { reason: 'SEEDER_FAILED', cause });
        });
    }
    const created = await catalog.save(tenant, { status: 'active' });
    await audit.record('tenant.created', tenant.id, pickPlace(tenant));
    return created;
  });
}

/**
 * Shared tables may hold the rows of a tenant that another catalog lists, such as the config's before a switch of
 * stores. Creating would clear them away, which is right only for what a hard delete has missed.
 */
async function refuseStrangeRows({ provisioner, hosted, audit }: Operations, tenant: Tenant): Promise<void> {
  if (tenant.placement !== 'shared' || tenant.server === '') return;
  if (!(await holdsTenantRows(provisioner.getTarget(tenant), hosted.site(tenant.site), tenant.id))) return;
  const [last] = await audit.list({ tenant: tenant.id, limit: 1 });
  if (last?.type === 'tenant.purged') return;
  throw alreadyExists(
    'PLACE_TAKEN',
    `The ${describePlace(tenant)} has rows of a tenant "${tenant.id}" that this catalog does not know. ` +
      'Take another id, or export them under the catalog that lists it and then delete them.',
  );
}

/** Makes the place, with its tables up to date and none of the tenant's rows in them. */
export async function furnish(
  { provisioner, catalog }: Operations,
  tenant: Tenant,
  operation: Operation,
  state: 'open' | 'moved',
): Promise<Partial<Claimed>> {
  if (tenant.server === '') return {};
  // Rows that a late write left behind must not pass to a new tenant with the same id.
  if (tenant.placement === 'shared') await provisioner.destroy(tenant, operation, state === 'open' ? 'deleted' : state);
  await operation.confirm();
  let claimed: Claimed | undefined;
  const target = await provisioner.prepare(tenant, async (isNew) => {
    claimed = await provisioner[isNew ? 'claimNewDatabase' : 'claim'](tenant, operation, state);
    return claimed;
  });
  await provisioner.migrate(tenant, target, () => catalog.isInUse(tenant));
  if (claimed && state === 'open') await reopen(claimed);
  return claimed ?? {};
}

/** The other tenants that have tables in the place's own database. */
export async function findCotenants(
  { catalog }: Operations,
  { id }: Tenant,
  { server, database }: Place,
): Promise<string[]> {
  const others = database === null ? [] : (await catalog.store.list()).filter((other) => other.id !== id);
  return others
    .filter((other) => listPlaces(other).some((place) => place.server === server && place.database === database))
    .map((other) => other.id);
}

async function refuseIfShared(operations: Operations, tenant: Tenant, place: Place): Promise<void> {
  const [other] = place.adopted ? [] : await findCotenants(operations, tenant, place);
  if (other) {
    throw failedPrecondition(
      'PLACE_TAKEN',
      `The ${describePlace(place)} also holds tenant "${other}". Move that one first.`,
    );
  }
}

/** `tenant` has the place spread over it. */
export async function destroyPlace(
  operations: Operations,
  tenant: Tenant,
  operation: Operation,
  state: 'moved' | 'deleted',
): Promise<void> {
  if (tenant.server === '') return;
  await refuseIfShared(operations, tenant, tenant);
  await operations.provisioner.destroy(tenant, operation, state);
}

/** Changes a tenant's status. It does nothing if the tenant already has that status. */
export async function transition(
  { catalog, provisioner, audit }: Operations,
  id: string,
  name: Transition,
): Promise<Tenant> {
  const { from, to, done } = TRANSITIONS[name];
  const tenant = await catalog.require(id);
  if (tenant.status === to && !tenant.move) return tenant;
  if (tenant.move || !(from as readonly TenantStatus[]).includes(tenant.status)) {
    const advice = { resume: ' Use "tenant restore".', restore: ' Use "tenant resume".' }[name as string];
    throw wrongState(tenant, done, ['creating', 'purging'].includes(tenant.status) ? '' : advice);
  }
  if (name === 'restore' && tenant.server !== '') {
    if (!(await provisioner.exists(tenant))) {
      const message = `The tenant "${id}" cannot be restored, since the ${describePlace(tenant)} is gone.`;
      throw failedPrecondition('SCHEMA_MISSING', message);
    }
    await provisioner.migrate(tenant, await provisioner.locate(tenant), () => catalog.isInUse(tenant));
  }
  const changed = await catalog.save(tenant, { status: to });
  await audit.record(`tenant.${done}`, id, {});
  return changed;
}

/** Returns the adopted places, whose data is left as it is. */
export async function purgeTenant(operations: Operations, id: string, confirm: string): Promise<Place[]> {
  const { catalog, audit } = operations;
  if (confirm !== id) throw invalidField('confirm', "must repeat the tenant's id");
  return withTenantLock(operations, id, async (operation) => {
    const found = await catalog.require(id);
    if (found.move) throw wrongState(found, 'deleted');
    // The status "purging" cannot be undone, so check first for anything that would stop the purge.
    for (const place of listPlaces(found)) {
      operations.hosted.site(place.site);
      if (place.server !== '') operations.provisioner.server(place.server);
      await refuseIfShared(operations, found, place);
      await operations.provisioner.requireSupport(place, 'drop');
    }
    const tenant = await catalog.save(found, { status: 'purging' });
    await operations.dropCredentials(id);
    // Wait even if the tenant is not active: another host may not yet know that, and may still be writing.
    if (found.status !== 'creating') await sleep(SETTLE_MS);
    for (const place of listPlaces(tenant))
      await destroyPlace(operations, { ...tenant, ...pickPlace(place) }, operation, 'deleted');
    // Purge before the id is freed, so that a new tenant neither inherits these rows nor loses its own.
    await operations.purgeModules(id);
    // A key may have been made meanwhile.
    await operations.dropCredentials(id);
    await catalog.writer.remove(id);
    await audit.record('tenant.purged', id, {});
    return listPlaces(tenant)
      .filter(({ adopted }) => adopted)
      .map(pickPlace);
  });
}

export async function changeTenant(operations: Operations, id: string, changes: TenantChanges): Promise<Tenant> {
  const { catalog, hosted, provisioner, audit } = operations;
  const tenant = await catalog.require(id);
  if (tenant.move || tenant.status === 'creating' || tenant.status === 'purging') throw wrongState(tenant, 'changed');
  const names: string[] = [];
  const neverSet: string[] = [];
  const merge = <T>(
    prefix: string,
    own: Readonly<Record<string, T>> = {},
    given: Readonly<Record<string, T | undefined>> = {},
  ): Record<string, T> => {
    for (const [name, value] of Object.entries(given))
      (value === undefined && own[name] === undefined ? neverSet : names).push(prefix + name);
    return JSON.parse(JSON.stringify({ ...own, ...given }));
  };
  const flags = merge('', tenant.flags, changes.flags);
  const groups = Object.keys({ ...tenant.settings, ...changes.settings }).map(
    (group) => [group, merge(`${group}.`, tenant.settings[group], changes.settings?.[group])] as const,
  );
  const settings = Object.fromEntries(groups.filter(([, values]) => Object.keys(values).length > 0));
  const site = hosted.site(tenant.site);
  const violations = [
    ...('company' in changes ? [{ field: 'company', description: 'cannot be changed' }] : []),
    ...(changes.searchPath ? searchPathViolations(site, provisioner.server(tenant.server), changes.searchPath) : []),
    ...neverSet.map((field) => ({
      field,
      description: 'cannot be unset, since the tenant has no value of its own for it',
    })),
    ...valueViolations(site, { settings, flags }),
  ];
  if (violations.length > 0) throw PolysiteError.invalid(violations);
  if (changes.plan !== undefined) names.push('plan');
  const searchPath = changes.searchPath === undefined ? tenant.searchPath : (changes.searchPath ?? undefined);
  if (changes.searchPath !== undefined) {
    names.push('searchPath');
    await requireUsablePath(operations, { ...tenant, searchPath });
  }
  const changed = await catalog.save(tenant, {
    searchPath,
    settings,
    flags,
    plan: changes.plan === undefined ? tenant.plan : changes.plan,
  });
  await audit.record('tenant.changed', id, { names });
  return changed;
}
