import { createHmac } from 'node:crypto';
import { getErrorCode, unavailable } from '../../../core/errors.js';
import type { CloudEvent } from './cloud-event.js';

export interface Endpoint {
  readonly name: string;
  readonly url: string;
  /** Each is `whsec_` and base64. There are several while one replaces another. */
  readonly secret: readonly string[];
}

/** Returns the key that a secret holds, which is empty if the secret is not in the form of Standard Webhooks. */
export function readSecret(secret: string): Buffer {
  return Buffer.from(
    /^whsec_((?:[A-Za-z\d+/]{4})*(?:[A-Za-z\d+/]{2}==|[A-Za-z\d+/]{3}=)?)$/.exec(secret)?.[1] ?? '',
    'base64',
  );
}

function sign(secrets: readonly string[], id: string, body: string): Record<string, string> {
  // The receiver compares this with its own clock, so it is not the site's `Clock`.
  const timestamp = String(Math.floor(Date.now() / 1000));
  const signatures = secrets.map(
    (secret) => `v1,${createHmac('sha256', readSecret(secret)).update(`${id}.${timestamp}.${body}`).digest('base64')}`,
  );
  return { 'webhook-id': id, 'webhook-timestamp': timestamp, 'webhook-signature': signatures.join(' ') };
}

async function post(url: URL, headers: Record<string, string>, body: string, signal: AbortSignal): Promise<number> {
  const { request } = await (url.protocol === 'https:' ? import('node:https') : import('node:http'));
  return new Promise((resolve, reject) => {
    request(url, { method: 'POST', headers, signal }, (response) => {
      resolve(response.statusCode as number);
      // A body that came with the status is skipped, which keeps the connection. No more of it is waited for.
      response.resume();
      setImmediate(() => response.destroy());
    })
      .on('error', reject)
      .on('close', reject)
      .end(body);
  });
}

/** Its errors quote neither the address nor the answer, since either can hold a secret. */
export async function sendWebhook(
  { name, url, secret }: Endpoint,
  event: CloudEvent,
  signal: AbortSignal,
): Promise<void> {
  const body = JSON.stringify(event);
  const headers = { 'content-type': 'application/cloudevents+json; charset=utf-8', ...sign(secret, event.id, body) };
  const failed = (what: string): Error => unavailable('WEBHOOK_FAILED', `Webhook "${name}" ${what}.`);
  const status = await post(new URL(url), headers, body, signal).catch((error) => {
    throw failed(`gave no answer (${getErrorCode(error) ?? 'the connection was closed'})`);
  });
  if (status >= 300 && status < 400) throw failed(`answered ${status}, and redirects are not followed`);
  if (status < 200 || status >= 300) throw failed(`answered ${status}`);
}
