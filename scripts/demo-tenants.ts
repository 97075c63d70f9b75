import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { type Host, type HostOptions, type NewTenant, openHost, PolysiteError } from 'polysite';

export const DEMO_TENANTS: readonly NewTenant[] = [
  { id: 'acme', site: 'default', placement: 'shared' },
  { id: 'globex', site: 'default', placement: 'shared', settings: { tariff: { handlingFee: '19.5' } } },
  { id: 'alpha-one', site: 'alpha', placement: 'schema' },
  { id: 'bravo-one', site: 'bravo', placement: 'schema' },
  { id: 'charlie-one', site: 'charlie', placement: 'database' },
  { id: 'tci-one', site: 'tci', placement: 'database' },
];

export function keyFileOf(host: Host, tenant: string): string {
  return join(host.dataDir, 'demo-keys', tenant);
}

/** The host stores only hashes, so the demo keeps its keys in files. A call that was pasted once then keeps working. */
async function ensureKey(host: Host, tenant: string): Promise<void> {
  const file = keyFileOf(host, tenant);
  const kept = existsSync(file) ? readFileSync(file, 'utf8') : '';
  if ((await host.keys.list({ tenant })).some(({ id, revokedAt }) => !revokedAt && kept.includes(id))) return;
  const { key } = await host.keys.create({ tenants: [tenant], name: 'demo' });
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
  writeFileSync(file, key, { mode: 0o600 });
}

/** Runs `work` on a host that has the demo tenants, each with a key. A failure is printed, and stops the host. */
export async function withDemoHost(options: HostOptions, work: (host: Host) => Promise<void>): Promise<void> {
  let host: Host | undefined;
  try {
    host = await openHost(options);
    for (const { tenants, error } of await host.migrations.up()) {
      if (error) console.error(`The tables of ${tenants.join(', ')} could not be migrated: ${error}`);
    }
    for (const tenant of DEMO_TENANTS) {
      const status = (await host.tenants.get(tenant.id))?.status ?? 'creating';
      if (status === 'creating') await host.tenants.create(tenant);
      if (status !== 'purging') await ensureKey(host, tenant.id);
    }
    await work(host);
  } catch (error) {
    console.error(error instanceof PolysiteError ? error.message : error);
    process.exitCode = 1;
    await host?.stop();
  }
}
