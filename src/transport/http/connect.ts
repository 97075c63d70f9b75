import type { Pipeline } from '../../calls/pipeline/pipeline.js';
import { PolysiteError } from '../../core/errors.js';
import { hasNoSideEffects, type RpcMethod } from '../../site/rpc.js';
import { getJsonCodec, type JsonCodec } from '../grpc/json.js';
import { decodeRequest, encodeReply } from '../grpc/messages.js';
import { parseJson } from './body.js';
import type { Endpoint } from './endpoint.js';
import type { Exchange } from './exchange.js';
import { type Answer, HttpRefusal, methodNotAllowed } from './failure.js';
import { type Encoded, openWire } from './wires.js';

export interface ConnectOptions {
  readonly pipeline: Pipeline;
  readonly maxMessageBytes: number;
  readonly ignoreUnknownFields: boolean;
}

/** Serves each method at its own path, by the Connect protocol and by gRPC-Web. */
export function connectEndpoints(options: ConnectOptions): Endpoint[] {
  const { methods, definitions } = options.pipeline;
  const safe = new Set(definitions.filter(takesGet).map(({ path }) => path));
  const serve = (exchange: Exchange): Promise<Answer> => serveCall(exchange, options);
  return methods.flatMap((method) => {
    try {
      // A descriptor set that cannot be read stops the start.
      getJsonCodec(method);
    } catch (error) {
      if (!lacksDescriptor(error)) throw error;
    }
    const endpoint = {
      method: 'POST',
      path: `/${method.path}`,
      name: method.path,
      hasTenant: true,
      isRpc: true,
      serve,
    };
    return safe.has(method.path) ? [endpoint, { ...endpoint, method: 'GET' }] : [endpoint];
  });
}

async function serveCall(exchange: Exchange, options: ConnectOptions): Promise<Answer> {
  const { pipeline, maxMessageBytes: limit } = options;
  const { call, request } = exchange;
  const wire = openWire(exchange);
  if (wire.timeoutMs !== undefined) exchange.limitTo(wire.timeoutMs);
  // Sites may define a method differently, so its kind is known only once the tenant is.
  const reply = await pipeline.serve(call, async ({ method, handle }) => {
    if (request.method !== 'POST' && !takesGet(method)) throw methodNotAllowed('POST');
    if (method.requestStream) throw refuseStream(`${method.path} takes a stream of requests. Call it over gRPC.`);
    if (method.responseStream && !wire.send)
      throw refuseStream(`${method.path} is a stream. Call it as a Connect stream, or over gRPC-Web or gRPC.`);
    const json = wire.isJson ? requireJsonCodec(method) : undefined;
    const encode = (message: unknown): Encoded =>
      json ? JSON.stringify(json.reply(message, limit)) : encodeReply(method, message, limit);
    const bytes = await wire.read(limit);
    if (call.stopped) throw call.stopped;
    const result = await handle(
      call,
      json ? json.request(parseJson(bytes, limit), options) : decodeRequest(method, bytes, limit),
    );
    // A unary reply is returned and not sent, because the behaviors may still reject it.
    if (!method.responseStream) return encode(result);
    for await (const message of result as AsyncIterable<unknown>) await wire.send?.(encode(message));
    return undefined;
  });
  return wire.finish(reply);
}

function takesGet(method: RpcMethod): boolean {
  return hasNoSideEffects(method) && !method.requestStream && !method.responseStream;
}

function refuseStream(message: string): HttpRefusal {
  return new HttpRefusal(404, 'STREAMING_METHOD', message);
}

function requireJsonCodec(method: RpcMethod): JsonCodec {
  try {
    return getJsonCodec(method);
  } catch (error) {
    if (!lacksDescriptor(error)) throw error;
    throw new HttpRefusal(415, error.reason, error.message, { 'accept-post': 'application/proto' });
  }
}

function lacksDescriptor(error: unknown): error is PolysiteError {
  return error instanceof PolysiteError && error.reason === 'NO_DESCRIPTOR';
}
