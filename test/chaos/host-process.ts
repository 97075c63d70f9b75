import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { DatabaseServer } from './database-server.js';
import type { SiteOptions } from './sites/default/site.js';
import { PATIENCE_MS, waitFor } from './wait.js';
import { HERE, type Started, type Yard } from './yard.js';

/** What the hosts and the operator's commands share. The first server has the control database. */
export function configFor(user: string, servers: readonly DatabaseServer[]) {
  return {
    servers: Object.fromEntries(servers.map((server) => [server.name, { url: server.urlFor(user) }])),
    modules: [{ use: 'polysite/rule-store', options: { approval: false } }],
    log: { level: 'warn' },
  };
}

/** `polysite serve`, which comes back on the same ports. */
export class HostProcess {
  #starts = 0;
  #process!: Started;
  readonly #outputs: (() => string)[] = [];

  constructor(
    private readonly yard: Yard,
    private readonly letter: string,
    readonly ports: { readonly grpc: number; readonly http: number },
  ) {}

  /** Another for each start, so that what a dead process has left behind can be told apart. */
  get name(): string {
    return `${this.letter}${this.#starts}`;
  }

  get address(): string {
    return `127.0.0.1:${this.ports.grpc}`;
  }

  /** The lines that any of its processes has logged as errors. */
  get errors(): string[] {
    return this.#outputs.flatMap((output) => output().match(/^.*"level":("error"|"fatal"|50|60).*$/gm) ?? []);
  }

  async start(servers: readonly DatabaseServer[], site: SiteOptions): Promise<void> {
    this.#starts++;
    const file = join(this.yard.folder, `${this.name}.yaml`);
    const config = {
      ...configFor(this.name, servers),
      sites: [join(HERE, 'sites/default')],
      grpc: { port: this.ports.grpc, reflection: false },
      http: { port: this.ports.http },
      shutdown: { noticeSeconds: 1 },
    };
    writeFileSync(file, JSON.stringify(config));
    const args = [join(HERE, '../../bin/polysite.js'), 'serve', '--config', file];
    const env = { CHAOS_SITE: JSON.stringify({ ...site, host: this.name }) };
    this.#process = this.yard.start(this.name, process.execPath, args, env);
    this.#outputs.push(this.#process.output);
    await waitFor(() => {
      this.requireRunning();
      return this.#process.output().includes('Polysite is ready') ? [] : [`the start of host ${this.name}`];
    });
  }

  requireRunning(): void {
    this.#process.requireRunning();
  }

  /** Returns the exit code, or the signal that ended it. */
  async end(signal: NodeJS.Signals): Promise<number | string> {
    this.requireRunning();
    const { kill, ended } = this.#process;
    kill(signal);
    const timer = setTimeout(kill, PATIENCE_MS, 'SIGKILL');
    return ended.finally(() => clearTimeout(timer));
  }

  /** A GET, or with a body a POST. */
  async http(path: string, key: string, body?: object): Promise<string> {
    const response = await fetch(`http://127.0.0.1:${this.ports.http}${path}`, {
      // A connection that is kept would be a dead one after a restart.
      headers: { 'x-api-key': key, 'content-type': 'application/json', connection: 'close' },
      signal: AbortSignal.timeout(PATIENCE_MS),
      ...(body && { method: 'POST', body: JSON.stringify(body) }),
    });
    const text = await response.text();
    if (!response.ok) throw new Error(`Host ${this.name} answered ${path} with ${response.status}: ${text}`);
    return text;
  }
}
