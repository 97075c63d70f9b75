import { Logger, makeWorkerUtils, run } from 'graphile-worker';
import { Database } from 'polysite';
import { type Bench, type Benchmark, type Session, withClient } from '../harness.js';
import { newDatabase, openOutboxHost, type Sample, Sampled } from './site.js';

const MESSAGES = 5000;

interface Queue {
  /** Stores the messages while nothing works. */
  fill(url: string, samples: readonly Sample[]): Promise<void>;
  /** Starts to work. The result stops that, and resolves once all that has run is recorded. */
  work(url: string, handle: (sample: Sample) => void): Promise<() => Promise<void>>;
  /** Counts the messages that are not recorded as done. */
  readonly unfinished: string;
}

const polysite: Queue = {
  async fill(url, samples) {
    const host = await openOutboxHost(url, () => undefined);
    if ((await host.tenants.list()).length === 0) await host.tenants.create({ id: 'one', site: 'default' });
    await host.runAs('one', (call) =>
      call.resolve(Database).transaction(() => Promise.all(samples.map((each) => call.resolve(Sampled).publish(each)))),
    );
    await host.stop();
  },
  async work(url, handle) {
    const host = await openOutboxHost(url, handle);
    await host.listen({ port: 0 });
    return () => host.stop();
  },
  unfinished: `set polysite.tenant = 'one'; select count(*) from site_default.polysite_outbox where state <> 'delivered'`,
};

const logger = new Logger(() => () => undefined);

function graphile(worker: GraphileConfig.WorkerOptions): Queue {
  return {
    async fill(connectionString, samples) {
      const utils = await makeWorkerUtils({ connectionString, logger });
      await utils.migrate();
      await utils.addJobs(samples.map((payload) => ({ identifier: 'count', payload })));
      await utils.release();
    },
    async work(connectionString, handle) {
      const taskList = { count: (payload: unknown) => handle(payload as Sample) };
      const runner = await run({ connectionString, logger, taskList, noHandleSignals: true, preset: { worker } });
      return () => runner.stop();
    },
    unfinished: 'select 1; select count(*) from graphile_worker.jobs',
  };
}

const QUEUES: Readonly<Record<string, Queue>> = {
  'polysite-outbox': polysite,
  graphile: graphile({}),
  // The settings that its documentation gives for the most jobs a second.
  'graphile-batched': graphile({
    concurrentJobs: 24,
    maxPoolSize: 25,
    localQueue: { size: 500 },
    completeJobBatchDelay: 0,
    failJobBatchDelay: 0,
  }),
};

/** It is timed from the first handler to the last. Each must run once, and all must then be recorded as done. */
async function drain(queue: Queue, url: string): Promise<number> {
  await queue.fill(
    url,
    Array.from({ length: MESSAGES }, (_, n) => ({ n })),
  );
  await withClient(url, (client) => client.query('vacuum analyze'));
  const seen = new Set<number>();
  let [first, last, runs] = [0, 0, 0];
  let onDone = (): void => undefined;
  const done = new Promise<void>((resolve) => {
    onDone = resolve;
  });
  const stop = await queue.work(url, ({ n }) => {
    last = performance.now();
    if (runs++ === 0) first = last;
    if (seen.add(n).size === MESSAGES) onDone();
  });
  await done;
  await stop();
  const [, { rows }] = (await withClient(url, (client) => client.query(queue.unfinished))) as never as [
    unknown,
    { rows: [{ count: string }] },
  ];
  if (runs !== MESSAGES || rows[0].count !== '0')
    throw new Error(`${runs} of ${MESSAGES} ran, and ${rows[0].count} are unfinished.`);
  return (MESSAGES / (last - first)) * 1000;
}

async function open({ url, quick }: Bench, contenders: readonly string[]): Promise<Session> {
  const urls = new Map<string, string>();
  for (const name of contenders) urls.set(name, await newDatabase(url));
  const measure = (name: string): Promise<number> => drain(QUEUES[name] as Queue, urls.get(name) as string);
  for (const name of contenders) await measure(name);
  return { rounds: quick ? 3 : 9, measure, close: async () => undefined };
}

export const outboxBenchmark: Benchmark = {
  ours: 'polysite-outbox',
  ratios: { outbox_vs_graphile: 'graphile', outbox_vs_graphile_batched: 'graphile-batched' },
  unit: 'messages/s',
  open,
};
