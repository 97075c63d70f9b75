import { BinaryWriter, WireType } from '@bufbuild/protobuf/wire';
import { Metadata, type StatusObject, status } from '@grpc/grpc-js';
import type { PolysiteError } from '../core/errors.js';

/** Clients refuse trailers past about 8 KB, and the caller would then not get the status at all. */
const MAX_MESSAGE_BYTES = 600;
const MAX_DETAILS_BYTES = 3600;
const MAX_TEXT_BYTES = 200;

type Field = readonly [number: number, value: string | number | Uint8Array];

function encode(...fields: readonly Field[]): Uint8Array {
  const writer = new BinaryWriter();
  for (const [number, value] of fields) {
    if (typeof value === 'number') writer.tag(number, WireType.Varint).int32(value);
    else writer.tag(number, WireType.LengthDelimited).bytes(typeof value === 'string' ? Buffer.from(value) : value);
  }
  return writer.finish();
}

function clip(text: string, bytes: number): string {
  const encoded = Buffer.from(text.slice(0, bytes + 1));
  return encoded.length <= bytes
    ? encoded.toString()
    : `${encoded.toString('utf8', 0, bytes).replace(/\uFFFD+$/, '')}…`;
}

/** As many of the entries as there is room for. */
function within(bytes: number, entries: readonly (() => Field)[]): Field[] {
  const kept: Field[] = [];
  let room = bytes;
  for (const entry of entries) {
    const field = entry();
    room -= (field[1] as Uint8Array).length + 3;
    if (room < 0) break;
    kept.push(field);
  }
  return kept;
}

function detail(type: string, fields: readonly Field[]): Field[] {
  return fields.length === 0
    ? []
    : [[3, encode([1, `type.googleapis.com/google.rpc.${type}`], [2, encode(...fields)])]];
}

/** The status, with a `google.rpc.Status` in its trailers. */
export function toStatus(error: PolysiteError, correlationId: string): StatusObject {
  const code = status[error.code];
  if (!code) throw new TypeError(`${error.code} is not the name of an error status.`);
  const message = clip(error.message, MAX_MESSAGE_BYTES);
  const texts =
    (number: number, ...values: string[]) =>
    (): Field => [number, encode(...values.map((value, index): Field => [index + 1, clip(value, MAX_TEXT_BYTES)]))];
  const room = error.fields.length > 0 && error.rules.length > 0 ? MAX_DETAILS_BYTES / 2 : MAX_DETAILS_BYTES;
  const fields = within(
    room,
    error.fields.map(({ field, description }) => texts(1, field, description)),
  );
  const rules = within(
    room,
    error.rules.map(({ rule, description }) => texts(1, 'RULE', rule, description)),
  );
  const omitted = error.fields.length + error.rules.length - fields.length - rules.length;
  const notes = Object.entries({
    correlationId,
    ...(omitted > 0 && { omittedViolations: String(omitted) }),
    ...error.metadata,
  });
  const wait = error.retryAfterMs === undefined ? undefined : Math.ceil(error.retryAfterMs);
  const details = encode(
    [1, code],
    [2, message],
    ...detail('ErrorInfo', [
      [1, clip(error.reason, 63)],
      [2, 'polysite'],
      ...within(
        MAX_MESSAGE_BYTES,
        notes.map((note) => texts(3, ...note)),
      ),
    ]),
    ...detail('BadRequest', fields),
    ...detail('PreconditionFailure', rules),
    ...detail(
      'RetryInfo',
      wait === undefined ? [] : [[1, encode([1, Math.floor(wait / 1000)], [2, (wait % 1000) * 1e6])]],
    ),
  );
  const metadata = new Metadata();
  metadata.set('grpc-status-details-bin', Buffer.from(details));
  metadata.set('x-correlation-id', correlationId);
  return { code, details: message, metadata };
}
