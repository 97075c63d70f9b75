// Reads the id of each process that a run starts, and its negative once it has ended. The input closes however the
// run ends, and then what is left is ended and the folder is deleted.
import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { isAlive } from '../../src/core/processes.js';
import { serverProcesses, signal } from './server-processes.js';
import { waitFor } from './wait.js';

const folder = process.argv[2] as string;
const running = new Set<number>();
for await (const line of createInterface(process.stdin)) {
  const pid = Number(line);
  if (pid > 0) running.add(pid);
  else running.delete(-pid);
}
signal([...running], 'SIGKILL');

const servers = readdirSync(folder, { withFileTypes: true }).filter((entry) => entry.isDirectory());
for (const { name } of servers) {
  const pids = serverProcesses(join(folder, name));
  // SIGKILL would leave the server's shared memory behind. A paused one acts on SIGQUIT once it goes on.
  signal(pids.slice(0, 1), 'SIGQUIT');
  signal(pids, 'SIGCONT');
  for (const pid of pids) running.add(pid);
}
await waitFor(() => [...running].filter((pid) => isAlive(pid)).map((pid) => `the end of process ${pid}`));
rmSync(folder, { recursive: true, force: true, maxRetries: 20 });
