import { DAY, DAY_SECONDS, offsetAtInstant, offsetAtLocal, SECOND } from './calendar.js';
import type { Run } from './run.js';
import { FeelDateTime, FeelTime } from './temporal.js';

/** A table compares the same constants in every evaluation, and looking a zone's rules up is slow. */
const placed = new WeakMap<FeelDateTime, FeelDateTime>();

/** Reads a date and time that has no zone as one in the given zone. */
export function placeInZone(value: FeelDateTime, zone: string): FeelDateTime {
  if (value.time.zone !== undefined) return value;
  let known = placed.get(value);
  if (known?.time.zone !== zone) {
    known = new FeelDateTime(value.date, new FeelTime(value.time.nanos, zone));
    placed.set(value, known);
  }
  return known;
}

/** Returns what the zone's clocks show at a time, in nanoseconds. A time that never had a date is taken as today's. */
export function readLocalClock(run: Run, time: FeelTime, zone: string): number {
  if (time.zone === undefined || time.zone === zone) return time.nanos;
  const local = (time.days ?? Math.floor(run.now.getTime() / 1000 / DAY_SECONDS)) * DAY_SECONDS + time.seconds;
  const own = typeof time.zone === 'string' ? offsetAtLocal(time.zone, local) : time.zone;
  return (time.nanos + (offsetAtInstant(zone, local - own) - own) * SECOND + 2 * DAY) % DAY;
}

/** Gives a time that has no zone the offset that the zone has on its date, or else today. */
export function placeTime(time: FeelTime, zone: string): FeelTime {
  if (time.zone !== undefined) return time;
  return new FeelTime(
    time.nanos,
    time.days === undefined ? zone : offsetAtLocal(zone, time.days * DAY_SECONDS + time.seconds),
  );
}
