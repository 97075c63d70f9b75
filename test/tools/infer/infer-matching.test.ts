// The matching needs no database, so these tables are described as SQL Server's catalog would give them.
import fc from 'fast-check';
import { boolean, date, decimal, integer, text, timestamp, uuid } from 'polysite';
import { expect, test } from 'vitest';
import { Order, OrderLine } from '../../../sites/default/entities.js';
import { toSource } from '../../../src/core/source-text.js';
import { sqlserver } from '../../../src/data/dialects/sqlserver/dialect.js';
import { resolveTable } from '../../../src/data/model/resolve-table.js';
import { compareSchema } from '../../../src/data/schema/drift.js';
import { assign } from '../../../src/tools/infer/assign.js';
import { matchSite } from '../../../src/tools/infer/match-tables.js';
import { proposeEntities } from '../../../src/tools/infer/new-entities.js';

const TYPES = {
  int: { kind: 'integer', precision: 10, scale: 0 },
  tinyint: { kind: 'integer', precision: 3, scale: 0 },
  bigint: { kind: 'int64', precision: 19, scale: 0 },
  money: { kind: 'decimal', precision: 19, scale: 4 },
  float: { kind: 'decimal', approximate: true },
  bit: { kind: 'boolean' },
  date: { kind: 'date' },
  datetime: { kind: 'timestamp' },
  uniqueidentifier: { kind: 'uuid' },
  timestamp: { kind: undefined, computed: true },
  ...Object.fromEntries(
    ['varbinary(max)', 'binary(8)', 'image', 'time(7)', 'hierarchyid'].map((type) => [type, { kind: undefined }]),
  ),
};

/** Each column is its type, with `null` or `identity` after it, or a list of that and its values. */
function table(name, columns, rest = {}) {
  const described = Object.entries(columns).map(([column, given]) => {
    const [declared, ...samples] = [given].flat();
    const [type, mark] = declared.split(' ');
    const length = Number(/\d+/.exec(type)?.[0]) || undefined;
    const usual = { approximate: false, computed: false, hasDefault: false, padded: /^n?char/.test(type) };
    const own = { name: column, type, samples, nullable: mark === 'null', identity: mark === 'identity' };
    return { ...usual, ...own, ...(TYPES[type] ?? { kind: 'text', length }) };
  });
  return {
    schema: 'dbo',
    name,
    view: false,
    key: [described[0].name],
    unique: [],
    references: [],
    columns: described,
    ...rest,
  };
}

function match(shapes, tables) {
  return matchSite(
    shapes.map((shape) => ({ shape })),
    tables,
    sqlserver,
  );
}

/** What is proposed for one property of a thing, beside these columns. */
function guess(property, spec, columns) {
  const shape = { name: 'Thing', properties: { id: integer(), [property]: spec }, key: ['id'] };
  const { options, doubts } = match([shape], [table('Things', { Id: 'int', ...columns })]).tables[0].columns[1];
  return { source: toSource(options), doubt: doubts.join(' ') };
}

test('SQL Server types get the codecs and stated types that site check asks for', () => {
  const tables = [
    table(
      'tblOrder',
      {
        OrderGuid: 'uniqueidentifier',
        BookingNumber: 'nchar(20)',
        ContainerNumber: 'varchar(11)',
        Amount: 'money',
        Fee: 'float',
        ETA: ['datetime null', '2026-03-01T00:00:00.000Z'],
        IsHazardous: 'bit',
        StatusCode: ['tinyint', '1', '2'],
        LegacyReference: 'nvarchar(max) null',
        Version: 'int',
        Stamp: 'timestamp',
        Changed: 'datetime null',
      },
      { unique: [['BookingNumber']] },
    ),
    table(
      'tblOrderLine',
      { OrderGuid: 'uniqueidentifier', LineNum: 'int', BookingNumber: 'nchar(20)', Descr: 'nvarchar(50)', Qty: 'int' },
      { key: ['OrderGuid', 'LineNum'], references: [{ columns: ['OrderGuid'], table: 'tblOrder', to: ['OrderGuid'] }] },
    ),
  ];
  const proposals = match([Order.definition, OrderLine.definition], tables).tables;
  expect(proposals[0].columns.map(({ options, doubts }) => `${doubts.length ? '? ' : ''}${toSource(options)}`)).toEqual(
    [
      "{ name: 'OrderGuid', sqlType: 'uniqueidentifier' }",
      "{ name: 'BookingNumber', length: 20, sqlType: 'nchar(20)', codec: padded(20) }",
      "{ name: 'ContainerNumber', sqlType: 'varchar(11)' }",
      "{ name: 'Amount' }",
      "? { name: 'Fee', precision: 15, scale: 4, sqlType: 'float' }",
      "{ name: 'ETA', sqlType: 'datetime', codec: atMidnight }",
      "{ name: 'IsHazardous' }",
      "? { name: 'StatusCode', codec: codeTable({ NEW: 1, CONFIRMED: 2, CANCELLED: 3 }) }",
      "{ name: 'LegacyReference' }",
      "{ name: 'Version' }",
    ],
  );
  expect(proposals[0].omitted.map(({ name }) => name)).toEqual(['Stamp']);
  for (const [index, { shape, table: found, columns, extras }] of proposals.entries()) {
    const live = (options) => ({ ...options, codec: options.codec?.codec });
    const map = {
      table: found.name,
      columns: Object.fromEntries(columns.map(({ property, options }) => [property, live(options)])),
      extra: Object.fromEntries(extras.map(({ property, spec }) => [property, live(spec)])),
    };
    const mapped = resolveTable(shape, [map], { site: 'old', name: String });
    const differences = compareSchema([mapped], [tables[index]], { engine: sqlserver, ownsIndexes: false });
    expect(differences.filter(({ level }) => level === 'failure')).toEqual([]);
  }
});

