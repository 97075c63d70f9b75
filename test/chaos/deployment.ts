import { join } from 'node:path';
import { type Host, openHost } from 'polysite';
import { startBalancer } from './balancer.js';
import { DatabaseServer } from './database-server.js';
import { configFor, HostProcess } from './host-process.js';
import { Relay } from './relay.js';
import { type SiteOptions, siteOf } from './sites/default/site.js';
import { waitFor, withinPatience } from './wait.js';
import type { Yard } from './yard.js';

/** A firing makes a host look at the tenant's messages, which would hide a wake-up that was lost. */
const NO_SCHEDULE = { 'schedule-tick': { cron: 'never' } };

export const TENANTS = [
  { id: 'acme', server: 'first', placement: 'shared' },
  { id: 'globex', server: 'first', placement: 'shared', settings: NO_SCHEDULE },
  { id: 'initech', server: 'first', placement: 'schema' },
  { id: 'hooli', server: 'second', placement: 'shared' },
  { id: 'umbrella', server: 'second', placement: 'shared' },
  { id: 'stark', server: 'second', placement: 'schema', settings: NO_SCHEDULE },
  { id: 'wayne', server: 'second', placement: 'database' },
  { id: 'nomad', server: 'second', placement: 'shared' },
  { id: 'phoenix', server: 'second', placement: 'shared' },
] as const;

/** Unlike Promise.all, it leaves nothing still starting when it throws. */
async function all<T>(work: Promise<T>[]): Promise<T[]> {
  await Promise.allSettled(work);
  return Promise.all(work);
}

/** Two PostgreSQL servers, two hosts and haproxy, with the tenants and a key for each. */
export async function deploy(yard: Yard, options: SiteOptions = {}, tenants = TENANTS) {
  const servers = await all(['first', 'second'].map((name) => DatabaseServer.create(yard, name)));
  /** What a host or a command gets when it starts. */
  const site = { ...options, journal: join(yard.folder, 'journal') };

  /** Opens the deployment for one piece of work, as a command does. */
  async function operate<T>(work: (host: Host) => Promise<T>): Promise<T> {
    const host = await openHost({
      config: configFor('operator', servers),
      sites: [siteOf(site)],
      logTo: { write() {} },
    });
    try {
      return await withinPatience('an operation', work(host));
    } finally {
      await host.stop();
    }
  }

  function untilDisconnected(user: string): Promise<void> {
    return waitFor(async () => {
      const sessions = await Promise.all(servers.map((server) => server.sessions()));
      return sessions.flat().some((each) => each.user === user) ? [`the end of the connections of ${user}`] : [];
    });
  }

  /** By customer, as the ledger names them. */
  const keys = new Map<string, string>();
  const hosts: HostProcess[] = [];
  for (const letter of ['a', 'b']) {
    const ports = { grpc: await yard.port(), http: await yard.port() };
    hosts.push(new HostProcess(yard, letter, ports, await Relay.open(servers[0].port)));
  }
  const [adminKey] = await all([
    operate(async (host) => {
      for (const tenant of tenants) {
        await host.tenants.create({ ...tenant, site: 'default' });
        keys.set(tenant.id, (await host.keys.create({ tenants: [tenant.id] })).key);
      }
      return (await host.keys.create({ allTenants: true, roles: ['Metrics', 'RuleAuthor'] })).key;
    }),
    ...hosts.map((host) => host.start(servers, site)),
  ]);
  const balancer = await startBalancer(yard, hosts);
  return { yard, servers, hosts, balancer, site, keys, adminKey, operate, untilDisconnected };
}

export type Deployment = Awaited<ReturnType<typeof deploy>>;
