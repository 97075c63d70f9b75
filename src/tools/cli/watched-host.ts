import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

const BIN = fileURLToPath(new URL('../../../bin/polysite.js', import.meta.url));
/** PostgreSQL needs a moment to see that a killed process has gone, and counts its lease until then. */
const AFTER_KILL_MS = 200;

/**
 * A host in a process of its own, since a process cannot unload a module. It loads and checks everything, says so, and
 * listens only when it is told to. So the host before it can serve until then.
 */
export class WatchedHost {
  /** Resolves to false if the process exited before it loaded. It has then printed the reason. */
  readonly loaded: Promise<boolean>;
  readonly ended: Promise<void>;
  readonly #child: ChildProcess;
  #listening = false;

  constructor(configFile: string, role: string | undefined) {
    // In a group of its own, so that it hears of Ctrl-C once, and can stop in good order if the watcher is killed.
    this.#child = fork(BIN, ['serve', '--watched', `--config=${configFile}`, ...(role ? [`--role=${role}`] : [])], {
      detached: true,
      execArgv: process.execArgv.filter((flag) => !flag.startsWith('--inspect')),
      stdio: ['ignore', 'inherit', 'inherit', 'ipc'],
    });
    this.ended = new Promise((resolve) => this.#child.on('exit', () => resolve()).on('error', () => resolve()));
    this.loaded = new Promise((resolve) => {
      this.#child.on('message', (message) => message === 'loaded' && resolve(true));
      this.ended.then(() => resolve(false));
    });
  }

  listen(): void {
    this.#listening = true;
    this.#child.send('listen', () => undefined);
  }

  /** Lets it drain its calls, but not for ever: an edit may have made an endless loop. */
  async stop(limitMs: number): Promise<void> {
    const timer = setTimeout(() => this.#child.kill('SIGKILL'), this.#listening ? limitMs : 0);
    if (this.#listening) this.#child.kill('SIGTERM');
    await this.ended;
    clearTimeout(timer);
    if (this.#child.signalCode !== null) await sleep(AFTER_KILL_MS);
  }
}

/** Runs in the child process. Resolves when the host may listen, and calls `leave` if the watcher exits. */
export async function awaitTurn(leave: () => void): Promise<void> {
  process.once('disconnect', leave);
  if (!process.connected) leave();
  else process.send?.('loaded', () => undefined);
  await once(process, 'message');
  // A host that then fails to listen must be able to end.
  process.channel?.unref();
}
