import { hash, randomBytes } from 'node:crypto';
import { ControlCache } from '../control/cache.js';
import { CONTROL_SCHEMA, type Control } from '../control/control.js';
import type { Principal } from '../core/call.js';
import { PolysiteError } from '../core/errors.js';

export interface ApiKey {
  readonly id: string;
  readonly name: string;
  readonly tenants: readonly string[];
  /** ISO 8601, as are the other times. */
  readonly createdAt: string;
  readonly expiresAt: string | null;
  readonly revokedAt: string | null;
}

export interface NewApiKey {
  readonly tenants: readonly string[];
  readonly name?: string;
  readonly expiresAt?: Date;
}

export interface ApiKeys {
  /** The key itself is given out this once. Only its hash is stored. */
  create(key: NewApiKey): Promise<{ readonly id: string; readonly key: string }>;
  list(filter?: { readonly tenant?: string }): Promise<ApiKey[]>;
  revoke(id: string): Promise<void>;
}

/** What a presented secret proves. */
export interface Credential {
  readonly principal: Principal;
  readonly tenants: ReadonlySet<string>;
  /** The tenant of a credential for exactly one. */
  readonly implied: string | undefined;
  readonly expiresAt: number;
  /** What a token says of its bearer. An API key has none. */
  readonly claims?: Readonly<Record<string, unknown>>;
}

const KEY = /^psk_[0-9a-f]{16}_[\w-]{43}$/;
const MAX_CACHED = 100_000;
const KEYS = `${CONTROL_SCHEMA}.api_keys`;
const GRANTS = `${CONTROL_SCHEMA}.api_key_tenants`;
const SELECT = `
  select json_build_object('id', id, 'name', name, 'createdAt', created_at, 'expiresAt', expires_at, 'revokedAt', revoked_at,
    'tenants', array(select tenant_id from ${GRANTS} where key_id = id order by 1))
  from ${KEYS}`;

/** A fast hash will do: the key is random, so there is nothing to guess. */
function digest(key: string): string {
  return hash('sha256', key, 'base64url');
}

export class ApiKeyStore implements ApiKeys {
  readonly #cache: ControlCache<Credential>;

  constructor(
    private readonly control: Control,
    /** Throws for a tenant that does not exist. */
    private readonly requireTenant: (id: string) => Promise<unknown>,
  ) {
    this.#cache = new ControlCache<Credential>(control, MAX_CACHED, async (hashed) => {
      const [key] = await this.#select('where hash = $1 and revoked_at is null', [hashed], 'authenticate');
      return (
        key && {
          principal: { kind: 'api-key', id: key.id },
          tenants: new Set(key.tenants),
          implied: key.tenants.length === 1 ? key.tenants[0] : undefined,
          expiresAt: key.expiresAt === null ? Number.POSITIVE_INFINITY : Date.parse(key.expiresAt),
        }
      );
    });
  }

  /** Needs no await for a key that has been seen. The caller checks the expiry. */
  verify(presented: string): Credential | undefined | Promise<Credential | undefined> {
    const hashed = digest(presented);
    return this.#cache.peek(hashed) ?? (KEY.test(presented) ? this.#cache.load(hashed) : undefined);
  }

  async create({ tenants, name = '', expiresAt }: NewApiKey): Promise<{ id: string; key: string }> {
    if (tenants.length === 0) throw PolysiteError.invalid([{ field: 'tenants', description: 'must name a tenant' }]);
    const wanted = JSON.stringify([...new Set(tenants)]);
    for (const tenant of tenants) await this.requireTenant(tenant);
    const id = randomBytes(8).toString('hex');
    const key = `psk_${id}_${randomBytes(32).toString('base64url')}`;
    await this.control.query(
      `with made as (insert into ${KEYS} (id, hash, name, expires_at) values ($1, $2, $3, $4))
       insert into ${GRANTS} select $1, value from json_array_elements_text($5)`,
      [id, digest(key), name, expiresAt?.toISOString() ?? null, wanted],
    );
    return { id, key };
  }

  list({ tenant }: { readonly tenant?: string } = {}): Promise<ApiKey[]> {
    return this.#select(
      `where $1::text is null or id in (select key_id from ${GRANTS} where tenant_id = $1) order by created_at, id`,
      [tenant ?? null],
    );
  }

  async revoke(id: string): Promise<void> {
    const rows = await this.control.change(
      `update ${KEYS} set revoked_at = coalesce(revoked_at, now()) where id = $1 returning 1`,
      [id],
    );
    // The text is not repeated: someone may have pasted the key in place of its id.
    if (rows.length === 0)
      throw new PolysiteError('NOT_FOUND', 'No key has that id. "key list" shows the ids.', {
        reason: 'KEY_NOT_FOUND',
      });
  }

  /** So that no key of a tenant that is gone can serve a new one with the same id. */
  async dropTenant(tenant: string): Promise<void> {
    await this.control.change(
      `with dropped as (delete from ${GRANTS} where tenant_id = $1 returning key_id)
       delete from ${KEYS} where id in (table dropped) and not exists (select from ${GRANTS} where key_id = id and tenant_id <> $1)`,
      [tenant],
    );
  }

  async #select(condition: string, values: (string | null)[], owner?: string): Promise<ApiKey[]> {
    const iso = (time: string | null): string | null => time && new Date(time).toISOString();
    return (await this.control.query(`${SELECT} ${condition}`, values, owner)).map(([json]) => {
      const key = JSON.parse(json as string);
      return { ...key, createdAt: iso(key.createdAt), expiresAt: iso(key.expiresAt), revokedAt: iso(key.revokedAt) };
    });
  }
}
