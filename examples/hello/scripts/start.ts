// For development: migrates, makes two demo tenants and a key, and serves. In production, run "polysite serve".
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Host, type NewTenant, openHost, PolysiteError } from 'polysite';

const TENANTS: NewTenant[] = [
  { id: 'town', site: 'default' },
  { id: 'river', site: 'riverside', placement: 'schema' },
];

/** The host stores only a hash, so the key is kept in a file for the next start. */
async function demoKey(host: Host): Promise<string> {
  const file = join(host.dataDir, 'demo-key');
  const kept = existsSync(file) ? readFileSync(file, 'utf8') : '';
  if ((await host.keys.list()).some(({ id, revokedAt }) => !revokedAt && kept.includes(id))) return file;
  const { key } = await host.keys.create({ tenants: TENANTS.map(({ id }) => id), name: 'demo' });
  mkdirSync(host.dataDir, { recursive: true, mode: 0o700 });
  writeFileSync(file, key, { mode: 0o600 });
  return file;
}

let host: Host | undefined;
try {
  host = await openHost();
  for (const { tenants, error } of await host.migrations.up()) {
    if (error) console.error(`The tables of ${tenants.join(', ')} could not be migrated: ${error}`);
  }
  for (const tenant of TENANTS) {
    if (((await host.tenants.get(tenant.id))?.status ?? 'creating') === 'creating') await host.tenants.create(tenant);
  }
  const keyFile = await demoKey(host);
  const address = await host.listen({ handleSignals: true });
  console.log(`Polysite is ready on ${address}. Try this in another terminal:

curl http://${host.httpAddress}/library.v1.LoanService/Borrow \\
  -H "x-api-key: $(cat '${keyFile.replaceAll("'", "'\\''")}')" \\
  -H 'x-tenant-id: river' -H 'content-type: application/json' \\
  -d '{"barcode": "DVD-${Date.now() % 1_000_000}", "reader": "r-17"}'

The tenant "town" takes the same call, and lends for longer.`);
} catch (error) {
  console.error(error instanceof PolysiteError ? error.message : error);
  process.exitCode = 1;
  await host?.stop();
}
