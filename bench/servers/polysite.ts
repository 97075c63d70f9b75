// The default production settings: API keys, row-level security, and no cache of rows.
import { Database, defineCommand, defineSite, openHost, quota, sql } from 'polysite';
import { OrderService } from '../../sites/default/contract.js';
import { Order, OrderLine } from '../../sites/default/entities.js';
import { OrderChanged } from '../../sites/default/events.js';
import type * as wire from '../../sites/default/gen/terminal/v1/order.js';
import defaultSite from '../../sites/default/index.js';
import { toMessage } from '../../sites/default/messages.js';
import { CONTROL_CONNECTIONS } from '../../src/tenancy/control/control.js';
import { collectSooner } from '../../src/tools/cli/collector.js';
import { JOINED_SITE } from './joined.js';
import { announce, CONSTANT_REPLY, FEE, newOrder, POOL_SIZE, QUOTA_PER_SECOND, SLOW_ID } from './orders.js';

const name = process.argv[2];

const StoreOrder = defineCommand<wire.Order, wire.Order>('storeOrder');
const store = StoreOrder.provide({
  needs: { orders: Order, lines: OrderLine, changed: OrderChanged },
  async run({ id, bookingNo, containerNo, amount, eta, hazardous, lines: given }, needs) {
    const { orders, lines } = needs;
    const order = await orders.insert({ id, bookingNo, containerNo, amount, fee: FEE, eta, hazardous });
    if (name === 'polysite-publish') await needs.changed.publish({ change: 'created', id, version: order.version });
    return toMessage(order, await lines.insertMany(given.map((line) => ({ ...line, orderId: id, bookingNo }))), orders);
  },
});

// The reference app also reads an order's lines, and prices it by rules. The peers do neither, so this does not.
const rpc = OrderService.replace({
  needs: { orders: Order, storeOrder: StoreOrder, database: Database },
  handlers: {
    getOrder:
      name === 'polysite-constant'
        ? () => CONSTANT_REPLY
        : async ({ id }, needs) => {
            if (id === SLOW_ID)
              return needs.database.execute(sql`select pg_sleep(1)`).then(() => ({ order: undefined }));
            const { orders } = needs;
            return { order: toMessage(await orders.get(id), [], orders) };
          },
    createOrder: async ({ order }, { storeOrder }) => ({ order: await storeOrder(order as wire.Order) }),
  },
});

const hasQuota = name === 'polysite-quota';
// The quiet tenant is counted too, but a stall that bunches its calls must not get one refused.
const quotas = {
  default: { perSecond: QUOTA_PER_SECOND },
  tenants: { 'tenant-0': { perSecond: 10 * QUOTA_PER_SECOND } },
};
// As `polysite serve` does. It trades speed for memory, so the peers are spared it.
collectSooner();
const host = await openHost({
  config: {
    servers: { main: { url: process.env.DATABASE_URL, maxConnections: POOL_SIZE + CONTROL_CONNECTIONS } },
    // These two share a database. What is measured is the cost of publishing, and not that of the handlers.
    role: name === 'polysite-publish' || name === 'polysite-write' ? 'serve' : 'both',
    quotas: hasQuota ? quotas : undefined,
  },
  logTo: { write: (line) => /"listening"|QUOTA_EXCEEDED/.test(line) || process.stderr.write(line) },
  sites: [
    defineSite({
      id: 'bench',
      extends: defaultSite,
      handlers: [store],
      validators: [StoreOrder.validateWith(newOrder)],
      behaviors: hasQuota ? [quota()] : [],
      rpc: [rpc],
    }),
    defineSite({ ...JOINED_SITE, extends: defaultSite, handlers: [store], rpc: [rpc] }),
  ],
});
announce(Number((await host.listen({ port: 0 })).split(':')[1]));
