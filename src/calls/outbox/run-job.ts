import { randomUUID } from 'node:crypto';
import type { CallScope } from '../../core/call.js';
import { inParallel } from '../../core/collections.js';
import { explain, failedPrecondition, notFound } from '../../core/errors.js';
import { maskSecrets } from '../../core/mask-secrets.js';
import { didYouMean } from '../../core/suggest.js';
import { type Attempt, judgeFailure, leaseLost, runAttempt } from './attempt.js';
import { NOT_OVER } from './backlog.js';
import { nameLane } from './define-event.js';
import { nameJobHandler } from './define-job.js';
import { chooseTenants, type OutboxHost, TENANTS_AT_ONCE } from './listing.js';
import { writeBody } from './message.js';
import { createEnvelope } from './post.js';
import { OutboxRows } from './queries.js';
import { enterOutbox, type Surroundings, type Visit, type Visited, visitOutbox } from './visit.js';

/** A round that takes up none of the tenant's other messages. */
const TAKES_NOTHING: Visit = { ended: [], renewed: [], reminders: [], countRoom: () => 0, takeForJob: () => false };

export interface JobRequest {
  readonly job: string;
  /** Each active tenant whose site has the job when left out. */
  readonly tenant?: string;
  readonly data?: unknown;
  onProgress?(done: number, total: number): void;
}

export interface JobOutcome {
  readonly tenant: string;
  readonly ok: boolean;
  /** `TENANT:ROW`, or null if the job did not start. One that has failed is set aside under it. */
  readonly id: string | null;
  readonly error: string | null;
}

/** Stores the job with a lease, so that no host takes it. It is in its schedule's lane, so a firing waits for it. */
function start(around: Surroundings, call: CallScope, { job, data }: JobRequest): Promise<Attempt> {
  const { tenant, site, binding } = call;
  const [rows, handler, lane] = [new OutboxRows(call), nameJobHandler(job), nameLane('schedule', job)];
  return rows.exclusively(async () => {
    if ((await rows.repository.count({ lane, ...NOT_OVER })) > 0)
      throw failedPrecondition('JOB_UNDER_WAY', 'An earlier run or firing has not finished. "jobs list" shows it.');
    const envelope = createEnvelope(call, job, data, undefined);
    const row = { id: envelope.id, handler, body: writeBody(envelope), lease: randomUUID() };
    const dueAt = new Date(envelope.time.getTime() + around.options.leaseSeconds * 1000);
    await rows.repository.insert({ ...row, lane, state: 'active', dueAt, attempts: 1 });
    return {
      tenant,
      incarnation: binding.incarnation,
      site,
      claim: { ...row, attempt: 1 },
      consumer: around.sites.get(site)?.consumers.get(handler),
      maxAttempts: 1,
      controller: new AbortController(),
    };
  });
}

async function runForTenant(host: OutboxHost, tenant: string, request: JobRequest): Promise<JobOutcome> {
  const { outbox, operations } = host;
  const { around } = outbox;
  const attempt = await enterOutbox(around, tenant, (call) => start(around, call, request));
  const { claim, site, controller } = attempt;
  const play = (visit: Partial<Visit>): Promise<Visited | undefined> =>
    enterOutbox(around, tenant, (call) => visitOutbox(around, call, { ...TAKES_NOTHING, ...visit }));
  // If this process dies, a host takes the job over.
  outbox.expect({ tenant, site });
  const renewal = setInterval(
    async () => {
      const result = await play({ renewed: [claim] }).catch(() => undefined);
      if (result?.lost.length) controller.abort(leaseLost());
    },
    (around.options.leaseSeconds * 1000) / 3,
  );
  const failure = await runAttempt(around.pipeline, attempt).then(
    () => undefined,
    (error) => ({ ...judgeFailure(error, attempt, outbox.now()), retryAt: undefined, isExcused: false }),
  );
  clearInterval(renewal);
  await play({ ended: [{ claim, failure, isUnrecorded: !failure }] });
  outbox.wake({ tenant, site });
  const id = `${tenant}:${claim.id}`;
  await operations.audit.record('job.run', tenant, { message: id, handler: claim.handler, ok: !failure });
  return { tenant, ok: !failure, id, error: failure?.message ?? null };
}

/** Gives the job one attempt for each tenant, in this process. */
export async function runJob(host: OutboxHost, request: JobRequest): Promise<JobOutcome[]> {
  const { job, tenant, onProgress } = request;
  const chosen = await chooseTenants(host, tenant);
  const sites = [...host.outbox.sites.values()].filter(
    ({ site }) => tenant === undefined || site.id === chosen[0]?.site,
  );
  const having = sites.filter(({ consumers }) => consumers.has(nameJobHandler(job))).map(({ site }) => site.id);
  if (having.length === 0) {
    const known = sites.flatMap(({ site }) => site.keys('job').map(({ name }) => name));
    const subject = tenant === undefined ? 'No hosted site has a' : `The site of "${tenant}" has no`;
    throw notFound('NO_SUCH_JOB', `${subject} job "${job}".${didYouMean(job, known)}`);
  }
  const tenants = chosen.filter(
    ({ id, site, status }) => id === tenant || (status !== 'suspended' && having.includes(site)),
  );
  const outcomes: JobOutcome[] = [];
  let done = 0;
  onProgress?.(done, tenants.length);
  await inParallel(tenants.entries(), TENANTS_AT_ONCE, async ([index, { id }]) => {
    outcomes[index] = await runForTenant(host, id, request).catch((error) => ({
      tenant: id,
      ok: false,
      id: null,
      error: maskSecrets(explain(error)),
    }));
    onProgress?.(++done, tenants.length);
  });
  return outcomes;
}
