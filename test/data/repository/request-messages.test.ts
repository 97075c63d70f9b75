import * as p from 'polysite';
import { expect, test } from 'vitest';
import { getJsonCodec } from '../../../src/transport/grpc/json.js';
import { startHost, tablesFor } from '../../support/host.js';
import { loadMirror } from '../../transport/protobuf/support.js';

const receive = (json, options) => getJsonCodec(loadMirror('every', options).method).request(json);
const nullable = true;
const Shelf = p.defineEntity({ name: 'Shelf', properties: { id: p.integer() }, key: ['id'] });
const Item = p.defineEntity({
  name: 'Item',
  properties: {
    id: p.int64(),
    fullName: p.text({ length: 20 }),
    addressLine1: p.text({ nullable }),
    shelfId: p.integer({ nullable }),
    open: p.boolean({ nullable }),
    serial: p.int64({ nullable }),
    price: p.decimal({ precision: 20, scale: 2, nullable }),
    state: p.text({ values: ['NEW', 'DONE'], default: 'NEW' }),
    seenAt: p.timestamp({ nullable }),
    takenAt: p.instant({ nullable }),
    lasted: p.interval({ nullable }),
    picture: p.bytes({ nullable }),
    details: p.json({ nullable }),
    sizes: p.array(p.int64()),
    secret: p.text({ default: 'kept' }),
    version: p.integer(),
  },
  key: ['id'],
  version: 'version',
  references: [{ from: ['shelfId'], to: Shelf }],
});
const stores = [{ entity: Item, at: 'box.items[]', partial: true, names: { 'extras.lastName': 'fullName' } }];
const Store = p.defineCommand('store', { fieldNames: 'proto', stores });
const splitName = ({ fullName, ...item }) => ({ ...item, fullName, extras: { lastName: fullName.split(' ')[1] } });
const base = p.defineSite({
  id: 'default',
  tables: [Shelf, Item],
  migrations: tablesFor(Shelf, Item),
  handlers: [Store.provide({ needs: { items: Item }, run: ({ box }, { items }) => items.insertMany(box.items) })],
});
const extra = { lastName: p.text({ length: 3, nullable }), gateNo: p.integer({ nullable }) };
const other = p.defineSite({
  id: 'other',
  extends: base,
  tables: [p.mapTable(Item, { without: ['serial'], extra, columns: { price: { readOnly: true } } })],
  handlers: [Store.wrap(({ box }, next) => next({ box: { items: box.items.map(splitName) } }))],
});
const app = await startHost({
  sites: [base, other],
  tenants: [
    { id: 'plain', site: 'default' },
    { id: 'other', site: 'other', placement: 'schema' },
  ],
});
const items = (work, tenant = 'plain') => app.as(tenant, [Item], work);
const written = Object.keys(Item.properties).filter((name) => !['secret', 'fullName'].includes(name));
const ITEM = { at: 'item', fields: [...written, { title: 'fullName' }, 'extras'], outputOnly: ['total'] };
const changes = (message, mask, tenant?) => items((rows) => rows.parseChanges(message, mask, ITEM), tenant);
const violations = (work) =>
  work.then(expect.unreachable, ({ fields }) => fields.map(({ field, description }) => `${field} ${description}`));

/** What `loadRpc` gives for a message in which nothing is set. */
const UNSET = {
  ...{ id: '0', title: '', addressLine_1: '', open: false, serial: '0', price: '', state: 'STATE_UNSPECIFIED' },
  ...{
    seenAt: null,
    takenAt: null,
    lasted: null,
    picture: Buffer.alloc(0),
    details: null,
    sizes: [],
    extras: {},
    version: 0,
  },
};

test('a message with every kind of field is inserted, found by its key, and changed', () =>
  items(async (rows) => {
    const id = '9007199254740993';
    const { knownStruct } = receive({ knownStruct: { a: 0, list: [null] } });
    const message = {
      ...{ ...UNSET, id, title: 'Rope', addressLine_1: 'Quay', price: `${id}.10`, secret: 'x', version: 7 },
      seenAt: { seconds: '-1', nanos: 5_000_000 },
      takenAt: { seconds: '1', nanos: 123_456_000 },
      lasted: { seconds: '0', nanos: -500_000_000 },
      picture: Buffer.of(1),
      details: knownStruct,
      sizes: [id],
    };
    const row = await rows.insertFrom(message, ITEM);
    expect(row).toEqual({
      ...{ id: BigInt(id), fullName: 'Rope', addressLine1: 'Quay', shelfId: null, open: false, serial: 0n },
      ...{ price: `${id}.1`, state: 'NEW', secret: 'kept', version: 1, extras: {}, sizes: [BigInt(id)] },
      seenAt: new Date(-995),
      takenAt: '1970-01-01T00:00:01.123456Z',
      lasted: 'PT-0.5S',
      picture: Uint8Array.of(1),
      details: { a: 0, list: [null] },
    });
    expect(await rows.get(rows.parseKey({ itemId: id }, { fields: [{ itemId: 'id' }] }))).toEqual(row);

    const update = (version, more, mask) => rows.updateFrom({ ...UNSET, id, version, ...more }, mask, ITEM);
    expect(await update(1, { title: 'Cord' }, { paths: [] })).toEqual(row);
    expect(await update(1, { title: 'Cord' }, null)).toEqual({ ...row, fullName: 'Cord', version: 2 });
    for (const mask of [[], ['title']]) await expect(update(1, {}, mask)).rejects.toMatchObject({ code: 'ABORTED' });
    expect(await violations(update(0, { id: '' }, null))).toEqual(['item.id is required', 'item.version is required']);
    expect(await violations(update(2, { shelfId: 4 }, null))).toEqual([
      'item.shelf_id refers to a row that is not there',
    ]);
  }));

