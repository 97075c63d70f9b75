import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import type { PolysiteError } from 'polysite';
import { openTestHost } from 'polysite/testing';
import { LoanService } from '../sites/default/library.gen.js';

// The sites of polysite.yaml, with no port, on a database that is thrown away.
const app = await openTestHost();
after(() => app.close());

const dvd = { barcode: 'DVD-1', reader: 'r-17' };

test('every site lends an item only once', () =>
  app.forEachSite(async (tenant) => {
    const loans = tenant.client(LoanService);
    await loans.borrow(dvd);
    await assert.rejects(loans.borrow(dvd), { code: 'ALREADY_EXISTS' });
  }));

test('riverside lends a DVD for a week, and the default site for three', async () => {
  const [town, river] = [await app.tenant('default'), await app.tenant('riverside')];
  assert.equal((await town.client(LoanService).borrow(dvd)).days, 21);
  assert.equal((await river.client(LoanService).borrow(dvd)).days, 7);
});

test('a bad request is refused with all of its faults', async () => {
  const loans = (await app.tenant('default')).client(LoanService);
  await assert.rejects(loans.borrow({ barcode: 'x'.repeat(21), reader: 'nobody' }), (error: PolysiteError) => {
    assert.deepEqual(error.fields.map(({ field }) => field).sort(), ['barcode', 'reader']);
    return true;
  });
});
