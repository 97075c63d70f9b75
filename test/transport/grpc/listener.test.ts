import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect as connectHttp2 } from 'node:http2';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { credentials } from '@grpc/grpc-js';
import { defineRpc, defineSite, loadRpc } from 'polysite';
import { expect, test } from 'vitest';
import { GetOrderRequest, GetOrderResponse } from '../../../sites/default/gen/terminal/v1/order.js';
import { connect, failureOf, jsonService } from '../../support/client.js';
import { ORDER, ROOT, scratch, startHost, startReferenceApp } from '../../support/host.js';
import { needs, run } from '../../support/programs.js';

const Who = jsonService('test.Who', { ami: 'unary' });
const site = defineSite({
  id: 'default',
  rpc: [
    defineRpc(Who).provide({ handlers: { ami: (_, __, { tenant, principal }) => ({ tenant, kind: principal.kind }) } }),
  ],
});
const start = (config) => startHost({ sites: [site], tenants: [{ id: 'one', site: 'default' }], config });
const curl = (...args) =>
  run('node_modules/.bin/buf', ['curl', '--protocol', 'grpc', '--http2-prior-knowledge', ...args]);

async function ask(address, headers, tls?) {
  const client = connect(address, { tls, 'grpc.ssl_target_name_override': tls && 'localhost' });
  return client.service(Who, headers).ami().finally(client.close);
}

test('TLS, and mutual TLS', async (context) => {
  needs('openssl', context);
  const folder = scratch();
  const issue = (name, ...more) => {
    const args = [
      'req',
      '-x509',
      '-newkey',
      'ec',
      '-pkeyopt',
      'ec_paramgen_curve:P-256',
      '-nodes',
      '-days',
      '2',
      '-subj',
      `/CN=${name}`,
    ];
    execFileSync('openssl', [...args, '-keyout', `${name}.key`, '-out', `${name}.pem`, ...more], {
      cwd: folder,
      stdio: 'pipe',
    });
    return [readFileSync(join(folder, `${name}.key`)), readFileSync(join(folder, `${name}.pem`))];
  };
  const [, ca] = issue('ca');
  const signed = ['-CA', 'ca.pem', '-CAkey', 'ca.key'];
  issue('localhost', ...signed, '-addext', 'subjectAltName=DNS:localhost');
  const [member, stranger] = [issue('member', ...signed), issue('stranger')];
  const tls = { cert: join(folder, 'localhost.pem'), key: join(folder, 'localhost.key') };

  const plain = await start({ grpc: { tls } });
  const headers = { 'x-api-key': plain.keys.one };
  const address = await plain.host.listen({ port: 0 });
  expect(await ask(address, headers, credentials.createSsl(ca))).toEqual({ tenant: 'one', kind: 'api-key' });
  expect(await failureOf(ask(address, headers))).toMatchObject({ code: 'UNAVAILABLE' });

  const mutual = await startHost({
    sites: [site],
    database: plain.db,
    config: { grpc: { tls: { ...tls, clientCa: join(folder, 'ca.pem') } } },
  });
  const strict = await mutual.host.listen({ port: 0 });
  expect(await ask(strict, headers, credentials.createSsl(ca, ...member))).toMatchObject({ tenant: 'one' });
  expect(await failureOf(ask(strict, headers, credentials.createSsl(ca)))).toMatchObject({ code: 'UNAVAILABLE' });
  expect(await failureOf(ask(strict, headers, credentials.createSsl(ca, ...stranger)))).toMatchObject({
    code: 'UNAVAILABLE',
  });

  const mismatched = await startHost({
    sites: [site],
    database: plain.db,
    config: { grpc: { tls: { ...tls, key: join(folder, 'ca.key') } } },
  });
  await expect(mismatched.host.listen({ port: 0 })).rejects.toThrow(/Cannot use the files under grpc.tls: .*mismatch/);
});

test('with authentication off the tenant is still required, under the configured header name', async () => {
  const { host } = await start({ auth: { mode: 'none' }, metadata: { tenant: 'X-Org', site: 'x-plant' } });
  const address = await host.listen({ port: 0 });
  expect(await ask(address, { 'x-org': 'one' })).toEqual({ tenant: 'one', kind: 'anonymous' });
  expect(await failureOf(ask(address, { 'x-tenant-id': 'one' }))).toMatchObject({
    reason: 'TENANT_MISSING',
    message: 'Name the tenant in x-org.',
  });
  expect(await failureOf(ask(address, { 'x-org': 'two' }))).toMatchObject({ code: 'PERMISSION_DENIED' });
  expect(await failureOf(ask(address, { 'x-org': 'one', 'x-plant': 'x' }))).toMatchObject({ reason: 'UNKNOWN_SITE' });
});

