import { hash } from 'node:crypto';
import type { CallScope } from '../../core/call.js';
import type { Key, Needs, NoNeeds } from '../../core/key.js';
import { prepareTask } from '../../core/needs.js';
import type { CompiledKey, Contribution, Task } from '../../core/registration.js';
import type { Table } from '../../data/model/table.js';
import {
  type Consumer,
  createConsumerKey,
  type Delivery,
  type DeliveryOptions,
  listConsumers,
  registerHandle,
  requireName,
} from './consumer.js';
import { MESSAGES, writeBody } from './message.js';
import { createEnvelope, insertAtCommit, post, requireOutbox } from './post.js';

export interface Publisher<Data> {
  /** Stores the event in the call's transaction, or in one of its own, and returns its id. */
  publish(data: Data): Promise<string>;
}

export interface EventHandler<Data> {
  provide<N extends Needs = NoNeeds>(handler: Task<[event: Delivery<Data>], unknown, N>): Contribution<'events'>;
  replace<N extends Needs = NoNeeds>(handler: Task<[event: Delivery<Data>], unknown, N>): Contribution<'events'>;
  wrap<N extends Needs = NoNeeds>(
    handler: Task<[event: Delivery<Data>, next: (event?: Delivery<Data>) => Promise<void>], unknown, N>,
  ): Contribution<'events'>;
  /** The site does without the inherited handler. */
  remove(): Contribution<'events'>;
}

/** List it under a site's `events`. Code that needs it is given its publisher. */
export interface DomainEvent<Data> extends Key<Publisher<Data>>, Contribution<'events'> {
  /** Names a handler of the event. Messages are stored under that name, so keep it while any is pending. */
  handler(name: string, options?: DeliveryOptions): EventHandler<Data>;
}

export interface EventOptions<Data> {
  /** Events with the same key reach a handler in order, one at a time. A sink gets those of all types in order. */
  readonly key?: (data: Data) => string | undefined;
}

interface Compiled {
  readonly table: Table | undefined;
  readonly subscribers: readonly Consumer[];
}

export const EVENT_TIMEOUT_SECONDS = 60;

export function nameLane(handler: string, key: string): string {
  return hash('sha256', `${handler} ${key}`, 'base64url');
}

/** `needs` are keys that a site must have beside those of the handler. */
export function buildHandler<Data>(key: CompiledKey, needs: Needs = {}): EventHandler<Data> {
  const register =
    (mode: 'provide' | 'replace' | 'wrap') =>
    (given: Parameters<typeof prepareTask>[0]): Contribution => {
      const registration = registerHandle(key, mode, prepareTask(given));
      return { registrations: [{ ...registration, callNeeds: { ...needs, ...registration.callNeeds } }] };
    };
  const remove = (): Contribution => ({
    registrations: [{ key, mode: 'replace', label: 'remove', create: () => null }],
  });
  return { provide: register('provide'), replace: register('replace'), wrap: register('wrap'), remove } as never;
}

export function defineEvent<Data>(type: string, options: EventOptions<Data> = {}): DomainEvent<Data> {
  requireName('an event', type);
  async function publish(call: CallScope, { table, subscribers }: Compiled, data: Data): Promise<string> {
    const envelope = createEnvelope(call, type, data, options.key?.(data));
    const body = writeBody(envelope);
    if (!table) return envelope.id;
    const messages = subscribers
      .filter(({ takes }) => takes?.(type, call))
      .map(({ name }, index) => ({
        id: `${envelope.id}.${index}`,
        handler: name,
        lane: envelope.key === undefined ? null : nameLane(name, envelope.key),
        dueAt: envelope.time,
        body,
      }));
    await post(call, 'event', messages.length > 0, (scope, stored) => {
      insertAtCommit(call, table, scope, messages);
      stored.push(envelope);
    });
    return envelope.id;
  }
  const key: CompiledKey = {
    kind: 'event',
    name: type,
    finish: (_, site): Compiled => ({ table: requireOutbox(site), subscribers: listConsumers(site, 'subscriber') }),
    bind: (compiled, call): Publisher<Data> => ({ publish: (data) => publish(call, compiled as Compiled, data) }),
  };
  return {
    ...(key as Key<never>),
    registrations: [{ key, mode: 'provide', create: () => null }, MESSAGES.registration],
    handler(name, { attempts, timeoutSeconds = EVENT_TIMEOUT_SECONDS } = {}) {
      requireName('a handler', name);
      const about = { name: `event:${type}/${name}`, attempts, timeoutSeconds, takes: (each: string) => each === type };
      return buildHandler(createConsumerKey('subscriber', `${type}/${name}`, about), { [`(${type})`]: key });
    },
  };
}
