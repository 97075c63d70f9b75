import { trace } from '@opentelemetry/api';
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-node';
import { defineEvent, defineRpc, defineSink, defineSite, observability } from 'polysite';
import { expect, test } from 'vitest';
import { traceHeaders } from '../../../src/calls/behaviors/observability/trace-headers.js';
import { jsonService } from '../../support/client.js';
import { startOutbox } from './support.js';

const exporter = new InMemorySpanExporter();
new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();

const Moved = defineEvent('box.moved', { key: () => 'one' });
const Yard = jsonService('test.Yard', { move: 'unary' });
const createTraceparent = (digit) => `00-${digit.repeat(32)}-${digit.repeat(16)}-01`;
const findSpans = (name, id) =>
  exporter.getFinishedSpans().filter((each) => each.name === name && each.attributes['polysite.correlation_id'] === id);

/** The host starts to work inside a span of its program, which no message may inherit. */
async function startYard() {
  const [outgoing, events] = [new Map(), new Map()];
  const app = await startOutbox({
    lists: {
      events: [
        Moved,
        Moved.handler('log').provide((_, __, call) => void outgoing.set(call.correlationId, traceHeaders(call))),
        defineSink('broker').provide((event) => void events.set(event.correlationid, event)),
      ],
      rpc: [
        defineRpc(Yard).provide({
          needs: { moved: Moved },
          handlers: { move: (_, { moved }) => moved.publish({}).then((id) => ({ id })) },
        }),
      ],
    },
    sites: [defineSite({ id: 'traced', behaviors: [observability()] })],
    tenants: ['acme', { id: 'seen', site: 'traced' }],
  });
  const { client } = await trace.getTracer('test').startActiveSpan('start', () => app.serve());
  const move = (tenant, id, traceparent = undefined) =>
    client.service(Yard, { 'x-api-key': app.keys[tenant], 'x-correlation-id': id, traceparent }).move();
  return { app, move, outgoing, events };
}

test("with observability, a handler's span is a child of the call that published its event", async () => {
  const { move, events } = await startYard();
  const digits = ['1', '2', '3', '4'];
  await Promise.all(digits.map((digit) => move('seen', digit, createTraceparent(digit))));
  for (const digit of digits) {
    await expect.poll(() => findSpans('event:box.moved/log', digit)).toHaveLength(1);
    await expect.poll(() => events.has(digit)).toBe(true);
    const [[call], [handler]] = [findSpans('test.Yard/move', digit), findSpans('event:box.moved/log', digit)];
    const { traceId, spanId } = call.spanContext();
    expect([traceId, handler.spanContext().traceId]).toEqual([digit.repeat(32), digit.repeat(32)]);
    expect(handler.parentSpanContext.spanId).toBe(spanId);
    expect(events.get(digit).traceparent).toBe(`00-${traceId}-${spanId}-01`);
  }
});

test("without it, the caller's traceparent is forwarded, and an event that has none gets none", async () => {
  const { move, outgoing, events } = await startYard();
  const given = { a: createTraceparent('a'), none: undefined, b: createTraceparent('b') };
  for (const [id, traceparent] of Object.entries(given)) await move('acme', id, traceparent);
  await expect.poll(() => outgoing.size + events.size).toBe(6);
  for (const seen of [outgoing, events])
    expect(Object.keys(given).map((id) => seen.get(id).traceparent)).toEqual(Object.values(given));
});
