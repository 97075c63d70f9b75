import type { Command } from 'commander';
import { type CheckReport, type CheckStatus, nameTenants } from '../../tenancy/tenants/check-report.js';
import { addCommand, type CommonOptions, withHost } from './command.js';
import { count, print, printJson, printTable, progress, say } from './output.js';

interface Flags extends CommonOptions {
  readonly tenant?: string;
}

const STATUSES: Readonly<Record<CheckStatus, string>> = {
  ok: 'ok',
  drift: 'drifted',
  behind: 'behind on migrations',
  error: 'could not be checked',
};

export function addSiteCheck(site: Command): void {
  addCommand(site, {
    usage: 'check [id]',
    summary: "compare the sites' maps and queries with their tenants' live tables; exit 1 unless all match",
    example: 'site check tci',
  })
    .option('--tenant <id>', 'only the tables of this tenant, which it may share')
    .action(check);
}

async function check(site: string | undefined, options: Flags): Promise<void> {
  const report = await withHost(options, async ({ sites, config, modules, operations: { hosted } }) => {
    if (config.http) {
      const { collectRestRoutes } = await import('../../transport/http/rest/routes.js');
      const { problems } = collectRestRoutes(site ? [hosted.site(site)] : hosted.sites.values(), modules.routes);
      for (const problem of problems) say(`warning: ${problem}`);
    }
    progress('Checking…');
    const onProgress = (done: number, total: number): void => progress(`Checked ${done} of ${total} sets of tables…`);
    return sites.check({ site, tenant: options.tenant, onProgress });
  });
  if (options.json) printJson(report);
  else printReport(report);
  if (!report.passed) process.exitCode = 1;
}

function printReport({ tenants, findings, unchecked }: CheckReport): void {
  const lines = [
    ...findings.map((finding) => ({ ...finding, result: finding.level === 'failure' ? 'DRIFT' : 'warning' })),
    ...unchecked.map((each) => ({ ...each, result: each.status.toUpperCase(), subject: '-' })),
  ];
  if (lines.length > 0) {
    printTable(
      ['SITE', 'TENANTS', 'RESULT', 'IN', ''],
      lines.map((line) => [line.site, nameTenants(line.tenants), line.result, line.subject, line.message]),
    );
    print('');
  }
  const counts = Object.entries(STATUSES).flatMap(([status, words]) => {
    const { length } = tenants.filter((tenant) => tenant.status === status);
    return length > 0 ? `${length} ${words}` : [];
  });
  if (tenants.length === 0) print('There is no tenant to check. Add one with "polysite tenant create".');
  else print(`${count(tenants.length, 'tenant')}: ${counts.join(', ')}.`);
}