test('the plain values of generated types are not cut, or unwrapped a second time', async () => {
  const json = { knownStruct: { fields: {} }, knownTimestamp: '1970-01-01T00:00:01.123456Z' };
  const { knownStruct: details, knownTimestamp: at } = receive(json, { plain: true });
  expect(await changes({ details, takenAt: at }, null)).toEqual({
    details: { fields: {} },
    takenAt: json.knownTimestamp,
  });
  expect(await violations(changes({ seenAt: at }, null))).toEqual([
    'item.seen_at must have at most 3 digits after the second',
  ]);
});

test('a field that is named and empty is cleared, and zero and false are values', async () => {
  expect(await changes(UNSET, undefined)).toEqual({});
  expect(await changes(UNSET, ['*'])).toEqual({
    ...{ fullName: '', addressLine1: null, shelfId: null, open: false, serial: 0n, price: null, state: 'NEW' },
    ...{ seenAt: null, takenAt: null, lasted: null, picture: null, details: null, sizes: [] },
  });
  const mask = ['shelf_id', 'address_line_1', 'id', 'version', 'total'];
  expect(await changes({ ...UNSET, shelfId: 0, title: 'x' }, mask)).toEqual({ shelfId: 0, addressLine1: null });
  expect(await changes({ shelfId: { value: 0 }, takenAt: new Date(1), details: '[1]', serial: 5 }, null)).toEqual({
    shelfId: 0,
    takenAt: '1970-01-01T00:00:00.001Z',
    details: [1],
    serial: 5n,
  });
});

test('extra columns are changed one by one or all together, and what the site only reads is ignored', async () => {
  const message = { ...UNSET, price: '1', extras: { gateNo: '0' } };
  expect(await changes(message, null, 'other')).toEqual({ extras: { gateNo: 0 } });
  expect(await changes(message, ['extras.`gateNo`', 'price', 'serial'], 'other')).toEqual({
    extras: { gateNo: 0 },
  });
  expect(await changes(message, ['extras.last_name'], 'other')).toEqual({ extras: { lastName: null } });
  expect(await changes({ extras: { gate_no: '3' } }, ['extras.gate_no'], 'other')).toEqual({ extras: { gateNo: 3 } });
  expect(await violations(changes({ extras: { 'a.b': '1' } }, ['extras'], 'other'))).toEqual([
    expect.stringContaining('a.b is not an extra column'),
  ]);
  expect(await changes(message, ['extras'], 'other')).toEqual({ extras: { lastName: null, gateNo: 0 } });
});

test('every wrong path and value is reported under the name that the request has', async () => {
  expect(await violations(changes(UNSET, ['title', 'titel', 'secret', 'sizes.0', 'extras.gate', 'full_name']))).toEqual(
    [
      'update_mask.paths[1] is "titel", which is not a field that can be changed. Did you mean "title"?',
      expect.stringContaining('update_mask.paths[2] is "secret", which is not a field that can be changed'),
      'update_mask.paths[3] is "sizes.0", which goes inside sizes, which can be named only as a whole',
      'update_mask.paths[4] is "extras.gate", which is not an extra column of this site that can be changed',
      expect.stringContaining('update_mask.paths[5] is "full_name", which is not a field'),
    ],
  );
  const wrong = {
    ...{ title: 'x'.repeat(21), serial: '1', seenAt: { seconds: '1', nanos: 1000 }, sizes: ['1', 'x'] },
    ...{ takenAt: { seconds: '9'.repeat(18), nanos: 0 }, extras: { lastName: 'long', lastname: '' } },
  };
  expect((await violations(changes(wrong, null, 'other'))).sort()).toEqual([
    'item.extras.lastName must be at most 3 characters',
    'item.extras.lastname is not an extra column of Item at site "other"',
    'item.seen_at must have at most 3 digits after the second',
    'item.serial is not stored at site "other", which removed it from Item',
    'item.sizes has an item at 1 that must be a whole number that fits in 64 bits',
    'item.taken_at must be a time with its zone, such as "2026-03-01T12:00:00Z"',
    'item.title must be at most 20 characters',
  ]);
  expect(await violations(items((rows) => rows.insertFrom(UNSET, ITEM)))).toEqual(['item.title is required']);
  expect(await violations(items((rows) => rows.insertFrom(null, ITEM)))).toEqual(['item is required']);
  expect(await violations(changes(UNSET, Array(2001).fill('*')))).toEqual([expect.stringMatching(/^update_mask must/)]);
});

test("what a command's write refuses is named as its input has it", async () => {
  const store = (tenant, ...list) => {
    const box = { items: list.map((item, id) => ({ id: BigInt(id), fullName: 'Ann Lee', sizes: [], ...item })) };
    return violations(app.as(tenant, [Store], (send) => send({ box })));
  };
  expect(await store('other', {}, { fullName: 'Ann Long' })).toEqual([
    'box.items[1].full_name must be at most 3 characters',
  ]);
  expect(await store('plain', { shelfId: 1 })).toEqual(['box.items[0].shelf_id refers to a row that is not there']);
  expect(await store('plain', {}, { shelfId: 1 })).toEqual(['box.items[].shelf_id refers to a row that is not there']);
});
