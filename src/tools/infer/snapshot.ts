import type { Cancellation } from '../../core/call.js';
import { explain, PolysiteError } from '../../core/errors.js';
import { didYouMean, quoted } from '../../core/suggest.js';
import type { Connection } from '../../data/connections/connection.js';
import { detectDialect } from '../../data/connections/open-server.js';
import type { Dialect } from '../../data/dialects/dialect.js';
import { isSqlServerAddress } from '../../data/dialects/sqlserver/address.js';
import type { Wire } from '../../data/model/conversion.js';
import type { StoredColumn, StoredTable } from '../../data/schema/stored-schema.js';
import { singleUse } from '../../data/sql/statement.js';

export interface SampledColumn extends StoredColumn {
  /** The column's values in the table's first rows. */
  readonly samples: readonly Wire[];
}

export interface SampledTable extends StoredTable {
  readonly columns: readonly SampledColumn[];
  /** The reason, if no rows could be read. */
  readonly unread?: string;
}

/** All that inference knows of a database. */
export interface Snapshot {
  readonly dialect: Dialect;
  readonly database: string;
  readonly schemas: readonly string[];
  readonly tables: readonly SampledTable[];
}

export interface SnapshotOptions {
  readonly url: string;
  readonly database?: string;
  readonly schema?: string | readonly string[];
  /** The only tables to look at, each by its name or as `schema.name`. */
  readonly only?: readonly string[];
  /** How many rows to read from each table. */
  readonly rows: number;
  /** The time allowed for reading one table's rows. */
  readonly timeoutMs: number;
  /** Picks the tables whose rows are worth reading. */
  readonly choose: (tables: readonly SampledTable[]) => readonly SampledTable[];
  readonly onProgress?: (text: string) => void;
}

const CONNECT_MS = 10_000;
const CATALOG_MS = 60_000;

/** Runs `work` in a read-only transaction, whose statements are cancelled when the time is up. */
async function runReadOnly<T>(
  connection: Connection,
  dialect: Dialect,
  timeoutMs: number,
  work: (connection: Connection) => Promise<T>,
): Promise<T> {
  const listeners = new Set<(reason: PolysiteError) => void>();
  let stopped: PolysiteError | undefined;
  const cancellation: Cancellation = {
    get stopped() {
      return stopped;
    },
    onStop(listener) {
      listeners.add(listener);
      return () => void listeners.delete(listener);
    },
  };
  const timer = setTimeout(() => {
    stopped = new PolysiteError('DEADLINE_EXCEEDED', `the database gave no answer within ${timeoutMs / 1000} s`);
    for (const listener of listeners) listener(stopped);
  }, timeoutMs);
  const run: Connection['run'] = (request) =>
    stopped ? Promise.reject(stopped) : connection.run(request, cancellation);
  try {
    await run({ statement: singleUse('select 1'), begin: { readOnly: true } });
    // The functions that read the schema use only `run`.
    return await work({ run } as Connection);
  } finally {
    clearTimeout(timer);
    await connection.run({ statement: dialect.rollback }).catch(() => undefined);
  }
}

function selectTables(tables: readonly StoredTable[], only: readonly string[] = []): SampledTable[] {
  const listNames = ({ schema, name }: StoredTable): string[] => [name, `${schema}.${name}`];
  const names = tables.flatMap(listNames);
  const unknown = only.find((name) => !names.includes(name));
  if (unknown !== undefined)
    throw new PolysiteError('NOT_FOUND', `There is no table ${quoted(unknown)}.${didYouMean(unknown, names)}`);
  return tables
    .filter((table) => only.length === 0 || listNames(table).some((name) => only.includes(name)))
    .map((table) => ({ ...table, columns: table.columns.map((column) => ({ ...column, samples: [] })) }));
}

async function withSamples(
  connection: Connection,
  dialect: Dialect,
  table: SampledTable,
  { rows: limit, timeoutMs }: SnapshotOptions,
): Promise<SampledTable> {
  const wanted = table.columns.filter(({ kind, element, type }) =>
    kind === undefined ? element || type.startsWith('time ') || type.startsWith('time(') : kind !== 'json',
  );
  if (wanted.length === 0) return table;
  try {
    const statement = dialect.introspection.sample(table, wanted, limit);
    const { rows } = await runReadOnly(connection, dialect, timeoutMs, ({ run }) => run({ statement }));
    const columns = table.columns.map((column) => {
      const index = wanted.indexOf(column);
      return index < 0 ? column : { ...column, samples: rows.map((row) => row[index] ?? null) };
    });
    return { ...table, columns };
  } catch (error) {
    return { ...table, unread: dialect.rows.isDenied(error) ? 'the login may not read it' : explain(error) };
  }
}

/** Reads the schema and the first rows of the chosen tables. It changes nothing, and locks one table at a time. */
export async function readSnapshot(options: SnapshotOptions): Promise<Snapshot> {
  const { url, onProgress } = options;
  // The driver would take any other text for the name of a database on this machine.
  if (!isSqlServerAddress(url) && !/^postgres(ql)?:\/\//.test(url)) {
    const forms = 'a postgres:// or mssql:// URL, or a connection string with "Server="';
    throw new PolysiteError('INVALID_ARGUMENT', `The database's address must be ${forms}.`);
  }
  const dialect = detectDialect(url);
  const schemas = [...new Set([options.schema ?? dialect.places.defaultSchema].flat())];
  const { readTables, details } = dialect.introspection;
  const connect = async (): Promise<Connection> => {
    try {
      return await dialect.connect({ url, database: options.database ?? null, prepare: false, timeoutMs: CONNECT_MS });
    } catch (error) {
      const cause = error instanceof PolysiteError ? (error.cause ?? error) : error;
      throw new PolysiteError('UNAVAILABLE', `Cannot connect to the database: ${explain(cause)}`);
    }
  };
  onProgress?.('Reading the catalog…');
  let connection = await connect();
  try {
    const [{ name: database }, stored] = await runReadOnly(connection, dialect, CATALOG_MS, async (inside) => {
      const found = await readTables(inside, schemas);
      return [await dialect.places.currentDatabase(inside), (await details?.addTo(inside, found)) ?? found] as const;
    });
    const empty = schemas.find((schema) => !stored.some((table) => table.schema === schema));
    if (empty !== undefined) {
      const place = `the schema ${quoted(empty)} of the database ${quoted(database)}`;
      throw new PolysiteError('NOT_FOUND', `The login sees no table in ${place}. --schema names another schema.`);
    }
    const tables = selectTables(stored, options.only);
    const chosen = options.rows === 0 ? [] : options.choose(tables);
    for (const [index, table] of chosen.entries()) {
      onProgress?.(`Reading rows: table ${index + 1} of ${chosen.length}…`);
      if (!connection.reusable) {
        await connection.close();
        connection = await connect();
      }
      tables[tables.indexOf(table)] = await withSamples(connection, dialect, table, options);
    }
    return { dialect, database, schemas, tables };
  } finally {
    await connection.close();
  }
}

/** Returns the distinct sampled values, without nulls and trailing spaces. */
export function distinctSamples({ samples }: SampledColumn): string[] {
  return [...new Set(samples.flatMap((value) => (value === null ? [] : value.trimEnd())))];
}
