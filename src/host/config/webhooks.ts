import { z } from 'zod';
import { readSecret } from '../../calls/outbox/sinks/send-webhook.js';
import { flag, number, seconds, section, text } from '../../core/config-fields.js';
import { TENANT_ID } from '../../tenancy/tenants/tenant.js';
import { isLoopback } from './listeners.js';

/** An empty list is refused, since it could be taken to mean either none or all. */
const list = (item: z.ZodType<string>): z.ZodType<string[]> =>
  z.preprocess(
    (value) => (typeof value === 'string' ? [value] : value),
    z
      .array(item, { error: ({ input }) => (input === undefined ? 'is required' : 'must be a list') })
      .min(1, 'must not be empty'),
  );

const signingSecret = text.refine((secret) => {
  const { length } = readSecret(secret);
  return length >= 24 && length <= 64;
}, 'must be whsec_ and then 24 to 64 random bytes in base64');

const isWebUrl = (url: string): boolean => /^https?:\/\//.test(url) && URL.canParse(url);

function isExposed(url: string): boolean {
  return isWebUrl(url) && url.startsWith('http:') && !isLoopback(new URL(url).hostname.replace(/^\[|\]$/g, ''));
}

const webhook = section({
  name: text.regex(/^[A-Za-z][\w-]{0,79}$/, 'must be up to 80 letters, digits, "_" and "-", and start with a letter'),
  url: text.refine(isWebUrl, 'must be an http:// or https:// URL'),
  secret: list(signingSecret),
  sites: list(text.toLowerCase()).optional(),
  tenants: list(text.regex(TENANT_ID, "must be a tenant's id, in lower case")).optional(),
  events: list(text).optional(),
  allowHttp: flag.default(false),
  attempts: number(1, 1000).optional(),
  timeoutSeconds: seconds(0.1).default(30),
}).refine(({ url, allowHttp }) => allowHttp || !isExposed(url), {
  path: ['url'],
  error: 'would send events unencrypted. Use https://, or set allowHttp',
});

export const webhooksList = z
  .array(webhook, 'must be a list')
  .refine((all) => new Set(all.map(({ name }) => name)).size === all.length, 'has two with the same name')
  .default([]);
