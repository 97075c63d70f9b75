import { setTimeout as sleep } from 'node:timers/promises';
import { readIfThere } from '../../src/core/processes.js';
import { findSilent, judgeDeliveries } from './deliveries.js';
import { type Deployment, deploy } from './deployment.js';
import { EVERY_RUN, LATER_ROUNDS, LONG_RUN } from './faults.js';
import { Ledger } from './ledger.js';
import { FULL_SPEED, Load } from './load.js';
import { Random } from './random.js';
import { Scene } from './scene.js';
import { shortfallsOf } from './tally.js';
import { settle } from './wait.js';
import type { Yard } from './yard.js';

/** At full speed, the time between two faults. */
const CALM_MS = 8000;

/** The time for the last messages, which may have to wait for a retry, a lease or the sweep. */
const LAST_MESSAGES_MS = 45_000;

/** Only rows in the place that the catalog gives their tenant count as stored. Returns the counts, as text. */
async function checkTables({ operate, servers, site }: Deployment, ledger: Ledger, since: Date): Promise<string> {
  const nameOf = ({ server, database, schema }): string => `${server}/${database ?? ''}/${schema}`;
  const tenants = await operate((host) => host.tenants.list());
  const places = new Map(tenants.map((each) => [each.id, nameOf(each)]));
  const read = async (table) => {
    const rows = (await Promise.all(servers.map((server) => server.rows(table)))).flat();
    for (const { tenant, place } of rows)
      if (places.get(tenant) !== nameOf(place)) ledger.problems.add(`stray: ${tenant} has rows in ${nameOf(place)}`);
    return rows.filter(({ tenant, place }) => places.get(tenant) === nameOf(place));
  };
  const entries = await read('ENTRY');
  ledger.checkStored(entries);
  const scheduled = tenants.filter(({ settings }) => !settings['schedule-tick']).map(({ id }) => id);
  let counts = '';
  const problems = await settle(async () => {
    const [receipts, firings] = [await read('RECEIPT'), await read('FIRING')];
    const journal = readIfThere(site.journal)?.split('\n').slice(0, -1) ?? [];
    const events = new Set(journal).size;
    counts = `${events} events were delivered, with ${journal.length - events} repeats, and ${firings.length} firings committed`;
    return [
      ...judgeDeliveries({ entries, receipts, firings, journal }, (mark) => ledger.isOfDeleted(mark)),
      ...findSilent(firings, scheduled, since),
    ];
  }, LAST_MESSAGES_MS);
  for (const problem of problems) ledger.problems.add(problem);
  return counts;
}

export interface RunOptions {
  readonly seed: number;
  readonly short: boolean;
  /** The callers hardly pause, and the faults come round again and again, until this many calls have succeeded. */
  readonly calls?: number;
  /** Ends the rounds of faults early. The tables are still checked. */
  readonly signal?: AbortSignal;
  readonly say: (line: string) => void;
}

/** Returns the problems that it has found. */
export async function runChaos(yard: Yard, { seed, short, calls, signal, say }: RunOptions): Promise<string[]> {
  const deployment = await deploy(yard);
  const ledger = new Ledger();
  const load = new Load(deployment, ledger, seed, calls ? FULL_SPEED : undefined);
  const random = new Random(seed, 'faults');
  const scene = new Scene(deployment, load, ledger, random, short ? [200, 500] : [600, 1400]);
  let faults = 0;
  try {
    await load.progress();
    say('the load is running');
    const isEnough = (): boolean => load.tally.of('ok') >= (calls ?? 0);
    for (let round = 0; !signal?.aborted && (round === 0 || !isEnough()); round++) {
      for (const fault of random.shuffled(short ? EVERY_RUN : round === 0 ? LONG_RUN : LATER_ROUNDS)) {
        const done = await fault(scene);
        say(calls ? `${load.tally.of('ok')} calls, ${ledger.problems.size} problems: ${done}` : done);
        faults++;
        await load.progress();
        if (!short) await (calls ? sleep(CALM_MS) : scene.hold());
        if (signal?.aborted || (round > 0 && isEnough())) break;
      }
    }
    const calmSince = new Date();
    for (const shortfall of await settle(() => shortfallsOf(load.tally))) ledger.problems.add(shortfall);
    await scene.checkLeaks();
    await load.stop();
    say(
      `${load.tally.of('undone')} writes were rolled back on purpose, ${await checkTables(deployment, ledger, calmSince)}`,
    );
    if (signal?.aborted) say('ended early, with the tables checked');
  } catch (error) {
    ledger.problems.add(`stopped: ${error.stack}`);
    await load.stop();
  }
  for (const line of deployment.hosts.flatMap(({ errors }) => errors)) ledger.problems.add(`logged: ${line}`);
  const [ok, failed, deleted] = ['ok', 'failed', 'deleted key'].map((name) => load.tally.of(name));
  say(
    `through ${faults} faults, ${ok} calls succeeded, ${failed} failed, ${ledger.acknowledgedCount} writes were ` +
      `acknowledged, and ${deleted} more calls had a deleted key`,
  );
  return [...ledger.problems];
}
