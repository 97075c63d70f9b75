import type { Row } from 'polysite';
import type { OrderTables } from './draft.js';
import type { Order, OrderLine } from './entities.js';
import type * as wire from './gen/terminal/v1/order.js';

type OrderRow = Row<typeof Order>;
type LineRow = Row<typeof OrderLine>;

export function toMessage(order: OrderRow, lines: readonly LineRow[], orders: OrderTables['orders']): wire.Order {
  return {
    id: order.id,
    bookingNo: order.bookingNo,
    containerNo: order.containerNo,
    amount: order.amount,
    fee: order.fee,
    eta: order.eta ?? '',
    hazardous: order.hazardous,
    status: order.status,
    version: order.version,
    legacyRef: order.legacyRef ?? '',
    extras: orders.formatExtras(order.extras),
    lines: lines.map(({ lineNo, description, quantity }) => ({ lineNo, description, quantity })),
  };
}

/** Reads the lines of all the orders in one statement. */
export async function withLines(rows: readonly OrderRow[], { orders, lines }: OrderTables): Promise<wire.Order[]> {
  if (rows.length === 0) return [];
  const byOrder = new Map<string, LineRow[]>(rows.map((order) => [order.id, []]));
  for (const line of await lines.find({ where: { orderId: { in: [...byOrder.keys()] } }, orderBy: ['lineNo'] })) {
    byOrder.get(line.orderId)?.push(line);
  }
  return rows.map((order) => toMessage(order, byOrder.get(order.id) ?? [], orders));
}
