import { hash } from 'node:crypto';
import type { CallScope } from '../../core/call.js';
import type { FieldViolation } from '../../core/errors.js';
import { oncePer } from '../../core/once-per.js';
import { sortedJson } from '../../core/sorted-json.js';
import { findFinerDigits } from '../../core/timestamps.js';
import { getSession } from '../../data/connections/session.js';
import { Refusal, storedAs, toOperand, type Wire } from '../../data/model/conversion.js';
import { getKind } from '../../data/model/kinds/all-kinds.js';
import { formatJson, hasLongNumber } from '../../data/model/kinds/json.js';
import { inReferenceOrder } from '../../data/model/reference-order.js';
import { getTables } from '../../data/model/site-tables.js';
import { type MappedProperty, type Table, type TableLookup, whyAbsent } from '../../data/model/table.js';
import { asWhole, matchPaths, stripPart } from '../../data/model/table-variants.js';
import { missingValues, readAssignments } from '../../data/repository/assignments.js';
import { listQueues, type OwnTableShape } from '../../data/repository/own-table.js';
import { TableRepository } from '../../data/repository/repository.js';
import type { AnyRow } from '../../data/sql/rows.js';
import type { SiteContainer } from '../../site/container.js';
import { Misfits } from './misfits.js';

/** A row in a form that is independent of any site: each property's path, with its value as text. */
export type PortableRow = Readonly<Record<string, string | null>>;

/** The tables that hold a tenant's own rows, each after those that it refers to. */
export function tenantTables(site: SiteContainer): Table[] {
  return inReferenceOrder(getTables(site))
    .filter(({ shape, view }) => !shape.global && !view)
    .map(asWhole);
}

/** A table of which a transfer reads only the rows that match `only`. */
export type CarriedTable = Table & { readonly only?: object };

export function pickPending(table: Table): CarriedTable {
  return { ...table, only: (table.shape as OwnTableShape).pending };
}

/** The tables of an export: the tenant's own, and its pending messages. */
export function listExported(site: SiteContainer): CarriedTable[] {
  return [...tenantTables(site), ...listQueues(site).map(pickPending)];
}

/** Finishes a sentence about an entity that a site has no table for. */
export function whyNoTable({ site, names }: TableLookup, entity: string): string {
  if (entity === 'PolysiteOutbox') return `holds pending events or jobs, and site "${site}" has no outbox`;
  return names.includes(entity)
    ? `is not kept in a table of the tenant's at site "${site}"`
    : `is not an entity of site "${site}"`;
}

export function listPaths({ properties }: Table): string[] {
  return properties.map(({ path }) => path);
}

/** Those of the paths that a copy in the table must match. A `rowversion` is the server's own. */
export function listVerified(table: Table, paths: readonly string[]): string[] {
  return matchPaths(table, paths).filter((path) => !(table.base.version?.rowversion && path === table.version?.path));
}

/** A sentence for a copy that does not match, where the table has properties that a copy cannot write. */
export function suggestDiscard({ entity, byPath }: Table, paths: readonly string[]): string {
  const names = paths.filter((path) => !byPath.get(path)?.writing).map((path) => `${entity}.${path}`);
  return names.length > 0
    ? ` The target works out ${names.join(', ')} itself. If that may differ, use --discard NAME.`
    : '';
}

/** By the entity's key, where the table has none of its own, or the row lacks it. */
export function describeKey({ key, shape }: Table, row: PortableRow): string {
  const own = key.map(({ path }) => path).filter((path) => path in row);
  const paths = own.length > 0 ? own : shape.key.filter((path) => path in row);
  return paths.map((path) => `${path} = ${row[path]}`).join(', ');
}

/** Returns the table with no conversions, so that `toPortable` can see what a conversion would lose. */
const asStored = oncePer((table: Table): Table => {
  const properties = table.properties.map((each) => ({ ...each, read: (wire: Wire) => wire }));
  return { ...table, properties, byPath: new Map(properties.map((each) => [each.path, each])) };
});

/** Each batch of a table with no key sorts all of its rows. */
const KEYLESS_BATCH = 20_000;
const LOSES_MICROSECONDS = 'holds microseconds, which would be lost';

export function toPortable({ spec, read }: MappedProperty, wire: Wire): string | null | Refusal {
  const value = read(wire);
  if (value instanceof Refusal) return new Refusal(`cannot be read: the stored value ${value.description}`);
  if (wire === null || value === null) return null;
  const text = spec.kind === 'json' ? formatJson(value, sortedJson) : getKind(spec).toText(value as never);
  // A codec may have dropped what it could not hold.
  const { kind } = storedAs(spec);
  if (kind === 'timestamp' && findFinerDigits(wire) !== (spec.kind === kind ? findFinerDigits(text) : ''))
    return new Refusal(LOSES_MICROSECONDS);
  if (kind === 'json' && spec.codec && hasLongNumber(wire))
    return new Refusal('holds a JSON number that would be rounded');
  return text;
}

