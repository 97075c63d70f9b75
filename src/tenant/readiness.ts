import { PolysiteError } from '../core/errors.js';
import type { Tenant } from './catalog.js';
import { type Provisioner, targetId } from './provisioner.js';

const RECHECK_MS = 500;

/** Keeps calls away from tables that are behind on migrations. A target is checked when its first call comes. */
export class Readiness {
  readonly #tenants = new WeakSet<Tenant>();
  /** Settled for good once it resolves. A failure stands for a moment, so that a flood of calls makes one check. */
  readonly #targets = new Map<string, Promise<void>>();

  constructor(private readonly provisioner: Provisioner) {}

  /** Undefined where the tenant is known to be ready. */
  check(tenant: Tenant): Promise<void> | undefined {
    if (this.#tenants.has(tenant)) return undefined;
    const id = targetId(tenant);
    let checked = this.#targets.get(id);
    if (!checked) {
      checked = this.#look(tenant);
      this.#targets.set(id, checked);
      checked.catch(() => setTimeout(() => this.#targets.delete(id), RECHECK_MS).unref());
    }
    return checked.then(() => void this.#tenants.add(tenant));
  }

  async #look(tenant: Tenant): Promise<void> {
    if (!(await this.provisioner.isBehind(tenant))) return;
    throw new PolysiteError(
      'UNAVAILABLE',
      'The tenant\'s database is behind on migrations. Run "polysite migrate up".',
      {
        reason: 'MIGRATIONS_PENDING',
        retryAfterMs: 5000,
      },
    );
  }
}
