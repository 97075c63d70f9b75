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

/** Two people, since nobody can approve their own version. Their keys cover every tenant, and so every site's rules. */
const RULE_KEYS = { 'rule-author': ['RuleAuthor', 'RuleEvaluator'], 'rule-approver': ['RuleApprover'] };

export function keyFileOf(host: Host, name: string): string {
  return join(host.dataDir, 'demo-keys', name);
}

/** The host stores only hashes, so the demo keeps its keys in files. A call that was pasted once then keeps working. */
async function ensureKey(host: Host, name: string, wanted: Parameters<Host['keys']['create']>[0]): Promise<void> {
  const file = keyFileOf(host, name);
  const kept = existsSync(file) ? readFileSync(file, 'utf8') : '';
  const keys = await host.keys.list({ tenant: wanted.tenants?.[0] });
  if (keys.some(({ id, revokedAt }) => !revokedAt && kept.includes(id))) return;
  const { key } = await host.keys.create({ name: 'demo', ...wanted });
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
      if (status !== 'purging') await ensureKey(host, tenant.id, { tenants: [tenant.id] });
    }
    for (const [name, roles] of Object.entries(RULE_KEYS))
      await ensureKey(host, name, { name: `demo ${name}`, allTenants: true, roles });
    await work(host);
  } catch (error) {
    console.error(error instanceof PolysiteError ? error.message : error);
    process.exitCode = 1;
    await host?.stop();
  }
}
