import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, onTestFinished, test } from 'vitest';
import { findSilent, judgeDeliveries } from './deliveries.js';
import { leaksIn } from './leaks.js';
import { Ledger } from './ledger.js';
import { Random } from './random.js';
import { Relay } from './relay.js';
import { shortfallsOf, Tally } from './tally.js';

describe('the ledger', () => {
  /** `acme-0` and `acme-1` were acknowledged, and `acme-2` is in doubt. */
  function ledgerOf() {
    const ledger = new Ledger();
    for (const _ of [0, 1]) ledger.acknowledge(ledger.begin('acme'), 'entry');
    ledger.begin('acme');
    return ledger;
  }

  test.each([
    ['a write in doubt that was not made', ['acme-0 acme-1'], []],
    ['a write in doubt that was made', ['acme-0 acme-1', 'acme-2'], []],
    ['a lost create', ['acme-1'], ['lost: acme-0 was acknowledged, and is not stored']],
    ['a lost update', ['acme-0'], ['lost: acme-1 was acknowledged, and is not stored']],
    ['a doubled create', ['acme-0 acme-1', 'acme-0'], ['doubled: acme-0 is stored 2 times']],
    ['a doubled update', ['acme-0 acme-1 acme-1'], ['doubled: acme-1 is stored 2 times']],
    ['a doubled write in doubt', ['acme-0 acme-1', 'acme-2', 'acme-2'], ['doubled: acme-2 is stored 2 times']],
    ['a write that nobody sent', ['acme-0 acme-1 acme-9'], ['stray: acme has acme-9']],
  ])('judges %s', (_, rows, problems) => {
    const ledger = ledgerOf();
    ledger.checkStored(rows.map((marks) => ({ tenant: 'acme', marks })));
    expect([...ledger.problems]).toEqual(problems);
  });

  test('catches a write that was stored for another tenant', () => {
    const ledger = ledgerOf();
    ledger.checkStored([
      { tenant: 'acme', marks: 'acme-0' },
      { tenant: 'globex', marks: 'acme-1' },
    ]);
    expect([...ledger.problems]).toEqual(['stray: globex has acme-1']);
  });

  test('catches a retry that gets another entry, and a read that lacks an acknowledged write', () => {
    const ledger = ledgerOf();
    ledger.acknowledge('acme-0', 'entry');
    ledger.acknowledge('acme-1', 'other');
    ledger.checkSeen('read', ledger.acknowledged('acme'), [{ entries: [{ marks: 'acme-1' }] }]);
    expect([...ledger.problems]).toEqual([
      'doubled: acme-1 was acknowledged as two entries',
      'unseen: read lacked acme-0',
    ]);
  });
});

describe('an id that is deleted and created again', () => {
  /** The first customer wrote `acme-0`, and its successor wrote `acme.2-1`. */
  function afterSuccession() {
    const ledger = new Ledger();
    ledger.acknowledge(ledger.begin('acme'), 'old');
    ledger.beginDeletion('acme');
    ledger.endDeletion('acme');
    ledger.acknowledge(ledger.begin(ledger.admitSuccessor('acme')), 'new');
    return ledger;
  }

  test.each([
    ["only the new customer's rows", ['acme.2-1'], []],
    ['an inherited row', ['acme-0', 'acme.2-1'], ['stray: acme.2 has acme-0']],
    ["the old key's write to a new row", ['acme.2-1 acme-0'], ['stray: acme.2 has acme-0']],
    ['a deletion that took the new rows', [], ['lost: acme.2-1 was acknowledged, and is not stored']],
  ])('judges %s', (_, rows, problems) => {
    const ledger = afterSuccession();
    ledger.checkStored(rows.map((marks) => ({ tenant: 'acme', marks })));
    expect([...ledger.problems]).toEqual(problems);
  });

  test.each([
    ['acme.2', 'acme.2', 'acme.2-1', []],
    ['acme', 'acme.2', 'acme.2-1', ['foreign: read gave acme data of acme.2']],
    ['acme.2', 'acme', 'acme-0', ['foreign: read gave acme.2 data of acme']],
    ['acme.2', 'acme.2', 'acme.2-1 acme-0', ['foreign: read gave acme.2 data of acme']],
  ])('judges a reply to %s with a row of %s that has %s', (customer, owner, marks, problems) => {
    const ledger = afterSuccession();
    ledger.checkOwner(customer, 'read', { tenant: 'acme', entries: [{ owner, marks }] });
    expect([...ledger.problems]).toEqual(problems);
  });

  test('catches even an empty answer to the old key, but not to a call that began before the deletion ended', () => {
    const ledger = new Ledger();
    ledger.beginDeletion('acme');
    const early = ledger.watchForAnswer('acme', 'read');
    ledger.endDeletion('acme');
    early();
    ledger.watchForAnswer('acme', 'list')();
    ledger.watchForAnswer(ledger.admitSuccessor('acme'), 'list')();
    expect([...ledger.problems]).toEqual(['revived: list answered acme, who had been deleted']);
  });

  test('lets only the old customer be refused', () => {
    const ledger = afterSuccession();
    expect(['acme', 'acme.2', 'globex'].map((customer) => ledger.mayBeRefused(customer))).toEqual([true, false, false]);
  });
});

