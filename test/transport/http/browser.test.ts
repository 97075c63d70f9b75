import { once } from 'node:events';
import { createServer } from 'node:http';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { newPage } from '../../support/browser.js';
import { afterFile, ORDER, startReferenceApp } from '../../support/host.js';
import { DESCRIPTORS } from './support.js';
import { TRANSPORTS } from './web-clients.js';

const contents = `export * from './web-clients.js'; export { default as google } from 'grpc-web';
  export { OrderServiceDefinition } from '../../../sites/default/gen/terminal/v1/order.js';`;
const stdin = { contents, resolveDir: import.meta.dirname };
const [script] = (await build({ stdin, bundle: true, write: false, globalName: 'web' })).outputFiles;
const pages = createServer((_, response) => response.setHeader('content-type', 'text/html').end('<p>Orders'));
await once(pages.listen(0, '127.0.0.1'), 'listening');
afterFile(() => void pages.close());
const [listed, unlisted] = ['localhost', '127.0.0.1'].map((name) => `http://${name}:${pages.address().port}`);

const app = await startReferenceApp({
  tenants: [{ id: 'acme', site: 'default' }],
  config: { http: { cors: { origins: [listed] } }, metadata: { tenant: 'x-org' } },
});
for (const bookingNo of ['A', 'BB', 'CCC']) await app.orders('acme').createOrder({ order: { ...ORDER, bookingNo } });
const given = {
  names: Object.keys(TRANSPORTS),
  url: `http://${app.host.httpAddress}`,
  set: [...DESCRIPTORS],
  headers: { 'x-api-key': app.keys.acme, 'x-org': 'acme', 'x-correlation-id': 'page-1' },
  order: ORDER,
};

async function inPage(context, origin, run) {
  const page = await newPage(context);
  await page.goto(origin);
  await page.addScriptTag({ content: script.text });
  return page.evaluate(run, given);
}

test('a page of a listed origin calls, reads a stream and sees details, over each protocol', async (context) => {
  const seen = await inPage(context, listed, ({ names, url, set, headers }) =>
    Promise.all(
      names.map(async (name) => {
        const orders = web.ordersOver(web.TRANSPORTS[name](url), new Uint8Array(set));
        const options = { headers, timeoutMs: 20_000 };
        return {
          found: (await orders.listOrders({ bookingNo: 'BB' }, options)).orders.map(({ amount }) => amount),
          streamed: (await web.readAll(orders.exportOrders({}, options))).map(({ order }) => order.bookingNo).sort(),
          invalid: await web.webFailureOf(orders.createOrder({ order: {} }, options)),
          stranger: await web.webFailureOf(web.readAll(orders.exportOrders({}))),
        };
      }),
    ),
  );
  const types = ['google.rpc.ErrorInfo', 'google.rpc.BadRequest'];
  expect(seen).toMatchObject(
    given.names.map(() => ({
      found: [ORDER.amount],
      streamed: ['A', 'BB', 'CCC'],
      invalid: {
        code: 'INVALID_ARGUMENT',
        reason: 'VALIDATION_FAILED',
        types,
        correlationId: expect.stringContaining('page-1'),
      },
      stranger: { code: 'UNAUTHENTICATED', reason: 'CREDENTIAL_MISSING' },
    })),
  );
});

test("Google's client reads a stream and a failure in the text format", async (context) => {
  const [served, refused] = await inPage(context, listed, ({ url, headers }) => {
    const { requestType, responseType } = web.OrderServiceDefinition.methods.exportOrders;
    const encode = (request) => requestType.encode(requestType.fromPartial(request)).finish();
    const method = new web.google.MethodDescriptor('', 'server_streaming', Object, Object, encode, responseType.decode);
    const read = (metadata) =>
      new Promise((resolve) => {
        const found = [];
        new web.google.GrpcWebClientBase({ format: 'text' })
          .serverStreaming(`${url}/terminal.v1.OrderService/ExportOrders`, {}, metadata, method)
          .on('data', ({ order }) => found.push(order.bookingNo))
          .on('status', (status) => resolve({ ...status, found: found.sort() }));
      });
    return Promise.all([read(headers), read({})]);
  });
  expect(served).toMatchObject({ code: 0, found: ['A', 'BB', 'CCC'] });
  expect(refused).toMatchObject({ code: 16, details: expect.stringContaining('x-api-key'), found: [] });
  expect(atob(refused.metadata['grpc-status-details-bin'])).toContain('CREDENTIAL_MISSING');
});

test('REST routes pass the preflight of a listed origin, and of no other', async (context) => {
  const callRest = ({ url, headers }) => {
    const call = (method, path, body) =>
      fetch(url + path, { method, body, headers: { ...headers, 'content-type': 'application/json' } }).then(
        (response) => `${response.status} ${response.headers.get('x-correlation-id')}`,
        ({ message }) => message,
      );
    return Promise.all([call('GET', '/v1/orders'), call('PATCH', '/v1/orders/1', '{'), call('DELETE', '/v1/orders')]);
  };
  expect(await inPage(context, listed, callRest)).toEqual(['200 page-1', '400 page-1', '405 page-1']);
  expect(await inPage(context, unlisted, callRest)).toEqual(Array(3).fill('Failed to fetch'));
});

test('a page of an origin that is not listed is refused, although it has a key', async (context) => {
  const seen = await inPage(context, unlisted, ({ names, url, set, headers, order }) =>
    Promise.all(
      names.map((name) =>
        web.webFailureOf(
          web.ordersOver(web.TRANSPORTS[name](url), new Uint8Array(set)).createOrder({ order }, { headers }),
        ),
      ),
    ),
  );
  expect(seen).toMatchObject(given.names.map(() => ({ message: 'Failed to fetch' })));
  expect(JSON.stringify(app.logs)).toContain('ORIGIN_DENIED');
  expect((await app.orders('acme').listOrders()).orders).toHaveLength(3);
});
