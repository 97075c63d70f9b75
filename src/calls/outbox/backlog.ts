import { DISCARDED, RAN } from './message.js';
import type { OutboxRows } from './queries.js';

/** One tenant's unfinished messages. A job that was enqueued for later counts only once it is due. */
export interface Backlog {
  /** Those that are due, are running, or will be tried again. */
  readonly pending: number;
  /** Those that are behind an earlier message with the same key. */
  readonly waiting: number;
  readonly failed: number;
  /** How long the oldest message that is due has not been taken up. */
  readonly overdueMs: number;
}

/** A filter that leaves out the messages which only a round has yet to settle. */
export const NOT_OVER: object = { and: [{ lease: { ne: RAN } }, { lease: { ne: DISCARDED } }] };

const MAX_LANES = 1000;

/** It takes one statement. */
export async function measureBacklog({ repository }: OutboxRows, now: Date): Promise<Backlog> {
  const isOpen = [{ state: { ne: 'active' } }, { dueAt: { lte: now } }, { attempts: { gt: 0 } }];
  const groups = (await repository.aggregate({
    where: { state: { in: ['active', 'waiting', 'failed'] }, or: isOpen, ...NOT_OVER },
    groupBy: ['state'],
    values: { count: { count: '*' }, first: { min: 'dueAt' } },
  })) as { state: string; count: number; first: Date }[];
  const [active, waiting, failed] = ['active', 'waiting', 'failed'].map((state) =>
    groups.find((group) => group.state === state),
  );
  return {
    pending: active?.count ?? 0,
    waiting: waiting?.count ?? 0,
    failed: failed?.count ?? 0,
    overdueMs: Math.max(0, now.getTime() - (active?.first ?? now).getTime()),
  };
}

/** Counts the keys whose later messages wait for one that is set aside, up to 1,000. */
export async function countHeldKeys({ repository }: OutboxRows): Promise<number> {
  const where = { state: 'failed', lane: { ne: null } };
  const lanes = (await repository.select('lane').find({ where, limit: MAX_LANES })).map(({ lane }) => lane);
  const held = await repository.aggregate({
    where: { state: { ne: 'failed' }, lane: { in: lanes } },
    groupBy: ['lane'],
    values: { count: { count: '*' } },
  });
  return held.length;
}
