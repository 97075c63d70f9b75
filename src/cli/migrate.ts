import { type Command, Option } from 'commander';
import { PolysiteError } from '../core/errors.js';
import { addCommand, type CommonOptions, withHost } from './command.js';
import { printJson, printTable, progress } from './output.js';

interface UpOptions extends CommonOptions {
  readonly site?: string;
  readonly tenant?: string;
}

export function addMigrate(program: Command): void {
  const migrate = program.command('migrate').description("bring the tenants' tables up to date");
  addCommand(migrate, { usage: 'up', summary: 'apply the pending migrations', example: 'migrate up --site bravo' })
    .option('--site <id>', "only this site's tenants")
    .addOption(new Option('--tenant <id>', 'only the tables of this tenant, which it may share').conflicts('site'))
    .action(up);
}

async function up(options: UpOptions): Promise<void> {
  const onProgress = (done: number, total: number): void => progress(`Migrating: ${done} of ${total}`);
  const report = await withHost(options, (host) =>
    host.migrate({ site: options.site, tenant: options.tenant, onProgress }),
  );
  if (options.json) printJson(report);
  else {
    const rows = report.map(({ site, server, database, schema, tenants, applied, error }) => [
      site,
      `${server}: ${database ?? schema}`,
      tenants.length > 3 ? `${tenants.length} tenants` : tenants.join(', '),
      error === undefined ? applied.join(', ') || 'up to date' : `FAILED: ${error}`,
    ]);
    printTable(
      ['SITE', 'TABLES', 'TENANTS', 'APPLIED'],
      rows,
      'The control database is up to date, and there are no tenants.',
    );
  }
  const failed = report.filter(({ error }) => error !== undefined).length;
  if (failed > 0)
    throw new PolysiteError(
      'ABORTED',
      `${failed} of ${report.length} targets failed. Mend the cause, and run the command again.`,
    );
}