test('new entities for SQL Server types leave site check nothing to say', () => {
  const types = [
    'int',
    'tinyint',
    'float',
    'nchar(4)',
    'varchar(9)',
    'timestamp',
    'varbinary(max)',
    'binary(8)',
    'image',
  ];
  const all = [...types, 'time(7)', 'hierarchyid'];
  const stored = table('Things', Object.fromEntries(all.map((type, index) => [`${'abcdefghijk'[index]}`, type])));
  const [{ shape, columns }] = proposeEntities([stored], sqlserver).tables;
  expect(
    Object.values(shape.properties)
      .map(({ kind }) => kind)
      .join(' '),
  ).toBe('integer integer float text text bytes bytes bytes bytes timeOfDay text');
  const live = columns.map(({ property, options }) => [property, { ...options, codec: options.codec?.codec }]);
  const layout = { site: 'old', name: String, existingSchema: {} };
  const mapped = resolveTable(shape, [{ table: 'Things', columns: Object.fromEntries(live) }], layout);
  expect(compareSchema([mapped], [stored], { engine: sqlserver, ownsIndexes: false })).toEqual([]);
});

test.each([
  ['customerName', text(), { CUSTNAME: 'nvarchar(9)' }],
  ['bookingNo', text(), { 'Booking #': 'nvarchar(9)' }],
  ['shippedOn', date(), { SHIPPED_DT: ['int', '20260301'] }],
  ['shippedOn', date(), { SHIPPED_DT: ['nchar(10)', '2026-03-01'] }],
  ['weight', decimal(), { THING_WT: 'money', TARE_WT: 'money' }],
  ['active', boolean(), { ACTIVE_YN: 'char(1)' }],
  ['token', uuid(), { Token: ['char(36)', '0190b0a0-0000-7000-8000-000000000000'] }],
])('%s is sure: %#', (property, spec, columns) => {
  expect(guess(property, spec, columns)).toEqual({
    source: expect.stringContaining(Object.keys(columns)[0]),
    doubt: '',
  });
});

test.each([
  ['a short form of several words', 'status', text(), { ST: 'nvarchar(2)' }, 'only partly like'],
  ['a word that starts another', 'cargo', text(), { Car: 'nvarchar(9)' }, 'only partly like'],
  ['words in another order', 'unitPrice', decimal(), { PriceUnit: 'money' }, 'only partly like'],
  ['a negation', 'active', boolean(), { NotActive: 'bit' }, 'only partly like'],
  ['two columns alike', 'quantity', integer(), { Qty: 'int', ThingQty: 'int' }, 'could also be "ThingQty"'],
  ['one value of a flag', 'active', boolean(), { Active: ['char(1)', 'N'] }, 'Only "N" was seen'],
  ['an empty table', 'dueDate', date(), { DueDate: 'int' }, 'No value was seen'],
  ['a time of day', 'dueDate', date(), { DueDate: ['datetime', '2026-03-01T09:30:00.000Z'] }, 'has a time of day'],
  ['a day that is none', 'dueDate', date(), { DueDate: ['int', '20260301', '20260302', '20260231'] }, '"20260231"'],
  ['nulls', 'title', text(), { Title: ['nvarchar(9) null', null] }, 'is null'],
  ['whole amounts', 'price', decimal(), { Price: 'int' }, 'cents'],
  ['a type with no codec', 'sentAt', timestamp(), { SentAt: 'bigint' }, '"SentAt" may be it'],
])('%s is marked', (_, property, spec, columns, reason) => {
  expect(guess(property, spec, columns).doubt).toContain(reason);
});

