import type { CallScope } from '../../core/call.js';
import { misuse } from '../../core/errors.js';
import type { Key } from '../../core/key.js';
import type { PreparedTask } from '../../core/needs.js';
import type { CompiledKey, Registration, SiteBuild } from '../../core/registration.js';
import type { Envelope } from './message.js';

/** An event or a job, as its handler is given it. */
export interface Delivery<Data = unknown> {
  /** It is the same at each attempt, and for each handler of an event. */
  readonly id: string;
  /** The name of the event or the job. */
  readonly type: string;
  readonly key: string | undefined;
  /** When it was published or enqueued, or when its schedule was due. */
  readonly time: Date;
  readonly data: Data;
  /** Counted from 1. */
  readonly attempt: number;
}

export interface DeliveryOptions {
  /** After this many, the message is set aside. The config's `outbox.attempts` when left out. */
  readonly attempts?: number;
  /** An attempt that takes longer is stopped, and fails. 60 for an event, and 3,600 for a job. */
  readonly timeoutSeconds?: number;
}

export type Handle = (call: CallScope, delivery: Delivery) => unknown;

/** What takes messages at a site: an event's handler, a sink or a job. */
export interface Consumer extends DeliveryOptions {
  /** It is stored with each message, as in `event:order.placed/notifyYard`, `sink:nats` or `job:nightly`. */
  readonly name: string;
  readonly timeoutSeconds: number;
  readonly handle: Handle;
  /** Whether an event is for it. */
  readonly takes?: (type: string, call: CallScope) => boolean;
}

export function requireName(what: string, name: string, pattern = /^[A-Za-z][\w.-]{0,79}$/): void {
  if (!pattern.test(name))
    throw misuse(
      'BAD_NAME',
      `"${name}" cannot name ${what}. Use up to 80 letters, digits, "_" and "-", and start with a letter.`,
    );
}

export function requireOptions(name: string, { attempts = 1, timeoutSeconds = 1 }: DeliveryOptions): void {
  if (!Number.isInteger(attempts) || attempts < 1 || !(timeoutSeconds > 0 && timeoutSeconds <= 86_400))
    throw misuse('BAD_OPTIONS', `${name} needs at least one attempt, and a timeout of at most a day.`);
}

/** Its value is a `Consumer`, or null where a site has removed it. */
export function createConsumerKey(kind: Key['kind'], name: string, about: Omit<Consumer, 'handle'>): CompiledKey {
  requireOptions(name, about);
  return { kind, name, finish: (handle): Consumer | null => (handle ? { ...about, handle: handle as Handle } : null) };
}

export function registerHandle(key: CompiledKey, mode: Registration['mode'], task: PreparedTask): Registration {
  const create = (inherited: unknown): Handle =>
    mode === 'wrap'
      ? (call, delivery) =>
          task.run(call, delivery, async (next = delivery) => void (await (inherited as Handle | null)?.(call, next)))
      : task.run;
  return { key, mode, callNeeds: task.needs, create };
}

export function listConsumers(site: SiteBuild, kind: 'subscriber' | 'job-handler'): Consumer[] {
  return site.keys(kind).flatMap((key) => (site.value(key) as Consumer | null) ?? []);
}

export function toDelivery({ id, type, key, time, data }: Envelope, attempt: number): Delivery {
  return { id, type, key, time, data, attempt };
}
