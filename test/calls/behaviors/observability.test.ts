import { SpanKind, SpanStatusCode } from '@opentelemetry/api';
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-node';
import { Database, sql } from 'polysite';
import { Counter } from 'prom-client';
import { beforeEach, expect, test } from 'vitest';
import { failureOf } from '../../support/client.js';
import { ORDER, startReferenceApp } from '../../support/host.js';
import { range } from './sites.js';

const exporter = new InMemorySpanExporter();
new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();
beforeEach(() => exporter.reset());

const tenants = [...['a', 'b', 'c', 'd'].map((id) => ({ id, site: 'alpha' })), { id: 'plain', site: 'default' }];
// A host that also worked would add the spans of one test's events to the next test's.
const config = { role: 'serve', observability: { maxTenants: 2 }, quotas: { tenants: { b: { daily: 0 } } } };
const app = await startReferenceApp({ tenants, config });

const [TRACE, PARENT] = ['0af7651916cd43dd8448eb211c80319c', 'b7ad6b7169203331'];
const spans = () => exporter.getFinishedSpans();
const everything = () =>
  JSON.stringify(spans().map(({ name, attributes, events, status }) => [name, attributes, events, status]));

function pathOf(span) {
  const parent = spans().find((each) => each.spanContext().spanId === span.parentSpanContext?.spanId);
  return [...(parent ? pathOf(parent) : []), span.attributes['polysite.kind']];
}

test('a call continues its caller’s trace, with messages, steps and SQL inside, and no values', async () => {
  const traced = app.orders('a', { traceparent: `00-${TRACE}-${PARENT}-01`, 'x-correlation-id': 'c1' });
  await traced.createOrder({ order: { ...ORDER, bookingNo: 'SECRET' } });
  expect(new Set(spans().map((span) => span.spanContext().traceId))).toEqual(new Set([TRACE]));
  expect(spans().at(-1)).toMatchObject({
    name: 'terminal.v1.OrderService/CreateOrder',
    kind: SpanKind.SERVER,
    parentSpanContext: { spanId: PARENT },
    attributes: {
      'polysite.site': 'alpha',
      'polysite.tenant': 'a',
      'polysite.correlation_id': 'c1',
      'polysite.status': 'OK',
    },
  });
  const insert = spans().find(({ attributes }) => /^insert into .*"ORDERS"/.test(attributes['db.query.text']));
  expect(insert).toMatchObject({ name: 'INSERT', attributes: { 'db.system.name': 'postgresql' } });
  expect(pathOf(insert)).toEqual(['call', 'message', 'step', 'sql']);
  for (const secret of ['SECRET', ORDER.containerNo, app.keys.a]) expect(everything()).not.toContain(secret);
});

test('there are no spans for an unsampled trace, or at a site without the behavior', async () => {
  await app.orders('a', { traceparent: `00-${TRACE}-${PARENT}-00` }).listOrders();
  await app.orders('plain').listOrders();
  expect(spans()).toEqual([]);
  await app.orders('a', { traceparent: 'nonsense' }).listOrders();
  expect(spans().at(-1).parentSpanContext).toBeUndefined();
});

test('a failure has its code and never its message, and a refusal is no fault of the host', async () => {
  const job = app.as('a', [Database], (db) => db.query(sql`select cast('SECRET' || ${'SECRET'} as integer)`, {}));
  await expect(job).rejects.toMatchObject({ reason: 'VALUE_REFUSED' });
  await failureOf(app.orders('b').listOrders());
  expect(spans().map(({ name, status, attributes }) => [name, status.code, attributes['error.type']])).toEqual([
    ['SELECT', SpanStatusCode.ERROR, '22P02'],
    ['job', SpanStatusCode.ERROR, 'VALUE_REFUSED'],
    ['terminal.v1.OrderService/ListOrders', SpanStatusCode.UNSET, undefined],
  ]);
  expect(spans()[2].attributes).toMatchObject({ 'polysite.reason': 'QUOTA_EXCEEDED' });
  expect(everything()).not.toContain('SECRET');
});

test('the spans of concurrent calls stay in their own traces', async () => {
  await Promise.all(range(30).map((n) => app.orders('acd'[n % 3]).listOrders({ bookingNo: `B${n}` })));
  const roots = new Map(
    spans().flatMap((span) => (span.parentSpanContext ? [] : [[span.spanContext().traceId, span]])),
  );
  expect(roots.size).toBe(30);
  expect(spans().length).toBeGreaterThanOrEqual(60);
  for (const span of spans())
    expect(roots.get(span.spanContext().traceId).attributes['polysite.tenant']).toBe(
      span.attributes['polysite.tenant'],
    );
});

test('metrics are by site and tenant, with bounded labels, for one host alone', async () => {
  const other = await startReferenceApp({ tenants: [], config, database: app.db });
  const orders = (tenant) => other.client.orders({ 'x-api-key': app.keys[tenant] });
  for (const _ of range(2)) await orders('d').listOrders();
  await failureOf(orders('b').listOrders());
  for (const tenant of ['a', 'c', 'plain']) await orders(tenant).listOrders();
  for (const n of range(3)) await other.host.runAs({ site: 'alpha' }, () => undefined, { name: `job ${n}` });
  new Counter({ name: 'app_things_total', help: 'Things.' }).inc();

  const lines = (await other.host.behaviors.metrics()).body.split('\n');
  const method = 'method="terminal.v1.OrderService/ListOrders"';
  expect(lines.filter((line) => line.startsWith('polysite_calls_total'))).toEqual([
    `polysite_calls_total{site="alpha",tenant="d",${method},code="OK"} 2`,
    `polysite_calls_total{site="alpha",tenant="b",${method},code="RESOURCE_EXHAUSTED"} 1`,
    `polysite_calls_total{site="alpha",tenant="(other)",${method},code="OK"} 2`,
    'polysite_calls_total{site="alpha",tenant="(none)",method="job",code="OK"} 3',
  ]);
  expect(lines).toEqual(
    expect.arrayContaining([
      `polysite_call_duration_seconds_count{site="alpha",${method}} 5`,
      'polysite_calls_running{site="alpha",tenant="d"} 0',
      'polysite_quota_refusals_total{site="alpha",tenant="b",quota="daily"} 1',
      'polysite_cache_reads_total{site="alpha",tenant="d",result="hit"} 1',
      'polysite_sql_statements_total{site="alpha",tenant="d"} 1',
      'app_things_total 1',
    ]),
  );
});
