import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { defineEvent, defineSite } from 'polysite';
import { Webhook } from 'standardwebhooks';
import { expect, onTestFinished, test } from 'vitest';
import { MESSAGES } from '../../../src/calls/outbox/message.js';
import { loadConfig } from '../../../src/host/config/config.js';
import { movableClock, startOutbox } from './support.js';

const Moved = defineEvent('box.moved', { key: (data) => data.box });
const Weighed = defineEvent('box.weighed');
const createSecret = (bytes = 32) => `whsec_${randomBytes(bytes).toString('base64')}`;
const secret = createSecret();

async function startReceiver(answer = (response, _event) => void response.end()) {
  const requests = [];
  const server = createServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray()).toString();
    const { url: path, headers, socket } = request;
    const event = JSON.parse(body || '{}');
    requests.push({ path, headers, body, event, socket });
    answer(response, event);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return { requests, url: `http://127.0.0.1:${server.address().port}` };
}

const start = (webhooks, options = {}) =>
  startOutbox({
    lists: { events: [Moved, Weighed] },
    outbox: { webhooks: webhooks.map((each) => ({ name: 'erp', secret, ...each })) },
    ...options,
  });
const publish = (app, data = {}, tenant = 'acme', event = Moved) =>
  app.as(tenant, [event], (publisher) => publisher.publish(data));
const listRows = (app) => app.host.runAs('acme', (call) => MESSAGES.getRepository(call).find({ orderBy: ['seq'] }));
const listErrors = (app) => app.logs.flatMap(({ error }) => error ?? []);

test('a receiver verifies the CloudEvent with either secret, and with no other', async () => {
  const [{ url, requests }, next] = [await startReceiver(), createSecret(64)];
  const app = await start([{ url, secret: [secret, next] }]);
  const id = await publish(app, { box: 'größe', grams: 5n });
  await app.run();
  const [{ body, headers }] = requests;
  const event = { specversion: '1.0', id, source: '/tenants/acme', data: { box: 'größe', grams: '5' } };
  for (const each of [secret, next]) expect(new Webhook(each).verify(body, headers)).toMatchObject(event);
  expect(() => new Webhook(createSecret()).verify(body, headers)).toThrow('No matching signature');
  expect(headers).toMatchObject({ 'webhook-id': id, 'content-type': 'application/cloudevents+json; charset=utf-8' });
});

test('a refused event is sent again with the same id, before the later ones of its key', async () => {
  const [clock, statuses] = [movableClock(), [500]];
  const { url, requests } = await startReceiver((response) => response.writeHead(statuses.pop() ?? 202).end('ok'));
  const app = await start([{ url }], { clock });
  const ids = [];
  for (const n of [1, 2, 3]) ids.push(await publish(app, { box: 'A', n }));
  await app.run();
  clock.advance(1000);
  await app.run();
  expect(requests.map(({ headers }) => headers['webhook-id'])).toEqual([ids[0], ...ids]);
  expect(requests[1].body).toBe(requests[0].body);
  expect(new Set(requests.map(({ socket }) => socket)).size).toBe(1);
});

test('a redirect is a failure, and is not followed', async () => {
  const target = await startReceiver();
  const { url } = await startReceiver((response) => response.writeHead(307, { location: target.url }).end());
  const app = await start([{ url, attempts: 1 }]);
  await publish(app);
  await app.run();
  expect(listErrors(app)).toEqual(['Webhook "erp" answered 307, and redirects are not followed.']);
  expect([target.requests, (await listRows(app))[0].state]).toEqual([[], 'failed']);
});

test('the request to a server that hangs is ended at the timeout', async () => {
  const { url, requests } = await startReceiver(() => undefined);
  const app = await start([{ url, attempts: 1, timeoutSeconds: 2 }]);
  await publish(app);
  await app.run();
  expect(listErrors(app)).toEqual(['It took longer than 2 s.']);
  await expect.poll(() => requests[0].socket.destroyed).toBe(true);
});

test('an answer whose body never ends counts by its status, and its connection is closed', async () => {
  const { url, requests } = await startReceiver((response) => response.write('and so on'));
  const app = await start([{ url }]);
  await publish(app);
  await app.run();
  expect((await listRows(app))[0].state).toBe('delivered');
  await expect.poll(() => requests[0].socket.destroyed).toBe(true);
});

