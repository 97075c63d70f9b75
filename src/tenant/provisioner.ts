import { fileURLToPath } from 'node:url';
import { messageOf, misuse, PolysiteError } from '../core/errors.js';
import { didYouMean, quoted } from '../core/suggest.js';
import { readTextFile } from '../core/text-file.js';
import { layoutOf } from '../data/layout.js';
import {
  ensureDatabase,
  ensureGuardedRole,
  ensureSchema,
  hasDatabase,
  hasSchema,
  hasTables,
} from '../data/postgres/admin.js';
import { queryRows, type Server } from '../data/server.js';
import type { PlanStep } from '../migrate/plan.js';
import { applySteps, pendingSteps, type Target, withTargetLock } from '../migrate/runner.js';
import type { SiteContainer } from '../site/container.js';
import type { Tenant } from './catalog.js';
import type { NewTenant } from './placement.js';

const MAX_TEMPLATE_BYTES = 16 * 1024 * 1024;

export function targetId({ server, database, schema }: Tenant): string {
  return JSON.stringify([server, database, schema]);
}

/** Makes a tenant's tables, and keeps them up to date. */
export class Provisioner {
  constructor(
    private readonly servers: ReadonlyMap<string, Server>,
    private readonly plans: ReadonlyMap<string, readonly PlanStep[]>,
  ) {}

  /** The config's first server when no name is given. */
  server(name: string = this.servers.keys().next().value as string): Server {
    const server = this.servers.get(name);
    if (server) return server;
    throw new PolysiteError(
      'UNAVAILABLE',
      `This host has no server ${quoted(name)}.${didYouMean(name, this.servers.keys())}`,
      {
        reason: 'UNKNOWN_SERVER',
      },
    );
  }

  /** The database in the server's URL. */
  async homeDatabase({ pool }: Server): Promise<string> {
    return (
      await pool.use(null, 'admin', (connection) => queryRows(connection, 'select current_database()'))
    )[0]?.[0] as string;
  }

  /** A database or schema that the request names must be there: a misspelt name must not make an empty one. */
  async requireNamed(tenant: Tenant, request: NewTenant): Promise<void> {
    const { server, database, schema } = this.#targetOf(tenant);
    const missing = (what: string, name: string): PolysiteError =>
      new PolysiteError('NOT_FOUND', `Server "${server.name}" has no ${what} ${quoted(name)}.`, {
        reason: 'PLACE_NOT_FOUND',
      });
    if (request.database !== undefined && database !== null) {
      if (!(await server.pool.use(null, tenant.id, (connection) => hasDatabase(connection, database))))
        throw missing('database', database);
    }
    if (
      request.schema !== undefined &&
      !(await server.pool.use(database, tenant.id, (connection) => hasSchema(connection, schema)))
    ) {
      throw missing('schema', schema);
    }
  }

  /** Every step can be repeated, so a creation that was cut short is finished by running it again. */
  async create(tenant: Tenant, site: SiteContainer, request: NewTenant): Promise<void> {
    const target = this.#targetOf(tenant);
    const { server, database, schema } = target;
    if (database !== null) await server.pool.use(null, tenant.id, (connection) => ensureDatabase(connection, database));
    await server.pool.use(database, tenant.id, (connection) => ensureSchema(connection, schema));
    const template = layoutOf(site).existingSchema?.template?.postgres;
    if (template && request.database === undefined && request.schema === undefined)
      await runTemplate(target, fileURLToPath(template));
    await this.migrate(tenant, site);
  }

  /** Returns the migrations that it applied. */
  async migrate(tenant: Tenant, site: SiteContainer): Promise<string[]> {
    const target = this.#targetOf(tenant);
    if (!layoutOf(site).existingSchema) await target.server.pool.use(target.database, tenant.id, ensureGuardedRole);
    return applySteps(target, this.plans.get(site.id) ?? []);
  }

  async isBehind(tenant: Tenant): Promise<boolean> {
    const target = this.#targetOf(tenant);
    try {
      return (await pendingSteps(target, this.plans.get(tenant.site) ?? [])).length > 0;
    } catch (error) {
      throw target.server.dialect.translate(error);
    }
  }

  #targetOf({ server, database, schema }: Tenant): Target {
    return { server: this.server(server), database, schema };
  }
}

async function runTemplate(target: Target, path: string): Promise<void> {
  const sql = readTextFile(path, MAX_TEMPLATE_BYTES);
  await withTargetLock(target, async (connection) => {
    if (await hasTables(connection, target.schema)) return;
    await connection.script(sql).catch((error: { position?: string }) => {
      const line = error.position ? `:${[...sql].slice(0, Number(error.position)).join('').split('\n').length}` : '';
      throw misuse('TEMPLATE_FAILED', `${path}${line}: ${messageOf(error)}`);
    });
  });
}
