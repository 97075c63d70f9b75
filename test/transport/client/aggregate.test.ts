import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from 'polysite/client';
import { expect, test } from 'vitest';
import { DeskService } from '../../../examples/aggregate/sites/default/desk.gen.js';
import { newDatabase } from '../../support/database.js';
import { afterFile, ORDER, scratch } from '../../support/host.js';
import { startProcess } from '../../support/programs.js';
import { collect, failure } from './support.js';

const appData = scratch();
const deskData = join(scratch(), 'data');
const as = (tenant, more = {}, keyOf = tenant) => ({
  tenant,
  credential: { apiKey: readFileSync(join(appData, 'demo-keys', keyOf), 'utf8') },
  ...more,
});

const app = await startProcess(process.execPath, ['--import', 'tsx', 'scripts/start.ts'], {
  POLYSITE_DATA_DIR: appData,
  POLYSITE_DATABASE_URL: (await newDatabase()).url,
  POLYSITE_HTTP_PORT: '0',
});
const aggregate = await startProcess(
  process.execPath,
  ['bin/polysite.js', 'serve', '--config', 'examples/aggregate/polysite.yaml'],
  { POLYSITE_DATA_DIR: deskData, ORDERS_ADDRESS: app.address, TCI_ORDERS_ADDRESS: app.address },
);
const connection = connect({ address: aggregate.address });
afterFile(() => connection.close());
const desk = connection.client(DeskService);

test('each site books in its own tables, and only tci has a gate', async () => {
  expect(await desk.book(ORDER, as('acme'))).toMatchObject({ bookingNo: 'BK1', status: 'NEW' });
  await desk.book({ ...ORDER, bookingNo: 'T1' }, as('tci-one'));
  const arrival = { bookingNo: 'T1', gate: 'G2' };
  expect(await desk.arrive(arrival, as('tci-one'))).toMatchObject({ bookingNo: 'T1', status: 'CONFIRMED' });
  await expect(desk.arrive(arrival, as('acme'))).rejects.toMatchObject({ reason: 'METHOD_NOT_OFFERED' });
  expect(await collect(desk.listBookings({}, as('acme')))).toMatchObject([{ bookingNo: 'BK1' }]);
  expect(await collect(desk.listBookings({}, as('tci-one')))).toMatchObject([{ bookingNo: 'T1' }]);
  expect(existsSync(join(deskData, 'postgres'))).toBe(false);
});

test("the reference app's refusals reach the desk's caller whole, under one correlation id", async () => {
  const wrong = await failure(desk.book({ bookingNo: 'X', amount: '1' }, as('acme', { correlationId: 'trip-1' })));
  expect(wrong).toMatchObject({
    code: 'INVALID_ARGUMENT',
    reason: 'VALIDATION_FAILED',
    fields: [{ field: 'order.container_no', description: 'is required' }],
    metadata: { correlationId: 'trip-1' },
  });
  await expect.poll(() => app.output).toMatch(/CreateOrder.*trip-1/);
  await expect(desk.book({ ...ORDER, bookingNo: 'X', amount: '-1' }, as('acme'))).rejects.toMatchObject({
    code: 'FAILED_PRECONDITION',
    rules: [{ rule: 'AMOUNT_NOT_NEGATIVE', description: 'The amount of an order cannot be negative.' }],
  });
  await expect(desk.book(ORDER, { tenant: 'acme' })).rejects.toMatchObject({ reason: 'CREDENTIAL_MISSING' });
  await expect(desk.book(ORDER, as('tci-one', {}, 'acme'))).rejects.toMatchObject({ reason: 'TENANT_DENIED' });
});

test('a booking that is repeated under its idempotency key is made once', async () => {
  const book = (more) => desk.book({ ...ORDER, bookingNo: 'ONCE' }, as('acme', more));
  expect(await book({ idempotencyKey: 'k1' })).toEqual(await book({ idempotencyKey: 'k1' }));
  await expect(book({ idempotencyKey: 'k2' })).rejects.toMatchObject({ code: 'ALREADY_EXISTS' });
});

test('with the reference app gone the desk is UNAVAILABLE, names no address, and stops cleanly', async () => {
  app.child.kill('SIGTERM');
  await app.closed;
  const error = await failure(desk.book(ORDER, as('acme')));
  expect(error).toMatchObject({ code: 'UNAVAILABLE', message: 'The service cannot be reached.' });
  await expect.poll(() => aggregate.output).toContain(app.address);
  aggregate.child.kill('SIGTERM');
  expect(await aggregate.closed).toEqual([0, null]);
});
