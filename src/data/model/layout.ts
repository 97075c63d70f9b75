import type { Key } from '../../core/key.js';
import type { Registration, SiteBuild } from '../../core/registration.js';
import type { Property } from './property.js';

/** How a property's or table's name becomes its name in the database. */
export type Naming = 'UPPER_SNAKE_CASE' | 'snake_case' | 'camelCase' | 'PascalCase' | ((name: string) => string);

export interface ExistingSchema {
  /** SQL that fills a database or schema that Polysite has just created, for demos and tests. */
  readonly template?: { readonly postgres?: URL; readonly sqlserver?: URL };
  /** On PostgreSQL, the schemas that follow the tenant's own on the search path. They must hold no tenant's tables. */
  readonly searchPath?: readonly string[];
  /** Each `TABLE` or `TABLE.COLUMN` that no entity describes, and whose data a move may leave where it is. */
  readonly leaveBehind?: readonly string[];
  /**
   * The schema, in each tenant's database, in which Polysite may keep the table of events and jobs. With false the site
   * does without them: what it publishes or enqueues goes nowhere, and no schedule fires.
   */
  readonly outboxSchema?: string | false;
}

/** A column of an existing schema that says whose a row is. Each tenant is given its value, so tenants can share tables. */
export interface CompanyColumn {
  readonly name: string;
  /** `integer()`, `int64()`, `text()` or `uuid()`. */
  readonly company: Property;
}

/** What a site says about its database as a whole. Each is inherited. */
export interface LayoutOptions {
  /** `UPPER_SNAKE_CASE` when no site in the line sets it. */
  readonly naming?: Naming;
  /** The tenant column's name, or false where the tables have none: each tenant then needs tables of its own. */
  readonly tenantColumn?: string | false | CompanyColumn;
  /** The schema is not Polysite's: it is never altered, and inherited migrations do not run on it. */
  readonly existingSchema?: boolean | ExistingSchema;
}

export const LAYOUT_KEYS: Readonly<Record<keyof LayoutOptions, Key>> = {
  naming: { kind: 'layout', name: 'naming' },
  tenantColumn: { kind: 'layout', name: 'tenantColumn' },
  existingSchema: { kind: 'layout', name: 'existingSchema' },
};

/** A template wraps `existingSchema`, since setting that anew would cut the site off from its parent's migrations. */
export function wrapTemplate(template: ExistingSchema['template']): Registration {
  const create = (existing: unknown): ExistingSchema => {
    if (!existing) throw new Error('A "template" is for a site with "existingSchema".');
    if (template instanceof URL || typeof template !== 'object')
      throw new Error('A "template" names a script for each engine, as in { postgres: url }.');
    return { ...(existing === true ? {} : existing), template };
  };
  return { key: LAYOUT_KEYS.existingSchema, mode: 'wrap', create };
}

export interface Layout {
  readonly site: string;
  name(logical: string): string;
  readonly tenantColumn: string | undefined;
  /** What the tenant column holds, where that is the tenant's company and not its id. */
  readonly company: Property | undefined;
  readonly existingSchema: ExistingSchema | undefined;
}

/** The host drops a schema that it has made for a tenant, and the other tenants' messages would go with it. */
const OUTBOX_SCHEMA = /^(?!polysite(_places)?$|site_|tenant_)[a-z_]\w{0,62}$/i;

function snake(name: string): string {
  return name.replace(/([a-z\d])([A-Z])/g, '$1_$2').replace(/([A-Z])([A-Z][a-z])/g, '$1_$2');
}

const CONVENTIONS: Readonly<Record<Extract<Naming, string>, (name: string) => string>> = {
  UPPER_SNAKE_CASE: (name) => snake(name).toUpperCase(),
  snake_case: (name) => snake(name).toLowerCase(),
  camelCase: (name) => name.charAt(0).toLowerCase() + name.slice(1),
  PascalCase: (name) => name.charAt(0).toUpperCase() + name.slice(1),
};

export function getLayout(site: SiteBuild): Layout {
  const naming = (site.value(LAYOUT_KEYS.naming) ?? 'UPPER_SNAKE_CASE') as Naming;
  const name = typeof naming === 'function' ? naming : CONVENTIONS[naming];
  if (!name) throw new Error(`"${naming}" is not a naming convention. Use ${Object.keys(CONVENTIONS).join(', ')}.`);
  const stated = site.value(LAYOUT_KEYS.tenantColumn) as LayoutOptions['tenantColumn'];
  const { name: tenantColumn, company } = typeof stated === 'object' ? stated : { name: stated, company: undefined };
  const existing = site.value(LAYOUT_KEYS.existingSchema) as LayoutOptions['existingSchema'];
  const path = (existing as ExistingSchema | undefined)?.searchPath ?? [];
  // PostgreSQL takes "$user" for the login's name, which is often that of the host's own schema.
  if (!Array.isArray(path) || path.includes('$user') || path.includes('polysite'))
    throw new Error(`"searchPath" must be a list of schemas, such as ['public'], without "$user" or "polysite".`);
  const { outboxSchema = false } = (existing ?? {}) as ExistingSchema;
  if (outboxSchema !== false && !(typeof outboxSchema === 'string' && OUTBOX_SCHEMA.test(outboxSchema)))
    throw new Error(
      `"outboxSchema" must be false, or a name such as 'polysite_outbox' that is not one of the host's own schemas.`,
    );
  if (typeof stated === 'object') {
    if (!existing) throw new Error('A company column is for a site with "existingSchema".');
    if (!tenantColumn || !company || company.codec || !['integer', 'int64', 'text', 'uuid'].includes(company.kind))
      throw new Error('A company column needs a "name", and "company" must be integer(), int64(), text() or uuid().');
  }
  return {
    site: site.id,
    company,
    name,
    tenantColumn: tenantColumn === false ? undefined : (tenantColumn ?? name('tenantId')),
    existingSchema: existing === true ? {} : existing || undefined,
  };
}
