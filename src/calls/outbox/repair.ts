import { failedPrecondition, invalidArgument, notFound } from '../../core/errors.js';
import type { TableRepository } from '../../data/repository/repository.js';
import type { Tenant } from '../../tenancy/tenants/tenant.js';
import { nameLane } from './define-event.js';
import {
  chooseTenants,
  filterByKind,
  judgeState,
  type MessageKind,
  type MessageState,
  type OutboxHost,
  type StoredMessage,
} from './listing.js';
import { DISCARDED, readBody } from './message.js';
import { OutboxRows } from './queries.js';

interface Repair {
  readonly done: 'retried' | 'discarded';
  readonly from: readonly MessageState[];
  /** Returns the number of rows that it has changed. */
  apply(repository: TableRepository, message: StoredMessage, now: Date): Promise<number>;
}

const REFUSALS: Partial<Record<MessageState, string>> = {
  running: 'is running. Try again when it has ended',
  waiting: 'is waiting for an earlier message with the same key. Retry or discard that one',
  delivered: 'has been delivered',
};

async function repair(host: OutboxHost, kind: MessageKind, name: string, { done, from, apply }: Repair): Promise<void> {
  const { operations, outbox } = host;
  const [, tenantId, id] = /^([^:]+):([\w.-]{1,43})$/.exec(name) ?? [];
  if (!tenantId) throw invalidArgument('BAD_MESSAGE_ID', 'Give the ID as "list" shows it, in the form TENANT:ROW.');
  const [tenant] = (await chooseTenants(host, tenantId)) as [Tenant];
  const handler = await operations.enter(tenant, (call) => {
    const rows = new OutboxRows(call);
    return rows.exclusively(async () => {
      const where = { id, state: { ne: 'schedule' }, lease: { ne: DISCARDED }, ...filterByKind(kind) };
      const message = (await rows.repository.first({ where })) as StoredMessage | undefined;
      if (!message) throw notFound('NO_SUCH_MESSAGE', `There is no ${kind} ${name}.`);
      const now = outbox.now();
      const state = judgeState(message, now);
      if (from.includes(state) && (await apply(rows.repository, message, now)) > 0) return message.handler;
      // A host whose lease has ended can still commit until the row is changed, and has then delivered it.
      const refusal = REFUSALS[from.includes(state) ? 'delivered' : state];
      throw failedPrecondition('WRONG_MESSAGE_STATE', `The ${kind} ${name} ${refusal}.`);
    });
  });
  outbox.wake({ tenant: tenant.id, site: tenant.site });
  await operations.audit.record(`message.${done}`, tenant.id, { message: name, handler });
}

/** Makes a message that is set aside or delayed due now, with all of its attempts before it. */
export function retryMessage(host: OutboxHost, kind: MessageKind, id: string): Promise<void> {
  return repair(host, kind, id, {
    done: 'retried',
    from: ['pending', 'failed'],
    apply(repository, { id, lease, body }, now) {
      // A firing has left its lane when it was set aside. It is the one message that no call has caused.
      const { type, headers } = readBody(body);
      const lane = Object.keys(headers).length === 0 ? { lane: nameLane('schedule', type) } : {};
      return repository.updateWhere({ id, lease }, { state: 'active', dueAt: now, attempts: 0, lease: null, ...lane });
    },
  });
}

/** A message in a lane is left for the next round, which lets the lane go on. Any other goes at once, and frees its key. */
export function discardMessage(host: OutboxHost, kind: MessageKind, id: string): Promise<void> {
  return repair(host, kind, id, {
    done: 'discarded',
    from: ['pending', 'waiting', 'failed'],
    apply: (repository, { id, lease, lane }, now) =>
      lane === null
        ? repository.deleteWhere({ id, lease })
        : repository.updateWhere({ id, lease }, { state: 'active', dueAt: now, lease: DISCARDED }),
  });
}
