import { hash } from 'node:crypto';
import { splitIntoChunks } from '../../core/collections.js';
import { misuse } from '../../core/errors.js';
import { oncePer } from '../../core/once-per.js';
import type { Result } from '../connections/connection.js';
import type { Session } from '../connections/session.js';
import { currentScope } from '../connections/transaction.js';
import type { Wire } from '../model/conversion.js';
import { type Column, describeTable, type PhysicalTable } from '../model/table.js';
import {
  binary,
  column,
  type Expression,
  type Field,
  fixed,
  ONE,
  readable,
  type Select,
  text,
} from '../sql/expression.js';
import { matchValues } from '../sql/filter.js';
import { getStatement } from '../sql/statement.js';
import { nameTable, ownConditions } from '../sql/table-rows.js';

const MAX_ROWS_IN_STATEMENT = 500;
/** Larger inserts seldom repeat their shape, so they are not kept prepared. */
const MAX_ROWS_PREPARED = 10;

/** Stored values, which may be for the columns of several tables. */
export type Stored = Map<Column, Wire>;

export interface InsertOptions {
  /** Where another row has the same `target`, that one's `changed` columns and version are set instead. */
  readonly conflict?: { readonly target: readonly Column[]; readonly changed: readonly Column[] };
  /** The rows keep the values that they give for identity columns. */
  readonly restoring?: boolean;
}

/** The column in the statements of a `TableWriter`. */
export function asField({ name, spec, path }: Column): Field {
  return { path, value: column('t', name), spec, nullable: spec.nullable };
}

const getOwnRows = oncePer((table: PhysicalTable) => ownConditions(table, (name) => column('t', name)).map(fixed));

/** The statements on one table of the database. Each has the tenant's stamp or predicate, and the map's `only`. */
export class TableWriter {
  constructor(
    readonly table: PhysicalTable,
    readonly session: Session,
  ) {}

  select(columns: readonly Column[], where: readonly Expression[], rest?: Partial<Select>): Promise<Wire[][]> {
    const { table } = this;
    return this.session.select(table, {
      columns: columns.length > 0 ? columns.map((each) => readable(asField(each))) : [ONE],
      from: text(nameTable(table), ' as t'),
      where: [...getOwnRows(table), ...where],
      ...rest,
    });
  }

  /** Waits until no other transaction, on any host, holds the table's lock of this name. */
  async lock(...name: readonly Wire[]): Promise<void> {
    const { session, table } = this;
    const whole = JSON.stringify([table.schema ?? (await session.pinSchema()), table.name, ...name]);
    const { rows } = await session.run(session.dialect.lock, {
      values: [`polysite ${hash('sha256', whole.toLowerCase())}`],
    });
    const level = rows[0]?.[1] ?? currentScope(session)?.transaction.options.isolation ?? 'read committed';
    // An older snapshot would not show what the lock's last holder has stored, and the value would be stored twice.
    if (level !== 'read committed')
      throw misuse(
        'BAD_ISOLATION',
        `This write to ${describeTable(table)} needs the isolation level read committed, and not ${level}.`,
      );
  }

