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

test('a list is filtered and sorted alike, whatever the site stores', () =>
  app.forEachSite(async (tenant) => {
    const orders = tenant.client(OrderService);
    const made = [
      { bookingNo: 'F_1', amount: '5', eta: '2031-01-02', hazardous: true },
      { bookingNo: 'FX1', amount: '20' },
      { bookingNo: 'F%1', amount: '100', eta: '2031-01-01' },
    ];
    await orders.importOrders(made.map((order) => ({ order: { ...ORDER, ...order } })));
    const list = async (filter, more = {}) => {
      const page = await orders.listOrders({ filter: `booking_no = "F*1" ${filter}`, orderBy: 'amount desc', ...more });
      return page.orders.map(({ bookingNo }) => bookingNo);
    };
    expect(await list('status != CANCELLED')).toEqual(['F%1', 'FX1', 'F_1']);
    expect(await list('bookingNo = "F_*"')).toEqual(['F_1']);
    expect(await list('hazardous = true OR eta = "" AND amount < 1e2')).toEqual(['FX1', 'F_1']);
    expect(await list('NOT eta > 2031-01-01')).toEqual(['F%1', 'FX1']);
    expect(await list('', { bookingNo: 'FX1' })).toEqual(['FX1']);

    const first = { filter: 'amount > 1', orderBy: 'eta', pageSize: 1 };
    const next = { ...first, pageToken: (await orders.listOrders(first)).nextPageToken };
    expect((await orders.listOrders(next)).orders).toHaveLength(1);
    for (const other of [{ filter: 'amount > 2' }, { filter: '' }, { orderBy: 'eta desc' }])
      await expect(orders.listOrders({ ...next, ...other })).rejects.toMatchObject({ reason: 'BAD_PAGE_TOKEN' });
  }));

test('a mask changes only what it names, and the merged order is validated, priced and checked for its version', () =>
  app.forEachSite(async (tenant) => {
    const orders = tenant.client(OrderService);
    const extras = { tci: { gate: 'G1' }, bravo: { trackingReference: 'T1' } }[tenant.site] ?? {};
    const draft = { ...ORDER, bookingNo: 'MASK', eta: '2026-03-01', lines: LINES, extras };
    const { order } = await orders.createOrder({ order: draft });
    const patch = async (version, changes, ...updateMask) =>
      (await orders.updateOrder({ order: { id: order.id, version, ...changes }, updateMask })).order;
    const refused = (work) => work.then(expect.unreachable, ({ fields }) => fields.map(({ field }) => field));

    const twin = await orders.createOrder({ order: { ...draft, bookingNo: 'TWIN', amount: '9000', hazardous: true } });
    const changes = { amount: '9000', hazardous: true, containerNo: 'x', fee: '1', status: 'CANCELLED' };
    const changed = await patch(1, changes, 'amount', 'hazardous', 'id', 'version', 'status', 'fee');
    expect(changed).toEqual({ ...order, amount: '9000', hazardous: true, fee: twin.order.fee, version: 2 });
    expect(changed.fee).not.toBe(order.fee);
    expect(await patch(2, { amount: '1' })).toEqual(changed);
    for (const mask of [['eta'], []])
      await expect(patch(1, { eta: '2026-04-01' }, ...mask)).rejects.toMatchObject({ code: 'ABORTED' });

    expect(await refused(patch(2, { containerNo: 'x' }, 'container_no'))).toEqual(['order.container_no']);
    expect(await refused(patch(2, {}, 'booking_no'))).toEqual(['order.booking_no']);
    expect(await refused(patch(2, {}, 'amount'))).toEqual(['order.amount']);
    expect(await refused(patch(0, {}, 'eta'))).toEqual(['order.version']);
    expect(await refused(patch(2, { lines: [{}] }, 'lines'))).toEqual(['order.lines[0].description']);
    expect(await refused(patch(2, {}, 'eta', 'lines.0'))).toEqual(['update_mask.paths[1]']);

    const cleared = await patch(2, {}, 'eta', 'hazardous', 'lines', 'extras', 'legacy_ref');
    expect(cleared).toEqual({
      ...changed,
      eta: '',
      hazardous: false,
      lines: [],
      extras: {},
      fee: cleared.fee,
      version: 3,
    });
    const rivals = await Promise.allSettled([patch(3, draft, '*'), patch(3, draft, '*')]);
    expect(rivals.flatMap(({ value }) => value ?? [])).toEqual([{ ...order, version: 4 }]);
  }));
