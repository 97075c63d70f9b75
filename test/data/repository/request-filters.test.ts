import { Decimal } from 'decimal.js';
import fc from 'fast-check';
import * as p from 'polysite';
import { expect, test } from 'vitest';
import { startHost, tablesFor } from '../../support/host.js';

const nullable = true;
const Item = p.defineEntity({
  name: 'Item',
  properties: {
    id: p.integer(),
    shortName: p.text({ length: 8, nullable }),
    price: p.decimal({ precision: 24, scale: 2, nullable }),
    serial: p.int64(),
    count: p.integer({ nullable }),
    level: p.float({ nullable }),
    open: p.boolean({ nullable }),
    state: p.text({ values: ['NEW', 'DONE'], nullable }),
    due: p.date({ nullable }),
    seenAt: p.timestamp({ nullable }),
    takenAt: p.instant({ nullable }),
    lasted: p.interval({ nullable }),
    tags: p.array(p.text({ length: 5 }), { nullable }),
    code: p.uuid({ nullable }),
    opens: p.timeOfDay({ nullable }),
    picture: p.bytes({ nullable }),
    details: p.json({ nullable }),
    address: p.text({ sqlType: 'inet', nullable }),
    spot: p.text({ sqlType: 'point', nullable }),
    secret: p.text({ nullable }),
  },
  key: ['id'],
});
const base = p.defineSite({ id: 'default', tables: [Item], migrations: tablesFor(Item) });
const coded = p.mapTable(Item, {
  columns: {
    open: { codec: p.inverted(p.yesNo) },
    state: { codec: p.codeTable({ NEW: 9, DONE: 1 }) },
    due: { codec: p.yyyymmdd },
    shortName: { codec: p.padded(8) },
    address: { sqlType: 'bigint', codec: p.integerText },
  },
  without: ['code'],
  extra: { gateNo: p.integer({ nullable }) },
});
const app = await startHost({
  sites: [base, p.defineSite({ id: 'coded', extends: base, tables: [coded] })],
  tenants: [
    { id: 'plain', site: 'default' },
    { id: 'coded', site: 'coded', placement: 'schema' },
  ],
});
const FIELDS = [...Object.keys(Item.properties).filter((name) => name !== 'secret'), 'extras', { title: 'shortName' }];
const items = (work, tenant = 'plain') => app.as(tenant, [Item], work);
const findIds = async (rows, filter) =>
  (await rows.find({ where: rows.parseFilter(filter, FIELDS), orderBy: ['id'] })).map(({ id }) => id);

const Exact = Decimal.clone({ precision: 60 });
const toSeconds = (text) => {
  const [, whole, fraction = '', zone] = /^(.{19})(\.\d+)?(.*)$/.exec(text);
  return new Exact(Date.parse(whole + zone) / 1000).plus(`0${fraction}`);
};
const AT = '2026-03-01T12:00:00';
const TIMES = ['Z', '.001Z', '.0005Z', '.000500001Z', '.001000000Z'].map((end) => AT + end);
TIMES.push('2026-03-01T07:00:00-05:00');
const SECONDS = { PT1M30S: 90, 'PT0.5S': 0.5, P1D: 86_400 };
const BIG = '9007199254740993';
/** For each ordered field: what rows hold, what filters say, and the number that either stands for. */
const ORDERED = {
  price: [
    [null, '0', '-1.5', '100.25', BIG],
    ['0', '-15e-1', '100.250', '100.251', '1.0025E+2', BIG, '9007199254740992', '1e40'],
  ],
  serial: [
    [0n, -1n, BigInt(BIG)],
    ['0', '-1', BIG, '9007199254740992', '9.007199254740993e15'],
  ],
  count: [
    [null, 0, 7, -2],
    ['0', '7', '+7.0', '-2', '1e3'],
  ],
  level: [
    [null, 0, 0.1, 2.997e9],
    ['0', '.1', '2.997e9', '-1'],
  ],
  due: [[null, '2026-03-01', '1999-12-31'], ['2026-03-01', '"2000-01-01"'], (day) => day.replaceAll('-', '')],
  seenAt: [[null, new Date(`${AT}Z`), new Date(`${AT}.001Z`)], TIMES, (at) => toSeconds(at.toJSON?.() ?? at)],
  takenAt: [[null, `${AT}Z`, `${AT}.0005Z`, `${AT}.001Z`], TIMES, toSeconds],
  lasted: [
    [null, ...Object.keys(SECONDS)],
    ['90s', '0.5s', '-1.5s', '86400s', 'P1D'],
    (span) => SECONDS[span] ?? span.slice(0, -1),
  ],
};
const OTHERS = {
  shortName: [null, '', 'a', 'ab', 'b', 'a%', 'a_b', 'a\\b', 'a*b', 'a!b', `"'é😀`, 'aab', 'a[b]'],
  open: [null, true, false],
  state: [null, 'NEW', 'DONE'],
  tags: [null, [], ['a'], ['a,b', 'b']],
};
const pick = (list) => fc.constantFrom(...list);
const stored = { ...OTHERS, ...Object.fromEntries(Object.entries(ORDERED).map(([name, [values]]) => [name, values])) };
const anyRow = fc.record(Object.fromEntries(Object.entries(stored).map(([name, values]) => [name, pick(values)])));
const ROWS = fc.sample(anyRow, { seed: 160, numRuns: 60 }).map((row, id) => ({ ...row, id }));
for (const tenant of ['plain', 'coded']) await items((rows) => rows.insertMany(ROWS), tenant);

