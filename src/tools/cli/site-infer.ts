import { type Command, Option } from 'commander';
import { shownPath } from '../../core/files.js';
import { visible } from '../../core/source-text.js';
import { DEFAULT_CONFIG_FILE } from '../../host/config/name.js';
import { DEFAULT_SITE } from '../../site/define-site.js';
import { SITE_ID, SITE_ID_RULE } from '../../site/lineage.js';
import { type Inference, type InferOptions, inferSite } from '../infer/infer.js';
import { quoteList, quoteName } from '../infer/proposal.js';
import { MARK } from '../infer/source-file.js';
import { addCommand, atLeast, type CommonOptions, collect } from './command.js';
import { print, printJson, printTable, progress } from './output.js';
import { addInferredServices, printServices } from './service.js';
import { shellWord } from './shell-word.js';

interface Options
  extends CommonOptions,
    Pick<InferOptions, 'database' | 'schema' | 'extends' | 'out' | 'entities' | 'dryRun'> {
  readonly id?: string;
  readonly service?: boolean;
  readonly url?: string;
  readonly urlEnv?: string;
  readonly server?: string;
  readonly table?: readonly string[];
  readonly sample: number;
  readonly timeout: number;
}

export function addInfer(site: Command): void {
  addCommand(site, {
    usage: 'infer',
    summary: 'read a database that exists already, and write a site that maps the entities onto it',
    example: 'site infer --url postgres://reader@db.example.com/erp --id harbour',
  })
    .option('--id <id>', `the new site's id; with --entities, "${DEFAULT_SITE}" when left out`)
    .addOption(new Option('--url <url>', "the database's URL or connection string").conflicts(['urlEnv', 'server']))
    .addOption(new Option('--url-env <name>', 'the environment variable that holds it').conflicts('server'))
    .option('--server <name>', 'the server in the config that has it')
    .option('--database <name>', 'another database at that address')
    .option('--schema <name>', 'the schema, where it is not public or dbo; can be repeated', collect)
    .option('--table <name>', 'look only at this table; can be repeated', collect)
    .option('--extends <id>', `the site whose entities are matched; "${DEFAULT_SITE}" when left out`)
    .option('--entities', 'write the entities too, and a config if there is none')
    .addOption(new Option('--service', 'with --entities, write a service for each entity too').conflicts('dryRun'))
    .option('--out <folder>', "the site's folder; where the config finds sites when left out")
    .option('--sample <rows>', 'how many rows of a table to read', atLeast(0), 200)
    .option('--timeout <seconds>', "how long to wait for a table's rows", atLeast(0.1, { whole: false }), 5)
    .option('--dry-run', 'print the files, and write nothing')
    .action(infer);
}

function chooseSource({ url, urlEnv, server }: Options, command: Command): InferOptions['source'] {
  if (url !== undefined) return { url };
  if (server !== undefined) return { server };
  if (urlEnv === undefined) return command.error('error: name the database with --url, --url-env or --server');
  // It is not quoted, since it may be the address itself.
  if (!/^[A-Za-z_]\w*$/.test(urlEnv)) command.error('error: --url-env takes the name of a variable, with no "$"');
  return { url: process.env[urlEnv] || command.error(`error: the variable ${urlEnv} is not set`), variable: urlEnv };
}

