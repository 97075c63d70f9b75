import { openTestHost } from 'polysite/testing';
import { afterAll, expect, test } from 'vitest';
import { OrderService } from '../../sites/default/contract.js';
import { Order, OrderLine } from '../../sites/default/entities.js';

const app = await openTestHost();
afterAll(() => app.close());

test("no tenant reaches another's orders or lines, at any site and in any placement", async () => {
  const results = await app.checkIsolation([Order, OrderLine], {
    samples: { Order: { eta: '2026-03-01' } },
    async read(tenant) {
      const orders = tenant.client(OrderService);
      return [await orders.listOrders({}), await orders.summarizeOrders({ fromEta: '2026-01-01' })];
    },
  });
  expect(results.map(({ site, placement }) => `${site}/${placement}`)).toEqual([
    ...['alpha', 'bravo', 'charlie', 'default'].flatMap((site) =>
      ['shared', 'schema', 'database'].map((placement) => `${site}/${placement}`),
    ),
    'tci/schema',
    'tci/database',
  ]);
});
