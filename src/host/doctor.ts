import { accessSync, constants } from 'node:fs';
import { groupBy, inParallel } from '../core/collections.js';
import { explain } from '../core/errors.js';
import { readTextFile } from '../core/text-file.js';
import { getStamp } from '../data/connections/company-column.js';
import { queryRows } from '../data/connections/connection.js';
import type { Server } from '../data/connections/server.js';
import { getLayout } from '../data/model/layout.js';
import { getTables } from '../data/model/site-tables.js';
import { listPhysicalTables } from '../data/model/table.js';
import type { PolicyReport } from '../data/schema/admin.js';
import { nameTenants } from '../tenancy/tenants/check-report.js';
import type { MigrationTarget } from '../tenancy/tenants/fleet-survey.js';
import { valueViolations } from '../tenancy/tenants/placement.js';
import { findStrayFences } from '../tenancy/tenants/stray-fences.js';
import { describePlace, IN_SERVICE, targetId } from '../tenancy/tenants/tenant.js';
import { findMissingRows } from '../tenancy/transfer/sources.js';
import { checkOutbox } from './doctor-outbox.js';
import type { OpenHost } from './open-host.js';

export interface Finding {
  readonly check: 'config' | 'connections' | 'roles' | 'tenants' | 'migrations' | 'schemas' | 'policies' | 'outbox';
  readonly level: 'ok' | 'warning' | 'failure';
  readonly message: string;
}

type Note = (level: Finding['level'], message: string) => void;

