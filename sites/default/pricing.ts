import { Decimal } from 'decimal.js';
import { defineService } from 'polysite';
import type { OrderDraft } from './draft.js';
import { Tariff } from './settings.js';

/** Enough digits that no sum or product of two amounts is rounded. */
export const Money = Decimal.clone({ precision: 40 });

export interface Pricing {
  /** What the terminal charges for the order, as decimal text. */
  fee(order: OrderDraft): string;
}

export const Pricing = defineService<Pricing>('pricing');

export const flatPricing = Pricing.provide({
  // One for each call, because tenants have their own tariffs.
  lifetime: 'call',
  needs: { tariff: Tariff },
  create: ({ tariff }) => ({
    fee: (order) => new Money(tariff.handlingFee).plus(order.hazardous ? tariff.hazardousFee : 0).toFixed(),
  }),
});
