import { audit, cache, defineBehavior, defineSite, mapTable, observability, quota } from 'polysite';
import { Order, OrderLine } from '../default/entities.js';
import defaultSite from '../default/index.js';
import { OrderAcceptance } from '../default/rules.js';
import { Tariff } from '../default/settings.js';

const accessLog = defineBehavior('accessLog', async (next, _needs, call) => {
  const started = performance.now();
  try {
    await next();
  } finally {
    call.log.info({ principal: call.principal.id, ms: Math.round(performance.now() - started) }, 'access');
  }
});

export default defineSite({
  id: 'alpha',
  extends: defaultSite,
  tables: [
    mapTable(Order, { columns: { bookingNo: { length: 20 }, status: { default: 'CONFIRMED' } } }),
    mapTable(OrderLine, { columns: { bookingNo: { length: 20 }, description: { length: 500 } } }),
  ],
  settings: [Tariff.set({ currency: 'EUR', handlingFee: '30' })],
  rules: [
    OrderAcceptance.wrap((inherited) => [
      ...inherited,
      {
        code: 'NO_HAZARDOUS_WITHOUT_ETA',
        name: 'Hazardous cargo has a day of arrival',
        category: 'Orders',
        inputs: ['hazardous', 'eta'],
        outputs: [],
        evaluate: (order) => !order.hazardous || Boolean(order.eta) || 'A hazardous order needs a day of arrival.',
      },
    ]),
  ],
  behaviors: [accessLog, audit(), cache(), quota(), observability()],
});
