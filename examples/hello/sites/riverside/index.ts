import { defineSite, mapTable } from 'polysite';
import defaultSite from '../default/index.js';
import { Loan, PlanLoan } from '../default/loans.js';

export default defineSite({
  id: 'riverside',
  extends: defaultSite,
  tables: [mapTable(Loan, { table: 'TB_LOAN', columns: { barcode: 'ITEM_CD' } })],
  hooks: [PlanLoan.steps.term.after((loan) => (loan.barcode.startsWith('DVD') ? { ...loan, days: 7 } : loan))],
});
