import { openTestHost } from 'polysite/testing';
import { afterAll, expect, test } from 'vitest';
import { OrderService } from '../../sites/default/contract.js';

const app = await openTestHost();
afterAll(() => app.close());

const ORDER = { bookingNo: 'BK1', containerNo: 'MSKU1234565', amount: '100.25' };
const LINES = [{ description: 'Coffee', quantity: 20 }, { description: 'Tea' }];

test('the contract is held against all five sites', () => {
  expect(app.sites).toEqual(['alpha', 'bravo', 'charlie', 'default', 'tci']);
});

test('an order with lines is created, read, changed and cancelled', () =>
  app.forEachSite(async (tenant) => {
    const orders = tenant.client(OrderService);
    const { order } = await orders.createOrder({ order: { ...ORDER, eta: '2026-03-01', lines: LINES } });
    expect(order).toMatchObject({ ...ORDER, eta: '2026-03-01', version: 1 });
    expect(order.lines).toEqual([
      { lineNo: 1, description: 'Coffee', quantity: 20 },
      { lineNo: 2, description: 'Tea', quantity: 1 },
    ]);
    expect(await orders.getOrder({ id: order.id })).toEqual({ order });
    expect(await orders.listOrders({ bookingNo: 'BK1' })).toEqual({ orders: [order], nextPageToken: '' });

    const changed = await orders.updateOrder({ order: { ...order, amount: '7', eta: '', lines: [LINES[1]] } });
    expect(changed.order).toMatchObject({
      id: order.id,
      amount: '7',
      eta: '',
      version: 2,
      lines: [{ lineNo: 1, description: 'Tea' }],
    });
    await expect(orders.cancelOrder({ id: order.id, version: 1 })).rejects.toMatchObject({ code: 'ABORTED' });
    const cancelled = await orders.cancelOrder({ id: order.id, version: 2 });
    expect(cancelled.order).toEqual({ ...changed.order, status: 'CANCELLED', version: 3 });
    await expect(orders.cancelOrder({ id: order.id, version: 3 })).rejects.toMatchObject({ reason: 'ORDER_CANCELLED' });
  }));

test('an import is stored whole, and comes back by pages, by export and in the totals', () =>
  app.forEachSite(async (tenant) => {
    const orders = tenant.client(OrderService);
    const batch = Array.from({ length: 7 }, (_, n) => ({
      order: { ...ORDER, bookingNo: `IM${n}`, eta: `2027-01-0${1 + (n % 2)}` },
    }));
    await expect(orders.importOrders([...batch, batch[0]])).rejects.toMatchObject({ code: 'ALREADY_EXISTS' });
    expect(await orders.importOrders(batch)).toEqual({ imported: 7 });

    const paged = [];
    let pageToken = '';
    do {
      const page = await orders.listOrders({ pageSize: 3, pageToken });
      paged.push(...page.orders);
      pageToken = page.nextPageToken;
    } while (pageToken);
    expect(paged.map(({ bookingNo }) => bookingNo)).toEqual(batch.map(({ order }) => order.bookingNo));
    const exported = [];
    for await (const { order } of orders.exportOrders({})) exported.push(order);
    expect(exported).toEqual(paged);
    expect((await orders.summarizeOrders({ fromEta: '2027-01-01' })).days).toEqual([
      { eta: '2027-01-01', orders: 4, amount: '401' },
      { eta: '2027-01-02', orders: 3, amount: '300.75' },
    ]);
  }));

test('text stays text, and what is wrong is refused', () =>
  app.forEachSite(async (tenant) => {
    const orders = tenant.client(OrderService);
    const bookingNo = `'";-- $1 ? [[id]] é😀`;
    const { order } = await orders.createOrder({ order: { ...ORDER, bookingNo } });
    expect((await orders.listOrders({ bookingNo })).orders).toEqual([{ ...order, bookingNo }]);
    expect((await orders.listOrders({ bookingNo: `${bookingNo}${'x'.repeat(99)}` })).orders).toEqual([]);

    const { code, fields } = await orders.createOrder({ order: { eta: 'soon' } }).catch((error) => error);
    expect([code, fields.map(({ field }) => field).sort()]).toEqual([
      'INVALID_ARGUMENT',
      ['order.amount', 'order.booking_no', 'order.container_no', 'order.eta'],
    ]);
    await expect(orders.createOrder({ order: { ...ORDER, amount: '-1' } })).rejects.toMatchObject({
      rules: [{ rule: 'AMOUNT_NOT_NEGATIVE' }],
    });
  }));
