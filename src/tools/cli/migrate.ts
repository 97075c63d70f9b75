import { type Command, Option } from 'commander';
import { groupBy } from '../../core/collections.js';
import { PolysiteError } from '../../core/errors.js';
import type { DownOptions, PlannedTarget, RunOptions } from '../../tenancy/tenants/fleet-migrations.js';
import type { MigrationTarget } from '../../tenancy/tenants/fleet-survey.js';
import { describePlace } from '../../tenancy/tenants/tenant.js';
import { addCommand, atLeast, type CommandSpec, type CommonOptions, collect, withHost } from './command.js';
import { addMake } from './migrate-make.js';
import { print, printJson, printTable, progress } from './output.js';

interface Flags extends CommonOptions, RunOptions, DownOptions {
  readonly wavePause?: number;
  readonly lockTimeout?: number;
  readonly statementTimeout?: number;
  readonly acceptEdits?: boolean;
  readonly down?: boolean;
  readonly yes?: boolean;
}

const TO = ['--to <migration>', 'the last migration to keep, or 0 for none (default: undo only the newest)'] as const;
/** If more targets than this have the same state and no error, they are shown as one row. */
const QUIET_TARGETS_SHOWN = 20;
const UNDID = 'undid';

export function setUp(migrate: Command): void {
  const selecting = (spec: CommandSpec): Command =>
    addCommand(migrate, spec)
      .option('--site <id>', "only this site's tenants")
      .addOption(new Option('--tenant <id>', 'only the tables of this tenant, which it may share').conflicts('site'));
  const seconds = atLeast(0, { whole: false });
  const running = (spec: CommandSpec): Command =>
    selecting(spec)
      .option('--parallel <count>', 'sets of tables at a time', atLeast(1))
      .option('--canary <tenant>', 'goes first, and its failure stops the run; can be repeated', collect)
      .option('--wave-size <count>', 'sets of tables in each wave', atLeast(1))
      .option('--wave-pause <seconds>', 'the pause between waves', seconds)
      .option('--max-failures <count>', 'begin no further set once this many have failed', atLeast(1))
      .option('--lock-timeout <seconds>', 'how long a step keeps trying for a busy table; 0 for no limit', seconds)
      .option('--statement-timeout <seconds>', 'how long a statement may run; 0 for no limit', seconds);

  running({
    usage: 'up',
    summary: 'apply the pending migrations',
    example: 'migrate up --canary acme --wave-size 100 --max-failures 3',
  })
    .option('--accept-edits', 'take applied migrations that were edited as they are now, without running them again')
    .action((options: Flags) => run('up', options));
  selecting({
    usage: 'status',
    summary: 'show where each set of tables stands; exit 1 unless all are up to date',
    example: 'migrate status --site bravo',
  }).action(status);
  selecting({
    usage: 'plan',
    summary: 'print the SQL that would run, and change nothing',
    example: 'migrate plan --tenant acme',
  })
    .option('--down', 'for "migrate down"')
    .addOption(new Option(...TO).implies({ down: true }))
    .action(plan);
  running({
    usage: 'down',
    summary: 'undo migrations',
    example: 'migrate down --tenant bravo-one --to 0001-orders --yes',
  })
    .option(...TO)
    .option('--yes', 'go ahead, although undoing a migration can drop data')
    .action((options: Flags, command: Command) => {
      if (!options.yes)
        command.error('error: undoing a migration can drop data. See "migrate plan --down", then add --yes');
      return run('down', options);
    });
  addMake(migrate);
}

function formatState({ error, skipped, applied, pending, edited, unknown }: MigrationTarget, verb: string): string {
  const list = (label: string, ids: readonly string[]): string[] =>
    ids.length > 0 ? [`${label} ${ids.join(', ')}`] : [];
  const notes = [
    ...list(verb, applied),
    ...(error === undefined ? [] : [`FAILED: ${error}`]),
    ...(skipped ? ['not begun'] : []),
  ];
  if (notes.length === 0 && verb === UNDID) return 'nothing to undo';
  if (notes.length === 0)
    notes.push(...list('pending', pending), ...list('EDITED', edited), ...list('ahead, with', unknown));
  return notes.join('; ') || 'up to date';
}

