import { defineOperation, type NewRow, type Row } from 'polysite';
import type { OrderDraft } from './draft.js';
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
    run: async (draft, { pricing }): Promise<PricedOrder> => ({ ...draft, fee: await pricing.fee(draft) }),
  });

/** It runs inside the transaction of the command that places the order. */
export const CreateOrder = defineOperation<OrderDraft>('createOrder')
  .step('prepare', { needs: { prepare: PrepareOrder }, run: (draft, { prepare }) => prepare(draft) })
  .step('save', {
    needs: { orders: Order, lines: OrderLine },
    async run({ lines: draftLines, ...values }, { orders, lines }): Promise<StoredOrder> {
      const order = await orders.insert(values);
      return { ...order, lines: await lines.insertMany(linesOf(order, draftLines)) };
    },
  });

export function linesOf(order: Row<typeof Order>, lines: OrderDraft['lines']): NewRow<typeof OrderLine>[] {
  return lines.map((line, index) => ({ ...line, orderId: order.id, bookingNo: order.bookingNo, lineNo: index + 1 }));
}
