import { defineCommand, defineEntity, defineOperation, integer, text, uuid } from 'polysite';

export const Loan = defineEntity({
  name: 'Loan',
  properties: { id: uuid({ generated: true }), barcode: text({ length: 20 }), reader: text(), days: integer() },
  key: ['id'],
  unique: [['barcode']],
});

export interface BorrowRequest {
  barcode: string;
  reader: string;
}

export interface BorrowResponse {
  id: string;
  days: number;
}

export const Borrow = defineCommand<BorrowRequest, BorrowResponse>('borrow', {
  stores: [{ entity: Loan, except: ['days'] }],
});

/** A site can hook into each step. */
export const PlanLoan = defineOperation<BorrowRequest>('planLoan').step('term', (loan) => ({ ...loan, days: 21 }));
