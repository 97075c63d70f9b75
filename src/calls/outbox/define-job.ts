import type { CallScope } from '../../core/call.js';
import { invalidField, PolysiteError } from '../../core/errors.js';
import type { Key, Needs, NoNeeds } from '../../core/key.js';
import { prepareTask } from '../../core/needs.js';
import type { CompiledKey, Contribution, Task } from '../../core/registration.js';
import { getSession } from '../../data/connections/session.js';
import { createConsumerKey, type Delivery, type DeliveryOptions, registerHandle, requireName } from './consumer.js';
import { nameLane } from './define-event.js';
import { JOB_PREFIX, MESSAGES, writeBody } from './message.js';
import { createEnvelope, post, requireOutbox } from './post.js';
import { defineSchedule, type Schedule } from './schedule.js';

export interface EnqueueOptions {
  /** It runs no earlier than this. */
  readonly runAt?: Date;
  /** While a job of this name and key is waiting, running or set aside, no other is enqueued. */
  readonly key?: string;
}

export interface Enqueuer<Data> {
  /** Stores the job in the call's transaction, or in one of its own. Returns its id, or undefined for a duplicate. */
  enqueue(data: Data, options?: EnqueueOptions): Promise<string | undefined>;
}

/** List its handler under a site's `jobs`. Code that needs it can enqueue it. */
export interface Job<Data> extends Key<Enqueuer<Data>> {
  provide<N extends Needs = NoNeeds>(handler: Task<[job: Delivery<Data>], unknown, N>): Contribution<'jobs'>;
  replace<N extends Needs = NoNeeds>(handler: Task<[job: Delivery<Data>], unknown, N>): Contribution<'jobs'>;
  wrap<N extends Needs = NoNeeds>(
    handler: Task<[job: Delivery<Data>, next: (job?: Delivery<Data>) => Promise<void>], unknown, N>,
  ): Contribution<'jobs'>;
  /** A site's own schedule, over the one that it inherits. */
  schedule(schedule: Partial<Schedule>): Contribution<'jobs'>;
}

export interface JobDefinition<Data> extends DeliveryOptions {
  /** Only a job that needs no data can have one. It then runs for each tenant of the sites that have the job. */
  readonly schedule?: undefined extends Data ? Schedule : never;
}

const TIMEOUT_SECONDS = 3600;

export function nameJobHandler(job: string): string {
  return JOB_PREFIX + job;
}

export async function enqueue(
  call: CallScope,
  job: string,
  data: unknown,
  { runAt, key }: EnqueueOptions = {},
): Promise<string | undefined> {
  if (runAt !== undefined && !(runAt instanceof Date && runAt.getUTCFullYear() < 9999))
    throw invalidField('runAt', 'must be a Date before the year 9999');
  const envelope = createEnvelope(call, job, data, key);
  const handler = nameJobHandler(job);
  const row = {
    id: key === undefined ? envelope.id : nameLane(handler, key),
    state: 'active',
    dueAt: runAt && runAt > envelope.time ? runAt : envelope.time,
    handler,
    attempts: 0,
    body: writeBody(envelope),
  };
  const rows = MESSAGES.getRepository(call);
  if (!rows) return undefined;
  const insert = (): Promise<unknown> => rows.insert(row);
  return post(call, 'job', true, async (_, stored) => {
    try {
      // The savepoint lets the transaction go on after a duplicate.
      await (key === undefined ? insert() : getSession(call).transaction(insert));
    } catch (error) {
      if (key !== undefined && error instanceof PolysiteError && error.code === 'ALREADY_EXISTS') return undefined;
      throw error;
    }
    stored.push(envelope);
    return envelope.id;
  });
}

export function defineJob<Data = void>(name: string, definition: JobDefinition<Data> = {}): Job<Data> {
  requireName('a job', name, /^[A-Za-z][\w-]{0,79}$/);
  const { attempts, timeoutSeconds = TIMEOUT_SECONDS, schedule } = definition;
  const handlerKey = createConsumerKey('job-handler', name, { name: nameJobHandler(name), attempts, timeoutSeconds });
  const settings = defineSchedule(name, schedule);
  const key: CompiledKey = {
    kind: 'job',
    name,
    finish: (_, site) => requireOutbox(site),
    bind: (_, call): Enqueuer<Data> => ({ enqueue: (data, options) => enqueue(call, name, data, options) }),
  };
  const own = [
    { key, mode: 'ensure', create: () => null } as const,
    MESSAGES.registration,
    ...(schedule ? settings.registrations : []),
  ];
  const register =
    (mode: 'provide' | 'replace' | 'wrap') =>
    (given: Parameters<typeof prepareTask>[0]): Contribution => ({
      registrations: [registerHandle(handlerKey, mode, prepareTask(given)), ...(mode === 'provide' ? own : [])],
    });
  return {
    ...key,
    provide: register('provide'),
    replace: register('replace'),
    wrap: register('wrap'),
    schedule: settings.set,
  } as never;
}