function nextSteps(id: string, { config, entities, service }: Options, inference: Inference): string[] {
  const { snapshot, proposal, files, folder, listed, server, unsetVariable } = inference;
  const polysite = `npx polysite${config === DEFAULT_CONFIG_FILE ? '' : ` --config ${shellWord(config)}`}`;
  const marked = files.filter(({ guesses }) => guesses.length > 0).map(({ path }) => shellWord(shownPath(path)));
  const { schemas, dialect } = snapshot;
  const schema = schemas.includes(dialect.places.defaultSchema) ? '' : ` --schema ${shellWord(schemas[0] as string)}`;
  const place = `--server ${shellWord(server ?? 'SERVER')} --database ${shellWord(snapshot.database)}${schema}`;
  const { name: tenantColumn } = proposal.tenantColumn;
  return [
    marked.length > 0 && `Settle each guess, and delete its comment: grep -n ${MARK} ${marked.join(' ')}`,
    !listed && `Add ${shownPath(folder)} to "sites" in ${config}.`,
    server === undefined && `Add the database's server to "servers" in ${config}. Its name is SERVER below.`,
    unsetVariable !== undefined && `Set ${unsetVariable} to the database's address.`,
    tenantColumn !== false && `Choose TENANT below from the values of ${visible(quoteName(tenantColumn))}.`,
    `${polysite} tenant create ${tenantColumn === false ? id : 'TENANT'} --site ${id} ${place}`,
    `${polysite} site check ${id}`,
    entities === true &&
      !service &&
      `Write a service and list its handlers under "rpc", or run: ${polysite} service add ENTITY --site ${id}`,
  ].filter((step) => step !== false);
}

async function infer(options: Options, command: Command): Promise<void> {
  if (options.id === undefined && !options.entities)
    command.error('error: give the new site an id with --id, or add --entities if the project has no entities yet');
  if (options.service && !options.entities) command.error('error: --service needs --entities');
  const id = options.id ?? DEFAULT_SITE;
  if (!SITE_ID.test(id)) command.error(`error: ${SITE_ID_RULE}`);
  const inference = await inferSite({
    ...options,
    id,
    source: chooseSource(options, command),
    only: options.table,
    rows: options.sample,
    timeoutMs: options.timeout * 1000,
    onProgress: progress,
  }).finally(progress);
  const { snapshot, proposal, files } = inference;
  const guesses = files.flatMap((file) => file.guesses);
  const unread = snapshot.tables.flatMap(({ name, unread: reason }) => (reason ? { table: name, reason } : []));
  const served = options.service ? await addInferredServices(id, options, inference) : undefined;
  const next = [...nextSteps(id, options, inference), ...(served?.next ?? [])];
  const tables = proposal.tables.map(({ shape, table, columns, extras }) => ({
    entity: shape.name,
    table: table?.name ?? null,
    schema: table?.schema ?? null,
    columns: Object.fromEntries(columns.map(({ property, column }) => [property, column ?? null])),
    extras: Object.fromEntries(extras.map(({ property, spec }) => [property, spec.name])),
  }));
  if (options.json) {
    return printJson({
      id,
      files: files.map(({ path, text }) => (options.dryRun ? { path, text } : { path })),
      tenantColumn: proposal.tenantColumn.name,
      tables,
      unmapped: proposal.omitted.map(({ name, reason }) => ({ table: name, reason })),
      unread,
      guesses,
      service: served?.added,
      next,
    });
  }

  for (const { path, text } of files)
    print(options.dryRun ? `Would write ${shownPath(path)}:\n\n${text}` : `Wrote ${shownPath(path)}`);
  print('');
  printTable(
    ['ENTITY', 'TABLE', 'PROPERTIES FOUND', 'EXTRA COLUMNS'],
    tables.map(({ entity, table, schema, columns, extras }) => {
      const all = Object.values(columns);
      const found = table === null ? '-' : `${all.filter((column) => column !== null).length} of ${all.length}`;
      const place = schema !== null && snapshot.schemas.length > 1 ? `${schema}.${table}` : table;
      return [entity, place ?? '-', found, String(Object.keys(extras).length)];
    }),
  );
  if (proposal.omitted.length > 0)
    print(visible(`Not mapped: ${quoteList(proposal.omitted.map(({ name }) => name))}.`));
  for (const { table, reason } of unread) print(visible(`No rows were read from ${quoteName(table)}: ${reason}.`));
  print(`\n${guesses.length === 1 ? '1 guess is' : `${guesses.length} guesses are`} marked.`);
  for (const { path, line, subject, reason } of guesses) print(`  ${shownPath(path)}:${line}  ${subject}: ${reason}`);
  if (served) printServices(served.added);
  if (!options.dryRun) print(`\nNext:\n${next.map((step, index) => `  ${index + 1}. ${step}`).join('\n')}`);
}
