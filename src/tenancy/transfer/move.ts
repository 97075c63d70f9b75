import { explain, unavailable } from '../../core/errors.js';
import type { Operation } from '../control/tenant-locks.js';
import { liftOldFences, reopen, unwatchTables } from '../tenants/fence.js';
import { destroyPlace, findCotenants, type Operations, withTenantLock } from '../tenants/lifecycle.js';
import { findStrayFences } from '../tenants/stray-fences.js';
import {
  describePlace,
  isSharedByCompany,
  type Move,
  type Place,
  pickPlace,
  type Tenant,
  wrongState,
} from '../tenants/tenant.js';
import { Copy } from './copy.js';
import { chooseDestination, type Destination, refuse } from './destination.js';
import { countRows, type TransferReport } from './export.js';
import { Handover } from './handover.js';
import { listUnknown, requireSameMigrations } from './ledger-watch.js';
import { findCaptureFault } from './live-copy.js';
import { type MoveProgress, Progress } from './progress.js';

export interface MoveOptions extends Destination, MoveProgress {
  /**
   * What to leave behind on purpose: `Entity`, `Entity.path`, or a `TABLE` or `TABLE.COLUMN` that no entity describes.
   * A migration, as `history/name`, may differ between the two sides.
   */
  readonly discard?: readonly string[];
}

export interface MoveReport extends TransferReport {
  readonly tenant: Tenant;
  /** Kept until it is dropped. It is closed to writes, unless companies share it. */
  readonly source: Place;
  /** The discarded tables and columns that no entity describes and that hold data. They were not copied. */
  readonly unmapped: readonly string[];
}

export function moveTenant(operations: Operations, id: string, options: MoveOptions): Promise<MoveReport> {
  const { catalog, provisioner } = operations;
  return withTenantLock(operations, id, async (operation) => {
    const tenant = await catalog.require(id);
    if (tenant.move || (tenant.status !== 'active' && tenant.status !== 'suspended')) throw wrongState(tenant, 'moved');
    await (isSharedByCompany(tenant) ? requireAtRest(operations, tenant) : requireFence(operations, tenant));
    const standing = await provisioner.standing(tenant);
    if (standing?.pending.length !== 0)
      throw refuse('The tenant is behind on migrations. Run "polysite migrate up" first.');
    const [to, discard] = [await chooseDestination(operations, tenant, options), options.discard ?? []];
    const theirs = to.placement === 'shared' ? await provisioner.standing(to) : undefined;
    await new Copy(operations, tenant, { to, discard }).requireKnownDiscards([standing, theirs].flatMap(listUnknown));
    requireSameMigrations(
      [
        [tenant, standing],
        [to, theirs],
      ],
      discard,
    );
    return carryOut(operations, operation, tenant, { to, status: tenant.status, discard }, options);
  });
}

async function requireFence(operations: Operations, tenant: Tenant): Promise<void> {
  if (
    !operations.provisioner.isOwned(tenant) &&
    (tenant.database === null || (await findCotenants(operations, tenant, tenant)).length > 0)
  ) {
    throw refuse(
      "A schema that is not Polysite's can be fenced only with its whole database, which the tenant shares. Export and import it.",
    );
  }
  await operations.provisioner.requireSupport(tenant, 'fence');
}

/** With no fence, every host must have stopped taking the tenant's calls, even one that has not heard of the move. */
async function requireAtRest({ audit, staleSeconds }: Operations, { id, status }: Tenant): Promise<void> {
  const events = status === 'suspended' ? await audit.list({ tenant: id }) : [];
  // If the suspension is not among the latest events, it came before them all.
  const event = events.findLast(({ type }) => type === 'tenant.suspended') ?? events[0];
  const left = Math.ceil(staleSeconds - (event ? (Date.now() - Date.parse(event.at)) / 1000 : 0));
  if (event && left <= 0) return;
  throw refuse(
    `Other companies may share the tables of "${id}", so they cannot be fenced, and the tenant must have been ` +
      `suspended for control.staleSeconds. ${event ? 'Try again' : 'Suspend it, and try again'} in ${left} s.`,
  );
}

export function resumeMove(operations: Operations, id: string, listeners: MoveProgress = {}): Promise<MoveReport> {
  return withTenantLock(operations, id, async (operation) => {
    const tenant = await operations.catalog.require(id);
    if (!tenant.move) throw noMove(tenant);
    const move = { ...tenant.move, to: pickPlace(tenant.move.to) };
    return carryOut(operations, operation, await serveAgain(operations, operation, tenant), move, listeners);
  });
}

