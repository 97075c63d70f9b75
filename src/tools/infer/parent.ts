import { readFileSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { misuse, PolysiteError } from '../../core/errors.js';
import { createLogger } from '../../core/log.js';
import type { Entity } from '../../data/model/entity.js';
import { type ExistingSchema, getLayout } from '../../data/model/layout.js';
import { getTables } from '../../data/model/site-tables.js';
import type { Config } from '../../host/config/schema.js';
import { compileSites } from '../../host/sites.js';
import { isSite } from '../../site/define-site.js';
import { findIndexFile, loadSites } from '../../site/load.js';
import { hasSites } from '../../site/patterns.js';
import { listMigratingSites } from '../../tenancy/migrate/plan.js';
import type { ParentEntity } from './match-tables.js';
import type { Export } from './source-file.js';

/** The site that the new one extends. */
export interface Parent {
  readonly id: string;
  readonly folder: string;
  readonly export: Export | undefined;
  readonly existingSchema: ExistingSchema | undefined;
  /** The sites whose migrations a child inherits, unless it sets `existingSchema` itself. */
  readonly migrating: readonly string[];
  readonly hasOutbox: boolean;
  readonly wanted: readonly ParentEntity[];
  readonly entities: ReadonlyMap<string, Export>;
}

/** Type-only imports are left out, since those modules have not been loaded. */
const IMPORT = /^\s*(?:import|export)\s+(?!type\s)[^;'"]*?\bfrom\s*['"]([^'"]+)['"]/gm;

function resolveModuleFile(path: string): string | undefined {
  const forms = [path.replace(/\.(m?)js$/, '.$1ts'), path, `${path}.ts`, join(path, 'index.ts')];
  return forms.find((form) => /\.m?[jt]s$/.test(form) && statSync(form, { throwIfNoEntry: false })?.isFile());
}

/** Lists the modules that the sites have loaded, nearest first, as a map from import specifier to file. */
function listLoadedModules(folders: readonly string[]): Map<string, string> {
  const modules = new Map<string, string>();
  for (const folder of folders) {
    const index = findIndexFile(folder);
    if (index) modules.set(index, index);
  }
  // The loop also visits what it adds.
  for (const [from, file] of modules) {
    for (const [, specifier = ''] of isAbsolute(from) ? readFileSync(file, 'utf8').matchAll(IMPORT) : []) {
      if (specifier.startsWith('.')) {
        const found = resolveModuleFile(resolve(dirname(file), specifier));
        if (found) modules.set(found, found);
      } else if (specifier !== 'polysite') {
        try {
          const found = createRequire(file).resolve(specifier);
          if (isAbsolute(found)) modules.set(specifier, found);
        } catch {
          // A package with no entry for `require` cannot be found from here.
        }
      }
    }
  }
  return modules;
}

/** Finds where the entities and the site are exported, and stops once it has them all. */
export async function findExports(
  folders: readonly string[],
  id: string,
  names: readonly string[],
): Promise<Pick<Parent, 'export' | 'entities'>> {
  const entities = new Map<string, Export>();
  let site: Export | undefined;
  for (const [from, file] of listLoadedModules(folders)) {
    if (site && entities.size === names.length) break;
    const module: object = await import(pathToFileURL(file).href).catch(() => ({}));
    for (const [name, value] of Object.entries(module)) {
      if (isSite(value) && value.id === id) site ??= { from, name };
      const entity = value as Partial<Entity> | null;
      // A map looks like its entity, but its type has another site's extra columns, so it does not count.
      const isEntity = entity?.kind === 'table' && entity.registrations?.[0]?.mode === 'provide';
      if (isEntity && names.includes(value.name) && !entities.has(value.name)) entities.set(value.name, { from, name });
    }
  }
  return { export: site, entities };
}

export async function loadParent(config: Config, parentId: string, newId: string): Promise<Parent> {
  const server = (): never => {
    throw misuse('NO_DATABASE', 'This command opens no database of the deployment.');
  };
  // The config may list the new site's folder already.
  const patterns = config.sites.filter((pattern) => hasSites([pattern]));
  const found = await loadSites(patterns, []);
  if (found.some(({ site }) => site.id === newId))
    throw new PolysiteError('ALREADY_EXISTS', `There is a site "${newId}" already. Give another --id.`);
  const findFolders = (id: string): string[] =>
    found.filter(({ site }) => site.id === id).map(({ source }) => resolve(source));
  const { hosted } = await compileSites(
    // The parent need not be hosted.
    { ...config, sites: [...patterns, ...findFolders(parentId)] },
    { log: createLogger(config.log.level), server, allowGaps: true },
  );
  const site = hosted.site(parentId);
  const tables = getTables(site);
  const folders = site.line.toReversed().flatMap(({ id }) => findFolders(id));
  const exported = await findExports(folders, site.id, tables.names);
  const hidden = tables.names.filter((name) => !exported.entities.has(name));
  if (hidden.length > 0) {
    const message = `No module of site "${site.id}" exports ${hidden.join(', ')}. Export each entity, for the new site to import.`;
    throw new PolysiteError('FAILED_PRECONDITION', message);
  }
  const wanted = tables.names.map((name): ParentEntity => {
    const { shape, maps, properties } = tables.get(name);
    return {
      shape,
      mapped: maps.length > 0,
      extras: properties.filter(({ extra }) => extra).map((each) => each.property),
    };
  });
  const { existingSchema } = getLayout(site);
  const migrating = listMigratingSites(site).flatMap(({ id, definition }) => (definition.migrations ? id : []));
  const hasOutbox = site.keys('event').length + site.keys('job').length > 0;
  return { id: site.id, folder: folders[0] as string, existingSchema, migrating, hasOutbox, wanted, ...exported };
}
