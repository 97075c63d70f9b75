import { defineService, type Service } from './service.js';

export interface Clock {
  now(): Date;
}

/** The time that generated timestamps take. */
export const Clock: Service<Clock> = defineService('clock');

export const systemClock: Clock = { now: () => new Date() };

/** A timer that is set for longer fires at once. */
export const MAX_TIMER_MS = 2 ** 31 - 1;
