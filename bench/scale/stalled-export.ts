import { setTimeout as sleep } from 'node:timers/promises';
import type { Bench } from '../harness.js';
import { seed } from './catalog.js';
import { serve } from './host-process.js';
import { connect, requireOrder } from './orders-client.js';

const STALL_MS = 5000;
const SAMPLES = 4;

/** The host's resident memory at each stage of one export, whose every row is checked. */
export async function stalledExport({ url, quick }: Bench, folder: string): Promise<[stage: string, mb: number][]> {
  const rows = quick ? 100_000 : 1_000_000;
  const { config, key, active } = await seed(url, folder, { sites: 1, tenants: 1, schemas: 0 }, rows);
  const tenant = active[0] as string;
  const host = await serve(config);
  const client = connect(host.address, key);
  const stages: [string, number][] = [];
  const note = (stage: string): void => void stages.push([stage, host.usage().residentMb]);
  try {
    note('before');
    let read = 0;
    for await (const { order } of client.export(tenant)) {
      requireOrder(order, tenant, read++);
      if (read === 1) {
        await sleep(STALL_MS);
        note(`stalled ${STALL_MS / 1000} s`);
      } else if (read % (rows / SAMPLES) === 0) note(`${read} read`);
    }
    if (read !== rows) throw new Error(`The export had ${read} of ${rows} rows.`);
    return [...stages, ['peak', host.usage().peakMb]];
  } finally {
    client.close();
    await host.stop();
  }
}
