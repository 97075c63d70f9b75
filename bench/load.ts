import { connect } from 'node:net';

/** One call, ready to send, and the only reply that is right for it. */
export interface Exchange {
  readonly headers: Buffer;
  readonly request: Buffer;
  readonly reply: Buffer;
}

const [DATA, HEADERS, RESET, SETTINGS, PING, GO_AWAY, WINDOW_UPDATE] = [0, 1, 3, 4, 6, 7, 8];
const [END_STREAM, ACK, END_HEADERS] = [1, 1, 4];
const MAX_CONCURRENT_STREAMS = 3;
const IN_FLIGHT = 64;
const STALL_MS = 10_000;
/** HPACK for `grpc-status`, with its name in Huffman code or plain, once the header table has no room. */
const statusOf = (code: string): Buffer[] =>
  [Buffer.from('889acac8b21234da8f', 'hex'), Buffer.from('\x0bgrpc-status')].map((name) =>
    Buffer.concat([name, Buffer.of(code.length), Buffer.from(code)]),
  );
const [STATUS_OK, REFUSALS] = [statusOf('0'), ['8', '14'].flatMap(statusOf)];

function frame(type: number, flags: number, stream: number, payload: Buffer): Buffer {
  const bytes = Buffer.allocUnsafe(9 + payload.length);
  bytes.writeUIntBE(payload.length, 0, 3);
  bytes[3] = type;
  bytes[4] = flags;
  bytes.writeUInt32BE(stream, 5);
  payload.copy(bytes, 9);
  return bytes;
}

function streamLimitIn(settings: Buffer): number {
  for (let at = 0; at < settings.length; at += 6)
    if (settings.readUInt16BE(at) === MAX_CONCURRENT_STREAMS) return settings.readUInt32BE(at + 2);
  return Number.POSITIVE_INFINITY;
}

export function exchange(
  path: string,
  metadata: Record<string, string>,
  request: Uint8Array,
  reply: Uint8Array,
): Exchange {
  const pseudo = { ':method': 'POST', ':scheme': 'http', ':authority': 'localhost', ':path': path };
  const fields = Object.entries({ ...pseudo, 'content-type': 'application/grpc', te: 'trailers', ...metadata });
  const literal = (text: string): Buffer => Buffer.concat([Buffer.of(text.length), Buffer.from(text)]);
  const message = (bytes: Uint8Array): Buffer =>
    Buffer.concat([Buffer.of(0, 0, 0, bytes.length >> 8, bytes.length & 255), bytes]);
  return {
    headers: Buffer.concat(fields.flatMap(([name, value]) => [Buffer.of(0), literal(name), literal(value)])),
    request: message(request),
    reply: message(reply),
  };
}

export interface Pace {
  readonly durationMs: number;
  /**
   * Calls are sent at this rate, whether or not earlier ones have been answered. One that must wait for the server's limit
   * on streams is timed from when it was due. Left out, 64 are kept in flight.
   */
  readonly perSecond?: number;
  /** RESOURCE_EXHAUSTED and UNAVAILABLE are then no failure, and are not counted. */
  readonly mayBeRefused?: boolean;
}

export interface Measured {
  /** Calls a second. */
  readonly rate: number;
  /** Of the calls that were answered, in milliseconds. */
  readonly p50: number;
  readonly p99: number;
  readonly longest: number;
  readonly refused: number;
}

/**
 * Sends calls on one connection to a loopback port. It writes HTTP/2 frames
 * itself: a gRPC client would cost more than the server under test, and h2load cannot check a reply. Every reply's bytes
 * and status are checked.
 */
