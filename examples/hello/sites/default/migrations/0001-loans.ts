import { defineMigration, integer, text, uuid } from 'polysite';

export default defineMigration({
  up(m) {
    m.createTable({
      name: 'Loan',
      properties: { id: uuid(), barcode: text({ length: 20 }), reader: text(), days: integer() },
      key: ['id'],
      unique: [['barcode']],
    });
  },
});
