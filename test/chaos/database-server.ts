import { randomBytes } from 'node:crypto';
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { isAlive } from '../../src/core/processes.js';
import { Cluster, SUPERUSER } from '../../src/data/embedded/cluster.js';
import { serverProcesses, signal } from './server-processes.js';
import { PATIENCE_MS, waitFor } from './wait.js';
import type { Yard } from './yard.js';

/** The hosts' login and database. It is no superuser, so row-level security binds it. */
const OWNER = 'polysite';

/** A PostgreSQL of the run's own, and what can befall it. */
export class DatabaseServer {
  readonly #cluster: Cluster;
  readonly #password = randomBytes(16).toString('hex');

  private constructor(
    readonly name: string,
    private readonly folder: string,
    readonly port: number,
  ) {
    this.#cluster = new Cluster(folder);
  }

  static async create(yard: Yard, name: string): Promise<DatabaseServer> {
    const server = new DatabaseServer(name, join(yard.folder, name), await yard.port());
    await server.#cluster.create(server.#password);
    // Processes crash here and the machine does not, so what has been written survives without it.
    appendFileSync(join(server.folder, 'data/postgresql.conf'), 'fsync = off\n');
    await server.start();
    await server.sql(`create role ${OWNER} login createdb password '${server.#password}'`, 'postgres');
    await server.sql(`create database ${OWNER} owner ${OWNER}`, 'postgres');
    return server;
  }

  /** The server lists each connection under the name of its `user`. */
  urlFor(user: string, port = this.port): string {
    return `postgres://${OWNER}:${this.#password}@127.0.0.1:${port}/${OWNER}?sslmode=disable&application_name=${user}`;
  }

  /** As the superuser, whom no policy hides anything from. */
  async sql(text: string, database = OWNER) {
    const { port } = this;
    const client = new pg.Client({
      host: '127.0.0.1',
      port,
      user: SUPERUSER,
      password: this.#password,
      database,
      ssl: false,
    });
    await client.connect();
    try {
      return (await client.query(text)).rows;
    } finally {
      await client.end();
    }
  }

  start(): Promise<void> {
    return this.#cluster.start(this.port);
  }

  stop(): Promise<void> {
    return this.#cluster.stop();
  }

  /** With no checkpoint, so the next start has to recover from the log. */
  async crash(): Promise<void> {
    const pids = serverProcesses(this.folder);
    signal(pids.slice(0, 1), 'SIGQUIT');
    await waitFor(() => pids.filter((pid) => isAlive(pid)).map((pid) => `the end of process ${pid}`));
  }

  async whilePaused(work: () => Promise<void>): Promise<void> {
    // The postmaster first, so that it forks no more.
    signal(serverProcesses(this.folder).slice(0, 1), 'SIGSTOP');
    const pids = serverProcesses(this.folder);
    signal(pids, 'SIGSTOP');
    try {
      await work();
    } finally {
      signal(pids.toReversed(), 'SIGCONT');
    }
  }

  /** Returns how many there were. */
  async cutConnections(): Promise<number> {
    return (await this.sql(`select pg_terminate_backend(pid) from pg_stat_activity where usename = '${OWNER}'`)).length;
  }

  /** Prefers one that is at work. `draw`, from 0 up to 1, chooses. False if there was none. */
  async cutOneConnection(draw: number, user = '%'): Promise<boolean> {
    const all = await this.sql(
      `select pid, state from pg_stat_activity where usename = '${OWNER}' and application_name like '${user}' order by pid`,
    );
    const busy = all.filter(({ state }) => state !== 'idle');
    const choice = busy.length > 0 ? busy : all;
    return this.#cut(choice[Math.floor(draw * choice.length)]?.pid);
  }

  /** A command takes its tenant's lock before all else, so that connection has its oldest transaction. */
  async cutLockHolder(user: string): Promise<boolean> {
    const [holder] = await this.sql(`select pid from pg_stat_activity join pg_locks using (pid)
      where application_name = '${user}' and locktype = 'advisory' and granted order by xact_start limit 1`);
    return this.#cut(holder?.pid);
  }

  async #cut(pid: number | undefined): Promise<boolean> {
    if (pid !== undefined) await this.sql(`select pg_terminate_backend(${pid}, ${PATIENCE_MS})`);
    return pid !== undefined;
  }

  async sessions(): Promise<{ server: string; user: string; state: string }[]> {
    const rows = await this.sql(
      `select application_name as user, state from pg_stat_activity where usename = '${OWNER}'`,
    );
    return rows.map((row) => ({ server: this.name, ...row }));
  }

  /** Every row of the table in any schema of any database, wherever the catalog may think that it is. */
  async rows(table: 'ENTRY' | 'RECEIPT' | 'FIRING') {
    const found = [];
    for (const { datname } of await this.sql(`select datname from pg_database where datname like '${OWNER}%'`)) {
      const tables = await this.sql(`select schemaname as schema from pg_tables where tablename = '${table}'`, datname);
      for (const { schema } of tables) {
        const rows = await this.sql(
          `select "TENANT_ID" as tenant, "ID" as id, "MARKS" as marks from "${schema}"."${table}"`,
          datname,
        );
        const place = { server: this.name, database: datname === OWNER ? null : datname, schema };
        for (const row of rows) found.push({ ...row, place });
      }
    }
    return found;
  }
}