/** If more sets of tables than this have the same problem, they are counted and not named. */
const TARGETS_NAMED = 5;
const WRITTEN_PASSWORD = /^[^#]*(:\/\/[^\s:/@]*:(?!\$\{)[^\s@/]+@|;\s*(password|pwd)\s*=(?!["']?\$\{))/i;

/** Runs the checks of `polysite doctor`. It changes no tenant's data. */
export async function examine(host: OpenHost, configFile: string): Promise<Finding[]> {
  const findings: Finding[] = [];
  const check = async (name: Finding['check'], allWell: string, look: (note: Note) => unknown): Promise<void> => {
    const before = findings.length;
    await look((level, message) => findings.push({ check: name, level, message }));
    if (findings.length === before) findings.push({ check: name, level: 'ok', message: allWell });
  };
  await check('config', `The config and every site are sound (${host.sites.ids.length} checked).`, (note) =>
    checkConfig(host, configFile, note),
  );
  const tenants = (): Promise<void> =>
    check('tenants', 'No tenant is between two states, and their settings are valid.', (note) =>
      checkTenants(host, note),
    );
  if (!host.databases) return tenants().then(() => findings);
  const servers = [...host.databases.servers.values()];
  const targets = await host.migrations.status();
  const owned = targets.filter((target) => host.operations.provisioner.isOwned(target));
  await check('connections', 'Every server answers.', (note) =>
    inParallel(servers, 1, (server) => checkConnections(host, server, note)),
  );
  const hasTenants = ({ name }: Server): boolean => owned.some(({ server }) => server === name);
  await check('roles', 'No login bypasses row-level security.', (note) =>
    inParallel(servers, 1, (server) => checkRoles(server, hasTenants(server), note)),
  );
  await tenants();
  await check('migrations', `Every set of tables is up to date (${targets.length} checked).`, (note) =>
    checkMigrations(targets, note),
  );
  await check('schemas', "Every set of tables that is up to date matches its site's maps and queries.", (note) =>
    checkSchemas(host, note),
  );
  await check('policies', 'Row-level security is forced on every tenant-owned table.', (note) =>
    checkPolicies(host, owned, note),
  );
  if (host.outbox.sites.size > 0)
    await check('outbox', 'No event or job is set aside or overdue.', (note) => checkOutbox(host, note));
  return findings;
}

function checkConfig({ config, sites }: OpenHost, file: string, note: Note): void {
  for (const [index, line] of readTextFile(file, Number.POSITIVE_INFINITY).split('\n').entries()) {
    if (WRITTEN_PASSWORD.test(line))
      note('warning', `${file}:${index + 1} has a password in it. Refer to an environment variable.`);
  }
  const files = (['grpc', 'http'] as const).flatMap((listener) =>
    Object.entries(config[listener]?.tls ?? {}).map(([key, path]) => [`${listener}.tls.${key}`, path]),
  );
  for (const [key, path] of files) {
    try {
      if (path) accessSync(path, constants.R_OK);
    } catch (error) {
      note('failure', `${key} cannot be read: ${explain(error)}`);
    }
  }
  if (config.auth.mode === 'none') note('warning', 'Authentication is off.');
  for (const site of sites.ids) if (!sites.isEnabled(site)) note('warning', `The site "${site}" is disabled.`);
}

async function checkConnections({ config }: OpenHost, server: Server, note: Note): Promise<void> {
  const { name, pool, replica, dialect } = server;
  const options = config.servers[name];
  try {
    const { outdated, maxConnections } = await pool.use(null, 'admin', dialect.guards.describeLogin);
    if (outdated) note('failure', `Server "${name}" ${outdated}.`);
    if (options?.prepare && options.maxConnections > maxConnections)
      note('warning', `Server "${name}" allows ${maxConnections} connections, which is less than maxConnections.`);
  } catch (error) {
    note('failure', `Server "${name}": ${explain(error)}`);
  }
  if (options?.directUrl)
    await server.connect(null).then(
      (connection) => connection.close(),
      (error) => note('failure', `The directUrl of "${name}": ${explain(error)}`),
    );
  await replica
    ?.use(null, 'admin', (connection) => queryRows(connection, 'select 1'))
    .catch((error) => note('warning', `The replica of "${name}": ${explain(error)}`));
}

async function checkRoles({ name, pool, dialect }: Server, hasTenants: boolean, note: Note): Promise<void> {
  const login = await pool.use(null, 'admin', dialect.guards.describeLogin).catch(() => undefined);
  const subject = `On server "${name}", the login ${login?.name} bypasses row-level security`;
  if (!login) note('warning', `The login on server "${name}" could not be checked.`);
  else if (login.bypass?.fault === 'bypasses')
    note('failure', `${subject}, and so does the role ${login.bypass.role} that it takes on.`);
  else if (login.bypass?.fault === 'missing' && hasTenants)
    note(
      'failure',
      `${subject}, and cannot take on the role ${login.bypass.role}, so calls fail. Use a login without that right.`,
    );
  else if (login.bypass)
    note(
      'warning',
      `${subject}. Tenants' statements run as ${login.bypass.role}, but a login without that right is safer.`,
    );
}

async function checkTenants({ tenants, operations, config }: OpenHost, note: Note): Promise<void> {
  const { hosted } = operations;
  const all = await tenants.list();
  const settled = new Set(
    all.filter(
      ({ server, site, status, move }) =>
        server !== '' && hosted.sites.has(site) && IN_SERVICE.includes(status) && !move,
    ),
  );
  for (const message of await findStrayFences(operations, [...settled], config.migrations)) note('failure', message);
  for (const tenant of all) {
    const { id, status, move, retired } = tenant;
    if (move)
      note(
        'failure',
        `"${id}" has a move under way. If its command has died, run "tenant move ${id}" with --resume or --abandon.`,
      );
    if (status === 'creating' || status === 'purging')
      note('warning', `"${id}" is ${status}. If its command has died, run it again.`);
    const doubt = retired.length > 0 && settled.has(tenant) && (await findMissingRows(operations, tenant));
    if (doubt) note('failure', doubt);
    for (const place of doubt ? [] : retired)
      note(
        'warning',
        `"${id}" still has old rows in the ${describePlace(place)}. "tenant move ${id} --drop-source" drops them.`,
      );
    const site = hosted.sites.get(tenant.site);
    for (const { field, description } of site ? valueViolations(site, tenant) : [])
      note('failure', `"${id}": ${field} ${description}.`);
    try {
      if (site && tenant.server !== '') getStamp(getLayout(site), tenant);
    } catch (error) {
      note('failure', `"${id}": ${explain(error)}`);
    }
  }
}

function checkMigrations(targets: readonly MigrationTarget[], note: Note): void {
  const alike = groupBy(targets, ({ error, pending, edited, unknown }) =>
    JSON.stringify([error, pending, edited, unknown]),
  );
  const subjects = alike.flatMap((group) =>
    group.length > TARGETS_NAMED
      ? [{ ...(group[0] as MigrationTarget), subject: `Each of ${group.length} sets of tables` }]
      : group.map((target) => ({ ...target, subject: `The ${describePlace(target)}` })),
  );
  for (const { subject, error, pending, edited, unknown } of subjects) {
    if (error) note('failure', `${subject}: ${error}`);
    if (pending.length > 0) note('failure', `${subject} lacks ${pending.join(', ')}. Run "polysite migrate up".`);
    if (edited.length > 0) note('failure', `${subject} had ${edited.join(', ')} before it was edited.`);
    if (unknown.length > 0) note('warning', `${subject} is ahead of this code, with ${unknown.join(', ')}.`);
  }
}

async function checkSchemas({ sites }: OpenHost, note: Note): Promise<void> {
  const { findings, unchecked } = await sites.check();
  for (const { level, site, tenants, message } of findings)
    note(level, `Site "${site}" (${nameTenants(tenants)}): ${message}`);
  for (const { status, tenants, message } of unchecked)
    if (status === 'error') note('warning', `The tables of ${nameTenants(tenants)} could not be checked: ${message}`);
}

async function checkPolicies(
  { operations, config }: OpenHost,
  targets: readonly MigrationTarget[],
  note: Note,
): Promise<void> {
  const { hosted, provisioner } = operations;
  const readable = targets.filter(({ error }) => !error);
  if (readable.length < targets.length)
    note('warning', `${targets.length - readable.length} of ${targets.length} sets of tables could not be checked.`);
  await inParallel(
    groupBy(readable, (target) => targetId({ ...target, schema: '' })),
    config.migrations.parallel,
    async (group) => {
      const { server, database } = group[0] as MigrationTarget;
      const tables = group.flatMap(({ site, schema, pending }) => {
        const lookup = getTables(hosted.site(site));
        return lookup.names
          .map(lookup.get)
          .flatMap(listPhysicalTables)
          .flatMap(({ name, tenantColumn, view }) =>
            tenantColumn === undefined || view ? [] : [{ schema, name, mayBeMissing: pending.length > 0 }],
          );
      });
      const { pool, dialect } = provisioner.server(server);
      const { faults, unchecked = [] } = await pool
        .use(database, 'admin', (connection) => dialect.guards.policyFaults(connection, tables))
        .catch((error): PolicyReport => ({ faults: [explain(error)] }));
      const where = `${database === null ? 'On' : `In database ${database} on`} server "${server}"`;
      for (const fault of faults) note('failure', `${where}: ${fault}.`);
      for (const reason of unchecked) note('warning', `${where}: the policies cannot be checked, since ${reason}.`);
    },
  );
}