test("the address's credentials and query are sent, and reach no log or stored error", async () => {
  const { url, requests } = await startReceiver((response, { data }) =>
    data.cut ? response.destroy() : response.writeHead(403, 'hunter2').end('hunter2'),
  );
  const app = await start([{ url: `${url.replace('//', '//ada:hunter2@')}/hunter2?token=hunter2`, attempts: 1 }]);
  for (const cut of [false, true]) await publish(app, { cut }).then(app.run);
  expect(requests[0]).toMatchObject({
    path: '/hunter2?token=hunter2',
    headers: { authorization: `Basic ${btoa('ada:hunter2')}` },
  });
  expect(listErrors(app)).toEqual(['Webhook "erp" answered 403.', 'Webhook "erp" gave no answer (ECONNRESET).']);
  const written = JSON.stringify([app.logs, (await listRows(app)).map(({ error, body }) => [error, body])]);
  for (const hidden of ['hunter2', secret.slice(6)]) expect(written).not.toContain(hidden);
});

test('an https address is never spoken to in plain text', async () => {
  const { url, requests } = await startReceiver();
  const app = await start([{ url: url.replace('http', 'https'), attempts: 1 }]);
  await publish(app);
  await app.run();
  expect([requests, listErrors(app)]).toEqual([[], ['Webhook "erp" gave no answer (EPROTO).']]);
});

test('an event goes only to the webhooks whose lists it all matches', async () => {
  const { url, requests } = await startReceiver();
  const lists = {
    site: { sites: ['North'] },
    tenant: { tenants: ['acme'], events: ['box.weighed'] },
    neither: { sites: ['north'], tenants: ['acme'] },
  };
  const app = await start(
    Object.entries(lists).map(([name, each]) => ({ name, url: `${url}/${name}`, ...each })),
    { sites: [defineSite({ id: 'north' })], tenants: ['acme', 'globex', { id: 'oslo', site: 'north' }] },
  );
  for (const tenant of ['acme', 'globex', 'oslo'])
    for (const event of [Moved, Weighed]) await publish(app, {}, tenant, event);
  await app.run();
  expect(requests.map(({ path, event }) => `${path} ${event.source} ${event.type}`).sort()).toEqual([
    '/site /tenants/oslo box.moved',
    '/site /tenants/oslo box.weighed',
    '/tenant /tenants/acme box.weighed',
  ]);
});

test("a pending event is not sent once its webhook has become another tenant's", async () => {
  const { url, requests } = await startReceiver();
  const before = await start([{ url: `${url}/acme`, tenants: ['acme'] }]);
  await publish(before);
  await before.host.stop();
  const after = await start([{ url: `${url}/globex`, tenants: ['globex'], attempts: 1 }], {
    database: before.db,
    tenants: [],
  });
  await after.run();
  expect(listErrors(after)).toEqual([`Webhook "erp" is no longer set for this tenant's box.moved.`]);
  expect([requests, (await listRows(after))[0].state]).toEqual([[], 'failed']);
});

test('unknown sites and events stop the start', async () => {
  const starting = start([{ url: 'https://127.0.0.1', sites: ['default', 'nord'], events: ['box.move'] }]);
  await expect(starting).rejects.toMatchObject({
    problems: [
      'webhook "erp" has "nord", which is not a hosted site.',
      'webhook "erp" has "box.move", which is not an event of its sites. Did you mean "box.moved"?',
    ],
  });
});

test('the config refuses weak secrets, plain http beyond loopback, empty lists and repeated names', () => {
  const load = (...webhooks) =>
    loadConfig({
      servers: { main: { url: 'embedded' } },
      outbox: { webhooks: webhooks.map((each) => ({ name: 'erp', url: 'https://erp.example', secret, ...each })) },
    });
  for (const url of ['http://localhost:1', 'http://[::1]:1', 'http://127.0.0.2']) load({ url });
  load({ url: 'http://erp.example', allowHttp: true });
  for (const url of ['http://erp.example', 'http://localhost@erp.example'])
    expect(() => load({ url })).toThrow('outbox.webhooks.0.url would send events unencrypted');
  expect(() => load({ url: 'ftp://erp.example' })).toThrow('must be an http:// or https:// URL');
  for (const weak of [createSecret(23), createSecret(65), secret.slice(6), `${secret}!`])
    expect(() => load({ secret: weak })).toThrow('must be whsec_ and then 24 to 64 random bytes');
  expect(() => load({ secret: undefined })).toThrow('secret is required');
  expect(() => load({ tenants: [] })).toThrow('tenants must not be empty');
  expect(() => load({ tenants: null })).toThrow('tenants must be a list');
  expect(() => load({}, {})).toThrow('has two with the same name');
});
