// A page in Chromium loads this file too, so it imports nothing from Node.
import { createFileRegistry, fromBinary } from '@bufbuild/protobuf';
import { FileDescriptorSetSchema } from '@bufbuild/protobuf/wkt';
import { Code, createClient } from '@connectrpc/connect';
import { createConnectTransport, createGrpcWebTransport } from '@connectrpc/connect-web';

export const TRANSPORTS = {
  'Connect, JSON': (baseUrl) => createConnectTransport({ baseUrl }),
  'Connect, JSON by GET': (baseUrl) => createConnectTransport({ baseUrl, useHttpGet: true }),
  'Connect, binary by GET': (baseUrl) => createConnectTransport({ baseUrl, useHttpGet: true, useBinaryFormat: true }),
  'gRPC-Web, binary': (baseUrl) => createGrpcWebTransport({ baseUrl }),
  'gRPC-Web, JSON': (baseUrl) => createGrpcWebTransport({ baseUrl, useBinaryFormat: false }),
};

export function ordersOver(transport, descriptorSet) {
  const registry = createFileRegistry(fromBinary(FileDescriptorSetSchema, descriptorSet));
  return createClient(registry.getService('terminal.v1.OrderService'), transport);
}

export async function readAll(stream) {
  const replies = [];
  for await (const reply of stream) replies.push(reply);
  return replies;
}

/** Awaits a call that must fail, and gives what the client made of its status and details. */
export async function webFailureOf(call) {
  const error = await call.then(
    () => Promise.reject(new Error('The call succeeded.')),
    (thrown) => thrown,
  );
  const info = error.details.find(({ type }) => type === 'google.rpc.ErrorInfo')?.value;
  return {
    code: Code[error.code].replace(/\B[A-Z]/g, '_$&').toUpperCase(),
    message: error.rawMessage,
    // The reason is the first field of ErrorInfo.
    reason: info && new TextDecoder().decode(info.subarray(2, 2 + info[1])),
    types: error.details.map(({ type }) => type),
    correlationId: error.metadata.get('x-correlation-id'),
  };
}
