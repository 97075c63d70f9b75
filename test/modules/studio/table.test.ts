import { readFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { expectSound, MARKUP, startStudio } from './support.js';

const row = (tier, amount, fee, more = {}) => ({ in: [tier, amount], out: [fee], ...more });
const tableOf = (rows, more = {}) => ({
  hitPolicy: 'unique',
  inputs: [
    { name: 'tier', type: 'string' },
    { name: 'amount', type: 'number' },
  ],
  outputs: [{ name: 'fee', type: 'number', default: '0' }],
  rows,
  ...more,
});
const ROWS = [row('"Gold"', '< 100', '5'), row('"Gold"', '>= 100', 'amount / 20'), row('"Silver"', '-', '9')];
const LINES = ['"Gold"|< 100|5|', '"Gold"|>= 100|amount / 20|', '"Silver"|-|9|'];
const POLL = { timeout: 20_000 };

let app: Awaited<ReturnType<typeof startStudio>>;
let author: object;
beforeAll(async () => {
  app = await startStudio();
  author = await app.user('ann', ['RuleAuthor']);
  await app.store('FEE', { document: tableOf(ROWS) });
});

async function open(context, code = 'FEE', user = author) {
  const page = await app.open(context, `/sets/${code}`, user);
  await page.context().grantPermissions(['clipboard-read', 'clipboard-write']);
  const rowAt = (number) => page.locator(`[role=row][aria-rowindex="${number + 1}"]`);
  const lines = () =>
    page
      .locator('[role=row]:has([role=gridcell])')
      .evaluateAll((rows) =>
        rows.map((each) => [...each.querySelectorAll('[role=gridcell]')].map((cell) => cell.textContent).join('|')),
      );
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  return {
    page,
    rowAt,
    press,
    cell: (number, column) => rowAt(number).getByRole('gridcell').nth(column),
    button: (name) => page.getByRole('button', { name, exact: true }),
    expectLines: (expected) => expect.poll(lines, POLL).toEqual(expected),
    async enter(text, key = 'Enter') {
      await page.keyboard.type(text);
      await press(key);
    },
    async paste(text) {
      await page.evaluate((given) => navigator.clipboard.writeText(given), text);
      await press('Control+v');
    },
  };
}

test('cells, rows and columns are edited, and each change can be undone', async (context) => {
  const { page, cell, press, enter, button, expectLines } = await open(context);
  await cell(1, 0).click();
  await enter('Bronze', 'Tab');
  await press('F2');
  await enter('0');
  await press('ArrowRight', 'Enter');
  await enter('2 * amo');
  await press('Enter');
  await enter('77', 'Escape');
  const edited = ['"Bronze"|< 1000|5|', '"Gold"|>= 100|2 * amount|', LINES[2]];
  await expectLines(edited);

  await press('Home', 'Shift+ArrowUp', 'Shift+ArrowRight');
  expect(await page.getByRole('gridcell', { selected: true }).count()).toBe(4);
  await press('Delete');
  await expectLines([edited[0], '-|-|2 * amount|', '-|-|9|']);
  await press('Control+z', 'Control+z', 'Control+y', 'Control+Home');
  await expectLines(edited);
  for (const name of ['Duplicate row', 'Move row down', 'Add row']) await button(name).click();
  await expectLines([edited[0], edited[1], edited[0], '-|-||', edited[2]]);
  await press('Shift+ArrowUp');
  await button('Delete rows').click();
  await expectLines(edited);

  await button('Add input column').click();
  await page.getByLabel('Name', { exact: true }).fill('rush');
  await page.getByLabel('Type', { exact: true }).selectOption('boolean');
  await page.getByLabel('Position').selectOption('First');
  await expectSound(page, 'table-column');
  await button('Add').click();
  await expectLines(edited.map((line) => `-|${line}`));
  await page.getByRole('button', { name: /^rush Input boolean/i }).click();
  await button('Delete column').click();
  await expectLines(edited);
  await page.getByLabel('Hit policy').selectOption('Collect');
  await page.getByLabel('Aggregation').selectOption('Sum');
  await button('Undo').click();
  expect(await page.getByLabel('Aggregation').inputValue()).toBe('collect');
});

test('a paste grows the table, and one that cannot be read changes nothing', async (context) => {
  const { page, cell, press, paste, expectLines } = await open(context);
  await cell(3, 0).click();
  await paste('Silver, Trial\t10-20\t15%\t"Agreed\t""today"""\r\nBronze\t-\t$1,200.50\t\r\n');
  const pasted = [LINES[0], LINES[1], '"Silver", "Trial"|[10..20]|0.15|Agreed\t"today"', '"Bronze"|-|1200.50|'];
  await expectLines(pasted);
  await paste('Iron\tlots');
  await page.getByRole('alert').getByText('Nothing was pasted. Row 3, amount').waitFor();
  await expectLines(pasted);
  await press('Control+Home', 'Shift+ArrowRight', 'Control+c');
  expect(await page.evaluate(() => navigator.clipboard.readText())).toBe('Gold\t< 100');
});

test('errors, gaps and overlaps are shown where they are, and an example can be tried', async (context) => {
  const inputs = [
    { name: 'tier', type: 'string', allowed: '"Gold", "Silver"' },
    { name: 'amount', type: 'integer' },
  ];
  await app.store('CHECKED', { document: tableOf(ROWS, { inputs, outputs: [{ name: 'fee', type: 'number' }] }) });
  const { page, cell, rowAt, enter, press, button } = await open(context, 'CHECKED');
  const checks = page.getByRole('region', { name: 'Checks' });
  await cell(1, 1).dblclick();
  await page.keyboard.type('[1..');
  await page.locator('textarea[aria-invalid=true]').waitFor();
  await expectSound(page, 'table-editing');
  await press('Enter');
  await cell(1, 1).and(page.locator('[aria-invalid=true]')).waitFor();
  await expectSound(page, 'table-error');
  await checks.getByRole('button', { name: 'Row 1, amount' }).click();
  await enter('[1..100]');

  for (const number of [1, 2])
    await rowAt(number).getByText('Rows 1 and 2 overlap: tier = "Gold", amount = 100').waitFor();
  expect(await rowAt(4).textContent()).toMatch(/^Gap"Gold"0/);
  const gap = checks.getByRole('listitem').filter({ hasText: 'Gap' });
  expect(await gap.textContent()).toContain('tier = "Gold", amount = 0');
  await expectSound(page, 'table-findings');
  await gap.getByRole('button', { name: 'Try example' }).click();
  await checks.getByText('No row fired').waitFor();
  await button('Cover it').click();
  expect(await cell(4, 1).textContent()).toBe('0');
});

test('a table comes back from each format, and a bad file changes nothing', async (context) => {
  const { page, cell, enter, button, expectLines } = await open(context);
  const give = async (name, buffer) => {
    const [chooser] = await Promise.all([page.waitForEvent('filechooser'), button('Import').click()]);
    await chooser.setFiles({ name, buffer, mimeType: 'application/octet-stream' });
  };
  for (const format of ['XLSX', 'CSV', 'DMN', 'JSON']) {
    await button('Export').click();
    if (format === 'XLSX') await expectSound(page, 'table-export');
    const [file] = await Promise.all([
      page.waitForEvent('download'),
      page.getByRole('button', { name: format }).last().click(),
    ]);
    await cell(1, 2).click();
    await enter('6');
    await expectLines(['"Gold"|< 100|6|', LINES[1], LINES[2]]);
    await give(file.suggestedFilename(), readFileSync(await file.path()));
    await expectLines(LINES);
  }
  await give('bad.csv', Buffer.from('in:amount,out:fee\n1,2\n>,3\n'));
  await page
    .getByRole('alert')
    .getByText(/bad.csv was not imported.*cell A3/s)
    .waitFor();
  await expectLines(LINES);
  await give('plain.csv', Buffer.from('zone,price\nA,7\n'));
  await page.getByRole('checkbox', { name: 'price' }).check();
  await button('Import the table').click();
  await expectLines(['"A"|7|']);
  expect(page.problems).toEqual([]);
});

test('of 5,000 rows few are drawn, and the one that fires is scrolled to', async (context) => {
  const rows = Array.from({ length: 5000 }, (_, at) => row('"Gold"', `${at + 1}`, `${at % 50}`));
  await app.store('LARGE', { document: tableOf(rows) }, { upTo: 'save' });
  const { page, cell, rowAt, press, enter, button } = await open(context, 'LARGE');
  await cell(1, 2).click();
  await press('PageDown', 'Control+ArrowDown');
  await enter('123');
  expect(await cell(5000, 2).textContent()).toBe('123');
  expect(await page.getByRole('row').count()).toBeLessThan(60);

  await button('Try it').click();
  await button('JSON').click();
  await page.getByLabel('Input as JSON').fill('{"tier": "Gold", "amount": 2500}');
  await button('Run').click();
  await rowAt(2500).getByRole('rowheader', { name: /fired/ }).waitFor();
  const [grid, fired] = [await page.getByRole('grid').boundingBox(), await rowAt(2500).boundingBox()];
  expect(fired.y).toBeGreaterThan(grid.y);
  expect(fired.y + fired.height).toBeLessThanOrEqual(grid.y + grid.height);
  expect(await page.getByRole('row').count()).toBeLessThan(60);
  await expectSound(page, 'table-fired');
});

test('a viewer changes nothing, and markup stays text in the grid and the diff', async (context) => {
  const more = Array.from({ length: 9 }, (_, at) => row(`"T${at}"`, '-', `${at}`));
  await app.store('SHOWN', { document: tableOf([...ROWS, ...more]) });
  const rows = [row('"Gold"', '< 100', '6'), ROWS[1], row(`"${MARKUP}"`, '> 0', '1', { note: MARKUP }), ...more];
  const outputs = [{ name: 'fee', label: MARKUP, type: 'number', default: '0' }];
  await app.store(
    'SHOWN',
    { basedOn: 1, document: tableOf(rows, { outputs, hitPolicy: 'first' }) },
    { upTo: 'submit' },
  );
  const { page, cell, press, enter, paste, button } = await open(
    context,
    'SHOWN',
    await app.user('vic', ['RuleViewer']),
  );
  await cell(3, 0).dblclick();
  await enter('x');
  await press('Delete', 'Control+Delete');
  await paste('Iron');
  expect(await cell(3, 0).textContent()).toBe(`"${MARKUP}"`);
  expect(await page.locator('textarea, [role=grid] img').or(button('Add row')).or(button('Import')).count()).toBe(0);
  await expectSound(page, 'table-read-only');

  await page.goto(`${app.origin}/studio/sets/SHOWN/versions/2`);
  await button('8 unchanged rows').waitFor();
  expect(await page.locator('del').allTextContents()).toEqual(['unique', '5', '"Silver"', '-', '9']);
  expect(await page.locator('ins').allTextContents()).toEqual([
    'first',
    MARKUP,
    '6',
    `"${MARKUP}"`,
    '> 0',
    '1',
    MARKUP,
  ]);
  await expectSound(page, 'table-diff');
  await button('8 unchanged rows').click();
  await page.getByRole('cell', { name: '"T8"' }).waitFor();
});

test('each decision of a model is edited by itself', async (context) => {
  const total = { name: 'total', requires: ['rate'], expression: 'amount + rate' };
  await app.store('MODEL', { document: { decisions: [tableOf(ROWS, { name: 'rate' }), total] } });
  const { page, cell, enter, expectLines } = await open(context, 'MODEL');
  const picker = page.getByLabel('Decision', { exact: true });
  await cell(3, 2).click();
  await enter('"nine"');
  await picker.selectOption('total');
  expect(await page.getByLabel('Expression').inputValue()).toBe(total.expression);
  await page.getByRole('button', { name: 'rate, Row 3, fee' }).click();
  await expectLines([LINES[0], LINES[1], '"Silver"|-|"nine"|']);
  expect(await cell(3, 2).getAttribute('aria-invalid')).toBe('true');
});
