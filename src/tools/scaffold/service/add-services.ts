import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, relative, resolve } from 'node:path';
import { failedPrecondition, PolysiteError } from '../../../core/errors.js';
import { shownPath, writeFiles } from '../../../core/files.js';
import { didYouMean, quoted } from '../../../core/suggest.js';
import { getLayout } from '../../../data/model/layout.js';
import { getTables } from '../../../data/model/site-tables.js';
import type { Table } from '../../../data/model/table.js';
import type { SiteContainer } from '../../../site/container.js';
import type { HostedSites } from '../../../site/hosted-sites.js';
import { findIndexFile, loadSites } from '../../../site/load.js';
import { describeProto } from '../../generate/type-files.js';
import { findExports } from '../../infer/parent.js';
import type { Export } from '../../infer/source-file.js';
import { writeHandlerFile } from './handler-source.js';
import { numberUntil, splitAscii, toCamel } from './names.js';
import { writeProto } from './proto-source.js';
import { looksPrivate, nameService, planServices, type ServicePlan } from './service-plan.js';
import { editIndex, showAdditions } from './site-index.js';
import { writeTestFile } from './test-source.js';

export interface ServiceWish {
  readonly site: string;
  /** All of the site's that are not global when left out. */
  readonly entities?: readonly string[];
  /** The protobuf package. It is named after the project's folder when left out. */
  readonly package?: string;
  /** The config's path, and its `sites`. */
  readonly config: string;
  readonly patterns: readonly string[];
}

export interface AddedServices {
  readonly services: readonly { readonly entity: string; readonly service: string; readonly methods: string[] }[];
  /** The fields whose names suggest a secret, as `Message.field`. */
  readonly privateFields: readonly string[];
  readonly files: readonly string[];
  readonly test: string;
  readonly index: string;
  /** What the index still lacks. It is empty if the index was edited. */
  readonly missingLines: readonly string[];
}

function choosePackage(project: string): string {
  const name = splitAscii(basename(project), 'app').join('_');
  return `${['google', 'grpc', 'polysite'].includes(name) ? 'app' : name}.v1`;
}

/** The names that the package's files declare, and those of its services that any site offers. */
function listDeclared(folder: string, packageName: string, hosted: HostedSites): string[] {
  const files = existsSync(folder) ? readdirSync(folder).filter((name) => name.endsWith('.proto')) : [];
  const texts = files.map((name) => readFileSync(join(folder, name), 'utf8'));
  const paths = [...hosted.sites.values()].flatMap((site) => site.keys('rpc').map(({ name }) => name));
  return [
    ...texts.flatMap((text) => text.match(/(?<=^(?:message|enum|service)\s+)\w+/gm) ?? []),
    ...paths.flatMap((path) =>
      path.startsWith(`${packageName}.`) ? path.slice(packageName.length + 1).split('/', 1) : [],
    ),
  ];
}

function findTables(site: SiteContainer, wanted: readonly string[] | undefined): Table[] {
  const { names, get } = getTables(site);
  const unknown = wanted?.find((name) => !names.includes(name));
  // Every tenant can read all rows of a global entity, so it gets a service only when it is named.
  if (unknown === undefined) return [...new Set(wanted ?? names.filter((name) => !get(name).shape.global))].map(get);
  throw new PolysiteError(
    'NOT_FOUND',
    `Site "${site.id}" has no entity ${quoted(unknown)}.${didYouMean(unknown, names)}`,
  );
}

/** The folders of the site and of those that it extends, its own first. */
async function findFolders(site: SiteContainer, patterns: readonly string[]): Promise<string[]> {
  const found = await loadSites(patterns, []);
  return site.line
    .toReversed()
    .flatMap(({ id }) => found.filter((each) => each.site.id === id).map(({ source }) => resolve(source)));
}

