import { randomUUID } from 'node:crypto';
import { groupBy } from '../../core/collections.js';
import { aborted } from '../../core/errors.js';
import { DISCARDED, isJobHandler, RAN, writeError } from './message.js';
import type { OpenMessage, OutboxRows } from './queries.js';

/** A message that this host has leased. */
export interface Claim {
  readonly id: string;
  readonly handler: string;
  readonly body: string;
  readonly attempt: number;
  readonly lease: string;
}

export interface Failure {
  readonly message: string;
  /** What was thrown. It may hold secrets. */
  readonly cause: unknown;
  /** Undefined if the message is to be set aside. */
  readonly retryAt: Date | undefined;
  /** The host or the database was at fault, so the attempt does not count. */
  readonly isExcused: boolean;
}

export interface Ending {
  readonly claim: Pick<Claim, 'id' | 'lease'>;
  readonly failure?: Failure;
  /** It has succeeded and written nothing. That counts even if the lease has since gone to another host. */
  readonly isUnrecorded?: boolean;
}

export interface RoundPlan {
  readonly now: Date;
  readonly leaseUntil: Date;
  readonly keepUntil: Date;
  readonly ended: readonly Ending[];
  readonly renewed: readonly Claim[];
  /** How many messages may be claimed. */
  countRoom(): number;
  /** Returns whether one more of them may be a job. */
  takeForJob(): boolean;
}

export interface RoundResult {
  readonly claims: readonly Claim[];
  /** The leases that were to be renewed, and have gone to another host. */
  readonly lost: readonly Claim[];
  /** Messages that another host has run or an operator has discarded, for the next round to settle. */
  readonly unsettled: readonly Ending[];
  readonly hasDelivered: boolean;
  /** More may be due than this round has taken. */
  readonly hasMore: boolean;
  /** A job is due, and has no slot. */
  readonly hasWaitingJob: boolean;
  /** The active message that is due next. */
  readonly next: OpenMessage | undefined;
}

const LEAST_READ = 32;
const BUSY_LANE_MS = 500;

const byIds = (messages: readonly { readonly id: string }[]): object => ({ id: { in: messages.map(({ id }) => id) } });

/** A job that is set aside must not hold up the later firings of its schedule. */
function leavesLane({ handler }: OpenMessage, { retryAt }: Failure): boolean {
  return retryAt === undefined && isJobHandler(handler);
}

function recordFailure({ repository }: OutboxRows, message: OpenMessage, failure: Failure): Promise<number> {
  const { id, lease, attempts } = message;
  return repository.updateWhere(
    { id, lease },
    {
      ...(failure.retryAt ? { dueAt: failure.retryAt } : { state: 'failed' }),
      ...(failure.isExcused ? { attempts: attempts - 1 } : { error: writeError(failure.message) }),
      ...(leavesLane(message, failure) && { lane: null }),
      lease: null,
    },
  );
}

/** Lets the next message run in each lane that these have left. */
async function advanceLanes({ repository }: OutboxRows, gone: readonly OpenMessage[], now: Date): Promise<void> {
  const [lanes, heads]: [unknown[], unknown[]] = [[], []];
  for (const [first, second] of groupBy(
    gone.filter(({ rival }) => rival !== undefined),
    ({ lane }) => lane as string,
  )) {
    const lane = first?.lane;
    // Where two have left a lane at once, each had the other for its rival.
    const head = second ? (await repository.first({ where: { lane }, orderBy: ['seq'] }))?.seq : first?.rival;
    if (head === undefined) continue;
    lanes.push(lane);
    heads.push(head);
  }
  // Asking for `waiting` would let the planner scan all the waiting messages by their index.
  const where = { lane: { in: lanes }, seq: { in: heads }, state: { notIn: ['active', 'failed'] } };
  if (heads.length > 0) await repository.updateWhere(where, { state: 'active', dueAt: now });
}

/** Records how attempts have ended, renews leases, and lets the next message of each freed lane run. */
async function settle(rows: OutboxRows, plan: RoundPlan): Promise<Pick<RoundResult, 'lost' | 'hasDelivered'>> {
  const { repository } = rows;
  const ids = [...plan.ended.map(({ claim }) => claim.id), ...plan.renewed.map(({ id }) => id)];
  const found = new Map((ids.length > 0 ? await rows.findByIds(ids) : []).map((each) => [each.id, each]));
  const [delivered, discarded, freed]: [OpenMessage[], OpenMessage[], OpenMessage[]] = [[], [], []];
  for (const { claim, failure, isUnrecorded } of plan.ended) {
    const message = found.get(claim.id);
    // A commit that seemed to fail may have taken effect, and the row then says so.
    if (message && (message.lease === RAN || (isUnrecorded && message.lease !== DISCARDED))) delivered.push(message);
    else if (message?.lease === DISCARDED) discarded.push(message);
    else if (message?.lease === claim.lease && failure) {
      if ((await recordFailure(rows, message, failure)) > 0 && leavesLane(message, failure)) freed.push(message);
    }
  }
  if (delivered.length > 0)
    await repository.updateWhere(byIds(delivered), {
      state: 'delivered',
      dueAt: plan.keepUntil,
      lane: null,
      lease: null,
    });
  if (discarded.length > 0) await repository.deleteWhere(byIds(discarded));
  await advanceLanes(rows, [...delivered, ...discarded, ...freed], plan.now);
  const held = plan.renewed.filter(({ id, lease }) => found.get(id)?.lease === lease);
  if (held.length > 0)
    await repository.updateWhere(
      { ...byIds(held), lease: { in: held.map(({ lease }) => lease) } },
      { dueAt: plan.leaseUntil },
    );
  const lost = plan.renewed.filter(
    (claim) => !held.includes(claim) && found.has(claim.id) && found.get(claim.id)?.lease !== RAN,
  );
  return { lost, hasDelivered: delivered.length > 0 };
}

