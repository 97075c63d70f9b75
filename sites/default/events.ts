import { defineEvent, defineJob } from 'polysite';
import { DailyTotals } from './queries.js';

export interface OrderChange {
  change: 'created' | 'imported' | 'updated' | 'cancelled';
  id: string;
  version: number;
}

/** It is one event for every kind of change, so that a handler gets an order's changes in the order they were made. */
export const OrderChanged = defineEvent<OrderChange>('order.changed', { key: ({ id }) => id });

export const logChange = OrderChanged.handler('log').provide(({ data }, _needs, call) =>
  call.log.debug({ order: data }, 'an order has changed'),
);

export const ReportArrivals = defineJob('reportArrivals', { schedule: { cron: '0 2 * * *' } });

export const reportArrivals = ReportArrivals.provide({
  needs: { dailyTotals: DailyTotals },
  async run({ time }, { dailyTotals }, call) {
    call.log.info({ days: await dailyTotals({ from: time.toISOString().slice(0, 10) }) }, 'expected arrivals');
  },
});
