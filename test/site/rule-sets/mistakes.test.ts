import { describe, expect, test } from 'vitest';
import { diffGraphs } from '../../../src/modules/studio/browser/flow/changes.js';
import { diffFlows } from '../../../src/rules/flow/diff.js';
import { compiled, flow, hostOf, set, when } from './support.js';

const check = (document, options?) =>
  compiled(document, options)
    .check()
    .map(({ message }) => message);
const [low, high] = [set({ fee: '1' }), set({ fee: '2' })];
const FORK = ['start>low', 'start>high'];

describe('two nodes that set one fact', () => {
  test('conflict on branches that both run, and the flow still gives the later value', async () => {
    const graph = flow({ low, high }, FORK);
    expect(compiled(graph).check()).toMatchObject([
      {
        severity: 'error',
        node: 'high',
        message: expect.stringContaining('conflicts with "low": both can run and set "fee"'),
      },
    ]);
    expect((await (await hostOf({ FEE: graph })).run('FEE', {})).facts).toEqual({ fee: 2 });
  });

  test.each([
    [0, ['start>a', 'a on-true low', 'a on-false high', 'a>b']],
    [0, ['start>a', 'a>b', 'b>low', 'low>high']],
    [0, ['start>a', 'a on-true low', 'a on-false b', 'b on-true low', 'b on-false high']],
    [0, ['start>a', 'a>b', 'b on-true low', 'b on-error high']],
    [1, ['start>a', 'a on-true low', 'a>high', 'a>b']],
    [1, ['start>a', 'start>b', 'a on-true low', 'b on-false high']],
    [1, ['start>a', 'a on-true low', 'a on-false high', 'a on-true b', 'b on-true high']],
  ])('have %i conflicts with the edges %j', (count, edges) =>
    expect(check(flow({ a: when('x > 1'), b: when('y > 1'), low, high }, edges))).toHaveLength(count),
  );

  test.each([
    ['fee.net', 'fee.tax', 0],
    ['fee.net', 'fee', 1],
    ['fee', 'fee.net', 1],
    ['fee.net', 'fee.net', 1],
  ])('at %s and %s have %i', (first, second, count) =>
    expect(check(flow({ low: set({ [first]: '1' }), high: set({ [second]: '2' }) }, FORK))).toHaveLength(count),
  );

  test('conflict where one is a table', () => {
    const others = {
      RATE: {
        name: 'RATE',
        hitPolicy: 'first',
        inputs: [],
        outputs: [{ name: 'fee' }],
        rows: [{ in: [], out: ['3'] }],
      },
    };
    expect(
      check(flow({ low, high: { type: 'decision-table', data: { decisionTableId: 'RATE' } } }, FORK), { others }),
    ).toHaveLength(1);
  });
});

describe('the diff of two flows', () => {
  test('shows the order of nodes that can both run', () => {
    const [before, after] = [flow({ low, high }, FORK), flow({ high, low }, FORK)];
    expect(diffFlows(before, after).order).toEqual({ before: ['low', 'high'], after: ['high', 'low'] });
    expect(diffGraphs(before, after).order).toEqual({ field: 'Order', before: 'low → high', after: 'high → low' });
  });

  test.each([[['start>a', 'a>low', 'low>high']], [['start>a', 'a on-true low', 'a on-false high']]])(
    'leaves out an order that cannot matter: %j',
    (edges) => {
      const a = when('x > 1');
      expect(diffFlows(flow({ a, low, high }, edges), flow({ high, low, a }, edges.toReversed()))).toEqual({
        nodes: [],
        edges: [],
        metadata: [],
      });
    },
  );

  test("shows the order of a node's facts", () => {
    const [before, after] = [set({ a: '1', b: '2' }), set({ b: '2', a: '1' })].map((one) =>
      flow({ one }, ['start>one']),
    );
    expect(diffFlows(before, after).nodes[0].fields.map(({ of }) => of)).toEqual([
      'data.outputFacts[0]',
      'data.outputFacts[1]',
    ]);
  });
});

describe('JSON rules', () => {
  const giving = (...all) => ({ rules: all.map((outputs, at) => ({ name: `r${at}`, outputs })) });

  test('report a fact with no name, and one that reads its neighbour', () => {
    expect(check(giving({ ' ': 1 }))).toEqual(['rule "r0": One of its outputs has no name.']);
    const both = { net: 200, gross: { $feel: 'net * 1.2' } };
    for (const document of [giving(both), giving({ net: 100 }, both)])
      expect(check(document)).toEqual([
        expect.stringContaining('gross: It reads "net", but not the value that this rule gives it.'),
      ]);
    expect(check(giving({ net: 100 }, { net: { $feel: 'net + 1' } }, { gross: { $feel: 'net * 1.2' } }))).toEqual([]);
  });

  test('read a declared input whose name is in another Unicode form', async () => {
    const { run } = await hostOf({
      SIZE: { inputs: { größe: 'number' }, ...giving({ twice: { $feel: 'größe * 2' } }) },
    });
    expect((await run('SIZE', { ['größe'.normalize('NFD')]: 2 })).facts).toEqual({ twice: 4 });
  });
});

describe.each([
  ['JSON rules', (text, inputs?) => ({ inputs, rules: [{ name: 'r', when: text, outputs: { late: true } }] })],
  [
    'a flow',
    (text, inputs?) =>
      flow({ c: when(text), s: set({ late: 'true' }) }, ['start>c', 'c on-true s', 'c on-false no'], { inputs }),
  ],
])('in %s', (_, build) => {
  test.each([
    ['eta > "2026-03-01"', undefined, 'Declare "eta"'],
    ['"1.3.2026" <= order.eta', undefined, 'Declare "order.eta"'],
    ['eta in ["08:00".."08:00"]', undefined, 'compares a date as text'],
    ['eta between today() and today() + duration("P1D")', undefined, 'may be text'],
    ['eta in [@"2026-03-01", @"2026-03-02"]', undefined, 'may be text'],
    ['eta > "2026-03-01"', { eta: 'string' }, 'compares a date as text'],
    ['eta = "2026-03-01"', { eta: 'date' }, 'in place of the text "2026-03-01"'],
  ])('%s is a mistake', (text, inputs, message) =>
    expect(check(build(text, inputs))).toEqual([expect.stringContaining(message)]),
  );

  test.each([
    ['order.eta > date("2026-03-01")', { order: { eta: 'date' } }],
    ['date(eta) > today()', undefined],
    ['code > "M" and day = "2026-03-01"', undefined],
  ])('%s is none', (text, inputs) => expect(check(build(text, inputs))).toEqual([]));

  test('dates in text keep a right answer, and fail in place of a wrong one', async () => {
    const { run } = await hostOf({ LATE: build('eta > due') });
    expect((await run('LATE', { eta: '2026-10-01T08:00:00', due: '2026-09-30' })).facts.late).toBe(true);
    for (const [eta, due] of [
      ['2026-9-1', '2026-10-01'],
      ['01/10/2026', '30/09/2026'],
      ['2026-10-01T09:00:00+02:00', '2026-10-01T08:00:00Z'],
    ])
      await expect(run('LATE', { eta, due })).rejects.toThrow('It compares dates as text');
  });

  test('a function that does not exist is a fault, even with no declared inputs', () => {
    expect(() => compiled(build('is valid(x) or true'))).toThrow('There is no function "is valid"');
    expect(() => compiled(build('x not in ("a", "b")'))).toThrow('as the name of an input');
    expect(check(build('{ twice: function(n) n * 2, y: twice(x) }.y > 1'))).toEqual([]);
  });
});
