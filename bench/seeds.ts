import { defineSite, openHost, type Placement } from 'polysite';
import { Order } from '../sites/default/entities.js';
import defaultSite from '../sites/default/index.js';
import { withClient } from './harness.js';
import { sampleOrder } from './servers/orders.js';

export interface Seeded {
  /** Each tenant's API key. */
  readonly keys: readonly (readonly [tenant: string, key: string])[];
  readonly ordersEach: number;
}

async function seed(
  url: string,
  prefix: string,
  count: number,
  placement: Placement,
  ordersEach: number,
): Promise<Seeded> {
  const host = await openHost({
    config: { servers: { main: { url } } },
    sites: [defineSite({ id: 'bench', extends: defaultSite })],
  });
  const keys: [string, string][] = [];
  const waiting = Array.from({ length: count }, (_, n) => `${prefix}-${n}`);
  const work = async (): Promise<void> => {
    for (let tenant = waiting.shift(); tenant; tenant = waiting.shift()) {
      await host.tenants.create({ id: tenant, site: 'bench', placement });
      keys.push([tenant, (await host.keys.create({ tenants: [tenant] })).key]);
      const rows = Array.from({ length: ordersEach }, (_, n) => {
        const { id, bookingNo, containerNo, amount, fee, eta, hazardous } = sampleOrder(tenant as string, n);
        return { id, bookingNo, containerNo, amount, fee, eta, hazardous };
      });
      await host.runAs(tenant, (call) => call.resolve(Order).insertMany(rows));
    }
  };
  await Promise.all([work(), work(), work()]).finally(() => host.stop());
  return { keys: keys.sort(), ordersEach };
}

let shared: Promise<Seeded> | undefined;

/** Ten tenants in shared tables, with the same ids, and a copy of their orders in a table with no policy. */
export function sharedTenants(url: string): Promise<Seeded> {
  shared ??= seed(url, 'tenant', 10, 'shared', 1000).then((seeded) =>
    withClient(url, async (client) => {
      await client.query(
        'create schema unguarded; create table unguarded."ORDERS" (like site_bench."ORDERS" including all)',
      );
      for (const [tenant] of seeded.keys)
        await client.query(
          `set polysite.tenant = '${tenant}'; insert into unguarded."ORDERS" select * from site_bench."ORDERS"`,
        );
      await client.query('vacuum analyze site_bench."ORDERS", unguarded."ORDERS"');
      return seeded;
    }),
  );
  return shared;
}

export function schemaTenants(url: string): Promise<Seeded> {
  return seed(url, 'schema', 1000, 'schema', 5);
}
