import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { loadPackageDefinition, Server, ServerCredentials, status } from '@grpc/grpc-js';
import { loadSync } from '@grpc/proto-loader';
import { defineSite, recordRequests } from 'polysite';
import { connect } from 'polysite/client';
import { afterAll, expect, test } from 'vitest';
import { cli } from '../../support/command-line.js';
import { scratch, startHost } from '../../support/host.js';

const PROTO = `syntax = "proto3"; package till.v1;
  service Till {
    rpc GetBill(Ask) returns (Bill) { option idempotency_level = NO_SIDE_EFFECTS; }
    rpc ListBills(Ask) returns (stream Bill) { option idempotency_level = NO_SIDE_EFFECTS; }
    rpc PayBill(Ask) returns (Bill);
  }
  message Ask { int64 id = 1; string card_no = 2; string page_token = 3; string filter = 4; }
  message Line { string text = 1; string amount = 2; }
  message Bill { int64 id = 1; string total = 2; repeated Line lines = 3; string printed_at = 4; string next_page_token = 5; MORE }`;

const folder = scratch({
  'polysite.yaml': `sites: [sites/*]
catalog: { store: config, tenants: [{ id: acme, site: default }, { id: twin, site: default }, { id: dear, site: default }] }
auth: { mode: none }`,
  'old.proto': PROTO.replace('MORE', 'string note = 9;'),
  'ids.json': '{"17": 1}',
  'sites/default/till.proto': PROTO.replace('MORE', ''),
  'sites/default/index.ts': `import { defineSite, loadRpc, PolysiteError } from 'polysite';
    export const Till = loadRpc('till.v1.Till', { file: 'till.proto', roots: [new URL('.', import.meta.url)] });
    function getBill({ id }, _needs, { tenant }) {
      if (id === '404') throw new PolysiteError('NOT_FOUND', 'No such bill.');
      if (id === '500') throw new Error('broken');
      const lines = [{ text: 'rope', amount: '1.50' }, { text: 'tar', amount: '8.50' }];
      return { id, total: tenant === 'dear' ? '11.00' : '10.00', lines, nextPageToken: 'new' };
    }
    async function* listBills(_, needs, call) { for (const id of ['1', '2']) yield getBill({ id }, needs, call); }
    export const rpc = [Till.provide({ handlers: { getBill, payBill: getBill, listBills } })];
    export default defineSite({ id: 'default', rpc });`,
});

/** A plain grpc-js server, whose answers a test can change. */
const old = { change: (_bill) => undefined, calls: [] };
function answer({ request: { id }, metadata }, reply) {
  if (id === '404' || id === '500') return reply({ code: id === '404' ? status.NOT_FOUND : status.INTERNAL });
  const lines = [
    { text: 'rope', amount: '1.50' },
    { text: 'tar', amount: '8.50' },
  ];
  const bill = { id, total: '10.00', lines, nextPageToken: 'old' };
  old.calls.push({ id, metadata: metadata.getMap() });
  reply(old.change(bill) ?? null, bill);
}
const server = new Server();
server.addService(
  loadPackageDefinition(loadSync(join(folder, 'old.proto'), { longs: String, defaults: true })).till.v1.Till.service,
  {
    getBill: answer,
    payBill: answer,
    listBills(call) {
      for (const id of ['2', '1'])
        answer({ request: { id }, metadata: call.metadata }, (_, bill) =>
          call.write({ ...bill, nextPageToken: 'new' }),
        );
      call.end();
    },
  },
);
const OLD = [
  '--old',
  `127.0.0.1:${await promisify(server.bindAsync.bind(server))('127.0.0.1:0', ServerCredentials.createInsecure())}`,
];
afterAll(() => server.forceShutdown());

const line = (id, method = 'GetBill', more = {}) =>
  JSON.stringify({ method: `Till/${method}`, request: { id, ...more } });

