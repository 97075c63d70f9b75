import { layoutOf } from '../data/layout.js';
import { tablesIn } from '../data/postgres/admin.js';
import { literal, quote, TENANT_SETTING } from '../data/postgres/syntax.js';
import { queryRows } from '../data/server.js';
import type { Target } from '../migrate/runner.js';
import type { SiteContainer } from '../site/container.js';

/** Whether a site's shared tables have any row under the tenant's id. */
export function holdsRowsOf(
  { server, database, schema }: Target,
  site: SiteContainer,
  tenant: string,
): Promise<boolean> {
  const column = quote(layoutOf(site).tenantColumn as string);
  return server.pool.use(database, schema, async (connection) => {
    const tests = (await tablesIn(connection, schema))
      .filter(({ guarded }) => guarded)
      .map(({ name }) => `exists (select from ${quote(schema)}.${quote(name)} where ${column} = $1)`);
    if (tests.length === 0) return false;
    await connection.script(`begin; select set_config('${TENANT_SETTING}', ${literal(tenant)}, true)`);
    const [[found] = []] = await queryRows(connection, `select ${tests.join(' or ')}`, [tenant]);
    await connection.script('rollback');
    return found === 't';
  });
}
