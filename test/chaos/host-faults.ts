import { setTimeout as sleep } from 'node:timers/promises';
import { LEASE_SECONDS } from './host-process.js';
import type { Outage } from './relay.js';
import type { Fault } from './scene.js';

/** A paused host's open transaction can hold an operation up, so the pause cannot wait for its end for ever. */
const LONGEST_PAUSE_MS = 6000;

export function endHost(signal: NodeJS.Signals, expected: number | string): Fault {
  return async (scene) => {
    const { deployment, load, ledger, random } = scene;
    // The process would take its leaks with it.
    await scene.checkLeaks();
    await load.progress();
    const host = random.pick(deployment.hosts);
    const { name } = host;
    const end = await host.end(signal);
    if (end !== expected) ledger.problems.add(`unclean: host ${name} ended with ${end} after ${signal}`);
    await load.progress(load.customers);
    await host.start(deployment.servers, deployment.site);
    return `sent ${signal} to host ${name}, and started ${host.name}`;
  };
}

/** The host wakes up with its calls half done, its leases ended, and with what it knew before `meanwhile`. */
export function pauseHost(meanwhile?: Fault): Fault {
  return async (scene) => {
    const host = scene.random.pick(scene.deployment.hosts);
    let other: Promise<string> | undefined;
    await host.whilePaused(async () => {
      other = meanwhile?.(scene);
      await (other
        ? Promise.race([other, sleep(LONGEST_PAUSE_MS, undefined, { ref: false })])
        : sleep(2 * LEASE_SECONDS * 1000));
    });
    return `paused host ${host.name}${other ? `, and meanwhile ${await other}` : ''}`;
  };
}

/** The host reaches every tenant's tables, and goes on serving by what it knew before `meanwhile`. */
export function cutOffHost(outage: Outage, meanwhile: Fault): Fault {
  return async (scene) => {
    const { deployment, ledger, load, random } = scene;
    const host = random.pick(deployment.hosts);
    await scene.makeKnown(load.customers);
    const done = await host.controlRoute.whileCut(outage, async () => {
      const done = await meanwhile(scene);
      await scene.withEachHost(async (caller, name) => {
        if (name !== host.name) return;
        const { failure } = await caller.call('acme', 'list', {});
        if (failure) ledger.problems.add(`unserved: with no control database, host ${name} gave acme ${failure}`);
      });
      return done;
    });
    await scene.untilEachHost('an answer', load.customers, () => true);
    return `cut host ${host.name} off from the control database (${outage}), and meanwhile ${done}`;
  };
}
