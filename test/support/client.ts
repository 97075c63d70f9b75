import { Client, credentials, Metadata, status } from '@grpc/grpc-js';
import * as detailTypes from 'nice-grpc-error-details';
import { Status } from 'nice-grpc-error-details/lib/proto/google/rpc/status.js';
import { OrderServiceDefinition } from '../../sites/default/gen/terminal/v1/order.js';

/** A message type that carries JSON, for the services that tests make up. */
const JSON_TYPE = {
  encode: (message) => ({ finish: () => Buffer.from(JSON.stringify(message)) }),
  decode: (bytes) => JSON.parse(Buffer.from(bytes).toString()),
};

/** `kinds` maps a method's name to 'unary', 'server', 'client' or 'bidi'. */
export function jsonService(fullName, kinds) {
  const methods = Object.entries(kinds).map(([name, kind]) => [
    name,
    {
      name,
      requestType: JSON_TYPE,
      responseType: JSON_TYPE,
      requestStream: kind === 'client' || kind === 'bidi',
      responseStream: kind === 'server' || kind === 'bidi',
    },
  ]);
  return { fullName, methods: Object.fromEntries(methods) };
}

export function metadataOf(headers) {
  const metadata = new Metadata();
  for (const [name, values] of Object.entries(headers)) {
    for (const value of [values ?? []].flat()) metadata.add(name, value);
  }
  return metadata;
}

/** One channel, and so one HTTP/2 connection. */
export function connect(address, { tls = undefined, ...options } = {}) {
  const client = new Client(address, tls ?? credentials.createInsecure(), {
    'grpc.use_local_subchannel_pool': 1,
    'grpc.enable_http_proxy': 0,
    ...options,
  });

  /** On the wire every kind of call is a two-way stream. */
  function open({ fullName, methods }, name, headers, callOptions = {}) {
    const { name: method, requestType, responseType } = methods[name];
    const encode = (message) =>
      Buffer.isBuffer(message)
        ? message
        : Buffer.from(requestType.encode(requestType.fromPartial?.(message) ?? message).finish());
    return client.makeBidiStreamRequest(
      `/${fullName}/${method}`,
      encode,
      (bytes) => responseType.decode(bytes),
      metadataOf(headers),
      callOptions,
    );
  }

  /** Each method takes a request, or a list for a stream, and resolves to the reply, or a list for a stream. */
  function service(definition, headers = {}) {
    const methods = Object.entries(definition.methods).map(([name, { requestStream, responseStream }]) => [
      name,
      async (request = requestStream ? [] : {}, callOptions = {}) => {
        const stream = open(definition, name, headers, callOptions);
        for (const message of requestStream ? request : [request]) stream.write(message);
        const replies = await stream.end().toArray();
        return responseStream ? replies : replies[0];
      },
    ]);
    return Object.fromEntries(methods);
  }

  return {
    grpc: client,
    open,
    service,
    orders: (headers) => service(OrderServiceDefinition, headers),
    close: () => client.close(),
  };
}

/** The status that a call fails with, and its details as code generated from Google's definitions reads them. */
export async function failureOf(call) {
  const error = await call.then(
    (reply) => Promise.reject(new Error(`The call succeeded: ${JSON.stringify(reply)}`)),
    (failure) => failure,
  );
  const [bytes] = error.metadata.get('grpc-status-details-bin');
  const rich = bytes && Status.decode(bytes);
  const details = {};
  const types = new Map(Object.entries(detailTypes));
  for (const { typeUrl, value } of rich?.details ?? []) {
    const name = typeUrl.replace('type.googleapis.com/google.rpc.', '');
    details[name] = JSON.parse(
      JSON.stringify(types.get(name).decode(value), (key, part) => (key === '$type' ? undefined : part)),
    );
  }
  if (rich && rich.code !== error.code) throw new Error('The status and its details disagree.');
  return { code: status[error.code], message: error.details, reason: details.ErrorInfo?.reason, ...details };
}
