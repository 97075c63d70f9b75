import { ControlCache } from '../control/cache.js';
import { CONTROL_SCHEMA, type Control } from '../control/control.js';
import type { SettingsValues } from '../core/call.js';
import { PolysiteError } from '../core/errors.js';
import { quoted } from '../core/suggest.js';

export const PLACEMENTS = ['shared', 'schema', 'database'] as const;
export type Placement = (typeof PLACEMENTS)[number];
export type TenantStatus = 'creating' | 'active' | 'suspended' | 'archived';

export interface Tenant {
  readonly id: string;
  readonly site: string;
  readonly placement: Placement;
  readonly server: string;
  /** Null for the database in the server's URL. */
  readonly database: string | null;
  readonly schema: string;
  readonly status: TenantStatus;
  /** The tenant's own values, by group. */
  readonly settings: SettingsValues;
}

export const TENANT_ID = /^[a-z0-9][a-z0-9_-]{0,47}$/;

const MAX_CACHED = 100_000;
const TENANTS = `${CONTROL_SCHEMA}.tenants`;
const AS_JSON = `json_build_object('id', id, 'site', site, 'placement', placement, 'server', server,
  'database', database_name, 'schema', schema_name, 'status', status, 'settings', settings)`;

function tenantsOf(rows: (string | null)[][]): Tenant[] {
  return rows.map(([json]) => JSON.parse(json as string));
}

export function noSuchTenant(id: string): PolysiteError {
  return new PolysiteError('NOT_FOUND', `There is no tenant ${quoted(id)}.`, { reason: 'TENANT_NOT_FOUND' });
}

/** The tenants in the control database. */
export class Catalog {
  readonly #cache: ControlCache<Tenant>;

  constructor(private readonly control: Control) {
    this.#cache = new ControlCache(control, MAX_CACHED, (id) => this.read(id));
  }

  /** For the call path: needs no await for a tenant that has been seen. */
  lookUp(id: string): Tenant | undefined | Promise<Tenant | undefined> {
    return this.#cache.peek(id) ?? (TENANT_ID.test(id) ? this.#cache.load(id) : undefined);
  }

  async read(id: string): Promise<Tenant | undefined> {
    return tenantsOf(await this.control.query(`select ${AS_JSON} from ${TENANTS} where id = $1`, [id]))[0];
  }

  async list(site?: string): Promise<Tenant[]> {
    return tenantsOf(
      await this.control.query(`select ${AS_JSON} from ${TENANTS} where $1::text is null or site = $1 order by id`, [
        site ?? null,
      ]),
    );
  }

  /** Each site, with the servers that hold its active tenants. */
  async serversBySite(): Promise<Map<string, string[]>> {
    const rows = await this.control.query(
      `select site, json_agg(distinct server) from ${TENANTS} where status = 'active' group by site`,
    );
    return new Map(rows.map(([site, servers]) => [site as string, JSON.parse(servers as string)]));
  }

  /** Claims the id and the tables. A creation that did not finish gives way to the new one. */
  async reserve({ id, site, placement, server, database, schema, settings }: Tenant): Promise<void> {
    const rows = await this.control
      .change(
        `insert into ${TENANTS} as t (id, site, placement, server, database_name, schema_name, settings, status)
         values ($1, $2, $3, $4, $5, $6, $7, 'creating')
         on conflict (id) do update set (site, placement, server, database_name, schema_name, settings) = ($2, $3, $4, $5, $6, $7)
         where t.status = 'creating' returning 1`,
        [id, site, placement, server, database, schema, JSON.stringify(settings)],
      )
      .catch((error: PolysiteError) => {
        if (error.code !== 'ALREADY_EXISTS') throw error;
        const place = database === null ? `schema ${schema}` : `database ${database}`;
        throw new PolysiteError('ALREADY_EXISTS', `Another tenant has the ${place} on server "${server}".`, {
          reason: 'PLACE_TAKEN',
        });
      });
    if (rows.length === 0)
      throw new PolysiteError('ALREADY_EXISTS', `The tenant "${id}" exists already.`, { reason: 'TENANT_EXISTS' });
  }

  /** Only if the reservation is still the given one, and not that of a rival creation. */
  async activate({ id, site, server, database, schema }: Tenant): Promise<Tenant> {
    const [tenant] = tenantsOf(
      await this.control.change(
        `update ${TENANTS} set status = 'active'
         where id = $1 and status in ('creating', 'active') and (site, server, database_name, schema_name) is not distinct from ($2, $3, $4, $5)
         returning ${AS_JSON}`,
        [id, site, server, database, schema],
      ),
    );
    if (!tenant)
      throw new PolysiteError('ABORTED', `Another command has created "${id}" differently.`, {
        reason: 'TENANT_EXISTS',
      });
    return tenant;
  }

  /** Undefined where the settings are no longer `before`. */
  async replaceSettings(id: string, before: SettingsValues, after: SettingsValues): Promise<Tenant | undefined> {
    const sql = `update ${TENANTS} set settings = $3 where id = $1 and settings = $2 returning ${AS_JSON}`;
    return tenantsOf(await this.control.change(sql, [id, JSON.stringify(before), JSON.stringify(after)]))[0];
  }
}
