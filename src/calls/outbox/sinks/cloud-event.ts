import type { Call } from '../../../core/call.js';
import { misuse } from '../../../core/errors.js';
import type { Delivery } from '../consumer.js';

/** An event in the structured JSON form of CloudEvents 1.0. `JSON.stringify` writes it whole. */
export interface CloudEvent {
  readonly specversion: '1.0';
  /** It is the same at each attempt, so a receiver can drop duplicates by it. */
  readonly id: string;
  /** Such as `/tenants/acme`. */
  readonly source: string;
  readonly type: string;
  readonly time: string;
  /** The event's key, if it has one. */
  readonly partitionkey?: string;
  /** This and `traceparent` are those of the call that published the event. */
  readonly correlationid: string;
  readonly traceparent?: string;
  readonly datacontenttype: 'application/json';
  readonly data: unknown;
}

/** Takes any value that a message can store. docs/reference/outbox.md lists the forms, which receivers rely on. */
function toJson(value: unknown, parents: readonly object[] = []): unknown {
  if (typeof value === 'bigint' || (typeof value === 'number' && !Number.isFinite(value))) return String(value);
  if (typeof value !== 'object' || value === null) return value ?? null;
  if (value instanceof Date) return value.toJSON() ?? String(value);
  if (value instanceof RegExp) return String(value);
  if (value instanceof Error) return { name: value.name, message: value.message };
  if (value instanceof ArrayBuffer) return Buffer.from(value).toString('base64');
  if (ArrayBuffer.isView(value))
    return Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString('base64');
  if (parents.includes(value)) throw misuse('BAD_MESSAGE', "The event's data contains itself, so it has no JSON form.");
  const within = [...parents, value];
  if (Array.isArray(value) || value instanceof Set || value instanceof Map)
    return [...value].map((member) => toJson(member, within));
  const present = Object.entries(value).filter(([, member]) => member !== undefined);
  return Object.fromEntries(present.map(([name, member]) => [name, toJson(member, within)]));
}

export function toCloudEvent(call: Call, { id, type, key, time, data }: Delivery): CloudEvent {
  const traceparent = call.header('traceparent');
  return {
    specversion: '1.0',
    id,
    source: `/tenants/${call.tenant}`,
    type,
    time: time.toISOString(),
    // CloudEvents allows no empty key.
    ...(key && { partitionkey: key }),
    correlationid: call.correlationId,
    ...(traceparent && { traceparent }),
    datacontenttype: 'application/json',
    data: toJson(data),
  };
}