/** Changes messages only if each still has the lease that was read. Its last holder may be committing just now. */
async function takeOver(
  rows: OutboxRows,
  messages: readonly OpenMessage[],
  change: (message: OpenMessage) => object,
): Promise<void> {
  for (const group of groupBy(messages, ({ attempts, lease }) => `${attempts} ${lease}`)) {
    const first = group[0] as OpenMessage;
    if (
      (await rows.repository.updateWhere({ ...byIds(group), lease: first.lease }, { ...change(first) })) < group.length
    )
      throw aborted('TRANSACTION_CONFLICT', 'A message was finished while it was being taken over.');
  }
}

/** One turn at a tenant's outbox, under its lock: settles what has ended, and leases what is due. */
export async function playRound(rows: OutboxRows, plan: RoundPlan): Promise<RoundResult> {
  const settled = await settle(rows, plan);
  const room = plan.countRoom();
  const found = await claimDue(rows, plan, room, true);
  // Jobs that have no slot must not hide the events behind them.
  const behind = found.hasWaitingJob && found.isCut && (await claimDue(rows, plan, room - found.claims.length, false));
  if (!behind) return { ...settled, ...found, hasMore: found.hasMore || found.isCut };
  const claims = [...found.claims, ...behind.claims];
  const unsettled = [
    ...new Map([...found.unsettled, ...behind.unsettled].map((each) => [each.claim.id, each])).values(),
  ];
  return {
    ...settled,
    claims,
    unsettled,
    next: behind.next,
    hasWaitingJob: true,
    hasMore: found.hasMore || behind.hasMore || behind.isCut,
  };
}

/** A message can become the first of its lane while a later one is running: it committed late, or has been retried. */
async function findBusyLanes(
  { repository }: OutboxRows,
  heads: readonly OpenMessage[],
  now: Date,
): Promise<Set<unknown>> {
  const rivalled = heads.filter(({ rival }) => rival !== undefined);
  if (rivalled.length === 0) return new Set();
  const where = { lane: { in: rivalled.map(({ lane }) => lane) }, seq: { in: rivalled.map(({ rival }) => rival) } };
  const rivals = await repository.select('lane', 'lease', 'dueAt').find({ where });
  return new Set(rivals.filter(({ lease, dueAt }) => lease !== null && (dueAt as Date) > now).map(({ lane }) => lane));
}

/** `isCut` tells that all which was read is due. */
async function claimDue(
  rows: OutboxRows,
  plan: RoundPlan,
  room: number,
  withJobs: boolean,
): Promise<Omit<RoundResult, 'lost' | 'hasDelivered'> & { isCut: boolean }> {
  const limit = Math.max(room + 1, LEAST_READ);
  const active = await rows.findActive(plan.now, limit, withJobs);
  const due = active.filter(({ body }) => body !== null);
  const isOver = ({ lease }: OpenMessage): boolean => lease === RAN || lease === DISCARDED;
  const isBehind = ({ rival, seq }: OpenMessage): boolean => rival !== undefined && rival < seq;
  const open = due.filter((each) => !isOver(each));
  const [behind, heads] = [open.filter(isBehind), open.filter((each) => !isBehind(each))];
  const busy = await findBusyLanes(rows, room > 0 ? heads : [], plan.now);
  const [overtaken, ready] = [heads.filter(({ lane }) => busy.has(lane)), heads.filter(({ lane }) => !busy.has(lane))];
  await takeOver(rows, overtaken, () => ({ dueAt: new Date(plan.now.getTime() + BUSY_LANE_MS) }));
  const [taken, lease] = [[] as OpenMessage[], randomUUID()];
  let [hasMore, hasWaitingJob] = [false, false];
  for (const message of ready) {
    if (taken.length >= room) hasMore = true;
    else if (!isJobHandler(message.handler) || plan.takeForJob()) taken.push(message);
    else hasWaitingJob = true;
  }
  await takeOver(rows, behind, () => ({ state: 'waiting', lease: null }));
  await takeOver(rows, taken, ({ attempts }) => ({ lease, dueAt: plan.leaseUntil, attempts: attempts + 1 }));
  const unsettled = due.filter(isOver).map(({ id, lease }) => ({ claim: { id, lease: lease as string } }));
  return {
    claims: taken.map(({ id, handler, body, attempts }) => ({
      id,
      handler,
      lease,
      body: body as string,
      attempt: attempts + 1,
    })),
    unsettled,
    // The next round finds when the overtaken messages are due.
    hasMore: hasMore || overtaken.length > 0,
    hasWaitingJob,
    isCut: due.length === limit,
    next: active[due.length],
  };
}
