import { GetOrderRequest } from '../sites/default/gen/terminal/v1/order.js';
import { type Exchanges, reads } from './exchanges.js';
import { type Bench, type Benchmark, median, type Session } from './harness.js';
import { exchange, load, type Measured } from './load.js';
import { startServers } from './processes.js';
import { sharedTenants } from './seeds.js';
import { QUOTA_PER_SECOND, SERVICE, SLOW_ID } from './servers/orders.js';

const SERVER = 'polysite-quota';
const QUIET_PER_SECOND = 150;

/** One tenant reads at a steady pace, beside another that keeps to its quota, floods, or holds slow queries. */
async function open({ url, quick }: Bench, contenders: readonly string[]): Promise<Session> {
  const seeded = await sharedTenants(url);
  const [quiet, other] = [0, 1].map((at) => reads({ ...seeded, keys: seeded.keys.slice(at, at + 1) })) as [
    Exchanges,
    Exchanges,
  ];
  const [, key = ''] = seeded.keys[1] ?? [];
  const slow = exchange(
    `/${SERVICE}/GetOrder`,
    { 'x-api-key': key },
    GetOrderRequest.encode({ id: SLOW_ID }).finish(),
    new Uint8Array(),
  );
  const neighbours: Record<string, readonly [Exchanges, number]> = {
    'beside-calm': [other, QUIET_PER_SECOND],
    'beside-flood': [other, 10 * QUOTA_PER_SECOND],
    'beside-slow': [() => slow, 20],
  };
  const { portOf, close } = await startServers(url, [SERVER]);
  const measured = new Map<string, Measured[]>(contenders.map((name) => [name, []]));
  const run = async (name: string, durationMs: number): Promise<Measured> => {
    const [next, perSecond] = neighbours[name] as readonly [Exchanges, number];
    const [ours, theirs] = await Promise.all([
      load(portOf(SERVER), quiet, { durationMs, perSecond: QUIET_PER_SECOND }),
      load(portOf(SERVER), next, { durationMs, perSecond, mayBeRefused: true }),
    ]);
    if (name === 'beside-flood' && theirs.refused === 0) throw new Error('The flood was not refused.');
    return ours;
  };
  await run('beside-flood', 12_000).catch((error) => close().then(() => Promise.reject(error)));
  return {
    rounds: quick ? 3 : 9,
    async measure(name) {
      const round = await run(name, 4000);
      measured.get(name)?.push(round);
      return 1000 * round.p99;
    },
    describe: (name) => `, p50 ${(1000 * median(measured.get(name)?.map(({ p50 }) => p50) ?? [])).toFixed(0)} µs`,
    close,
  };
}

/** Times, so here less is better. */
export const neighbourBenchmarks: readonly Benchmark[] = ['flood', 'slow'].map((kind) => ({
  ours: `beside-${kind}`,
  ratios: { [`p99_beside_${kind}`]: 'beside-calm' },
  unit: 'µs at p99',
  open,
}));
