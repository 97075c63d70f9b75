import { Metadata, type StatusObject, status } from '@grpc/grpc-js';
import type { PolysiteError } from '../../core/errors.js';

/** Clients refuse trailers past about 8 KB, and the caller would then not get the status at all. */
const MAX_MESSAGE_BYTES = 600;
const MAX_DETAILS_BYTES = 3600;
const MAX_TEXT_BYTES = 200;
/** The longest `google.protobuf.Duration`. */
const MAX_WAIT_MS = 315_576_000_000_000;

/** A protobuf message as a list of fields. No value may be negative, and no field number above 15. */
export type Message = readonly Field[];
type Field = readonly [number: number, value: string | number | Uint8Array | Message];

const [VARINT, LENGTH_DELIMITED] = [0, 2];

/** Returns the varint that follows a field's tag: its value, or its length. */
function getHead(value: Field[1]): number {
  if (typeof value === 'number') return value;
  return typeof value === 'string' || value instanceof Uint8Array ? Buffer.byteLength(value) : measureMessage(value);
}

function measureMessage(message: Message): number {
  let size = 0;
  for (const [, value] of message) {
    const head = getHead(value);
    size += typeof value === 'number' ? 2 : 2 + head;
    for (let rest = head; rest > 127; rest = Math.floor(rest / 128)) size++;
  }
  return size;
}

function write(message: Message, bytes: Buffer, start: number): number {
  let at = start;
  for (const [number, value] of message) {
    bytes[at++] = (number << 3) | (typeof value === 'number' ? VARINT : LENGTH_DELIMITED);
    let rest = getHead(value);
    for (; rest > 127; rest = Math.floor(rest / 128)) bytes[at++] = (rest % 128) | 128;
    bytes[at++] = rest;
    if (typeof value === 'string') at += bytes.write(value, at);
    else if (value instanceof Uint8Array) {
      bytes.set(value, at);
      at += value.length;
    } else if (typeof value !== 'number') at = write(value, bytes, at);
  }
  return at;
}

/** Encodes by hand into one buffer. Every refusal of a flood passes here, and `BinaryWriter` allocates far more. */
export function encode(message: Message): Buffer {
  const bytes = Buffer.allocUnsafe(measureMessage(message));
  write(message, bytes, 0);
  return bytes;
}

function clip(text: string, bytes: number): string {
  // A handler's details may hold anything, and a list would be taken for a message.
  if (typeof text !== 'string')
    throw new TypeError(`An error's details must be text, and one is of type ${typeof text}.`);
  if (3 * text.length <= bytes) return text;
  const encoded = Buffer.from(text.slice(0, bytes + 1));
  return encoded.length <= bytes
    ? encoded.toString()
    : `${encoded.toString('utf8', 0, bytes).replace(/\uFFFD+$/, '')}…`;
}

type Texts = readonly string[];

/** The message whose fields 1, 2 and so on have these values. */
function numbered(values: readonly Field[1][]): Message {
  return values.map((value, index): Field => [index + 1, value]);
}

/** Keeps as many entries as fit in `bytes`, with each text clipped. */
function within<T>(bytes: number, entries: readonly T[], listTexts: (entry: T) => Texts): Texts[] {
  const kept: Texts[] = [];
  let room = bytes;
  for (const entry of entries) {
    const texts = listTexts(entry).map((text) => clip(text, MAX_TEXT_BYTES));
    room -= measureMessage(numbered(texts)) + 3;
    if (room < 0) break;
    kept.push(texts);
  }
  return kept;
}

function repeated(number: number, entries: readonly Texts[]): Field[] {
  return entries.map((texts) => [number, numbered(texts)]);
}

/** One of the messages of `google.rpc`. */
export interface Detail {
  /** The message type's full name. */
  readonly type: string;
  readonly fields: Message;
  /** The same message in protobuf's JSON mapping. */
  readonly debug: object;
}

function detail(type: string, fields: Message, debug: object): Detail[] {
  return fields.length === 0 ? [] : [{ type: `google.rpc.${type}`, fields, debug }];
}

function retryInfo(wantedMs: number): Detail[] {
  if (!(wantedMs <= MAX_WAIT_MS)) throw new RangeError(`${wantedMs} ms is no time to retry after.`);
  const waitMs = Math.max(0, Math.ceil(wantedMs));
  const [seconds, rest] = [Math.floor(waitMs / 1000), waitMs % 1000];
  const retryDelay = `${rest === 0 ? seconds : (waitMs / 1000).toFixed(3)}s`;
  const duration = numbered([seconds, rest * 1e6]);
  return detail('RetryInfo', [[1, duration]], { retryDelay });
}

/** The status, with a `google.rpc.Status` in its trailers. */
export function toStatus(error: PolysiteError, correlationId: string): StatusObject {
  const { code, message, details } = describeFailure(error, correlationId);
  const packed = details.map(({ type, fields }): Field => [3, numbered([`type.googleapis.com/${type}`, fields])]);
  const metadata = new Metadata();
  metadata.set('grpc-status-details-bin', encode([[1, code], [2, message], ...packed]));
  metadata.set('x-correlation-id', correlationId);
  return { code, details: message, metadata };
}

/** What every transport tells the caller of a failure. */
export function describeFailure(
  error: PolysiteError,
  correlationId: string,
): { code: status; message: string; details: Detail[] } {
  const code = status[error.code];
  if (!code) throw new TypeError(`${error.code} is not the name of an error status.`);
  const message = clip(error.message, MAX_MESSAGE_BYTES);
  const room = error.fields.length > 0 && error.rules.length > 0 ? MAX_DETAILS_BYTES / 2 : MAX_DETAILS_BYTES;
  const fields = within(room, error.fields, ({ field, description }) => [field, description]);
  const rules = within(room, error.rules, ({ rule, description }) => ['RULE', rule, description]);
  const omitted = error.fields.length + error.rules.length - fields.length - rules.length;
  const metadata = { correlationId, ...(omitted > 0 && { omittedViolations: String(omitted) }), ...error.metadata };
  const notes = within(MAX_MESSAGE_BYTES, Object.entries(metadata), (note) => note);
  const [reason, domain] = [clip(error.reason, 63), 'polysite'];
  const details = [
    ...detail('ErrorInfo', [[1, reason], [2, domain], ...repeated(3, notes)], {
      reason,
      domain,
      metadata: Object.fromEntries(notes),
    }),
    ...detail('BadRequest', repeated(1, fields), {
      fieldViolations: fields.map(([field, description]) => ({ field, description })),
    }),
    ...detail('PreconditionFailure', repeated(1, rules), {
      violations: rules.map(([type, subject, description]) => ({ type, subject, description })),
    }),
    ...(error.retryAfterMs === undefined ? [] : retryInfo(error.retryAfterMs)),
  ];
  return { code, message, details };
}
