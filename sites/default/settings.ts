import { defineSettings } from 'polysite';
import { z } from 'zod';

export const money = z.string().regex(/^\d{1,10}(\.\d{1,4})?$/, 'must be decimal text such as "12.50"');

export const Tariff = defineSettings(
  'tariff',
  z.object({
    currency: z.string().length(3).default('USD'),
    handlingFee: money.default('25'),
    hazardousFee: money.default('40'),
  }),
);
