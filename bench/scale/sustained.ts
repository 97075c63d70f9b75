import { GetOrderRequest, GetOrderResponse } from '../../sites/default/gen/terminal/v1/order.js';
import { type Exchange, exchange, load, type Measured } from '../load.js';
import { orderId, type Seeded } from './catalog.js';
import { connect, SERVICE } from './orders-client.js';

/** Keeps a host as busy as it can be with the reference app's own read, long enough for several full collections. */
export async function sustain(address: string, { key, active }: Seeded, durationMs: number): Promise<Measured> {
  const client = connect(address, key);
  const request = GetOrderRequest.encode({ id: orderId(0) }).finish();
  const exchanges = await Promise.all(
    active.map(async (tenant) => {
      const reply = GetOrderResponse.encode(await client.read(tenant, 0)).finish();
      return exchange(`${SERVICE}/GetOrder`, { 'x-tenant-id': tenant, 'x-api-key': key }, request, reply);
    }),
  ).finally(client.close);
  let sent = 0;
  const port = Number(address.slice(address.lastIndexOf(':') + 1));
  return load(port, () => exchanges[sent++ % exchanges.length] as Exchange, { durationMs });
}
