import type { Contribution } from '../core/registration.js';
import type { ExistingSchema, LayoutOptions } from '../data/model/layout.js';

/** Each list of a site, and the kind of entry that belongs in it. */
export interface SiteLists {
  /** Entities that the site brings, and `mapTable` for those that it stores differently. */
  readonly tables?: readonly Contribution<'tables'>[];
  readonly settings?: readonly Contribution<'settings'>[];
  readonly flags?: readonly Contribution<'flags'>[];
  readonly seeders?: readonly Contribution<'seeders'>[];
  readonly services?: readonly Contribution<'services'>[];
  readonly queries?: readonly Contribution<'queries'>[];
  readonly rules?: readonly Contribution<'rules'>[];
  readonly operations?: readonly Contribution<'operations'>[];
  readonly hooks?: readonly Contribution<'hooks'>[];
  /** One for each command and query. */
  readonly handlers?: readonly Contribution<'handlers'>[];
  readonly validators?: readonly Contribution<'validators'>[];
  /** The events that the site publishes, their handlers, and sinks. */
  readonly events?: readonly Contribution<'events'>[];
  /** Jobs' handlers and schedules. */
  readonly jobs?: readonly Contribution<'jobs'>[];
  readonly policies?: readonly Contribution<'policies'>[];
  readonly behaviors?: readonly Contribution<'behaviors'>[];
  readonly rpc?: readonly Contribution<'rpc'>[];
}

export interface SiteDefinition extends SiteLists, LayoutOptions {
  /** Lower-case letters, digits, `-` and `_`. */
  readonly id: string;
  /** A site, or its id. The site `default` when left out. */
  readonly extends?: Site | string;
  /**
   * The folder of the site's own migrations, or several by name, each with a history of its own. Those of the sites
   * that it extends run too.
   */
  readonly migrations?: URL | Readonly<Record<string, URL>>;
  /** Replaces the template of a site that has or inherits `existingSchema`, and changes nothing else. */
  readonly template?: ExistingSchema['template'];
  readonly aliasOf?: undefined;
}

/** The same code as another site, with tables of its own. It can override nothing. */
export type AliasDefinition = { readonly id: string; readonly aliasOf: Site | string } & {
  readonly [K in Exclude<keyof SiteDefinition, 'id' | 'aliasOf'>]?: undefined;
};

const BRAND: unique symbol = Symbol.for('polysite.site');

export interface Site {
  readonly [BRAND]: true;
  readonly id: string;
  /** @internal */
  readonly definition: SiteDefinition | AliasDefinition;
}

export const DEFAULT_SITE = 'default';

export const LISTS = [
  'tables',
  'settings',
  'flags',
  'seeders',
  'services',
  'queries',
  'rules',
  'operations',
  'hooks',
  'handlers',
  'validators',
  'events',
  'jobs',
  'policies',
  'behaviors',
  'rpc',
] as const satisfies readonly (keyof SiteLists)[];

/** Checks nothing yet: the host checks all sites together at start, so that it can list every fault. */
export function defineSite(definition: SiteDefinition | AliasDefinition): Site {
  return { [BRAND]: true, id: definition.id, definition };
}

export function isSite(value: unknown): value is Site {
  return typeof value === 'object' && value !== null && BRAND in value;
}

/** The site that this one is built on, as it was written. Undefined for the default site. */
export function getParent(site: Site): Site | string | undefined {
  const { id, definition } = site;
  return definition.aliasOf ?? definition.extends ?? (id === DEFAULT_SITE ? undefined : DEFAULT_SITE);
}
