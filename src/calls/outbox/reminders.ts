import { LRUCache } from 'lru-cache';
import { Coalescer } from '../../core/coalescer.js';
import type { Logger } from '../../core/logger.js';
import type { Control } from '../../tenancy/control/control.js';
import { askControl } from '../behaviors/control-lane.js';

/** Tells some host to look at a tenant's outbox at a time. Losing one only delays that until the sweep. */
export interface Reminder {
  readonly tenant: string;
  readonly site: string;
  /** In milliseconds since 1970, or `AT_ONCE`. */
  readonly due: number;
  /** The visit also fires schedules and deletes old messages. */
  readonly upkeep: boolean;
}

export interface TakenReminder extends Reminder {
  readonly until: number;
}

export const AT_ONCE = 0;
export const NOTICE = 'outbox';
const [PAUSE_MS, RETRY_MS] = [20, 500];
const MAX_REMEMBERED = 200_000;

const ROWS = 'as given (tenant text, site text, due bigint, upkeep boolean, until bigint)';
/** A reminder that is given again is free again, since its taker may have looked too early. */
const WRITE = `with added as (
    insert into @outbox_reminders (tenant, site, due, upkeep)
    select tenant, site, due, upkeep from json_to_recordset($1) ${ROWS} order by tenant, due, upkeep
    on conflict (tenant, due, upkeep) do update set site = excluded.site, taken_until = null
    where outbox_reminders.taken_until is not null or outbox_reminders.site <> excluded.site
  ) select pg_notify('polysite', '${NOTICE}') where $2`;
const FINISH = `delete from @outbox_reminders as r using json_to_recordset($1) ${ROWS}
  where (r.tenant, r.due, r.upkeep, r.taken_until) = (given.tenant, given.due, given.upkeep, given.until)`;
const TAKE = `with free as materialized (
    select tenant, due, upkeep from @outbox_reminders
    where due <= $1 and (taken_until is null or taken_until <= $1) and site in (select json_array_elements_text($3))
    order by due limit $4 for update skip locked
  ) update @outbox_reminders as r set taken_until = $2 from free
  where (r.tenant, r.due, r.upkeep) = (free.tenant, free.due, free.upkeep) returning r.tenant, r.site, r.due, r.upkeep`;

function identify({ tenant, due, upkeep }: Reminder): string {
  return `${tenant} ${due} ${upkeep}`;
}

/** The reminders of all tenants, in the control database. They spare the hosts a poll of each tenant. */
export class Reminders {
  readonly #known = new LRUCache<string, string>({ max: MAX_REMEMBERED });
  readonly #writer = new Coalescer(() => this.#write());
  #added = new Map<string, Reminder>();
  #finished: TakenReminder[] = [];
  #timer: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(
    private readonly control: Control,
    private readonly log: Logger,
  ) {}

  /** It is written in the background, unless this host has written it already. */
  add(reminder: Reminder): void {
    const id = identify(reminder);
    if (reminder.due !== AT_ONCE && this.#known.get(id) === reminder.site) return;
    if (reminder.due !== AT_ONCE) this.#known.set(id, reminder.site);
    this.#added.set(id, reminder);
    this.#writeIn(0);
  }

  /** They are deleted after the reminders that have been added so far are written. */
  finish(reminders: readonly TakenReminder[]): void {
    this.#finished.push(...reminders);
    if (reminders.length > 0) this.#writeIn(0);
  }

  /** Takes the due reminders of these sites. Unless they are finished by `until`, any host may take them again. */
  async take(sites: readonly string[], now: number, until: number, limit: number): Promise<TakenReminder[]> {
    const rows = await askControl(this.control, TAKE, [
      String(now),
      String(until),
      JSON.stringify(sites),
      String(limit),
    ]);
    const taken = rows.map(
      ([tenant, site, due, upkeep]) =>
        ({ tenant, site, due: Number(due), upkeep: upkeep === 't', until }) as TakenReminder,
    );
    for (const each of taken) this.#known.delete(identify(each));
    return taken;
  }

  /** Lets every reminder be written again, in case the control database has lost it. */
  forget(): void {
    this.#known.clear();
  }

  flush(): Promise<void> {
    return this.#writer.request();
  }

  async close(): Promise<void> {
    this.#closed = true;
    clearTimeout(this.#timer);
    await this.flush().catch((err) => this.log.warn({ err }, 'the last messages will wait for the sweep'));
  }

  #writeIn(delayMs: number): void {
    if (this.#timer || this.#closed) return;
    this.#timer = setTimeout(async () => {
      const pause = await this.flush().then(
        () => PAUSE_MS,
        () => RETRY_MS,
      );
      if (this.#closed) return;
      this.#timer = setTimeout(() => {
        this.#timer = undefined;
        if (this.#added.size + this.#finished.length > 0) this.#writeIn(0);
      }, pause);
    }, delayMs);
  }

  async #write(): Promise<void> {
    const [added, finished] = [this.#added, this.#finished];
    [this.#added, this.#finished] = [new Map(), []];
    const isUrgent = [...added.values()].some(({ due }) => due === AT_ONCE);
    try {
      if (added.size > 0)
        await askControl(this.control, WRITE, [JSON.stringify([...added.values()]), String(isUrgent)]);
    } catch (error) {
      // What was finished is simply taken again later.
      this.#added = new Map([...added, ...this.#added]);
      throw error;
    }
    if (finished.length > 0) await askControl(this.control, FINISH, [JSON.stringify(finished)]);
  }
}
