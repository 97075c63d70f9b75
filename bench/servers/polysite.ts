// The default production settings: API keys, row-level security, and no cache of rows.
import { defineSite, openHost } from 'polysite';
import { OrderService } from '../../sites/default/contract.js';
import { Order } from '../../sites/default/entities.js';
import defaultSite from '../../sites/default/index.js';
import { toMessage } from '../../sites/default/messages.js';
import { CONTROL_CONNECTIONS } from '../../src/control/control.js';
import { announce, CONSTANT_REPLY, POOL_SIZE } from './orders.js';

// The reference app's GetOrder also reads the order's lines. The peers read one row, so this does too.
const handlers =
  process.argv[2] === 'polysite-constant'
    ? OrderService.replace({ handlers: { getOrder: () => CONSTANT_REPLY } })
    : OrderService.replace({
        needs: { orders: Order },
        handlers: { getOrder: async ({ id }, { orders }) => ({ order: toMessage(await orders.get(id), [], orders) }) },
      });

const host = await openHost({
  config: { servers: { main: { url: process.env.DATABASE_URL, maxConnections: POOL_SIZE + CONTROL_CONNECTIONS } } },
  logTo: { write: (line) => line.includes('"listening"') || process.stderr.write(line) },
  sites: [defineSite({ id: 'bench', extends: defaultSite, rpc: [handlers] })],
});
announce(Number((await host.listen({ port: 0 })).split(':')[1]));
