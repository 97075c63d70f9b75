import { defineRuleSet } from 'polysite';
import type { OrderDraft } from './draft.js';

export const OrderAcceptance = defineRuleSet<OrderDraft>('ORDER_ACCEPTANCE', [
  {
    code: 'AMOUNT_NOT_NEGATIVE',
    evaluate: (order) => !order.amount.startsWith('-') || 'The amount of an order cannot be negative.',
  },
]);
