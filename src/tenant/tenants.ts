import type { SettingsValues } from '../core/call.js';
import { explain, PolysiteError } from '../core/errors.js';
import type { Fleet } from '../site/fleet.js';
import { settingsViolations } from '../site/settings.js';
import { type Catalog, noSuchTenant, type Tenant } from './catalog.js';
import { type NewTenant, placeTenant } from './placement.js';
import { type Provisioner, targetId } from './provisioner.js';

export interface Tenants {
  /** Makes the tenant's tables and migrates them. If it is cut short, run it again. */
  create(tenant: NewTenant): Promise<Tenant>;
  get(id: string): Promise<Tenant | undefined>;
  list(filter?: { readonly site?: string }): Promise<Tenant[]>;
  /** Sets the given settings and keeps the rest. A value of undefined goes back to the site's. */
  set(id: string, changes: { readonly settings: SettingsValues }): Promise<Tenant>;
}

/** What `migrate` did to one set of tables. */
export interface MigratedTarget {
  readonly site: string;
  readonly server: string;
  readonly database: string | null;
  readonly schema: string;
  readonly tenants: readonly string[];
  readonly applied: readonly string[];
  readonly error?: string;
}

export interface MigrateOptions {
  readonly site?: string;
  readonly tenant?: string;
  readonly onProgress?: (done: number, total: number) => void;
}

export class TenantAdmin implements Tenants {
  constructor(
    private readonly catalog: Catalog,
    private readonly fleet: Fleet,
    private readonly provisioner: Provisioner,
  ) {}

  async create(request: NewTenant): Promise<Tenant> {
    const site = this.fleet.site(request.site);
    const server = this.provisioner.server(request.server);
    const tenant = placeTenant(request, site, server.name, await this.provisioner.homeDatabase(server));
    await this.provisioner.requireNamed(tenant, request);
    await this.catalog.reserve(tenant);
    await this.provisioner.create(tenant, site, request);
    return this.catalog.activate(tenant);
  }

  get(id: string): Promise<Tenant | undefined> {
    return this.catalog.read(id);
  }

  async list({ site }: { readonly site?: string } = {}): Promise<Tenant[]> {
    const tenants = await this.catalog.list(site?.toLowerCase());
    // Another host may serve the site. With no tenants and no such site here, the name is most likely misspelt.
    if (site !== undefined && tenants.length === 0) this.fleet.site(site);
    return tenants;
  }

  async set(id: string, changes: { readonly settings: SettingsValues }): Promise<Tenant> {
    const tenant = await this.#require(id);
    const settings = { ...tenant.settings };
    const neverSet = Object.entries(changes.settings).flatMap(([group, values]) =>
      Object.keys(values)
        .filter((name) => values[name] === undefined && settings[group]?.[name] === undefined)
        .map((name) => ({
          field: `${group}.${name}`,
          description: 'cannot be unset, since the tenant has no value of its own for it',
        })),
    );
    for (const [group, values] of Object.entries(changes.settings))
      settings[group] = JSON.parse(JSON.stringify({ ...settings[group], ...values }));
    for (const [group, values] of Object.entries(settings))
      if (Object.keys(values).length === 0) delete settings[group];
    const violations = [...neverSet, ...settingsViolations(this.fleet.site(tenant.site), settings)];
    if (violations.length > 0) throw PolysiteError.invalid(violations);
    const changed = await this.catalog.replaceSettings(id, tenant.settings, settings);
    if (changed) return changed;
    throw new PolysiteError('ABORTED', `The settings of "${id}" were changed meanwhile. Try again.`, {
      reason: 'STALE_VERSION',
    });
  }

  /** Shared tables migrate once. One target's failure does not stop the others. */
  async migrate({ site, tenant, onProgress }: MigrateOptions = {}): Promise<MigratedTarget[]> {
    const chosen =
      tenant === undefined
        ? await this.list({ site: site && this.fleet.site(site).id })
        : [await this.#require(tenant)];
    const targets = new Map<string, Tenant[]>();
    for (const each of chosen) {
      if (each.status === 'creating' || (tenant === undefined && !this.fleet.sites.has(each.site))) continue;
      if (!targets.has(targetId(each))) targets.set(targetId(each), []);
      targets.get(targetId(each))?.push(each);
    }
    const report: MigratedTarget[] = [];
    for (const tenants of targets.values()) {
      const first = tenants[0] as Tenant;
      const outcome = await this.provisioner.migrate(first, this.fleet.site(first.site)).then(
        (applied) => ({ applied }),
        (error) => ({ applied: [], error: explain(error) }),
      );
      const { server, database, schema } = first;
      report.push({ site: first.site, server, database, schema, tenants: tenants.map(({ id }) => id), ...outcome });
      onProgress?.(report.length, targets.size);
    }
    return report;
  }

  async #require(id: string): Promise<Tenant> {
    const tenant = await this.get(id);
    if (!tenant) throw noSuchTenant(id);
    return tenant;
  }
}
