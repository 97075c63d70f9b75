import { userInfo } from 'node:os';
import { callStorage, currentCall, formatPrincipal } from '../../core/call.js';
import { invalidField } from '../../core/errors.js';
import type { Logger } from '../../core/logger.js';
import { CONTROL_SCHEMA, type Control } from './control.js';

interface Whereabouts {
  readonly site: string;
  readonly placement: string;
  readonly server: string;
  readonly database: string | null;
  readonly schema: string;
}

type Nothing = Record<never, never>;

/** Each type of event, and what it says besides who, when and which tenant. */
interface EventDetails {
  'tenant.created': Whereabouts;
  /** The names of what changed, and not the values, which may be secret. */
  'tenant.changed': { readonly names: readonly string[] };
  'tenant.suspended': Nothing;
  'tenant.resumed': Nothing;
  'tenant.archived': Nothing;
  'tenant.restored': Nothing;
  'tenant.deleted': Nothing;
  'tenant.purged': Nothing;
  'tenant.exported': { readonly rows: number; readonly secrets?: true };
  'tenant.imported': { readonly rows: number };
  'tenant.moved': { readonly from: Whereabouts; readonly to: Whereabouts; readonly rows: number };
  'tenant.move-abandoned': { readonly to: Whereabouts };
  'tenant.source-dropped': Whereabouts;
  'tenants.queried': { readonly reason: string; readonly tenants: readonly string[] };
  'key.created': { readonly key: string };
  'key.revoked': { readonly key: string };
  /** `message` is the ID that `outbox list` or `jobs list` shows. */
  'message.retried': { readonly message: string; readonly handler: string };
  'message.discarded': { readonly message: string; readonly handler: string };
  'job.run': { readonly message: string; readonly handler: string; readonly ok: boolean };
  /** An event that a module defines. The module's reference page lists them. */
  module: { readonly module: string; readonly event: string; readonly [detail: string]: unknown };
  'site.disabled': { readonly site: string };
  'site.enabled': { readonly site: string };
  'flag.changed': {
    readonly flag: string;
    readonly site: string | null;
    readonly value: number | 'killed' | 'revived' | null;
  };
}

export type HostEvent = {
  [Type in keyof EventDetails]: {
    readonly id: number;
    /** ISO 8601. */
    readonly at: string;
    readonly actor: string;
    readonly type: Type;
    readonly tenant: string | null;
    readonly details: EventDetails[Type];
  };
}[keyof EventDetails];

export interface Events {
  /** Calls `listener` for each later event, from any host or command. Returns a function that unsubscribes. */
  subscribe(listener: (event: HostEvent) => unknown): () => void;
  /** The newest last. */
  list(filter?: { readonly tenant?: string; readonly limit?: number }): Promise<HostEvent[]>;
}

const AUDIT = `${CONTROL_SCHEMA}.audit`;
export const INSERT_EVENT: string = `insert into ${AUDIT} (actor, type, tenant, details) values ($1, $2, $3, $4)`;

/** The caller, where there is one, and otherwise the account that runs this process. */
export function currentActor(): string {
  const principal = currentCall()?.principal;
  if (principal && principal.kind !== 'system') return formatPrincipal(principal);
  try {
    return `os:${userInfo().username}`;
  } catch {
    return `os:${process.getuid?.()}`;
  }
}

/** What operators have done. It is also how events reach every host. */
export class Audit implements Events {
  readonly #listeners = new Set<(event: HostEvent) => unknown>();
  #last: number | undefined;

  constructor(
    private readonly control: Control,
    log: Logger,
  ) {
    control.follow('events', async () => {
      if (this.#last === undefined || this.#listeners.size === 0) {
        const [[newest] = []] = await control.query(`select coalesce(max(id), 0) from ${AUDIT}`, [], 'poll');
        // Someone may have subscribed meanwhile.
        if (this.#last === undefined || this.#listeners.size === 0) {
          this.#last = Number(newest);
          return;
        }
      }
      for (const event of await this.#select('where id > $1 order by id', [String(this.#last)], 'poll')) {
        this.#last = event.id;
        // Run listeners outside the context of whichever call triggered this read.
        for (const listener of this.#listeners)
          callStorage.exit(async () => listener(event)).catch((err) => log.error({ err }, 'an event listener failed'));
      }
    });
  }

  async record<Type extends keyof EventDetails>(
    type: Type,
    tenant: string | null,
    details: EventDetails[Type],
    actor = currentActor(),
  ): Promise<void> {
    await this.control.change(INSERT_EVENT, [actor, type, tenant, JSON.stringify(details)]);
  }

  subscribe(listener: (event: HostEvent) => unknown): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  async list({ tenant, limit = 100 }: Parameters<Events['list']>[0] = {}): Promise<HostEvent[]> {
    if (!Number.isSafeInteger(limit) || limit < 1) throw invalidField('limit', 'must be a whole number, at least 1');
    const condition = "where $1::text is null or tenant = $1 or details->'tenants' ? $1 order by id desc limit $2";
    return (await this.#select(condition, [tenant ?? null, String(limit)])).reverse();
  }

  async #select(condition: string, values: (string | null)[], owner?: string): Promise<HostEvent[]> {
    return (await this.control.query(`select to_json(a) from ${AUDIT} a ${condition}`, values, owner)).map(([json]) => {
      const event = JSON.parse(json as string);
      return { ...event, at: new Date(event.at).toISOString() };
    });
  }
}

/** What a host uses of `Audit`. A host with no database has a stand-in. */
export type AuditLog = Pick<Audit, 'record' | 'list' | 'subscribe'>;
