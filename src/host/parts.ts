import { Outbox } from '../calls/outbox/outbox.js';
import type { Resolver } from '../calls/pipeline/resolvers.js';
import { misuse } from '../core/errors.js';
import { createLogger } from '../core/log.js';
import type { Logger } from '../core/logger.js';
import type { HostedSites } from '../site/hosted-sites.js';
import { Catalog } from '../tenancy/tenants/catalog.js';
import { Provisioner } from '../tenancy/tenants/provisioner.js';
import { BehaviorServices } from './behavior-services.js';
import { loadResolvers, openStore } from './catalog.js';
import { loadConfig } from './config/config.js';
import { DEFAULT_CONFIG_FILE } from './config/name.js';
import type { Config } from './config/schema.js';
import { type Databases, openDatabases } from './databases.js';
import type { HostOptions } from './host.js';
import { loadModules } from './load-modules.js';
import { Modules } from './modules.js';
import { NO_SWITCHES, NoProvisioner, noDatabase } from './no-database.js';
import { compileSites } from './sites.js';

/** What has to be loaded or opened before a host can be put together. */
export interface HostParts {
  readonly config: Config;
  readonly log: Logger;
  readonly hosted: HostedSites;
  readonly resolvers: readonly Resolver[];
  /** Undefined on a host with no database. */
  readonly databases: Databases | undefined;
  readonly provisioner: Provisioner;
  readonly catalog: Catalog;
  readonly behaviors: BehaviorServices;
  readonly outbox: Outbox;
  readonly modules: Modules;
}

export async function openParts(options: HostOptions): Promise<HostParts> {
  const { config: given = DEFAULT_CONFIG_FILE, sites, overrides, logTo, onSql } = options;
  const config = loadConfig(given);
  const log = createLogger(config.log.level, logTo);
  const behaviors = new BehaviorServices(config, log);
  const outbox = new Outbox(config.outbox, log);
  const modules = new Modules(await loadModules(config), log);
  // The sites come first, so that a fault in one is reported without a database.
  const { hosted, plans } = await compileSites(config, {
    log,
    sites,
    overrides,
    onSql,
    server(name) {
      if (databases) return provisioner.server(name);
      throw misuse('NO_DATABASE', noDatabase('Data access').message);
    },
    switches: () => databases?.switches ?? NO_SWITCHES,
    control: () => databases?.control,
    behaviors,
    outbox,
    modules,
  });
  const resolvers = await loadResolvers(config);
  const databases: Databases | undefined = await openDatabases(config, log);
  const provisioner: Provisioner = databases
    ? new Provisioner(databases.servers, hosted, plans)
    : new NoProvisioner(new Map(), hosted, plans);
  let catalog: Catalog | undefined;
  try {
    const file = typeof given === 'string' ? given : undefined;
    catalog = new Catalog(await openStore(config, { file, control: databases?.control, hosted, provisioner, log }));
    await behaviors.start(databases);
    return { config, log, hosted, resolvers, databases, provisioner, catalog, behaviors, outbox, modules };
  } catch (error) {
    catalog?.store.close();
    await databases?.close();
    throw error;
  }
}

export async function closeParts({
  hosted,
  modules,
  behaviors,
  outbox,
  catalog,
  databases,
  log,
}: HostParts): Promise<void> {
  await hosted.dispose((err) => log.error({ err }, 'a service failed to dispose'));
  await modules.stop();
  await Promise.all([behaviors.stop(), outbox.close()]);
  catalog.store.close();
  await databases?.close();
}
