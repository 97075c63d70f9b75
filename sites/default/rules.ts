import { defineRule, defineRuleSet } from 'polysite';
import type { OrderDraft } from './draft.js';

const AmountNotNegative = defineRule({
  code: 'AMOUNT_NOT_NEGATIVE',
  name: 'Amount is not negative',
  category: 'Orders',
  inputs: ['amount'],
  outputs: [],
  evaluate: (order: OrderDraft) => !/^-.*[1-9]/.test(order.amount) || 'The amount of an order cannot be negative.',
});

/** What analysts' tables and flows may read of an order. */
export const ORDER_INPUTS = { containerNo: 'string', amount: 'number', eta: 'date', hazardous: 'boolean' } as const;

export const OrderAcceptance = defineRuleSet<OrderDraft>('ORDER_ACCEPTANCE', [AmountNotNegative], {
  inputs: { ...ORDER_INPUTS, bookingNo: 'string', lines: [{ description: 'string', quantity: 'integer' }] },
});

export interface FeeInput extends Pick<OrderDraft, keyof typeof ORDER_INPUTS> {
  tariff: object;
}

export const OrderFee = defineRuleSet<FeeInput, { fee: unknown }>(
  'ORDER_FEE',
  new URL('order-fee.json', import.meta.url),
  {
    inputs: { ...ORDER_INPUTS, tariff: { currency: 'string', handlingFee: 'number', hazardousFee: 'number' } },
    outputs: { fee: 'number' },
  },
);
