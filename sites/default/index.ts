import { defineSite } from 'polysite';
import { handlers, validators } from './commands.js';
import { Order, OrderLine } from './entities.js';
import { logChange, OrderChanged, reportArrivals } from './events.js';
import { orderHandlers } from './handlers.js';
import { CreateOrder, PrepareOrder } from './operations.js';
import { tablePricing } from './pricing.js';
import { DailyTotals } from './queries.js';
import { OrderAcceptance, OrderFee } from './rules.js';
import { Tariff } from './settings.js';
import { streamHandlers } from './stream-handlers.js';

export default defineSite({
  id: 'default',
  tables: [Order, OrderLine],
  migrations: new URL('../../migrations/app', import.meta.url),
  settings: [Tariff],
  services: [tablePricing],
  queries: [DailyTotals],
  rules: [OrderAcceptance, OrderFee],
  operations: [PrepareOrder, CreateOrder],
  handlers,
  validators,
  events: [OrderChanged, logChange],
  jobs: [reportArrivals],
  rpc: [orderHandlers, streamHandlers],
});
