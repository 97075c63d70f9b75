import { readdirSync, readFileSync } from 'node:fs';
import type { Logger } from '../core/log.js';
import type { Wire } from '../data/conversion.js';
import { ensureSchema } from '../data/postgres/admin.js';
import { queryRows, type Server } from '../data/server.js';
import type { PlanStep } from '../migrate/plan.js';
import { applySteps } from '../migrate/runner.js';

export const CONTROL_SCHEMA = 'polysite';

const MIGRATIONS = new URL('../../migrations/control/', import.meta.url);
const POLL_MS = 500;
/** A statement that takes longer is cancelled, so that a stalled control database cannot hold calls for good. */
const STATEMENT_MS = 10_000;

function controlSteps(): PlanStep[] {
  return readdirSync(MIGRATIONS)
    .sort()
    .map((file) => ({
      history: 'polysite',
      name: file.replace(/\.sql$/, ''),
      sql: readFileSync(new URL(file, MIGRATIONS), 'utf8'),
    }));
}

/** The host's own tables. Hosts learn of each other's changes through a counter there, and in no other way. */
export class Control {
  readonly #listeners: (() => void)[] = [];
  #version: Wire | undefined;
  #confirmedAt = 0;
  #down = false;
  #timer: NodeJS.Timeout | undefined;
  #closed = false;

  private constructor(
    private readonly server: Server,
    private readonly staleAfterMs: number,
    private readonly log: Logger,
  ) {}

  /** Brings the control tables up to date first. */
  static async open(server: Server, staleAfterMs: number, log: Logger): Promise<Control> {
    await server.pool.use(null, CONTROL_SCHEMA, (connection) => ensureSchema(connection, CONTROL_SCHEMA));
    await applySteps({ server, database: null, schema: CONTROL_SCHEMA }, controlSteps());
    const control = new Control(server, staleAfterMs, log);
    await control.#poll();
    return control;
  }

  async query(sql: string, values: readonly Wire[] = [], owner = 'host'): Promise<Wire[][]> {
    try {
      return await this.server.pool.use(null, owner, async (connection) => {
        const timer = setTimeout(() => void connection.close(), STATEMENT_MS);
        return queryRows(connection, sql, values).finally(() => clearTimeout(timer));
      });
    } catch (error) {
      throw this.server.dialect.translate(error);
    }
  }

  /** A query that changes something which this host may have cached. */
  async change(sql: string, values: readonly Wire[]): Promise<Wire[][]> {
    const rows = await this.query(sql, values);
    this.#announce();
    return rows;
  }

  onChange(listener: () => void): void {
    this.#listeners.push(listener);
  }

  close(): void {
    this.#closed = true;
    clearTimeout(this.#timer);
  }

  #announce(): void {
    for (const listener of this.#listeners) listener();
  }

  async #poll(): Promise<void> {
    try {
      const [[version] = []] = await this.query(`select version from ${CONTROL_SCHEMA}.changes`, [], 'poll');
      if (version !== this.#version) this.#announce();
      if (this.#down) this.log.info('the control database is back');
      [this.#version, this.#confirmedAt, this.#down] = [version, performance.now(), false];
    } catch (err) {
      if (!this.#down && !this.#closed) this.log.warn({ err }, 'the control database does not answer');
      this.#down = true;
      // A key may have been revoked meanwhile, so what is cached is not trusted for good.
      if (performance.now() - this.#confirmedAt > this.staleAfterMs) this.#announce();
    }
    if (!this.#closed) this.#timer = setTimeout(() => this.#poll(), POLL_MS).unref();
  }
}
