import assert from 'node:assert/strict';
import type { PolysiteError } from 'polysite';
import type { TestClient } from 'polysite/testing';
import type { SalesServiceCalls } from '../sites/default/sales.gen.js';

type Sales = TestClient<SalesServiceCalls>;
type Listing = Parameters<Sales['listCustomers']>[0];

const LIMA = { city: 'Lima', country: 'Peru' };
const BERN = { city: 'Bern', country: 'Switzerland' };
const BASEL = { city: 'Basel', country: 'Switzerland' };

function refusing(field: string): (error: PolysiteError) => true {
  return ({ code, fields }) => {
    assert.deepEqual([code, fields.map((violation) => violation.field)], ['INVALID_ARGUMENT', [field]]);
    return true;
  };
}

/** Reads every page, two customers at a time. */
async function listNames(sales: Sales, request: Listing): Promise<string[]> {
  const { customers, nextPageToken } = await sales.listCustomers({ ...request, pageSize: 2 });
  const rest = nextPageToken ? await listNames(sales, { ...request, pageToken: nextPageToken }) : [];
  return [...customers.map(({ name }) => name), ...rest];
}

/** What callers can rely on at every site. The tenant may have other customers already. */
export async function checkCustomers(sales: Sales): Promise<void> {
  const create = (id: string, name: string, place: object) =>
    sales.createCustomer({ customer: { id, name, street: '1 Quay Road', ...place } });
  const [first, second] = await Promise.all([
    create('T1', 'Test Bakery', LIMA),
    create('T2', 'Test Dairy', BERN),
    create('T3', 'Test Archive', BASEL),
  ]);
  const { id, createdAt } = first;
  assert.deepEqual(first, { id, createdAt, name: 'Test Bakery', street: '1 Quay Road', ...LIMA });
  assert.deepEqual(await sales.getCustomer({ id }), first);
  await assert.rejects(create('T4', 'x'.repeat(200), LIMA), refusing('customer.name'));

  const list = (request: Listing) => listNames(sales, { filter: 'name = "Test *"', ...request });
  assert.deepEqual(await list({ orderBy: 'name' }), ['Test Archive', 'Test Bakery', 'Test Dairy']);
  assert.deepEqual(await list({ orderBy: 'city desc' }), ['Test Bakery', 'Test Dairy', 'Test Archive']);
  assert.deepEqual(await list({ orderBy: 'country, name desc' }), ['Test Bakery', 'Test Dairy', 'Test Archive']);
  assert.deepEqual(await list({ filter: 'name = "Test *" AND (country = Peru OR city = "*x")' }), ['Test Bakery']);
  await assert.rejects(list({ orderBy: 'street' }), refusing('order_by'));
  await assert.rejects(list({ filter: 'deleted = true' }), refusing('filter'));

  const changes = { name: 'Test Flour Mill', ...BERN };
  assert.deepEqual(await sales.updateCustomer({ customer: { id, ...changes } }), { ...first, ...changes });
  const move = {
    customer: { id, name: 'Not Named', street: '2 Quay Road' },
    updateMask: ['street', 'created_at'],
  };
  assert.deepEqual(await sales.updateCustomer(move), { ...first, ...changes, street: '2 Quay Road' });
  await assert.rejects(sales.updateCustomer({ ...move, updateMask: ['deleted'] }), refusing('update_mask.paths[0]'));
  assert.deepEqual(await sales.getCustomer({ id: second.id }), second);

  await sales.deleteCustomer({ id });
  await assert.rejects(sales.getCustomer({ id }), { code: 'NOT_FOUND' });
  await assert.rejects(sales.updateCustomer({ customer: { id, name: 'Test Mill' } }), { code: 'NOT_FOUND' });
  assert.deepEqual(await list({ orderBy: 'name' }), ['Test Archive', 'Test Dairy']);
}

/** The tenant needs the products 1 and 2, and no invoice from 2040 on. */
export async function checkInvoices(sales: Sales): Promise<void> {
  const small = await sales.createCustomer({
    customer: { id: 'B1', name: 'Small Buyer', street: '2 Quay Road', ...LIMA },
  });
  const large = await sales.createCustomer({
    customer: { id: 'B2', name: 'Large Buyer', street: '3 Quay Road', ...BERN },
  });
  const goods = { productId: 1, quantity: 3, unitPrice: '0.1' };
  const work = { productId: 2, quantity: 2, unitPrice: '19.99' };
  const bill = (customerId: string, lines: (typeof goods)[], issuedOn = '2040-03-01') =>
    sales.createInvoice({ invoice: { customerId, issuedOn, lines } });

  const invoice = await bill(large.id, [work, goods]);
  assert.deepEqual([invoice.customerId, invoice.issuedOn, invoice.total], [large.id, '2040-03-01', '40.28']);
  assert.deepEqual(
    invoice.lines.map(({ productName, ...line }) => ({ ...line, isNamed: productName !== '' })),
    [
      { ...goods, amount: '0.3', isNamed: true },
      { ...work, amount: '39.98', isNamed: true },
    ],
  );
  assert.deepEqual(await sales.getInvoice({ id: invoice.id }), invoice);
  await assert.rejects(sales.getInvoice({ id: 999_999 }), { code: 'NOT_FOUND' });

  // Calls that run at the same time get different numbers, and one that fails leaves nothing behind.
  await Promise.all([bill(small.id, [goods]), bill(large.id, [work]), bill(small.id, [work], '2039-12-31')]);
  await assert.rejects(
    bill(small.id, [goods, { ...work, unitPrice: '0.001' }]),
    refusing('invoice.lines[1].unit_price'),
  );

  assert.deepEqual((await sales.getRevenue({ from: '2040-01-01' })).customers, [
    { customerId: large.id, name: 'Large Buyer', invoices: 2, revenue: '80.26' },
    { customerId: small.id, name: 'Small Buyer', invoices: 1, revenue: '0.3' },
  ]);
}
