import { randomUUID } from 'node:crypto';
import { Metadata } from '@grpc/grpc-js';
import type { Context } from '@opentelemetry/api';
import { traceHeaders } from '../../calls/behaviors/observability/trace-headers.js';
import type { CallScope } from '../../core/call.js';
import { misuse, unauthenticated } from '../../core/errors.js';
import { quoted } from '../../core/suggest.js';
import type { CallOptions, ClientCredential } from './client.js';
import { type EndpointOptions, HEADER_NAME, HEADER_VALUE } from './endpoint-options.js';

/** The call and trace that were current when a method was called. A stream may be read later, from elsewhere. */
export interface Origin {
  readonly call: CallScope | undefined;
  readonly trace: Context;
}

/** The tenant and site that an outgoing call is for. */
export interface Target {
  readonly tenant?: string | undefined;
  readonly site?: string | undefined;
}

const CREDENTIAL_HEADERS = ['x-api-key', 'authorization'];
const TRANSPORT_HEADERS = /^(content-type|content-length|te|host|connection|keep-alive|transfer-encoding|upgrade)$/;

/** A site is inherited only if the tenant is too. */
export function resolveTarget(call: CallScope | undefined, ...overrides: readonly Target[]): Target {
  let target: Target = { tenant: call?.hasTenant ? call.tenant : undefined, site: call?.site };
  for (const { tenant = target.tenant, site } of overrides) {
    const isSame = target.tenant === undefined || tenant === target.tenant;
    target = { tenant, site: site?.toLowerCase() ?? (isSame ? target.site : undefined) };
  }
  return target;
}

/** Builds all of a call's metadata except its credential and its idempotency key. */
export function buildMetadata(
  origin: Origin,
  target: Target,
  endpoint: EndpointOptions,
  options: CallOptions,
): Metadata {
  const { tenant = 'x-tenant-id', site = 'x-site-code' } = endpoint.metadata ?? {};
  const own = new Map([
    [tenant, target.tenant],
    [site, endpoint.sendSite === false ? undefined : target.site],
    ['x-correlation-id', options.correlationId ?? origin.call?.correlationId ?? randomUUID()],
  ]);
  const headers = Object.entries(options.headers ?? {}).map(([name, value]) => [name.toLowerCase(), value] as const);
  const metadata = new Metadata();
  const traced = headers.some(([name]) => name === 'traceparent') ? {} : traceHeaders(origin.call, origin.trace);
  for (const [name, value = ''] of [...own, ...Object.entries(traced)])
    if (HEADER_NAME.test(name) && HEADER_VALUE.test(value)) metadata.set(name, value);
  for (const [name, value] of headers) {
    if (own.has(name) || name === 'idempotency-key' || CREDENTIAL_HEADERS.includes(name))
      throw misuse('BAD_CLIENT', `The header ${name} has an option of its own. Use that.`);
    if (!HEADER_NAME.test(name) || TRANSPORT_HEADERS.test(name))
      throw misuse('BAD_CLIENT', `No header can be named ${quoted(name)}.`);
    if (value !== '' && !HEADER_VALUE.test(value))
      throw misuse('BAD_CLIENT', `The header ${name} must be one line of ASCII.`);
    metadata.set(name, value);
  }
  return metadata;
}

/** Values are checked here, because grpc-js's own error would quote the secret. */
export async function addCredential(
  metadata: Metadata,
  credential: ClientCredential,
  call: CallScope | undefined,
): Promise<void> {
  if (credential === 'none') return;
  if (credential === 'caller') {
    for (const name of CREDENTIAL_HEADERS) {
      const value = call?.incoming.headers(name).join(', ');
      if (!value) continue;
      if (!HEADER_VALUE.test(value)) throw unauthenticated('BAD_CREDENTIAL', `${name} must be one line of ASCII.`);
      metadata.set(name, value);
    }
  } else if ('apiKey' in credential) metadata.set('x-api-key', credential.apiKey);
  else {
    const token = typeof credential.token === 'function' ? await credential.token() : credential.token;
    if (typeof token !== 'string' || !HEADER_VALUE.test(token.trim()))
      throw misuse('BAD_CLIENT', 'The function under credential.token must give one line of ASCII.');
    metadata.set('authorization', `Bearer ${token.trim()}`);
  }
}
