import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Validator } from '@seriousme/openapi-schema-validator';
import { generateApi } from 'swagger-typescript-api';
import { expect, test } from 'vitest';
import { DEMO_TENANTS } from '../../../../scripts/demo-tenants.js';
import { cli } from '../../../support/command-line.js';
import { ORDER, ROOT, scratch, startReferenceApp } from '../../../support/host.js';
import { get, head, send, socketTo } from '../support.js';

const { host, keys } = await startReferenceApp({
  tenants: DEMO_TENANTS.filter(({ id }) => ['acme', 'globex', 'bravo-one'].includes(id)),
  config: { http: {} },
});
const call = (line, body = undefined, headers = {}) => {
  const [method, path] = line.split(' ');
  return send(host.httpAddress, path, { method, body, headers: { 'x-api-key': keys.acme, ...headers } });
};

test('an order is created, read, listed and cancelled, and no other tenant sees it', async () => {
  const { order } = (await call('POST /v1/orders', { ...ORDER, eta: '2026-03-01' })).json;
  expect(order).toMatchObject({ ...ORDER, version: 1 });
  const read = await call(`GET /v1/orders/${order.id}`);
  expect([read.json, read.headers['cache-control']]).toEqual([{ order }, 'no-store']);
  expect((await call('GET /v1/orders?bookingNo=BK1&page_size=5')).json).toEqual({ orders: [order] });
  expect((await call('GET /v1/orders:summarize?fromEta=2026-01-01')).json.days).toMatchObject([{ orders: 1 }]);
  expect(await call(`GET /v1/orders/${order.id}`, undefined, { 'x-api-key': keys.globex })).toMatchObject({
    status: 404,
    json: { code: 'not_found' },
  });
  expect((await call(`POST /v1/orders/${order.id}:cancel`, { version: 7 })).status).toBe(409);
  expect((await call(`POST /v1/orders/${order.id}:cancel`, { version: 1 })).json.order.status).toBe('CANCELLED');
});

test('a PATCH changes only the fields that it has', async () => {
  const bravo = { 'x-api-key': keys['bravo-one'] };
  const given = { ...ORDER, eta: '2026-03-01', lines: [{ description: 'Tea', quantity: 2 }] };
  const { order } = (await call('POST /v1/orders', given, bravo)).json;
  const patch = async (body) => (await call(`PATCH /v1/orders/${order.id}`, body, bravo)).json.order;
  const changes = { amount: '120', extras: { trackingReference: 'TR-9' } };
  expect(await patch({ version: 1, ...changes })).toMatchObject({ ...given, ...changes, version: 2 });
  expect(await patch({ version: 2 })).toMatchObject({ ...given, ...changes });
});

test('an idempotency key is shared with the Connect path of the same method', async () => {
  const [order, headers] = [{ ...ORDER, bookingNo: 'ONCE' }, { 'idempotency-key': 'once' }];
  const first = await call('POST /v1/orders', order, headers);
  const again = await call('POST /terminal.v1.OrderService/CreateOrder', { order }, headers);
  expect([first.status, again.json]).toEqual([200, first.json]);
});

test('a caller is refused before the body is read', async () => {
  expect((await get(host.httpAddress, '/v1/orders')).reason).toBe('CREDENTIAL_MISSING');
  const wire = socketTo(host.httpAddress, head('/v1/orders', { 'content-length': 100, expect: '100-continue' }));
  await expect.poll(() => wire.received).toMatch(/^HTTP\/1.1 401/);
});

test('the OpenAPI document is valid, and a client generated from it creates and lists orders', async () => {
  const { stdout, stderr, code } = await cli(['openapi', '--config', join(ROOT, 'polysite.yaml')]);
  expect([code, stderr]).toEqual([0, '']);
  expect(await new Validator().validate(JSON.parse(stdout))).toEqual({ valid: true });
  const output = scratch();
  await generateApi({ spec: JSON.parse(stdout), output, fileName: 'api.ts', silent: true });
  const { Api } = await import(pathToFileURL(join(output, 'api.ts')).href);
  const { v1 } = new Api({
    baseUrl: `http://${host.httpAddress}`,
    securityWorker: () => ({ headers: { 'x-api-key': keys.globex } }),
  });
  const { order } = (await v1.orderServiceCreateOrder({ ...ORDER, lines: [{ description: 'Tea', quantity: 2 }] })).data;
  expect(order).toMatchObject({ ...ORDER, lines: [{ lineNo: 1 }] });
  expect((await v1.orderServiceListOrders({ bookingNo: 'BK1', pageSize: 10 })).data).toEqual({ orders: [order] });
  await expect(v1.orderServiceCreateOrder(ORDER)).rejects.toMatchObject({ error: { code: 'already_exists' } });
});
