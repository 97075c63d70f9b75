import { decimal, defineSqlQuery, integer, sql } from 'polysite';
import { Order } from './entities.js';

export const DailyTotals = defineSqlQuery({
  name: 'dailyTotals',
  params: { from: Order.properties.eta },
  row: { eta: Order.properties.eta, orders: integer(), amount: decimal() },
  sql: ({ from }) => sql`
    select [[eta]] as eta, count(*) as orders, sum([[amount]]) as amount
    from [[Order]]
    where [[tenant]] and [[eta]] >= ${from} and [[status]] <> ${'CANCELLED'}
    group by [[eta]]
    order by [[eta]]`,
});
