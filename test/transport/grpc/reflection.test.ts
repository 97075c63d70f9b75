import { connect as connectHttp2 } from 'node:http2';
import { pathToFileURL } from 'node:url';
import { Client, credentials } from '@grpc/grpc-js';
import { defineSite, loadRpc, PolysiteError } from 'polysite';
import { afterAll, expect, test } from 'vitest';
import { encode } from '../../../src/transport/grpc/status.js';
import { scratch, startHost } from '../../support/host.js';
import { run } from '../../support/programs.js';
import { ROOT } from '../protobuf/support.js';

const echo = { handlers: { echo: (request) => request } };
const mirror = (service, file) => loadRpc(service, { file, roots: [ROOT] }).provide(echo);

/** Both sites call their file service.proto, and each has its own copy of a shared type. */
function ownService(name, handler) {
  const folder = scratch({
    [`${name}-money.proto`]: 'syntax = "proto3"; package shared; message Money { int64 cents = 1; }',
    'service.proto': `syntax = "proto3"; package ${name}; import "${name}-money.proto";
      // A remark for the team alone.
      service Till { rpc Echo(shared.Money) returns (shared.Money); }`,
  });
  const Till = loadRpc(`${name}.Till`, { file: 'service.proto', roots: [pathToFileURL(folder)] });
  return Till.provide({ handlers: { echo: handler } });
}

const refuse = () => Promise.reject(PolysiteError.invalid([{ field: 'cents', description: 'is too few' }]));
const tellDeadline = (_request, _needs, call) => ({
  cents: Math.round((call.incoming.deadline() - Date.now()) / 3_600_000),
});
const rpc = [
  mirror('every.v1.Mirror', 'every.proto'),
  mirror('Mirror', 'second.proto'),
  mirror('edition.v1.Mirror', 'edition.proto'),
  ownService('east', refuse),
  ownService('west', tellDeadline),
];
const { host, keys } = await startHost({
  sites: [defineSite({ id: 'default', rpc })],
  tenants: [{ id: 'one', site: 'default' }],
});
const address = await host.listen({ port: 0 });
const client = new Client(address, credentials.createInsecure());
afterAll(() => client.close());

const curl = (path, ...args) =>
  run('node_modules/.bin/buf', [
    'curl',
    '--protocol',
    'grpc',
    '--http2-prior-knowledge',
    '-H',
    `x-api-key: ${keys.one}`,
    ...args,
    `http://${address}/${path}`,
  ]);

async function ask(version, ...requests) {
  const unchanged = (bytes) => bytes;
  const path = `/grpc.reflection.${version}.ServerReflection/ServerReflectionInfo`;
  const stream = client.makeBidiStreamRequest(path, unchanged, unchanged);
  for (const request of requests) stream.write(Buffer.isBuffer(request) ? request : encode(request));
  return (await stream.end().toArray()).map((reply) => reply.toString('latin1'));
}

test.concurrent.for([
  [
    'every.v1.Mirror',
    { 'other-name': 'a', byInt64: { 7: 'RED', 41: 'BLACK' }, onePart: { size: 1 }, knownStruct: { a: [1] } },
  ],
  ['Mirror', { id: 0, count: 0, sidenote: [{ text: 'a' }], '[gate_name]': 'east' }],
  ['edition.v1.Mirror', { count: 0, inner: { name: '' } }],
])('buf curl calls %s by reflection alone', async ([service, message]) => {
  const { stdout, stderr } = await curl(`${service}/Echo`, '-d', JSON.stringify(message));
  expect(stderr).toBe('');
  expect(JSON.parse(stdout)).toEqual(message);
});

test.concurrent('files of one name and copies of one type do not clash', async () => {
  const { stdout, stderr } = await curl('', '--list-methods');
  expect(stderr).toBe('');
  expect(stdout.split('\n')).toEqual(expect.arrayContaining(['east.Till/Echo', 'west.Till/Echo', 'Mirror/Echo']));
});

test.concurrent("the types of an error's details are described", async () => {
  const { details } = JSON.parse((await curl('east.Till/Echo', '-d', '{}')).stderr);
  const replies = await ask(
    'v1',
    ...[...details.map(({ type }) => type), 'google.rpc.Status'].map((type) => [[4, type]]),
  );
  expect(replies).toEqual(
    ['reason', 'field_violations', 'details'].map((field) =>
      expect.stringContaining(`\n${String.fromCharCode(field.length)}${field}`),
    ),
  );
});

test.concurrent.for([24 * 25, 24 * 50, 99_999_999])('a deadline of %i hours is kept', async (hours) => {
  const session = connectHttp2(`http://${address}`);
  const headers = { 'content-type': 'application/grpc', 'grpc-timeout': `${hours}H`, 'x-api-key': keys.one };
  const stream = session.request({ ':method': 'POST', ':path': '/west.Till/Echo', ...headers }).end(Buffer.alloc(5));
  const reply = Buffer.concat(await stream.toArray().finally(() => session.close()));
  expect(reply.subarray(5)).toEqual(encode([[1, hours]]));
});

test.each(['v1', 'v1alpha'])('%s finds files, members and extensions, and shows no comment', async (version) => {
  const replies = await ask(
    version,
    [[3, 'service.proto']],
    [[4, 'west.Till.Echo']],
    [
      [
        5,
        [
          [1, 'Second'],
          [2, 100],
        ],
      ],
    ],
    [[6, 'Second']],
    [[4, 'west.Till.Gone']],
  );
  expect(replies).toEqual([
    expect.stringContaining('east-money.proto'),
    expect.stringContaining('_service.proto'),
    expect.stringContaining('gate_name'),
    expect.stringContaining('Second\x10\x64\x10\x65'),
    expect.stringContaining('Nothing is known of west.Till.Gone.'),
  ]);
  expect(replies.join()).not.toContain('remark');
  await expect(ask(version, Buffer.of(0x0a, 9))).rejects.toThrow('The request is malformed.');
});