/** The given properties of the tenant's rows. A row that cannot be read exactly is left out, and is a misfit. */
export async function* readPortable(
  call: CallScope,
  table: CarriedTable,
  paths: readonly string[],
  misfits: Misfits,
  filter?: unknown,
): AsyncIterable<PortableRow[]> {
  const columns = table.properties.filter(({ path }) => paths.includes(path));
  const where = table.only ? { and: [table.only, filter ?? {}] } : filter;
  const options = { where, batchSize: table.key.length > 0 ? undefined : KEYLESS_BATCH };
  for await (const rows of new TableRepository(asStored(table), getSession(call)).batches(options)) {
    yield rows.flatMap((row) => {
      const portable: Record<string, string | null> = {};
      let exact = true;
      for (const column of columns) {
        const text = toPortable(column, (column.extra ? (row.extras as AnyRow) : row)[column.property] as Wire);
        if (text instanceof Refusal) {
          misfits.add(`${table.entity}.${column.path}`, text.description, describeKey(table, row as PortableRow));
          exact = false;
        } else portable[column.path] = text;
      }
      return exact ? [portable] : [];
    });
  }
}

/** The row as the table's repository takes it, and whatever of it the table has no place for. */
export function fit(
  table: Table,
  row: PortableRow,
  discard?: ReadonlySet<string>,
): { values: AnyRow; violations: FieldViolation[] } {
  const extras: AnyRow = {};
  const values: AnyRow = { extras };
  const violations: FieldViolation[] = [];
  for (const [field, text] of Object.entries(row)) {
    const column = table.byPath.get(field);
    const whole = stripPart(field);
    if (discard?.has(`${table.entity}.${whole}`) || (!column && text === null)) continue;
    // A site that splits the property in another way takes its value.
    if (whole !== field && !matchPaths(table, Object.keys(row)).includes(field)) continue;
    const kind = column && getKind(column.spec);
    const value = text === null ? null : kind?.fromText(text);
    if (!column || !kind) violations.push({ field, description: whyAbsent(table, field) });
    else if (
      value === undefined ||
      (value !== null && column.spec.kind !== 'json' && kind.toText(value as never) !== text)
    ) {
      violations.push({ field, description: `must be ${kind.expected}` });
    } else if (
      value instanceof Date &&
      findFinerDigits(text as string) !== findFinerDigits(String(toOperand(column.spec, value)))
    ) {
      violations.push({ field, description: LOSES_MICROSECONDS });
    } else (column.extra ? extras : values)[column.property] = value;
  }
  const assignments = readAssignments(table, values, true);
  const missing = missingValues(table, { ...assignments, violations: [...violations, ...assignments.violations] });
  return { values, violations: [...violations, ...assignments.violations, ...missing] };
}

/** Export files hold sums of these hashes, so the algorithm must never change. */
export function fingerprint(row: PortableRow, paths: readonly string[]): string {
  return hash('sha256', JSON.stringify(paths.map((path) => row[path] ?? null))).slice(0, 32);
}

export async function tallyTable(
  call: CallScope,
  table: Table,
  paths: readonly string[],
  onRows?: (count: number) => void,
): Promise<Tally> {
  const [tally, misfits] = [new Tally(paths), new Misfits()];
  for await (const rows of readPortable(call, table, paths, misfits)) {
    for (const row of rows) tally.add(row);
    onRows?.(rows.length);
  }
  misfits.throwIfAny('the copy could not be verified');
  return tally;
}

/** A count and a checksum that do not depend on the rows' order, which differs from site to site. */
export class Tally {
  rows = 0;
  #sum = 0n;

  /** Only these properties count. */
  constructor(readonly paths: readonly string[]) {}

  add(row: PortableRow): void {
    this.rows++;
    this.#sum += BigInt(`0x${fingerprint(row, this.paths)}`);
  }

  /** How a copy differs from its original, if it does. */
  differenceFrom(original: Tally): string | undefined {
    if (this.rows !== original.rows) return `there are ${original.rows} at the source and ${this.rows} at the target`;
    return this.checksum === original.checksum ? undefined : 'their values differ';
  }

  get checksum(): string {
    return BigInt.asUintN(128, this.#sum).toString(16).padStart(32, '0');
  }
}
