import type { CallScope } from '../../../core/call.js';
import { sessionIfAny } from '../../../data/connections/session.js';
import type { Outbox } from '../../outbox/outbox.js';
import type { Metrics, MetricsOptions } from './metrics.js';
import { classifyFailure, OK } from './outcome.js';
import type { traced } from './tracing.js';

/** One host's spans and metrics. Their libraries are loaded only by a host that has a site with `observability()`. */
export class Telemetry {
  /** The ids of the sites that list it. */
  readonly sites: Set<string> = new Set();
  #metrics!: Metrics;
  #traced!: typeof traced;

  async start(options: MetricsOptions): Promise<void> {
    const [metrics, tracing] = await Promise.all([import('./metrics.js'), import('./tracing.js')]);
    this.#metrics = new metrics.Metrics(options);
    this.#traced = tracing.traced;
  }

  watchOutbox(outbox: Outbox): void {
    const sites = [...this.sites].filter((site) => outbox.sites.has(site));
    if (sites.length > 0) this.#metrics.watchOutbox(outbox, new Set(sites));
  }

  async observe(call: CallScope, next: () => Promise<void>): Promise<void> {
    const session = sessionIfAny(call);
    const end = this.#metrics.begin(call, session);
    let outcome = OK;
    try {
      await this.#traced(call, session?.engine, next);
    } catch (error) {
      outcome = classifyFailure(error);
      throw error;
    } finally {
      end(outcome);
    }
  }

  text(): Promise<string> {
    return this.#metrics.text();
  }
}
