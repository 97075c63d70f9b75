import { Decimal } from 'decimal.js';
import { defineService, type Rules } from 'polysite';
import type { OrderDraft } from './draft.js';
import { type FeeInput, OrderFee } from './rules.js';
import { Tariff } from './settings.js';

/** Enough digits that no sum or product of two amounts is rounded. */
export const Money = Decimal.clone({ precision: 40 });

export interface Pricing {
  /** What the terminal charges for the order, as decimal text. */
  fee(order: OrderDraft): string | Promise<string>;
}

export const Pricing = defineService<Pricing>('pricing');

/** The table is the analysts'. What it gives is rounded to the four places that a fee is stored with. */
export function pricingBy(table: Rules<FeeInput, { fee: unknown }>, tariff: object): Pricing {
  return {
    async fee({ containerNo, amount, eta, hazardous }) {
      const { fee } = await table.enforce({ containerNo, amount, eta, hazardous, tariff });
      return new Money(String(fee)).toDecimalPlaces(4).toFixed();
    },
  };
}

export const tablePricing = Pricing.provide({
  // One for each call, because tenants have their own tariffs and tables.
  lifetime: 'call',
  needs: { table: OrderFee, tariff: Tariff },
  create: ({ table, tariff }) => pricingBy(table, tariff),
});