test.each([
  ['deleted', { active: ['int', '1', '0'] }, "'active', codec: inverted(zeroOne)"],
  ['isActive', { DEL_YN: ['char(1)', 'Y', 'N'], Paid: 'bit' }, 'codec: inverted(yesNo)'],
  ['enabled', { IsDisabled: 'bit' }, 'codec: inverted()'],
  ['active', { Inactive: ['char(1)', 'T', 'F'] }, 'codec: inverted(flagTF)'],
  ['active', { ISDELETED: 'bit' }, 'codec: inverted()'],
  ['deleted', { activebool: 'bit', EmailValid: 'bit' }, "'activebool', codec: inverted()"],
  ['paid', { NotPaid: 'bit' }, 'codec: inverted()'],
  ['unpaid', { Paid: 'bit' }, 'codec: inverted()'],
])('%s is inverted and marked: %#', (property, columns, source) => {
  expect(guess(property, boolean(), columns)).toEqual({
    source: expect.stringContaining(source),
    doubt: expect.stringContaining('is assumed to say the opposite'),
  });
});

test.each([
  ['deleted', { Inactive: 'bit' }, 'Inactive'],
  ['active', { NotDeleted: 'bit' }, 'NotDeleted'],
  ['deleted', { Active: 'bit', IsDeleted: 'bit' }, 'IsDeleted'],
  ['thingCancelled', { ThingCancel: 'bit' }, 'ThingCancel'],
  ['invoiced', { Invoiced: 'bit' }, 'Invoiced'],
])('%s is not inverted: %#', (property, columns, name) => {
  expect(guess(property, boolean(), columns).source).toBe(`{ name: '${name}' }`);
});

test('a table is preferred to its history and its view, and a twin or a lack is marked', () => {
  const shapes = ['Part', 'Berth'].map((name) => ({
    name,
    properties: { [`${name}Code`]: text(), [`${name}Size`]: integer() },
    key: [`${name}Code`],
  }));
  const part = (name, rest?) => table(name, { PartCode: 'nvarchar(9)', PartSize: 'int' }, rest);
  const [found, lacking] = match(shapes, [
    part('PartHistory'),
    part('vwPart', { view: true, key: [] }),
    part('Parts'),
  ]).tables;
  expect([found.table.name, found.doubts]).toEqual(['Parts', []]);
  expect(lacking.doubts).not.toEqual([]);
  expect(match([shapes[0]], [part('Parts'), part('PartsNew')]).tables[0].doubts).toEqual([
    'It could also be "PartsNew".',
  ]);
});

test('the tenant column is found, and one that is only likely is marked', () => {
  const shapes = ['Cat', 'Dog'].map((name) => ({ name, properties: { id: integer(), name: text() }, key: ['id'] }));
  const tenantOf = (...owners) => {
    const tables = shapes.map(({ name }, index) => {
      const owner = owners[index] ?? owners[0];
      return table(name, { Id: 'int', Name: 'nvarchar(9)', ...owner }, { key: [...Object.keys(owner), 'Id'] });
    });
    const { name, doubts } = match(shapes, tables).tenantColumn;
    return [name, doubts[0]];
  };
  expect(tenantOf({})).toEqual([false, undefined]);
  expect(tenantOf({ TenantId: ['varchar(48)', 'acme'] })).toEqual(['TenantId', undefined]);
  expect(tenantOf({ TenantId: ['varchar(48)', 'ACME'] })).toEqual(['TenantId', expect.stringContaining('"ACME"')]);
  expect(tenantOf({ TenantId: 'varchar(48)' }, {})).toEqual([false, expect.stringContaining('is not in "Dog"')]);
  expect(tenantOf({ CompanyNo: 'int' })).toEqual([false, expect.stringContaining('"CompanyNo"')]);
});

test('the assignment is one to one, and as good as any', () => {
  const best = ([row, ...rest], used) =>
    row === undefined
      ? 0
      : Math.max(
          best(rest, used),
          ...row.map((weight, at) => (used.includes(at) ? 0 : weight + best(rest, [...used, at]))),
        );
  const grids = fc
    .nat(4)
    .chain((width) =>
      fc.array(fc.array(fc.integer({ min: -2, max: 9 }), { minLength: width, maxLength: width }), { maxLength: 5 }),
    );
  fc.assert(
    fc.property(grids, (weights) => {
      const pairs = assign(weights).flatMap((column, row) => (column === undefined ? [] : [[row, column]]));
      expect(new Set(pairs.map(([, column]) => column)).size).toBe(pairs.length);
      expect(pairs.reduce((sum, [row, column]) => sum + weights[row][column], 0)).toBe(best(weights, []));
    }),
  );
});

test('any text is written as a literal of one line that gives it back', () => {
  fc.assert(
    fc.property(
      fc.string({
        unit: fc.oneof(fc.constantFrom(...'\'"\\`\n\r\u2028\0'), fc.string({ unit: 'binary', maxLength: 1 })),
      }),
      (value) => {
        expect(toSource(value)).not.toMatch(/[\n\r\u2028\u2029]/);
        expect(new Function(`return ${toSource(value)}`)()).toBe(value);
      },
    ),
  );
});
