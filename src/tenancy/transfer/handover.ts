import { setTimeout as sleep } from 'node:timers/promises';
import { aborted } from '../../core/errors.js';
import type { OwnTableShape } from '../../data/repository/own-table.js';
import type { Claimed } from '../control/place-record.js';
import type { Operation } from '../control/tenant-locks.js';
import { SETTLE_MS } from '../control/watcher.js';
import { MAX_PAUSE_MS, persist, restrict, tryPause, watchTables } from '../tenants/fence.js';
import { destroyPlace, furnish, type Operations } from '../tenants/lifecycle.js';
import { needsRecords } from '../tenants/provisioner.js';
import { isSharedByCompany, type Move, type Tenant, type TenantStatus } from '../tenants/tenant.js';
import { cannotCatchUp } from './change-log.js';
import type { Copy, Pair, Sides } from './copy.js';
import { watchLedgers } from './ledger-watch.js';
import { LiveCopy } from './live-copy.js';
import type { Progress } from './progress.js';

/** Calls that cannot follow the tenant get this long to end, once their hosts admit no more. */
const DRAIN_MS = 200;

export interface Carried {
  readonly rows: Record<string, number>;
  readonly unmapped: string[];
}

/** All of a move up to the switch in the catalog. Each step can be repeated, and the source keeps everything. */
export class Handover {
  readonly #move: Move;

  /** `tenant` is kept as the catalog has it. */
  constructor(
    private readonly operations: Operations,
    private readonly operation: Operation,
    public tenant: Tenant,
    private readonly copy: Copy,
    private readonly progress: Progress,
  ) {
    this.#move = tenant.move as Move;
  }

  /** The target still refuses calls. Open it only once the catalog points at it, so that no undoing can lose a write. */
  async run(): Promise<Carried & { readonly target: Claimed }> {
    const { operations, operation, copy, progress } = this;
    const { signal } = operation;
    progress.begin('preparing');
    await destroyPlace(operations, copy.target, operation, 'moved');
    // Until the end it refuses calls, since a host that is out of touch may know it as the tenant's earlier place.
    const target = (await furnish(operations, copy.target, operation, 'moved')) as Claimed;
    const requireSameLedgers = await watchLedgers(operations, [copy.source, copy.target], this.#move.discard);
    await copy.requireTables();

    progress.begin('fencing');
    const source = await this.#fence();
    const carried = await operations.enter(
      copy.source,
      (from) =>
        operations.enter(copy.target, (to) => this.#carry({ from, to }, source, requireSameLedgers), {
          signal,
          proof: target.proof,
        }),
      { signal, proof: this.#move.refusesWrites ? undefined : source?.proof },
    );
    return { ...carried, target };
  }

  /** Returns the source's record, if it has one that can be written during the copy. */
  async #fence(): Promise<Claimed | undefined> {
    const { operations, operation, copy } = this;
    const { provisioner } = operations;
    if (!provisioner.isOwned(copy.source)) {
      const { bindsOnlyCalls } = provisioner.server(copy.source.server).dialect.fences;
      const record = await provisioner.claim(copy.source, operation, 'open');
      await provisioner.setReadOnly(copy.source, true);
      return bindsOnlyCalls ? record : undefined;
    }
    const source = await provisioner.claim(copy.source, operation, 'open');
    if (!source) throw needsRecords(copy.source);
    await watchTables(source, provisioner.findSharedColumn(copy.source));
    await restrict(source, this.#move.refusesWrites ? 'closed' : 'capturing');
    return source;
  }

  async #carry(sides: Sides, source: Claimed | undefined, requireSameLedgers: () => Promise<void>): Promise<Carried> {
    const { copy, progress } = this;
    const live = source && !this.#move.refusesWrites ? new LiveCopy(copy, sides, source, progress) : undefined;
    const { counts, unmapped } = live
      ? { unmapped: await live.run(), counts: live.counts }
      : await this.#copyAtRest(sides);
    const finish = async (): Promise<void> => {
      await live?.round();
      await copy.advanceCounters(sides);
      await requireSameLedgers();
    };
    if (!live) await finish();
    if (source) await persist("the tenant's tables", () => this.#tryToClose(source, live, finish));
    else await this.#closeUnrecorded();
    // That fence has no record, so a command that has lost its lock can have lifted it.
    const { provisioner } = this.operations;
    if (
      !provisioner.isOwned(copy.source) &&
      !isSharedByCompany(copy.source) &&
      !(await provisioner.isReadOnly(copy.source))
    )
      throw aborted(
        'CANNOT_MOVE',
        'The source was made writable during the move, so the tenant was not moved. Try again.',
      );
    const isLasting = ({ disposable, pending }: OwnTableShape): boolean => !disposable && !pending;
    const kept = [...counts].filter(([{ from }]) => isLasting(from.shape as OwnTableShape));
    return { rows: Object.fromEntries(kept.map(([{ from }, rows]) => [from.entity, rows])), unmapped };
  }

  async #copyAtRest(sides: Sides): Promise<{ counts: Map<Pair, number>; unmapped: string[] }> {
    const { copy, progress } = this;
    progress.begin('copying');
    const counts = await copy.load(sides, progress.add);
    progress.begin('verifying');
    return { counts, unmapped: await copy.verify(sides, progress.add) };
  }

  /** The pause ends with its transaction, also if this process dies. The status `moving` does not. */
  async #tryToClose(
    source: Claimed,
    live: LiveCopy | undefined,
    finish: () => Promise<void>,
  ): Promise<true | undefined> {
    const { operations, copy } = this;
    await live?.catchUp();
    this.progress.begin('switching');
    const drains = !operations.provisioner.canFollow(copy.source, copy.target);
    if (drains) {
      await this.#setStatus('moving');
      await sleep(operations.control.noticeMs + DRAIN_MS);
    }
    const paused = await (live ? this.#tryLastRound(source, finish) : tryPause(source, 'moved', async () => undefined));
    if (!paused && drains) await this.#setStatus(this.#move.status);
    return paused && true;
  }

  /** The pause's connection is outside the pool, since the round needs the pool's while that one is held. */
  async #tryLastRound(source: Claimed, finish: () => Promise<void>): Promise<object | undefined> {
    const own = await source.server.connect(source.database);
    const began = performance.now();
    try {
      return await tryPause(source, 'moved', finish, own);
    } catch (error) {
      throw performance.now() - began > MAX_PAUSE_MS ? cannotCatchUp('the last round took too long', error) : error;
    } finally {
      void own.close();
    }
  }

  /** Nothing there refuses a read, so every host must have stopped reading before the target takes a write. */
  async #closeUnrecorded(): Promise<void> {
    this.progress.begin('switching');
    await this.#setStatus('moving');
    await sleep(SETTLE_MS);
  }

  async #setStatus(status: TenantStatus): Promise<void> {
    this.tenant = await this.operations.catalog.save(this.tenant, { status });
  }
}
