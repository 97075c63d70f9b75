import { randomUUID } from 'node:crypto';
import type { CallScope } from '../../core/call.js';
import { splitIntoChunks } from '../../core/collections.js';
import { misuse } from '../../core/errors.js';
import type { Key } from '../../core/key.js';
import type { SiteBuild } from '../../core/registration.js';
import { getSession, type Session } from '../../data/connections/session.js';
import { currentScope, type TransactionScope, type Witness } from '../../data/connections/transaction.js';
import { toStored, type Wire } from '../../data/model/conversion.js';
import { getLayout } from '../../data/model/layout.js';
import type { MappedProperty, Table } from '../../data/model/table.js';
import { type Arguments, getStatement, type Statement } from '../../data/sql/statement.js';
import { traceHeaders } from '../behaviors/observability/trace-headers.js';
import { type Envelope, MESSAGES, type NewMessage } from './message.js';

/** The host's side of storing a message. */
export interface PostOffice {
  /** The time that messages are due by. */
  now(): Date;
  /** Is told before the transaction commits, so that a host which dies just after it has left a reminder. */
  expect(call: CallScope): void;
  /** Is told after a transaction that has stored messages, or may have. */
  wake(call: CallScope): void;
  posted(call: CallScope, kind: 'event' | 'job', envelopes: readonly Envelope[]): void;
}

export const PostOffice: Key<PostOffice> = { kind: 'service', name: 'polysite.outbox' };

const ROWS_AT_ONCE = 50;
const WRITTEN = ['dueAt', 'id', 'handler', 'lane', 'body', 'state', 'attempts'];

/** Undefined at a site that does without events and jobs. */
export function requireOutbox(site: SiteBuild): Table | undefined {
  const table = MESSAGES.getTable(site);
  if (table || getLayout(site).existingSchema?.outboxSchema === false) return table;
  throw misuse(
    'NO_OUTBOX',
    "the site has an existing schema, and no place for its messages. Name a schema for them, as in existingSchema: { outboxSchema: 'polysite_outbox' }, or do without events and jobs with outboxSchema: false.",
  );
}

export function createEnvelope(call: CallScope, type: string, data: unknown, key: string | undefined): Envelope {
  if (key !== undefined && typeof key !== 'string') throw misuse('BAD_MESSAGE', `The key of ${type} must be text.`);
  const headers = { 'x-correlation-id': call.correlationId, ...traceHeaders(call) };
  return { id: createMessageId(), type, key, time: call.resolve(PostOffice).now(), data, headers };
}

/** A UUID of version 7. `randomUUID` draws its bytes in bulk, which makes this several times cheaper than `Ids`. */
export function createMessageId(): string {
  const time = Date.now().toString(16).padStart(12, '0');
  return `${time.slice(0, 8)}-${time.slice(8)}-7${randomUUID().slice(15)}`;
}

function buildInserts(table: Table, session: Session, messages: readonly NewMessage[]): [Statement, Arguments][] {
  const { dialect } = session;
  const columns = WRITTEN.map((path) => table.byPath.get(path) as MappedProperty);
  const { tenantColumn } = table.base;
  return splitIntoChunks(messages, ROWS_AT_ONCE).map((chunk) => {
    const writer = session.createWriter(table);
    const stamp = tenantColumn === undefined ? [] : [[dialect.quote(tenantColumn), writer.stamp()] as const];
    const placeholders = chunk.map(({ id, handler, lane, body, dueAt }) =>
      [toStored((columns[0] as MappedProperty).spec, dueAt) as Wire, id, handler, lane, body, 'active', '0'].map(
        (wire, at) => writer.add(wire, columns[at]?.spec),
      ),
    );
    const write = (): string => {
      const rows = placeholders.map((row) => [
        ...stamp,
        ...columns.map(({ name }, at) => [dialect.quote(name), row[at] as string] as const),
      ]);
      return dialect.insert({ table: table.base, rows, restoring: false, returning: [] });
    };
    return [getStatement(table, `${dialect.name} ${chunk.length}`, write), writer];
  });
}

/** Runs `store` in the call's transaction, or in one of its own, and tells the host once that has committed. */
export function post<T>(
  call: CallScope,
  kind: 'event' | 'job',
  hasRows: boolean,
  store: (scope: TransactionScope, stored: Envelope[]) => Promise<T> | T,
): Promise<T> | T {
  const [session, office] = [getSession(call), call.resolve(PostOffice)];
  if (hasRows) office.expect(call);
  const work = (): Promise<T> | T => {
    const scope = currentScope(session) as TransactionScope;
    const stored: Envelope[] = [];
    const ended: Witness['ended'] = (outcome) => {
      if (outcome === 'undone') return;
      if (hasRows) office.wake(call);
      office.posted(call, kind, stored);
    };
    scope.witness(stored, () => ({ ended }));
    return store(scope, stored);
  };
  return currentScope(session) ? work() : session.transaction(async () => work());
}

/** The rows are inserted with the commit. That saves a round trip, and numbers them while all their call's locks are held. */
export function insertAtCommit(
  call: CallScope,
  table: Table,
  scope: TransactionScope,
  messages: readonly NewMessage[],
): void {
  scope.defer(table, messages, (all) => buildInserts(table, getSession(call), all));
}
