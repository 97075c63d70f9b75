import { defineCommand, defineEntity, defineOperation, integer, text, uuid } from 'polysite';
import type { BorrowRequest, BorrowResponse } from './library.gen.js';

export const Loan = defineEntity({
  name: 'Loan',
  properties: { id: uuid({ generated: true }), barcode: text({ length: 20 }), reader: text(), days: integer() },
  key: ['id'],
  unique: [['barcode']],
});

export const Borrow = defineCommand<BorrowRequest, BorrowResponse>('borrow', {
  stores: [{ entity: Loan, except: ['days'] }],
});

/** A site can hook into each step. */
export const PlanLoan = defineOperation<BorrowRequest>('planLoan').step('term', (loan) => ({ ...loan, days: 21 }));
