import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { openTestHost } from 'polysite/testing';
import { Product } from '../sites/default/entities.js';
import { SalesService } from '../sites/default/sales.gen.js';
import { checkCustomers, checkInvoices } from './contract.js';

const app = await openTestHost();
after(() => app.close());

test('every site keeps the contract', () =>
  app.forEachSite(async (tenant) => {
    // The other sites' products come with their schemas.
    if (tenant.site === 'default') {
      const rows = ['Rope', 'Splicing'].map((name, index) => ({ id: index + 1, name }));
      await tenant.run({ products: Product }, ({ products }) => products.insertMany(rows));
    }
    await checkCustomers(tenant.client(SalesService));
    await checkInvoices(tenant.client(SalesService));
  }));

test('two companies keep the contract in the same tables', async () => {
  const first = await app.tenant('erp');
  const second = await app.tenant({ site: 'erp', sharesTablesWith: first.id });
  for (const check of [checkCustomers, checkInvoices])
    await Promise.all([first, second].map((tenant) => check(tenant.client(SalesService))));

  // The total is too large for its column, which shows only after the invoice and its line have been written.
  const sales = first.client(SalesService);
  const { id } = await sales.createCustomer({ customer: { name: 'Bulk Buyer' } });
  const lines = [{ productId: 1, quantity: 2_000_000_000, unitPrice: '1' }];
  await assert.rejects(sales.createInvoice({ invoice: { customerId: id, issuedOn: '2050-01-01', lines } }), {
    fields: [{ field: 'invoice.total', description: 'must have at most 8 digits before the point' }],
  });
  assert.deepEqual((await sales.getRevenue({ from: '2050-01-01' })).customers, []);
});

test('shop refuses a city that it does not know, and its database dates a new customer', async () => {
  const sales = (await app.tenant('shop')).client(SalesService);
  await assert.rejects(sales.createCustomer({ customer: { name: 'Bakery', city: 'Atlantis' } }), {
    fields: [{ field: 'customer.city', description: 'is not one of the known values' }],
  });
  assert.ok((await sales.createCustomer({ customer: { name: 'Bakery' } })).createdAt);
});

test('a violation names what the caller sent, at a site that splits it or does not store it', async () => {
  const shop = (await app.tenant('shop')).client(SalesService);
  await assert.rejects(shop.createCustomer({ customer: { name: `Ann ${'x'.repeat(41)}` } }), {
    fields: [{ field: 'customer.name', description: 'has a part that must be at most 40 characters' }],
  });
  const erp = (await app.tenant('erp')).client(SalesService);
  await assert.rejects(erp.listCustomers({ orderBy: 'name, created_at' }), {
    code: 'INVALID_ARGUMENT',
    message: /^order_by is wrong at position 7: created_at is not stored at site "erp"/,
  });
});

test("no tenant reaches another's rows", async () => {
  await app.checkIsolation();
});
