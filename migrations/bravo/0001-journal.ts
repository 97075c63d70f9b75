import { defineMigration, int64, integer, text, timestamp } from 'polysite';

export default defineMigration({
  up(m) {
    m.createTable({
      name: 'JournalLine',
      table: 'journal',
      properties: {
        lineNo: int64({ identity: true }),
        at: timestamp(),
        what: text({ length: 12 }),
        orderId: text({ length: 36, nullable: true }),
        orderVersion: integer({ nullable: true }),
      },
      key: ['lineNo'],
    });
  },
});
