import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { PolysiteError } from '../../core/errors.js';
import { writeFiles } from '../../core/files.js';
import { didYouMean, quoted } from '../../core/suggest.js';
import { loadConfig } from '../../host/config/config.js';
import { type Config, EMBEDDED } from '../../host/config/schema.js';
import { DEFAULT_SITE } from '../../site/define-site.js';
import { folderFor, hasSites, isListed } from '../../site/patterns.js';
import { matchSite, shortlist } from './match-tables.js';
import { proposeEntities } from './new-entities.js';
import { loadParent, type Parent } from './parent.js';
import { checkVacant, configFile, NEW_SERVER } from './project.js';
import type { SiteProposal } from './proposal.js';
import { childSource, siteSource } from './site-source.js';
import { readSnapshot, type Snapshot, type SnapshotOptions } from './snapshot.js';
import type { WrittenFile } from './source-file.js';

export interface InferOptions extends Omit<SnapshotOptions, 'url' | 'choose'> {
  /** The config's path. With `entities`, a config is written there if none exists. */
  readonly config: string;
  readonly id: string;
  /** The database's address, or the name of a server in the config. */
  readonly source: { readonly url: string; readonly variable?: string } | { readonly server: string };
  readonly extends?: string;
  readonly out?: string;
  readonly entities?: boolean;
  readonly dryRun?: boolean;
}

export interface Inference {
  readonly snapshot: Snapshot;
  readonly proposal: SiteProposal;
  readonly files: readonly WrittenFile[];
  readonly folder: string;
  /** Whether the config's `sites` includes the folder. */
  readonly listed: boolean;
  /** The config's server at the same address, if it has one. */
  readonly server: string | undefined;
  /** The environment variable that the new config needs, if it is not set yet. */
  readonly unsetVariable: string | undefined;
}

const URL_VARIABLE = 'EXISTING_DATABASE_URL';

function refuse(message: string): never {
  throw new PolysiteError('FAILED_PRECONDITION', message);
}

function resolveUrl({ source }: InferOptions, config: Config | undefined): string {
  if ('url' in source) return source.url;
  const servers = new Map(Object.entries(config?.servers ?? {}));
  const { url } =
    servers.get(source.server) ??
    refuse(`The config has no server ${quoted(source.server)}.${didYouMean(source.server, servers.keys())}`);
  return url === EMBEDDED ? refuse(`The server "${source.server}" is the embedded one. Name another.`) : url;
}

async function resolveParent(options: InferOptions, config: Config | undefined): Promise<Parent | undefined> {
  const parent =
    config && hasSites(config.sites)
      ? await loadParent(config, options.extends ?? DEFAULT_SITE, options.id)
      : undefined;
  if (!parent && options.extends !== undefined && options.extends !== DEFAULT_SITE)
    refuse(`There is no site ${quoted(options.extends)} to extend.`);
  const hasEntities = parent !== undefined && parent.wanted.length > 0;
  if (options.entities && hasEntities)
    refuse(`Site "${parent.id}" has entities already. Leave out --entities to match the tables to them.`);
  if (!options.entities && !hasEntities) {
    const lack = config ? 'There are no entities' : `There is no ${options.config}, and so no entities`;
    refuse(`${lack} to match the tables to. Add --entities to write them from the schema.`);
  }
  return parent;
}

/** Reads a database, and writes a site for it. */
export async function inferSite(options: InferOptions): Promise<Inference> {
  const { id, source, entities } = options;
  const config = existsSync(options.config) ? loadConfig(options.config) : undefined;
  const url = resolveUrl(options, config);
  const usual = join(dirname(resolve(options.config)), 'sites');
  const patterns = config?.sites ?? [];
  const parent = await resolveParent(options, config);
  const folder = resolve(options.out ?? folderFor(id, patterns, parent ? dirname(parent.folder) : usual));
  // Every site descends from the default one, so the entities go there if there is no site yet.
  const first = parent || id === DEFAULT_SITE ? folder : folderFor(DEFAULT_SITE, patterns, dirname(folder));
  for (const each of [folder, first]) checkVacant(each);

  const wanted = parent?.wanted ?? [];
  const snapshot = await readSnapshot({
    ...options,
    url,
    choose: (tables) => (entities ? tables : shortlist(wanted, tables)),
  });
  const { tables, dialect, schemas } = snapshot;
  const namesSchemas = schemas.length > 1;
  const proposal = entities ? proposeEntities(tables, dialect) : matchSite(wanted, tables, dialect, { namesSchemas });
  if (proposal.tables.every(({ table }) => !table)) {
    const lack = entities ? 'has a name that is short enough' : `is like an entity of site "${parent?.id}"`;
    refuse(
      `No table in the schema ${schemas.map((each) => quoted(each)).join(' or ')} ${lack}. --schema names another schema.`,
    );
  }

  const files = siteSource(proposal, {
    id: parent ? id : DEFAULT_SITE,
    folder: first,
    namesSchemas,
    parent,
    entities: entities ? undefined : parent?.entities,
  });
  if (first !== folder) {
    const index = { from: join(first, 'index.ts'), name: 'default' };
    files.push(childSource({ id, folder, parent: { id: DEFAULT_SITE, export: index } }));
  }
  const given = 'url' in source ? source.variable : undefined;
  if (!config) files.push(configFile(options.config, [first, folder], given ?? URL_VARIABLE));
  if (!options.dryRun) writeFiles(files);
  const [server] = Object.entries(config?.servers ?? {}).find(([, each]) => each.url === url) ?? [];
  return {
    snapshot,
    proposal,
    files,
    folder,
    listed: !config || isListed(folder, patterns),
    server: config ? server : NEW_SERVER,
    unsetVariable: config || given ? undefined : URL_VARIABLE,
  };
}
