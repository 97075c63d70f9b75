import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createLogger } from '../../src/core/log.js';
import { EmbeddedPostgres } from '../../src/data/embedded/supervisor.js';

/** One PostgreSQL for the whole run. Each test file makes its own databases in it. */
export default async function setUp({ provide }) {
  const folder = mkdtempSync(join(tmpdir(), 'polysite-test-'));
  const server = await EmbeddedPostgres.acquire(folder, createLogger('warn'));
  const { superuserPassword } = JSON.parse(readFileSync(join(folder, 'postgres.json'), 'utf8'));
  provide('ownerUrl', server.url);
  provide(
    'superuserUrl',
    Object.assign(new URL(server.url), { username: 'postgres', password: superuserPassword }).href,
  );
  return async () => {
    await server.release();
    rmSync(folder, { recursive: true, force: true });
  };
}