const SIGNS = { '=': [0], ':': [0], '!=': [-1, 1], '<': [-1], '<=': [-1, 0], '>': [1], '>=': [0, 1] };
const anyOperator = pick(Object.keys(SIGNS));
const anyEquality = pick(['=', '!=', ':']);
const leaf = (text, holds) => ({ text, holds, binding: 3 });
const equality = (name, operator, literal, isEqual) =>
  leaf(`${name} ${operator} ${literal}`, (row) => isEqual(row) !== (operator === '!='));
const escapeText = (text) => text.replace(/["\\*]/g, '\\$&');
const anyPiece = pick(['', 'a', 'b', '%', '_', '\\', '*', '!', '[', `"'é😀`, 'ab']);
const anyComparison = fc.oneof(
  ...Object.entries(ORDERED).map(([name, [, literals, toNumber = String]]) =>
    fc
      .tuple(anyOperator, pick(literals), pick(['', ' ']))
      .map(([operator, literal, space]) =>
        leaf([name, operator, literal].join(space), (row) =>
          row[name] === null
            ? operator === '!='
            : SIGNS[operator].includes(new Exact(toNumber(row[name])).cmp(toNumber(literal.replaceAll('"', '')))),
        ),
      ),
  ),
  {
    weight: 3,
    arbitrary: fc
      .tuple(
        pick(['short_name', 'shortName', 'title']),
        anyEquality,
        fc.array(anyPiece, { minLength: 1, maxLength: 3 }),
      )
      .map(([name, operator, pieces]) => {
        const pattern = new RegExp(`^${pieces.map((piece) => piece.replace(/[\\*[]/g, '\\$&')).join('.*')}$`);
        return equality(name, operator, `"${pieces.map(escapeText).join('*')}"`, (row) =>
          pattern.test(row.shortName ?? ''),
        );
      }),
  },
  // These sort alike under every collation.
  fc
    .tuple(anyOperator, pick(['', 'zz']))
    .map(([operator, text]) =>
      leaf(`title ${operator} '${text}'`, ({ shortName }) => SIGNS[operator].includes(text ? -1 : Number(!!shortName))),
    ),
  fc
    .tuple(
      anyEquality,
      pick([
        ['open', true],
        ['open', false],
        ['state', 'NEW'],
        ['count', null],
        ['shortName', null],
      ]),
    )
    .map(([operator, [name, value]]) => equality(name, operator, value, (row) => row[name] === value)),
  pick([
    leaf('short_name:*', (row) => Boolean(row.shortName)),
    leaf('serial:*', (row) => row.serial !== 0n),
    leaf('count:*', (row) => row.count !== null),
    leaf('tags:*', (row) => row.tags?.length > 0),
    leaf('tags:a', (row) => row.tags?.includes('a') === true),
    leaf('due = ""', (row) => row.due === null),
    leaf('count = (-2 OR 7)', (row) => [-2, 7].includes(row.count)),
  ]),
);

/** Parentheses are written only where the guideline's precedence needs them. */
const enclose = (node, binding) => (node.binding < binding ? `(${node.text})` : node.text);
function anyFilter(depth) {
  if (depth === 0) return anyComparison;
  const inner = anyFilter(depth - 1);
  const join = (words, binding, method) =>
    fc.tuple(pick(words), fc.array(inner, { minLength: 2, maxLength: 3 })).map(([word, nodes]) => ({
      text: nodes.map((node) => enclose(node, binding)).join(word),
      holds: (row) => nodes[method]((node) => node.holds(row)),
      binding,
    }));
  const negation = fc
    .tuple(pick(['NOT ', '-']), inner)
    .map(([word, node]) => ({ text: word + enclose(node, 3), holds: (row) => !node.holds(row), binding: 2 }));
  return fc.oneof(anyComparison, negation, join([' AND ', ' '], 0, 'every'), join([' OR '], 1, 'some'));
}

test.each(['plain', 'coded'])('random filters find the rows that they hold for, in %s columns', async (tenant) => {
  const agrees =
    (rows) =>
    async ({ text, holds }) => {
      expect(await findIds(rows, text), text).toEqual(ROWS.filter(holds).map(({ id }) => id));
    };
  await items((rows) => fc.assert(fc.asyncProperty(anyFilter(3), agrees(rows)), { seed: 160, numRuns: 300 }), tenant);
});

test('the other kinds and the extra columns can be filtered by', async () => {
  const code = '0a000000-0000-7000-8000-000000000001';
  const row = { id: 99, serial: 1n, opens: '09:30:00', picture: Uint8Array.of(251, 255), details: { a: 1 } };
  const check = (tenant, more, filters) =>
    items(async (rows) => {
      await rows.insert({ ...row, ...more });
      for (const filter of filters) expect(await findIds(rows, filter), filter).toEqual([99]);
      await rows.delete(99);
    }, tenant);
  await check('plain', { code, address: '10.0.0.1', spot: '(1,2)', shortName: 'a\n\u00e9' }, [
    `code = ${code.toUpperCase()}`,
    'opens >= 09:30',
    'picture = "+/8="',
    'picture:* details:* spot:* -extras:*',
    'address = 10.0.0.1 AND address != ""',
    '\u00a0title\u202f=\t"a\\n\\u00e9"\r\n',
  ]);
  await check('coded', { extras: { gateNo: 0 } }, [
    'extras.gate_no = 0',
    'extras:gateNo',
    'extras.`gateNo`:*',
    'extras:*',
  ]);
});

const catchViolation = (work, tenant?) =>
  items(async (rows) => work(rows), tenant).then(expect.unreachable, ({ code, fields }) => {
    expect([code, fields.length]).toEqual(['INVALID_ARGUMENT', 1]);
    return `${fields[0].field} ${fields[0].description}`;
  });

test.each([
  ['short_nmae = 1', 1, '"short_nmae" is not a field that can be filtered by. Did you mean "short_name"?'],
  ['title = "😀" secret = x', 13, '"secret" is not a field that can be filtered by'],
  ['details.a = 1', 1, '"details.a" goes inside details'],
  ['extras.gate = 1', 1, '"extras.gate" is not an extra column of this site'],
  ['extras = 1', 1, 'extras is a map'],
  ['title = Ann Lee', 13, 'a search for the bare word "Lee" is not supported'],
  ['"Ann"', 1, 'a search for a bare value is not supported'],
  ['lower(title) = a', 1, 'functions such as "lower" are not supported'],
  ['due > now()', 7, 'functions such as "now" are not supported'],
  ['id = 1 and id = 2', 8, 'write AND in capitals'],
  ['not(id = 1)', 1, 'write NOT in capitals'],
  ['title = “a”', 9, 'quotation marks must be straight'],
  ['id == 1', 4, 'write = in place of =='],
  ['id = 1 && id = 2', 8, 'conditions are joined by AND or OR'],
  ['id IN (1)', 4, '"IN" is not supported'],
  ['id ≥ 1', 4, 'expected =, !=, <, <=, >, >= or :, but found the character U+2265'],
  ['id = 1\u200b', 7, 'expected a space after the value, but found the character U+200B'],
  ['id = 1 AND', 11, 'expected a field, but the text ends'],
  ['title = AND id = 1', 9, 'expected a value, but found "AND"'],
  ['()', 2, 'expected a field, but found ")"'],
  ['id = 1 (id = 2', 8, 'this parenthesis is never closed'],
  ['id = 1)', 7, 'this parenthesis closes nothing'],
  ['title = "a\\"', 9, 'this quotation mark is never closed'],
  ['title = "C:\\dir"', 12, 'this escape is not known'],
  ['id != (1 OR 2)', 7, 'only = and : take several values'],
  ['title = "\\u0000*"', 9, 'title must be text with no NUL'],
  ['title = NULL', 9, 'title needs null in lower case'],
  ['count > null', 9, 'count can be compared with null only by = and !='],
  ['count > 1.5', 9, 'count must be a whole number'],
  ['count < 3e9', 9, 'count must fit in 32 bits'],
  ['serial < 9223372036854775808', 10, 'serial must fit in 64 bits'],
  ['price = 1e9999', 9, 'price must be a number'],
  ['level > 1e-999', 9, 'level must be a finite number'],
  ['open = t', 8, 'open must be true or false'],
  ['state = done', 9, 'state must be one of NEW, DONE. Did you mean "DONE"?'],
  ['state > NEW', 9, 'state has no order'],
  ['due = 2026-02-30', 7, 'due must be a calendar date'],
  [`seen_at > ${AT}`, 11, 'seen_at must be a time with its zone'],
  ['lasted > P999999999Y', 10, 'lasted must be a duration'],
  ['opens > 09:30:00.1234567', 9, 'opens must have at most 6 digits'],
  ['tags = a', 8, 'tags is a list'],
  ['details = 1', 11, 'details can be tested only with :* or for null'],
  ['spot = "(1,2)"', 8, 'spot can be tested only with :* or for null'],
  ['address = "10.*"', 11, 'address is of the type inet, which takes no wildcards'],
  [`title = ${'a'.repeat(1000)}*`, 9, 'title takes at most 1000 characters with wildcards'],
  ['('.repeat(4000), 9, 'parentheses can be at most 8 levels deep'],
  ['id=1 '.repeat(101), 504, 'a filter has at most 100 comparisons'],
  ['id = 1 code:*', 8, 'code is not stored at site "coded"', 'coded'],
  ['address = 1*', 11, 'address is stored through the codec integerText', 'coded'],
  ['due > 0999-01-01', 7, 'due must be in the year 1000 or later', 'coded'],
])('bad filter %# is refused with its position', async (filter, position, cause, tenant?) => {
  expect(await catchViolation((rows) => rows.parseFilter(filter, FIELDS), tenant)).toContain(
    `filter is wrong at position ${position}: ${cause}`,
  );
});

test.each([
  ['due, prize', 6, '"prize" is not a field that can be sorted by. Did you mean "price"?'],
  ['secret', 1, '"secret" is not a field'],
  ['-due', 1, 'write desc after the field'],
  ['due descending', 5, 'expected a comma, asc or desc, but found "descending"'],
  ['due desc id', 10, 'expected a comma, but found "id"'],
  ['due,', 5, 'expected a field, but the text ends'],
  ['title, short_name desc', 8, 'short_name is named twice'],
  ['details', 1, 'details is json, which has no order'],
  ['spot', 1, 'spot has no order'],
  ['id,title,price,serial,count,level,open,state,due,opens,lasted', 56, 'an order has at most 10 fields'],
])('the order %s is refused with its position', async (orderBy, position, cause) => {
  expect(await catchViolation((rows) => rows.parseOrderBy(orderBy, FIELDS))).toContain(
    `order_by is wrong at position ${position}: ${cause}`,
  );
});

test('the deepest filter runs inside a condition of the handler, and text that is too long is not read', async () => {
  let filter = 'id = 1 id = 1 OR title != ""';
  for (let level = 0; level < 8; level++) filter = `id = 1 id = 1 OR NOT (${filter})`;
  expect(await items((rows) => rows.count({ and: [rows.parseFilter(filter, FIELDS)] }))).toBe(1);
  const long = '('.repeat(5000);
  expect(await catchViolation((rows) => rows.parseFilter(long, FIELDS))).toBe('filter must be at most 4096 characters');
  expect(await catchViolation((rows) => rows.parseOrderBy(long, FIELDS))).toBe(
    'order_by must be at most 1024 characters',
  );
});

test('an order names properties, and blank text asks for nothing', () =>
  items((rows) => {
    expect(rows.parseOrderBy(' title DESC ,seen_at asc,extras.gate_no', FIELDS)).toEqual([
      '-shortName',
      'seenAt',
      'extras.gateNo',
    ]);
    expect([rows.parseOrderBy(' ', FIELDS), rows.parseFilter(' ', FIELDS), rows.parseFilter(undefined, [])]).toEqual([
      [],
      {},
      {},
    ]);
  }, 'coded'));

test('a page token does not serve a filter that differs only in a wildcard, or below the millisecond', () =>
  items(async (rows) => {
    const page = (filter, pageToken?) => rows.page({ where: rows.parseFilter(filter, FIELDS), pageSize: 1, pageToken });
    for (const [first, second] of [
      ['title != "a*b"', 'title != "a\\*b"'],
      [`seen_at < ${AT}.0011Z`, `seen_at < ${AT}.0012Z`],
    ]) {
      const { nextPageToken } = await page(first);
      expect((await page(first, nextPageToken)).rows).toHaveLength(1);
      await expect(page(second, nextPageToken)).rejects.toMatchObject({ reason: 'BAD_PAGE_TOKEN' });
    }
  }));
