import type { CallScope } from '../core/call.js';
import { PolysiteError } from '../core/errors.js';
import { tablesIn } from '../data/postgres/admin.js';
import type { Table } from '../data/table.js';
import { tablesOf } from '../data/table-key.js';
import type { Operations } from '../tenant/lifecycle.js';
import type { Move, Tenant } from '../tenant/tenant.js';
import { requireKnown } from './import.js';
import { Misfits } from './misfits.js';
import {
  advanceIdentities,
  fit,
  type PortableRow,
  readPortable,
  Tally,
  tenantTables,
  tooPrecise,
  writeRows,
} from './portable-rows.js';

interface Pair {
  readonly from: Table;
  readonly to: Table | undefined;
  /** The properties that both sides have. */
  readonly paths: readonly string[];
}

/** A tenant's rows on their way from one place to another, by entity and property. */
export class Copy {
  readonly #pairs: readonly Pair[];
  readonly #discard: ReadonlySet<string>;
  readonly #target: Tenant;

  constructor(
    private readonly operations: Operations,
    private readonly source: Tenant,
    { to, discard }: Pick<Move, 'to' | 'discard'>,
  ) {
    const [from, into] = [
      tenantTables(operations.fleet.site(source.site)),
      tenantTables(operations.fleet.site(to.site)),
    ];
    requireKnown(
      discard,
      Object.fromEntries(from.map(({ entity, columns }) => [entity, columns.map(({ path }) => path)])),
    );
    this.#discard = new Set(discard);
    this.#target = { ...source, ...to };
    this.#pairs = from
      .filter(({ entity }) => !this.#discard.has(entity))
      .map((table) => {
        const other = into.find(({ entity }) => entity === table.entity);
        const paths = table.columns
          .map(({ path }) => path)
          .filter((path) => other?.byPath.has(path) && !this.#discard.has(`${table.entity}.${path}`));
        return { from: table, to: other, paths };
      });
  }

  /** Reads every row, and throws if the target has no place for any of it. */
  async check(): Promise<void> {
    const misfits = new Misfits();
    await this.operations.enter(this.source, async (call) => {
      for (const pair of this.#pairs) {
        for (const path of await tooPrecise(call, pair.from)) {
          if (pair.paths.includes(path))
            misfits.add(`${pair.from.entity}.${path}`, 'holds microseconds, which a copy would lose', '');
        }
        for await (const rows of readPortable(call, pair.from)) this.#fitAll(pair, rows, misfits);
      }
    });
    misfits.throwIfAny('the tenant was not moved');
  }

  /** Tables and columns of the source that no entity describes. They stay where they are. */
  async unmapped(): Promise<string[]> {
    const { server, database, schema } = this.operations.provisioner.targetOf(this.source);
    const lookup = tablesOf(this.operations.fleet.site(this.source.site));
    const mapped = new Map(lookup.names.map((name) => [lookup.get(name).name, lookup.get(name)]));
    return (await server.pool.use(database, schema, (connection) => tablesIn(connection, schema))).flatMap(
      ({ name, columns }) => {
        const table = mapped.get(name);
        const isMapped = (column: string): boolean =>
          column === table?.tenantColumn || table?.columns.some((each) => each.name === column) === true;
        return table ? columns.filter((column) => !isMapped(column)).map((column) => `${name}.${column}`) : name;
      },
    );
  }

  /** The source must be fenced, and the target empty. No connection is held from one batch to the next. */
  async run(onRows: (count: number) => void): Promise<Record<string, number>> {
    return this.operations.enter(this.source, (from) =>
      this.operations.enter(this.#target, async (to) => {
        const counts: Record<string, number> = {};
        for (const pair of this.#pairs) {
          let copied = 0;
          for await (const rows of readPortable(from, pair.from)) {
            // Rows may have come since the check.
            const misfits = new Misfits();
            const values = this.#fitAll(pair, rows, misfits);
            misfits.throwIfAny('the tenant was not moved');
            await writeRows(to, pair.to as Table, values);
            copied += rows.length;
            onRows(rows.length);
          }
          if (pair.to) await advanceIdentities(to, pair.to);
          counts[pair.from.entity] = copied;
        }
        // Only now, since writing one table may have set off a trigger that changes another.
        for (const pair of this.#pairs) if (pair.to) await verify(pair, from, to);
        return counts;
      }),
    );
  }

  #fitAll({ from, to }: Pair, rows: readonly PortableRow[], misfits: Misfits): Record<string, unknown>[] {
    return rows.map((row) => {
      const { values, violations } = to ? fit(to, row, this.#discard) : { values: {}, violations: [] };
      const key = (): string => from.key.map(({ path }) => `${path} = ${row[path]}`).join(', ');
      if (!to) misfits.add(from.entity, `is not an entity of site "${this.#target.site}"`, key());
      for (const { field, description } of violations) misfits.add(`${from.entity}.${field}`, description, key());
      return values;
    });
  }
}

/** Reads both sides afresh, so it also catches a writer that the fence does not bind. */
async function verify(pair: Pair, from: CallScope, to: CallScope): Promise<void> {
  const tallyOf = async (call: CallScope, table: Table): Promise<Tally> => {
    const tally = new Tally(pair.paths);
    for await (const rows of readPortable(call, table)) for (const row of rows) tally.add(row);
    return tally;
  };
  const [target, source] = [await tallyOf(to, pair.to as Table), await tallyOf(from, pair.from)];
  if (target.rows === source.rows && target.checksum === source.checksum) return;
  const what =
    target.rows === source.rows
      ? 'their values differ'
      : `there are ${source.rows} at the source and ${target.rows} at the target`;
  throw new PolysiteError(
    'DATA_LOSS',
    `The copy of the ${pair.from.entity} rows does not match: ${what}. The tenant was not moved.`,
    {
      reason: 'COPY_MISMATCH',
    },
  );
}
