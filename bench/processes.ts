import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';

export interface Servers {
  portOf(name: string): number;
  close(): Promise<void>;
}

/** Each contender in a process of its own. A name's first word is its program in `servers`. */
export async function startServers(url: string, names: readonly string[]): Promise<Servers> {
  const children: ChildProcess[] = [];
  const ports = new Map<string, number>();
  const close = async (): Promise<void> => {
    await Promise.all(children.map((child) => child.kill() && once(child, 'exit')));
  };
  const start = (name: string): Promise<unknown> => {
    const program = /^(polysite|nest)/.exec(name)?.[0] ?? 'peers';
    const child = fork(new URL(`./servers/${program}.ts`, import.meta.url), [name], {
      env: { ...process.env, DATABASE_URL: url },
    });
    children.push(child);
    return new Promise((resolve, reject) => {
      child.once('message', (port: number) => resolve(ports.set(name, port)));
      child.once('exit', () => reject(new Error(`The server ${name} did not start.`)));
    });
  };
  await Promise.all(names.map(start)).catch((error) => close().then(() => Promise.reject(error)));
  return { portOf: (name) => ports.get(name) as number, close };
}
