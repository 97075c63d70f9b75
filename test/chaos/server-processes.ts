import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { isAlive, readIfThere, worksIn } from '../../src/core/processes.js';

/** The postmaster of the cluster in that folder and then its children, which no signal to its group would reach. */
export function serverProcesses(folder: string): number[] {
  const data = join(folder, 'data');
  const postmaster = Number.parseInt(readIfThere(join(data, 'postmaster.pid')) ?? '', 10);
  if (!isAlive(postmaster, 'postgres') || !worksIn(postmaster, data)) return [];
  const parentOf = (pid: number): number => Number(/.*\) \S (\d+)/s.exec(readIfThere(`/proc/${pid}/stat`) ?? '')?.[1]);
  const all = readdirSync('/proc').map(Number).filter(Number.isInteger);
  return [postmaster, ...all.filter((pid) => parentOf(pid) === postmaster)];
}

/** Any of them may have ended by itself meanwhile. */
export function signal(pids: readonly number[], name: NodeJS.Signals): void {
  for (const pid of pids) {
    try {
      process.kill(pid, name);
    } catch (error) {
      if (error.code !== 'ESRCH') throw error;
    }
  }
}
