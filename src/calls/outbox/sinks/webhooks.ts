import type { Call } from '../../../core/call.js';
import { misuse } from '../../../core/errors.js';
import type { Registration, SiteBuild } from '../../../core/registration.js';
import { didYouMean } from '../../../core/suggest.js';
import type { DeliveryOptions } from '../consumer.js';
import { buildSink } from './define-sink.js';
import { type Endpoint, sendWebhook } from './send-webhook.js';

/** An entry of the config's `outbox.webhooks`. An event must match each list that it has. */
interface Webhook extends Endpoint, DeliveryOptions {
  readonly sites?: readonly string[];
  readonly tenants?: readonly string[];
  readonly events?: readonly string[];
}

/** Makes the webhook a sink of every site. */
export function registerWebhook(webhook: Webhook): readonly Registration[] {
  const { name, sites, tenants, events } = webhook;
  const takes = (type: string, { site, tenant }: Call): boolean =>
    (sites?.includes(site) ?? true) && (tenants?.includes(tenant) ?? true) && (events?.includes(type) ?? true);
  return buildSink(`webhook/${name}`, takes, webhook).provide((event, _, call) => {
    // The config may have changed since the event was stored, or the tenant may have moved to another site.
    if (takes(event.type, call)) return sendWebhook(webhook, event, call.signal);
    throw misuse('WEBHOOK_NOT_SET', `Webhook "${name}" is no longer set for this tenant's ${event.type}.`);
  }).registrations;
}

/** Lists the sites and events that the webhook names, and the host does not have. */
export function checkWebhook({ name, sites, events = [] }: Webhook, hosted: ReadonlyMap<string, SiteBuild>): string[] {
  const unknown = (wanted: readonly string[], known: readonly string[], what: string): string[] =>
    wanted
      .filter((each) => !known.includes(each))
      .map((each) => `webhook "${name}" has "${each}", which is not ${what}.${didYouMean(each, known)}`);
  const ids = [...hosted.keys()];
  const types = (sites ?? ids).flatMap((id) => hosted.get(id)?.keys('event') ?? []).map((key) => key.name);
  return [...unknown(sites ?? [], ids, 'a hosted site'), ...unknown(events, types, 'an event of its sites')];
}
