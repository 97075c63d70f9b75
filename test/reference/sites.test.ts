import { openTestHost } from 'polysite/testing';
import { afterAll, expect, test } from 'vitest';
import { QuoteOrder } from '../../sites/default/commands.js';
import { OrderService } from '../../sites/default/contract.js';

const app = await openTestHost();
afterAll(() => app.close());

const ORDER = { bookingNo: 'BK1', containerNo: 'MSKU1234565', amount: '100.25' };
const ordersAt = async (site) => (await app.tenant(site)).client(OrderService);

async function quote(tenant, changes = {}) {
  const order = { ...ORDER, amount: '1000', ...changes };
  for await (const { fee, currency } of tenant.client(OrderService).quoteOrders([{ order }]))
    return `${fee} ${currency}`;
}

test('each site prices with its own service, hook and settings', async () => {
  const quotes = {};
  await app.forEachSite(async (tenant) => {
    quotes[tenant.site] = [await quote(tenant), await quote(tenant, { hazardous: true, eta: '2026-05-05' })];
  });
  expect(quotes).toEqual({
    default: ['25 USD', '65 USD'],
    alpha: ['30 EUR', '70 EUR'],
    bravo: ['22.5 USD', '22.5 USD'],
    charlie: ['25 USD', '65 USD'],
    tci: ['25 USD', '65 USD'],
  });
});

test("a tenant's settings go over the site's", async () => {
  expect(await quote(await app.tenant({ settings: { tariff: { handlingFee: '19.5' } } }))).toBe('19.5 USD');
  const port = await app.tenant({ site: 'bravo', settings: { port: { surcharge: '1' } } });
  const order = { ...ORDER, amount: '200', lines: [] };
  expect(await port.run({ quote: QuoteOrder }, ({ quote }) => quote({ order }))).toMatchObject({ fee: '4' });
});

test('alpha has its own lengths, default, rule and behavior', async () => {
  const [plain, alpha] = [await ordersAt('default'), await ordersAt('alpha')];
  const long = { order: { ...ORDER, bookingNo: 'L'.repeat(21), hazardous: true } };
  expect((await plain.createOrder(long)).order.status).toBe('NEW');
  await expect(alpha.createOrder(long)).rejects.toThrow(/at most 20 characters/);
  const hazardous = { ...ORDER, hazardous: true };
  await expect(alpha.createOrder({ order: hazardous })).rejects.toMatchObject({
    reason: 'RULE_REFUSED',
    rules: [{ rule: 'NO_HAZARDOUS_WITHOUT_ETA' }],
  });
  expect((await alpha.createOrder({ order: { ...hazardous, eta: '2026-05-05' } })).order.status).toBe('CONFIRMED');
  expect(new Set(app.logs.filter(({ msg }) => msg === 'access').map(({ site }) => site))).toEqual(new Set(['alpha']));
});

test('bravo keeps its extra column, and refuses the one it removed', async () => {
  const [plain, bravo] = [await ordersAt('default'), await ordersAt('bravo')];
  const order = { ...ORDER, extras: { trackingReference: 'TR-9' } };
  expect((await bravo.createOrder({ order })).order.extras).toEqual({ trackingReference: 'TR-9' });
  await expect(bravo.createOrder({ order: { ...ORDER, legacyRef: 'A' } })).rejects.toMatchObject({
    message: 'order.legacy_ref is not stored at site "bravo", which removed it from Order.',
  });
  await expect(plain.createOrder({ order })).rejects.toThrow(/extras.trackingReference is not an extra column/);
});

test('tci numbers its own orders, and reads its totals from its own view', async () => {
  const tci = await ordersAt('tci');
  await expect(tci.createOrder({ order: { ...ORDER, id: '77' } })).rejects.toThrow(/numbered by the database/);
  expect((await tci.createOrder({ order: ORDER })).order.id).toBe('1');
  for (const id of ['not-a-number', '01', '9'.repeat(19)])
    await expect(tci.getOrder({ id })).rejects.toMatchObject({ code: 'NOT_FOUND' });
  await tci.summarizeOrders({ fromEta: '2026-03-01' });
  expect(app.sql.at(-1)).toMatchObject({ sql: expect.stringContaining('"VW_ORD_DAY"'), parameters: ['20260301'] });
});
