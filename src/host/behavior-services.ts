import { ControlTrail } from '../calls/behaviors/audit/control-store.js';
import { HostCache } from '../calls/behaviors/cache/host-cache.js';
import { Telemetry } from '../calls/behaviors/observability/telemetry.js';
import { hasLimits } from '../calls/behaviors/quota/limits.js';
import { Quotas } from '../calls/behaviors/quota/quotas.js';
import { Shared, type SharedServices } from '../calls/behaviors/shared.js';
import type { Outbox } from '../calls/outbox/outbox.js';
import { failedPrecondition } from '../core/errors.js';
import type { Logger } from '../core/logger.js';
import type { Registration } from '../core/registration.js';
import type { Config } from './config/schema.js';
import type { Databases } from './databases.js';

export class BehaviorServices implements SharedServices {
  /** Every site gets these. They are created before any database is open. */
  readonly registrations: readonly Registration[] = [
    { key: Shared, mode: 'provide', lifetime: 'host', create: () => this },
  ];
  trail!: ControlTrail;
  #cache: HostCache | undefined;
  #quotas: Quotas | undefined;
  #telemetry: Telemetry | undefined;

  constructor(
    readonly config: Config,
    readonly log: Logger,
  ) {}

  useCache(): HostCache {
    this.#cache ??= new HostCache(this.config.cache);
    return this.#cache;
  }

  useQuotas(): Quotas {
    this.#quotas ??= new Quotas(this.config.quotas, this.log);
    return this.#quotas;
  }

  useTelemetry(): Telemetry {
    this.#telemetry ??= new Telemetry();
    return this.#telemetry;
  }

  /** `databases` is undefined on a host with no database. */
  async start(databases: Databases | undefined): Promise<void> {
    await this.#telemetry?.start({
      maxTenants: this.config.observability.maxTenants,
      servers: databases?.servers ?? new Map(),
      cacheBytes: () => this.#cache?.bytes ?? 0,
    });
    const limited = hasLimits(this.config.quotas);
    if (limited && !this.#quotas) this.log.warn('the config has quotas, and no hosted site lists quota()');
    if (databases) {
      this.trail = new ControlTrail(databases.control);
      await this.#cache?.start(databases.control, databases.audit, this.log);
      this.#quotas?.start(databases.control);
    } else if (limited && this.#quotas) {
      const message =
        'Quotas are counted in the control database, and this host has none. Add a server, or remove "quotas".';
      throw failedPrecondition('NO_DATABASE', message);
    }
  }

  watchOutbox(outbox: Outbox): void {
    this.#telemetry?.watchOutbox(outbox);
  }

  async stop(): Promise<void> {
    await Promise.all([this.#cache?.stop(), this.#quotas?.stop()]);
  }

  /** In Prometheus's text format. Empty unless a site lists `observability()`. */
  async metrics(): Promise<{ contentType: string; body: string }> {
    return { contentType: 'text/plain; version=0.0.4; charset=utf-8', body: (await this.#telemetry?.text()) ?? '' };
  }
}
