import { describe, expect, test } from 'vitest';
import { leaksIn } from './leaks.js';
import { Ledger } from './ledger.js';
import { Random } from './random.js';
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
  const tally = new Tally(['create', 'update', 'read', 'list', 'repeated'].map((name) => [name, 1000]));
  expect(shortfallsOf(tally)).toEqual(['too few: stream succeeded 0 times, and needs 25']);
});

test('the seed decides the order', () => {
  const orderOf = (seed) => new Random(seed, 'faults').shuffled([...'abcdefghi']);
  expect(orderOf(1)).toEqual(orderOf(1));
  expect(orderOf(2)).not.toEqual(orderOf(1));
  expect(orderOf(2).toSorted()).toEqual([...'abcdefghi']);
});
