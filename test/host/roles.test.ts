import { join } from 'node:path';
import { defineEvent, defineRpc } from 'polysite';
import { expect, test } from 'vitest';
import { startOutbox } from '../calls/outbox/support.js';
import { connect, failureOf, jsonService } from '../support/client.js';
import { newDatabase } from '../support/database.js';
import { ROOT, scratch } from '../support/host.js';
import { startProcess } from '../support/programs.js';

const Moved = defineEvent('box.moved');
const Yard = jsonService('test.Yard', { move: 'unary' });

function checkHealth(address, service) {
  const client = connect(address);
  const bytes = (value) => value;
  const request = Buffer.from([0x0a, service.length, ...Buffer.from(service)]);
  return new Promise((resolve, reject) => {
    client.grpc.makeUnaryRequest('/grpc.health.v1.Health/Check', bytes, bytes, request, (error, reply) =>
      error ? reject(error) : resolve(['UNKNOWN', 'SERVING', 'NOT_SERVING'][reply[1]]),
    );
  }).finally(() => client.close());
}

test('a host that only serves leaves events to one that only works, which takes no calls', async () => {
  const ranOn = [];
  async function start(role, options = {}) {
    const app = await startOutbox({
      lists: {
        events: [Moved, Moved.handler('log').provide(() => void ranOn.push(role))],
        rpc: [
          defineRpc(Yard).provide({
            needs: { moved: Moved },
            handlers: { move: (_, { moved }) => moved.publish({}).then((id) => ({ id })) },
          }),
        ],
      },
      config: { role, http: {} },
      ...options,
    });
    return { ...app, ...(await app.serve()) };
  }
  const serving = await start('serve');
  const move = ({ client }) => client.service(Yard, { 'x-api-key': serving.keys.acme }).move();
  await move(serving);
  const working = await start('work', { database: serving.db, tenants: [] });
  await move(serving);
  await expect.poll(() => ranOn).toEqual(['work', 'work']);
  expect(await failureOf(move(working))).toMatchObject({ code: 'UNAVAILABLE', reason: 'HOST_ONLY_WORKS' });

  const { key } = await serving.host.keys.create({ tenants: ['acme'], roles: ['Metrics'] });
  const probe = ({ host, address }) =>
    Promise.all([
      ...['', 'default', 'test.Yard'].map((service) => checkHealth(address, service)),
      ...['healthz', 'metrics', 'readyz', 'readyz?site=default'].map(
        async (path) => (await fetch(`http://${host.httpAddress}/${path}`, { headers: { 'x-api-key': key } })).status,
      ),
    ]);
  expect(await probe(serving)).toEqual(['SERVING', 'SERVING', 'SERVING', 200, 200, 200, 200]);
  expect(await probe(working)).toEqual(['NOT_SERVING', 'NOT_SERVING', 'NOT_SERVING', 200, 200, 503, 503]);
});

test("serve --role overrides the config's role", async () => {
  const config = {
    role: 'serve',
    sites: [join(ROOT, 'examples/hello/sites/*')],
    servers: { main: { url: (await newDatabase()).url } },
  };
  const file = join(scratch({ 'polysite.yaml': JSON.stringify(config) }), 'polysite.yaml');
  const { address } = await startProcess(process.execPath, [
    'bin/polysite.js',
    'serve',
    '--config',
    file,
    '--role',
    'work',
  ]);
  expect(await checkHealth(address, 'default')).toBe('NOT_SERVING');
});
