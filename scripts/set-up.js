// Installs and builds what is missing or out of date. It runs before anything is installed, so it uses only Node.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

/** Runs the command unless `stamp` shows that it last ran on the same input files. */
function refresh({ stamp, inputs, doing, before, command }) {
  const hash = createHash('sha256');
  for (const file of inputs) hash.update(`${file}\0`).update(readFileSync(file));
  const digest = hash.digest('hex');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === digest) return;
  console.error(doing);
  before?.();
  // Its output goes to standard error, which leaves standard output to the script that comes next.
  const { status, error } = spawnSync(command[0], command.slice(1), { stdio: ['ignore', 2, 2] });
  if (status !== 0) {
    console.error(`"${command.join(' ')}" failed${error ? `: ${error.message}` : ''}.`);
    process.exit(1);
  }
  writeFileSync(stamp, digest);
}

refresh({
  stamp: 'node_modules/.polysite-installed',
  inputs: ['package-lock.json'],
  doing: 'Installing dependencies…',
  command: ['npm', 'ci', '--include=dev', '--include=optional', '--ignore-scripts', '--no-audit', '--no-fund'],
});

const sources = readdirSync('src', { recursive: true }).filter((file) => file.endsWith('.ts'));
refresh({
  stamp: 'dist/.built',
  inputs: ['tsconfig.json', 'tsconfig.build.json', ...sources.sort().map((file) => join('src', file))],
  doing: 'Building…',
  before: () => rmSync('dist', { recursive: true, force: true }),
  command: [process.execPath, 'node_modules/typescript/bin/tsc', '-p', 'tsconfig.build.json'],
});
