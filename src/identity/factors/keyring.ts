import { createCipheriv, createDecipheriv, hkdfSync, randomBytes, randomUUID } from 'node:crypto';
import { link, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { PolysiteError } from '../../core/errors.js';
import { EMBEDDED } from '../../host/config-schema.js';
import type { IdentityParts } from '../parts.js';
import type { UserKey } from '../users.js';

interface Key {
  /** Derived from the key, so that two hosts cannot mean different keys by one id. */
  readonly id: string;
  readonly bytes: Buffer;
}

const [VERSION, CIPHER, TAG] = ['v1', 'aes-256-gcm', { authTagLength: 16 }] as const;
const KEY_FILE = 'two-factor.key';

function keyOf(text: string): Key {
  const derive = (use: string, size: number): Buffer =>
    Buffer.from(hkdfSync('sha256', text, '', `polysite two-factor ${VERSION} ${use}`, size));
  return { id: derive('id', 6).toString('hex'), bytes: derive('key', 32) };
}

function bindingOf({ tenant, id }: UserKey): Buffer {
  return Buffer.from(`${VERSION} ${tenant} ${id}`);
}

function unless(code: string): (error: NodeJS.ErrnoException) => undefined {
  return (error) => {
    if (error.code !== code) throw error;
    return undefined;
  };
}

/**
 * Encrypts the secrets of authenticator apps, each for its tenant and user alone. With no key in the config, one is made
 * in the data folder only where the control database is there too, so that every host of that database has the same.
 */
export class Keyring {
  constructor(private readonly parts: IdentityParts) {}

  /** The first encrypts, and all decrypt. */
  async keys(): Promise<Key[]> {
    const own = this.#isEmbedded ? await readFile(this.#file, 'utf8').catch(unless('ENOENT')) : undefined;
    return [...this.parts.options.twoFactorKeys, ...(own === undefined ? [] : [own.trim()])].map(keyOf);
  }

  async seal(user: UserKey, secret: Buffer): Promise<string> {
    const key = (await this.keys())[0] ?? (await this.#makeKey());
    const nonce = randomBytes(12);
    const cipher = createCipheriv(CIPHER, key.bytes, nonce, TAG).setAAD(bindingOf(user));
    const pieces = [nonce, Buffer.concat([cipher.update(secret), cipher.final()]), cipher.getAuthTag()];
    return [VERSION, key.id, ...pieces.map((piece) => piece.toString('base64url'))].join('.');
  }

  async open(user: UserKey, sealed: string): Promise<Buffer> {
    const [version, id, ...pieces] = sealed.split('.');
    const [nonce, text, tag] = pieces.map((piece) => Buffer.from(piece, 'base64url'));
    const key = (await this.keys()).find((each) => each.id === id);
    let why = 'twoFactorKeys lacks its key';
    try {
      if (version !== VERSION || !nonce || !text || !tag) why = 'its format is unknown';
      else if (key) {
        const cipher = createDecipheriv(CIPHER, key.bytes, nonce, TAG).setAAD(bindingOf(user)).setAuthTag(tag);
        return Buffer.concat([cipher.update(text), cipher.final()]);
      }
    } catch {
      why = "it is damaged, or is another user's";
    }
    this.parts.log.error({ tenant: user.tenant, user: user.id, keyId: id, why }, 'a two-factor secret cannot be read');
    throw new PolysiteError(
      'UNAVAILABLE',
      'This host cannot read the two-factor secret. Use a recovery code, and tell your administrator.',
      { reason: 'TWO_FACTOR_UNREADABLE' },
    );
  }

  get #isEmbedded(): boolean {
    const { config, databases } = this.parts.host;
    return config.servers[databases?.control.server.name ?? '']?.url === EMBEDDED;
  }

  get #file(): string {
    return join(this.parts.host.dataDir, KEY_FILE);
  }

  async #makeKey(): Promise<Key> {
    if (!this.#isEmbedded)
      throw new PolysiteError(
        'FAILED_PRECONDITION',
        "Two-factor needs a key: set the identity module's option twoFactorKeys.",
        { reason: 'TWO_FACTOR_NO_KEY' },
      );
    // A link appears whole and replaces nothing, so of two at once both end with the same key.
    const draft = `${this.#file}.${randomUUID()}`;
    try {
      await writeFile(draft, `${randomBytes(32).toString('base64')}\n`, { mode: 0o600, flush: true });
      await link(draft, this.#file).catch(unless('EEXIST'));
    } finally {
      await rm(draft, { force: true });
    }
    return (await this.keys())[0] as Key;
  }
}
