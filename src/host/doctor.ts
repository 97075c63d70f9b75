import { groupBy, inParallel } from '../core/collections.js';
import { explain } from '../core/errors.js';
import { readTextFile } from '../core/text-file.js';
import { describeLogin, policyFaults } from '../data/postgres/guards.js';
import { GUARDED_ROLE } from '../data/postgres/syntax.js';
import { queryRows, type Server } from '../data/server.js';
import { tablesOf } from '../data/table-key.js';
import type { MigrationTarget } from '../tenant/fleet-survey.js';
import { valueViolations } from '../tenant/placement.js';
import { describePlace, targetId } from '../tenant/tenant.js';
import type { OpenHost } from './host.js';

export interface Finding {
  readonly check: 'config' | 'connections' | 'roles' | 'tenants' | 'migrations' | 'policies';
  readonly level: 'ok' | 'warning' | 'failure';
  readonly message: string;
}

type Note = (level: Finding['level'], message: string) => void;

const OLDEST_VERSION = 14;
const WRITTEN_PASSWORD = /^[^#]*:\/\/[^\s:/@]*:(?!\$\{)[^\s@/]+@/;

/** Looks the deployment over. It changes no tenant's data. */
export async function examine(host: OpenHost, configFile: string): Promise<Finding[]> {
  const findings: Finding[] = [];
  const check = async (name: Finding['check'], allWell: string, look: (note: Note) => unknown): Promise<void> => {
    const before = findings.length;
    await look((level, message) => findings.push({ check: name, level, message }));
    if (findings.length === before) findings.push({ check: name, level: 'ok', message: allWell });
  };
  const servers = [...host.databases.servers.values()];
  const targets = await host.migrations.status();
  await check('config', `The config and ${host.sites.ids.length} sites are sound.`, (note) =>
    checkConfig(host, configFile, note),
  );
  await check('connections', 'Every server answers.', (note) =>
    inParallel(servers, 1, (server) => checkConnections(host, server, note)),
  );
  await check('roles', 'No login bypasses row-level security.', (note) =>
    inParallel(servers, 1, (server) => checkRoles(server, note)),
  );
  await check('tenants', 'No tenant is between two states, and their settings are valid.', (note) =>
    checkTenants(host, note),
  );
  await check('migrations', `All ${targets.length} sets of tables are up to date.`, (note) =>
    checkMigrations(targets, note),
  );
  await check('policies', 'Row-level security is forced on every tenant-owned table.', (note) =>
    checkPolicies(host, targets, note),
  );
  return findings;
}

function checkConfig({ config, sites }: OpenHost, file: string, note: Note): void {
  for (const [index, line] of readTextFile(file, Number.POSITIVE_INFINITY).split('\n').entries()) {
    if (WRITTEN_PASSWORD.test(line))
      note('warning', `${file}:${index + 1} has a password in it. Refer to an environment variable.`);
  }
  if (config.auth.mode === 'none') note('warning', 'Authentication is off.');
  for (const site of sites.ids) if (!sites.isEnabled(site)) note('warning', `The site "${site}" is disabled.`);
}

async function checkConnections({ config }: OpenHost, { name, pool, replica }: Server, note: Note): Promise<void> {
  try {
    const { serverVersion, maxConnections } = await pool.use(null, 'admin', describeLogin);
    if (serverVersion < OLDEST_VERSION)
      note('failure', `Server "${name}" is PostgreSQL ${serverVersion}. Polysite needs ${OLDEST_VERSION} or later.`);
    const options = config.servers[name];
    if (options?.prepare && options.maxConnections > maxConnections)
      note('warning', `Server "${name}" allows ${maxConnections} connections, which is less than maxConnections.`);
  } catch (error) {
    note('failure', `Server "${name}": ${explain(error)}`);
  }
  await replica
    ?.use(null, 'admin', (connection) => queryRows(connection, 'select 1'))
    .catch((error) => note('warning', `The replica of "${name}": ${explain(error)}`));
}

async function checkRoles({ name, pool }: Server, note: Note): Promise<void> {
  const login = await pool.use(null, 'admin', describeLogin).catch(() => undefined);
  const subject = `On server "${name}", the login ${login?.name} bypasses row-level security`;
  if (!login) note('warning', `The login on server "${name}" could not be checked.`);
  else if (login.bypassesPolicies && login.guardedRoleBypasses)
    note('failure', `${subject}, and so does the role ${GUARDED_ROLE} that it takes on.`);
  else if (login.bypassesPolicies)
    note('warning', `${subject}. Tenants' statements run as ${GUARDED_ROLE}, but a login without that right is safer.`);
}

async function checkTenants({ tenants, operations: { fleet } }: OpenHost, note: Note): Promise<void> {
  for (const tenant of await tenants.list()) {
    const { id, status, move, retired } = tenant;
    if (move)
      note(
        'failure',
        `"${id}" has a move under way. If its command has died, run "tenant move ${id}" with --resume or --abandon.`,
      );
    if (status === 'creating' || status === 'purging')
      note('warning', `"${id}" is ${status}. If its command has died, run it again.`);
    for (const place of retired)
      note(
        'warning',
        `"${id}" still has old rows in the ${describePlace(place)}. "tenant move ${id} --drop-source" drops them.`,
      );
    const site = fleet.sites.get(tenant.site);
    for (const { field, description } of site ? valueViolations(site, tenant) : [])
      note('failure', `"${id}": ${field} ${description}.`);
  }
}

function checkMigrations(targets: readonly MigrationTarget[], note: Note): void {
  for (const target of targets) {
    const { error, pending, edited, unknown } = target;
    const subject = `The ${describePlace(target)}`;
    if (error) note('failure', `${subject}: ${error}`);
    if (pending.length > 0) note('failure', `${subject} lacks ${pending.join(', ')}. Run "polysite migrate up".`);
    if (edited.length > 0) note('failure', `${subject} had ${edited.join(', ')} before it was edited.`);
    if (unknown.length > 0) note('warning', `${subject} is ahead of this code, with ${unknown.join(', ')}.`);
  }
}

async function checkPolicies(
  { operations, config }: OpenHost,
  targets: readonly MigrationTarget[],
  note: Note,
): Promise<void> {
  const { fleet, provisioner } = operations;
  const ready = targets.filter((target) => !target.error && target.pending.length === 0 && provisioner.isOwned(target));
  await inParallel(
    groupBy(ready, (target) => targetId({ ...target, schema: '' })),
    config.migrations.parallel,
    async (group) => {
      const { server, database } = group[0] as MigrationTarget;
      const tables = group.flatMap(({ site, schema }) => {
        const lookup = tablesOf(fleet.site(site));
        return lookup.names
          .map(lookup.get)
          .flatMap(({ name, tenantColumn }) => (tenantColumn === undefined ? [] : [[schema, name] as const]));
      });
      const faults = await provisioner
        .server(server)
        .pool.use(database, 'admin', (connection) => policyFaults(connection, tables))
        .catch((error) => [explain(error)]);
      for (const fault of faults) note('failure', `${database ?? server}: ${fault}.`);
    },
  );
}
