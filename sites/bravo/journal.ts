import { defineEntity, int64, integer, text, timestamp } from 'polysite';
import { OrderChanged, ReportArrivals } from '../default/events.js';

/** The port's journal has a line for each change to an order, and one for each night's report. */
export const JournalLine = defineEntity({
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

// A handler's writes commit with the record that it has run, so neither of these needs to look for a line it has written.
export const journalChange = OrderChanged.handler('journal').provide({
  needs: { journal: JournalLine },
  run: ({ time, data }, { journal }) =>
    journal.insert({ at: time, what: data.change, orderId: data.id, orderVersion: data.version }),
});

export const journalReport = ReportArrivals.wrap({
  needs: { journal: JournalLine },
  async run({ time }, next, { journal }) {
    await next();
    await journal.insert({ at: time, what: 'reported' });
  },
});
