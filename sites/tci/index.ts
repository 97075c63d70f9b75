import { defineSite, sql } from 'polysite';
import defaultSite from '../default/index.js';
import { DailyTotals } from '../default/queries.js';
import { gateHandlers } from './gate.js';
import { TciOrder, TciOrderLine } from './tables.js';

export default defineSite({
  id: 'tci',
  extends: defaultSite,
  existingSchema: {
    template: {
      postgres: new URL('./schema.postgres.sql', import.meta.url),
      sqlserver: new URL('./schema.sqlserver.sql', import.meta.url),
    },
    // The terminal's trigger keeps this history for the terminal's own use.
    leaveBehind: ['TB_ORD_HIS'],
    outboxSchema: 'polysite_outbox',
  },
  tenantColumn: false,
  tables: [TciOrder, TciOrderLine],
  queries: [
    // The terminal's own reports read this view, so the service reads it too and the two always agree.
    DailyTotals.replace(
      ({ from }) => sql`
        select "ETA_DT" as eta, "ORD_CNT" as orders, "ORD_AMT" as amount
        from [[schema]]."VW_ORD_DAY"
        where "ETA_DT" >= ${from}
        order by "ETA_DT"`,
    ),
  ],
  rpc: [gateHandlers],
});
