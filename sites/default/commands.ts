import { defineCommand, defineQuery, type FieldViolation, PolysiteError, type Repository, type Row } from 'polysite';
import { z } from 'zod';
import { draftSchema, type OrderDraft, withDraftAt } from './draft.js';
import { Order, OrderLine } from './entities.js';
import { OrderChanged } from './events.js';
import { CreateOrder, linesOf, PrepareOrder, type PricedOrder, type StoredOrder } from './operations.js';

interface Drafted {
  order: OrderDraft;
}

/** An order as its caller last saw it. */
interface Seen {
  id: string;
  version: number;
}

export const PlaceOrder = defineCommand<Drafted, StoredOrder>('placeOrder', withDraftAt('order'));
export const PlaceOrders = defineCommand<Drafted[]>('placeOrders', withDraftAt('[].order'));
export const ChangeOrder = defineCommand<Drafted & Seen, StoredOrder>('changeOrder', withDraftAt('order'));
export const PatchOrder = defineCommand<Seen & { changes: Partial<OrderDraft> }, StoredOrder>('patchOrder');
export const CancelOrder = defineCommand<Seen, Row<typeof Order>>('cancelOrder');
export const QuoteOrder = defineQuery<Drafted, PricedOrder>('quoteOrder', withDraftAt('order'));

const drafted = z.object({ order: draftSchema });

export const validators = [
  PlaceOrder.validateWith(drafted),
  PlaceOrders.validateWith(z.array(drafted)),
  ChangeOrder.validateWith(drafted),
  ChangeOrder.validateWith(({ id, version }) => missing({ 'order.id': id, 'order.version': version })),
  PatchOrder.validateWith(({ id, version }) => missing({ 'order.id': id, 'order.version': version })),
  CancelOrder.validateWith(({ id, version }) => missing({ id, version })),
  QuoteOrder.validateWith(drafted),
];

export const handlers = [
  PlaceOrder.provide({
    needs: { create: CreateOrder, changed: OrderChanged },
    async run({ order: draft }, { create, changed }) {
      const order = await create(draft);
      await changed.publish({ change: 'created', id: order.id, version: order.version });
      return order;
    },
  }),

  PlaceOrders.provide({
    needs: { create: CreateOrder, changed: OrderChanged },
    async run(all, { create, changed }) {
      for (const { order } of all) {
        const { id, version } = await create(order);
        await changed.publish({ change: 'imported', id, version });
      }
    },
  }),

  ChangeOrder.provide({
    needs: { orders: Order, lines: OrderLine, prepare: PrepareOrder, changed: OrderChanged },
    async run({ id, version, order: draft }, { orders, lines, prepare, changed }) {
      const { lines: draftLines, ...values } = await prepare(draft);
      const cleared = {
        eta: values.eta ?? null,
        ...(orders.has('legacyRef') && { legacyRef: values.legacyRef ?? null }),
      };
      await requireOpen(orders, { id, version });
      const order = await orders.update(id, { ...values, ...cleared }, { version });
      await changed.publish({ change: 'updated', id: order.id, version: order.version });
      await lines.deleteWhere({ orderId: id });
      return { ...order, lines: await lines.insertMany(linesOf(order, draftLines)) };
    },
  }),

  // The merged order is validated, priced and checked for its version as any other change is.
  PatchOrder.provide({
    needs: { orders: Order, lines: OrderLine, change: ChangeOrder },
    async run({ id, version, changes }, { orders, lines, change }) {
      // The lock keeps the order from reaching the caller's version between this read and the change.
      const stored = await orders.getForUpdate(id);
      const storedLines = await lines.find({ where: { orderId: id }, orderBy: ['lineNo'] });
      if (Object.keys(changes).length === 0 && stored.version === version) return { ...stored, lines: storedLines };
      const { bookingNo, containerNo, amount, eta, hazardous, legacyRef, extras } = stored;
      const order = {
        ...{ bookingNo, containerNo, amount, eta, hazardous, legacyRef },
        lines: storedLines.map(({ description, quantity }) => ({ description, quantity })),
        ...changes,
        extras: { ...extras, ...changes.extras },
      };
      return change({ id, version, order });
    },
  }),

  CancelOrder.provide({
    needs: { orders: Order, changed: OrderChanged },
    async run({ id, version }, { orders, changed }) {
      await requireOpen(orders, { id, version });
      const order = await orders.update(id, { status: 'CANCELLED' }, { version });
      await changed.publish({ change: 'cancelled', id: order.id, version: order.version });
      return order;
    },
  }),

  QuoteOrder.provide({ needs: { prepare: PrepareOrder }, run: ({ order }, { prepare }) => prepare(order) }),
];

/** Proto3 sends '' and 0 for a field that was left out. */
export function missing(fields: Record<string, string | number>): FieldViolation[] {
  return Object.keys(fields).flatMap((field) => (fields[field] ? [] : { field, description: 'is required' }));
}

/** Refuses a change to an order that is not there, or is cancelled. A stale version is left for the update to report. */
async function requireOpen(orders: Repository<typeof Order>, { id, version }: Seen): Promise<void> {
  const order = await orders.get(id);
  if (order.version === version && order.status === 'CANCELLED')
    throw new PolysiteError('FAILED_PRECONDITION', 'The order is cancelled.', { reason: 'ORDER_CANCELLED' });
}
