import { defineSite } from 'polysite';
import { z } from 'zod';
import { LoanService } from './library.gen.js';
import { Borrow, Loan, PlanLoan } from './loans.js';

export default defineSite({
  id: 'default',
  tables: [Loan],
  migrations: new URL('./migrations', import.meta.url),
  operations: [PlanLoan],
  handlers: [
    Borrow.provide({
      needs: { loans: Loan, plan: PlanLoan },
      run: async (request, { loans, plan }) => loans.insert(await plan(request)),
    }),
  ],
  validators: [
    Borrow.validateWith(
      z.object({ barcode: z.string().min(1, 'is required'), reader: z.string().regex(/^r-\d+$/, 'must be like r-17') }),
    ),
  ],
  rpc: [
    LoanService.provide({ needs: { borrow: Borrow }, handlers: { borrow: (request, { borrow }) => borrow(request) } }),
  ],
});
