import { expect, test } from 'vitest';
import { GetOrderResponse, Order, OrderServiceDefinition } from '../../../sites/default/gen/terminal/v1/order.js';
import { defineRpc } from '../../../src/index.js';
import { RuleService } from '../../../src/modules/rule-store/api/rule-service.js';
import { encodeReply } from '../../../src/transport/grpc/messages.js';
import { getMethod } from './support.js';

const define = (file) =>
  getMethod(defineRpc(OrderServiceDefinition, { descriptors: file && new URL(file, import.meta.url) }), 'getOrder');
const described = define('../../../sites/default/gen/descriptors.binpb');
const ALL = [described, define(undefined), define('./missing.binpb')];
const whole = Order.fromPartial({ id: 'a', lines: [{ lineNo: 1 }] });
const send = (method, order) => GetOrderResponse.decode(encodeReply(method, { order })).order;

test.each(Object.keys(whole))("an absent %s is the field's default", (name) => {
  const expected = { ...whole, [name]: Order.fromPartial({})[name] };
  for (const method of ALL)
    for (const absent of [undefined, null]) expect(send(method, { ...whole, [name]: absent })).toEqual(expected);
});

test('a Date in a text field is ISO text', () => {
  for (const method of ALL) expect(send(method, { ...whole, eta: new Date(0) }).eta).toBe('1970-01-01T00:00:00.000Z');
});

test.each([
  [{ version: 2_500_000_000 }, 'order.version'],
  [{ hazardous: 'false' }, 'order.hazardous'],
  [{ id: {} }, 'order.id'],
])('%o is refused, with its path where there is a descriptor', (change, path) => {
  for (const method of ALL) expect(() => send(method, { ...whole, ...change })).toThrow('GetOrder does not fit');
  expect(() => send(described, { ...whole, ...change })).toThrow(`does not fit: ${path} must be`);
});

test.each([
  [{ extras: new Map([['gate', 'east']]) }, 'it has a Map'],
  [{ lines: ['text'] }, 'order.lines[0] must be an object'],
  [{ extras: { gate: null } }, 'order.extras["gate"] must be text'],
])('the descriptor stops %o, which ts-proto would send as something else', (change, fault) => {
  expect(() => send(described, { ...whole, ...change })).toThrow(fault);
});

test('a Date inside a Struct is refused, since ts-proto would send an empty object', () => {
  const method = getMethod(RuleService, 'evaluate');
  expect(method.responseType.decode(encodeReply(method, { facts: { a: [1, null] } })).facts).toEqual({ a: [1, null] });
  expect(
    encodeReply(method, {
      facts: {
        a: new (class {
          b = 1;
        })(),
      },
    }),
  ).toEqual(encodeReply(method, { facts: { a: { b: 1 } } }));
  expect(() => encodeReply(method, { facts: { at: new Date() } })).toThrow('facts.fields["at"] must be JSON');
});
