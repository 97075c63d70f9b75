import { inParallel, splitIntoChunks } from '../../core/collections.js';
import { explain, failedPrecondition } from '../../core/errors.js';
import { maskSecrets } from '../../core/mask-secrets.js';
import type { Operations } from '../../tenancy/tenants/lifecycle.js';
import type { Tenant } from '../../tenancy/tenants/tenant.js';
import { NOT_OVER } from './backlog.js';
import { type Envelope, JOB_PREFIX, RAN, readBody, readError, type State } from './message.js';
import type { Outbox } from './outbox.js';
import { OutboxRows } from './queries.js';
import { findNextFiring, listSchedules } from './schedule.js';
import { listOutboxTenants } from './sweep.js';
import type { OutboxSite } from './visit.js';

/** What an operator's work on messages needs of a host. */
export interface OutboxHost {
  readonly operations: Operations;
  readonly outbox: Outbox;
}

export type MessageKind = 'event' | 'job';
export const MESSAGE_STATES = ['pending', 'running', 'waiting', 'failed', 'delivered'] as const;
export type MessageState = (typeof MESSAGE_STATES)[number];

export interface StoredMessage {
  readonly id: string;
  readonly state: State;
  readonly dueAt: Date;
  readonly handler: string;
  readonly lane: string | null;
  readonly attempts: number;
  readonly lease: string | null;
  readonly error: string | null;
  readonly body: string;
}

export interface ListedMessage {
  /** `TENANT:ROW` */
  readonly id: string;
  readonly tenant: string;
  readonly handler: string;
  /** Null for a message that a newer Polysite has written. */
  readonly type: string | null;
  readonly key: string | null;
  readonly state: MessageState;
  readonly attempts: number;
  /** Null unless it is pending. */
  readonly dueAt: Date | null;
  /** That of the last attempt that failed. */
  readonly error: string | null;
  readonly data?: unknown;
}

export interface MessageSearch {
  readonly kind: MessageKind;
  readonly tenant?: string;
  /** Every state but `delivered` when left out. */
  readonly state?: MessageState;
  readonly limit: number;
  readonly withData?: boolean;
}

export interface TenantFault {
  readonly tenant: string;
  readonly error: string;
}

export interface MessageList {
  /** By tenant, and then the oldest first. */
  readonly messages: ListedMessage[];
  /** The limit has cut the list short. */
  readonly hasMore: boolean;
  readonly unreachable: TenantFault[];
}

export interface ListedSchedule {
  readonly tenant: string;
  readonly job: string;
  readonly cron: string | null;
  readonly timeZone: string | null;
  readonly nextAt: Date | null;
  /** What is wrong with the tenant's settings for it. */
  readonly error: string | null;
}

export const TENANTS_AT_ONCE = 4;

export function filterByKind(kind: MessageKind): object {
  const isJob = { handler: { startsWith: JOB_PREFIX } };
  return kind === 'job' ? isJob : { not: isJob };
}

function filterByState(state: MessageState | undefined, now: Date): object {
  if (state === undefined) return { state: { in: ['active', 'waiting', 'failed'] }, ...NOT_OVER };
  if (state === 'delivered') return { or: [{ state }, { lease: RAN }] };
  if (state === 'running') return { state: 'active', lease: { ne: null }, dueAt: { gt: now }, ...NOT_OVER };
  if (state === 'pending') return { state: 'active', or: [{ lease: null }, { dueAt: { lte: now } }], ...NOT_OVER };
  return { state };
}

export function judgeState({ state, lease, dueAt }: StoredMessage, now: Date): MessageState {
  if (lease === RAN) return 'delivered';
  if (state !== 'active') return state as MessageState;
  return lease !== null && dueAt > now ? 'running' : 'pending';
}

/** The one tenant that is named, or else all in service whose site has an outbox. */
export async function chooseTenants({ operations, outbox }: OutboxHost, id: string | undefined): Promise<Tenant[]> {
  const { catalog, hosted } = operations;
  if (id === undefined) return listOutboxTenants(outbox, catalog);
  const tenant = await catalog.require(id);
  if (outbox.sites.has(hosted.site(tenant.site).id)) return [tenant];
  throw failedPrecondition('NO_OUTBOX', `"${id}" is at the site "${tenant.site}", which has no events and no jobs.`);
}

/** Enters each tenant, whatever its status, and returns those that have failed. */
export async function visitTenants(
  { operations }: OutboxHost,
  tenants: readonly Tenant[],
  visit: (rows: OutboxRows, tenant: Tenant) => Promise<void>,
): Promise<TenantFault[]> {
  const faults: TenantFault[] = [];
  await inParallel(tenants, TENANTS_AT_ONCE, (tenant) =>
    operations
      .enter(tenant, (call) => visit(new OutboxRows(call), tenant))
      .catch((error) => void faults.push({ tenant: tenant.id, error: maskSecrets(explain(error)) })),
  );
  return faults;
}

function readEnvelope(body: string): Envelope | undefined {
  try {
    return readBody(body);
  } catch {
    return undefined;
  }
}

function describeMessage(tenant: string, row: StoredMessage, now: Date, withData: boolean | undefined): ListedMessage {
  const [envelope, state] = [readEnvelope(row.body), judgeState(row, now)];
  return {
    id: `${tenant}:${row.id}`,
    tenant,
    handler: row.handler,
    type: envelope?.type ?? null,
    key: envelope?.key ?? null,
    state,
    attempts: row.attempts,
    dueAt: state === 'pending' ? row.dueAt : null,
    error: row.error === null ? null : readError(row.error),
    ...(withData && { data: envelope?.data }),
  };
}

export async function listMessages(host: OutboxHost, search: MessageSearch): Promise<MessageList> {
  const { kind, state, limit, withData } = search;
  const tenants = await chooseTenants(host, search.tenant);
  const [messages, unreachable]: [ListedMessage[], TenantFault[]] = [[], []];
  for (const batch of splitIntoChunks(tenants, TENANTS_AT_ONCE)) {
    if (messages.length > limit) break;
    const [found, now] = [new Map<Tenant, ListedMessage[]>(), host.outbox.now()];
    const faults = await visitTenants(host, batch, async ({ repository }, tenant) => {
      const where = { and: [filterByKind(kind), filterByState(state, now)] };
      const rows = await repository.find({ where, orderBy: ['seq'], limit: limit + 1 - messages.length });
      found.set(
        tenant,
        rows.map((row) => describeMessage(tenant.id, row as unknown as StoredMessage, now, withData)),
      );
    });
    unreachable.push(...faults);
    messages.push(...batch.flatMap((tenant) => found.get(tenant) ?? []));
  }
  return { messages: messages.slice(0, limit), hasMore: messages.length > limit, unreachable };
}

/** It touches no tenant's database. */
export async function listTenantSchedules(host: OutboxHost, tenant: string | undefined): Promise<ListedSchedule[]> {
  const { outbox } = host;
  return (await chooseTenants(host, tenant)).flatMap(({ id, site, settings }) =>
    listSchedules((outbox.sites.get(site) as OutboxSite).site, settings).map(([job, schedule]) => {
      if (typeof schedule === 'string')
        return { tenant: id, job, cron: null, timeZone: null, nextAt: null, error: schedule };
      const { cron, timeZone = 'UTC' } = schedule;
      return { tenant: id, job, cron, timeZone, nextAt: findNextFiring(schedule, outbox.now()) ?? null, error: null };
    }),
  );
}
