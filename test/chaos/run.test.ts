import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { isAlive } from '../../src/core/processes.js';
import { needs, run } from '../support/programs.js';
import { deploy, TENANTS } from './deployment.js';
import { EVERY_RUN } from './faults.js';
import { holdingsOf, leaksIn } from './leaks.js';
import { Ledger } from './ledger.js';
import { Load } from './load.js';
import { serverProcesses } from './server-processes.js';
import { waitFor } from './wait.js';
import { Yard } from './yard.js';

// Each wait within a run has a limit of its own, and says what it waited for.
const timeout = 600_000;

test('the short run passes', { timeout }, async (context) => {
  needs('haproxy', context);
  const { code, stdout, stderr } = await run(process.execPath, ['--import', 'tsx', 'test/chaos/main.ts', '--short']);
  expect(code, stdout + stderr).toBe(0);
  const lines = stdout.trim().split('\n');
  // Besides a line for each fault: the start, two of counts and the verdict.
  expect(lines).toHaveLength(EVERY_RUN.length + 4);
  expect(lines.at(-1)).toMatch(/ passed$/);
});

test('SQL with no tenant predicate is caught once the policy is gone too', { timeout }, async (context) => {
  needs('haproxy', context);
  const yard = new Yard();
  onTestFinished(() => yard.close());
  const deployment = await deploy(yard, { forgetsTenant: true }, TENANTS.slice(0, 2));
  const ledger = new Ledger();
  const load = new Load(deployment, ledger, 1);
  onTestFinished(() => load.stop());
  await load.progress();
  for (const _ of [1, 2, 3]) await load.progress(['list']);
  expect([...ledger.problems]).toEqual([]);

  await deployment.servers[0].sql(
    'drop policy polysite_tenant on site_default."ENTRY"; alter table site_default."ENTRY" disable row level security',
  );
  await waitFor(() => (ledger.problems.size < 2 ? ["both tenants' complaints"] : []));
  await load.stop();
  expect([...ledger.problems].sort()).toEqual([
    'foreign: list gave acme data of globex',
    'foreign: list gave globex data of acme',
  ]);

  // A command that is still open stands for a connection that nobody closed.
  expect(await deployment.operate(async () => leaksIn(await holdingsOf(deployment)))).toContain(
    'leaked: operator has ended, and still has a connection to first',
  );

  const pids = serverProcesses(join(yard.folder, 'second'));
  expect(pids.length).toBeGreaterThan(1);
  await deployment.servers[1].whilePaused(() => yard.close());
  expect(pids.filter((pid) => isAlive(pid))).toEqual([]);
  expect(existsSync(yard.folder)).toBe(false);
});
