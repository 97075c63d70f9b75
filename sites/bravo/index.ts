import { defineSettings, defineSite, mapTable, text, zeroOne } from 'polysite';
import { z } from 'zod';
import { Order, OrderLine } from '../default/entities.js';
import defaultSite from '../default/index.js';
import { PrepareOrder } from '../default/operations.js';
import { Money, Pricing, pricingBy } from '../default/pricing.js';
import { ORDER_INPUTS, OrderFee } from '../default/rules.js';
import { money } from '../default/settings.js';
import { JournalLine, journalChange, journalReport } from './journal.js';

const Port = defineSettings('port', z.object({ rate: money.default('0.015'), surcharge: money.default('7.5') }));

export default defineSite({
  id: 'bravo',
  extends: defaultSite,
  tables: [
    mapTable(Order, {
      columns: { bookingNo: 'BOOKING_NUMBER', hazardous: { name: 'DG_FLAG', codec: zeroOne } },
      without: ['legacyRef'],
      extra: { trackingReference: text({ name: 'BRAVO_TRACKING_REF', length: 40, nullable: true }) },
    }),
    mapTable(OrderLine, { columns: { bookingNo: 'ORDER_BOOKING_EXT' } }),
    JournalLine,
  ],
  migrations: new URL('../../migrations/bravo', import.meta.url),
  events: [journalChange],
  jobs: [journalReport],
  settings: [Port],
  services: [
    Pricing.replace({
      needs: { table: OrderFee, port: Port },
      create: ({ table, port }) => pricingBy(table, port),
    }),
  ],
  rules: [
    OrderFee.replace(new URL('order-fee.json', import.meta.url), {
      inputs: { ...ORDER_INPUTS, tariff: { rate: 'number' } },
    }),
  ],
  hooks: [
    PrepareOrder.steps.price.after({
      name: 'addPortSurcharge',
      needs: { port: Port },
      run: (order, { port }) => ({ ...order, fee: new Money(order.fee).plus(port.surcharge).toFixed() }),
    }),
  ],
});
