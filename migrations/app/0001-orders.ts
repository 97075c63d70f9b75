import { boolean, date, decimal, defineMigration, integer, text } from 'polysite';

// A migration states its tables in full and imports no entity, so that it does the same after the entities change.
export default defineMigration({
  up(m) {
    m.createTable({
      name: 'Order',
      table: 'orders',
      properties: {
        id: text({ length: 36 }),
        bookingNo: text({ length: 30 }),
        containerNo: text({ length: 11 }),
        amount: decimal({ precision: 18, scale: 4 }),
        fee: decimal({ precision: 18, scale: 4 }),
        eta: date({ nullable: true }),
        hazardous: boolean({ default: false }),
        status: text({ length: 12, default: 'NEW' }),
        legacyRef: text({ length: 20, nullable: true }),
        version: integer({ default: 1 }),
      },
      key: ['id'],
      unique: [['bookingNo']],
    });
    m.createTable({
      name: 'OrderLine',
      table: 'orderLines',
      properties: {
        orderId: text({ length: 36 }),
        lineNo: integer(),
        bookingNo: text({ length: 30 }),
        description: text({ length: 200 }),
        quantity: integer({ default: 1 }),
      },
      key: ['orderId', 'lineNo'],
      references: [{ from: ['orderId'], to: 'Order', onDelete: 'cascade' }],
    });
  },
});
