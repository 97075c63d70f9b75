import type { CallScope } from '../../core/call.js';
import type { SiteBuild } from '../../core/registration.js';
import { nameLane } from './define-event.js';
import { nameJobHandler } from './define-job.js';
import { writeBody } from './message.js';
import { createMessageId } from './post.js';
import type { OutboxRows } from './queries.js';
import { findNextFiring, listSchedules, NEVER, type Schedule } from './schedule.js';

const DELETED_AT_ONCE = 1000;

/**
 * Enqueues the job if a firing is due, and records the time in the same transaction. So each firing is enqueued once, and
 * any number of missed ones are enqueued as one. `since` is a time at which the schedule is known to have been in force.
 */
async function fire(
  { repository }: OutboxRows,
  job: string,
  schedule: Schedule,
  since: Date,
  now: Date,
): Promise<void> {
  const handler = nameJobHandler(job);
  const [id, body] = [nameLane('schedule', job), `${schedule.cron} ${schedule.timeZone}`];
  const last = (await repository.first({ where: { id } })) as { dueAt: Date; body: string } | undefined;
  // A schedule that has changed does not make up for the times that it would have had.
  const after = last && (last.body === body || last.dueAt >= since) ? last.dueAt : new Date(since.getTime() - 1);
  const time = findNextFiring(schedule, after);
  if (!time || time > now) {
    if (last && last.body !== body) await repository.updateWhere({ id }, { dueAt: now, body });
    return;
  }
  const envelope = { id: createMessageId(), type: job, key: undefined, time, data: undefined, headers: {} };
  await repository.insert({
    id: envelope.id,
    state: 'active',
    dueAt: time,
    handler,
    lane: id,
    attempts: 0,
    body: writeBody(envelope),
  });
  if (last) await repository.updateWhere({ id }, { dueAt: now, body });
  else await repository.insert({ id, state: 'schedule', dueAt: now, handler, attempts: 0, body });
}

/** Fires the tenant's schedules and deletes its old messages. Returns the times at which that is next needed. */
export async function keepUp(
  call: CallScope,
  rows: OutboxRows,
  site: SiteBuild,
  since: Date,
  now: Date,
): Promise<Date[]> {
  const times: Date[] = [];
  const schedules = listSchedules(site, call.binding.settings);
  // A schedule that is turned on again does not make up for the time that it was off.
  const off = site.keys('job').filter(({ name }) => !schedules.some(([job]) => job === name));
  if (off.length > 0)
    await rows.repository.updateWhere(
      { id: { in: off.map(({ name }) => nameLane('schedule', name)) }, body: { ne: NEVER } },
      { body: NEVER },
    );
  for (const [job, schedule] of schedules) {
    if (typeof schedule === 'string') call.log.error({ job, fault: schedule }, "the tenant's schedule is not valid");
    else {
      await fire(rows, job, schedule, since, now);
      times.push(...[findNextFiring(schedule, now) ?? []].flat());
    }
  }
  const old = await rows.repository
    .select('id')
    .find({ where: { state: 'delivered', dueAt: { lte: now } }, limit: DELETED_AT_ONCE });
  if (old.length > 0) await rows.repository.deleteWhere({ id: { in: old.map(({ id }) => id) } });
  const [, expiry] = await rows.findNextTimes();
  return expiry ? [...times, expiry > now ? expiry : new Date(now.getTime() + 1)] : times;
}
