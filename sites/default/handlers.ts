import { PolysiteError } from 'polysite';
import { CancelOrder, ChangeOrder, missing, PatchOrder, PlaceOrder } from './commands.js';
import { OrderService } from './contract.js';
import { toChanges, toDraft } from './draft.js';
import { Order, OrderLine } from './entities.js';
import { toMessage, withLines } from './messages.js';
import { DailyTotals } from './queries.js';

/** What a list can be filtered and sorted by. */
const LISTED = [
  'id',
  'bookingNo',
  'containerNo',
  'amount',
  'fee',
  'eta',
  'hazardous',
  'status',
  'legacyRef',
  'version',
  'extras',
] as const;

export const orderHandlers = OrderService.provide({
  needs: {
    orders: Order,
    lines: OrderLine,
    place: PlaceOrder,
    change: ChangeOrder,
    patch: PatchOrder,
    cancel: CancelOrder,
    dailyTotals: DailyTotals,
  },
  handlers: {
    async createOrder(request, { orders, place }) {
      const order = await place({ order: toDraft(request.order, orders) });
      return { order: toMessage(order, order.lines, orders) };
    },

    async getOrder({ id }, { orders }) {
      requireFields({ id });
      const rows = await orders
        .join(OrderLine, { as: 'line', on: { orderId: 'id' }, optional: true })
        .find({ where: { id }, orderBy: ['line.lineNo'] });
      const [order] = rows;
      if (!order) throw new PolysiteError('NOT_FOUND', 'No such Order.', { reason: 'ROW_NOT_FOUND' });
      const lines = rows.flatMap((row) => row.line ?? []);
      return { order: toMessage(order, lines, orders) };
    },

    async listOrders({ bookingNo, filter, orderBy, pageSize, pageToken }, { orders, lines }) {
      const where = { ...orders.parseFilter(filter, LISTED), ...(bookingNo && { bookingNo }) };
      const page = await orders.page({ where, orderBy: orders.parseOrderBy(orderBy, LISTED), pageSize, pageToken });
      return { orders: await withLines(page.rows, { orders, lines }), nextPageToken: page.nextPageToken };
    },

    async updateOrder({ order: message, updateMask }, { orders, change, patch }) {
      const { id = '', version = 0 } = message ?? {};
      const order = await (updateMask
        ? patch({ id, version, changes: toChanges(message, updateMask, orders) })
        : change({ id, version, order: toDraft(message && { ...message, id: '' }, orders) }));
      return { order: toMessage(order, order.lines, orders) };
    },

    async cancelOrder({ id, version }, { orders, lines, cancel }) {
      const [order] = await withLines([await cancel({ id, version })], { orders, lines });
      return { order };
    },

    async summarizeOrders({ fromEta }, { orders, dailyTotals }) {
      requireFields({ from_eta: fromEta });
      const [fault] = orders.check({ eta: fromEta }, { partial: true });
      if (fault) throw PolysiteError.invalid([{ ...fault, field: 'from_eta' }]);
      const days = await dailyTotals({ from: fromEta });
      return { days: days.map((day) => ({ ...day, eta: day.eta ?? '' })) };
    },
  },
});

function requireFields(fields: Record<string, string>): void {
  const violations = missing(fields);
  if (violations.length > 0) throw PolysiteError.invalid(violations);
}
