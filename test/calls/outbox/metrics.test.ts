import { defineEvent, defineJob, observability } from 'polysite';
import { expect, test } from 'vitest';
import { movableClock, startOutbox } from './support.js';

const Moved = defineEvent('box.moved', { key: (data) => data.box });
const Later = defineJob('later');
const lists = {
  behaviors: [observability()],
  events: [
    Moved,
    Moved.handler('log', { attempts: 2 }).provide(({ data }) => data.fails && Promise.reject(new Error('no'))),
  ],
  jobs: [Later.provide(() => undefined)],
};
const publish = (app, tenant, data) => app.as(tenant, [Moved], (moved) => moved.publish(data));

async function scrape({ host }) {
  const lines = (await host.behaviors.metrics()).body.matchAll(/^polysite_outbox_(\w+)\{site="default",(.*)\} (.*)$/gm);
  return Object.fromEntries(
    [...lines].map(([, name, labels, value]) => [`${name} ${labels.replace(/\w+=|"/g, '')}`, Number(value)]),
  );
}

test('the metrics follow the backlog, its age, failures and deliveries', async () => {
  const clock = movableClock();
  const app = await startOutbox({ lists, clock });
  for (const data of [{ box: 'A', fails: true }, { box: 'A' }, { box: 'B' }]) await publish(app, 'acme', data);
  await app.as('acme', [Later], (later) => later.enqueue(undefined, { runAt: new Date(Date.now() + 86_400_000) }));
  clock.advance(600_000);
  const before = await scrape(app);
  expect(before).toMatchObject({ 'messages acme,pending': 3, 'messages acme,failed': 0 });
  expect(Math.floor(before['oldest_due_seconds acme'] / 60)).toBe(10);
  await app.run();
  clock.advance(1000);
  await app.run();
  const backlog = {
    'messages acme,pending': 0,
    'messages acme,waiting': 1,
    'messages acme,failed': 1,
    'oldest_due_seconds acme': 0,
  };
  expect(await scrape(app)).toEqual({
    ...backlog,
    'attempts_total acme,event:box.moved/log,delivered': 1,
    'attempts_total acme,event:box.moved/log,failed': 1,
    'attempts_total acme,event:box.moved/log,set_aside': 1,
  });

  // A host that starts later learns of it from the sweep.
  await app.db.sql('delete from polysite.outbox_reminders');
  const next = await startOutbox({ lists, database: app.db, tenants: [] });
  await next.serve();
  await expect.poll(() => scrape(next), { timeout: 10_000 }).toEqual(backlog);
});

test('a scrape asks only the tenants that have messages, and their labels are bounded', async () => {
  const config = { observability: { maxTenants: 1 } };
  const app = await startOutbox({ lists, config, tenants: ['acme', 'globex', 'hooli', 'idle'] });
  for (const tenant of ['acme', 'globex', 'hooli']) await publish(app, tenant, { box: 'A' });
  const listAsked = async () => {
    app.statements.length = 0;
    await scrape(app);
    return app.statements.map(({ tenant }) => tenant).sort();
  };
  expect(await listAsked()).toEqual(['acme', 'globex', 'hooli']);
  expect(await scrape(app)).toMatchObject({ 'messages acme,pending': 1, 'messages (other),pending': 2 });
  await app.run();
  expect(Object.keys(await scrape(app)).filter((name) => !name.startsWith('attempts'))).toEqual([]);
  expect(await listAsked()).toEqual([]);
});
