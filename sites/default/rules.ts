import { defineRuleSet } from 'polysite';
import type { OrderDraft } from './draft.js';

export const OrderAcceptance = defineRuleSet<OrderDraft>('ORDER_ACCEPTANCE', [
  {
    code: 'AMOUNT_NOT_NEGATIVE',
    evaluate: (order) => !/^-.*[1-9]/.test(order.amount) || 'The amount of an order cannot be negative.',
  },
]);
