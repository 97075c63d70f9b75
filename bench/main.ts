import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { callBenchmarks } from './calls.js';
import { type Bench, type Benchmark, median, openBench, printTable, withClient } from './harness.js';
import { migrationBenchmarks } from './migrations.js';
import { reportMove } from './move/index.js';
import { neighbourBenchmarks } from './neighbours.js';
import { reportOutbox } from './outbox/report.js';
import { outboxBenchmark } from './outbox/throughput.js';
import { ruleBenchmarks } from './rules.js';
import { reportScale } from './scale/index.js';
import { verdictOn } from './targets.js';

const BENCHMARKS: readonly Benchmark[] = [
  ...callBenchmarks,
  ...neighbourBenchmarks,
  ...migrationBenchmarks,
  outboxBenchmark,
  ...ruleBenchmarks,
];
const RATIOS = BENCHMARKS.flatMap(({ ratios }) => Object.keys(ratios));
/** These have no peer and give no ratio, so each runs only when it is named. */
const REPORTS: Readonly<Record<string, (bench: Bench) => Promise<void>>> = {
  scale: reportScale,
  move: reportMove,
  outbox: reportOutbox,
};
const NAMES = [...RATIOS, ...Object.keys(REPORTS)];

function usage(): never {
  console.error(`Usage: npm run bench -- [NAME] [--quick] [--json]\nNames: ${NAMES.join(', ')}`);
  process.exit(2);
}

function readArguments(): { wanted: string[]; quick: boolean; json: boolean } {
  try {
    const options = { quick: { type: 'boolean', default: false }, json: { type: 'boolean', default: false } } as const;
    const { values, positionals } = parseArgs({ options, allowPositionals: true });
    if (positionals.every((name) => NAMES.includes(name)))
      return { ...values, wanted: positionals.length > 0 ? positionals : RATIOS };
  } catch {
    // The usage says what is allowed.
  }
  return usage();
}

/** Prints each contender's rate, and returns each wanted ratio round by round. */
async function compare(bench: Bench, benchmark: Benchmark, wanted: readonly string[]): Promise<[string, number[]][]> {
  const chosen = Object.entries(benchmark.ratios).filter(([name]) => wanted.includes(name));
  if (chosen.length === 0) return [];
  const contenders = [benchmark.ours, ...chosen.map(([, peer]) => peer)];
  const rates = new Map<string, number[]>(contenders.map((name) => [name, []]));
  const ratesOf = (name: string): number[] => rates.get(name) as number[];
  const session = await benchmark.open(bench, contenders);
  try {
    for (let round = 0; round < session.rounds; round++) {
      for (const name of round % 2 === 0 ? contenders : contenders.toReversed())
        ratesOf(name).push(await session.measure(name));
    }
  } finally {
    await session.close();
  }
  console.log();
  for (const [name, measured] of rates) {
    const rate = median(measured).toFixed(0).padStart(9);
    console.log(`${name.padEnd(24)}${rate} ${benchmark.unit}${session.describe?.(name) ?? ''}`);
  }
  return chosen.map(([name, peer]) => [
    name,
    ratesOf(benchmark.ours).map((rate, round) => rate / (ratesOf(peer)[round] as number)),
  ]);
}

const { wanted, quick, json } = readArguments();
const results: [string, number[]][] = [];
const bench = await openBench(quick);
try {
  const { rows } = await withClient(bench.url, (client) => client.query('show server_version'));
  console.log(`Node ${process.version}, PostgreSQL ${rows[0].server_version}, ${cpus().length} × ${cpus()[0]?.model}`);
  for (const benchmark of BENCHMARKS) results.push(...(await compare(bench, benchmark, wanted)));
  for (const [name, report] of Object.entries(REPORTS)) if (wanted.includes(name)) await report(bench);
} finally {
  await bench.close();
}
if (results.length > 0) {
  printTable([
    ['ratio', 'median', 'range of rounds', 'target', ''],
    ...results.map(([name, rounds]) => [
      name,
      median(rounds).toFixed(2),
      `${Math.min(...rounds).toFixed(2)} to ${Math.max(...rounds).toFixed(2)}`,
      ...verdictOn(name, median(rounds)),
    ]),
  ]);
}
const ratios = Object.fromEntries(results.map(([name, rounds]) => [name, Number(median(rounds).toFixed(3))]));
if (json) console.log(JSON.stringify({ ratios }));
