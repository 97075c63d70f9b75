import type { Layer } from '../core/key.js';
import type { Logger } from '../core/log.js';
import type { Config } from './config-schema.js';
import type { Databases } from './databases.js';

/** What the built-in behaviors share across a host's sites. */
export class BehaviorServices {
  /** Given to every site. They are made before any database is open. */
  readonly layers: readonly Layer[] = [];

  constructor(
    readonly config: Config,
    readonly log: Logger,
  ) {}

  /** Undefined on a host with no database. */
  async start(_databases: Databases | undefined): Promise<void> {}

  async stop(): Promise<void> {}

  /** In Prometheus's text format. */
  async metrics(): Promise<{ contentType: string; body: string }> {
    return { contentType: 'text/plain', body: '' };
  }
}
