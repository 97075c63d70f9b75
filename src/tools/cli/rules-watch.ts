import { resolve } from 'node:path';
import { explain } from '../../core/errors.js';
import type { Config } from '../../host/config/schema.js';
import { isGenerated, resolvePatterns } from '../rule-tools/index.js';
import { say } from './output.js';
import { FileWatch, listWatchedPaths, QUIET_MS } from './watch-files.js';

const READ = /\.([cm]?[jt]sx?|json)$/;

/** Runs `work` now and after each change, until a signal arrives. A failure is printed and watching goes on. */
export async function watchRules(
  given: readonly string[],
  config: string,
  work: () => Promise<unknown>,
): Promise<void> {
  const configFile = resolve(config);
  const files = new FileWatch(onChange);
  let quiet: NodeJS.Timeout | undefined;
  let queue = Promise.resolve();
  let isStopping = false;

  function onChange(path: string): void {
    // What the work writes must not start it again. A folder that has gone has no extension.
    if (isStopping || isGenerated(path) || !(path === configFile || READ.test(path) || !/\.\w+$/.test(path))) return;
    clearTimeout(quiet);
    quiet = setTimeout(again, QUIET_MS);
  }
  function again(): void {
    queue = queue
      .then(() => files.watch(listWatchedPaths(configFile, { sites: resolvePatterns(given, config) } as Config)))
      .then(work)
      .catch((error) => say(explain(error)))
      .then(() => say('Waiting for a change…'));
  }

  const signalled = new Promise((done) => {
    for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP']) process.once(signal, done);
  });
  again();
  await signalled;
  isStopping = true;
  clearTimeout(quiet);
  await queue;
  await files.close();
}