function compare(lines, args, change = () => undefined, env = {}) {
  Object.assign(old, { change, calls: [] });
  writeFileSync(join(folder, 'requests.jsonl'), lines.join('\r\n'));
  return cli(
    ['--config', join(folder, 'polysite.yaml'), 'compare', join(folder, 'requests.jsonl'), '--tenant', 'acme', ...args],
    env,
  );
}

async function listGroups(lines, args, change?) {
  const { code, stdout, stderr } = await compare(lines, [...OLD, ...args, '--json'], change);
  expect(stderr).toBe('');
  const groups = JSON.parse(stdout).methods.flatMap(({ differences }) => differences.map(({ field }) => field));
  expect(code).toBe(groups.length > 0 ? 1 : 0);
  return groups;
}

test('one cent is found among many calls, and is shown with its smallest example', async () => {
  const lines = Array.from({ length: 300 }, (_, index) => line(300 - index));
  const { code, stdout } = await compare(lines, OLD, (bill) => {
    if (['200', '7'].includes(bill.id)) bill.lines[1].amount = '8.51';
  });
  expect(stdout).toBe(`till.v1.Till/GetBill: 300 calls, 2 different
  lines.amount: 2 calls, such as line 294
    request: {"id":"7"}
    old:     "8.51"
    acme:    "8.50"
2 of 300 calls differ.
`);
  expect(code).toBe(1);
});

const set = (values) => (bill) => void Object.assign(bill, values);
const reverse = (bill) => void bill.lines.reverse();

test.each([
  [set({ printedAt: 'now' }), ['printed_at'], ['--ignore', 'printedAt']],
  [set({ total: '10.0' }), ['total'], ['--tolerance', '0']],
  [set({ total: '10.01' }), ['total'], ['--tolerance', 'total=0.01']],
  [reverse, ['lines.amount', 'lines.text'], ['--unordered', 'lines']],
  [set({ nextPageToken: '' }), ['next_page_token'], ['--ignore', 'next_page_token']],
])('a difference counts unless an option allows it: %#', async (change, groups, args) => {
  expect(await listGroups([line(1)], [], change)).toEqual(groups);
  expect(await listGroups([line(1)], args, change)).toEqual([]);
});

test('an option allows no more than it says', async () => {
  expect(await listGroups([line(1)], ['--tolerance', '0.01'], set({ total: '10.011' }))).toEqual(['total']);
  expect(await listGroups([line(1)], ['--tolerance', 'lines.amount=1'], set({ total: '10.01' }))).toEqual(['total']);
  expect(await listGroups([line(1)], ['--unordered', 'lines'], (bill) => void bill.lines.shift())).toEqual([
    'lines (count)',
  ]);
  expect(await listGroups([line(1)], [], set({ note: 'a' }))).toEqual(['(fields that the contract lacks)']);
});

test('streams are compared, and ids are mapped in requests and replies', async () => {
  expect(await listGroups([line(0, 'ListBills')], [])).toEqual(['replies.id']);
  expect(await listGroups([line(0, 'ListBills')], ['--unordered', 'replies'])).toEqual([]);
  const ids = ['--map-ids', `id=${join(folder, 'ids.json')}`];
  expect(await listGroups([line(17)], ids)).toEqual([]);
  expect(old.calls).toMatchObject([{ id: '17' }]);
  expect(await listGroups([line(17)], ids, set({ id: '18' }))).toEqual(['id']);
});

test('the same refusal is equal, a failure never is, and refusals alone prove nothing', async () => {
  expect(await listGroups([line(1), line(404)], [])).toEqual([]);
  expect(await listGroups([line(1), line(500)], [])).toEqual(['(status INTERNAL, INTERNAL)']);
  expect(
    await listGroups([line(1), line(2)], [], ({ id }) => (id === '2' ? { code: status.NOT_FOUND } : null)),
  ).toEqual(['(status NOT_FOUND, OK)']);
  expect(await compare([line(404)], OLD)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('nothing is proven'),
  });
});

