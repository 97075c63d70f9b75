import { hash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Logger } from '../../core/logger.js';
import { type Connection, queryRows, type Runner } from '../../data/connections/connection.js';
import { openServer, type ServerOptions } from '../../data/connections/open-server.js';
import type { Server } from '../../data/connections/server.js';
import type { Wire } from '../../data/model/conversion.js';
import type { PlanStep } from '../migrate/plan.js';
import { migrateOwnSchema } from '../migrate/runner.js';
import { TenantLocks } from './tenant-locks.js';
import { type Changing, POLL_MS, Watcher } from './watcher.js';

export const CONTROL_SCHEMA = 'polysite';
/** These are separate from the tenants' pool, so that busy tenants cannot delay authentication. */
export const CONTROL_CONNECTIONS = 2;

const MIGRATIONS = new URL('../../../migrations/control/', import.meta.url);
/** A statement that takes longer is cancelled, so that a stalled control database cannot hold calls for good. */
const STATEMENT_MS = 10_000;
const NOTICE_MS = 50;

type Counter = 'version' | 'events';

function stepsIn(folder: string, history: string): PlanStep[] {
  return readdirSync(folder)
    .filter((file) => file.endsWith('.sql'))
    .sort()
    .map((file) => {
      const sql = readFileSync(join(folder, file), 'utf8').replaceAll('\r\n', '\n');
      const checksum = hash('sha256', sql).slice(0, 32);
      return { history, name: file.replace(/\.sql$/, ''), transaction: true, up: [sql], down: undefined, checksum };
    });
}

/** Runs `work` on a pooled connection, and closes the connection if it takes longer than `limitMs`. */
export async function useBriefly<T>(
  server: Server,
  owner: string,
  work: (connection: Connection) => Promise<T>,
  limitMs: number = STATEMENT_MS,
): Promise<T> {
  try {
    return await server.pool.use(null, owner, (connection) => {
      const timer = setTimeout(() => void connection.close(), limitMs);
      return work(connection).finally(() => clearTimeout(timer));
    });
  } catch (error) {
    throw server.dialect.translate(error);
  }
}

/** The host's own tables. Hosts learn of each other's changes through a counter there, and in no other way. */
export class Control implements Changing {
  readonly server: Server;
  readonly #watcher: Watcher;
  readonly #followers: { counter: Counter; seen: Wire | undefined; load(): Promise<void> }[] = [];
  readonly #noticed = new Map<string, () => void>();
  readonly locks: TenantLocks;
  /** How long after a change every host that is in touch has heard of it, as a rule. */
  readonly noticeMs: number;

  constructor(name: string, options: ServerOptions, staleAfterMs: number, log: Logger) {
    this.#watcher = new Watcher({ name: 'the control database', read: () => this.#read(), staleAfterMs, log });
    // LISTEN does not work through a pooler, so there the host relies on polling alone.
    const onConnect = async (connection: Connection): Promise<void> =>
      connection.listen?.('polysite', (payload) =>
        payload ? this.#noticed.get(payload)?.() : void this.#watcher.check(),
      );
    this.server = openServer(name, {
      ...options,
      replicaUrl: undefined,
      maxConnections: CONTROL_CONNECTIONS,
      maxConnectionsPerTenant: 1,
      onConnect: options.prepare ? onConnect : undefined,
    });
    this.noticeMs = NOTICE_MS + (options.prepare ? 0 : POLL_MS);
    this.locks = new TenantLocks({ server: this.server, database: null, schema: CONTROL_SCHEMA });
  }

  /** Brings the control tables up to date: the host's own, or those of a module. */
  migrate(history = 'polysite', folder: URL = MIGRATIONS): Promise<void> {
    const target = { server: this.server, database: null, schema: CONTROL_SCHEMA };
    return migrateOwnSchema(target, stepsIn(fileURLToPath(folder), history));
  }

  /** Runs each `follow` callback once, and starts to poll the counters. */
  watch(): Promise<void> {
    return this.#watcher.start();
  }

  query(sql: string, values: readonly Wire[] = [], owner = 'host'): Promise<Wire[][]> {
    return useBriefly(this.server, owner, (connection) => queryRows(connection, sql, values));
  }

  /** A query that changes something. This host has seen the change by the time it resolves. */
  change(sql: string, values: readonly Wire[]): Promise<Wire[][]> {
    return this.changing((connection) => queryRows(connection, sql, values));
  }

  async changing<T>(work: (connection: Runner) => Promise<T>): Promise<T> {
    const result = await useBriefly(this.server, 'change', (connection) => work(this.locks.proving(connection)));
    await this.refresh();
    return result;
  }

  /** Resolves once this host has seen what has been committed so far. */
  refresh(): Promise<void> {
    return this.locks.outside(() => this.#watcher.check());
  }

  /** Throws unless this host has seen what was committed up to a second ago. */
  requireCurrent(): Promise<void> {
    return this.locks.outside(() => this.#watcher.requireCurrent());
  }

  onChange(listener: () => void): void {
    this.#watcher.onChange(listener);
  }

  /** Takes the notifications with this payload. One with no payload stands for a change. They can be lost. */
  onNotice(payload: string, listener: () => void): void {
    this.#noticed.set(payload, listener);
  }

  /** Calls `load` at start and whenever the counter has moved, again and again until it succeeds. */
  follow(counter: Counter, load: () => Promise<void>): void {
    this.#followers.push({ counter, seen: undefined, load });
  }

  async close(): Promise<void> {
    this.#watcher.close();
    await this.server.close();
  }

  async #read(): Promise<unknown> {
    const [[version, events] = []] = await this.query(
      `select version, events from ${CONTROL_SCHEMA}.changes`,
      [],
      'poll',
    );
    for (const follower of this.#followers) {
      const now = { version, events }[follower.counter];
      if (follower.seen !== now) await follower.load();
      follower.seen = now;
    }
    return version;
  }
}