export function load(
  port: number,
  next: () => Exchange,
  { durationMs, perSecond, mayBeRefused }: Pace,
): Promise<Measured> {
  return new Promise((resolve, reject) => {
    const socket = connect(port, '127.0.0.1').setNoDelay();
    const open = new Map<number, { readonly expected: Buffer; readonly at: number; got: Buffer | undefined }>();
    const started = performance.now();
    const times: number[] = [];
    let [sent, refused, streams, heldUpTo] = [0, 0, IN_FLIGHT, 0];
    let pending: Buffer = Buffer.alloc(0);
    // No header table, and a window that one round cannot use up.
    let out = [
      Buffer.from('PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n'),
      frame(SETTINGS, 0, 0, Buffer.from('000100000000', 'hex')),
      frame(WINDOW_UPDATE, 0, 0, Buffer.from('7f000000', 'hex')),
    ];
    const fail = (message: string): void => void socket.destroy(new Error(message));
    const flush = (): void => {
      const at = performance.now();
      const running = at - started < durationMs;
      const due = perSecond ? ((at - started) * perSecond) / 1000 : sent + IN_FLIGHT - open.size;
      while (running && sent < due) {
        if (open.size >= streams) {
          heldUpTo = due;
          break;
        }
        const { headers, request, reply } = next();
        const since = perSecond && sent < heldUpTo ? started + (1000 * sent) / perSecond : at;
        const stream = 2 * sent++ + 1;
        open.set(stream, { expected: reply, at: since, got: undefined });
        out.push(frame(HEADERS, END_HEADERS, stream, headers), frame(DATA, END_STREAM, stream, request));
      }
      if (out.length > 0) socket.write(Buffer.concat(out));
      out = [];
      if (running || open.size > 0) return;
      const sorted = Float64Array.from(times).sort();
      const [p50 = 0, p99 = 0] = [0.5, 0.99].map((share) => sorted[Math.floor(share * sorted.length)]);
      resolve({ rate: (1000 * times.length) / (at - started), p50, p99, longest: sorted.at(-1) ?? 0, refused });
      socket.destroy();
    };
    const receive = (type: number, flags: number, stream: number, payload: Buffer): void => {
      const call = open.get(stream);
      if (type === DATA && call) call.got = call.got ? Buffer.concat([call.got, payload]) : payload;
      else if (type === HEADERS && call && flags & END_STREAM) {
        if (mayBeRefused && !call.got && REFUSALS.some((bytes) => payload.includes(bytes)))
          refused += Number(open.delete(stream));
        else if (!STATUS_OK.some((bytes) => payload.includes(bytes))) fail('A call did not end with status OK.');
        else if (!call.got?.equals(call.expected)) fail('A reply was not the expected one.');
        else if (open.delete(stream)) times.push(performance.now() - call.at);
      } else if ((type === SETTINGS || type === PING) && !(flags & ACK)) {
        if (type === SETTINGS) streams = streamLimitIn(payload);
        out.push(frame(type, ACK, 0, type === PING ? payload : Buffer.alloc(0)));
      } else if (type === RESET && call)
        fail(`The server reset one of ${open.size} calls, with code ${payload.readUInt32BE()}.`);
      else if (type === GO_AWAY)
        fail(`The server ended a connection of ${open.size} calls, with code ${payload.readUInt32BE(4)}.`);
    };
    socket.on('data', (chunk: Buffer) => {
      pending = pending.length === 0 ? chunk : Buffer.concat([pending, chunk]);
      while (pending.length >= 9 && pending.length >= 9 + pending.readUIntBE(0, 3)) {
        const end = 9 + pending.readUIntBE(0, 3);
        receive(pending[3] as number, pending[4] as number, pending.readUInt32BE(5), pending.subarray(9, end));
        pending = pending.subarray(end);
      }
      if (!socket.destroyed) flush();
    });
    const pacer = perSecond ? setInterval(flush, 1) : undefined;
    socket.on('close', () => clearInterval(pacer));
    socket.setTimeout(STALL_MS, () => fail('The server stopped answering.'));
    socket.on('error', reject).on('close', () => reject(new Error('The server closed the connection.')));
    flush();
  });
}