/** With no move under way, it lifts a fence that one has left. */
export function abandonMove(operations: Operations, id: string): Promise<Tenant> {
  return withTenantLock(operations, id, async (operation) => {
    const tenant = await operations.catalog.require(id);
    if (tenant.move) return undo(operations, operation, tenant);
    const isSettled = tenant.status !== 'creating' && tenant.status !== 'purging';
    if (!isSettled || (await findStrayFences(operations, [tenant], { isAsked: true })).length === 0)
      throw noMove(tenant);
    await liftFences(operations, operation, tenant);
    await unwatch(operations, operation, tenant);
    return tenant;
  });
}

function noMove(tenant: Tenant): Error {
  return refuse(`The tenant "${tenant.id}" has no move under way. It is in the ${describePlace(tenant)}.`);
}

/** A failure after the check undoes the move. */
async function carryOut(
  operations: Operations,
  operation: Operation,
  found: Tenant,
  wanted: Move,
  { onProgress, onWarning }: MoveProgress,
): Promise<MoveReport> {
  const { catalog, audit } = operations;
  const [copy, progress] = [new Copy(operations, found, wanted), new Progress(onProgress)];
  const fault = await findCaptureFault(operations, copy);
  if (fault && wanted.status === 'active')
    onWarning?.(
      `The writes of "${found.id}" will be refused for the length of the copy, since ${fault}. Its reads are served.`,
    );
  progress.begin('checking');
  await copy.check(progress.add, operation.signal);
  const move = { ...wanted, refusesWrites: fault !== undefined };
  const handover = new Handover(operations, operation, await catalog.save(found, { move }), copy, progress);
  let outcome: Awaited<ReturnType<Handover['run']>>;
  try {
    outcome = await handover.run();
  } catch (error) {
    await undo(operations, operation, handover.tenant).catch((second) => {
      const advice = `Undoing the move failed too: ${explain(second)} Run "tenant move ${found.id}" with --resume or --abandon.`;
      throw unavailable('MOVE_UNFINISHED', `${explain(error)}\n${advice}`);
    });
    throw error;
  }
  const [source, { target, ...carried }] = [pickPlace(found), outcome];
  // This is outside the `try`: if its reply is lost, the switch may have happened and must not be undone.
  const tenant = await catalog.save(handover.tenant, {
    ...move.to,
    status: move.status,
    move: null,
    retired: [...found.retired, { ...source, rows: carried.rows }],
  });
  await reopen(target).catch((error) => {
    const advice = `Run "tenant move ${found.id} --abandon", which lifts the fence there.`;
    throw unavailable(
      'MOVE_UNFINISHED',
      `The tenant has moved, but its new place could not be opened: ${explain(error)} ${advice}`,
    );
  });
  operations.wake(tenant);
  await audit.record('tenant.moved', tenant.id, { from: source, to: move.to, rows: countRows(carried) });
  return { tenant, source, ...carried };
}

async function liftFences({ provisioner }: Operations, operation: Operation, tenant: Tenant): Promise<void> {
  await operation.confirm();
  await provisioner.setReadOnly(tenant, false);
  const place = await provisioner.claim(tenant, operation, 'open');
  if (place) await reopen(place);
  if (provisioner.isOwned(tenant)) await liftOldFences(place ?? provisioner.getTarget(tenant), tenant.id);
}

async function unwatch({ provisioner }: Operations, operation: Operation, tenant: Tenant): Promise<void> {
  const place = provisioner.isOwned(tenant) && (await provisioner.claim(tenant, operation, 'open'));
  if (place) await unwatchTables(place, tenant.placement === 'shared');
}

/** Raising the revision first also stops a command of the first release, which knows nothing of operations. */
async function serveAgain(operations: Operations, operation: Operation, seen: Tenant): Promise<Tenant> {
  const tenant = await operations.catalog.save(seen, {});
  await liftFences(operations, operation, tenant);
  return operations.catalog.save(tenant, { status: (tenant.move as Move).status });
}

/** Serves the tenant again first, since the target may be what is down. */
async function undo(operations: Operations, operation: Operation, seen: Tenant): Promise<Tenant> {
  const to = pickPlace((seen.move as Move).to);
  const served = await serveAgain(operations, operation, seen);
  const cleared = await destroyPlace(operations, { ...served, ...to }, operation, 'moved').then(
    () => true,
    () => false,
  );
  // A target that cannot be reached is remembered, so that its copy is dropped with the sources.
  const ended = await operations.catalog.save(served, {
    move: null,
    retired: cleared ? served.retired : [...served.retired, to],
  });
  await operations.audit.record('tenant.move-abandoned', ended.id, { to });
  await unwatch(operations, operation, ended);
  return ended;
}
