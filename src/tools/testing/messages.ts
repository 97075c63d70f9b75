import type { Delivery } from '../../calls/outbox/consumer.js';
import type { Outbox, OutboxWatcher } from '../../calls/outbox/outbox.js';

/** An event that was published, or a job that was enqueued. */
export interface TestMessage extends Omit<Delivery, 'attempt'> {
  readonly tenant: string;
}

/** One attempt of an event's handler or of a job. */
export interface TestAttempt {
  readonly tenant: string;
  /** Such as `event:order.placed/notifyYard` or `job:nightly`. */
  readonly handler: string;
  /** Counted from 1. */
  readonly attempt: number;
  /** After `failed` the message is tried again, once the clock has passed its delay. */
  readonly result: 'delivered' | 'failed' | 'set aside';
  /** What the handler threw. */
  readonly error?: unknown;
}

export function watchPosts(add: (kind: 'event' | 'job', message: TestMessage) => void): OutboxWatcher {
  return {
    posted: ({ tenant }, kind, { id, type, key, time, data }) => add(kind, { tenant, id, type, key, time, data }),
  };
}

export async function runPending(outbox: Outbox, allowFailures: boolean): Promise<TestAttempt[]> {
  const attempts: TestAttempt[] = [];
  const failures: Error[] = [];
  const watcher: OutboxWatcher = {
    attempted({ tenant, claim: { handler, attempt } }, failure) {
      if (!failure) return void attempts.push({ tenant, handler, attempt, result: 'delivered' });
      const { cause, message, retryAt } = failure;
      attempts.push({ tenant, handler, attempt, result: retryAt ? 'failed' : 'set aside', error: cause });
      failures.push(new Error(`${handler} failed for "${tenant}": ${message}`, { cause }));
    },
  };
  outbox.watchers.push(watcher);
  try {
    await outbox.planFirings();
    await outbox.runPending();
  } finally {
    outbox.watchers.splice(outbox.watchers.indexOf(watcher), 1);
  }
  if (failures.length > 0 && !allowFailures)
    throw new AggregateError(failures, failures.map(({ message }) => message).join('\n'));
  return attempts;
}
