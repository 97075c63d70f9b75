import { boolean, date, decimal, defineEntity, integer, text } from 'polysite';

export const Order = defineEntity({
  name: 'Order',
  table: 'orders',
  properties: {
    // Text, not a UUID column: orders that come from a site with numbered keys keep their ids.
    id: text({ length: 36, generated: true }),
    bookingNo: text({ length: 30 }),
    containerNo: text({ length: 11 }),
    amount: decimal({ precision: 18, scale: 4 }),
    fee: decimal({ precision: 18, scale: 4 }),
    eta: date({ nullable: true }),
    hazardous: boolean({ default: false }),
    status: text({ length: 12, values: ['NEW', 'CONFIRMED', 'CANCELLED'], default: 'NEW' }),
    legacyRef: text({ length: 20, nullable: true }),
    version: integer({ default: 1 }),
  },
  key: ['id'],
  version: 'version',
  unique: [['bookingNo']],
});

export const OrderLine = defineEntity({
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
  references: [{ from: ['orderId'], to: Order, onDelete: 'cascade' }],
});
