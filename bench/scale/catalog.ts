import type pg from 'pg';
import { openHost } from 'polysite';
import { withClient } from '../harness.js';
import { addTenants } from '../seeds.js';
import { siteId, writeDeployment } from './deployment.js';

export interface Size {
  readonly sites: number;
  readonly tenants: number;
  /** How many of the tenants have a schema of their own. The others are in their sites' shared tables. */
  readonly schemas: number;
}

export interface Seeded {
  readonly config: string;
  readonly database: string;
  /** It covers every tenant. */
  readonly key: string;
  /** The tenants that have orders. */
  readonly active: readonly string[];
}

const MAX_ACTIVE = 100;

export function orderId(n: number): string {
  return `o${String(n).padStart(9, '0')}`;
}

export function bookingNo(tenant: string, n: number): string {
  return `${tenant}-${n}`;
}

async function insertOrders(client: pg.Client, tenant: string, count: number): Promise<void> {
  await client.query("select set_config('polysite.tenant', '', false)");
  const [{ schema }] = (await client.query('select schema from polysite.tenants where id = $1', [tenant])).rows;
  await client.query("select set_config('polysite.tenant', $1, false)", [tenant]);
  await client.query(
    `insert into ${schema}."ORDERS" ("ID", "BOOKING_NO", "CONTAINER_NO", "AMOUNT", "FEE")
     select 'o' || lpad(n::text, 9, '0'), $1 || '-' || n, 'MSKU1234565', n, 25 from generate_series(0, $2::integer - 1) n`,
    [tenant, count],
  );
  await client.query(`analyze ${schema}."ORDERS"`);
}

/** In a new database. */
export async function seed(serverUrl: string, folder: string, size: Size, ordersEach: number): Promise<Seeded> {
  const { sites, tenants, schemas } = size;
  const database = `scale_${sites}_${tenants}`;
  await withClient(serverUrl, (client) => client.query(`create database ${database}`));
  const url = Object.assign(new URL(serverUrl), { pathname: `/${database}` }).href;
  const config = writeDeployment(folder, database, sites, url);
  const count = Math.min(tenants, MAX_ACTIVE);
  const active = Array.from(
    { length: count },
    (_, n) => `t${Math.floor((n * tenants) / count) + (n % Math.floor(tenants / count))}`,
  );
  const host = await openHost({ config, logTo: { write: () => undefined } });
  try {
    await addTenants(host, url, { sites: Array.from({ length: sites }, (_, n) => siteId(n)), tenants, schemas });
    await withClient(url, async (client) => {
      for (const tenant of active) await insertOrders(client, tenant, ordersEach);
    });
    return { config, database, active, key: (await host.keys.create({ allTenants: true })).key };
  } finally {
    await host.stop();
  }
}
