import { evaluateExpressionSync, ZenEngine } from '@gorules/zen-engine';
import { Decimal } from 'decimal.js';
import { evaluate as feelin, unaryTest } from 'feelin';
import { Engine } from 'json-rules-engine';
import { compileDecision, compileFeel, type DecisionTable } from 'polysite/rules';
import type { Benchmark } from './harness.js';

type Inputs = Record<string, string | number>;

interface Contender {
  readonly evaluate: (inputs: Inputs) => unknown;
  /** For one that answers with promises: how many may be open at once. */
  readonly inFlight?: number;
  /** It computes in doubles, and is let off with nine digits. */
  readonly isInexact?: boolean;
}

interface Task {
  readonly cases: readonly { readonly inputs: Inputs; readonly expected: unknown }[];
  readonly contenders: Readonly<Record<string, () => Contender>>;
}

const CASES = 4096;
const ZEN_IN_FLIGHT = 64;

function casesOf(make: (below: (limit: number) => number) => Task['cases'][number]): Task['cases'] {
  let state = 1;
  const below = (limit: number): number => {
    state = (state * 48_271) % 2_147_483_647;
    return state % limit;
  };
  return Array.from({ length: CASES }, () => make(below));
}

async function rateOf(
  { cases }: Task,
  name: string,
  { evaluate, inFlight, isInexact }: Contender,
  ms: number,
): Promise<number> {
  const check = (index: number, answer: unknown): void => {
    const { inputs, expected } = cases[index] as Task['cases'][number];
    if (answer === expected || (isInexact && Math.abs(Number(answer) / Number(expected) - 1) < 1e-9)) return;
    throw new Error(`${name} gave ${answer} for ${JSON.stringify(inputs)}, and not ${expected}.`);
  };
  const started = performance.now();
  let done = 0;
  if (inFlight) {
    const worker = async (): Promise<void> => {
      while (performance.now() - started < ms) {
        const index = done++ % CASES;
        check(index, await evaluate(cases[index]?.inputs as Inputs));
      }
    };
    await Promise.all(Array.from({ length: inFlight }, worker));
  } else {
    // The clock is read less often as the count grows, so that it costs the fast nothing.
    for (let batch = 1; performance.now() - started < ms; batch = Math.min(CASES, 1 + (done >> 4))) {
      for (const end = done + batch; done < end; done++)
        check(done % CASES, evaluate(cases[done % CASES]?.inputs as Inputs));
    }
  }
  return (done / (performance.now() - started)) * 1000;
}

function benchmarkOf(name: string, taskOf: () => Task, peers: readonly string[]): Benchmark {
  return {
    ours: 'polysite',
    ratios: Object.fromEntries(peers.map((peer) => [`${name}_vs_${peer}`, peer])),
    unit: 'evaluations/s',
    async open({ quick }, names) {
      const task = taskOf();
      const contenders = new Map(names.map((each) => [each, (task.contenders[each] as () => Contender)()]));
      for (const [each, contender] of contenders) await rateOf(task, each, contender, 300);
      return {
        rounds: quick ? 5 : 9,
        measure: (each) => rateOf(task, each, contenders.get(each) as Contender, quick ? 400 : 1000),
        close: async () => undefined,
      };
    },
  };
}

function expressionContenders(source: string): Task['contenders'] {
  return {
    polysite() {
      const expression = compileFeel(source);
      return { evaluate: (inputs) => expression.evaluate(inputs).value };
    },
    zen: () => ({ evaluate: (inputs) => evaluateExpressionSync(source, inputs) }),
    feelin: () => ({ evaluate: (inputs) => feelin(source, inputs).value, isInexact: true }),
  };
}

type Condition = readonly [fact: string, operator: string, value: string | number];

/** Answers with the value of the first rule that holds. */
function jsonRules(rules: readonly { all: readonly Condition[]; value: unknown }[], otherwise: unknown): Contender {
  const engine = new Engine(
    rules.map(({ all }, index) => ({
      conditions: { all: all.map(([fact, operator, value]) => ({ fact, operator, value })) },
      event: { type: String(index) },
    })),
  );
  return {
    inFlight: 1,
    evaluate: async (inputs) => rules[Number((await engine.run(inputs)).events[0]?.type)]?.value ?? otherwise,
  };
}

function condition(): Task {
  const all: Condition[] = [
    ['score', 'greaterThanInclusive', 80],
    ['attempts', 'lessThanInclusive', 3],
  ];
  return {
    cases: casesOf((below) => {
      const inputs = { score: 60 + below(40), attempts: below(7) };
      return { inputs, expected: inputs.score >= 80 && inputs.attempts <= 3 };
    }),
    contenders: {
      ...expressionContenders('score >= 80 and attempts <= 3'),
      json_rules: () => jsonRules([{ all, value: true }], false),
    },
  };
}

