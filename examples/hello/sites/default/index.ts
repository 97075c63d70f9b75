import { defineEntity, defineService, defineSite, integer, loadRpc, text, uuid } from 'polysite';

export const Loan = defineEntity({
  name: 'Loan',
  properties: { id: uuid({ generated: true }), barcode: text({ length: 20 }), reader: text(), days: integer() },
  key: ['id'],
  unique: [['barcode']],
});

export const LoanPolicy = defineService<{ days(barcode: string): number }>('loanPolicy');

const LoanService = loadRpc<{
  borrow(request: { barcode: string; reader: string }): { id: string; days: number };
}>('library.v1.LoanService', { file: 'library.proto', roots: [new URL('.', import.meta.url)] });

export default defineSite({
  id: 'default',
  tables: [Loan],
  migrations: new URL('./migrations', import.meta.url),
  services: [LoanPolicy.provide({ create: () => ({ days: () => 21 }) })],
  rpc: [
    LoanService.provide({
      needs: { loans: Loan, policy: LoanPolicy },
      handlers: {
        borrow: ({ barcode, reader }, { loans, policy }) =>
          loans.insert({ barcode, reader, days: policy.days(barcode) }),
      },
    }),
  ],
});
