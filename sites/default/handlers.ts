import { Database, PolysiteError } from 'polysite';
import { OrderService } from './contract.js';
import { readDraft } from './draft.js';
import { Order, OrderLine } from './entities.js';
import { toMessage, withLines } from './messages.js';
import { CreateOrder, linesOf, PrepareOrder, requireOpen } from './operations.js';
import { DailyTotals } from './queries.js';

export const orderHandlers = OrderService.provide({
  needs: {
    db: Database,
    orders: Order,
    lines: OrderLine,
    create: CreateOrder,
    prepare: PrepareOrder,
    dailyTotals: DailyTotals,
  },
  handlers: {
    async createOrder(request, { orders, lines, create }) {
      const order = await create(readDraft(request.order, { orders, lines }));
      return { order: toMessage(order, order.lines, orders) };
    },

    async getOrder({ id }, { orders }) {
      requireFields('', { id });
      const rows = await orders
        .join(OrderLine, { as: 'line', on: { orderId: 'id' }, optional: true })
        .find({ where: { id }, orderBy: ['line.lineNo'] });
      const [order] = rows;
      if (!order) throw new PolysiteError('NOT_FOUND', 'No such Order.', { reason: 'ROW_NOT_FOUND' });
      const lines = rows.flatMap((row) => row.line ?? []);
      return { order: toMessage(order, lines, orders) };
    },

    async listOrders({ bookingNo, pageSize, pageToken }, { orders, lines }) {
      const page = await orders.page({ where: bookingNo ? { bookingNo } : {}, pageSize, pageToken });
      return { orders: await withLines(page.rows, { orders, lines }), nextPageToken: page.nextPageToken };
    },

    async updateOrder({ order: message }, { db, orders, lines, prepare }) {
      const { id = '', version = 0 } = message ?? {};
      requireFields('order.', { id, version });
      const draft = readDraft(message && { ...message, id: '' }, { orders, lines });
      const { lines: draftLines, ...values } = await prepare(draft);
      const cleared = {
        eta: values.eta ?? null,
        ...(orders.has('legacyRef') && { legacyRef: values.legacyRef ?? null }),
      };
      return db.transaction(async () => {
        await requireOpen({ orders }, id, version);
        const order = await orders.update(id, { ...values, ...cleared }, { version });
        await lines.deleteWhere({ orderId: id });
        return { order: toMessage(order, await lines.insertMany(linesOf(order, draftLines)), orders) };
      });
    },

    async cancelOrder({ id, version }, { orders, lines }) {
      requireFields('', { id, version });
      await requireOpen({ orders }, id, version);
      const cancelled = await orders.update(id, { status: 'CANCELLED' }, { version });
      const [order] = await withLines([cancelled], { orders, lines });
      return { order };
    },

    async summarizeOrders({ fromEta }, { orders, dailyTotals }) {
      requireFields('', { from_eta: fromEta });
      const [fault] = orders.check({ eta: fromEta }, { partial: true });
      if (fault) throw PolysiteError.invalid([{ ...fault, field: 'from_eta' }]);
      const days = await dailyTotals({ from: fromEta });
      return { days: days.map((day) => ({ ...day, eta: day.eta ?? '' })) };
    },
  },
});

function requireFields(prefix: string, fields: Record<string, string | number>): void {
  const missing = Object.keys(fields).filter((name) => !fields[name]);
  if (missing.length > 0) {
    throw PolysiteError.invalid(missing.map((name) => ({ field: prefix + name, description: 'is required' })));
  }
}
