import { dirname } from 'node:path';
import { type Command, InvalidArgumentError } from 'commander';
import { getMessage, PolysiteError } from '../../core/errors.js';
import { shownPath } from '../../core/files.js';
import { loadConfig } from '../../host/config/config.js';
import { DEFAULT_CONFIG_FILE } from '../../host/config/name.js';
import type { Config } from '../../host/config/schema.js';
import { DEFAULT_SITE } from '../../site/define-site.js';
import { isListed } from '../../site/patterns.js';
import type { Inference } from '../infer/infer.js';
import { type AddedServices, addServices } from '../scaffold/service/add-services.js';
import { WRITER_ROLE } from '../scaffold/service/service-plan.js';
import { addCommand, type CommonOptions, compileWithoutDatabase, openSites } from './command.js';
import { print, printJson, printTable, progress } from './output.js';
import { shellWord } from './shell-word.js';

interface Options extends CommonOptions {
  readonly site: string;
  readonly package?: string;
}

export function setUp(service: Command): void {
  addCommand(service, {
    usage: 'add <entities...>',
    summary: 'write a .proto, handlers and a test for the entities, and list the handlers in the site',
    example: 'service add Customer Invoice',
  })
    .option('--site <id>', 'the site that gets the services', DEFAULT_SITE)
    .option('--package <name>', "the protobuf package; the project folder's name and .v1 when left out", parsePackage)
    .action(add);
}

function parsePackage(name: string): string {
  if (/^[a-z][a-z\d_]*(\.[a-z][a-z\d_]*)*$/.test(name)) return name;
  throw new InvalidArgumentError('Give lower-case words with dots between them, such as shop.v1.');
}

/** The commands from a tenant that exists to its first call. */
function listServiceSteps(added: AddedServices, file: string, config: Config, tenant: string): string[] {
  const polysite = `npx polysite${file === DEFAULT_CONFIG_FILE ? '' : ` --config ${shellWord(file)}`}`;
  const { service, methods } = added.services[0] as AddedServices['services'][number];
  const list = `${service}/${methods.find((method) => method.startsWith('List'))}`;
  const curl = `npx buf curl --protocol grpc --http2-prior-knowledge -H "x-api-key: $KEY" -d '{"pageSize": 3}'`;
  const warning = `Any key can read these fields, which look private: ${added.privateFields.join(', ')}. To hide one, remove it from its message and from FIELDS in its handlers, and run "${polysite} generate".`;
  return [
    ...(added.privateFields.length > 0 ? [warning] : []),
    `node --import tsx --test ${shellWord(shownPath(added.test))}`,
    `${polysite} call ${list} --tenant ${tenant} --data '{"pageSize": 3}'`,
    `${polysite} key create --tenant ${tenant} --role ${WRITER_ROLE}`,
    `${polysite} serve`,
    `In another terminal, with the key in KEY: ${curl} http://127.0.0.1:${config.grpc.port}/${list}`,
  ];
}

export function printServices({ services, files, index, missingLines }: AddedServices): void {
  print('');
  for (const path of files) print(`Wrote ${shownPath(path)}`);
  print(missingLines.length === 0 ? `Changed ${shownPath(index)}\n` : '');
  printTable(
    ['ENTITY', 'SERVICE', 'METHODS'],
    services.map(({ entity, service, methods }) => [entity, service, methods.join(', ')]),
  );
  if (missingLines.length === 0) return;
  print(
    `\n${shownPath(index)} could not be edited safely. Add these to it. Without the policies, any caller may write.`,
  );
  print(`\n${missingLines.join('\n')}`);
}

/** Gives a service to each entity that `site infer --entities` has just written. */
export async function addInferredServices(
  id: string,
  options: CommonOptions & { readonly url?: string },
  { files, folder, proposal, unsetVariable }: Inference,
): Promise<{ added: AddedServices; next: string[] }> {
  progress('Writing the services…');
  try {
    const config = loadConfig(options.config, {
      ...process.env,
      ...(unsetVariable && { [unsetVariable]: options.url }),
    });
    // The entities are in the first folder, and the config may not list it yet.
    const home = dirname((files[0] as Inference['files'][number]).path);
    const patterns = [...config.sites, ...[...new Set([home, folder])].filter((each) => !isListed(each, config.sites))];
    const { hosted } = await compileWithoutDatabase({ ...config, sites: patterns }, true);
    const added = await addServices(hosted, {
      site: home === folder ? id : DEFAULT_SITE,
      config: options.config,
      patterns,
    });
    const tenant = proposal.tenantColumn.name === false ? id : 'TENANT';
    const shared = proposal.tables.flatMap(({ shape }) => (shape.global ? shape.name : []));
    const advice = `These have no tenant column, and got no service: ${shared.join(', ')}. Use "service add" only for one whose rows every tenant may read.`;
    return {
      added,
      next: [...(shared.length > 0 ? [advice] : []), ...listServiceSteps(added, options.config, config, tenant)],
    };
  } catch (cause) {
    const message = `The site was written, but its services were not. "polysite service add" tries again. ${getMessage(cause)}`;
    throw new PolysiteError('FAILED_PRECONDITION', message, { cause });
  } finally {
    progress();
  }
}

async function add(entities: string[], options: Options): Promise<void> {
  const { config, hosted } = await openSites(options, { allowGaps: true });
  progress('Writing the services…');
  const added = await addServices(hosted, { ...options, entities, patterns: config.sites }).finally(progress);
  const next = [
    `Below, TENANT stands for a tenant of the site "${options.site}". "polysite tenant create" makes one.`,
    ...listServiceSteps(added, options.config, config, 'TENANT'),
  ];
  if (options.json) return printJson({ ...added, next });
  printServices(added);
  print(`\nNext:\n${next.map((step, index) => `  ${index + 1}. ${step}`).join('\n')}`);
}
