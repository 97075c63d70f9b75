import { type Command, InvalidArgumentError } from 'commander';
import { listMessages, listTenantSchedules } from '../../calls/outbox/listing.js';
import { type JobRequest, runJob } from '../../calls/outbox/run-job.js';
import { addCommand, type CommonOptions, withHost } from './command.js';
import {
  addListOptions,
  addRepairs,
  type ListOptions,
  printMessages,
  reportUnreachable,
  toPlainList,
} from './messages.js';
import { count, print, printJson, printTable, progress } from './output.js';

export function setUp(jobs: Command): void {
  const list = addCommand(jobs, {
    usage: 'list',
    summary: 'list the enqueued jobs, and the schedules with their next firings',
    example: 'jobs list --tenant acme',
  });
  addListOptions(list).action(listJobs);
  addRepairs(jobs, 'job');
  addCommand(jobs, {
    usage: 'run <name>',
    summary: 'run a job now, in this process; exit 1 if it fails for a tenant',
    example: 'jobs run nightly --tenant acme',
  })
    .option('--tenant <id>', 'only for this tenant (default: each active tenant whose site has the job)')
    .option('--data <json>', "the job's payload", parseData)
    .action(run);
}

function parseData(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw new InvalidArgumentError('Give JSON.');
  }
}

async function listJobs(options: ListOptions): Promise<void> {
  const [list, all] = await withHost(
    options,
    async (host) =>
      [
        toPlainList(await listMessages(host, { ...options, kind: 'job' })),
        options.state ? [] : await listTenantSchedules(host, options.tenant),
      ] as const,
  );
  const schedules = all.slice(0, options.limit);
  const hasMoreSchedules = all.length > schedules.length;
  if (options.json) printJson({ ...list, schedules, hasMore: list.hasMore || hasMoreSchedules });
  else {
    printMessages(list, options, `No job is ${options.state ?? 'unfinished'}.`);
    const rows = schedules.map(({ tenant, job, cron, timeZone, nextAt, error }) => [
      tenant,
      job,
      cron ?? '-',
      timeZone ?? '-',
      error ?? nextAt?.toISOString() ?? '-',
    ]);
    if (rows.length > 0) {
      print('');
      printTable(['TENANT', 'JOB', 'SCHEDULE', 'TIME ZONE', 'NEXT FIRING'], rows);
    }
    if (hasMoreSchedules) print(`There are ${all.length} schedules. Raise --limit, or choose with --tenant.`);
  }
  reportUnreachable(list);
}

async function run(job: string, options: CommonOptions & Pick<JobRequest, 'tenant' | 'data'>): Promise<void> {
  const onProgress = (done: number, total: number): void => progress(`${done} of ${count(total, 'tenant')} done…`);
  const outcomes = await withHost(options, (host) => runJob(host, { ...options, job, onProgress }));
  const rows = outcomes.map(({ tenant, ok, id, error }) => [tenant, ok ? 'ok' : 'FAILED', id ?? '-', error ?? '']);
  if (options.json) printJson(outcomes);
  else printTable(['TENANT', 'RESULT', 'ID', 'ERROR'], rows, 'No active tenant has the job.');
  if (outcomes.some(({ ok }) => !ok)) process.exitCode = 1;
}