function money(): Task {
  return {
    cases: casesOf((below) => {
      const inputs = { price: (1 + below(100_000)) / 100, qty: 1 + below(50), discount: below(40) / 100 };
      return {
        inputs,
        expected: new Decimal(1).minus(inputs.discount).times(inputs.price).times(inputs.qty).toNumber(),
      };
    }),
    contenders: expressionContenders('price * qty * (1 - discount)'),
  };
}

/** Two text and two range columns, with one row for each combination. */
function tariff(regions: number): Task {
  const NAMES = ['region', 'tier', 'kg', 'km'];
  const rows = Array.from({ length: regions * 100 }, (_, fee) => ({
    fee,
    region: `R${Math.floor(fee / 100)}`,
    tier: `T${Math.floor(fee / 25) % 4}`,
    kg: (Math.floor(fee / 5) % 5) * 10,
    km: (fee % 5) * 100,
  }));
  const cells = rows.map(({ region, tier, kg, km }) => [
    `"${region}"`,
    `"${tier}"`,
    `[${kg}..${kg + 10})`,
    `[${km}..${km + 100})`,
  ]);
  const ours: DecisionTable = {
    name: 'tariff',
    hitPolicy: 'first',
    inputs: NAMES.map((name) => ({ name })),
    outputs: [{ name: 'fee' }],
    rows: cells.map((each, fee) => ({ in: each, out: [String(fee)] })),
  };
  return {
    cases: casesOf((below) => {
      const { fee, region, tier, kg, km } = rows[below(rows.length)] as (typeof rows)[number];
      return { inputs: { region, tier, kg: (kg * 10 + below(100)) / 10, km: km + below(100) }, expected: fee };
    }),
    contenders: {
      polysite() {
        const table = compileDecision(ours);
        return { evaluate: (inputs) => table.evaluate(inputs).value };
      },
      zen() {
        const content = {
          hitPolicy: 'first',
          inputs: NAMES.map((name) => ({ id: name, name, field: name })),
          outputs: [{ id: 'fee', name: 'fee', field: 'fee' }],
          rules: cells.map((each, fee) => ({
            _id: String(fee),
            fee: String(fee),
            ...Object.fromEntries(NAMES.map((name, column) => [name, each[column]])),
          })),
        };
        const decision = new ZenEngine().createDecision({
          nodes: [
            { id: 'in', name: 'in', type: 'inputNode' },
            { id: 'table', name: 'table', type: 'decisionTableNode', content },
            { id: 'out', name: 'out', type: 'outputNode' },
          ],
          edges: [
            { id: 'a', sourceId: 'in', targetId: 'table' },
            { id: 'b', sourceId: 'table', targetId: 'out' },
          ],
        });
        return { inFlight: ZEN_IN_FLIGHT, evaluate: async (inputs) => (await decision.evaluate(inputs)).result.fee };
      },
      feelin: () => ({
        evaluate: (inputs) =>
          cells.findIndex((each) =>
            each.every((cell, column) => unaryTest(cell, { '?': inputs[NAMES[column] as string] }).value),
          ),
      }),
      json_rules: () =>
        jsonRules(
          rows.map(({ fee, region, tier, kg, km }) => ({
            value: fee,
            all: [
              ['region', 'equal', region],
              ['tier', 'equal', tier],
              ['kg', 'greaterThanInclusive', kg],
              ['kg', 'lessThan', kg + 10],
              ['km', 'greaterThanInclusive', km],
              ['km', 'lessThan', km + 100],
            ],
          })),
          null,
        ),
    },
  };
}

const growth: Benchmark = {
  ours: '100,000 rows',
  ratios: { table_100000_vs_1000: '1,000 rows' },
  unit: 'evaluations/s',
  async open(bench) {
    const open = (regions: number): ReturnType<Benchmark['open']> =>
      benchmarkOf('', () => tariff(regions), []).open(bench, ['polysite']);
    const [large, small] = [await open(1000), await open(10)];
    return { ...large, measure: (name) => (name === growth.ours ? large : small).measure('polysite') };
  },
};

export const ruleBenchmarks: readonly Benchmark[] = [
  benchmarkOf('feel', condition, ['zen', 'feelin', 'json_rules']),
  benchmarkOf('money', money, ['zen', 'feelin']),
  benchmarkOf('table', () => tariff(10), ['zen', 'feelin', 'json_rules']),
  growth,
];
