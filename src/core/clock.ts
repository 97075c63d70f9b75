import { defineService, type Service } from './service.js';

export interface Clock {
  now(): Date;
}

/** The time that generated timestamps take. */
export const Clock: Service<Clock> = defineService('clock');

export const systemClock: Clock = { now: () => new Date() };
