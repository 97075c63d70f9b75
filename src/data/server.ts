import type { Wire } from './conversion.js';
import type { Connection, Dialect } from './dialect.js';
import { Pool } from './pool.js';
import { postgres } from './postgres/dialect.js';
import { Statement } from './statement.js';

export interface ServerOptions {
  readonly url: string;
  readonly maxConnections: number;
  readonly prepare: boolean;
  readonly connectTimeoutMs: number;
  readonly acquireTimeoutMs: number;
  readonly idleTimeoutMs: number;
}

/** A named database server of the deployment. */
export interface Server {
  readonly name: string;
  readonly dialect: Dialect;
  readonly pool: Pool;
}

export function openServer(name: string, { url, prepare, connectTimeoutMs, ...options }: ServerOptions): Server {
  const dialect = postgres;
  const pool = new Pool({
    ...options,
    max: options.maxConnections,
    connect: (database) => dialect.connect({ url, database, prepare, timeoutMs: connectTimeoutMs }),
  });
  return { name, dialect, pool };
}

/** Runs one of the host's own statements, for no tenant. */
export async function queryRows(connection: Connection, sql: string, values: readonly Wire[] = []): Promise<Wire[][]> {
  const statement = new Statement([sql]);
  statement.reusable = false;
  return (await connection.run({ statement, values })).rows;
}
