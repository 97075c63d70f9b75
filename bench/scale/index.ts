import { rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { inParallel } from '../../src/core/collections.js';
import { type Bench, printTable, withClient } from '../harness.js';
import { type Seeded, type Size, seed } from './catalog.js';
import { compileApp } from './deployment.js';
import { type HostProcess, serve } from './host-process.js';
import { connect } from './orders-client.js';
import { stalledExport } from './stalled-export.js';
import { sustain } from './sustained.js';

/** A schema takes some milliseconds to migrate, so there are at most 1,000. */
const SIZES: readonly Size[] = [
  ...[5, 50, 500].map((sites) => ({ sites, tenants: sites, schemas: 0 })),
  ...[1000, 10_000, 100_000].map((tenants) => ({ sites: 5, tenants, schemas: Math.min(1000, tenants / 10) })),
];
const ORDERS_EACH = 20;
const READS = 1000;
const WARM_UP_IN_FLIGHT = 8;
/** The default of `idleTimeoutSeconds`, and time for the pool to notice. */
const IDLE_MS = 33_000;
const BUSY = { tenants: 10_000, durationMs: 45_000 };
const HEADINGS = [
  'sites',
  'tenants',
  'schemas',
  'start ms',
  'CPU ms',
  '+checks ms',
  'MB',
  'peak MB',
  'p50 ms',
  'p99 ms',
];

/** The times of reads that go one at a time, round the active tenants, in ascending order. */
async function timeReads(address: string, { key, active }: Seeded): Promise<number[]> {
  const client = connect(address, key);
  const read = (n: number): Promise<unknown> => client.read(active[n % active.length] as string, (n * 7) % ORDERS_EACH);
  try {
    await inParallel(Array(READS).keys(), WARM_UP_IN_FLIGHT, async (n) => void (await read(n)));
    const times: number[] = [];
    for (let n = 0; n < READS; n++) {
      const started = performance.now();
      await read(n);
      times.push(performance.now() - started);
    }
    return times.sort((a, b) => a - b);
  } finally {
    client.close();
  }
}

/** Memory is read once the checks that follow the start have ended. */
async function measure(host: HostProcess, seeded: Seeded): Promise<(string | number)[]> {
  const ready = host.usage();
  await host.quiet();
  const { cpuMs, residentMb, peakMb } = host.usage();
  const times = await timeReads(host.address, seeded);
  return [
    ...[host.startMs, ready.cpuMs, cpuMs - ready.cpuMs, residentMb, peakMb].map(Math.round),
    ...[0.5, 0.99].map((share) => (times[Math.floor(share * times.length)] as number).toFixed(2)),
  ];
}

async function measureBusy(host: HostProcess, seeded: Seeded): Promise<(string | number)[][]> {
  const { rate, p50, p99, longest } = await sustain(host.address, seeded, BUSY.durationMs);
  return [
    ['busy', 'calls/s', 'p50 ms', 'p99 ms', 'longest ms', 'peak MB'],
    [`${BUSY.tenants} tenants`, ...[rate, p50, p99, longest, host.usage().peakMb].map(Math.round)],
  ];
}

function connectionsTo(url: string, database: string): Promise<number> {
  const sql = "select from pg_stat_activity where datname = $1 and backend_type = 'client backend'";
  return withClient(url, async (client) => (await client.query(sql, [database])).rows.length);
}

/** Prints how a built host grows with its sites and its tenants, and its memory under load and during an export. Needs Linux. */
export async function reportScale(bench: Bench): Promise<void> {
  const folder = compileApp();
  const hosts: HostProcess[] = [];
  try {
    const measured: { row: (string | number)[]; database: string }[] = [];
    const busy: (string | number)[][] = [];
    for (const size of SIZES) {
      const seeded = await seed(bench.url, folder, size, ORDERS_EACH);
      const host = await serve(seeded.config);
      hosts.push(host);
      const row = [size.sites, size.tenants, size.schemas, ...(await measure(host, seeded))];
      measured.push({ row, database: seeded.database });
      if (size.tenants === BUSY.tenants) busy.push(...(await measureBusy(host, seeded)));
    }
    // The hosts stay up and idle meanwhile, so that waiting for their pools to empty takes no time of its own.
    const [stages] = await Promise.all([stalledExport(bench, folder), sleep(IDLE_MS, undefined, { ref: false })]);
    for (const { row, database } of measured) row.push(await connectionsTo(bench.url, database));
    printTable([[...HEADINGS, 'idle connections'], ...measured.map(({ row }) => row)]);
    printTable(busy);
    printTable([
      ['export', ...stages.map(([stage]) => stage)],
      ['MB', ...stages.map(([, mb]) => Math.round(mb))],
    ]);
  } finally {
    await Promise.all(hosts.map((host) => host.stop()));
    rmSync(folder, { recursive: true, force: true });
  }
}