/** Writes a contract, its types, handlers and a test, and lists the handlers in the site. It writes all or nothing. */
export async function addServices(hosted: HostedSites, wish: ServiceWish): Promise<AddedServices> {
  const site = hosted.site(wish.site);
  if (site.line.at(-1)?.definition.aliasOf)
    throw failedPrecondition('ALIAS_SITE', `Site "${site.id}" is an alias, so name the site whose code it runs.`);
  const tables = findTables(site, wish.entities);
  const folders = await findFolders(site, wish.patterns);
  const folder = folders[0] as string;
  const index = findIndexFile(folder) as string;
  if (!index.endsWith('ts'))
    throw failedPrecondition(
      'NOT_TYPESCRIPT',
      `This command writes TypeScript, and ${shownPath(index)} is JavaScript.`,
    );
  const names = tables.map(({ entity }) => entity);
  const { entities } = await findExports(folders, site.id, names);
  // The index imports the handlers, so they cannot import from it.
  const hidden = names.filter((name) => (entities.get(name)?.from ?? index) === index);
  if (hidden.length > 0) {
    const message = `Export ${hidden.join(', ')} from a module that ${shownPath(index)} imports, and not from that file itself, so that the handlers can import it.`;
    throw failedPrecondition('ENTITY_NOT_EXPORTED', message);
  }

  const project = dirname(resolve(wish.config));
  const packageName = wish.package ?? choosePackage(project);
  const root = join(folder, 'proto');
  const protos = join(root, ...packageName.split('.'));
  const declared = listDeclared(protos, packageName, hosted);
  const repeated = names.map(nameService).filter((name) => declared.includes(name));
  if (repeated.length > 0) {
    const message = `The package ${packageName} has ${repeated.join(', ')} already, so nothing was written. --package names another.`;
    throw new PolysiteError('ALREADY_EXISTS', message);
  }
  const plans = planServices(tables, declared);

  // One file holds all the services, since the compiler runs once for each file.
  const locate = (words: readonly string[]): [proto: string, types: string, test: string] => [
    join(protos, `${words.join('_')}.proto`),
    join(protos, `${words.join('_')}.gen.ts`),
    join(project, 'test', `${words.join('-')}.test.ts`),
  ];
  const stem = plans.length === 1 ? [...(plans[0] as ServicePlan).words, 'service'] : ['services'];
  const [proto, types, test] = locate(numberUntil(stem, (words) => !locate(words).some(existsSync)));
  const original = readFileSync(index, 'utf8');
  const used = new Set(original.match(/\w+/g));
  const targets = plans.map((plan) => {
    const locateFile = (words: readonly string[]): string => join(folder, 'services', `${words.join('-')}.ts`);
    const words = numberUntil(plan.words, (each) => {
      const names = [`${toCamel(each)}Handlers`, `${toCamel(each)}Policies`];
      return !existsSync(locateFile(each)) && !names.some((name) => used.has(name));
    });
    const [handlers, policies] = [`${toCamel(words)}Handlers`, `${toCamel(words)}Policies`];
    used.add(handlers);
    return { plan, path: locateFile(words), handlers, policies };
  });
  const additions = {
    imports: targets.map(
      ({ path, handlers, policies }) =>
        `import { ${handlers}, ${policies} } from './services/${basename(path, '.ts')}.js';`,
    ),
    lists: { rpc: targets.map(({ handlers }) => handlers), policies: targets.map(({ policies }) => policies) },
  };
  const sources = [
    ...targets.map(({ plan, ...target }) =>
      writeHandlerFile(plan, { ...target, types, entity: entities.get(plan.table.entity) as Export }),
    ),
    writeTestFile(plans, {
      path: test,
      types,
      site: site.id,
      existingSchema: getLayout(site).existingSchema,
      config: basename(wish.config),
      patterns: wish.patterns.map((pattern) => relative(project, pattern).replaceAll('\\', '/')),
    }),
  ];
  const edited = editIndex(original, additions);

  const made = writeFiles([{ path: proto, text: writeProto(packageName, plans) }, ...sources]);
  try {
    made.push(...writeFiles([{ path: types, text: describeProto(proto, [root]) as string }]));
    if (edited) writeFileSync(index, edited);
  } catch (error) {
    for (const path of made) rmSync(path, { recursive: true, force: true });
    throw error;
  }
  return {
    services: plans.map(({ table, name, methods }) => ({
      entity: table.entity,
      service: `${packageName}.${name}Service`,
      methods: Object.values(methods),
    })),
    privateFields: plans.flatMap(({ name, fields }) =>
      fields.filter(looksPrivate).map((each) => `${name}.${each.name}`),
    ),
    files: [proto, types, ...sources.map(({ path }) => path)],
    test,
    index,
    missingLines: edited ? [] : showAdditions(additions),
  };
}
