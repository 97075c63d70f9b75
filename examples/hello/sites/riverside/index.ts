import { defineSite, mapTable, padded } from 'polysite';
import defaultSite, { Loan, LoanPolicy } from '../default/index.js';

export default defineSite({
  id: 'riverside',
  extends: defaultSite,
  tables: [mapTable(Loan, { table: 'TB_LOAN', columns: { barcode: { name: 'ITEM_CD', codec: padded(20) } } })],
  services: [
    LoanPolicy.wrap({
      create: (inherited) => ({ days: (barcode) => (barcode.startsWith('DVD') ? 7 : inherited.days(barcode)) }),
    }),
  ],
});
