import { Database, PolysiteError } from 'polysite';
import { OrderService } from './contract.js';
import { type OrderDraft, readDraft } from './draft.js';
import { Order, OrderLine } from './entities.js';
import { withLines } from './messages.js';
import { CreateOrder, PrepareOrder } from './operations.js';
import { Tariff } from './settings.js';

const MAX_IMPORT = 10_000;

export const streamHandlers = OrderService.provide({
  needs: { db: Database, orders: Order, lines: OrderLine, create: CreateOrder, prepare: PrepareOrder, tariff: Tariff },
  handlers: {
    async *exportOrders(_request, { orders, lines }) {
      for await (const batch of orders.batches()) {
        for (const order of await withLines(batch, { orders, lines })) yield { order };
      }
    },

    async importOrders(requests, { db, orders, lines, create }) {
      // Read first, so that a slow sender holds no connection and no lock.
      const drafts: OrderDraft[] = [];
      let size = 0;
      for await (const { order } of requests) {
        size += 1 + (order?.lines.length ?? 0);
        if (size > MAX_IMPORT) {
          throw new PolysiteError('RESOURCE_EXHAUSTED', `An import holds at most ${MAX_IMPORT} orders and lines.`, {
            reason: 'IMPORT_TOO_LARGE',
          });
        }
        drafts.push(readDraft(order, { orders, lines }, `[${drafts.length}].order`));
      }
      await db.transaction(async () => {
        for (const draft of drafts) await create(draft);
      });
      return { imported: drafts.length };
    },

    async *quoteOrders(requests, { orders, lines, prepare, tariff }) {
      for await (const { order } of requests) {
        const { bookingNo, fee } = await prepare(readDraft(order, { orders, lines }));
        const stored = await orders.first({ where: { bookingNo } });
        yield { bookingNo, fee, currency: tariff.currency, orderId: stored?.id ?? '' };
      }
    },
  },
});
