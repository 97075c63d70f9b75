import { createHash } from 'node:crypto';
import type { CallScope } from '../core/call.js';

/** Bounds what a long call remembers. Later requests go with no key, which can repeat work and never merges it. */
const MAX_REQUESTS = 10_000;

const counts = new WeakMap<CallScope, Map<string, number>>();

/**
 * The key for a request that is made on behalf of a call with an `idempotency-key`. That key itself would make one
 * request of all that the call makes. This one is the same only when the same caller repeats the call, and it then
 * makes the same request for the same time. Services store it, so what goes into it must not change.
 */
export function derivedKey(
  call: CallScope,
  request: { readonly path: string; readonly tenant: string | undefined; readonly bytes: Buffer },
): string | undefined {
  const given = call.header('idempotency-key');
  if (!given) return undefined;
  const { kind, issuer, id } = call.principal;
  const from = [given, call.method, call.hasTenant ? call.tenant : null, kind, issuer, id];
  const digest = createHash('sha256')
    .update(JSON.stringify([...from, request.path, request.tenant]))
    .update(request.bytes)
    .digest('base64url');
  const made = counts.get(call) ?? new Map<string, number>();
  counts.set(call, made);
  if (made.size >= MAX_REQUESTS && !made.has(digest)) return undefined;
  const count = (made.get(digest) ?? 0) + 1;
  made.set(digest, count);
  return `v1.${digest}.${count}`;
}
