import { type Exchanges, reads, writes } from './exchanges.js';
import { type Bench, type Benchmark, median, type Session, withClient } from './harness.js';
import { load, type Measured } from './load.js';
import { startServers } from './processes.js';
import { joinedTenants, schemaTenants, sharedTenants } from './seeds.js';

/** Short, since a machine's pace drifts less between two rounds that are close together. */
const ROUND_MS = 500;

async function openServers(
  { url, quick }: Bench,
  contenders: readonly string[],
  exchangesOf: (contender: string) => Exchanges,
  { warmUpMs = (_: string): number => 3000, rounds = quick ? 15 : 41 } = {},
): Promise<Session> {
  const { portOf, close } = await startServers(url, contenders);
  const measured = new Map<string, Measured[]>(contenders.map((name) => [name, []]));
  const run = (name: string, durationMs: number): Promise<Measured> =>
    load(portOf(name), exchangesOf(name), { durationMs });
  try {
    for (const name of contenders) await run(name, warmUpMs(name));
  } catch (error) {
    await close();
    throw error;
  }
  return {
    rounds,
    async measure(name) {
      const round = await run(name, ROUND_MS);
      measured.get(name)?.push(round);
      return round.rate;
    },
    describe: (name) =>
      (['p50', 'p99'] as const)
        .map((key) => `, ${key} ${median(measured.get(name)?.map((each) => each[key]) ?? []).toFixed(1)} ms`)
        .join(''),
    close,
  };
}

async function openReading(bench: Bench, contenders: readonly string[], constant: boolean): Promise<Session> {
  const next = reads(await sharedTenants(bench.url), { constant });
  return openServers(bench, contenders, () => next);
}

async function openJoined(bench: Bench, contenders: readonly string[]): Promise<Session> {
  const next = reads(await joinedTenants(bench.url));
  return openServers(bench, contenders, () => next);
}

/** At the end, every order that was answered must be there with its lines. */
async function openWriting(bench: Bench, contenders: readonly string[]): Promise<Session> {
  const seeded = await sharedTenants(bench.url);
  const next = writes(seeded);
  const session = await openServers(bench, contenders, () => next);
  const close = async (): Promise<void> => {
    await session.close();
    let lines = 0;
    await withClient(bench.url, async (client) => {
      for (const [tenant] of seeded.keys) {
        await client.query(`set polysite.tenant = '${tenant}'`);
        lines += (await client.query('select count(*)::int as n from site_bench."ORDER_LINES"')).rows[0].n;
      }
    });
    if (lines !== 2 * next.count())
      throw new Error(`${next.count()} orders were answered, and ${lines} lines are stored.`);
  };
  return { ...session, close };
}

/** Making the schemas takes 20 s or more, and a quick run has 50 s in all. */
const quickWarmUpMs = (): number => Math.max(3000, Math.min(12_000, 33_000 - performance.now()));

async function openSchemas(bench: Bench, contenders: readonly string[]): Promise<Session> {
  const seeded = await schemaTenants(bench.url);
  const [many, few] = [reads(seeded), reads({ ...seeded, keys: seeded.keys.slice(0, 10) })];
  const isMany = (name: string): boolean => name.endsWith('-1000');
  // PostgreSQL plans a statement anew for its first five runs, on each connection and for each schema.
  const warmUpMs = (name: string): number => (isMany(name) ? (bench.quick ? quickWarmUpMs() : 30_000) : 2000);
  const pace = bench.quick ? { warmUpMs, rounds: 5 } : { warmUpMs };
  return openServers(bench, contenders, (name) => (isMany(name) ? many : few), pace);
}

const unit = 'calls/s';

export const callBenchmarks: readonly Benchmark[] = [
  {
    ours: 'polysite-constant',
    ratios: { dispatch_vs_grpcjs: 'grpcjs' },
    unit,
    open: (bench, names) => openReading(bench, names, true),
  },
  {
    ours: 'polysite-read',
    ratios: { read_vs_pg: 'pg', read_vs_knex: 'knex', read_vs_knex_rls: 'knex-rls', read_vs_nest: 'nest' },
    unit,
    open: (bench, names) => openReading(bench, names, false),
  },
  { ours: 'polysite-joined', ratios: { joined_vs_pg: 'pg-joined' }, unit, open: openJoined },
  { ours: 'polysite-write', ratios: { write_vs_knex_rls: 'knex-rls' }, unit, open: openWriting },
  { ours: 'polysite-publish', ratios: { write_with_event_vs_write: 'polysite-write' }, unit, open: openWriting },
  { ours: 'polysite-schemas-1000', ratios: { tenants_1000_vs_10: 'polysite-schemas-10' }, unit, open: openSchemas },
];