describe("a host's route to the control database", () => {
  async function openRoute() {
    const echo = createServer((socket) => socket.on('error', () => undefined).pipe(socket)).listen(0, '127.0.0.1');
    await once(echo, 'listening');
    const relay = await Relay.open(echo.address().port);
    const socket = connect(relay.port, '127.0.0.1').setEncoding('utf8');
    onTestFinished(() => {
      socket.destroy();
      echo.close();
    });
    socket.write('before');
    expect(await once(socket, 'data')).toEqual(['before']);
    return { relay, socket };
  }

  test('passes nothing while it is silent, and then delivers what was sent', async () => {
    const { relay, socket } = await openRoute();
    const echoed = once(socket, 'data');
    socket.write('during');
    expect(await relay.whileCut('silent', () => Promise.race([echoed, sleep(50, 'nothing')]))).toBe('nothing');
    expect(await echoed).toEqual(['during']);
  });

  test('breaks old and new connections while it is reset', async () => {
    const { relay, socket } = await openRoute();
    const untilBroken = (each) => new Promise((resolve) => each.on('error', resolve).on('close', resolve).resume());
    await relay.whileCut('reset', () => Promise.all([socket, connect(relay.port, '127.0.0.1')].map(untilBroken)));
  });
});

describe('the leak check', () => {
  const session = (user = 'a1', state = 'idle') => ({ server: 'second', user, state });
  const metricsOf = ({ scopes = 0, running = 0, used = 0, idle = 1 }) => `# TYPE chaos_scopes gauge
chaos_scopes ${scopes}
# TYPE polysite_calls_running gauge
polysite_calls_running{site="default",tenant="acme"} ${running}
# TYPE polysite_connections gauge
polysite_connections{server="second",state="used"} ${used}
polysite_connections{server="second",state="idle"} ${idle}`;

  test.each([
    [undefined, {}, [session()]],
    ['a1 has 1 call scopes', { scopes: 1 }, [session()]],
    ['a1 has 2 running calls', { running: 2 }, [session()]],
    ['a1 has 1 connections in use', { used: 1, idle: 0 }, [session()]],
    ['a1 has 2 connections to second, and its pool counts 1', {}, [session(), session()]],
    ['a1 has 0 connections to second, and its pool counts 1', {}, []],
    ['a1 has a connection to second that is idle in transaction', {}, [session('a1', 'idle in transaction')]],
    ['b1 has ended, and still has a connection to second', {}, [session(), session('b1')]],
  ])('finds: %s', (leak, counts, sessions) => {
    expect(leaksIn({ metrics: { a1: metricsOf(counts) }, sessions })).toEqual(leak ? [`leaked: ${leak}`] : []);
  });

  test('does not take a missing metric for zero', () => {
    expect(() => leaksIn({ metrics: { a1: '' }, sessions: [] })).toThrow('no metric');
  });
});

test('a run in which too little succeeded does not pass', () => {
  const tally = new Tally(['create', 'update', 'read', 'list', 'repeated', 'undone'].map((name) => [name, 1000]));
  expect(shortfallsOf(tally)).toEqual(['too few: stream succeeded 0 times, and needs 25']);
});

test('the seed decides the order', () => {
  const orderOf = (seed) => new Random(seed, 'faults').shuffled([...'abcdefghi']);
  expect(orderOf(1)).toEqual(orderOf(1));
  expect(orderOf(2)).not.toEqual(orderOf(1));
  expect(orderOf(2).toSorted()).toEqual([...'abcdefghi']);
});

describe('the deliveries', () => {
  const row = (marks) => ({ tenant: 'acme', id: 'entry', marks });
  const sound = { entries: [row('a b')], receipts: [row('a b')], firings: [row('t1'), row('t2')], journal: ['a', 'b'] };

  test.each([
    [{ journal: ['gone', 'a', 'b', 'a'] }, []],
    [{ receipts: [row('a')] }, ['undelivered: the receipt lacks b']],
    [{ receipts: [row('a a b')] }, ['doubled: the receipt has a twice']],
    [{ journal: ['a', 'b', 'c'] }, ['phantom: the journal has c, which was never committed']],
    [{ journal: ['b', 'a', 'b'] }, ['reordered: the journal has b before a']],
    [{ firings: [row('t1'), row('t1')] }, ['doubled: the firing of t1 has committed twice for acme']],
  ])('%j gives %j', (change, problems) => {
    expect(judgeDeliveries({ ...sound, ...change }, (mark) => mark === 'gone')).toEqual(problems);
  });

  test('a schedule that has stopped is noticed', () => {
    const firings = [row('2027-01-01T00:00:02Z'), { ...row('2027-01-01T00:00:00Z'), tenant: 'globex' }];
    expect(findSilent(firings, ['acme', 'globex'], new Date('2027-01-01T00:00:01Z'))).toEqual([
      'silent: the schedule of globex has stopped firing',
    ]);
  });
});
