import type { CallScope } from '../../core/call.js';
import { aborted, explain, getMessage, misuse, PolysiteError } from '../../core/errors.js';
import { maskSecrets } from '../../core/mask-secrets.js';
import { BACKGROUND } from '../../data/connections/pool.js';
import { currentScope } from '../../data/connections/transaction.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import { type Consumer, toDelivery } from './consumer.js';
import { type Envelope, isJobHandler, RAN, readBody } from './message.js';
import { OutboxRows } from './queries.js';
import type { Claim, Failure } from './round.js';

export interface Attempt {
  readonly tenant: string;
  /** That of the tenant whose message was claimed. */
  readonly incarnation: number | undefined;
  readonly site: string;
  readonly claim: Claim;
  /** Undefined if the site has no such handler on this host. */
  readonly consumer: Consumer | undefined;
  readonly maxAttempts: number;
  /** Its reason becomes the attempt's error. */
  readonly controller: AbortController;
}

/** These say nothing about the message. */
const EXCUSES = /^(DATABASE_(BUSY|UNAVAILABLE)|HOST_STOPPING|SITE_DISABLED|TENANT_(MOVING|SUSPENDED|ARCHIVED))$/;
const [FIRST_DELAY_MS, MAX_DELAY_MS] = [1000, 3_600_000];

export function leaseLost(): PolysiteError {
  return aborted('LEASE_LOST', 'The lease on the message has ended, and another host may be running it.');
}

/** The record that the handler has run is in its own transaction, and is refused to a host that has lost the lease. */
async function runHandler(
  call: CallScope,
  { claim, consumer, incarnation, site }: Attempt,
  envelope: Envelope,
): Promise<boolean> {
  if (call.binding.incarnation !== incarnation || call.site !== site) throw leaseLost();
  const rows = new OutboxRows(call);
  const { session, repository } = rows;
  return session.transaction(async () => {
    await consumer?.handle(call, toDelivery(envelope, claim.attempt));
    const own = { id: claim.id, lease: claim.lease };
    const holdsKey = envelope.key !== undefined && isJobHandler(claim.handler);
    // A handler that has used no database has nothing to commit, and the next round records many such at once.
    if (!holdsKey && currentScope(session)?.transaction.isEmpty) return false;
    await rows.limitStalls();
    const changed = await (holdsKey ? repository.deleteWhere(own) : repository.updateWhere(own, { lease: RAN }));
    if (changed === 0) throw leaseLost();
    return true;
  });
}

/**
 * Runs a leased message through the pipeline, as its tenant, and returns whether its success is recorded already. It ends
 * when it is stopped, even if its handler does not.
 */
export async function runAttempt(pipeline: Pipeline, attempt: Attempt): Promise<boolean> {
  const { tenant, claim, consumer, controller, maxAttempts } = attempt;
  if (claim.attempt > maxAttempts)
    throw aborted('LEASE_LOST', 'Its host stopped or lost its lease during the last attempt.');
  if (!consumer) throw misuse('NO_HANDLER', `Site "${attempt.site}" has no ${claim.handler}.`);
  const envelope = readBody(claim.body);
  const { signal } = controller;
  const timer = setTimeout(
    () => controller.abort(new PolysiteError('DEADLINE_EXCEEDED', `It took longer than ${consumer.timeoutSeconds} s.`)),
    consumer.timeoutSeconds * 1000,
  );
  const background = { owner: BACKGROUND + tenant, headers: envelope.headers };
  return new Promise<boolean>((resolve, reject) => {
    signal.throwIfAborted();
    signal.addEventListener('abort', () => reject(signal.reason));
    pipeline
      .runAs(tenant, (call) => runHandler(call as CallScope, attempt, envelope), {
        name: claim.handler,
        signal,
        background,
      })
      .then(resolve, reject);
  }).finally(() => clearTimeout(timer));
}

/** The delay doubles with each attempt. A fifth of it is random, so that messages which failed together spread out. */
export function judgeFailure(error: unknown, { claim, maxAttempts }: Attempt, now: Date): Failure {
  const isExcused = error instanceof PolysiteError && EXCUSES.test(error.reason);
  const delay = isExcused ? FIRST_DELAY_MS : Math.min(FIRST_DELAY_MS * 2 ** (claim.attempt - 1), MAX_DELAY_MS);
  const retryAt =
    isExcused || claim.attempt < maxAttempts
      ? new Date(now.getTime() + Math.round(delay * (1 - Math.random() / 5)))
      : undefined;
  return {
    message: maskSecrets(error instanceof PolysiteError ? explain(error) : getMessage(error)),
    cause: error,
    retryAt,
    isExcused,
  };
}
