import { hash } from 'node:crypto';
import type { CallScope } from '../core/call.js';
import type { FieldViolation } from '../core/errors.js';
import { missingValues, readAssignments } from '../data/assignments.js';
import { KINDS } from '../data/kinds.js';
import { advanceIdentity } from '../data/postgres/admin.js';
import { TableRepository } from '../data/repository.js';
import type { AnyRow } from '../data/rows.js';
import { sessionOf } from '../data/session.js';
import { Source } from '../data/source.js';
import { Statement } from '../data/statement.js';
import { type Table, whyAbsent } from '../data/table.js';
import { tablesOf } from '../data/table-key.js';
import { Writer } from '../data/writes.js';
import { inReferenceOrder } from '../migrate/gaps.js';
import type { SiteContainer } from '../site/container.js';

/** A row as no site stores it: each property's path, with its value as text. */
export type PortableRow = Readonly<Record<string, string | null>>;

/** The tables that hold a tenant's own rows, each after those that it refers to. */
export function tenantTables(site: SiteContainer): Table[] {
  return inReferenceOrder(tablesOf(site)).filter(({ shape }) => !shape.global);
}

function sortedKeys(_: string, value: unknown): unknown {
  const isObject = typeof value === 'object' && value !== null && !Array.isArray(value);
  return isObject ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) : value;
}

export async function* readPortable(call: CallScope, table: Table): AsyncIterable<PortableRow[]> {
  for await (const rows of new TableRepository(table, sessionOf(call)).batches()) {
    yield rows.map((row) => {
      const portable: Record<string, string | null> = {};
      for (const { path, property, extra, spec } of table.columns) {
        const value = (extra ? (row.extras as AnyRow) : row)[property];
        if (value === null) portable[path] = null;
        else
          portable[path] =
            spec.kind === 'json' ? JSON.stringify(value, sortedKeys) : KINDS[spec.kind].toText(value as never);
      }
      return portable;
    });
  }
}

/** The timestamp properties that hold microseconds, which a JavaScript date would drop. */
export async function tooPrecise(call: CallScope, table: Table): Promise<string[]> {
  const source = Source.of(table);
  const session = sessionOf(call);
  const found: string[] = [];
  for (const { path } of table.columns.filter(({ spec }) => spec.kind === 'timestamp' && !spec.codec)) {
    const scope = source.scope(session.dialect, session.tenant);
    const { sql } = source.field(path);
    const where = [...source.ownRows(scope), `${sql} <> date_trunc('milliseconds', ${sql})`].join(' and ');
    const statement = source.statement(session.dialect, `precise ${where}`, (knex) =>
      source.from(knex).count('*').whereRaw(where),
    );
    if ((await session.run(statement, scope.bindings.values)).rows[0]?.[0] !== '0') found.push(path);
  }
  return found;
}

/** The row as the table's repository takes it, and whatever of it the table has no place for. */
export function fit(
  table: Table,
  row: PortableRow,
  discard: ReadonlySet<string>,
): { values: AnyRow; violations: FieldViolation[] } {
  const extras: AnyRow = {};
  const values: AnyRow = { extras };
  const violations: FieldViolation[] = [];
  for (const [field, text] of Object.entries(row)) {
    const column = table.byPath.get(field);
    if (discard.has(`${table.entity}.${field}`) || (!column && text === null)) continue;
    const kind = column && KINDS[column.spec.kind];
    const value = text === null ? null : kind?.fromText(text);
    if (!column || !kind) violations.push({ field, description: whyAbsent(table, field) });
    else if (
      value === undefined ||
      (value !== null && column.spec.kind !== 'json' && kind.toText(value as never) !== text)
    ) {
      violations.push({ field, description: `must be ${kind.expected}` });
    } else (column.extra ? extras : values)[column.property] = value;
  }
  const assignments = readAssignments(table, values, true);
  const missing = missingValues(table, { ...assignments, violations: [...violations, ...assignments.violations] });
  return { values, violations: [...violations, ...assignments.violations, ...missing] };
}

export async function writeRows(call: CallScope, table: Table, rows: readonly AnyRow[]): Promise<void> {
  await new Writer(Source.of(table), sessionOf(call), true).insertMany(rows);
}

/** After rows have been written with their own numbers, so that the next new row does not get one of them. */
export async function advanceIdentities(call: CallScope, table: Table): Promise<void> {
  for (const { name } of table.columns.filter(({ spec }) => spec.identity)) {
    await sessionOf(call).run(new Statement([advanceIdentity(call.binding.schema, table.name, name)]), []);
  }
}

/** A count and a checksum that do not depend on the rows' order, which differs from site to site. */
export class Tally {
  rows = 0;
  #sum = 0n;

  /** Only these properties count. */
  constructor(private readonly paths: readonly string[]) {}

  add(row: PortableRow): void {
    this.rows++;
    this.#sum += BigInt(
      `0x${hash('sha256', JSON.stringify(this.paths.map((path) => row[path] ?? null))).slice(0, 32)}`,
    );
  }

  get checksum(): string {
    return BigInt.asUintN(128, this.#sum).toString(16).padStart(32, '0');
  }
}
