import { type Deployment, deploy } from './deployment.js';
import { EVERY_RUN, LONG_RUN } from './faults.js';
import { Ledger } from './ledger.js';
import { Load } from './load.js';
import { Random } from './random.js';
import { Scene } from './scene.js';
import { shortfallsOf } from './tally.js';
import { settle } from './wait.js';
import type { Yard } from './yard.js';

/** Only rows in the place that the catalog gives their tenant count as stored. */
async function checkTables({ operate, servers }: Deployment, ledger: Ledger): Promise<void> {
  const nameOf = ({ server, database, schema }): string => `${server}/${database ?? ''}/${schema}`;
  const places = new Map((await operate((host) => host.tenants.list())).map((each) => [each.id, nameOf(each)]));
  const entries = (await Promise.all(servers.map((server) => server.entries()))).flat();
  for (const { tenant, place } of entries)
    if (places.get(tenant) !== nameOf(place)) ledger.problems.add(`stray: ${tenant} has rows in ${nameOf(place)}`);
  ledger.checkStored(entries.filter(({ tenant, place }) => places.get(tenant) === nameOf(place)));
}

export interface RunOptions {
  readonly seed: number;
  readonly short: boolean;
  readonly say: (line: string) => void;
}

/** Returns the problems that it has found. */
export async function runChaos(yard: Yard, { seed, short, say }: RunOptions): Promise<string[]> {
  const deployment = await deploy(yard);
  const ledger = new Ledger();
  const load = new Load(deployment, ledger, seed);
  const random = new Random(seed, 'faults');
  const scene = new Scene(deployment, load, ledger, random, short ? [200, 500] : [600, 1400]);
  try {
    await load.progress();
    say('the load is running');
    for (const fault of random.shuffled(short ? EVERY_RUN : LONG_RUN)) {
      say(await fault(scene));
      await load.progress();
      if (!short) await scene.hold();
    }
    for (const shortfall of await settle(() => shortfallsOf(load.tally))) ledger.problems.add(shortfall);
    await scene.checkLeaks();
    await load.stop();
    await checkTables(deployment, ledger);
  } catch (error) {
    ledger.problems.add(`stopped: ${error.stack}`);
    await load.stop();
  }
  for (const line of deployment.hosts.flatMap(({ errors }) => errors)) ledger.problems.add(`logged: ${line}`);
  const writes = [...deployment.keys.keys()].flatMap((tenant) => ledger.acknowledged(tenant)).length;
  say(`${load.tally.of('ok')} calls succeeded, ${load.tally.of('failed')} failed, ${writes} writes were acknowledged`);
  return [...ledger.problems];
}
