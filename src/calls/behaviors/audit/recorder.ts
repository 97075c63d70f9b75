import { Clock } from '../../../core/clock.js';
import { timeOrderedIds } from '../../../core/ids.js';
import { cutToMilliseconds } from '../../../core/timestamps.js';
import { type ChangeRecorder, isOwn, type RowChange, type StoredRow } from '../../../data/connections/observers.js';
import type { Session } from '../../../data/connections/session.js';
import { Refusal, type Wire } from '../../../data/model/conversion.js';
import { getKind } from '../../../data/model/kinds/all-kinds.js';
import type { MappedProperty, Table } from '../../../data/model/table.js';
import { withoutConstants } from '../../../data/sql/sql-text.js';
import type { Statement } from '../../../data/sql/statement.js';
import type { ControlTrail } from './control-store.js';
import { type AuditEntry, type AuditValues, hashRowKey, type StoredEntry } from './entry.js';
import { ENTRIES } from './tenant-store.js';

type Change = Pick<AuditEntry, 'action' | 'entity' | 'key' | 'before' | 'after' | 'omitted' | 'sql' | 'rows'>;

/** SQL Server and tokens can hold characters that PostgreSQL cannot. */
function storable(text: string): string {
  return text.replace(/[\0\p{Surrogate}]/gu, '\uFFFD');
}

/** A value that cannot be read is recorded as it is stored. */
function formatValue({ spec, read }: MappedProperty, wire: Wire): string | null {
  if (wire === null) return null;
  const value = read(wire);
  if (value === null) return spec.unreadableAsNull ? storable(wire) : null;
  return storable(value instanceof Refusal ? wire : getKind(spec).toText(value as never));
}

/** Entries are found by a hash of their key, which is a stored format and has timestamps to the millisecond. */
function formatKey(column: MappedProperty, wire: Wire): string | null {
  const text = formatValue(column, wire);
  return text && column.spec.kind === 'timestamp' ? cutToMilliseconds(text) : text;
}

export class AuditRecorder implements ChangeRecorder {
  constructor(
    private readonly session: Session,
    /** Entities, and properties as `Entity.path`. */
    private readonly omit: ReadonlySet<string>,
    private readonly inControl: ControlTrail,
  ) {}

  covers(table: Table): boolean {
    return !isOwn(table) && !this.omit.has(table.entity);
  }

  rows(table: Table, changes: readonly RowChange[]): Promise<void> {
    const { entity, properties, shape } = table;
    const all = properties.map((column, index) => ({
      column,
      index,
      secret: this.omit.has(`${entity}.${column.path}`),
    }));
    const formatValues = (row: StoredRow, chosen: typeof all, format = formatValue): AuditValues =>
      Object.fromEntries(
        chosen.flatMap(({ column, index, secret }) =>
          secret ? [] : [[column.path, format(column, row[index] as Wire)]],
        ),
      );
    const key = all.filter(({ column }) => shape.key.includes(column.path));
    return this.#store(
      changes.map(({ before, after }): Change => {
        const changed = before && after ? all.filter(({ index }) => before[index] !== after[index]) : all;
        const omitted = changed.flatMap(({ column, secret }) => (secret ? column.path : []));
        return {
          action: before ? (after ? 'update' : 'delete') : 'insert',
          entity,
          key: formatValues((after ?? before) as StoredRow, key, formatKey),
          before: before && formatValues(before, changed),
          after: after && formatValues(after, changed),
          omitted: omitted.length > 0 ? omitted : undefined,
        };
      }),
    );
  }

  sql(statement: Statement, rows: number): Promise<void> {
    const { dialect, engine, call } = this.session;
    const sql = storable(withoutConstants(statement.text(dialect.quote(call.binding.schema)), engine));
    return this.#store([{ action: 'sql', sql, rows }]);
  }

  async #store(changes: readonly Change[]): Promise<void> {
    const { call } = this.session;
    const { kind, id, issuer, client } = call.principal;
    const { correlationId } = call;
    const at = call.resolve(Clock).now();
    const common = {
      version: 1 as const,
      at: at.toISOString(),
      principal: { kind, id: storable(id), issuer: issuer && storable(issuer), client: client && storable(client) },
      method: storable(call.method),
      correlationId,
    };
    const entries = changes.map(
      (change): StoredEntry => ({
        id: timeOrderedIds.next(),
        entity: change.entity ?? null,
        rowHash: change.entity && change.key ? hashRowKey(change.entity, change.key) : null,
        correlationId,
        entry: { ...common, ...change },
      }),
    );
    const own = ENTRIES.getRepository(call);
    await (own
      ? own.insertMany(entries.map((entry) => ({ ...entry, at })))
      : this.inControl.add(this.session, entries));
  }
}
