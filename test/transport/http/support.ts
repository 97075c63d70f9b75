import { readFileSync } from 'node:fs';
import { request as plainRequest } from 'node:http';
import { request as tlsRequest } from 'node:https';
import { connect } from 'node:net';
import { join } from 'node:path';
import { ErrorInfo } from 'nice-grpc-error-details';
import { Status } from 'nice-grpc-error-details/lib/proto/google/rpc/status.js';
import { afterFile, ROOT } from '../../support/host.js';

export const DESCRIPTORS = readFileSync(join(ROOT, 'sites/default/gen/descriptors.binpb'));

/** One request on a connection of its own. A header that is a list is sent several times. */
export function send(address, path, { method = 'POST', headers = {}, body = undefined, tls = undefined } = {}) {
  const [host, port] = address.split(':');
  const given = Object.entries({ 'content-type': 'application/json', ...headers });
  const options = { host, port, path, method, agent: false, headers: Object.fromEntries(given.filter(([, v]) => v)) };
  return new Promise((resolve, reject) => {
    const request = (tls ? tlsRequest : plainRequest)({ ...options, ...tls }, async (response) => {
      const bytes = Buffer.concat(await response.toArray());
      const isJson = /\/json/.test(response.headers['content-type']) && !response.headers['content-encoding'];
      const json = isJson && bytes.length > 0 ? JSON.parse(bytes.toString()) : undefined;
      const reason = json?.details?.[0].debug.reason;
      resolve({ status: response.statusCode, headers: response.headers, bytes, json, reason });
    });
    request.on('error', reject).end(body?.constructor === Object ? JSON.stringify(body) : body);
  });
}

export const get = (address, path, headers = {}) => send(address, path, { method: 'GET', headers });

/** A connection that the test writes by hand. */
export function socketTo(address, text = '') {
  const [host, port] = address.split(':');
  const socket = connect(Number(port), host);
  const wire = { socket, received: '', closed: new Promise((resolve) => socket.on('close', resolve)) };
  socket.on('error', () => undefined).on('data', (chunk) => (wire.received += chunk));
  socket.write(text);
  afterFile(() => socket.destroy());
  return wire;
}

export function head(path, headers) {
  const lines = Object.entries({ host: 'localhost', 'content-type': 'application/json', ...headers });
  return `POST ${path} HTTP/1.1\r\n${lines.map(([name, value]) => `${name}: ${value}\r\n`).join('')}\r\n`;
}

export function frame(message, flags = 0) {
  const prefix = Buffer.of(flags, 0, 0, 0, 0);
  prefix.writeUInt32BE(Buffer.byteLength(message), 1);
  return Buffer.concat([prefix, Buffer.from(message)]);
}

/** Reads a response of gRPC-Web or of a Connect stream. A success has no `reason`. */
export function readFrames(body) {
  const messages = [];
  for (let at = 0; at < body.length; at += 5 + body.readUInt32BE(at + 1))
    messages.push({ flags: body[at], bytes: body.subarray(at + 5, at + 5 + body.readUInt32BE(at + 1)) });
  const { flags, bytes } = messages.pop();
  if (flags === 2) {
    const { error } = JSON.parse(bytes);
    return { messages, reason: error?.details[0].debug.reason, message: error?.message };
  }
  const trailers = Object.fromEntries(`${bytes}`.split('\r\n').map((line) => line.split(': ')));
  if (trailers['grpc-status'] === '0') return { messages, reason: undefined };
  const [info] = Status.decode(Buffer.from(trailers['grpc-status-details-bin'], 'base64')).details;
  return {
    messages,
    reason: ErrorInfo.decode(info.value).reason,
    message: decodeURIComponent(trailers['grpc-message']),
  };
}
