import { Command, InvalidArgumentError } from 'commander';
import { runChaos } from './run.js';
import { Yard } from './yard.js';

const SHOWN = 20;

function seeds(text: string, earlier: number[] = []): number[] {
  if (!/^\d{1,9}$/.test(text)) throw new InvalidArgumentError('Give a whole number.');
  return [...earlier, Number(text)];
}

const { short = false, seed: chosen = short ? [1] : [1, 2, 3, 4, 5] } = new Command('npm run chaos --')
  .description('Breaks a deployment under load, and checks that nothing was lost, doubled, shown to another or leaked.')
  .option('--seed <n>', 'a seed to run; repeat it for several (default: 1 to 5, or with --short 1)', seeds)
  .option('--short', 'each fault once, and briefly')
  .parse()
  .opts();

for (const seed of chosen) {
  const began = performance.now();
  const say = (line: string): void =>
    console.log(`seed ${seed} ${((performance.now() - began) / 1000).toFixed(1).padStart(5)} s  ${line}`);
  const yard = new Yard();
  const problems = await runChaos(yard, { seed, short, say }).finally(() => yard.close());
  for (const problem of problems.slice(0, SHOWN)) say(problem);
  say(problems.length === 0 ? 'passed' : `FAILED with ${problems.length} problems`);
  if (problems.length > 0) process.exitCode = 1;
}
