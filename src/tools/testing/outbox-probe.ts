import { OutboxRows } from '../../calls/outbox/queries.js';
import type { Pipeline } from '../../calls/pipeline/pipeline.js';
import type { CallScope } from '../../core/call.js';
import { text } from '../../data/sql/expression.js';
import { nameTable } from '../../data/sql/table-rows.js';
import type { TestTenant } from './test-tenant.js';

/** Has one tenant store a message, and the other look for it. Tables that companies share have no policy. */
export async function probeOutbox(
  pipeline: Pipeline,
  owner: TestTenant,
  other: TestTenant,
  hasPolicy: boolean,
): Promise<string[]> {
  const as = <T>({ id }: TestTenant, job: (rows: OutboxRows) => Promise<T>): Promise<T> =>
    pipeline.runAs(id, (call) => job(new OutboxRows(call as CallScope)), { name: 'isolation check', behaviors: false });
  const look = async ({ repository, session }: OutboxRows): Promise<number[]> => {
    const { table } = repository;
    const all = await session.select(table, { columns: [text('1')], from: text(nameTable(table.base)), where: [] });
    return [await repository.count(), hasPolicy ? all.length : 0];
  };
  const row = { id: 'isolation-check', state: 'delivered', dueAt: new Date(), handler: '', attempts: 0, body: '' };
  const before = await as(other, look);
  await as(owner, ({ repository }) => repository.insert(row));
  const after = await as(other, look);
  await as(owner, ({ repository }) => repository.deleteWhere({ id: row.id }));
  return ['count', 'a select that forgets the tenant']
    .filter((_, index) => before[index] !== after[index])
    .map((probe) => `The outbox: ${probe} is affected by another tenant's message.`);
}
