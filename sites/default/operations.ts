import { Database, defineOperation, type NewRow, PolysiteError, type Row } from 'polysite';
import type { OrderDraft, OrderTables } from './draft.js';
import { Order, OrderLine } from './entities.js';
import { Pricing } from './pricing.js';
import { OrderAcceptance } from './rules.js';

export interface PricedOrder extends OrderDraft {
  fee: string;
}

export interface StoredOrder extends Row<typeof Order> {
  lines: Row<typeof OrderLine>[];
}

/** What every order goes through before it is quoted, created or changed. Sites hook into its steps. */
export const PrepareOrder = defineOperation<OrderDraft>('prepareOrder')
  .step('accept', {
    needs: { acceptance: OrderAcceptance },
    async run(draft, { acceptance }) {
      await acceptance.enforce(draft);
      return draft;
    },
  })
  .step('price', {
    needs: { pricing: Pricing },
    run: (draft, { pricing }): PricedOrder => ({ ...draft, fee: pricing.fee(draft) }),
  });

export const CreateOrder = defineOperation<OrderDraft>('createOrder')
  .step('prepare', { needs: { prepare: PrepareOrder }, run: (draft, { prepare }) => prepare(draft) })
  .step('save', {
    needs: { db: Database, orders: Order, lines: OrderLine },
    async run({ lines: draftLines, ...values }, { db, orders, lines }): Promise<StoredOrder> {
      if (draftLines.length === 0) return { ...(await orders.insert(values)), lines: [] };
      return db.transaction(async () => {
        const order = await orders.insert(values);
        return { ...order, lines: await lines.insertMany(linesOf(order, draftLines)) };
      });
    },
  });

export function linesOf(order: Row<typeof Order>, lines: OrderDraft['lines']): NewRow<typeof OrderLine>[] {
  return lines.map((line, index) => ({ ...line, orderId: order.id, bookingNo: order.bookingNo, lineNo: index + 1 }));
}

/** Refuses a change to an order that is not there, has changed since the caller saw it, or is cancelled. */
export async function requireOpen({ orders }: Pick<OrderTables, 'orders'>, id: string, version: number): Promise<void> {
  const order = await orders.get(id);
  // A stale version is left for the update to report.
  if (order.version === version && order.status === 'CANCELLED') {
    throw new PolysiteError('FAILED_PRECONDITION', 'The order is cancelled.', { reason: 'ORDER_CANCELLED' });
  }
}
