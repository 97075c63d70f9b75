import { appendFileSync, mkdirSync, readFileSync, renameSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { isAlive } from '../../../src/core/processes.js';
import { helloProject } from '../../package/project.js';
import { ROOT } from '../../support/host.js';
import { newDataDir, polysite, postmasterOf, startProcess } from '../../support/programs.js';

const PATIENCE = { timeout: 60_000, interval: 25 };

/** With a package.json of its own, so that the watcher does not take this repository for the project. */
async function watchedProject() {
  const [folder, dataDir] = [helloProject(), newDataDir()];
  const write = (path, text) => {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    // As many editors save.
    writeFileSync(join(folder, '.draft'), text);
    renameSync(join(folder, '.draft'), join(folder, path));
  };
  write('package.json', '{ "type": "module" }');
  appendFileSync(join(folder, 'sites/default/loans.ts'), "console.error('host ' + process.pid);");
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(ROOT, join(folder, 'node_modules/polysite'));
  const env = { POLYSITE_DATA_DIR: dataDir, POLYSITE_HTTP_PORT: '0' };
  const config = ['--config', join(folder, 'polysite.yaml')];
  const watcher = await startProcess(process.execPath, ['bin/polysite.js', 'serve', '--watch', ...config], env);
  return {
    watcher,
    dataDir,
    write,
    cli: (line) => polysite([...line.split(' '), ...config], env),
    edit: (path, from, to) => write(path, readFileSync(join(folder, path), 'utf8').replace(from, to)),
    /** What the watcher prints for the change, once that matches. */
    async after(change, pattern = /HTTP is on/) {
      const from = watcher.output.length;
      change();
      await vi.waitFor(() => expect(watcher.output.slice(from)).toMatch(pattern), PATIENCE);
      return watcher.output.slice(from);
    },
  };
}

function hostsOf({ output }) {
  return [...output.matchAll(/^host (\d+)$/gm)].map(([, pid]) => Number(pid));
}

test.concurrent('each change is served, a broken one is outlived, and the database runs throughout', async () => {
  const { watcher, dataDir, write, edit, after, cli } = await watchedProject();
  const database = postmasterOf(dataDir);
  await cli('tenant create river --site riverside');
  const { key } = JSON.parse((await cli('key create --tenant river --json')).stdout);
  let count = 0;
  const borrow = async () => {
    const [, address] = [...watcher.output.matchAll(/HTTP is on (\S+)/g)].at(-1);
    const reply = await fetch(`${address}/library.v1.LoanService/Borrow`, {
      method: 'POST',
      headers: { 'content-type': 'application/json', 'x-api-key': key },
      body: JSON.stringify({ barcode: `DVD-${++count}`, reader: 'r-1' }),
    });
    return reply.json();
  };
  expect(await borrow()).toMatchObject({ days: 7 });

  const site = 'sites/riverside/index.ts';
  expect(await after(() => edit(site, 'days: 7', 'days: ('), /still served/)).toContain(site);
  expect(await after(() => edit('polysite.yaml', 'grpc:', 'grcp:'), /still served/)).toContain('Did you mean "grpc"?');
  expect(await borrow()).toMatchObject({ days: 7 });
  edit(site, 'days: (', 'days: 3');
  await after(() => edit('polysite.yaml', 'grcp:', 'migrations: { onStart: migrate }\ngrpc:'));
  expect(await borrow()).toMatchObject({ days: 3 });

  const contract = 'sites/default/library.proto';
  const reloaded = await after(() => edit(contract, 'int32 days = 2;', 'int32 days = 2; string reader = 3;'));
  expect(reloaded).toMatch(/Wrote .*library\.gen\.ts/);
  expect(reloaded).not.toContain('library.gen.ts changed');
  expect(await borrow()).toMatchObject({ reader: 'r-1' });
  const migration = "import { defineMigration } from 'polysite'; export default defineMigration({ up() {} });";
  expect(await after(() => write('sites/default/migrations/0002-more.ts', migration))).toContain(
    '"applied":["default/0002-more"]',
  );

  expect(postmasterOf(dataDir)).toBe(database);
  // The stop comes while a host is loading that never will finish.
  await after(() => edit(site, 'export default', "console.log('spinning'); for (;;); export default"), /^spinning$/m);
  const processes = [database, ...hostsOf(watcher)];
  expect(processes.length).toBeGreaterThan(2);
  watcher.child.kill('SIGINT');
  expect(await watcher.closed).toEqual([0, null]);
  expect(processes.filter((pid) => isAlive(pid))).toEqual([]);
});

test.concurrent('shared code outside the sites is watched, and a killed watcher leaves no process', async () => {
  const { watcher, dataDir, write, after } = await watchedProject();
  expect(await after(() => write('lib/shared.ts', 'export {};'))).toContain('lib/shared.ts changed');
  const processes = [postmasterOf(dataDir), ...hostsOf(watcher)];
  watcher.child.kill('SIGKILL');
  await vi.waitFor(() => expect(processes.filter((pid) => isAlive(pid))).toEqual([]), PATIENCE);
});
