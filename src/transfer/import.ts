import { z } from 'zod';
import type { CallScope } from '../core/call.js';
import { PolysiteError } from '../core/errors.js';
import { didYouMean, quoted } from '../core/suggest.js';
import { linesOf } from '../core/text-file.js';
import { TableRepository } from '../data/repository.js';
import type { AnyRow } from '../data/rows.js';
import { sessionOf } from '../data/session.js';
import type { Table } from '../data/table.js';
import type { Operations } from '../tenant/lifecycle.js';
import { wrongState } from '../tenant/tenant.js';
import { EXPORT_FORMAT, EXPORT_VERSION, type TransferReport, totalOf } from './export.js';
import { Misfits } from './misfits.js';
import { advanceIdentities, fit, Tally, tenantTables, writeRows } from './portable-rows.js';

export interface ImportOptions {
  /** Deletes the rows that the tenant has. Without it, a tenant that has any is refused. */
  readonly replace?: boolean;
  /** Entities, and properties as `Entity.path`, to leave out on purpose. */
  readonly discard?: readonly string[];
}

const MAX_LINE_CHARACTERS = 64 * 1024 * 1024;
const BATCH_ROWS = 500;
const BATCH_CHARACTERS = 8 * 1024 * 1024;

const headerLine = z.object({ entities: z.record(z.string(), z.array(z.string())) });
const rowLine = z.object({ entity: z.string(), row: z.record(z.string(), z.string().nullable()) });
const endLine = z.object({ end: z.record(z.string(), z.object({ rows: z.number(), checksum: z.string() })) });

function badFile(message: string, line?: number): PolysiteError {
  return new PolysiteError(
    'INVALID_ARGUMENT',
    `${line ? `Line ${line}` : 'The file'} ${message}. Nothing was imported.`,
    { reason: 'BAD_EXPORT' },
  );
}

export function requireKnown(discard: readonly string[], entities: Readonly<Record<string, readonly string[]>>): void {
  const known = Object.entries(entities).flatMap(([entity, paths]) => [
    entity,
    ...paths.map((path) => `${entity}.${path}`),
  ]);
  const unknown = discard.find((name) => !known.includes(name));
  if (unknown === undefined) return;
  throw new PolysiteError(
    'INVALID_ARGUMENT',
    `There is no ${quoted(unknown)} to discard.${didYouMean(unknown, known)}`,
    { reason: 'UNKNOWN_PROPERTY' },
  );
}

/** All of the file or nothing, in one transaction. */
export async function importTenant(
  operations: Operations,
  id: string,
  file: AsyncIterable<Uint8Array>,
  options: ImportOptions = {},
): Promise<TransferReport> {
  const report = await operations.control.exclusively(`tenant "${id}"`, async () => {
    const tenant = await operations.catalog.require(id);
    if (tenant.move || (tenant.status !== 'active' && tenant.status !== 'suspended'))
      throw wrongState(tenant, 'imported into');
    const tables = tenantTables(operations.fleet.site(tenant.site));
    return operations.enter(tenant, (call) =>
      sessionOf(call).transaction(async () => {
        for (const table of tables.toReversed()) {
          const rows = new TableRepository(table, sessionOf(call));
          if (options.replace) await rows.deleteWhere({});
          else if (await rows.first()) {
            throw new PolysiteError(
              'FAILED_PRECONDITION',
              `The tenant "${id}" has ${table.entity} rows. Use --replace to delete them first.`,
              {
                reason: 'TENANT_NOT_EMPTY',
              },
            );
          }
        }
        const loaded = await load(call, tables, file, options.discard ?? []);
        for (const table of tables) await advanceIdentities(call, table);
        return loaded;
      }),
    );
  });
  await operations.audit.record('tenant.imported', id, { rows: totalOf(report) });
  return report;
}

async function* entriesOf(
  file: AsyncIterable<Uint8Array>,
): AsyncGenerator<{ json: AnyRow; line: number; size: number }> {
  for await (const { text, line } of linesOf(file, MAX_LINE_CHARACTERS, badFile)) {
    if (text.trim() === '') continue;
    let json: unknown;
    try {
      json = JSON.parse(text);
    } catch {
      throw badFile('is not JSON', line);
    }
    yield { json: Object(json), line, size: text.length };
  }
}

async function load(
  call: CallScope,
  tables: readonly Table[],
  file: AsyncIterable<Uint8Array>,
  discarded: readonly string[],
): Promise<TransferReport> {
  const entries = entriesOf(file);
  const { json: first } = (await entries.next()).value ?? {};
  const header = headerLine.safeParse(first).data;
  if (first?.format === EXPORT_FORMAT && first.version !== EXPORT_VERSION)
    throw badFile(`has format version ${first.version}, and this Polysite reads ${EXPORT_VERSION}`);
  if (first?.format !== EXPORT_FORMAT || !header) throw badFile('is not a tenant export');
  requireKnown(discarded, header.entities);

  const discard = new Set(discarded);
  const tallies = new Map(Object.entries(header.entities).map(([entity, paths]) => [entity, new Tally(paths)]));
  const misfits = new Misfits();
  let batch: { table: Table; rows: AnyRow[]; size: number } | undefined;
  const flush = async (): Promise<void> => {
    if (batch && misfits.isEmpty) await writeRows(call, batch.table, batch.rows);
    batch = undefined;
  };
  let end: z.output<typeof endLine>['end'] | undefined;
  for await (const { json, line, size } of entries) {
    if (end) throw badFile('comes after the end of the export', line);
    end = 'end' in json ? endLine.safeParse(json).data?.end : undefined;
    if (end) continue;
    const { entity = '', row = {} } = rowLine.safeParse(json).data ?? {};
    const paths = tallies.has(entity) ? header.entities[entity] : undefined;
    if (!paths || Object.keys(row).some((path) => !paths.includes(path)))
      throw badFile('is not a row of an entity that the first line lists', line);
    tallies.get(entity)?.add(row);
    if (discard.has(entity)) continue;
    const table = tables.find((each) => each.entity === entity);
    if (!table) {
      misfits.add(entity, `is not an entity of site "${call.site}"`, `line ${line}`);
      continue;
    }
    const { values, violations } = fit(table, row, discard);
    for (const { field, description } of violations) misfits.add(`${entity}.${field}`, description, `line ${line}`);
    if (batch && (batch.table !== table || batch.rows.length === BATCH_ROWS || batch.size > BATCH_CHARACTERS))
      await flush();
    batch ??= { table, rows: [], size: 0 };
    batch.rows.push(values);
    batch.size += size;
  }

  if (!end) throw badFile('is cut short: its last line is missing');
  for (const [entity, { rows, checksum }] of tallies) {
    if (end[entity]?.rows !== rows)
      throw badFile(`has ${rows} ${entity} rows, and was written with ${end[entity]?.rows}`);
    if (end[entity]?.checksum !== checksum) throw badFile(`has ${entity} rows that were changed after it was written`);
  }
  misfits.throwIfAny('nothing was imported');
  await flush();
  return {
    rows: Object.fromEntries(
      [...tallies].filter(([entity]) => !discard.has(entity)).map(([entity, { rows }]) => [entity, rows]),
    ),
  };
}
