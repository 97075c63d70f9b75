import type { Pipeline } from '../../calls/pipeline/pipeline.js';
import type { CallScope } from '../../core/call.js';
import { getOrCreate } from '../../core/collections.js';
import { exhausted, getMessage, PolysiteError, unavailable } from '../../core/errors.js';
import type { RpcMethod } from '../../site/rpc.js';
import type { CallOptions } from '../../transport/client/client.js';
import type { Connection } from '../../transport/client/connect.js';
import { decodeRequest, encodeReply } from '../../transport/grpc/messages.js';

/** Sends a method's requests in their binary form, and gives its replies. It throws a failure's status. */
export type Side = (method: RpcMethod, requests: readonly Uint8Array[]) => Promise<Uint8Array[]>;

/** The replies of one call are held until both sides have answered. */
const MAX_REPLY_BYTES = 64 * 1024 * 1024;

/** An error that says nothing about the service, and so ends the whole run. */
export class Stop extends Error {
  constructor(readonly failure: PolysiteError) {
    super(failure.message);
  }
}

async function collect(
  method: RpcMethod,
  replies: unknown,
  encode: (reply: unknown) => Uint8Array,
): Promise<Uint8Array[]> {
  const collected: Uint8Array[] = [];
  let size = 0;
  for await (const reply of method.responseStream ? (replies as AsyncIterable<unknown>) : [replies]) {
    const bytes = encode(reply);
    collected.push(bytes);
    size += bytes.length + 100;
    if (size > MAX_REPLY_BYTES)
      throw new Stop(
        exhausted('TOO_MANY_REPLIES', `The replies of one call of ${method.path} pass the limit of 64 MiB.`),
      );
  }
  return collected;
}

/** Runs the calls in this process, as the host itself, with the definitions of the tenant's own site. */
export function tenantSide(pipeline: Pipeline, tenant: string, timeoutMs: number): Side {
  return ({ path }, requests) => {
    const run = async (call: CallScope): Promise<Uint8Array[]> => {
      const { method, handle } = pipeline.route(call);
      const decoded = requests.map((bytes) => decodeRequest(method, bytes));
      const stream = async function* (): AsyncIterable<unknown> {
        yield* decoded;
      };
      const replies = await handle(call, method.requestStream ? stream() : decoded[0]);
      return collect(method, replies, (reply) => encodeReply(method, reply));
    };
    const controller = new AbortController();
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise<never>((_, reject) => {
      timer = setTimeout(() => {
        reject(new PolysiteError('DEADLINE_EXCEEDED', 'The deadline has passed.'));
        controller.abort();
      }, timeoutMs);
    });
    const running = pipeline.runAs(tenant, (call) => run(call as CallScope), { name: path, signal: controller.signal });
    return Promise.race([running, late]).finally(() => clearTimeout(timer));
  };
}

const AS_BYTES = { encode: (bytes: Uint8Array) => ({ finish: () => bytes }), decode: (bytes: Uint8Array) => bytes };

export function serviceSide(connection: Connection, options: CallOptions): Side {
  const clients = new Map<RpcMethod, (request: unknown, options: CallOptions) => unknown>();
  return async (method, requests) => {
    const send = getOrCreate(clients, method, () => {
      const call = { ...method, requestType: AS_BYTES, responseType: AS_BYTES };
      return connection.client({ fullName: method.service, methods: { call } }).call as never;
    });
    try {
      const replies = await send(method.requestStream ? requests : requests[0], options);
      return await collect(method, replies, (bytes) => bytes as Uint8Array);
    } catch (error) {
      if (!(error instanceof PolysiteError)) throw error;
      if (error.reason === 'BAD_CLIENT') throw new Stop(error);
      if (error.reason !== 'SERVICE_UNREACHABLE') throw error;
      throw new Stop(unavailable(error.reason, `The old service cannot be reached. ${getMessage(error.cause)}`));
    }
  };
}
