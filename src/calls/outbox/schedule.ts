import { Cron } from 'croner';
import { LRUCache } from 'lru-cache';
import { z } from 'zod';
import type { SettingsValues } from '../../core/call.js';
import { getOrCreate, ownValue } from '../../core/collections.js';
import { getMessage } from '../../core/errors.js';
import type { SiteBuild } from '../../core/registration.js';
import { isZone } from '../../rules/feel/calendar.js';
import { defineSettings, type Settings, type SiteSettings } from '../../site/settings.js';

export interface Schedule {
  /** Five fields from minute to weekday, or six with the second first. `never` turns the schedule off. */
  readonly cron: string;
  /** Such as `Europe/Oslo`. UTC when left out. */
  readonly timeZone?: string;
}

export const NEVER = 'never';
const GROUP = 'schedule-';
const crons = new LRUCache<string, Cron>({ max: 1000 });

function parseCron({ cron, timeZone }: Schedule): Cron {
  return getOrCreate(crons, `${cron} ${timeZone}`, () => new Cron(cron, { timezone: timeZone }));
}

function findFault(cron: string): string | undefined {
  if (cron === NEVER) return undefined;
  // croner would take text with a colon for a single date.
  if (cron.includes(':')) return 'it has a colon';
  try {
    return parseCron({ cron, timeZone: 'UTC' }).nextRun() ? undefined : 'no date fits it';
  } catch (error) {
    return getMessage(error).replace(/^CronPattern: /, '');
  }
}

/** A job's schedule is a group of settings, so that a site, the config and a tenant can each override it. */
export function defineSchedule(
  job: string,
  { cron, timeZone = 'UTC' }: Schedule = { cron: NEVER },
): Settings<Partial<Schedule>, Schedule> {
  const expression = z.string().superRefine((text, context) => {
    const fault = findFault(text);
    if (fault) context.addIssue({ code: 'custom', message: `must be a cron expression or "${NEVER}" (${fault})` });
  });
  const zone = z.string().refine(isZone, 'must be a time zone, such as Europe/Oslo');
  return defineSettings(GROUP + job, z.object({ cron: expression.prefault(cron), timeZone: zone.prefault(timeZone) }));
}

/** Lists a tenant's schedules by the names of their jobs. One that the tenant's settings have spoilt is an error's text. */
export function listSchedules(site: SiteBuild, settings: SettingsValues): [job: string, schedule: Schedule | string][] {
  return site.keys('job').flatMap(({ name }): [string, Schedule | string][] => {
    const key = site.keys('settings').find((each) => each.name === GROUP + name);
    if (!key) return [];
    const [group, own] = [site.value(key) as SiteSettings, ownValue(settings, key.name)];
    const values = own ? group.over(own) : group.values;
    if (Array.isArray(values))
      return [[name, values.map(({ field, description }) => `${field} ${description}`).join('; ')]];
    return values.cron === NEVER ? [] : [[name, values as unknown as Schedule]];
  });
}

/** The first firing after the given time. */
export function findNextFiring(schedule: Schedule, after: Date): Date | undefined {
  return parseCron(schedule).nextRun(after) ?? undefined;
}
