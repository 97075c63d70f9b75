import {
  CreateOrderRequest,
  CreateOrderResponse,
  GetOrderRequest,
  GetOrderResponse,
} from '../sites/default/gen/terminal/v1/order.js';
import { type Exchange, exchange } from './load.js';
import type { Seeded } from './seeds.js';
import { CONSTANT_REPLY, SERVICE, sampleOrder } from './servers/orders.js';

export type Exchanges = () => Exchange;

const metadataOf = ([tenant, key]: Seeded['keys'][number]): Record<string, string> => ({
  'x-tenant-id': tenant,
  'x-api-key': key,
});

/** Goes round the tenants, and reads each one's orders out of order. */
export function reads({ keys, ordersEach }: Seeded, { constant = false } = {}): Exchanges {
  const all = Array.from({ length: keys.length * ordersEach }, (_, index) => {
    const caller = keys[index % keys.length] as Seeded['keys'][number];
    const order = sampleOrder(caller[0], (Math.floor(index / keys.length) * 7919) % ordersEach);
    const reply = GetOrderResponse.encode(constant ? CONSTANT_REPLY : { order }).finish();
    return exchange(
      `/${SERVICE}/GetOrder`,
      metadataOf(caller),
      GetOrderRequest.encode({ id: order.id }).finish(),
      reply,
    );
  });
  let sent = 0;
  return () => all[sent++ % all.length] as Exchange;
}

/** A new order with two lines each time. Only its number differs, so that is written into bytes that are ready. */
export function writes({ keys }: Seeded): Exchanges & { count(): number } {
  const MARK = '############';
  const lines = [1, 2].map((lineNo) => ({ lineNo, description: `Pallets, lot ${lineNo}`, quantity: 4 }));
  const order = { ...sampleOrder('', 7), id: `00000000-0000-4000-9000-${MARK}`, bookingNo: `W${MARK}`, lines };
  const forms = keys.map((caller) =>
    exchange(
      `/${SERVICE}/CreateOrder`,
      metadataOf(caller),
      CreateOrderRequest.encode({ order }).finish(),
      CreateOrderResponse.encode({ order }).finish(),
    ),
  );
  let sent = 0;
  const next = (): Exchange => {
    const { headers, request, reply } = forms[sent % forms.length] as Exchange;
    const number = String(sent++).padStart(MARK.length, '0');
    const filled = (bytes: Buffer): Buffer => Buffer.from(bytes.toString('latin1').replaceAll(MARK, number), 'latin1');
    return { headers, request: filled(request), reply: filled(reply) };
  };
  return Object.assign(next, { count: () => sent });
}