function show(targets: readonly MigrationTarget[], { json }: CommonOptions, verb = ''): void {
  if (json) {
    printJson(targets);
    return;
  }
  const rows = groupBy(targets, (target) => `${target.site} ${formatState(target, verb)}`).flatMap((group) => {
    const [first] = group as [MigrationTarget];
    const row = (tables: string, tenants: string): string[] => [first.site, tables, tenants, formatState(first, verb)];
    if (group.length > QUIET_TARGETS_SHOWN && first.error === undefined)
      return [row(`${group.length} sets of tables`, `${group.flatMap(({ tenants }) => tenants).length} tenants`)];
    return group.map(({ tenants, ...place }) =>
      row(describePlace(place), tenants.length > 3 ? `${tenants.length} tenants` : tenants.join(', ')),
    );
  });
  printTable(['SITE', 'TABLES', 'TENANTS', 'STATE'], rows, 'There are no tenants to migrate.');
}

function failIfAny(
  targets: readonly MigrationTarget[],
  which: (target: MigrationTarget) => unknown,
  what: string,
): void {
  const count = targets.filter(which).length;
  if (count > 0) throw new PolysiteError('ABORTED', `${count} of ${targets.length} sets of tables ${what}.`);
}

async function run(direction: 'up' | 'down', options: Flags): Promise<void> {
  const targets = await withHost(options, ({ migrations }) =>
    migrations[direction]({
      ...options,
      wavePauseSeconds: options.wavePause,
      lockTimeoutSeconds: options.lockTimeout,
      statementTimeoutSeconds: options.statementTimeout,
      onProgress: (done, total) => progress(`Migrating: ${done} of ${total}`),
    }),
  );
  show(targets, options, direction === 'up' ? 'applied' : UNDID);
  failIfAny(
    targets,
    ({ error, skipped }) => error ?? skipped,
    'failed or were not begun. Mend the cause, and run the command again',
  );
}

async function status(options: Flags): Promise<void> {
  const targets = await withHost(options, ({ migrations }) => migrations.status(options));
  show(targets, options);
  failIfAny(targets, ({ error, pending, edited }) => error ?? pending.length + edited.length, 'are not up to date');
}

async function plan(options: Flags): Promise<void> {
  const targets = await withHost(options, ({ migrations }) => migrations.plan(options));
  const comment = (text: string): string => `-- ${text.replace(/[\r\n]+/g, ' ')}`;
  const busy = targets.filter(({ steps, error }) => steps.length > 0 || error !== undefined);
  if (options.json) printJson(targets);
  else if (busy.length === 0) print(comment('There is nothing to do.'));
  // PostgreSQL's SQL names no schema, so there the targets that need the same steps share one text.
  for (const group of options.json
    ? []
    : groupBy(busy, ({ site, steps, error }) => JSON.stringify([site, steps, error]))) {
    const { site, steps, error } = group[0] as PlannedTarget;
    print([comment(`Site ${site}, in:`), ...group.map((target) => comment(`  ${describePlace(target)}`))].join('\n'));
    if (error !== undefined) print(comment(`FAILED: ${error}`));
    for (const { id, transaction, statements, warnings } of steps) {
      const notes = warnings.flatMap(({ kind, message, advice }) => [`WARNING (${kind}): ${message}`, `  ${advice}`]);
      const heading = [`${id}${transaction ? '' : ', outside a transaction'}`, ...notes].map(comment).join('\n');
      print(`\n${heading}\n${statements.map((statement) => `${statement};\n`).join('')}`);
    }
  }
  failIfAny(targets, ({ error }) => error, 'cannot be planned');
}