  /** Gives the rows' `returning` columns, in the order of the rows. Call it in a transaction for more than one row. */
  async insert(rows: readonly Stored[], returning: readonly Column[], options: InsertOptions = {}): Promise<Wire[][]> {
    if (rows.length === 1) return this.#store(rows, returning, options);
    const room = Math.floor((this.session.dialect.maxParameters - 1) / this.table.columns.length);
    const stored: Wire[][] = [];
    for (const chunk of splitIntoChunks(rows, Math.min(MAX_ROWS_IN_STATEMENT, room)))
      stored.push(...(await this.#store(chunk, returning, options)));
    return stored;
  }

  /** Also advances the table's version, unless it is among the values, or `keepVersion` is set. */
  update(
    values: Iterable<readonly [Column, Expression]>,
    where: readonly Expression[],
    returning: readonly Column[],
    keepVersion = false,
  ): Promise<Result> {
    const { table, session } = this;
    const { dialect } = session;
    const writer = session.createWriter(table);
    const condition = writer.list([...getOwnRows(table), ...where], ' and ') || '1 = 1';
    const assigned = [...values].filter(([each]) => !this.#isKeptByEngine(each));
    if (!keepVersion && !assigned.some(([each]) => each === table.version))
      assigned.push(...this.#advanceVersion(assigned.length));
    const set = assigned.map(([{ name }, sql]) => [dialect.quote(name), writer.write(sql)] as const);
    const statement = getStatement(
      table,
      `update ${dialect.name} ${this.#describe(returning)} ${set} ${condition}`,
      () => dialect.update({ table, set, where: condition, returning }),
    );
    return session.run(statement, writer, table);
  }

  async delete(where: readonly Expression[]): Promise<number> {
    const { table, session } = this;
    const writer = session.createWriter(table);
    const sql = session.dialect.delete(table, writer.list([...getOwnRows(table), ...where], ' and ') || '1 = 1');
    return (await session.run(getStatement(table, sql), writer, table)).count;
  }

  #advanceVersion(others: number): [Column, Expression][] {
    const { version, columns, key } = this.table;
    if (!version) return [];
    if (!this.#isKeptByEngine(version)) return [[version, binary(asField(version).value, '+', ONE)]];
    // Any update of the row gives it a new version. One of its key could cascade, and a filled column may be computed.
    const writable = columns.filter((each) => each.written && !each.spec.identity && each !== version);
    const touched = writable.find((each) => !key.includes(each) && !each.spec.filled) ?? writable[0];
    return touched && others === 0 ? [[touched, asField(touched).value]] : [];
  }

  #isKeptByEngine({ rowversion }: Column): boolean {
    return rowversion === true && this.session.dialect.hasRowVersions;
  }

  /** For the key of a kept statement. */
  #describe(columns: readonly Column[] = []): string {
    return columns === this.table.columns ? '*' : columns.map((each) => this.table.columns.indexOf(each)).join();
  }

  async #store(rows: readonly Stored[], returning: readonly Column[], options: InsertOptions): Promise<Wire[][]> {
    const { table, session } = this;
    const { dialect } = session;
    const { conflict, restoring = false } = options;
    const writer = session.createWriter(table);
    const stamp = table.tenantColumn === undefined ? [] : [table.tenantColumn];
    if (stamp.length > 0) writer.stamp();
    const placeholders = rows.map((row) =>
      table.columns.map((each) => {
        const wire = each.constant === undefined ? row.get(each) : each.constant;
        return wire !== undefined && each.written && !this.#isKeptByEngine(each) ? writer.add(wire, each.spec) : '';
      }),
    );
    // Inside a transaction, `spoil` does the same for less.
    const guarded = !restoring && !currentScope(session);
    let shape = `insert ${dialect.name} ${restoring} ${guarded} ${this.#describe(returning)} `;
    if (conflict) shape += `${this.#describe(conflict.target)} ${this.#describe(conflict.changed)} `;
    for (const row of placeholders) for (const sql of row) shape += sql ? '+' : '-';
    const statement = getStatement(table, shape, () => {
      const quote = (columns: readonly Column[]): string[] => columns.map(({ name }) => dialect.quote(name));
      return dialect.insert({
        table,
        rows: placeholders.map((row) => [
          ...stamp.map((name) => [dialect.quote(name), writer.stamp()] as const),
          ...quote(table.columns).flatMap((name, index) => (row[index] ? [[name, row[index]] as const] : [])),
        ]),
        restoring,
        returning,
        guarded,
        conflict: conflict && {
          target: [...stamp.map(dialect.quote), ...quote(conflict.target)],
          changed: quote(conflict.changed),
        },
      });
    });
    statement.mustStore = guarded;
    statement.reusable = rows.length <= MAX_ROWS_PREPARED;
    const result = await session.run(statement, writer, table);
    if (result.count === rows.length) return result.rows;
    const canFind = !conflict && table.key.length > 0 && rows.every((row) => table.key.every((each) => row.has(each)));
    // The guard has undone the statement.
    if (canFind && guarded) return session.transaction(() => this.#store(rows, returning, options));
    const found = canFind && (await this.#findRouted(rows, returning));
    if (found) return found;
    const cause = `A trigger or rule let the database store only ${result.count} of ${rows.length} rows in ${describeTable(table)}`;
    // The trigger may have written elsewhere, and an error must mean that nothing was written.
    throw session.spoil(misuse('WRITE_SUPPRESSED', `${cause}, so the insert was undone.`));
  }

  /** A trigger may have put the rows in a child table, where a read finds them. Undefined unless each is there once. */
  async #findRouted(rows: readonly Stored[], returning: readonly Column[]): Promise<Wire[][] | undefined> {
    const stored: Wire[][] = [];
    for (const row of rows) {
      const given = this.table.columns.filter((each) => row.has(each) && !this.#isKeptByEngine(each));
      const same = matchValues(
        given.map((each) => [asField(each), row.get(each) as Wire]),
        this.session.dialect,
      );
      const found = await this.select(returning, same, { limit: 2 });
      if (found.length !== 1) return undefined;
      stored.push(...found);
    }
    return stored;
  }
}
