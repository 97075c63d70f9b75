import { existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import type { Command } from 'commander';
import { PolysiteError } from '../../core/errors.js';
import { postgres } from '../../data/dialects/postgres/dialect.js';
import { getLayout } from '../../data/model/layout.js';
import { inReferenceOrder } from '../../data/model/reference-order.js';
import { getTables } from '../../data/model/site-tables.js';
import type { SiteContainer } from '../../site/container.js';
import { DEFAULT_SITE, type Site } from '../../site/define-site.js';
import { type Gap, migrationSource, type Rename, tableGap } from '../../tenancy/migrate/gaps.js';
import { listHistories } from '../../tenancy/migrate/plan.js';
import { addCommand, type CommonOptions, collect, openSites } from './command.js';
import { type Answers, askOnTerminal, settleRenames } from './migrate-renames.js';
import { report } from './output.js';

interface MakeOptions extends CommonOptions, Answers {
  readonly create?: readonly string[];
  readonly site: string;
  readonly context?: string;
}

/** Earlier migrations are replayed through today's maps, so without a database nothing tells what a map used to say. */
const MAPS_NOTE =
  'Maps are not compared. If a map has changed a name, add m.renameColumn or m.renameTable with { from, to }. If it has changed a length or a default, add m.alterColumn. "polysite site check" shows where maps and tables differ.';

export function addMake(migrate: Command): void {
  addCommand(migrate, {
    usage: 'make <name>',
    summary: 'write a new migration, with what has changed in the entities since the last one',
    example: 'migrate make add-order-notes',
  })
    .option('--site <id>', 'the site whose folder it goes in', DEFAULT_SITE)
    .option('--context <name>', 'which of its folders, where the site has several')
    .option(
      '--rename <old=new>',
      'an entity or property has a new name, as in Order.remark=note; can be repeated',
      collect,
    )
    .option('--drop <name>', 'an entity or property is gone, and was not renamed; can be repeated', collect)
    .option('--keep <name>', 'it is gone, but its table or column stays for now; can be repeated', collect)
    .option('--create <entity>', 'in an existing schema, an entity that needs a table; can be repeated', collect)
    .action(make);
}

function chooseFolder(line: readonly Site[], context: string | undefined): string {
  const site = line.at(-1) as Site;
  if (site.definition.aliasOf) {
    const original = line.findLast(({ definition }) => !definition.aliasOf);
    const advice = `Write it for the site whose code it runs: --site ${original?.id}`;
    throw new PolysiteError(
      'FAILED_PRECONDITION',
      `Site "${site.id}" is an alias, with no migrations of its own. ${advice}`,
    );
  }
  const histories = listHistories(site).map(([history, folder]) => [history.replace(/^.*:/, ''), folder] as const);
  const chosen = histories.filter(([name]) => context === undefined || name === context);
  if (chosen.length === 1) return chosen[0]?.[1] as string;
  const problem =
    histories.length === 0
      ? "has no folder of migrations. Add this to its defineSite: migrations: new URL('./migrations', import.meta.url)"
      : `needs --context with one of: ${histories.map(([name]) => name).join(', ')}.`;
  throw new PolysiteError('FAILED_PRECONDITION', `Site "${site.id}" ${problem}`);
}

async function make(title: string, options: MakeOptions, command: Command): Promise<void> {
  const slug = title
    .trim()
    .replace(/([a-z\d])([A-Z])/g, '$1-$2')
    .toLowerCase()
    .replace(/[\s_]+/g, '-');
  if (!/^[a-z0-9][a-z0-9-]{0,99}$/.test(slug)) command.error('error: a name has letters, digits and dashes');
  const { hosted, plans } = await openSites(options, { allowGaps: true });
  const site = hosted.site(options.site);
  const folder = chooseFolder(site.line, options.context);
  const listHeirs = (id: string): SiteContainer[] =>
    [...hosted.sites.values()].filter(({ line }) => line.some((each) => each.id === id));
  const ownGaps = (id: string, renames: readonly Rename[] = []): Gap[] => {
    const describe = ({ verb, what }: Gap): string => `${verb} ${what}`;
    const parent = plans.get(hosted.site(id).line.at(-2)?.id ?? '');
    const inherited = new Set(parent?.gaps.map(describe));
    // A site's migrations may create a table that only the sites below it use.
    const isUsed = ({ verb, subject = '' }: Gap): boolean =>
      verb === 'drops' && listHeirs(id).some((heir) => getTables(heir).names.includes(subject));
    return (plans.get(id)?.findGapsAfter(renames) ?? []).filter((gap) => !inherited.has(describe(gap)) && !isUsed(gap));
  };
  const tables = getTables(site);
  const wanted = (options.create ?? []).map((entity) => tables.get(entity).entity);
  const { existingSchema } = getLayout(site);
  const refuse = (problem: string): Error => new PolysiteError('FAILED_PRECONDITION', `Site "${site.id}" ${problem}`);
  if (wanted.length > 0 && !existingSchema)
    throw refuse('has no existing schema, so its new tables are found without --create.');
  for (const entity of wanted)
    if (plans.get(site.id)?.created.includes(entity))
      throw refuse(`already has a migration that creates the table of ${entity}.`);
  const ask = process.stdin.isTTY && process.stderr.isTTY && !options.json ? askOnTerminal : undefined;
  const gaps = [
    ...inReferenceOrder(tables)
      .filter(({ entity }) => wanted.includes(entity))
      .map(tableGap),
    ...(await settleRenames((renames) => ownGaps(site.id, renames), options, ask)),
  ];
  if (existingSchema && gaps.length === 0)
    throw refuse(
      `has an existing schema, so its entities are taken to have their tables. Name one that has none with --create ENTITY, or write a migration by hand in ${relative('.', folder)}.`,
    );
  const elsewhere = [...plans.keys()].filter((id) => id !== site.id && ownGaps(id).some(({ fatal }) => fatal));
  // Number it after every hosted site's migrations, because the numbers order them across histories.
  const names = [
    ...[...plans.values()].flatMap(({ steps }) => steps(postgres).map(({ name }) => name)),
    ...(existsSync(folder) ? readdirSync(folder) : []),
  ];
  const number = names.reduce((highest, name) => Math.max(highest, Number.parseInt(name, 10) || 0), 0) + 1;
  const path = join(folder, `${String(number).padStart(4, '0')}-${slug}.ts`);
  mkdirSync(folder, { recursive: true });
  writeFileSync(path, migrationSource(gaps), { flag: 'wx' });
  const creates = gaps.filter(({ verb }) => verb === 'creates').map(({ what }) => what);
  const changes = gaps.map(({ verb, what }) => `${verb} ${what}`);
  const hasMaps = listHeirs(site.id)
    .map(getTables)
    .some((each) => each.names.some((name) => each.get(name).maps.length > 0));
  const notes = [
    ...(gaps.length === 0 ? ['No entity has changed, so the migration is empty.'] : []),
    ...(gaps.length === 0 || hasMaps ? [MAPS_NOTE] : []),
    ...(gaps.some(({ verb }) => verb === 'drops')
      ? ['If a map gave its own name to what is dropped, its site must first rename that with { from, to }.']
      : []),
    ...elsewhere.map((id) => `Site "${id}" needs a migration of its own: run this with --site ${id}`),
  ];
  report(
    options,
    { path, creates, changes, notes },
    [`Wrote ${relative('.', path)}`, ...changes.map((change) => `  ${change}`), ...notes].join('\n'),
  );
}
