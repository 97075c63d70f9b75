import { Clock } from 'polysite';
import { expect, test } from 'vitest';
import { DEMO_TENANTS } from '../../scripts/demo-tenants.js';
import { JournalLine } from '../../sites/bravo/journal.js';
import { MESSAGES, readBody } from '../../src/calls/outbox/message.js';
import { ORDER, startReferenceApp } from '../support/host.js';

const app = await startReferenceApp();
const listDelivered = (tenant, handler) =>
  app.host.runAs(tenant, async (call) => {
    const rows = await MESSAGES.getRepository(call).find({ where: { handler, state: 'delivered' }, orderBy: ['seq'] });
    return rows.map(({ body }) => readBody(body).data);
  });
const readJournal = (where) =>
  app.as('bravo-one', [JournalLine], async (journal) =>
    (await journal.find({ where, orderBy: ['lineNo'] })).map(({ what, orderVersion }) => [what, orderVersion]),
  );

test("each committed change to an order is delivered at every site, and is in bravo's journal", async () => {
  for (const { id: tenant } of DEMO_TENANTS) {
    const orders = app.orders(tenant);
    const { order } = await orders.createOrder({ order: ORDER });
    const { id } = order;
    await expect(orders.createOrder({ order: ORDER })).rejects.toThrow();
    await orders.updateOrder({ order: { ...order, amount: '7' } });
    await orders.cancelOrder({ id, version: 2 });
    const changes = ['created', 'updated', 'cancelled'].map((change, at) => ({ change, id, version: at + 1 }));
    await expect.poll(() => listDelivered(tenant, 'event:order.changed/log'), { timeout: 10_000 }).toEqual(changes);
    if (tenant === 'bravo-one')
      await expect.poll(() => readJournal({ orderId: id })).toEqual(changes.map((each) => [each.change, each.version]));
  }
});

test('the nightly report runs for each tenant', async () => {
  const clock = await app.as('acme', [Clock], (clock) => clock);
  const { now } = clock;
  await app.host.outbox.planFirings();
  clock.now = () => new Date(now().getTime() + 24 * 3_600_000);
  try {
    for (const { id } of DEMO_TENANTS)
      await expect.poll(() => listDelivered(id, 'job:reportArrivals'), { timeout: 10_000 }).toHaveLength(1);
  } finally {
    clock.now = now;
  }
  expect(await readJournal({ orderId: null })).toEqual([['reported', null]]);
});
