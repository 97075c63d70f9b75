import { expect, test } from 'vitest';
import { verifyAudit } from '../../../src/modules/rule-store/audit-check.js';
import { table } from '../../rules/table.js';
import { ORDER } from '../../support/host.js';
import { actor, feeTable, startWithStore } from './support.js';

const [ann, bob] = ['ann', 'bob'].map((name) => actor(name, ['RuleAuthor', 'RuleApprover']));

test('a price table goes from draft to active, and back', async () => {
  const app = await startWithStore({ options: { recording: { enabled: true } } });
  const { publishing, trying, reading, parts } = app.store;
  let count = 0;
  const fee = async (tenant, amount = '100') =>
    Number((await app.orders(tenant).createOrder({ order: { ...ORDER, amount, bookingNo: `B${++count}` } })).order.fee);
  const at = [{ site: 'default' }, 'ORDER_FEE'];
  expect([await fee('acme'), await fee('acme', '5000'), await fee('bravo-one')]).toEqual([25, 25, 9]);

  const examples = [{ name: 'large', input: { amount: 2000 }, facts: { fee: 20 } }];
  await publishing.save(ann, ...at, {
    basedOn: 0,
    document: feeTable('> 1000 || amount / 100', '- || tariff.handlingFee'),
    examples,
  });
  await publishing.submit(ann, ...at, 1);
  expect(await trying.replay(bob, ...at, { version: 1 })).toMatchObject({
    replayed: 2,
    changes: [{ tenant: 'acme', before: { facts: { fee: 25 } }, after: { facts: { fee: 50 } } }],
  });
  await expect(publishing.approve(ann, ...at, 1)).rejects.toMatchObject({ reason: 'OWN_RULE_VERSION' });
  await publishing.approve(bob, ...at, 1);
  await publishing.activate(bob, ...at, 1);
  expect([await fee('acme', '5000'), await fee('charlie-one', '5000'), await fee('bravo-one')]).toEqual([50, 50, 9]);

  await publishing.rollBack(bob, ...at);
  expect(await fee('acme', '5000')).toBe(25);
  expect((await reading.log(ann, at[0])).map(({ action, by }) => `${action} ${by}`)).toEqual([
    'rolled-back bob',
    'activated bob',
    'approved bob',
    'submitted ann',
    'saved ann',
  ]);
  expect(await verifyAudit(parts.control)).toMatchObject({ entries: 5, problems: [] });
});

test.each([
  ['fee', []],
  ['fee | note', []],
  ['Fee', [{ where: '', message: `It has no output "fee", which the site's own set has and the service may need.` }]],
])('a price table with the outputs %s is told what the service would miss', async (outputs, doubts) => {
  const { store } = await startWithStore({ tenants: [] });
  const document = table('first', `amount: number || ${outputs}`, `- || ${outputs.replace(/\w+/g, '1')}`);
  const validate = (code) => store.trying.validate(ann, { site: 'default' }, code, { document });
  expect(await validate('ORDER_FEE')).toMatchObject({ valid: true, doubts });
  expect(await validate('NEW_SET')).toMatchObject({ valid: true, doubts: [] });
});

test('a price table with an empty fee can be saved, and cannot be activated', async () => {
  const app = await startWithStore();
  const { publishing, trying } = app.store;
  const at = [{ site: 'default' }, 'ORDER_FEE'];
  const publish = async (version, document) => {
    await publishing.save(ann, ...at, { basedOn: version - 1, document });
    await publishing.submit(ann, ...at, version);
    await publishing.approve(bob, ...at, version);
    await publishing.activate(bob, ...at, version);
  };
  await expect(publish(1, feeTable('> 1000 || ', '- || 5'))).rejects.toMatchObject({ reason: 'RULE_RESULT_UNFIT' });
  expect((await trying.validate(ann, ...at, { version: 1 })).findings).toMatchObject([
    { kind: 'result', severity: 'error', rows: [1], output: 1 },
  ]);

  await publish(2, feeTable('- || if amount > 1000 then 5 else null'));
  await expect(app.orders('acme').createOrder({ order: { ...ORDER, amount: '1' } })).rejects.toThrow(
    'The rule set ORDER_FEE, by row 1, gave no value for the required output fee.',
  );
});
