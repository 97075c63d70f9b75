import { PolysiteError } from 'polysite';
import { PlaceOrders, QuoteOrder } from './commands.js';
import { OrderService } from './contract.js';
import { type OrderDraft, toDraft } from './draft.js';
import { Order, OrderLine } from './entities.js';
import { withLines } from './messages.js';
import { Tariff } from './settings.js';

const MAX_IMPORT = 10_000;

export const streamHandlers = OrderService.provide({
  needs: { orders: Order, lines: OrderLine, placeAll: PlaceOrders, quote: QuoteOrder, tariff: Tariff },
  handlers: {
    async *exportOrders(_request, { orders, lines }) {
      for await (const batch of orders.batches()) {
        for (const order of await withLines(batch, { orders, lines })) yield { order };
      }
    },

    async importOrders(requests, { orders, placeAll }) {
      // Read first, so that a slow sender holds no connection and no lock.
      const drafts: { order: OrderDraft }[] = [];
      let size = 0;
      for await (const { order } of requests) {
        size += 1 + (order?.lines.length ?? 0);
        if (size > MAX_IMPORT) {
          throw new PolysiteError('RESOURCE_EXHAUSTED', `An import holds at most ${MAX_IMPORT} orders and lines.`, {
            reason: 'IMPORT_TOO_LARGE',
          });
        }
        drafts.push({ order: toDraft(order, orders, `[${drafts.length}].order`) });
      }
      await placeAll(drafts);
      return { imported: drafts.length };
    },

    async *quoteOrders(requests, { orders, quote, tariff }) {
      for await (const { order } of requests) {
        const { bookingNo, fee } = await quote({ order: toDraft(order, orders) });
        const stored = await orders.first({ where: { bookingNo } });
        yield { bookingNo, fee, currency: tariff.currency, orderId: stored?.id ?? '' };
      }
    },
  },
});
