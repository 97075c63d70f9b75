import { randomUUID } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { OutboxWatcher } from '../../calls/outbox/outbox.js';
import type { Pipeline } from '../../calls/pipeline/pipeline.js';
import { misuse } from '../../core/errors.js';
import { getLayout } from '../../data/model/layout.js';
import type { HostOptions } from '../../host/host.js';
import { OpenHost } from '../../host/open-host.js';
import type { NewTenant } from '../../tenancy/tenants/placement.js';
import { noSuchTenant, type Tenant, targetId } from '../../tenancy/tenants/tenant.js';
import { type ApplicationConfig, withoutDeploymentVariables } from './config.js';
import { createDatabase } from './databases.js';
import { ownServer } from './own-server.js';
import { removeAtEnd } from './reaper.js';
import { ON_TRUST } from './test-request.js';

export interface DeploymentOptions extends Omit<HostOptions, 'config'> {
  readonly application: ApplicationConfig;
  /** Undefined for this process's own server. */
  readonly databaseUrl: string | undefined;
  readonly watcher: OutboxWatcher;
}

export interface NewTestTenant extends NewTenant {
  readonly sharesTablesWith?: string;
}

/** A host and its database, from an opening or reset to the next reset. */
export interface TestDeployment {
  readonly host: OpenHost;
  readonly pipeline: Pipeline;
  createTenant(request: NewTestTenant): Promise<Tenant>;
  /** Stops the calls and the host. */
  stop(): Promise<void>;
  /** Drops the databases, once it has stopped. */
  drop(): Promise<void>;
}

/**
 * Idle connections are closed, so that a host which is never closed lets the process end. The control tables are polled
 * twice a second, so theirs must go at once, which would slow the tenants' pool down: hence an entry of their own.
 */
function serversAt(url: string): object {
  const controlUrl = `${url}${url.includes('?') ? '&' : '?'}application_name=polysite-control`;
  return {
    servers: { main: { url, idleTimeoutSeconds: 1 }, control: { url: controlUrl, idleTimeoutSeconds: 0 } },
    control: { server: 'control' },
  };
}

/** Other companies can share only tables that are adopted, so a company's tenant adopts a copy of the template. */
async function adoptTables(host: OpenHost, { sharesTablesWith: other, ...given }: NewTestTenant): Promise<NewTenant> {
  const { hosted, provisioner } = host.operations;
  const { company: column } = getLayout(hosted.site(given.site));
  if (!column || !host.databases) {
    if (other === undefined) return given;
    throw misuse('NO_COMPANY_COLUMN', `"sharesTablesWith" needs a company column, and site "${given.site}" has none.`);
  }
  const neighbours = await host.tenants.list();
  const place = other === undefined ? undefined : neighbours.find(({ id }) => id === other);
  if (other !== undefined && !place) throw noSuchTenant(other);
  const number = 1 + neighbours.filter((each) => place && targetId(each) === targetId(place)).length;
  const usual = column.kind === 'uuid' ? `00000000-0000-0000-0000-${`${number}`.padStart(12, '0')}` : `${number}`;
  const request = { ...given, company: given.company ?? usual };
  const tables = place ?? (await provisioner.place(request));
  if (!place) await provisioner.prepare(tables);
  return { ...request, placement: tables.placement, database: tables.database ?? undefined, schema: tables.schema };
}

export async function openDeployment(given: DeploymentOptions): Promise<TestDeployment> {
  const { application, databaseUrl, watcher, ...options } = given;
  const database = application.hasDatabase
    ? await createDatabase(databaseUrl ?? (await ownServer()), { reap: databaseUrl !== undefined })
    : undefined;
  // The folder is created only if something uses it, such as a module.
  const dataDir = join(tmpdir(), `polysite-kit-${randomUUID()}`);
  const callOff = removeAtEnd({ folder: dataDir });
  const config = {
    ...application.keys,
    dataDir,
    ...(database ? serversAt(database.url) : { catalog: { store: 'memory' } }),
    grpc: { port: 0 },
    // Messages run only in `runPending`, even if the test has the host listen.
    role: 'serve',
    resolvers: ['metadata'],
    shutdown: { drainSeconds: 0 },
    log: { level: 'debug' },
  };
  const drop = async (): Promise<void> => {
    await Promise.all([database?.drop(), rm(dataDir, { recursive: true, force: true })]);
    callOff();
  };
  let opened: OpenHost | undefined;
  try {
    opened = await withoutDeploymentVariables(() => OpenHost.open({ ...options, config, credentials: [ON_TRUST] }));
    const host = opened;
    host.operations.hosted.createServices();
    host.outbox.watchers.push(watcher);
    const { pipeline } = host;
    return {
      host,
      pipeline,
      async createTenant(request) {
        const { existingSchema, site } = getLayout(host.operations.hosted.site(request.site));
        if (database && existingSchema && !existingSchema.template?.postgres) {
          throw misuse(
            'TEMPLATE_MISSING',
            `Site "${site}" works on a schema that exists already, and a test has no copy of it. Give the site template: { postgres: url }, or leave it out with "except".`,
          );
        }
        const tenant = await host.tenants.create(await adoptTables(host, request));
        // Its schedules count from now, and not from wherever the test moves the clock next.
        await host.outbox.planFirings();
        return tenant;
      },
      async stop() {
        await pipeline.drain(0);
        await host.stop();
      },
      drop,
    };
  } catch (error) {
    await opened?.stop();
    await drop();
    throw error;
  }
}
