import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { callBenchmarks } from './calls.js';
import { type Benchmark, median, openBench } from './harness.js';
import { migrationBenchmarks } from './migrations.js';
import { neighbourBenchmarks } from './neighbours.js';
import { ruleBenchmarks } from './rules.js';

const BENCHMARKS: readonly Benchmark[] = [
  ...callBenchmarks,
  ...neighbourBenchmarks,
  ...migrationBenchmarks,
  ...ruleBenchmarks,
];
const NAMES = BENCHMARKS.flatMap(({ ratios }) => Object.keys(ratios));

function usage(): never {
  console.error(`Usage: npm run bench -- [NAME] [--quick] [--json]\nNames: ${NAMES.join(', ')}`);
  process.exit(2);
}

function readArguments(): { wanted: string[]; quick: boolean; json: boolean } {
  try {
    const options = { quick: { type: 'boolean', default: false }, json: { type: 'boolean', default: false } } as const;
    const { values, positionals } = parseArgs({ options, allowPositionals: true });
    if (positionals.every((name) => NAMES.includes(name)))
      return { ...values, wanted: positionals.length > 0 ? positionals : NAMES };
  } catch {
    // The usage says what is allowed.
  }
  return usage();
}

const { wanted, quick, json } = readArguments();
const ratios: Record<string, number> = {};
const bench = await openBench(quick);
console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0]?.model}`);
try {
  for (const benchmark of BENCHMARKS) {
    const chosen = Object.entries(benchmark.ratios).filter(([name]) => wanted.includes(name));
    if (chosen.length === 0) continue;
    const contenders = [benchmark.ours, ...chosen.map(([, peer]) => peer)];
    const rates = new Map<string, number[]>(contenders.map((name) => [name, []]));
    const session = await benchmark.open(bench, contenders);
    try {
      for (let round = 0; round < session.rounds; round++) {
        for (const name of round % 2 === 0 ? contenders : contenders.toReversed())
          rates.get(name)?.push(await session.measure(name));
      }
    } finally {
      await session.close();
    }
    console.log();
    for (const [name, measured] of rates)
      console.log(
        `${name.padEnd(24)}${Math.round(median(measured)).toString().padStart(8)} ${benchmark.unit}${session.describe?.(name) ?? ''}`,
      );
    for (const [name, peer] of chosen) {
      const byRound = (rates.get(benchmark.ours) ?? []).map(
        (rate, round) => rate / (rates.get(peer)?.[round] ?? Number.NaN),
      );
      ratios[name] = Number(median(byRound).toFixed(3));
      const range = `${Math.min(...byRound).toFixed(2)} to ${Math.max(...byRound).toFixed(2)}`;
      console.log(`${name.padEnd(24)}${median(byRound).toFixed(2).padStart(8)} (rounds: ${range})`);
    }
  }
} finally {
  await bench.close();
}
if (json) console.log(JSON.stringify({ ratios }));