test('a port that is taken is named, and reflection can be turned off', async () => {
  const first = await start({ grpc: { reflection: false } });
  const address = await first.host.listen({ port: 0 });
  expect((await curl('--list-services', `http://${address}`)).stderr).toMatch(/unimplemented|does not implement/i);
  const second = await startHost({ sites: [site], database: first.db });
  await expect(second.host.listen({ port: Number(address.split(':')[1]) })).rejects.toThrow(
    `Cannot listen on ${address}: the port is in use`,
  );
});

test("a site's own proto, with imports, maps, enums and streams, works by reflection with no build step", async () => {
  const folder = scratch({
    'yard/v1/types.proto':
      'syntax = "proto3"; package yard.common; enum Size { SIZE_UNSPECIFIED = 0; SIZE_40 = 1; } message Slot { int64 row_no = 1; }',
    'yard/v1/yard.proto': `syntax = "proto3"; package yard.v1;
      import "yard/v1/types.proto"; import "terminal/v1/order.proto"; import "google/protobuf/timestamp.proto";
      service Yard { rpc Echo(stream Box) returns (stream Box); }
      message Box {
        message Seal { string seal_no = 1; }
        map<string, common.Slot> slots_by_day = 1; common.Size size = 2; terminal.v1.Order order = 3;
        google.protobuf.Timestamp seen_at = 4; optional int32 tare = 5; repeated Seal seals = 6;
        oneof owner { string line = 7; string lessor = 8; }
      }`,
  });
  const Yard = loadRpc('yard.v1.Yard', {
    file: 'yard/v1/yard.proto',
    roots: [pathToFileURL(folder), pathToFileURL(join(ROOT, 'proto'))],
  });
  const yard = defineSite({ id: 'yard', rpc: [Yard.provide({ handlers: { echo: (boxes) => boxes } })] });
  const app = await startReferenceApp({ sites: [yard], tenants: [{ id: 'y', site: 'yard' }] });
  const box = {
    slotsByDay: { mon: { rowNo: '9007199254740993' } },
    size: 'SIZE_40',
    order: { bookingNo: 'B', extras: { a: 'b' } },
    seenAt: '2026-03-01T00:00:00Z',
    tare: 0,
    seals: [{ sealNo: 'S' }],
    lessor: 'L',
  };
  const { stdout, stderr } = await curl(
    '-H',
    `x-api-key: ${app.keys.y}`,
    '-d',
    JSON.stringify(box).replace('slotsByDay', 'slots_by_day'),
    `http://${app.address}/yard.v1.Yard/Echo`,
  );
  expect(stderr).toBe('');
  expect(JSON.parse(stdout)).toEqual(box);
  expect(() =>
    loadRpc('yard.v1.Yrd', {
      file: 'yard/v1/yard.proto',
      roots: [pathToFileURL(folder), pathToFileURL(join(ROOT, 'proto'))],
    }),
  ).toThrow('Did you mean "yard.v1.Yard"?');
});

test.each(['GetOrder', 'ExportOrders'])('%s sends its headers once, and the status after its reply', async (method) => {
  const app = await startReferenceApp({ tenants: [{ id: 'one', site: 'default' }] });
  const { order } = await app.orders('one').createOrder({ order: ORDER });
  const session = connectHttp2(`http://${app.address}`);
  const stream = session.request({
    ':method': 'POST',
    ':path': `/terminal.v1.OrderService/${method}`,
    'content-type': 'application/grpc',
    'x-api-key': app.keys.one,
  });
  const request = GetOrderRequest.encode({ id: order.id }).finish();
  stream.end(Buffer.concat([Buffer.of(0, 0, 0, 0, request.length), request]));
  const [[headers], [trailers], chunks] = await Promise.all([
    once(stream, 'response'),
    once(stream, 'trailers'),
    stream.toArray(),
  ]).finally(() => session.close());
  expect(Object.fromEntries(Object.entries(headers))).toEqual({
    ':status': 200,
    'content-type': 'application/grpc+proto',
    'grpc-accept-encoding': 'identity,deflate,gzip',
  });
  expect(GetOrderResponse.decode(Buffer.concat(chunks).subarray(5))).toEqual({ order });
  expect(trailers['grpc-status']).toBe('0');
});
