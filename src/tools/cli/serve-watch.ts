import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { explain } from '../../core/errors.js';
import { shownPath } from '../../core/files.js';
import { createLogger } from '../../core/log.js';
import { visible } from '../../core/source-text.js';
import { EmbeddedPostgres } from '../../data/embedded/supervisor.js';
import { loadConfig } from '../../host/config/config.js';
import { type Config, EMBEDDED } from '../../host/config/schema.js';
import { applyChange, listProtoFolders, planTypes, readIfPresent } from '../generate/type-files.js';
import { say } from './output.js';
import { FileWatch, listWatchedPaths, QUIET_MS } from './watch-files.js';
import { WatchedHost } from './watched-host.js';

const STOP_MARGIN_SECONDS = 5;

/** Serves until a signal, with a new host for each change. */
export async function serveWatching(configFile: string, role: string | undefined): Promise<void> {
  // A missing config file fails at once, as it does without --watch.
  if (!existsSync(configFile)) loadConfig(configFile);
  const reloader = new Reloader(configFile, role);
  // The terminal may have gone, and the processes must still be stopped.
  process.stderr.on('error', () => undefined);
  const signalled = new Promise((done) => {
    for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP']) process.on(signal, done);
  });
  reloader.reload();
  await signalled;
  await reloader.stop();
}

class Reloader {
  #serving: WatchedHost | undefined;
  #loading: WatchedHost | undefined;
  readonly #files = new FileWatch((path) => this.#onChange(path));
  #database: { readonly dataDir: string; readonly lease: EmbeddedPostgres } | undefined;
  #config: Config | undefined;
  #queue: Promise<void> = Promise.resolve();
  /** Raised by each reload and by the stop, which tells earlier reloads to give up. */
  #turn = 0;
  #quiet: NodeJS.Timeout | undefined;
  #stopping = false;
  /** What was last written to each file of types. That write is no cause for another reload. */
  readonly #generated = new Map<string, string | undefined>();

  constructor(
    private readonly configFile: string,
    private readonly role: string | undefined,
  ) {}

  reload(): void {
    const turn = this.#overtake();
    this.#queue = this.#queue
      .then(() => this.#replaceHost(() => turn === this.#turn))
      .catch((error) => {
        say(explain(error));
        this.#sayWaiting();
      });
  }

  async stop(): Promise<void> {
    this.#stopping = true;
    clearTimeout(this.#quiet);
    this.#overtake();
    await this.#queue;
    await Promise.all([this.#files.close(), this.#stopServing()]);
    await this.#database?.lease.release();
  }

  #overtake(): number {
    void this.#loading?.stop(0);
    return ++this.#turn;
  }

  async #replaceHost(isLatest: () => boolean): Promise<void> {
    if (!isLatest()) return;
    try {
      this.#config = loadConfig(this.configFile);
    } finally {
      await this.#files.watch(listWatchedPaths(resolve(this.configFile), this.#config));
    }
    this.#generateTypes(this.#config);
    await this.#holdDatabase(this.#config);
    if (!isLatest()) return;
    const next = new WatchedHost(this.configFile, this.role);
    this.#loading = next;
    const loaded = await next.loaded;
    if (!isLatest()) return next.stop(0);
    this.#loading = undefined;
    if (!loaded) return this.#sayWaiting();
    await this.#stopServing();
    if (this.#stopping) return next.stop(0);
    this.#serving = next;
    next.listen();
    void next.ended.then(() => {
      if (this.#serving !== next) return;
      this.#serving = undefined;
      this.#sayWaiting();
    });
  }

  /** A failure does not stop the reload, since a site may not use the file. */
  #generateTypes(config: Config): void {
    const { changes, problems } = planTypes(listProtoFolders(config));
    for (const problem of problems) say(problem);
    for (const change of changes) {
      this.#generated.set(change.path, change.text);
      say(applyChange(change));
    }
  }

  async #stopServing(): Promise<void> {
    const [host, { noticeSeconds = 0, drainSeconds = 0 } = {}] = [this.#serving, this.#config?.shutdown];
    this.#serving = undefined;
    await host?.stop((noticeSeconds + drainSeconds + STOP_MARGIN_SECONDS) * 1000);
  }

  #sayWaiting(): void {
    say(`${this.#serving ? 'The last working version is still served' : 'Nothing is served'}. Waiting for a change…`);
  }

  #onChange(path: string): void {
    if (this.#generated.has(path) && this.#generated.get(path) === readIfPresent(path)) return;
    clearTimeout(this.#quiet);
    if (this.#stopping) return;
    this.#quiet = setTimeout(() => {
      say(`${visible(shownPath(path))} changed. Reloading…`);
      this.reload();
    }, QUIET_MS);
  }

  /** Holds a lease on the embedded server, which would otherwise stop between reloads. */
  async #holdDatabase({ servers, dataDir, log }: Config): Promise<void> {
    const wanted = Object.values(servers).some(({ url }) => url === EMBEDDED) ? dataDir : undefined;
    if (wanted === this.#database?.dataDir) return;
    await this.#database?.lease.release();
    this.#database = undefined;
    if (wanted) this.#database = { dataDir, lease: await EmbeddedPostgres.acquire(dataDir, createLogger(log.level)) };
  }
}
