import type { Key, Needs, NoNeeds } from '../../../core/key.js';
import type { CompiledKey, Contribution, Task } from '../../../core/registration.js';
import { type Consumer, createConsumerKey, type DeliveryOptions, type Handle, requireName } from '../consumer.js';
import { buildHandler, EVENT_TIMEOUT_SECONDS, type Publisher } from '../define-event.js';
import { type CloudEvent, toCloudEvent } from './cloud-event.js';

/** Hands events to something outside the process, such as a broker. List it under a site's `events`. */
export interface Sink {
  /** `send` returns once the other side has the event, and throws to have it tried again. */
  provide<N extends Needs = NoNeeds>(send: Task<[event: CloudEvent], unknown, N>): Contribution<'events'>;
  replace<N extends Needs = NoNeeds>(send: Task<[event: CloudEvent], unknown, N>): Contribution<'events'>;
  wrap<N extends Needs = NoNeeds>(
    send: Task<[event: CloudEvent, next: (event?: CloudEvent) => Promise<void>], unknown, N>,
  ): Contribution<'events'>;
  /** The site does without the inherited sink. */
  remove(): Contribution<'events'>;
}

export interface SinkOptions extends DeliveryOptions {
  /** It takes only these. All of the site's events when left out. */
  readonly events?: readonly Key<Publisher<never>>[];
}

export function buildSink(
  sink: string,
  takes: NonNullable<Consumer['takes']>,
  { attempts, timeoutSeconds = EVENT_TIMEOUT_SECONDS }: DeliveryOptions,
): Sink {
  const name = `sink:${sink}`;
  const key = createConsumerKey('subscriber', name, { name, attempts, timeoutSeconds, takes });
  // The event is converted outside all the registrations, so that each wrap sees the CloudEvent too.
  const convert =
    (send: (...args: unknown[]) => unknown): Handle =>
    (call, delivery) =>
      send(call, toCloudEvent(call, delivery));
  const finish: CompiledKey['finish'] = (send, site) => key.finish?.(send && convert(send as never), site);
  return buildHandler({ ...key, finish }) as never;
}

/** Messages are stored under the sink's name, so keep it while any is pending. */
export function defineSink(name: string, options: SinkOptions = {}): Sink {
  requireName('a sink', name);
  const types = options.events?.map((event) => event.name);
  return buildSink(name, (type) => types?.includes(type) ?? true, options);
}