test('a method with side effects is sent only if it is named, and a page token never', async () => {
  const lines = [line(1), line(2, 'PayBill'), '', line(3, 'GetBill', { pageToken: 'a' })];
  expect((await compare(lines, OLD)).stdout).toMatch(
    /1 not sent, since a page token.*\n.*PayBill: 0 calls.*1 not sent without --allow/,
  );
  expect(old.calls).toMatchObject([{ id: '1' }]);
  const headers = ['--header', 'X-Tenant-Id=t', '--header', 'x-plant=p', '--header-env', 'authorization=OLD_TOKEN'];
  await compare(lines, [...OLD, '--allow', 'Till/PayBill', ...headers], undefined, { OLD_TOKEN: 'Bearer abc' });
  const metadata = { 'x-tenant-id': 't', 'x-plant': 'p', authorization: 'Bearer abc' };
  expect(old.calls).toMatchObject([
    { id: '1', metadata },
    { id: '2', metadata },
  ]);
});

test('two tenants can be compared', async () => {
  expect(await compare([line(1)], ['--other-tenant', 'twin'])).toMatchObject({ code: 0 });
  expect(await compare([line(1)], ['--other-tenant', 'dear'])).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('dear:    "11.00"'),
  });
});

test.each([
  [[line(1), '{"method": '], OLD, 1, 'Line 2 is not a request'],
  [['{"method": "Till/GetBill", "requst": {}}'], OLD, 1, 'and nothing else'],
  [[line(1, 'GetBil')], OLD, 1, 'Did you mean "Till/GetBill"?'],
  [[line(1, 'GetBill', { cost: 1 })], OLD, 1, 'Line 1 is not a request: The request does not fit'],
  [[line(1)], [...OLD, '--ignore', 'totl'], 1, 'No message has a field "totl". Did you mean "total"?'],
  [[line(1)], [...OLD, '--map-ids', `id=${join(folder, 'old.proto')}`], 1, 'is not a map of ids'],
  [[line(1)], ['--other-tenant', 'nobody'], 1, 'nobody'],
  [[line(1)], [], 2, 'name the other side'],
  [[], OLD, 1, 'nothing is proven'],
])('bad input is refused: %#', async (lines, args, code, message) => {
  expect(await compare(lines, args)).toMatchObject({ code, stderr: expect.stringContaining(message) });
});

test('recorded requests are kept by tenant, without their masked fields, and can be compared', async () => {
  const { Till, rpc } = await import(join(folder, 'sites/default/index.ts'));
  const home = join(folder, 'recorded');
  const start = (options) =>
    startHost({
      sites: [defineSite({ id: 'default', rpc, behaviors: [recordRequests({ folder: home, rate: 1, ...options })] })],
      tenants: ['a', 'b'].map((id) => ({ id, site: 'default' })),
    });
  await expect(start({ mask: ['card_number'] })).rejects.toThrow('No message has a field "card_number"');
  const { host, keys } = await start({ mask: ['card_no'], limit: 2 });
  const connection = connect({ address: await host.listen({ port: 0 }) });
  const till = connection.client(Till);
  await till.getBill({ filter: 'cardNo = "4111"' }, { credential: { apiKey: keys.b } });
  await till.getBill({ pageToken: '4111' }, { credential: { apiKey: keys.b } });
  await till.payBill({ id: 9 }, { credential: { apiKey: keys.a } });
  for (const [tenant, id] of [
    ['a', 1],
    ['a', 2],
    ['a', 3],
    ['b', 4],
  ])
    await till.getBill({ id, cardNo: '4111' }, { credential: { apiKey: keys[tenant] } });
  connection.close();
  const read = (tenant) =>
    readFileSync(join(home, `${tenant}.jsonl`), 'utf8')
      .trim()
      .split('\n')
      .sort();
  const recorded = (id) => `{"method":"till.v1.Till/GetBill","request":{"id":"${id}"}}`;
  await expect
    .poll(() => [read('a'), read('b')])
    .toEqual([
      [recorded(1), recorded(2)],
      [recorded(4), expect.stringContaining('{"page_token":"(a token)"}')],
    ]);
  expect(statSync(join(home, 'a.jsonl')).mode & 0o777).toBe(0o600);
  expect(await listGroups(read('a'), [])).toEqual([]);
});
