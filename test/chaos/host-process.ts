import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { DatabaseServer } from './database-server.js';
import type { Relay } from './relay.js';
import type { SiteOptions } from './sites/default/site.js';
import { PATIENCE_MS, waitFor } from './wait.js';
import { HERE, type Started, type Yard } from './yard.js';

export const LEASE_SECONDS = 2;

/**
 * What the hosts and the operator's commands share. The first server has the control database, which a host reaches by
 * a port of its own, as if it were a third server.
 */
export function configFor(user: string, servers: readonly DatabaseServer[], controlPort?: number) {
  return {
    servers: {
      ...Object.fromEntries(servers.map((server) => [server.name, { url: server.urlFor(user) }])),
      ...(controlPort && { control: { url: servers[0].urlFor(user, controlPort) } }),
    },
    // A long run may keep a host cut off for as long as a large move takes.
    control: { server: controlPort ? 'control' : 'first', staleSeconds: 3600 },
    modules: [{ use: 'polysite/rule-store', options: { approval: false } }],
    outbox: { leaseSeconds: LEASE_SECONDS, sweepSeconds: 10 },
    log: { level: 'warn' },
  };
}

/** Returns the path of the config for a process. */
export function writeConfig(yard: Yard, user: string, config: object): string {
  const file = join(yard.folder, `${user}.yaml`);
  writeFileSync(file, JSON.stringify({ ...config, sites: [join(HERE, 'sites/default')] }));
  return file;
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
    readonly controlRoute: Relay,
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
    const file = writeConfig(this.yard, this.name, {
      ...configFor(this.name, servers, this.controlRoute.port),
      grpc: { port: this.ports.grpc, reflection: false },
      http: { port: this.ports.http },
      shutdown: { noticeSeconds: 1 },
    });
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

  async whilePaused(work: () => Promise<void>): Promise<void> {
    this.#process.kill('SIGSTOP');
    await work().finally(() => this.#process.kill('SIGCONT'));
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
