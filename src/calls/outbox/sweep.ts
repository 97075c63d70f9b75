import { randomInt } from 'node:crypto';
import type { CallScope } from '../../core/call.js';
import { getOrCreate } from '../../core/collections.js';
import type { Catalog } from '../../tenancy/tenants/catalog.js';
import { IN_SERVICE, type Tenant } from '../../tenancy/tenants/tenant.js';
import { OutboxRows } from './queries.js';
import { findNextFiring, listSchedules } from './schedule.js';
import { enterOutbox, type OutboxSite, type Surroundings } from './visit.js';

export async function listOutboxTenants({ sites }: Pick<Surroundings, 'sites'>, catalog: Catalog): Promise<Tenant[]> {
  return (await catalog.store.list()).filter(({ site, status }) => sites.has(site) && IN_SERVICE.includes(status));
}

/** Leaves a reminder of the next firing of each tenant's schedules. It touches no tenant's database. */
export function planFirings({ sites, reminders, now }: Surroundings, tenants: readonly Tenant[]): void {
  const [at, firings] = [now(), new Map<string, number>()];
  for (const { id, site, settings } of tenants) {
    for (const [, schedule] of listSchedules((sites.get(site) as OutboxSite).site, settings)) {
      if (typeof schedule === 'string') continue;
      const due = getOrCreate(firings, JSON.stringify(schedule), () => findNextFiring(schedule, at)?.getTime() ?? 0);
      if (due > 0) reminders.add({ tenant: id, site, due, upkeep: true });
    }
  }
}

function hasMissedFiring({ sites, now }: Surroundings, { site, binding }: CallScope, firedUntil: Date): boolean {
  return listSchedules((sites.get(site) as OutboxSite).site, binding.settings).some(
    ([, schedule]) => typeof schedule !== 'string' && (findNextFiring(schedule, firedUntil) ?? Infinity) <= now(),
  );
}

/** Goes slowly round all the tenants, and writes again the reminders that their outboxes call for. */
export class Sweep {
  #left: string[] = [];
  #startedAt = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly around: Surroundings,
    private readonly catalog: Catalog,
  ) {}

  /** Looks at one tenant, or starts a new pass if one is due. */
  async step(): Promise<void> {
    const tenant = this.#left.pop();
    if (tenant !== undefined) return this.look(tenant).catch(() => undefined);
    if (performance.now() - this.#startedAt < this.around.options.sweepSeconds * 1000) return;
    const tenants = await listOutboxTenants(this.around, this.catalog);
    this.#startedAt = performance.now();
    this.around.reminders.forget();
    planFirings(this.around, tenants);
    // Each host starts somewhere else, so that several are round sooner, and one that is often restarted reaches all.
    const start = randomInt(tenants.length + 1);
    this.#left = [...tenants.slice(start), ...tenants.slice(0, start)].map(({ id }) => id);
  }

  look(tenant: string): Promise<void> {
    const { reminders, sites, now } = this.around;
    const look = async (call: CallScope): Promise<void> => {
      const [active, delivered, failed, fired] = sites.has(call.site) ? await new OutboxRows(call).findNextTimes() : [];
      if (failed || (active && active <= now())) this.around.found(call);
      for (const [time, upkeep] of [
        [active, false],
        [delivered, true],
        [fired && hasMissedFiring(this.around, call, fired) ? fired : null, true],
      ] as const)
        if (time) reminders.add({ tenant, site: call.site, due: Math.max(time.getTime(), now().getTime()), upkeep });
    };
    return enterOutbox(this.around, tenant, look);
  }
}
