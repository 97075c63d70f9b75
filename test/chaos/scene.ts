import { setTimeout as sleep } from 'node:timers/promises';
import { SETTLE_MS } from '../../src/tenancy/control/watcher.js';
import { Caller } from './caller.js';
import type { Deployment } from './deployment.js';
import { holdingsOf, leaksIn } from './leaks.js';
import type { Ledger } from './ledger.js';
import type { Load } from './load.js';
import type { Random } from './random.js';
import type { Reply } from './sites/default/contract.js';
import { settle, waitFor } from './wait.js';

/** Breaks something, mends it, and says what it did. */
export type Fault = (scene: Scene) => Promise<string>;

/** A deployment under load, as a fault sees it. */
export class Scene {
  constructor(
    readonly deployment: Deployment,
    readonly load: Load,
    readonly ledger: Ledger,
    readonly random: Random,
    private readonly holdMs: readonly [least: number, most: number],
  ) {}

  /** Lets things stay as they are for a while. */
  hold(): Promise<void> {
    return sleep(this.random.between(...this.holdMs));
  }

  /** Calls each host past the balancer, which might leave one out. */
  async withEachHost(work: (caller: Caller, host: string) => Promise<void>): Promise<void> {
    const { hosts, keys } = this.deployment;
    await Promise.all(
      hosts.map(async ({ address, name }) => {
        const caller = new Caller(address, keys, this.ledger);
        await work(caller, name).finally(() => caller.close());
      }),
    );
  }

  untilEachHost(what: string, tenants: readonly string[], shows: (reply: Reply) => boolean): Promise<void> {
    return this.withEachHost(async (caller, host) => {
      for (const tenant of tenants) {
        await waitFor(async () => {
          const { failure, replies } = await caller.call(tenant, 'list', {});
          return !failure && shows(replies[0]) ? [] : [`${what} at host ${host} for ${tenant} (${failure ?? 'OK'})`];
        });
      }
    });
  }

  /** A host forgets its tenants and keys at each change to the catalog. Once it shows the last, it keeps those it meets. */
  async makeKnown(tenants: readonly string[]): Promise<void> {
    const plan = `plan-${this.random.between(0, 1e9)}`;
    await this.deployment.operate((host) => host.tenants.set('acme', { plan }));
    await Promise.all([this.untilEachHost('the new plan', ['acme'], (reply) => reply.plan === plan), sleep(SETTLE_MS)]);
    await this.untilEachHost('an answer', tenants, () => true);
  }

  /** Schedules go on firing, so there may be no moment at which nothing is held. A leak is what every look finds. */
  async checkLeaks(): Promise<void> {
    const removeCounts = (leak: string): string => leak.replace(/ \d+/g, '');
    let lasting: Set<string> | undefined;
    const look = async (): Promise<string[]> => {
      const found = leaksIn(await holdingsOf(this.deployment)).filter(
        (leak) => lasting?.has(removeCounts(leak)) ?? true,
      );
      lasting = new Set(found.map(removeCounts));
      return found;
    };
    const leaks = await this.load.atRest(() => settle(look));
    if (leaks.length > 0) throw new Error(leaks.join('\n'));
  }
}
