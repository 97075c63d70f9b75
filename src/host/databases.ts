import { Control } from '../control/control.js';
import { explain, PolysiteError } from '../core/errors.js';
import type { Logger } from '../core/log.js';
import { EmbeddedPostgres } from '../data/embedded/supervisor.js';
import { openServer, type Server } from '../data/server.js';
import { type Config, EMBEDDED } from './config-schema.js';

/** Apart from the tenants' pool, so that busy tenants cannot hold up a revocation or a new caller. */
const CONTROL_CONNECTIONS = 2;

export interface Databases {
  readonly servers: ReadonlyMap<string, Server>;
  readonly control: Control;
  close(): Promise<void>;
}

export async function openDatabases(config: Config, log: Logger): Promise<Databases> {
  const entries = Object.entries(config.servers);
  const embedded = entries.some(([, { url }]) => url === EMBEDDED)
    ? await EmbeddedPostgres.acquire(config.dataDir, log)
    : undefined;
  const open = (name: string, maxConnections?: number): Server => {
    const options = config.servers[name] as Config['servers'][string];
    return openServer(name, {
      url: options.url === EMBEDDED ? (embedded as EmbeddedPostgres).url : options.url,
      prepare: options.prepare,
      maxConnections: maxConnections ?? options.maxConnections,
      connectTimeoutMs: options.connectTimeoutSeconds * 1000,
      acquireTimeoutMs: options.acquireTimeoutSeconds * 1000,
      idleTimeoutMs: options.idleTimeoutSeconds * 1000,
    });
  };
  const servers = new Map(entries.map(([name]) => [name, open(name)]));
  const controlServer = open(config.control.server ?? (entries[0]?.[0] as string), CONTROL_CONNECTIONS);
  let control: Control | undefined;
  const close = async (): Promise<void> => {
    control?.close();
    await Promise.all([controlServer, ...servers.values()].map(({ pool }) => pool.close()));
    await embedded?.release();
  };
  try {
    control = await Control.open(controlServer, config.control.staleSeconds * 1000, log);
    return { servers, control, close };
  } catch (error) {
    await close();
    const message = `Cannot open the control database on server "${controlServer.name}". ${explain(error)}`;
    throw new PolysiteError('UNAVAILABLE', message, { reason: 'CONTROL_UNAVAILABLE' });
  }
}
